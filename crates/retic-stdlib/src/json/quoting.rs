//! Writing a string as JSON.

use retic_native::new_text;
use retic_object::vm;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult};

/// The characters that have an escape of one letter, and those letters.
pub(super) const SHORT_ESCAPES: [(u8, u8); 7] = [
    (b'"', b'"'),
    (b'\\', b'\\'),
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
    (0x08, b'b'),
    (0x0c, b'f'),
];

pub(super) fn require_text(object: &PyObject) -> PyResult<&Py<PyStr>> {
    object.downcast_ref().ok_or_else(|| {
        let class = object.class().name();
        vm().new_type_error(format!("first argument must be a string, not {class}"))
    })
}

fn put_unit(output: &mut Wtf8Buf, unit: u32) {
    output.push_str("\\u");
    output.extend(
        [12, 8, 4, 0]
            .into_iter()
            .filter_map(|shift| char::from_digit(unit >> shift & 15, 16)),
    );
}

pub(super) fn quote<const IS_ASCII: bool>(text: PyObjectRef) -> PyResult {
    let mut rest = require_text(&text)?.as_wtf8();
    let is_escaped = |&byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\') || IS_ASCII && byte > b'~';
    let mut output = Wtf8Buf::with_capacity(rest.len() + 8);
    output.push_char('"');
    while let Some(at) = rest.as_bytes().iter().position(is_escaped) {
        output.push_wtf8(&rest[..at]);
        let mut characters = rest[at..].code_points();
        let code = characters.next().map_or(0, |character| character.to_u32());
        rest = characters.as_wtf8();
        match SHORT_ESCAPES
            .iter()
            .find(|(own, _)| u32::from(*own) == code)
        {
            Some(&(_, letter)) => output.extend(['\\', letter.into()]),
            None if code < 0x10000 => put_unit(&mut output, code),
            None => {
                put_unit(&mut output, 0xd800 | (code - 0x10000) >> 10);
                put_unit(&mut output, 0xdc00 | code & 0x3ff);
            }
        }
    }
    output.push_wtf8(rest);
    output.push_char('"');
    Ok(new_text(&output))
}
