//! Allocation removal, by partial escape analysis.
//!
//! A new record starts out *virtual*: its fields are just operands. It is allocated on a path only
//! when that path hands it to something that needs a pointer. An exit describes its virtual
//! objects, and they are made if it is taken.

use retic_interp::{Operation, Type};
use retic_object::{Field, Pool, heap};

use super::guards::Known;
use super::{Optimiser, Outcome};
use crate::block::{Form, Virtual};
use crate::trace::{Ref, Status, Var};

impl Optimiser<'_> {
    pub(super) fn allocate(&mut self, pool: &'static Pool) -> Outcome {
        let object = self.new_virtual(pool);
        // A list's items are not fields, and a finalizer must run.
        let must_exist = pool == heap().pools.list
            || pool.counts_class() && pool.class().as_class().slots.del.load().is_some();
        if !must_exist {
            return Outcome::Is(object, Status::Virtual);
        }
        let object = self.real(object);
        if pool == heap().pools.list {
            [heap().layout.list_lock, heap().layout.list_length]
                .into_iter()
                .for_each(|field| self.state.memory.initialize(object, field, Ref::int(0)));
        }
        Outcome::Is(object, Status::Kept)
    }

    pub(super) fn new_virtual(&mut self, pool: &'static Pool) -> Ref {
        let object = self.region.new_var(Type::Value);
        let var = object.var().expect("it is new");
        self.state.virtuals.insert(
            var,
            Virtual {
                pool,
                fields: Default::default(),
            },
        );
        self.state.known.insert(var, Known::of_class(pool.class()));
        object
    }

    pub(super) fn as_virtual(&self, operand: Ref) -> Option<&Virtual> {
        self.state.virtuals.get(&operand.var()?)
    }

    pub(super) fn is_virtual(&self, operand: Ref) -> bool {
        self.as_virtual(operand).is_some()
    }

    pub(super) fn load_from_virtual(&self, object: Ref, field: Field) -> Option<Ref> {
        let object = self.as_virtual(object)?;
        match object
            .fields
            .iter()
            .find(|(own, _)| own.offset == field.offset)
        {
            Some(&(_, value)) => Some(self.resolve(value)),
            None if field.storage == retic_object::Storage::Word => {
                object.pool.initial_word(field).map(Ref::int)
            }
            None => Some(Ref::NULL),
        }
    }

    /// Says whether the object is virtual.
    pub(super) fn store_in_virtual(&mut self, object: Ref, field: Field, value: Ref) -> bool {
        let Some(object) = object
            .var()
            .and_then(|var| self.state.virtuals.get_mut(&var))
        else {
            return false;
        };
        object.fields.retain(|(own, _)| own.offset != field.offset);
        if value != Ref::NULL {
            object.fields.insert(
                object
                    .fields
                    .partition_point(|(own, _)| own.offset < field.offset),
                (field, value),
            );
        }
        true
    }

    /// An operand that exists at run time. A virtual object is allocated here.
    pub(super) fn real(&mut self, operand: Ref) -> Ref {
        let operand = self.resolve(operand);
        let Some(Virtual { pool, fields }) = operand
            .var()
            .and_then(|var| self.state.virtuals.remove(&var))
        else {
            return operand;
        };
        let object = self.emit(
            Operation::New(pool),
            Type::Value,
            Default::default(),
            Form::OTHER,
        );
        self.learn(object, Known::of_class(pool.class()));
        self.replace(operand, object);
        for (field, value) in fields {
            let value = self.real(value);
            self.emit(
                Operation::Store(field),
                Type::Bool,
                [object, value][..].into(),
                Form::NULL,
            );
            self.state.memory.initialize(object, field, value);
        }
        object
    }

    /// The virtual objects that these operands lead to.
    pub(super) fn reachable_virtuals(&self, operands: &[Ref]) -> Vec<(Var, Virtual)> {
        let (mut found, mut pending) = (Vec::<(Var, Virtual)>::new(), operands.to_vec());
        while let Some(operand) = pending.pop() {
            let Some((var, object)) = operand.var().zip(self.as_virtual(operand)) else {
                continue;
            };
            if found.iter().all(|(other, _)| *other != var) {
                let mut object = object.clone();
                object
                    .fields
                    .iter_mut()
                    .for_each(|(_, value)| *value = self.resolve(*value));
                pending.extend(object.fields.iter().map(|&(_, value)| value));
                found.push((var, object));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests;
