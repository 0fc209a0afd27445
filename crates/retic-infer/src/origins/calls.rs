//! The walk through calls: from a parameter to its arguments, and from a result into the callee.

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

use super::index::{Binding, Node, Origins, Owner, ScopeId, Span, Use, VariableId, named};
use super::syntax::{
    ACCESSORS, COLLECTORS, SELECTORS, arguments, evident_class, holder, last_name, without_marks,
};
use super::walk::{Trail, Walk};

/// A method name that more classes share says nothing about the callee.
const MAX_NAMESAKES: usize = 3;

/// How a call gives a parameter or a field its value.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub name: &'a str,
    pub position: Option<usize>,
}

/// The arguments that may fill a slot, each with whether it is unpacked.
pub(super) fn fillers<'a>(call: &'a ast::ExprCall, slot: Slot) -> Vec<(&'a Expr, bool)> {
    let (positional, keywords) = (&call.arguments.args, &call.arguments.keywords);
    let plain = positional.iter().take_while(|it| !it.is_starred_expr());
    let placed = slot.position.and_then(|at| plain.clone().nth(at));
    let keyword = call.arguments.find_keyword(slot.name).map(|it| &it.value);
    if let Some(argument) = placed.or(keyword) {
        return vec![(argument, false)];
    }
    let rest = positional[plain.count()..].iter();
    let rest = rest.filter(|_| slot.position.is_some());
    let mappings = keywords.iter().filter(|it| it.arg.is_none());
    (rest.map(|it| (it, false)))
        .chain(mappings.map(|it| (&it.value, true)))
        .collect()
}

impl<'a> Origins<'a> {
    fn function(&self, scope: ScopeId) -> Option<&'a ast::StmtFunctionDef> {
        match self.scopes[scope].owner {
            Owner::Function(function) => Some(function),
            _ => None,
        }
    }

    /// The class of a method whose first parameter is the receiver.
    pub(super) fn class_of_method(&self, scope: ScopeId) -> Option<&'a ast::StmtClassDef> {
        let mut decorators = self.function(scope)?.decorator_list.iter();
        let is_static = decorators.any(|it| last_name(&it.expression) == Some("staticmethod"));
        match self.scopes[self.scopes[scope].parent?].owner {
            Owner::Class(class) if !is_static => Some(class),
            _ => None,
        }
    }

    fn slot(&self, (scope, name): VariableId<'a>, call: &ast::ExprCall) -> Option<Slot<'a>> {
        let parameters = &self.function(scope)?.parameters;
        // In `Base.method(self, x)` the receiver is written out.
        let names_class = without_marks(&call.func)
            .as_attribute_expr()
            .is_some_and(|it| {
                let is_class = last_name(&it.value).is_some_and(|it| self.classes.contains_key(it));
                is_class
                    && self
                        .function(scope)
                        .is_some_and(|it| it.decorator_list.is_empty())
            });
        let hidden = usize::from(self.class_of_method(scope).is_some() && !names_class);
        let positional = parameters.posonlyargs.iter().chain(&parameters.args);
        let position = positional.skip(hidden).position(|it| it.name() == name);
        Some(Slot { name, position })
    }

    /// The functions of the programs that an expression may name.
    fn functions_at(&self, node: Node<'a>) -> Vec<ScopeId> {
        let name = last_name(node.expr).unwrap_or_default();
        let namesakes = named(&self.functions, name).iter().copied();
        let (is_method, callee) = match node {
            Node {
                expr: Expr::Attribute(method),
                ..
            } => (true, node.child(&method.value)),
            callee => (false, callee),
        };
        let bindings = self
            .variable_at(callee)
            .map(|id| &self.variables[&id].bindings[..]);
        match (is_method, bindings) {
            (false, Some([Binding::Definition(scope)])) => vec![*scope],
            (_, Some([Binding::Import { module, name: own }])) => {
                let (module, name) = match (is_method, own) {
                    (true, Some(own)) => (format!("{module}.{own}"), name),
                    _ => (module.clone(), own.unwrap_or(name)),
                };
                let global = self.global(&module, name);
                let bindings = global.iter().flat_map(|id| &self.variables[id].bindings);
                let defined = bindings.filter_map(|binding| match binding {
                    Binding::Definition(scope) => Some(*scope),
                    _ => None,
                });
                defined.collect()
            }
            (false, _) => Vec::new(),
            (true, _) => {
                let class = self.class_at(callee);
                let fits = |scope: &ScopeId| {
                    let own = self.class_of_method(*scope).map(|it| it.name.as_str());
                    own.is_some() && self.may_be_related(own, class)
                };
                let methods: Vec<_> = namesakes.filter(fits).collect();
                let is_telling =
                    class.is_some() || methods.len() <= MAX_NAMESAKES && !ACCESSORS.contains(&name);
                if is_telling { methods } else { Vec::new() }
            }
        }
    }

    /// The calls that may run a function.
    fn callers(&self, scope: ScopeId, name: &str) -> Vec<Node<'a>> {
        let class = self.class_of_method(scope).map(|it| it.name.as_str());
        if let Some(class) = class.filter(|_| matches!(name, "__init__" | "__new__")) {
            return self.constructions(class, name);
        }
        let may_call = |node: &Node<'a>| {
            let callees =
                (node.expr.as_call_expr()).map(|call| self.functions_at(node.child(&call.func)));
            callees.is_some_and(|it| it.contains(&scope) || it.is_empty() && class.is_some())
        };
        let calls = named(&self.calls, name).iter().copied();
        calls.filter(may_call).collect()
    }

    /// Whether a call only passes on the `*args` of its function, as a decorator's wrapper does.
    fn forwards(&self, node: Node<'a>) -> bool {
        let function = self.function(node.scope);
        let own = function.and_then(|it| it.parameters.vararg.as_deref());
        let call = node.expr.as_call_expr();
        let mut starred = (call.iter().flat_map(|it| &it.arguments.args))
            .filter_map(|argument| argument.as_starred_expr());
        own.is_some_and(|own| starred.any(|it| last_name(&it.value) == Some(own.name.as_str())))
    }
}

