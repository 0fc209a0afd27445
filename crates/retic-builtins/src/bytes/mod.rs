//! `bytes`, `bytearray` and `memoryview`.

pub(crate) mod exports;
pub(crate) mod methods;

use retic_native::arguments::size;

use retic_native::patch::set_method;
use retic_object::vm;
use rustpython_vm::builtins::{PyMemoryView, PyType};
use rustpython_vm::{Py, PyPayload};

/// The request for a buffer that can be written to.
const WRITABLE: isize = 1;

/// By this, `collections.abc.Buffer` knows the classes that hold bytes.
fn add_buffer_method(class: &'static Py<PyType>) {
    set_method(class, "__buffer__", |owner, arguments| {
        let (vm, ([flags], [])) = (vm(), arguments.positional()?);
        // A subclass may have another slot, which calls this.
        let export = class.slots.as_buffer.expect("the class holds bytes");
        let view = PyMemoryView::from_buffer(export(&owner, vm)?, vm)?.into_pyobject(vm);
        if size(&flags)? & WRITABLE != 0 && view.get_attr("readonly", vm)?.try_to_bool(vm)? {
            return Err(vm.new_buffer_error("Object is not writable."));
        }
        Ok(view)
    });
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    for class in [
        types.bytes_type,
        types.bytearray_type,
        types.memoryview_type,
    ] {
        add_buffer_method(class);
    }
    methods::install();
    for class in [types.bytes_type, types.bytearray_type] {
        // The host leaves out the vertical tab.
        set_method(class, "isspace", |owner, arguments| {
            arguments.none()?;
            let is_space = |byte: &u8| matches!(byte, b' ' | b'\t'..=b'\r');
            let test = |bytes: &[u8]| !bytes.is_empty() && bytes.iter().all(is_space);
            Ok(vm().new_pyobj(owner.try_bytes_like(vm(), test)?))
        });
    }
}
