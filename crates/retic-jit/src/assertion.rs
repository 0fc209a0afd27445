//! What compiled code tests under verification, where it would otherwise take somebody's word.

use retic_bytecode::{Claim, Pc};
use retic_interp::{Unit, engine};
use retic_object::Value;

use crate::verify;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expectation {
    /// What inference has proved. It says nothing of a value that is absent.
    Claim(Claim),
    /// That the value is present, as the interpreter has said.
    Present,
    /// That it also has this class.
    Class(Value),
}

impl Expectation {
    /// Whether it holds for a value of this class, or with none for one that is absent.
    pub fn admits(self, class: Option<Value>) -> bool {
        match self {
            Self::Claim(claim) => class.is_none_or(|class| !engine().checks.refutes(claim, class)),
            Self::Present => class.is_some(),
            Self::Class(expected) => class == Some(expected),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Assertion {
    pub expectation: Expectation,
    /// The class of a value that is not held as a word.
    pub class: Option<Value>,
    pub source: (&'static Unit, Pc),
}

impl Assertion {
    /// Ends the process unless the assertion holds. It runs no Python code.
    pub extern "C" fn test(&self, value: Value) {
        let class = self.class.or((!value.is_null()).then(|| value.class()));
        if self.expectation.admits(class) {
            return;
        }
        let (unit, pc) = self.source;
        if let (Expectation::Claim(claim), Some(class)) = (self.expectation, class) {
            engine()
                .checks
                .report_false(claim, class, unit, unit.bytecode.origins[pc as usize]);
        }
        let found = class.map_or("absent".into(), |class| {
            format!("of class {}", class.as_class().name())
        });
        verify::fail(&format!(
            "at line {} of {unit:?}, compiled code wrongly counts on a value, which is {found}",
            unit.line(pc)
        ))
    }
}
