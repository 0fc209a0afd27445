//! Comprehensions and generator expressions.
//!
//! An inlined comprehension keeps its variables in slots of its unit. It leaves them empty, or
//! with what the unit had in them under the same names, also when it raises.

use ruff_python_ast::name::Name;
use ruff_python_ast::{self as ast, Expr};

use super::Generator;
use super::suspension::Awaited;
use super::targets::items_of;
use super::variables::Access;
use crate::graph::op;
use crate::scope::{Comprehension, Home, ITERATOR, Kind, Product, ScopeId};
use crate::{Constant, Result};

impl<'a> Generator<'a> {
    pub(super) fn comprehension(&mut self, it: Comprehension<'a>) -> Result {
        let scope = self.scopes.of(it.node, Kind::Comprehension(it.product));
        if self.scopes[scope].unit != scope {
            self.at(&it.clauses[0].iter, |this| this.empty_product(it.product));
            self.iterator(&it.clauses[0].iter, it.clauses[0].is_async)?;
            return self.inline(it, scope);
        }
        let name = match it.product {
            Product::List => "<listcomp>",
            Product::Set => "<setcomp>",
            Product::Dict => "<dictcomp>",
            Product::Generator => "<genexpr>",
        };
        let span = self.graph().span;
        self.make_function(scope, name, self.line(), |this| {
            this.add_parameter(ITERATOR);
            this.within(span, |this| {
                this.empty_product(it.product);
                this.variable(Access::Load, ITERATOR);
                this.loop_over(it, 0, 1)
            })?;
            if !it.product.is_eager() {
                this.load(Constant::None);
            }
            this.emit(op::RETURN_VALUE);
            Ok(())
        })?;
        // The iterator takes the place of a receiver.
        self.iterator(&it.clauses[0].iter, it.clauses[0].is_async)?;
        self.emit(op::CALL);
        if it.product.is_eager() && self.scopes[scope].is_coroutine {
            self.await_top(Awaited::Expression);
        }
        Ok(())
    }

    fn empty_product(&mut self, product: Product) {
        match product {
            Product::List => self.emit(op::BUILD_LIST),
            Product::Set => self.emit(op::BUILD_SET),
            Product::Dict => self.emit(op::BUILD_MAP),
            Product::Generator => {}
        }
    }

    /// Whether the slot by this name belongs to the unit, or to a comprehension around this point.
    fn is_slot_taken(&self, name: &str) -> bool {
        let unit = &self.scopes[self.builder.scope];
        let is_own = unit.home(name) == Home::Scope(self.builder.scope) && unit.kind != Kind::Class;
        is_own || unit.cells.contains(name) || self.is_comprehension_variable(name)
    }

    /// Fills the product from the iterator above it, which it pops.
    fn inline(&mut self, it: Comprehension<'a>, scope: ScopeId) -> Result {
        let (mut saved, mut cleared) = (Vec::new(), Vec::new());
        for (name, symbol) in self.scopes.variables(scope) {
            if self.is_slot_taken(name) {
                self.emit_on_slot(op::LOAD_FAST_AND_CLEAR, name);
                self.swap(3);
                self.swap(2);
                saved.push(name);
            } else {
                self.builder.variables.insert(name.clone());
                cleared.push(name);
            }
            if symbol.is_captured {
                self.emit_on_cell(op::MAKE_CELL, name);
            }
        }
        let (failed, end) = (self.label(), self.label());
        let outer = self.graph().protect(failed, 2, false);
        self.emit(op::NOP);
        let outer_scope = std::mem::replace(&mut self.scope, scope);
        self.loop_over(it, 0, 1)?;
        self.scope = outer_scope;
        self.graph().handler = outer;
        self.go_to(end);

        self.place(failed);
        self.silently(|this| {
            this.give_back_slots(&saved, &cleared);
            this.emit(op::RERAISE);
        });
        self.place(end);
        self.give_back_slots(&saved, &cleared);
        Ok(())
    }

    /// The saved values are below the top one, which stays.
    fn give_back_slots(&mut self, saved: &[&Name], cleared: &[&Name]) {
        for name in saved.iter().rev() {
            self.swap(2);
            self.emit_on_slot(op::STORE_FAST, name);
        }
        for name in cleared {
            self.emit(op::PUSH_NULL);
            self.emit_on_slot(op::STORE_FAST, name);
        }
    }

    /// Generates the clauses from `index` on. `iterators` are on the stack, the last of them its own.
    fn loop_over(&mut self, it: Comprehension<'a>, index: usize, iterators: usize) -> Result {
        let clause = &it.clauses[index];
        let repetition = self.at(&clause.iter, |this| this.begin_iteration(clause.is_async));
        self.use_item(it, index, iterators)?;
        self.go_to(repetition.head);
        self.at(&clause.iter, |this| this.end_iteration(repetition));
        Ok(())
    }

    /// Generates a clause whose next item is on top, with all that is inside it.
    fn use_item(&mut self, it: Comprehension<'a>, index: usize, iterators: usize) -> Result {
        let (clause, skipped) = (&it.clauses[index], self.label());
        self.store(&clause.target)?;
        clause
            .ifs
            .iter()
            .try_for_each(|test| self.jump_if(test, false, skipped))?;
        match it
            .clauses
            .get(index + 1)
            .map(|next| (next, only_item(next)))
        {
            Some((_, Some(item))) => {
                self.expression(item)?;
                self.use_item(it, index + 1, iterators)?;
            }
            Some((next, None)) => {
                self.iterator(&next.iter, next.is_async)?;
                self.loop_over(it, index + 1, iterators + 1)?;
            }
            None => self.at(it.element, |this| this.produce(it, iterators))?,
        }
        self.place(skipped);
        Ok(())
    }

    fn produce(&mut self, it: Comprehension<'a>, iterators: usize) -> Result {
        it.key
            .into_iter()
            .try_for_each(|key| self.expression(key))?;
        self.expression(it.element)?;
        match it.product {
            Product::List => self.emit_count(op::LIST_APPEND, iterators + 1),
            Product::Set => self.emit_count(op::SET_ADD, iterators + 1),
            Product::Dict => self.emit_count(op::MAP_ADD, iterators + 1),
            Product::Generator => {
                self.yield_top();
                self.pop();
            }
        }
        Ok(())
    }
}

/// The value in `for name in [value]`, which is the way to write an assignment.
fn only_item(clause: &ast::Comprehension) -> Option<&Expr> {
    match items_of(&clause.iter)? {
        [item] if !item.is_starred_expr() && !clause.is_async => Some(item),
        _ => None,
    }
}
