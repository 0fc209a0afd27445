//! The version of the language in `sys`. The host calls it an alpha, which installers refuse.

use retic_object::vm;
use rustpython_vm::builtins::{PyStrRef, PyTuple};
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyResult};

/// In `hexversion`, the bits of the release level, which are all set for a final release.
const FINAL: u32 = 0xf0;

fn make_final() -> PyResult<()> {
    let (vm, sys) = (vm(), &vm().sys_module);
    let old = sys.get_attr("version_info", vm)?;
    let mut fields = old.try_to_ref::<PyTuple>(vm)?.to_vec();
    fields[3] = vm.new_pyobj("final");
    let new =
        PyTuple::new_unchecked(fields.into()).into_ref_with_type(vm, old.class().to_owned())?;
    let number = sys.get_attr("hexversion", vm)?.try_into_value::<u32>(vm)? | FINAL;
    let text: PyStrRef = sys.get_attr("version", vm)?.try_into_value(vm)?;
    let (new, number): (PyObjectRef, _) = (new.into(), vm.new_pyobj(number));
    let implementation = sys.get_attr("implementation", vm)?;
    implementation.set_attr("version", new.clone(), vm)?;
    implementation.set_attr("hexversion", number.clone(), vm)?;
    sys.set_attr("version_info", new, vm)?;
    sys.set_attr("hexversion", number, vm)?;
    sys.set_attr(
        "version",
        vm.new_pyobj(text.to_string_lossy().replacen("alpha", "", 1)),
        vm,
    )
}

pub(crate) fn install() {
    make_final().unwrap_or_else(|_| panic!("the host's sys has no version"));
}
