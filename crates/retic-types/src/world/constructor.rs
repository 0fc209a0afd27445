//! Calling a class, and the fields of dataclasses, named tuples and typed dicts.

use std::rc::Rc;

use ruff_python_ast::Expr;
use ruff_text_size::Ranged;

use super::class::flag;
use super::{Annotation, Binding, Form, Lookup, World};
use crate::types::{ClassId, Parameter, ParameterKind, Signature, Source, Type};

/// An annotated name in the body of a class.
pub(crate) struct RecordField<'a> {
    pub name: &'a str,
    pub annotation: Rc<Annotation>,
    pub value: Option<&'a Expr>,
}

impl<'a> World<'a> {
    /// The function that calling a class amounts to; `Any` if that is unknown.
    pub fn constructor(&mut self, instance: &Type) -> Type {
        let Type::Instance(instance) = instance else {
            return Type::Any;
        };
        let class = instance.class;
        if !self.memo.constructors.contains_key(&class) {
            self.memo.constructors.insert(class, Type::Any);
            let found = self.find_constructor(class).unwrap_or(Type::Any);
            self.memo.constructors.insert(class, found);
        }
        let generic = self.memo.constructors[&class].clone();
        if instance.arguments.is_empty() {
            return generic;
        }
        // `Stack[int]()` makes exactly what it says.
        let Type::Function(signatures) =
            generic.substituted(&self.header(class).parameters, &instance.arguments)
        else {
            return Type::Any;
        };
        let exact = signatures.iter().map(|signature| Signature {
            returns: Type::Instance(instance.clone()),
            ..signature.clone()
        });
        Type::Function(exact.collect())
    }

    fn find_constructor(&mut self, class: ClassId) -> Option<Type> {
        let header = self.header(class);
        if header.is_transformed || header.is_protocol || class == ClassId::TYPE {
            return None;
        }
        let own = Type::generic(class, header.ancestors[0].1.clone());
        let mut made = own.clone();
        let mut signatures = None;
        for ancestor in header.classes().filter(|c| *c != ClassId::OBJECT) {
            let is_summary = self.is_summary_class(ancestor);
            if let Some(new) = self.own_method(ancestor, "__new__", &own) {
                let returns = new.as_ref().map(|new| &new[0].returns);
                if is_summary && ancestor == class {
                    return Some(Type::Function(self.renamed(&new?, class, None)));
                }
                // Nothing says that an unannotated `__new__` makes an instance.
                if !is_summary && !header.is_enum && returns?.class() != Some(class) {
                    made = Type::Any;
                }
                signatures = signatures.or(Some(new.filter(|_| !is_summary)));
            }
            if signatures.is_none() {
                signatures = self.own_initialiser(ancestor, &own);
            }
            // An unknown base may come before any other ancestor.
            if header.has_unknown_base {
                signatures = signatures.or(Some(None));
            }
        }
        let mut signatures = signatures.unwrap_or_else(|| {
            let source = self.source_of_class(class);
            Some(Rc::new([Signature::new("", Vec::new(), Type::Any, source)]))
        });
        if header.is_enum {
            signatures = None;
            made = if self.is_summary_class(class) {
                Type::Any
            } else {
                made
            };
        }
        let signatures = signatures.unwrap_or_else(|| {
            let any = Signature::gradual(Type::Any).parameters;
            Rc::new([Signature::new("", any, Type::Any, Source::Unannotated)])
        });
        let is_invariant = header.is_mutable || !self.is_summary_class(class);
        let made = made.freshened(&mut |made| is_invariant && !made.arguments.is_empty());
        Some(Type::Function(self.renamed(&signatures, class, Some(made))))
    }

    /// Whether the program annotates any field of a class.
    pub fn has_annotated_fields(&mut self, class: ClassId) -> bool {
        self.header(class).classes().any(|ancestor| {
            !self.is_summary_class(ancestor)
                && (!self.header(ancestor).fields.is_empty()
                    || !self.record_fields(ancestor).is_empty()
                    || self
                        .class(ancestor)
                        .attributes
                        .values()
                        .any(Option::is_some))
        })
    }

    /// Whether the program annotates any field or method of a class.
    pub fn is_annotated_class(&mut self, class: ClassId) -> bool {
        let is_annotated = |ancestor| {
            let methods = self.class(ancestor).node.body.iter();
            let mut methods = methods.filter_map(|statement| statement.as_function_def_stmt());
            !self.is_summary_class(ancestor) && methods.any(|method| method.returns.is_some())
        };
        let ancestors = self.memo.headers.get(&class);
        ancestors.is_some_and(|header| header.classes().any(is_annotated))
            || self.has_annotated_fields(class)
    }

