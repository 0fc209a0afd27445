//! Corrections of the host's class of code objects, and of what `dis` knows about instructions.

use std::sync::OnceLock;

use retic_object::{Name, Native, vm, wrap_native};
use rustpython_compiler_core::marshal::linetable_to_locations;
use rustpython_vm::builtins::{PyCode, PyStr, PyTuple, PyTypeRef};
use rustpython_vm::bytecode::{
    CO_FAST_CELL, CO_FAST_FREE, CO_FAST_HIDDEN, CO_FAST_LOCAL, CodeFlags, Instruction,
    InstructionMetadata,
};
use rustpython_vm::convert::ToPyObject;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyRef, PyResult, VirtualMachine};

/// Python has a flag for an asynchronous generator, where the host sets two others.
const ASYNC_GENERATOR: u32 = 0x200;
const HOST_ASYNC_GENERATOR: CodeFlags = CodeFlags::GENERATOR.union(CodeFlags::COROUTINE);

/// Among the arguments of the class: where the flags are, and how many it needs and takes.
const FLAGS_ARGUMENT: usize = 5;
const ARGUMENTS: std::ops::Range<usize> = 16..18;

type Constructor = fn(PyTypeRef, FuncArgs, &VirtualMachine) -> PyResult;

static CONSTRUCTOR: OnceLock<Constructor> = OnceLock::new();

fn shown_flags(code: PyRef<PyCode>) -> u32 {
    match code.flags.contains(HOST_ASYNC_GENERATOR) {
        true => code.flags.difference(HOST_ASYNC_GENERATOR).bits() | ASYNC_GENERATOR,
        false => code.flags.bits(),
    }
}

fn read_flags(given: &PyObjectRef) -> PyResult<CodeFlags> {
    let bits: u32 = given.try_to_value(vm())?;
    let flags = CodeFlags::from_bits_retain(bits & !ASYNC_GENERATOR);
    Ok(if bits & ASYNC_GENERATOR == 0 {
        flags
    } else {
        flags | HOST_ASYNC_GENERATOR
    })
}

/// A copy of code that the host has put together, with these flags, and with the places and the
/// kinds of variables that its other fields call for.
fn complete(made: PyObjectRef, flags: CodeFlags) -> PyResult {
    let vm = vm();
    let mut code = made.try_downcast::<PyCode>(vm)?.code.clone();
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
    Ok(PyCode::new(code).to_pyobject(vm))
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

/// The host's `replace` takes only interned names.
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
        (Some(flags), _) => read_flags(flags)?,
        (None, Some(code)) => code.try_to_ref::<PyCode>(vm)?.flags,
        (None, None) => CodeFlags::empty(),
    };
    complete(original.call(arguments)?, flags)
}

fn construct(class: PyTypeRef, mut arguments: FuncArgs, vm: &VirtualMachine) -> PyResult {
    if ARGUMENTS.contains(&arguments.args.len()) {
        arguments
            .args
            .resize(ARGUMENTS.end, vm.ctx.empty_tuple.clone().into());
    }
    let flags = arguments
        .args
        .get(FLAGS_ARGUMENT)
        .map_or(Ok(CodeFlags::empty()), read_flags)?;
    let original = CONSTRUCTOR.get().expect("it is kept before it is replaced");
    complete(original(class, arguments, vm)?, flags)
}

pub(super) fn install() {
    let (context, class) = (&vm().ctx, vm().ctx.types.code_type);
    for name in ["replace", "__replace__"] {
        let method = class.get_attr(context.intern_str(name));
        wrap_native(&method.expect("the host has the method"), replace);
    }
    class.set_str_attr(
        "co_flags",
        context.new_readonly_getset("co_flags", class, shown_flags),
        context,
    );
    let original = class.slots.new.swap(Some(construct));
    CONSTRUCTOR.get_or_init(|| original.expect("the host can make code objects"));
}

/// Adds what the host leaves out of the lists of `opcode`. It must come before that module runs.
pub(crate) fn complete_opcode_lists() -> PyResult<()> {
    use Instruction::*;
    type Test = fn(Instruction) -> bool;
    let tests: [(&'static str, Test); 4] = [
        ("has_jump", |it| it.label_arg().is_some()),
        ("has_name", |it| {
            matches!(it, LoadSuperAttr { .. } | LoadFromDictOrGlobals { .. })
        }),
        ("has_local", |it| {
            matches!(it, LoadFastCheck { .. } | LoadFastBorrow { .. })
        }),
        ("has_free", |it| matches!(it, MakeCell { .. })),
    ];
    let module = vm().import("_opcode", 0)?;
    for (name, test) in tests {
        let function = module.get_attr(name, vm())?;
        wrap_native(&function, move |original, arguments| {
            let number = arguments
                .args
                .first()
                .and_then(|it| it.try_to_value::<u8>(vm()).ok());
            match number.and_then(|number| Instruction::try_from(number).ok()) {
                Some(instruction) if test(instruction) => Ok(true.to_pyobject(vm())),
                _ => original.call(arguments),
            }
        });
    }
    Ok(())
}
