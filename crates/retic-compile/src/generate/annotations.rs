//! Annotations: evaluated on demand by an `__annotate__` function, or kept as text.

use ruff_python_ast::{self as ast, CmpOp, Expr};
use rustpython_compiler_core::bytecode::{CommonConstant, RaiseKind};

use super::Generator;
use crate::graph::op;
use crate::scope::{FORMAT, Kind, REACHED_ANNOTATIONS, ScopeId, annotated_parameters};
use crate::unparse::unparse;
use crate::{Result, Span, literal};

// Members of `annotationlib.Format`. That module derives the later ones from these.
pub(super) const VALUE_FORMAT: u32 = 1;
const FAKE_GLOBALS_FORMAT: u32 = 2;

impl<'a> Generator<'a> {
    /// Pushes a function of a format, which gives what `value` pushes.
    pub(super) fn make_evaluator(
        &mut self,
        scope: ScopeId,
        name: &str,
        span: Span,
        value: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        self.make_function(scope, name, span.line, |this| {
            this.graph().span = Some(span);
            this.add_parameter(FORMAT);
            this.builder.signature.positional_only = 1;
            let supported = this.label();
            this.load_directly(FORMAT);
            this.load(literal::int(FAKE_GLOBALS_FORMAT));
            this.compare(CmpOp::Gt, true);
            this.jump_on_bool(false, supported);
            this.emit_with(
                op::LOAD_COMMON_CONSTANT,
                CommonConstant::NotImplementedError,
            );
            this.emit_with(op::RAISE_VARARGS, RaiseKind::Raise);
            this.place(supported);
            value(this)?;
            this.emit(op::RETURN_VALUE);
            Ok(())
        })
    }

    /// `*Ts` stands for the one item that it gives.
    pub(super) fn possibly_starred(&mut self, expression: &'a Expr) -> Result {
        let Expr::Starred(starred) = expression else {
            return self.expression(expression);
        };
        self.expression(&starred.value)?;
        self.unpack(1, None)
    }

    fn annotation(&mut self, annotation: &'a Expr) -> Result {
        if self.options.futures.has_text_annotations() {
            self.at(annotation, |this| {
                this.load(literal::text(unparse(annotation, this.source)))
            });
            return Ok(());
        }
        self.possibly_starred(annotation)
    }

    /// Pushes the `__annotate__` of a function, or says that it has none.
    pub(super) fn push_function_annotations(
        &mut self,
        function: &'a ast::StmtFunctionDef,
    ) -> Result<bool> {
        let count = annotated_parameters(function).count();
        if count > 0 {
            let (scope, span) = (
                self.scopes.of(function, Kind::Annotations),
                self.graph().span.unwrap_or_default(),
            );
            self.make_evaluator(scope, "__annotate__", span, |this| {
                this.builder
                    .qualified_name
                    .truncate(this.builder.qualified_name.len() - this.builder.name.len());
                this.builder.qualified_name += &format!("{}.__annotate__", function.name);
                for (name, annotation) in annotated_parameters(function) {
                    this.load_mangled(name);
                    this.annotation(annotation)?;
                }
                this.emit_count(op::BUILD_MAP, count);
                Ok(())
            })?;
        }
        Ok(count > 0)
    }

    /// Makes what the annotated assignments of a class or module write to.
    pub(super) fn prepare_annotations(&mut self) {
        let scope = self.scope();
        if scope.annotations.is_empty() {
            return;
        }
        if self.options.futures.has_text_annotations() {
            self.emit(op::SETUP_ANNOTATIONS);
        } else if scope.kind == Kind::Module {
            self.emit(op::BUILD_SET);
            self.emit_named(op::STORE_NAME, REACHED_ANNOTATIONS);
        } else if scope.cells.contains(REACHED_ANNOTATIONS) {
            self.emit(op::BUILD_SET);
            self.emit_on_cell(op::STORE_DEREF, REACHED_ANNOTATIONS);
        }
    }

    /// Assigns the function that evaluates the annotations of a class or module, if it needs one.
    pub(super) fn define_annotate(&mut self, variable: &str) -> Result {
        let Some(scope) = self.scopes.annotations_of(self.scope) else {
            return Ok(());
        };
        let annotations = &self.scope().annotations;
        self.make_evaluator(scope, "__annotate__", Span::of_line(self.line()), |this| {
            this.emit(op::BUILD_MAP);
            for annotation in annotations {
                this.at(annotation.statement, |this| {
                    this.add_annotation(annotation.statement, annotation.condition)
                })?;
            }
            Ok(())
        })?;
        self.emit_named(op::STORE_NAME, variable);
        Ok(())
    }

    fn add_annotation(
        &mut self,
        statement: &'a ast::StmtAnnAssign,
        condition: Option<u32>,
    ) -> Result {
        let skipped = self.label();
        if let Some(number) = condition {
            self.load(literal::int(number));
            self.load_directly(REACHED_ANNOTATIONS);
            self.compare(CmpOp::In, true);
            self.jump_on_bool(false, skipped);
        }
        self.load_mangled(statement.target.as_name_expr().map_or("", |name| &name.id));
        self.annotation(&statement.annotation)?;
        self.emit_count(op::MAP_ADD, 1);
        self.place(skipped);
        Ok(())
    }

    pub(super) fn annotated_assignment(&mut self, statement: &'a ast::StmtAnnAssign) -> Result {
        if let Some(value) = &statement.value {
            self.expression(value)?;
            self.store(&statement.target)?;
        }
        match &*statement.target {
            Expr::Name(name) if statement.simple && self.scope().kind.has_namespace() => {
                self.record_annotation(statement, &name.id)
            }
            _ if statement.value.is_some() => Ok(()),
            Expr::Attribute(attribute) => self.evaluate_and_drop(&attribute.value),
            Expr::Subscript(subscript) => {
                self.evaluate_and_drop(&subscript.value)?;
                self.evaluate_and_drop(&subscript.slice)
            }
            _ => Ok(()),
        }
    }

    fn evaluate_and_drop(&mut self, expression: &'a Expr) -> Result {
        self.expression(expression)?;
        self.pop();
        Ok(())
    }

    fn record_annotation(&mut self, statement: &'a ast::StmtAnnAssign, name: &str) -> Result {
        if self.options.futures.has_text_annotations() {
            self.annotation(&statement.annotation)?;
            self.emit_named(op::LOAD_NAME, "__annotations__");
            self.load_mangled(name);
            self.emit(op::STORE_SUBSCR);
        } else if let Some(number) = self.scopes.condition(statement) {
            match self.scope().kind {
                Kind::Module => self.emit_named(op::LOAD_NAME, REACHED_ANNOTATIONS),
                _ => self.emit_on_cell(op::LOAD_DEREF, REACHED_ANNOTATIONS),
            }
            self.load(literal::int(number));
            self.emit_count(op::SET_ADD, 1);
            self.pop();
        }
        Ok(())
    }
}
