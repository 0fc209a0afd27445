//! The paper's ⌊U⌋: the part of a type that a check tests.

use ruff_text_size::Ranged;

use super::{Binding, Presence, ScopeId, World};
use crate::types::{ClassId, Literal, Type};
use crate::{ClassName, ModuleId, Refinement, Tag};

impl Tag {
    /// The flat union of some tags.
    pub(crate) fn union(tags: impl IntoIterator<Item = Self>) -> Self {
        let mut members = Vec::new();
        for tag in tags {
            let parts = match tag {
                Self::Union(parts) => parts,
                single => vec![single],
            };
            for part in parts {
                if !members.contains(&part) {
                    members.push(part);
                }
            }
        }
        match <[Self; 1]>::try_from(members) {
            Ok([only]) => only,
            Err(members) => Self::Union(members),
        }
    }

    pub(crate) fn class(module: &str, qualname: &str) -> Self {
        Self::Class(ClassName {
            module: module.to_owned(),
            qualname: qualname.to_owned(),
        })
    }

    fn members<'n>(names: impl IntoIterator<Item = &'n str>) -> Option<Self> {
        let names: Vec<_> = names.into_iter().map(str::to_owned).collect();
        (!names.is_empty()).then_some(Self::Members(names))
    }
}

impl<'a> World<'a> {
    /// `None` if every value passes.
    pub fn tag(&mut self, ty: &Type) -> Option<Tag> {
        match ty {
            Type::Any | Type::Module(_) => None,
            Type::None => Some(Tag::None),
            Type::Function(_) => Some(Tag::Callable),
            // Such things as `list[int]` are passed for classes too.
            Type::Class(_) => Some(Tag::union([
                Tag::class("builtins", "type"),
                Tag::class("types", "GenericAlias"),
                Tag::class("typing", "_GenericAlias"),
            ])),
            Type::Variable(variable) => self.tag(&variable.bound),
            Type::Object(fields) => Tag::members(fields.iter().map(|(name, _)| &**name)),
            Type::Union(_) | Type::Never => {
                let tags = ty.members().iter().map(|member| self.tag(member));
                Some(Tag::union(tags.collect::<Option<Vec<_>>>()?))
            }
            Type::Foreign(name) => Some(Tag::Foreign(ClassName::clone(name))),
            _ => {
                let tag = self.class_tag(ty.class()?)?;
                Some(match self.refinement(ty) {
                    Some(test) => Tag::Refined(tag.into(), test),
                    None => tag,
                })
            }
        }
    }

    /// What a strict check tests of a value once it has the tag of its class.
    fn refinement(&mut self, ty: &Type) -> Option<Refinement> {
        Some(match ty {
            _ if !self.options.strict => return None,
            Type::Literal(Literal::Bool(truth)) => Refinement::Bool(*truth),
            Type::Literal(Literal::Int(number)) => Refinement::Int(*number),
            Type::Literal(Literal::Str(text)) => Refinement::Str(text.to_string()),
            Type::Literal(Literal::Bytes(bytes)) => Refinement::Bytes(bytes.to_vec()),
            Type::Literal(Literal::Member(_, name)) => Refinement::Member(name.to_string()),
            Type::Tuple(elements) => Refinement::Length(elements.len()),
            _ => {
                let keys = self.typed_dict_keys(ty)?.into_iter();
                let required = keys.filter(|key| !key.has_default);
                let names: Vec<_> = required.map(|key| key.name.to_string()).collect();
                Refinement::Keys(Some(names).filter(|names| !names.is_empty())?)
            }
        })
    }

    /// Whether a value that has the class of `target` is sure to pass its refinement too.
    fn keeps_refinement(&mut self, value: &Type, target: &Type) -> bool {
        let Some(wanted) = self.refinement(target) else {
            return true;
        };
        match (&wanted, value) {
            (Refinement::Keys(keys), Type::Instance(display))
                if let Some(entries) = &display.entries =>
            {
                (keys.iter()).all(|key| entries.iter().any(|(name, _)| **name == **key))
            }
            _ => self.refinement(value) == Some(wanted),
        }
    }

    fn class_tag(&mut self, class: ClassId) -> Option<Tag> {
        Some(match class {
            ClassId::OBJECT => return None,
            ClassId::BOOL => Tag::Bool,
            ClassId::INT => Tag::Int,
            ClassId::FLOAT => Tag::Float,
            ClassId::COMPLEX => Tag::Complex,
            ClassId::STR => Tag::Str,
            // As PEP 484 has it.
            ClassId::BYTES => Tag::union([
                Tag::Bytes,
                Tag::class("builtins", "bytearray"),
                Tag::class("builtins", "memoryview"),
            ]),
            ClassId::LIST => Tag::List,
            ClassId::TUPLE => Tag::Tuple,
            ClassId::DICT => Tag::Dict,
            ClassId::SET => Tag::Set,
            ClassId::FROZENSET => Tag::FrozenSet,
            _ => return self.named_class_tag(class),
        })
    }

