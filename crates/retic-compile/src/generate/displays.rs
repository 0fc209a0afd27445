//! Tuples, lists, sets and dicts that are written out.

use ruff_python_ast::{self as ast, Expr};
use rustpython_compiler_core::bytecode::IntrinsicFunction1;

use super::Generator;
use crate::graph::op;
use crate::{Constant, Result};

/// The most values that wait on the stack for one container. Any more are added one by one.
pub(super) const MOST_ON_STACK: usize = 32;
const FEWEST_IN_TABLE: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Tuple,
    List,
    Set,
}

/// Whether an expression is made of literals alone, so that it neither has effects nor needs a slot.
fn is_plain_data(expression: &Expr) -> bool {
    match expression {
        Expr::Tuple(tuple) => tuple.iter().all(is_plain_data),
        Expr::UnaryOp(unary) => unary.operand.is_number_literal_expr(),
        _ => expression.is_literal_expr(),
    }
}

impl<'a> Generator<'a> {
    /// Replaces the top `count` values by a tuple.
    pub(super) fn build_tuple(&mut self, count: usize) {
        match self.graph().take_constants(count) {
            Some(elements) => self.load(Constant::Tuple { elements }),
            None => self.emit_count(op::BUILD_TUPLE, count),
        }
    }

    /// Pushes a container of the top `pushed` values and then `items`.
    pub(super) fn display(
        &mut self,
        container: Container,
        pushed: usize,
        items: &'a [Expr],
    ) -> Result {
        let (build, add, extend) = match container {
            Container::Set => (op::BUILD_SET, op::SET_ADD, op::SET_UPDATE),
            _ => (op::BUILD_LIST, op::LIST_APPEND, op::LIST_EXTEND),
        };
        let is_data = pushed == 0 && items.iter().all(is_plain_data);
        if is_data && container != Container::Tuple && items.len() > MOST_ON_STACK {
            self.emit(build);
            self.display(Container::Tuple, 0, items)?;
            self.emit_count(extend, 1);
            return Ok(());
        }
        let limit = if is_data { items.len() } else { MOST_ON_STACK };
        let waiting = items
            .iter()
            .take(limit)
            .take_while(|item| !item.is_starred_expr())
            .count();
        items[..waiting]
            .iter()
            .try_for_each(|item| self.expression(item))?;
        // A tracer sees nothing of the lines of a table of constants.
        if waiting == items.len() && waiting >= FEWEST_IN_TABLE {
            self.graph()
                .take_constants(waiting)
                .into_iter()
                .flatten()
                .for_each(|item| self.load(item));
        }
        if container == Container::Tuple && waiting == items.len() {
            self.build_tuple(pushed + waiting);
            return Ok(());
        }
        self.emit_count(build, pushed + waiting);
        for item in &items[waiting..] {
            let (value, op) = match item {
                Expr::Starred(starred) => (&*starred.value, extend),
                _ => (item, add),
            };
            self.expression(value)?;
            self.emit_count(op, 1);
        }
        if container == Container::Tuple {
            self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::ListToTuple);
        }
        Ok(())
    }

    /// Pushes what is only looped over or searched, where a tuple serves for a list.
    pub(super) fn iterable(&mut self, iterable: &'a Expr) -> Result {
        match iterable {
            Expr::List(list) if !list.iter().any(Expr::is_starred_expr) => {
                self.at(list, |this| this.display(Container::Tuple, 0, &list.elts))
            }
            _ => self.expression(iterable),
        }
    }

    pub(super) fn dict(&mut self, dict: &'a ast::ExprDict) -> Result {
        let pairs = dict
            .iter()
            .take(MOST_ON_STACK / 2)
            .map_while(|item| Some((item.key.as_ref()?, &item.value)));
        let mut waiting = 0;
        for (key, value) in pairs {
            self.expression(key)?;
            self.expression(value)?;
            waiting += 1;
        }
        self.emit_count(op::BUILD_MAP, waiting);
        for item in &dict.items[waiting..] {
            item.key.iter().try_for_each(|key| self.expression(key))?;
            self.expression(&item.value)?;
            self.emit_count(
                if item.key.is_some() {
                    op::MAP_ADD
                } else {
                    op::DICT_UPDATE
                },
                1,
            );
        }
        Ok(())
    }
}
