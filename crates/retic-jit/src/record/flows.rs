//! Putting what the flow graph knows of classes into a trace, where it spares guards.
//!
//! A class is only stated where a guard would have tested it, since the region must be discarded if
//! the graph then grows there.

use retic_bytecode::{Claim, Reg};
use retic_flow::{Node, Site};
use retic_interp::{Assumption, Observer, Operation, Type, engine};
use retic_object::{Value, heap};

use super::Recorder;
use crate::jit;
use crate::region::Root;
use crate::trace::Ref;

/// A function whose regions have been discarded so often has guards, which fail more cheaply.
const DISCARD_LIMIT: u32 = 2;

impl Recorder<'_> {
    /// The running instruction, if the graph's word may be taken for it.
    fn site(&self) -> Option<&'static Site> {
        let frame = &self.frames[self.top()];
        let site = frame.unit.flow.get()?.site(frame.pc)?;
        let is_steady = Root::of(self.region.unit).discards.get() < DISCARD_LIMIT;
        (jit().options.infer_guards && is_steady).then_some(site)
    }

    /// Remembers the node of an operand, for any guard on it later in the trace.
    pub(super) fn note_operand(&mut self, register: Reg, value: Ref) {
        let reads = self.site().into_iter().flat_map(|site| &site.reads);
        let mut own =
            reads.filter(|(operand, _)| !operand.is_constant() && operand.reg() == register);
        if let (Some(&(_, node)), Ref::Var(_, Type::Value)) = (own.next(), value)
            && exact_class(node).is_some()
        {
            self.nodes.entry(value).or_insert(Some(node));
        }
    }

    /// The node of what the running instruction writes to a register.
    pub(super) fn node_of_result(&self, register: Reg) -> Option<Node> {
        let mut writes = self
            .site()?
            .writes
            .iter()
            .filter(|write| write.0 == register);
        // Unpacking can write a variable twice.
        writes
            .next()
            .filter(|_| writes.next().is_none())
            .map(|write| write.1)
    }

    /// Must come before an operation is recorded. After a guard, the class is known anyway.
    pub(super) fn spare_guard(&mut self, operation: Operation, arguments: &[Ref]) {
        let class = match operation {
            Operation::GuardClass { class, .. } => class,
            Operation::UnboxInt { .. } => heap().classes.int,
            Operation::UnboxFloat { .. } => heap().classes.float,
            _ => return,
        };
        if let Some(node) = self.nodes.insert(arguments[0], None).flatten() {
            self.assume_node(node, arguments[0], class);
        }
    }

    /// States the one class of a node, if it has one, of a value that has the class `found` now.
    pub(super) fn assume_node(&mut self, node: Node, value: Ref, found: Value) {
        // Code that has run since the last validation may have broken the promise.
        let Some((class, or_none)) = exact_class(node).filter(|_| !self.is_unvalidated) else {
            return;
        };
        let flows = &engine().flows;
        if found != class && !(or_none && found == heap().classes.none) {
            let unit = self.frames[self.top()].unit;
            return flows
                .withdraw(|| format!("the class of a value in {unit:?} was not as inferred"));
        }
        self.rely(Assumption::Promise(
            flows.change(|graph| graph.promise(node)),
        ));
        if engine().options.verify {
            self.emit(
                Operation::Assert(Claim::Flow(Some((class, or_none)))),
                &[value],
            );
        }
        let inferred = true;
        self.push(
            Operation::Assume {
                class,
                or_none,
                inferred,
            },
            &[value],
            None,
        );
    }
}

fn exact_class(node: Node) -> Option<(Value, bool)> {
    let flows = &engine().flows;
    flows
        .inspect(|graph| graph.exact_class(node))
        .flatten()
        .filter(|_| flows.withdrawal().is_none())
}
