//! Which unboxed floats cannot be NaN: those that were unboxed, converted from ints, or guarded.
//!
//! A load may be answered by the float that was stored, any number of times. So a float that may be
//! NaN is boxed before it is stored, and all those loads give the one box.

use retic_interp::Type;

use super::guards::Known;
use super::{Optimiser, Outcome};
use crate::block::Form;
use crate::trace::{Instruction, Ref, Status};

impl Optimiser<'_> {
    pub(super) fn form_of_float(&self, float: Ref) -> Form {
        let evident = Form::evident(float).expect("it is a float");
        let known = float.var().and_then(|var| self.state.known.get(&var));
        known.map_or(evident, |known| known.form.and(evident))
    }

    pub(super) fn guard_not_nan(&mut self, instruction: &Instruction, float: Ref) -> Outcome {
        if !self.form_of_float(float).may_be(Form::NAN) {
            return Outcome::Is(Ref::NULL, Status::Redundant);
        }
        let Some(var) = float.var() else {
            return Outcome::Fails;
        };
        self.emit_like(instruction, [float][..].into(), Form::ANY);
        self.state.known.insert(var, Known::of_form(Form::NOT_NAN));
        Outcome::Is(Ref::NULL, Status::Kept)
    }

    /// An operand that may be copied freely.
    pub(super) fn with_identity(&mut self, operand: Ref) -> Ref {
        if operand.kind() == Type::Float && self.form_of_float(operand).may_be(Form::NAN) {
            return self.word(operand);
        }
        operand
    }
}

#[cfg(test)]
mod tests;
