//! Calls of any shape, and the way into the engine from outside.

use retic_bytecode::Reg;
use retic_object::{Dict, Function, Handle, Method, Native, Owned, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyDict, PyModule, PyTuple};
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::{Py, PyObjectRef, PyResult};
use smallvec::SmallVec;

use super::{fallback, mismatch};
use crate::observer::NoObserver;
use crate::observer::primitives::Primitives;
use crate::ops::{function, gates, instances};
use crate::registry::builtin;
use crate::registry::native_class::{self, Calling};
use crate::runtime::entry::run_frame;
use crate::runtime::frame::{Frame, Return};
use crate::runtime::plan::{Access, Plan};
use crate::runtime::unit::Unit;
use crate::runtime::{engine, host_frames};
use crate::{lookup, tracing};

/// Calls anything. `keywords` is null, or a tuple of the names of the last arguments.
pub fn call(callee: Value, arguments: &[Value], keywords: Value) -> PyResult<Owned> {
    let class = callee.class();
    if class == heap().classes.function {
        return call_function(callee, arguments, keywords.keyword_names(), Value::NULL);
    }
    if let Some(method) = Method::of(&callee) {
        let arguments: SmallVec<[Value; 8]> = std::iter::once(method.receiver())
            .chain(arguments.iter().copied())
            .collect();
        return call(method.function(), &arguments, keywords);
    }
    let names = keywords.keyword_names();
    if let Some(bound) = builtin::find(callee).filter(|_| !vm().use_tracing.get())
        && let Some(result) = bound.call_generally(callee, arguments, names)
    {
        return result;
    }
    match (
        native_class::of(class).and_then(|it| it.calling),
        arguments,
        names,
    ) {
        (Some(Calling::Wrapper(wrapper)), ..) => {
            return (wrapper.call)(callee, arguments, keywords);
        }
        (Some(Calling::Helper(helper)), &[object], []) => {
            let given = [callee, object].map(|value| NoObserver.value(value));
            if let Some(result) = NoObserver.attempt(helper, &given) {
                return Ok(result.now);
            }
        }
        _ => {}
    }
    if class == heap().classes.class
        && let Plan::Construct { pool, initializer } =
            lookup::plan(callee, vm().ctx.names.__init__, Access::Construct)
        && !initializer.is_null()
    {
        let (initializer, instance) = (
            initializer.retain(),
            instances::allocate_empty(&mut NoObserver, pool).now,
        );
        let arguments: SmallVec<[Value; 8]> = std::iter::once(instance.value())
            .chain(arguments.iter().copied())
            .collect();
        let result = call(initializer.value(), &arguments, keywords)?;
        if result.value() != Value::none() {
            return Err(bad_init_result(result.value()));
        }
        return Ok(instance);
    }
    if let Some(native) =
        Native::of(callee).filter(|_| keywords.is_null() && !vm().use_tracing.get())
    {
        let objects = native
            .receiver_in(callee)
            .into_iter()
            .chain(arguments.iter().copied());
        return native
            .call(objects.map(Value::to_object).collect::<Vec<_>>().into())
            .map(Owned::from);
    }
    let keywords = keywords.downcast::<PyTuple>().map(|names| names.as_slice());
    let positional = arguments.len() - keywords.map_or(0, <[_]>::len);
    let arguments = arguments
        .iter()
        .map(|argument| argument.to_object())
        .collect();
    callee
        .to_object()
        .vectorcall(arguments, positional, keywords, vm())
        .map(Owned::from)
}

pub(crate) fn bad_init_result(result: Value) -> PyBaseExceptionRef {
    vm().new_type_error(format!(
        "__init__() should return None, not '{}'",
        result.class_name()
    ))
}

/// Calls a Python function. `namespace` is null, or the variables of a class body or of `exec`.
pub(crate) fn call_function(
    function: Value,
    arguments: &[Value],
    keywords: &[Value],
    namespace: Value,
) -> PyResult<Owned> {
    let stack = &engine().stack;
    engine().advance_epoch();
    stack.check_room()?;
    let unit = match vm().use_tracing.get() {
        false => Unit::of(Function::expect(&function).code()).ok(),
        true => tracing::unit(Function::expect(&function).code()),
    };
    if let Some(unit) = unit {
        let frame = stack.push(unit, Return::OUTSIDE);
        frame.replace(Reg::FUNCTION, function.retain());
        if bind(frame, arguments, keywords).is_some() {
            if let Some(callee) = unit.flow.get() {
                let argument = |index| Some(NoObserver.value(frame.get(Reg::variable(index))));
                gates::pass(&mut NoObserver, gates::entry(None, callee), argument);
            }
            frame.namespace.set(namespace);
            frame.host_depth.set(host_frames::depth());
            return run_frame(frame);
        }
        stack.pop(frame);
    }
    mismatch::refuse_unknown_keyword(function, keywords)?;
    // The host also words the other errors for arguments that do not fit.
    fallback::call_on_host(function, arguments, keywords, namespace)
}

