//! Carrying knowledge across labels.
//!
//! A label's *signature* says what all the jumps to it have in common: constants, classes, and the
//! outline of virtual objects, whose fields then become parameters. It starts as what the first jump
//! passes, and only ever grows more general. The optimiser walks the region again until none changes.

use retic_interp::Type;
use retic_object::{Field, Pool, Storage, heap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Optimiser;
use super::guards::Known;
use crate::block::{Form, Terminator};
use crate::trace::{LabelId, Ref};

#[derive(Clone, PartialEq)]
enum Outline {
    Constant(Ref),
    Parameter(Type, Known),
    Virtual(&'static Pool, Vec<(Field, Outline)>),
    /// A virtual object that an earlier place has too.
    Same(&'static Pool, Path),
}

/// The index of an operand, and the offsets of the fields that lead on from it.
type Path = SmallVec<[i32; 4]>;

fn extended(path: &Path, field: Field) -> Path {
    path.iter().copied().chain([field.offset]).collect()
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
    /// The outline of the operand at a path. `seen` says where each virtual object came first.
    fn outline(&self, operand: Ref, path: Path, seen: &mut FxHashMap<Ref, Path>) -> Outline {
        let operand = self.resolve(operand);
        match (self.as_virtual(operand), seen.get(&operand)) {
            _ if operand.var().is_none() => Outline::Constant(operand),
            (None, _) => Outline::Parameter(operand.kind(), self.known(operand)),
            (Some(object), Some(first)) => Outline::Same(object.pool, first.clone()),
            (Some(object), None) => {
                seen.insert(operand, path.clone());
                let inner = |&(field, value): &(Field, Ref)| {
                    (field, self.outline(value, extended(&path, field), seen))
                };
                Outline::Virtual(object.pool, object.fields.iter().map(inner).collect())
            }
        }
    }

    fn as_parameter(&self, outline: &Outline) -> (Type, Known) {
        match outline {
            Outline::Constant(constant) => (constant.kind(), self.known(*constant)),
            Outline::Parameter(kind, known) => (*kind, *known),
            Outline::Virtual(pool, _) | Outline::Same(pool, _) => {
                (Type::Value, Known::of_class(pool.class()))
            }
        }
    }

    /// Joins the fields of two objects of one pool. A reference that one of them lacks is null.
    fn join_fields(&self, sides: [&[(Field, Outline)]; 2]) -> Option<Vec<(Field, Outline)>> {
        let mut fields: Vec<Field> = sides.concat().into_iter().map(|(field, _)| field).collect();
        fields.sort_by_key(|field| field.offset);
        fields.dedup_by_key(|field| field.offset);
        let absent = Outline::Constant(Ref::NULL);
        let join = |field: Field| {
            let [left, right] = sides.map(|side| {
                let own = side.iter().find(|(own, _)| own.offset == field.offset);
                let lacking = (field.storage != Storage::Word).then_some(&absent);
                own.map(|(_, outline)| outline).or(lacking)
            });
            Some((field, self.join(left?, right?)))
        };
        fields.into_iter().map(join).collect()
    }

    fn join(&self, left: &Outline, right: &Outline) -> Outline {
        match (left, right) {
            _ if left == right => left.clone(),
            (Outline::Virtual(pool, own), Outline::Virtual(other_pool, other))
                if pool == other_pool
                    && let Some(fields) = self.join_fields([own, other]) =>
            {
                Outline::Virtual(pool, fields)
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
            Outline::Constant(_) | Outline::Same(..) => {}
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
            let (emitted, mut seen) = (self.nodes.len(), FxHashMap::default());
            let own: Vec<_> = (0..)
                .zip(operands)
                .map(|(index, &operand)| self.outline(operand, [index][..].into(), &mut seen))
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

    fn instantiate(
        &mut self,
        outline: &Outline,
        path: Path,
        made: &mut FxHashMap<Path, Ref>,
        parameters: &mut Vec<(Ref, Form)>,
    ) -> Ref {
        match outline {
            Outline::Same(_, first) => made[first],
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
                made.insert(path.clone(), object);
                for (field, outline) in fields {
                    let value =
                        self.instantiate(outline, extended(&path, *field), made, parameters);
                    self.store_in_virtual(object, *field, value);
                }
                object
            }
        }
    }

    /// Sets the state to what the label's signature says, and gives the parameters.
    pub(super) fn start_label(&mut self, label: LabelId) -> Vec<(Ref, Form)> {
        let (recorded, mut parameters) = (self.region.labels.borrow()[label.0].clone(), Vec::new());
        let (signature, mut made) = (self.signatures.0[&label].clone(), FxHashMap::default());
        for (index, (parameter, outline)) in (0..).zip(recorded.parameters().zip(signature)) {
            let value = self.instantiate(&outline, [index][..].into(), &mut made, &mut parameters);
            self.replace(parameter, value);
        }
        parameters
    }
}

#[cfg(test)]
mod tests;
