//! Unary and binary operators and comparisons: arithmetic by rule, the rest by special methods.

use ruff_python_ast::{self as ast, CmpOp, Expr, Operator, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::call::Attempt;
use super::insertion::Slot;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::types::{ClassId, Literal, Type};
use crate::world::{Fit, Lookup, literal_type};

const TOWER: [ClassId; 4] = [
    ClassId::BOOL,
    ClassId::INT,
    ClassId::FLOAT,
    ClassId::COMPLEX,
];

fn rank(ty: &Type) -> Option<u8> {
    ty.class()?.numeric_rank()
}

/// Whether the type's own operators are known, and give values of builtin classes.
fn is_scalar(ty: &Type) -> bool {
    let is_scalar = |ty: &Type| {
        rank(ty).is_some()
            || *ty == Type::None
            || matches!(ty.class(), Some(ClassId::STR | ClassId::BYTES))
    };
    ty.members().iter().all(is_scalar)
}

/// The result of an operator on two numbers; `None` if they lack it.
fn arithmetic(op: Operator, left: &Type, right: &Type) -> Option<Type> {
    let widest = rank(left)?.max(rank(right)?);
    let result = match op {
        Operator::Add | Operator::Sub | Operator::Mult => widest.max(1),
        Operator::Div => widest.max(2),
        Operator::FloorDiv | Operator::Mod if widest <= 2 => widest.max(1),
        Operator::BitAnd | Operator::BitOr | Operator::BitXor if widest <= 1 => widest,
        Operator::LShift | Operator::RShift if widest <= 1 => 1,
        Operator::Pow => match right {
            Type::Literal(Literal::Int(0..)) => widest.max(1),
            _ if widest == 3 || widest == 2 && rank(right)? <= 1 => widest,
            // `2 ** n` may be a float, and `x ** 0.5` a complex number.
            _ => return Some(Type::Any),
        },
        _ => return None,
    };
    Some(Type::of(TOWER[result as usize]))
}

/// A value that an operator makes from builtin operands.
fn computed(ty: Type, left: &Typed, right: &Typed) -> Outcome {
    Outcome::trusted(Typed {
        ty,
        origin: None,
        is_annotated: left.is_annotated || right.is_annotated,
        is_verified: left.is_verified && right.is_verified,
        is_unsure: left.is_unsure || right.is_unsure,
        is_trusted: left.is_trusted || right.is_trusted,
    })
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn binary_expression(
        &mut self,
        expr: &'a Expr,
        operation: &'a ast::ExprBinOp,
    ) -> Typed {
        let (left, right) = (self.infer(&operation.left), self.infer(&operation.right));
        let outcome = self.binary(operation.op, false, &left, &right, operation.range);
        self.confirm_result(outcome, expr)
    }

    fn confirm_result(&mut self, outcome: Outcome, expr: &Expr) -> Typed {
        self.confirm(outcome, Slot::around(expr), |this| {
            format!("result of '{}'", this.quote(expr))
        })
    }

    pub(super) fn binary(
        &mut self,
        op: Operator,
        in_place: bool,
        left: &Typed,
        right: &Typed,
        place: TextRange,
    ) -> Outcome {
        let symbol = format!("{}{}", op.as_str(), if in_place { "=" } else { "" });
        self.over_alternatives(&symbol, left, right, place, |this, left, right| {
            if rank(&left.ty).is_some() && rank(&right.ty).is_some() {
                return Some(computed(arithmetic(op, &left.ty, &right.ty)?, left, right));
            }
            if let (Operator::Add, Type::Tuple(first), Type::Tuple(second)) =
                (op, &left.ty, &right.ty)
            {
                let both = Type::Tuple(first.iter().chain(second.iter()).cloned().collect());
                return Some(Outcome::trusted(left.or(right).with(both.limited())));
            }
            // A tuple repeated a constant number of times has a length that is not worked out.
            if op == Operator::Mult && [left, right].iter().any(|v| matches!(v.ty, Type::Tuple(_)))
            {
                return Some(Outcome::UNKNOWN);
            }
            if in_place {
                match this.try_method(left, op.in_place_dunder(), &[right]) {
                    Attempt::Done(outcome, _) => {
                        return Some(Outcome {
                            declines: false,
                            ..outcome
                        });
                    }
                    Attempt::Mismatch if left.ty.class() == Some(ClassId::LIST) => return None,
                    _ => {}
                }
            }
            this.either_method(op.dunder(), op.reflected_dunder(), left, right)
        })
    }

    /// Applies an operator to each pair of alternatives, and reports the first pair that lacks it.
    fn over_alternatives(
        &mut self,
        symbol: &str,
        left: &Typed,
        right: &Typed,
        place: TextRange,
        mut operate: impl FnMut(&mut Self, &Typed, &Typed) -> Option<Outcome>,
    ) -> Outcome {
        let pairs = left.ty.members().len() * right.ty.members().len();
        if left.ty.is_any() || right.ty.is_any() || !(1..=64).contains(&pairs) {
            return Outcome::UNKNOWN;
        }
        let mut result = Outcome::NEVER;
        for first in left.alternatives() {
            for second in right.alternatives() {
                let Some(outcome) = operate(self, &first, &second) else {
                    let (first, second) = (
                        self.culprit(&left.ty, &first.ty),
                        self.culprit(&right.ty, &second.ty),
                    );
                    let message =
                        format!("operator '{symbol}' is not defined for {first} and {second}");
                    self.misuse(&[left, right], place, message);
                    return Outcome::UNKNOWN;
                };
                result = result.or(&outcome);
            }
        }
        result
    }

    /// The left operand's method, or else the right operand's reflected one.
    fn either_method(
        &mut self,
        method: &str,
        reflected: &str,
        left: &Typed,
        right: &Typed,
    ) -> Option<Outcome> {
        let forward = self.try_method(left, method, &[right]);
        let is_library = right
            .ty
            .class()
            .is_none_or(|class| self.world.is_summary_class(class));
        let is_settled = is_library || left.ty.class() == right.ty.class();
        let mut outcome = match forward {
            Attempt::Done(outcome, Fit::Yes) if is_settled => outcome,
            _ => match (forward, self.try_method(right, reflected, &[left])) {
                // The first may return `NotImplemented`, and a subclass on the right goes first.
                (Attempt::Done(first, _), Attempt::Done(second, _)) => {
                    let mut both = first.or(&second);
                    both.value.is_unsure |= both.value.ty.is_union();
                    both
                }
                (Attempt::Done(outcome, _), _) | (_, Attempt::Done(outcome, _)) => outcome,
                _ => return None,
            },
        };
        outcome.declines = false;
        let are_known = is_scalar(&left.ty) && is_scalar(&right.ty);
        outcome.value.is_verified = are_known && left.is_verified && right.is_verified;
        Some(outcome)
    }

    pub(super) fn unary(&mut self, expr: &'a Expr, operation: &'a ast::ExprUnaryOp) -> Typed {
        if let Some(literal) = literal_type(expr) {
            return Typed::made(literal);
        }
        let operand = self.infer(&operation.operand);
        let method = match operation.op {
            UnaryOp::Not => return Typed::made_of(ClassId::BOOL),
            UnaryOp::Invert => "__invert__",
            UnaryOp::UAdd => "__pos__",
            UnaryOp::USub => "__neg__",
        };
        let mut result = Outcome::NEVER;
        for alternative in operand.alternatives() {
            let attempt = match rank(&alternative.ty) {
                Some(2..) if operation.op == UnaryOp::Invert => Attempt::Missing,
                Some(rank) => {
                    let ty = Type::of(TOWER[rank.max(1) as usize]);
                    Attempt::Done(computed(ty, &operand, &operand), Fit::Yes)
                }
                None => self.try_method(&alternative, method, &[]),
            };
            let Attempt::Done(outcome, _) = attempt else {
                let culprit = self.culprit(&operand.ty, &alternative.ty);
                let message = format!("operator '{}' is not defined for {culprit}", operation.op);
                self.misuse(&[&operand], expr, message);
                return Typed::ANY;
            };
            result = result.or(&outcome);
        }
        self.confirm_result(result, expr)
    }

    pub(super) fn compare(&mut self, expr: &'a Expr, compare: &'a ast::ExprCompare) -> Typed {
        let mut left = self.infer(&compare.left);
        let mut result = Outcome::NEVER;
        for (op, operand) in compare.ops.iter().zip(&compare.comparators) {
            let right = self.infer(operand);
            result = result.or(&self.comparison(*op, &left, &right, compare.range()));
            left = right;
        }
        self.confirm_result(result, expr)
    }

    fn comparison(&mut self, op: CmpOp, left: &Typed, right: &Typed, place: TextRange) -> Outcome {
        let boolean = Type::of(ClassId::BOOL);
        let (method, reflected) = match op {
            CmpOp::Is | CmpOp::IsNot => return Outcome::trusted(Typed::made(boolean)),
            CmpOp::In | CmpOp::NotIn => {
                self.require_container(right, place);
                return Outcome::trusted(Typed::made(boolean));
            }
            // Any other class may define what equality gives.
            CmpOp::Eq | CmpOp::NotEq if is_scalar(&left.ty) && is_scalar(&right.ty) => {
                return computed(boolean, left, right);
            }
            CmpOp::Eq | CmpOp::NotEq => return Outcome::UNKNOWN,
            CmpOp::Lt => ("__lt__", "__gt__"),
            CmpOp::LtE => ("__le__", "__ge__"),
            CmpOp::Gt => ("__gt__", "__lt__"),
            CmpOp::GtE => ("__ge__", "__le__"),
        };
        self.over_alternatives(op.as_str(), left, right, place, |this, left, right| match (
            rank(&left.ty),
            rank(&right.ty),
        ) {
            (Some(..=2), Some(..=2)) => Some(computed(boolean.clone(), left, right)),
            _ => this.either_method(method, reflected, left, right),
        })
    }

    fn require_container(&mut self, container: &Typed, place: TextRange) {
        for ty in container.ty.members() {
            let lacks = |name: &&str| matches!(self.world.member(ty, name), Lookup::Missing);
            if ["__contains__", "__iter__", "__getitem__"]
                .iter()
                .all(lacks)
            {
                let message = format!(
                    "operator 'in' is not defined for {}",
                    self.culprit(&container.ty, ty)
                );
                self.misuse(&[container], place, message);
            }
        }
    }
}
