//! `functools.cmp_to_key`, which the host has only in Python.

use retic_native::arguments::Arguments;
use retic_native::patch::add_function;
use retic_native::references::Held;
use retic_native::{call, owns};
use retic_object::vm;
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::function::{Either, FuncArgs, PyComparisonValue};
use rustpython_vm::types::{Callable, Comparable, PyComparisonOp};
use rustpython_vm::{Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass};

/// With an object it is a key. Without one it makes them.
#[pyclass(
    module = "functools",
    name = "KeyWrapper",
    traverse = "manual",
    unhashable = true
)]
#[derive(Debug, PyPayload)]
struct Key {
    compare: Held,
    object: Held,
}

owns!(Key: compare, object);

#[pyclass(with(Callable, Comparable), flags(DISALLOW_INSTANTIATION))]
impl Key {
    #[pygetset]
    fn obj(&self) -> Option<PyObjectRef> {
        self.object.get()
    }

    #[pygetset]
    fn __text_signature__(&self) -> &'static str {
        "(obj)"
    }

    fn make(compare: Option<PyObjectRef>, object: Option<PyObjectRef>) -> PyObjectRef {
        let (compare, object) = (Held::new(compare), Held::new(object));
        Self { compare, object }.into_pyobject(vm())
    }

    fn order(&self, other: &PyObject, operator: PyComparisonOp) -> PyResult {
        let vm = vm();
        let other = other.downcast_ref::<Self>();
        let other = other.ok_or_else(|| vm.new_type_error("other argument must be K instance"))?;
        let (Some(compare), Some(left), Some(right)) =
            (self.compare.get(), self.object.get(), other.object.get())
        else {
            return Err(vm.new_attribute_error("object"));
        };
        call(&compare, [&left, &right])?.rich_compare(vm.new_pyobj(0), operator, vm)
    }
}

impl Callable for Key {
    type Args = FuncArgs;

    fn call(maker: &Py<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult {
        let ([object], []) = Arguments::new("K", given).named(["obj"], [])?;
        Ok(Self::make(maker.compare.get(), Some(object)))
    }
}

impl Comparable for Key {
    fn slot_richcompare(
        key: &PyObject,
        other: &PyObject,
        operator: PyComparisonOp,
        vm: &VirtualMachine,
    ) -> PyResult<Either<PyObjectRef, PyComparisonValue>> {
        key.try_to_ref::<Self>(vm)?
            .order(other, operator)
            .map(Either::A)
    }

    fn cmp(
        key: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        vm: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        Ok(key.order(other, operator)?.try_to_bool(vm)?.into())
    }
}

pub(crate) fn install() {
    add_function("_functools", "cmp_to_key", |given: FuncArgs| -> PyResult {
        let ([compare], []) = Arguments::new("cmp_to_key", given).named(["mycmp"], [])?;
        Key::make_static_type();
        Ok(Key::make(Some(compare), None))
    });
}
