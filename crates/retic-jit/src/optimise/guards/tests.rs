use retic_object::heap;

use crate::optimise::Pass::Forward;
use crate::testing::{UNBOX_FLOAT, UNBOX_INT, sketch};

#[test]
fn a_class_is_guarded_once() {
    sketch(|t| {
        let value = t.argument(0);
        t.guard_class(value, heap().classes.list);
        t.guard_class(value, heap().classes.list);
        t.give(value);
        t.expect(
            Forward,
            "v0 = variable
             guard <class list> v0 else exit
             return v0",
        );
    });
}

#[test]
fn a_guard_that_must_fail_ends_the_block() {
    sketch(|t| {
        let value = t.argument(0);
        t.infer(value, heap().classes.list, false);
        let int = t.op(UNBOX_INT, &[value]);
        t.give(int);
        t.expect(
            Forward,
            "v0 = variable
             exit",
        );
    });
}

#[test]
fn a_fact_spares_the_guard_on_a_value_that_is_present() {
    sketch(|t| {
        let value = t.argument(0);
        t.infer(value, heap().classes.list, false);
        t.guard_class(value, heap().classes.list);
        t.give(value);
        t.expect(
            Forward,
            "v0 = variable
             return v0",
        );
    });
}

#[test]
fn a_fact_does_not_say_that_a_variable_is_bound() {
    sketch(|t| {
        let value = t.variable(0);
        t.infer(value, heap().classes.float, false);
        let float = t.op(UNBOX_FLOAT, &[value]);
        t.give(float);
        t.expect(
            Forward,
            "v0 = variable
             b1 = Same v0, null
             guard false b1 else exit
             f2 = UnboxFloat v0 else exit
             return f2",
        );
    });
}

#[test]
fn a_fact_that_allows_none_leaves_a_test_for_that() {
    sketch(|t| {
        let value = t.argument(0);
        t.infer(value, heap().classes.list, true);
        t.guard_class(value, heap().classes.list);
        t.give(value);
        t.expect(
            Forward,
            "v0 = variable
             b1 = Same v0, None
             guard false b1 else exit
             return v0",
        );
    });
}

#[test]
fn only_what_is_not_yet_known_is_asserted() {
    sketch(|t| {
        let value = t.argument(0);
        t.argument(0);
        t.give(value);
        assert_eq!(
            t.listing(Forward),
            ["v0 = variable", "assert v0", "return v0"]
        );
    });
}
