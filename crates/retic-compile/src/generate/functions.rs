//! Function definitions and lambdas.

use ruff_python_ast::{self as ast, Decorator, Parameters, Stmt};
use rustpython_compiler_core::bytecode::{IntrinsicFunction2, MakeFunctionFlag};

use super::Generator;
use super::builder::Signature;
use super::variables::Access;
use crate::graph::op;
use crate::scope::{DEFAULTS, KEYWORD_DEFAULTS, Kind, ordered_parameters};
use crate::{Constant, Result, literal};

/// The values on the stack that are to become attributes of a function, from the deepest. Each has
/// the name under which a scope of type parameters takes it.
type Attributes = Vec<(MakeFunctionFlag, &'static str)>;

impl<'a> Generator<'a> {
    /// Pushes the decorators, and gives the first line of their definition.
    pub(super) fn push_decorators(&mut self, decorators: &'a [Decorator]) -> Result<u32> {
        decorators
            .iter()
            .try_for_each(|it| self.expression(&it.expression))?;
        Ok(decorators.first().map_or(self.line(), |first| {
            self.source.span(&first.expression).line
        }))
    }

    pub(super) fn decorate_and_store(&mut self, decorators: &[Decorator], name: &str) {
        // What is decorated takes the place of a receiver.
        for decorator in decorators.iter().rev() {
            self.at(&decorator.expression, |this| this.emit(op::CALL));
        }
        self.variable(Access::Store, name);
    }

    pub(super) fn function_definition(&mut self, function: &'a ast::StmtFunctionDef) -> Result {
        let first_line = self.push_decorators(&function.decorator_list)?;
        let attributes = self.push_defaults(&function.parameters)?;
        if let Some(parameters) = &function.type_params {
            let passed: Vec<_> = attributes.iter().map(|&(_, name)| name).collect();
            self.generic(parameters, &function.name, first_line, &passed, |this| {
                passed.iter().for_each(|name| this.load_directly(name));
                this.function(function, first_line, &attributes)?;
                this.swap(2);
                this.emit_with(
                    op::CALL_INTRINSIC_2,
                    IntrinsicFunction2::SetFunctionTypeParams,
                );
                Ok(())
            })?;
        } else {
            self.function(function, first_line, &attributes)?;
        }
        self.decorate_and_store(&function.decorator_list, &function.name);
        Ok(())
    }

    fn function(
        &mut self,
        function: &'a ast::StmtFunctionDef,
        first_line: u32,
        attributes: &Attributes,
    ) -> Result {
        let has_annotations = self.push_function_annotations(function)?;
        let scope = self.scopes.of(function, Kind::Function);
        self.make_function(scope, &function.name, first_line, |this| {
            this.declare_parameters(&function.parameters);
            let body;
            (this.builder.docstring, body) = this.docstring(&function.body);
            this.block(body)?;
            this.load(Constant::None);
            this.emit(op::RETURN_VALUE);
            Ok(())
        })?;
        if has_annotations {
            self.emit_with(op::SET_FUNCTION_ATTRIBUTE, MakeFunctionFlag::Annotate);
        }
        self.set_attributes(attributes);
        Ok(())
    }

    pub(super) fn lambda(&mut self, lambda: &'a ast::ExprLambda) -> Result {
        let parameters = lambda.parameters.as_deref();
        let attributes = parameters.map_or(Ok(Vec::new()), |it| self.push_defaults(it))?;
        let scope = self.scopes.of(lambda, Kind::Function);
        self.make_function(scope, "<lambda>", self.line(), |this| {
            parameters
                .into_iter()
                .for_each(|it| this.declare_parameters(it));
            this.expression(&lambda.body)?;
            this.at(&*lambda.body, |this| this.emit(op::RETURN_VALUE));
            Ok(())
        })?;
        self.set_attributes(&attributes);
        Ok(())
    }

    fn set_attributes(&mut self, attributes: &Attributes) {
        for &(flag, _) in attributes.iter().rev() {
            self.emit_with(op::SET_FUNCTION_ATTRIBUTE, flag);
        }
    }

    fn push_defaults(&mut self, parameters: &'a Parameters) -> Result<Attributes> {
        let (mut attributes, mut positional, mut named) = (Vec::new(), 0, 0);
        for default in parameters
            .posonlyargs
            .iter()
            .chain(&parameters.args)
            .filter_map(|it| it.default())
        {
            self.expression(default)?;
            positional += 1;
        }
        if positional > 0 {
            self.build_tuple(positional);
            attributes.push((MakeFunctionFlag::Defaults, DEFAULTS));
        }
        for parameter in &parameters.kwonlyargs {
            if let Some(default) = parameter.default() {
                self.load_mangled(parameter.name());
                self.expression(default)?;
                named += 1;
            }
        }
        if named > 0 {
            self.emit_count(op::BUILD_MAP, named);
            attributes.push((MakeFunctionFlag::KwOnlyDefaults, KEYWORD_DEFAULTS));
        }
        Ok(attributes)
    }

    /// Pushes a name as a string.
    pub(super) fn load_mangled(&mut self, name: &str) {
        self.load(literal::text(self.scope().mangle(name).as_str()));
    }

    fn declare_parameters(&mut self, parameters: &Parameters) {
        let scope = self.scope();
        self.builder
            .variables
            .extend(ordered_parameters(parameters).map(|it| scope.mangle(&it.name)));
        self.builder.signature = Signature {
            positional_only: parameters.posonlyargs.len(),
            positional: parameters.posonlyargs.len() + parameters.args.len(),
            keyword_only: parameters.kwonlyargs.len(),
            has_rest: parameters.vararg.is_some(),
            has_keywords: parameters.kwarg.is_some(),
        };
    }

    /// The docstring of a body, if it is to be kept, and the statements after it.
    pub(super) fn docstring(&self, body: &'a [Stmt]) -> (Option<Constant>, &'a [Stmt]) {
        let (written, rest) = literal::split_docstring(body);
        let clean = |written| literal::text(literal::clean_docstring(&self.source.string(written)));
        (
            written.filter(|_| self.options.optimize < 2).map(clean),
            rest,
        )
    }
}
