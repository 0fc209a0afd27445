//! What `json.decoder` calls. It counts characters, where the decoder counts bytes.

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::references::Held;
use retic_native::{is_true, new_tuple, owns};
use retic_object::{Owned, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Callable, Constructor};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass};

use super::decoder::{Decoded, Decoder, Fault, Settings};
use super::quoting::require_text;

/// Each function is empty where the default will do.
#[pyclass(module = "_json", name = "Scanner", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Scanner {
    is_strict: bool,
    object_hook: Held,
    pairs_hook: Held,
    parse_float: Held,
    parse_int: Held,
    parse_constant: Held,
}

owns!(Scanner: object_hook, pairs_hook, parse_float, parse_int, parse_constant);

#[pyclass(with(Callable, Constructor))]
impl Scanner {}

impl Constructor for Scanner {
    type Args = FuncArgs;

    fn py_new(_: &Py<PyType>, given: FuncArgs, vm: &VirtualMachine) -> PyResult<Self> {
        let ([context], []) = Arguments::new("make_scanner", given).named(["context"], [])?;
        let hook = |name| {
            context
                .get_attr(name, vm)
                .map(|it| Held::new(unless_none(Some(it))))
        };
        let parser = |name, default: &Py<PyType>| {
            let parser = context.get_attr(name, vm);
            parser.map(|parser| Held::new(Some(parser).filter(|it| !it.is(default))))
        };
        Ok(Self {
            is_strict: is_true(context.get_attr("strict", vm)?)?,
            object_hook: hook("object_hook")?,
            pairs_hook: hook("object_pairs_hook")?,
            parse_float: parser("parse_float", vm.ctx.types.float_type)?,
            parse_int: parser("parse_int", vm.ctx.types.int_type)?,
            parse_constant: Held::new(context.get_attr("parse_constant", vm)?),
        })
    }
}

impl Callable for Scanner {
    type Args = FuncArgs;

    fn call(scanner: &Py<Self>, given: FuncArgs, vm: &VirtualMachine) -> PyResult {
        let ([text, start], []) =
            Arguments::new("scan_once", given).named(["string", "idx"], [])?;
        let start = usize::try_from(size(&start)?)
            .map_err(|_| vm.new_value_error("idx cannot be negative"))?;
        let text = require_text(&text)?;
        if start > text.char_len() {
            return Err(vm.new_stop_iteration(Some(vm.new_pyobj(start))));
        }
        let settings = Settings {
            is_strict: scanner.is_strict,
            object_hook: scanner.object_hook.get(),
            pairs_hook: scanner.pairs_hook.get(),
            parse_float: scanner.parse_float.get(),
            parse_int: scanner.parse_int.get(),
            parse_constant: scanner.parse_constant.get(),
        };
        scan(text, start, settings, |decoder| decoder.value(0))
    }
}

pub(super) fn scan_string(given: FuncArgs) -> PyResult {
    let ([text, start], [strict]) = Arguments::new("scanstring", given).positional()?;
    let (start, is_strict) = (size(&start)? as usize, strict.map_or(Ok(true), is_true)?);
    let text = require_text(&text)?;
    if start > text.char_len() {
        return Err(vm().new_value_error("end is out of bounds"));
    }
    let settings = Settings {
        is_strict,
        ..Settings::default()
    };
    scan(text, start, settings, |decoder| decoder.string(false))
}

/// What `read` finds at a position of the text, and the position after it.
fn scan(
    text: &Py<PyStr>,
    start: usize,
    settings: Settings,
    read: impl FnOnce(&mut Decoder) -> Decoded,
) -> PyResult {
    let (vm, whole) = (vm(), text.as_wtf8());
    let offset = match text.isascii() {
        true => start,
        false => whole
            .code_point_indices()
            .nth(start)
            .map_or(whole.len(), |(at, _)| at),
    };
    let position = |at: usize| -> PyObjectRef {
        // The opening quote of a string comes before the start, and so may be at -1.
        let position = match at as isize - offset as isize {
            distance if distance < 0 || text.isascii() => start as isize + distance,
            _ => (start + whole[offset..at].code_points().count()) as isize,
        };
        Owned::from_int(position as i64).into_object()
    };
    let mut decoder = Decoder::new(whole, offset, settings);
    match read(&mut decoder) {
        Ok(value) => Ok(new_tuple(
            [value.into_object(), position(decoder.offset())].iter(),
        )),
        Err(Fault::Raised(error)) => Err(error),
        Err(Fault::NoValue(at)) => Err(vm.new_stop_iteration(Some(position(at)))),
        Err(Fault::Malformed(complaint, at)) => {
            let class = vm.import("json", 0)?.get_attr("JSONDecodeError", vm)?;
            let error = class.call((complaint, text.to_owned(), position(at)), vm)?;
            Err(error.try_downcast(vm)?)
        }
    }
}
