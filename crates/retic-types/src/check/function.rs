//! Function definitions: parameters at entry, and what is returned and yielded.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::TextRange;

use super::flow::Reach;
use super::insertion::Slot;
use super::report::Expected;
use super::variable::Declared;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Parameter, ParameterKind, Source, Type};
use crate::world::{
    Entity, Form, MethodKind, NodeKey, Presence, ScopeId, is_operator_method, last_name,
    parameters_of,
};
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
            // The function may hand the parameter on to one that makes the test.
            let is_sentinel = last_name(default)
                .is_some_and(|name| is_compared || self.world.sentinel_names.contains(name));
            let fits = default.is_ellipsis_literal_expr()
                || self.expect(
                    &value,
                    &expected,
                    default,
                    &format!("default of '{}'", written.name),
                );
            if default.is_ellipsis_literal_expr() || is_sentinel && (!fits || value.ty.is_any()) {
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
        let is_declaration = self.world.scope(self.body).presence == Presence::TypingOnly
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
            // `in` and `get` try any key on it.
            let is_key = index == 1
                && &function.name == "__getitem__"
                && class.is_some_and(|class| self.world.inherits_key_tests(class));
            let is_checked = !is_operand
                && !is_key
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
        let Some(annotation) = written.annotation() else {
            let receiver = receiver.map_or(Type::Any, |class| self.receiver_type(function, class));
            return self.infer_variable(symbol, &Typed::inferred(receiver));
        };
        let declared = self
            .world
            .annotation(annotation, self.world.header_scope(self.body));
        let unpacked = declared
            .unpacked
            .as_ref()
            .filter(|_| parameter.is_variadic());
        let unpacked = unpacked.filter(|whole| self.world.accepts(&expected.ty, whole));
        if let Some(whole) = unpacked {
            expected.ty = whole.erased();
        }
        let mut value = Typed::claimed(expected.ty.erased(), expected.annotation);
        // The body may rely on callers never leaving out a parameter whose default is `None`.
        value.is_unsure = !parameter.is_variadic() && declared.ty != expected.ty || !is_checked;
        value.is_verified = parameter.is_variadic();
        if is_checked
            && (!parameter.is_variadic() || unpacked.is_some() && self.world.options.strict)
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
}

fn expected_of(parameter: &Parameter) -> Expected {
    Expected {
        ty: parameter.ty.clone(),
        annotation: parameter.annotation,
    }
}
