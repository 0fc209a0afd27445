use retic_interp::Operation::*;
use retic_interp::{FloatOp, IntOp};
use retic_object::heap;

use crate::optimise::Pass::Dead;
use crate::testing::{FIELD, UNBOX_FLOAT, sketch};
use crate::trace::Ref;

#[test]
fn what_stays_is_guards_and_what_their_exits_need() {
    sketch(|t| {
        let (int, object) = (t.int(0), t.argument(1));
        t.op(Load(FIELD), &[object]);
        t.op(Int(IntOp::Or), &[int, Ref::int(1)]);
        t.held = vec![t.op(Int(IntOp::Xor), &[int, Ref::int(1)])];
        t.op(Checked(IntOp::Multiply), &[int, int]);
        t.give(Ref::int(0));
        t.expect(
            Dead,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             v2 = variable
             i3 = Int(Xor) i1, 1
             i4 = Checked(Multiply) i1, i1 else exit
             return 0",
        );
    });
}

#[test]
fn a_known_float_is_only_tested_for_nan_if_an_exit_holds_it() {
    sketch(|t| {
        let floats = [0, 1].map(|index| {
            let value = t.argument(index);
            t.infer(value, heap().classes.float, false);
            t.op(UNBOX_FLOAT, &[value])
        });
        t.held = vec![floats[1]];
        t.op(Poll, &[]);
        let sum = t.op(Float(FloatOp::Add), &floats);
        t.give(sum);
        t.expect(
            Dead,
            "v0 = variable
             f1 = ReadFloat v0
             v2 = variable
             f3 = UnboxFloat v2 else exit
             Poll else exit
             f4 = Float(Add) f1, f3
             return f4",
        );
    });
}

#[test]
fn a_computed_float_is_only_tested_for_nan_if_it_could_get_two_boxes() {
    sketch(|t| {
        let (int, list) = (t.int(0), t.argument(1));
        let float = t.op(IntToFloat, &[int]);
        for (op, stores) in [(FloatOp::Divide, 1), (FloatOp::Multiply, 2)] {
            let result = t.op(Float(op), &[float, float]);
            t.held = vec![result];
            t.op(GuardNotNan, &[result]);
            (0..stores).for_each(|_| _ = t.op(Append, &[list, result]));
        }
        t.give(list);
        t.expect(
            Dead,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             v2 = variable
             f3 = IntToFloat i1
             f4 = Float(Divide) f3, f3
             Append v2, f4
             f5 = Float(Multiply) f3, f3
             guard not NaN f5 else exit
             Append v2, f5
             Append v2, f5
             return v2",
        );
    });
}
