use retic_bytecode::Routine;
use retic_interp::Operation::*;

use crate::optimise::Pass::Dead;
use crate::testing::{FIELD, sketch};
use crate::trace::Ref;

#[test]
fn a_store_answers_a_load_until_another_object_may_be_the_same() {
    sketch(|t| {
        let (first, second) = (t.argument(0), t.argument(1));
        let (field, null) = (Store(FIELD), Ref::NULL);
        t.op(field, &[first, Ref::int(1), null]);
        t.op(Store(FIELD.nth(1)), &[second, Ref::int(2), null]);
        let forwarded = t.op(Load(FIELD), &[first]);
        t.op(field, &[second, forwarded, null]);
        let loaded = t.op(Load(FIELD), &[first]);
        t.op(Present, &[loaded]);
        t.give(loaded);
        t.expect(
            Dead,
            "v0 = variable
             v1 = variable
             Store(Instance) v0, 1
             Store(Instance) v1, 2
             Store(Instance) v1, 1
             v2 = Load(Instance) v0
             return v2",
        );
    });
}

#[test]
fn items_at_different_constant_indices_are_apart() {
    sketch(|t| {
        let (list, index) = (t.argument(0), t.int(1));
        let first = t.op(ListItem, &[list, Ref::int(0)]);
        t.op(SetListItem, &[list, Ref::int(1), first, first]);
        let same = t.op(ListItem, &[list, Ref::int(0)]);
        t.op(SetListItem, &[list, index, same, same]);
        let other = t.op(ListItem, &[list, Ref::int(0)]);
        t.give(other);
        t.expect(
            Dead,
            "v0 = variable
             v1 = variable
             i2 = UnboxInt v1 else exit
             v3 = ListItem v0, 0
             SetListItem v0, 1, v3
             SetListItem v0, i2, v3
             v4 = ListItem v0, 0
             return v4",
        );
    });
}

#[test]
fn unknown_code_changes_lists_but_not_tuples_or_the_frame() {
    sketch(|t| {
        let mut items = Vec::new();
        for _ in 0..2 {
            let sequence = t.argument(0);
            items = [ListItem, TupleItem]
                .map(|load| t.op(load, &[sequence, Ref::int(0)]))
                .into();
            t.op(Run(Routine::GetItem), &items);
        }
        t.give(items[0]);
        t.expect(
            Dead,
            "v0 = variable
             v1 = ListItem v0, 0
             v2 = TupleItem v0, 0
             v3 = Run(GetItem) v1, v2 else exit
             v4 = ListItem v0, 0
             v5 = Run(GetItem) v4, v2 else exit
             return v4",
        );
    });
}
