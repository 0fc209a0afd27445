//! Assignments and deletions.

use ruff_python_ast::{self as ast, Expr};
use rustpython_compiler_core::bytecode::BinaryOperator;

use super::Generator;
use super::expressions::binary_operator;
use super::variables::{Access, Storage};
use crate::graph::op;
use crate::scope::Kind;
use crate::{Result, fold};

/// The most targets on either side of a starred one: each count is a byte of one argument.
const MOST_BESIDE_STAR: usize = 255;
/// The most values that are assigned in parallel without a tuple.
const MOST_IN_PARALLEL: usize = 8;

/// The items of a tuple or list display.
pub(super) fn items_of(display: &Expr) -> Option<&[Expr]> {
    match display {
        Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
            Some(elts)
        }
        _ => None,
    }
}

impl<'a> Generator<'a> {
    pub(super) fn assignment(&mut self, statement: &'a ast::StmtAssign) -> Result {
        if let ([target], Expr::Tuple(values)) = (&statement.targets[..], &*statement.value)
            && let Some(targets) = items_of(target)
            && targets.len() == values.len()
            && (1..=MOST_IN_PARALLEL).contains(&targets.len())
            && !targets.iter().chain(values).any(Expr::is_starred_expr)
        {
            return self.parallel_assignment(targets, &values.elts);
        }
        self.expression(&statement.value)?;
        for (index, target) in statement.targets.iter().enumerate() {
            if index + 1 < statement.targets.len() {
                self.copy(1);
            }
            self.store(target)?;
        }
        Ok(())
    }

    /// `a, b = x, y`, with no tuple in between.
    fn parallel_assignment(&mut self, targets: &'a [Expr], values: &'a [Expr]) -> Result {
        values.iter().try_for_each(|value| self.expression(value))?;
        if self.may_store_backwards(targets, values) {
            return targets
                .iter()
                .rev()
                .try_for_each(|target| self.store(target));
        }
        let count = targets.len();
        self.at(&targets[0], |this| {
            for shallow in 1..=count / 2 {
                this.swap(shallow);
                this.swap(count + 1 - shallow);
                this.swap(shallow);
            }
        });
        targets.iter().try_for_each(|target| self.store(target))
    }

    /// Whether the order of the stores cannot be seen, and it pays to start with the last value,
    /// which the engine can then compute straight into its variable.
    fn may_store_backwards(&self, targets: &[Expr], values: &[Expr]) -> bool {
        let line = self.source.span(&targets[0]).line;
        targets.iter().enumerate().all(|(index, target)| {
            let Expr::Name(name) = target else {
                return false;
            };
            let is_same = |other: &Expr| {
                other
                    .as_name_expr()
                    .is_some_and(|other| other.id == name.id)
            };
            self.storage(&self.scope().mangle(&name.id)) == Storage::Slot
                && self.source.span(target).line == line
                && !targets[..index].iter().chain(&values[..index]).any(is_same)
        })
    }

    /// Pops a value into a target.
    pub(super) fn store(&mut self, target: &'a Expr) -> Result {
        self.at(target, |this| {
            match target {
                Expr::Name(name) => this.variable(Access::Store, &name.id),
                Expr::Attribute(attribute) => {
                    this.note_assigned_attribute(attribute);
                    this.expression(&attribute.value)?;
                    this.at_attribute(attribute, |this| {
                        this.emit_named(op::STORE_ATTR, &attribute.attr)
                    });
                }
                Expr::Subscript(subscript) => {
                    this.expression(&subscript.value)?;
                    let is_slice = this.key(&subscript.slice)?;
                    this.emit(if is_slice {
                        op::STORE_SLICE
                    } else {
                        op::STORE_SUBSCR
                    });
                }
                Expr::Starred(_) => {
                    return this.error("starred assignment target must be in a list or tuple");
                }
                _ => match items_of(target) {
                    Some(targets) => this.store_each(targets)?,
                    None => return this.error("cannot assign to expression"),
                },
            }
            Ok(())
        })
    }

    fn note_assigned_attribute(&mut self, attribute: &'a ast::ExprAttribute) {
        if attribute
            .value
            .as_name_expr()
            .is_some_and(|owner| owner.id == "self")
            && let Some(class) = self
                .outer_builders
                .iter_mut()
                .rfind(|builder| self.scopes[builder.scope].kind == Kind::Class)
        {
            class.assigned_attributes.insert(&attribute.attr);
        }
    }

