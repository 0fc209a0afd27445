//! The solver's work grows with the size of the program, and deep syntax does it no harm.

mod support;

use retic_infer::World;
use support::{remaining, solve};

/// Classes and functions that call their predecessors, and all share a few helpers.
fn program(parts: usize) -> String {
    let mut source = String::from(
        "registry = []\ndef identity(x): return x\n\
         def total(values: list[int]) -> int: return sum(v for v in values)\n\
         def step0(n: int) -> int: return n\n",
    );
    for part in 1..=parts {
        let earlier = part - 1;
        source += &format!(
            "class Part{part}:
    def __init__(self, size: int) -> None:
        self.sizes = [size, {part}]
    def weigh(self) -> int:
        return total(self.sizes)
class Token{part}:
    def __eq__(self, other): return other is self
def step{part}(n: int) -> int:
    registry.append(identity(Token{part}()) == identity((n, 'a')))
    return step{earlier}(Part{part}(n).weigh())
if len(registry) > {part}:
    latest = step{part}({part})
"
        );
    }
    source
}

#[test]
fn ten_times_the_program_takes_about_ten_times_the_steps() {
    let [small, large] = [120, 1200].map(|parts| {
        let (program, solution) = solve(&program(parts), World::Closed);
        assert_eq!(solution.abandoned(), None);
        assert!(remaining(&program, &solution).is_empty());
        assert!(solution.unsatisfied().is_empty());
        solution.steps()
    });
    assert!(large <= 12 * small, "{small} steps, then {large}");
}

#[test]
fn the_longest_chain_of_operators_is_analysed() {
    let source = format!("x = 1{}\n", " + 1".repeat(4900));
    let work = move || {
        let (mut program, solution) = solve(&source, World::Closed);
        solution.mark_facts(&mut program);
        solution.show_solution(&program)
    };
    // Parsing and dropping the tree recurse too.
    let thread = std::thread::Builder::new()
        .stack_size(256 << 20)
        .spawn(work);
    assert!(thread.unwrap().join().unwrap().ends_with("'x' = int\n"));
}

#[test]
fn callables_and_containers_that_hold_themselves_are_solved() {
    let source = "
import functools
class Loop: pass
class Again: __call__ = Loop()
f = map
f = functools.cache(f)
xs = [f]
while xs:
    xs = [xs, (xs, xs[1:] + xs), {1: xs}]
    xs = list(f(f, xs, xs)) + sorted(xs) + sum(xs, xs)
    f = functools.cache(f)
    Again()(xs == xs, xs < xs)
";
    let (_, solution) = solve(source, World::Closed);
    assert_eq!(solution.abandoned(), None);
    assert!(solution.unsatisfied().is_empty());
}
