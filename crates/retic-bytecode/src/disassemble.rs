//! The text form of bytecode.

use std::fmt::Write;

use retic_object::{Name, vm};
use rustpython_vm::builtins::PyCode;

use crate::{Bytecode, Claim, Op, Operand, Reg};

const CONSTANT_WIDTH: usize = 40;

/// The name of the variable with this index: locals come first, then cells, then free variables.
pub fn variable_name(code: &PyCode, index: usize) -> Option<Name> {
    let is_own_slot = |cell: &&Name| {
        !code
            .varnames
            .iter()
            .any(|local| std::ptr::eq(*local, **cell))
    };
    code.varnames
        .iter()
        .chain(code.cellvars.iter().filter(is_own_slot))
        .chain(&code.freevars)
        .nth(index)
        .copied()
}

impl Bytecode {
    /// Lists the instructions. `site` and `fact` describe what checks and notes refer to.
    pub fn disassemble(
        &self,
        code: &PyCode,
        site: &dyn Fn(u32) -> String,
        fact: &dyn Fn(u32) -> String,
    ) -> String {
        let mut text = String::new();
        let mut last_line = None;
        for (pc, op) in self.ops.iter().enumerate() {
            let mut row = |origin: u32, number: &str, body: String| {
                let line = code
                    .locations
                    .get(origin as usize)
                    .map(|(start, _)| start.line.get());
                let label = line
                    .filter(|_| line != last_line)
                    .map_or(String::new(), |line| line.to_string());
                last_line = line;
                writeln!(text, "{label:>5} {number:>5}  {body}").expect("writing to a string");
            };
            for note in self.notes_at(pc as u32) {
                let operand = self.operand_text(code, note.operand);
                row(
                    note.origin,
                    "",
                    match note.claim {
                        Claim::RemovedCheck(index) => {
                            format!("; check removed: {operand} is {}", site(index))
                        }
                        Claim::Flow(_) => unreachable!("only traces have such claims"),
                        Claim::Fact(index) => {
                            format!("; fact: {operand} is exactly {}", fact(index))
                        }
                    },
                );
            }
            let mut body = match op.get() {
                Op::Finish => continue,
                Op::Check {
                    source,
                    site: index,
                    ..
                } => format!(
                    "check {} is {}",
                    self.operand_text(code, source),
                    site(index)
                ),
                op => self.op_text(code, op),
            };
            if let Some(handler) = self.handlers[pc] {
                body = format!("{body:<56} ; except -> {}", handler.target);
            }
            row(self.origins[pc], &pc.to_string(), body);
        }
        text
    }

    /// One instruction, as `targets = name operands -> destination`.
    pub fn op_text(&self, code: &PyCode, mut op: Op) -> String {
        let (mut writes, mut reads) = (Vec::new(), Vec::new());
        op.for_each_write(&self.operands, |register| {
            writes.push(self.register_text(code, register))
        });
        op.for_each_read(&self.operands, |operand| {
            reads.extend((operand != Operand::NULL).then(|| self.operand_text(code, operand)));
        });
        let name = match op {
            Op::Binary {
                operator, in_place, ..
            } => format!("{}{operator:?}", if in_place { "InPlace" } else { "" }),
            Op::Unary { sign, .. } => format!("{sign:?}"),
            Op::Compare { comparison, .. } => format!("{comparison:?}"),
            Op::Branch {
                comparison, sense, ..
            } => format!("{}{comparison:?}", if sense { "If" } else { "Unless" }),
            Op::Test { sense, .. } => (if sense { "If" } else { "Unless" }).to_owned(),
            Op::SetFunctionField { field, .. } => format!("Set{field:?}"),
            Op::Run { routine, .. } => format!("{routine:?}"),
            Op::Clear { .. } => return format!("clear {}", reads[0]),
            _ => format!("{op:?}")
                .chars()
                .take_while(char::is_ascii_alphabetic)
                .collect(),
        };
        let mut text = if writes.is_empty() {
            String::new()
        } else {
            writes.join(", ") + " = "
        };
        for (index, letter) in name.char_indices() {
            text.extend((index > 0 && letter.is_uppercase()).then_some('_'));
            text.push(letter.to_ascii_lowercase());
        }
        if !reads.is_empty() {
            text = format!("{text} {}", reads.join(", "));
        }
        match op.destination() {
            Some(target) => format!("{text} -> {target}"),
            None => text,
        }
    }

    pub fn register_text(&self, code: &PyCode, register: Reg) -> String {
        match register {
            Reg::FUNCTION => "%function".into(),
            Reg::RESULT => "%result".into(),
            Reg::INSTANCE => "%instance".into(),
            _ if self.is_variable(register) => {
                let name = variable_name(code, register.index() - Reg::FIRST_VARIABLE.index());
                name.map_or_else(|| "?".into(), ToString::to_string)
            }
            _ => format!("%{}", register.0 - Reg::variable(self.variable_count).0),
        }
    }

    fn operand_text(&self, code: &PyCode, operand: Operand) -> String {
        if !operand.is_constant() {
            return self.register_text(code, operand.reg());
        }
        if let Some(code) = self.constant(operand).downcast::<PyCode>() {
            return format!("<code {}>", code.qualname);
        }
        let text = self
            .constant(operand)
            .to_object()
            .repr(vm())
            .map_or_else(|_| "?".into(), |text| text.to_string());
        match text.char_indices().nth(CONSTANT_WIDTH) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text,
        }
    }
}
