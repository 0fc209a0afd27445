//! `io.FileIO`. When the host refuses a folder it leaves that open, to be warned of later.

use retic_native::patch::locate;
use retic_object::hook_slot;
use rustpython_vm::builtins::PyTypeRef;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyResult, VirtualMachine};

pub(crate) fn install() {
    let class: PyTypeRef = locate("_io", "FileIO").downcast().expect("it is a class");
    hook_slot!(&class, init, |original,
                              file: PyObjectRef,
                              given: FuncArgs,
                              vm: &VirtualMachine|
     -> PyResult<()> {
        original(file.clone(), given, vm).inspect_err(|error| {
            if error.fast_isinstance(vm.ctx.exceptions.is_a_directory_error) {
                let class = locate("_io", "FileIO");
                vm.call_method(&class, "close", (file,)).ok();
            }
        })
    });
}
