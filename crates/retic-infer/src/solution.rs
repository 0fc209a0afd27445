//! The interface to the engine. For now it gives the solution that proves nothing.

use retic_types::{Diagnostic, Program, SiteId};

use crate::{BackDoor, Facts, Verdict, World};

/// What inference has proved about a program.
pub struct Solution;

/// Infers types for a program whose checks have been inserted.
pub fn analyse(_program: &Program, _world: World) -> Solution {
    Solution
}

impl Solution {
    /// `site` is the index that the check's mark carries.
    pub fn verdict(&self, _site: SiteId) -> Verdict {
        Verdict::Kept
    }

    /// A warning for each check that fails whenever it is reached.
    pub fn warnings(&self, _program: &Program) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Every site with its verdict, its inferred type and the flow that keeps it.
    pub fn explain(&self, _program: &Program) -> String {
        String::new()
    }

    pub fn explain_json(&self, _program: &Program) -> serde_json::Value {
        serde_json::Value::Null
    }

    /// One line that says where a value that fails this check may have entered typed code.
    pub fn origin(&self, _program: &Program, _site: SiteId) -> Option<String> {
        None
    }

    /// Inserts the `Fact`, `FactAugmented` and `Variables` marks, whose indices start at 0.
    pub fn mark_facts(&self, program: &mut Program) -> Facts {
        let mut facts = Facts::default();
        self.mark_more_facts(program, &mut facts);
        facts
    }

    /// As [`Self::mark_facts`], appending to tables that several programs share.
    pub fn mark_more_facts(&self, _program: &mut Program, _facts: &mut Facts) {}

    pub fn back_doors(&self) -> &[BackDoor] {
        &[]
    }

    /// The standard modules whose models the solution relies on.
    pub fn modelled_modules(&self) -> &[String] {
        &[]
    }
}
