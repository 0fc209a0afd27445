//! The Python side of retic-vm: the `retic` package, and type summaries of the standard library.

#![forbid(unsafe_code)]

/// Modules that every program can import: name, whether it is a package, and source.
pub const MODULES: &[(&str, bool, &str)] = &[
    ("retic", true, include_str!("../python/retic/__init__.py")),
    (
        "retic.typing",
        false,
        include_str!("../python/retic/typing.py"),
    ),
];

macro_rules! summaries {
    ($($module:literal),*) => {
        &[$(($module, include_str!(concat!("../summaries/", $module, ".pyi")))),*]
    };
}

/// The static types of parts of the standard library: module name and stub source.
///
/// What a summary leaves out is `Any`. A class that lists only some of its attributes defines
/// `__getattr__`, and `name = ...` is an attribute of unknown type.
pub const SUMMARIES: &[(&str, &str)] = summaries![
    "array",
    "bisect",
    "builtins",
    "collections",
    "collections.abc",
    "contextlib",
    "copy",
    "datetime",
    "decimal",
    "enum",
    "fractions",
    "functools",
    "heapq",
    "io",
    "itertools",
    "math",
    "pathlib",
    "random",
    "re",
    "sys",
    "time",
    "typing",
    "uuid"
];
