//! The gradual type checker: one walk over each body, which reports static errors and chooses the
//! transient checks. It is the paper's translation from the surface calculus, carried over to Python.
//!
//! Two rules keep correct programs running. Every type that the checker gives a value is true unless
//! an annotation is violated, and only types that come from an annotation are checked ([`Typed`]).

mod assignment;
mod attribute;
mod borrow;
mod branch;
mod call;
mod class;
mod condition;
mod container;
mod dialect;
mod expression;
mod flow;
mod function;
mod insertion;
mod iteration;
mod loops;
mod narrow;
mod operator;
mod pattern;
mod report;
mod results;
mod statement;
mod subscript;
mod typed;
mod variable;
mod writes;

use ruff_text_size::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use dialect::has_types;
pub(crate) use insertion::Anchor;

use crate::world::{NodeKey, ScopeId, SymbolId, Waivers, World, made_classes};
use crate::{Diagnostic, DialectUse, LoadOptions, Location, ModuleId, Program};
use flow::{Flow, Write};
use function::Deferred;
use insertion::Check;
use results::Results;
use typed::Typed;

#[derive(Default)]
pub(crate) struct Findings {
    pub checks: Vec<Check>,
    pub diagnostics: Vec<Diagnostic>,
    pub dialect_uses: FxHashSet<DialectUse>,
    pub dead_ends: FxHashSet<Location>,
    waivers: Waivers,
}

/// What the checkers of all bodies share.
#[derive(Default)]
struct State {
    findings: Findings,
    variables: FxHashMap<SymbolId, variable::Variable>,
    /// Functions wait until the scopes around them are done, and the types of their variables known.
    deferred: Vec<Deferred>,
    started: FxHashSet<ModuleId>,
    finished: FxHashSet<ScopeId>,
}

pub(crate) fn check(program: &Program, options: &LoadOptions) -> Findings {
    let made_classes = made_classes(program);
    let run = |options: &LoadOptions, waivers: &Waivers| {
        check_all(World::new(program, options, waivers, &made_classes))
    };
    let mut findings = run(options, &Waivers::default());
    // Code that has already been checked may rest on an annotation that is waived later.
    if !findings.waivers.is_empty() {
        findings.checks = run(options, &findings.waivers).checks;
    }
    // Strict checks keep apart classes that are otherwise `Any`, which must add no static error.
    if options.strict && !findings.diagnostics.is_empty() {
        let plain = LoadOptions {
            strict: false,
            ..options.clone()
        };
        findings.diagnostics = run(&plain, &Waivers::default()).diagnostics;
    }
    for (module, source) in (0..).map(ModuleId).zip(&program.modules) {
        let strays = source.ignores.strays.iter().map(|&range| {
            let message = "this comment covers nothing: put it at the end of a line of code, or \
                           at the top of the file";
            Diagnostic::warning(Location { module, range }, message)
        });
        findings.diagnostics.extend(strays);
    }
    findings
}

fn check_all(mut world: World) -> Findings {
    let mut state = State::default();
    for module in 0..world.program.modules.len() as u32 {
        check_module(&mut world, &mut state, ModuleId(module));
    }
    while let Some(deferred) = state.deferred.pop() {
        if world.program.repeated.contains(&deferred.module) {
            continue;
        }
        let mut checker = Checker::new(&mut world, &mut state, deferred.module, deferred.scope);
        checker.function_body(&deferred);
        state.finished.insert(deferred.scope);
    }
    state.findings
}

/// Checks a module's top level, unless that has begun.
fn check_module(world: &mut World, state: &mut State, module: ModuleId) {
    if state.started.insert(module) {
        let (scope, body) = (
            world.module_scope(module),
            &world.program.module(module).ast.body,
        );
        Checker::new(world, state, module, scope).block(body);
        state.finished.insert(scope);
    }
}

/// Checks one function or module, with the classes, lambdas and comprehensions that run inside it.
struct Checker<'c, 'a> {
    world: &'c mut World<'a>,
    state: &'c mut State,
    module: ModuleId,
    body: ScopeId,
    scope: ScopeId,
    flow: Flow,
    /// The variables whose types the flow follows.
    tracked: FxHashSet<SymbolId>,
    /// Variables that were narrowed when the flow had no room for more.
    unfollowed: FxHashSet<SymbolId>,
    /// Every assignment so far, for handlers that may be entered after any of them.
    writes: Vec<Write>,
    loops: Vec<loops::Exits>,
    /// What is known at the head of each loop that has been checked.
    loop_heads: FxHashMap<NodeKey, Flow>,
    /// The types of the names, attributes and subscripts that have been read.
    reads: FxHashMap<NodeKey, Typed>,
    /// Worked out when a variable first gets a new container.
    borrows: Option<borrow::Borrows<'a>>,
    results: Results,
    /// The lines on which a `# type: ignore` silences the current statement.
    statement: TextRange,
    /// In an annotated function every mismatch is an error, even if no annotation is involved.
    is_annotated: bool,
    /// Whether this is an unannotated function, in which nothing is.
    is_unannotated: bool,
    /// Whether this is code that other checkers skip, with the functions that it defines.
    is_muted: bool,
}

impl<'c, 'a> Checker<'c, 'a> {
    fn new(
        world: &'c mut World<'a>,
        state: &'c mut State,
        module: ModuleId,
        body: ScopeId,
    ) -> Self {
        Self {
            world,
            state,
            module,
            body,
            scope: body,
            flow: Flow::default(),
            tracked: FxHashSet::default(),
            unfollowed: FxHashSet::default(),
            writes: Vec::new(),
            loops: Vec::new(),
            loop_heads: FxHashMap::default(),
            reads: FxHashMap::default(),
            borrows: None,
            results: Results::default(),
            statement: TextRange::default(),
            is_annotated: false,
            is_unannotated: false,
            is_muted: false,
        }
    }

    /// Works in the scope that a class, lambda or comprehension opens.
    fn inside<N, T>(&mut self, node: &N, work: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.world.inner_scope(node).unwrap_or(self.scope);
        let outer = std::mem::replace(&mut self.scope, inner);
        let result = work(self);
        self.scope = outer;
        result
    }
}
