//! Formatting and string methods whose results the host gets wrong.

use retic_object::{Native, Value, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

use super::wrap;

fn text(arguments: &FuncArgs, index: usize) -> Option<&str> {
    arguments.args.get(index)?.downcast_ref::<PyStr>()?.to_str()
}

/// A format specification without its `z` option, if it has one.
fn without_z(specification: &str) -> Option<String> {
    let (before, after) = specification.rsplit_once('z')?;
    let is_alignment = |text: &str| text.starts_with(['<', '>', '=', '^']);
    let unsigned = before.strip_suffix(['+', '-', ' ']).unwrap_or(before);
    let is_option = !is_alignment(after)
        && unsigned.chars().count() <= 2
        && unsigned
            .char_indices()
            .last()
            .is_none_or(|(at, _)| is_alignment(&unsigned[at..]));
    is_option.then(|| format!("{before}{after}"))
}

/// The `z` option shows what rounds to a negative zero as a positive one.
fn format_float(original: Native, arguments: FuncArgs) -> PyResult {
    let Some(specification) = text(&arguments, 1).and_then(without_z) else {
        return original.call(arguments);
    };
    let show = |number: PyObjectRef| {
        original.call(vec![number, vm().new_pyobj(specification.as_str())].into())
    };
    let shown = show(arguments.args[0].clone())?;
    match shown.rich_compare_bool(
        &*show(vm().new_pyobj(-0.0))?,
        rustpython_vm::types::PyComparisonOp::Eq,
        vm(),
    )? {
        true => show(vm().new_pyobj(0.0)),
        false => Ok(shown),
    }
}

pub(super) fn install() {
    // The host does not take the four separators from 28 on for white space.
    wrap("builtins", "str.split", |original, mut arguments| {
        let is_separator = |letter| matches!(letter, '\x1c'..='\x1f');
        let is_plain = arguments.args.len() == 1 && arguments.kwargs.is_empty();
        if let Some(whole) =
            text(&arguments, 0).filter(|whole| is_plain && whole.contains(is_separator))
        {
            arguments.args[0] = vm().new_pyobj(whole.replace(is_separator, " "));
        }
        original.call(arguments)
    });
    wrap("builtins", "float.__format__", format_float);
    wrap(
        "builtins",
        "int.__format__",
        |original, arguments| match text(&arguments, 1) {
            Some(specification)
                if specification.ends_with(['e', 'E', 'f', 'F', 'g', 'G', '%'])
                    && without_z(specification).is_some() =>
            {
                let float = PyObjectRef::from(arguments.args[0].try_float(vm())?);
                vm().call_method(&float, "__format__", (specification,))
            }
            _ => original.call(arguments),
        },
    );
    wrap(
        "builtins",
        "bool.__format__",
        |original, arguments| match text(&arguments, 1)
            .filter(|specification| !specification.is_empty())
        {
            Some(specification) => {
                let int = vm().new_pyobj(i32::from(
                    Value::of(&arguments.args[0]) == Value::from_bool(true),
                ));
                vm().call_method(&int, "__format__", (specification,))
            }
            None => original.call(arguments),
        },
    );
    // The host strips nothing from an ASCII string if the characters to strip are not all ASCII.
    wrap("builtins", "str.strip", |original, mut arguments| {
        let is_ascii = |index: usize| {
            arguments
                .args
                .get(index)?
                .downcast_ref::<PyStr>()
                .map(|text| text.as_bytes().is_ascii())
        };
        if is_ascii(1) == Some(false) && is_ascii(0) == Some(true) {
            let characters = Value::of(&arguments.args[1])
                .cast::<PyStr>()
                .as_bytes()
                .iter();
            let ascii: String = characters
                .filter(|byte| byte.is_ascii())
                .map(|&byte| char::from(byte))
                .collect();
            arguments.args[1] = vm().new_pyobj(ascii);
        }
        original.call(arguments)
    });
}
