//! The compiler: from ruff's syntax tree of Python 3.14 to the host's code objects.
//!
//! | Pass | Module | Result |
//! |---|---|---|
//! | Read the `__future__` imports | `future` | Flags |
//! | Find each name's scope | `scope` | A table of scopes |
//! | Generate stack instructions | `generate` | A graph of blocks for each code object |
//! | Tidy, order and encode the blocks | `graph` | Bytecode, with its tables of lines and handlers |
//!
//! The passes recurse over the tree, so its depth must be bounded by whoever makes it.

#![forbid(unsafe_code)]

mod fold;
mod future;
mod generate;
mod graph;
mod literal;
mod scope;
mod source;
mod unparse;

use ruff_python_ast::{Expr, Stmt};
pub use rustpython_compiler_core::bytecode::{CodeObject, ConstantData as Constant};

pub use self::future::Futures;
pub use self::literal::{Piece, conversion};
pub use self::source::{Source, Span};

/// What is compiled, by the modes of Python's `compile`.
#[derive(Clone, Copy)]
pub enum Tree<'a> {
    Module(&'a [Stmt]),
    /// Statements that echo the values of their expressions.
    Interactive(&'a [Stmt]),
    Expression(&'a Expr),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// 1 drops assertions, and 2 docstrings too.
    pub optimize: u8,
    /// The features that hold without an import.
    pub futures: Futures,
    pub allows_top_level_await: bool,
}

/// A `SyntaxError` or a `SyntaxWarning`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Complaint {
    pub span: Span,
    pub message: String,
}

pub type Result<T = ()> = std::result::Result<T, Box<Complaint>>;

/// A code object or an error, with the warnings that came before, in order of their places.
pub struct Outcome {
    pub code: Result<CodeObject>,
    pub warnings: Vec<Complaint>,
}

/// `path` becomes the code's `co_filename`.
pub fn compile(tree: Tree, source: &Source, path: &str, mut options: Options) -> Outcome {
    let mut warnings = Vec::new();
    let code = future::read(tree, source).and_then(|header| {
        options.futures = options.futures.union(header.futures);
        let scopes = scope::analyse(tree, source, options, &header, &mut warnings)?;
        generate::generate(tree, source, path, options, &scopes, &mut warnings)
    });
    // The body of a `finally` is generated once for each way into it.
    warnings.sort();
    warnings.dedup();
    Outcome { code, warnings }
}

type IndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
