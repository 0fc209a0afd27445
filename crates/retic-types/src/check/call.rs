//! Calls of functions, methods and classes.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};

use super::flow::Reach;
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::Diagnostic;
use crate::types::{ClassId, Signature, Source, Type};
use crate::world::{Argument, ArgumentKind, Entity, Fit, Form, Lookup, NodeKey, Problem};

/// The arguments of a call, with what is known of each and where it stands.
#[derive(Default)]
struct Arguments<'a> {
    list: Vec<Argument<'a>>,
    values: Vec<(Typed, TextRange)>,
}

impl<'a> Arguments<'a> {
    fn push(&mut self, kind: ArgumentKind<'a>, value: Typed, range: TextRange) {
        self.list.push(Argument {
            kind,
            ty: value.ty.clone(),
            is_unsure: value.is_unsure,
        });
        self.values.push((value, range));
    }
}

/// What comes of calling a special method.
pub(super) enum Attempt {
    /// With how well the arguments fit.
    Done(Outcome, Fit),
    Mismatch,
    Missing,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn call(
        &mut self,
        expr: &'a Expr,
        call: &'a ast::ExprCall,
        is_discarded: bool,
    ) -> Typed {
        if let Some(value) = self.cast(call) {
            return value;
        }
        let callee = self.callee(&call.func);
        let arguments = self.arguments(&call.arguments);
        let mut result = Outcome::NEVER;
        for alternative in callee.alternatives() {
            result = result.or(&self.call_alternative(&callee, &alternative, &arguments, call));
        }
        let keywords = arguments.values.iter().skip(call.arguments.args.len());
        self.check_replacements(call, keywords.map(|(value, _)| value));
        if let Some(outcome) = self.typed_dict_get(call, &arguments) {
            result = outcome;
        }
        // A callback's result is often ignored by declaring it to be `None`.
        result.needs_check &= !(is_discarded && result.value.ty == Type::None);
        let subject = |this: &Self| format!("result of {}()", this.quote(call.func.range()));
        let value = self.confirm(result, Slot::around(expr), subject);
        if value.ty == Type::Never {
            self.flow.limit(Reach::Excluded);
            self.state.findings.dead_ends.insert(self.location(expr));
            return Typed::made(Type::Never);
        } else if is_discarded && (callee.ty.is_any() || value.is_unsure) {
            self.flow.limit(Reach::Doubtful);
        }
        self.reads.insert(NodeKey::of(call), callee);
        value
    }

    /// `cast` does nothing at run time, so its result is checked where it enters typed code, unless
    /// it is trusted.
    fn cast(&mut self, call: &'a ast::ExprCall) -> Option<Typed> {
        let [ty, value] = &*call.arguments.args else {
            return None;
        };
        if self.world.resolve(&call.func, self.scope) != Entity::Form(Form::Cast)
            || value.is_starred_expr()
        {
            return None;
        }
        self.infer(value);
        let annotation = self.world.annotation(ty, self.scope);
        let ty = annotation.ty.erased();
        Some(if self.world.options.trust_type_ignore {
            Typed::trusted(ty)
        } else {
            Typed::claimed(ty, annotation.location)
        })
    }

    fn callee(&mut self, callee: &'a Expr) -> Typed {
        match callee {
            Expr::Attribute(attribute) => self.attribute(callee, attribute, true),
            // As in `Stack[int]()`.
            Expr::Subscript(applied)
                if let Entity::Class(class) = self.world.resolve(&applied.value, self.scope)
                    && !self.world.header(class).parameters.is_empty() =>
            {
                let annotation = self.world.annotation(callee, self.scope);
                Typed::claimed(
                    Type::Class(Rc::new(annotation.ty.erased())),
                    annotation.location,
                )
            }
            _ => self.infer(callee),
        }
    }

