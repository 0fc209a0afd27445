//! Static types, and the operations on them that need no class table.

mod signature;

use std::rc::Rc;

pub(crate) use signature::{Parameter, ParameterKind, Signature, Source};

use crate::ClassName;

/// Index of a class in the [`World`](crate::world::World).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClassId(pub u32);

/// The classes that open the summary of `builtins`, which is indexed first.
impl ClassId {
    pub const OBJECT: Self = Self(0);
    pub const TYPE: Self = Self(1);
    pub const INT: Self = Self(2);
    pub const BOOL: Self = Self(3);
    pub const FLOAT: Self = Self(4);
    pub const COMPLEX: Self = Self(5);
    pub const STR: Self = Self(6);
    pub const BYTES: Self = Self(7);
    pub const BYTEARRAY: Self = Self(8);
    pub const MEMORYVIEW: Self = Self(9);
    pub const TUPLE: Self = Self(10);
    pub const LIST: Self = Self(11);
    pub const DICT: Self = Self(12);
    pub const SET: Self = Self(13);
    pub const FROZENSET: Self = Self(14);
    pub const SLICE: Self = Self(15);

    /// Whether it is one of the classes above.
    pub fn is_builtin(self) -> bool {
        self.0 <= Self::SLICE.0
    }

    /// Whether it is a builtin number, string or container.
    pub fn is_builtin_value(self) -> bool {
        (Self::INT.0..=Self::FROZENSET.0).contains(&self.0)
    }

    /// The class's step on PEP 484's numeric tower, where each admits those below it.
    pub fn numeric_rank(self) -> Option<u8> {
        let tower = [Self::BOOL, Self::INT, Self::FLOAT, Self::COMPLEX];
        Some(tower.iter().position(|class| *class == self)? as u8)
    }
}

/// Types larger than this lose their arguments, which bounds the cost of every operation.
const MAX_SIZE: usize = 400;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Any,
    Never,
    None,
    Literal(Literal),
    /// Also a tuple of unknown length.
    Instance(Rc<Instance>),
    Tuple(Rc<[Type]>),
    /// A class object, by the type of its instances.
    Class(Rc<Type>),
    /// One signature, or overloads.
    Function(Rc<[Signature]>),
    Union(Rc<[Type]>),
    Variable(Rc<Variable>),
    /// `Self`, until a receiver replaces it.
    Receiver(ClassId),
    /// The dialect's structural type.
    Object(Rc<[Field]>),
    Module(Rc<str>),
    /// Something from code that is not checked. It is `Any` in all but its tag.
    Foreign(Rc<ClassName>),
}

pub(crate) type Field = (Rc<str>, Type);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    Bool(bool),
    Int(i64),
    Str(Rc<str>),
    Bytes(Rc<[u8]>),
    Member(ClassId, Rc<str>),
}

