//! Runs the marked syntax tree of a term, and asserts every verdict and fact on the way.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use retic_infer::{ExactClass, Fact, Facts, Solution, Verdict};
use retic_types::mark::{Mark, MarkKind};
use retic_types::{Program, SiteId, Tag};
use ruff_python_ast::{Expr, Stmt, StmtFunctionDef};

#[derive(Clone)]
enum Value<'a> {
    None,
    Number(i64),
    List(Rc<RefCell<Value<'a>>>),
    Function(&'a StmtFunctionDef, Scope<'a>),
}

/// No variable is assigned twice, so a closure can copy those around it.
#[derive(Clone, Default)]
struct Scope<'a> {
    variables: HashMap<&'a str, Value<'a>>,
    facts: &'a [(String, Fact)],
}

#[derive(Debug, PartialEq)]
pub enum Stop {
    CheckFailed,
    /// An operation on a dynamic value is not defined, or the program runs too long.
    Stuck,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub solution: &'a Solution,
    pub facts: &'a Facts,
    pub fuel: usize,
    /// How many removed checks and facts have been asserted.
    pub proofs: usize,
}

impl<'a> Machine<'a> {
    pub fn run(&mut self) -> Result<i64, Stop> {
        let mut scope = Scope::default();
        self.block(&self.program.modules[0].ast.body, &mut scope)?;
        match scope.variables["result"] {
            Value::Number(number) => Ok(number),
            _ => Err(Stop::Stuck),
        }
    }

    fn block(&mut self, body: &'a [Stmt], scope: &mut Scope<'a>) -> Result<Value<'a>, Stop> {
        for statement in body {
            let (target, value) = match statement {
                Stmt::Assign(it) => (&it.targets[0], &*it.value),
                Stmt::AnnAssign(it) => (&*it.target, it.value.as_deref().unwrap()),
                Stmt::Return(it) => return self.value(it.value.as_ref().unwrap(), scope),
                Stmt::FunctionDef(it) => {
                    scope
                        .variables
                        .insert(&it.name, Value::Function(it, scope.clone()));
                    continue;
                }
                Stmt::Expr(it) => {
                    self.value(&it.value, scope)?;
                    continue;
                }
                _ => continue,
            };
            let value = self.value(value, scope)?;
            match target {
                Expr::Name(name) => drop(scope.variables.insert(&name.id, value)),
                _ => drop(self.list(target, scope)?.replace(value)),
            }
        }
        Ok(Value::None)
    }

    fn list(
        &mut self,
        subscript: &'a Expr,
        scope: &mut Scope<'a>,
    ) -> Result<Rc<RefCell<Value<'a>>>, Stop> {
        match self.value(&subscript.as_subscript_expr().unwrap().value, scope)? {
            Value::List(list) => Ok(list),
            _ => Err(Stop::Stuck),
        }
    }

    fn value(&mut self, expression: &'a Expr, scope: &mut Scope<'a>) -> Result<Value<'a>, Stop> {
        if let Some((mark, operand)) = Mark::of(expression) {
            let value = self.value(operand, scope)?;
            match mark.kind {
                MarkKind::Variables => scope.facts = &self.facts.variables[mark.index as usize],
                MarkKind::Fact => self.assert_fact(&self.facts.facts[mark.index as usize], &value),
                _ => self.check(mark.index, &value)?,
            }
            return Ok(value);
        }
        Ok(match expression {
            Expr::NoneLiteral(_) => Value::None,
            Expr::NumberLiteral(it) => Value::Number(it.value.as_int().unwrap().as_i64().unwrap()),
            Expr::Name(name) => {
                let value = scope.variables[name.id.as_str()].clone();
                if let Some((_, fact)) = scope.facts.iter().find(|it| it.0 == name.id.as_str()) {
                    self.assert_fact(fact, &value);
                }
                value
            }
            Expr::List(list) => Value::List(Rc::new(self.value(&list.elts[0], scope)?.into())),
            Expr::Subscript(_) => self.list(expression, scope)?.borrow().clone(),
            Expr::BinOp(sum) => match (
                self.value(&sum.left, scope)?,
                self.value(&sum.right, scope)?,
            ) {
                (Value::Number(a), Value::Number(b)) => {
                    Value::Number(a.checked_add(b).ok_or(Stop::Stuck)?)
                }
                _ => return Err(Stop::Stuck),
            },
            Expr::Call(call) => {
                let callee = self.value(&call.func, scope)?;
                let argument = self.value(&call.arguments.args[0], scope)?;
                let Value::Function(function, mut inner) = callee else {
                    return Err(Stop::Stuck);
                };
                self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Stuck)?;
                inner.facts = &[];
                inner
                    .variables
                    .insert(function.parameters.args[0].name(), argument);
                self.block(&function.body, &mut inner)?
            }
            other => panic!("no term is written as {other:?}"),
        })
    }

    fn check(&mut self, site: u32, value: &Value) -> Result<(), Stop> {
        let passes = match &self.program.site(site).unwrap().tag {
            Tag::Int => matches!(value, Value::Number(_)),
            Tag::List => matches!(value, Value::List(_)),
            Tag::Callable => matches!(value, Value::Function(..)),
            other => panic!("no type has the tag {other:?}"),
        };
        let verdict = self.solution.verdict(SiteId(site));
        assert_ne!(
            verdict,
            if passes {
                Verdict::Fails
            } else {
                Verdict::Removed
            }
        );
        self.proofs += usize::from(verdict == Verdict::Removed);
        if passes {
            Ok(())
        } else {
            Err(Stop::CheckFailed)
        }
    }

    fn assert_fact(&mut self, fact: &Fact, value: &Value) {
        let class = match value {
            Value::None => ExactClass::None,
            Value::Number(_) => ExactClass::Int,
            Value::List(_) => ExactClass::List,
            Value::Function(..) => ExactClass::Function,
        };
        assert_eq!(fact.class, class);
        self.proofs += 1;
    }
}
