//! Variables that stand for types: aliases, type variables and `NewType`s.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr, TypeParam};

use super::{Binding, Form, ScopeId, SymbolId, World};
use crate::types::{Type, Variable};

/// How many times a recursive alias is unrolled. Below that it is `Any`.
const UNROLLINGS: usize = 3;

#[derive(Clone)]
pub(super) struct Alias {
    parameters: Vec<Rc<Variable>>,
    ty: Type,
    /// Whether anyone has asked for it since this entry was made.
    is_used: bool,
}

impl Alias {
    fn new(parameters: Vec<Rc<Variable>>, ty: Type) -> Self {
        Self {
            parameters,
            ty,
            is_used: false,
        }
    }
}

impl<'a> World<'a> {
    /// The parameters of the type that a variable stands for, and that type; `Any` if unknown.
    pub(super) fn alias(&mut self, symbol: SymbolId) -> (Vec<Rc<Variable>>, Type) {
        if let Some(known) = self.memo.aliases.get_mut(&symbol) {
            known.is_used = true;
            return (known.parameters.clone(), known.ty.clone());
        }
        let unknown = Alias::new(Vec::new(), Type::Any);
        let mut alias = unknown.clone();
        self.memo.aliases.insert(symbol, unknown.clone());
        for _ in 0..UNROLLINGS {
            let read = self.nested(|world| world.read_alias(symbol));
            alias = read.flatten().unwrap_or_else(|| unknown.clone());
            let previous = self.memo.aliases.insert(symbol, alias.clone());
            if !previous.is_some_and(|previous| previous.is_used) {
                break;
            }
        }
        (alias.parameters, alias.ty)
    }

    /// Whether a variable is only ever given a number.
    pub(super) fn holds_constant(&self, symbol: SymbolId) -> bool {
        matches!(
            self.symbol(symbol).bindings[..],
            [Binding::Value(Expr::NumberLiteral(_))]
        )
    }

    fn read_alias(&mut self, symbol: SymbolId) -> Option<Alias> {
        let is_value = self.symbol(symbol).annotation.is_some() && !self.is_alias(symbol);
        let scope = self.symbol(symbol).scope;
        let [binding] = &self.symbol(symbol).bindings[..] else {
            return None;
        };
        let variable = match *binding {
            _ if is_value => return None,
            Binding::Alias(alias, scope) => {
                let ty = self.read_annotation(&alias.value, scope).ty;
                let declared = alias.type_params.as_deref();
                return Some(Alias::new(self.type_parameters(declared, scope), ty));
            }
            Binding::TypeParameter(TypeParam::TypeVar(parameter)) => {
                match parameter.bound.as_deref() {
                    Some(Expr::Tuple(tuple)) => self.type_variable(symbol, None, &tuple.elts),
                    bound => self.type_variable(symbol, bound, &[]),
                }
            }
            Binding::TypeParameter(_) => self.variadic_variable(symbol),
            Binding::Value(value) => match (value, self.form_of(value, scope)) {
                (Expr::Call(call), Some(Form::TypeVar)) => {
                    let bound = call.arguments.find_keyword("bound").map(|k| &k.value);
                    let bound = bound.filter(|bound| !bound.is_none_literal_expr());
                    self.type_variable(symbol, bound, call.arguments.args.get(1..)?)
                }
                (Expr::Call(_), Some(Form::VariadicVariable)) => self.variadic_variable(symbol),
                (Expr::Call(call), Some(Form::NewType)) => {
                    return self.plain_alias(call.arguments.args.get(1)?, scope);
                }
                // More often a placeholder for a class that could not be imported.
                (Expr::NoneLiteral(_), _) => return None,
                _ => return self.plain_alias(value, scope),
            },
            _ => return None,
        };
        Some(Alias::new(Vec::new(), Type::Variable(Rc::new(variable))))
    }

    fn plain_alias(&mut self, value: &Expr, scope: ScopeId) -> Option<Alias> {
        let ty = self.read_annotation(value, scope).ty;
        let mut parameters = Vec::new();
        ty.collect_variables(&mut parameters);
        Some(Alias::new(parameters, ty))
    }

    fn type_variable(
        &mut self,
        symbol: SymbolId,
        bound: Option<&Expr>,
        constraints: &[Expr],
    ) -> Variable {
        let scope = self.symbol(symbol).scope;
        let limits = bound.into_iter().chain(constraints);
        let limits: Vec<_> = limits.map(|e| self.read_annotation(e, scope).ty).collect();
        let bound = match Type::union(limits) {
            Type::Never => Type::Any,
            bound => bound.without_variables().erased(),
        };
        Variable {
            id: symbol.0,
            name: self.symbol(symbol).name.into(),
            bound,
            constrained: !constraints.is_empty(),
            variadic: false,
        }
    }

    fn variadic_variable(&mut self, symbol: SymbolId) -> Variable {
        Variable {
            variadic: true,
            ..self.type_variable(symbol, None, &[])
        }
    }

    /// The variables of a `[T, U]` list, which `scope` binds.
    pub(super) fn type_parameters(
        &mut self,
        declared: Option<&ast::TypeParams>,
        scope: ScopeId,
    ) -> Vec<Rc<Variable>> {
        let mut variables = Vec::new();
        for parameter in declared.iter().flat_map(|list| list.iter()) {
            if let Some(symbol) = self.find_symbol(scope, parameter.name()) {
                self.alias(symbol).1.collect_variables(&mut variables);
            }
        }
        variables
    }
}
