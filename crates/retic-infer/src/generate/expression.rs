//! Constraints for expressions.

use retic_types::Tag;
use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::{self as ast, CmpOp, Expr, Number, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::condition::unmarked;
use super::{Generator, Read};
use crate::constraint::{Attribute, BinaryId, Call, CallId, Filter, Operator, TypeVar, Use};
use crate::value::{Kind, Scalar, Value};

/// A longer tuple display is treated as one of unknown length.
const MAX_FIELDS: usize = 16;

pub fn operator(operator: ast::Operator) -> Operator {
    match operator {
        ast::Operator::Add => Operator::Add,
        ast::Operator::Sub => Operator::Subtract,
        ast::Operator::Mult => Operator::Multiply,
        ast::Operator::MatMult => Operator::MatrixMultiply,
        ast::Operator::Div => Operator::Divide,
        ast::Operator::FloorDiv => Operator::FloorDivide,
        ast::Operator::Mod => Operator::Modulo,
        ast::Operator::Pow => Operator::Power,
        ast::Operator::LShift => Operator::ShiftLeft,
        ast::Operator::RShift => Operator::ShiftRight,
        ast::Operator::BitAnd => Operator::And,
        ast::Operator::BitOr => Operator::Or,
        ast::Operator::BitXor => Operator::Xor,
    }
}

pub fn small_integer(expression: &Expr) -> Option<i32> {
    match expression {
        Expr::NumberLiteral(literal) => literal.value.as_int()?.as_i32(),
        Expr::UnaryOp(negation) if negation.op == UnaryOp::USub => {
            small_integer(&negation.operand)?.checked_neg()
        }
        _ => None,
    }
}

fn literal(expression: &Expr) -> Option<Scalar> {
    Some(match expression {
        Expr::NumberLiteral(literal) => match literal.value {
            Number::Int(_) => Scalar::Natural,
            Number::Float(_) => Scalar::Magnitude,
            Number::Complex { .. } => Scalar::Complex,
        },
        Expr::BooleanLiteral(literal) if literal.value => Scalar::Bool,
        Expr::BooleanLiteral(_) => Scalar::False,
        Expr::StringLiteral(_) => Scalar::Str,
        Expr::BytesLiteral(_) => Scalar::Bytes,
        Expr::NoneLiteral(_) => Scalar::None,
        Expr::EllipsisLiteral(_) => Scalar::Ellipsis,
        _ => return None,
    })
}

/// Whether no replacement field of a format string reads an attribute or an item.
fn is_plain_format(text: &str) -> bool {
    let field_of = |rest: &str| rest.split([':', '!', '}']).next().map(str::to_owned);
    let mut fields = text.split('{').skip(1).filter_map(field_of);
    fields.all(|field| !field.contains(['.', '[']))
}

impl Generator<'_> {
    pub(super) fn expression(&mut self, expression: &Expr) -> TypeVar {
        let at = expression.range();
        if let Some(scalar) = literal(expression) {
            return self.holding(Value::Scalar(scalar), at);
        }
        if let Some((mark, operand)) = Mark::of(expression) {
            return self.marked(mark, operand);
        }
        match expression {
            Expr::Name(name) => {
                self.note_field_marker(&name.id);
                self.read(&name.id, at)
            }
            Expr::Named(assignment) => {
                let value = self.expression(&assignment.value);
                self.assign(&assignment.target, value);
                value
            }
            Expr::Attribute(attribute) => {
                let value = self.attribute(attribute);
                self.probe(at, value, false, None)
            }
            Expr::Subscript(subscript) => {
                let object = self.expression(&subscript.value);
                let index = self.expression(&subscript.slice);
                let literal = small_integer(&subscript.slice);
                let value = self.derive(object, at, |result| Use::GetItem(index, literal, result));
                self.probe(at, value, false, None)
            }
            Expr::Call(call) => self.call(call, Call::default()),
            Expr::BinOp(operation) => self.arithmetic(operation),
            Expr::UnaryOp(operation) => self.unary(operation),
            Expr::Compare(comparison) => self.comparison(comparison),
            Expr::BoolOp(_) => {
                let outcomes = self.condition(expression);
                let merged = self.merge(vec![outcomes.when_true, outcomes.when_false]);
                self.follow(merged);
                outcomes.value
            }
            Expr::If(choice) => {
                let (start, outcomes) = (self.point(), self.condition(&choice.test));
                self.follow(outcomes.when_true);
                let first = self.gated(|this| this.expression(&choice.body));
                let taken = self.rewind(start);
                self.follow(outcomes.when_false);
                let second = self.gated(|this| this.expression(&choice.orelse));
                self.meet(start, vec![taken]);
                self.join([first, second])
            }
            Expr::Lambda(lambda) => self.lambda(lambda),
            Expr::List(list) => self.display(Kind::List, &list.elts, at),
            Expr::Set(set) => self.display(Kind::Set, &set.elts, at),
            Expr::Tuple(tuple) => self.display(Kind::Tuple, &tuple.elts, at),
            Expr::Dict(dict) => self.dict(dict),
            Expr::Slice(slice) => {
                let bounds = [&slice.lower, &slice.upper, &slice.step]
                    .into_iter()
                    .flatten();
                let bounds: Vec<_> = bounds.map(|bound| self.expression(bound)).collect();
                let bounds = self.join(bounds);
                self.container(Kind::Slice, bounds, at)
            }
            Expr::Starred(starred) => {
                let iterable = self.expression(&starred.value);
                self.derive(iterable, at, Use::Iterate)
            }
            Expr::ListComp(it) => self.comprehension(Kind::List, &it.generators, &[&it.elt], at),
            Expr::SetComp(it) => self.comprehension(Kind::Set, &it.generators, &[&it.elt], at),
            Expr::DictComp(it) => {
                self.comprehension(Kind::Dict, &it.generators, &[&it.key, &it.value], at)
            }
            Expr::Generator(it) => {
                self.comprehension(Kind::Generator, &it.generators, &[&it.elt], at)
            }
            Expr::Yield(yielded) => {
                let value = self.optional(yielded.value.as_deref(), at);

                let Some(generator) = self.scope().frame.generator else {
                    return self.unknown(value, at);
                };
                self.flows(value, self.system.objects[generator].items);
                self.system.objects[generator].values
            }
            Expr::YieldFrom(ast::ExprYieldFrom { value, .. })
            | Expr::Await(ast::ExprAwait { value, .. }) => {
                let inner = self.expression(value);
                let yielded = match self.scope().frame.generator {
                    Some(outer) => self.system.objects[outer].items,
                    None => self.holding(Value::Dynamic, at),
                };
                self.check_next(yielded, at);
                match self.scope().frame.generator {
                    Some(outer) => self.derive(inner, at, |result| Use::Delegate(outer, result)),
                    None => self.unknown(inner, at),
                }
            }
            Expr::FString(string) => {
                let result = self.holding(Value::STR, at);
                let (values, has_text) = self.interpolations(string.value.elements());
                // A lone field is not copied.
                for value in values.into_iter().filter(|_| !has_text) {
                    self.uses(value, Use::Text(result), at);
                }
                result
            }
            Expr::TString(template) => {
                let (values, _) = self.interpolations(template.value.elements());
                let values = self.join(values);
                self.unknown(values, at)
            }
            _ => self.holding(Value::Dynamic, at),
        }
    }

    pub(super) fn optional(&mut self, expression: Option<&Expr>, at: TextRange) -> TypeVar {
        match expression {
            Some(expression) => self.expression(expression),
            None => self.holding(Value::NONE, at),
        }
    }

    /// Notes a value that may get a fact.
    pub(super) fn probe(
        &mut self,
        at: TextRange,
        value: TypeVar,
        augmented: bool,
        operands: Option<[TypeVar; 2]>,
    ) -> TypeVar {
        if !self.in_pattern {
            let location = self.locate(at);
            self.probes.reads.push(Read {
                location,
                value,
                augmented,
                operands,
            });
        }
        value
    }

    fn marked(&mut self, mark: Mark, operand: &Expr) -> TypeVar {
        let (value, at) = (self.expression(operand), operand.range());
        match (
            mark.kind,
            self.program.site(mark.index).map(|site| &site.tag),
        ) {
            (MarkKind::CheckNext, _) => self.waiting_checks.push(mark),
            (MarkKind::CheckArgument, Some(Tag::Field(field))) => {
                let name = self.system.names.intern(&field.name);
                let given = self.derive(value, at, |given| Use::Argument(name, given));
                self.check(mark, given, at);
            }
            _ => {}
        }
        if !matches!(mark.kind, MarkKind::Check | MarkKind::Test) {
            return value;
        }
        let checked = self.check(mark, value, at);
        if let Some(variable) = self.subject(operand) {
            let (variable, version) = self.narrowed(variable, checked);
            self.set_version(variable, version);
        }
        match mark.kind {
            MarkKind::Test => self.holding(Value::BOOL, at),
            _ => checked,
        }
    }

    /// The checks that wait for a value to be stored or passed on. Nothing is learnt from them,
    /// since some values get by: those for other objects, and those that `throw` brings out.
    pub(super) fn check_next(&mut self, value: TypeVar, at: TextRange) {
        for mark in std::mem::take(&mut self.waiting_checks) {
            self.check(mark, value, at);
        }
    }

    /// The paper's check constraint.
    pub(super) fn check(&mut self, mark: Mark, value: TypeVar, at: TextRange) -> TypeVar {
        let site = mark.index.wrapping_sub(self.program.first_site);
        let Some(probe) = self.probes.sites.get_mut(site as usize) else {
            return value;
        };
        let system = &mut *self.system;
        let (before, after) = *probe.get_or_insert_with(|| (system.variable(), system.variable()));
        self.flows(value, before);
        self.uses(before, Use::Filter(Filter::Check(site), after), at);
        after
    }

    pub(super) fn attribute_name(&mut self, attribute: &ast::ExprAttribute) -> Attribute {
        self.mangle(&attribute.attr).into()
    }

    fn attribute(&mut self, attribute: &ast::ExprAttribute) -> TypeVar {
        let object = self.expression(&attribute.value);
        let mut name = self.attribute_name(attribute);
        self.note_field_marker(&attribute.attr);
        if let Expr::StringLiteral(text) = &*attribute.value
            && &attribute.attr == "format"
            && is_plain_format(text.value.to_str())
        {
            name = self.system.names.intern("format-plainly").into();
        }
        self.derive(object, attribute.range, |result| Use::Load(name, result))
    }

    /// Reads a dotted name without regard to its marks.
    pub(super) fn dotted(
        &mut self,
        expression: &Expr,
        read: fn(&mut Self, &str, TextRange) -> TypeVar,
    ) -> TypeVar {
        match unmarked(expression) {
            Expr::Name(name) => read(self, &name.id, name.range),
            Expr::Attribute(attribute) => {
                let object = self.dotted(&attribute.value, read);
                let name = self.attribute_name(attribute);
                self.derive(object, attribute.range, |result| Use::Load(name, result))
            }
            other => self.holding(Value::Dynamic, other.range()),
        }
    }

    pub(super) fn call(&mut self, node: &ast::ExprCall, mut call: Call) -> TypeVar {
        let callee = match &*node.func {
            Expr::Attribute(method) => self.attribute(method),
            other => self.expression(other),
        };
        for argument in &node.arguments.args {
            let mut value = self.expression(argument);
            // Explanations should point at the call, and not at where the variable was bound.
            if argument.is_name_expr() {
                let passed = self.fresh(argument.range());
                self.flows(std::mem::replace(&mut value, passed), passed);
            }
            if argument.is_starred_expr() || call.rest.is_some() {
                call.rest = Some(self.join(call.rest.into_iter().chain([value])));
            } else {
                call.positional.push(value);
            }
        }
        for keyword in &node.arguments.keywords {
            let value = self.expression(&keyword.value);
            if let Some(name) = &keyword.arg {
                call.keywords.push((self.system.names.intern(name), value));
            } else {
                let mapping = *call.mapping.get_or_insert_with(|| self.system.variable());
                let keys = self.system.variable();
                self.uses(value, Use::Entries(keys, mapping), keyword.range);
            }
        }
        for (literal, argument) in call.literals.iter_mut().zip(&node.arguments.args) {
            let text = argument
                .as_string_literal_expr()
                .map(|it| it.value.to_str());
            // Only a short one can be a name or a type code.
            *literal = text
                .filter(|it| it.len() < 100)
                .map(|it| self.system.names.intern(it));
        }
        call.caller = Some(self.scope().code);

        call.class = self.named_tuple(node);
        let is_super = unmarked(&node.func)
            .as_name_expr()
            .is_some_and(|it| it.id == "super");
        if is_super && let Some(first) = self.scope().frame.first_parameter {
            let (receiver, _) = self.resolve(first);
            let receiver = self.variables[receiver].storage.all;
            call.implicit = self.enclosing_class().zip(Some(receiver));
        }
        // The type of `enum.auto()` is that of the value which the class puts in its place.
        let may_be_replaced = call.assigned_in.is_some();
        let result = self.invoke(callee, call, node.range);
        if is_super || may_be_replaced {
            result
        } else {
            self.probe(node.range, result, false, None)
        }
    }

    pub(super) fn invoke(&mut self, callee: TypeVar, call: Call, at: TextRange) -> TypeVar {
        let call = CallId::push(&mut self.system.calls, call);
        self.derive(callee, at, |result| Use::Call(call, None, result))
    }

    pub(super) fn special(
        &mut self,
        object: TypeVar,
        name: &str,
        arguments: &[TypeVar],
        at: TextRange,
    ) -> TypeVar {
        let name = self.system.names.intern(name);
        let call = CallId::push(&mut self.system.calls, Call::of(arguments));
        self.derive(object, at, |result| Use::Special(name, call, result))
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: TypeVar,
        right: TypeVar,
        at: TextRange,
    ) -> (BinaryId, TypeVar) {
        let result = self.fresh(at);
        let (binary, uses) = self.system.binary(operator, [left, right, result]);
        for (operand, action) in uses {
            self.uses(operand, action, at);
        }
        (binary, result)
    }

    fn arithmetic(&mut self, node: &ast::ExprBinOp) -> TypeVar {
        let (left, right) = (self.expression(&node.left), self.expression(&node.right));
        let (binary, result) = self.binary(operator(node.op), left, right, node.range);
        self.system.binaries[binary].even = match (node.op, &*node.left, &*node.right) {
            (ast::Operator::Mult, Expr::Name(one), Expr::Name(other)) => one.id == other.id,
            (ast::Operator::Pow, _, power) => small_integer(power).is_some_and(|it| it % 2 == 0),
            _ => false,
        };
        self.probe(node.range, result, false, Some([left, right]))
    }

    fn unary(&mut self, node: &ast::ExprUnaryOp) -> TypeVar {
        let operand = self.expression(&node.operand);
        let method = match node.op {
            UnaryOp::Not => return self.holding(Value::BOOL, node.range),
            UnaryOp::USub => "__neg__",
            UnaryOp::UAdd => "__pos__",
            UnaryOp::Invert => "__invert__",
        };
        self.special(operand, method, &[], node.range)
    }

    fn comparison(&mut self, node: &ast::ExprCompare) -> TypeVar {
        let (mut left, at) = (self.expression(&node.left), node.range);
        let mut results = Vec::new();
        for (comparison, operand) in node.ops.iter().zip(&node.comparators) {
            let right = if results.is_empty() {
                self.expression(operand)
            } else {
                self.perhaps(|this| this.expression(operand))
            };
            let operator = match comparison {
                CmpOp::Eq => Some(Operator::Equal),
                CmpOp::NotEq => Some(Operator::NotEqual),
                CmpOp::Lt => Some(Operator::Less),
                CmpOp::LtE => Some(Operator::LessEqual),
                CmpOp::Gt => Some(Operator::Greater),
                CmpOp::GtE => Some(Operator::GreaterEqual),
                CmpOp::Is | CmpOp::IsNot => None,
                CmpOp::In | CmpOp::NotIn => {
                    self.uses(right, Use::Contains(left), at);
                    None
                }
            };
            results.push(match operator {
                Some(operator) => self.binary(operator, left, right, at).1,
                None => self.holding(Value::BOOL, at),
            });
            left = right;
        }
        self.join(results)
    }

    fn display(&mut self, kind: Kind, elements: &[Expr], at: TextRange) -> TypeVar {
        let is_fixed = kind == Kind::Tuple
            && elements.len() <= MAX_FIELDS
            && !elements.iter().any(Expr::is_starred_expr);
        let (value, object) = self.allocate(kind, is_fixed.then_some(elements.len()), at);
        for (position, element) in elements.iter().enumerate() {
            let element = self.expression(element);
            let field = object.fields.as_ref().map(|fields| fields[position]);
            self.flows(element, field.unwrap_or(object.items));
        }
        self.holding(value, at)
    }

    fn dict(&mut self, node: &ast::ExprDict) -> TypeVar {
        let (dict, object) = self.allocate(Kind::Dict, None, node.range);
        for item in &node.items {
            let key = item.key.as_ref().map(|key| self.expression(key));
            let value = self.expression(&item.value);
            if let Some(key) = key {
                self.flows(key, object.items);
                self.flows(value, object.values);
            } else {
                self.uses(
                    value,
                    Use::Entries(object.items, object.values),
                    item.value.range(),
                );
            }
        }
        self.holding(dict, node.range)
    }

    /// The values of the replacement fields, and whether there is text beside them.
    fn interpolations<'e>(
        &mut self,
        elements: impl Iterator<Item = &'e ast::InterpolatedStringElement>,
    ) -> (Vec<TypeVar>, bool) {
        let (mut values, mut has_text) = (Vec::new(), false);
        for element in elements {
            match element {
                ast::InterpolatedStringElement::Literal(text) => has_text |= !text.is_empty(),
                ast::InterpolatedStringElement::Interpolation(field) => {
                    values.push(self.expression(&field.expression));
                    if let Some(format) = &field.format_spec {
                        self.interpolations(format.elements.iter());
                    }
                }
            }
        }
        (values, has_text)
    }

    pub(super) fn elements(&mut self, iterable: TypeVar, is_async: bool, at: TextRange) -> TypeVar {
        if is_async {
            self.unknown(iterable, at)
        } else {
            self.derive(iterable, at, Use::Iterate)
        }
    }
}
