//! `Struct`, and the iterator of `iter_unpack`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use retic_native::arguments::Arguments;
use retic_native::iteration::{END, Step};
use retic_native::references::Held;
use retic_native::{call, iterator, owns};
use retic_object::vm;
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, Initializer, IterNext, Iterable, Representable};
use rustpython_vm::{AsObject, Py, PyPayload, PyRef, PyResult, VirtualMachine, pyclass};

use super::format::Format;
use super::{error, format_of, operations};

/// It has no format until `__init__` has run.
#[pyclass(module = "_struct", name = "Struct")]
#[derive(Debug, Default, PyPayload)]
pub(super) struct Struct(RefCell<Option<Rc<Format>>>);

impl Constructor for Struct {
    type Args = FuncArgs;

    fn py_new(_: &Py<PyType>, _: FuncArgs, _: &VirtualMachine) -> PyResult<Self> {
        Ok(Self::default())
    }
}

impl Initializer for Struct {
    type Args = FuncArgs;

    fn init(object: PyRef<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult<()> {
        let ([format], []) = Arguments::new("Struct", given).named(["format"], [])?;
        object.0.replace(Some(format_of(&format)?));
        Ok(())
    }
}

impl Representable for Struct {
    fn repr_str(object: &Py<Self>, vm: &VirtualMachine) -> PyResult<String> {
        let format = vm.new_pyobj(object.format()?).repr(vm)?;
        Ok(format!("{}({format})", object.class().name()))
    }
}

#[pyclass(
    with(Constructor, Initializer, Representable),
    flags(BASETYPE, HAS_WEAKREF)
)]
impl Struct {
    fn parsed(&self) -> PyResult<Rc<Format>> {
        let format = self.0.borrow().clone();
        format.ok_or_else(|| vm().new_runtime_error("Struct object is not initialized"))
    }

    #[pygetset]
    fn format(&self) -> PyResult<String> {
        Ok(self.parsed()?.text.clone())
    }

    #[pygetset]
    fn size(&self) -> isize {
        self.0
            .borrow()
            .as_ref()
            .map_or(-1, |format| format.size as isize)
    }

    #[pymethod]
    fn pack(&self, given: FuncArgs) -> PyResult {
        operations::pack(&self.parsed()?, given)
    }

    #[pymethod]
    fn pack_into(&self, given: FuncArgs) -> PyResult {
        operations::pack_into(&self.parsed()?, given)
    }

    #[pymethod]
    fn unpack(&self, given: FuncArgs) -> PyResult {
        operations::unpack(&self.parsed()?, given)
    }

    #[pymethod]
    fn unpack_from(&self, given: FuncArgs) -> PyResult {
        operations::unpack_from(&self.parsed()?, given)
    }

    #[pymethod]
    fn iter_unpack(&self, given: FuncArgs) -> PyResult {
        iterate(&self.parsed()?, given)
    }
}

#[pyclass(module = "_struct", name = "unpack_iterator", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Records {
    format: Rc<Format>,
    /// A `memoryview`, which keeps the buffer at its size.
    view: Held,
    offset: Cell<usize>,
    length: usize,
}

owns!(Records: view);
iterator!(Records);

pub(super) fn iterate(format: &Rc<Format>, given: FuncArgs) -> PyResult {
    let (vm, ([buffer], [])) = (vm(), Arguments::new("iter_unpack", given).positional()?);
    if format.size == 0 {
        return Err(error("cannot iteratively unpack with a struct of length 0"));
    }
    let length = buffer.try_bytes_like(vm, <[u8]>::len)?;
    if !length.is_multiple_of(format.size) {
        let size = format.size;
        return Err(error(format!(
            "iterative unpacking requires a buffer of a multiple of {size} bytes"
        )));
    }
    let view = Held::new(call(vm.ctx.types.memoryview_type.as_object(), [&buffer])?);
    let records = Records {
        format: format.clone(),
        view,
        offset: Cell::new(0),
        length,
    };
    Ok(records.into_pyobject(vm))
}

#[pyclass(with(IterNext, Iterable), flags(DISALLOW_INSTANTIATION))]
impl Records {
    fn step(&self) -> Step {
        let place = self.offset.get()..self.offset.get() + self.format.size;
        let read = |bytes: &[u8]| Some(self.format.unpacked(bytes.get(place.clone())?));
        let Some(record) = self.view.or_end()?.try_bytes_like(vm(), read)? else {
            self.view.clear();
            return Err(END);
        };
        self.offset.set(place.end);
        Ok(record)
    }

    #[pymethod]
    fn __length_hint__(&self) -> usize {
        self.length.saturating_sub(self.offset.get()) / self.format.size
    }
}
