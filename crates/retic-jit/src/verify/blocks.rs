//! Verifying optimised code.
//!
//! Each value has a form, which says whether it may be absent or NaN. Here those two possibilities are
//! only ruled out by how the value was made, by a guard, or by a statement that is trusted. So
//! whatever the optimiser claims to have learnt about them is worked out a second time.

use retic_interp::{Operation, Type};
use rustc_hash::FxHashMap;

use super::Verdict;
use super::counts::RefCounts;
use super::operands::{Need, needs, require, verify_jump, verify_shape};
use crate::block::{Block, Form, Graph, Node, Step, Terminator};
use crate::dump;
use crate::optimise::{Pass, inline_constant};
use crate::trace::Ref;

const DOUBTS: Form = Form::NULL.or(Form::NAN);

/// What holds at one point of a tree.
#[derive(Clone)]
struct Scope<'a> {
    graph: &'a Graph,
    /// The variables that have been defined.
    forms: FxHashMap<Ref, Form>,
    conditions: FxHashMap<Ref, &'a Node>,
    /// The floats that may be NaN, and have been stored in a box.
    boxed: Vec<Ref>,
    /// Once references are counted.
    counts: Option<RefCounts>,
}

pub fn verify(graph: &Graph, pass: Pass) -> Verdict {
    let entries = graph.entries.iter().map(|(_, block)| (block, &[][..]));
    let labels = (graph.labels.iter()).map(|label| (&label.block, &label.parameters[..]));
    entries.chain(labels).try_for_each(|(block, parameters)| {
        let scope = Scope {
            graph,
            forms: parameters.iter().copied().collect(),
            conditions: FxHashMap::default(),
            boxed: Vec::new(),
            counts: (pass == Pass::Ownership).then(|| RefCounts::owning(parameters)),
        };
        scope.block(block)
    })
}

impl<'a> Scope<'a> {
    fn form(&self, operand: Ref) -> Form {
        let evident = Form::evident(operand).unwrap_or(Form::ANY);
        (self.forms.get(&operand)).map_or(evident, |form| form.and(evident))
    }

    fn narrow(&mut self, operand: Ref, form: Form) {
        if let Some(own) = self.forms.get_mut(&operand) {
            *own = own.and(form);
        }
    }

    /// Tests a claim that an operand is present, or that an unboxed float is not NaN.
    fn justify(&self, operand: Ref, claimed: Form) -> Verdict {
        let denied = self.form(operand).and(DOUBTS).without(claimed);
        require(!denied.may_be(Form::NULL), operand, "may be absent")?;
        let is_nan = operand.kind() == Type::Float && denied.may_be(Form::NAN);
        require(!is_nan, operand, "may be NaN")
    }

    fn operand(&self, operand: Ref, need: Need) -> Verdict {
        let is_defined = operand.var().is_none() || self.forms.contains_key(&operand);
        require(is_defined, operand, "is not defined")?;
        let (is_held_well, form) = match need {
            Need::Unboxed(_) | Need::Anything | Need::Pointee => (true, Form::ANY),
            Need::Word => (is_word(operand), Form::ANY),
            Need::Argument if operand == Ref::NULL => (true, Form::ANY),
            Need::Argument => (is_word(operand), Form::PRESENT),
            Need::Subject => (operand.kind() == Type::Value, Form::PRESENT),
            Need::Address | Need::Item => (true, Form::PRESENT),
            Need::Contents => (true, Form::ANY.without(Form::NAN)),
        };
        require(is_held_well, operand, "has the wrong representation")?;
        self.justify(operand, form)?;
        let gets_second_box = self.boxed.contains(&operand) && !matches!(need, Need::Unboxed(_));
        require(!gets_second_box, operand, "may be a NaN that has a box")?;
        match &self.counts {
            Some(counts) if operand.kind() == Type::Value || need == Need::Address => {
                counts.verify_alive(operand, |it| self.form(it))
            }
            _ => Ok(()),
        }
    }

    /// Narrows forms by the outcome of a condition.
    fn follow(&mut self, condition: Ref, holds: bool) {
        let Some(&node) = self.conditions.get(&condition) else {
            return;
        };
        match (node.step, &node.arguments[..]) {
            (Step::Do(Operation::Not), &[inner]) => self.follow(inner, !holds),
            (Step::Do(Operation::Same), &[left, right]) if holds => {
                self.narrow(left, self.form(right));
            }
            (Step::Do(Operation::Same), &[left, Ref::NULL]) => self.narrow(left, Form::PRESENT),
            _ => {}
        }
    }

    fn operation(&self, node: &Node, operation: Operation) -> Verdict {
        let has_exit = node.otherwise.is_some();
        verify_shape(operation, node.result, &node.arguments, has_exit)?;
        for (&argument, need) in (node.arguments.iter()).zip(needs(operation, node.arguments.len()))
        {
            self.operand(argument, need)?;
        }
        if node.knows_class || matches!(operation, Operation::ReadFloat { .. }) {
            let is_number = self.form(node.arguments[0]).is_within(Form::NUMBER);
            require(is_number, node.arguments[0], "may be no number")?;
        }
        Ok(())
    }

