use std::path::{Path, PathBuf};

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    command: retic_lab::Command,
}

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests")
        .join(path)
}

/// Runs a command line in which each `{}` stands for the next path.
pub fn lab(line: &str, paths: &[&Path]) -> Result<bool, String> {
    let mut paths = paths.iter();
    let words = ["lab"].into_iter().chain(line.split(' '));
    let words = words.map(|word| match word {
        "{}" => paths.next().unwrap().as_os_str(),
        word => word.as_ref(),
    });
    let arguments = Arguments::try_parse_from(words).map_err(|error| error.to_string())?;
    let outcome = arguments.command.execute(&fixture("fixtures/stand_in_vm"));
    outcome.map_err(|error| format!("{error:#}"))
}

pub fn read(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
