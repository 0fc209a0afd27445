//! Type parameters and `type` statements.

use ruff_python_ast::{self as ast, Expr, TypeParam, TypeParams};
use rustpython_compiler_core::bytecode::{
    IntrinsicFunction1, IntrinsicFunction2, MakeFunctionFlag,
};

use super::Generator;
use super::annotations::VALUE_FORMAT;
use super::variables::Access;
use crate::graph::op;
use crate::scope::{Kind, type_parameter_parts};
use crate::{Constant, Result, literal};

impl<'a> Generator<'a> {
    /// Makes a definition inside a function that first makes its type parameters. `define` turns
    /// their tuple into the definition. The top values are passed in, under the names in `passed`.
    pub(super) fn generic(
        &mut self,
        parameters: &'a TypeParams,
        name: &str,
        first_line: u32,
        passed: &[&str],
        define: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let (scope, span) = (
            self.scopes.of(parameters, Kind::TypeParameters),
            self.graph().span,
        );
        self.make_function(
            scope,
            &format!("<generic parameters of {name}>"),
            first_line,
            |this| {
                passed.iter().for_each(|name| this.add_parameter(name));
                this.graph().span = span;
                for parameter in parameters.iter() {
                    this.at(parameter, |this| this.type_parameter(parameter))?;
                }
                this.build_tuple(parameters.len());
                define(this)?;
                this.emit(op::RETURN_VALUE);
                Ok(())
            },
        )?;
        if passed.is_empty() {
            self.emit(op::PUSH_NULL);
        }
        // The function goes below what is passed, of which the first takes the place of a receiver.
        (2..=passed.len() + 1)
            .rev()
            .for_each(|depth| self.swap(depth));
        self.emit_count(op::CALL, passed.len().saturating_sub(1));
        Ok(())
    }

    fn type_parameter(&mut self, parameter: &'a TypeParam) -> Result {
        let (name, (bound, default)) = (parameter.name().as_str(), type_parameter_parts(parameter));
        self.load(literal::text(name));
        match (parameter, bound) {
            (_, Some(bound)) => {
                self.push_lazily(name, bound, false)?;
                let maker = match bound {
                    Expr::Tuple(_) => IntrinsicFunction2::TypeVarWithConstraint,
                    _ => IntrinsicFunction2::TypeVarWithBound,
                };
                self.emit_with(op::CALL_INTRINSIC_2, maker);
            }
            (TypeParam::TypeVar(_), _) => {
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::TypeVar)
            }
            (TypeParam::ParamSpec(_), _) => {
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::ParamSpec)
            }
            (TypeParam::TypeVarTuple(_), _) => {
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::TypeVarTuple)
            }
        }
        if let Some(default) = default {
            self.push_lazily(name, default, parameter.is_type_var_tuple())?;
            self.emit_with(
                op::CALL_INTRINSIC_2,
                IntrinsicFunction2::SetTypeparamDefault,
            );
        }
        self.copy(1);
        self.variable(Access::Store, name);
        Ok(())
    }

    /// Pushes a function that evaluates a bound, a default or the value of an alias.
    fn push_lazily(&mut self, name: &str, value: &'a Expr, may_be_starred: bool) -> Result {
        self.load(Constant::Tuple {
            elements: vec![literal::int(VALUE_FORMAT)],
        });
        let (scope, span) = (
            self.scopes.of(value, Kind::Lazy("")),
            self.source.span(value),
        );
        self.make_evaluator(scope, name, span, |this| match may_be_starred {
            true => this.possibly_starred(value),
            false => this.expression(value),
        })?;
        self.emit_with(op::SET_FUNCTION_ATTRIBUTE, MakeFunctionFlag::Defaults);
        Ok(())
    }

    pub(super) fn alias_definition(&mut self, alias: &'a ast::StmtTypeAlias) -> Result {
        let Expr::Name(ast::ExprName { id: name, .. }) = &*alias.name else {
            return self.error("invalid syntax");
        };
        let define = |this: &mut Self| {
            this.load(literal::text(name.as_str()));
            this.swap(2);
            this.push_lazily(name, &alias.value, false)?;
            this.emit_count(op::BUILD_TUPLE, 3);
            this.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::TypeAlias);
            Ok(())
        };
        if let Some(parameters) = &alias.type_params {
            self.generic(parameters, name, self.line(), &[], define)?;
        } else {
            self.load(Constant::None);
            define(self)?;
        }
        self.variable(Access::Store, name);
        Ok(())
    }
}