/// Fills the parameters of a frame, if the arguments fit them.
fn bind(frame: Frame, arguments: &[Value], keywords: &[Value]) -> Option<()> {
    let (function, code) = (frame.function(), frame.unit().code());
    let (given, named) = arguments.split_at(arguments.len() - keywords.len());
    let (positional, total) = (
        code.arg_count as usize,
        (code.arg_count + code.kwonlyarg_count) as usize,
    );
    let fill = |index: usize, value: Owned| {
        frame
            .replace(Reg::variable(index), value)
            .value()
            .is_null()
            .then_some(())
    };
    for (index, argument) in given.iter().take(positional).enumerate() {
        fill(index, argument.retain_inlined());
    }
    if keywords.is_empty() && frame.unit().plain_parameters == Some(given.len()) {
        return Some(());
    }
    let (gathers, extra) = (
        code.flags.contains(CodeFlags::VARARGS),
        given.get(positional..).unwrap_or_default(),
    );
    if gathers {
        fill(
            total,
            Owned::new_tuple(extra.iter().map(|argument| argument.retain())),
        );
    } else if !extra.is_empty() {
        return None;
    }
    let rest = code
        .flags
        .contains(CodeFlags::VARKEYWORDS)
        .then(|| vm().ctx.new_dict());
    for (&keyword, value) in keywords.iter().zip(named) {
        match function::parameter_named(code, keyword) {
            Some(index) => fill(index, value.retain_inlined())?,
            None => rest
                .as_ref()?
                .set_item(keyword.object(), value.to_object(), vm())
                .ok()?,
        }
    }
    if let Some(rest) = rest {
        fill(total + usize::from(gathers), rest.into());
    }
    for index in (given.len().min(positional)..total)
        .filter(|&index| frame.get(Reg::variable(index)).is_null())
    {
        let defaults = if index < positional {
            function.defaults()
        } else {
            function.keyword_defaults()
        };
        let default = match index < positional {
            _ if defaults.is_null() => return None,
            true => *Tuple::expect(&defaults)
                .items()
                .iter()
                .rev()
                .nth(positional - 1 - index)?,
            false => Dict::expect(&defaults).get(Value::of_name(code.varnames[index])),
        };
        fill(
            index,
            Some(default)
                .filter(|default| !default.is_null())?
                .retain_inlined(),
        );
    }
    Some(())
}

/// A function that runs `code` in `globals`, which get `__builtins__` if they lack it.
fn function_for(code: &Py<PyCode>, globals: &Py<PyDict>) -> PyResult<Owned> {
    let (vm, names) = (vm(), &vm().ctx.names);
    let builtins = globals.get_or_insert(vm, names.__builtins__.to_object(), || {
        vm.builtins.dict().into()
    })?;
    let builtins = builtins
        .downcast_ref::<PyModule>()
        .map_or_else(|| builtins.clone(), |module| module.dict().into());
    let module = NoObserver.value(Value::none());
    Ok(function::build(
        &mut NoObserver,
        Value::of(code),
        Value::of(globals),
        Value::of(&builtins),
        module,
    )
    .now)
}

/// Runs the code of a module, or of `exec`. `namespace` holds its variables, if the globals do not.
pub fn run_code(
    code: &Py<PyCode>,
    globals: &Py<PyDict>,
    namespace: Option<&PyObjectRef>,
    closure: Option<PyObjectRef>,
) -> PyResult {
    (engine().watchers.before_running)(
        code,
        Value::of(globals),
        namespace.map_or(Value::NULL, Value::of),
    );
    let function = function_for(code, globals)?;
    // SAFETY: it is a new function, and a closure is a tuple of cells.
    unsafe { function.replace(heap().layout.function.closure, closure.into()) };
    let namespace = namespace
        .map(Value::of)
        .filter(|&namespace| namespace != Value::of(globals));
    call_function(function.value(), &[], &[], namespace.unwrap_or(Value::NULL))
        .map(Owned::into_object)
}
