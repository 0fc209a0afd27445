//! `_struct`. Its functions keep the formats that they have parsed.

mod format;
mod items;
mod objects;
mod operations;

use std::cell::RefCell;
use std::rc::Rc;

use retic_native::arguments::Arguments;
use retic_native::module::{Module, add_class, function};
use retic_object::vm;
use rustc_hash::FxHashMap;
use rustpython_vm::buffer::struct_error_type;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytes, PyStr};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObject, PyObjectRef, PyResult};

use self::format::Format;

const CACHE_LIMIT: usize = 256;

pub(crate) const MODULE: Module = Module {
    name: "_struct",
    doc: "Conversions between Python values and the bytes of C structs.",
    functions: &[
        function(
            "calcsize",
            calculate_size,
            "calcsize($module, format, /)\n--\n\nReturn the size of a format.",
        ),
        function(
            "pack",
            |given: FuncArgs| with_format(given, operations::pack),
            "pack($module, format, /, *values)\n--\n\nReturn the bytes of some values.",
        ),
        function(
            "pack_into",
            |given: FuncArgs| with_format(given, operations::pack_into),
            "pack_into($module, format, buffer, offset, /, *values)\n--\n\nWrite some values into a buffer.",
        ),
        function(
            "unpack",
            |given: FuncArgs| with_format(given, operations::unpack),
            "unpack($module, format, buffer, /)\n--\n\nReturn the values that fill a buffer.",
        ),
        function(
            "unpack_from",
            |given: FuncArgs| with_format(given, operations::unpack_from),
            "unpack_from($module, format, /, buffer, offset=0)\n--\n\nReturn the values at an offset.",
        ),
        function(
            "iter_unpack",
            |given: FuncArgs| with_format(given, objects::iterate),
            "iter_unpack($module, format, buffer, /)\n--\n\nIterate over the records that fill a buffer.",
        ),
        function(
            "_clearcache",
            || FORMATS.with_borrow_mut(FxHashMap::clear),
            "_clearcache($module, /)\n--\n\nForget the formats that have been parsed.",
        ),
    ],
    fill: |vm, module| {
        objects::Records::make_static_type();
        add_class::<objects::Struct>(module)?;
        module.set_attr("error", struct_error_type(vm).clone(), vm)
    },
};

thread_local! {
    static FORMATS: RefCell<FxHashMap<Box<[u8]>, Rc<Format>>> = RefCell::default();
}

/// A `struct.error`.
fn error(message: impl Into<String>) -> PyBaseExceptionRef {
    vm().new_exception_msg(struct_error_type(vm()).clone(), message.into().into())
}

fn format_of(given: &PyObject) -> PyResult<Rc<Format>> {
    let text = match (
        given.downcast_ref::<PyStr>(),
        given.downcast_ref::<PyBytes>(),
    ) {
        (Some(text), _) if text.isascii() => text.as_bytes(),
        (Some(_), _) => return format_of(&*vm().call_method(given, "encode", ("ascii",))?),
        (_, Some(bytes)) => bytes.as_bytes(),
        _ => {
            let class = given.class().name();
            return Err(vm().new_type_error(format!(
                "Struct() argument 1 must be a str or bytes object, not {class}"
            )));
        }
    };
    if let Some(known) = FORMATS.with_borrow(|formats| formats.get(text).cloned()) {
        return Ok(known);
    }
    let format = Rc::new(Format::parse(text).map_err(error)?);
    FORMATS.with_borrow_mut(|formats| {
        if formats.len() >= CACHE_LIMIT {
            formats.clear();
        }
        formats.insert(text.into(), format.clone());
    });
    Ok(format)
}

/// What a function and the method of the same name both do, once the format is known.
type Operation = fn(&Rc<Format>, FuncArgs) -> PyResult<PyObjectRef>;

#[inline]
fn with_format(mut given: FuncArgs, operation: Operation) -> PyResult {
    let format = given.take_positional();
    let format = format.ok_or_else(|| vm().new_type_error("missing format argument"))?;
    operation(&format_of(&format)?, given)
}

fn calculate_size(given: FuncArgs) -> PyResult<usize> {
    let ([format], []) = Arguments::new("calcsize", given).positional()?;
    Ok(format_of(&format)?.size)
}
