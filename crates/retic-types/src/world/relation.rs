//! Whether a value of one type may be used at another: the paper's consistency, with subtyping.

use super::{Lookup, World};
use crate::types::{ClassId, Field, Instance, Parameter, ParameterKind, Signature, Source, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    /// Consistent only because of `Any`, or of something that the checker does not model.
    Maybe,
    Yes,
}

impl From<bool> for Fit {
    fn from(fits: bool) -> Self {
        if fits { Self::Yes } else { Self::No }
    }
}

/// Nested types are compared in both directions, which could take exponential time.
const MAX_STEPS: usize = 20_000;

fn all(fits: impl Iterator<Item = Fit>) -> Fit {
    let mut worst = Fit::Yes;
    for fit in fits {
        worst = worst.min(fit);
        if worst == Fit::No {
            break;
        }
    }
    worst
}

impl World<'_> {
    pub fn accepts(&mut self, target: &Type, value: &Type) -> bool {
        self.fit(value, target) != Fit::No
    }

    pub fn fit(&mut self, value: &Type, target: &Type) -> Fit {
        let is_outermost = self.memo.steps == 0;
        self.memo.steps += 1;
        let fit = if self.memo.steps > MAX_STEPS {
            Fit::Maybe
        } else {
            self.compare(value, target)
        };
        if is_outermost {
            self.memo.steps = 0;
        }
        fit
    }

    fn compare(&mut self, value: &Type, target: &Type) -> Fit {
        match (value, target) {
            (_, Type::Any) | (Type::Never, _) => Fit::Yes,
            (_, Type::Instance(object)) if object.class == ClassId::OBJECT => Fit::Yes,
            (_, Type::Variable(variable)) => self.fit(value, &variable.bound),
            (Type::Any | Type::Variable(_) | Type::Foreign(_), _) | (_, Type::Foreign(_)) => {
                Fit::Maybe
            }
            _ if value == target => Fit::Yes,
            (Type::Union(members), _) => all(members.iter().map(|m| self.fit(m, target))),
            (_, Type::Union(members)) => {
                let fits = members.iter().map(|member| self.fit(value, member));
                fits.max().unwrap_or(Fit::No)
            }
            (Type::Receiver(class), _) => self.fit(&Type::of(*class), target),
            (_, Type::Receiver(class)) => self.fit(value, &Type::of(*class)),
            (_, Type::Instance(instance)) => self.fit_instance(value, instance),
            (_, Type::Object(fields)) => self.fit_fields(value, fields),
            (Type::Function(given), Type::Function(wanted)) => match (&given[..], &wanted[..]) {
                ([given], [wanted]) => self.fit_signature(given, wanted),
                _ => Fit::Maybe,
            },
            (Type::Class(given), Type::Class(wanted)) => self.fit(given, wanted),
            (Type::Class(_), Type::Function(_)) => Fit::Maybe,
            (Type::Instance(_) | Type::Object(_), Type::Function(_)) => {
                self.fit_member_names(value, &["__call__"]).min(Fit::Maybe)
            }
            (Type::Instance(given), _) if self.header(given.class).has_unknown_base => Fit::Maybe,
            (_, Type::Tuple(wanted)) => self.fit_tuple(value, wanted),
            // An unannotated variable that holds a literal has the type of its class.
            (Type::Instance(given), Type::Literal(literal)) if given.class == literal.class() => {
                Fit::Maybe
            }
            _ => Fit::No,
        }
    }

    fn fit_tuple(&mut self, value: &Type, wanted: &[Type]) -> Fit {
        if let Some(given) = self.tuple_elements(value) {
            let pairs = given.iter().zip(wanted);
            let same_length = Fit::from(given.len() == wanted.len());
            return same_length.min(all(pairs.map(|((given, _), ty)| self.fit(given, ty))));
        }
        // A test of its length may have shown how long it is.
        match self.upcast(value, ClassId::TUPLE).as_deref() {
            Some([element]) if !wanted.iter().any(|ty| self.accepts(ty, element)) => {
                Fit::from(wanted.is_empty() || element.is_union()).min(Fit::Maybe)
            }
            Some(_) => Fit::Maybe,
            None => Fit::No,
        }
    }

    fn fit_instance(&mut self, value: &Type, target: &Instance) -> Fit {
        let wanted = self.header(target.class);
        if let Some(arguments) = self.upcast(value, target.class) {
            let is_fresh = matches!(value, Type::Instance(instance) if instance.fresh);
            return match self.fit_arguments(&arguments, target, is_fresh || target.fresh) {
                Fit::No if wanted.is_protocol && self.iterates_otherwise(value) => Fit::Maybe,
                fit => fit,
            };
        }
        if wanted.is_protocol {
            let names = self.protocol_members(target.class);
            let mut fit = self.fit_member_names(value, &names);
            if names == ["__iter__"] {
                // Python also iterates by indexing.
                fit = fit.max(self.fit_member_names(value, &["__getitem__"]));
            }
            // Only the names are compared.
            return fit.min(Fit::Maybe);
        }
        if let Type::Object(fields) = value
            && self.fit_fields(&Type::Instance(target.clone().into()), fields) != Fit::No
        {
            // It may be an instance of any class that has those members. A check will tell.
            return Fit::Maybe;
        }
        let Some(class) = value.class() else {
            let may_be_anything = matches!(value, Type::Class(_) | Type::Object(_));
            return Fit::from(wanted.has_unknown_base && may_be_anything).min(Fit::Maybe);
        };
        let given = self.header(class);
        if let Some(rank) = target.class.numeric_rank()
            && given
                .classes()
                .any(|c| c.numeric_rank().is_some_and(|own| own < rank))
        {
            return Fit::Yes;
        }
        if wanted.is_typed_dict && self.is_subclass(class, ClassId::DICT) {
            return self.fit_typed_dict(value, target);
        }
        let is_buffer = [ClassId::BYTEARRAY, ClassId::MEMORYVIEW].contains(&class);
        let is_hooked = wanted
            .classes()
            .any(|c| self.own_symbol(c, "__subclasshook__").is_some());
        let may_be_virtual = wanted.is_transformed && wanted.is_abstract
            || is_hooked
            || self.has_virtual_subclasses && (wanted.is_abstract || wanted.is_mutable);
        let may_be_typed_dict = wanted.has_unknown_base && class == ClassId::DICT;
        let is_possible = given.has_unknown_base
            || target.class == ClassId::BYTES && is_buffer
            || may_be_virtual && !target.class.is_builtin()
            || may_be_typed_dict
            || given
                .classes()
                .any(|ancestor| self.are_twins(ancestor, target.class));
        Fit::from(is_possible).min(Fit::Maybe)
    }

    /// Whether two classes are one statement of the entry script, which is also imported.
    fn are_twins(&self, first: ClassId, second: ClassId) -> bool {
        let (first, second) = (self.class(first), self.class(second));
        first.node.range == second.node.range
            && self.other_module_name(first.scope) == Some(self.file_of(second.scope).name)
    }

    fn fit_arguments(&mut self, given: &[Type], target: &Instance, is_fresh: bool) -> Fit {
        let is_summary = self.is_summary_class(target.class);
        let header = self.header(target.class);
        if header.parameters.iter().any(|parameter| parameter.variadic) {
            return Fit::Maybe;
        }
        // What is sent to a generator or coroutine is contravariant.
        let name = &self.class(target.class).node.name;
        let takes_values = name.ends_with("Generator") || name == "Coroutine";
        let wanted = target.arguments.iter().take(header.parameters.len());
        all(wanted.enumerate().map(|(index, wanted)| {
            let given = given.get(index).unwrap_or(&Type::Any);
            let forward = self.fit(given, wanted);
            if !is_summary || takes_values && index == 1 {
                // Variance is not worked out, so either direction will do.
                match forward {
                    Fit::No => self.fit(wanted, given).min(Fit::Maybe),
                    _ => forward,
                }
            } else if header.is_mutable && !is_fresh && forward != Fit::No && given != wanted {
                let is_same = wanted.is_generic() || self.is_invariant_match(given, wanted);
                forward.min(is_same.into())
            } else {
                forward
            }
        }))
    }

    /// Whether `wanted` also fits `given`. Containers of one class were compared on the way in.
    fn is_invariant_match(&mut self, given: &Type, wanted: &Type) -> bool {
        given.class().is_some() && given.class() == wanted.class() || self.accepts(given, wanted)
    }

    fn fit_typed_dict(&mut self, value: &Type, target: &Instance) -> Fit {
        let keys = self.typed_dict_keys(&Type::Instance(target.clone().into()));
        let (Type::Instance(given), Some(keys)) = (value, keys) else {
            return Fit::Maybe;
        };
        let Some(entries) = &given.entries else {
            return Fit::Maybe;
        };
        let is_given = |key: &Parameter| entries.iter().any(|(name, _)| *name == key.name);
        let is_complete = keys.iter().all(|key| key.has_default || is_given(key));
        let fits = entries.iter().map(|(name, ty)| {
            let key = keys.iter().find(|key| key.name == *name);
            key.map_or(Fit::No, |key| self.fit(ty, &key.ty))
        });
        all(fits).min(is_complete.into())
    }

    fn fit_member_names(&mut self, value: &Type, names: &[&str]) -> Fit {
        let is_sealed =
            *value == Type::None || value.class().is_some_and(ClassId::is_builtin_value);
        all(names.iter().map(|name| match self.member(value, name) {
            Lookup::Found(_) => Fit::Yes,
            Lookup::Missing if is_sealed || !self.stored_attributes.contains(name) => Fit::No,
            _ => Fit::Maybe,
        }))
    }

    fn fit_fields(&mut self, value: &Type, fields: &[Field]) -> Fit {
        all(fields
            .iter()
            .map(|(name, wanted)| match self.member(value, name) {
                // A method's type may lead back to this one.
                Lookup::Found(member) if self.memo.depth < 4 => {
                    (self.nested(|world| world.fit(&member.ty, wanted))).unwrap_or(Fit::Maybe)
                }
                _ => self.fit_member_names(value, &[name]).min(Fit::Maybe),
            }))
    }

    /// Whether a function can take every call that `wanted` allows, and gives what it promises.
    pub fn fit_signature(&mut self, given: &Signature, wanted: &Signature) -> Fit {
        let ignores_result = wanted.returns == Type::None && given.source != Source::Annotated;
        let mut fit = match self.fit(&given.returns, &wanted.returns) {
            Fit::No if ignores_result => Fit::Maybe,
            fit => fit,
        };
        if wanted.is_gradual() || given.is_gradual() {
            return fit.min(Fit::Maybe);
        }
        let mut filled = vec![false; given.parameters.len()];
        let is_any_rest = |p: &Parameter| p.kind == ParameterKind::Rest && p.ty.is_any();
        if matches!(&wanted.parameters[..], [rest] if is_any_rest(rest)) {
            // A lone `*args: Any` stands for any positional parameters.
            return fit.min(Fit::Maybe);
        }
        for (position, parameter) in wanted.parameters.iter().enumerate() {
            let index = if parameter.is_positional() {
                given.positional(position)
            } else if parameter.is_variadic() {
                given.parameter_of_kind(parameter.kind)
            } else {
                given.keyword(&parameter.name)
            };
            let Some(index) = index else {
                return Fit::No;
            };
            filled[index] = !parameter.has_default;
            fit = fit.min(self.fit(&parameter.ty, &given.parameters[index].ty));
        }
        let mut parameters = given.parameters.iter().zip(filled);
        fit.min(
            parameters
                .all(|(p, filled)| filled || !p.is_required())
                .into(),
        )
    }
}
