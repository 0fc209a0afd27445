//! Placing reference counts.
//!
//! Recorded traces have none. Here, the result of an allocation or a call is *owned*, and released
//! after its last use unless that use hands it on. The result of a load is *borrowed*, and costs
//! nothing for as long as the chain of loads that led to it stays intact. It is retained only just
//! before something that could break that chain: a store to a place that one of the loads may have
//! read, a call of unknown code, or the release of the object that the chain starts from.
//!
//! Releasing runs no Python code, so it breaks no other chain.

use std::collections::BTreeSet;

use retic_interp::{Effect, Operation, Type};
use retic_object::{Field, Space, Storage, heap};
use rustc_hash::FxHashMap;

use crate::block::{Block, Form, Node, Step, Terminator};
use crate::trace::{ExitKind, Ref, Var};

/// Stands for all the items of lists.
const ITEM: Field = Field::object(0, Space::Item);
/// Stands for a link that nothing can break.
const FIXED: Field = Field::object(0, Space::Fixed);

#[derive(Clone, Default)]
struct Counter {
    /// The values that will be used again.
    live: BTreeSet<Var>,
    owned: BTreeSet<Var>,
    forms: FxHashMap<Var, Form>,
    /// For each borrowed value, what it was loaded from.
    links: FxHashMap<Var, (Ref, Field)>,
    /// Whether something has been released since the last safe point.
    may_have_finalizers: bool,
}

pub fn place(block: &mut Block, parameters: &[(Ref, Form)]) {
    let mut counter = Counter {
        may_have_finalizers: true,
        ..Counter::default()
    };
    for &(parameter, form) in parameters {
        if let Ref::Var(var, Type::Value) = parameter {
            counter.live.insert(var);
            counter.owned.insert(var);
            counter.forms.insert(var, form);
        }
    }
    counter.block(block);
}

impl Counter {
    fn form(&self, operand: Ref) -> Form {
        Form::evident(operand)
            .or_else(|| self.forms.get(&operand.var()?).copied())
            .unwrap_or(Form::ANY)
    }

    fn count(&mut self, step: Step, operand: Ref, nodes: &mut Vec<Node>) {
        let form = self.form(operand);
        if operand.kind() == Type::Value && form.may_be(Form::POINTER) {
            self.may_have_finalizers |= step == Step::Release && form.may_be(Form::OTHER);
            nodes.push(Node {
                forms: [form][..].into(),
                ..Node::new(step, Ref::NULL, [operand][..].into(), form)
            });
        }
    }

    /// Retains each borrowed value that is held through a link for which `breaks` holds. That gets
    /// the link's target, its source and its field.
    fn protect(&mut self, nodes: &mut Vec<Node>, breaks: impl Fn(&Self, Var, Ref, Field) -> bool) {
        for value in self
            .live
            .difference(&self.owned)
            .copied()
            .collect::<Vec<_>>()
        {
            let mut target = value;
            while let Some(&(source, field)) = self.links.get(&target) {
                if breaks(self, target, source, field) {
                    self.count(Step::Retain, Ref::Var(value, Type::Value), nodes);
                    self.owned.insert(value);
                    break;
                }
                match source.var().filter(|source| !self.owned.contains(source)) {
                    Some(source) => target = source,
                    None => break,
                }
            }
        }
    }

    /// Stops owning a value, which has been handed on or is about to be released.
    fn disown(&mut self, var: Var, nodes: &mut Vec<Node>) {
        self.protect(nodes, |_, _, source, _| source.var() == Some(var));
        self.owned.remove(&var);
    }

    fn release(&mut self, dying: &[Var], nodes: &mut Vec<Node>) {
        dying.iter().for_each(|var| _ = self.live.remove(var));
        for &var in dying {
            if self.owned.contains(&var) {
                self.disown(var, nodes);
                self.count(Step::Release, Ref::Var(var, Type::Value), nodes);
            }
        }
    }

    /// Gets a reference to each operand, for something that takes it over.
    fn hand_on(&mut self, operands: &[Ref], can_move: impl Fn(Var) -> bool, nodes: &mut Vec<Node>) {
        let mut moved = Vec::new();
        for &operand in operands {
            match operand
                .var()
                .filter(|var| can_move(*var) && self.owned.contains(var) && !moved.contains(var))
            {
                Some(var) => moved.push(var),
                None => self.count(Step::Retain, operand, nodes),
            }
        }
        // What has just been retained for the taker is safe.
        operands
            .iter()
            .filter_map(|operand| operand.var())
            .filter(|&var| can_move(var))
            .for_each(|var| _ = self.live.remove(&var));
        moved.into_iter().for_each(|var| self.disown(var, nodes));
    }

