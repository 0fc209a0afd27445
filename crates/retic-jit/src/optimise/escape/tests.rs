use retic_interp::Condition;
use retic_interp::Operation::*;
use retic_object::heap;

use crate::optimise::Pass::Forward;
use crate::testing::sketch;
use crate::trace::Ref;

#[test]
fn an_object_is_only_allocated_on_the_path_where_it_escapes() {
    sketch(|t| {
        let (int, cell) = (t.int(0), t.op(New(heap().pools.cell), &[]));
        t.store(cell, heap().layout.cell, int);
        let is_zero = t.op(CompareInts(Condition::Less), &[int, Ref::int(0)]);
        t.guard(is_zero, false);
        let exit = t.last_exit();
        let contents = t.op(Load(heap().layout.cell), &[cell]);
        t.give(contents);
        t.start = exit;
        t.give(cell);
        t.expect(
            Forward,
            "v0 = variable
             i1 = UnboxInt v0 else exit
             b2 = CompareInts(Less) i1, 0
             guard false b2 else
                 v3 = New(cell)
                 Store(Cell) v3, i1
                 return v3
             return i1",
        );
    });
}

#[test]
fn an_object_that_holds_itself_is_allocated_once() {
    sketch(|t| {
        let cell = t.op(New(heap().pools.cell), &[]);
        t.store(cell, heap().layout.cell, cell);
        t.give(cell);
        t.expect(
            Forward,
            "v0 = New(cell)
             Store(Cell) v0, v0
             return v0",
        );
    });
}

#[test]
fn an_exit_describes_every_virtual_object_that_it_reaches() {
    sketch(|t| {
        let [outer, inner, _unreached] = [0; 3].map(|_| t.op(New(heap().pools.cell), &[]));
        t.store(outer, heap().layout.cell, inner);
        t.store(inner, heap().layout.cell, Ref::int(7));
        t.held = vec![outer];
        let int = t.int(0);
        t.give(int);
        let mut exits = Vec::new();
        t.graph().for_each_leave(|leave| {
            exits.push((leave.virtuals.len(), leave.operands().collect::<Vec<_>>()))
        });
        assert_eq!(exits, [(2, vec![Ref::int(7)])]);
    });
}
