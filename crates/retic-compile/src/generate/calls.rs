//! Calls. Below the arguments are the callee and its receiver, which may be "no receiver".

use ruff_python_ast::{self as ast, CmpOp, Expr, Keyword};
use rustpython_compiler_core::bytecode::{CommonConstant, IntrinsicFunction1};

use super::Generator;
use super::displays::Container;
use super::variables::{Access, Storage};
use crate::graph::op;
use crate::scope::{CLASS, Home, Kind, Product, ScopeId};
use crate::{Constant, Result, literal};

/// The most arguments that are passed on the stack.
const MOST_ARGUMENTS: usize = 255;

/// Arguments that the compiler adds to those of the source.
#[derive(Clone, Copy, Default)]
pub(super) struct Added {
    /// How many have been pushed already.
    pub first: usize,
    /// The variable that holds the last positional one.
    pub last: Option<&'static str>,
}

impl<'a> Generator<'a> {
    pub(super) fn call(&mut self, call: &'a ast::ExprCall) -> Result {
        let (positional, keywords) = (&call.arguments.args, &call.arguments.keywords);
        if let (Expr::Name(callee), [argument], []) = (&*call.func, &**positional, &**keywords)
            && matches!(callee.id.as_str(), "any" | "all")
            && argument.is_generator_expr()
            && !self.scopes[self
                .scopes
                .of(argument, Kind::Comprehension(Product::Generator))]
            .is_coroutine
        {
            return self.search(call, callee.id == "any");
        }
        self.at(&*call.func, |this| match &*call.func {
            Expr::Attribute(method) if !this.is_imported(&method.value) => {
                this.attribute(method, true)
            }
            Expr::Name(name) if name.id != "__debug__" => {
                this.variable(Access::Call, &name.id);
                Ok(())
            }
            callee => {
                this.check_callee(callee);
                this.expression(callee)?;
                this.emit(op::PUSH_NULL);
                Ok(())
            }
        })?;
        let finish = |this: &mut Self| match (&**positional, &**keywords) {
            ([Expr::Generator(_)], []) => this
                .sole_argument(&call.arguments)
                .map(|()| this.emit_count(op::CALL, 1)),
            _ => this.finish_call(Added::default(), positional, keywords),
        };
        match &*call.func {
            Expr::Attribute(method) => self.at_attribute(method, finish),
            _ => finish(self),
        }
    }

    /// A generator expression that has no brackets of its own takes those of the call.
    fn sole_argument(&mut self, arguments: &'a ast::Arguments) -> Result {
        match &arguments.args[0] {
            bare @ Expr::Generator(ast::ExprGenerator {
                parenthesized: false,
                ..
            }) => self.at(arguments, |this| this.compute(bare)),
            other => self.expression(other),
        }
    }

    /// `any` or `all` of a generator expression, as a loop if the name still means the built-in
    /// function. The first item whose truth is `wanted` ends it.
    fn search(&mut self, call: &'a ast::ExprCall, wanted: bool) -> Result {
        let (replaced, found, end) = (self.label(), self.label(), self.label());
        self.expression(&call.func)?;
        self.sole_argument(&call.arguments)?;
        self.copy(2);
        self.emit_with(
            op::LOAD_COMMON_CONSTANT,
            if wanted {
                CommonConstant::BuiltinAny
            } else {
                CommonConstant::BuiltinAll
            },
        );
        self.compare(CmpOp::Is, true);
        self.jump_on_bool(false, replaced);
        self.swap(2);
        self.pop();
        let iteration = self.begin_iteration(false);
        self.emit(op::TO_BOOL);
        self.jump_on_bool(wanted, found);
        self.go_to(iteration.head);
        self.end_iteration(iteration);
        self.load(Constant::Boolean { value: !wanted });
        self.go_to(end);

        self.place(replaced);
        self.emit(op::PUSH_NULL);
        self.swap(2);
        self.emit_count(op::CALL, 1);
        self.go_to(end);

        self.place(found);
        self.pop();
        self.load(Constant::Boolean { value: wanted });
        self.place(end);
        Ok(())
    }

    /// Whether this is likely to be a module, whose functions have no receiver.
    fn is_imported(&self, owner: &Expr) -> bool {
        let symbols = &self.scopes[ScopeId::MODULE].symbols;
        owner.as_name_expr().is_some_and(|name| {
            symbols
                .get(&name.id)
                .is_some_and(|symbol| symbol.is_imported)
                && self.scope().home(&name.id) == Home::Global
        })
    }

