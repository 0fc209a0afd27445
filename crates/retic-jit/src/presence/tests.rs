use retic_bytecode::{Op, Reg};

use crate::region::Root;
use crate::testing::{unit_of, with_vm};

/// Compares the variables that are sure to be bound at the `return` of the constant 7.
#[track_caller]
fn expect_bound(source: &'static str, expected: &'static [&str]) {
    with_vm(move || {
        let unit = unit_of(source);
        let is_marked = |&pc: &u32| {
            matches!(unit.op(pc), Op::Return { source }
                if source.is_constant() && unit.bytecode.constant(source).int() == Some(7))
        };
        let pc = (0..unit.bytecode.ops.len() as u32).find(is_marked);
        let (pc, presence) = (pc.expect("a return"), &Root::of(unit).presence);
        let bound: Vec<_> = (unit.code().varnames.iter().enumerate())
            .filter(|&(index, _)| presence.holds(pc, Reg::variable(index)))
            .map(|(_, name)| name.as_str())
            .collect();
        assert_eq!(bound, expected);
    });
}

#[test]
fn a_loop_may_not_run() {
    expect_bound(
        "def f(a, *b, **c):\n d = 0\n for e in a:\n  g = 1\n return 7",
        &["a", "b", "c", "d"],
    );
}

#[test]
fn a_deletion_comes_round_the_loop() {
    expect_bound(
        "def f(a, b):\n while a():\n  if a(): return 7\n  del b",
        &["a"],
    );
}

#[test]
fn a_handler_may_be_reached_before_an_assignment() {
    expect_bound(
        "def f(a):\n b = 0\n try:\n  c = a()\n except OSError:\n  return 7",
        &["a", "b"],
    );
}

#[test]
fn a_read_that_has_passed_shows_a_variable_to_be_bound() {
    expect_bound("def f(a):\n if a: b = c = 1\n a(b)\n return 7", &["a", "b"]);
}

#[test]
fn a_comprehension_restores_what_it_has_hidden() {
    expect_bound(
        "def f(a, b):\n a([b for b in a], [c for c in a])\n return 7",
        &["a", "b"],
    );
}
