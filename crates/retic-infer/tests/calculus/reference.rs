//! The meaning of a term with its annotations erased.

use std::cell::RefCell;
use std::rc::Rc;

use crate::term::Term;

#[derive(Clone)]
enum Value<'a> {
    Number(i64),
    Cell(Rc<RefCell<Value<'a>>>),
    Closure(&'a Term, Vec<Value<'a>>),
}

/// The number that a term gives, unless it gives something else, gets stuck or runs too long.
pub fn number(term: &Term, mut fuel: usize) -> Option<i64> {
    match evaluate(term, &[], &mut fuel)? {
        Value::Number(number) => Some(number),
        _ => None,
    }
}

fn evaluate<'a>(term: &'a Term, scope: &[Value<'a>], fuel: &mut usize) -> Option<Value<'a>> {
    let mut value = |term| evaluate(term, scope, fuel);
    Some(match term {
        Term::Variable(index) => scope[*index].clone(),
        Term::Number(number) => Value::Number(*number),
        Term::Function(_, _, body) => Value::Closure(body, scope.to_vec()),
        Term::Reference(_, initial) => Value::Cell(Rc::new(value(initial)?.into())),
        Term::Read(cell) => match value(cell)? {
            Value::Cell(cell) => cell.borrow().clone(),
            _ => return None,
        },
        Term::Add(first, second) | Term::Apply(first, second) | Term::Write(first, second) => {
            match (term, value(first)?, value(second)?) {
                (Term::Add(..), Value::Number(a), Value::Number(b)) => {
                    Value::Number(a.checked_add(b)?)
                }
                (Term::Write(..), Value::Cell(cell), content) => {
                    cell.replace(content);
                    Value::Number(0)
                }
                (Term::Apply(..), Value::Closure(body, mut scope), argument) => {
                    *fuel = fuel.checked_sub(1)?;
                    scope.push(argument);
                    evaluate(body, &scope, fuel)?
                }
                _ => return None,
            }
        }
    })
}
