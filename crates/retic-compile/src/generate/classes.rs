//! Class definitions.

use ruff_python_ast::{self as ast, Stmt};
use rustpython_compiler_core::bytecode::IntrinsicFunction1;

use super::Generator;
use super::calls::Added;
use super::variables::Access;
use crate::graph::op;
use crate::scope::{CLASS, CLASS_NAMESPACE, GENERIC_BASE, Kind, TYPE_PARAMETERS};
use crate::{Constant, Result, Span, literal};

impl<'a> Generator<'a> {
    pub(super) fn class_definition(&mut self, class: &'a ast::StmtClassDef) -> Result {
        let first_line = self.push_decorators(&class.decorator_list)?;
        if let Some(parameters) = &class.type_params {
            self.generic(parameters, &class.name, first_line, &[], |this| {
                this.copy(1);
                this.variable(Access::Store, TYPE_PARAMETERS);
                this.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::SubscriptGeneric);
                this.variable(Access::Store, GENERIC_BASE);
                this.build_class(class, first_line, Some(GENERIC_BASE))
            })?;
        } else {
            self.build_class(class, first_line, None)?;
        }
        self.decorate_and_store(&class.decorator_list, &class.name);
        Ok(())
    }

    fn build_class(
        &mut self,
        class: &'a ast::StmtClassDef,
        first_line: u32,
        last_base: Option<&'static str>,
    ) -> Result {
        self.emit(op::LOAD_BUILD_CLASS);
        self.emit(op::PUSH_NULL);
        let scope = self.scopes.of(class, Kind::Class);
        self.make_function(scope, &class.name, first_line, |this| {
            this.within(Some(Span::of_line(first_line)), |this| {
                this.open_class(class)
            });
            let body = this.store_docstring(&class.body);
            this.block(body)?;
            this.close_class()
        })?;
        self.load(literal::text(class.name.as_str()));
        let added = Added {
            first: 2,
            last: last_base,
        };
        match &class.arguments {
            Some(arguments) => self.finish_call(added, &arguments.args, &arguments.keywords),
            None => self.finish_call(added, &[], &[]),
        }
    }

    fn open_class(&mut self, class: &ast::StmtClassDef) {
        self.emit_named(op::LOAD_NAME, "__name__");
        self.variable(Access::Store, "__module__");
        self.load(literal::text(self.builder.qualified_name.as_str()));
        self.variable(Access::Store, "__qualname__");
        self.load(literal::int(self.builder.first_line));
        self.variable(Access::Store, "__firstlineno__");
        if class.type_params.is_some() {
            self.load_directly(TYPE_PARAMETERS);
            self.variable(Access::Store, "__type_params__");
        }
        if self.scope().cells.contains(CLASS_NAMESPACE) {
            self.emit(op::LOAD_LOCALS);
            self.emit_on_cell(op::STORE_DEREF, CLASS_NAMESPACE);
        }
        self.prepare_annotations();
    }

    /// Hands the class's cells to `type`, which fills them.
    fn close_class(&mut self) -> Result {
        self.define_annotate("__annotate_func__")?;
        self.load(literal::texts(
            self.builder.assigned_attributes.iter().copied(),
        ));
        self.variable(Access::Store, "__static_attributes__");
        let cells = &self.scope().cells;
        if cells.contains(CLASS_NAMESPACE) {
            self.load_cell(CLASS_NAMESPACE);
            self.emit_named(op::STORE_NAME, "__classdictcell__");
        }
        if cells.contains(CLASS) {
            self.load_cell(CLASS);
            self.copy(1);
            self.emit_named(op::STORE_NAME, "__classcell__");
        } else {
            self.load(Constant::None);
        }
        self.emit(op::RETURN_VALUE);
        Ok(())
    }

    /// Assigns the `__doc__` of a class or module, and gives the statements after its docstring.
    pub(super) fn store_docstring(&mut self, body: &'a [Stmt]) -> &'a [Stmt] {
        let (docstring, rest) = self.docstring(body);
        if let Some(docstring) = docstring {
            self.at(&body[0], |this| {
                this.load(docstring);
                this.variable(Access::Store, "__doc__");
            });
        }
        rest
    }
}
