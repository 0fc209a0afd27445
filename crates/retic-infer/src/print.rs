//! The text form of types, constraints and solutions.

use std::collections::BTreeSet;
use std::fmt::Write;

use retic_types::Program;

use crate::Solution;
use crate::constraint::{Constraint, Filter, TypeVar, Use};
use crate::definition::Role;
use crate::solve::System;
use crate::value::{Kind, Object, Value};

/// How deeply types are shown, which also cuts recursive ones short.
const DEPTH: usize = 3;
/// How many members of a union are shown.
const WIDTH: usize = 8;

impl std::fmt::Display for TypeVar {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "t{}", self.0)
    }
}

impl System {
    pub fn show_type(&self, variable: TypeVar) -> String {
        self.show_union(variable, DEPTH)
    }

    pub fn show_value(&self, value: Value) -> String {
        self.show(value, DEPTH)
    }

    fn show_union(&self, variable: TypeVar, depth: usize) -> String {
        let values = self.values(variable);
        if values.clone().any(|value| value == Value::Dynamic) {
            return "Any".to_owned();
        }
        // A wide union is shown less deeply, so that the text stays short.
        let depth = depth.min(if values.clone().count() > WIDTH {
            1
        } else {
            DEPTH
        });
        let shown: BTreeSet<_> = values
            .map(|value| (value == Value::NONE, self.show(value, depth)))
            .collect();
        let mut members: Vec<_> = shown.into_iter().map(|(_, text)| text).collect();
        if members.len() > WIDTH {
            members.splice(WIDTH.., ["...".to_owned()]);
        }
        if members.is_empty() {
            "Never".to_owned()
        } else {
            members.join(" | ")
        }
    }

    fn show_all(&self, variables: impl Iterator<Item = TypeVar>, depth: usize) -> String {
        let shown: Vec<_> = variables.map(|it| self.show_union(it, depth)).collect();
        shown.join(", ")
    }

    fn show(&self, value: Value, depth: usize) -> String {
        match value {
            Value::Dynamic => "Any".to_owned(),
            Value::Tagged(layout) => layout.name().to_owned(),
            Value::Scalar(scalar) => scalar.class().to_owned(),
            Value::Object(object) => self.show_object(&self.objects[object], depth),
            Value::Function(function) if depth > 0 => {
                let function = &self.functions[function];
                let parameters = function.parameters.iter().map(|it| it.variable);
                let parameters = self.show_all(parameters, depth - 1);
                format!(
                    "({parameters}) -> {}",
                    self.show_union(function.result, depth - 1)
                )
            }
            Value::Function(_) | Value::Initialiser(_) => "function".to_owned(),
            Value::Bound(_) => "method".to_owned(),
            Value::Super(_) => "super".to_owned(),
            Value::Class(class) => format!("type[{}]", self.classes[class].name.qualname),
            Value::Instance(class) => self.classes[class].name.qualname.clone(),
            Value::Module(_) | Value::Library(_) => "module".to_owned(),
            Value::Builtin(model) => format!("builtin {}", model.name()),
        }
    }

    fn show_object(&self, object: &Object, depth: usize) -> String {
        let name = object.kind.name();
        if depth == 0 || !object.kind.is_iterable() || object.kind == Kind::Range {
            return name.to_owned();
        }
        let (parts, more) = match (object.kind, &object.fields) {
            (Kind::Tuple, Some(fields)) => (fields.clone(), ""),
            (Kind::Tuple, None) => (vec![object.items], ", ..."),
            (kind, _) if kind.is_mapping() => (vec![object.items, object.values], ""),
            _ => (vec![object.items], ""),
        };
        format!(
            "{name}[{}{more}]",
            self.show_all(parts.into_iter(), depth - 1)
        )
    }

    pub fn show_constraint(&self, constraint: &Constraint) -> String {
        match *constraint {
            Constraint::Holds(variable, Value::Function(function)) => {
                let function = &self.functions[function];
                let parameters = list(function.parameters.iter().map(|it| it.variable));
                format!("({parameters}) -> {} <: {variable}", function.result)
            }
            Constraint::Holds(variable, Value::Object(object)) => {
                let object = &self.objects[object];
                format!("{}[{}] <: {variable}", object.kind.name(), object.items)
            }
            Constraint::Holds(variable, value) => format!("{} <: {variable}", self.show(value, 0)),
            Constraint::Flows(from, to) => format!("{from} <: {to}"),
            Constraint::Escapes(variable) => format!("{variable} <: Any"),
            Constraint::Used(variable, action, _) => match action {
                Use::Filter(Filter::Check(site), after) => {
                    format!(
                        "{variable} checked as {:?} is {after}",
                        self.tags[site as usize]
                    )
                }
                Use::Call(call, _, result) => {
                    format!(
                        "{variable} <: ({}) -> {result}",
                        list(self.calls[call].arguments())
                    )
                }
                Use::Load(attribute, result) => {
                    format!("{variable}.{} <: {result}", self.names.text(attribute.name))
                }
                Use::Store(attribute, value) => {
                    format!("{value} <: {variable}.{}", self.names.text(attribute.name))
                }
                Use::GetItem(index, _, result) => format!("{variable}[{index}] <: {result}"),
                Use::SetItem(index, value) => format!("{value} <: {variable}[{index}]"),
                Use::Operand(binary, side) => {
                    let binary = &self.binaries[binary];
                    format!(
                        "{variable} is {side:?} in {:?} <: {}",
                        binary.operator, binary.result
                    )
                }
                other => format!("{variable} is used in {other:?}"),
            },
        }
    }

    /// What a variable stands for, unless it is just an expression.
    pub fn show_role(&self, role: Role) -> Option<String> {
        let text = |name| self.names.text(name);
        Some(match role {
            Role::Expression => return None,
            Role::Parameter(name, of) => format!("parameter '{}' of {}()", text(name), text(of)),
            Role::Result(function) => format!("the result of {}()", text(function)),
            Role::Variable(name) => format!("variable '{}'", text(name)),
            Role::Attribute(class, name) => {
                format!(
                    "attribute '{}' of {}",
                    text(name),
                    self.classes[class].name.qualname
                )
            }
            Role::Contents => "the contents of a container made here".to_owned(),
        })
    }
}

fn list(variables: impl Iterator<Item = TypeVar>) -> String {
    let shown: Vec<_> = variables.map(|it| it.to_string()).collect();
    shown.join(", ")
}

impl Solution {
    /// The constraints of the code that may run, one on each line.
    pub fn show_constraints(&self) -> String {
        let active = self.system.groups.iter().filter(|group| group.active);
        let constraints = active.flat_map(|group| &group.constraints);
        constraints
            .map(|it| self.system.show_constraint(it) + "\n")
            .collect()
    }

    /// The type of each parameter, result, assignment and attribute, one on each line.
    pub fn show_solution(&self, program: &Program) -> String {
        let mut text = String::new();
        for (variable, node) in (0..).map(TypeVar).zip(&self.system.nodes) {
            let Some((location, role)) = node.place.filter(|it| !matches!(it.1, Role::Contents))
            else {
                continue;
            };
            if let Some(role) = self.system.show_role(role) {
                let (place, solved) = (program.describe(location), self.system.show_type(variable));
                let _ = writeln!(text, "{place}: {variable}, {role} = {solved}");
            }
        }
        text
    }
}
