//! One walk over a module that records its scopes, and every binding of every name.

use std::collections::VecDeque;

use ruff_python_ast::comparable::ComparableExpr;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr, Pattern, Stmt};

use super::class::{Class, FirstStore};
use super::scope::Symbol;
use super::{
    Binding, NodeKey, Presence, ScopeId, ScopeKind, World, captured_name, is_type_checking,
    last_name,
};
use crate::types::ClassId;

/// Names through which a module can bind variables or attributes that its source does not show.
const REFLECTIVE: [&str; 8] = [
    "globals",
    "locals",
    "vars",
    "exec",
    "setattr",
    "__setattr__",
    "__dict__",
    "f_globals",
];

pub(super) fn index<'a>(world: &mut World<'a>, scope: ScopeId, body: &'a [Stmt]) {
    let mut indexer = Indexer {
        file: world.scope(scope).file,
        world,
        scope,
        in_loop: false,
        in_branch: false,
        presence: Presence::Always,
        functions: VecDeque::new(),
    };
    indexer.visit_body(body);
    // A function waits for the scope around it, so that `nonlocal` finds its variable.
    while let Some((scope, function)) = indexer.functions.pop_front() {
        indexer.scope = scope;
        indexer.presence = indexer.world.scope(scope).presence;
        indexer.bind_parameters(&function.parameters);
        indexer.visit_body(&function.body);
    }
}

struct Indexer<'w, 'a> {
    world: &'w mut World<'a>,
    file: usize,
    scope: ScopeId,
    in_loop: bool,
    in_branch: bool,
    presence: Presence,
    functions: VecDeque<(ScopeId, &'a ast::StmtFunctionDef)>,
}

impl<'a> Indexer<'_, 'a> {
    fn in_program(&self) -> bool {
        self.world.files[self.file].module.is_some()
    }

