//! Running code that cannot be translated on the host's interpreter. Marks become calls of native
//! functions, so the same checks run.

use std::sync::atomic::Ordering::Relaxed;

use retic_bytecode::{Marks, Treatment, Untranslatable};
use retic_object::{Function, Handle, Owned, Value, vm};
use retic_types::mark::{Mark, MarkKind};
use rustpython_vm::builtins::{PyCode, PyFunction};
use rustpython_vm::bytecode::{Arg, CodeFlags, CodeUnit, Instruction, OpArgState};
use rustpython_vm::function::{ArgMapping, FuncArgs};
use rustpython_vm::{Py, PyObjectRef, PyPayload, PyRef, PyResult, TryFromObject};

use crate::registry::given;
use crate::runtime::checks::strict;
use crate::runtime::unit::Attached;
use crate::runtime::{checks, engine};

pub(crate) fn call_on_host(
    function: Value,
    arguments: &[Value],
    keywords: &[Value],
    namespace: Value,
) -> PyResult<Owned> {
    let function = Function::expect(&function);
    let (code, attached) = (function.code(), Attached::of(function.code()));
    let runnable = attached.for_host.get_or_init(|| {
        if let Err(reason) = attached.unit {
            note_left_to_host(code, reason);
        }
        prepare(code)
    });
    let function = runnable.as_ref().map_or_else(
        || function.retain(),
        |runnable| function.with_code(runnable),
    );
    let arguments = given::to_host(arguments, keywords);
    let namespace = (!namespace.is_null())
        .then(|| ArgMapping::try_from_object(vm(), namespace.to_object()))
        .transpose()?;
    function
        .cast::<PyFunction>()
        .invoke_with_locals(arguments, namespace, vm())
        .map(Owned::from)
}

fn note_left_to_host(code: &Py<PyCode>, reason: Untranslatable) {
    let line = code.first_line_number.map_or(0, |line| line.get());
    let name = format!("{} ({}:{line})", code.qualname, code.source_path());
    engine()
        .left_to_host
        .borrow_mut()
        .insert(name, reason.to_string());
}

/// The host's specialised instructions assume payloads that records lack, and would run callees
/// without the engine.
pub(crate) fn forbid_specialisation(code: &PyCode) {
    code.quickened.store(true, Relaxed);
    code.instructions.disable_specialization();
}

/// A copy of the code that can be called, with its marks made callable, if it needs one.
fn prepare(code: &Py<PyCode>) -> Option<PyRef<PyCode>> {
    forbid_specialisation(code);
    let marks = engine().checks.marks_in(code);
    let found: Vec<_> = code
        .constants
        .iter()
        .map(|constant| marks.read(Value::of(constant)))
        .collect();
    // A module's code asks for a namespace of its own, which a call would grant.
    let is_module = !code.flags.contains(CodeFlags::OPTIMIZED);
    if !is_module && !found.iter().any(Option::is_some) {
        return None;
    }
    let mut copy = code.code.clone();
    copy.flags.set(CodeFlags::NEWLOCALS, !is_module);
    let constants = code.constants.iter().zip(&found);
    copy.constants = constants
        .map(|(constant, mark)| mark.map_or_else(|| constant.clone(), |mark| callable(mark).into()))
        .collect();
    // The mark of an augmented assignment gets the value that was read in place of "no receiver".
    let mut units = code.instructions.to_vec();
    let mut argument = OpArgState::default();
    for index in 1..units.len() {
        if let (Instruction::LoadConst { .. }, constant) = argument.get(units[index - 1])
            && found
                .get(u32::from(constant) as usize)
                .copied()
                .flatten()
                .is_some_and(is_augmented)
            && matches!(units[index].op, Instruction::PushNull)
        {
            units[index] = CodeUnit::new(Instruction::Copy { i: Arg::marker() }, 2.into());
        }
    }
    copy.instructions = units.into();
    let copy = PyCode::new(copy).into_ref(&vm().ctx);
    forbid_specialisation(&copy);
    Some(copy)
}

fn is_augmented(mark: Mark) -> bool {
    matches!(
        mark.kind,
        MarkKind::CheckAugmented | MarkKind::FactAugmented
    )
}

fn callable(mark: Mark) -> PyObjectRef {
    if let Some(function) = strict::function_of(mark) {
        return function;
    }
    let function = move |arguments: FuncArgs| -> PyResult {
        let (Some(checked), Some(operand)) = (arguments.args.first(), arguments.args.last()) else {
            return Err(vm().new_type_error("a check needs a value"));
        };
        (engine().watchers.check_builtins)();
        let checks = &engine().checks;
        let is_wanted = || match checks.treatment(mark.index) {
            Treatment::Keep => true,
            Treatment::Remove => engine().options.verify,
        };
        if matches!(
            mark.kind,
            MarkKind::Check | MarkKind::Test | MarkKind::CheckAugmented
        ) && is_wanted()
        {
            checks::check(mark.index, Value::of(checked))?;
        }
        Ok(if mark.kind == MarkKind::Test {
            Value::from_bool(true).to_object()
        } else {
            operand.clone()
        })
    };
    vm().new_function("check", function).into()
}
