//! Fills the index from one module's syntax tree.

use retic_types::mark::Mark;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::FxHashMap;

use super::index::{
    Binding, Node, Origins, Owner, ScopeId, Span, Subject, Use, Variable, VariableId, Write,
};
use super::syntax::{INSERTERS, MERGERS, PUSHERS, arguments, holder, last_name, without_marks};

pub(super) struct Collector<'i, 'a> {
    index: &'i mut Origins<'a>,
    scope: ScopeId,
    /// The owners of the names that `global` and `nonlocal` declare.
    declared: FxHashMap<VariableId<'a>, ScopeId>,
}

impl<'i, 'a> Collector<'i, 'a> {
    pub fn new(index: &'i mut Origins<'a>, scope: ScopeId) -> Self {
        Self {
            index,
            scope,
            declared: FxHashMap::default(),
        }
    }

    fn span(&self, node: impl Ranged) -> Span {
        self.index.span(self.scope, node)
    }

    fn write(&self, value: &'a Expr, takes_part: bool, place: impl Ranged) -> Write<'a> {
        let place = self.span(place);
        Write {
            value: Node::new(self.scope, value),
            takes_part,
            place,
            target: place,
        }
    }

    fn own(&self, name: &'a str) -> VariableId<'a> {
        let declared = self.declared.get(&(self.scope, name));
        (declared.copied().unwrap_or(self.scope), name)
    }

    fn variable(&mut self, name: &'a str) -> &mut Variable<'a> {
        self.index.variables.entry(self.own(name)).or_default()
    }

    /// The check of a variable has the range of its binding, which is met first.
    fn note_subject(&mut self, span: Span, subject: Subject<'a>) {
        if let Some(checked) = self.index.checked.get_mut(&span) {
            checked.subject.get_or_insert(subject);
        }
    }

    fn note_use(&mut self, container: &'a Expr, usage: Use<'a>) {
        let Some((held, name)) = holder(container).and_then(|it| Some((it, last_name(it)?))) else {
            return;
        };
        if let (Expr::Attribute(attribute), "__dict__", Use::Insertion(write)) = (held, name, usage)
        {
            return self.store(&attribute.value, "", write);
        }
        let uses = self.index.uses.entry(name).or_default();
        uses.push((Node::new(self.scope, held), usage));
    }

    fn store(&mut self, receiver: &'a Expr, name: &'a str, write: Write<'a>) {
        let writes = self.index.fields.entry(name).or_default();
        writes.push((Node::new(self.scope, receiver), write));
    }

    fn bind(&mut self, name: &'a str, target: TextRange, write: Write<'a>) {
        let target = self.span(target);
        let write = Write { target, ..write };
        self.note_subject(target, Subject::Target(write));
        self.note_use(write.value.expr, Use::Alias(self.own(name)));
        self.variable(name).bindings.push(Binding::Write(write));
    }

    fn assign(&mut self, target: &'a Expr, write: Write<'a>) {
        let part = Write {
            takes_part: true,
            ..write
        };
        match target {
            Expr::Name(name) => self.bind(name.id.as_str(), name.range, write),
            Expr::Attribute(field) => self.store(&field.value, field.attr.as_str(), write),
            Expr::Subscript(item) if item.slice.is_slice_expr() => {
                self.note_use(&item.value, Use::Insertion(part));
            }
            Expr::Subscript(item) => self.note_use(&item.value, Use::Insertion(write)),
            Expr::Starred(rest) => self.assign(&rest.value, write),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                let display = write.value.expr.as_tuple_expr();
                let pairs = display.filter(|it| !write.takes_part && it.len() == elts.len());
                for (position, target) in elts.iter().enumerate() {
                    let own =
                        pairs.map(|it| self.write(&it.elts[position], false, write.place.range));
                    self.assign(target, own.unwrap_or(part));
                }
            }
            _ => {}
        }
    }

    fn iterate(&mut self, target: &'a Expr, iterable: &'a Expr) {
        let place = target.range().cover(iterable.range());
        self.assign(target, self.write(iterable, true, place));
    }

    fn capture(&mut self, pattern: &'a ast::Pattern, write: Write<'a>) {
        let parts: Vec<_> = match pattern {
            ast::Pattern::MatchAs(it) => {
                if let Some(name) = &it.name {
                    self.bind(name.as_str(), name.range, write);
                }
                it.pattern.as_deref().into_iter().collect()
            }
            ast::Pattern::MatchSequence(it) => it.patterns.iter().collect(),
            ast::Pattern::MatchMapping(it) => it.patterns.iter().collect(),
            ast::Pattern::MatchOr(it) => it.patterns.iter().collect(),
            _ => Vec::new(),
        };
        let takes_part = write.takes_part || !pattern.is_match_as() && !pattern.is_match_or();
        for part in parts {
            self.capture(
                part,
                Write {
                    takes_part,
                    ..write
                },
            );
        }
    }

    fn call(&mut self, expr: &'a Expr, call: &'a ast::ExprCall) {
        let (node, file) = (Node::new(self.scope, expr), self.span(call).file);
        self.index.calls_by_end.insert((file, call.end()), node);
        let name = last_name(&call.func).unwrap_or_default();
        self.index.calls.entry(name).or_default().push(node);
        let method = without_marks(&call.func).as_attribute_expr();
        match (method, &*call.arguments.args) {
            (_, [receiver, field, value]) if matches!(name, "setattr" | "__setattr__") => {
                let field = without_marks(field).as_string_literal_expr();
                let field = field.map_or("", |text| text.value.to_str());
                self.store(receiver, field, self.write(value, false, call));
            }
            (Some(method), [.., value]) if INSERTERS.contains(&name) => {
                self.note_use(
                    &method.value,
                    Use::Insertion(self.write(value, false, call)),
                );
            }
            (Some(method), positional) if MERGERS.contains(&name) => {
                for (position, value) in arguments(call).enumerate() {
                    let write = self.write(value, position < positional.len(), call);
                    self.note_use(&method.value, Use::Insertion(write));
                }
            }
            (_, [container, value]) if PUSHERS.contains(&name) => {
                self.note_use(container, Use::Insertion(self.write(value, false, call)));
            }
            _ => {}
        }
        arguments(call).for_each(|argument| self.note_use(argument, Use::Argument(node)));
    }

    /// Visits a definition in a scope of its own.
    fn define(&mut self, owner: Owner<'a>, visit: impl FnOnce(&mut Self)) -> ScopeId {
        let (outer, file) = (self.scope, self.index.scopes[self.scope].file);
        self.scope = self.index.add_scope(file, Some(outer), owner);
        visit(self);
        std::mem::replace(&mut self.scope, outer)
    }

    fn parameters(&mut self, parameters: &'a ast::Parameters) {
        for parameter in parameters {
            let name = parameter.name();
            let variable = self.variable(name.as_str());
            variable.bindings.push(Binding::Parameter);
            variable.annotation = parameter.annotation();
            let subject = Subject::Parameter(self.own(name.as_str()));
            self.note_subject(self.span(name), subject);
        }
    }

    fn give(&mut self, value: &'a Expr, takes_part: bool, place: impl Ranged) {
        let write = self.write(value, takes_part, place);
        self.index.scopes[self.scope].results.push(write);
    }

    fn import(&mut self, alias: &'a ast::Alias, module: String, name: Option<&'a str>) {
        let bound = alias.asname.as_ref().unwrap_or(&alias.name).as_str();
        let variable = self.variable(bound.split('.').next().unwrap_or(bound));
        variable.bindings.push(Binding::Import { module, name });
    }

    fn declare(&mut self, names: &'a [ast::Identifier], owner: impl Fn(&Self, &'a str) -> ScopeId) {
        for name in names.iter().map(ast::Identifier::as_str) {
            self.declared.insert((self.scope, name), owner(self, name));
        }
    }
}

impl<'a> Visitor<'a> for Collector<'_, 'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        let (module, top) = self.index.files[self.index.scopes[self.scope].file];
        match statement {
            Stmt::FunctionDef(function) => {
                let name = function.name.as_str();
                let scope = self.define(Owner::Function(function), |this| {
                    this.parameters(&function.parameters);
                    this.visit_body(&function.body);
                });
                self.index.functions.entry(name).or_default().push(scope);
                return self
                    .variable(name)
                    .bindings
                    .push(Binding::Definition(scope));
            }
            Stmt::ClassDef(class) => {
                let name = class.name.as_str();
                let scope = self.define(Owner::Class(class), |this| this.visit_body(&class.body));
                self.index.classes.entry(name).or_default().push(scope);
                return self
                    .variable(name)
                    .bindings
                    .push(Binding::Definition(scope));
            }
            Stmt::Assign(it) => {
                for target in &it.targets {
                    self.assign(target, self.write(&it.value, false, it));
                }
            }
            Stmt::AnnAssign(it) => {
                if let Expr::Name(name) = &*it.target {
                    self.variable(name.id.as_str()).annotation = Some(&it.annotation);
                }
                if let Some(value) = &it.value {
                    self.assign(&it.target, self.write(value, false, it));
                }
            }
            Stmt::AugAssign(it) => {
                let read = Subject::Read(Node::new(self.scope, &it.target));
                self.note_subject(self.span(&*it.target), read);
                self.assign(&it.target, self.write(&it.value, false, it));
            }
            Stmt::For(it) => self.iterate(&it.target, &it.iter),
            Stmt::With(it) => {
                for item in &it.items {
                    if let Some(target) = &item.optional_vars {
                        self.assign(target, self.write(&item.context_expr, true, item));
                    }
                }
            }
            Stmt::Match(it) => {
                for case in &it.cases {
                    self.capture(&case.pattern, self.write(&it.subject, false, &case.pattern));
                }
            }
            Stmt::Return(ast::StmtReturn {
                value: Some(value), ..
            }) => self.give(value, false, statement),
            Stmt::Import(it) => {
                for alias in &it.names {
                    self.import(alias, alias.name.to_string(), None);
                }
            }
            Stmt::ImportFrom(it) => {
                let from = module.absolute_name(it.level, it.module.as_deref());
                for alias in &it.names {
                    let from = from.clone().unwrap_or_default();
                    self.import(alias, from, Some(alias.name.as_str()));
                }
            }
            Stmt::Global(it) => self.declare(&it.names, |_, _| top),
            Stmt::Nonlocal(it) => self.declare(&it.names, |this, name| {
                let outer = this.index.scopes[this.scope].parent.unwrap_or(top);
                this.index.resolve(outer, name).map_or(outer, |id| id.0)
            }),
            _ => {}
        }
        visitor::walk_stmt(self, statement);
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        if let Some((_, operand)) = Mark::of(expr) {
            return self.visit_expr(operand);
        }
        self.note_subject(self.span(expr), Subject::Read(Node::new(self.scope, expr)));
        match expr {
            Expr::Lambda(lambda) => {
                self.define(Owner::Lambda, |this| {
                    lambda.parameters.iter().for_each(|it| this.parameters(it));
                    this.visit_expr(&lambda.body);
                });
                return;
            }
            Expr::Call(call) => self.call(expr, call),
            Expr::Named(it) => self.assign(&it.target, self.write(&it.value, false, it)),
            Expr::Yield(it) => {
                self.index.scopes[self.scope].is_generator = true;
                it.value
                    .iter()
                    .for_each(|value| self.give(value, false, it));
            }
            Expr::YieldFrom(it) => {
                self.index.scopes[self.scope].is_generator = true;
                self.give(&it.value, true, it);
            }
            _ => {}
        }
        visitor::walk_expr(self, expr);
    }

    fn visit_comprehension(&mut self, comprehension: &'a ast::Comprehension) {
        self.iterate(&comprehension.target, &comprehension.iter);
        visitor::walk_comprehension(self, comprehension);
    }

    fn visit_annotation(&mut self, _: &'a Expr) {}
}
