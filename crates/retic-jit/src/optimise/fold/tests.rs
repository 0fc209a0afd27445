use retic_interp::Operation::*;
use retic_interp::{Constant, FloatOp, IntOp};

use crate::optimise::Pass::Forward;
use crate::testing::sketch;
use crate::trace::Ref;

#[test]
fn constants_and_identities_are_folded() {
    sketch(|t| {
        let int = t.int(0);
        let zero = t.op(Checked(IntOp::Subtract), &[Ref::int(7), Ref::int(7)]);
        let sum = t.op(Checked(IntOp::Add), &[int, zero]);
        t.give(sum);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             return i1",
        );
    });
}

#[test]
fn a_constant_that_overflows_keeps_its_guard() {
    sketch(|t| {
        let sum = t.op(Checked(IntOp::Add), &[Ref::int(i64::MAX), Ref::int(1)]);
        t.give(sum);
        t.expect(
            Forward,
            "i0 = Checked(Add) 9223372036854775807, 1 else exit
             return i0",
        );
    });
}

#[test]
fn a_side_trace_shares_only_what_precedes_its_exit() {
    sketch(|t| {
        let int = t.int(0);
        t.op(Int(IntOp::Xor), &[int, Ref::int(3)]);
        t.op(Checked(IntOp::Multiply), &[int, int]);
        let exit = t.last_exit();
        let later = t.op(Int(IntOp::Or), &[int, Ref::int(5)]);
        t.give(later);
        t.start = exit;
        let earlier = t.op(Int(IntOp::Xor), &[int, Ref::int(3)]);
        let later = t.op(Int(IntOp::Or), &[int, Ref::int(5)]);
        let both = t.op(Int(IntOp::And), &[earlier, later]);
        t.give(both);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             i2 = Int(Xor) i1, 3
             i3 = Checked(Multiply) i1, i1 else
                 i4 = Int(Or) i1, 5
                 i5 = Int(And) i2, i4
                 return i5
             i6 = Int(Or) i1, 5
             return i6",
        );
    });
}

#[test]
fn only_division_by_a_power_of_two_is_reduced() {
    sketch(|t| {
        let int = t.int(0);
        let quotient = t.op(Int(IntOp::FloorDivide), &[int, Ref::int(8)]);
        let remainder = t.op(Int(IntOp::Remainder), &[quotient, Ref::int(6)]);
        let mut float = t.op(IntToFloat, &[remainder]);
        for divisor in [4f64, 3.0] {
            let divisor = Ref::Constant(Constant::Float(divisor.to_bits()));
            float = t.op(Float(FloatOp::Divide), &[float, divisor]);
        }
        t.give(float);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             i2 = Int(ShiftRight) i1, 3
             i3 = Int(Remainder) i2, 6
             f4 = IntToFloat i3
             f5 = Float(Multiply) f4, 0.25
             f6 = Float(Divide) f5, 3.0
             return f6",
        );
    });
}
