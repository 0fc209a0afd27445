//! What a function returns, yields and is sent.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

use super::flow::{Flow, Reach};
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Anchor, Checker, Typed};
use crate::Place;
use crate::types::Type;
use crate::world::NodeKey;

/// What the current function declares about the values that leave and enter it.
#[derive(Default)]
pub(super) struct Results {
    pub name: Rc<str>,
    returns: Option<Expected>,
    yields: Option<Expected>,
    receives: Option<Expected>,
    pub declines: bool,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn declare_results(&mut self, function: &'a ast::StmtFunctionDef) {
        let Some(written) = function.returns.as_deref() else {
            return;
        };
        if self.world.is_exempt(self.location(written)) {
            return;
        }
        // A waiver is for the callers. The function's other returns are still checked.
        let header = self.world.header_scope(self.body);
        let declared = Expected::from(&self.world.read_annotation(written, header));
        if !self.world.scope(self.body).yields {
            return self.results.returns = Some(declared);
        }
        let (generator, iterable) = match function.is_async {
            true => ("AsyncGenerator", "AsyncIterable"),
            false => ("Generator", "Iterable"),
        };
        let (generator, iterable) = (
            self.world.abstract_class(generator),
            self.world.abstract_class(iterable),
        );
        if !self.world.accepts(&declared.ty, &Type::of(generator)) {
            let shown = self.world.show(&declared.ty);
            let message = format!(
                "{}() is a generator, so it cannot return '{shown}'",
                self.results.name
            );
            self.report(self.error(written, message, None));
        }
        let arguments = self.world.upcast(&declared.ty, generator);
        let arguments = arguments.or_else(|| self.world.upcast(&declared.ty, iterable));
        let mut arguments = arguments
            .unwrap_or_default()
            .into_iter()
            .map(|ty| Expected { ty, ..declared });
        self.results.yields = arguments.next();
        self.results.receives = arguments.next();
        self.results.returns = arguments.next();
    }

    pub(super) fn fall_off(&mut self, function: &ast::StmtFunctionDef) {
        let (Some(expected), Some(last)) = (self.results.returns.clone(), function.body.last())
        else {
            return;
        };
        if self.flow.reach == Reach::Dead || self.world.accepts(&expected.ty.erased(), &Type::None)
        {
            return;
        }
        let name = self.results.name.clone();
        if self.flow.reach == Reach::Reachable {
            let message = match &expected.ty {
                Type::Never => {
                    format!("{name}() is declared never to return, but can reach its end")
                }
                ty => format!(
                    "{name}() can reach its end without returning '{}'",
                    self.world.show(ty)
                ),
            };
            self.report(self.error(&function.name, message, expected.annotation));
        }
        let slot = Slot::new(Anchor::End(NodeKey::of(last)), &function.name);
        self.insert(slot, &expected, false, |_| {
            format!("return value of {name}()")
        });
    }

    /// Callers would test again what an exempt line returns or yields.
    fn waive_if_exempt(&mut self, exit: impl Ranged, result: &Expected) {
        if self.world.is_exempt(self.location(exit)) {
            self.waive(result.annotation);
        }
    }

    pub(super) fn return_statement(&mut self, exit: &'a ast::StmtReturn) {
        let value = exit.value.as_deref().map(|expr| (expr, self.infer(expr)));
        if let Some(expected) = self.results.returns.clone() {
            let subject = format!("return value of {}()", self.results.name);
            self.waive_if_exempt(exit, &expected);
            match value {
                Some((Expr::Name(name), _)) if name.id == "NotImplemented" => {}
                Some((expr, value)) => {
                    self.admit(
                        &value,
                        &expected,
                        Slot::around(expr),
                        self.results.declines,
                        &subject,
                    );
                }
                None => _ = self.expect(&Typed::made(Type::None), &expected, exit, &subject),
            }
        }
        self.flow = Flow::dead();
    }

    pub(super) fn yield_value(
        &mut self,
        expr: &'a Expr,
        yielding: &'a ast::ExprYield,
        is_discarded: bool,
    ) -> Typed {
        let value = yielding
            .value
            .as_deref()
            .map(|operand| (operand, self.infer(operand)));
        if let Some(expected) = self.results.yields.clone() {
            let subject = format!("value yielded by {}()", self.results.name);
            self.waive_if_exempt(expr, &expected);
            match value {
                Some((operand, value)) => {
                    self.admit(&value, &expected, Slot::around(operand), false, &subject)
                }
                None => _ = self.expect(&Typed::made(Type::None), &expected, expr, &subject),
            }
        }
        let Some(receives) = self.results.receives.as_ref().filter(|_| !is_discarded) else {
            return Typed::ANY;
        };
        // `next` sends `None`, whatever the annotation says.
        let sent = Typed::claimed(receives.ty.erased().or(&Type::None), receives.annotation);
        let subject = |this: &Self| format!("value sent to {}()", this.results.name);
        self.confirm(Outcome::read(sent.unsure()), Slot::around(expr), subject)
    }

    /// Whether an expression calls a generator function, which checks what it yields itself.
    fn calls_generator(&self, expr: &Expr) -> bool {
        let call = expr.as_call_expr();
        let callee = call.and_then(|call| self.reads.get(&NodeKey::of(call)));
        matches!(callee.map(|callee| &callee.ty), Some(Type::Function(all)) if all.iter().all(|it| it.is_generator))
    }

    pub(super) fn yield_from(&mut self, expr: &'a Expr, yielding: &'a ast::ExprYieldFrom) -> Typed {
        let source = self.infer(&yielding.value);
        let element = self.iterate(&source, false, yielding.value.range()).value;
        if let Some(expected) = self.results.yields.clone() {
            let subject = format!("value yielded by {}()", self.results.name);
            self.waive_if_exempt(expr, &expected);
            self.expect(&element, &expected, expr, &subject);
            let is_checked = self.calls_generator(&yielding.value)
                && self.world.guarantees(&element.ty, &expected.ty);
            if source.is_trusted {
                self.waive(expected.annotation);
            } else if !is_checked {
                let slot = Slot {
                    place: Place::Delegated,
                    ..Slot::next(&yielding.value, &*yielding.value)
                };
                self.insert(slot, &expected, false, |_| subject);
            }
        }
        let generator = self.world.abstract_class("Generator");
        let arguments = self.world.upcast(&source.ty, generator).unwrap_or_default();
        let result = source.part(arguments.get(2).cloned().unwrap_or(Type::Any), None);
        let subject = |this: &Self| format!("result of '{}'", this.quote(expr));
        self.confirm(Outcome::read(result), Slot::around(expr), subject)
    }
}
