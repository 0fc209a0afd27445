//! `for` and `while` loops.
//!
//! A body is checked again, with its findings withdrawn, until what is known at its head stops
//! changing. An inner loop resumes from its last head, so nesting adds passes and does not multiply them.

use std::mem::replace;

use ruff_python_ast::{self as ast, Stmt};
use ruff_text_size::Ranged;

use super::assignment::Incoming;
use super::flow::{Entry, Flow, Reach};
use super::{Anchor, Checker, Typed};
use crate::world::NodeKey;

/// After this many passes, whatever still changes is given up.
const PRECISE_PASSES: usize = 3;
/// After this many, everything is.
const MAX_PASSES: usize = 5;

pub(super) struct Exits {
    pub breaks: Flow,
    pub continues: Flow,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn for_loop(&mut self, statement: &'a Stmt, each: &'a ast::StmtFor) {
        let iterable = self.infer(&each.iter);
        let element = self.iterate(&iterable, each.is_async, each.iter.range());
        self.repeat(statement, &each.body, &each.orelse, |this| {
            let exhausted = this.flow.clone();
            if let Some(first) = each.body.first() {
                let anchor = Anchor::Before(NodeKey::of(first));
                this.bind(
                    &each.target,
                    Incoming::bound(element.clone(), anchor, "loop variable"),
                );
            }
            exhausted
        });
    }

    pub(super) fn while_loop(&mut self, statement: &'a Stmt, repeat: &'a ast::StmtWhile) {
        self.repeat(statement, &repeat.body, &repeat.orelse, |this| {
            let branches = this.condition(&repeat.test);
            this.flow = branches.if_true;
            branches.if_false
        });
    }

    pub(super) fn leave_iteration(&mut self, is_break: bool) {
        let flow = replace(&mut self.flow, Flow::dead());
        match self.loops.last_mut() {
            Some(exits) if is_break => exits.breaks.join(flow),
            Some(exits) => exits.continues.join(flow),
            None => {}
        }
    }

    /// `begin` starts an iteration, and gives the flow in which there is none.
    fn repeat(
        &mut self,
        statement: &Stmt,
        body: &'a [Stmt],
        orelse: &'a [Stmt],
        mut begin: impl FnMut(&mut Self) -> Flow,
    ) {
        let (key, header, reach) = (NodeKey::of(statement), self.statement, self.flow.reach);
        let mut head = replace(&mut self.flow, Flow::dead());
        if let Some(earlier) = self.loop_heads.remove(&key) {
            head.join(earlier);
            head.reach = reach;
        }
        for pass in 1.. {
            let mark = self.mark();
            self.loops.push(Exits {
                breaks: Flow::dead(),
                continues: Flow::dead(),
            });
            (self.flow, self.statement) = (head.clone(), header);
            let finished = begin(self);
            self.block(body);
            let Some(Exits { breaks, continues }) = self.loops.pop() else {
                return;
            };
            let mut next = head.clone();
            next.join(replace(&mut self.flow, finished));
            next.join(continues);
            next.reach = reach;
            if reach == Reach::Dead || next == head || pass > MAX_PASSES {
                self.loop_heads.insert(key, head);
                self.block(orelse);
                return self.flow.join(breaks);
            }
            for (reference, entry) in &mut next.entries {
                let has_changed = head.entries.get(reference) != Some(entry);
                if pass >= MAX_PASSES || pass >= PRECISE_PASSES && has_changed {
                    *entry = match entry {
                        Entry::Bound(_) => Entry::Bound(Typed::ANY),
                        _ => Entry::Blurred,
                    };
                }
            }
            head = next;
            self.withdraw(mark);
        }
    }

    /// How much has been found so far.
    fn mark(&self) -> Mark {
        Mark {
            checks: self.state.findings.checks.len(),
            diagnostics: self.state.findings.diagnostics.len(),
            deferred: self.state.deferred.len(),
            writes: self.writes.len(),
        }
    }

    /// Drops this module's findings since a mark. Others were checked on demand, and only once.
    fn withdraw(&mut self, mark: Mark) {
        fn drop_from<T>(list: &mut Vec<T>, start: usize, is_own: impl Fn(&T) -> bool) {
            let start = start.min(list.len());
            list.extract_if(start.., |item| is_own(item)).for_each(drop);
        }
        let (state, module) = (&mut *self.state, self.module);
        drop_from(&mut state.findings.checks, mark.checks, |c| {
            c.site.location.module == module
        });
        drop_from(&mut state.findings.diagnostics, mark.diagnostics, |d| {
            d.location.module == module
        });
        drop_from(&mut state.deferred, mark.deferred, |function| {
            function.module == module
        });
        self.writes.truncate(mark.writes);
    }
}

struct Mark {
    checks: usize,
    diagnostics: usize,
    deferred: usize,
    writes: usize,
}
