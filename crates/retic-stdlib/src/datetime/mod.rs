//! `_datetime`.

mod calendar;
mod date;
mod delta;
mod fields;
mod local;
mod moment;
mod moment_sources;
mod reading;
mod time;
mod writing;
mod zone;

use retic_native::module::{Members, Module};
use retic_native::run_python;
use retic_object::vm;
use rustpython_vm::function::IntoFuncArgs;
use rustpython_vm::{AsObject, PyResult};

pub(crate) const MODULE: Module = Module {
    name: "_datetime",
    doc: "Dates and times.",
    functions: &[],
    fill: |vm, module| {
        MEMBERS.with(|members| *members).fill(module, || {
            // Each class needs those before it for its constants.
            for class in [
                delta::class(),
                zone::base_class(),
                zone::fixed_class(),
                date::class(),
                time::class(),
                moment::class(),
            ] {
                module.dict().set_item(
                    &*class.name().to_owned(),
                    class.as_object().to_owned(),
                    vm,
                )?;
            }
            module.set_attr("UTC", zone::utc(), vm)?;
            module.set_attr("MINYEAR", vm.new_pyobj(1), vm)?;
            module.set_attr("MAXYEAR", vm.new_pyobj(calendar::MAX_YEAR), vm)?;
            run_python!(module, "weeks.py", "_datetime")
        })
    },
};

thread_local!(static MEMBERS: &'static Members = Members::leaked());

fn member(name: &'static str) -> PyResult {
    MEMBERS.with(|members| members.get(name))
}

/// Calls a function of a module that may not have been imported yet.
fn call_in(module: &'static str, function: &'static str, arguments: impl IntoFuncArgs) -> PyResult {
    vm().import(module, 0)?
        .get_attr(function, vm())?
        .call(arguments, vm())
}
