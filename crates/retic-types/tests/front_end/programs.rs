//! Runs the checker on the programs in `tests/programs`, which carry what is expected of them.
//!
//! A line that ends in `# error: TEXT` must have an error whose message holds `TEXT`, and no other
//! line may have one. Under `checks/` and `modules/`, a line that ends in `# checks: A; B` must have
//! exactly the checks for the types `A` and `B`, from left to right, and no other line may have one.

use retic_types::{Location, Program};

use crate::support::{load, samples};

fn directive<'l>(line: &'l str, name: &str) -> Option<&'l str> {
    let rest = line.split_once(name)?.1;
    Some(rest.split("  # ").next()?.trim())
}

fn mismatches(program: &Program, compares_checks: bool) -> Vec<String> {
    let mut found = Vec::new();
    for (index, module) in program.modules.iter().enumerate() {
        for (number, line) in (1..).zip(module.source.lines()) {
            let is_here = |at: Location| {
                at.module.0 as usize == index && program.line_column(at).line == number
            };
            let mut complain =
                |what| found.push(format!("{}:{number}: {what}", module.path.display()));
            let errors = program
                .diagnostics
                .iter()
                .filter(|error| is_here(error.location));
            let errors: Vec<_> = errors.map(|error| error.message.as_str()).collect();
            match (directive(line, "# error:"), &errors[..]) {
                (None, []) => {}
                (Some(wanted), [error]) if error.contains(wanted) => {}
                (wanted, _) => complain(format!("wanted error {wanted:?}, found {errors:?}")),
            }
            let sites = program.sites.iter().filter(|site| is_here(site.location));
            let checks = sites
                .map(|site| &*site.expected)
                .collect::<Vec<_>>()
                .join("; ");
            let wanted = directive(line, "# checks:").unwrap_or("");
            if compares_checks && checks != wanted {
                complain(format!("wanted checks '{wanted}', found '{checks}'"));
            }
        }
    }
    found
}

fn run(kind: &str, compares_checks: bool) {
    let mut found = Vec::new();
    for path in samples(kind) {
        let source = std::fs::read_to_string(&path).expect("the sample is readable");
        found.extend(mismatches(&load(&path, &source), compares_checks));
    }
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn static_errors_are_reported() {
    run("errors", false);
}

#[test]
fn correct_programs_are_accepted() {
    run("accepted", false);
}

#[test]
fn checks_stand_where_they_should() {
    run("checks", true);
}

#[test]
fn modules_are_checked_together() {
    run("modules", true);
}
