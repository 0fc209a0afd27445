//! Function definitions: parameters at entry, and what is returned and yielded.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::flow::{Flow, Reach};
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::variable::Declared;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Parameter, ParameterKind, Source, Type};
use crate::world::{Entity, Form, MethodKind, NodeKey, ScopeId, is_operator_method, parameters_of};
use crate::{ModuleId, Place};

/// A function whose body waits to be checked.
pub(super) struct Deferred {
    pub module: ModuleId,
    pub scope: ScopeId,
    header: TextRange,
    /// Whether it stands in code that other checkers skip.
    is_skipped: bool,
    /// The parameters whose defaults are sentinels that their annotations leave out.
    sentinels: Vec<usize>,
}

/// What the current function declares about the values that leave and enter it.
#[derive(Default)]
pub(super) struct Results {
    name: Rc<str>,
    returns: Option<Expected>,
    yields: Option<Expected>,
    receives: Option<Expected>,
    declines: bool,
}

fn is_docstring(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Expr(line) if line.value.is_string_literal_expr())
}

/// Whether a body only holds the place of one.
fn is_stub(body: &[Stmt]) -> bool {
    body.iter().all(|statement| match statement {
        Stmt::Expr(line) => line.value.is_ellipsis_literal_expr() || is_docstring(statement),
        other => other.is_pass_stmt(),
    })
}

