use retic_interp::FloatOp;
use retic_interp::Operation::*;

use crate::optimise::Pass::Forward;
use crate::testing::{FIELD, sketch};

#[test]
fn only_a_computed_float_is_tested_and_only_once() {
    sketch(|t| {
        let float = t.float(0);
        let product = t.op(Float(FloatOp::Multiply), &[float, float]);
        for tested in [float, product, product] {
            t.op(GuardNotNan, &[tested]);
        }
        let list = t.argument(1);
        t.op(Append, &[list, product]);
        t.give(list);
        t.expect(
            Forward,
            "v0 = variable
             f1 = UnboxFloat v0 else exit
             f2 = Float(Multiply) f1, f1
             guard not NaN f2 else exit
             v3 = variable
             Append v3, f2
             return v3",
        );
    });
}

#[test]
fn a_float_that_may_be_nan_is_stored_in_the_box_that_loads_then_give() {
    sketch(|t| {
        let (float, object) = (t.float(0), t.argument(1));
        let difference = t.op(Float(FloatOp::Subtract), &[float, float]);
        t.store(object, FIELD, difference);
        let loaded = t.op(Load(FIELD), &[object]);
        t.give(loaded);
        t.expect(
            Forward,
            "v0 = variable
             f1 = UnboxFloat v0 else exit
             v2 = variable
             f3 = Float(Subtract) f1, f1
             v4 = Load(Instance) v2
             v5 = Box f3
             Store(Instance) v2, v5
             return v5",
        );
    });
}
