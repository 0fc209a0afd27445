//! Host code that looks at the running frames.

use retic_object::{Function, Handle, HostFrames, Owned, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyList, PyType, PyTypeRef};
use rustpython_vm::frame::{Frame, FrameRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult, VirtualMachine};

use super::{variables, wrap_method};
use crate::runtime::engine;
use crate::runtime::generator::Generator;
use crate::runtime::host_frames::{self, publish};
use crate::runtime::natives::{locate, wrap};

const ALL: usize = usize::MAX;

/// Publishes the innermost frame around the `new` slot of a class, which takes its module from it.
macro_rules! hook_new {
    ($class:expr) => {
        hook_slot!($class, new, |original,
                                 class: PyTypeRef,
                                 arguments: FuncArgs,
                                 vm: &VirtualMachine|
         -> PyResult {
            publish(1, || original(class, arguments, vm))
        })
    };
}

fn typing_class(name: &'static str) -> PyTypeRef {
    locate("_typing", name)
        .downcast::<PyType>()
        .expect("it is a class")
}

/// A function whose globals name no builtins has those of the code that made it.
fn inherit_builtins(function: Value) {
    let name = Value::of_name(vm().ctx.names.__builtins__);
    if let Some(maker) = engine().stack.current.get()
        && Function::expect(&function).globals().get(name).is_null()
    {
        let field = retic_object::heap().layout.function.builtins;
        // SAFETY: it is a function, whose builtins may be any mapping.
        unsafe { function.replace(field, maker.function().builtins().retain()) };
    }
}

/// `frame.clear()`, for a frame that has not ended.
fn clear(frame: crate::runtime::frame::Frame, arguments: FuncArgs) -> PyResult {
    arguments.bind::<()>(vm())?;
    match Generator::holding(frame).filter(|generator| !generator.is_running()) {
        None => Err(vm().new_runtime_error("cannot clear an executing frame")),
        Some(generator) if generator.is_suspended() => {
            Err(vm().new_runtime_error("cannot clear a suspended frame"))
        }
        Some(generator) => {
            let (_kept, object) = (generator.object.retain(), host_frames::object_of(frame)?);
            generator.finalize();
            // SAFETY: the frame object is only shown.
            unsafe { HostFrames::set_variables(&object, |_| Owned::NULL) };
            Ok(vm().ctx.none())
        }
    }
}

/// An attribute of a frame object that the host cannot work out alone. `original` is its attempt.
pub(super) fn frame_attribute(
    object: &Py<Frame>,
    name: &str,
    original: impl FnOnce() -> PyResult,
) -> PyResult {
    let owner = host_frames::owner(Value::of(object));
    match (name, owner) {
        ("f_locals", _) => {
            engine().require_exact_frames();
            variables::proxy(object)
        }
        ("f_generator", Some(frame)) => {
            let generator = Generator::holding(frame).map(|generator| generator.object);
            Ok(generator.unwrap_or(Value::none()).to_object())
        }
        ("f_lineno", Some(frame)) => host_frames::object_of(frame).and_then(|_| original()),
        // The host's own position is that of the next instruction.
        ("f_lasti", _) => {
            let position = || Ok(vm().new_pyobj(2 * object.lasti().saturating_sub(1)));
            match owner {
                Some(frame) => host_frames::object_of(frame).and_then(|_| position()),
                None => publish(ALL, position),
            }
        }
        ("f_back", Some(frame)) if host_frames::depth() == 0 => {
            let caller = std::iter::successors(frame.parent.get(), |frame| frame.parent.get())
                .find(host_frames::is_visible)
                .map(host_frames::innermost_object)
                .transpose()?;
            Ok(vm().unwrap_or_none(caller.map(Into::into)))
        }
        ("f_back" | "f_lineno", _) => publish(ALL, original),
        _ => original(),
    }
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    wrap("sys", "_getframe", |original, arguments| {
        let depth = arguments
            .args
            .first()
            .map_or(Some(0), |depth| Value::of(depth).int());
        let reach = depth
            .filter(|_| arguments.kwargs.is_empty())
            .map_or(ALL, |depth| depth.max(0) as usize + 1);
        publish(reach, || original.call(arguments))
    });
    wrap("sys", "setrecursionlimit", |original, arguments| {
        let depth = engine().stack.depth.get() as i64;
        match arguments.args.first().and_then(|limit| Value::of(limit).int()) {
            Some(limit) if (1..=depth).contains(&limit) => Err(vm().new_recursion_error(format!(
                "cannot set the recursion limit to {limit} at the recursion depth {depth}: the limit is too low"
            ))),
            _ => original.call(arguments),
        }
    });
    let get_frame = locate("sys", "_getframe");
    wrap("sys", "_getframemodulename", move |_, mut arguments| {
        let depth = arguments.take_keyword("depth");
        arguments.args.extend(depth);
        match get_frame.call(arguments, vm()) {
            Err(error) if error.class().is(vm().ctx.exceptions.value_error) => Ok(vm().ctx.none()),
            frame => {
                let frame: FrameRef = frame?.try_downcast(vm())?;
                Ok(vm().unwrap_or_none(frame.globals.get_item_opt("__name__", vm())?))
            }
        }
    });
    for (module, function) in [("_warnings", "warn"), ("sys", "_current_frames")] {
        wrap(module, function, |original, arguments| {
            publish(ALL, || original.call(arguments))
        });
    }
    for function in ["globals", "locals", "vars", "dir"] {
        wrap("builtins", function, move |original, arguments| {
            if !arguments.is_empty() {
                return original.call(arguments);
            }
            let (vm, caller) = (vm(), variables::caller()?);
            match function {
                "globals" => Ok(caller.globals.clone().into()),
                "dir" => {
                    let keys = vm.call_method(&*variables::of(&caller)?, "keys", ())?;
                    let names: PyObjectRef =
                        vm.new_pyobj(PyList::from(keys.try_to_value::<Vec<PyObjectRef>>(vm)?));
                    vm.call_method(&names, "sort", ()).map(|_| names)
                }
                _ => variables::of(&caller),
            }
        });
    }
    wrap_method(types.frame_type, "clear", host_frames::owner, clear);
    hook_slot!(types.super_type, init, |original,
                                        proxy: PyObjectRef,
                                        arguments: FuncArgs,
                                        vm: &VirtualMachine|
     -> PyResult<()> {
        match arguments.is_empty() {
            true => variables::lend_to_host(|| original(proxy, arguments, vm)),
            false => original(proxy, arguments, vm),
        }
    });
    hook_new!(types.type_type);
    hook_slot!(types.function_type, new, |original,
                                          class: PyTypeRef,
                                          arguments: FuncArgs,
                                          vm: &VirtualMachine|
     -> PyResult {
        original(class, arguments, vm).inspect(|function| inherit_builtins(Value::of(function)))
    });
    hook_new!(&typing_class("TypeVar"));
    hook_new!(&typing_class("ParamSpec"));
    hook_new!(&typing_class("TypeVarTuple"));
    hook_new!(&typing_class("TypeAliasType"));
}
