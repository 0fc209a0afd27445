//! Constraints for `class`.

use retic_types::ClassName;
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::TextRange;

use super::Generator;
use super::bindings::Bindings;
use super::condition::unmarked;
use super::scope::{Frame, ScopeKind};
use crate::constraint::{Call, TypeVar, Use};
use crate::definition::{Class, ClassId, ClassState, CodeKind, Member};
use crate::model;
use crate::names::{Name, listed};
use crate::value::Value;

/// Annotations that keep a name from being an ordinary field of a dataclass.
const FIELD_MARKERS: &str = "ClassVar InitVar KW_ONLY";

impl Generator<'_> {
    pub(super) fn note_field_marker(&mut self, name: &str) {
        *self.renames_field_markers |= listed(FIELD_MARKERS, name);
    }

    fn new_class(&mut self, qualname: String, at: TextRange) -> ClassId {
        let (id, location) = (ClassId(self.system.classes.len() as u32), self.locate(at));
        let module = self.program.module(self.module).name.clone();
        let name = ClassName { module, qualname };
        self.system
            .class_names
            .entry(name.clone())
            .or_default()
            .push(id);
        let class = Class {
            name,
            location,
            body: self.new_code(CodeKind::Class(id), location),
            unique: false,
            global: false,
            result: self.fresh(at),
            bases: Vec::new(),
            decorators: Vec::new(),
            members: Default::default(),
            annotated: None,
            unplaced: Vec::new(),
            shared: Vec::new(),
            slots: Some(Vec::new()),
            injected: self.system.variable(),
            attached: self.system.variable(),
            state: ClassState::default(),
        };
        ClassId::push(&mut self.system.classes, class)
    }

    fn set_bases(&mut self, class: ClassId, bases: Vec<TypeVar>, at: TextRange) {
        for (position, base) in (0..).zip(&bases) {
            self.uses(*base, Use::Base(class, position), at);
        }
        self.system.classes[class].bases = bases.into_iter().map(|base| (base, None)).collect();
    }

    pub(super) fn class_definition(&mut self, node: &ast::StmtClassDef) {
        let (decorators, at) = (self.decorators(&node.decorator_list), node.name.range);
        let qualname = self.qualified(&node.name);
        let class = self.new_class(qualname.clone(), at);
        self.type_parameters(
            node.type_params.as_deref(),
            self.system.classes[class].attached,
        );
        let object = model::named("object").map_or(Value::Dynamic, Value::Builtin);
        let mut bases = vec![self.holding(object, at)];
        for argument in node.arguments.iter().flat_map(|it| &it.args) {
            let base = self.expression(argument);
            bases.push(if argument.is_starred_expr() {
                self.unknown(base, at)
            } else {
                base
            });
        }
        for keyword in node.arguments.iter().flat_map(|it| &it.keywords) {
            let value = self.expression(&keyword.value);
            let last = last_name(&keyword.value);
            let is_abstract =
                keyword.arg.as_deref() == Some("metaclass") && last == Some("ABCMeta");
            bases.push(if is_abstract {
                value
            } else {
                self.unknown(value, at)
            });
        }
        self.set_bases(class, bases, at);
        self.class_body(class, node, &qualname);
        let mut written = node.decorator_list.iter();
        if written.any(|decorator| moves_fields(&decorator.expression)) {
            let class = &mut self.system.classes[class];
            class.unplaced = class.annotated.clone().unwrap_or_default();
        }
        self.scopes.pop();
        let mut value = self.system.classes[class].result;
        for (position, (decorator, at)) in (0..).zip(decorators.into_iter().rev()) {
            self.system.classes[class].decorators.push(None);
            self.uses(decorator, Use::Decorator(class, position), at);
            let call = Call {
                class: Some(class),
                ..Call::of(&[value])
            };
            value = self.invoke(decorator, call, at);
        }
        self.write(&node.name, value, at);
        let name = self.mangle(&node.name);
        let (variable, depth) = self.resolve(name);
        // A check finds the class by this name, even if the statement never runs.
        self.system.at = Some(self.locate(at));
        self.system
            .watch(self.variables[variable].storage.all, Use::Identity(class));
        let is_global = depth == 0 && *self.system.names.text(name) == *qualname;
        let class = &mut self.system.classes[class];
        (class.unique, class.global) = (self.repeats == 0, is_global);
    }

    fn class_body(&mut self, class: ClassId, node: &ast::StmtClassDef, qualname: &str) {
        let (start, outer_loops) = (self.point(), std::mem::take(&mut self.flow.loops));
        self.enter(ScopeKind::Class(class), self.system.classes[class].body);
        let scope = self.scope();
        (scope.prefix, scope.private) = (format!("{qualname}."), node.name.to_string());
        scope.frame = Frame::default();
        self.declare_all(&Bindings::of(&node.body));
        self.block_with(&node.body, Self::own_statement);
        self.system.classes[class].annotated = self.annotated(class, &node.body);
        self.system.classes[class].slots = self.slots(&node.body);
        for (name, variable) in self.scope().variables.clone() {
            let Some(value) = self.variables[variable].version else {
                continue;
            };
            let certain = self.scope().settled.contains(&name);
            self.system.classes[class]
                .members
                .insert(name, Member { value, certain });
        }
        self.scopes.pop();
        self.flow.loops = outer_loops;
        self.forget(start);
    }

    /// The fields that a body declares, if it is plain to see which they are.
    fn annotated(&mut self, class: ClassId, body: &[Stmt]) -> Option<Vec<Name>> {
        let mut fields = Vec::new();
        for statement in body {
            let declaration = match statement {
                Stmt::AnnAssign(declaration) if declaration.simple => declaration,
                Stmt::FunctionDef(_)
                | Stmt::ClassDef(_)
                | Stmt::Assign(_)
                | Stmt::Expr(_)
                | Stmt::Pass(_) => continue,
                _ => return None,
            };
            let text = self.program.text(self.locate(&*declaration.annotation));
            let head = text.trim_matches(['"', '\'']).split('[').next()?;
            let name = self.mangle(&declaration.target.as_name_expr()?.id);
            if declaration.value.as_deref().is_some_and(moves_fields) {
                self.system.classes[class].unplaced.push(name);
            }
            match head {
                "ClassVar" | "typing.ClassVar" => self.system.classes[class].shared.push(name),
                _ if FIELD_MARKERS.split(' ').any(|marker| text.contains(marker)) => return None,
                _ if fields.contains(&name) => return None,
                _ => fields.push(name),
            }
        }
        Some(fields)
    }

    fn slots(&mut self, body: &[Stmt]) -> Option<Vec<Name>> {
        let is_slots = |target: &Expr| target.as_name_expr().is_some_and(|it| it.id == "__slots__");
        let bindings = Bindings::of(body).bound;
        let words = match bindings.iter().filter(|it| **it == "__slots__").count() {
            0 => String::new(),
            1 => body.iter().find_map(|statement| {
                let assignment = statement.as_assign_stmt()?;
                words(&assignment.value).filter(|_| assignment.targets.iter().any(is_slots))
            })?,
            _ => return None,
        };
        Some(words.split_whitespace().map(|it| self.mangle(it)).collect())
    }

    /// The class that a call makes if its callee is `collections.namedtuple`.
    pub(super) fn named_tuple(&mut self, call: &ast::ExprCall) -> Option<ClassId> {
        let (Some("namedtuple"), [Expr::StringLiteral(name), fields]) =
            (last_name(&call.func), &*call.arguments.args)
        else {
            return None;
        };
        let fields = words(fields)?.replace(',', " ");
        let class = self.new_class(format!("namedtuple {}", name.value), call.range);
        let fields = fields
            .split_whitespace()
            .map(|it| self.system.names.intern(it));
        self.system.classes[class].annotated = Some(fields.collect());
        let base = self.system.variable();
        self.set_bases(class, vec![base], call.range);
        Some(class)
    }
}

/// Whether an expression is a call with an option that takes fields out of their positions.
fn moves_fields(expression: &Expr) -> bool {
    let keywords = unmarked(expression)
        .as_call_expr()
        .map(|call| &call.arguments.keywords);
    let mut names = keywords
        .into_iter()
        .flatten()
        .filter_map(|it| it.arg.as_deref());
    names.any(|name| listed("init kw_only", name))
}

pub(super) fn last_name(expression: &Expr) -> Option<&str> {
    match unmarked(expression) {
        Expr::Name(name) => Some(&name.id),
        Expr::Attribute(attribute) => Some(&attribute.attr),
        _ => None,
    }
}

/// The text of a string literal, or of a list or tuple of them with spaces between.
fn words(expression: &Expr) -> Option<String> {
    let text = |it: &Expr| Some(it.as_string_literal_expr()?.value.to_string());
    match expression {
        Expr::List(ast::ExprList { elts, .. }) | Expr::Tuple(ast::ExprTuple { elts, .. }) => {
            Some(elts.iter().map(text).collect::<Option<Vec<_>>>()?.join(" "))
        }
        other => text(other),
    }
}
