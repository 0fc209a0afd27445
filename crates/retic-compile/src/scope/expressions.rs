//! What expressions use and bind, and where they may stand.

use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr, ExprContext};

use super::walker::{Context, Walker};
use super::{CLASS, ITERATOR, Kind};
use crate::literal;

/// What a comprehension makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Product {
    List,
    Set,
    Dict,
    Generator,
}

impl Product {
    pub fn is_eager(self) -> bool {
        self != Self::Generator
    }

    fn description(self) -> &'static str {
        match self {
            Self::List => "list comprehension",
            Self::Set => "set comprehension",
            Self::Dict => "dict comprehension",
            Self::Generator => "generator expression",
        }
    }
}

/// Any of the four kinds of comprehension.
#[derive(Clone, Copy)]
pub(crate) struct Comprehension<'a> {
    pub node: &'a Expr,
    pub product: Product,
    pub key: Option<&'a Expr>,
    pub element: &'a Expr,
    /// At least one.
    pub clauses: &'a [ast::Comprehension],
}

impl<'a> Comprehension<'a> {
    pub fn of(node: &'a Expr) -> Option<Self> {
        let (product, key, element, clauses) = match node {
            Expr::ListComp(it) => (Product::List, None, &it.elt, &it.generators),
            Expr::SetComp(it) => (Product::Set, None, &it.elt, &it.generators),
            Expr::DictComp(it) => (Product::Dict, Some(&*it.key), &it.value, &it.generators),
            Expr::Generator(it) => (Product::Generator, None, &it.elt, &it.generators),
            _ => return None,
        };
        Some(Self {
            node,
            product,
            key,
            element,
            clauses,
        })
    }
}

