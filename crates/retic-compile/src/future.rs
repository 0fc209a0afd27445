//! `from __future__ import ...`.

use ruff_python_ast::{Stmt, StmtImportFrom};

use crate::{Result, Source, Tree, literal};

/// The features that every program has by now.
const SETTLED: [&str; 8] = [
    "nested_scopes",
    "generators",
    "division",
    "absolute_import",
    "with_statement",
    "print_function",
    "unicode_literals",
    "generator_stop",
];

/// A set of features, as the bits that they have in `co_flags` and in the flags of `compile`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Futures(u32);

impl Futures {
    const ALL: u32 = 0x1fe_0000;
    const BARRY_AS_FLUFL: u32 = 0x40_0000;
    const ANNOTATIONS: u32 = 0x100_0000;

    /// The features among some flags.
    pub fn from_flags(flags: u32) -> Self {
        Self(flags & Self::ALL)
    }

    pub fn flags(self) -> u32 {
        self.0
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn has_text_annotations(self) -> bool {
        self.0 & Self::ANNOTATIONS != 0
    }
}

/// The imports of features that open a module.
#[derive(Default)]
pub(crate) struct Header<'a> {
    pub futures: Futures,
    pub imports: Vec<&'a StmtImportFrom>,
}

pub(crate) fn is_future_import(import: &StmtImportFrom) -> bool {
    import.level == 0 && import.module.as_deref() == Some("__future__")
}

pub(crate) fn read<'a>(tree: Tree<'a>, source: &Source) -> Result<Header<'a>> {
    let mut header = Header::default();
    let (Tree::Module(body) | Tree::Interactive(body)) = tree else {
        return Ok(header);
    };
    for statement in literal::split_docstring(body).1 {
        let import = match statement {
            Stmt::ImportFrom(import) if is_future_import(import) => import,
            _ => break,
        };
        for alias in &import.names {
            header.futures.0 |= match alias.name.as_str() {
                "annotations" => Futures::ANNOTATIONS,
                "barry_as_FLUFL" => Futures::BARRY_AS_FLUFL,
                "braces" => return source.error(alias, "not a chance"),
                name if SETTLED.contains(&name) => 0,
                name => {
                    return source.error(alias, format!("future feature {name} is not defined"));
                }
            };
        }
        header.imports.push(import);
    }
    Ok(header)
}
