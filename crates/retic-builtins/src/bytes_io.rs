//! `io.BytesIO`. Some of the host's methods overlook that it is closed.

use retic_native::arguments::size;
use retic_native::is_true;
use retic_native::patch::{locate, wrap_method};
use retic_object::{Native, Value, vm};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObject, PyResult};

fn require_open(file: &PyObject) -> PyResult<()> {
    match is_true(file.get_attr("closed", vm())?)? {
        true => Err(vm().new_value_error("I/O operation on closed file.")),
        false => Ok(()),
    }
}

/// For a method that has the same answer for a closed file, if that is `True` or 0.
fn unless_closed(original: Native, given: FuncArgs) -> PyResult {
    let (file, result) = (given.args.first().cloned(), original.call(given)?);
    if let Some(file) = file.filter(|_| Value::of(&result).int().is_none_or(|count| count == 0)) {
        require_open(&file)?;
    }
    Ok(result)
}

fn seek(original: Native, given: FuncArgs) -> PyResult {
    if let [_, position, whence @ ..] = &given.args[..]
        && let position @ ..0 = size(position)?
        && whence.first().map_or(Ok(0), |whence| size(whence))? == 0
    {
        return Err(vm().new_value_error(format!("negative seek value {position}")));
    }
    original.call(given)
}

pub(crate) fn install() {
    let class = locate("_io", "BytesIO");
    let class = Value::of(&class);
    let class = class.as_class();
    for name in ["readable", "seekable", "writable", "write"] {
        wrap_method(class, name, unless_closed);
    }
    wrap_method(class, "seek", seek);
}
