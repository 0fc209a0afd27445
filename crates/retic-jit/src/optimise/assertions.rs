//! Under verification, testing each statement that does not follow from what is already known.
//!
//! An assertion has no exit and adds no knowledge, so the rest of the code is as it would be without.

use retic_interp::{Operation, Type, engine};
use retic_object::heap;

use super::Optimiser;
use super::guards::Known;
use crate::assertion::{Assertion, Expectation};
use crate::block::{Form, Node, Step};
use crate::trace::{Instruction, Ref, Refs};

fn follows(expectation: Expectation, known: Known) -> bool {
    let if_present = match known.class {
        Some(class) => {
            expectation.admits(Some(class))
                && (!known.or_none || expectation.admits(Some(heap().classes.none)))
        }
        None => expectation == Expectation::Present,
    };
    if_present && (!known.form.may_be(Form::NULL) || expectation.admits(None))
}

impl Optimiser<'_> {
    pub(super) fn assert(&mut self, statement: &Instruction, value: Ref) {
        let expectation = match statement.operation {
            _ if !engine().options.verify => return,
            Operation::Assert(claim) => Expectation::Claim(claim),
            Operation::Present => Expectation::Present,
            Operation::Assume {
                class,
                inferred: false,
                ..
            } => Expectation::Class(class),
            // The recorder has put an `Assert` before it.
            _ => return,
        };
        let known = self.known(value);
        if follows(expectation, known) {
            return;
        }
        let (class, arguments) = if value.kind() == Type::Value && !self.is_virtual(value) {
            (None, [value][..].into())
        } else {
            (known.exact_class(), Refs::new())
        };
        let assertion = Step::Assert(Assertion {
            expectation,
            class,
            source: statement.source,
        });
        self.nodes
            .push(Node::new(assertion, Ref::NULL, arguments, Form::ANY));
    }
}
