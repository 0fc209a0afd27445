//! Reads a type from an annotation, in PEP 484's notation or the dialect's.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};

use super::{Binding, Entity, Form, NodeKey, ScopeId, World};
use crate::types::{ClassId, Field, Literal, Parameter, ParameterKind, Signature, Source, Type};
use crate::{Location, source};

#[derive(Debug)]
pub(crate) struct Annotation {
    pub ty: Type,
    pub location: Option<Location>,
    /// `Final`, `ClassVar` and the other forms that wrap the type or stand in its place.
    qualifiers: Vec<Form>,
    /// Whether it applies something that the checker cannot see to arguments.
    pub is_unknown: bool,
    /// What `*args` or `**kwargs` is as a whole, if it is `*T` or `Unpack[T]`.
    pub unpacked: Option<Type>,
    /// The ways in which it is malformed.
    pub problems: Vec<(TextRange, String)>,
}

impl Annotation {
    pub fn is(&self, qualifier: Form) -> bool {
        self.qualifiers.contains(&qualifier)
    }
}

impl<'a> World<'a> {
    pub fn annotation(&mut self, expr: &'a Expr, scope: ScopeId) -> Rc<Annotation> {
        let key = NodeKey::of(expr);
        if let Some(known) = self.memo.annotations.get(&key) {
            return known.clone();
        }
        let mut annotation = self.read_annotation(expr, scope);
        if annotation.location.is_some_and(|at| !self.is_enforced(at)) {
            (annotation.ty, annotation.unpacked) = (Type::Any, None);
        }
        let annotation = Rc::new(annotation);
        self.memo.annotations.insert(key, annotation.clone());
        annotation
    }

    pub fn read_annotation(&mut self, expr: &Expr, scope: ScopeId) -> Annotation {
        let mut reader = Reader {
            world: self,
            scope,
            qualifiers: Vec::new(),
            unpacked: None,
            problems: Vec::new(),
        };
        let ty = reader.read(expr).limited();
        Annotation {
            is_unknown: expr.is_subscript_expr()
                && matches!(ty, Type::Any | Type::Foreign(_))
                && reader.world.form_of(expr, scope).is_none(),
            unpacked: reader.unpacked.filter(|_| ty.is_any()),
            ty,
            qualifiers: reader.qualifiers,
            problems: reader.problems,
            location: self.location(scope, expr.range()),
        }
    }
}

/// The type of a constant that `Literal[...]` can hold.
pub(crate) fn literal_type(expr: &Expr) -> Option<Type> {
    let literal = match expr {
        Expr::NoneLiteral(_) => return Some(Type::None),
        Expr::BytesLiteral(_) => return Some(Type::of(ClassId::BYTES)),
        Expr::BooleanLiteral(boolean) => Literal::Bool(boolean.value),
        Expr::StringLiteral(text) => Literal::Str(text.value.to_str().into()),
        Expr::NumberLiteral(number) => match number.value.as_int()?.as_i64() {
            Some(value) => Literal::Int(value),
            None => return Some(Type::of(ClassId::INT)),
        },
        Expr::UnaryOp(negated) if negated.op.is_u_sub() => Literal::Int(
            -negated
                .operand
                .as_number_literal_expr()?
                .value
                .as_int()?
                .as_i64()?,
        ),
        Expr::UnaryOp(plus) if plus.op.is_u_add() && plus.operand.is_number_literal_expr() => {
            return literal_type(&plus.operand);
        }
        _ => return None,
    };
    Some(Type::Literal(literal))
}

fn undefined(name: &str) -> String {
    format!("name '{name}' is not defined")
}

struct Reader<'w, 'a> {
    world: &'w mut World<'a>,
    scope: ScopeId,
    qualifiers: Vec<Form>,
    unpacked: Option<Type>,
    problems: Vec<(TextRange, String)>,
}

impl Reader<'_, '_> {
    fn malformed(&mut self, place: impl Ranged, message: impl Into<String>) -> Type {
        self.problems.push((place.range(), message.into()));
        Type::Any
    }

