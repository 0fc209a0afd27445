//! The walk back from a failed check, through expressions, variables and containers.

use ruff_python_ast::{self as ast, Expr};
use rustc_hash::FxHashSet;

use super::index::{Binding, Node, Origins, Owner, Span, Subject, Use, VariableId, Write, named};
use super::syntax::{evident_class, last_name};
use super::{Failure, Origin};

/// Past either, the walk takes it that the value can come from wherever it has got to.
const MAX_STEPS: usize = 5000;
const MAX_DEPTH: usize = 60;

/// How the walk has come to an expression.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Trail {
    /// Whether the value is somewhere inside that of the expression, and not the same.
    pub is_inside: bool,
    /// Where the value enters typed code, as far as the walk has seen.
    pub entry: Option<Span>,
    /// Whether the entry is final. The walk goes on only to see if the value can get there.
    pub is_settled: bool,
    /// The first of the running calls that the expression may belong to.
    pub level: Option<usize>,
}

impl Trail {
    pub fn inside(self, is_inside: bool) -> Self {
        Self { is_inside, ..self }
    }

    /// Passes a place that gives the value, or what holds it, to a variable, parameter or field.
    pub fn through(self, place: Span, is_typed: bool) -> Self {
        let is_entry = !self.is_settled && (is_typed || self.entry.is_none());
        Self {
            entry: if is_entry { Some(place) } else { self.entry },
            ..self
        }
    }

    /// As `through`, where passing the value itself settles the entry.
    pub fn stored(self, place: Span, is_typed: bool) -> Self {
        Self {
            is_settled: self.is_settled || !self.is_inside,
            ..self.through(place, is_typed || !self.is_inside)
        }
    }

    /// For a write that may have happened long before.
    pub fn off_stack(self) -> Self {
        Self {
            level: None,
            ..self
        }
    }
}

