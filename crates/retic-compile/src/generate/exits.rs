//! `return`, `break` and `continue`, with what must run on the way out of the statements around them.
//!
//! Each exit gets its own copy of that code. While a copy is generated, the statements that it has
//! left are off the list, so an exit inside a `finally` goes on outwards from there.

use ruff_python_ast::{self as ast, Stmt};

use super::Generator;
use crate::graph::{HandlerId, Label, op};
use crate::{Result, Span};

/// A `finally` inside a `finally` doubles the code, so the nesting needs a limit. This is CPython's.
const MOST_NESTED: usize = 21;

const LEAVES_GROUP_HANDLER: &str =
    "'break', 'continue' and 'return' cannot appear in an except* block";

/// A statement that is under way, with what it has on the stack.
#[derive(Clone, Copy)]
pub(super) enum Enclosing<'a> {
    Loop {
        head: Label,
        end: Label,
        has_iterator: bool,
    },
    /// The body of a `try` with `except` clauses.
    Attempt,
    /// What comes before this `finally`.
    Guarded(&'a [Stmt]),
    /// A `finally` that an exception has led to: [exception handled before, exception].
    Finally,
    /// An `except` clause, with the name that it binds: [exception handled before].
    Handler(Option<&'a str>),
    /// An `except*` clause, which nothing may leave.
    GroupHandler,
    /// [`__exit__`, its receiver].
    With { is_async: bool, span: Option<Span> },
    /// A `finally` that a `return` has led to: [result].
    Returning,
}

#[derive(Clone, Copy)]
pub(super) struct Enclosure<'a> {
    kind: Enclosing<'a>,
    /// The handler of the code around the statement.
    outer: Option<HandlerId>,
}

impl<'a> Generator<'a> {
    /// Generates the inside of a statement. A handler that begins there ends with it.
    pub(super) fn enclosed(
        &mut self,
        kind: Enclosing<'a>,
        inside: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        if self.builder.enclosures.len() == MOST_NESTED {
            return self.error("too many statically nested blocks");
        }
        let outer = self.graph().handler;
        self.builder.enclosures.push(Enclosure { kind, outer });
        inside(self)?;
        self.builder.enclosures.pop();
        self.graph().handler = outer;
        Ok(())
    }

    /// Leaves all but the outermost `kept` statements, and ends with `depart`.
    fn leave(&mut self, kept: usize, has_result: bool, depart: impl FnOnce(&mut Self)) -> Result {
        let (enclosures, handler) = (
            self.builder.enclosures[kept..].to_vec(),
            self.graph().handler,
        );
        if enclosures
            .iter()
            .any(|it| matches!(it.kind, Enclosing::GroupHandler))
        {
            return self.error(LEAVES_GROUP_HANDLER);
        }
        self.silently(|this| {
            for enclosure in enclosures.iter().rev() {
                this.builder.enclosures.pop();
                this.graph().handler = enclosure.outer;
                this.undo(enclosure.kind, has_result)?;
            }
            depart(this);
            Result::Ok(())
        })?;
        self.builder.enclosures.extend(enclosures);
        self.graph().handler = handler;
        Ok(())
    }

    /// Ends one statement. A result on top of the stack stays there.
    fn undo(&mut self, kind: Enclosing<'a>, has_result: bool) -> Result {
        let below_result = 1 + usize::from(has_result);
        match kind {
            Enclosing::Loop {
                has_iterator: true, ..
            }
            | Enclosing::Returning => {
                self.swap(below_result);
                self.pop();
            }
            Enclosing::Loop { .. } | Enclosing::Attempt | Enclosing::GroupHandler => {}
            Enclosing::Guarded(body) if has_result => {
                self.enclosed(Enclosing::Returning, |this| this.block(body))?
            }
            Enclosing::Guarded(body) => self.block(body)?,
            Enclosing::Finally => {
                self.undo(Enclosing::Returning, has_result)?;
                self.undo(Enclosing::Handler(None), has_result)?;
            }
            Enclosing::Handler(name) => {
                self.swap(below_result);
                self.emit(op::POP_EXCEPT);
                self.forget(name);
            }
            Enclosing::With { is_async, span } => self.within(span, |this| {
                if has_result {
                    this.swap(3);
                    this.swap(2);
                }
                this.exit_context(is_async);
            }),
        }
        Ok(())
    }

    pub(super) fn return_statement(&mut self, statement: &'a ast::StmtReturn) -> Result {
        let scope = self.scope();
        if scope.kind.has_namespace() {
            return self.error("'return' outside function");
        }
        if statement.value.is_some() && scope.is_coroutine && scope.is_generator {
            return self.error("'return' with value in async generator");
        }
        self.expression_or_none(statement.value.as_deref())?;
        // A constant need not wait on the stack.
        let constant = self
            .graph()
            .take_constants(1)
            .and_then(|mut taken| taken.pop());
        if let (Some(value), Some(_)) = (&statement.value, &constant) {
            self.at(&**value, |this| this.emit(op::NOP));
        }
        self.emit(op::NOP);
        self.leave(0, constant.is_none(), |this| {
            constant
                .into_iter()
                .for_each(|constant| this.load(constant));
            this.emit(op::RETURN_VALUE);
        })
    }

    /// The innermost loop's place among the enclosures, its head and its end.
    fn innermost_loop(&self, otherwise: &str) -> Result<(usize, Label, Label)> {
        for (index, enclosure) in self.builder.enclosures.iter().enumerate().rev() {
            match enclosure.kind {
                Enclosing::Loop { head, end, .. } => return Ok((index, head, end)),
                Enclosing::GroupHandler => return self.error(LEAVES_GROUP_HANDLER),
                _ => {}
            }
        }
        self.error(otherwise)
    }

    pub(super) fn break_statement(&mut self) -> Result {
        let (index, _, end) = self.innermost_loop("'break' outside loop")?;
        self.emit(op::NOP);
        self.leave(index, false, |this| this.go_to(end))
    }

    pub(super) fn continue_statement(&mut self) -> Result {
        let (index, head, _) = self.innermost_loop("'continue' not properly in loop")?;
        self.emit(op::NOP);
        self.leave(index + 1, false, |this| this.go_to(head))
    }
}
