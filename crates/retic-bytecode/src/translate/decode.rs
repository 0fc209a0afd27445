//! Reading the host's bytecode into plain instructions, and finding the variables that are
//! certainly bound.

use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::{Arg, CodeFlags, Instruction, decode_exception_table};

use super::{Detail, Translated, Untranslatable::Malformed};
use crate::{Reg, RegisterSet};

/// A host instruction with its argument whole, and its jump and handler as indices of steps.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub instruction: Instruction,
    pub argument: u32,
    pub origin: u32,
    pub target: Option<usize>,
    pub handler: Option<Catch>,
    /// Whether a jump or an exception can lead here.
    pub is_label: bool,
    /// For an instruction that reads a variable: whether it must be bound here.
    pub is_bound: bool,
    /// Whether a trace function is to be told of the line here.
    pub starts_line: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Catch {
    pub target: usize,
    pub depth: usize,
    pub pushes_offset: bool,
}

impl Step {
    pub fn falls_through(&self) -> bool {
        use Instruction::*;
        !matches!(
            self.instruction,
            JumpForward { .. }
                | JumpBackward { .. }
                | JumpBackwardNoInterrupt { .. }
                | ReturnValue
                | RaiseVarargs { .. }
                | Reraise { .. }
        )
    }
}

pub(super) fn decode(code: &PyCode, detail: Detail) -> Translated<Vec<Step>> {
    use Instruction::*;
    let units = &code.instructions;
    let mut steps = Vec::with_capacity(units.len() / 2);
    // For each code unit, the first step at or after it.
    let mut step_at = Vec::with_capacity(units.len());
    let mut prefix = 0;
    while step_at.len() < units.len() {
        let origin = step_at.len();
        let instruction = units.read_op(origin).deoptimize();
        let argument =
            std::mem::take(&mut prefix) << 8 | u32::from(u8::from(units.read_arg(origin)));
        let next = origin + 1 + instruction.cache_entries();
        step_at.resize(next, steps.len());
        let target = match instruction {
            JumpBackward { .. } | JumpBackwardNoInterrupt { .. } => {
                Some(next.checked_sub(argument as usize).ok_or(Malformed)?)
            }
            JumpForward { .. }
            | PopJumpIfFalse { .. }
            | PopJumpIfTrue { .. }
            | PopJumpIfNone { .. }
            | PopJumpIfNotNone { .. }
            | ForIter { .. }
            | Send { .. } => Some(next + argument as usize),
            _ => None,
        };
        let mut push = |instruction, argument| {
            steps.push(Step {
                instruction,
                argument,
                origin: origin as u32,
                target,
                handler: None,
                is_label: false,
                is_bound: false,
                starts_line: false,
            });
        };
        let (load, store) = (
            LoadFast {
                var_num: Arg::marker(),
            },
            StoreFast {
                var_num: Arg::marker(),
            },
        );
        let mut pair = |first, second| {
            push(first, argument >> 4);
            push(second, argument & 15);
        };
        match instruction {
            ExtendedArg => prefix = argument,
            Nop if detail == Detail::Lines => push(Nop, 0),
            Nop | NotTaken | Cache => {}
            LoadFastLoadFast { .. } | LoadFastBorrowLoadFastBorrow { .. } => pair(load, load),
            StoreFastLoadFast { .. } => pair(store, load),
            StoreFastStoreFast { .. } => pair(store, store),
            LoadFastBorrow { .. } | LoadFastCheck { .. } => push(load, argument),
            _ => push(instruction, argument),
        }
    }
    let count = steps.len();
    let locate = |unit: usize| {
        step_at
            .get(unit)
            .copied()
            .filter(|&step| step < count)
            .ok_or(Malformed)
    };
    for index in 0..count {
        if let Some(unit) = steps[index].target {
            let target = locate(unit)?;
            steps[index].target = Some(target);
            steps[target].is_label = true;
        }
    }
    for entry in decode_exception_table(&code.exceptiontable).iter().rev() {
        let target = locate(entry.target as usize)?;
        steps[target].is_label = true;
        let catch = Catch {
            target,
            depth: usize::from(entry.depth),
            pushes_offset: entry.push_lasti,
        };
        let covered = locate(entry.start as usize).unwrap_or(count)
            ..locate(entry.end as usize).unwrap_or(count);
        steps
            .get_mut(covered)
            .ok_or(Malformed)?
            .iter_mut()
            .for_each(|step| step.handler = Some(catch));
    }
    if steps.is_empty() {
        return Err(Malformed);
    }
    find_bound_variables(code, &mut steps);
    Ok(steps)
}

/// Definite assignment, by forward data flow between labels.
fn find_bound_variables(code: &PyCode, steps: &mut [Step]) {
    use Instruction::*;
    let variable = |index: u32| Reg::variable(index as u16 as usize % crate::Operand::LIMIT);
    let variadic = [CodeFlags::VARARGS, CodeFlags::VARKEYWORDS]
        .iter()
        .filter(|&&flag| code.flags.contains(flag))
        .count();
    let mut initial = RegisterSet::default();
    (0..code.arg_count + code.kwonlyarg_count + variadic as u32)
        .for_each(|index| initial.insert(variable(index)));
    let count = code.localspluskinds.len();
    (count.saturating_sub(code.freevars.len())..count)
        .for_each(|index| initial.insert(variable(index as u32)));
    // A comprehension puts back what it saved, which may be nothing, with an ordinary store.
    let mut saved = RegisterSet::default();
    steps
        .iter()
        .filter(|step| matches!(step.instruction, LoadFastAndClear { .. }))
        .for_each(|step| saved.insert(variable(step.argument)));

    let mut states: Vec<Option<RegisterSet>> = vec![None; steps.len()];
    states[0] = Some(initial);
    let mut work = std::collections::BTreeSet::from([0]);
    while let Some(start) = work.pop_first() {
        let mut bound = states[start].clone().expect("a reached step has a state");
        let mut flow = |target: usize, bound: &RegisterSet| {
            let changed = match &mut states[target] {
                Some(state) => state.restrict(bound),
                state => state.replace(bound.clone()).is_none(),
            };
            work.extend(changed.then_some(target));
        };
        for index in start..steps.len() {
            let step = steps[index];
            if index > start && step.is_label {
                flow(index, &bound);
                break;
            }
            step.handler.inspect(|catch| flow(catch.target, &bound));
            let register = variable(step.argument);
            steps[index].is_bound = bound.contains(register);
            let follows_iteration = || {
                index > 0
                    && !step.is_label
                    && matches!(steps[index - 1].instruction, ForIter { .. })
            };
            let follows_null = || index > 0 && matches!(steps[index - 1].instruction, PushNull);
            match step.instruction {
                StoreFast { .. } if follows_null() => bound.remove(register),
                StoreFast { .. } if saved.contains(register) && !follows_iteration() => {
                    bound.remove(register)
                }
                StoreFast { .. } | LoadFast { .. } | MakeCell { .. } => bound.insert(register),
                DeleteFast { .. } | LoadFastAndClear { .. } => bound.remove(register),
                _ => {}
            }
            step.target.inspect(|&target| flow(target, &bound));
            if !step.falls_through() {
                break;
            }
        }
    }
}
