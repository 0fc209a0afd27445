//! Built-in functions on numbers whose results the host gets wrong.

use retic_bytecode::Arithmetic;
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::builtins::PyStrRef;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

use super::{hook_slot, wrap};
use crate::routines::{binary, for_each_item};

/// A sum of floats, with the rounding error carried beside it, as in Neumaier's algorithm.
struct Compensated {
    total: f64,
    error: f64,
}

impl Compensated {
    fn add(&mut self, term: f64) {
        let total = self.total + term;
        let (larger, smaller) = if self.total.abs() >= term.abs() {
            (self.total, term)
        } else {
            (term, self.total)
        };
        self.error += (larger - total) + smaller;
        self.total = total;
    }

    fn result(&self) -> Owned {
        Owned::from_float(if self.error != 0.0 && self.error.is_finite() {
            self.total + self.error
        } else {
            self.total
        })
    }
}

/// As CPython adds: ints exactly, then a run of floats and ints with compensation, then anything.
fn sum(iterable: Value, start: Value) -> PyResult {
    let begin = |total: Value| total.float().map(|total| Compensated { total, error: 0.0 });
    let (mut total, mut floats, mut may_compensate) =
        (start.retain(), begin(start), start.int().is_some());
    for_each_item(iterable, |item| {
        let item = item.value();
        let int = item.int().or_else(|| {
            (item.class() == heap().classes.bool).then(|| i64::from(item == Value::from_bool(true)))
        });
        match (&mut floats, item.float().or(int.map(|int| int as f64))) {
            (Some(floats), Some(term)) => floats.add(term),
            _ => {
                let left = floats.take().map_or_else(
                    || std::mem::replace(&mut total, Owned::NULL),
                    |floats| floats.result(),
                );
                total = binary(Arithmetic::Add, false, left.value(), item)?;
                floats = may_compensate.then(|| begin(total.value())).flatten();
                may_compensate &= total.value().int().is_some();
            }
        }
        Ok(())
    })?;
    Ok(floats.map_or(total, |floats| floats.result()).into_object())
}

fn is_bool(value: Value) -> bool {
    value.class() == heap().classes.bool
}

/// Refuses the decimal text of an int if it has more digits than `sys.set_int_max_str_digits` allows.
fn limit_digits(text: PyStrRef) -> PyResult<PyStrRef> {
    let (limit, bytes) = (vm().state.int_max_str_digits.load(), text.as_bytes());
    match limit == 0 || bytes.strip_prefix(b"-").unwrap_or(bytes).len() <= limit {
        true => Ok(text),
        false => Err(vm().new_value_error(format!(
            "Exceeds the limit ({limit} digits) for integer string conversion; use sys.set_int_max_str_digits() to increase the limit"
        ))),
    }
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.int_type, repr, |original,
                                               int: &PyObject,
                                               vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        original(int, vm).and_then(limit_digits)
    });
    wrap("builtins", "sum", |original, arguments| {
        let start = arguments
            .args
            .get(1)
            .or(arguments.kwargs.get("start"))
            .map_or(Value::small(0), Value::of);
        let is_plain = (1..=2).contains(&(arguments.args.len() + arguments.kwargs.len()))
            && arguments.kwargs.keys().all(|key| key == "start");
        match arguments.args.first() {
            Some(iterable) if is_plain && (start.int().is_some() || start.float().is_some()) => {
                sum(Value::of(iterable), start)
            }
            _ => original.call(arguments),
        }
    });
    wrap("builtins", "round", |original, mut arguments| {
        if let Some(flag) = arguments
            .args
            .first_mut()
            .filter(|number| is_bool(Value::of(*number)))
        {
            *flag = vm().new_pyobj(i32::from(Value::of(flag) == Value::from_bool(true)));
        }
        original.call(arguments)
    });
}
