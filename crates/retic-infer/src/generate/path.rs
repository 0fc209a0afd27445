//! Attributes that are known not to be `None`, as `node.left` is after `if node.left is not None`.
//!
//! Any call might assign the attribute, so the knowledge lasts only if nothing in the program ever
//! sets an attribute of that name to `None`, except a constructor in its own new object. Each path
//! `x.a` is followed like a variable whose values are reasons for doubt: it has none where the
//! attribute has been tested or assigned since `x` last was.

use ruff_python_ast::{self as ast, Expr};

use super::Generator;

use super::condition::unmarked;
use super::scope::{Frame, Variable, VariableId};
use crate::constraint::{Filter, TypeVar, Use};
use crate::value::Value;

impl Generator<'_> {
    /// The path that an attribute is, if it is one that can be followed here.
    fn path(&mut self, attribute: &ast::ExprAttribute) -> Option<VariableId> {
        // A constructor may go on while a coroutine waits.
        let (frame, code) = (self.scope().frame, self.scope().code);
        if (frame.generator.is_some() && !frame.only_yields)
            || frame.constructs
            || self.visible_class().is_some()
        {
            return None;
        }
        let object = self.subject(&attribute.value)?;
        let name = self.mangle(&attribute.attr);
        let Variable { storage, .. } = self.variables[object];
        if let Some(path) = self.variables[object].paths.get(&(code, name)) {
            return Some(*path);
        }
        let mut path = Variable::new(name, storage, code);
        path.version = Some(self.doubt);
        let path = VariableId::push(&mut self.variables, path);
        self.variables[object].paths.insert((code, name), path);
        if frame.only_yields {
            self.suspended_paths.entry(code).or_default().push(path);
        }
        Some(path)
    }

    /// The version of a path that has just been tested or assigned.
    pub(super) fn assured(
        &mut self,
        attribute: &ast::ExprAttribute,
    ) -> Option<(VariableId, TypeVar)> {
        let (path, nothing) = (self.path(attribute)?, self.system.variable());
        Some(self.narrowed(path, nothing))
    }

    /// Forgets what is known about the attributes of a variable that is assigned.
    pub(super) fn doubt_paths(&mut self, object: VariableId) {
        self.doubt_all(self.variables[object].paths.values().copied().collect());
    }

    /// A constructor may go on while a generator is suspended.
    pub(super) fn suspend(&mut self) {
        let code = self.scope().code;
        self.doubt_all(self.suspended_paths.get(&code).cloned().unwrap_or_default());
    }

    fn doubt_all(&mut self, paths: Vec<VariableId>) {
        for path in paths {
            if self.variables[path].version != Some(self.doubt) {
                self.flow.assigned.push((path, self.doubt));
                self.set_version(path, self.doubt);
            }
        }
    }

    /// The value of an attribute, given all that it can hold.
    pub(super) fn along_path(
        &mut self,
        attribute: &ast::ExprAttribute,
        object: TypeVar,
        all: TypeVar,
    ) -> TypeVar {
        let version = self
            .path(attribute)
            .and_then(|path| self.variables[path].version);
        let Some(version) = version.filter(|version| *version != self.doubt) else {
            return all;
        };
        let (name, at) = (self.mangle(&attribute.attr), attribute.range);
        let doubt = self.join([version]);
        self.uses(object, Use::Unstable(name, doubt), at);
        let result = self.filtered(all, Filter::Is(Value::NONE, false), at);
        self.uses(doubt, Use::Whenever(all, result), at);
        result
    }

    /// Whether an expression is the new object, in its constructor.
    pub(super) fn is_under_construction(&mut self, expression: &Expr) -> bool {
        let frame = self.scope().frame;
        let variable = self.subject(expression).map(|it| &self.variables[it]);
        frame.constructs
            && variable.is_some_and(|it| it.constant && Some(it.name) == frame.first_parameter)
    }

    /// Whether a call is `super().m()`, `super(C, self).m()` or `C.m(self)` in a constructor.
    pub(super) fn passes_new_object(
        &mut self,
        method: &ast::ExprAttribute,
        call: &ast::ExprCall,
    ) -> bool {
        let receiver = match unmarked(&method.value) {
            Expr::Call(inner) if inner.func.as_name_expr().is_some_and(|it| it.id == "super") => {
                inner.arguments.args.last()
            }
            _ => match call.arguments.args.first() {
                None => return false,
                first => first,
            },
        };
        let Frame {
            constructs,
            first_parameter,
            ..
        } = self.scope().frame;
        match (receiver, first_parameter) {
            (Some(receiver), _) => self.is_under_construction(receiver),
            (None, Some(first)) => {
                let (first, _) = self.resolve(first);
                constructs && self.variables[first].constant
            }
            (None, None) => false,
        }
    }
}
