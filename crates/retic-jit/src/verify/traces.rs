//! Verifying recorded traces: each operand is defined above its use, and is held as that use needs.
//!
//! Any value may still be absent here, since a recorded guard on a class also fails for null.

use retic_interp::Operation;
use rustc_hash::FxHashSet;

use super::Verdict;
use super::operands::{require, verify_jump, verify_shape};
use crate::dump;
use crate::region::Region;
use crate::trace::{End, Exit, Instruction, Ref};

pub fn verify(region: &Region) -> Verdict {
    for entry in region.entries.iter().filter_map(|entry| entry.get()) {
        from_exit(region, entry, &FxHashSet::default())?;
    }
    let labels = region.labels.borrow();
    (labels.iter())
        .try_for_each(|label| from_exit(region, &label.start, &label.parameters().collect()))
}

fn are_defined(operands: impl IntoIterator<Item = Ref>, defined: &FxHashSet<Ref>) -> Verdict {
    operands.into_iter().try_for_each(|operand| {
        let is_defined = operand.var().is_none() || defined.contains(&operand);
        require(is_defined, operand, "is not defined")
    })
}

fn instruction(instruction: &Instruction, defined: &FxHashSet<Ref>) -> Verdict {
    let (operation, arguments) = (instruction.operation, &instruction.arguments[..]);
    are_defined(arguments.iter().copied(), defined)?;
    let has_old_value = matches!(operation, Operation::Store(_) | Operation::SetListItem);
    let arguments = &arguments[..arguments.len().saturating_sub(has_old_value.into())];
    let has_exit = instruction.exit.is_some();
    verify_shape(operation, instruction.result, arguments, has_exit)
}

fn from_exit(region: &Region, start: &Exit, defined: &FxHashSet<Ref>) -> Verdict {
    are_defined(start.held(), defined)
        .map_err(|cause| format!("at exit {}, {cause}", start.number))?;
    let Some(trace) = start.trace.get() else {
        return Ok(());
    };
    let mut defined = defined.clone();
    for own in &trace.instructions {
        instruction(own, &defined).map_err(|cause| {
            let text = dump::statement(own.result, own.operation, &own.arguments);
            format!("in `{}`, {cause}", text.trim_end())
        })?;
        if let Some(exit) = &own.exit {
            from_exit(region, exit, &defined)?;
        }
        require(defined.insert(own.result), own.result, "is defined twice")?;
    }
    match &trace.end {
        End::Exit(exit) => from_exit(region, exit, &defined),
        End::Return { value, .. } => are_defined([*value], &defined),
        End::Jump { label, arguments } => {
            are_defined(arguments.iter().copied(), &defined)?;
            let parameters: Vec<_> = region.labels.borrow()[label.0].parameters().collect();
            verify_jump(arguments, &parameters)
        }
    }
}
