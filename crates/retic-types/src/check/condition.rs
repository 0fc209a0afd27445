//! Conditions, and what they show in each branch.
//!
//! A test that the checker does not follow may still narrow a type for another checker. It blurs
//! what it mentions, which withholds static errors about that and keeps its checks.

use ruff_python_ast::{self as ast, CmpOp, Expr};

use super::flow::{Flow, Reach};
use super::narrow::Split;
use super::{Checker, Typed};
use crate::types::{ClassId, Literal, Type};
use crate::world::{Entity, NodeKey, is_type_checking, literal_type};

pub(super) struct Branches {
    pub value: Typed,
    pub if_true: Flow,
    pub if_false: Flow,
    /// The value in each branch, where that is more than its type shows, as for `a and b`.
    pub parts: Option<Split>,
}

impl Branches {
    fn negated(self) -> Self {
        Self {
            value: self.value,
            parts: self.parts.map(Split::negated),
            if_true: self.if_false,
            if_false: self.if_true,
        }
    }
}

impl<'a> Checker<'_, 'a> {
    /// Checks a test. The caller must go on from one of its branches.
    pub(super) fn condition(&mut self, test: &'a Expr) -> Branches {
        match test {
            Expr::BoolOp(chain) => return self.boolean_chain(chain),
            Expr::UnaryOp(negation) if negation.op.is_not() => {
                let value = Typed::made_of(ClassId::BOOL);
                return Branches {
                    value,
                    parts: None,
                    ..self.condition(&negation.operand).negated()
                };
            }
            _ => {}
        }
        let value = self.infer(test);
        let mut branches = Branches {
            value,
            parts: None,
            if_true: self.flow.clone(),
            if_false: std::mem::take(&mut self.flow),
        };
        self.learn(test, &mut branches);
        branches
    }

    fn boolean_chain(&mut self, chain: &'a ast::ExprBoolOp) -> Branches {
        let is_and = chain.op.is_and();
        let nothing = Typed::made(Type::Never);
        // Worked out for `and`. For `or` it is the same with true and false exchanged.
        let (mut value, mut stopped) = (nothing.clone(), Flow::dead());
        let mut parts = Split {
            passes: nothing.clone(),
            fails: nothing,
        };
        for (index, operand) in chain.values.iter().enumerate() {
            let is_doubtful = self.flow.reach < Reach::Reachable;
            let mut branches = self.condition(operand);
            let own = branches.parts.take();
            let mut own = own.unwrap_or_else(|| self.split_by_truth(&branches.value));
            if !is_and {
                (own, branches) = (own.negated(), branches.negated());
            }
            for part in [&mut own.passes, &mut own.fails, &mut branches.value] {
                part.is_unsure |= is_doubtful;
            }
            let is_last = index + 1 == chain.values.len();
            value = value.or(if is_last { &branches.value } else { &own.fails });
            parts.fails = parts.fails.or(&own.fails);
            parts.passes = own.passes;
            stopped.join(branches.if_false);
            self.flow = branches.if_true;
        }
        let branches = Branches {
            value,
            parts: Some(parts),
            if_true: std::mem::take(&mut self.flow),
            if_false: stopped,
        };
        if is_and { branches } else { branches.negated() }
    }

    fn learn(&mut self, test: &'a Expr, branches: &mut Branches) {
        if let Some(constant) = literal_type(test) {
            let split = self.split_by_truth(&Typed::made(constant));
            for (part, flow) in [
                (split.passes, &mut branches.if_true),
                (split.fails, &mut branches.if_false),
            ] {
                flow.limit(if part.ty == Type::Never {
                    Reach::Dead
                } else {
                    Reach::Reachable
                });
            }
            return;
        }
        match test {
            _ if is_type_checking(test) => branches.if_false.limit(Reach::Excluded),
            Expr::Compare(compare) => self.learn_comparison(compare, branches),
            Expr::Call(call) => self.learn_call(call, branches),
            _ => {
                let split = self.split_by_truth(&branches.value);
                self.apply_split(test, split, branches);
                if self.is_only_none(test) {
                    branches.if_true.limit(Reach::Excluded);
                }
                if let Expr::Named(named) = test {
                    self.learn(&named.value, branches);
                }
            }
        }
    }

    /// Whether a subject is an unannotated field that other checkers take to be always `None`.
    fn is_only_none(&mut self, subject: &Expr) -> bool {
        let Expr::Attribute(field) = subject else {
            return false;
        };
        let class = self.recall(&field.value).ty.class();
        self.recall(subject).ty.is_any()
            && class.is_some_and(|class| self.world.starts_as_none(class, &field.attr))
    }

    /// The type that an expression of the current test had.
    pub(super) fn recall(&self, expr: &Expr) -> Typed {
        self.reads
            .get(&NodeKey::of(expr))
            .cloned()
            .unwrap_or(Typed::ANY)
    }

    fn learn_comparison(&mut self, compare: &'a ast::ExprCompare, branches: &mut Branches) {
        if let ([op @ (CmpOp::Is | CmpOp::IsNot | CmpOp::Eq | CmpOp::NotEq)], [right]) =
            (&*compare.ops, &*compare.comparators)
        {
            for (subject, other) in [(&*compare.left, right), (right, &*compare.left)] {
                if let Some(constant) = self.constant(other).filter(|_| !subject.is_call_expr()) {
                    let is_identity = matches!(op, CmpOp::Is | CmpOp::IsNot);
                    let split =
                        self.split_by_constant(&self.recall(subject), &constant, is_identity);
                    let is_negated = matches!(op, CmpOp::IsNot | CmpOp::NotEq);
                    let split = if is_negated { split.negated() } else { split };
                    if constant == Type::None && self.is_only_none(subject) {
                        let other = if is_negated {
                            &mut branches.if_true
                        } else {
                            &mut branches.if_false
                        };
                        other.limit(Reach::Excluded);
                    }
                    // The subject may be an enum or literal that only other checkers infer.
                    if self.recall(subject).ty.is_any()
                        && !subject.is_name_expr()
                        && constant != Type::None
                    {
                        doubt(branches);
                    }
                    return self.apply_split(subject, split, branches);
                }
            }
        }
        let is_ordering =
            |op: &CmpOp| matches!(op, CmpOp::Lt | CmpOp::LtE | CmpOp::Gt | CmpOp::GtE);
        let is_ordering = compare.ops.iter().all(is_ordering);
        let is_identity = (compare.ops.iter()).any(|op| matches!(op, CmpOp::Is | CmpOp::IsNot));
        for operand in std::iter::once(&*compare.left).chain(&compare.comparators) {
            let is_class_test = match operand {
                Expr::Call(call) => call
                    .func
                    .as_name_expr()
                    .is_some_and(|name| name.id == "type"),
                Expr::Attribute(attribute) => &attribute.attr == "__class__",
                _ => false,
            };
            match operand {
                Expr::Call(call) if call.func.is_name_expr() => {
                    call.arguments
                        .args
                        .iter()
                        .for_each(|a| self.blur(a, is_class_test, branches));
                }
                Expr::Attribute(attribute) if is_class_test => {
                    self.blur(&attribute.value, true, branches)
                }
                _ if is_ordering => {}
                // After `a is b`, each has the type of the other as well.
                _ => self.blur(operand, is_identity, branches),
            }
            // As in `x == library.Colour.RED`, or `x is MISSING`.
            if !is_ordering
                && self.recall(operand).ty.is_any()
                && (is_identity || operand.is_attribute_expr())
            {
                doubt(branches);
            }
        }
    }

    /// `None`, a literal, or a member of an enum.
    pub(super) fn constant(&self, expr: &Expr) -> Option<Type> {
        let ty = literal_type(expr).unwrap_or_else(|| self.recall(expr).ty);
        let is_member =
            expr.is_attribute_expr() && matches!(ty, Type::Literal(Literal::Member(..)));
        let is_written = expr.is_literal_expr() || expr.is_unary_op_expr();
        (is_member || is_written && matches!(ty, Type::None | Type::Literal(_))).then_some(ty)
    }

    fn learn_call(&mut self, call: &'a ast::ExprCall, branches: &mut Branches) {
        let builtin = match self.world.resolve(&call.func, self.scope) {
            Entity::Function(symbol)
                if self
                    .world
                    .file_of(self.world.symbol(symbol).scope)
                    .module
                    .is_none() =>
            {
                self.world.symbol(symbol).name
            }
            Entity::Class(ClassId::BOOL) => "bool",
            _ => "",
        };
        let may_narrow = match (builtin, &*call.arguments.args) {
            ("isinstance", [subject, classes]) => {
                match self.world.class_list(classes, self.scope) {
                    Some(classes) => {
                        let value = self.recall(subject);
                        if value.ty.is_any() {
                            branches.if_false.limit(Reach::Doubtful);
                        }
                        let mut split = self.split_by_class(&value, &classes);
                        split.passes.is_unsure |=
                            (classes.iter().flatten()).any(|c| self.world.is_made_opaquely(*c));
                        return self.apply_split(subject, split, branches);
                    }
                    None => true,
                }
            }
            ("isinstance" | "issubclass" | "callable" | "hasattr" | "bool", _) => true,
            ("len", [subject]) => return self.blur(subject, false, branches),
            _ => match self.reads.get(&NodeKey::of(call)).map(|callee| &callee.ty) {
                Some(Type::Function(signatures)) => signatures.iter().any(|s| s.is_guard),
                _ => true,
            },
        };
        if may_narrow && let Some(subject) = call.arguments.args.first() {
            self.blur(subject, true, branches);
            if builtin == "isinstance" {
                doubt(branches);
            }
        }
    }

    /// Narrows a reference in both branches.
    pub(super) fn apply_split(&mut self, subject: &Expr, split: Split, branches: &mut Branches) {
        let before = self.recall(subject);
        let reference = self.reference(subject);
        // An index may change, and a member that is `Any` may be replaced by anything.
        let is_loose = reference.as_ref().is_some_and(|reference| {
            reference.steps().contains('?')
                || before.ty.is_any()
                    && (reference.path.is_some()
                        || self.world.is_rebound_from_outside(reference.root))
        });
        if let Expr::Attribute(ast::ExprAttribute { value, .. })
        | Expr::Subscript(ast::ExprSubscript { value, .. }) = subject
        {
            self.blur_unions(value, branches);
        }
        for (part, flow) in [
            (split.passes, &mut branches.if_true),
            (split.fails, &mut branches.if_false),
        ] {
            if part.ty == Type::Never
                || part.ty == Type::None && self.is_never_none(reference.as_ref())
            {
                flow.limit(Reach::Excluded);
            } else if before.is_unsure || part.is_unsure && !part.ty.members().contains(&Type::None)
            {
                flow.limit(Reach::Doubtful);
            }
            let is_news = part.ty != before.ty || part.is_unsure != before.is_unsure;
            if let Some(reference) = reference.clone().filter(|_| is_news && !part.ty.is_any()) {
                std::mem::swap(&mut self.flow, flow);
                self.refine(reference, Some(part).filter(|_| !is_loose));
                std::mem::swap(&mut self.flow, flow);
            }
        }
    }

    /// Blurs a reference if a test can tell its values apart, or with `always`, their classes.
    pub(super) fn blur(&mut self, subject: &Expr, always: bool, branches: &mut Branches) {
        let ty = self.recall(subject).ty;
        let is_finite = ty
            .class()
            .is_some_and(|c| c == ClassId::BOOL || self.world.header(c).is_enum);
        if always && !ty.is_any()
            || is_finite
            || matches!(ty, Type::Literal(_)) && !subject.is_attribute_expr()
        {
            self.blur_reference(subject, branches);
        }
        self.blur_unions(subject, branches);
    }

    /// A test of `shape.kind` also tells which alternative `shape` is.
    fn blur_unions(&mut self, subject: &Expr, branches: &mut Branches) {
        if self.recall(subject).ty.is_union() {
            self.blur_reference(subject, branches);
        }
        match subject {
            Expr::Attribute(ast::ExprAttribute { value, .. })
            | Expr::Subscript(ast::ExprSubscript { value, .. }) => {
                self.blur_unions(value, branches);
            }
            Expr::Tuple(tuple) => tuple
                .iter()
                .for_each(|element| self.blur(element, false, branches)),
            _ => {}
        }
    }

    fn blur_reference(&mut self, subject: &Expr, branches: &mut Branches) {
        doubt(branches);
        let Some(reference) = self.reference(subject) else {
            return;
        };
        // What earlier tests have shown still decides the checks.
        let value =
            Some(self.recall(subject).unsure()).filter(|_| !reference.steps().contains('?'));
        for flow in [&mut branches.if_true, &mut branches.if_false] {
            std::mem::swap(&mut self.flow, flow);
            self.refine(reference.clone(), value.clone());
            std::mem::swap(&mut self.flow, flow);
        }
    }
}

/// Either branch may be one that other checkers know to be impossible.
pub(super) fn doubt(branches: &mut Branches) {
    branches.if_true.limit(Reach::Doubtful);
    branches.if_false.limit(Reach::Doubtful);
}
