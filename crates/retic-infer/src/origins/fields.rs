//! The walk from the read of an attribute to its writes, and to the constructions that fill it.

use retic_types::{Location, Program};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;

use super::calls::{Slot, fillers};
use super::index::{Binding, Node, Origins, Owner, ScopeId, named};
use super::syntax::{last_name, without_marks};
use super::walk::{Trail, Walk};

/// Classes are known by their bare names, so their bases may seem to form a cycle.
const MAX_ANCESTORS: usize = 40;

impl<'a> Origins<'a> {
    fn definitions(&self, class: &str) -> impl Iterator<Item = (ScopeId, &'a ast::StmtClassDef)> {
        let scopes = named(&self.classes, class).iter();
        scopes.filter_map(|&scope| match self.scopes[scope].owner {
            Owner::Class(definition) => Some((scope, definition)),
            _ => None,
        })
    }

    /// A class and its bases, nearest first.
    fn ancestors(&self, class: &'a str) -> Vec<&'a str> {
        let (mut found, mut next) = (vec![class], 0);
        while let Some(&class) = found.get(next).filter(|_| next < MAX_ANCESTORS) {
            let bases = self.definitions(class).flat_map(|(_, it)| it.bases());
            for base in bases.filter_map(last_name) {
                if !found.contains(&base) {
                    found.push(base);
                }
            }
            next += 1;
        }
        found
    }

    /// Whether one object can be of both classes. One that is not known can be any.
    pub(super) fn may_be_related(&self, one: Option<&'a str>, other: Option<&'a str>) -> bool {
        let covers = |base, class| {
            self.ancestors(class).contains(&base) || self.ancestors(base).contains(&"Protocol")
        };
        (one.zip(other)).is_none_or(|(one, other)| covers(one, other) || covers(other, one))
    }

    /// The names of the classes that derive from `NamedTuple`.
    pub fn named_tuples(&self) -> impl Iterator<Item = &'a str> {
        let classes = self.classes.keys().copied();
        classes.filter(|class| self.ancestors(class).contains(&"NamedTuple"))
    }

    /// The innermost class whose definition holds a place.
    pub fn class_around(&self, program: &Program, location: Location) -> Option<&'a str> {
        let module = self.files[self.locate(program, location)?.file].0;
        let holds = |statement: &&Stmt| statement.range().contains_range(location.range);
        let (mut class, mut body) = (None, &module.ast.body);
        loop {
            body = match body.iter().find(holds) {
                Some(Stmt::ClassDef(inner)) => {
                    class = Some(inner.name.as_str());
                    &inner.body
                }
                Some(Stmt::FunctionDef(inner)) => &inner.body,
                _ => return class,
            };
        }
    }

    /// The class of an expression, where it is `self`, a construction, or a variable that shows it.
    pub(super) fn class_at(&self, node: Node<'a>) -> Option<&'a str> {
        let known = |expr: &'a Expr| last_name(expr).filter(|it| self.classes.contains_key(it));
        let made = |expr: &'a Expr| known(&expr.as_call_expr()?.func);
        let Some(id) = self.variable_at(node) else {
            return made(node.expr);
        };
        let variable = &self.variables[&id];
        match (variable.annotation, &variable.bindings[..]) {
            (Some(annotation), _) => known(annotation),
            (_, [Binding::Write(write)]) if !write.takes_part => made(write.value.expr),
            (_, [Binding::Parameter]) if matches!(id.1, "self" | "cls") => {
                self.class_of_method(id.0).map(|class| class.name.as_str())
            }
            _ => None,
        }
    }

    /// The calls that make an instance of a class, or of a subclass that inherits `initialiser`.
    pub(super) fn constructions(&self, class: &'a str, initialiser: &str) -> Vec<Node<'a>> {
        let defines = |class: &&str| {
            let mut scopes = self.definitions(class);
            scopes.any(|(scope, _)| self.variables.contains_key(&(scope, initialiser)))
        };
        let inherits = |other: &'a str| {
            let ancestors = self.ancestors(other);
            let position = ancestors.iter().position(|it| *it == class);
            position.is_some_and(|position| !ancestors[..position].iter().any(defines))
        };
        let names = self.classes.keys().copied().filter(|it| inherits(it));
        let direct = names.flat_map(|name| named(&self.calls, name));
        let enclosing = |node: &Node<'a>| self.class_of_method(node.scope).map(|it| &it.name);
        let own = named(&self.calls, "cls").iter();
        let own = own.filter(|node| enclosing(node).is_some_and(|it| inherits(it)));
        let chained = named(&self.calls, initialiser).iter().filter(|node| {
            enclosing(node).is_some_and(|it| it != class && self.ancestors(it).contains(&class))
        });
        direct.chain(own).chain(chained).copied().collect()
    }

    /// The place of a field among the parameters that a dataclass or a named tuple is given.
    fn field_position(&self, class: &'a str, field: &str) -> Option<usize> {
        let is_shared = |it: &ast::StmtAnnAssign| {
            matches!(last_name(&it.annotation), Some("ClassVar" | "KW_ONLY"))
        };
        let mut fields = Vec::new();
        for class in self.ancestors(class).into_iter().rev() {
            let body = self.definitions(class).take(1).flat_map(|(_, it)| &it.body);
            let annotated = body.filter_map(Stmt::as_ann_assign_stmt);
            for name in annotated
                .filter(|it| !is_shared(it))
                .map(|it| last_name(&it.target))
            {
                if !fields.contains(&name) {
                    fields.push(name);
                }
            }
        }
        fields.iter().position(|name| *name == Some(field))
    }

    /// The constructions that an expression stands for, if it can be nothing else.
    fn only_made_by(&self, node: Node<'a>) -> Option<Vec<Node<'a>>> {
        let is_made = |node: &Node<'a>| node.expr.is_call_expr() && self.class_at(*node).is_some();
        let Some(id) = self.variable_at(node) else {
            return is_made(&node).then(|| vec![node]);
        };
        let value = |binding: &Binding<'a>| match binding {
            Binding::Write(write) if !write.takes_part => Some(write.value).filter(is_made),
            _ => None,
        };
        self.variables[&id].bindings.iter().map(value).collect()
    }
}

