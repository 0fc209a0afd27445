//! The errors of encoding, decoding and translating.

use retic_native::arguments::size;
use retic_native::patch::wrap_method;
use retic_object::{Native, vm};
use rustpython_vm::builtins::{PyBytes, PyStr};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::{add_defaults, attributes, set_text};

/// CPython takes a short cut to these codecs, and so adds no note to their errors.
const DIRECT_CODECS: [&str; 3] = ["ascii", "latin-1", "utf-8"];

/// The byte or the character at a position, as a message shows it.
fn item_at(input: &PyObject, position: usize) -> Option<String> {
    if let Some(bytes) = input.downcast_ref::<PyBytes>() {
        return Some(format!("byte {:#04x}", bytes.as_bytes().get(position)?));
    }
    let code = input
        .downcast_ref::<PyStr>()?
        .as_wtf8()
        .code_points()
        .nth(position)?;
    Some(match code.to_u32() {
        code @ ..0x100 => format!("character '\\x{code:02x}'"),
        code @ ..0x10000 => format!("character '\\u{code:04x}'"),
        code => format!("character '\\U{code:08x}'"),
    })
}

fn text(error: PyObjectRef, action: &str, items: &str) -> PyResult {
    let vm = vm();
    let field = |name: &'static str| error.get_attr(name, vm);
    let input = field("object")?;
    if vm.is_none(&input) {
        return Ok(vm.new_pyobj(""));
    }
    let (start, end) = (size(&*field("start")?)?, size(&*field("end")?)?);
    let last = end.saturating_sub(1);
    let only = usize::try_from(start).ok().filter(|_| start == last);
    let place = match only.and_then(|position| item_at(&input, position)) {
        Some(item) => format!("{item} in position {start}"),
        None => format!("{items} in position {start}-{last}"),
    };
    let codec = match action {
        "translate" => String::new(),
        _ => format!("'{}' codec ", field("encoding")?.str(vm)?),
    };
    let reason = field("reason")?.str(vm)?;
    Ok(vm.new_pyobj(format!("{codec}can't {action} {place}: {reason}")))
}

fn without_note(original: Native, given: FuncArgs) -> PyResult {
    original.call(given).or_else(|error| {
        let (vm, fields) = (vm(), attributes(error.as_object())?);
        let codec = fields.get_item_opt("encoding", vm)?;
        let codec = codec
            .as_ref()
            .and_then(|name| name.downcast_ref::<PyStr>()?.to_str());
        if codec.is_some_and(|codec| DIRECT_CODECS.contains(&codec)) {
            fields.del_item("__notes__", vm).ok();
        }
        Err(error)
    })
}

pub(super) fn install() {
    let (classes, types) = (&vm().ctx.exceptions, &vm().ctx.types);
    for class in [
        classes.unicode_decode_error,
        classes.unicode_encode_error,
        classes.unicode_translate_error,
    ] {
        add_defaults(class, &["encoding", "object", "reason"]);
    }
    set_text(classes.unicode_decode_error, |error| {
        text(error, "decode", "bytes")
    });
    set_text(classes.unicode_encode_error, |error| {
        text(error, "encode", "characters")
    });
    set_text(classes.unicode_translate_error, |error| {
        text(error, "translate", "characters")
    });
    wrap_method(types.str_type, "encode", without_note);
    wrap_method(types.bytes_type, "decode", without_note);
    wrap_method(types.bytearray_type, "decode", without_note);
}
