//! The shortest text of a float. Of two that are equally near, Python takes the even one, and the
//! host takes the greater. The host also writes the parts of a complex number with no exponent.

use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyComplex, PyFloat, PyStr, PyStrRef};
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

fn complex_text(real: f64, imaginary: f64) -> PyResult<String> {
    let part = |part: f64| {
        let text = vm().new_pyobj(part).repr(vm())?.to_string();
        PyResult::Ok(text.strip_suffix(".0").unwrap_or(&text).to_owned())
    };
    let second = part(imaginary)?;
    let sign = if second.starts_with('-') { "" } else { "+" };
    Ok(match real.to_bits() {
        0 => format!("{second}j"),
        _ => format!("({}{sign}{second}j)", part(real)?),
    })
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.complex_type, repr, |original,
                                                   number: &PyObject,
                                                   vm: &VirtualMachine|
     -> PyResult<
        PyStrRef,
    > {
        match number
            .downcast_ref::<PyComplex>()
            .map(|number| number.to_complex())
        {
            Some(number) => complex_text(number.re, number.im).map(|text| vm.ctx.new_str(text)),
            None => original(number, vm),
        }
    });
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
