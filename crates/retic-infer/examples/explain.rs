//! Prints what inference finds in scripts: `explain [--open] [--solution] [--constraints] FILE...`.

use std::path::Path;

use retic_infer::{World, analyse};
use retic_types::{Entry, LoadOptions, Program};

fn main() -> std::io::Result<()> {
    let arguments = std::env::args().skip(1);
    let (flags, files): (Vec<_>, Vec<_>) = arguments.partition(|it| it.starts_with("--"));
    let has = |flag: &str| flags.iter().any(|it| it == flag);
    for file in &files {
        let options = LoadOptions {
            roots: Path::new(file)
                .parent()
                .into_iter()
                .map(Into::into)
                .collect(),
            ..LoadOptions::default()
        };
        let mut program = Program::load(
            Entry::script(file, std::fs::read_to_string(file)?),
            &options,
        );
        let solution = analyse(
            &program,
            if has("--open") {
                World::Open
            } else {
                World::Closed
            },
        );
        if has("--constraints") {
            print!("{}", solution.show_constraints());
        }
        if has("--solution") {
            print!("{}", solution.show_solution(&program));
        }
        print!("{}", solution.explain(&program));
        let tables = solution.mark_facts(&mut program).variables;
        let variables: usize = tables.iter().map(Vec::len).sum();
        println!(
            "{file}: {variables} facts about variables, {} steps",
            solution.steps()
        );
    }
    Ok(())
}
