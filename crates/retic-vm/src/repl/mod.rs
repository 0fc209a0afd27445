//! The interactive session. Each input is a further program, checked with what came before it.

mod context;
mod editor;

use std::path::Path;

use retic_object::vm;
use retic_types::mark::Mark;
use retic_types::{Entry, Place, Program};
use ruff_python_ast::visitor::transformer::{self, Transformer};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;
use rustpython_vm::builtins::PyDictRef;
use rustpython_vm::{AsObject, PyResult};

use self::context::Context;
use self::editor::Editor;
use crate::error::Failure;
use crate::exit::{self, Status};
use crate::loader::{self, Installed};
use crate::{Error, compiler, host, source};

const FILE: &str = "<stdin>";

pub(crate) fn run(globals: &PyDictRef, is_fresh: bool) -> Status {
    let settings = &vm().state.config.settings;
    if is_fresh && !settings.quiet {
        exit::complain(format_args!(
            "retic-vm {} (Python 3.14). Annotations are enforced.\nType \"help\" for help, and \"exit\" or Ctrl-D to leave.",
            env!("CARGO_PKG_VERSION")
        ));
    }
    let started = host::call_bootstrap("start_session", (globals.clone(), is_fresh));
    started.map_err(|error| exit::report(error.into())).ok();
    let (mut editor, mut context) = (Editor::new(), Context::default());
    loop {
        exit::flush_streams();
        let outcome = match read_input(&mut editor) {
            Ok(Some(input)) => evaluate(&input, &mut context, globals),
            Ok(None) => return Status::SUCCESS,
            Err(error) => {
                error.set___traceback__(vm().ctx.none(), vm()).ok();
                Err(error.into())
            }
        };
        if let Err(failure) = outcome {
            let wants_exit = exit::is_exit(&failure);
            let status = exit::report(failure);
            if wants_exit {
                return status;
            }
        }
    }
}

/// Reads lines until they make a statement or an error. Gives nothing at the end of the input.
fn read_input(editor: &mut Editor) -> PyResult<Option<String>> {
    let mut lines: Vec<String> = Vec::new();
    loop {
        let prompt = vm()
            .sys_module
            .get_attr(if lines.is_empty() { "ps1" } else { "ps2" }, vm());
        let prompt = prompt
            .and_then(|prompt| prompt.str(vm()))
            .map(|prompt| prompt.to_string());
        let Some(line) = editor.read_line(&prompt.unwrap_or_default())? else {
            return Ok((!lines.is_empty()).then(|| lines.join("\n")));
        };
        lines.push(line);
        let input = lines.join("\n");
        compiler::refuse_deep_nesting(source::origin(&input, Path::new(FILE)))?;
        let is_incomplete = host::call_bootstrap("is_incomplete", (input.as_str(),))?;
        if !is_incomplete.is(&vm().ctx.true_value) {
            return Ok(Some(input));
        }
    }
}

fn evaluate(input: &str, context: &mut Context, globals: &PyDictRef) -> Result<(), Failure> {
    let is_bare_exit =
        ["exit", "quit"].contains(&input.trim()) && !globals.contains_key(input.trim(), vm());
    let input = if is_bare_exit {
        "raise SystemExit"
    } else {
        input
    };
    source::compile_unchecked(input, Path::new(FILE))?;
    let step = context.begin(input);
    let program = loader::load(Entry::script(FILE, step.source.as_str()))?;
    let mut diagnostics = loader::diagnostics(&program, None);
    // A module reports its own errors when it is imported, and earlier inputs have had their turn.
    diagnostics.retain(|found| found.module == Installed::ENTRY && found.line >= step.first_line);
    // A later input may define a name that an annotation uses. Until then it is `Any`.
    diagnostics.retain(|found| !found.message.ends_with("is not defined"));
    if host::config().refuse_static_errors && diagnostics.iter().any(|found| found.is_error) {
        return Err(Failure::Refused(Error::Static(diagnostics)));
    }
    exit::print_diagnostics(&diagnostics);
    let program = &loader::install_late(program).program;
    let module = program.module(Installed::ENTRY);
    let mut tree = module.ast.clone();
    tree.body.retain(|statement| {
        module.line(statement.start()) >= step.first_line || is_future_import(statement)
    });
    SilenceChecks(program).visit_body(&mut tree.body);
    let code = loader::compile(module, &tree, true)?;
    source::remember_lines(&code, &step.source)?;
    let outcome = retic_interp::run_code(&code, globals, None, None);
    context.finish(step, outcome.is_ok());
    Ok(outcome.map(drop)?)
}

fn is_future_import(statement: &Stmt) -> bool {
    statement
        .as_import_from_stmt()
        .is_some_and(|import| import.module.as_deref() == Some("__future__"))
}

/// A check of a variable is an expression statement, which must not be echoed.
struct SilenceChecks<'a>(&'a Program);

impl Transformer for SilenceChecks<'_> {
    fn visit_stmt(&self, statement: &mut Stmt) {
        let Stmt::Expr(ast::StmtExpr { value, range, .. }) = statement else {
            if !statement.is_function_def_stmt() {
                transformer::walk_stmt(self, statement);
            }
            return;
        };
        let site = Mark::of(value).and_then(|(mark, _)| self.0.site(mark.index));
        if site.is_some_and(|site| site.place != Place::Expression) {
            // `if [check(x)]: pass`
            let range = *range;
            let list = ast::ExprList {
                node_index: Default::default(),
                range,
                elts: vec![(**value).clone()],
                ctx: ast::ExprContext::Load,
            };
            *statement = Stmt::If(ast::StmtIf {
                node_index: Default::default(),
                range,
                test: Box::new(Expr::List(list)),
                body: vec![Stmt::Pass(ast::StmtPass {
                    node_index: Default::default(),
                    range,
                })],
                elif_else_clauses: Vec::new(),
            });
        }
    }
}
