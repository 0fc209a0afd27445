//! Well-typed terms of the paper's surface calculus: making them, and writing them as Python.

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Dynamic,
    Int,
    Reference(Box<Type>),
    Function(Box<Type>, Box<Type>),
}

#[derive(Debug)]
pub enum Term {
    /// Counted from the outermost binder.
    Variable(usize),
    Number(i64),
    Add(Box<Term>, Box<Term>),
    Function(Type, Type, Box<Term>),
    Apply(Box<Term>, Box<Term>),
    Reference(Type, Box<Term>),
    Read(Box<Term>),
    Write(Box<Term>, Box<Term>),
}

impl Type {
    fn is_consistent(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Dynamic, _) | (_, Self::Dynamic) | (Self::Int, Self::Int) => true,
            (Self::Reference(one), Self::Reference(other)) => one.is_consistent(other),
            (Self::Function(a, b), Self::Function(c, d)) => {
                a.is_consistent(c) && b.is_consistent(d)
            }
            _ => false,
        }
    }

    fn python(&self) -> String {
        match self {
            Self::Dynamic => "Any".to_owned(),
            Self::Int => "int".to_owned(),
            Self::Reference(content) => format!("list[{}]", content.python()),
            Self::Function(from, to) => format!("Callable[[{}], {}]", from.python(), to.python()),
        }
    }
}

pub struct Generator {
    state: u64,
    scope: Vec<Type>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self {
            state,
            scope: Vec::new(),
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn any_type(&mut self, depth: usize) -> Type {
        match self.below(if depth == 0 { 3 } else { 6 }) {
            0 => Type::Dynamic,
            1 | 2 => Type::Int,
            3 => Type::Reference(self.any_type(depth - 1).into()),
            _ => Type::Function(
                self.any_type(depth - 1).into(),
                self.any_type(depth - 1).into(),
            ),
        }
    }

    /// The type with some of its parts made dynamic.
    fn blur(&mut self, exact: &Type) -> Type {
        match exact {
            _ if self.below(5) == 0 => Type::Dynamic,
            Type::Reference(content) => Type::Reference(self.blur(content).into()),
            Type::Function(from, to) => {
                Type::Function(self.blur(from).into(), self.blur(to).into())
            }
            _ => exact.clone(),
        }
    }

    /// A term whose type is consistent with the wanted one, and that type.
    pub fn term(&mut self, wanted: &Type, depth: usize) -> (Term, Type) {
        loop {
            let (term, found) = self.attempt(wanted, depth);
            if found.is_consistent(wanted) {
                return (term, found);
            }
        }
    }

    fn attempt(&mut self, wanted: &Type, depth: usize) -> (Term, Type) {
        let inner = depth.saturating_sub(1);
        let choice = self.below(if depth == 0 { 4 } else { 12 });
        match (choice, wanted) {
            (0..=2, _) if !self.scope.is_empty() => {
                let index = self.below(self.scope.len());
                (Term::Variable(index), self.scope[index].clone())
            }
            (4..=7, _) => {
                let (from, to) = (self.any_type(2), self.blur(wanted));
                let signature = Type::Function(from.into(), to.into());
                let (function, found) = self.term(&signature, inner);
                let (from, to) = match found {
                    Type::Function(from, to) => (*from, *to),
                    _ => (Type::Dynamic, Type::Dynamic),
                };
                (
                    Term::Apply(function.into(), self.term(&from, inner).0.into()),
                    to,
                )
            }
            (8 | 9, _) => {
                let content = if choice == 8 {
                    wanted.clone()
                } else {
                    self.any_type(1)
                };
                let (reference, found) = self.term(&Type::Reference(content.into()), inner);
                let content = if let Type::Reference(it) = found {
                    *it
                } else {
                    Type::Dynamic
                };
                if choice == 8 {
                    return (Term::Read(reference.into()), content);
                }
                (
                    Term::Write(reference.into(), self.term(&content, inner).0.into()),
                    Type::Int,
                )
            }
            (10, Type::Int | Type::Dynamic) => {
                let [left, right] = [(); 2].map(|()| self.term(&Type::Int, inner).0);
                (Term::Add(left.into(), right.into()), Type::Int)
            }
            (_, Type::Dynamic) => {
                let hidden = self.any_type(depth.min(1));
                self.attempt(&hidden, inner)
            }
            (_, Type::Int) => (Term::Number(self.below(100) as i64), Type::Int),
            (_, Type::Reference(content)) => {
                let content = self.blur(content);
                let initial = self.term(&content, inner).0;
                (
                    Term::Reference(content.clone(), initial.into()),
                    Type::Reference(content.into()),
                )
            }
            (_, Type::Function(from, to)) => {
                let (from, to) = (self.blur(from), self.blur(to));
                self.scope.push(from.clone());
                let body = self.term(&to, inner).0;
                self.scope.pop();
                let signature = Type::Function(from.clone().into(), to.clone().into());
                (Term::Function(from, to, body.into()), signature)
            }
        }
    }
}

/// Writes a term as statements that each do one step, and leave its value in `result`.
pub fn python(term: &Term, annotated: bool) -> String {
    let text = "from typing import Any, Callable\n".to_owned();
    let mut writer = Writer {
        text,
        annotated,
        temporaries: 0,
    };
    let value = writer.value(term, 0);
    format!("{}result = {value}\n", writer.text)
}

struct Writer {
    text: String,
    annotated: bool,
    temporaries: usize,
}

impl Writer {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(depth));
    }

    fn annotation(&self, lead: &str, annotation: &Type) -> String {
        if self.annotated {
            format!("{lead}{}", annotation.python())
        } else {
            String::new()
        }
    }

    fn value(&mut self, term: &Term, depth: usize) -> String {
        self.temporaries += 1;
        let name = format!("t{}", self.temporaries);
        let statement = match term {
            Term::Variable(index) => return format!("x{index}"),
            Term::Number(number) => return number.to_string(),
            Term::Function(from, to, body) => {
                let (from, to) = (self.annotation(": ", from), self.annotation(" -> ", to));
                self.line(depth, &format!("def {name}(x{depth}{from}){to}:"));
                format!("    return {}", self.value(body, depth + 1))
            }
            Term::Add(a, b) => format!(
                "{name} = {} + {}",
                self.value(a, depth),
                self.value(b, depth)
            ),
            Term::Apply(f, a) => format!(
                "{name} = {}({})",
                self.value(f, depth),
                self.value(a, depth)
            ),
            Term::Reference(content, initial) => {
                let annotation = self.annotation(": ", &Type::Reference(content.clone().into()));
                format!("{name}{annotation} = [{}]", self.value(initial, depth))
            }
            Term::Read(reference) => format!("{name} = {}[0]", self.value(reference, depth)),
            Term::Write(reference, value) => {
                let line = format!(
                    "{}[0] = {}",
                    self.value(reference, depth),
                    self.value(value, depth)
                );
                self.line(depth, &line);
                return "0".to_owned();
            }
        };
        self.line(depth, &statement);
        name
    }
}
