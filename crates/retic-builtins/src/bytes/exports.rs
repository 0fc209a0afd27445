//! Classes written in Python that export a buffer with `__buffer__`.

use std::cell::Cell;

use retic_object::{Native, Value, vm};
use rustpython_vm::builtins::{PyMemoryView, PyType};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::protocol::{BufferMethods, PyBuffer};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

/// The flags that ask for everything but the right to write.
const FULL_REQUEST: i32 = 0x11c;

/// Stands between a buffer and the view that `__buffer__` has given, to see when the last use ends.
#[pyclass(module = false, name = "_buffer_wrapper")]
#[derive(Debug, PyPayload)]
struct Export {
    owner: PyObjectRef,
    /// It does not count as a use of its memory: each of ours does instead.
    view: PyBuffer,
    uses: Cell<usize>,
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Export {
    fn retain(&self) {
        self.uses.update(|uses| uses + 1);
        self.view.retain();
    }

    fn release(&self) {
        self.uses.update(|uses| uses - 1);
        self.view.release();
        let (vm, name) = (vm(), "__release_buffer__");
        if self.uses.get() == 0
            && self.owner.class().has_attr(vm.ctx.intern_str(name))
            && let Err(error) = vm.call_method(&self.owner, name, (self.view.obj.clone(),))
        {
            vm.run_unraisable(error, None, self.owner.clone());
        }
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        // Dropping the view releases it.
        self.view.retain();
    }
}

static METHODS: BufferMethods = BufferMethods {
    obj_bytes: |buffer| buffer.obj_as::<Export>().view.obj_bytes(),
    obj_bytes_mut: |buffer| buffer.obj_as::<Export>().view.obj_bytes_mut(),
    release: |buffer| buffer.obj_as::<Export>().release(),
    retain: |buffer| buffer.obj_as::<Export>().retain(),
};

fn export(owner: &PyObject, vm: &VirtualMachine) -> PyResult<PyBuffer> {
    let given = vm.call_method(owner, "__buffer__", (FULL_REQUEST,))?;
    if !given.downcastable::<PyMemoryView>() {
        return Err(vm.new_type_error("__buffer__ returned non-memoryview object"));
    }
    let view: PyBuffer = given.try_to_value(vm)?;
    view.release();
    let description = view.desc.clone();
    Export::make_static_type();
    let export = Export {
        owner: owner.to_owned(),
        view,
        uses: Cell::new(0),
    };
    Ok(PyBuffer::new(
        export.into_pyobject(vm),
        description,
        &METHODS,
    ))
}

/// Makes the instances of a new class bytes-like, if it has a `__buffer__` of its own.
pub(crate) fn admit(class: &Py<PyType>) {
    let method = class.get_attr(vm().ctx.intern_str("__buffer__"));
    if method.is_some_and(|method| Native::of(Value::of(&method)).is_none()) {
        Value::of(class).set_buffer_slot(export);
    }
}