    fn source_of_class(&mut self, class: ClassId) -> Source {
        if self.has_annotated_fields(class) {
            Source::Annotated
        } else {
            Source::Unannotated
        }
    }

    fn renamed(
        &self,
        signatures: &[Signature],
        class: ClassId,
        made: Option<Type>,
    ) -> Rc<[Signature]> {
        let rename = |signature: &Signature| {
            let returns = made.clone().unwrap_or_else(|| signature.returns.clone());
            let passes_claims = signature.is_summary() && returns.is_generic();
            Signature {
                name: self.class(class).node.name.as_str().into(),
                source: if passes_claims {
                    Source::GenericSummary
                } else {
                    signature.source
                },
                returns,
                annotation: None,
                checks_result: false,
                ..signature.clone()
            }
        };
        signatures.iter().map(rename).collect()
    }

    /// A method that `owner` itself defines, bound; the inner `None` means that it is not understood.
    fn own_method(
        &mut self,
        owner: ClassId,
        name: &str,
        instance: &Type,
    ) -> Option<Option<Rc<[Signature]>>> {
        let ty = match self.own_member(owner, name) {
            Lookup::Missing => return None,
            Lookup::Unknown => return Some(None),
            Lookup::Found(member) => self.as_seen_from(&member.ty, owner, instance),
        };
        let receiver = match name {
            "__new__" => Type::Class(Rc::new(instance.clone())),
            _ => instance.clone(),
        };
        Some(match self.bind_receiver(&ty, &receiver) {
            Type::Function(signatures) => Some(signatures),
            _ => None,
        })
    }

    /// As `own_method`, for an `__init__` that is written or generated.
    fn own_initialiser(
        &mut self,
        owner: ClassId,
        instance: &Type,
    ) -> Option<Option<Rc<[Signature]>>> {
        let header = self.header(owner);
        let written = self.own_method(owner, "__init__", instance);
        let is_record = header.is_dataclass || header.is_named_tuple || header.is_typed_dict;
        if written.is_some() || !is_record {
            return written;
        }
        let parameters = self.generated_parameters(owner, instance);
        let signature = parameters.map(|p| Signature::new("", p, Type::Any, Source::Annotated));
        let mut signatures = Vec::from_iter(signature);
        if header.is_typed_dict && !signatures.is_empty() {
            // It can be made from a dict too.
            let source = Parameter::new("", ParameterKind::PositionalOnly, Type::Any);
            let mut copying = Signature::gradual(Type::Any);
            copying.parameters[0] = source;
            signatures.push(Signature {
                source: Source::Annotated,
                ..copying
            });
        }
        Some((!signatures.is_empty()).then(|| signatures.into()))
    }

    /// The parameters of the `__init__` of a dataclass, named tuple or typed dict.
    pub fn generated_parameters(
        &mut self,
        class: ClassId,
        instance: &Type,
    ) -> Option<Vec<Parameter>> {
        let header = self.header(class);
        if header.has_unknown_base {
            return None;
        }
        let mut parameters: Vec<Parameter> = Vec::new();
        for ancestor in header.classes().rev() {
            let own = self.header(ancestor);
            if !(own.is_dataclass || own.is_named_tuple || own.is_typed_dict) {
                continue;
            }
            let (node, scope) = (self.class(ancestor).node, self.class(ancestor).scope);
            let mut keyword_only = own.is_typed_dict;
            for decorator in &node.decorator_list {
                keyword_only |= flag(&decorator.expression, "kw_only")?;
                if has_keyword(&decorator.expression, "init") {
                    return None;
                }
            }
            for field in self.record_fields(ancestor) {
                keyword_only |= field.annotation.is(Form::KeywordOnly);
                if field.annotation.is(Form::KeywordOnly) || field.annotation.is(Form::ClassVar) {
                    continue;
                }
                let ty = self.field_type(ancestor, &field, instance);
                let mut parameter = Parameter::new(field.name, ParameterKind::Ordinary, ty);
                parameter.annotation = field.annotation.location;
                let earlier = parameters.iter().position(|p| p.name == parameter.name);
                parameter.has_default = field.value.is_some()
                    || own.is_typed_dict && !self.is_required(ancestor, &field)
                    || earlier.is_some_and(|index| parameters[index].has_default);
                let mut is_keyword = keyword_only;
                if let Some(call) = field.value.filter(|value| value.is_call_expr())
                    && self.form_of(call, scope) == Some(Form::DataclassField)
                {
                    if has_keyword(call, "init") && !flag(call, "init")? {
                        parameters.retain(|known| known.name != parameter.name);
                        continue;
                    }
                    if has_keyword(call, "kw_only") {
                        is_keyword = flag(call, "kw_only")?;
                    }
                    parameter.has_default = flag(call, "").is_none()
                        || has_keyword(call, "default")
                        || has_keyword(call, "default_factory");
                }
                if is_keyword {
                    parameter.kind = ParameterKind::KeywordOnly;
                }
                match earlier {
                    Some(index) => parameters[index] = parameter,
                    None => parameters.push(parameter),
                }
            }
        }
        parameters.sort_by_key(|parameter| parameter.kind == ParameterKind::KeywordOnly);
        Some(parameters)
    }

