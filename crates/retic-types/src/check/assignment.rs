//! Assignments to variables, fields and elements, with unpacking.

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::dialect::may_be_type;
use super::flow::Reference;
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Type};
use crate::world::{Entity, Form, Lookup, NodeKey};

/// A value on its way to a target.
#[derive(Clone)]
pub(super) struct Incoming<'a> {
    pub outcome: Outcome,
    /// Where to check it when the target is a variable.
    pub slot: Slot<'a>,
    /// Where to check variables that are unpacked from it.
    pub after: Anchor,
    /// What such a variable is called in a message.
    pub role: &'static str,
}

impl<'a> Incoming<'a> {
    /// A value that no expression stands for, so that it is checked once it is bound.
    pub fn bound(outcome: Outcome, anchor: Anchor, role: &'static str) -> Self {
        Self {
            outcome,
            slot: Slot::new(anchor, TextRange::default()),
            after: anchor,
            role,
        }
    }

    pub fn of(expr: &Expr, value: Typed, after: Anchor) -> Self {
        Self {
            outcome: Outcome::trusted(value),
            slot: Slot::around(expr),
            after,
            role: "unpacked variable",
        }
    }

    /// Where to check it when the target is a part of `object`.
    fn before_store(&self, object: &Expr, target: &Expr) -> Slot<'a> {
        match self.slot.anchor {
            Anchor::Expression(_) => self.slot,
            _ => Slot::next(object, target),
        }
    }

    /// What a static error underlines.
    fn range(&self, target: &Expr) -> TextRange {
        match self.slot.anchor {
            Anchor::Expression(_) => self.slot.range,
            _ => target.range(),
        }
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn assign(&mut self, statement: &'a Stmt, assign: &'a ast::StmtAssign) {
        let after = Anchor::After(NodeKey::of(statement));
        if assign.targets.iter().all(Expr::is_name_expr) && may_be_type(&assign.value) {
            self.note_dialect_names(&assign.value, self.scope);
        }
        // In `a, b = b, a` each value keeps what is known about it.
        if let ([Expr::Tuple(targets)], Expr::Tuple(values)) = (&assign.targets[..], &*assign.value)
            && targets.len() == values.len()
            && !targets.iter().chain(values).any(Expr::is_starred_expr)
        {
            let incoming = |expr| Incoming::of(expr, self.infer(expr), after);
            let incoming: Vec<_> = values.iter().map(incoming).collect();
            for (target, incoming) in targets.iter().zip(incoming) {
                self.bind(target, incoming);
            }
            return;
        }
        let value = self.infer(&assign.value);
        for target in &assign.targets {
            self.bind(target, Incoming::of(&assign.value, value.clone(), after));
        }
        if let Some(class) = self.world.made_class(statement) {
            self.check_constructor(statement, class);
        }
    }

    pub(super) fn annotated_assign(&mut self, statement: &'a Stmt, assign: &'a ast::StmtAnnAssign) {
        let annotation = self.annotation(&assign.annotation, self.scope);
        let Some(expr) = assign.value.as_deref() else {
            return;
        };
        if annotation.is(Form::TypeAlias) {
            self.note_dialect_names(expr, self.scope);
        }
        let value = self.infer(expr);
        let expected = Expected::from(&*annotation);
        let subject = match &*assign.target {
            Expr::Name(name) => format!("variable '{}'", name.id),
            other => format!("'{}'", self.quote(other)),
        };
        let symbol = (assign.target.as_name_expr())
            .and_then(|name| self.world.find_symbol(self.scope, &name.id));
        if let Some(class) = self.world.class_of_scope(self.scope) {
            // A field is checked when it is read: its value here may only describe it.
            let header = self.world.header(class);
            let is_placeholder = expr.is_ellipsis_literal_expr()
                || expr.is_none_literal_expr() && (header.is_dataclass || header.is_named_tuple)
                || header.is_opaque() && expr.is_call_expr();
            if !header.is_enum && !is_placeholder && !self.world.is_descriptor(&value.ty) {
                self.expect(
                    &value,
                    &expected,
                    expr,
                    &subject.replace("variable", "field"),
                );
                self.check_class_value(class, &assign.target, expr, &value);
            }
            return;
        }
        // `self.x: T = None` reserves the field.
        if symbol.is_none() && expr.is_none_literal_expr() {
            self.expect(&value, &expected, expr, &subject);
        } else {
            self.admit(&value, &expected, Slot::around(expr), false, &subject);
        }
        match (symbol, &*assign.target) {
            (Some(symbol), _) if self.declared(symbol).is_none() => {
                let claimed = Typed::claimed(annotation.ty.erased(), annotation.location);
                let value = if annotation.ty.is_any() {
                    value
                } else {
                    claimed.unsure()
                };
                self.infer_variable(symbol, &value);
            }
            (_, target @ (Expr::Name(_) | Expr::Attribute(_))) => {
                let mut is_redeclared = false;
                if let Expr::Attribute(attribute) = target {
                    let receiver = self.infer(&attribute.value);
                    let field = self.world.member(&receiver.ty, &attribute.attr);
                    is_redeclared =
                        matches!(field, Lookup::Found(field) if field.ty != expected.ty);
                }
                let Some(reference) = self.reference(target) else {
                    return;
                };
                self.write(&reference, None);
                let is_global = symbol.is_some_and(|symbol| self.is_global(symbol));
                if is_redeclared {
                    self.refine(reference, None);
                } else if annotation.ty.is_union() || symbol.is_none() {
                    self.narrow_to_value(reference, &expected, &value, !is_global);
                }
            }
            (_, target) => {
                let after = Anchor::After(NodeKey::of(statement));
                self.bind(target, Incoming::of(expr, Typed::ANY, after));
            }
        }
    }

    pub(super) fn augmented_assign(&mut self, statement: &'a Stmt, assign: &'a ast::StmtAugAssign) {
        let target = &*assign.target;
        let slot = Slot::new(Anchor::Augmented(NodeKey::of(&*assign.value)), target);
        let after = Anchor::After(NodeKey::of(statement));
        let stored = Slot::next(&assign.value, target);
        let combine = |this: &mut Self, current: Typed| {
            let current = this.narrowed(target, current);
            let operand = this.infer(&assign.value);
            this.binary(assign.op, true, &current, &operand, assign.range)
        };
        match target {
            Expr::Attribute(attribute) => {
                let receiver = self.infer(&attribute.value);
                let current = self.read_attribute(&receiver, attribute);
                let current = self.confirm(current, slot, |this| {
                    format!("attribute '{}'", this.quote(target))
                });
                let result = combine(self, current).value;
                self.store_attribute(target, &receiver, &result, assign.range);
                self.check_field(attribute, &receiver, &result, stored);
            }
            Expr::Subscript(subscript) => {
                let (receiver, index) =
                    (self.infer(&subscript.value), self.infer(&subscript.slice));
                let current = self.read_element(&receiver, &index, subscript);
                let current = self.confirm(current, slot, |this| {
                    format!("element '{}'", this.quote(target))
                });
                let result = combine(self, current).value;
                self.store_element(target, &receiver, &index, &result, assign.range);
                self.check_key(target, &receiver, &index, &result, stored);
            }
            Expr::Name(name) => {
                // A global is not checked here, so the result is unverified and is checked instead.
                let current = match self.world.find_symbol(self.scope, &name.id) {
                    Some(symbol) if !self.is_class_variable(symbol) => {
                        self.read_variable(symbol).value
                    }
                    _ => Typed::ANY,
                };
                let result = combine(self, current);
                self.bind(target, Incoming::bound(result, after, "variable"));
            }
            _ => {}
        }
    }

    pub(super) fn bind(&mut self, target: &'a Expr, incoming: Incoming<'a>) {
        let (value, range) = (&incoming.outcome.value, incoming.range(target));
        match target {
            Expr::Name(name) => self.bind_name(&name.id, name.range, incoming),
            Expr::Attribute(attribute) => {
                let receiver = self.infer(&attribute.value);
                self.store_attribute(target, &receiver, value, range);
                let slot = incoming.before_store(&attribute.value, target);
                self.check_field(attribute, &receiver, value, slot);
            }
            Expr::Subscript(subscript) => {
                let (receiver, index) =
                    (self.infer(&subscript.value), self.infer(&subscript.slice));
                self.store_element(target, &receiver, &index, value, range);
                let slot = incoming.before_store(&subscript.value, target);
                self.check_key(target, &receiver, &index, value, slot);
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                let star = elts.iter().position(Expr::is_starred_expr);
                let parts = self.unpack(value, elts.len(), star, Some(range));
                for (target, part) in elts.iter().zip(parts) {
                    self.bind(target, Incoming::bound(part, incoming.after, incoming.role));
                }
            }
            Expr::Starred(starred) => self.bind(&starred.value, incoming),
            _ => {}
        }
    }

    pub(super) fn bind_name(&mut self, name: &'a str, range: TextRange, incoming: Incoming<'a>) {
        let Some(symbol) = self.world.find_symbol(self.scope, name) else {
            return;
        };
        let slot = incoming.slot.for_variable(name, range);
        if self.is_class_variable(symbol) {
            return self.assign_in_class(name, &incoming.outcome.value, slot.range);
        }
        self.supersede(slot);
        let declared = self.declared(symbol);
        let mut outcome = incoming.outcome;
        if let Some(declared) = &declared {
            // One check is enough, and the variable's own annotation must hold.
            outcome.needs_check &= self.world.tag(&declared.expected.ty).is_none()
                || self
                    .world
                    .guarantees(&outcome.value.ty, &declared.expected.ty);
        }
        let value = self.confirm(outcome, slot, |_| format!("{} '{name}'", incoming.role));
        let Some(declared) = declared else {
            return self.infer_variable(symbol, &value);
        };
        if declared.is_final {
            let message = format!("cannot assign to '{name}', which is final");
            self.report(self.error(range, message, declared.expected.annotation));
        }
        self.admit(
            &value,
            &declared.expected,
            slot,
            false,
            &format!("variable '{name}'"),
        );
        let reference = Reference::variable(symbol);
        self.write(&reference, None);
        self.narrow_to_value(
            reference,
            &declared.expected,
            &value,
            declared.value.is_verified,
        );
    }

    /// Binds the name of a definition or an import, if it is a variable with other values too.
    pub(super) fn bind_definition(
        &mut self,
        name: &'a ast::Identifier,
        value: Typed,
        statement: &Stmt,
    ) {
        let variable = name.split('.').next().unwrap_or_default();
        if let Some(symbol) = self.world.find_symbol(self.scope, variable)
            && !self.is_class_variable(symbol)
            && self.world.entity(symbol) == Entity::Variable(symbol)
        {
            let after = Anchor::After(NodeKey::of(statement));
            let incoming = Incoming::bound(Outcome::trusted(value), after, "variable");
            self.bind_name(variable, name.range, incoming);
        }
    }

    /// Narrows a declared type to the alternatives that a value just assigned can be.
    pub(super) fn narrow_to_value(
        &mut self,
        reference: Reference,
        declared: &Expected,
        value: &Typed,
        is_checked: bool,
    ) {
        let ty = declared.ty.erased();
        if ty.is_any() {
            return;
        }
        let mut members = Vec::new();
        let mut is_exact = !value.is_unsure;
        for given in value.ty.members() {
            let is_same = |member: &&Type| {
                *member == given
                    || member.class().is_some()
                        && member.class() == given.class()
                        && !matches!(member, Type::Literal(_))
            };
            let before = members.len();
            members.extend(ty.members().iter().filter(is_same).cloned());
            // Other checkers narrow the type arguments too, or choose a member by them.
            is_exact &= match &members[before..] {
                [same] if same != given => self.is_as_narrow(same, given),
                same => same.len() < 2,
            };
            if members.len() == before {
                let fits = ty.members().iter().filter(|m| self.world.accepts(m, given));
                members.extend(fits.cloned());
                // The program may use what only the value's own class has.
                is_exact = false;
            }
        }
        let narrowed = Type::union(members);
        if value.ty.is_any() || narrowed == Type::Never {
            // Other checkers may know the value's type, and narrow to that.
            let is_concrete = ty.class().is_some_and(ClassId::is_builtin_value);
            // After a mismatch they keep what they knew of a union before.
            if !is_concrete && (value.ty.is_any() || value.is_unsure || ty.is_union()) {
                self.refine(reference, None);
            }
        } else if narrowed != ty || !is_exact {
            let is_verified = is_checked && (narrowed == ty || self.passes(value, &narrowed));
            let narrowed = Typed {
                is_verified,
                is_unsure: !is_exact,
                ..Typed::claimed(narrowed, declared.annotation)
            };
            self.refine(reference, Some(narrowed));
        }
    }

    /// Whether a declared type says all that other checkers know of a value of the same class.
    fn is_as_narrow(&mut self, declared: &Type, given: &Type) -> bool {
        matches!(given, Type::Literal(_))
            || (declared.class()).is_some_and(|class| self.world.header(class).is_mutable)
    }

    /// What each of `count` targets gets. Errors are reported at `place`, if there is one.
    pub(super) fn unpack(
        &mut self,
        value: &Typed,
        count: usize,
        star: Option<usize>,
        place: Option<TextRange>,
    ) -> Vec<Outcome> {
        let mut parts = vec![Outcome::NEVER; count];
        for alternative in value.alternatives() {
            let Some(elements) = self.world.tuple_elements(&alternative.ty) else {
                let element = self.element_of(value, &alternative, false, place);
                parts.iter_mut().for_each(|part| *part = part.or(&element));
                continue;
            };
            let length = elements.len();
            if star.map_or(length != count, |_| length + 1 < count) {
                let least = if star.is_some() { "at least " } else { "" };
                let wanted = count - usize::from(star.is_some());
                let culprit = self.culprit(&value.ty, &alternative.ty);
                let message = format!("cannot unpack {culprit} into {least}{wanted} targets");
                if let Some(place) = place {
                    self.misuse(&[value], place, message);
                }
                continue;
            }
            for (index, part) in parts.iter_mut().enumerate() {
                let is_after_star = star.is_some_and(|star| index > star);
                let index = if is_after_star {
                    index + length - count
                } else {
                    index
                };
                if let Some((ty, annotation)) = elements.get(index) {
                    *part = part.or(&Outcome::read(value.part(ty.clone(), *annotation)));
                }
            }
        }
        for part in parts.iter_mut().filter(|part| part.value.ty == Type::Never) {
            *part = Outcome::UNKNOWN;
        }
        if let Some(star) = star {
            parts[star] = Outcome::trusted(Typed::made_of(ClassId::LIST));
        }
        parts
    }
}
