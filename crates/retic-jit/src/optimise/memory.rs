//! Load forwarding: a load gives what was last loaded from or stored to the same place.
//!
//! Two places can only be the same if they are in the same space and at the same offset, and their
//! objects are not two different constants. Code that the trace cannot see may change anything but
//! fixed fields and the trace's own frame.

use retic_interp::{Constant, Effect, Operation, Type};
use retic_object::{Address, Field, Handle, Space, Storage, Tuple, heap};
use rustc_hash::FxHashMap;

use super::ranges::Range;
use super::{Optimiser, Outcome};
use crate::block::Form;
use crate::trace::{Instruction, Ref, Refs, Status};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Field(Field),
    ListItem(Ref),
    TupleItem(Ref),
}

impl Part {
    fn space(self) -> Space {
        match self {
            Self::Field(field) => field.space,
            Self::ListItem(_) => Space::Item,
            Self::TupleItem(_) => Space::Fixed,
        }
    }

    fn form(self) -> Form {
        match self {
            Self::Field(field) if field.storage == Storage::Value => Form::ANY,
            Self::Field(field) if field.space != Space::Table => Form::POINTER.or(Form::NULL),
            _ => Form::POINTER,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Memory(FxHashMap<(Ref, Part), Ref>);

fn may_be_equal(left: Ref, right: Ref) -> bool {
    left == right || left.var().is_some() || right.var().is_some()
}

impl Memory {
    fn store(&mut self, object: Ref, part: Part, value: Ref) {
        self.0.retain(|&(other, other_part), _| {
            let overlaps = match (part, other_part) {
                (Part::ListItem(index), Part::ListItem(other)) => may_be_equal(index, other),
                _ => part == other_part,
            };
            !(overlaps && may_be_equal(object, other))
        });
        self.0.insert((object, part), value);
    }

    /// Notes a field of an object that is new, and so is no other.
    pub fn initialize(&mut self, object: Ref, field: Field, value: Ref) {
        self.0.insert((object, Part::Field(field)), value);
    }

    fn forget(&mut self, is_changed: impl Fn(Space) -> bool) {
        self.0.retain(|(_, part), _| !is_changed(part.space()));
    }

    pub fn forget_written(&mut self, effect: Effect) {
        // What helpers write in the host's space, no trace reads.
        self.forget(|space| {
            space != Space::Host
                && (effect == Effect::Writes(space)
                    || effect == Effect::Writes(Space::List) && space == Space::Item)
        });
    }

    pub fn forget_shared(&mut self) {
        self.forget(|space| space != Space::Fixed && space != Space::Frame);
    }
}

impl Optimiser<'_> {
    pub(super) fn access(&mut self, instruction: &Instruction, arguments: &[Ref]) -> Outcome {
        let mut arguments = Refs::from(arguments);
        let stored = match instruction.operation {
            Operation::Store(_) | Operation::Append => Some(1),
            Operation::SetListItem => Some(2),
            _ => None,
        };
        if let Some(index) = stored {
            arguments[index] = self.with_identity(arguments[index]);
        }
        match (instruction.operation, &arguments[..]) {
            (Operation::Load(field), &[object]) => {
                self.load(instruction, object, Part::Field(field))
            }
            (Operation::ListItem, &[list, index]) => {
                self.load(instruction, list, Part::ListItem(index))
            }
            (Operation::TupleItem, &[tuple, index]) => {
                self.load(instruction, tuple, Part::TupleItem(index))
            }
            (Operation::Store(field), &[object, value, _])
                if self.store_in_virtual(object, field, value) =>
            {
                Outcome::Is(Ref::NULL, Status::Virtual)
            }
            (Operation::Store(field), &[object, value, old]) => {
                self.store(instruction, object, Part::Field(field), value, old)
            }
            (Operation::SetListItem, &[list, index, value, old]) => {
                self.store(instruction, list, Part::ListItem(index), value, old)
            }
            (_, &[list, item]) => {
                let item = self.real(item);
                self.emit(
                    Operation::Append,
                    Type::Bool,
                    [list, item][..].into(),
                    Form::NULL,
                );
                self.state.memory.forget(|space| space == Space::List);
                Outcome::Is(Ref::NULL, Status::Kept)
            }
            _ => unreachable!("the operation does not touch memory"),
        }
    }

    /// Reads a fixed part of a constant now.
    fn load_constant(&self, object: Ref, part: Part) -> Option<Ref> {
        let base = match object {
            Ref::Constant(Constant::Int(address)) => Address::new(address as u64),
            _ => object.as_object()?.address(),
        };
        let value = match part {
            Part::Field(field) if field.space != Space::Fixed => return None,
            Part::Field(field) if field.storage == Storage::Word => {
                // SAFETY: the trace's guards, which the constant has passed, show that it has the field.
                return Some(Ref::int(unsafe { base.word(field) }));
            }
            // SAFETY: as above.
            Part::Field(field) => unsafe { base.load(field) },
            Part::TupleItem(index) => *Tuple::of_any(&object.as_object()?)?
                .items()
                .get(index.as_int()? as usize)?,
            Part::ListItem(_) => return None,
        };
        self.region.keep_alive(value);
        Some(Ref::of(value))
    }

    fn load(&mut self, instruction: &Instruction, object: Ref, part: Part) -> Outcome {
        let layout = &heap().layout;
        let field = match part {
            Part::Field(field) => Some(field),
            Part::TupleItem(index) => index
                .as_int()
                .and_then(|index| usize::try_from(index).ok())
                .map(|index| layout.tuple_inline.nth(index)),
            Part::ListItem(_) => None,
        };
        if let Some(value) = field.and_then(|field| self.load_from_virtual(object, field)) {
            return Outcome::Is(value, Status::Virtual);
        }
        let object = self.real(object);
        if let Some(value) = self.load_constant(object, part) {
            return Outcome::Is(value, Status::Folded);
        }
        if let Some(&value) = self.state.memory.0.get(&(object, part)) {
            return Outcome::Is(self.resolve(value), Status::Redundant);
        }
        let arguments = match part {
            Part::Field(_) => [object][..].into(),
            Part::ListItem(index) | Part::TupleItem(index) => [object, index][..].into(),
        };
        let result = self.emit_like(instruction, arguments, part.form());
        if [layout.list_length, layout.tuple_length, layout.dict_length]
            .map(Part::Field)
            .contains(&part)
        {
            self.narrow(result, Range::LENGTH);
        }
        self.state.memory.0.insert((object, part), result);
        Outcome::Is(result, Status::Kept)
    }

    fn store(
        &mut self,
        instruction: &Instruction,
        object: Ref,
        part: Part,
        value: Ref,
        old: Ref,
    ) -> Outcome {
        let (old, value) = (
            self.known(old).form.and(part.form().or(Form::NULL)),
            self.real(value),
        );
        let arguments = match part {
            Part::ListItem(index) => [object, index, value][..].into(),
            _ => [object, value][..].into(),
        };
        self.emit(instruction.operation, Type::Bool, arguments, old);
        self.state.memory.store(object, part, value);
        Outcome::Is(Ref::NULL, Status::Kept)
    }
}

#[cfg(test)]
mod tests;
