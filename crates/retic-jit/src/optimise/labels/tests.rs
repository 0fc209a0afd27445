use retic_interp::Operation::*;
use retic_interp::{IntOp, Type};
use retic_object::heap;

use crate::optimise::Pass::Forward;
use crate::testing::{UNBOX_INT, sketch};
use crate::trace::Ref;

#[test]
fn a_loop_keeps_the_constants_and_classes_that_every_jump_has() {
    sketch(|t| {
        let list = t.argument(0);
        t.guard_class(list, heap().classes.list);
        let (label, [list, counter, step]) = t.enter_label([
            (list, Type::Value),
            (Ref::int(0), Type::Int),
            (Ref::int(2), Type::Int),
        ]);
        t.guard_class(list, heap().classes.list);
        let next = t.op(Checked(IntOp::Add), &[counter, step]);
        t.jump(label, &[list, next, step]);
        t.expect(
            Forward,
            "v0 = variable
             guard <class list> v0 else exit
             jump label 0(v0, 0)
             label 0(v1, i2):
             i3 = Checked(Add) i2, 2 else exit
             jump label 0(v1, i3)",
        );
    });
}

#[test]
fn a_parameter_that_one_jump_leaves_unbound_is_tested() {
    sketch(|t| {
        let value = t.argument(0);
        t.guard_class(value, heap().classes.int);
        let (label, [value]) = t.enter_label([(value, Type::Value)]);
        t.op(UNBOX_INT, &[value]);
        t.jump(label, &[Ref::NULL]);
        t.expect(
            Forward,
            "v0 = variable
             guard <class int> v0 else exit
             jump label 0(v0)
             label 0(v1):
             b2 = Same v1, null
             guard false b2 else exit
             i3 = UnboxInt v1 else exit
             jump label 0(null)",
        );
    });
}

#[test]
fn the_fields_of_a_virtual_object_become_parameters() {
    sketch(|t| {
        let (cell, field) = (t.op(New(heap().pools.cell), &[]), heap().layout.cell);
        t.store(cell, field, Ref::int(0));
        let (label, [cell]) = t.enter_label([(cell, Type::Value)]);
        let count = t.op(Load(field), &[cell]);
        let count = t.op(UNBOX_INT, &[count]);
        let next = t.op(Checked(IntOp::Add), &[count, Ref::int(1)]);
        t.store(cell, field, next);
        t.jump(label, &[cell]);
        t.expect(
            Forward,
            "jump label 0(0)
             label 0(i0):
             i1 = Checked(Add) i0, 1 else exit
             jump label 0(i1)",
        );
    });
}
