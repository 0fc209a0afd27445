//! Having the host run one of its rare instructions, as the whole body of a tiny function.

use std::cell::RefCell;

use retic_bytecode::Delegated;
use retic_object::{Function, Global, Handle, Name, Owned, Tuple, Value, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyCode, PyFunction};
use rustpython_vm::bytecode::{Arg, CO_FAST_LOCAL, CodeFlags, CodeObject, CodeUnit, Instruction};
use rustpython_vm::function::{ArgMapping, FuncArgs};
use rustpython_vm::{AsObject, Py, PyPayload, PyRef, PyResult, TryFromObject};

use super::names;
use crate::calls::fallback;

type Key = (Delegated, Option<Value>);

#[derive(Default)]
pub(crate) struct Delegates(RefCell<FxHashMap<Key, PyRef<PyCode>>>);

fn assemble(
    delegated: Delegated,
    name: Option<Name>,
    pattern: &Py<PyCode>,
) -> PyResult<PyRef<PyCode>> {
    let instruction = Instruction::try_from(delegated.opcode)
        .map_err(|_| vm().new_system_error("unknown opcode"))?;
    let mut units = Vec::new();
    let mut emit = |instruction: Instruction, argument: u16| {
        let [low, high] = argument.to_le_bytes();
        units.extend((high != 0).then(|| CodeUnit::new(Instruction::ExtendedArg, high.into())));
        units.push(CodeUnit::new(instruction, low.into()));
        units.extend(std::iter::repeat_n(
            CodeUnit::new(Instruction::Cache, 0.into()),
            instruction.cache_entries(),
        ));
    };
    (0..delegated.inputs).for_each(|input| {
        emit(
            Instruction::LoadFast {
                var_num: Arg::marker(),
            },
            input.into(),
        )
    });
    emit(instruction, delegated.argument);
    emit(
        Instruction::BuildTuple {
            count: Arg::marker(),
        },
        delegated.outputs,
    );
    emit(Instruction::ReturnValue, 0);
    let (inputs, title) = (
        usize::from(delegated.inputs),
        Value::intern("<instruction>").as_name(),
    );
    let code = PyCode::new(CodeObject {
        locations: vec![Default::default(); units.len()].into(),
        instructions: units.into(),
        flags: CodeFlags::empty(),
        posonlyarg_count: inputs as u32,
        arg_count: inputs as u32,
        kwonlyarg_count: 0,
        source_path: title,
        first_line_number: pattern.first_line_number,
        max_stackdepth: u32::from(delegated.inputs) + u32::from(delegated.outputs) + 2,
        obj_name: title,
        qualname: title,
        constants: std::iter::empty().collect(),
        names: name.into_iter().collect(),
        varnames: vec![title; inputs].into(),
        cellvars: [].into(),
        freevars: [].into(),
        localspluskinds: vec![CO_FAST_LOCAL; inputs].into(),
        linetable: [].into(),
        exceptiontable: [].into(),
    });
    fallback::forbid_specialisation(&code);
    Ok(code.into_ref(&vm().ctx))
}

/// The compiler has compared the literal keys of a mapping pattern, but not those with dots.
fn refuse_repeated_key(keys: &[Value]) -> PyResult<()> {
    for (index, key) in keys.iter().enumerate() {
        for earlier in &keys[..index] {
            if vm().identical_or_equal(&earlier.to_object(), &key.to_object())? {
                let key = key.to_object().repr(vm())?;
                return Err(
                    vm().new_value_error(format!("mapping pattern checks duplicate key ({key})"))
                );
            }
        }
    }
    Ok(())
}

/// Runs the instruction with the globals of `function`, and gives a tuple of what it leaves.
pub(super) fn run(
    delegated: Delegated,
    function: Value,
    name: Option<Name>,
    inputs: &[Value],
) -> PyResult<Owned> {
    let (cache, key) = (&DELEGATES.get().0, (delegated, name.map(Value::of_name)));
    let function = Function::expect(&function);
    let cached = cache.borrow().get(&key).cloned();
    let code = cached.map_or_else(|| assemble(delegated, name, function.code()), Ok)?;
    cache.borrow_mut().insert(key, code.clone());
    let runner = function.with_code(&code);
    let namespace = ArgMapping::try_from_object(vm(), names::namespace().to_object())?;
    let arguments = FuncArgs::from(
        inputs
            .iter()
            .map(|input| input.to_object())
            .collect::<Vec<_>>(),
    );
    let tracing = vm().use_tracing.replace(false);
    let result = runner
        .cast::<PyFunction>()
        .invoke_with_locals(arguments, Some(namespace), vm());
    vm().use_tracing.set(tracing || vm().use_tracing.get());
    if let (Ok(Instruction::MatchKeys), Ok(outputs)) = (delegated.opcode.try_into(), &result)
        && Tuple::expect(&Value::of(outputs)).items() != [Value::none()]
    {
        refuse_repeated_key(Tuple::expect(&inputs[1]).items())?;
    }
    result.map(Owned::from).inspect_err(|error| {
        if let Some(own) = error
            .__traceback__()
            .filter(|traceback| traceback.frame.code.is(&code))
        {
            let rest = vm().unwrap_or_none(own.next.lock().clone().map(Into::into));
            error
                .set___traceback__(rest, vm())
                .expect("it is a traceback or None");
        }
    })
}

pub(crate) static DELEGATES: Global<Delegates> = Global::unset();
