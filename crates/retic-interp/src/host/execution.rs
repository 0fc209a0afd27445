//! The ways in which the host starts Python code: calls of functions, `exec` and `eval`.

use retic_object::{Native, Owned, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyCode, PyDict, PyStr, PyTuple};
use rustpython_vm::function::{ArgBytesLike, FuncArgs};
use rustpython_vm::{
    AsObject, PyObject, PyObjectRef, PyRef, PyResult, TryFromObject, VirtualMachine,
};
use smallvec::SmallVec;

use super::variables;
use crate::calls::call::{call, call_function, run_code};
use crate::registry::given::Spread;
use crate::runtime::natives::{locate, wrap};

fn compile(source: PyObjectRef, mode: &'static str, compiler: Native) -> PyResult<PyRef<PyCode>> {
    let vm = vm();
    let source = match source.downcast::<PyCode>() {
        Ok(code) => return Ok(code),
        Err(source) if source.downcastable::<PyStr>() => source,
        Err(source) => {
            let complaint = |_| {
                vm.new_type_error(format!(
                    "{mode}() arg 1 must be a string, bytes or code object"
                ))
            };
            vm.ctx
                .new_bytes(
                    ArgBytesLike::try_from_object(vm, source)
                        .map_err(complaint)?
                        .borrow_buf()
                        .to_vec(),
                )
                .into()
        }
    };
    let source = if mode == "eval" {
        vm.call_method(&source, "lstrip", ())?
    } else {
        source
    };
    compiler
        .call(vec![source, vm.new_pyobj("<string>"), vm.new_pyobj(mode)].into())?
        .try_downcast(vm)
}

/// `exec` or `eval`.
fn execute(mode: &'static str, mut arguments: FuncArgs, compiler: Native) -> PyResult {
    let vm = vm();
    let closure = (mode == "exec")
        .then(|| arguments.take_keyword("closure"))
        .flatten()
        .and_then(|closure| vm.option_if_none(closure));
    let source = arguments.take_positional().ok_or_else(|| {
        vm.new_type_error(format!(
            "{mode}() takes at least 1 positional argument (0 given)"
        ))
    })?;
    let [globals, namespace] = ["globals", "locals"].map(|name| {
        arguments
            .take_positional_keyword(name)
            .and_then(|given| vm.option_if_none(given))
    });
    arguments.bind::<()>(vm)?;
    if let Some(namespace) = namespace
        .as_ref()
        .filter(|namespace| !namespace.class().has_attr(vm.ctx.names.__getitem__))
    {
        return Err(vm.new_type_error(format!(
            "locals must be a mapping or None, not {}",
            namespace.class().name()
        )));
    }
    let (globals, namespace) = match globals {
        Some(globals) => {
            let complaint = |other: PyObjectRef| {
                vm.new_type_error(format!(
                    "{mode}() globals must be a dict, not {}",
                    other.class().name()
                ))
            };
            (globals.downcast::<PyDict>().map_err(complaint)?, namespace)
        }
        None => {
            let caller = variables::caller()?;
            let namespace = namespace.map_or_else(|| variables::of(&caller), Ok)?;
            (caller.globals.clone(), Some(namespace))
        }
    };
    let code = compile(source, mode, compiler)?;
    let is_cell = |cell: &PyObjectRef| Value::of(cell).class() == heap().pools.cell.class();
    let cells = closure.as_ref().map(|closure| {
        closure
            .downcast_ref::<PyTuple>()
            .filter(|cells| cells.iter().all(is_cell))
            .map(|cells| cells.len())
    });
    match (code.freevars.len(), cells) {
        (0, None) => {}
        (0, Some(_)) => return Err(vm.new_type_error("cannot use a closure with this code object")),
        (_, None) if mode == "eval" => {
            return Err(
                vm.new_type_error("code object passed to eval() may not contain free variables")
            );
        }
        (wanted, cells) if cells != Some(Some(wanted)) => {
            return Err(vm.new_type_error(format!(
                "code object requires a closure of exactly length {wanted}"
            )));
        }
        _ => {}
    }
    let result = run_code(&code, &globals, namespace.as_ref(), closure)?;
    Ok(if mode == "eval" {
        result
    } else {
        vm.ctx.none()
    })
}

pub(super) fn install() {
    let class = vm().ctx.types.function_type;
    hook_slot!(class, call, |original,
                             function: &PyObject,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult {
        match Value::of(function) {
            own if own.class() == heap().classes.function => {
                let spread = Spread::of(&arguments);
                call(own, &spread.values, spread.names.value()).map(Owned::into_object)
            }
            _ => original(function, arguments, vm),
        }
    });
    hook_slot!(class, vectorcall, |_,
                                   function: &PyObject,
                                   arguments: Vec<PyObjectRef>,
                                   _count: usize,
                                   names: Option<&[PyObjectRef]>,
                                   _vm: &VirtualMachine|
     -> PyResult {
        let values = |objects: &[PyObjectRef]| {
            objects
                .iter()
                .map(Value::of)
                .collect::<SmallVec<[Value; 8]>>()
        };
        call_function(
            Value::of(function),
            &values(&arguments),
            &values(names.unwrap_or_default()),
            Value::NULL,
        )
        .map(Owned::into_object)
    });
    // The VM replaces what this function does, after the engine has started.
    let compiler = Owned::from(locate("builtins", "compile")).leak();
    for mode in ["exec", "eval"] {
        wrap("builtins", mode, move |_, arguments| {
            execute(
                mode,
                arguments,
                Native::of(compiler).expect("compile is native"),
            )
        });
    }
}
