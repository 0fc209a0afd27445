//! The walk that makes the scopes and notes their names. It goes on after an error, and keeps the first.

use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr, Pattern, Stmt};
use ruff_text_size::Ranged;

use super::{CLASS_NAMESPACE, Kind, Scope, ScopeId, Scopes, Symbol, address};
use crate::future::Header;
use crate::{Complaint, Options, Result, Source, Tree};

/// What surrounds a node inside its scope.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// Whether the scope may end well without running the node.
    pub is_conditional: bool,
    pub return_leaves_finally: bool,
    pub break_leaves_finally: bool,
    pub is_loop_target: bool,
    /// Whether the node is in an iterable of a comprehension, however many scopes out that is.
    pub is_iterable: bool,
}

pub(super) struct Walker<'a, 'w> {
    pub scopes: Scopes<'a>,
    pub current: ScopeId,
    pub context: Context,
    pub source: &'w Source<'w>,
    pub options: Options,
    pub header: &'w Header<'w>,
    pub warnings: &'w mut Vec<Complaint>,
    error: Option<Complaint>,
}

pub(super) fn walk<'a>(
    tree: Tree<'a>,
    source: &Source,
    options: Options,
    header: &Header,
    warnings: &mut Vec<Complaint>,
) -> Result<Scopes<'a>> {
    let mut walker = Walker {
        scopes: Scopes::default(),
        current: ScopeId::MODULE,
        // A module may be looked at before it has run to its end.
        context: Context {
            is_conditional: true,
            ..Context::default()
        },
        source,
        options,
        header,
        warnings,
        error: None,
    };
    walker.add_scope(Kind::Module);
    match tree {
        Tree::Module(body) | Tree::Interactive(body) => walker.visit_body(body),
        Tree::Expression(expression) => walker.visit_expr(expression),
    }
    match walker.error {
        Some(error) => Err(Box::new(error)),
        None => Ok(walker.scopes),
    }
}

impl<'a> Walker<'a, '_> {
    pub fn refuse(&mut self, node: impl Ranged, message: impl Into<String>) {
        self.error
            .get_or_insert_with(|| self.source.complaint(node, message));
    }

    pub fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.get_mut(self.current)
    }

    pub fn kind(&self) -> Kind {
        self.scopes[self.current].kind
    }

    /// Makes a scope inside the current one.
    pub fn add_scope(&mut self, kind: Kind) -> ScopeId {
        let id = ScopeId(self.scopes.all.len());
        let parent = self.scopes.all.get(self.current.0);
        let visible_class = match parent {
            Some(parent) if kind.is_for_types() && parent.kind == Kind::Class => Some(self.current),
            Some(parent) if kind.is_for_types() => parent.visible_class,
            _ => None,
        };
        let unit = match (kind, parent) {
            (Kind::Comprehension(product), Some(parent))
                if product.is_eager() && parent.visible_class.is_none() =>
            {
                parent.unit
            }
            _ => id,
        };
        let mut scope = Scope {
            kind,
            parent: parent.map(|_| self.current),
            unit,
            symbols: Default::default(),
            free: Default::default(),
            cells: Default::default(),
            visible_class,
            annotations: Vec::new(),
            is_generator: false,
            is_coroutine: false,
            is_dead: parent.is_some_and(|parent| parent.is_dead),
            privacy: parent.and_then(|parent| parent.privacy),
        };
        if visible_class.is_some() {
            scope
                .symbols
                .insert(CLASS_NAMESPACE.into(), Symbol::default());
        }
        self.scopes.all.push(scope);
        id
    }

    /// Walks in a new scope, which the generator finds by its node and kind.
    pub fn in_new_scope<T>(
        &mut self,
        node: &T,
        kind: Kind,
        walk: impl FnOnce(&mut Self),
    ) -> ScopeId {
        let id = self.add_scope(kind);
        self.scopes
            .by_node
            .insert((address(node), std::mem::discriminant(&kind)), id);
        self.in_scope(id, walk);
        id
    }

    pub fn in_scope(&mut self, id: ScopeId, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.current, id);
        let context = Context {
            is_iterable: self.context.is_iterable,
            ..Context::default()
        };
        self.in_context(context, walk);
        self.current = outer;
    }

    pub fn in_context(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        walk(self);
        self.context = outer;
    }

    pub fn symbol_in(&mut self, id: ScopeId, name: &str) -> &mut Symbol {
        let name = self.scope().mangle(name);
        self.scopes.get_mut(id).symbols.entry(name).or_default()
    }

    pub fn symbol(&mut self, name: &str) -> &mut Symbol {
        self.symbol_in(self.current, name)
    }

    pub fn refuse_debug(&mut self, name: &str, node: impl Ranged) {
        if name == "__debug__" {
            self.refuse(node, "cannot assign to __debug__");
        }
    }

    pub fn assign(&mut self, name: &str, node: impl Ranged) -> &mut Symbol {
        self.refuse_debug(name, node);
        let symbol = self.symbol(name);
        (symbol.is_bound, symbol.is_assigned) = (true, true);
        symbol
    }

    /// Binds one of the compiler's own variables.
    pub fn bind(&mut self, name: &str) {
        self.symbol(name).is_bound = true;
    }

    /// Whether the current scope may wait. A module that does so becomes a coroutine.
    pub fn may_wait(&mut self) -> bool {
        let is_allowed = match self.kind() {
            Kind::Module => self.options.allows_top_level_await,
            Kind::Comprehension(_) => true,
            _ => self.scope().is_coroutine,
        };
        self.scope().is_coroutine |= is_allowed;
        is_allowed
    }
}

