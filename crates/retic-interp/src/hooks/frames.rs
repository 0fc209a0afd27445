//! Host code that looks at the running frames.

use retic_object::{Value, getset_name, vm};
use rustpython_vm::builtins::{PyType, PyTypeRef};
use rustpython_vm::frame::Frame;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult, VirtualMachine};

use super::{hook_slot, locate, wrap};
use crate::engine;
use crate::host_frames::{Variables, publish};

const ALL: usize = usize::MAX;

/// Publishes the innermost frame around the `new` slot of a class, which takes its module from it.
macro_rules! hook_new {
    ($class:expr) => {
        hook_slot!($class, new, |original,
                                 class: PyTypeRef,
                                 arguments: FuncArgs,
                                 vm: &VirtualMachine|
         -> PyResult {
            publish(1, Variables::Nobody, || original(class, arguments, vm))
        })
    };
}

fn typing_class(name: &'static str) -> PyTypeRef {
    locate("_typing", name)
        .downcast::<PyType>()
        .expect("it is a class")
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    for function in ["_getframe", "_getframemodulename"] {
        wrap("sys", function, |original, arguments| {
            let depth = arguments
                .args
                .first()
                .map_or(Some(0), |depth| Value::of(depth).int());
            let reach = depth
                .filter(|_| arguments.kwargs.is_empty())
                .map_or(ALL, |depth| depth.max(0) as usize + 1);
            publish(reach, Variables::Nobody, || original.call(arguments))
        });
    }
    for (module, function) in [("_warnings", "warn"), ("sys", "_current_frames")] {
        wrap(module, function, |original, arguments| {
            publish(ALL, Variables::Nobody, || original.call(arguments))
        });
    }
    for (function, variables) in [
        ("globals", Variables::Nobody),
        ("locals", Variables::Innermost),
        ("vars", Variables::Innermost),
        ("dir", Variables::Innermost),
    ] {
        wrap(
            "builtins",
            function,
            move |original, arguments| match arguments.is_empty() {
                true => publish(1, variables, || {
                    vm().current_frame()
                        .ok_or_else(|| vm().new_system_error("no code is running"))?;
                    original.call(arguments)
                }),
                false => original.call(arguments),
            },
        );
    }
    hook_slot!(types.super_type, init, |original,
                                        proxy: PyObjectRef,
                                        arguments: FuncArgs,
                                        vm: &VirtualMachine|
     -> PyResult<()> {
        match arguments.is_empty() {
            true => publish(1, Variables::Innermost, || original(proxy, arguments, vm)),
            false => original(proxy, arguments, vm),
        }
    });
    hook_new!(types.type_type);
    hook_new!(&typing_class("TypeVar"));
    hook_new!(&typing_class("ParamSpec"));
    hook_new!(&typing_class("TypeVarTuple"));
    hook_new!(&typing_class("TypeAliasType"));

    hook_slot!(types.getset_type, descr_get, |original,
                                              descriptor: PyObjectRef,
                                              object: Option<
        PyObjectRef,
    >,
                                              class: Option<
        PyObjectRef,
    >,
                                              vm: &VirtualMachine|
     -> PyResult {
        let frame = object
            .as_ref()
            .filter(|object| object.downcastable::<Frame>())
            .map(Value::of);
        let variables = match frame.map(|frame| (frame, getset_name(&descriptor))) {
            Some((frame, "f_locals")) => Variables::Of(frame),
            Some((_, "f_back" | "f_lineno" | "f_lasti")) => Variables::Nobody,
            _ => return original(descriptor, object, class, vm),
        };
        if variables != Variables::Nobody {
            engine().require_exact_frames();
        }
        publish(ALL, variables, || original(descriptor, object, class, vm))
    });
}
