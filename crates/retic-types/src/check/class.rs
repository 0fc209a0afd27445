//! Class definitions, and overrides of methods and fields.

use ruff_python_ast::{self as ast, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::report::Expected;
use super::{Checker, Typed};
use crate::types::{ClassId, Source, Type};
use crate::world::{Binding, Fit, Lookup, Member, MethodKind};

/// Methods that are not called through a base class.
const FREELY_OVERRIDDEN: [&str; 5] = [
    "__init__",
    "__new__",
    "__init_subclass__",
    "__post_init__",
    "__class_getitem__",
];

impl<'a> Checker<'_, 'a> {
    pub(super) fn class(&mut self, statement: &'a Stmt, class: &'a ast::StmtClassDef) {
        let Some(scope) = self.world.inner_scope(class) else {
            return;
        };
        self.decorators(&class.decorator_list, scope);
        for argument in class
            .arguments
            .iter()
            .flat_map(|list| list.arguments_source_order())
        {
            self.infer(argument.value());
        }
        let header = self.statement;
        self.inside(class, |this| this.block(&class.body));
        self.statement = header;
        if let Some(id) = self.world.class_of_scope(scope) {
            self.overrides(id);
            self.check_constructor(statement, id);
        }
        self.bind_definition(&class.name, Typed::ANY, statement);
    }

    /// An unannotated assignment in a class body gives a value to a field that is declared elsewhere.
    pub(super) fn assign_in_class(&mut self, name: &str, value: &Typed, place: TextRange) {
        let Some(class) = self.world.class_of_scope(self.scope) else {
            return;
        };
        if let Lookup::Found(member) = self.world.inherited_member(&Type::of(class), name, 0)
            && member.annotation.is_some()
            && !self.world.is_descriptor(&value.ty)
            && !matches!(value.ty, Type::Function(_))
        {
            let expected = Expected {
                ty: member.ty,
                annotation: member.annotation,
            };
            self.expect(value, &expected, place, &format!("field '{name}'"));
        }
    }

    fn overrides(&mut self, class: ClassId) {
        let header = self.world.header(class);
        if header
            .classes()
            .skip(1)
            .all(|base| self.world.is_summary_class(base))
        {
            return;
        }
        let info = self.world.class(class);
        let mut names: Vec<&str> = self
            .world
            .scope(info.scope)
            .symbols
            .keys()
            .copied()
            .collect();
        names.extend(info.attributes.keys());
        names.extend(header.fields.iter().map(|field| &*field.name));
        names.sort_unstable();
        names.dedup();
        let instance = Type::of(class);
        for name in names {
            let is_private = name.starts_with("__") && !name.ends_with("__");
            if !is_private
                && !FREELY_OVERRIDDEN.contains(&name)
                && let Lookup::Found(own) = self.world.instance_member(&instance, name, 0)
                && let Lookup::Found(base) = self.world.instance_member(&instance, name, 1)
                && own.owner == class
                && !self.world.is_summary_class(base.owner)
                && !self.can_override(&own, &base)
                && let Some(place) = self.place_of(&own, name)
            {
                let [ours, theirs] = [&own, &base].map(|member| self.world.show(&member.ty));
                let owner = &self.world.class(base.owner).node.name;
                let message = format!(
                    "'{name}' has type '{ours}', which cannot override '{theirs}' of '{owner}'"
                );
                let overridden = self.place_of(&base, name);
                let scope = self.world.class(base.owner).scope;
                let overridden =
                    overridden.and_then(|(range, _)| self.world.location(scope, range));
                let outer = std::mem::replace(&mut self.statement, place.1);
                let culprit = self.narrowed_parameter(&own, &base).unwrap_or(place.0);
                self.report(self.error(culprit, message, overridden));
                self.statement = outer;
            }
        }
    }

    /// What to underline for a member, and the lines that define it.
    fn place_of(&self, member: &Member, name: &str) -> Option<(TextRange, TextRange)> {
        let bindings = self
            .world
            .own_symbol(member.owner, name)
            .map(|s| &self.world.symbol(s).bindings);
        match bindings.and_then(|bindings| bindings.first()) {
            Some(Binding::Function(scope)) => {
                let function = self.world.function_node(*scope)?;
                let end = function
                    .returns
                    .as_ref()
                    .map_or(function.parameters.end(), |r| r.end());
                Some((function.name.range, TextRange::new(function.start(), end)))
            }
            Some(Binding::Value(value)) => member
                .annotation
                .map(|a| (a.range, a.range.cover(value.range()))),
            _ => member
                .annotation
                .map(|annotation| (annotation.range, annotation.range)),
        }
    }

    /// The annotation of the first parameter that takes less than the one that it overrides.
    fn narrowed_parameter(&mut self, own: &Member, base: &Member) -> Option<TextRange> {
        let (Type::Function(ours), Type::Function(theirs)) = (&own.ty, &base.ty) else {
            return None;
        };
        let (ours, theirs) = (&ours[0].parameters, &theirs[0].parameters);
        let mut pairs = ours
            .iter()
            .zip(theirs)
            .filter(|_| ours.len() == theirs.len());
        let (narrowed, _) = pairs.find(|(own, base)| !self.world.accepts(&own.ty, &base.ty))?;
        let annotation = narrowed.annotation.filter(|at| at.module == self.module);
        Some(annotation?.range)
    }

    fn can_override(&mut self, own: &Member, base: &Member) -> bool {
        let is_method =
            |member: &Member| !matches!(member.method, None | Some(MethodKind::Property));
        let is_unannotated = |member: &Member| match &member.ty {
            Type::Function(signatures) if is_method(member) => {
                signatures[0].source != Source::Annotated
            }
            _ => member.annotation.is_none(),
        };
        if is_unannotated(own) || is_unannotated(base) {
            return true;
        }
        let (Type::Function(ours), Type::Function(theirs)) = (&own.ty, &base.ty) else {
            return self.world.accepts(&base.ty, &own.ty);
        };
        let ([ours], [theirs]) = (&ours[..], &theirs[..]) else {
            return true;
        };
        self.world.fit_signature(ours, theirs) != Fit::No
    }
}