impl<'a> Visitor<'a> for Walker<'a, '_> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        self.statement(statement);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        self.expression(expression);
    }

    fn visit_arguments(&mut self, arguments: &'a ast::Arguments) {
        arguments
            .args
            .iter()
            .for_each(|argument| self.visit_expr(argument));
        let mut seen = rustc_hash::FxHashSet::default();
        for keyword in &arguments.keywords {
            if let Some(name) = &keyword.arg {
                self.refuse_debug(name, keyword);
                if !seen.insert(name.as_str()) {
                    self.refuse(keyword, format!("keyword argument repeated: {name}"));
                }
            }
            self.visit_expr(&keyword.value);
        }
    }

    fn visit_except_handler(&mut self, handler: &'a ast::ExceptHandler) {
        let ast::ExceptHandler::ExceptHandler(clause) = handler;
        clause.type_.iter().for_each(|class| self.visit_expr(class));
        if let Some(name) = &clause.name {
            self.assign(name, clause);
        }
        self.visit_body(&clause.body);
    }

    fn visit_pattern(&mut self, pattern: &'a Pattern) {
        visitor::walk_pattern(self, pattern);
        match pattern {
            Pattern::MatchAs(ast::PatternMatchAs {
                name: Some(name), ..
            })
            | Pattern::MatchStar(ast::PatternMatchStar {
                name: Some(name), ..
            })
            | Pattern::MatchMapping(ast::PatternMatchMapping {
                rest: Some(name), ..
            }) => {
                if name == "_" {
                    self.refuse(name, "cannot use '_' as a target");
                }
                self.assign(name, pattern);
            }
            Pattern::MatchClass(class) => {
                for keyword in &class.arguments.keywords {
                    self.refuse_debug(&keyword.attr, &keyword.pattern);
                }
            }
            _ => {}
        }
    }

    fn visit_string_literal(&mut self, string: &'a ast::StringLiteral) {
        self.warnings
            .extend(self.source.bad_escape(string.range, string.flags));
    }

    fn visit_bytes_literal(&mut self, bytes: &'a ast::BytesLiteral) {
        self.warnings
            .extend(self.source.bad_escape(bytes.range, bytes.flags));
    }

    fn visit_f_string(&mut self, string: &'a ast::FString) {
        let texts = string.elements.literals();
        self.warnings
            .extend(texts.filter_map(|text| self.source.bad_escape(text.range, string.flags)));
        visitor::walk_f_string(self, string);
    }

    fn visit_t_string(&mut self, string: &'a ast::TString) {
        let texts = string.elements.literals();
        self.warnings
            .extend(texts.filter_map(|text| self.source.bad_escape(text.range, string.flags)));
        visitor::walk_t_string(self, string);
    }
}
