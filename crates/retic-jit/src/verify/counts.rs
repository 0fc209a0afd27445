//! Verifying reference counts: along every path, each reference is released or handed on exactly once,
//! and nothing is used after the last reference to it, or to what it was loaded from, has gone.

use retic_interp::{Operation, Type};
use rustc_hash::FxHashMap;

use super::Verdict;
use super::operands::require;
use crate::block::{Form, Node, Step};
use crate::trace::Ref;

#[derive(Clone, Default)]
pub struct RefCounts {
    /// How many references the code holds to each value.
    counts: FxHashMap<Ref, usize>,
    /// What each borrowed value was loaded from, and what each address lies within.
    sources: FxHashMap<Ref, Ref>,
}

fn is_counted(operand: Ref, form: impl Fn(Ref) -> Form) -> bool {
    matches!(operand, Ref::Var(_, Type::Value)) && form(operand).may_be(Form::POINTER)
}

impl RefCounts {
    pub fn owning(parameters: &[(Ref, Form)]) -> Self {
        Self {
            counts: parameters.iter().map(|&(value, _)| (value, 1)).collect(),
            ..Self::default()
        }
    }

    fn count(&self, value: Ref) -> usize {
        self.counts.get(&value).copied().unwrap_or(0)
    }

    pub fn define(&mut self, node: &Node) {
        use Operation::*;
        let source = match node.step {
            Step::Do(Load(_) | ListItem | TupleItem) if node.result.kind() == Type::Value => {
                Some(node.arguments[0])
            }
            _ => node.container(),
        };
        match source {
            Some(source) => _ = self.sources.insert(node.result, source),
            None if node.result.kind() == Type::Value => _ = self.counts.insert(node.result, 1),
            None => {}
        }
    }

    pub fn verify_alive(&self, operand: Ref, form: impl Fn(Ref) -> Form) -> Verdict {
        if operand.kind() == Type::Value && !is_counted(operand, &form) {
            return Ok(());
        }
        let is_held = |holder: Ref| match self.sources.get(&holder) {
            Some(_) => self.count(holder) > 0,
            None => self.count(holder) > 0 || !is_counted(holder, &form),
        };
        let mut chain = std::iter::successors(Some(operand), |it| self.sources.get(it).copied());
        require(chain.any(is_held), operand, "may have been freed")
    }

    /// Counts the references that a node takes or gives up.
    pub fn apply(&mut self, node: &Node, form: impl Fn(Ref) -> Form) -> Verdict {
        let given_up = match node.step {
            Step::Retain => {
                *self.counts.entry(node.arguments[0]).or_default() += 1;
                &[]
            }
            Step::Release => &node.arguments[..],
            _ => node.consumed(),
        };
        for &value in given_up.iter().filter(|&&it| is_counted(it, &form)) {
            let count = self.count(value);
            require(count > 0, value, "is given up, but is not owned")?;
            self.counts.insert(value, count - 1);
        }
        Ok(())
    }

    /// Tests that the references which are handed on at the end of a block are all that it has.
    pub fn verify_balance(&self, handed_on: &[Ref], form: impl Fn(Ref) -> Form) -> Verdict {
        let values = self.counts.keys().chain(handed_on);
        for &value in values.filter(|&&it| is_counted(it, &form)) {
            let needed = handed_on.iter().filter(|&&it| it == value).count();
            require(self.count(value) >= needed, value, "is not owned")?;
            require(self.count(value) == needed, value, "is never released")?;
        }
        Ok(())
    }
}
