//! The built-in function `compile`.

use retic_compile::{Futures, Options, Source, Tree};
use retic_interp::engine;
use retic_object::{Name, Native, vm, wrap_native};
use retic_types::source::normalise_line_ends;
use ruff_python_ast::{Mod, Stmt};
use ruff_python_parser::Mode;
use ruff_text_size::{Ranged, TextRange};
use rustpython_vm::builtins::{PyStr, PyStrRef};
use rustpython_vm::function::{ArgBytesLike, FsPath, FuncArgs, OptionalArg};
use rustpython_vm::{FromArgs, PyObjectRef, PyResult, TryFromObject};

use super::{Origin, reading, writing};
use crate::{imports, project, source};

const DONT_IMPLY_DEDENT: u32 = 0x200;
const ONLY_AST: u32 = 0x400;
const TYPE_COMMENTS: u32 = 0x1000;
const OPTIMIZED_AST: u32 = 0x8000;
const ALLOW_TOP_LEVEL_AWAIT: u32 = 0x2000;
const ALLOW_INCOMPLETE_INPUT: u32 = 0x4000;
/// Those above, and the flags that only matter to a tree or that no longer matter.
const KNOWN_FLAGS: u32 = 0xf610;

#[derive(FromArgs)]
struct Arguments {
    #[pyarg(any)]
    source: PyObjectRef,
    #[pyarg(any)]
    filename: PyObjectRef,
    #[pyarg(any)]
    mode: PyStrRef,
    #[pyarg(any, default = 0)]
    flags: i32,
    #[pyarg(any, optional)]
    dont_inherit: OptionalArg<PyObjectRef>,
    #[pyarg(any, default = -1)]
    optimize: i32,
    /// The minor version whose grammar a tree is to have.
    #[pyarg(named, name = "_feature_version", default = -1)]
    version: i32,
}

fn file_name(given: PyObjectRef) -> PyResult<Name> {
    let vm = vm();
    let name = match FsPath::try_from_object(vm, given)? {
        FsPath::Str(name) => name.into(),
        bytes => project::to_python(&bytes.to_path_buf(vm)?),
    };
    Ok(vm.ctx.intern_str(name.try_to_ref::<PyStr>(vm)?.as_wtf8()))
}

fn text_of(given: PyObjectRef, path: Name) -> PyResult<String> {
    let vm = vm();
    let refuse_null = |bytes: &[u8]| match bytes.contains(&0) {
        true => {
            let message = "source code string cannot contain null bytes";
            Err(vm.invoke_exception(
                vm.ctx.exceptions.syntax_error.to_owned(),
                vec![vm.new_pyobj(message)],
            )?)
        }
        false => Ok(()),
    };
    if let Some(text) = given.downcast_ref::<PyStr>() {
        refuse_null(text.as_bytes())?;
        if text.to_str().is_none() {
            // This raises the error for its surrogate.
            vm.call_method(&given, "encode", ())?;
        }
        return Ok(normalise_line_ends(text.to_string_lossy().into_owned()));
    }
    let complaint = |_| vm.new_type_error("compile() arg 1 must be a string, bytes or AST object");
    let bytes = ArgBytesLike::try_from_object(vm, given)
        .map_err(complaint)?
        .borrow_buf()
        .to_vec();
    refuse_null(&bytes)?;
    source::decode(&bytes, path.to_string_lossy().as_ref().as_ref())
}

fn is_compound(statement: &Stmt) -> bool {
    use Stmt::{ClassDef, For, FunctionDef, If, Match, Try, While, With};
    matches!(
        statement,
        FunctionDef(_) | ClassDef(_) | For(_) | While(_) | If(_) | With(_) | Match(_) | Try(_)
    )
}

/// An interactive input is one line of simple statements, or one block that has been ended.
fn check_interactive(body: &[Stmt], origin: Origin, flags: u32) -> PyResult<()> {
    let text = origin.text.unwrap_or_default();
    for pair in body.windows(2) {
        let gap = &text[TextRange::new(pair[0].end(), pair[1].start())];
        if is_compound(&pair[0]) {
            return Err(origin.error_at(pair[1].range(), "invalid syntax"));
        }
        if gap.replace("\\\n", "").contains('\n') {
            return Err(origin.error_at(
                pair[0].range(),
                "multiple statements found while compiling a single statement",
            ));
        }
    }
    let is_open =
        |last: &Stmt| flags & DONT_IMPLY_DEDENT != 0 && is_compound(last) && !text.ends_with('\n');
    if body.last().is_none_or(is_open) {
        let end = TextRange::empty(ruff_text_size::TextSize::of(text));
        return Err(match flags & ALLOW_INCOMPLETE_INPUT {
            0 => origin.error_at(end, "invalid syntax"),
            _ => origin.incomplete_input(),
        });
    }
    Ok(())
}