    fn arguments(&mut self, written: &'a ast::Arguments) -> Arguments<'a> {
        let mut arguments = Arguments::default();
        for argument in &written.args {
            let kind = match argument {
                Expr::Starred(_) => ArgumentKind::Starred,
                _ => ArgumentKind::Positional,
            };
            arguments.push(kind, self.infer(argument), argument.range());
        }
        for keyword in &written.keywords {
            let kind = (keyword.arg.as_ref())
                .map_or(ArgumentKind::Mapping, |name| ArgumentKind::Keyword(name));
            arguments.push(kind, self.infer(&keyword.value), keyword.range);
        }
        arguments
    }

    /// `record.get("key")`, whose type depends on the key.
    fn typed_dict_get(&mut self, call: &ast::ExprCall, arguments: &Arguments) -> Option<Outcome> {
        let receiver = self.receiver_of(call, "get")?;
        let key = self.typed_dict_key(
            &receiver,
            &arguments.values.first()?.0,
            TextRange::default(),
        )?;
        let default = arguments
            .values
            .get(1)
            .map_or(Type::None, |(value, _)| value.ty.widened());
        // A key that is required is always there.
        Some(Outcome::read(
            receiver.part(key.ty.or(&default), key.annotation).unsure(),
        ))
    }

    fn call_alternative(
        &mut self,
        callee: &Typed,
        alternative: &Typed,
        arguments: &Arguments,
        call: &ast::ExprCall,
    ) -> Outcome {
        let function = match &alternative.ty {
            Type::Function(_) | Type::Any | Type::Module(_) => alternative.clone(),
            Type::Class(instance) => alternative.with(self.world.constructor(instance)),
            ty => match self.world.member(ty, "__call__") {
                Lookup::Found(member) => self.member_value(alternative, member).value,
                Lookup::Unknown => Typed::ANY,
                Lookup::Missing => {
                    let message = format!("{} is not callable", self.culprit(&callee.ty, ty));
                    self.misuse(&[callee], call.func.range(), message);
                    let is_alternative = *ty == Type::None && callee.ty.is_union();
                    return if is_alternative {
                        Outcome::NEVER
                    } else {
                        Outcome::UNKNOWN
                    };
                }
            },
        };
        let Type::Function(signatures) = &function.ty else {
            return Outcome::UNKNOWN;
        };
        let (mut outcome, signature, problems, _) = self.apply(&function, signatures, arguments);
        let is_annotated = self.is_annotated
            || function.is_annotated
            || signature.source == Source::Annotated
            || arguments.values.iter().any(|(value, _)| value.is_annotated);
        // The elements of a new list say nothing about what may be added to it.
        let is_on_display = (call.func.as_attribute_expr()).is_some_and(|method| {
            matches!(
                *method.value,
                Expr::List(_) | Expr::Dict(_) | Expr::Set(_) | Expr::Call(_)
            )
        }) && signature.is_summary();
        for problem in problems {
            let is_type = matches!(problem, Problem::WrongType { .. } | Problem::NoOverload);
            if is_annotated && !function.is_unsure && !(is_type && is_on_display) {
                let error = self.describe(problem, &function, signature, arguments, call);
                self.report_mismatch(error);
            }
        }
        if let Type::Class(instance) = &alternative.ty {
            self.adapt_construction(alternative, instance, &mut outcome);
        }
        outcome
    }

    fn adapt_construction(&mut self, class: &Typed, instance: &Type, outcome: &mut Outcome) {
        let Some(id) = instance.class() else {
            return;
        };
        let value = &mut outcome.value;
        let is_named = class.is_verified && class.origin.is_none();
        value.is_verified = is_named && !self.world.header(id).has_unknown_base;
        value.is_annotated |= !self.world.is_summary_class(id) && self.world.is_annotated_class(id);
        if class.origin.is_some() {
            // Through `type[C]`, any class may be called.
            value.origin = class.origin;
            outcome.needs_check = id != ClassId::TYPE;
        }
    }

    fn apply<'s>(
        &mut self,
        function: &Typed,
        signatures: &'s [Signature],
        arguments: &Arguments,
    ) -> (Outcome, &'s Signature, Vec<Problem>, Fit) {
        let call = self.world.call(signatures, &arguments.list);
        let signature = &signatures[call.overload];
        let values = || arguments.values.iter().map(|(value, _)| value);
        let mut value = function.part(call.returns, None);
        value.origin = match signature.source {
            Source::Annotated => signature.annotation,
            Source::Callable => function.origin.or(signature.annotation),
            Source::GenericSummary => function.origin.or_else(|| values().find_map(|v| v.origin)),
            Source::Summary | Source::Unannotated => None,
        };
        value.is_annotated |= value.origin.is_some()
            || signature.is_summary() && values().any(|value| value.is_annotated);
        let depends_on_arguments = signature.returns.is_generic() || signatures.len() > 1;
        value.is_unsure |= call.is_ambiguous
            || depends_on_arguments && values().any(|v| v.is_unsure || v.ty.is_mixed());
        // Other checkers give up if an `Any` inside an argument lets several overloads take it.
        value.is_unsure |= signatures.len() > 1 && values().any(|v| v.ty.holds_any());
        let is_misused = signature.is_summary() && !call.problems.is_empty();
        // Only a function that is declared never to return ends the flow.
        if is_misused || value.ty == Type::Never && signature.returns != Type::Never {
            value.ty = Type::Any;
        }
        let outcome = Outcome {
            needs_check: signature.checks_result && value.origin.is_some(),
            declines: signature.declines,
            value,
        };
        (outcome, signature, call.problems, call.fit)
    }

