//! Seeded property tests: well-typed terms of the paper's surface calculus go through the real
//! checker and the real inference. `RETIC_TERMS` sets how many.

mod marked;
mod reference;
mod term;

use marked::{Machine, Stop};
use retic_infer::{World, analyse};
use retic_types::{Entry, LoadOptions, Program};
use term::{Generator, Type};

/// How many calls a term may make.
const FUEL: usize = 100;

/// Prints the program if an assertion about it fails.
struct Witness<'a>(u64, &'a str);

impl Drop for Witness<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}:\n{}", self.0, self.1);
        }
    }
}

fn run(seed: u64, source: &str, world: World, proofs: &mut usize) -> Result<i64, Stop> {
    let _witness = Witness(seed, source);
    let mut program = Program::load(Entry::script("term.py", source), &LoadOptions::default());
    assert_eq!(program.diagnostics, []);
    let solution = analyse(&program, world);
    assert_eq!(solution.abandoned(), None);
    assert_eq!(solution.unsatisfied(), [""; 0]);
    let facts = solution.mark_facts(&mut program);
    let mut machine = Machine {
        program: &program,
        solution: &solution,
        facts: &facts,
        fuel: FUEL,
        proofs: 0,
    };
    let outcome = machine.run();
    *proofs += machine.proofs;
    outcome
}

#[test]
fn solutions_hold_removed_checks_pass_and_erasure_keeps_results() {
    let terms = std::env::var("RETIC_TERMS").map_or(300, |count| count.parse().unwrap());
    let (mut successes, mut failures, mut proofs) = (0, 0, 0);
    for seed in 0..terms {
        let (term, _) = Generator::new(seed).term(&Type::Int, 3 + seed as usize % 4);
        let expected = reference::number(&term, FUEL);
        let (typed, erased) = (term::python(&term, true), term::python(&term, false));
        let outcome = run(seed, &typed, World::Closed, &mut proofs);
        let _witness = Witness(seed, &typed);
        assert_eq!(run(seed, &typed, World::Open, &mut proofs), outcome);
        assert_eq!(
            run(seed, &erased, World::Closed, &mut proofs).ok(),
            expected
        );
        match outcome {
            Err(Stop::CheckFailed) => failures += 1,
            _ => assert_eq!(outcome.as_ref().ok(), expected.as_ref()),
        }
        successes += u64::from(outcome.is_ok());
    }
    println!("{successes} successes, {failures} failed checks, {proofs} proofs asserted");
    assert!(successes > terms / 4 && failures > terms / 50 && proofs as u64 > 10 * terms);
}
