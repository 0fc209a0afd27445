//! Matches the arguments of a call with a signature, or with the right overload.

use super::solve::Solution;
use super::{Fit, World};
use crate::types::{Signature, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ArgumentKind<'a> {
    Positional,
    Keyword(&'a str),
    /// `*values`.
    Starred,
    /// `**values`.
    Mapping,
}

#[derive(Clone, Debug)]
pub(crate) struct Argument<'a> {
    pub kind: ArgumentKind<'a>,
    pub ty: Type,
    /// Whether the value may be known to have a narrower type, so that a mismatch proves nothing.
    pub is_unsure: bool,
}

impl Argument<'_> {
    pub fn positional(ty: Type) -> Self {
        Self {
            kind: ArgumentKind::Positional,
            ty,
            is_unsure: false,
        }
    }

    /// Arguments that may be anything.
    pub fn unknown() -> [Self; 2] {
        [ArgumentKind::Starred, ArgumentKind::Mapping].map(|kind| Self {
            kind,
            ..Self::positional(Type::Any)
        })
    }
}

/// What is wrong with a call, by indices of arguments and parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Problem {
    WrongType { argument: usize, parameter: usize },
    Surplus { argument: usize },
    UnknownKeyword { argument: usize },
    Repeated { argument: usize },
    Missing { parameter: usize },
    NoOverload,
}

pub(crate) struct Call {
    /// The index of the signature that was used.
    pub overload: usize,
    pub returns: Type,
    pub problems: Vec<Problem>,
    pub fit: Fit,
    /// Whether several overloads may apply, so that `returns` is the union of their results.
    pub is_ambiguous: bool,
}

/// The type of the parameter that takes each argument; `Never` where that is not known.
fn takers(signature: &Signature, arguments: &[Argument]) -> Vec<Type> {
    let taker = |(position, argument): (usize, &Argument)| {
        let index = match argument.kind {
            ArgumentKind::Positional => signature.positional(position),
            ArgumentKind::Keyword(name) => signature.keyword(name),
            ArgumentKind::Starred | ArgumentKind::Mapping => None,
        };
        index.map_or(Type::Never, |index| signature.parameters[index].ty.clone())
    };
    arguments.iter().enumerate().map(taker).collect()
}

