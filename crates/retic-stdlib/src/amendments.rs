//! Modules of the host that we add to, each time that one is imported.

use retic_object::Global;
use rustpython_vm::builtins::{PyModule, PyModuleDef, PyModuleSlots};
use rustpython_vm::{Context, Py, PyResult, VirtualMachine};

use crate::{array, binascii, system, zlib};

type Amend = fn(&VirtualMachine, &Py<PyModule>) -> PyResult<()>;

const AMENDMENTS: [(&str, Amend); 5] = [
    ("array", array::amend),
    ("binascii", binascii::amend),
    ("resource", system::amend_resource),
    ("select", system::amend_select),
    ("zlib", zlib::amend),
];

static ORIGINALS: Global<&'static [(&'static PyModuleDef, Amend)]> = Global::unset();

fn fill(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    let is_own =
        |(host, _): &&(&PyModuleDef, Amend)| module.def.is_some_and(|own| own.name == host.name);
    let (host, amend) = ORIGINALS
        .get()
        .iter()
        .find(is_own)
        .expect("only these are filled here");
    host.exec_module(vm, module)?;
    amend(vm, module)
}

pub(crate) fn definitions(context: &Context) -> impl Iterator<Item = &'static PyModuleDef> {
    let amended = |host: &'static PyModuleDef| {
        let (_, amend) = AMENDMENTS
            .iter()
            .find(|(name, _)| host.name.as_bytes() == name.as_bytes())?;
        Some((host, *amend))
    };
    let modules = rustpython_stdlib::stdlib_module_defs(context).into_iter();
    ORIGINALS.set(modules.filter_map(amended).collect::<Vec<_>>().leak());
    ORIGINALS.get().iter().map(|&(host, _)| {
        let slots = PyModuleSlots {
            exec: Some(fill),
            ..host.slots
        };
        &*Box::leak(Box::new(PyModuleDef { slots, ..*host }))
    })
}
