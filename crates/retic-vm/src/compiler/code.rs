//! The compiler's output as Python objects.

use retic_compile::{CodeObject as Compiled, Constant};
use retic_object::{Name, vm};
use rustpython_vm::builtins::{PyCode, PyFrozenSet};
use rustpython_vm::bytecode::CodeObject;
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{AsObject, PyPayload, PyRef, PyResult};

/// The host interns strings up to this length when it loads frozen code.
const SHORT_STRING: usize = 20;

pub(super) fn is_interned(text: &Wtf8) -> bool {
    let is_in_word = |&byte: &u8| byte.is_ascii_alphanumeric() || byte == b'_';
    text.len() <= SHORT_STRING || text.as_bytes().iter().all(is_in_word)
}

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
    Ok(match constant {
        Constant::None => context.none(),
        Constant::Ellipsis => context.ellipsis.clone().into(),
        Constant::Boolean { value } => context.new_bool(*value).into(),
        Constant::Integer { value } => context.new_bigint(value).into(),
        Constant::Float { value } => context.new_float(*value).into(),
        Constant::Complex { value } => context.new_complex(*value).into(),
        Constant::Str { value } if is_interned(value) => {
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
