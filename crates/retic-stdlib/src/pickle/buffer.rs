//! `PickleBuffer`.

use retic_native::arguments::Arguments;
use retic_native::class::{Class, define};
use retic_native::references::Held;
use retic_native::{call, owns};
use retic_object::vm;
use rustpython_vm::builtins::{PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::types::{AsBuffer, Constructor};
use rustpython_vm::{
    AsObject, Py, PyPayload, PyResult, TryFromBorrowedObject, VirtualMachine, pyclass,
};

/// A buffer that may be pickled out of band.
#[pyclass(module = "pickle", name = "PickleBuffer", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Buffer {
    source: Held,
    /// A `memoryview`, which keeps the source at its size until this is released.
    view: Held,
}

owns!(Buffer: source, view);

#[pyclass(with(AsBuffer, Constructor), flags(HAS_WEAKREF))]
impl Buffer {
    fn view(&self) -> PyResult {
        let complaint =
            || vm().new_value_error("operation forbidden on released PickleBuffer object");
        self.view.get().ok_or_else(complaint)
    }
}

impl Constructor for Buffer {
    type Args = FuncArgs;

    fn py_new(_: &Py<PyType>, given: FuncArgs, vm: &VirtualMachine) -> PyResult<Self> {
        let ([source], []) = Arguments::new("PickleBuffer", given).positional()?;
        PyBuffer::try_from_borrowed_object(vm, &source)?;
        let view = Held::new(call(vm.ctx.types.memoryview_type.as_object(), [&source])?);
        let source = Held::new(source);
        Ok(Self { source, view })
    }
}

impl AsBuffer for Buffer {
    fn as_buffer(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyBuffer> {
        let view = this.view()?;
        PyBuffer::try_from_borrowed_object(vm, &this.source.get().unwrap_or(view))
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Buffer>| {
        class.query("raw", |this| {
            if !Buffer::as_buffer(this, vm())?.desc.is_contiguous() {
                return Err(
                    vm().new_buffer_error("cannot extract raw buffer from non-contiguous buffer")
                );
            }
            vm().call_method(&*this.view()?, "cast", ("B",))
        });
        class.query("release", |this| {
            this.view.clear();
            this.source.clear();
            Ok(())
        });
    })
}