    /// What the constructor of an instance takes for a field of one of its ancestors.
    pub(super) fn field_type(
        &mut self,
        owner: ClassId,
        field: &RecordField,
        instance: &Type,
    ) -> Type {
        let ty = match self.own_member(owner, field.name) {
            Lookup::Found(member) if !field.annotation.is(Form::InitVar) => member.ty,
            _ => field.annotation.ty.clone(),
        };
        self.as_seen_from(&ty, owner, instance)
    }

    fn is_required(&self, typed_dict: ClassId, field: &RecordField) -> bool {
        let keywords = self.class(typed_dict).node.keywords();
        let is_total = keywords.iter().all(|keyword| {
            (keyword.value.as_boolean_literal_expr()).is_some_and(|total| total.value)
        });
        // What is not understood may be another name for `NotRequired`.
        let is_optional = field.annotation.is(Form::NotRequired) || field.annotation.is_unknown;
        field.annotation.is(Form::Required) || is_total && !is_optional
    }

    /// The annotated names in the body of a class, in order.
    pub fn record_fields(&mut self, class: ClassId) -> Vec<RecordField<'a>> {
        let mut annotated = Vec::new();
        for &id in self.scope(self.class(class).scope).symbols.values() {
            let symbol = self.symbol(id);
            let value = symbol.bindings.iter().find_map(|binding| match binding {
                Binding::Value(value) => Some(*value),
                _ => None,
            });
            if let Some((annotation, scope)) = symbol.annotation {
                let value = value.or((!symbol.bindings.is_empty()).then_some(annotation));
                annotated.push((symbol.name, annotation, scope, value));
            }
        }
        annotated.sort_by_key(|(_, annotation, ..)| annotation.start());
        let field = |(name, annotation, scope, value)| RecordField {
            name,
            annotation: self.annotation(annotation, scope),
            value,
        };
        annotated.into_iter().map(field).collect()
    }

    /// The keys of a typed dict, as the parameters of its constructor.
    pub fn typed_dict_keys(&mut self, ty: &Type) -> Option<Vec<Parameter>> {
        let class = ty
            .class()
            .filter(|class| self.header(*class).is_typed_dict)?;
        let mut keys = self.generated_parameters(class, ty)?;
        for key in &mut keys {
            key.ty = key.ty.without_variables();
        }
        Some(keys)
    }

    /// The elements of a tuple of known length, or of a named tuple, with their annotations.
    pub fn tuple_elements(&mut self, ty: &Type) -> Option<Vec<(Type, Option<crate::Location>)>> {
        if let Type::Tuple(elements) = ty {
            return Some(elements.iter().map(|ty| (ty.clone(), None)).collect());
        }
        let header = self.header(ty.class()?);
        let owner = header
            .classes()
            .find(|class| self.header(*class).is_named_tuple)?;
        let is_overridden = |name| {
            header.classes().any(|class| {
                !self.is_summary_class(class) && self.own_symbol(class, name).is_some()
            })
        };
        if ["__iter__", "__getitem__"].into_iter().any(is_overridden) {
            return None;
        }
        let fields = self.generated_parameters(owner, ty)?.into_iter();
        Some(
            fields
                .map(|field| (field.ty.without_variables(), field.annotation))
                .collect(),
        )
    }
}

fn has_keyword(call: &Expr, name: &str) -> bool {
    (call.as_call_expr()).is_some_and(|call| call.arguments.find_keyword(name).is_some())
}