    fn named_class_tag(&mut self, class: ClassId) -> Option<Tag> {
        let header = self.header(class);
        let scope = self.class(class).scope;
        let module = self.file_of(scope).name;
        let name = self.qualified_name(scope);
        if header.is_typed_dict {
            return Some(Tag::Dict);
        }
        if header.is_protocol {
            let (members, nominal) = (
                Tag::members(self.protocol_members(class)),
                Tag::class(module, &name),
            );
            return match (module, name.as_str()) {
                // A list has a `__hash__`, which is `None`.
                ("collections.abc", "Hashable") => Some(nominal),
                // The values of a dict are registered as these, with no `__contains__`.
                ("collections.abc", "Collection" | "Container") => {
                    Some(Tag::union([members?, nominal]))
                }
                _ => {
                    let late = self.late_implementers(class).into_iter();
                    let late: Vec<_> = late.filter_map(|class| self.class_tag(class)).collect();
                    Some(Tag::union([members?].into_iter().chain(late)))
                }
            };
        }
        if self.scope(scope).presence == Presence::TypingOnly || self.may_be_protocol(class) {
            return None;
        }
        let mut tags = vec![Tag::class(module, &name)];
        tags.extend(
            self.other_module_name(scope)
                .map(|other| Tag::class(other, &name)),
        );
        if header.has_unknown_base && self.holds_only_annotations(class) {
            tags.push(Tag::Dict);
        }
        Some(Tag::union(tags))
    }

    /// Whether a base is called `Protocol`, though the checker could not follow its import.
    fn may_be_protocol(&self, class: ClassId) -> bool {
        let Some(module) = self.file_of(self.class(class).scope).module else {
            return false;
        };
        let source = &self.program.module(module).source;
        let bases = self.class(class).node.bases().iter();
        let mut names = bases.filter_map(|base| source[base.range()].split('[').next());
        names.any(|name| {
            name == "Protocol" || name.ends_with(".Protocol") && name.contains("typing")
        })
    }

    /// Whether a class could extend a typed dict.
    fn holds_only_annotations(&self, class: ClassId) -> bool {
        let symbols = &self.scope(self.class(class).scope).symbols;
        let bindings = |id| -> &[Binding] { &self.symbol(id).bindings };
        !symbols.is_empty() && symbols.values().all(|id| bindings(*id).is_empty())
    }

    /// The entry script's second name, if it is imported too and `scope` is in one of its copies.
    pub(super) fn other_module_name(&self, scope: ScopeId) -> Option<&'a str> {
        let (file, alias) = (self.file_of(scope), self.entry_alias?);
        if file.module == Some(ModuleId(0)) {
            Some(alias)
        } else {
            (file.name == alias).then_some(&self.program.modules[0].name)
        }
    }

    /// Whether every value with the tag of `value` has the tag of `target`.
    pub fn guarantees(&mut self, value: &Type, target: &Type) -> bool {
        value.members().iter().all(|value| {
            (target.members().iter()).any(|target| match (value, target) {
                (_, Type::Variable(variable)) => self.guarantees(value, &variable.bound),
                (Type::None, Type::None)
                | (Type::Function(_) | Type::Class(_), Type::Function(_))
                | (Type::Class(_), Type::Class(_)) => true,
                (Type::Object(_) | Type::Foreign(_), _) => value == target,
                _ => match (value.class(), target.class()) {
                    (Some(given), Some(wanted)) => {
                        self.class_guarantees(given, wanted) && self.keeps_refinement(value, target)
                    }
                    _ => false,
                },
            })
        })
    }

    fn class_guarantees(&mut self, given: ClassId, wanted: ClassId) -> bool {
        if let (Some(given), Some(wanted)) = (given.numeric_rank(), wanted.numeric_rank()) {
            return given <= wanted;
        }
        let header = self.header(wanted);
        if header.is_typed_dict {
            return self.is_subclass(given, ClassId::DICT);
        }
        // A subclass need not assign the fields of a protocol that it names.
        let is_structural = header.is_protocol && !self.is_summary_class(wanted);
        given == wanted || !is_structural && self.is_subclass(given, wanted)
    }
}