    fn read_all(&mut self, exprs: &[Expr]) -> Vec<Type> {
        exprs.iter().map(|expr| self.read(expr)).collect()
    }

    fn read(&mut self, expr: &Expr) -> Type {
        match expr {
            Expr::NoneLiteral(_) => Type::None,
            Expr::Name(_) | Expr::Attribute(_) => self.apply(expr, expr, None),
            Expr::StringLiteral(text) => self.quoted(text),
            Expr::BinOp(union) if union.op.is_bit_or() => {
                self.read(&union.left).or(&self.read(&union.right))
            }
            Expr::Subscript(subscript) => {
                let arguments = match &*subscript.slice {
                    Expr::Tuple(tuple) => &tuple.elts[..],
                    single => std::slice::from_ref(single),
                };
                self.apply(expr, &subscript.value, Some(arguments))
            }
            Expr::Call(call) => match self.world.resolve(&call.func, self.scope) {
                Entity::Class(ClassId::LIST | ClassId::SET | ClassId::DICT | ClassId::TUPLE)
                | Entity::Form(Form::Callable | Form::Object | Form::Union)
                | Entity::Undefined => self.apply(expr, &call.func, Some(&call.arguments.args)),
                Entity::Class(_) | Entity::Form(_) => self.malformed(expr, "a call is not a type"),
                _ => Type::Any,
            },
            Expr::Tuple(tuple) => self.tuple(&tuple.elts),
            Expr::Dict(_) => self.object(expr),
            Expr::Starred(starred) => self.unpack(&starred.value),
            Expr::List(_) => self.malformed(expr, "a list is not a type; write list[...]"),
            _ => self.malformed(expr, "this expression is not a type"),
        }
    }

    fn unpack(&mut self, whole: &Expr) -> Type {
        self.unpacked = Some(self.read(whole)).filter(|ty| ty.class().is_some());
        Type::Any
    }

    fn quoted(&mut self, text: &ast::ExprStringLiteral) -> Type {
        let wrapped = format!("({}\n)", text.value.to_str());
        let parsed = (source::check_nesting(&wrapped).ok())
            .filter(|()| !text.value.to_str().trim().is_empty())
            .and_then(|()| ruff_python_parser::parse_expression(&wrapped).ok());
        let Some(parsed) = parsed else {
            return self.malformed(text, "this string does not hold a type");
        };
        let known = self.problems.len();
        let ty = self.read(parsed.expr());
        for problem in &mut self.problems[known..] {
            problem.0 = text.range;
        }
        ty
    }

    /// The type that `head` names, applied to arguments if it has some.
    fn apply(&mut self, whole: &Expr, head: &Expr, arguments: Option<&[Expr]>) -> Type {
        match self.world.resolve(head, self.scope) {
            Entity::Unknown => self.foreign(head),
            Entity::Undefined => {
                let mut root = head;
                while let Expr::Attribute(attribute) = root {
                    root = &attribute.value;
                }
                let name = root.as_name_expr().map_or("", |name| &name.id);
                self.malformed(root, undefined(name))
            }
            Entity::Module(name) => self.malformed(head, format!("module '{name}' is not a type")),
            Entity::Function(symbol) => {
                if self.world.has_opaque_decorator(symbol) {
                    return Type::Any;
                }
                let name = self.world.symbol(symbol).name;
                self.malformed(head, format!("function '{name}' is not a type"))
            }
            Entity::Class(class) => self.class(whole, class, arguments),
            Entity::Form(form) => self.form(whole, form, arguments),
            Entity::Variable(symbol) => {
                if self.world.holds_constant(symbol) {
                    let name = self.world.symbol(symbol).name;
                    return self.malformed(head, format!("variable '{name}' is not a type"));
                }
                if self
                    .world
                    .file_of(self.world.symbol(symbol).scope)
                    .module
                    .is_none()
                    && matches!(
                        self.world.symbol(symbol).bindings[..],
                        [Binding::Value(Expr::EllipsisLiteral(_))]
                    )
                {
                    return self.foreign(head);
                }
                let (parameters, ty) = self.world.alias(symbol);
                let arguments = match arguments {
                    Some(given) if given.len() == parameters.len() => self.loose_arguments(given),
                    _ => Vec::new(),
                };
                ty.substituted(&parameters, &arguments)
            }
        }
    }