impl<'a> Walker<'a, '_> {
    pub fn expression(&mut self, expression: &'a Expr) {
        if let Some(comprehension) = Comprehension::of(expression) {
            return self.comprehension(comprehension);
        }
        match expression {
            Expr::Name(name) => return self.name(name),
            Expr::Lambda(lambda) => return self.lambda(lambda),
            Expr::Named(named) => return self.assignment_expression(named),
            Expr::Call(call) if literal::is_mark(&call.func) => {
                return self.visit_arguments(&call.arguments);
            }
            Expr::Attribute(attribute) if attribute.ctx.is_store() => {
                self.refuse_debug(&attribute.attr, expression)
            }
            Expr::Yield(_) | Expr::YieldFrom(_) => {
                self.refuse_in_types("yield", expression);
                if let Kind::Comprehension(product) = self.kind() {
                    self.refuse(
                        expression,
                        format!("'yield' inside {}", product.description()),
                    );
                }
                self.scope().is_generator = true;
            }
            Expr::Await(_) => {
                self.refuse_in_types("await", expression);
                if !self.may_wait() {
                    let needed = if self.kind().has_namespace() {
                        "function"
                    } else {
                        "async function"
                    };
                    self.refuse(expression, format!("'await' outside {needed}"));
                }
            }
            Expr::IpyEscapeCommand(_) => self.refuse(expression, "invalid syntax"),
            _ => {}
        }
        visitor::walk_expr(self, expression);
    }

    fn name(&mut self, name: &ast::ExprName) {
        if name.ctx == ExprContext::Load {
            self.symbol(&name.id).is_used = true;
            if name.id == "super" && !self.kind().has_namespace() {
                self.symbol(CLASS);
            }
            return;
        }
        if name.ctx == ExprContext::Del && name.id == "__debug__" {
            self.refuse(name, "cannot delete __debug__");
        }
        let is_loop_target = self.context.is_loop_target;
        let symbol = self.assign(&name.id, name);
        symbol.is_loop_target |= is_loop_target;
        if is_loop_target && symbol.is_exported {
            let id = &name.id;
            self.refuse(
                name,
                format!(
                    "comprehension inner loop cannot rebind assignment expression target '{id}'"
                ),
            );
        }
    }

    fn refuse_in_types(&mut self, what: &str, node: impl ruff_text_size::Ranged) {
        let place = match self.kind() {
            Kind::Annotations => "an annotation",
            Kind::TypeParameters => "the definition of a generic",
            Kind::Lazy(description) => description,
            _ => return,
        };
        self.refuse(
            node,
            format!("{what} expression cannot be used within {place}"),
        );
    }

    fn assignment_expression(&mut self, named: &'a ast::ExprNamed) {
        self.refuse_in_types("named", named);
        if self.context.is_iterable {
            self.refuse(
                named,
                "assignment expression cannot be used in a comprehension iterable expression",
            );
        }
        match (self.kind(), &*named.target) {
            (Kind::Comprehension(_), Expr::Name(name)) => self.export(name),
            _ => self.visit_expr(&named.target),
        }
        self.visit_expr(&named.value);
    }

    /// Binds a name in the scope around the current comprehensions.
    fn export(&mut self, target: &ast::ExprName) {
        let (name, mut owner) = (&target.id, self.current);
        let mangled = self.scope().mangle(name);
        self.refuse_debug(name, target);
        while let (Kind::Comprehension(_), Some(parent)) =
            (self.scopes[owner].kind, self.scopes[owner].parent)
        {
            if self.scopes[owner]
                .symbols
                .get(&mangled)
                .is_some_and(|it| it.is_loop_target)
            {
                let message = format!(
                    "assignment expression cannot rebind comprehension iteration variable '{name}'"
                );
                self.refuse(target, message);
            }
            owner = parent;
        }
        if self.context.is_loop_target {
            self.refuse(
                target,
                format!(
                    "comprehension inner loop cannot rebind assignment expression target '{name}'"
                ),
            );
        }
        self.symbol(name).is_exported = true;
        let place = match self.scopes[owner].kind {
            Kind::Module => {
                self.symbol_in(owner, name)
                    .global_statement
                    .get_or_insert(target.range);
                return;
            }
            Kind::Function | Kind::Comprehension(_) => {
                let symbol = self.symbol_in(owner, name);
                (symbol.is_bound, symbol.is_assigned) = (true, true);
                return;
            }
            Kind::Class => "in a class body",
            Kind::Annotations => "within an annotation",
            Kind::TypeParameters => "within the definition of a generic",
            Kind::Lazy("a type alias") => "in a type alias",
            Kind::Lazy(_) => "in a TypeVar bound",
        };
        self.refuse(
            target,
            format!("assignment expression within a comprehension cannot be used {place}"),
        );
    }

    fn iterable(&mut self, iterable: &'a Expr) {
        let context = Context {
            is_iterable: true,
            ..self.context
        };
        self.in_context(context, |this| this.visit_expr(iterable));
    }

    fn comprehension(&mut self, it: Comprehension<'a>) {
        self.iterable(&it.clauses[0].iter);
        let id = self.in_new_scope(it.node, Kind::Comprehension(it.product), |this| {
            if this.scopes[this.current].unit == this.current {
                this.bind(ITERATOR);
            }
            this.scope().is_generator = !it.product.is_eager();
            for (index, clause) in it.clauses.iter().enumerate() {
                let context = Context {
                    is_loop_target: true,
                    ..this.context
                };
                this.in_context(context, |this| this.visit_expr(&clause.target));
                if index > 0 {
                    this.iterable(&clause.iter);
                }
                clause
                    .ifs
                    .iter()
                    .for_each(|condition| this.visit_expr(condition));
                this.scope().is_coroutine |= clause.is_async;
            }
            this.visit_expr(it.element);
            it.key.into_iter().for_each(|key| this.visit_expr(key));
        });
        if self.scopes[id].is_coroutine && it.product.is_eager() && !self.may_wait() {
            self.refuse(
                it.node,
                "asynchronous comprehension outside of an asynchronous function",
            );
        }
    }
}
