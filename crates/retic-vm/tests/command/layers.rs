//! Within each crate of the engine, the folders and top files depend on each other one way only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const CRATES: [&str; 3] = ["retic-interp", "retic-builtins", "retic-stdlib"];

/// The Rust in a file or folder, without its comments.
fn source(path: &Path) -> String {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .map(|entry| source(&entry.unwrap().path()))
            .collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return String::new();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    code.flat_map(|line| [line, "\n"]).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
        .filter(|word| !word.is_empty())
}

/// The first names of the paths that start with `crate::`.
fn used(code: &str) -> impl Iterator<Item = &str> {
    code.split("crate::").skip(1).flat_map(|rest| {
        let paths = rest.strip_prefix('{').map_or(vec![rest], |group| {
            group.split('}').next().unwrap().split(',').collect()
        });
        paths.into_iter().filter_map(|path| words(path).next())
    })
}

/// By module, the others that it uses, also through what the crate's root exports.
fn dependencies(root: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let mut modules = BTreeMap::<String, String>::new();
    for entry in root.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        modules.entry(name).or_default().push_str(&source(&path));
    }
    let exports = modules.remove("lib").unwrap();
    let mut homes: BTreeMap<&str, &str> = BTreeMap::new();
    for export in exports.split("pub use ").skip(1) {
        let path = export.split(';').next().unwrap();
        homes.extend(words(path).map(|name| (name, words(path).next().unwrap())));
    }
    homes.extend(modules.keys().map(|name| (name.as_str(), name.as_str())));
    let others = |(name, code): (&String, &String)| {
        let found = used(code)
            .filter_map(|it| homes.get(it))
            .filter(|home| *home != name);
        (name.clone(), found.map(|home| home.to_string()).collect())
    };
    modules.iter().map(others).collect()
}

#[test]
fn folders_form_no_cycle() {
    for name in CRATES {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(name);
        let mut left = dependencies(&root.join("src"));
        assert!(left.values().any(|others| !others.is_empty()) || name == "retic-stdlib");
        while let Some((lowest, _)) = left
            .iter()
            .find(|(_, others)| others.iter().all(|it| !left.contains_key(it)))
        {
            left.remove(&lowest.clone());
        }
        assert!(left.is_empty(), "{name} has a cycle among {left:#?}");
    }
}
