//! Carrying knowledge across labels.
//!
//! A label's *signature* says what all the jumps to it have in common: constants, classes, and the
//! outline of virtual objects, whose fields then become parameters. It starts as what the first jump
//! passes, and only ever grows more general. The optimiser walks the region again until none changes.

use retic_interp::Type;
use retic_object::{Field, Pool, heap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Optimiser;
use super::guards::Known;
use crate::block::{Form, Terminator};
use crate::trace::{LabelId, Ref, Var};

#[derive(Clone, PartialEq)]
enum Outline {
    Constant(Ref),
    Parameter(Type, Known),
    Virtual(&'static Pool, Vec<(Field, Outline)>),
}

#[derive(Default)]
pub struct Signatures(FxHashMap<LabelId, Vec<Outline>>);

fn join_known(left: Known, right: Known) -> Known {
    let none = Some(heap().classes.none);
    let (class, or_none) = match (left.class, right.class) {
        _ if left.form == Form::NULL => (right.class, right.or_none),
        _ if right.form == Form::NULL => (left.class, left.or_none),
        (first, second) if first == second => (first, left.or_none || right.or_none),
        (other, absent) | (absent, other) if absent == none => (other, other.is_some()),
        _ => (None, false),
    };
    Known {
        form: left.form.or(right.form),
        class,
        or_none: or_none && class.is_some(),
        is_inferred: class.is_some() && (left.is_inferred || right.is_inferred),
    }
}

impl Optimiser<'_> {
    /// The outline of an operand. A virtual object that `seen` has is allocated.
    fn outline(&mut self, operand: Ref, seen: &mut FxHashSet<Var>) -> Outline {
        let operand = self.resolve(operand);
        match (operand.var(), self.as_virtual(operand).cloned()) {
            (None, _) => Outline::Constant(operand),
            (Some(var), Some(object)) if seen.insert(var) => Outline::Virtual(
                object.pool,
                object
                    .fields
                    .iter()
                    .map(|&(field, value)| (field, self.outline(value, seen)))
                    .collect(),
            ),
            _ => {
                let operand = self.real(operand);
                Outline::Parameter(operand.kind(), self.known(operand))
            }
        }
    }

    fn as_parameter(&self, outline: &Outline) -> (Type, Known) {
        match outline {
            Outline::Constant(constant) => (constant.kind(), self.known(*constant)),
            Outline::Parameter(kind, known) => (*kind, *known),
            Outline::Virtual(pool, _) => (Type::Value, Known::of_class(pool.class())),
        }
    }

    fn join(&self, left: &Outline, right: &Outline) -> Outline {
        match (left, right) {
            _ if left == right => left.clone(),
            (Outline::Virtual(pool, own), Outline::Virtual(other_pool, other))
                if pool == other_pool
                    && own
                        .iter()
                        .map(|(field, _)| field)
                        .eq(other.iter().map(|(field, _)| field)) =>
            {
                Outline::Virtual(
                    pool,
                    own.iter()
                        .zip(other)
                        .map(|((field, own), (_, other))| (*field, self.join(own, other)))
                        .collect(),
                )
            }
            _ => {
                let ((kind, known), (other_kind, other)) =
                    (self.as_parameter(left), self.as_parameter(right));
                Outline::Parameter(
                    if kind == other_kind {
                        kind
                    } else {
                        Type::Value
                    },
                    join_known(known, other),
                )
            }
        }
    }

    /// Gathers the operands for an outline's parameters, and allocates those that are virtual.
    fn flatten(&mut self, outline: &Outline, operand: Ref, arguments: &mut Vec<Ref>) {
        match outline {
            Outline::Constant(_) => {}
            Outline::Parameter(..) => arguments.push(self.real(operand)),
            Outline::Virtual(_, fields) => {
                for (field, outline) in fields {
                    // If the object has just been allocated, the caller tries again.
                    if let Some(value) = self.load_from_virtual(self.resolve(operand), *field) {
                        self.flatten(outline, value, arguments);
                    }
                }
            }
        }
    }

    pub(super) fn jump(&mut self, label: LabelId, operands: &[Ref]) -> Terminator {
        let has_been_reached = !self.reached.insert(label);
        self.pending.extend((!has_been_reached).then_some(label));
        loop {
            let (emitted, mut seen) = (self.nodes.len(), FxHashSet::default());
            let own: Vec<_> = operands
                .iter()
                .map(|&operand| self.outline(operand, &mut seen))
                .collect();
            let signature = match self.signatures.0.get(&label) {
                Some(earlier) => earlier
                    .iter()
                    .zip(&own)
                    .map(|(earlier, own)| self.join(earlier, own))
                    .collect(),
                None => own,
            };
            self.is_stale |= has_been_reached && self.signatures.0.get(&label) != Some(&signature);
            let mut arguments = Vec::new();
            signature
                .iter()
                .zip(operands)
                .for_each(|(outline, &operand)| self.flatten(outline, operand, &mut arguments));
            self.signatures.0.insert(label, signature);
            if self.nodes.len() == emitted {
                return Terminator::Jump { label, arguments };
            }
        }
    }

    fn instantiate(&mut self, outline: &Outline, parameters: &mut Vec<(Ref, Form)>) -> Ref {
        match outline {
            Outline::Constant(constant) => *constant,
            Outline::Parameter(kind, known) => {
                let parameter = self.region.new_var(*kind);
                self.state
                    .known
                    .insert(parameter.var().expect("it is new"), *known);
                parameters.push((parameter, known.form));
                parameter
            }
            Outline::Virtual(pool, fields) => {
                let object = self.new_virtual(pool);
                for (field, outline) in fields {
                    let value = self.instantiate(outline, parameters);
                    self.store_in_virtual(object, *field, value);
                }
                object
            }
        }
    }

    /// Sets the state to what the label's signature says, and gives the parameters.
    pub(super) fn start_label(&mut self, label: LabelId) -> Vec<(Ref, Form)> {
        let (recorded, mut parameters) = (self.region.labels.borrow()[label.0].clone(), Vec::new());
        for (parameter, outline) in recorded.parameters().zip(self.signatures.0[&label].clone()) {
            let value = self.instantiate(&outline, &mut parameters);
            self.replace(parameter, value);
        }
        parameters
    }
}
