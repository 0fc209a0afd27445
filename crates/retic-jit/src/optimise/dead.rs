//! Dead code elimination, by one backward walk that also finds each variable's last use.

mod nans;

use retic_interp::{Effect, Operation};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::block::{Block, Node, Step, Terminator};
use crate::trace::{Ref, Var};

fn has_effect(node: &Node) -> bool {
    use Operation::*;
    node.otherwise.is_some()
        || match node.step {
            Step::Do(Call(helper)) => matches!(helper.effect, Effect::Writes(_)),
            Step::Do(Store(_) | SetListItem | Append | Count(_))
            | Step::Learn
            | Step::Trust
            | Step::Assert(_) => true,
            // Only an object with a finalizer is allocated for nothing.
            Step::Do(New(pool)) => pool.counts_class(),
            _ => false,
        }
}

#[derive(Default)]
struct Sweeper {
    /// For each result that may be an address within an object, that object.
    containers: FxHashMap<Var, Var>,
    floats: nans::Floats,
}

pub fn eliminate(block: &mut Block) {
    Sweeper::default().walk(block);
}

impl Sweeper {
    /// The object that must outlive a load or a store through an address.
    fn accessed(&self, node: &Node) -> Option<Var> {
        match node.step {
            Step::Do(Operation::Load(_) | Operation::Store(_)) => {
                self.containers.get(&node.arguments[0].var()?).copied()
            }
            _ => None,
        }
    }

    fn walk(&mut self, block: &mut Block) {
        let container = |node: &Node| node.result.var().zip(node.container()?.var());
        self.containers
            .extend(block.nodes.iter().filter_map(container));
        let last: Vec<Ref> = match &block.end {
            Terminator::Jump { arguments, .. } => arguments.clone(),
            Terminator::Return { value, .. } => vec![*value],
            Terminator::Leave(leave) => leave.operands().collect(),
        };
        self.floats.note_end(&block.end, &last);
        let mut live: FxHashSet<_> = last.into_iter().filter_map(Ref::var).collect();
        let mut kept = Vec::with_capacity(block.nodes.len());
        for mut node in block.nodes.drain(..).rev() {
            if self.floats.relax(&mut node) {
                continue;
            }
            let is_used = node.result.var().is_some_and(|result| live.remove(&result));
            if !is_used && !has_effect(&node) {
                continue;
            }
            if !node.step.is_note() {
                self.floats.note(&node);
                node.otherwise
                    .iter_mut()
                    .for_each(|otherwise| self.walk(otherwise));
                let on_failure = node
                    .otherwise
                    .iter()
                    .flat_map(|otherwise| otherwise.uses.iter().copied());
                node.dying = node
                    .arguments
                    .iter()
                    .copied()
                    .filter_map(Ref::var)
                    .chain(self.accessed(&node))
                    .chain(on_failure)
                    .filter(|&var| live.insert(var))
                    .collect();
                node.dying.extend(node.result.var().filter(|_| !is_used));
            }
            kept.push(node);
        }
        kept.reverse();
        block.nodes = kept;
        block.uses = live.into_iter().collect();
        block.uses.sort();
    }
}

#[cfg(test)]
mod tests;
