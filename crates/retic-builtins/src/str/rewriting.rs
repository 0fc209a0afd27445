//! Replacing the parts of a string.

use retic_interp::helpers;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::registry::given::Given;
use retic_interp::types::strings::{SIZE_LIMIT, ascii, from_ascii};
use retic_native::arguments::{Arguments, size};
use retic_native::memory_error;
use retic_object::{Dict, Found, Handle, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyDict, PyInt, PyStr};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::{new_text, with_text};

/// The entry of a table for a character, if it has one.
fn look_up(table: &PyObject, code: CodePoint) -> PyResult<Option<PyObjectRef>> {
    let (vm, key) = (vm(), Owned::from_int(code.to_u32().into()).into_object());
    if Value::of(table).class() == heap().classes.dict {
        return Value::of(table).cast::<PyDict>().get_item_opt(&*key, vm);
    }
    match table.get_item(&*key, vm) {
        Err(error) if error.fast_isinstance(vm.ctx.exceptions.lookup_error) => Ok(None),
        result => result.map(Some),
    }
}

fn translate(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let (vm, ([table], [])) = (vm(), arguments.positional()?);
    let mut output = Wtf8Buf::with_capacity(text.byte_len());
    for code in text.as_wtf8().code_points() {
        let Some(entry) = look_up(&table, code)? else {
            output.push(code);
            continue;
        };
        if let Some(part) = entry.downcast_ref::<PyStr>() {
            output.push_wtf8(part.as_wtf8());
        } else if let Some(int) = entry.downcast_ref::<PyInt>() {
            let code = u32::try_from(int.as_bigint())
                .ok()
                .and_then(CodePoint::from_u32);
            let complain = || vm.new_value_error("character mapping must be in range(0x110000)");
            output.push(code.ok_or_else(complain)?);
        } else if !vm.is_none(&entry) {
            return Err(vm.new_type_error("character mapping must return integer, None or str"));
        }
    }
    Ok(new_text(output))
}

/// The receiver of a method, if it is not ASCII and the part to look for is empty.
fn searched_for_nothing<'a>(given: Given<'a>) -> Option<&'a Py<PyStr>> {
    let [text, part, ..] = &given.values[..given.values.len() - given.names.len()] else {
        return None;
    };
    let is_empty = part.downcast::<PyStr>()?.is_empty();
    text.downcast::<PyStr>()
        .filter(|text| is_empty && !text.isascii())
}

/// The host takes an empty part to be between any two bytes.
fn replace(given: Given) -> PyResult<Owned> {
    let Some(text) = searched_for_nothing(given) else {
        return given.call_host();
    };
    let arguments = Arguments::new("replace", given.to_host());
    let ([_, _, new], [count]) = arguments.named(["self", "old", "new"], ["count"])?;
    let new = new.try_downcast_ref::<PyStr>(vm())?.as_wtf8();
    let count = count.map_or(Ok(-1), |count| size(&count))? as usize;
    let (mut output, mut rest) = (Wtf8Buf::new(), text.as_wtf8().code_points());
    for _ in 0..count.min(text.char_len() + 1) {
        output.try_reserve(new.len()).map_err(|_| memory_error())?;
        output.push_wtf8(new);
        output.extend(rest.next());
    }
    output.push_wtf8(rest.as_wtf8());
    Ok(Owned::new_str(output))
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.replace")
        .helper(&REPLACE)
        .makes(Makes::Str)
        .general(replace),
    Builtin::of("str.translate")
        .helper(&TRANSLATE)
        .makes(Makes::Str)
        .general(|given| with_text(given, translate)),
    Builtin::of("str.removeprefix")
        .helper(&REMOVE_PREFIX)
        .makes(Makes::Str),
    Builtin::of("str.removesuffix")
        .helper(&REMOVE_SUFFIX)
        .makes(Makes::Str),
];

fn translate_ascii(string: Value, table: Value) -> Option<Owned> {
    let (text, table) = (ascii(&string)?, Dict::of(&table)?);
    let mut output = Vec::with_capacity(text.len());
    for byte in text.bytes() {
        let replacement = match table.lookup(Value::small(byte.into())) {
            Found::At(value) => value,
            Found::Absent => Value::small(byte.into()),
            Found::Unknown => return None,
        };
        match replacement.int() {
            Some(code) => output.push(u8::try_from(code).ok().filter(u8::is_ascii)?),
            None if replacement == Value::none() => {}
            None => output.extend_from_slice(
                ascii(&replacement)
                    .filter(|_| output.len() < SIZE_LIMIT)?
                    .as_bytes(),
            ),
        }
    }
    Some(from_ascii(&output))
}

fn without(string: Value, rest: Option<&str>) -> Owned {
    rest.map_or_else(|| string.retain(), |rest| from_ascii(rest.as_bytes()))
}

helpers! {
    TRANSLATE(string: Value, table: Value) -> Option<Owned>, Reads => translate_ascii(string, table);
    REMOVE_PREFIX(string: Value, part: Value) -> Option<Owned>, Reads => Some(without(string, ascii(&string)?.strip_prefix(ascii(&part)?)));
    REMOVE_SUFFIX(string: Value, part: Value) -> Option<Owned>, Reads => Some(without(string, ascii(&string)?.strip_suffix(ascii(&part)?)));
    REPLACE(string: Value, old: Value, new: Value) -> Option<Owned>, Reads => {
        let (text, new) = (ascii(&string)?, ascii(&new)?);
        if text.len().saturating_mul(new.len()) >= SIZE_LIMIT { return None; }
        Some(from_ascii(text.replace(ascii(&old)?, new).as_bytes()))
    };
}
