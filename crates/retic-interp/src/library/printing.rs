//! `print` of plain values to a plain file, as one write, and the encoder behind such a file.

use std::cell::OnceCell;

use retic_object::{Native, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyRef, PyResult};

use crate::call;
use crate::helpers::formatting::write_plain;
use crate::helpers::strings::from_ascii;
use crate::hooks::locate;

thread_local! {
    /// The classes of files for which no program can tell one write from several.
    static FILES: OnceCell<[Value; 2]> = const { OnceCell::new() };
}

/// The result of a call of `print`, if it is such a one.
pub(crate) fn print(values: &[Value], names: &[Value], named: &[Value]) -> Option<PyResult<Owned>> {
    let (mut separator, mut end, mut file) = (heap().characters[32], heap().characters[10], None);
    for (name, &value) in names.iter().zip(named) {
        match name.cast::<PyStr>().as_bytes() {
            b"sep" if value.class() == heap().classes.str => separator = value,
            b"end" if value.class() == heap().classes.str => end = value,
            b"file" => file = Some(value.to_object()),
            _ => return None,
        }
    }
    let file = file.or_else(|| {
        vm().sys_module
            .dict()
            .get_item_opt(vm().ctx.intern_str("stdout"), vm())
            .ok()?
    })?;
    FILES.with(|files| {
        files
            .get()?
            .contains(&Value::of(&file).class())
            .then_some(())
    })?;
    let mut text = Vec::with_capacity(128);
    for (index, &value) in values.iter().enumerate() {
        if index > 0 {
            write_plain(separator, &mut text)?;
        }
        write_plain(value, &mut text)?;
    }
    write_plain(end, &mut text)?;
    // An encoding may refuse other characters, and what comes before them must then be written.
    if !text.is_ascii() {
        return None;
    }
    let write = file
        .get_attr("write", vm())
        .ok()
        .filter(|write| Native::of(Value::of(write)).is_some_and(|it| it.name() == "write"))?;
    Some(call(Value::of(&write), &[from_ascii(&text).value()], Value::NULL).map(|_| Owned::none()))
}

/// Text files call a method that is written in Python for each write.
fn hasten_encoder() -> Option<()> {
    let vm = vm();
    let module = vm
        .sys_module
        .get_attr("modules", vm)
        .ok()?
        .get_item("encodings.utf_8", vm)
        .ok()?;
    let class = PyRef::leak(
        module
            .get_attr("IncrementalEncoder", vm)
            .ok()?
            .downcast::<PyType>()
            .ok()?,
    );
    let name = vm.ctx.intern_str("encode");
    let general = class.get_attr(name)?;
    let encode = move |arguments: FuncArgs| {
        let text = arguments
            .args
            .get(1)
            .filter(|_| arguments.args.len() == 2 && arguments.kwargs.is_empty());
        match text.and_then(|text| text.downcast_ref::<PyStr>()?.to_str()) {
            Some(text) => Ok(vm.ctx.new_bytes(text.into()).into()),
            None => general.call(arguments, vm),
        }
    };
    class.set_attr(name, vm.new_method("encode", class, encode).into());
    Some(())
}

pub(super) fn install() {
    FILES.with(|files| {
        files
            .set(["TextIOWrapper", "StringIO"].map(|name| Value::of(&locate("_io", name))))
            .ok()
    });
    hasten_encoder();
}