    fn foreign(&mut self, name: &Expr) -> Type {
        if !self.world.options.strict {
            return Type::Any;
        }
        let name = self.world.foreign_name(name, self.scope);
        name.map_or(Type::Any, |name| Type::Foreign(name.into()))
    }

    /// Arguments that may be parameter lists, for a `ParamSpec`.
    fn loose_arguments(&mut self, arguments: &[Expr]) -> Vec<Type> {
        let read = |argument: &Expr| match argument {
            Expr::List(_) | Expr::EllipsisLiteral(_) => Type::Any,
            _ => self.read(argument),
        };
        arguments.iter().map(read).collect()
    }

    fn wrong_count(&mut self, whole: &Expr, name: &str, wanted: usize, given: usize) -> Type {
        let plural = if wanted == 1 { "" } else { "s" };
        let message = format!("'{name}' takes {wanted} type argument{plural}, not {given}");
        self.malformed(whole, message)
    }

    fn class(&mut self, whole: &Expr, class: ClassId, arguments: Option<&[Expr]>) -> Type {
        let Some(arguments) = arguments else {
            return match class {
                ClassId::TYPE => Type::Class(Rc::new(Type::Any)),
                _ => Type::of(class),
            };
        };
        let wanted = match class {
            ClassId::TUPLE => return self.tuple(arguments),
            ClassId::TYPE | ClassId::LIST | ClassId::SET | ClassId::FROZENSET => 1,
            ClassId::DICT => 2,
            ClassId::INT | ClassId::BOOL | ClassId::FLOAT | ClassId::STR | ClassId::BYTES => 0,
            _ => return Type::generic(class, self.loose_arguments(arguments)),
        };
        if arguments.len() != wanted {
            let name = &self.world.class(class).node.name;
            self.wrong_count(whole, name, wanted, arguments.len());
            return Type::of(class);
        }
        let arguments = self.read_all(arguments);
        if class != ClassId::TYPE {
            return Type::generic(class, arguments);
        }
        let classes = arguments[0].members().iter().cloned();
        Type::union(classes.map(|instance| Type::Class(Rc::new(instance))))
    }

    fn is_unpacked(&mut self, expr: &Expr) -> bool {
        expr.is_starred_expr() || self.world.form_of(expr, self.scope) == Some(Form::Unpack)
    }

    fn tuple(&mut self, elements: &[Expr]) -> Type {
        match elements {
            [element, Expr::EllipsisLiteral(_)] => {
                Type::generic(ClassId::TUPLE, vec![self.read(element)])
            }
            _ if elements.iter().any(|e| self.is_unpacked(e)) => Type::of(ClassId::TUPLE),
            _ => Type::Tuple(self.read_all(elements).into()),
        }
    }

    fn object(&mut self, expr: &Expr) -> Type {
        let Expr::Dict(dict) = expr else {
            return match self.read(expr) {
                ty @ (Type::Object(_) | Type::Any) => ty,
                _ => self.malformed(expr, "expected members, as in {'x': int}"),
            };
        };
        let mut fields: Vec<Field> = Vec::new();
        for item in &dict.items {
            let Some(Expr::StringLiteral(name)) = &item.key else {
                return self.malformed(item, "the name of a member must be a string");
            };
            fields.push((name.value.to_str().into(), self.read(&item.value)));
        }
        Type::Object(fields.into())
    }

