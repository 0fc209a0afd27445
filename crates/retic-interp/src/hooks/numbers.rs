//! Built-in functions on numbers whose results the host gets wrong.

use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyInt, PyStrRef};
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

use super::{hook_slot, wrap};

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
    // The host gives an instance of a subclass back as it is.
    wrap("builtins", "int.__round__", |original, arguments| {
        let rounded = original.call(arguments)?;
        Ok(match rounded.downcast_ref::<PyInt>() {
            Some(int) if Value::of(int).int().is_none() => {
                vm().ctx.new_bigint(int.as_bigint()).into()
            }
            _ => rounded,
        })
    });
}