    fn symbol(&mut self, scope: ScopeId, name: &'a str) -> &mut Symbol<'a> {
        if self.in_program() && self.world.class_of_scope(scope).is_some() {
            self.world.member_names.insert(name);
        }
        let id = self.world.declare(scope, name);
        &mut self.world.symbols[id.0 as usize]
    }

    fn bind(&mut self, name: &'a str, binding: Binding<'a>) {
        self.bind_in(self.scope, name, binding);
    }

    fn bind_in(&mut self, scope: ScopeId, name: &'a str, binding: Binding<'a>) {
        let (current, in_loop, in_branch) = (self.scope, self.in_loop, self.in_branch);
        let symbol = self.symbol(scope, name);
        symbol.bindings.push(binding);
        symbol.is_shared |= symbol.scope != current;
        symbol.is_bound_in_loop |= in_loop;
        symbol.is_always_bound |= !in_branch;
    }

    fn annotate(&mut self, name: &'a str, annotation: &'a Expr, scope: ScopeId) {
        let symbol = self.symbol(self.scope, name);
        symbol.is_redeclared |= symbol.annotation.is_none() && !symbol.bindings.is_empty();
        let (first, _) = *symbol.annotation.get_or_insert((annotation, scope));
        symbol.is_redeclared |= !std::ptr::eq(first, annotation)
            && ComparableExpr::from(first) != ComparableExpr::from(annotation);
    }

    fn bind_parameters(&mut self, parameters: &'a ast::Parameters) {
        let header = self.world.header_scope(self.scope);
        for parameter in parameters {
            if let Some(annotation) = parameter.annotation() {
                self.annotate(parameter.name(), annotation, header);
            }
            self.bind(parameter.name(), Binding::Parameter);
        }
    }

    fn visit_defaults(&mut self, parameters: &'a ast::Parameters) {
        for default in parameters.iter().filter_map(|p| p.default()) {
            self.visit_expr(default);
        }
    }

    fn open<T>(&mut self, node: &T, kind: ScopeKind<'a>, parent: ScopeId) -> ScopeId {
        let scope = self.world.add_scope(kind, Some(parent), self.file);
        self.world.scope_mut(scope).presence = self.presence;
        self.world.inner_scopes.insert(NodeKey::of(node), scope);
        scope
    }

    fn inside(&mut self, scope: ScopeId, visit: impl FnOnce(&mut Self)) {
        let outer = (self.scope, self.in_loop);
        (self.scope, self.in_loop) = (scope, false);
        visit(self);
        (self.scope, self.in_loop) = outer;
    }

    fn type_parameter_scope(&mut self, parameters: Option<&'a ast::TypeParams>) -> ScopeId {
        let Some(parameters) = parameters else {
            return self.scope;
        };
        let kind = ScopeKind::TypeParameters;
        let scope = self.world.add_scope(kind, Some(self.scope), self.file);
        self.inside(scope, |this| {
            for parameter in parameters.iter() {
                this.bind(parameter.name(), Binding::TypeParameter(parameter));
            }
        });
        scope
    }

    fn function(&mut self, function: &'a ast::StmtFunctionDef) {
        for decorator in &function.decorator_list {
            self.visit_decorator(decorator);
        }
        self.visit_defaults(&function.parameters);
        let header = self.type_parameter_scope(function.type_params.as_deref());
        let scope = self.open(function, ScopeKind::Function(function), header);
        self.bind(&function.name, Binding::Function(scope));
        if self.in_program() {
            self.functions.push_back((scope, function));
        }
    }

    fn class(&mut self, node: &'a ast::StmtClassDef) {
        for decorator in &node.decorator_list {
            self.visit_decorator(decorator);
        }
        if let Some(arguments) = &node.arguments {
            self.visit_arguments(arguments);
        }
        let id = ClassId(self.world.classes.len() as u32);
        let header = self.type_parameter_scope(node.type_params.as_deref());
        let scope = self.open(node, ScopeKind::Class(id), header);
        self.world.classes.push(Class {
            node,
            scope,
            attributes: Default::default(),
            reserved: Vec::new(),
            first_stores: Default::default(),
        });
        self.bind(&node.name, Binding::Class(id));
        self.inside(scope, |this| this.visit_body(&node.body));
    }

    fn import_from(&mut self, import: &'a ast::StmtImportFrom) {
        let name = import.module.as_deref();
        let module = match self.world.files[self.file].module {
            Some(id) => (self.world.program.module(id)).absolute_name(import.level, name),
            None => name.map(str::to_owned),
        };
        for alias in &import.names {
            if &alias.name == "*" {
                self.world.files[self.file].stars.push(module.clone());
                continue;
            }
            let binding = (module.clone()).map_or(Binding::Other, |module| {
                Binding::Imported(module, &alias.name)
            });
            self.bind(alias.asname.as_ref().unwrap_or(&alias.name), binding);
        }
    }

    /// Makes the name mean the symbol of an outer scope.
    fn redirect(&mut self, name: &'a str, is_global: bool) {
        let symbol = if is_global {
            Some(self.world.declare(self.world.files[self.file].scope, name))
        } else {
            let outer = self.world.enclosing(self.scope).skip(1);
            let mut functions = outer.filter(|id| self.world.class_of_scope(*id).is_none());
            functions.find_map(|id| self.world.scope(id).symbols.get(name).copied())
        };
        if let Some(symbol) = symbol {
            self.world
                .scope_mut(self.scope)
                .symbols
                .insert(name, symbol);
        }
    }

    /// The class of the method whose first parameter an expression names.
    fn receiver_class(&self, expr: &Expr) -> Option<ClassId> {
        let name = &expr.as_name_expr()?.id;
        let scope = self
            .world
            .symbol(self.world.find_symbol(self.scope, name)?)
            .scope;
        let ScopeKind::Function(function) = self.world.scope(scope).kind else {
            return None;
        };
        let is_static = |decorator: &ast::Decorator| {
            (decorator.expression.as_name_expr()).is_some_and(|name| name.id == "staticmethod")
        };
        let is_receiver = function.parameters.iter().next()?.name().id == *name
            && !function.decorator_list.iter().any(is_static);
        let class = self.world.class_of_scope(self.world.defining_scope(scope));
        class.filter(|_| is_receiver)
    }

    fn store_attribute(&mut self, target: &'a ast::ExprAttribute, annotation: Option<&'a Expr>) {
        let Some(class) = self.receiver_class(&target.value) else {
            self.world.stored_attributes.insert(&target.attr);
            return;
        };
        let (method, is_none) = (self.world.scope(self.scope).body, false);
        let stores = &mut self.world.classes[class.0 as usize].first_stores;
        let first = stores
            .entry(&target.attr)
            .or_insert(FirstStore { method, is_none });
        first.is_none &= first.method != method;
        self.note_field(class, target, annotation);
    }

    fn note_field(
        &mut self,
        class: ClassId,
        target: &'a ast::ExprAttribute,
        annotation: Option<&'a Expr>,
    ) {
        self.world.member_names.insert(&target.attr);
        let attributes = &mut self.world.classes[class.0 as usize].attributes;
        let known = attributes.entry(&target.attr).or_default();
        *known = known.or(annotation.map(|annotation| (annotation, self.scope)));
    }

    fn assign(&mut self, target: &'a Expr, value: &'a Expr) {
        if let (Expr::Attribute(field), Expr::NoneLiteral(_)) = (target, value)
            && let Some(class) = self.receiver_class(&field.value)
        {
            let (method, is_none) = (self.world.scope(self.scope).body, true);
            let stores = &mut self.world.classes[class.0 as usize].first_stores;
            stores
                .entry(&field.attr)
                .or_insert(FirstStore { method, is_none });
            return self.note_field(class, field, None);
        }
        let Expr::Name(name) = target else {
            return self.visit_expr(target);
        };
        self.bind(&name.id, Binding::Value(value));
        if name.id == "__slots__"
            && let Some(class) = self.world.class_of_scope(self.scope)
            && let Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) =
                value
        {
            let attributes = &mut self.world.classes[class.0 as usize].attributes;
            for slot in elts.iter().filter_map(Expr::as_string_literal_expr) {
                attributes.entry(slot.value.to_str()).or_default();
            }
        }
    }

