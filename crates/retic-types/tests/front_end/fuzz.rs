//! Mutates the sample programs. Whatever comes of that, the front end must not panic.

use crate::marks::assert_each_site_is_marked_once;
use crate::support::{load, samples};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

const EXPRESSIONS: [&str; 16] = [
    "()",
    "[]",
    "{}",
    "...",
    "None",
    "''",
    "'é'",
    "-1",
    "(*x,)",
    "(lambda: (yield))",
    "tuple[()]",
    "Self",
    "(x := x)",
    "[x for x in x]",
    "Callable[[], 'x']",
    "super()",
];

/// Puts another word, or an odd expression, in the place of a word; or moves a line.
fn mutate(source: &str, random: &mut Random) -> String {
    if random.below(5) == 0 {
        let mut lines: Vec<_> = source.split('\n').collect();
        let (from, to) = (random.below(lines.len()), random.below(lines.len()));
        lines[to] = lines[from];
        return lines.join("\n");
    }
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let code = source.lines().filter_map(|line| line.split("  # ").next());
    let words = code.flat_map(|line| line.split(is_separator));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return source.to_owned();
    }
    let word = words[random.below(words.len())];
    let replacement = match random.below(3) {
        0 => EXPRESSIONS[random.below(EXPRESSIONS.len())],
        _ => words[random.below(words.len())],
    };
    let start = word.as_ptr().addr() - source.as_ptr().addr();
    [&source[..start], replacement, &source[start + word.len()..]].concat()
}

#[test]
fn mutated_programs_cause_no_panic() {
    let rounds = std::env::var("RETIC_FUZZ_ROUNDS").map_or(40, |n| n.parse().expect("a number"));
    let mut random = Random(1);
    let mut checked = 0;
    for path in ["errors", "accepted", "checks"]
        .into_iter()
        .flat_map(samples)
    {
        let original = std::fs::read_to_string(&path).expect("the sample is readable");
        let mut source = original.clone();
        for round in 0..rounds {
            let mutant = mutate(
                if round % 40 == 0 { &original } else { &source },
                &mut random,
            );
            let program = load(&path, &mutant);
            for diagnostic in program.diagnostics.iter().take(3) {
                assert!(diagnostic.render(&program, false).contains(" --> "));
            }
            if program.syntax_error().is_none() {
                assert_each_site_is_marked_once(&program);
                source = mutant;
                checked += 1;
            }
        }
    }
    assert!(checked > rounds, "only {checked} mutants were Python");
}