impl Literal {
    pub fn class(&self) -> ClassId {
        match self {
            Self::Bool(_) => ClassId::BOOL,
            Self::Int(_) => ClassId::INT,
            Self::Str(_) => ClassId::STR,
            Self::Bytes(_) => ClassId::BYTES,
            Self::Member(class, _) => *class,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instance {
    pub class: ClassId,
    /// Missing arguments are `Any`.
    pub arguments: Vec<Type>,
    /// A mutable object that was just made. Its arguments describe what it holds now and promise
    /// nothing about later, so it is covariant, and [`Type::settled`] forgets them.
    pub fresh: bool,
    /// The entries of a dict display whose keys are all strings, to compare with a `TypedDict`.
    pub entries: Option<Vec<Field>>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Variable {
    /// Tells apart variables of one name.
    pub id: u32,
    pub name: Rc<str>,
    /// `Any` if there is none, and the union of the constraints if there are some.
    pub bound: Type,
    pub constrained: bool,
    /// A `ParamSpec` or `TypeVarTuple`.
    pub variadic: bool,
}

impl Type {
    pub fn of(class: ClassId) -> Self {
        Self::generic(class, Vec::new())
    }

    pub fn generic(class: ClassId, arguments: Vec<Self>) -> Self {
        Self::instance(class, arguments, false)
    }

    pub fn fresh(class: ClassId, arguments: Vec<Self>) -> Self {
        Self::instance(class, arguments, true)
    }

    fn instance(class: ClassId, arguments: Vec<Self>, fresh: bool) -> Self {
        Self::Instance(Rc::new(Instance {
            class,
            arguments,
            fresh,
            entries: None,
        }))
    }

    pub fn function(signature: Signature) -> Self {
        Self::Function(Rc::new([signature]))
    }

    /// The flat union, without repeats. `Any` absorbs everything.
    pub fn union(types: impl IntoIterator<Item = Self>) -> Self {
        let mut members: Vec<Self> = Vec::new();
        for ty in types {
            for member in ty.members() {
                let member = match member {
                    Self::Any => return Self::Any,
                    _ if members.len() > MAX_SIZE / 4 => return Self::Any,
                    Self::Literal(_) if members.len() > MAX_SIZE / 8 => member.widened(),
                    _ => member.clone(),
                };
                if !members.contains(&member) {
                    members.push(member);
                }
            }
        }
        if members.len() > 1 && members.iter().any(|m| matches!(m, Self::Literal(_))) {
            let whole = members.clone();
            members.retain(|m| !matches!(m, Self::Literal(_)) || !whole.contains(&m.widened()));
        }
        match members.len() {
            0 => Self::Never,
            1 => members.remove(0),
            _ => Self::Union(members.into()),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        if self == other {
            return self.clone();
        }
        Self::union([self.clone(), other.clone()])
    }

    /// The alternatives of a union, or else the type alone.
    pub fn members(&self) -> &[Self] {
        match self {
            Self::Union(members) => members,
            Self::Never => &[],
            other => std::slice::from_ref(other),
        }
    }

    pub fn is_any(&self) -> bool {
        matches!(self, Self::Any)
    }

    pub fn is_union(&self) -> bool {
        matches!(self, Self::Union(_))
    }

    /// The class of an instance, literal or tuple.
    pub fn class(&self) -> Option<ClassId> {
        match self {
            Self::Instance(instance) => Some(instance.class),
            Self::Literal(literal) => Some(literal.class()),
            Self::Tuple(_) => Some(ClassId::TUPLE),
            Self::Receiver(class) => Some(*class),
            _ => None,
        }
    }

    /// With classes in place of literals.
    pub fn widened(&self) -> Self {
        match self {
            Self::Literal(literal) => Self::of(literal.class()),
            Self::Union(members) => Self::union(members.iter().map(Self::widened)),
            other => other.clone(),
        }
    }

    /// Whether the test holds of this type or of any part of it.
    pub fn contains(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Instance(instance) => instance.arguments.iter().any(|t| t.contains(test)),
                Self::Tuple(parts) | Self::Union(parts) => parts.iter().any(|t| t.contains(test)),
                Self::Class(instance) => instance.contains(test),
                Self::Object(fields) => fields.iter().any(|(_, ty)| ty.contains(test)),
                Self::Function(signatures) => signatures.iter().any(|signature| {
                    signature.parameters.iter().any(|p| p.ty.contains(test))
                        || signature.returns.contains(test)
                }),
                _ => false,
            }
    }

    pub fn is_generic(&self) -> bool {
        self.contains(&mut |part| matches!(part, Self::Variable(_) | Self::Receiver(_)))
    }

    /// Adds the type variables that are not yet in the list, in order of appearance.
    pub fn collect_variables(&self, found: &mut Vec<Rc<Variable>>) {
        self.contains(&mut |part| {
            if let Self::Variable(variable) = part
                && !found.iter().any(|known| known.id == variable.id)
            {
                found.push(variable.clone());
            }
            false
        });
    }

    /// Rebuilds the type from the top down; a part that `replace` replaces is not entered.
    pub fn map(&self, replace: &mut dyn FnMut(&Self) -> Option<Self>) -> Self {
        if let Some(replacement) = replace(self) {
            return replacement;
        }
        match self {
            Self::Instance(instance) if !instance.arguments.is_empty() => {
                let arguments = instance.arguments.iter().map(|t| t.map(replace)).collect();
                Self::instance(instance.class, arguments, instance.fresh)
            }
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|t| t.map(replace)).collect()),
            Self::Union(parts) => Self::union(parts.iter().map(|t| t.map(replace))),
            Self::Class(instance) => Self::Class(Rc::new(instance.map(replace))),
            Self::Object(fields) => {
                let fields = fields.iter().map(|(n, t)| (n.clone(), t.map(replace)));
                Self::Object(fields.collect())
            }
            Self::Function(signatures) => {
                Self::Function(signatures.iter().map(|s| s.map(replace)).collect())
            }
            other => other.clone(),
        }
    }

    /// With each of `variables` replaced by its argument, or by `Any` if that is missing.
    pub fn substituted(&self, variables: &[Rc<Variable>], arguments: &[Self]) -> Self {
        if variables.is_empty() {
            return self.clone();
        }
        let aligned = !variables.iter().any(|variable| variable.variadic);
        self.map(&mut |part| {
            let Self::Variable(variable) = part else {
                return None;
            };
            let index = variables.iter().position(|v| v.id == variable.id)?;
            let argument = arguments.get(index).filter(|_| aligned);
            Some(argument.cloned().unwrap_or(Self::Any))
        })
    }

    /// The type as a function's body sees it: a type variable is its bound.
    pub fn erased(&self) -> Self {
        if !self.is_generic() {
            return self.clone();
        }
        self.map(&mut |part| match part {
            Self::Variable(variable) if variable.constrained => Some(Self::Any),
            Self::Variable(variable) => Some(variable.bound.clone()),
            Self::Receiver(class) => Some(Self::of(*class)),
            _ => None,
        })
    }

    /// With `Any` for every type variable.
    pub fn without_variables(&self) -> Self {
        self.map(&mut |part| matches!(part, Self::Variable(_)).then_some(Self::Any))
    }

    /// With every mutable object for which `is_new` holds marked as fresh.
    pub fn freshened(&self, is_new: &mut dyn FnMut(&Instance) -> bool) -> Self {
        self.map(&mut |part| match part {
            Self::Instance(instance) if is_new(instance) => {
                let arguments = instance.arguments.iter().map(|t| t.freshened(is_new));
                Some(Self::fresh(instance.class, arguments.collect()))
            }
            _ => None,
        })
    }

    /// Whether it is a new container of several kinds of value, which the program tells apart.
    pub fn is_mixed(&self) -> bool {
        matches!(self, Self::Instance(made) if made.fresh) && self.contains(&mut Self::is_union)
    }

    /// Whether it is declared to hold values of which some part is `Any`.
    pub fn holds_any(&self) -> bool {
        matches!(self, Self::Instance(it) if !it.fresh) && self.contains(&mut Self::is_any)
    }

    /// What stays true of a value once a variable holds it, and any code may change its contents.
    pub fn settled(&self) -> Self {
        let mut is_fresh = |part: &Self| matches!(part, Self::Instance(i) if i.fresh);
        if !self.contains(&mut is_fresh) {
            return self.clone();
        }
        self.map(&mut |part| part.class().filter(|_| is_fresh(part)).map(Self::of))
    }

    /// The type, or only its outermost constructors if it is too large.
    pub fn limited(self) -> Self {
        let mut size = 0;
        let mut too_large = |_: &Self| {
            size += 1;
            size > MAX_SIZE
        };
        if !self.contains(&mut too_large) {
            return self;
        }
        Self::union(self.members().iter().map(|member| match member {
            Self::None => Self::None,
            Self::Function(_) => Self::function(Signature::gradual(Self::Any)),
            other => other.class().map_or(Self::Any, Self::of),
        }))
    }
}