    /// Protects borrowed values from what a node may overwrite.
    fn guard_against(&mut self, node: &Node, nodes: &mut Vec<Node>) {
        let Step::Do(operation) = node.step else {
            return;
        };
        match operation {
            Operation::Store(_) | Operation::SetListItem if node.form.may_be(Form::POINTER) => {
                let written = if let Operation::Store(field) = operation {
                    field
                } else {
                    ITEM
                };
                self.may_have_finalizers |= node.form.may_be(Form::OTHER);
                // Overwriting a number cannot free anything but a number.
                self.protect(nodes, |this, target, _, field| {
                    field == written
                        && this
                            .forms
                            .get(&target)
                            .is_none_or(|form| form.may_be(node.form.and(Form::POINTER)))
                });
            }
            Operation::Call(helper) if helper.effect == Effect::Writes(Space::List) => {
                self.protect(nodes, |_, _, _, field| field == ITEM)
            }
            // A helper that removes an entry gives its key.
            Operation::Call(helper)
                if helper.effect == Effect::Writes(Space::Table)
                    && helper.result == Type::Value =>
            {
                self.protect(nodes, |_, _, _, field| field.space == Space::Table)
            }
            Operation::Run(_) | Operation::Invoke(_) => {
                let function = &heap().layout.function;
                let is_stable = |field: Field| {
                    field.space == Space::Frame
                        || field.space == Space::Fixed
                            && ![function.code, function.defaults, function.keyword_defaults]
                                .contains(&field)
                };
                self.protect(nodes, |_, _, _, field| !is_stable(field));
            }
            _ => {}
        }
    }

    fn define(&mut self, node: &Node) {
        let (Step::Do(operation), Some(result)) = (node.step, node.result.var()) else {
            return;
        };
        let link = match operation {
            Operation::Load(field) if field.storage != Storage::Word => Some(field),
            Operation::ListItem => Some(ITEM),
            Operation::TupleItem => Some(FIXED),
            _ => node.container().map(|_| Field::object(1, Space::Table)),
        };
        self.links
            .extend(link.map(|field| (result, (node.arguments[0], field))));
        if node.result.kind() == Type::Value {
            self.live.insert(result);
            self.forms.insert(result, node.form);
            self.owned.extend(link.is_none().then_some(result));
        }
    }

    fn block(&mut self, block: &mut Block) {
        let mut nodes = Vec::with_capacity(block.nodes.len());
        if !block.is_bare_exit() {
            let unused: Vec<_> = self
                .live
                .iter()
                .copied()
                .filter(|var| block.uses.binary_search(var).is_err())
                .collect();
            self.release(&unused, &mut nodes);
        }
        for node in block.nodes.drain(..) {
            self.node(node, &mut nodes);
        }
        match &mut block.end {
            Terminator::Leave(leave) => leave.owned = self.owned.iter().copied().collect(),
            Terminator::Jump { arguments, .. } => self.finish(arguments, &mut nodes),
            Terminator::Return { value, .. } => self.finish(&[*value], &mut nodes),
        }
        block.nodes = nodes;
    }

    fn finish(&mut self, operands: &[Ref], nodes: &mut Vec<Node>) {
        self.hand_on(operands, |_| true, nodes);
        self.release(&self.live.iter().copied().collect::<Vec<_>>(), nodes);
    }

    fn node(&mut self, mut node: Node, nodes: &mut Vec<Node>) {
        if node.step.is_note() {
            self.forms
                .extend(node.arguments[0].var().map(|var| (var, node.form)));
            return nodes.push(node);
        }
        let dying = std::mem::take(&mut node.dying);
        if node
            .exit()
            .is_some_and(|exit| exit.kind == ExitKind::Finalizers)
            && !std::mem::take(&mut self.may_have_finalizers)
        {
            return self.release(&dying, nodes);
        }
        let (taken, kept) = (
            node.consumed(),
            &node.arguments[..node.arguments.len() - node.consumed().len()],
        );
        let is_needed = |var: Var| {
            kept.iter().any(|kept| kept.var() == Some(var))
                || node
                    .otherwise
                    .as_ref()
                    .is_some_and(|block| block.uses.contains(&var))
        };
        self.hand_on(taken, |var| dying.contains(&var) && !is_needed(var), nodes);
        // A store reads its object before it releases anything.
        if matches!(
            node.step,
            Step::Do(Operation::Store(_) | Operation::SetListItem)
        ) {
            dying
                .iter()
                .filter(|var| !self.owned.contains(var))
                .for_each(|var| _ = self.live.remove(var));
        }
        self.guard_against(&node, nodes);
        node.forms = node
            .arguments
            .iter()
            .map(|&argument| self.form(argument))
            .collect();
        if let Some(otherwise) = &mut node.otherwise {
            match &mut otherwise.end {
                Terminator::Leave(leave) if otherwise.nodes.is_empty() => {
                    leave.owned = self.owned.iter().copied().collect()
                }
                _ => self.clone().block(otherwise),
            }
        }
        self.define(&node);
        nodes.push(node);
        self.release(&dying, nodes);
    }
}

#[cfg(test)]
mod tests;