    fn callable(&mut self, parameters: &Expr, returns: &Expr) -> Type {
        let is_guard = self.world.form_of(returns, self.scope) == Some(Form::Guard);
        let mut signature = Signature::gradual(self.read(returns));
        signature.is_guard = is_guard;
        match parameters {
            Expr::List(list) if !list.elts.iter().any(|e| self.is_unpacked(e)) => {
                let parameter = |ty| Parameter::new("", ParameterKind::PositionalOnly, ty);
                let types = self.read_all(&list.elts).into_iter();
                signature.parameters = types.map(parameter).collect();
                signature.source = Source::Callable;
            }
            Expr::List(_) | Expr::EllipsisLiteral(_) => {}
            // A `ParamSpec`, or a `Concatenate`, which the checker does not know.
            _ if matches!(
                self.read(parameters),
                Type::Any | Type::Foreign(_) | Type::Variable(_)
            ) => {}
            _ => _ = self.malformed(parameters, "expected a list of parameter types, or '...'"),
        }
        Type::function(signature)
    }

    fn literal(&mut self, expr: &Expr) -> Type {
        if let Expr::Attribute(member) = expr
            && let Entity::Class(class) = self.world.resolve(&member.value, self.scope)
        {
            return Type::Literal(Literal::Member(class, member.attr.as_str().into()));
        }
        if let Expr::BytesLiteral(bytes) = expr {
            return Type::Literal(Literal::Bytes(bytes.value.bytes().collect()));
        }
        literal_type(expr).unwrap_or_else(|| self.read(expr))
    }

    fn form(&mut self, whole: &Expr, form: Form, arguments: Option<&[Expr]>) -> Type {
        use Form::{ClassVar, Final, Guard, InitVar, NotRequired, Optional, ReadOnly, Required};
        match (form, arguments) {
            (Form::Never, _) => Type::Never,
            (Form::Void, _) => Type::None,
            (Form::Receiver, _) => {
                (self.world.enclosing_class(self.scope)).map_or(Type::Any, Type::Receiver)
            }
            (Form::Union, Some(members @ [_, ..])) => Type::union(self.read_all(members)),
            (Form::Literal, Some(values)) => {
                let members: Vec<_> = values.iter().map(|value| self.literal(value)).collect();
                Type::union(members)
            }
            (Form::Unpack, Some([whole])) => self.unpack(whole),
            (Form::Annotated, Some([ty, _, ..])) => self.read(ty),
            (Form::Callable, None) => Type::function(Signature::gradual(Type::Any)),
            (Form::Callable, Some([parameters, returns])) => self.callable(parameters, returns),
            (Form::Callable, Some(_)) => self.malformed(
                whole,
                "a function type needs a list of parameter types and a result type",
            ),
            (Form::Object, Some([members])) => self.object(members),
            (Form::Object, Some([Expr::StringLiteral(name), members])) => {
                // Its members may refer to it by that name.
                let (ty, own_name) = (self.object(members), undefined(name.value.to_str()));
                self.problems.retain(|(_, problem)| *problem != own_name);
                ty
            }
            (Form::Object, Some(_)) => self.malformed(whole, "write Object('Name', {'x': int})"),
            (Optional, Some([ty])) => self.read(ty).or(&Type::None),
            (Guard, Some([_])) => {
                self.qualifiers.push(form);
                Type::of(ClassId::BOOL)
            }
            (Final | ClassVar | InitVar | Required | NotRequired | ReadOnly, Some([ty])) => {
                self.qualifiers.push(form);
                self.read(ty)
            }
            (Optional | Guard | Final | ClassVar, Some(given)) => {
                self.wrong_count(whole, &format!("{form:?}"), 1, given.len())
            }
            (Form::Union | Form::Literal | Form::Annotated | Optional, _) => {
                self.malformed(whole, format!("'{form:?}' is missing type arguments"))
            }
            (Final | ClassVar | InitVar | Form::KeywordOnly | Form::TypeAlias, _) => {
                self.qualifiers.push(form);
                Type::Any
            }
            _ => Type::Any,
        }
    }
}
