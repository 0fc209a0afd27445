//! Constraints for annotations.
//!
//! An annotation is evaluated when something asks for it. What it names escapes if its owner does.
//! `dataclass` and `NamedTuple` ask with no such escape, so any code that it runs escapes at once.

use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

use super::Generator;
use super::class::last_name;
use super::condition::is_dotted;
use super::scope::ScopeKind;
use crate::constraint::{Filter, TypeVar};
use crate::names::listed;

/// The calls that only build a type in Reticulated Python.
const TYPE_BUILDERS: &str = "List Set Dict Tuple Union Callable Function Object";

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    #[default]
    Named,
    /// It is subscripted or the operand of an operator, which runs a method if it is an instance.
    Operand,
    /// It takes part in a call, or in an expression that types have no use for.
    Computed,
}

/// The dotted names and the strings in an annotation.
#[derive(Default)]
struct Mentions<'a> {
    names: Vec<(&'a Expr, Role)>,
    strings: Vec<&'a str>,
    role: Role,
}

impl Mentions<'_> {
    fn playing(&mut self, role: Role, visit: impl FnOnce(&mut Self)) {
        let outer = self.role;
        self.role = outer.max(role);
        visit(self);
        self.role = outer;
    }
}

impl<'a> Visitor<'a> for Mentions<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        let walk = |this: &mut Self| visitor::walk_expr(this, expression);
        let is_builder = |call: &ast::ExprCall| {
            last_name(&call.func).is_some_and(|name| listed(TYPE_BUILDERS, name))
        };
        match expression {
            _ if is_dotted(expression) => self.names.push((expression, self.role)),
            Expr::StringLiteral(text) => self.strings.push(text.value.to_str()),
            Expr::Subscript(subscript) => {
                let earlier = self.strings.len();
                self.playing(Role::Operand, |this| this.visit_expr(&subscript.value));
                self.visit_expr(&subscript.slice);
                if last_name(&subscript.value) == Some("Literal") {
                    self.strings.truncate(earlier);
                }
            }
            Expr::Call(call) if is_builder(call) => {
                self.playing(Role::Computed, |this| this.visit_expr(&call.func));
                self.visit_arguments(&call.arguments);
            }
            Expr::BinOp(union) if union.op == ast::Operator::BitOr => {
                for member in [&union.left, &union.right] {
                    let role = if is_dotted(member) {
                        Role::Operand
                    } else {
                        Role::Named
                    };
                    self.playing(role, |this| this.visit_expr(member));
                }
            }
            Expr::Starred(_) => self.playing(Role::Operand, walk),
            Expr::Tuple(_) | Expr::List(_) | Expr::Dict(_) => walk(self),
            _ => self.playing(Role::Computed, walk),
        }
    }
}

impl Generator<'_> {
    pub(super) fn mentions(&mut self, annotation: &Expr, attached: TypeVar) {
        let (mut mentions, at) = (Mentions::default(), annotation.range());
        mentions.visit_expr(annotation);
        // They are not part of the code object around them.
        let code = self.scope().code;
        let names = std::mem::take(&mut self.system.codes[code].names);
        for (mention, role) in mentions.names {
            let value = self.dotted(mention, Self::read_later);
            self.flows(value, attached);
            match role {
                Role::Named => {}
                Role::Operand => {
                    let instances = self.filtered(value, Filter::Instance, at);
                    self.escapes(instances);
                }
                Role::Computed => self.escapes(value),
            }
        }
        self.system.codes[code].names = names;
        // `typing.get_type_hints` looks for the words of a string among the globals.
        let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
        for word in mentions
            .strings
            .iter()
            .flat_map(|it| it.split(is_separator))
        {
            let bound = &self.system.modules[self.module.0 as usize].bound;
            if let Some(name) = self.system.names.find(word).filter(|it| bound.contains(it)) {
                let global = self.system.global(self.module, name);
                self.flows(global.all, attached);
            }
        }
    }

    pub(super) fn variable_annotation(&mut self, annotation: &Expr) {
        let attached = match self.scope().kind {
            ScopeKind::Module => self.system.modules[self.module.0 as usize].attached,
            ScopeKind::Class(class) => self.system.classes[class].attached,
            _ => return,
        };
        // The variable for a whole module or class would overflow if it held them itself.
        let mentioned = self.system.variable();
        self.mentions(annotation, mentioned);
        self.system.attach(attached, mentioned);
    }
}
