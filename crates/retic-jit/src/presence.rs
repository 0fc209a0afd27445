//! Which registers are sure to hold a value, by a forward analysis of the register bytecode.
//!
//! The recorder states this of each register that it reads. Any other may be null, so it is tested
//! before it is unboxed.

use retic_bytecode::{Bytecode, Op, Operand, Pc, Reg, RegisterSet, Routine};
use retic_interp::Unit;
use rustpython_vm::bytecode::CodeFlags;

/// The first variable that is no parameter.
pub fn first_unbound(unit: &Unit) -> Reg {
    let code = unit.code();
    let gathering = [CodeFlags::VARARGS, CodeFlags::VARKEYWORDS]
        .iter()
        .filter(|&&flag| code.flags.contains(flag))
        .count();
    Reg::variable((code.arg_count + code.kwonlyarg_count) as usize + gathering)
}

/// For each instruction that can be reached, the registers that have a value before it.
pub struct Presence(Vec<Option<RegisterSet>>);

impl Presence {
    /// `ops` are the instructions with no traps set.
    pub fn new(unit: &Unit, ops: &[Op]) -> Self {
        let mut start = RegisterSet::default();
        start.insert(Reg::FUNCTION);
        (Reg::FIRST_VARIABLE.0..first_unbound(unit).0).for_each(|index| start.insert(Reg(index)));
        let (mut sets, mut pending) = (vec![None; ops.len()], vec![0]);
        sets[0] = Some(start);
        while let Some(pc) = pending.pop() {
            let before = sets[pc].clone().expect("it has been reached");
            successors(&unit.bytecode, ops[pc], pc, before, |next, set| {
                let has_changed = match &mut sets[next] {
                    Some(earlier) => earlier.restrict(set),
                    unreached => unreached.replace(set.clone()).is_none(),
                };
                if has_changed {
                    pending.push(next);
                }
            });
        }
        Self(sets)
    }

    pub fn holds(&self, pc: Pc, register: Reg) -> bool {
        (self.0[pc as usize].as_ref()).is_some_and(|set| set.contains(register))
    }
}

/// Visits each place that an instruction can lead to, with the registers that then have a value.
fn successors(
    bytecode: &Bytecode,
    mut op: Op,
    pc: usize,
    mut set: RegisterSet,
    mut visit: impl FnMut(usize, &RegisterSet),
) {
    let mut leaves_null = match op {
        Op::Move { target, source } if !is_present(source, &set) => Some(target),
        Op::Clear { register } => Some(register),
        _ => None,
    };
    op.for_each_read(&bytecode.operands, |operand| {
        if operand.consumes() {
            set.remove(operand.reg());
        }
    });
    // A removed check may come back before any instruction.
    let may_raise = !only_moves(op) || !bytecode.notes_at(pc as Pc).is_empty();
    if let Some(handler) = bytecode.handlers[pc].filter(|_| may_raise) {
        let mut kept = set.clone();
        let dead = (handler.first_dead.0..bytecode.register_count as u16).map(Reg);
        dead.chain([Reg::RESULT]).for_each(|dead| kept.remove(dead));
        kept.insert(handler.exception);
        visit(handler.target as usize, &kept);
    }
    if op.has_finish() {
        let mut waiting = set.clone();
        // An iterator that has ended gives null.
        if !matches!(op, Op::Next { .. }) {
            waiting.insert(Reg::RESULT);
        }
        visit(pc + 1, &waiting);
    }
    if let Some(&mut target) = op.destination() {
        visit(target as usize, &set);
    }
    op.for_each_write(&bytecode.operands, |register| set.insert(register));
    match op {
        Op::Bound { register } => set.insert(register),
        Op::GetAttr { receiver, .. } | Op::GetSuper { receiver, .. } => {
            leaves_null = Some(receiver)
        }
        // The instruction before it has told its successors.
        Op::Finish => return,
        _ => {}
    }
    if let Some(register) = leaves_null {
        set.remove(register);
    }
    if op.falls_through() {
        visit(pc + 1 + usize::from(op.has_finish()), &set);
    }
}

/// These cannot raise, so between them a handler's temporaries may be out of their places.
fn only_moves(op: Op) -> bool {
    match op {
        Op::Run { routine, .. } => routine == Routine::PopException,
        _ => matches!(
            op,
            Op::Move { .. } | Op::Clear { .. } | Op::Jump { .. } | Op::Nop
        ),
    }
}

fn is_present(operand: Operand, set: &RegisterSet) -> bool {
    if operand.is_constant() {
        operand != Operand::NULL
    } else {
        set.contains(operand.reg())
    }
}

#[cfg(test)]
mod tests;
