//! What the JIT has done.

use std::collections::BTreeMap;
use std::time::Duration;

use retic_interp::{Operation, Reason};

use crate::block::{Graph, Node, Step};
use crate::region::Region;
use crate::trace::Status;

#[derive(Clone, Default)]
pub struct Statistics {
    /// This and the next count each trace once, however often its region is recompiled.
    pub guards_emitted: u64,
    pub guards_removed_by_inference: u64,
    pub guards_executed: u64,
    /// The guards among those that test a class.
    pub type_guards_executed: u64,
    pub traces_compiled: u64,
    /// How often recording stopped short, by reason.
    pub aborts: BTreeMap<&'static str, u64>,
    /// How often compiled code went back to the interpreter.
    pub exits: u64,
    pub compilations: u64,
    pub regions_discarded: u64,
    pub compile_time: Duration,
}

/// What a node's guard is for, if it has one.
pub(crate) fn guard_reason(node: &Node) -> Option<Reason> {
    node.otherwise.as_ref()?;
    match node.step {
        // All that is left to test is that the int has 64 bits, or that the float is not NaN.
        Step::Do(Operation::UnboxInt { .. } | Operation::UnboxFloat { .. }) if node.knows_class => {
            Some(Reason::Range)
        }
        Step::Do(Operation::Checked(_) | Operation::GuardNotNan) => Some(Reason::Range),
        Step::Do(
            Operation::Guard { reason, .. }
            | Operation::GuardClass { reason, .. }
            | Operation::UnboxInt { reason, .. }
            | Operation::UnboxFloat { reason, .. },
        ) => Some(reason),
        _ => None,
    }
}

/// How many guards a region's code has, and how many inference has removed.
pub(crate) fn count_guards(region: &Region, graph: &Graph) -> (u64, u64) {
    let (mut emitted, mut inferred) = (0, 0);
    graph.for_each_node(|node| emitted += u64::from(guard_reason(node).is_some()));
    for start in region.starts() {
        let instructions = start
            .trace
            .get()
            .into_iter()
            .flat_map(|trace| &trace.instructions);
        inferred += instructions
            .filter(|instruction| instruction.status.get() == Status::Inferred)
            .count() as u64;
    }
    (emitted, inferred)
}
