//! Classes: their ancestors, type parameters, and what their decorators make of them.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;

use super::{Binding, Form, ScopeId, World};
use crate::Location;
use crate::types::{ClassId, Literal, Type, Variable};

/// A class with more ancestors than this is treated as having one that is unknown.
const MAX_ANCESTORS: usize = 64;

pub(crate) struct Class<'a> {
    pub node: &'a ast::StmtClassDef,
    pub scope: ScopeId,
    /// Attributes assigned on `self` or named in `__slots__`, each with its annotation if any.
    pub attributes: FxHashMap<&'a str, Option<(&'a Expr, ScopeId)>>,
    /// Fields that are declared as `name: T = None`, and so may be `None` whatever `T` is.
    pub reserved: Vec<&'a str>,
    pub first_stores: FxHashMap<&'a str, FirstStore>,
}

/// The first method that assigns an attribute on `self`.
#[derive(Clone, Copy)]
pub(crate) struct FirstStore {
    pub method: ScopeId,
    /// Whether it assigns nothing but `None`.
    pub is_none: bool,
}

/// A member that the dialect's `@fields` or `@members` declares.
pub(crate) struct DeclaredField {
    pub name: Rc<str>,
    pub ty: Type,
    pub location: Option<Location>,
    pub on_class: bool,
}

/// What a `class` statement says before its body.
#[derive(Default)]
pub(crate) struct Header {
    pub parameters: Vec<Rc<Variable>>,
    /// In method resolution order, from the class itself, with arguments over `parameters`.
    pub ancestors: Vec<(ClassId, Vec<Type>)>,
    pub fields: Vec<DeclaredField>,
    /// It may be a subclass of anything, and have any member.
    pub has_unknown_base: bool,
    /// An unknown decorator or metaclass may have added members or changed its constructor.
    pub is_transformed: bool,
    /// It has an unknown decorator, whose result need not be the class.
    is_replaced: bool,
    /// It is decorated with `@no_type_check`.
    pub is_unchecked: bool,
    pub is_protocol: bool,
    /// Its metaclass is `ABCMeta`.
    pub is_abstract: bool,
    pub is_typed_dict: bool,
    pub is_named_tuple: bool,
    pub is_dataclass: bool,
    pub is_enum: bool,
    /// A decorator supplies its comparison methods.
    pub is_ordered: bool,
    /// It is a library container whose contents can be replaced, and so is invariant.
    pub is_mutable: bool,
}

impl Header {
    /// The arguments with which the class derives from `ancestor`.
    pub fn arguments_for(&self, ancestor: ClassId) -> Option<&[Type]> {
        let found = self.ancestors.iter().find(|(class, _)| *class == ancestor);
        found.map(|(_, arguments)| &arguments[..])
    }

    pub fn classes(&self) -> impl DoubleEndedIterator<Item = ClassId> {
        self.ancestors.iter().map(|(class, _)| *class)
    }

    pub fn is_opaque(&self) -> bool {
        self.has_unknown_base || self.is_transformed
    }
}

