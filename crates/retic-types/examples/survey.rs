//! Type-checks Python files, to survey a body of real code for false alarms.
//!
//! Usage: `survey [--sites] ROOT FILE...`, where `ROOT` is the folder that holds the packages.

use std::path::{Path, PathBuf};

use retic_types::{Entry, LoadOptions, ModuleId, Program, source};

fn survey(root: &Path, path: &Path, lists_sites: bool) -> Result<(), Box<dyn std::error::Error>> {
    let mut entry = Entry::script(path, source::decode(&std::fs::read(path)?)?);
    if let Ok(relative) = path.with_extension("").strip_prefix(root) {
        let name = relative.to_string_lossy().replace('/', ".");
        entry.name = name.trim_end_matches(".__init__").to_owned();
    }
    let options = LoadOptions {
        roots: vec![root.to_owned()],
        ..LoadOptions::default()
    };
    let program = Program::load(entry, &options);
    for diagnostic in &program.diagnostics {
        println!(
            "{}: {}",
            program.describe(diagnostic.location),
            diagnostic.message
        );
    }
    for site in program
        .sites
        .iter()
        .filter(|site| lists_sites && site.location.module == ModuleId(0))
    {
        println!(
            "{}: check {}: {}",
            program.describe(site.location),
            site.subject,
            site.expected
        );
    }
    Ok(())
}

fn main() {
    let mut arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let lists_sites = arguments
        .extract_if(.., |argument| argument == Path::new("--sites"))
        .count()
        > 0;
    let Some((root, files)) = arguments.split_first() else {
        return eprintln!("usage: survey [--sites] ROOT FILE...");
    };
    std::thread::scope(|scope| {
        let work = || {
            for file in files {
                if let Err(error) = survey(root, file, lists_sites) {
                    eprintln!("{}: {error}", file.display());
                }
            }
        };
        let thread = std::thread::Builder::new().stack_size(1 << 30);
        thread
            .spawn_scoped(scope, work)
            .expect("a thread can start");
    });
}
