//! Sparing the start work that the host would do for every program.

use std::cell::OnceCell;

use rustpython_vm::builtins::{PyModule, PyModuleDef, PyModuleSlots, PyUtf8StrRef};
use rustpython_vm::common::rc::PyRc;
use rustpython_vm::{Py, PyObjectRef, PyResult, VirtualMachine};

const IMPORTLIB: &str = "_frozen_importlib";

thread_local! {
    static SYNTAX_TREES: OnceCell<&'static PyModuleDef> = const { OnceCell::new() };
}

/// The host imports `_ast` as it starts, which makes some 130 classes. That import now finds an
/// empty module, which [`with_direct_imports`] removes.
pub(super) fn defer_syntax_trees(vm: &mut VirtualMachine) {
    fn fill(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
        let original = SYNTAX_TREES.with(|original| original.get().and_then(|it| it.slots.exec));
        original
            .filter(|_| vm.initialized)
            .map_or(Ok(()), |fill| fill(vm, module))
    }
    let state = PyRc::get_mut(&mut vm.state).expect("the VM has not started");
    let definition = state
        .module_defs
        .get_mut("_ast")
        .expect("the host has a parser");
    let original = SYNTAX_TREES.with(|original| *original.get_or_init(|| definition));
    let slots = PyModuleSlots {
        exec: Some(fill),
        ..original.slots
    };
    *definition = Box::leak(Box::new(PyModuleDef { slots, ..*original }));
}

/// Takes the import system's steps for a native module, without its locks and its search.
fn import_directly(name: PyUtf8StrRef, vm: &VirtualMachine) -> PyResult {
    let (importlib, natives) = (vm.import(IMPORTLIB, 0)?, vm.import("_imp", 0)?);
    let loader = importlib.get_attr("BuiltinImporter", vm)?;
    let spec = vm.call_method(&importlib, "ModuleSpec", (name, loader.clone()))?;
    spec.set_attr("origin", vm.ctx.new_str("built-in"), vm)?;
    // The engine learns of each native module through these two functions.
    let module = vm.call_method(&natives, "create_builtin", (spec.clone(),))?;
    module.set_attr("__package__", vm.ctx.empty_str.to_owned(), vm)?;
    module.set_attr("__loader__", loader, vm)?;
    module.set_attr("__spec__", spec, vm)?;
    vm.call_method(&natives, "exec_builtin", (module.clone(),))?;
    Ok(module)
}

/// Runs the engine's set-up, which imports the many native modules that it changes.
pub(super) fn with_direct_imports<T>(
    vm: &VirtualMachine,
    set_up: impl FnOnce() -> T,
) -> PyResult<T> {
    const IMPORT: &str = "_find_and_load";
    vm.sys_module
        .get_attr("modules", vm)?
        .del_item("_ast", vm)?;
    let importlib = vm.import(IMPORTLIB, 0)?;
    let original = importlib.get_attr(IMPORT, vm)?;
    let general = original.clone();
    let import = move |name: PyUtf8StrRef, importer: PyObjectRef, vm: &VirtualMachine| match vm
        .state
        .module_defs
        .contains_key(name.as_str())
    {
        true => import_directly(name, vm),
        false => general.call((name, importer), vm),
    };
    let globals = importlib.dict().expect("it is a module");
    globals.set_item(IMPORT, vm.new_function(IMPORT, import).into(), vm)?;
    let result = set_up();
    globals.set_item(IMPORT, original, vm)?;
    Ok(result)
}