impl<'a> World<'a> {
    pub fn class(&self, id: ClassId) -> &Class<'a> {
        &self.classes[id.0 as usize]
    }

    pub fn is_summary_class(&self, class: ClassId) -> bool {
        self.file_of(self.class(class).scope).module.is_none()
    }

    /// Whether the name of a class may stand for something else.
    pub fn is_replaced(&mut self, class: ClassId) -> bool {
        self.header(class).is_replaced
    }

    pub fn header(&mut self, class: ClassId) -> Rc<Header> {
        if let Some(known) = self.memo.headers.get(&class) {
            return known.clone();
        }
        let unknown = Rc::new(Header {
            ancestors: vec![(class, Vec::new())],
            has_unknown_base: true,
            ..Header::default()
        });
        self.memo.headers.insert(class, unknown.clone());
        let header = self.nested(|world| Rc::new(world.read_header(class)));
        let header = header.unwrap_or(unknown);
        self.memo.headers.insert(class, header.clone());
        header
    }

    fn read_header(&mut self, class: ClassId) -> Header {
        let Class { node, scope, .. } = *self.class(class);
        let (module, outer) = (self.file_of(scope).name, self.header_scope(scope));
        let mut header = Header {
            parameters: self.type_parameters(node.type_params.as_deref(), outer),
            is_enum: module == "enum",
            is_mutable: module == "collections.abc" && node.name.starts_with("Mutable"),
            ..Header::default()
        };
        let mut mentioned = Vec::new();
        for base in node.bases() {
            self.add_base(&mut header, base, outer, &mut mentioned);
        }
        if header.parameters.is_empty() {
            header.parameters = mentioned;
        }
        let own = header.parameters.iter().cloned().map(Type::Variable);
        header.ancestors.insert(0, (class, own.collect()));
        header.ancestors.push((ClassId::OBJECT, Vec::new()));
        keep_last_occurrences(&mut header.ancestors);
        if header.ancestors.len() > MAX_ANCESTORS {
            header.ancestors.truncate(MAX_ANCESTORS / 2);
            header.has_unknown_base = true;
        }
        if let Some(keyword) = (node.arguments.as_ref()).and_then(|a| a.find_keyword("metaclass")) {
            header.is_abstract = true;
            header.is_transformed |=
                self.form_of(&keyword.value, outer) != Some(Form::AbstractMeta);
        }
        for decorator in &node.decorator_list {
            self.add_decorator(&mut header, &decorator.expression, scope);
        }
        header
    }

    fn add_base(
        &mut self,
        header: &mut Header,
        base: &'a Expr,
        scope: ScopeId,
        mentioned: &mut Vec<Rc<Variable>>,
    ) {
        let ty = match self.form_of(base, scope) {
            _ if base.is_call_expr() => Type::Any,
            Some(form @ (Form::Generic | Form::Protocol)) => {
                header.is_protocol |= form == Form::Protocol;
                if let Expr::Subscript(subscript) = base {
                    let listed = self.read_annotation(&subscript.slice, scope).ty;
                    listed.collect_variables(&mut header.parameters);
                }
                return;
            }
            Some(Form::AbstractBase) => return header.is_abstract = true,
            Some(Form::TypedDict) => {
                header.is_typed_dict = true;
                Type::generic(ClassId::DICT, vec![Type::of(ClassId::STR)])
            }
            Some(Form::NamedTuple) => {
                header.is_named_tuple = true;
                Type::of(ClassId::TUPLE)
            }
            _ => self.read_annotation(base, scope).ty,
        };
        ty.collect_variables(mentioned);
        let Some((class, arguments)) = self.nominal(&ty) else {
            return header.has_unknown_base = true;
        };
        let inherited = self.header(class);
        header.has_unknown_base |= inherited.has_unknown_base;
        header.is_transformed |= inherited.is_transformed;
        header.is_abstract |= inherited.is_abstract || inherited.is_protocol;
        header.is_typed_dict |= inherited.is_typed_dict;
        header.is_enum |= inherited.is_enum;
        header.is_ordered |= inherited.is_ordered;
        header.is_mutable |= inherited.is_mutable;
        for (ancestor, own) in &inherited.ancestors {
            let own = own
                .iter()
                .map(|t| t.substituted(&inherited.parameters, &arguments).limited());
            header.ancestors.push((*ancestor, own.collect()));
        }
    }

    fn add_decorator(&mut self, header: &mut Header, decorator: &'a Expr, body: ScopeId) {
        match self.form_of(decorator, self.defining_scope(body)) {
            Some(Form::Transparent) => {}
            Some(Form::NoTypeCheck) => header.is_unchecked = true,
            Some(Form::TotalOrdering) => header.is_ordered = true,
            Some(Form::Dataclass) => {
                header.is_dataclass = true;
                header.is_ordered |= flag(decorator, "order") != Some(false);
            }
            Some(form @ (Form::Fields | Form::Members)) => {
                let Some(members) = decorator
                    .as_call_expr()
                    .and_then(|c| c.arguments.args.first())
                else {
                    return;
                };
                let Type::Object(fields) = &self.annotation(members, body).ty else {
                    return;
                };
                for (index, (name, ty)) in fields.iter().enumerate() {
                    let item = members
                        .as_dict_expr()
                        .and_then(|dict| dict.items.get(index));
                    let range = item.map_or(members.range(), |item| item.value.range());
                    header.fields.push(DeclaredField {
                        name: name.clone(),
                        ty: ty.clone(),
                        location: self.location(body, range),
                        on_class: form == Form::Members,
                    });
                }
            }
            _ => (header.is_transformed, header.is_replaced) = (true, true),
        }
    }

    /// The class and type arguments of an instance, literal or tuple.
    pub fn nominal(&self, ty: &Type) -> Option<(ClassId, Vec<Type>)> {
        let arguments = match ty {
            Type::Instance(instance) => instance.arguments.clone(),
            Type::Tuple(elements) => vec![Type::union(elements.iter().cloned())],
            _ => Vec::new(),
        };
        Some((ty.class()?, arguments))
    }

    /// The type arguments of a value seen as an instance of `ancestor`.
    pub fn upcast(&mut self, ty: &Type, ancestor: ClassId) -> Option<Vec<Type>> {
        let (class, arguments) = self.nominal(ty)?;
        if class == ancestor {
            return Some(arguments);
        }
        let header = self.header(class);
        let inherited = header.arguments_for(ancestor)?.iter();
        let substitute = |own: &Type| own.substituted(&header.parameters, &arguments);
        Some(inherited.map(substitute).collect())
    }

    pub fn is_subclass(&mut self, class: ClassId, ancestor: ClassId) -> bool {
        class == ancestor || self.header(class).arguments_for(ancestor).is_some()
    }

    /// Whether a name in the body of an enum makes a member.
    pub(super) fn is_enum_member(&self, class: ClassId, name: &str) -> bool {
        let symbol = self.scope(self.class(class).scope).symbols.get(name);
        let is_constant = |value: &Expr| match value {
            Expr::Call(call) => match &*call.func {
                Expr::Name(callee) => callee.id == "auto" || callee.id == "object",
                Expr::Attribute(callee) => &callee.attr == "auto",
                _ => false,
            },
            Expr::Name(_) | Expr::Attribute(_) | Expr::Lambda(_) => false,
            _ => true,
        };
        !name.starts_with('_') && !self.is_summary_class(class) && symbol.is_some_and(|symbol| {
                matches!(self.symbol(*symbol).bindings[..], [Binding::Value(v)] if is_constant(v))
            })
    }

    /// The literals that together make up `bool` or an enum.
    pub fn enumerate(&mut self, class: ClassId) -> Option<Vec<Type>> {
        if class == ClassId::BOOL {
            return Some(
                [true, false]
                    .map(|b| Type::Literal(Literal::Bool(b)))
                    .into(),
            );
        }
        let header = self.header(class);
        let is_flag = |ancestor| self.class(ancestor).node.name.ends_with("Flag");
        if !header.is_enum || header.classes().any(is_flag) {
            return None;
        }
        let mut symbols: Vec<_> = self.scope(self.class(class).scope).symbols.iter().collect();
        symbols.sort_by_key(|(_, symbol)| symbol.0);
        let mut members = Vec::new();
        for (&name, &symbol) in symbols {
            if self.is_enum_member(class, name) {
                members.push(Type::Literal(Literal::Member(class, name.into())));
            } else if !name.starts_with('_')
                && let [Binding::Value(_) | Binding::Other, ..] = self.symbol(symbol).bindings[..]
            {
                return None;
            }
        }
        Some(members).filter(|members| (1..=40).contains(&members.len()))
    }
}

/// A keyword argument of a decorator or `field(...)` that is false by default; `None` if it is not
/// a constant.
pub(super) fn flag(call: &Expr, name: &str) -> Option<bool> {
    let Expr::Call(call) = call else {
        return Some(false);
    };
    if call.arguments.keywords.iter().any(|k| k.arg.is_none()) {
        return None;
    }
    call.arguments
        .find_keyword(name)
        .map_or(Some(false), |keyword| {
            Some(keyword.value.as_boolean_literal_expr()?.value)
        })
}

/// Agrees with C3 linearisation on all but contrived hierarchies.
fn keep_last_occurrences(ancestors: &mut Vec<(ClassId, Vec<Type>)>) {
    let mut kept: Vec<(ClassId, Vec<Type>)> = Vec::new();
    for (class, arguments) in ancestors.drain(..).rev() {
        match kept.iter_mut().find(|(known, _)| *known == class) {
            // The earlier base is the one whose methods run.
            Some(known) => known.1 = arguments,
            None => kept.push((class, arguments)),
        }
    }
    ancestors.extend(kept.into_iter().rev());
}