    /// Tests a node's operands.
    fn before(&mut self, node: &Node) -> Verdict {
        match node.step {
            Step::Do(operation) => self.operation(node, operation)?,
            // The value that a note is about may have gone as dead code.
            Step::Learn if self.forms.contains_key(&node.arguments[0]) => {
                self.justify(node.arguments[0], node.form)?
            }
            Step::Learn | Step::Trust => {}
            Step::Retain | Step::Release | Step::Assert(_) => {
                (node.arguments.iter()).try_for_each(|&it| self.operand(it, Need::Word))?
            }
        }
        // The back end leaves out tests by these.
        for (&argument, &claimed) in node.arguments.iter().zip(&node.forms) {
            let is_justified = self.form(argument).is_within(claimed);
            require(is_justified, argument, "may have another form")?;
        }
        let mut counts = self.counts.take();
        let verdict = (counts.iter_mut()).try_for_each(|it| it.apply(node, |it| self.form(it)));
        self.counts = counts;
        verdict
    }

    /// Adds what holds once a node has run.
    fn after(&mut self, node: &'a Node) -> Verdict {
        match node.step {
            Step::Learn | Step::Trust => self.narrow(node.arguments[0], node.form),
            Step::Do(Operation::Guard { expected, .. }) => self.follow(node.arguments[0], expected),
            Step::Do(Operation::GuardNotNan) => self.narrow(node.arguments[0], Form::NOT_NAN),
            Step::Do(operation) => {
                let form = match operation {
                    Operation::IntToFloat => Form::NOT_NAN,
                    Operation::UnboxFloat { .. } => node.form,
                    _ if node.result.kind() == Type::Value => node.form,
                    _ => Form::PRESENT,
                };
                let is_new = self.forms.insert(node.result, form).is_none();
                require(is_new, node.result, "is defined twice")?;
                if node.result.kind() == Type::Bool {
                    self.conditions.insert(node.result, node);
                }
                if matches!(
                    operation,
                    Operation::Store(_) | Operation::SetListItem | Operation::Append
                ) && let &[stored @ Ref::Var(_, Type::Float)] = node.consumed()
                    && self.form(stored).may_be(Form::NAN)
                {
                    self.boxed.push(stored);
                }
                self.counts.iter_mut().for_each(|it| it.define(node));
            }
            Step::Retain | Step::Release | Step::Assert(_) => {}
        }
        Ok(())
    }

    fn end(&self, end: &Terminator) -> Verdict {
        let handed_on = match end {
            Terminator::Return { value, .. } => {
                self.justify(*value, Form::PRESENT)?;
                vec![*value]
            }
            Terminator::Jump { label, arguments } => {
                let target = self.graph.labels.iter().find(|it| it.label == *label);
                let target = target.ok_or(format!("label {} has no code", label.0))?;
                let (parameters, forms): (Vec<_>, Vec<_>) =
                    target.parameters.iter().copied().unzip();
                verify_jump(arguments, &parameters)?;
                for (&argument, form) in arguments.iter().zip(forms) {
                    self.justify(argument, form)?;
                }
                arguments.clone()
            }
            Terminator::Leave(leave) => {
                (leave.operands()).try_for_each(|it| self.operand(it, Need::Anything))?;
                let owned = leave.owned.iter().map(|&var| Ref::Var(var, Type::Value));
                owned.collect()
            }
        };
        (handed_on.iter()).try_for_each(|&it| self.operand(it, Need::Anything))?;
        (self.counts.iter()).try_for_each(|it| it.verify_balance(&handed_on, |it| self.form(it)))
    }

    fn block(mut self, block: &'a Block) -> Verdict {
        for node in &block.nodes {
            let locate = |cause| format!("in `{}`, {cause}", dump::node(node).trim_end());
            self.before(node).map_err(locate)?;
            match node.otherwise.as_deref() {
                Some(exit) if exit.is_bare_exit() => self.end(&exit.end).map_err(locate)?,
                Some(side) => {
                    let mut scope = self.clone();
                    if let Step::Do(Operation::Guard { expected, .. }) = node.step {
                        scope.follow(node.arguments[0], !expected);
                    }
                    scope.block(side)?;
                }
                None => {}
            }
            // A side trace is also written out for failures of its guard that cannot happen.
            if node.step == Step::Trust && !self.form(node.arguments[0]).may_be(node.form) {
                return Ok(());
            }
            self.after(node).map_err(locate)?;
        }
        (self.end(&block.end)).map_err(|cause| format!("at the end of a block, {cause}"))
    }
}

/// Whether the back end can make a word of an operand with no allocation.
fn is_word(operand: Ref) -> bool {
    matches!(operand.kind(), Type::Value | Type::Bool) || inline_constant(operand).is_some()
}
