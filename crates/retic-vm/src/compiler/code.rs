//! Code objects: making them from the compiler's output, and from other code objects.

use retic_compile::{CodeObject as Compiled, Constant};
use retic_object::{Name, Native, vm, wrap_native};
use rustpython_compiler_core::marshal::linetable_to_locations;
use rustpython_vm::builtins::{PyCode, PyFrozenSet, PyStr, PyTuple};
use rustpython_vm::bytecode::{
    CO_FAST_CELL, CO_FAST_FREE, CO_FAST_HIDDEN, CO_FAST_LOCAL, CodeFlags, CodeObject,
};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef, PyResult};

/// The host interns strings up to this length when it loads frozen code.
const SHORT_STRING: usize = 20;

pub(super) fn to_object(code: &Compiled, path: Name) -> PyResult<PyRef<PyCode>> {
    let context = &vm().ctx;
    let names = |names: &[String]| {
        names
            .iter()
            .map(|name| context.intern_str(name.as_str()))
            .collect()
    };
    let constants = code
        .constants
        .iter()
        .map(|it| constant_to_object(it, path).map(Into::into));
    let object = PyCode::new(CodeObject {
        instructions: code.instructions.to_vec().into(),
        locations: code.locations.clone(),
        flags: code.flags,
        posonlyarg_count: code.posonlyarg_count,
        arg_count: code.arg_count,
        kwonlyarg_count: code.kwonlyarg_count,
        source_path: path,
        first_line_number: code.first_line_number,
        max_stackdepth: code.max_stackdepth,
        obj_name: context.intern_str(code.obj_name.as_str()),
        qualname: context.intern_str(code.qualname.as_str()),
        constants: constants.collect::<PyResult<_>>()?,
        names: names(&code.names),
        varnames: names(&code.varnames),
        cellvars: names(&code.cellvars),
        freevars: names(&code.freevars),
        localspluskinds: code.localspluskinds.clone(),
        linetable: code.linetable.clone(),
        exceptiontable: code.exceptiontable.clone(),
    });
    Ok(object.into_ref(context))
}

/// `path` is for the code among the constants.
pub(super) fn constant_to_object(constant: &Constant, path: Name) -> PyResult {
    let (vm, context) = (vm(), &vm().ctx);
    let each = |items: &[Constant]| {
        items
            .iter()
            .map(|it| constant_to_object(it, path))
            .collect::<PyResult<Vec<_>>>()
    };
    let is_word = |text: &[u8]| {
        text.iter()
            .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    Ok(match constant {
        Constant::None => context.none(),
        Constant::Ellipsis => context.ellipsis.clone().into(),
        Constant::Boolean { value } => context.new_bool(*value).into(),
        Constant::Integer { value } => context.new_bigint(value).into(),
        Constant::Float { value } => context.new_float(*value).into(),
        Constant::Complex { value } => context.new_complex(*value).into(),
        Constant::Str { value } if value.len() <= SHORT_STRING || is_word(value.as_bytes()) => {
            context.intern_str(value.as_slice()).to_object()
        }
        Constant::Str { value } => context.new_str(value.clone()).into(),
        Constant::Bytes { value } => context.new_bytes(value.clone()).into(),
        Constant::Tuple { elements } => context.new_tuple(each(elements)?).into(),
        Constant::Frozenset { elements } => {
            PyFrozenSet::from_iter(vm, each(elements)?)?.into_pyobject(vm)
        }
        Constant::Slice { elements } => context
            .types
            .slice_type
            .as_object()
            .call(each(&**elements)?, vm)?,
        Constant::Code { code } => to_object(code, path)?.into(),
    })
}

fn intern(name: &PyObjectRef) -> PyResult {
    match name.downcast_ref::<PyStr>() {
        Some(name) => Ok(vm().ctx.intern_str(name.as_wtf8()).to_object()),
        None => Err(vm().new_type_error(format!(
            "a name in code must be str, not {}",
            name.class().name()
        ))),
    }
}

/// `code.replace`. The host's takes only interned names, and keeps what it has derived from the
/// fields that are replaced.
fn replace(original: Native, mut arguments: FuncArgs) -> PyResult {
    let vm = vm();
    for (field, value) in &mut arguments.kwargs {
        match field.as_str() {
            "co_name" | "co_qualname" | "co_filename" => *value = intern(value)?,
            "co_names" | "co_varnames" | "co_cellvars" | "co_freevars" => {
                let names = value.try_to_ref::<PyTuple>(vm)?.iter().map(intern);
                *value = vm.ctx.new_tuple(names.collect::<PyResult<_>>()?).into();
            }
            _ => {}
        }
    }
    let flags = match (arguments.kwargs.get("co_flags"), arguments.args.first()) {
        (Some(flags), _) => CodeFlags::from_bits_retain(flags.try_to_value(vm)?),
        (None, Some(code)) => code.try_to_ref::<PyCode>(vm)?.flags,
        (None, None) => CodeFlags::empty(),
    };
    let mut code = original
        .call(arguments)?
        .try_downcast::<PyCode>(vm)?
        .code
        .clone();
    code.flags = flags;
    let variadic = flags
        .intersection(CodeFlags::VARARGS | CodeFlags::VARKEYWORDS)
        .bits()
        .count_ones();
    let parameters = [code.arg_count, code.kwonlyarg_count, variadic].map(|count| count as usize);
    if parameters.iter().sum::<usize>() > code.varnames.len()
        || code.posonlyarg_count > code.arg_count
    {
        return Err(vm.new_value_error("code: co_varnames is too small"));
    }
    let first_line = code.first_line_number.map_or(0, |line| line.get() as i32);
    code.locations = linetable_to_locations(&code.linetable, first_line, code.instructions.len());

    let is_among =
        |names: &[Name], name: Name| names.iter().any(|other| std::ptr::eq(*other, name));
    let plain = code.varnames.iter().enumerate().map(|(index, name)| {
        let hidden = code
            .localspluskinds
            .get(index)
            .map_or(0, |kind| kind & CO_FAST_HIDDEN);
        CO_FAST_LOCAL
            | hidden
            | if is_among(&code.cellvars, name) {
                CO_FAST_CELL
            } else {
                0
            }
    });
    let cells = code
        .cellvars
        .iter()
        .filter(|name| !is_among(&code.varnames, name))
        .map(|_| CO_FAST_CELL);
    code.localspluskinds = plain
        .chain(cells)
        .chain(code.freevars.iter().map(|_| CO_FAST_FREE))
        .collect();
    Ok(PyCode::new(code).into_pyobject(vm))
}

pub(super) fn install() {
    let context = &vm().ctx;
    for name in ["replace", "__replace__"] {
        let method = context.types.code_type.get_attr(context.intern_str(name));
        wrap_native(&method.expect("the host has the method"), replace);
    }
}