impl World<'_> {
    /// The result of calling a function type, whatever is wrong with the call.
    pub(super) fn result_of(&mut self, callee: &Type, arguments: &[Argument]) -> Type {
        match callee {
            Type::Function(signatures) => match self.call(signatures, arguments) {
                call if call.is_ambiguous => Type::Any,
                call => call.returns,
            },
            _ => Type::Any,
        }
    }

    pub fn call(&mut self, signatures: &[Signature], arguments: &[Argument]) -> Call {
        if let [signature] = signatures {
            return self.call_one(signature, arguments);
        }
        let mut chosen: Option<Call> = None;
        // The types of the parameters that the arguments are sure to fit.
        let mut settled: Option<Vec<Type>> = None;
        for (overload, signature) in signatures.iter().enumerate() {
            let takers = || takers(signature, arguments);
            // A later overload that differs only in what is left out may be the one that is meant.
            if settled.as_ref().is_some_and(|known| *known != takers()) {
                continue;
            }
            let mut call = self.call_one(signature, arguments);
            if call.fit == Fit::No
                && !signature.is_summary()
                && let Some(part) = self.taken_part(arguments, &takers())
            {
                call = self.call_one(signature, &part);
                call.fit = call.fit.min(Fit::Maybe);
            }
            if call.fit == Fit::No {
                continue;
            }
            let is_certain = call.fit == Fit::Yes;
            match &mut chosen {
                None => {
                    // Each member of a union may have an overload of its own.
                    let is_ambiguous = !is_certain && arguments.iter().any(|it| it.ty.is_union());
                    chosen = Some(Call {
                        overload,
                        is_ambiguous,
                        ..call
                    });
                }
                Some(first) if first.returns != call.returns => {
                    first.returns = first.returns.or(&call.returns);
                    first.is_ambiguous = true;
                }
                Some(_) => {}
            }
            if is_certain && signature.is_summary() {
                break;
            }
            // An `Any` may stand for a class that other checkers know, and tell from the argument's.
            let is_known = |ty: &Type| !ty.contains(&mut Type::is_any);
            if is_certain && takers().iter().all(is_known) {
                settled = Some(takers());
            }
        }
        chosen.unwrap_or_else(|| {
            // Each member of a union may have an overload of its own.
            let may_split = arguments.iter().any(|argument| argument.ty.is_union());
            Call {
                overload: 0,
                returns: Type::Any,
                problems: Vec::from_iter((!may_split).then_some(Problem::NoOverload)),
                fit: Fit::from(may_split).min(Fit::Maybe),
                is_ambiguous: false,
            }
        })
    }

    /// The arguments with each union cut down to the members that its parameter takes.
    fn taken_part<'k>(
        &mut self,
        arguments: &[Argument<'k>],
        takers: &[Type],
    ) -> Option<Vec<Argument<'k>>> {
        let mut part = arguments.to_vec();
        for (argument, taker) in part.iter_mut().zip(takers) {
            if argument.ty.is_union() && *taker != Type::Never {
                let taken = argument
                    .ty
                    .members()
                    .iter()
                    .filter(|it| self.accepts(taker, it));
                argument.ty = Some(Type::union(taken.cloned())).filter(|ty| *ty != Type::Never)?;
            }
        }
        Some(part)
    }

    fn call_one(&mut self, signature: &Signature, arguments: &[Argument]) -> Call {
        let parameters = &signature.parameters;
        let is_generic = signature.returns.is_generic();
        let mut solution = Solution::default();
        let mut filled = vec![false; parameters.len()];
        let (mut problems, mut fit) = (Vec::new(), Fit::Yes);
        let (mut position, mut has_starred, mut has_mapping) = (0, false, false);
        for (argument, given) in arguments.iter().enumerate() {
            let found = match given.kind {
                ArgumentKind::Starred | ArgumentKind::Mapping => {
                    has_starred |= given.kind == ArgumentKind::Starred;
                    has_mapping |= given.kind == ArgumentKind::Mapping;
                    continue;
                }
                ArgumentKind::Positional if has_starred => continue,
                ArgumentKind::Positional => {
                    position += 1;
                    (signature.positional(position - 1)).ok_or(Problem::Surplus { argument })
                }
                ArgumentKind::Keyword(name) => {
                    (signature.keyword(name)).ok_or(Problem::UnknownKeyword { argument })
                }
            };
            let parameter = match found {
                Ok(index) if filled[index] && !parameters[index].is_variadic() => {
                    problems.push(Problem::Repeated { argument });
                    continue;
                }
                Ok(index) => index,
                Err(problem) => {
                    problems.push(problem);
                    continue;
                }
            };
            filled[parameter] = true;
            let wanted = &parameters[parameter].ty;
            // Other checkers may solve a variable as `Any` from the context, and skip its bound.
            let is_partly_within = matches!(wanted, Type::Variable(_))
                && given.ty.is_union()
                && given.ty.members().iter().any(|it| self.accepts(wanted, it));
            match self.fit(&given.ty, wanted) {
                Fit::No if !(given.is_unsure || is_partly_within) => {
                    problems.push(Problem::WrongType {
                        argument,
                        parameter,
                    });
                    solution.give_up(wanted);
                }
                own => fit = fit.min(own.max(Fit::Maybe)),
            }
            if is_generic {
                self.infer(wanted, &given.ty, &mut solution);
            }
        }
        for (index, parameter) in parameters.iter().enumerate() {
            let may_be_unpacked = has_mapping || has_starred && parameter.is_positional();
            if !filled[index] && parameter.is_required() && !may_be_unpacked {
                problems.push(Problem::Missing { parameter: index });
            }
            if has_starred || has_mapping {
                fit = fit.min(Fit::Maybe);
                solution.give_up(&parameter.ty);
            }
        }
        let returns = if is_generic {
            self.solved_result(signature, &solution)
        } else {
            signature.returns.clone()
        };
        Call {
            overload: 0,
            returns,
            fit: fit.min(problems.is_empty().into()),
            problems,
            is_ambiguous: false,
        }
    }
}