    /// Calls a special method of a value whose type is not a union.
    pub(super) fn try_method(
        &mut self,
        receiver: &Typed,
        name: &str,
        operands: &[&Typed],
    ) -> Attempt {
        let unknown = Attempt::Done(Outcome::UNKNOWN, Fit::Maybe);
        let method = match self.world.member(&receiver.ty, name) {
            _ if matches!(receiver.ty, Type::Class(_)) => return unknown,
            Lookup::Found(member) => self.member_value(receiver, member).value,
            Lookup::Missing if !self.world.stored_attributes.contains(name) => {
                return Attempt::Missing;
            }
            _ => return unknown,
        };
        let Type::Function(signatures) = &method.ty else {
            return unknown;
        };
        let mut arguments = Arguments::default();
        for operand in operands {
            arguments.push(
                ArgumentKind::Positional,
                (*operand).clone(),
                TextRange::default(),
            );
        }
        match self.apply(&method, signatures, &arguments) {
            (.., Fit::No) if method.is_unsure && name.ends_with("item__") => unknown,
            (.., Fit::No) => Attempt::Mismatch,
            (outcome, .., fit) => Attempt::Done(outcome, fit),
        }
    }

    fn describe(
        &self,
        problem: Problem,
        function: &Typed,
        signature: &Signature,
        arguments: &Arguments,
        call: &ast::ExprCall,
    ) -> Diagnostic {
        let callee = match &*signature.name {
            "" => self.quote(call.func.range()),
            name => name.to_owned(),
        };
        let keyword = |argument: usize| match arguments.list[argument].kind {
            ArgumentKind::Keyword(name) => name,
            _ => "",
        };
        let parameter_name = |index: usize| match &*signature.parameters[index].name {
            "" => (index + 1).to_string(),
            name => format!("'{name}'"),
        };
        let at = |argument: usize| arguments.values[argument].1;
        let (place, message) = match problem {
            Problem::WrongType {
                argument,
                parameter,
            } => {
                let subject = format!("argument {} of {callee}()", parameter_name(parameter));
                let parameter = &signature.parameters[parameter];
                let expected = Expected {
                    ty: parameter.ty.clone(),
                    annotation: parameter.annotation.or(function.origin),
                };
                return self.mismatch(
                    &arguments.list[argument].ty,
                    &expected,
                    at(argument),
                    &subject,
                );
            }
            Problem::Surplus { argument } => {
                let most = signature
                    .parameters
                    .iter()
                    .filter(|p| p.is_positional())
                    .count();
                (
                    at(argument),
                    format!("too many positional arguments: {callee}() takes {most}"),
                )
            }
            Problem::UnknownKeyword { argument } => (
                at(argument),
                format!("{callee}() has no keyword argument '{}'", keyword(argument)),
            ),
            Problem::Repeated { argument } => (
                at(argument),
                format!("{callee}() is given argument '{}' twice", keyword(argument)),
            ),
            Problem::Missing { parameter } => (
                call.range,
                format!(
                    "{callee}() is missing argument {}",
                    parameter_name(parameter)
                ),
            ),
            Problem::NoOverload => {
                let given: Vec<_> = arguments.list.iter().map(|a| a.ty.widened()).collect();
                let given = self.world.show_all(&given);
                (
                    call.range,
                    format!("no overload of {callee}() takes the arguments ({given})"),
                )
            }
        };
        self.error(place, message, None)
    }
}
