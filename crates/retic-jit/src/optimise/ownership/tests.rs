use retic_bytecode::Routine;
use retic_interp::Operation::*;
use retic_interp::{Effect, Helper, Type};
use retic_object::Table;

use crate::optimise::Pass::Ownership;
use crate::testing::{FIELD, Sketch, sketch};
use crate::trace::Ref;

fn make(t: &mut Sketch) -> Ref {
    let made = t.op(Run(Routine::BuildDict), &[]);
    t.op(Present, &[made]);
    made
}

#[test]
fn a_borrowed_value_is_retained_only_before_what_could_free_it() {
    sketch(|t| {
        let (object, other) = (t.argument(0), t.argument(1));
        let value = t.op(Load(FIELD), &[object]);
        t.op(Present, &[value]);
        t.store(other, FIELD.nth(1), Ref::int(1));
        t.store(other, FIELD, Ref::int(2));
        t.give(value);
        t.expect(
            Ownership,
            "v0 = variable
             v1 = variable
             v2 = Load(Instance) v0
             Store(Instance) v1, 1
             retain v2
             Store(Instance) v1, 2
             return v2",
        );
    });
}

#[test]
fn the_last_use_of_an_owned_value_hands_it_on() {
    sketch(|t| {
        let (list, made) = (t.argument(0), make(t));
        t.op(Append, &[list, made]);
        t.op(Append, &[list, made]);
        t.give(Ref::int(0));
        t.expect(
            Ownership,
            "v0 = variable
             v1 = Run(BuildDict) else exit
             retain v1
             Append v0, v1
             Append v0, v1
             return 0",
        );
    });
}

#[test]
fn a_table_outlives_the_address_of_its_entry() {
    extern "C" fn find(_: u64, _: u64, _: u64, _: u64) -> u64 {
        0
    }
    static FIND: Helper = Helper {
        name: "FIND",
        function: find,
        parameters: &[Type::Value],
        result: Type::Int,
        may_decline: false,
        effect: Effect::Reads,
        points_into_argument: true,
        intrinsic: None,
    };
    sketch(|t| {
        let table = make(t);
        let entry = t.op(Call(&FIND), &[table]);
        let value = t.op(Load(Table::VALUE), &[entry]);
        t.give(value);
        t.expect(
            Ownership,
            "v0 = Run(BuildDict) else exit
             i1 = Call(find) v0
             v2 = Load(Table) i1
             retain v2
             release v0
             return v2",
        );
    });
}
