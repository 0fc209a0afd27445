//! The connections of `ssl`. This is imported along with `_ssl`.

use retic_native::module::Module;
use retic_native::run_python;

pub(crate) const MODULE: Module = Module {
    name: "_retic_tls",
    doc: "",
    functions: &[],
    fill: |vm, module| {
        let context = vm.class("_ssl", "_SSLContext");
        context.set_attr(vm.ctx.intern_str("_host_flags"), vm.new_pyobj(0));
        run_python!(module, "connections.py", "_retic_tls")
    },
};
