//! Solves the type variables of a call from its arguments.
//!
//! The solution becomes a run-time obligation, so it errs towards `Any`: a variable is the union of
//! all that flows into it, and anything that is not understood makes it `Any`.

use std::rc::Rc;

use super::World;
use crate::types::{Signature, Type, Variable};

#[derive(Default)]
pub(super) struct Solution(Vec<(u32, Type)>);

impl Solution {
    fn add(&mut self, variable: &Variable, ty: &Type) {
        match self.0.iter_mut().find(|(id, _)| *id == variable.id) {
            Some((_, known)) => *known = known.or(ty),
            None => self.0.push((variable.id, ty.clone())),
        }
    }

    /// Makes `Any` of every variable in a type.
    pub fn give_up(&mut self, formal: &Type) {
        let mut variables = Vec::new();
        formal.collect_variables(&mut variables);
        for variable in variables {
            self.add(&variable, &Type::Any);
        }
    }

    fn get(&self, variable: &Variable) -> Option<Type> {
        let found = self.0.iter().find(|(id, _)| *id == variable.id);
        found
            .map(|(_, ty)| ty.clone())
            .filter(|ty| *ty != Type::Never)
    }
}

impl World<'_> {
    /// Records what passing an `actual` for a `formal` says about the variables in `formal`.
    pub(super) fn infer(&mut self, formal: &Type, actual: &Type, solution: &mut Solution) {
        if !formal.is_generic() {
            return;
        }
        if let Type::Variable(variable) = formal {
            let ty = self.within_constraints(variable, actual.widened());
            return solution.add(variable, &ty);
        }
        for actual in actual.members() {
            if self.infer_parts(formal, actual, solution).is_none() {
                solution.give_up(formal);
            }
        }
    }

    /// A constrained variable stands for one of its constraints, never for a subclass of one.
    fn within_constraints(&mut self, variable: &Variable, ty: Type) -> Type {
        if !variable.constrained {
            return ty;
        }
        let constraints = variable.bound.members();
        let matching = constraints.iter().find(|c| **c == ty);
        let matching = matching.or_else(|| constraints.iter().find(|c| self.accepts(c, &ty)));
        matching
            .filter(|_| !ty.is_any())
            .cloned()
            .unwrap_or(Type::Any)
    }

    fn infer_parts(&mut self, formal: &Type, actual: &Type, solution: &mut Solution) -> Option<()> {
        match (formal, actual) {
            (_, Type::Any) => return None,
            (Type::Union(members), _) => {
                let (generic, plain): (Vec<_>, Vec<_>) =
                    members.iter().partition(|m| m.is_generic());
                if plain.iter().any(|member| self.accepts(member, actual)) {
                    return (*actual == Type::None).then_some(());
                }
                let mut possible = generic.into_iter().filter(|m| self.accepts(m, actual));
                let only = possible.next().filter(|_| possible.next().is_none())?;
                self.infer(only, actual, solution);
            }
            (Type::Instance(_), _) if self.iterates_otherwise(actual) => return None,
            (Type::Instance(instance), _) => {
                let arguments = self.upcast(actual, instance.class)?;
                for (index, formal) in instance.arguments.iter().enumerate() {
                    self.infer(formal, arguments.get(index).unwrap_or(&Type::Any), solution);
                }
            }
            (Type::Tuple(formals), Type::Tuple(actuals)) if formals.len() == actuals.len() => {
                for (formal, actual) in formals.iter().zip(actuals.iter()) {
                    self.infer(formal, actual, solution);
                }
            }
            (Type::Class(formal), Type::Class(actual)) => self.infer(formal, actual, solution),
            (Type::Function(_), Type::Class(instance)) => {
                let constructor = self.constructor(instance);
                return self.infer_parts(formal, &constructor, solution);
            }
            // Parameters bound a variable from above, which says nothing about its values.
            (Type::Function(formal), Type::Function(actuals)) => {
                let results = actuals
                    .iter()
                    .map(|actual| actual.returns.without_variables());
                let returns = Type::union(results).settled();
                let is_one_type = actuals.len() == 1 || !returns.is_union();
                let is_plain = !actuals[0].declines && is_one_type;
                is_plain.then(|| self.infer(&formal[0].returns, &returns, solution))?;
            }
            _ => return None,
        }
        Some(())
    }

    /// The result of a signature under a solution.
    pub(super) fn solved_result(&mut self, signature: &Signature, solution: &Solution) -> Type {
        let mut in_parameters: Vec<Rc<Variable>> = Vec::new();
        for parameter in &signature.parameters {
            parameter.ty.collect_variables(&mut in_parameters);
        }
        in_parameters.retain(|variable| !variable.variadic);
        let mut returns = signature.returns.clone();
        if !signature.is_summary() {
            // The caller may have a wider argument in mind: `xs: list[object] = wrap(1)`.
            returns = returns.freshened(&mut |made| {
                let is_invariant =
                    !self.is_summary_class(made.class) || self.header(made.class).is_mutable;
                is_invariant && made.arguments.iter().any(Type::is_generic)
            });
        }
        let solved = returns.map(&mut |part| match part {
            Type::Variable(variable) => Some(solution.get(variable).unwrap_or(Type::Any)),
            // A variable that only a returned function mentions belongs to that function, and
            // nothing is known of what else its parameters could take.
            Type::Function(returned) => {
                let results = in_parameters
                    .iter()
                    .map(|v| solution.get(v).unwrap_or(Type::Any).settled());
                let results: Vec<_> = results.collect();
                let solve = |returned: &Signature| {
                    let mut solved = returned.clone();
                    solved.returns = returned.returns.substituted(&in_parameters, &results);
                    for parameter in &mut solved.parameters {
                        parameter.ty = parameter.ty.substituted(&in_parameters, &[]);
                    }
                    solved
                };
                Some(Type::Function(returned.iter().map(solve).collect()))
            }
            Type::Receiver(class) => Some(Type::of(*class)),
            _ => None,
        });
        solved.limited()
    }

    /// A signature with the variables of `formal` fixed by `actual`.
    pub(super) fn specialise(
        &mut self,
        signature: &Signature,
        formal: &Type,
        actual: &Type,
    ) -> Signature {
        let mut solution = Solution::default();
        self.infer(formal, actual, &mut solution);
        signature.map(&mut |part| match part {
            Type::Variable(variable) => solution.get(variable),
            _ => None,
        })
    }
}
