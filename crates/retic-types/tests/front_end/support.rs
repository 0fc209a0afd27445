//! What the integration tests share.

use std::path::{Path, PathBuf};

use retic_types::{Entry, LoadOptions, Program};

/// The sample programs of one kind: each a file, or a folder with a `main.py`.
pub fn samples(kind: &str) -> Vec<PathBuf> {
    let folder = Path::new("tests/programs").join(kind);
    let entries = folder.read_dir().expect("the folder of samples exists");
    let paths = entries.map(|entry| entry.expect("the folder is readable").path());
    let mut scripts: Vec<_> = paths
        .map(|path| {
            if path.is_dir() {
                path.join("main.py")
            } else {
                path
            }
        })
        .collect();
    scripts.sort();
    assert!(!scripts.is_empty(), "no samples in {}", folder.display());
    scripts
}

/// Loads a script, with its folder as the project, on the large stack that callers provide. A line
/// `# options: strict trust-type-ignore` sets those.
pub fn load(path: &Path, source: &str) -> Program {
    let listed = source.lines().find(|line| line.starts_with("# options:"));
    let has = |option| listed.is_some_and(|line| line.contains(option));
    let options = LoadOptions {
        strict: has("strict"),
        trust_type_ignore: has("trust-type-ignore"),
        roots: Vec::from_iter(path.parent().map(Path::to_owned)),
        ..LoadOptions::default()
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(1 << 30);
        let loading = thread.spawn_scoped(scope, || {
            Program::load(Entry::script(path, source), &options)
        });
        let loaded = loading.expect("a thread can start").join();
        loaded.unwrap_or_else(|_| panic!("the front end panicked on:\n{source}"))
    })
}
