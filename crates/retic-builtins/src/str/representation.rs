//! `repr` of a string.

use std::fmt::Write;

use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::{PyStr, PyStrRef};
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

fn represent(text: &Wtf8) -> String {
    let has = |byte| text.as_bytes().contains(&byte);
    let quote = if has(b'\'') && !has(b'"') { '"' } else { '\'' };
    let mut output = String::with_capacity(text.len() + 2);
    output.push(quote);
    for code in text.code_points() {
        match code.to_char() {
            Some('\n') => output.push_str("\\n"),
            Some('\r') => output.push_str("\\r"),
            Some('\t') => output.push_str("\\t"),
            Some(mark) if mark == quote || mark == '\\' => output.extend(['\\', mark]),
            Some(character) if retic_unicode::is_printable(character) => output.push(character),
            _ => match code.to_u32() {
                code @ ..0x100 => write!(output, "\\x{code:02x}"),
                code @ ..0x10000 => write!(output, "\\u{code:04x}"),
                code => write!(output, "\\U{code:08x}"),
            }
            .expect("a string takes any text"),
        }
    }
    output.push(quote);
    output
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.str_type, repr, |_,
                                               text: &PyObject,
                                               vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        Ok(vm
            .ctx
            .new_str(represent(text.try_downcast_ref::<PyStr>(vm)?.as_wtf8())))
    });
}
