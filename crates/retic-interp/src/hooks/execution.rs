//! The ways in which the host starts Python code: calls of functions, `exec` and `eval`.

use retic_object::{Native, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytes, PyCode, PyDict, PyStr, PyTuple};
use rustpython_vm::function::{ArgBytesLike, FuncArgs};
use rustpython_vm::{
    AsObject, PyObject, PyObjectRef, PyRef, PyResult, TryFromObject, VirtualMachine,
};
use smallvec::SmallVec;

use super::{hook_slot, locate, wrap};
use crate::call::{Spread, call, call_function};
use crate::{run_code, variables};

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

/// `compile`, done over for a module that the host's compiler gets wrong.
fn compile_correctly(original: Native, arguments: FuncArgs) -> PyResult {
    let vm = vm();
    let given = |index: usize, name: &str| {
        arguments
            .args
            .get(index)
            .or(arguments.kwargs.get(name))
            .cloned()
    };
    let (source, mode, level) = (given(0, "source"), given(2, "mode"), given(5, "optimize"));
    // With flags, the result may be no code at all.
    let (path, has_flags) = (
        given(1, "filename"),
        given(3, "flags").is_some_and(|it| Value::of(&it).int() != Some(0)),
    );
    let compiled = original.call(arguments);
    let is_module = mode.is_some_and(|mode| {
        mode.downcast_ref::<PyStr>()
            .is_some_and(|mode| mode.as_bytes() == b"exec")
    });
    let repaired = || {
        let path = match &compiled {
            Ok(code) => code.downcast_ref::<PyCode>()?.source_path().to_str()?,
            Err(_) => path
                .as_ref()
                .filter(|_| !has_flags)?
                .downcast_ref::<PyStr>()?
                .to_str()?,
        };
        let source = source.as_ref()?;
        let text = match source.downcast_ref::<PyBytes>() {
            Some(bytes) => std::str::from_utf8(bytes.as_bytes()).ok().filter(|text| {
                text.is_ascii()
                    || !text
                        .lines()
                        .take(2)
                        .any(|line| line.contains("coding") && !line.contains("utf"))
            })?,
            None => source.downcast_ref::<PyStr>()?.to_str()?,
        };
        let mut options = vm.compile_opts();
        let level = level.and_then(|level| u8::try_from(Value::of(&level).int()?).ok());
        options.optimize = level.unwrap_or(options.optimize);
        retic_bytecode::compile_repaired(text, path, options)
    };
    let is_refused = |error: &PyBaseExceptionRef| {
        let message = error.get_arg(0).and_then(|it| it.str(vm).ok());
        message.is_some_and(|message| message.to_string().contains("symbol table"))
    };
    let is_suspect = is_module && compiled.as_ref().err().is_none_or(is_refused);
    let repaired = is_suspect.then(repaired).flatten();
    repaired.map_or(compiled, |code| Ok(vm.ctx.new_code(code).into()))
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
    wrap("builtins", "compile", compile_correctly);
    let compiler =
        Native::of(Value::of(&locate("builtins", "compile"))).expect("compile is native");
    for mode in ["exec", "eval"] {
        wrap("builtins", mode, move |_, arguments| {
            execute(mode, arguments, compiler)
        });
    }
}
