//! The printed bytecode of the functions in `listings.txt`.
//!
//! A case there is a comment that says what it shows, a function, a line `---` and the listing.

use retic_bytecode::{Op, ResultUse};

use crate::{translated, with_vm};

/// The marks that a source may spell by name. The kinds are numbered as in `retic_types::mark`.
const MARKS: [(&str, &str); 3] = [
    ("kept_check(", r"'\0retic:0:0'("),
    ("removed_check(", r"'\0retic:0:1'("),
    ("fact(", r"'\0retic:3:7'("),
];

fn listing(source: &str) -> String {
    let marked = (MARKS.iter()).fold(source.to_owned(), |it, (name, mark)| it.replace(name, mark));
    let (code, bytecode) = translated(&marked);
    bytecode.disassemble(&code, &|site| format!("site {site}"), &|fact| {
        format!("class {fact}")
    })
}

#[test]
fn functions_have_their_listings() {
    with_vm(|| {
        let mut wrong = String::new();
        for case in include_str!("listings.txt").split("\n\n") {
            let (source, expected) = case.split_once("---").expect("a case has two parts");
            let found = listing(source);
            if found.trim() != expected.trim() {
                wrong += &format!("{source}---\n{found}\n");
            }
        }
        assert!(wrong.is_empty(), "these are now as follows:\n\n{wrong}");
    });
}

#[test]
fn a_call_knows_when_the_program_cannot_get_hold_of_its_result() {
    let use_of_first_call = |statement: &str| {
        let bytecode = translated(&format!("def f(a, b):\n {statement}\n")).1;
        let mut ops = bytecode.ops.iter();
        let found = ops.find_map(|op| match op.get() {
            Op::Call { result_use, .. } => Some(result_use),
            _ => None,
        });
        match found.expect("a call") {
            ResultUse::Unknown => "unknown",
            ResultUse::Loop => "loop",
            ResultUse::Argument {
                is_looped: true, ..
            } => "argument for a loop",
            ResultUse::Argument { is_sole: true, .. } => "sole argument",
            ResultUse::Argument { .. } => "argument",
        }
    };
    with_vm(move || {
        for (statement, expected) in [
            ("return zip(a, b)", "unknown"),
            ("for x in zip(a, b): pass", "loop"),
            ("for x in (y := zip(a, b)): pass", "unknown"),
            ("return sum(a.values())", "sole argument"),
            ("return sum(a.values(), 1)", "argument"),
            ("for x in enumerate(a.items()): pass", "argument for a loop"),
            // The second call might change the dict that the view is of.
            ("return sum(a.values(), b())", "unknown"),
        ] {
            assert_eq!(use_of_first_call(statement), expected, "in `{statement}`");
        }
    });
}
