//! What the test files share.

use retic_infer::{Solution, Verdict, World, analyse};
use retic_types::{Entry, LoadOptions, Program, Site, SiteId};

pub fn solve(source: &str, world: World) -> (Program, Solution) {
    let program = Program::load(Entry::script("main.py", source), &LoadOptions::default());
    assert_eq!(program.syntax_error(), None, "{source}");
    let solution = analyse(&program, world);
    (program, solution)
}

/// The sites whose checks are not removed.
pub fn remaining<'a>(program: &'a Program, solution: &Solution) -> Vec<(SiteId, &'a Site)> {
    let sites = (0..).map(SiteId).zip(&program.sites);
    sites
        .filter(|(id, _)| solution.verdict(*id) != Verdict::Removed)
        .collect()
}
