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
