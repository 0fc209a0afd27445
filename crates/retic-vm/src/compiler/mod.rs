//! The VM's side of the compiler: Python's objects in, and code objects, errors and warnings out.

mod builtin;
mod code;
mod code_class;
mod errors;
mod operators;
mod reading;
mod stored;
mod writing;

use retic_compile::{Options, Source, Tree};
use retic_object::{Name, vm};
use retic_syntax::Goal;
use ruff_python_ast::{Mod, PythonVersion};
use ruff_python_parser::{Mode, ParseOptions};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::{PyRef, PyResult};

pub(crate) use self::code_class::complete_opcode_lists;
use crate::cache::Entry;

/// Where a tree is from.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub path: Name,
    /// A tree that a program has built has none.
    pub text: Option<&'a str>,
    /// Whether `SyntaxWarning`s are dropped.
    pub is_quiet: bool,
}

/// The options that the command has set.
pub(crate) fn default_options() -> Options {
    Options {
        optimize: vm().state.config.settings.optimize,
        ..Options::default()
    }
}

/// Refuses text that is nested so deeply that the parser or the compiler could run out of stack.
pub(crate) fn refuse_deep_nesting(origin: Origin) -> PyResult<()> {
    let text = origin.text.unwrap_or_default();
    retic_types::source::check_nesting(text)
        .map_err(|error| origin.error_at(error.range, error.message))
}

/// With `may_be_incomplete`, text that more lines could complete raises an error of its own class.
pub(crate) fn parse(
    origin: Origin,
    options: ParseOptions,
    may_be_incomplete: bool,
) -> PyResult<Mod> {
    refuse_deep_nesting(origin)?;
    let parsed = ruff_python_parser::parse_unchecked(origin.text.unwrap_or_default(), options);
    let refusal = match (parsed.errors(), parsed.unsupported_syntax_errors()) {
        ([], []) => return Ok(parsed.into_syntax()),
        ([error, ..], _) => origin.parse_error(error),
        (_, [error, ..]) => origin.unsupported_syntax(error),
    };
    let goal = match parsed.syntax() {
        Mod::Module(_) => Goal::Module,
        Mod::Expression(_) => Goal::Expression,
    };
    Err(origin
        .grammar_error(goal, may_be_incomplete)
        .unwrap_or(refusal))
}

/// The grammar of the language's own version.
pub(crate) fn grammar(mode: Mode) -> ParseOptions {
    ParseOptions::from(mode).with_target_version(PythonVersion::PY314)
}

pub(crate) fn tree_of(parsed: &Mod, is_interactive: bool) -> Tree<'_> {
    match parsed {
        Mod::Module(module) if is_interactive => Tree::Interactive(&module.body),
        Mod::Module(module) => Tree::Module(&module.body),
        Mod::Expression(expression) => Tree::Expression(&expression.body),
    }
}

/// Compiles a tree that has been parsed from the origin's text.
pub(crate) fn compile(tree: Tree, origin: Origin, options: Options) -> PyResult<PyRef<PyCode>> {
    compile_with(
        tree,
        &Source::of_text(origin.text.unwrap_or_default()),
        origin,
        options,
    )
}

/// The code of a module's text, from the cache if it is there.
pub(crate) fn compile_cached(origin: Origin) -> PyResult<PyRef<PyCode>> {
    let (text, options) = (origin.text.unwrap_or_default(), default_options());
    let entry = Entry::of(text, options.optimize);
    let decode = |bytes: &[u8]| stored::decode(bytes, origin.path);
    if let Some(code) = entry.as_ref().and_then(|entry| entry.read(decode)) {
        return Ok(code);
    }
    let parsed = parse(origin, grammar(Mode::Module), false)?;
    let tree = tree_of(&parsed, false);
    let bytes = stored::encode(&generate(tree, &Source::of_text(text), origin, options)?);
    entry.inspect(|entry| entry.write(&bytes));
    Ok(decode(&bytes).expect("it has just been encoded"))
}

fn compile_with(
    tree: Tree,
    source: &Source,
    origin: Origin,
    options: Options,
) -> PyResult<PyRef<PyCode>> {
    code::to_object(&generate(tree, source, origin, options)?, origin.path)
}

fn generate(
    tree: Tree,
    source: &Source,
    origin: Origin,
    options: Options,
) -> PyResult<retic_compile::CodeObject> {
    let outcome = retic_compile::compile(tree, source, "", options);
    if !origin.is_quiet {
        outcome
            .warnings
            .iter()
            .try_for_each(|warning| origin.warn(warning))?;
    }
    outcome.code.map_err(|error| origin.syntax_error(&error))
}

/// Replaces `compile`, through which `exec` and `eval` go, and mends the class of code objects.
pub(crate) fn install() -> PyResult<()> {
    builtin::install()?;
    code_class::install();
    Ok(())
}
