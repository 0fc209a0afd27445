//! `print` of plain values to a plain file, as one write, and the encoder behind such a file.

use std::cell::OnceCell;

use retic_interp::calls::call::call;
use retic_interp::formatting::plain::write_plain;
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::runtime::natives::locate;
use retic_interp::types::strings::from_ascii;
use retic_object::{Handle, Native, Owned, Str, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyRef, PyResult};

thread_local! {
    /// The classes of files for which no program can tell one write from several.
    static FILES: OnceCell<[Value; 2]> = const { OnceCell::new() };
}

/// The result of a call of `print`, if it is such a one.
fn print_at_once(given: Given) -> Option<PyResult<Owned>> {
    let (values, [separator, end, file]) = given.with_keywords(["sep", "end", "file"])?;
    let (separator, end) = (
        separator.unwrap_or(heap().characters[32]),
        end.unwrap_or(heap().characters[10]),
    );
    if !Str::is_exact(separator) || !Str::is_exact(end) {
        return None;
    }
    let file = file.map(Value::to_object).or_else(|| {
        vm().sys_module
            .dict()
            .get_item_opt(vm().ctx.intern_str("stdout"), vm())
            .ok()?
    })?;
    let class = Value::of(&file).class();
    if !FILES.with(|files| files.get().is_some_and(|it| it.contains(&class))) {
        return None;
    }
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

pub(crate) fn install() {
    FILES.with(|files| {
        files
            .set(["TextIOWrapper", "StringIO"].map(|name| Value::of(&locate("_io", name))))
            .ok()
    });
    hasten_encoder();
}

pub(crate) static BUILTINS: &[Builtin] =
    &[Builtin::of("print")
        .general(|given| print_at_once(given).unwrap_or_else(|| given.call_host()))];
