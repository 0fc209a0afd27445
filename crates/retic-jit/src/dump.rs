//! The text form of a region: its traces as recorded, with what became of each guard, and its code.

use std::fmt::Write;

use retic_interp::{Constant, Operation, Type};
use retic_object::{Function, Handle, Value};
use rustpython_vm::builtins::{PyCode, PyStr, PyType};

use crate::block::{Block, Graph, Node, Step, Terminator};
use crate::region::Region;
use crate::trace::{End, Exit, ExitKind, Ref, Status};

fn object(value: Value) -> String {
    if value.is_null() {
        "null".into()
    } else if value == Value::none() {
        "None".into()
    } else if let Some(class) = value.downcast::<PyType>() {
        format!("<class {}>", class.name())
    } else if let Some(text) = value.downcast::<PyStr>() {
        format!("{:.24?}", text.to_string_lossy())
    } else if let Some(code) = value.downcast::<PyCode>() {
        format!("<code {}>", code.qualname)
    } else if let Some(function) = Function::of(&value) {
        format!("<function {}>", function.code().qualname)
    } else {
        format!("<{}>", value.type_object().name())
    }
}

pub fn operand(operand: Ref) -> String {
    match operand {
        Ref::Var(var, Type::Value) => format!("v{}", var.0),
        Ref::Var(var, Type::Int) => format!("i{}", var.0),
        Ref::Var(var, Type::Float) => format!("f{}", var.0),
        Ref::Var(var, Type::Bool) => format!("b{}", var.0),
        Ref::Constant(Constant::Object(value)) => object(value),
        Ref::Constant(Constant::Int(int)) => int.to_string(),
        Ref::Constant(Constant::Float(bits)) => format!("{:?}", f64::from_bits(bits)),
        Ref::Constant(Constant::Bool(flag)) => flag.to_string(),
    }
}

fn operands(operands: impl IntoIterator<Item = Ref>) -> String {
    operands
        .into_iter()
        .map(operand)
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn statement(result: Ref, operation: Operation, arguments: &[Ref]) -> String {
    use Operation::*;
    let name = match operation {
        Guard { expected, reason } => format!("guard {expected} ({reason:?})"),
        GuardClass { class, reason } => format!("guard {} ({reason:?})", object(class)),
        UnboxInt { reason, .. } => format!("UnboxInt ({reason:?})"),
        UnboxFloat { reason, .. } => format!("UnboxFloat ({reason:?})"),
        Assume {
            class,
            or_none,
            inferred,
        } => format!(
            "{} {}{}",
            if inferred { "fact" } else { "known" },
            object(class),
            if or_none { " or None" } else { "" }
        ),
        Load(field) => format!("Load({:?}+{})", field.space, field.offset),
        Store(field) => format!("Store({:?}+{})", field.space, field.offset),
        Count(_) => "Count".into(),
        ReadFloat { .. } => "ReadFloat".into(),
        GuardNotNan => "guard not NaN".into(),
        Present => "present".into(),
        Assert(claim) => format!("assert {claim:?}"),
        _ => format!("{operation:?}"),
    };
    let gives_nothing = matches!(
        operation,
        Guard { .. }
            | GuardClass { .. }
            | GuardNotNan
            | Assume { .. }
            | Present
            | Assert(_)
            | Store(_)
            | SetListItem
            | Append
            | Count(_)
            | Validate
            | Poll
    );
    let target = if gives_nothing {
        String::new()
    } else {
        operand(result) + " = "
    };
    format!("{target}{name} {}", operands(arguments.iter().copied()))
}

fn place(exit: &Exit) -> String {
    let frame = exit.innermost();
    format!("{:?} line {}", frame.unit, frame.unit.line(frame.pc))
}

fn why_gone(status: Status) -> &'static str {
    match status {
        Status::Kept => "",
        Status::Unreached => "; never reached",
        Status::Folded | Status::Virtual => "; removed: its outcome is constant",
        Status::Redundant => "; removed: already known",
        Status::InRange => "; removed: in range",
        Status::Inferred => "; removed by inference",
    }
}