fn options_of(arguments: &Arguments) -> PyResult<Options> {
    let (vm, flags) = (vm(), arguments.flags as u32);
    let mut options = super::default_options();
    options.futures = Futures::from_flags(flags);
    options.allows_top_level_await = flags & ALLOW_TOP_LEVEL_AWAIT != 0;
    if flags & !KNOWN_FLAGS != options.futures.flags() {
        return Err(vm.new_value_error("compile(): unrecognised flags"));
    }
    match arguments.optimize {
        -1 => {}
        level @ 0..=2 => options.optimize = level as u8,
        _ => return Err(vm.new_value_error("compile(): invalid optimize value")),
    }
    let is_isolated = arguments
        .dont_inherit
        .as_option()
        .map_or(Ok(false), |it| it.clone().try_to_bool(vm))?;
    if let Some(caller) = engine().stack.current.get().filter(|_| !is_isolated) {
        options.futures = options
            .futures
            .union(Futures::from_flags(caller.unit().code().flags.bits()));
    }
    Ok(options)
}

/// A copy of a tree with the checks of its file, if an import hook has made it for the project.
fn with_checks(tree: PyObjectRef, path: Name) -> PyResult<Option<PyObjectRef>> {
    let Some(module) = imports::hooked_module(path)? else {
        return Ok(None);
    };
    let source = Source::of_text(&module.source);
    let marked = writing::write(Tree::Module(&module.ast.body), &source, path)?;
    let marks = vm().import("_retic_marks", 0)?;
    vm().call_method(&marks, "transfer", (marked, tree))
        .map(Some)
}

fn compile(original: Native, given: FuncArgs) -> PyResult {
    let vm = vm();
    let arguments: Arguments = given.clone().bind(vm)?;
    let (options, flags) = (options_of(&arguments)?, arguments.flags as u32);
    let (wants_tree, is_tree) = (flags & ONLY_AST != 0, reading::is_node(&arguments.source)?);
    // The host makes the trees that only tools for types and optimisers ask for.
    if wants_tree
        && (is_tree
            || flags & (TYPE_COMMENTS | OPTIMIZED_AST) != 0
            || arguments.mode.as_bytes() == b"func_type")
    {
        // The host expects the classes of nodes to have been made.
        vm.import("_ast", 0)?;
        return original.call(given);
    }
    let (mode, root) = match arguments.mode.as_bytes() {
        b"exec" => (Mode::Module, "Module"),
        b"eval" => (Mode::Expression, "Expression"),
        b"single" => (Mode::Module, "Interactive"),
        b"func_type" => {
            return Err(
                vm.new_value_error("compile() mode 'func_type' requires flag PyCF_ONLY_AST")
            );
        }
        _ => return Err(vm.new_value_error("compile() mode must be 'exec', 'eval' or 'single'")),
    };
    let is_interactive = root == "Interactive";
    let mut origin = Origin {
        path: file_name(arguments.filename)?,
        text: None,
        is_quiet: false,
    };
    if is_tree {
        let (mut tree, mut source) = reading::read(&arguments.source, root)?;
        if root == "Module"
            && let Some(checked) = with_checks(arguments.source, origin.path)?
        {
            (tree, source) = reading::read(&checked, root)?;
        }
        return super::compile_with(
            super::tree_of(&tree, is_interactive),
            &source,
            origin,
            options,
        )
        .map(Into::into);
    }
    let text = text_of(arguments.source, origin.path)?;
    origin.text = Some(&text);
    let mut grammar = super::grammar(mode);
    if let (true, minor @ 0..14) = (wants_tree, arguments.version) {
        grammar = grammar.with_target_version((3, minor as u8).into());
    }
    let parsed = super::parse(origin, grammar, flags & ALLOW_INCOMPLETE_INPUT != 0)?;
    if let (true, Mod::Module(module)) = (is_interactive, &parsed) {
        check_interactive(&module.body, origin, flags)?;
    }
    let tree = super::tree_of(&parsed, is_interactive);
    if wants_tree {
        return writing::write(tree, &Source::of_text(&text), origin.path);
    }
    super::compile(tree, origin, options).map(Into::into)
}

pub(super) fn install() -> PyResult<()> {
    let function = vm().builtins.get_attr("compile", vm())?;
    wrap_native(&function, compile);
    Ok(())
}
