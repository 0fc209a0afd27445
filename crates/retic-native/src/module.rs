//! The definition of a native module.

use retic_object::vm;
use rustpython_vm::builtins::{PyModule, PyModuleDef, PyModuleSlots};
use rustpython_vm::class::{PyClassImpl, StaticType};
use rustpython_vm::function::{IntoPyNativeFn, PyMethodDef, PyMethodFlags};
use rustpython_vm::{Context, Py, PyResult, VirtualMachine};

pub struct Module {
    pub name: &'static str,
    pub doc: &'static str,
    pub functions: &'static [PyMethodDef],
    /// Adds the classes and constants, at each import.
    pub fill: fn(&VirtualMachine, &Py<PyModule>) -> PyResult<()>,
}

impl Module {
    pub fn definition(&self, context: &Context) -> &'static PyModuleDef {
        Box::leak(Box::new(PyModuleDef {
            name: context.intern_str(self.name),
            doc: Some(context.intern_str(self.doc)),
            methods: self.functions,
            slots: PyModuleSlots {
                create: None,
                exec: Some(self.fill),
            },
        }))
    }
}

pub const fn function<Kind>(
    name: &'static str,
    body: impl IntoPyNativeFn<Kind>,
    doc: &'static str,
) -> PyMethodDef {
    PyMethodDef::new_const(name, body, PyMethodFlags::EMPTY, Some(doc))
}

/// Gives a module a class, under the class's own name.
pub fn add_class<T: PyClassImpl + StaticType>(module: &Py<PyModule>) -> PyResult<()> {
    module.set_attr(T::NAME, T::make_static_type(), vm())
}
