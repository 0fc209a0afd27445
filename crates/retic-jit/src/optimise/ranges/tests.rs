use retic_interp::Operation::*;
use retic_interp::{Condition, IntOp};

use crate::optimise::Pass::Forward;
use crate::testing::sketch;
use crate::trace::Ref;

#[test]
fn a_counter_below_some_limit_cannot_overflow_by_one() {
    sketch(|t| {
        let (counter, limit) = (t.int(0), t.int(1));
        let is_below = t.op(CompareInts(Condition::Less), &[counter, limit]);
        t.guard(is_below, true);
        t.op(Checked(IntOp::Add), &[counter, Ref::int(1)]);
        let further = t.op(Checked(IntOp::Add), &[counter, Ref::int(2)]);
        t.give(further);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             v2 = variable
             i3 = UnboxInt v2 else exit
             b4 = CompareInts(Less) i1, i3
             guard true b4 else exit
             i5 = Int(Add) i1, 1
             i6 = Checked(Add) i1, 2 else exit
             return i6",
        );
    });
}

#[test]
fn a_masked_index_is_below_just_what_exceeds_the_mask() {
    sketch(|t| {
        let int = t.int(0);
        let index = t.op(Int(IntOp::And), &[int, Ref::int(15)]);
        for length in [16, 15] {
            let is_within = t.op(CompareInts(Condition::Below), &[index, Ref::int(length)]);
            t.guard(is_within, true);
        }
        t.give(index);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             i2 = Int(And) i1, 15
             b3 = CompareInts(Below) i2, 15
             guard true b3 else exit
             return i2",
        );
    });
}

#[test]
fn a_side_trace_knows_the_opposite() {
    sketch(|t| {
        let int = t.int(0);
        let is_small = t.op(CompareInts(Condition::Less), &[int, Ref::int(10)]);
        t.guard(is_small, true);
        let exit = t.last_exit();
        let is_large = t.op(CompareInts(Condition::Greater), &[int, Ref::int(9)]);
        t.give(is_large);
        t.start = exit;
        let is_large = t.op(CompareInts(Condition::Greater), &[int, Ref::int(9)]);
        t.give(is_large);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             b2 = CompareInts(Less) i1, 10
             guard true b2 else
                 return true
             return false",
        );
    });
}
