//! The type of a `def`: its signature, its overloads, and what its decorators make of it.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};

use super::{Argument, Binding, Entity, Form, Presence, ScopeId, ScopeKind, SymbolId, World};
use crate::types::{Parameter, ParameterKind, Signature, Source, Type};

/// How a function in a class is bound when it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MethodKind {
    Instance,
    Static,
    Class,
    Property,
}

const OPERATORS: [&str; 14] = [
    "add", "sub", "mul", "matmul", "truediv", "floordiv", "mod", "divmod", "pow", "lshift",
    "rshift", "and", "or", "xor",
];

/// Whether Python tries something else when the method returns `NotImplemented`.
pub(crate) fn is_operator_method(name: &str) -> bool {
    let Some(stem) = name.strip_prefix("__").and_then(|n| n.strip_suffix("__")) else {
        return false;
    };
    ["eq", "ne", "lt", "le", "gt", "ge"].contains(&stem)
        || OPERATORS.contains(&stem)
        || stem
            .strip_prefix(['r', 'i'])
            .is_some_and(|s| OPERATORS.contains(&s))
}

pub(crate) fn has_annotation(function: &ast::StmtFunctionDef) -> bool {
    function.returns.is_some() || function.parameters.iter().any(|p| p.annotation().is_some())
}

/// Each parameter with its kind and default, in order.
pub(crate) fn parameters_of(
    parameters: &ast::Parameters,
) -> impl Iterator<Item = (&ast::Parameter, ParameterKind, Option<&Expr>)> {
    fn named(
        list: &[ast::ParameterWithDefault],
        kind: ParameterKind,
    ) -> impl Iterator<Item = (&ast::Parameter, ParameterKind, Option<&Expr>)> {
        list.iter().map(move |p| (&p.parameter, kind, p.default()))
    }
    let rest = parameters.vararg.as_deref();
    let keywords = parameters.kwarg.as_deref();
    named(&parameters.posonlyargs, ParameterKind::PositionalOnly)
        .chain(named(&parameters.args, ParameterKind::Ordinary))
        .chain(rest.map(|p| (p, ParameterKind::Rest, None)))
        .chain(named(&parameters.kwonlyargs, ParameterKind::KeywordOnly))
        .chain(keywords.map(|p| (p, ParameterKind::Keywords, None)))
}

fn with_any_parameters(function: &Type) -> Type {
    let Type::Function(signatures) = function else {
        return Type::Any;
    };
    Type::function(Signature {
        parameters: Signature::gradual(Type::Any).parameters,
        returns: signatures[0].returns.without_variables(),
        ..signatures[0].clone()
    })
}

