use retic_bytecode::Routine;
use retic_interp::Operation::*;
use retic_interp::{FloatOp, IntOp};

use super::{blocks, optimise};
use crate::block::{Graph, Node, Step};
use crate::optimise::Pass;
use crate::testing::{FIELD, Sketch, UNBOX_FLOAT, sketch};
use crate::trace::Ref;

#[track_caller]
fn expect_fault(t: &Sketch, words: &str) {
    let fault = optimise(&t.region).err().expect("a fault").to_string();
    assert!(fault.ends_with(words), "{fault}");
}

/// Takes a node out of code that was right.
#[track_caller]
fn expect_fault_without(t: &Sketch, is_lost: impl Fn(&Node) -> bool, words: &str) {
    let mut graph = Graph::default();
    let copy = |pass, made: &Graph| {
        if pass == Pass::Ownership {
            graph = made.clone();
        }
    };
    assert!(super::optimise_and_inspect(&t.region, copy).is_ok());
    graph.entries[0].1.nodes.retain(|node| !is_lost(node));
    let fault = blocks::verify(&graph, Pass::Ownership).expect_err("a fault");
    assert!(fault.ends_with(words), "{fault}");
}

#[test]
fn an_operand_must_be_held_as_its_operation_needs() {
    sketch(|t| {
        let value = t.argument(0);
        let sum = t.op(Int(IntOp::Add), &[value, Ref::int(1)]);
        t.give(sum);
        expect_fault(t, "has the wrong representation");
    });
}

#[test]
fn a_side_trace_cannot_use_what_follows_its_exit() {
    sketch(|t| {
        let int = t.int(0);
        let exit = t.last_exit();
        t.give(int);
        t.start = exit;
        t.give(int);
        expect_fault(t, "is not defined");
    });
}

#[test]
fn what_may_be_absent_is_not_dereferenced() {
    sketch(|t| {
        let object = t.variable(0);
        t.op(Load(FIELD), &[object]);
        t.give(Ref::int(0));
        expect_fault(t, "may be absent");
    });
}

#[test]
fn what_may_be_absent_is_not_unboxed() {
    sketch(|t| {
        let value = t.variable(0);
        let float = t.op(UNBOX_FLOAT, &[value]);
        t.give(float);
        let is_guard = |node: &Node| matches!(node.step, Step::Do(Guard { .. }));
        expect_fault_without(t, is_guard, "may be absent");
    });
}

#[test]
fn what_may_be_nan_is_not_stored_unboxed() {
    sketch(|t| {
        let (float, object) = (t.float(0), t.argument(1));
        let difference = t.op(Float(FloatOp::Subtract), &[float, float]);
        t.op(GuardNotNan, &[difference]);
        t.store(object, FIELD, difference);
        t.give(object);
        expect_fault_without(t, |node| node.step == Step::Do(GuardNotNan), "may be NaN");
    });
}

#[test]
fn what_may_be_nan_gets_one_box() {
    sketch(|t| {
        let (float, list) = (t.float(0), t.argument(1));
        let difference = t.op(Float(FloatOp::Subtract), &[float, float]);
        t.op(GuardNotNan, &[difference]);
        t.op(Append, &[list, difference]);
        t.give(difference);
        let is_guard = |node: &Node| node.step == Step::Do(GuardNotNan);
        expect_fault_without(t, is_guard, "may be a NaN that has a box");
    });
}

#[test]
fn references_must_balance() {
    sketch(|t| {
        let owner = t.op(Run(Routine::BuildDict), &[]);
        t.op(Present, &[owner]);
        let part = t.op(Load(FIELD), &[owner]);
        t.op(Present, &[part]);
        t.give(part);
        expect_fault_without(t, |node| node.step == Step::Release, "is never released");
        expect_fault_without(t, |node| node.step == Step::Retain, "may have been freed");
    });
}
