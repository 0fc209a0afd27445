//! Displays and comprehensions. What they make is fresh: see [`crate::types::Instance`].

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

use super::assignment::Incoming;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Instance, Type};
use crate::world::NodeKey;

/// Gathers how far the elements of a new container can be trusted.
struct Contents {
    container: Typed,
    is_proven: bool,
}

impl Contents {
    fn new() -> Self {
        Self {
            container: Typed::made(Type::Any),
            is_proven: true,
        }
    }

    /// The type to record for an element.
    fn add(&mut self, element: &Typed) -> Type {
        let container = &mut self.container;
        container.origin = container.origin.or(element.origin);
        container.is_annotated |= element.is_annotated;
        container.is_unsure |= element.is_unsure;
        self.is_proven &= element.is_verified || element.ty.is_any() || element.origin.is_some();
        match element.ty {
            Type::Never => Type::Any,
            // A union of literals was declared as one.
            Type::Literal(_) => element.ty.widened(),
            _ => element.ty.clone(),
        }
    }

    /// An element that nothing vouches for, such as `self`, must not be checked when it is read.
    fn finish(self, ty: Type) -> Typed {
        Typed {
            ty: ty.limited(),
            origin: self.container.origin.filter(|_| self.is_proven),
            ..self.container
        }
    }
}

fn or_any(ty: Type) -> Type {
    if ty == Type::Never { Type::Any } else { ty }
}

impl<'a> Checker<'_, 'a> {
    fn element(&mut self, expr: &'a Expr, contents: &mut Contents) -> Type {
        let value = self.infer(expr);
        contents.add(&value)
    }

    pub(super) fn list_or_set(&mut self, class: ClassId, elements: &'a [Expr]) -> Typed {
        let mut contents = Contents::new();
        let mut element = Type::Never;
        for expr in elements {
            element = element.or(&self.element(expr, &mut contents));
        }
        contents.finish(Type::fresh(class, vec![or_any(element)]))
    }

    pub(super) fn tuple(&mut self, elements: &'a [Expr]) -> Typed {
        let mut contents = Contents::new();
        let types: Rc<[_]> = elements
            .iter()
            .map(|e| self.element(e, &mut contents))
            .collect();
        let has_star = elements.iter().any(Expr::is_starred_expr);
        contents.finish(if has_star {
            Type::of(ClassId::TUPLE)
        } else {
            Type::Tuple(types)
        })
    }

    pub(super) fn dict(&mut self, dict: &'a ast::ExprDict) -> Typed {
        let mut contents = Contents::new();
        let (mut keys, mut values) = (Type::Never, Type::Never);
        let mut entries = Some(Vec::new()).filter(|_| dict.len() <= 64);
        for item in &dict.items {
            let key = item
                .key
                .as_ref()
                .map(|key| self.element(key, &mut contents));
            let value = self.element(&item.value, &mut contents);
            match (&mut entries, &item.key) {
                (Some(entries), Some(Expr::StringLiteral(name))) => {
                    entries.push((name.value.to_str().into(), value.clone()));
                }
                _ => entries = None,
            }
            values = values.or(if key.is_some() { &value } else { &Type::Any });
            keys = keys.or(&key.unwrap_or(Type::Any));
        }
        // A display with values of several types is a record, whose keys tell them apart.
        let is_record = values.is_union();
        let mut display = contents.finish(Type::Instance(Rc::new(Instance {
            class: ClassId::DICT,
            arguments: vec![or_any(keys), or_any(values)],
            fresh: true,
            entries,
        })));
        display.origin = display.origin.filter(|_| !is_record);
        display
    }

    /// A comprehension that makes a `class` from `elements`: one, or a key and a value.
    pub(super) fn comprehension(
        &mut self,
        expr: &'a Expr,
        class: ClassId,
        elements: &[&'a Expr],
        generators: &'a [ast::Comprehension],
    ) -> Typed {
        let mut first = generators
            .first()
            .map(|generator| self.infer(&generator.iter));
        let (before, written) = (self.flow.clone(), self.writes.len());
        let result = self.inside(expr, |this| {
            for generator in generators {
                let iterable = first.take().unwrap_or_else(|| this.infer(&generator.iter));
                let element = this.iterate(&iterable, generator.is_async, generator.iter.range());
                let anchor = Anchor::Comprehension(NodeKey::of(generator));
                this.bind(
                    &generator.target,
                    Incoming::bound(element, anchor, "loop variable"),
                );
                for test in &generator.ifs {
                    this.flow = this.condition(test).if_true;
                }
            }
            let mut contents = Contents::new();
            let mut arguments: Vec<_> = elements
                .iter()
                .map(|e| this.element(e, &mut contents))
                .collect();
            if !expr.is_generator_expr() {
                return contents.finish(Type::fresh(class, arguments));
            }
            // An `await` anywhere inside makes it an asynchronous generator.
            let is_async = ast::helpers::any_over_expr(expr, &Expr::is_await_expr)
                || generators.iter().any(|generator| generator.is_async);
            arguments.extend([Type::None, Type::None]);
            contents.finish(if is_async {
                Type::Any
            } else {
                Type::generic(class, arguments)
            })
        });
        self.flow = before;
        self.flow.absorb(&self.writes[written..]);
        result
    }
}