    fn annotated_assign(&mut self, assign: &'a ast::StmtAnnAssign) {
        match &*assign.target {
            Expr::Name(name) => self.annotate(&name.id, &assign.annotation, self.scope),
            Expr::Attribute(target) => self.store_attribute(target, Some(&assign.annotation)),
            _ => {}
        }
        let field = match &*assign.target {
            Expr::Name(name) => self
                .world
                .class_of_scope(self.scope)
                .zip(Some(name.id.as_str())),
            Expr::Attribute(target) => self
                .receiver_class(&target.value)
                .zip(Some(target.attr.as_str())),
            _ => None,
        };
        if let (Some((class, name)), Some(Expr::NoneLiteral(_))) = (field, assign.value.as_deref())
        {
            self.world.classes[class.0 as usize].reserved.push(name);
        }
        if let Some(value) = &assign.value {
            self.visit_expr(value);
            self.assign(&assign.target, value);
        } else if !assign.target.is_name_expr() {
            self.visit_expr(&assign.target);
        }
    }

    fn comprehension(&mut self, node: &'a Expr, generators: &'a [ast::Comprehension]) {
        let scope = self.open(node, ScopeKind::Expression, self.scope);
        if let Some(first) = generators.first() {
            self.visit_expr(&first.iter);
        }
        self.inside(scope, |this| {
            for (index, generator) in generators.iter().enumerate() {
                if index > 0 {
                    this.visit_expr(&generator.iter);
                }
                this.visit_expr(&generator.target);
                generator.ifs.iter().for_each(|test| this.visit_expr(test));
            }
            match node {
                Expr::ListComp(ast::ExprListComp { elt, .. })
                | Expr::SetComp(ast::ExprSetComp { elt, .. })
                | Expr::Generator(ast::ExprGenerator { elt, .. }) => this.visit_expr(elt),
                Expr::DictComp(dict) => {
                    this.visit_expr(&dict.key);
                    this.visit_expr(&dict.value);
                }
                _ => {}
            }
        });
    }

    fn branches(&mut self, branch: &'a ast::StmtIf) {
        use Presence::{Always, RunTimeOnly, TypingOnly};
        self.visit_expr(&branch.test);
        let outer = self.presence;
        let (taken, other) = match &*branch.test {
            _ if outer != Always => (outer, outer),
            test if is_type_checking(test) => (TypingOnly, RunTimeOnly),
            Expr::UnaryOp(not) if is_type_checking(&not.operand) => (RunTimeOnly, TypingOnly),
            _ => (Always, Always),
        };
        self.presence = taken;
        self.visit_body(&branch.body);
        self.presence = other;
        for clause in &branch.elif_else_clauses {
            self.visit_elif_else_clause(clause);
        }
        self.presence = outer;
    }

    fn note_name(&mut self, name: &str) {
        if name == "NotImplemented" {
            let body = self.world.scope(self.scope).body;
            self.world.scope_mut(body).mentions_not_implemented = true;
        }
        self.world.files[self.file].is_reflective |= REFLECTIVE.contains(&name);
    }
}

