//! Constraints for `def`, `lambda` and `type`, and for annotations.

use retic_types::mark::Mark;
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};

use super::Generator;
use super::bindings::Bindings;
use super::scope::{Frame, ScopeKind};
use crate::constraint::{Call, Constraint, Group, GroupId, TypeVar};
use crate::definition::{CodeKind, Function, FunctionId, Parameter, Role, Storage};
use crate::value::{Kind, Layout, ObjectId, Value};

enum Body<'a> {
    Statements(&'a ast::StmtFunctionDef),
    Expression(&'a Expr),
}

impl Generator<'_> {
    /// Enters the scope of a definition's type parameters.
    pub(super) fn type_parameters(
        &mut self,
        parameters: Option<&ast::TypeParams>,
        attached: TypeVar,
    ) {
        let code = self.scope().code;
        self.enter(ScopeKind::TypeParameters, code);
        for parameter in parameters.into_iter().flat_map(|it| it.iter()) {
            let (name, at) = (parameter.name(), parameter.range());
            let bounds = self.system.variable();
            let form = self.form(bounds, at);
            let mangled = self.mangle(name);
            self.declare(mangled);
            self.write(name, form, at);
            let bound = parameter.as_type_var().and_then(|it| it.bound.as_deref());
            for annotation in bound.into_iter().chain(parameter.default()) {
                self.mentions(annotation, bounds);
            }
            self.flows(form, attached);
        }
    }

    fn form(&mut self, mentioned: TypeVar, at: TextRange) -> TypeVar {
        let (value, form) = self.allocate(Kind::Form, None, at);
        self.flows(mentioned, form.items);
        self.emit(Constraint::Holds(form.values, Value::Dynamic));
        self.holding(value, at)
    }

    pub(super) fn type_alias(&mut self, node: &ast::StmtTypeAlias) {
        let mentioned = self.system.variable();
        self.type_parameters(node.type_params.as_deref(), mentioned);
        self.mentions(&node.value, mentioned);
        self.scopes.pop();
        let form = self.form(mentioned, node.range);
        self.assign(&node.name, form);
    }

    pub(super) fn decorators(&mut self, list: &[ast::Decorator]) -> Vec<(TypeVar, TextRange)> {
        let evaluated = list.iter().map(|it| {
            let declaration = Call {
                declares: true,
                ..Call::default()
            };
            let value = match &it.expression {
                Expr::Call(call) if Mark::of(&it.expression).is_none() => {
                    self.call(call, declaration)
                }
                other => self.expression(other),
            };
            (value, it.range)
        });
        evaluated.collect()
    }

    pub(super) fn function_definition(&mut self, node: &ast::StmtFunctionDef) {
        let decorators = self.decorators(&node.decorator_list);
        let mut value = self.function(&node.parameters, &Body::Statements(node), node.range);
        for (decorator, at) in decorators.into_iter().rev() {
            value = self.invoke(decorator, Call::of(&[value]), at);
        }
        self.write(&node.name, value, node.name.range);
    }

    pub(super) fn lambda(&mut self, node: &ast::ExprLambda) -> TypeVar {
        let none = ast::Parameters::default();
        let parameters = node.parameters.as_deref().unwrap_or(&none);
        self.function(parameters, &Body::Expression(&node.body), node.range)
    }

    pub(super) fn qualified(&mut self, name: &str) -> String {
        let mangled = self.mangle(name);
        match self.resolve(mangled) {
            (_, 0) => name.to_owned(),
            _ => format!("{}{name}", self.scope().prefix),
        }
    }

    fn function(&mut self, parameters: &ast::Parameters, body: &Body, at: TextRange) -> TypeVar {
        let ordinary = parameters.iter_non_variadic_params();
        let defaults: Vec<_> = ordinary
            .map(|it| it.default().map(|it| self.expression(it)))
            .collect();

        let (attached, start) = (self.system.variable(), self.point());
        let mut bindings = Bindings::default();
        let (text, named_at, qualified, is_async) = match body {
            Body::Statements(node) => {
                let qualified = self.qualified(&node.name);
                self.type_parameters(node.type_params.as_deref(), attached);
                let annotations = parameters.iter().filter_map(|it| it.annotation());
                for annotation in annotations.chain(node.returns.as_deref()) {
                    self.mentions(annotation, attached);
                }
                bindings.visit_body(&node.body);
                (
                    node.name.as_str(),
                    node.name.range,
                    qualified,
                    node.is_async,
                )
            }
            Body::Expression(expression) => {
                self.type_parameters(None, attached);
                bindings.visit_expr(expression);
                ("<lambda>", at, String::new(), false)
            }
        };
        let name = self.system.names.intern(text);
        let group = GroupId::push(&mut self.system.groups, Group::default());
        let outer_group = std::mem::replace(&mut self.group, group);
        let outer_loops = std::mem::take(&mut self.flow.loops);
        let code = self.new_code(CodeKind::Function, self.locate(at));
        self.enter(ScopeKind::Function, code);
        self.repeats += 1;
        self.scope().prefix = format!("{qualified}.<locals>.");
        let result = self
            .system
            .placed(self.locate(named_at), Role::Result(name));
        self.scope().frame = self.frame(result, is_async, bindings.yields, at);

        let mut function = Function {
            name,
            body: group,
            parameters: Vec::new(),
            positional_only: parameters.posonlyargs.len(),
            positional: parameters.posonlyargs.len() + parameters.args.len(),
            rest: None,
            mapping: None,
            result,
            attached,
        };
        self.parameters(parameters, defaults, &mut function);
        self.declare_all(&bindings);
        match body {
            Body::Statements(node) => self.block(&node.body),
            Body::Expression(expression) => {
                let value = self.expression(expression);
                self.give_back(value);
            }
        }
        if !self.flow.unreachable {
            let nothing = self.gated(|this| this.holding(Value::NONE, named_at));
            self.give_back(nothing);
        }
        self.repeats -= 1;
        self.scopes.truncate(self.scopes.len() - 2);
        (self.group, self.flow.loops) = (outer_group, outer_loops);
        self.forget(start);
        let function = FunctionId::push(&mut self.system.functions, function);
        self.holding(Value::Function(function), named_at)
    }

    fn frame(&mut self, result: TypeVar, is_async: bool, yields: bool, at: TextRange) -> Frame {
        let mut frame = Frame {
            returns: Some(result),

            ..Frame::default()
        };
        if is_async || yields {
            let kind = if yields {
                Kind::Generator
            } else {
                Kind::Coroutine
            };
            let (value, object) = self.allocate(kind, Some(1), at);
            self.emit(Constraint::Holds(object.values, Value::NONE));
            let mut made = self.holding(value, at);
            if is_async && yields {
                made = self.unknown(made, at);
            }
            self.flows(made, result);
            frame.returns = object.fields.and_then(|fields| fields.first().copied());
            frame.generator = object_id(value);
        }
        frame
    }

    fn parameters(
        &mut self,
        node: &ast::Parameters,
        defaults: Vec<Option<TypeVar>>,
        function: &mut Function,
    ) {
        for (parameter, default) in node.iter_non_variadic_params().zip(defaults) {
            let name = self.mangle(parameter.name());
            let role = Role::Parameter(name, function.name);
            let variable = self.system.placed(self.locate(parameter.name()), role);
            function.parameters.push(Parameter {
                name,
                variable,
                default,
            });
            self.bind_parameter(parameter.name(), variable);
        }
        let first = function.parameters[..function.positional].first();
        self.scope().frame.first_parameter = first.map(|parameter| parameter.name);
        let [rest, mapping] =
            [(&node.vararg, Kind::Tuple), (&node.kwarg, Kind::Dict)].map(|(it, kind)| {
                let name = &it.as_ref()?.name;
                let (value, object) = self.allocate(kind, None, name.range);
                if kind == Kind::Dict {
                    // `f(**mapping)` passes its keys as they are, and they may be of a subclass.
                    self.emit(Constraint::Holds(object.items, Value::Tagged(Layout::Str)));
                }
                let variable = self.holding(value, name.range);
                self.bind_parameter(name, variable);
                object_id(value)
            });
        (function.rest, function.mapping) = (rest, mapping);
    }

    fn bind_parameter(&mut self, text: &str, values: TypeVar) {
        let name = self.mangle(text);
        let variable = self.declare(name);
        let Storage { all, foreign } = self.variables[variable].storage;
        self.flows(values, all);
        let version = self.join([values, foreign]);
        self.set_version(variable, version);
        self.mention(name, all, false);
        self.variables[variable].constant = !self.survey.nonlocals.contains(text);
    }
}

fn object_id(value: Value) -> Option<ObjectId> {
    match value {
        Value::Object(object) => Some(object),
        _ => None,
    }
}