fn trace(out: &mut String, region: &Region, start: &Exit) -> std::fmt::Result {
    let Some(trace) = start.trace.get() else {
        return Ok(());
    };
    let label = region
        .labels
        .borrow()
        .iter()
        .enumerate()
        .find(|(_, label)| label.start.number == start.number)
        .map(|(index, label)| (index, operands(label.parameters())));
    match label {
        Some((index, parameters)) => writeln!(
            out,
            "trace from label {index}({parameters}), {}:",
            place(start)
        )?,
        None if start.kind == ExitKind::Entry => {
            writeln!(out, "trace from the interpreter, {}:", place(start))?
        }
        None => writeln!(out, "trace from exit {}, {}:", start.number, place(start))?,
    }
    let mut last_line = None;
    for instruction in &trace.instructions {
        let (unit, line) = (
            instruction.source.0,
            instruction.source.0.line(instruction.source.1),
        );
        if last_line.replace((unit, line)) != Some((unit, line)) {
            writeln!(out, "  # {unit:?} line {line}")?;
        }
        let text = statement(
            instruction.result,
            instruction.operation,
            &instruction.arguments,
        );
        match &instruction.exit {
            Some(exit) => writeln!(
                out,
                "{}",
                format!(
                    "  {:<60} {}",
                    format!("{} else exit {}", text.trim_end(), exit.number),
                    why_gone(instruction.status.get())
                )
                .trim_end()
            )?,
            None => writeln!(out, "  {}", text.trim_end())?,
        }
    }
    match &trace.end {
        End::Jump { label, arguments } => writeln!(
            out,
            "  jump label {}({})",
            label.0,
            operands(arguments.iter().copied())
        ),
        End::Return { value, .. } => writeln!(out, "  return {}", operand(*value)),
        End::Exit(exit) => writeln!(out, "  exit {}", exit.number),
    }
}

pub fn node(node: &Node) -> String {
    let arguments = operands(node.arguments.iter().copied());
    match node.step {
        Step::Do(operation) => statement(node.result, operation, &node.arguments),
        Step::Retain => format!("retain {arguments}"),
        Step::Release => format!("release {arguments}"),
        Step::Learn => format!("learn {arguments}"),
        Step::Trust => format!("trust {arguments}"),
        Step::Assert(_) => format!("assert {arguments}"),
    }
}

fn block(out: &mut String, code: &Block, indent: usize) -> std::fmt::Result {
    for node in &code.nodes {
        if node.step.is_note() {
            continue;
        }
        let text = self::node(node);
        write!(out, "{:indent$}{}", "", text.trim_end())?;
        match (&node.otherwise, node.exit()) {
            (Some(otherwise), Some(exit)) if otherwise.nodes.is_empty() => {
                writeln!(out, " else exit {}", exit.number)?
            }
            (Some(otherwise), _) => {
                writeln!(out, " else")?;
                block(out, otherwise, indent + 4)?;
            }
            (None, _) => writeln!(out)?,
        }
    }
    write!(out, "{:indent$}", "")?;
    match &code.end {
        Terminator::Jump { label, arguments } => writeln!(
            out,
            "jump label {}({})",
            label.0,
            operands(arguments.iter().copied())
        ),
        Terminator::Return { value, .. } => writeln!(out, "return {}", operand(*value)),
        Terminator::Leave(leave) => writeln!(out, "exit {}", leave.exit.number),
    }
}

fn write_region(out: &mut String, region: &Region, graph: &Graph) -> std::fmt::Result {
    writeln!(out, "=== {:?}: as recorded", region.unit)?;
    region
        .starts()
        .iter()
        .try_for_each(|start| trace(out, region, start))?;
    writeln!(out, "=== {:?}: optimised", region.unit)?;
    write_graph(out, region, graph)
}

pub fn write_graph(out: &mut String, region: &Region, graph: &Graph) -> std::fmt::Result {
    for (entry, code) in &graph.entries {
        writeln!(
            out,
            "entry at line {}:",
            region
                .unit
                .line(region.unit.bytecode.entries[usize::from(*entry)])
        )?;
        block(out, code, 2)?;
    }
    for label in &graph.labels {
        writeln!(
            out,
            "label {}({}):",
            label.label.0,
            operands(label.parameters.iter().map(|&(parameter, _)| parameter))
        )?;
        block(out, &label.block, 2)?;
    }
    Ok(())
}

pub fn region(region: &Region, graph: &Graph) -> String {
    let mut text = String::new();
    write_region(&mut text, region, graph).expect("writing to a string");
    text
}
