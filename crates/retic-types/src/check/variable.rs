//! The types of variables: declared, inferred from their values, or narrowed by tests.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextSize};

use super::borrow::Borrows;
use super::flow::{Entry, Reference};
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Checker, Typed, check_module};
use crate::ModuleId;
use crate::types::Type;
use crate::world::{Binding, Entity, Form, NodeKey, ScopeKind, SymbolId, has_annotation};

/// The most variables that the flow follows in one body, which keeps each branch cheap.
const MAX_TRACKED: usize = 200;

#[derive(Default)]
pub(super) struct Variable {
    /// The outer `None` means that the annotation has not been read.
    declared: Option<Option<Rc<Declared>>>,
    /// Covers every value that has been assigned to an unannotated variable.
    inferred: Option<Typed>,
    /// The type of its first value, which other checkers hold it to.
    first: Option<Type>,
    /// Its one value, if that is a new container, and the offset up to which that stays unchanged.
    unchanged: Option<(Typed, TextSize)>,
    /// Whether its own body narrows it, which may hold in a nested function too.
    is_narrowed: bool,
    /// Whether it has held an `Any`, which makes it `Any` throughout for other checkers.
    is_dynamic: bool,
}

pub(super) struct Declared {
    pub expected: Expected,
    /// What reading the variable gives.
    pub value: Typed,
    pub is_final: bool,
}