/// Whether a parameter goes unused in a method that only Python itself calls. No checker compares
/// such an annotation with what is passed, so correct programs get it wrong.
fn is_ignored_by_hook(function: &ast::StmtFunctionDef, parameter: &str) -> bool {
    let is_use = |expr: &Expr| expr.as_name_expr().is_some_and(|name| name.id == parameter);
    ["__set_name__", "__get__", "__exit__", "__aexit__"].contains(&function.name.as_str())
        && !ast::helpers::any_over_body(&function.body, &is_use)
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn function(&mut self, statement: &'a Stmt, function: &'a ast::StmtFunctionDef) {
        let Some(scope) = self.world.inner_scope(function) else {
            return;
        };
        self.decorators(&function.decorator_list, scope);
        let is_unchecked = self.world.is_unchecked(scope);
        let is_skipped = self.flow.reach <= Reach::Excluded || self.is_muted;
        let outer = (self.is_muted, self.is_unannotated);
        let signature = self.world.signature(scope, function);
        self.is_muted |= is_unchecked;
        self.is_unannotated &= signature.source != Source::Annotated;
        let header = self.world.header_scope(scope);
        let annotations = function.parameters.iter().filter_map(|p| p.annotation());
        for annotation in annotations.chain(function.returns.as_deref()) {
            self.annotation(annotation, header);
        }
        let mut sentinels = Vec::new();
        for (index, (written, _, default)) in parameters_of(&function.parameters).enumerate() {
            let Some(default) = default else {
                continue;
            };
            let (value, expected) = (
                self.infer(default),
                expected_of(&signature.parameters[index]),
            );
            let is_compared = self
                .world
                .scope(scope)
                .compared_by_identity
                .contains(&written.name.as_str());
            let is_named = default.is_name_expr() || default.is_attribute_expr();
            let fits = default.is_ellipsis_literal_expr()
                || self.expect(
                    &value,
                    &expected,
                    default,
                    &format!("default of '{}'", written.name),
                );
            if default.is_ellipsis_literal_expr()
                || is_named && is_compared && (!fits || value.ty.is_any())
            {
                sentinels.push(index);
            }
        }
        (self.is_muted, self.is_unannotated) = outer;
        if !is_unchecked {
            self.state.deferred.push(Deferred {
                module: self.module,
                scope,
                header: self.statement,
                is_skipped,
                sentinels,
            });
        }
        let ty = self.world.function_type(scope).0;
        self.bind_definition(&function.name, Typed::made(ty), statement);
    }

    pub(super) fn function_body(&mut self, deferred: &Deferred) {
        let Some(function) = self.world.function_node(self.body) else {
            return;
        };
        let class = self
            .world
            .class_of_scope(self.world.defining_scope(self.body));
        let is_stub = is_stub(&function.body);
        let is_declaration = self.world.scope(self.body).is_typing_only
            || self.world.is_decorated_with(self.body, Form::Overload)
            || class.is_some_and(|class| self.world.header(class).is_protocol);
        if is_stub && is_declaration {
            return;
        }
        let signature = self.world.signature(self.body, function);
        self.is_annotated = signature.source == Source::Annotated;
        self.is_unannotated = !self.is_annotated;
        self.is_muted = deferred.is_skipped;
        self.statement = deferred.header;
        self.results.name = signature.name.clone();
        self.results.declines = signature.declines;
        self.declare_results(function);
        for (index, (written, ..)) in parameters_of(&function.parameters).enumerate() {
            let parameter = &signature.parameters[index];
            let receiver = class.filter(|_| index == 0 && parameter.is_positional());
            // Such a method tests its operand itself, so that the other operand gets its turn.
            let is_operand = index == 1
                && is_operator_method(&function.name)
                && self.world.scope(self.body).mentions_not_implemented;
            let is_checked = !is_operand
                && !deferred.sentinels.contains(&index)
                && !is_ignored_by_hook(function, &written.name);
            self.parameter(function, written, parameter, receiver, is_checked);
        }
        self.block(&function.body);
        self.statement = deferred.header;
        // A decorator or a base that the checker does not know may make a stub abstract.
        let may_be_abstract = !function.decorator_list.is_empty()
            || class.is_some_and(|class| self.world.header(class).is_opaque());
        if !(is_stub && may_be_abstract) {
            self.fall_off(function);
        }
    }

    fn declare_results(&mut self, function: &'a ast::StmtFunctionDef) {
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

    fn parameter(
        &mut self,
        function: &'a ast::StmtFunctionDef,
        written: &'a ast::Parameter,
        parameter: &Parameter,
        receiver: Option<ClassId>,
        is_checked: bool,
    ) {
        let Some(symbol) = self.world.find_symbol(self.body, &written.name) else {
            return;
        };
        let mut expected = expected_of(parameter);
        match parameter.kind {
            ParameterKind::Rest => expected.ty = Type::generic(ClassId::TUPLE, vec![expected.ty]),
            ParameterKind::Keywords => {
                expected.ty =
                    Type::generic(ClassId::DICT, vec![Type::of(ClassId::STR), expected.ty]);
            }
            _ => {}
        }
        let mut value = Typed::claimed(expected.ty.erased(), expected.annotation);
        let Some(annotation) = written.annotation() else {
            let receiver = receiver.map_or(Type::Any, |class| self.receiver_type(function, class));
            return self.infer_variable(symbol, &Typed::inferred(receiver));
        };
        let declared = self
            .world
            .annotation(annotation, self.world.header_scope(self.body));
        // The body may rely on callers never leaving out a parameter whose default is `None`.
        value.is_unsure = !parameter.is_variadic() && declared.ty != expected.ty || !is_checked;
        value.is_verified = parameter.is_variadic();
        if is_checked
            && !parameter.is_variadic()
            && let Some(first) = function.body.first()
        {
            let anchor = if is_docstring(first) {
                Anchor::After
            } else {
                Anchor::Before
            };
            let slot = Slot {
                place: Place::Parameter,
                name: &written.name,
                ..Slot::new(anchor(NodeKey::of(first)), &written.name)
            };
            let subject =
                |this: &Self| format!("argument '{}' of {}()", written.name, this.results.name);
            value.is_verified =
                self.insert(slot, &expected, false, subject) && self.is_always_checked(symbol);
        }
        if self.world.symbol(symbol).is_redeclared {
            return self.infer_variable(symbol, &value);
        }
        self.declare(
            symbol,
            Declared {
                expected,
                value,
                is_final: false,
            },
        );
    }

    /// The type of an unannotated `self` or `cls`, which is not checked.
    fn receiver_type(&mut self, function: &ast::StmtFunctionDef, class: ClassId) -> Type {
        let (ty, kind) = self.world.function_type(self.body);
        let is_metaclass = self.world.is_subclass(class, ClassId::TYPE);
        // A function in a class body that is used there, or an unknown decorator, may not bind at all.
        let is_plain = self
            .world
            .own_symbol(class, &function.name)
            .is_some_and(|symbol| self.world.entity(symbol) == Entity::Function(symbol));
        let is_named_self = function
            .parameters
            .iter()
            .next()
            .is_some_and(|p| p.name() == "self");
        match kind {
            _ if is_metaclass => Type::Any,
            MethodKind::Class => Type::Class(Rc::new(Type::of(class))),
            MethodKind::Static => Type::Any,
            _ if is_named_self || is_plain && !ty.is_any() && self.is_annotated => Type::of(class),
            _ => Type::Any,
        }
    }

    fn fall_off(&mut self, function: &ast::StmtFunctionDef) {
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

    pub(super) fn yield_from(&mut self, expr: &'a Expr, yielding: &'a ast::ExprYieldFrom) -> Typed {
        let source = self.infer(&yielding.value);
        let element = self.iterate(&source, false, yielding.value.range()).value;
        if let Some(expected) = self.results.yields.clone() {
            self.expect(
                &element,
                &expected,
                expr,
                &format!("value yielded by {}()", self.results.name),
            );
        }
        let generator = self.world.abstract_class("Generator");
        let arguments = self.world.upcast(&source.ty, generator).unwrap_or_default();
        let result = source.part(arguments.get(2).cloned().unwrap_or(Type::Any), None);
        let subject = |this: &Self| format!("result of '{}'", this.quote(expr));
        self.confirm(Outcome::read(result), Slot::around(expr), subject)
    }
}

fn expected_of(parameter: &Parameter) -> Expected {
    Expected {
        ty: parameter.ty.clone(),
        annotation: parameter.annotation,
    }
}