    fn store_each(&mut self, targets: &'a [Expr]) -> Result {
        if targets
            .iter()
            .filter(|target| target.is_starred_expr())
            .count()
            > 1
        {
            return self.error("multiple starred expressions in assignment");
        }
        self.unpack(
            targets.len(),
            targets.iter().position(Expr::is_starred_expr),
        )?;
        targets.iter().try_for_each(|target| match target {
            Expr::Starred(starred) => self.store(&starred.value),
            _ => self.store(target),
        })
    }

    /// Replaces an iterable by `count` values with the first on top. The one at `star` is a list.
    pub(super) fn unpack(&mut self, count: usize, star: Option<usize>) -> Result {
        match star.map(|star| (star, count - star - 1)) {
            None => self.emit_count(op::UNPACK_SEQUENCE, count),
            Some((before, after)) if before.max(after) > MOST_BESIDE_STAR => {
                return self.error("too many expressions in star-unpacking assignment");
            }
            Some((before, after)) => self.emit_count(op::UNPACK_EX, before | after << 8),
        }
        Ok(())
    }

    pub(super) fn delete(&mut self, target: &'a Expr) -> Result {
        self.at(target, |this| {
            match target {
                Expr::Name(name) => this.variable(Access::Delete, &name.id),
                Expr::Attribute(attribute) => {
                    this.expression(&attribute.value)?;
                    this.at_attribute(attribute, |this| {
                        this.emit_named(op::DELETE_ATTR, &attribute.attr)
                    });
                }
                Expr::Subscript(subscript) => {
                    this.expression(&subscript.value)?;
                    this.expression(&subscript.slice)?;
                    this.emit(op::DELETE_SUBSCR);
                }
                Expr::Starred(_) => return this.error("cannot delete starred"),
                _ => match items_of(target) {
                    Some(targets) => targets.iter().try_for_each(|target| this.delete(target))?,
                    None => return this.error("cannot delete expression"),
                },
            }
            Ok(())
        })
    }

    pub(super) fn augmented_assignment(&mut self, statement: &'a ast::StmtAugAssign) -> Result {
        let (target, whole) = (&*statement.target, self.graph().span);
        let update = |this: &mut Self| {
            this.expression(&statement.value)?;
            this.within(whole, |this| {
                this.emit_with(op::BINARY_OP, binary_operator(statement.op).as_inplace())
            });
            Result::Ok(())
        };
        self.at(target, |this| match target {
            Expr::Name(name) => {
                this.variable(Access::Load, &name.id);
                update(this)?;
                this.store(target)
            }
            Expr::Attribute(attribute) => {
                this.expression(&attribute.value)?;
                this.copy(1);
                this.load_attribute(attribute, false);
                update(this)?;
                this.at_attribute(attribute, |this| {
                    this.swap(2);
                    this.emit_named(op::STORE_ATTR, &attribute.attr);
                });
                Ok(())
            }
            Expr::Subscript(subscript) => {
                this.expression(&subscript.value)?;
                let is_slice = this.key(&subscript.slice)?;
                let operands = if is_slice { 3 } else { 2 };
                (0..operands).for_each(|_| this.copy(operands));
                this.get_item(is_slice);
                update(this)?;
                (2..=operands + 1).rev().for_each(|depth| this.swap(depth));
                this.emit(if is_slice {
                    op::STORE_SLICE
                } else {
                    op::STORE_SUBSCR
                });
                Ok(())
            }
            _ => this.error("illegal expression for augmented assignment"),
        })
    }

    /// Pushes the key of a subscript. For a slice that varies and has no step, it pushes the two
    /// bounds and says so.
    pub(super) fn key(&mut self, key: &'a Expr) -> Result<bool> {
        match key {
            Expr::Slice(slice) if slice.step.is_none() => self.at(slice, |this| {
                this.expression_or_none(slice.lower.as_deref())?;
                this.expression_or_none(slice.upper.as_deref())?;
                Ok(!this.fold(2, fold::slice))
            }),
            _ => self.expression(key).map(|()| false),
        }
    }

    pub(super) fn get_item(&mut self, is_slice: bool) {
        if is_slice {
            self.emit(op::BINARY_SLICE);
        } else {
            self.emit_with(op::BINARY_OP, BinaryOperator::Subscr);
        }
    }
}