impl<'a> Walk<'_, 'a> {
    pub(super) fn parameter(&mut self, id: VariableId<'a>, trail: Trail) {
        let index = self.index;
        let Some(function) = index.function(id.0) else {
            return self.reach(None, trail);
        };
        let mut parameters = function.parameters.iter();
        let own = parameters.find(|it| it.name() == id.1);
        if own.is_some_and(|it| self.is_stopped(index.span(id.0, it.name()), trail)) {
            return;
        }
        if let Some((level, position)) = self.running_caller(id.0, function, trail) {
            let trail = Trail {
                level: Some(level),
                ..trail
            };
            let call = index
                .calls_by_end
                .get(&(position.file, position.range.end()));
            let place = call.map_or(position, |call| index.span(call.scope, call.expr));
            let is_sure = !trail.is_inside && !trail.is_settled;
            let count = self.count();
            call.inspect(|call| self.argument(id, **call, trail));
            if call.is_none() || is_sure && self.count() == count {
                self.reach(None, trail.stored(place, true));
            }
            return;
        }
        let callers = index.callers(id.0, function.name.as_str());
        for call in &callers {
            if self.may_have_made(*call) {
                self.argument(id, *call, trail.off_stack());
            }
        }
        let mut is_known = !callers.is_empty();
        for (mention, usage) in named(&index.uses, function.name.as_str()) {
            if let Use::Argument(call) = usage
                && index.functions_at(*mention).contains(&id.0)
            {
                self.reach(None, trail.stored(index.span(call.scope, call.expr), true));
                is_known = true;
            }
        }
        if !is_known {
            self.reach(None, trail);
        }
    }

    /// Where a function that is running was called from, if that is in the programs.
    fn running_caller(
        &self,
        scope: ScopeId,
        function: &ast::StmtFunctionDef,
        trail: Trail,
    ) -> Option<(usize, Span)> {
        // What resumes a generator or a coroutine is not what has called it.
        if function.is_async || self.index.scopes[scope].is_generator {
            return None;
        }
        let (index, stack) = (self.index, self.failure.stack);
        let position = |level: usize| {
            let spot = stack.get(level)?.position?;
            Some(Span {
                file: index.file_of(spot.module)?,
                range: spot.range,
            })
        };
        let is_own = |level: &usize| {
            stack[*level].function == function.name.as_str()
                && position(*level).is_some_and(|it| {
                    it.file == index.scopes[scope].file && function.range.contains_range(it.range)
                })
        };
        let own = (trail.level?..stack.len()).find(is_own)?;
        let forwards = |level: &usize| {
            let end = position(*level).map(|it| (it.file, it.range.end()));
            let call = end.and_then(|end| index.calls_by_end.get(&end));
            call.is_some_and(|call| index.forwards(*call)) && position(level + 1).is_some()
        };
        let level = (own + 1..).find(|level| !forwards(level))?;
        Some((level, position(level)?))
    }

    /// Follows what one call gives a parameter.
    fn argument(&mut self, id: VariableId<'a>, node: Node<'a>, trail: Trail) {
        let index = self.index;
        let (Expr::Call(call), Some(function)) = (node.expr, index.function(id.0)) else {
            return;
        };
        let is_typed = index.variables[&id].annotation.is_some();
        let entered = trail.stored(index.span(node.scope, call), is_typed);
        let Some(parameter) = function.parameters.find(id.1) else {
            // It is `*args` or `**kwargs`.
            return arguments(call).for_each(|it| self.follow_element(node.child(it), entered));
        };
        let given = index.slot(id, call).map(|slot| fillers(call, slot));
        for &(argument, is_unpacked) in given.iter().flatten() {
            self.follow(
                node.child(argument),
                entered.inside(trail.is_inside || is_unpacked),
            );
        }
        if given.is_none_or(|it| it.is_empty()) {
            match parameter.default() {
                Some(default) => self.follow(Node::new(id.0, default), entered),
                None => self.reach(None, entered),
            }
        }
    }

    /// Follows the result of a call.
    pub(super) fn result(&mut self, node: Node<'a>, call: &'a ast::ExprCall, trail: Trail) {
        let (index, callee) = (self.index, node.child(&call.func));
        let name = last_name(callee.expr).unwrap_or_default();
        let callees = index.functions_at(callee);
        let method = callee.expr.as_attribute_expr();
        let is_variable = |id: VariableId<'a>| {
            let mut bindings = index.variables[&id].bindings.iter();
            bindings.any(|it| matches!(it, Binding::Parameter | Binding::Write(_)))
        };
        if index.classes.contains_key(name) {
            if trail.is_inside || name == self.failure.class {
                self.reach_node(node, trail);
            }
        } else if !callees.is_empty() {
            for callee in callees {
                self.results(callee, trail);
            }
        } else if let Some(method) = method.filter(|_| ACCESSORS.contains(&name)) {
            self.follow(node.child(&method.value), trail.inside(true));
            match call.arguments.args.get(1) {
                Some(default) => self.follow(node.child(default), trail),
                None if name == "get" && self.failure.class == "NoneType" && !trail.is_inside => {
                    self.reach_node(node, trail);
                }
                None => {}
            }
        } else if SELECTORS.contains(&name) || COLLECTORS.contains(&name) && trail.is_inside {
            arguments(call).for_each(|it| self.follow(node.child(it), trail.inside(true)));
        } else if let ("cast", [_, value]) = (name, &*call.arguments.args) {
            self.follow(node.child(value), trail);
        } else if index.variable_at(callee).is_some_and(is_variable) && !trail.is_settled {
            // A function holds its results, as a container holds its elements.
            self.follow(callee, trail.inside(true));
        } else if evident_class(node.expr).is_none() {
            self.reach_node(node, trail);
        }
    }

    /// Follows what a function returns or yields.
    pub(super) fn results(&mut self, scope: ScopeId, trail: Trail) {
        let (Some(function), own) = (self.index.function(scope), &self.index.scopes[scope]) else {
            return self.reach(None, trail);
        };
        if own.is_generator && !trail.is_inside {
            return self.reach(None, trail);
        }
        for write in &own.results {
            let trail = match function.returns {
                Some(_) => trail.stored(write.place, true).off_stack(),
                None => trail.through(write.place, false).off_stack(),
            };
            self.written(*write, trail);
            if own.is_generator {
                self.written(*write, trail.inside(false));
            }
        }
        let may_fall_off = function.returns.is_none() && !own.is_generator;
        if may_fall_off && self.failure.class == "NoneType" && !trail.is_inside {
            let ends = |it: &ast::Stmt| matches!(it, ast::Stmt::Return(it) if it.value.is_some());
            if !function.body.last().is_some_and(ends) {
                self.reach(Some(self.index.span(scope, &function.name)), trail);
            }
        }
    }

    /// Follows what a call may put into a container that it is given.
    pub(super) fn handed(&mut self, container: Node<'a>, node: Node<'a>, trail: Trail) {
        let (index, Expr::Call(call)) = (self.index, node.expr) else {
            return;
        };
        let callee = node.child(&call.func);
        let callees = index.functions_at(callee);
        let is_builtin = callee.expr.is_name_expr() && index.variable_at(callee).is_none();
        if callees.is_empty() && !is_builtin {
            self.suspect(index.span(node.scope, call), trail);
        }
        let is_container = |(argument, _): (&Expr, bool)| {
            holder(argument).is_some_and(|it| it.range() == container.expr.range())
        };
        for scope in callees {
            for parameter in index.function(scope).iter().flat_map(|it| &*it.parameters) {
                let id = (scope, parameter.name().as_str());
                let given = index.slot(id, call).map(|slot| fillers(call, slot));
                if given.into_iter().flatten().any(is_container) {
                    self.changes(id, trail);
                }
            }
        }
    }
}
