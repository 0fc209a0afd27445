//! The type of each kind of expression.

use ruff_python_ast::{self as ast, Expr, InterpolatedStringElement, Number};
use ruff_text_size::Ranged;

use super::assignment::Incoming;
use super::flow::Reach;
use super::insertion::Slot;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Parameter, Signature, Source, Type};
use crate::world::{NodeKey, literal_type, parameters_of};

impl<'a> Checker<'_, 'a> {
    /// Checks an expression whose value is used.
    pub(super) fn infer(&mut self, expr: &'a Expr) -> Typed {
        match expr {
            Expr::Name(name) => self.name(expr, name),
            Expr::Attribute(attribute) => self.attribute(expr, attribute, false),
            Expr::Subscript(subscript) => self.subscript(expr, subscript),
            Expr::Slice(slice) => self.slice(slice),
            Expr::Call(call) => self.call(expr, call, false),
            Expr::BinOp(operation) => self.binary_expression(expr, operation),
            Expr::UnaryOp(operation) => self.unary(expr, operation),
            Expr::Compare(compare) => self.compare(expr, compare),
            Expr::BoolOp(_) => {
                let branches = self.condition(expr);
                self.flow = branches.if_true;
                self.flow.join(branches.if_false);
                branches.value
            }
            Expr::If(choice) => self.conditional(choice),
            Expr::Named(named) => self.named(expr, named),
            Expr::Lambda(lambda) => self.lambda(expr, lambda),
            Expr::List(list) => self.list_or_set(ClassId::LIST, &list.elts),
            Expr::Set(set) => self.list_or_set(ClassId::SET, &set.elts),
            Expr::Tuple(tuple) => self.tuple(&tuple.elts),
            Expr::Dict(dict) => self.dict(dict),
            Expr::ListComp(list) => {
                self.comprehension(expr, ClassId::LIST, &[&list.elt], &list.generators)
            }
            Expr::SetComp(set) => {
                self.comprehension(expr, ClassId::SET, &[&set.elt], &set.generators)
            }
            Expr::DictComp(dict) => self.comprehension(
                expr,
                ClassId::DICT,
                &[&dict.key, &dict.value],
                &dict.generators,
            ),
            Expr::Generator(generator) => {
                let class = self.world.abstract_class("Generator");
                self.comprehension(expr, class, &[&generator.elt], &generator.generators)
            }
            Expr::Starred(starred) => {
                let iterable = self.infer(&starred.value);
                let element = self.iterate(&iterable, false, starred.value.range()).value;
                // Which of a tuple's elements goes where is not worked out.
                if element.ty.is_union() {
                    Typed::ANY
                } else {
                    element
                }
            }
            Expr::Await(awaiting) => {
                let awaitable = self.infer(&awaiting.value);
                let outcome = self.awaited(&awaitable, Some(awaiting.range));
                let subject = |this: &Self| format!("result of '{}'", this.quote(expr));
                self.confirm(outcome, Slot::around(expr), subject)
            }
            Expr::Yield(yielding) => self.yield_value(expr, yielding, false),
            Expr::YieldFrom(yielding) => self.yield_from(expr, yielding),
            Expr::FString(text) => {
                text.value
                    .elements()
                    .for_each(|element| self.interpolation(element));
                Typed::made_of(ClassId::STR)
            }
            Expr::TString(text) => {
                text.value
                    .elements()
                    .for_each(|element| self.interpolation(element));
                Typed::ANY
            }
            Expr::NumberLiteral(number) if !number.value.is_int() => match number.value {
                Number::Float(_) => Typed::made_of(ClassId::FLOAT),
                _ => Typed::made_of(ClassId::COMPLEX),
            },
            _ => literal_type(expr).map_or(Typed::ANY, Typed::made),
        }
    }

    fn interpolation(&mut self, element: &'a InterpolatedStringElement) {
        if let InterpolatedStringElement::Interpolation(field) = element {
            self.infer(&field.expression);
            for nested in field.format_spec.iter().flat_map(|spec| &spec.elements) {
                self.interpolation(nested);
            }
        }
    }

    fn conditional(&mut self, choice: &'a ast::ExprIf) -> Typed {
        let branches = self.condition(&choice.test);
        let mut results = [
            (&choice.body, branches.if_true),
            (&choice.orelse, branches.if_false),
        ]
        .map(|(expr, flow)| {
            self.flow = flow;
            let is_doubtful = self.flow.reach < Reach::Reachable;
            let mut value = self.infer(expr);
            value.is_unsure |= is_doubtful;
            (value, std::mem::take(&mut self.flow))
        });
        self.flow = std::mem::take(&mut results[0].1);
        self.flow.join(std::mem::take(&mut results[1].1));
        results[0].0.or(&results[1].0)
    }

    fn named(&mut self, expr: &'a Expr, named: &'a ast::ExprNamed) -> Typed {
        let value = self.infer(&named.value);
        let anchor = Anchor::Expression(NodeKey::of(&*named.value));
        self.bind(
            &named.target,
            Incoming::of(&named.value, value.clone(), anchor),
        );
        let value = value.with(value.ty.settled());
        self.reads.insert(NodeKey::of(expr), value.clone());
        value
    }

    fn lambda(&mut self, expr: &'a Expr, lambda: &'a ast::ExprLambda) -> Typed {
        let mut parameters = Vec::new();
        for (written, kind, default) in lambda
            .parameters
            .iter()
            .flat_map(|list| parameters_of(list))
        {
            parameters.push(Parameter {
                has_default: default.map(|default| self.infer(default)).is_some(),
                ..Parameter::new(&written.name, kind, Type::Any)
            });
        }
        let (outside, results) = (self.flow.clone(), std::mem::take(&mut self.results));
        self.keep_lasting_facts();
        let result = self.inside(expr, |this| this.infer(&lambda.body));
        (self.flow, self.results) = (outside, results);
        let yields = self
            .world
            .inner_scope(expr)
            .is_some_and(|scope| self.world.scope(scope).yields);
        let is_known =
            result.is_verified && !result.is_unsure && !yields && result.ty != Type::Never;
        let returns = if is_known {
            result.ty.widened().settled().limited()
        } else {
            Type::Any
        };
        Typed::made(Type::function(Signature::new(
            "",
            parameters,
            returns,
            Source::Unannotated,
        )))
    }
}
