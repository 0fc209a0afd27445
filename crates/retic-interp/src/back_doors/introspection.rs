//! Functions that give out objects which nobody handed over: those of `gc`, tracers and the like.

use retic_object::{Value, hook_slot, vm};
use rustpython_vm::builtins::{PyList, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult, VirtualMachine};

use super::requester::Requester;
use super::{Watched, doors, revoke};
use crate::runtime::engine;
use crate::runtime::natives::wrap;

const ALL_SEEING: [(&str, &str); 9] = [
    ("_abc", "_get_dump"),
    ("gc", "get_objects"),
    ("gc", "get_referents"),
    ("gc", "get_referrers"),
    ("sys", "_setprofileallthreads"),
    ("sys", "_settraceallthreads"),
    ("sys", "monitoring.register_callback"),
    ("sys", "setprofile"),
    ("sys", "settrace"),
];

fn is_program_class(class: &PyObjectRef) -> bool {
    class.downcast_ref::<PyType>().is_some_and(|class| {
        Watched::named(Value::of(&class.__module__(vm()))).is_some_and(Watched::is_program)
    })
}

pub(super) fn install() {
    for (module, function) in ALL_SEEING {
        wrap(module, function, move |original, arguments| {
            let turns_off =
                module == "sys" && arguments.args.last().is_some_and(|last| vm().is_none(last));
            if !turns_off {
                engine()
                    .flows
                    .withdraw(|| format!("{module}.{function}() is called"));
            }
            if doors().is_watching() && !turns_off {
                revoke(format_args!("{module}.{function}() is called"));
            }
            original.call(arguments)
        });
    }
    wrap("builtins", "type.__subclasses__", |original, arguments| {
        // Whoever has a class of the program is known to have its subclasses.
        let is_expected = arguments.args.first().is_some_and(is_program_class);
        let found = original.call(arguments)?;
        let classes = found
            .downcast_ref::<PyList>()
            .map(|list| list.borrow_vec().to_vec());
        if !is_expected
            && classes.iter().flatten().any(is_program_class)
            && Requester::now().is_some_and(|requester| !requester.is_trusted())
        {
            revoke("__subclasses__() finds classes of the program");
        }
        Ok(found)
    });
    hook_slot!(vm().ctx.types.super_type, init, |original,
                                                 proxy: PyObjectRef,
                                                 arguments: FuncArgs,
                                                 vm: &VirtualMachine|
     -> PyResult<()> {
        if arguments.is_empty() {
            before_reading_frame("super");
        }
        original(proxy, arguments, vm)
    });
}

/// Inference follows a builtin that reads its caller's variables only where the code names it.
pub(super) fn before_reading_frame(builtin: &str) {
    let is_unseen = |requester: Requester| requester.is_program() && !requester.mentions(builtin);
    if doors().is_watching() && Requester::now().is_some_and(is_unseen) {
        revoke(format_args!("{builtin}() is called under another name"));
    }
}
