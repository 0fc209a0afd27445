//! The type of a function.

use std::rc::Rc;

use super::Type;
use crate::Location;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterKind {
    PositionalOnly,
    Ordinary,
    /// `*args`, with the type of one argument.
    Rest,
    KeywordOnly,
    /// `**kwargs`, with the type of one argument.
    Keywords,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    /// Empty in a `Callable`.
    pub name: Rc<str>,
    pub kind: ParameterKind,
    pub ty: Type,
    pub has_default: bool,
    pub annotation: Option<Location>,
}

impl Parameter {
    pub fn new(name: &str, kind: ParameterKind, ty: Type) -> Self {
        Self {
            name: name.into(),
            kind,
            ty,
            has_default: false,
            annotation: None,
        }
    }

    pub fn is_positional(&self) -> bool {
        use ParameterKind::{Ordinary, PositionalOnly};
        matches!(self.kind, PositionalOnly | Ordinary)
    }

    pub fn is_variadic(&self) -> bool {
        matches!(self.kind, ParameterKind::Rest | ParameterKind::Keywords)
    }

    pub fn is_required(&self) -> bool {
        !self.has_default && !self.is_variadic()
    }

    pub fn takes_keyword(&self, name: &str) -> bool {
        use ParameterKind::{KeywordOnly, Ordinary};
        matches!(self.kind, Ordinary | KeywordOnly) && *self.name == *name
    }
}

/// Who says that a function has its signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// A definition with an annotation.
    Annotated,
    /// A definition without one, or a lambda.
    Unannotated,
    /// A `Callable[...]` annotation.
    Callable,
    Summary,
    /// A summary whose result has a type variable, so that it passes on what its arguments claim.
    GenericSummary,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    /// Empty in a `Callable`.
    pub name: Rc<str>,
    pub parameters: Vec<Parameter>,
    pub returns: Type,
    /// The annotation of the result.
    pub annotation: Option<Location>,
    pub source: Source,
    /// False if the outer tag of the result is beyond doubt, as for a coroutine function.
    pub checks_result: bool,
    /// Whether it may return `NotImplemented`.
    pub declines: bool,
    /// Whether it returns a `TypeGuard` or `TypeIs`.
    pub is_guard: bool,
    /// Whether it is a generator function, which checks what it yields.
    pub is_generator: bool,
}

impl Signature {
    pub fn new(name: &str, parameters: Vec<Parameter>, returns: Type, source: Source) -> Self {
        Self {
            name: name.into(),
            parameters,
            returns,
            annotation: None,
            source,
            checks_result: true,
            declines: false,
            is_guard: false,
            is_generator: false,
        }
    }

    /// `Callable[..., returns]`.
    pub fn gradual(returns: Type) -> Self {
        let parameters = [ParameterKind::Rest, ParameterKind::Keywords]
            .map(|kind| Parameter::new("", kind, Type::Any));
        Self::new("", parameters.into(), returns, Source::Callable)
    }

    /// Whether it ends in untyped `*args` and `**kwargs`, which stand for any parameters.
    pub fn is_gradual(&self) -> bool {
        let untyped = |p: &&Parameter| p.is_variadic() && p.ty.is_any();
        self.parameters.iter().filter(untyped).count() == 2
    }

    pub fn is_summary(&self) -> bool {
        matches!(self.source, Source::Summary | Source::GenericSummary)
    }

    pub fn parameter_of_kind(&self, kind: ParameterKind) -> Option<usize> {
        self.parameters.iter().position(|p| p.kind == kind)
    }

    /// The index of the parameter that takes the positional argument at `position`.
    pub fn positional(&self, position: usize) -> Option<usize> {
        match self.parameters.get(position) {
            Some(parameter) if parameter.is_positional() => Some(position),
            _ => self.parameter_of_kind(ParameterKind::Rest),
        }
    }

    /// The index of the parameter that takes a keyword argument.
    pub fn keyword(&self, name: &str) -> Option<usize> {
        let named = self.parameters.iter().position(|p| p.takes_keyword(name));
        named.or_else(|| self.parameter_of_kind(ParameterKind::Keywords))
    }

    pub fn map(&self, replace: &mut dyn FnMut(&Type) -> Option<Type>) -> Self {
        let mut mapped = self.clone();
        for parameter in &mut mapped.parameters {
            parameter.ty = parameter.ty.map(replace);
        }
        mapped.returns = mapped.returns.map(replace);
        mapped
    }
}