pub(super) struct Walk<'w, 'a> {
    pub index: &'w Origins<'a>,
    pub failure: &'w Failure<'a, 'w>,
    pub read: Span,
    /// The constructions of the object whose field is being followed, if they are known.
    pub made_by: Option<Vec<Node<'a>>>,
    /// Each entry, with the expression that makes the value if that is known.
    found: Vec<(Span, Option<Span>)>,
    /// Places where unknown code may have made the write. They count if nothing else is found.
    suspects: Vec<Span>,
    seen: FxHashSet<(Span, Trail)>,
    changed: FxHashSet<(VariableId<'a>, Trail)>,
    depth: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub fn run(index: &'w Origins<'a>, failure: &'w Failure<'a, 'w>) -> Vec<Origin<'a>> {
        let Some(read) = index.locate(failure.program, failure.site.location) else {
            return Vec::new();
        };
        let mut walk = Self {
            index,
            failure,
            read,
            made_by: None,
            found: Vec::new(),
            suspects: Vec::new(),
            seen: FxHashSet::default(),
            changed: FxHashSet::default(),
            depth: 0,
        };
        let trail = Trail {
            level: Some(0),
            ..Trail::default()
        };
        match index.checked.get(&read).and_then(|it| it.subject) {
            Some(Subject::Read(node)) => walk.follow(node, trail),
            Some(Subject::Target(write)) => walk.written(write, trail),
            Some(Subject::Parameter(id)) => walk.parameter(id, trail),
            None => {}
        }
        walk.origins()
    }

    fn origins(mut self) -> Vec<Origin<'a>> {
        if self.found.is_empty() {
            self.found = self.suspects.iter().map(|&place| (place, None)).collect();
        }
        let position = |span: Span| (span.file, span.range.start(), span.range.end());
        (self.found).sort_by_key(|&(entry, source)| (position(entry), source.map(position)));
        self.found.dedup();
        let origin = |group: &[(Span, Option<Span>)]| Origin {
            entry: self.index.spot(group[0].0),
            source: (group[0].1.filter(|_| group.len() == 1)).map(|span| self.index.spot(span)),
        };
        let groups = self.found.chunk_by(|one, other| one.0 == other.0);
        groups.map(origin).collect()
    }

    /// How many ways in have been found so far.
    pub fn count(&self) -> usize {
        self.found.len()
    }

    /// The walk can go no further, and the value may be made here.
    pub fn reach(&mut self, source: Option<Span>, trail: Trail) {
        if let Some(entry) = trail.entry.or(source).filter(|entry| *entry != self.read) {
            self.found.push((entry, source));
        }
    }

    pub fn reach_node(&mut self, node: Node<'a>, trail: Trail) {
        self.reach(Some(self.index.span(node.scope, node.expr)), trail);
    }

    pub fn suspect(&mut self, place: Span, trail: Trail) {
        if !trail.is_settled {
            self.suspects.push(place);
        }
    }

    /// Whether a check at this place shows that the value has not come this way.
    pub fn is_stopped(&self, span: Span, trail: Trail) -> bool {
        let sites = self.index.checked.get(&span).map(|it| &it.sites);
        let stops = |&(site, is_scalar): &(u32, bool)| match trail.is_inside {
            true => is_scalar,
            false => (self.failure.stops)(site),
        };
        span != self.read && sites.into_iter().flatten().any(stops)
    }

    /// Whether the walk has gone far enough, in which case it has noted the entry.
    fn gives_up(&mut self, trail: Trail) -> bool {
        let is_over = self.seen.len() + self.changed.len() > MAX_STEPS || self.depth > MAX_DEPTH;
        if is_over {
            self.reach(None, trail);
        }
        is_over
    }

    pub fn follow(&mut self, node: Node<'a>, trail: Trail) {
        let span = self.index.span(node.scope, node.expr);
        if self.is_stopped(span, trail) || self.gives_up(trail) || !self.seen.insert((span, trail))
        {
            return;
        }
        let made_by = self.made_by.take();
        self.depth += 1;
        match evident_class(node.expr) {
            Some(class) if !trail.is_inside && class == self.failure.class => {
                self.reach_node(node, trail);
            }
            Some(_) if !trail.is_inside => {}
            _ => self.take_apart(node, trail),
        }
        self.made_by = made_by;
        self.depth -= 1;
    }

    /// Follows something that a container holds, which may be the value or hold it in turn.
    pub fn follow_element(&mut self, node: Node<'a>, trail: Trail) {
        self.follow(node, trail.inside(false));
        self.follow(node, trail.inside(true));
    }

    pub fn written(&mut self, write: Write<'a>, trail: Trail) {
        self.follow(
            write.value,
            trail.inside(trail.is_inside || write.takes_part),
        );
    }

    fn take_apart(&mut self, node: Node<'a>, trail: Trail) {
        let display = trail.through(self.index.span(node.scope, node.expr), false);
        let mut elements = |elements: &mut dyn Iterator<Item = &'a Expr>| {
            elements.for_each(|element| self.follow_element(node.child(element), display));
        };
        match node.expr {
            Expr::List(ast::ExprList { elts, .. })
            | Expr::Tuple(ast::ExprTuple { elts, .. })
            | Expr::Set(ast::ExprSet { elts, .. }) => elements(&mut elts.iter()),
            Expr::Dict(dict) => {
                // A string that is written out as a key is nearly always meant.
                let keys = dict.iter_keys().flatten();
                let keys = keys.filter(|key| !key.is_string_literal_expr());
                elements(&mut keys.chain(dict.iter_values()));
            }
            Expr::ListComp(ast::ExprListComp { elt, .. })
            | Expr::SetComp(ast::ExprSetComp { elt, .. })
            | Expr::Generator(ast::ExprGenerator { elt, .. }) => {
                elements(&mut [&**elt].into_iter())
            }
            Expr::DictComp(it) => elements(&mut [&*it.key, &*it.value].into_iter()),
            Expr::Name(_) => match self.index.variable_at(node) {
                Some(id) => self.variable(id, node, trail),
                None => self.reach_node(node, trail),
            },
            Expr::Attribute(attribute) => self.attribute(node, attribute, trail),
            Expr::Call(call) => self.result(node, call, trail),
            Expr::Subscript(it) if it.slice.is_slice_expr() => {
                self.follow(node.child(&it.value), trail);
            }
            Expr::Subscript(ast::ExprSubscript { value, .. })
            | Expr::Starred(ast::ExprStarred { value, .. }) => {
                self.follow(node.child(value), trail.inside(true));
            }
            Expr::Named(ast::ExprNamed { value, .. })
            | Expr::Await(ast::ExprAwait { value, .. })
            | Expr::UnaryOp(ast::ExprUnaryOp { operand: value, .. }) => {
                self.follow(node.child(value), trail);
            }
            Expr::BinOp(it) if it.op == ast::Operator::Div && self.failure.class == "float" => {
                self.reach_node(node, trail);
            }
            Expr::BinOp(ast::ExprBinOp { left, right, .. })
            | Expr::If(ast::ExprIf {
                body: left,
                orelse: right,
                ..
            }) => {
                self.follow(node.child(left), trail);
                self.follow(node.child(right), trail);
            }
            Expr::BoolOp(it) => {
                for value in &it.values {
                    self.follow(node.child(value), trail);
                }
            }
            Expr::Lambda(_) | Expr::Yield(_) | Expr::YieldFrom(_) => self.reach_node(node, trail),
            _ => {}
        }
    }

