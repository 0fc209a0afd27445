//! Types as a user writes them.

use super::World;
use crate::types::{ClassId, Literal, Parameter, Signature, Type};

impl World<'_> {
    pub fn show(&self, ty: &Type) -> String {
        let name = |class: ClassId| self.class(class).node.name.as_str();
        match ty {
            Type::Any => "Any".to_owned(),
            Type::Never => "Never".to_owned(),
            Type::None => "None".to_owned(),
            Type::Literal(literal) => format!("Literal[{}]", self.show_literal(literal)),
            Type::Instance(instance) => match &instance.arguments[..] {
                [] => name(instance.class).to_owned(),
                [element] if instance.class == ClassId::TUPLE => {
                    format!("tuple[{}, ...]", self.show(element))
                }
                arguments => format!("{}[{}]", name(instance.class), self.show_all(arguments)),
            },
            Type::Tuple(elements) if elements.is_empty() => "tuple[()]".to_owned(),
            Type::Tuple(elements) => format!("tuple[{}]", self.show_all(&elements[..])),
            Type::Class(instance) if instance.is_any() => "type".to_owned(),
            Type::Class(instance) => format!("type[{}]", self.show(instance)),
            Type::Function(signatures) => match &signatures[..] {
                [signature] => self.show_signature(signature),
                _ => "Callable".to_owned(),
            },
            Type::Union(members) => self.show_union(members),
            Type::Variable(variable) if variable.bound.is_any() => variable.name.to_string(),
            Type::Variable(variable) => self.show(&variable.bound),
            Type::Receiver(class) => name(*class).to_owned(),
            Type::Object(fields) => {
                let field = |(name, ty): &(_, _)| format!("'{name}': {}", self.show(ty));
                format!(
                    "{{{}}}",
                    fields.iter().map(field).collect::<Vec<_>>().join(", ")
                )
            }
            Type::Foreign(name) => name
                .qualname
                .rsplit('.')
                .next()
                .unwrap_or_default()
                .to_owned(),
            Type::Module(name) => format!("module '{name}'"),
        }
    }

    pub fn show_all<'t>(&self, types: impl IntoIterator<Item = &'t Type>) -> String {
        let shown: Vec<_> = types.into_iter().map(|ty| self.show(ty)).collect();
        shown.join(", ")
    }

    /// The type of a value that does not fit `wanted`, with literals only if they matter.
    pub fn show_against(&self, given: &Type, wanted: &Type) -> String {
        if let Type::Instance(display) = given
            && let Some(entries) = &display.entries
            && wanted
                .class()
                .is_some_and(|class| !self.is_summary_class(class))
        {
            let entries = entries.iter().map(|(key, ty)| (key.clone(), ty.widened()));
            return self.show(&Type::Object(entries.collect()));
        }
        if wanted
            .members()
            .iter()
            .any(|m| matches!(m, Type::Literal(_)))
        {
            self.show(given)
        } else {
            self.show(&given.widened())
        }
    }

    fn show_union(&self, members: &[Type]) -> String {
        let (mut literals, mut others) = (Vec::new(), Vec::new());
        for member in members {
            match member {
                Type::Literal(literal) => literals.push(self.show_literal(literal)),
                other => others.push(self.show(other)),
            }
        }
        if !literals.is_empty() {
            others.insert(0, format!("Literal[{}]", literals.join(", ")));
        }
        others.join(" | ")
    }

    fn show_literal(&self, literal: &Literal) -> String {
        match literal {
            Literal::Bool(true) => "True".to_owned(),
            Literal::Bool(false) => "False".to_owned(),
            Literal::Int(value) => value.to_string(),
            Literal::Str(text) => format!("'{}'", text.escape_debug()),
            Literal::Bytes(bytes) => format!("b'{}'", bytes.escape_ascii()),
            Literal::Member(class, name) => format!("{}.{name}", self.class(*class).node.name),
        }
    }

    pub fn show_signature(&self, signature: &Signature) -> String {
        let returns = self.show(&signature.returns);
        if signature.is_gradual() {
            return format!("Callable[..., {returns}]");
        }
        let show = |parameter: &Parameter| {
            let ty = self.show(&parameter.ty);
            let default = if parameter.has_default { " = ..." } else { "" };
            match parameter {
                _ if parameter.is_variadic() => format!("*{ty}"),
                _ if parameter.is_positional() => format!("{ty}{default}"),
                _ => format!("{}: {ty}{default}", parameter.name),
            }
        };
        let parameters: Vec<_> = signature.parameters.iter().map(show).collect();
        format!("Callable[[{}], {returns}]", parameters.join(", "))
    }
}
