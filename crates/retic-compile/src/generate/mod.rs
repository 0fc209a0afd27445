//! Generating stack instructions from the tree.
//!
//! Instructions take the span of the innermost node that is being generated. Those that the source
//! does not call for, such as the jump at the end of a branch, are *silent*: they have none.
//! Comments show the stack in brackets, with its top on the right.

mod annotations;
mod builder;
mod calls;
mod classes;
mod comprehensions;
mod conditions;
mod displays;
mod exceptions;
mod exits;
mod expressions;
mod functions;
mod generics;
mod patterns;
mod statements;
mod strings;
mod suspension;
mod targets;
mod variables;
mod warnings;

use ruff_text_size::Ranged;

use self::builder::CodeBuilder;
use crate::graph::op::{self, Op};
use crate::graph::{Argument, Graph, Label};
use crate::scope::{Scope, ScopeId, Scopes};
use crate::{CodeObject, Complaint, Constant, Options, Result, Source, Span, Tree};

struct Generator<'a> {
    source: &'a Source<'a>,
    path: &'a str,
    options: Options,
    is_interactive: bool,
    scopes: &'a Scopes<'a>,
    warnings: &'a mut Vec<Complaint>,
    /// The unit's own scope, or that of a comprehension which is inlined in it.
    scope: ScopeId,
    builder: CodeBuilder<'a>,
    outer_builders: Vec<CodeBuilder<'a>>,
}

pub(crate) fn generate<'a>(
    tree: Tree<'a>,
    source: &'a Source<'a>,
    path: &'a str,
    options: Options,
    scopes: &'a Scopes<'a>,
    warnings: &'a mut Vec<Complaint>,
) -> Result<CodeObject> {
    let mut generator = Generator {
        source,
        path,
        options,
        is_interactive: matches!(tree, Tree::Interactive(_)),
        scopes,
        warnings,
        scope: ScopeId::MODULE,
        builder: CodeBuilder::new(ScopeId::MODULE, "<module>".into(), "<module>".into(), 1),
        outer_builders: Vec::new(),
    };
    // The start of a module is on no line of its source.
    generator.open(Span::of_line(0));
    match tree {
        Tree::Module(body) | Tree::Interactive(body) => {
            generator.module_body(body)?;
            generator.load(Constant::None);
        }
        Tree::Expression(expression) => generator.expression(expression)?,
    }
    generator.emit(op::RETURN_VALUE);
    Ok(generator.builder.finish(scopes, path, options))
}

impl<'a> Generator<'a> {
    fn module_body(&mut self, body: &'a [ruff_python_ast::Stmt]) -> Result {
        let first = body.first().map(|first| self.first_span(first));
        self.within(first, |this| {
            this.prepare_annotations();
            this.define_annotate("__annotate__")
        })?;
        let body = if self.is_interactive {
            body
        } else {
            self.store_docstring(body)
        };
        self.block(body)
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.builder.graph
    }

    fn scope(&self) -> &'a Scope<'a> {
        &self.scopes[self.scope]
    }

    fn within<T>(&mut self, span: Option<Span>, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.graph().span, span);
        let result = generate(self);
        self.graph().span = outer;
        result
    }

    fn at<T>(&mut self, node: impl Ranged, generate: impl FnOnce(&mut Self) -> T) -> T {
        self.within(Some(self.source.span(node)), generate)
    }

    fn silently<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        self.within(None, generate)
    }

    /// An error at the node that is being generated.
    fn error<T>(&self, message: impl Into<String>) -> Result<T> {
        Err(Box::new(Complaint {
            span: self.builder.graph.span.unwrap_or_default(),
            message: message.into(),
        }))
    }

    fn emit(&mut self, op: Op) {
        self.emit_with(op, 0_u32);
    }

    fn emit_with(&mut self, op: Op, argument: impl Into<u32>) {
        self.graph().push(op, Argument::Number(argument.into()));
    }

    /// For an instruction whose argument is a number of values or a depth in the stack.
    fn emit_count(&mut self, op: Op, count: usize) {
        self.emit_with(op, count as u32);
    }

    fn copy(&mut self, depth: usize) {
        self.emit_count(op::COPY, depth);
    }

    fn swap(&mut self, depth: usize) {
        if depth > 1 {
            self.emit_count(op::SWAP, depth);
        }
    }

    fn pop(&mut self) {
        self.emit(op::POP_TOP);
    }

    fn load(&mut self, constant: Constant) {
        self.graph().load_constant(constant);
    }

    fn label(&mut self) -> Label {
        self.graph().label()
    }

    fn place(&mut self, label: Label) {
        self.graph().place(label);
    }

    fn branch(&mut self, op: Op, target: Label) {
        self.graph().push(op, Argument::Target(target));
    }

    fn go_to(&mut self, label: Label) {
        self.graph().go_to(label);
    }
}
