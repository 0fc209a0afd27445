//! `yield`, `yield from` and `await`.

use ruff_python_ast as ast;
use rustpython_compiler_core::bytecode::IntrinsicFunction1;
use rustpython_compiler_core::bytecode::oparg::ResumeLocation;

use super::Generator;
use crate::graph::op;
use crate::{Constant, Result};

/// Where an awaited value comes from, for the error if it cannot be awaited.
#[derive(Clone, Copy)]
pub(super) enum Awaited {
    Expression = 0,
    Enter = 1,
    Exit = 2,
}

impl<'a> Generator<'a> {
    pub(super) fn yield_expression(&mut self, it: &'a ast::ExprYield) -> Result {
        if self.scope().kind.has_namespace() {
            return self.error("'yield' outside function");
        }
        self.expression_or_none(it.value.as_deref())?;
        self.yield_top();
        Ok(())
    }

    pub(super) fn yield_top(&mut self) {
        if self.scopes[self.builder.scope].is_coroutine {
            self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::AsyncGenWrap);
        }
        self.emit(op::YIELD_VALUE);
        self.emit_with(op::RESUME, ResumeLocation::AfterYield);
    }

    pub(super) fn yield_from(&mut self, it: &'a ast::ExprYieldFrom) -> Result {
        if self.scope().kind.has_namespace() {
            return self.error("'yield from' outside function");
        }
        if self.scope().is_coroutine {
            return self.error("'yield from' inside async function");
        }
        self.expression(&it.value)?;
        self.emit(op::GET_YIELD_FROM_ITER);
        self.delegate(ResumeLocation::AfterYieldFrom);
        Ok(())
    }

    pub(super) fn await_expression(&mut self, it: &'a ast::ExprAwait) -> Result {
        self.expression(&it.value)?;
        self.await_top(Awaited::Expression);
        Ok(())
    }

    pub(super) fn await_top(&mut self, awaited: Awaited) {
        self.emit_with(op::GET_AWAITABLE, awaited as u32);
        self.delegate(ResumeLocation::AfterAwait);
    }

    /// Passes values to and from the iterator on top, and replaces it by its result.
    pub(super) fn delegate(&mut self, resumption: ResumeLocation) {
        let (thrown, finished) = (self.label(), self.label());
        self.load(Constant::None);
        let send = self.graph().here();
        self.branch(op::SEND, finished);
        // An exception that is thrown in may end the iterator, which shows as `StopIteration` here.
        let outer = self.graph().protect(thrown, 0, false);
        self.emit_count(op::YIELD_VALUE, 1);
        self.graph().handler = outer;
        self.emit_with(op::RESUME, resumption);
        self.graph().go_to_uninterrupted(send);
        self.place(thrown);
        self.emit(op::CLEANUP_THROW);
        self.place(finished);
        self.emit(op::END_SEND);
    }
}
