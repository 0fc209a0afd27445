//! The writes and calls of the loaded programs, by name.

use retic_types::{Location, Module, Program, Tag};
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::Spot;
use super::collect::Collector;
use super::syntax::without_marks;
use crate::stack::with_deep_stack;

pub(super) type ScopeId = usize;
/// A variable, by the scope that owns it.
pub(super) type VariableId<'a> = (ScopeId, &'a str);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Span {
    pub file: usize,
    pub range: TextRange,
}

/// An expression without its marks.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub scope: ScopeId,
    pub expr: &'a Expr,
}

impl<'a> Node<'a> {
    pub fn new(scope: ScopeId, expr: &'a Expr) -> Self {
        let expr = without_marks(expr);
        Self { scope, expr }
    }

    pub fn child(self, expr: &'a Expr) -> Self {
        Self::new(self.scope, expr)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Owner<'a> {
    Module,
    Class(&'a ast::StmtClassDef),
    Function(&'a ast::StmtFunctionDef),
    Lambda,
}

/// A comprehension counts as part of the scope around it.
pub(super) struct Scope<'a> {
    pub file: usize,
    pub parent: Option<ScopeId>,
    pub owner: Owner<'a>,
    /// What a function returns and yields.
    pub results: Vec<Write<'a>>,
    pub is_generator: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Write<'a> {
    pub value: Node<'a>,
    /// Whether it stores something from inside the value, as a loop or an unpacking does.
    pub takes_part: bool,
    /// The statement or call.
    pub place: Span,
    pub target: Span,
}

pub(super) enum Binding<'a> {
    Write(Write<'a>),
    Parameter,
    Definition(ScopeId),
    Import {
        module: String,
        name: Option<&'a str>,
    },
}

#[derive(Default)]
pub(super) struct Variable<'a> {
    pub bindings: Vec<Binding<'a>>,
    pub annotation: Option<&'a Expr>,
}

/// What is done with a value that may change its contents.
#[derive(Clone, Copy)]
pub(super) enum Use<'a> {
    Insertion(Write<'a>),
    /// It is an argument of this call.
    Argument(Node<'a>),
    Alias(VariableId<'a>),
}

/// What a check tests.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    Read(Node<'a>),
    Target(Write<'a>),
    Parameter(VariableId<'a>),
}

#[derive(Default)]
pub(super) struct Checked<'a> {
    /// Each with whether it admits only values that hold no others.
    pub sites: Vec<(u32, bool)>,
    pub subject: Option<Subject<'a>>,
}

type ByName<'a, T> = FxHashMap<&'a str, Vec<T>>;

/// What [`Origins::find`] searches.
#[derive(Default)]
pub struct Origins<'a> {
    /// Each with its outermost scope. A file that several programs have is here once.
    pub(super) files: Vec<(&'a Module, ScopeId)>,
    pub(super) scopes: Vec<Scope<'a>>,
    pub(super) variables: FxHashMap<VariableId<'a>, Variable<'a>>,
    /// Each with its receiver. A write to a computed name is under the empty one.
    pub(super) fields: ByName<'a, (Node<'a>, Write<'a>)>,
    /// Each with the variable or attribute that is used.
    pub(super) uses: ByName<'a, (Node<'a>, Use<'a>)>,
    pub(super) calls: ByName<'a, Node<'a>>,
    pub(super) calls_by_end: FxHashMap<(usize, TextSize), Node<'a>>,
    pub(super) functions: ByName<'a, ScopeId>,
    pub(super) classes: ByName<'a, ScopeId>,
    pub(super) checked: FxHashMap<Span, Checked<'a>>,
}

impl<'a> Origins<'a> {
    /// Takes in the modules of a program, other than those that an earlier one had.
    pub fn add(&mut self, program: &'a Program) {
        let known = self.files.len();
        let files: Vec<_> = (program.modules.iter())
            .map(|module| {
                let is_new = !module.ast.body.is_empty() && self.file_of(module).is_none();
                is_new.then(|| self.add_file(module))
            })
            .collect();
        for (index, site) in (program.first_site..).zip(&program.sites) {
            let (file, range) = (files[site.location.module.0 as usize], site.location.range);
            if let Some(file) = file {
                let checked = self.checked.entry(Span { file, range }).or_default();
                checked.sites.push((index, is_scalar(&site.tag)));
            }
        }
        with_deep_stack(|| {
            for file in known..self.files.len() {
                let (module, scope) = self.files[file];
                Collector::new(self, scope).visit_body(&module.ast.body);
            }
        });
    }

    fn add_file(&mut self, module: &'a Module) -> usize {
        let file = self.files.len();
        let scope = self.add_scope(file, None, Owner::Module);
        self.files.push((module, scope));
        file
    }

    pub(super) fn add_scope(
        &mut self,
        file: usize,
        parent: Option<ScopeId>,
        owner: Owner<'a>,
    ) -> ScopeId {
        self.scopes.push(Scope {
            file,
            parent,
            owner,
            results: Vec::new(),
            is_generator: false,
        });
        self.scopes.len() - 1
    }

    pub(super) fn file_of(&self, module: &Module) -> Option<usize> {
        let is_same = |other: &Module| {
            std::ptr::eq(other, module)
                || other.path.as_os_str() == module.path && other.source == module.source
        };
        self.files.iter().position(|(other, _)| is_same(other))
    }

    pub(super) fn locate(&self, program: &Program, location: Location) -> Option<Span> {
        Some(Span {
            file: self.file_of(program.module(location.module))?,
            range: location.range,
        })
    }

    pub(super) fn span(&self, scope: ScopeId, node: impl Ranged) -> Span {
        Span {
            file: self.scopes[scope].file,
            range: node.range(),
        }
    }

    pub(super) fn spot(&self, span: Span) -> Spot<'a> {
        Spot {
            module: self.files[span.file].0,
            range: span.range,
        }
    }

    /// A scope and those around it.
    pub(super) fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |scope| self.scopes[*scope].parent)
    }

