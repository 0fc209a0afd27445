//! `int`, `float` and `complex`.

pub(crate) mod complex;
pub(crate) mod float;
pub(crate) mod float_operators;
pub(crate) mod functions;
pub(crate) mod int;

use retic_native::patch::{New, wrap_method};
use retic_native::{call, hook_new};
use retic_object::{Native, vm};
use retic_unicode::numbers::decimal;
use rustpython_vm::builtins::{PyFloat, PyStr, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyRef, PyResult};

/// A text that is not ASCII, with the digits and spaces of other scripts made so.
fn in_ascii(text: &PyObjectRef) -> Option<String> {
    let text = text
        .downcast_ref::<PyStr>()
        .filter(|text| !text.isascii())?;
    let convert = |character: char| match character {
        '\0'..='\x7f' => Some(character),
        _ if retic_unicode::is_space(character) => Some(' '),
        _ => char::from_digit(decimal(character)?, 10),
    };
    text.to_str()?.chars().map(convert).collect()
}

fn new_number(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    let vm = vm();
    let Some(text) = given.args.first().and_then(in_ascii) else {
        return original(class, given, vm);
    };
    // A subclass of `str` may convert itself, and an error must show the text as it was.
    let mut plain = given.clone();
    plain.args[0] = vm.new_pyobj(text);
    original(class.clone(), given, vm).or_else(|error| {
        if !error.fast_isinstance(vm.ctx.exceptions.value_error) {
            return Err(error);
        }
        original(class, plain, vm).map_err(|_| error)
    })
}

/// With base 0, the host takes a sign by itself for zero.
fn new_int(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    let has_base = given.args.len() + given.kwargs.len() == 2;
    let Some(text) = given.args.first().filter(|_| has_base).cloned() else {
        return new_number(original, class, given);
    };
    let (vm, number) = (vm(), new_number(original, class, given)?);
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric();
    let has_digit = match text.downcast_ref::<PyStr>() {
        Some(plain) if plain.isascii() => plain.as_bytes().iter().any(is_digit),
        Some(_) => in_ascii(&text).is_some_and(|text| text.as_bytes().iter().any(is_digit)),
        None => text.try_bytes_like(vm, |bytes| bytes.iter().any(is_digit))?,
    };
    if !has_digit {
        let shown = text.repr(vm)?;
        return Err(vm.new_value_error(format!("invalid literal for int() with base 0: {shown}")));
    }
    Ok(number)
}

/// A subclass is called with the int, so an enumeration gives its member.
fn from_bytes(original: Native, mut given: FuncArgs) -> PyResult {
    let (int, method) = (vm().ctx.types.int_type, vm().ctx.names.__bytes__);
    if let Some(data) = given.args.get_mut(1)
        && data.class().heaptype_ext.is_some()
        && data.class().has_attr(method)
    {
        *data = data.clone().bytes(vm())?;
    }
    let Some(class) = given.args.first_mut().filter(|class| !class.is(int)) else {
        return original.call(given);
    };
    let class = std::mem::replace(class, int.to_owned().into());
    call(&class, [&*original.call(given)?])
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    hook_new!(types.int_type, new_int);
    hook_new!(types.float_type, new_number);
    hook_new!(types.complex_type, new_number);
    let real = |float: PyRef<PyFloat>| float.to_f64();
    let getter = vm().ctx.new_readonly_getset("real", types.float_type, real);
    types
        .float_type
        .set_attr(vm().ctx.intern_str("real"), getter.into());
    complex::install();
    float_operators::install();
    int::install();
    wrap_method(types.int_type, "from_bytes", from_bytes);
}
