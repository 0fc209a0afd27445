//! Runs inference on the programs in `programs/`, which say what they expect in comments.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `# kept`, `# fails` | a check on this line has that verdict |
//! | `# stays` | it has one of the two |
//! | `# is: T` | a variable that is assigned on this line is solved to `T` |
//! | `# back door` | one is reported on this line |
//! | `# abandoned` | the analysis gives up here |
//! | `# world: open` | as the first line, selects the open world |
//!
//! Every other check must be removed. A folder is a program that starts from its `main.py`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use retic_infer::{Solution, Verdict, World, analyse};
use retic_types::{Entry, LoadOptions, Location, Program, SiteId};

/// What is true of each line, by `path:line`.
fn findings(program: &Program, solution: &Solution) -> BTreeMap<String, BTreeSet<String>> {
    let line_of = |place: &str| place.rsplit_once(':').unwrap().0.to_owned();
    let mut found: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    let mut note = |location: Location, what: &str| {
        let line = line_of(&program.describe(location));
        found.entry(line).or_default().insert(what.to_owned());
    };
    if let Some((location, _)) = solution.abandoned() {
        assert!(
            (0..program.sites.len() as u32).all(|it| solution.verdict(SiteId(it)) == Verdict::Kept)
        );
        note(location, "abandoned");
        return found;
    }
    for (id, site) in (0..).map(SiteId).zip(&program.sites) {
        match solution.verdict(id) {
            Verdict::Removed => {}
            Verdict::Kept => note(site.location, "kept"),
            Verdict::Fails => note(site.location, "fails"),
        }
    }
    for door in solution.back_doors() {
        note(door.location, "back door");
    }
    for line in solution
        .show_solution(program)
        .lines()
        .filter(|it| it.contains(", variable '"))
    {
        let (place, solved) = (
            line.split_once(": ").unwrap().0,
            line.split_once("' = ").unwrap().1,
        );
        found
            .entry(line_of(place))
            .or_default()
            .insert(format!("is: {solved}"));
    }
    found
}

fn mistakes(path: &Path) -> Vec<String> {
    let source = fs::read_to_string(path).unwrap();
    let world = if source.starts_with("# world: open") {
        World::Open
    } else {
        World::Closed
    };
    let options = LoadOptions {
        roots: path
            .parent()
            .filter(|_| path.ends_with("main.py"))
            .map(Into::into)
            .into_iter()
            .collect(),
        ..LoadOptions::default()
    };
    let program = Program::load(Entry::script(path, source), &options);
    assert_eq!(program.syntax_error(), None);
    let solution = analyse(&program, world);
    let mut found = findings(&program, &solution);
    let mut mistakes = if solution.abandoned().is_none() {
        solution.unsatisfied()
    } else {
        Vec::new()
    };
    for module in &program.modules {
        for (number, line) in (1..).zip(module.source.lines()) {
            let place = format!("{}:{number}", module.path.display());
            let found = found.remove(&place).unwrap_or_default();
            let expected = line
                .split_once("  # ")
                .filter(|it| !it.0.trim().is_empty())
                .map(|it| it.1);
            let is_met = match expected {
                None => found.iter().all(|it| it.starts_with("is: ")),
                Some("stays") => found.contains("kept") || found.contains("fails"),
                Some(expected) => found.contains(expected),
            };
            if !is_met {
                mistakes.push(format!("{place}: expected {expected:?}, found {found:?}"));
            }
        }
    }
    mistakes
}

#[test]
fn programs_meet_their_comments() {
    let mut all = Vec::new();
    let entries: Vec<_> = fs::read_dir("tests/programs")
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| !entry.file_name().to_string_lossy().contains("ruff"))
        .collect();
    assert!(entries.len() > 10);
    for path in entries.iter().map(fs::DirEntry::path) {
        all.extend(mistakes(&if path.is_dir() {
            path.join("main.py")
        } else {
            path
        }));
    }
    assert!(all.is_empty(), "\n{}", all.join("\n"));
}