impl<'a> Visitor<'a> for Indexer<'_, 'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(function) => self.function(function),
            Stmt::ClassDef(class) => self.class(class),
            Stmt::ImportFrom(import) => self.import_from(import),
            Stmt::AnnAssign(assign) => self.annotated_assign(assign),
            Stmt::Import(import) => {
                for alias in &import.names {
                    let top = alias.name.split('.').next().unwrap_or_default();
                    match &alias.asname {
                        Some(name) => self.bind(name, Binding::Module(&alias.name)),
                        None => self.bind(top, Binding::Module(top)),
                    }
                }
            }
            Stmt::Global(ast::StmtGlobal { names, .. })
            | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                for name in names {
                    self.redirect(name, statement.is_global_stmt());
                }
            }
            Stmt::Assign(_)
                if let Some(class) = self.world.made_classes.get(&NodeKey::of(statement)) =>
            {
                self.class(class)
            }
            Stmt::Assign(assign) => {
                self.visit_expr(&assign.value);
                for target in &assign.targets {
                    self.assign(target, &assign.value);
                }
            }
            Stmt::TypeAlias(alias) => {
                let scope = self.type_parameter_scope(alias.type_params.as_deref());
                if let Expr::Name(name) = &*alias.name {
                    self.bind(&name.id, Binding::Alias(alias, scope));
                }
            }
            Stmt::For(_) | Stmt::While(_) => {
                let outer = std::mem::replace(&mut self.in_loop, true);
                visitor::walk_stmt(self, statement);
                self.in_loop = outer;
            }
            Stmt::If(_) | Stmt::Try(_) => {
                let outer = std::mem::replace(&mut self.in_branch, true);
                match statement {
                    Stmt::If(branch) => self.branches(branch),
                    _ => visitor::walk_stmt(self, statement),
                }
                self.in_branch = outer;
            }
            _ => visitor::walk_stmt(self, statement),
        }
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Name(name) if name.ctx.is_store() => self.bind(&name.id, Binding::Other),
            Expr::Name(name) if name.ctx.is_del() => _ = self.symbol(self.scope, &name.id),
            Expr::Name(name) => self.note_name(&name.id),
            Expr::Attribute(attribute) => {
                if attribute.ctx.is_store() {
                    self.store_attribute(attribute, None);
                }
                self.note_name(&attribute.attr);
                self.world.has_virtual_subclasses |= &attribute.attr == "register";
            }
            Expr::Yield(_) | Expr::YieldFrom(_) => self.world.scope_mut(self.scope).yields = true,
            Expr::Compare(compare) => {
                if let ([ast::CmpOp::Is | ast::CmpOp::IsNot], [right]) =
                    (&*compare.ops, &*compare.comparators)
                    && !right.is_none_literal_expr()
                {
                    let tested = compare.left.as_name_expr().map(|name| name.id.as_str());
                    self.world
                        .scope_mut(self.scope)
                        .compared_by_identity
                        .extend(tested);
                    self.world.sentinel_names.extend(last_name(right));
                }
            }
            Expr::Named(named) => {
                if let Expr::Name(name) = &*named.target {
                    let body = self.world.scope(self.scope).body;
                    let in_expression =
                        matches!(self.world.scope(self.scope).kind, ScopeKind::Expression);
                    let scope = if in_expression { body } else { self.scope };
                    self.bind_in(scope, &name.id, Binding::Other);
                }
                return self.visit_expr(&named.value);
            }
            Expr::Lambda(lambda) => {
                let scope = self.open(expr, ScopeKind::Expression, self.scope);
                if let Some(parameters) = &lambda.parameters {
                    self.visit_defaults(parameters);
                    self.inside(scope, |this| this.bind_parameters(parameters));
                }
                return self.inside(scope, |this| this.visit_expr(&lambda.body));
            }
            Expr::ListComp(ast::ExprListComp { generators, .. })
            | Expr::SetComp(ast::ExprSetComp { generators, .. })
            | Expr::DictComp(ast::ExprDictComp { generators, .. })
            | Expr::Generator(ast::ExprGenerator { generators, .. }) => {
                return self.comprehension(expr, generators);
            }
            _ => {}
        }
        visitor::walk_expr(self, expr);
    }

    fn visit_except_handler(&mut self, handler: &'a ast::ExceptHandler) {
        let ast::ExceptHandler::ExceptHandler(clause) = handler;
        if let Some(name) = &clause.name {
            self.bind(name, Binding::Other);
        }
        visitor::walk_except_handler(self, handler);
    }

    fn visit_pattern(&mut self, pattern: &'a Pattern) {
        if let Some(name) = captured_name(pattern) {
            self.bind(name, Binding::Other);
        }
        visitor::walk_pattern(self, pattern);
    }
}