    /// The variable that a name means in a scope, unless it is a builtin.
    pub(super) fn resolve(&self, scope: ScopeId, name: &'a str) -> Option<VariableId<'a>> {
        let is_visible = |outer: &ScopeId| {
            *outer == scope || !matches!(self.scopes[*outer].owner, Owner::Class(_))
        };
        let mut candidates = (self.outwards(scope).filter(is_visible)).map(|outer| (outer, name));
        candidates.find(|id| self.variables.contains_key(id))
    }

    pub(super) fn variable_at(&self, node: Node<'a>) -> Option<VariableId<'a>> {
        self.resolve(node.scope, node.expr.as_name_expr()?.id.as_str())
    }

    pub(super) fn global(&self, module: &str, name: &'a str) -> Option<VariableId<'a>> {
        let (_, scope) = self.files.iter().find(|(own, _)| own.name == module)?;
        self.resolve(*scope, name)
    }

    /// The expression whose value a check tests, with `true`, or with `false` one that the value is
    /// taken out of, as `xs` in `for x in xs`.
    pub fn checked_expression(
        &self,
        program: &Program,
        location: Location,
    ) -> Option<(&'a Expr, bool)> {
        let checked = self.checked.get(&self.locate(program, location)?)?;
        match checked.subject? {
            Subject::Read(node) => Some((node.expr, true)),
            Subject::Target(write) => Some((write.value.expr, !write.takes_part)),
            Subject::Parameter(_) => None,
        }
    }
}

fn is_scalar(tag: &Tag) -> bool {
    use Tag::{Bool, Bytes, Complex, Float, Int, None, Str, Union};
    match tag {
        Union(members) => members.iter().all(is_scalar),
        _ => matches!(tag, None | Bool | Int | Float | Complex | Str | Bytes),
    }
}

/// The entries under a name.
pub(super) fn named<'t, T>(table: &'t ByName<'_, T>, name: &str) -> &'t [T] {
    table.get(name).map_or(&[], Vec::as_slice)
}
