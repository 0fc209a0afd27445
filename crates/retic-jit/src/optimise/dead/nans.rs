//! Which tests for NaN are needless, by what becomes of each float. `dead` asks as it walks backwards.
//!
//! A float that came out of a box may be NaN if it never gets another. One that was computed may be
//! NaN if it gets no more than one, along any path.

use retic_interp::{Operation, Type};
use retic_object::Storage;
use rustc_hash::FxHashMap;

use crate::block::{Block, Form, Node, Step, Terminator};
use crate::trace::Ref;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Boxings {
    One,
    /// Or one that counts on the float's not being NaN.
    Several,
}

/// What the code further down does with each float. One that is only computed with is left out.
#[derive(Default)]
pub(super) struct Floats(FxHashMap<Ref, Boxings>);

fn floats(operands: &[Ref]) -> impl Iterator<Item = Ref> {
    (operands.iter().copied()).filter(|operand| operand.kind() == Type::Float)
}

impl Floats {
    fn hand_on(&mut self, operands: &[Ref]) {
        (self.0).extend(floats(operands).map(|float| (float, Boxings::Several)));
    }

    /// `operands` are those of the end of a block.
    pub fn note_end(&mut self, end: &Terminator, operands: &[Ref]) {
        if !matches!(end, Terminator::Leave(_)) {
            return self.hand_on(operands);
        }
        // Nothing follows an exit, so its box is no second one to any that has been noted.
        for float in floats(operands) {
            if floats(operands).filter(|&other| other == float).count() > 1 {
                self.0.insert(float, Boxings::Several);
            }
            self.0.entry(float).or_insert(Boxings::One);
        }
    }

    pub fn note(&mut self, node: &Node) {
        use Operation::*;
        let boxes = match node.step {
            // A helper is given a box wherever it takes a value.
            Step::Do(Float(_) | CompareFloats(_) | FloatToInt | GuardNotNan | Call(_)) => return,
            Step::Do(Store(field)) => field.storage == Storage::Object,
            step => matches!(step, Step::Do(SetListItem | Append)),
        };
        if !boxes {
            return self.hand_on(&node.arguments);
        }
        for float in floats(&node.arguments) {
            let entry = self.0.entry(float);
            (entry.and_modify(|boxings| *boxings = Boxings::Several)).or_insert(Boxings::One);
        }
    }

    /// Takes a needless test out of a node. Says whether that is all that the node was.
    pub fn relax(&self, node: &mut Node) -> bool {
        if !node.otherwise.as_deref().is_some_and(Block::is_bare_exit) {
            return false;
        }
        match node.step {
            Step::Do(Operation::GuardNotNan) => {
                return self.0.get(&node.arguments[0]) != Some(&Boxings::Several);
            }
            Step::Do(Operation::UnboxFloat { boxed, .. }) if !self.0.contains_key(&node.result) => {
                node.form = Form::NUMBER;
                if node.knows_class {
                    (node.step, node.otherwise) = (Step::Do(Operation::ReadFloat { boxed }), None);
                }
            }
            _ => {}
        }
        false
    }
}
