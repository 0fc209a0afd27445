//! `binascii`. In its strict mode the host takes padding after a whole group of Base64.

use retic_native::is_true;
use retic_object::{Native, vm, wrap_native};
use rustpython_vm::builtins::{PyModule, PyStr};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyResult, VirtualMachine};

fn has_excess_padding(text: &[u8]) -> bool {
    let padding = text.iter().position(|&byte| byte == b'=');
    padding.is_some_and(|start| start > 0 && start % 4 == 0)
}

fn decode_base64(original: Native, given: FuncArgs) -> PyResult {
    let vm = vm();
    if let (Some(input), Some(is_strict)) = (given.args.first(), given.kwargs.get("strict_mode"))
        && is_true(is_strict.clone())?
    {
        let is_refused = match input.downcast_ref::<PyStr>() {
            Some(text) => has_excess_padding(text.as_bytes()),
            None => input.try_bytes_like(vm, has_excess_padding)?,
        };
        if is_refused {
            let class = vm.class("binascii", "Error");
            return Err(vm.new_exception_msg(class, "Excess padding not allowed".into()));
        }
    }
    original.call(given)
}

pub(crate) fn amend(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    wrap_native(&*module.get_attr("a2b_base64", vm)?, decode_base64);
    Ok(())
}
