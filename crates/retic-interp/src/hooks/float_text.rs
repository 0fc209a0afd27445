//! The shortest text of a float. Of two that are equally near, Python takes the even one, and the
//! host takes the greater.

use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyFloat, PyStr, PyStrRef};
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

use super::{hook_slot, wrap};

/// Shorter decimals are too far apart for two of them to name one float.
const AMBIGUOUS_DIGITS: usize = 16;

fn correct(number: &PyObject, text: PyStrRef) -> PyStrRef {
    let corrected = || {
        let written = text.to_str().filter(|text| text.len() > AMBIGUOUS_DIGITS)?;
        let float = number.downcast_ref::<PyFloat>()?.to_f64();
        let end = written.find('e').unwrap_or(written.len());
        let digits = written[..end]
            .trim_start_matches(['-', '0', '.'])
            .replace('.', "");
        let nearest = format!("{float:.*e}", digits.len().checked_sub(1)?);
        let last = nearest.split('e').next()?.chars().next_back()?;
        let candidate = format!("{}{last}{}", &written[..end - 1], &written[end..]);
        let is_better = !digits.ends_with(['0', last]) && candidate.parse() == Ok(float);
        is_better.then(|| vm().ctx.new_str(candidate))
    };
    corrected().unwrap_or(text)
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.float_type, repr, |original,
                                                 number: &PyObject,
                                                 vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        original(number, vm).map(|text| correct(number, text))
    });
    wrap("builtins", "float.__format__", |original, arguments| {
        let is_empty = |text| {
            Value::of(text)
                .downcast::<PyStr>()
                .is_some_and(|text| text.is_empty())
        };
        match &arguments.args[..] {
            [number, specification]
                if is_empty(specification) && number.downcastable::<PyFloat>() =>
            {
                number.str(vm()).map(Into::into)
            }
            _ => original.call(arguments),
        }
    });
}