    /// Pushes the arguments and calls.
    pub(super) fn finish_call(
        &mut self,
        added: Added,
        positional: &'a [Expr],
        keywords: &'a [Keyword],
    ) -> Result {
        let count =
            added.first + positional.len() + usize::from(added.last.is_some()) + keywords.len();
        if count > MOST_ARGUMENTS
            || positional.iter().any(Expr::is_starred_expr)
            || keywords.iter().any(|it| it.arg.is_none())
        {
            self.gather_positional(added, positional)?;
            self.gather_keywords(keywords)?;
            self.emit(op::CALL_FUNCTION_EX);
            return Ok(());
        }
        positional
            .iter()
            .try_for_each(|argument| self.expression(argument))?;
        added
            .last
            .into_iter()
            .for_each(|name| self.load_directly(name));
        keywords
            .iter()
            .try_for_each(|keyword| self.expression(&keyword.value))?;
        if keywords.is_empty() {
            self.emit_count(op::CALL, count);
        } else {
            self.load(literal::texts(
                keywords.iter().filter_map(|keyword| keyword.arg.as_deref()),
            ));
            self.emit_count(op::CALL_KW, count);
        }
        Ok(())
    }

    fn gather_positional(&mut self, added: Added, positional: &'a [Expr]) -> Result {
        match (added.last, positional) {
            (None, [Expr::Starred(only)]) if added.first == 0 => self.expression(&only.value),
            (None, _) => self.display(Container::Tuple, added.first, positional),
            (Some(name), _) => {
                self.display(Container::List, added.first, positional)?;
                self.load_directly(name);
                self.emit_count(op::LIST_APPEND, 1);
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::ListToTuple);
                Ok(())
            }
        }
    }

    fn gather_keywords(&mut self, keywords: &'a [Keyword]) -> Result {
        if keywords.is_empty() {
            self.emit(op::PUSH_NULL);
            return Ok(());
        }
        if keywords[0].arg.is_none() {
            self.emit(op::BUILD_MAP);
        }
        let groups = keywords.chunk_by(|left, right| left.arg.is_some() && right.arg.is_some());
        for (index, group) in groups
            .flat_map(|group| group.chunks(MOST_ARGUMENTS))
            .enumerate()
        {
            for keyword in group {
                keyword
                    .arg
                    .iter()
                    .for_each(|name| self.load(literal::text(name.as_str())));
                self.expression(&keyword.value)?;
            }
            if group[0].arg.is_some() {
                self.emit_count(op::BUILD_MAP, group.len());
            }
            if index > 0 || group[0].arg.is_none() {
                self.emit_count(op::DICT_MERGE, 1);
            }
        }
        Ok(())
    }

    /// Loads `super(...).name` without making the `super` object, or says that it cannot.
    pub(super) fn attribute_of_super(
        &mut self,
        attribute: &'a ast::ExprAttribute,
        is_method: bool,
    ) -> Result<bool> {
        let Expr::Call(call) = &*attribute.value else {
            return Ok(false);
        };
        let arguments = &call.arguments.args;
        let is_built_in = call
            .func
            .as_name_expr()
            .is_some_and(|name| name.id == "super")
            && self.scope().home("super") == Home::Global
            && self.scopes[ScopeId::MODULE].home("super") == Home::Global;
        let has_arguments = match &**arguments {
            [] => {
                self.builder.signature.positional > 0
                    && self.storage(CLASS) == Storage::Free
                    && !self.is_comprehension_variable(&self.builder.variables[0])
            }
            [class, receiver] => !class.is_starred_expr() && !receiver.is_starred_expr(),
            _ => false,
        };
        if !is_built_in
            || !has_arguments
            || !call.arguments.keywords.is_empty()
            || attribute.attr.as_str() == CLASS
        {
            return Ok(false);
        }
        self.expression(&call.func)?;
        arguments
            .iter()
            .try_for_each(|argument| self.expression(argument))?;
        if arguments.is_empty() {
            let receiver = self.builder.variables[0].clone();
            self.at(call, |this| {
                this.load_directly(CLASS);
                if this.scopes[this.builder.scope].cells.contains(&receiver) {
                    this.emit_on_cell(op::LOAD_DEREF, &receiver);
                } else {
                    this.emit_on_slot(op::LOAD_FAST, &receiver);
                }
            });
        }
        let form = u32::from(!arguments.is_empty()) << 1 | u32::from(is_method);
        let argument = self.name_index(&attribute.attr) << 2 | form;
        self.emit_with(op::LOAD_SUPER_ATTR, argument);
        self.at_attribute(attribute, |this| this.emit(op::NOP));
        Ok(true)
    }
}
