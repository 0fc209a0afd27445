//! The scopes of functions, classes and aliases, with those of their annotations and type parameters.

use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Expr, Parameter, Parameters, TypeParam, TypeParams};
use ruff_text_size::Ranged;

use super::walker::Walker;
use super::{DEFAULTS, FORMAT, GENERIC_BASE, KEYWORD_DEFAULTS, Kind, Privacy, TYPE_PARAMETERS};

/// In the order of their slots.
pub(crate) fn ordered_parameters(parameters: &Parameters) -> impl Iterator<Item = &Parameter> {
    let named = parameters
        .iter_non_variadic_params()
        .map(|it| &it.parameter);
    named
        .chain(parameters.vararg.as_deref())
        .chain(parameters.kwarg.as_deref())
}

/// The keys and values of a function's `__annotations__`.
pub(crate) fn annotated_parameters(
    function: &ast::StmtFunctionDef,
) -> impl Iterator<Item = (&str, &Expr)> {
    let all = &function.parameters;
    let positional = all
        .args
        .iter()
        .chain(&all.posonlyargs)
        .map(|it| &it.parameter);
    let named = all.kwonlyargs.iter().map(|it| &it.parameter);
    (positional
        .chain(all.vararg.as_deref())
        .chain(named)
        .chain(all.kwarg.as_deref()))
    .filter_map(|parameter| Some((parameter.name.as_str(), parameter.annotation()?)))
    .chain(function.returns.as_deref().map(|result| ("return", result)))
}

/// The bound and the default.
pub(crate) fn type_parameter_parts(parameter: &TypeParam) -> (Option<&Expr>, Option<&Expr>) {
    let bound = parameter.as_type_var().and_then(|it| it.bound.as_deref());
    (bound, parameter.default())
}

impl<'a> Walker<'a, '_> {
    pub fn function(&mut self, function: &'a ast::StmtFunctionDef) {
        self.assign(&function.name, function);
        self.defaults(&function.parameters);
        function
            .decorator_list
            .iter()
            .for_each(|it| self.visit_decorator(it));
        self.generic(function.type_params.as_deref(), None, |this| {
            if annotated_parameters(function).next().is_some() {
                this.in_new_scope(function, Kind::Annotations, |this| {
                    this.bind(FORMAT);
                    for (_, annotation) in annotated_parameters(function) {
                        if this.options.futures.has_text_annotations() {
                            this.unevaluated(annotation);
                        } else {
                            this.visit_expr(annotation);
                        }
                    }
                });
            }
            this.in_new_scope(function, Kind::Function, |this| {
                this.scope().is_coroutine = function.is_async;
                this.parameters(&function.parameters);
                this.visit_body(&function.body);
            });
        });
    }

    pub fn lambda(&mut self, lambda: &'a ast::ExprLambda) {
        lambda.parameters.iter().for_each(|it| self.defaults(it));
        self.in_new_scope(lambda, Kind::Function, |this| {
            lambda.parameters.iter().for_each(|it| this.parameters(it));
            this.visit_expr(&lambda.body);
        });
    }

    fn defaults(&mut self, parameters: &'a Parameters) {
        let defaults = parameters
            .iter_non_variadic_params()
            .filter_map(|it| it.default());
        defaults.for_each(|default| self.visit_expr(default));
    }

    fn parameters(&mut self, parameters: &Parameters) {
        for parameter in ordered_parameters(parameters) {
            let name = &parameter.name;
            if std::mem::replace(&mut self.assign(name, parameter).is_parameter, true) {
                self.refuse(
                    parameter,
                    format!("duplicate argument '{name}' in function definition"),
                );
            }
        }
    }

    pub fn class(&mut self, class: &'a ast::StmtClassDef) {
        self.assign(&class.name, class);
        class
            .decorator_list
            .iter()
            .for_each(|it| self.visit_decorator(it));
        self.generic(class.type_params.as_deref(), Some(&class.name), |this| {
            class
                .arguments
                .iter()
                .for_each(|it| this.visit_arguments(it));
            this.in_new_scope(class, Kind::Class, |this| {
                this.scope().privacy = Some(Privacy {
                    class: &class.name,
                    only: None,
                });
                if class.type_params.is_some() {
                    this.symbol(TYPE_PARAMETERS);
                }
                this.visit_body(&class.body);
            });
        });
    }

    pub fn alias(&mut self, alias: &'a ast::StmtTypeAlias) {
        self.visit_expr(&alias.name);
        self.generic(alias.type_params.as_deref(), None, |this| {
            this.lazy(&alias.value, "a type alias")
        });
    }

    fn lazy(&mut self, expression: &'a Expr, description: &'static str) {
        self.in_new_scope(expression, Kind::Lazy(description), |this| {
            this.bind(FORMAT);
            this.visit_expr(expression);
        });
    }

    /// Walks a definition in the scope of its type parameters, if it has any.
    fn generic(
        &mut self,
        parameters: Option<&'a TypeParams>,
        class: Option<&'a str>,
        walk: impl FnOnce(&mut Self),
    ) {
        let Some(parameters) = parameters else {
            return walk(self);
        };
        self.in_new_scope(parameters, Kind::TypeParameters, |this| {
            if let Some(class) = class {
                let only = Some(parameters);
                this.scope().privacy = Some(Privacy { class, only });
            }
            for name in [DEFAULTS, KEYWORD_DEFAULTS, TYPE_PARAMETERS, GENERIC_BASE] {
                this.bind(name);
            }
            let mut follows_default = false;
            for parameter in parameters.iter() {
                this.type_parameter(parameter);
                if follows_default && parameter.default().is_none() {
                    let name = parameter.name();
                    this.refuse(
                        parameter,
                        format!(
                            "non-default type parameter '{name}' follows default type parameter"
                        ),
                    );
                }
                follows_default |= parameter.default().is_some();
            }
            walk(this);
        });
    }

    fn type_parameter(&mut self, parameter: &'a TypeParam) {
        let name = parameter.name();
        if name == super::CLASS_NAMESPACE {
            self.refuse(
                parameter,
                format!("reserved name '{name}' cannot be used for type parameter"),
            );
        }
        if std::mem::replace(
            &mut self.assign(name, parameter.range()).is_type_parameter,
            true,
        ) {
            self.refuse(parameter, format!("duplicate type parameter '{name}'"));
        }
        let (bound, default) = type_parameter_parts(parameter);
        match bound {
            Some(constraints @ Expr::Tuple(_)) => self.lazy(constraints, "a TypeVar constraint"),
            Some(bound) => self.lazy(bound, "a TypeVar bound"),
            None => {}
        }
        let description = match parameter {
            TypeParam::TypeVar(_) => "a TypeVar default",
            TypeParam::TypeVarTuple(_) => "a TypeVarTuple default",
            TypeParam::ParamSpec(_) => "a ParamSpec default",
        };
        default
            .into_iter()
            .for_each(|default| self.lazy(default, description));
    }
}
