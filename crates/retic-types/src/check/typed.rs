//! The static type of an expression, and how far it can be trusted.

use crate::Location;
use crate::types::{ClassId, Type};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Typed {
    pub ty: Type,
    /// The annotation that claims the type. Only then is what is read out of the value checked.
    pub origin: Option<Location>,
    /// Whether an annotation had any part in it, so that misusing it is a static error.
    pub is_annotated: bool,
    /// Whether the value certainly has the type's tag, and may enter a typed variable unchecked.
    pub is_verified: bool,
    /// Whether the program may know a narrower type than this, so that no misuse is reported.
    pub is_unsure: bool,
    /// Whether it is the result of a `cast` that is trusted, and so is checked nowhere in this body.
    pub is_trusted: bool,
}

impl Typed {
    pub const ANY: Self = Self::inferred(Type::Any);

    pub const fn inferred(ty: Type) -> Self {
        Self {
            ty,
            origin: None,
            is_annotated: false,
            is_verified: false,
            is_unsure: false,
            is_trusted: false,
        }
    }

    /// A value that the expression itself makes.
    pub fn made(ty: Type) -> Self {
        Self {
            is_verified: true,
            ..Self::inferred(ty)
        }
    }

    pub fn made_of(class: ClassId) -> Self {
        Self::made(Type::of(class))
    }

    pub fn trusted(ty: Type) -> Self {
        Self {
            is_annotated: true,
            is_trusted: true,
            ..Self::inferred(ty)
        }
    }

    pub fn claimed(ty: Type, origin: Option<Location>) -> Self {
        Self {
            origin,
            is_annotated: origin.is_some(),
            ..Self::inferred(ty)
        }
    }

    /// The same value, seen at another type.
    pub fn with(&self, ty: Type) -> Self {
        Self { ty, ..self.clone() }
    }

    /// Something read out of this value; `annotation` is its own, if it has one.
    pub fn part(&self, ty: Type, annotation: Option<Location>) -> Self {
        Self {
            ty,
            origin: annotation.or(self.origin),
            is_annotated: self.is_annotated || annotation.is_some(),
            is_verified: false,
            is_unsure: self.is_unsure,
            is_trusted: self.is_trusted,
        }
    }

    pub fn unsure(self) -> Self {
        Self {
            is_unsure: true,
            ..self
        }
    }

    pub fn unverified(self) -> Self {
        Self {
            is_verified: false,
            ..self
        }
    }

    /// A value that is one or the other.
    pub fn or(&self, other: &Self) -> Self {
        match (&self.ty, &other.ty) {
            (Type::Never, _) => other.clone(),
            (_, Type::Never) => self.clone(),
            _ => Self {
                ty: self.ty.or(&other.ty),
                origin: self.origin.or(other.origin),
                is_annotated: self.is_annotated || other.is_annotated,
                is_verified: self.is_verified && other.is_verified,
                is_unsure: self.is_unsure || other.is_unsure,
                is_trusted: self.is_trusted || other.is_trusted,
            },
        }
    }

    /// The value at each alternative of its type.
    pub fn alternatives(&self) -> impl Iterator<Item = Self> {
        self.ty
            .members()
            .iter()
            .map(|member| self.with(member.clone()))
    }
}

/// A value that has just been read or returned.
#[derive(Clone, Debug)]
pub(super) struct Outcome {
    pub value: Typed,
    /// Whether its type is only a claim, which a check must confirm.
    pub needs_check: bool,
    /// Whether it may be `NotImplemented` instead.
    pub declines: bool,
}

impl Outcome {
    pub const UNKNOWN: Self = Self::trusted(Typed::ANY);
    /// The start of a union.
    pub const NEVER: Self = Self::trusted(Typed::inferred(Type::Never));

    pub const fn trusted(value: Typed) -> Self {
        Self {
            value,
            needs_check: false,
            declines: false,
        }
    }

    pub fn read(value: Typed) -> Self {
        Self {
            needs_check: value.origin.is_some(),
            ..Self::trusted(value)
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        Self {
            value: self.value.or(&other.value),
            needs_check: self.needs_check || other.needs_check,
            declines: self.declines || other.declines,
        }
    }
}
