//! Reading and writing attributes.

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::TextRange;

use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::types::{ClassId, Type};
use crate::world::{Entity, Lookup, Member, MethodKind, NodeKey};

impl<'a> Checker<'_, 'a> {
    /// The callee of a method call cannot carry a mark; the call's result is checked.
    pub(super) fn attribute(
        &mut self,
        expr: &'a Expr,
        attribute: &'a ast::ExprAttribute,
        is_callee: bool,
    ) -> Typed {
        let mut outcome = match self.super_attribute(attribute) {
            Some(outcome) => outcome,
            None => {
                let receiver = self.infer(&attribute.value);
                if is_callee {
                    self.reads
                        .insert(NodeKey::of(&attribute.attr), receiver.clone());
                }
                self.read_attribute(&receiver, attribute)
            }
        };
        outcome.needs_check &= !is_callee;
        let subject = |this: &Self| format!("attribute '{}'", this.quote(expr));
        let value = self.confirm(outcome, Slot::around(expr), subject);
        self.narrowed(expr, value)
    }

    /// The object whose method a call has just been found to call.
    pub(super) fn receiver_of(&self, call: &ast::ExprCall, method: &str) -> Option<Typed> {
        let callee = call
            .func
            .as_attribute_expr()
            .filter(|it| &it.attr == method)?;
        self.reads.get(&NodeKey::of(&callee.attr)).cloned()
    }

    fn super_attribute(&mut self, attribute: &'a ast::ExprAttribute) -> Option<Outcome> {
        let call = attribute.value.as_call_expr()?;
        if call.func.as_name_expr()?.id != "super" || !call.arguments.is_empty() {
            return None;
        }
        let Some(class) = self.world.enclosing_class(self.scope) else {
            return Some(Outcome::UNKNOWN);
        };
        let is_instance_method = self.world.function_type(self.body).1 == MethodKind::Instance;
        let receiver = Typed::inferred(Type::of(class));
        Some(
            match self.world.instance_member(&receiver.ty, &attribute.attr, 1) {
                // A subclass may put any class before `object`.
                Lookup::Found(member)
                    if member.owner != ClassId::OBJECT
                        && (is_instance_method || member.method != Some(MethodKind::Instance))
                        && &attribute.attr != "__new__" =>
                {
                    self.member_value(&receiver, member)
                }
                _ => Outcome::UNKNOWN,
            },
        )
    }

    pub(super) fn member_value(&mut self, receiver: &Typed, member: Member) -> Outcome {
        // The summary of a builtin does not say how a subclass narrows its methods.
        let is_inherited_builtin =
            member.owner.is_builtin() && receiver.ty.class().is_some_and(|c| !c.is_builtin());
        let is_claim = member.annotation.is_some() || matches!(receiver.ty, Type::Object(_));
        let is_enum_member = matches!(member.ty, Type::Literal(_)) && !is_claim;
        let mut value = receiver.part(member.ty, member.annotation);
        value.is_unsure |= member.is_unsure || is_inherited_builtin || receiver.ty.is_mixed();
        value.is_verified = is_enum_member;
        if is_claim {
            return Outcome::read(value);
        }
        Outcome::trusted(value)
    }

    pub(super) fn read_attribute(
        &mut self,
        receiver: &Typed,
        attribute: &ast::ExprAttribute,
    ) -> Outcome {
        let name = attribute.attr.as_str();
        let mut result = Outcome::NEVER;
        for alternative in receiver.alternatives() {
            let outcome = match (&alternative.ty, self.find_member(&alternative.ty, name)) {
                (Type::Module(module), _) => {
                    let entity = self.world.module_member(module, name);
                    self.entity_value(&entity)
                }
                (_, Lookup::Found(member)) => self.member_value(&alternative, member),
                (_, Lookup::Unknown) => Outcome::UNKNOWN,
                (ty, Lookup::Missing) => {
                    if !self.may_be_added(ty, attribute) {
                        self.lacks_attribute(receiver, ty, attribute);
                    }
                    // Reading it from `None` fails by itself.
                    if *ty == Type::None {
                        Outcome::NEVER
                    } else {
                        Outcome::UNKNOWN
                    }
                }
            };
            result = result.or(&outcome);
        }
        if result.value.ty == Type::Never {
            Outcome::UNKNOWN
        } else {
            result
        }
    }

    pub(super) fn find_member(&mut self, ty: &Type, name: &str) -> Lookup {
        // It makes an instance of the class that it is given.
        if name == "__new__" {
            return Lookup::Unknown;
        }
        let found = self.world.member(ty, name);
        // Each class has private names of its own.
        let is_private = name.starts_with("__") && !name.ends_with("__");
        match &found {
            Lookup::Found(member)
                if is_private && Some(member.owner) != self.world.enclosing_class(self.scope) =>
            {
                Lookup::Unknown
            }
            _ => found,
        }
    }

    fn lacks_attribute(&mut self, receiver: &Typed, ty: &Type, attribute: &ast::ExprAttribute) {
        let culprit = self.culprit(&receiver.ty, ty);
        let message = format!("{culprit} has no attribute '{}'", attribute.attr);
        self.misuse(&[receiver], attribute.attr.range, message);
    }

    /// Whether code outside a class may give its instances an attribute that it does not show.
    fn may_be_added(&self, ty: &Type, attribute: &ast::ExprAttribute) -> bool {
        let name = attribute.attr.as_str();
        let is_stored = self.world.stored_attributes.contains(name);
        let class = match ty {
            Type::Class(instance) => instance.class(),
            other => other.class(),
        };
        let is_special = name.starts_with('_') && (name.ends_with('_') || name.contains("__"));
        let Some(class) = class.filter(|class| !self.world.is_summary_class(*class)) else {
            return is_special;
        };
        // A mixin uses what its subclasses define.
        let is_mixin = self.world.enclosing_class(self.scope) == Some(class)
            && attribute
                .value
                .as_name_expr()
                .is_some_and(|n| n.id == "self" || n.id == "cls")
            && self.world.member_names.contains(name);
        let is_reflective = self
            .world
            .file_of(self.world.class(class).scope)
            .is_reflective;
        is_special || is_mixin || is_reflective || is_stored && attribute.ctx.is_load()
    }

    /// Reports a value that a field cannot hold. As in the paper it is checked when it is read.
    pub(super) fn store_attribute(
        &mut self,
        target: &Expr,
        receiver: &Typed,
        value: &Typed,
        place: TextRange,
    ) {
        let Expr::Attribute(attribute) = target else {
            return;
        };
        let mut declared = None;
        for alternative in receiver.alternatives() {
            declared = self.field_to_write(receiver, &alternative.ty, attribute);
            if value.is_trusted {
                self.waive(declared.as_ref().and_then(|field| field.annotation));
            }
            if let Some(expected) = declared.as_ref().filter(|_| !receiver.is_unsure) {
                self.expect(
                    value,
                    expected,
                    place,
                    &format!("field '{}'", attribute.attr),
                );
            }
        }
        if let Some(reference) = self.reference(target) {
            self.write(&reference, None);
            match declared {
                _ if receiver.ty.is_union() => self.refine(reference, None),
                Some(declared) => self.narrow_to_value(reference, &declared, value, false),
                // Other checkers narrow a property to what its setter is given.
                None if matches!(
                    self.find_member(&receiver.ty, &attribute.attr),
                    Lookup::Found(_)
                ) =>
                {
                    self.refine(reference, None);
                }
                None => {}
            }
        }
    }

    fn field_to_write(
        &mut self,
        receiver: &Typed,
        ty: &Type,
        attribute: &ast::ExprAttribute,
    ) -> Option<Expected> {
        let name = attribute.attr.as_str();
        if let Type::Module(module) = ty {
            let Entity::Variable(symbol) = self.world.module_member(module, name) else {
                return None;
            };
            return Some(self.declared(symbol)?.expected.clone());
        }
        let member = match self.find_member(ty, name) {
            Lookup::Found(member) => member,
            Lookup::Unknown => return None,
            Lookup::Missing => {
                let is_closed = ty.class().map_or(*ty == Type::None, |class| {
                    self.world.is_summary_class(class) || self.world.has_annotated_fields(class)
                });
                let is_declared = receiver.origin.is_some() || self.is_annotated;
                if is_closed && is_declared && !self.may_be_added(ty, attribute) {
                    self.lacks_attribute(receiver, ty, attribute);
                }
                return None;
            }
        };
        let is_in_owner = self.world.enclosing_class(self.scope) == Some(member.owner);
        if member.is_final && !is_in_owner && !receiver.is_unsure {
            let message = format!("cannot assign to '{name}', which is final");
            self.report(self.error(attribute, message, member.annotation));
        }
        let (ty, annotation) = match member.method {
            None => (member.ty, member.annotation.or(receiver.origin)),
            Some(MethodKind::Property) => {
                let (ty, annotation) = self.world.setter(&member, name)?;
                // Reading it back need not give what was written.
                if !self.world.accepts(&member.ty, &ty) {
                    return None;
                }
                (ty, annotation)
            }
            Some(_) => return None,
        };
        annotation.is_some().then_some(Expected { ty, annotation })
    }
}
