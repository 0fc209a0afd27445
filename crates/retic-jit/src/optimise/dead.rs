//! Dead code elimination, by one backward walk that also finds each variable's last use.

use retic_interp::{Effect, Operation, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::block::{Block, Node, Step, Terminator};
use crate::trace::{Ref, Var};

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

/// For each result of a helper that may be an address within an object, that object.
type Containers = FxHashMap<Var, Var>;

fn container(node: &Node) -> Option<(Var, Var)> {
    match (node.step, node.result, *node.arguments.first()?) {
        (
            Step::Do(Operation::Call(_)),
            Ref::Var(address, Type::Int),
            Ref::Var(object, Type::Value),
        ) => Some((address, object)),
        _ => None,
    }
}

/// The object that must outlive a load or a store through an address.
fn accessed(node: &Node, containers: &Containers) -> Option<Var> {
    matches!(
        node.step,
        Step::Do(Operation::Load(_) | Operation::Store(_))
    )
    .then(|| containers.get(&node.arguments[0].var()?).copied())?
}

pub fn eliminate(block: &mut Block) {
    walk(block, &mut Containers::default());
}

fn walk(block: &mut Block, containers: &mut Containers) {
    containers.extend(block.nodes.iter().filter_map(container));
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
                .for_each(|otherwise| walk(otherwise, containers));
            let on_failure = node
                .otherwise
                .iter()
                .flat_map(|otherwise| otherwise.uses.iter().copied());
            node.dying = node
                .arguments
                .iter()
                .copied()
                .filter_map(Ref::var)
                .chain(accessed(&node, containers))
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