impl<'a> Checker<'_, 'a> {
    fn variable(&mut self, symbol: SymbolId) -> &mut Variable {
        self.state.variables.entry(symbol).or_default()
    }

    pub(super) fn is_global(&self, symbol: SymbolId) -> bool {
        matches!(
            self.world.scope(self.world.symbol(symbol).scope).kind,
            ScopeKind::Module
        )
    }

    pub(super) fn is_class_variable(&self, symbol: SymbolId) -> bool {
        self.world
            .class_of_scope(self.world.symbol(symbol).scope)
            .is_some()
    }

    fn is_own(&self, symbol: SymbolId) -> bool {
        self.world.scope(self.world.symbol(symbol).scope).body == self.body
    }

    /// Whether no assignment to a local variable can stand on an exempt line.
    pub(super) fn is_always_checked(&self, symbol: SymbolId) -> bool {
        let symbol = self.world.symbol(symbol);
        let function = self.world.function_node(symbol.scope);
        let place = function.and_then(|node| self.world.location(symbol.scope, node.range));
        matches!(symbol.bindings[..], [Binding::Parameter])
            || !place.is_some_and(|place| self.world.has_exemptions(place))
    }

    pub(super) fn declare(&mut self, symbol: SymbolId, declared: Declared) {
        self.variable(symbol).declared = Some(Some(Rc::new(declared)));
    }

    pub(super) fn declared(&mut self, symbol: SymbolId) -> Option<Rc<Declared>> {
        let (written, scope) = self.world.symbol(symbol).annotation?;
        if self.world.symbol(symbol).is_redeclared {
            return None;
        }
        if let Some(known) = &self.variable(symbol).declared {
            return known.clone();
        }
        let annotation = self.world.annotation(written, scope);
        let is_bare = annotation.ty.is_any() && annotation.is(Form::Final);
        let declared = (!is_bare && !annotation.is(Form::TypeAlias)).then(|| Declared {
            expected: Expected::from(&*annotation),
            value: Typed {
                // Any module can assign to a global, so it is checked when it is read.
                is_verified: !self.is_global(symbol)
                    && self.is_always_checked(symbol)
                    && self.world.tag(&annotation.ty).is_some(),
                ..Typed::claimed(annotation.ty.erased(), annotation.location)
            },
            is_final: annotation.is(Form::Final),
        });
        self.variable(symbol)
            .declared
            .insert(declared.map(Rc::new))
            .clone()
    }

    /// Records a value of an unannotated variable.
    pub(super) fn infer_variable(&mut self, symbol: SymbolId, value: &Typed) {
        self.variable(symbol).unchanged = self.unchanged_container(symbol, value);
        let ty = match &value.ty {
            Type::Literal(_) => value.ty.widened(),
            ty => ty.settled().limited(),
        };
        let value = value.with(ty);
        let info = self.world.symbol(symbol);
        let varies = info.bindings.len() > 1 || info.is_bound_in_loop;
        let variable = self.variable(symbol);
        variable.first.get_or_insert_with(|| value.ty.clone());
        variable.is_dynamic |= value.ty.is_any();
        variable.inferred = Some(match &variable.inferred {
            Some(earlier) if varies => earlier.or(&value),
            _ => value.clone(),
        });
        if varies && self.is_own(symbol) && self.tracked.len() < MAX_TRACKED {
            self.tracked.insert(symbol);
        }
        let reference = Reference::variable(symbol);
        let value = self.tracked.contains(&symbol).then_some(value);
        self.write(&reference, value.clone());
        self.flow
            .entries
            .extend(value.map(|value| (reference, Entry::Bound(value))));
    }

    /// Whether an unannotated variable can be `None` only by an assignment that other checkers
    /// refuse, so that for them it never is.
    pub(super) fn is_never_none(&mut self, subject: Option<&Reference>) -> bool {
        let variable = subject.filter(|subject| subject.path.is_none());
        let first = variable.and_then(|it| self.state.variables.get(&it.root)?.first.clone());
        first.is_some_and(|first| !self.world.accepts(&first, &Type::None))
    }

    fn unchanged_container(
        &mut self,
        symbol: SymbolId,
        value: &Typed,
    ) -> Option<(Typed, TextSize)> {
        let info = self.world.symbol(symbol);
        let (Type::Instance(container), [Binding::Value(_)]) = (&value.ty, &info.bindings[..])
        else {
            return None;
        };
        let name = info.name;
        let body = match self.world.function_node(self.body) {
            Some(function) => &function.body,
            // Other modules can reach the globals of one that is imported.
            None if self.module == ModuleId(0) && !self.world.file_of(self.body).is_reflective => {
                &self.world.program.modules[0].ast.body
            }
            None => return None,
        };
        // `[None] * n` only makes room.
        let is_filled = !container.arguments.contains(&Type::None);
        if !(container.fresh && is_filled && self.world.is_summary_class(container.class)) {
            return None;
        }
        let limit = self
            .borrows
            .get_or_insert_with(|| Borrows::of(body))
            .limit(name);
        let elements = container.arguments.iter().map(Type::settled).collect();
        Some((value.with(Type::fresh(container.class, elements)), limit))
    }

    /// Notes an assignment, which ends all narrowing of its target.
    pub(super) fn write(&mut self, reference: &Reference, value: Option<Typed>) {
        self.flow.forget(reference);
        self.writes.push((reference.clone(), value));
    }

    /// Records that a reference has a narrower type, or with `None`, one that is not known.
    pub(super) fn refine(&mut self, reference: Reference, value: Option<Typed>) {
        if reference.path.is_none() {
            self.variable(reference.root).is_narrowed = true;
        }
        let value = value.map(|value| value.with(value.ty.settled()));
        let entry = match (self.flow.entries.get(&reference), value) {
            (Some(Entry::Bound(_)), Some(value)) => Entry::Bound(value),
            (Some(Entry::Bound(known)), None) => Entry::Bound(known.clone().unsure()),
            _ if reference.path.is_none() && self.tracked.contains(&reference.root) => return,
            (None, _) if self.flow.entries.len() > 2 * MAX_TRACKED => {
                self.unfollowed.insert(reference.root);
                return;
            }
            (_, value) => value.map_or(Entry::Blurred, Entry::Narrowed),
        };
        self.flow.entries.insert(reference, entry);
    }

    /// The variable or member that an expression reads, if tests can narrow it.
    pub(super) fn reference(&mut self, expr: &Expr) -> Option<Reference> {
        match expr {
            Expr::Name(name) => {
                let symbol = self.world.find_symbol(self.scope, &name.id)?;
                Some(Reference::variable(match self.world.entity(symbol) {
                    Entity::Variable(variable) => variable,
                    _ => symbol,
                }))
            }
            Expr::Named(named) => self.reference(&named.target),
            Expr::Attribute(member) => Some(self.reference(&member.value)?.then(&member.attr)),
            Expr::Subscript(element) => {
                let owner = self.reference(&element.value)?;
                let index = self
                    .world
                    .program
                    .text(self.location(element.slice.range()));
                let index = index.replace('"', "'");
                // A constant index stays the same; any other starts with `?`.
                let is_constant = crate::world::literal_type(&element.slice).is_some();
                Some(owner.then(&format!("{}[{index}]", if is_constant { "" } else { "?" })))
            }
            _ => None,
        }
        .filter(|reference| reference.steps().len() < 200)
    }

    /// Applies what tests and assignments have shown to a value that is read by its declaration.
    pub(super) fn narrowed(&mut self, expr: &Expr, declared: Typed) -> Typed {
        let reference = (!self.flow.entries.is_empty() || !self.unfollowed.is_empty())
            .then(|| self.reference(expr))
            .flatten();
        let entry = reference
            .as_ref()
            .and_then(|r| Some((r, self.flow.entries.get(r)?)));
        let value = match entry {
            Some((reference, Entry::Narrowed(value))) if value.ty != Type::Never => {
                // Any call may have changed it since, unless it is this body's own variable.
                let is_stable = reference.path.is_none()
                    && !self.is_global(reference.root)
                    && !self.world.symbol(reference.root).is_shared;
                Typed {
                    is_verified: value.is_verified && is_stable,
                    ..value.clone()
                }
            }
            Some((_, Entry::Narrowed(_) | Entry::Blurred)) => declared.unsure(),
            _ if reference
                .as_ref()
                .is_some_and(|r| self.unfollowed.contains(&r.root)) =>
            {
                declared.unsure()
            }
            _ => declared,
        };
        if !value.ty.is_any() {
            self.reads.insert(NodeKey::of(expr), value.clone());
        } else {
            self.reads.remove(&NodeKey::of(expr));
        }
        value
    }

    pub(super) fn name(&mut self, expr: &'a Expr, name: &ast::ExprName) -> Typed {
        let entity = match self.world.find_symbol(self.scope, &name.id) {
            Some(symbol) if self.is_class_variable(symbol) => Entity::Unknown,
            Some(symbol) => self.world.entity(symbol),
            None => self.world.unbound_name(&name.id, self.scope),
        };
        let outcome = self.entity_value(&entity);
        let subject = |_: &Self| format!("global variable '{}'", name.id);
        let mut value = self.confirm(outcome, Slot::around(expr), subject);
        if let Entity::Variable(symbol) = entity
            && self.is_own(symbol)
            && let Some((container, limit)) = &self.variable(symbol).unchanged
            && name.end() <= *limit
            && value.ty.class() == container.ty.class()
        {
            value.ty = container.ty.clone();
            // Whoever gets it from here on may change it.
            value.origin = value.origin.filter(|_| name.end() < *limit);
        }
        self.narrowed(expr, value)
    }

    pub(super) fn entity_value(&mut self, entity: &Entity) -> Outcome {
        Outcome::trusted(match entity {
            Entity::Unknown | Entity::Undefined | Entity::Form(_) => Typed::ANY,
            Entity::Module(name) => Typed::inferred(Type::Module(name.clone())),
            // A decorator may have put anything in the place of the class.
            Entity::Class(class) if self.world.is_replaced(*class) => Typed::ANY,
            Entity::Class(class) => Typed {
                is_unsure: self.world.is_made_opaquely(*class),
                ..Typed::made(Type::Class(Rc::new(Type::of(*class))))
            },
            Entity::Function(symbol) => Typed::made(self.world.function_symbol_type(*symbol).0),
            Entity::Variable(symbol) => return self.read_variable(*symbol),
        })
    }

    pub(super) fn read_variable(&mut self, symbol: SymbolId) -> Outcome {
        let is_own = self.is_own(symbol);
        let Some(declared) = self.declared(symbol) else {
            return Outcome::trusted(self.read_inferred(symbol, is_own).unwrap_or(Typed::ANY));
        };
        let mut value = declared.value.clone();
        let is_captured =
            !is_own || matches!(self.world.scope(self.scope).kind, ScopeKind::Expression);
        let is_global = self.is_global(symbol);
        let is_constant = self.world.symbol(symbol).bindings.len() == 1;
        value.is_unsure |=
            is_captured && (is_constant || !is_global) && self.variable(symbol).is_narrowed;
        if is_global {
            Outcome::read(value)
        } else {
            Outcome::trusted(value)
        }
    }

    fn read_inferred(&mut self, symbol: SymbolId, is_own: bool) -> Option<Typed> {
        if self.world.is_rebound_from_outside(symbol) {
            return None;
        }
        let info = self.world.symbol(symbol);
        let (scope, is_rebound) = (info.scope, info.bindings.len() > 1);
        let varies = is_rebound || info.is_bound_in_loop;
        let mut value = if is_own && varies {
            match self.flow.entries.get(&Reference::variable(symbol))? {
                Entry::Bound(value) => value.clone(),
                _ => return None,
            }
        } else if is_own {
            self.variable(symbol).inferred.clone()?
        } else {
            check_module(self.world, self.state, self.world.file_of(scope).module?);
            if !self.state.finished.contains(&self.world.scope(scope).body) {
                return None;
            }
            let variable = self.variable(symbol);
            // A lone `None` is a placeholder for something that is set in a way that is not seen.
            let mut value = variable
                .inferred
                .clone()
                .filter(|value| value.ty != Type::None)?;
            value.is_unsure |= is_rebound || variable.is_narrowed;
            // Other checkers infer nothing in an unannotated function.
            value.is_unsure |= self
                .world
                .function_node(scope)
                .is_some_and(|f| !has_annotation(f));
            value
        };
        value.is_unsure |= is_rebound && self.variable(symbol).is_dynamic;
        if self.is_global(symbol) {
            value.is_verified = false;
            value.is_unsure |= self.world.file_of(scope).is_reflective;
        }
        Some(value).filter(|value| value.ty != Type::Never)
    }

    /// Keeps only what will still hold whenever a lambda is called.
    pub(super) fn keep_lasting_facts(&mut self) {
        let (world, variables) = (&self.world, &self.state.variables);
        for (reference, entry) in &mut self.flow.entries {
            let info = world.symbol(reference.root);
            let is_rebound = info.bindings.len() > 1;
            match entry {
                Entry::Bound(value) => {
                    let any_value = variables
                        .get(&reference.root)
                        .and_then(|v| v.inferred.clone());
                    *value = any_value
                        .filter(|_| !is_rebound)
                        .unwrap_or(Typed::ANY)
                        .unsure();
                }
                _ if is_rebound || info.is_bound_in_loop || reference.path.is_some() => {
                    *entry = Entry::Blurred;
                }
                _ => {}
            }
        }
    }
}
