//! Where a value that has failed a check may have entered typed code.
//!
//! The solution cannot say: it has nothing on a module that is imported late, and forgets the flows
//! into a class once that is open. So this walks back through the syntax from the failed read, by
//! the names of variables, fields and functions. It knows two things that the solver does not: the
//! class of the value, which rules out most writes, and the calls that are running.
//!
//! The result is a hint, and nothing relies on it.

mod calls;
mod collect;
mod fields;
mod index;
mod syntax;
mod walk;

use retic_types::{Module, Program, Site};
use ruff_text_size::TextRange;

pub use index::Origins;
pub use syntax::{INSERTERS, MERGERS, PUSHERS, without_marks};

/// A stretch of source, in a module of any program.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    pub module: &'a Module,
    pub range: TextRange,
}

impl<'a> Spot<'a> {
    pub fn text(self) -> &'a str {
        &self.module.source[self.range]
    }
}

/// A call that was running when the check failed.
pub struct Activation<'a> {
    pub function: String,
    /// The expression that it is running, unless its code is not in any program.
    pub position: Option<Spot<'a>>,
}

/// What the engine knows of a failed check.
pub struct Failure<'a, 'b> {
    pub program: &'a Program,
    pub site: &'a Site,
    /// The `__name__` of the value's class.
    pub class: &'b str,
    /// Innermost first.
    pub stack: &'b [Activation<'a>],
    /// Whether the check with this index would have stopped the value.
    pub stops: &'b dyn Fn(u32) -> bool,
}

/// A call, construction or write by which the value may have entered typed code.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub entry: Spot<'a>,
    /// What gave it the value, if there is only one such thing.
    pub source: Option<Spot<'a>>,
}

impl<'a> Origins<'a> {
    /// The candidates, in the order of the source.
    pub fn find(&self, failure: &Failure<'a, '_>) -> Vec<Origin<'a>> {
        walk::Walk::run(self, failure)
    }
}