impl<'a> World<'a> {
    pub fn function_node(&self, function: ScopeId) -> Option<&'a ast::StmtFunctionDef> {
        match self.scope(function).kind {
            ScopeKind::Function(node) => Some(node),
            _ => None,
        }
    }

    fn decorators(&self, function: ScopeId) -> &'a [ast::Decorator] {
        (self.function_node(function)).map_or(&[], |node| &node.decorator_list)
    }

    pub fn is_decorated_with(&mut self, function: ScopeId, form: Form) -> bool {
        let scope = self.defining_scope(function);
        let decorators = self.decorators(function);
        (decorators.iter()).any(|d| self.form_of(&d.expression, scope) == Some(form))
    }

    /// Whether `@no_type_check` is on a function or on its class.
    pub fn is_unchecked(&mut self, function: ScopeId) -> bool {
        let class = self.class_of_scope(self.defining_scope(function));
        let is_class_exempt = class.is_some_and(|class| self.header(class).is_unchecked);
        is_class_exempt || self.is_decorated_with(function, Form::NoTypeCheck)
    }

    /// Whether a decorator may have turned a function into something else.
    pub(super) fn has_opaque_decorator(&self, symbol: SymbolId) -> bool {
        let is_decorated = |binding: &Binding| match binding {
            Binding::Function(function) => !self.decorators(*function).is_empty(),
            _ => false,
        };
        self.symbol(symbol).bindings.iter().any(is_decorated)
    }

    /// The accessor that a decorator such as `@x.setter` adds to a property.
    pub fn accessor(&self, function: ScopeId) -> Option<&'a str> {
        let decorator = self.decorators(function).first()?;
        let name = decorator.expression.as_attribute_expr()?.attr.as_str();
        Some(name).filter(|name| ["setter", "deleter"].contains(name))
    }

    /// The definitions that give a symbol its type: its one `def`, or its overloads.
    pub(super) fn definitions(&mut self, symbol: SymbolId) -> Option<Vec<ScopeId>> {
        let mut functions = Vec::new();
        for binding in &self.symbol(symbol).bindings {
            let Binding::Function(function) = *binding else {
                return None;
            };
            functions.push(function);
        }
        functions.retain(|function| self.accessor(*function).is_none());
        if functions.len() > 1 {
            let count = functions.len();
            functions.retain(|function| self.is_decorated_with(*function, Form::Overload));
            if functions.len() + 1 < count {
                return None;
            }
        }
        Some(functions).filter(|functions| !functions.is_empty())
    }

    /// The type of an [`Entity::Function`], and how it binds.
    pub fn function_symbol_type(&mut self, symbol: SymbolId) -> (Type, MethodKind) {
        let functions = self.definitions(symbol).unwrap_or_default();
        if let [function] = functions[..] {
            return self.function_type(function);
        }
        let (mut overloads, mut kind) = (Vec::new(), MethodKind::Instance);
        for function in functions {
            let (Type::Function(signatures), own_kind) = self.function_type(function) else {
                return (Type::Any, kind);
            };
            overloads.extend_from_slice(&signatures);
            kind = own_kind;
        }
        (Type::Function(overloads.into()), kind)
    }

    /// The type of one definition after its decorators, and how it binds.
    pub fn function_type(&mut self, function: ScopeId) -> (Type, MethodKind) {
        if let Some(known) = self.memo.functions.get(&function) {
            return known.clone();
        }
        let unknown = (Type::Any, MethodKind::Instance);
        self.memo.functions.insert(function, unknown.clone());
        let decorated = self.nested(|world| world.decorate(function));
        let decorated = decorated.flatten().unwrap_or(unknown);
        self.memo.functions.insert(function, decorated.clone());
        decorated
    }

    fn decorate(&mut self, function: ScopeId) -> Option<(Type, MethodKind)> {
        let node = self
            .function_node(function)
            .filter(|_| !self.is_unchecked(function))?;
        // Other checkers do not see it, and use what it overrides.
        if self.scope(function).presence == Presence::RunTimeOnly {
            return None;
        }
        let scope = self.defining_scope(function);
        let mut ty = Type::function(self.signature(function, node));
        let mut kind = match node.name.as_str() {
            "__new__" => MethodKind::Static,
            "__init_subclass__" | "__class_getitem__" => MethodKind::Class,
            _ => MethodKind::Instance,
        };
        for decorator in node.decorator_list.iter().rev() {
            match self.form_of(&decorator.expression, scope) {
                Some(Form::Overload | Form::Abstract | Form::Transparent | Form::Positional) => {}
                // For other checkers the wrapper takes any arguments.
                Some(Form::Cached) => ty = with_any_parameters(&ty),
                Some(Form::StaticMethod) => kind = MethodKind::Static,
                Some(Form::ClassMethod) => kind = MethodKind::Class,
                Some(Form::Property | Form::CachedProperty) => kind = MethodKind::Property,
                Some(Form::ContextManager) => {
                    ty = self.context_manager(&ty, "Iterable", "AbstractContextManager");
                }
                Some(Form::AsyncContextManager) => {
                    ty = self.context_manager(&ty, "AsyncIterable", "AbstractAsyncContextManager");
                }
                _ => ty = self.apply_decorator(&decorator.expression, scope, ty),
            }
        }
        if kind != MethodKind::Instance && self.class_of_scope(scope).is_none() {
            ty = Type::Any;
        }
        Some((ty, kind))
    }

    fn apply_decorator(&mut self, decorator: &Expr, scope: ScopeId, function: Type) -> Type {
        let factory = decorator.as_call_expr();
        let named = factory.map_or(decorator, |call| &call.func);
        let Entity::Function(symbol) = self.resolve(named, scope) else {
            return Type::Any;
        };
        let mut ty = self.function_symbol_type(symbol).0;
        if factory.is_some() {
            ty = self.result_of(&ty, &Argument::unknown());
        }
        match self.result_of(&ty, &[Argument::positional(function)]) {
            // An object in a function's place may be a descriptor, or anything else.
            decorated @ Type::Function(_) => decorated,
            _ => Type::Any,
        }
    }

    fn context_manager(&mut self, generator: &Type, iterable: &str, manager: &str) -> Type {
        let iterable = self.abstract_class(iterable);
        let (Type::Function(signatures), Entity::Class(manager)) =
            (generator, self.library_member("contextlib", manager))
        else {
            return Type::Any;
        };
        let mut signature = signatures[0].clone();
        signature.checks_result = false;
        signature.returns = (self.upcast(&signature.returns, iterable))
            .map_or(Type::Any, |yielded| Type::generic(manager, yielded));
        Type::function(signature)
    }

    /// The signature as it is written, before decorators.
    pub fn signature(&mut self, function: ScopeId, node: &'a ast::StmtFunctionDef) -> Signature {
        let scope = self.header_scope(function);
        let mut parameters = Vec::new();
        for (written, kind, default) in parameters_of(&node.parameters) {
            let mut parameter = Parameter::new(&written.name, kind, Type::Any);
            parameter.has_default = default.is_some();
            if let Some(annotation) = written.annotation() {
                let annotation = self.annotation(annotation, scope);
                parameter.annotation = annotation.location;
                parameter.ty = match default {
                    // PEP 484 once read `x: int = None` as `Optional[int]`, and people still do.
                    Some(Expr::NoneLiteral(_)) => annotation.ty.or(&Type::None),
                    _ => annotation.ty.clone(),
                };
            }
            parameters.push(parameter);
        }
        let is_annotated = has_annotation(node);
        let source = if is_annotated {
            Source::Annotated
        } else {
            Source::Unannotated
        };
        let name = match self.class_of_scope(self.defining_scope(function)) {
            Some(class) => format!("{}.{}", self.class(class).node.name, node.name),
            None => node.name.to_string(),
        };
        let mut signature = Signature::new(&name, parameters, Type::Any, source);
        signature.is_generator = self.scope(function).yields;
        signature.declines =
            is_operator_method(&node.name) || self.scope(function).mentions_not_implemented;
        if let Some(returns) = &node.returns {
            let annotation = self.annotation(returns, scope);
            signature.returns = annotation.ty.clone();
            signature.annotation = annotation.location;
            signature.is_guard = annotation.is(Form::Guard);
        }
        if self.file_of(function).module.is_none() {
            self.adapt_summary(&mut signature);
        } else if node.is_async && !self.scope(function).yields && is_annotated {
            let arguments = vec![Type::Any, Type::Any, signature.returns];
            signature.returns = Type::generic(self.abstract_class("Coroutine"), arguments);
            signature.checks_result = false;
        }
        signature
    }

    /// A library function's result is checked only where it is an element of an argument.
    fn adapt_summary(&mut self, signature: &mut Signature) {
        let returns = &signature.returns;
        signature.source = if returns.is_generic() {
            Source::GenericSummary
        } else {
            Source::Summary
        };
        signature.declines = false;
        signature.checks_result = returns
            .members()
            .iter()
            .any(|m| matches!(m, Type::Variable(_)));
        signature.returns = returns.freshened(&mut |made| self.header(made.class).is_mutable);
    }

    /// A function as a method of `receiver`, without its first parameter.
    pub(super) fn bind_receiver(&mut self, function: &Type, receiver: &Type) -> Type {
        let Type::Function(signatures) = function else {
            return Type::Any;
        };
        let mut bound = Vec::new();
        for signature in signatures.iter() {
            let mut signature = signature.clone();
            if signature
                .parameters
                .first()
                .is_some_and(Parameter::is_positional)
            {
                let first = signature.parameters.remove(0);
                if signatures.len() > 1 && first.annotation.is_some() {
                    // The overloads may differ in nothing but the receivers that they take.
                    signature.returns = Type::Any;
                } else if first.ty.is_generic() {
                    signature = self.specialise(&signature, &first.ty, receiver);
                }
            }
            bound.push(signature);
        }
        Type::Function(Rc::from(bound))
    }
}