impl<'a> Walk<'_, 'a> {
    pub(super) fn attribute(&mut self, node: Node<'a>, read: &'a ast::ExprAttribute, trail: Trail) {
        let (index, name) = (self.index, read.attr.as_str());
        let receiver = node.child(&read.value);
        if let Some(id) = index.variable_at(receiver)
            && let [Binding::Import { module, name: own }] = &index.variables[&id].bindings[..]
            && !index.classes.contains_key(id.1)
        {
            let module = own.map_or_else(|| module.clone(), |own| format!("{module}.{own}"));
            match index.global(&module, name) {
                Some(global) => return self.variable(global, node, trail),
                None if own.is_none() => return self.reach_node(node, trail),
                None => {}
            }
        }
        let class = index
            .class_at(receiver)
            .or_else(|| self.annotated_class(node));
        if class.is_none() && trail.is_settled {
            return self.reach_node(node, trail);
        }
        let is_written = self.assignments(receiver, class, name, trail.off_stack());
        let is_declared = self.members(receiver, class, name, trail.off_stack());
        if !is_written && !is_declared {
            self.reach_node(node, trail);
        }
        for (holder, usage) in named(&index.uses, name).iter().filter(|_| trail.is_inside) {
            let owner = holder
                .expr
                .as_attribute_expr()
                .map(|it| holder.child(&it.value));
            if owner.is_some_and(|owner| index.may_be_related(class, index.class_at(owner))) {
                self.change(*holder, *usage, trail.off_stack());
            }
        }
    }

    /// The class that declares the field, if this is the read that has failed.
    fn annotated_class(&self, node: Node<'a>) -> Option<&'a str> {
        let is_read = self.index.span(node.scope, node.expr) == self.read;
        let annotation = self.failure.site.annotation.filter(|_| is_read)?;
        self.index.class_around(self.failure.program, annotation)
    }

    /// Follows each `x.name = e`, and says whether there is any.
    fn assignments(
        &mut self,
        receiver: Node<'a>,
        class: Option<&'a str>,
        name: &'a str,
        trail: Trail,
    ) -> bool {
        let (index, mut is_written) = (self.index, false);
        let made_by = index.only_made_by(receiver);
        for (target, write) in named(&index.fields, name) {
            let own_class = index.class_at(*target);
            let is_other = (made_by.as_ref().zip(index.only_made_by(*target)))
                .is_some_and(|(ours, theirs)| !theirs.iter().any(|it| is_among(*it, ours)));
            if is_other || !index.may_be_related(class, own_class) {
                continue;
            }
            is_written = true;
            let stored = trail.stored(write.place, true);
            let initialiser = index.variable_at(write.value).filter(|id| {
                let is_parameter = matches!(index.variables[id].bindings[..], [Binding::Parameter]);
                is_parameter
                    && matches!(index.scopes[id.0].owner, Owner::Function(it) if &it.name == "__init__")
            });
            // What `__init__` only passes on has entered at the construction.
            match initialiser.filter(|_| !trail.is_settled) {
                Some(id) => {
                    let trail = trail.through(write.place, true);
                    self.restricted(made_by.clone(), |this| this.parameter(id, trail));
                }
                None => self.written(*write, stored),
            }
        }
        for (target, write) in named(&index.fields, "") {
            match index.class_at(*target) {
                None => self.suspect(write.place, trail),
                own if index.may_be_related(class, own) => {
                    self.written(*write, trail.stored(write.place, true));
                }
                _ => {}
            }
        }
        is_written
    }

    /// Follows what the class bodies give an attribute, and says whether any has it.
    fn members(
        &mut self,
        receiver: Node<'a>,
        class: Option<&'a str>,
        name: &'a str,
        trail: Trail,
    ) -> bool {
        let index = self.index;
        let classes = class.map_or_else(
            || index.classes.keys().copied().collect(),
            |it| index.ancestors(it),
        );
        let definitions = classes.into_iter().flat_map(|it| index.definitions(it));
        let mut is_declared = false;
        for (scope, definition) in definitions {
            let Some(member) = index.variables.get(&(scope, name)) else {
                continue;
            };
            is_declared = true;
            for binding in &member.bindings {
                match binding {
                    Binding::Write(write) if is_field_call(write.value.expr) => {}
                    Binding::Write(write) => self.written(*write, trail.stored(write.place, true)),
                    Binding::Definition(property) => self.results(*property, trail),
                    _ => {}
                }
            }
            if member.annotation.is_some() && !index.variables.contains_key(&(scope, "__init__")) {
                let made_by = index.only_made_by(receiver);
                self.restricted(made_by, |this| this.record(&definition.name, name, trail));
            }
        }
        is_declared
    }

    /// Follows the arguments that a generated `__init__` puts in a field.
    fn record(&mut self, class: &'a str, name: &'a str, trail: Trail) {
        let index = self.index;
        let copies = ["replace", "_replace", "evolve"].map(|it| named(&index.calls, it));
        let may_copy = |node: &&Node<'a>| {
            let call = node.expr.as_call_expr();
            let original = call.and_then(|call| match without_marks(&call.func) {
                Expr::Attribute(method) if &method.attr == "_replace" => Some(&*method.value),
                _ => call.arguments.args.first(),
            });
            let own = original.and_then(|original| index.class_at(node.child(original)));
            index.may_be_related(Some(class), own)
        };
        let may_be_copy = self.made_by.is_none();
        let copies = copies
            .into_iter()
            .flatten()
            .filter(|it| may_be_copy && may_copy(it));
        let copies = copies.map(|node| (*node, false));
        let made = index.constructions(class, "__init__").into_iter();
        for (node, is_made) in made.map(|node| (node, true)).chain(copies) {
            let Some(call) = node
                .expr
                .as_call_expr()
                .filter(|_| self.may_have_made(node))
            else {
                continue;
            };
            let own = index.class_at(node).unwrap_or(class);
            let position = index.field_position(own, name).filter(|_| is_made);
            let stored = trail.stored(index.span(node.scope, call), true);
            for (argument, is_unpacked) in fillers(call, Slot { name, position }) {
                self.follow(
                    node.child(argument),
                    stored.inside(trail.is_inside || is_unpacked),
                );
            }
        }
    }

    /// Works with the constructions narrowed down to these.
    fn restricted(&mut self, made_by: Option<Vec<Node<'a>>>, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.made_by, made_by);
        work(self);
        self.made_by = outer;
    }

    /// Whether a call can be the one that has made the object whose field is being followed.
    pub(super) fn may_have_made(&self, call: Node<'a>) -> bool {
        let known = self.made_by.as_ref();
        known.is_none_or(|known| is_among(call, known) || self.index.class_at(call).is_none())
    }
}

fn is_among(node: Node, nodes: &[Node]) -> bool {
    nodes
        .iter()
        .any(|other| std::ptr::eq(other.expr, node.expr))
}

/// `dataclasses.field(...)`, which is not the field's value.
fn is_field_call(expr: &Expr) -> bool {
    let call = without_marks(expr).as_call_expr();
    call.is_some_and(|call| last_name(&call.func) == Some("field"))
}
