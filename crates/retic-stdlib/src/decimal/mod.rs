//! `_decimal`: Python's classes over the arithmetic of `retic-decimal`.

mod context;
mod conversion;
mod current;
mod number;
mod operations;

use retic_decimal::{MAX_EXPONENT, MAX_PRECISION};
use retic_native::module::{Members, Module, function};
use retic_native::run_python;
use retic_object::vm;
use rustpython_vm::builtins::PyModule;
use rustpython_vm::function::IntoFuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult};

pub(crate) const MODULE: Module = Module {
    name: "_decimal",
    doc: "Decimal floating-point arithmetic.",
    functions: &[
        function(
            "getcontext",
            current::get,
            "getcontext($module, /)\n--\n\nReturn the context that operators use.",
        ),
        function(
            "setcontext",
            current::set,
            "setcontext($module, c, /)\n--\n\nMake operators use a context.",
        ),
    ],
    fill: |_, module| {
        MEMBERS
            .with(|members| *members)
            .fill(module, || fill(module))
    },
};

thread_local!(static MEMBERS: &'static Members = Members::leaked());

fn member(name: &'static str) -> PyResult {
    MEMBERS.with(|members| members.get(name))
}

/// Calls a function or class of `signals.py`.
fn call_support(name: &'static str, arguments: impl IntoFuncArgs) -> PyResult {
    member(name)?.call(arguments, vm())
}

fn fill(module: &Py<PyModule>) -> PyResult<()> {
    let vm = vm();
    module.set_attr("Decimal", number::class(), vm)?;
    module.set_attr("Context", context::class(), vm)?;
    module.set_attr("DefaultContext", context::default().to_owned(), vm)?;
    for (name, limit) in [
        ("MAX_PREC", MAX_PRECISION),
        ("MAX_EMAX", MAX_EXPONENT),
        ("MIN_EMIN", -MAX_EXPONENT),
        ("MIN_ETINY", retic_decimal::Context::WIDEST.tiny_exponent()),
    ] {
        module.set_attr(name, vm.new_pyobj(limit), vm)?;
    }
    for (name, _) in context::ROUNDINGS {
        module.set_attr(
            name,
            PyObjectRef::from(vm.ctx.intern_str(name).to_owned()),
            vm,
        )?;
    }
    let bits = vm.ctx.new_dict();
    for (name, bit) in context::CONDITIONS {
        bits.set_item(name, vm.new_pyobj(bit), vm)?;
    }
    module.set_attr("_BITS", bits, vm)?;
    run_python!(module, "signals.py", "_decimal")
}
