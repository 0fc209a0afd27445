//! The strict checks of values that enter fields: by assignment, or through a generated constructor.

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;

use super::insertion::Slot;
use super::report::Expected;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Type};
use crate::world::{Entity, Lookup, NodeKey};
use crate::{FieldTag, Place, Tag};

fn field_tag(name: &str, tag: Tag, owners: Option<Tag>) -> Tag {
    let name = name.to_owned();
    Tag::Field(Box::new(FieldTag { name, tag, owners }))
}

impl<'a> Checker<'_, 'a> {
    fn check_write(&mut self, value: &Typed, expected: &Expected, slot: Slot, subject: String) {
        if !value.is_trusted && !self.passes(value, &expected.ty) {
            self.insert(slot, expected, false, |_| subject);
        }
    }

    pub(super) fn check_field(
        &mut self,
        target: &ast::ExprAttribute,
        receiver: &Typed,
        value: &Typed,
        slot: Slot,
    ) {
        if !self.world.options.strict {
            return;
        }
        let subject = format!("value assigned to '{}'", self.quote(target));
        if let Some(expected) = self.declared_field(receiver, &target.attr) {
            return self.check_write(value, &expected, slot, subject);
        }
        // The object may still be of a class that declares the field.
        let slot = match slot.anchor {
            Anchor::Next(_) => slot,
            _ => Slot::next(&target.value, target),
        };
        for field in self.world.fields_named(&target.attr, &receiver.ty) {
            let expected = Expected {
                ty: field.ty,
                annotation: field.annotation,
            };
            if !value.is_trusted
                && !self.passes(value, &expected.ty)
                && let Some(tag) = self.world.tag(&expected.ty)
            {
                let tag = field_tag(&target.attr, tag, Some(field.owners));
                self.insert_test(slot, tag, &expected, |_| subject.clone());
            }
        }
    }

    /// What a field may hold, if every alternative of the receiver declares that alike.
    fn declared_field(&mut self, receiver: &Typed, name: &str) -> Option<Expected> {
        let mut found: Option<Expected> = None;
        for ty in receiver.ty.members().iter().filter(|ty| **ty != Type::None) {
            let own = match (ty, self.find_member(ty, name)) {
                (Type::Module(module), _) => match self.world.module_member(module, name) {
                    Entity::Variable(symbol) => self.declared(symbol)?.expected.clone(),
                    _ => return None,
                },
                // A property's setter checks its own parameter.
                (_, Lookup::Found(member)) if member.method.is_none() => {
                    let structural = receiver.origin.filter(|_| matches!(ty, Type::Object(_)));
                    Expected {
                        annotation: Some(member.annotation.or(structural)?),
                        ty: member.ty,
                    }
                }
                _ => return None,
            };
            if found.get_or_insert_with(|| own.clone()).ty != own.ty {
                return None;
            }
        }
        found
    }

    /// The value that a class body gives a field.
    pub(super) fn check_class_value(
        &mut self,
        class: ClassId,
        target: &Expr,
        expr: &Expr,
        value: &Typed,
    ) {
        if self.world.options.strict
            && let Expr::Name(name) = target
            && let Lookup::Found(field) = self.world.own_member(class, &name.id)
            // Otherwise the value may only describe the field.
            && field.on_class
        {
            let expected = Expected {
                ty: field.ty.erased(),
                annotation: field.annotation,
            };
            let subject = format!("value assigned to '{}'", name.id);
            self.check_write(value, &expected, Slot::around(expr), subject);
        }
    }

    /// A write to a constant key of a typed dict.
    pub(super) fn check_key(
        &mut self,
        target: &Expr,
        receiver: &Typed,
        index: &Typed,
        value: &Typed,
        slot: Slot,
    ) {
        if self.world.options.strict
            && let Some(key) = self.typed_dict_key(receiver, index, Default::default())
        {
            let subject = format!("value assigned to '{}'", self.quote(target));
            self.check_write(value, &key, slot, subject);
        }
    }

    /// A named tuple's `_replace` does not go through its constructor.
    pub(super) fn check_replacements<'v>(
        &mut self,
        call: &ast::ExprCall,
        values: impl Iterator<Item = &'v Typed>,
    ) {
        let Some(receiver) = self
            .receiver_of(call, "_replace")
            .filter(|_| self.world.options.strict)
        else {
            return;
        };
        if self.world.tuple_elements(&receiver.ty).is_none() {
            return;
        }
        for (keyword, value) in call.arguments.keywords.iter().zip(values) {
            if let Some(name) = &keyword.arg
                && let Some(expected) = self.declared_field(&receiver, name)
            {
                let subject = format!("argument '{name}' of _replace()");
                self.check_write(value, &expected, Slot::around(&keyword.value), subject);
            }
        }
    }

    /// Checks the arguments of the constructor that Python writes for the class of a statement.
    pub(super) fn check_constructor(&mut self, statement: &Stmt, class: ClassId) {
        if !self.world.options.strict {
            return;
        }
        let class_name = &self.world.class(class).node.name;
        for parameter in self.world.constructor_fields(class) {
            let Some(mut tag) = self.world.tag(&parameter.ty) else {
                continue;
            };
            if parameter.has_default {
                // What stands for a default that `default_factory` is still to make.
                tag = Tag::union([tag, Tag::class("dataclasses", "_HAS_DEFAULT_FACTORY_CLASS")]);
            }
            let own = parameter.annotation.filter(|at| at.module == self.module);
            let place = own.map_or(class_name.range(), |at| at.range);
            let slot = Slot {
                place: Place::Constructor,
                name: class_name,
                ..Slot::new(Anchor::After(NodeKey::of(statement)), place)
            };
            let expected = Expected {
                ty: parameter.ty,
                annotation: parameter.annotation,
            };
            let name = &parameter.name;
            let subject = |_: &Self| format!("argument '{name}' of {class_name}()");
            self.insert_test(slot, field_tag(name, tag, None), &expected, subject);
        }
    }
}
