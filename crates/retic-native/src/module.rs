//! The definition of a native module.

use std::cell::RefCell;

use retic_object::vm;
use rustpython_vm::builtins::{PyDictRef, PyModule, PyModuleDef, PyModuleSlots};
use rustpython_vm::class::{PyClassImpl, StaticType};
use rustpython_vm::frozen::FrozenLib;
use rustpython_vm::function::{IntoPyNativeFn, PyMethodDef, PyMethodFlags};
use rustpython_vm::{AsObject, Context, Py, PyPayload, PyResult, VirtualMachine};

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

/// For [`run_python`]. A native module is filled before it has a spec, so it borrows one that says
/// that it is being imported. Code that ran in it at any other time could revoke the proofs.
pub fn run_source(module: &Py<PyModule>, source: &'static FrozenLib) -> PyResult<()> {
    let (vm, globals) = (vm(), module.dict());
    let spec = vm.ctx.types.namespace_type.as_object().call((), vm)?;
    spec.set_attr("_initializing", vm.new_pyobj(true), vm)?;
    globals.set_item("__spec__", spec, vm)?;
    for (_, frozen) in source {
        retic_interp::run_code(&vm.ctx.new_code(frozen.code), &globals, None, None)?;
    }
    globals.set_item("__spec__", vm.ctx.none(), vm)
}

/// Runs in a module a Python file that is beside the caller's, and is compiled at build time.
#[macro_export]
macro_rules! run_python {
    ($module:expr, $file:tt, $name:tt) => {{
        const SOURCE: &rustpython_vm::frozen::FrozenLib = $crate::freeze!($file, $name);
        $crate::module::run_source($module, SOURCE)
    }};
}

/// The members that a module had when it was first filled. A module that is imported afresh gets
/// the same ones, since native code goes on using them.
pub struct Members(RefCell<Option<PyDictRef>>);

impl Members {
    /// They are never dropped, since a thread's variables end after the VM.
    pub fn leaked() -> &'static Self {
        Box::leak(Box::new(Self(RefCell::default())))
    }

    pub fn fill(
        &self,
        module: &Py<PyModule>,
        first: impl FnOnce() -> PyResult<()>,
    ) -> PyResult<()> {
        let Some(members) = self.0.borrow().clone() else {
            // The module's own Python code may already call what needs them.
            self.0.replace(Some(module.dict()));
            let filled = first();
            let copy = module.dict().copy().into_ref(&vm().ctx);
            self.0.replace(filled.is_ok().then_some(copy));
            return filled;
        };
        for (name, member) in members.items_vec() {
            module.dict().set_item(&*name, member, vm())?;
        }
        Ok(())
    }

    pub fn get(&self, name: &'static str) -> PyResult {
        let members = self.0.borrow().clone();
        members
            .expect("the module has been filled")
            .get_item(name, vm())
    }
}