    /// `mention` stands for a value that is imported from outside the programs.
    pub fn variable(&mut self, id: VariableId<'a>, mention: Node<'a>, trail: Trail) {
        let index = self.index;
        let (variable, scope) = (&index.variables[&id], &index.scopes[id.0]);
        let is_typed = variable.annotation.is_some();
        for binding in &variable.bindings {
            match binding {
                Binding::Write(write) if self.is_stopped(write.target, trail) => {}
                // A loop or an unpacking only takes out what has been put in elsewhere.
                Binding::Write(write) if write.takes_part => self.written(*write, trail),
                Binding::Write(write) => self.written(*write, trail.through(write.place, is_typed)),
                Binding::Parameter => self.parameter(id, trail),
                Binding::Definition(function) if trail.is_inside => {
                    self.results(*function, trail.inside(false));
                }
                Binding::Definition(_) if matches!(self.failure.class, "function" | "type") => {
                    self.reach_node(mention, trail);
                }
                Binding::Definition(_) => {}
                Binding::Import { module, name } => {
                    match name.and_then(|name| index.global(module, name)) {
                        Some(other) if self.depth <= MAX_DEPTH => {
                            self.depth += 1;
                            self.variable(other, mention, trail);
                            self.depth -= 1;
                        }
                        _ => self.reach_node(mention, trail),
                    }
                }
            }
        }
        if matches!(scope.owner, Owner::Module) {
            let module = index.files[scope.file].0.name.rsplit('.').next();
            for (receiver, write) in named(&index.fields, id.1) {
                if last_name(receiver.expr) == module {
                    self.written(*write, trail.stored(write.place, is_typed).off_stack());
                }
            }
        }
        if trail.is_inside {
            self.changes(id, trail);
        }
    }

    /// Follows what is put into the container that a variable holds.
    pub fn changes(&mut self, id: VariableId<'a>, trail: Trail) {
        let (index, trail) = (self.index, trail.off_stack());
        if self.gives_up(trail) || !self.changed.insert((id, trail)) {
            return;
        }
        let imports_it = |binding: &Binding<'a>| {
            matches!(binding, Binding::Import { module, name: Some(name) }
                if index.global(module, name) == Some(id))
        };
        let is_it = |other| other == id || index.variables[&other].bindings.iter().any(imports_it);
        self.depth += 1;
        for (holder, usage) in named(&index.uses, id.1) {
            if index.variable_at(*holder).is_some_and(is_it) {
                self.change(*holder, *usage, trail);
            }
        }
        self.depth -= 1;
    }

    pub fn change(&mut self, holder: Node<'a>, usage: Use<'a>, trail: Trail) {
        match usage {
            Use::Insertion(write) => {
                self.written(write, trail.inside(false).stored(write.place, true));
                self.written(write, trail.stored(write.place, true));
            }
            Use::Argument(call) => self.handed(holder, call, trail),
            Use::Alias(alias) => self.changes(alias, trail),
        }
    }
}
