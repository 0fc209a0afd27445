//! Dead code elimination, by one backward walk that also finds each variable's last use.

use retic_interp::{Effect, Operation};
use rustc_hash::FxHashSet;

use crate::block::{Block, Node, Step, Terminator};
use crate::trace::Ref;

fn has_effect(node: &Node) -> bool {
    use Operation::*;
    node.otherwise.is_some()
        || match node.step {
            Step::Do(Call(helper)) => matches!(helper.effect, Effect::Writes(_)),
            Step::Do(Store(_) | SetListItem | Append | Count(_)) | Step::Learn => true,
            // Only an object with a finalizer is allocated for nothing.
            Step::Do(New(pool)) => pool.counts_class(),
            _ => false,
        }
}

pub fn eliminate(block: &mut Block) {
    let mut live: FxHashSet<_> = match &block.end {
        Terminator::Jump { arguments, .. } => {
            arguments.iter().copied().filter_map(Ref::var).collect()
        }
        Terminator::Return { value, .. } => value.var().into_iter().collect(),
        Terminator::Leave(leave) => leave.operands().filter_map(Ref::var).collect(),
    };
    let mut kept = Vec::with_capacity(block.nodes.len());
    for mut node in block.nodes.drain(..).rev() {
        let is_used = node.result.var().is_some_and(|result| live.remove(&result));
        if !is_used && !has_effect(&node) {
            continue;
        }
        if node.step != Step::Learn {
            node.otherwise
                .iter_mut()
                .for_each(|otherwise| eliminate(otherwise));
            let on_failure = node
                .otherwise
                .iter()
                .flat_map(|otherwise| otherwise.uses.iter().copied());
            node.dying = node
                .arguments
                .iter()
                .copied()
                .filter_map(Ref::var)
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
