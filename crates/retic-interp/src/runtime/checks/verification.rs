//! Testing what inference has proved, for `--verify`.

use retic_bytecode::{Bytecode, Claim, Note, Op, Operand, Pc};
use retic_object::{Value, heap, vm};
use retic_types::Tag;
use rustpython_vm::builtins::PyType;
use rustpython_vm::{AsObject, Py, PyResult};

use super::{Checks, find_class, name_of};
use crate::runtime::engine;
use crate::runtime::unit::Unit;

/// The notes before an instruction, and one for each variable with a fact that it reads.
pub(crate) fn claims_at(bytecode: &Bytecode, pc: Pc, op: Op) -> Vec<Note> {
    let mut notes = bytecode.notes_at(pc).to_vec();
    op.for_each_read(&bytecode.operands, |operand: Operand| {
        if !operand.is_constant()
            && let Some(fact) = bytecode.register_facts[operand.reg().index()]
        {
            notes.push(Note {
                pc,
                origin: bytecode.origins[pc as usize],
                operand,
                claim: Claim::Fact(fact),
            });
        }
    });
    notes
}

/// Makes the interpreter stop wherever something is claimed. The instructions stay as they are.
pub(super) fn set_traps(unit: &Unit) {
    (0..unit.bytecode.ops.len() as Pc)
        .filter(|&pc| !claims_at(&unit.bytecode, pc, unit.op(pc)).is_empty())
        .for_each(|pc| unit.set_trap(pc));
}

/// Whether an instance may pass although its class alone does not show that it does.
fn asks_instance(tag: &Tag) -> bool {
    let has_plain_metaclass = |class: &Py<PyType>| class.class().is(vm().ctx.types.type_type);
    match tag {
        Tag::Union(_) | Tag::Field(_) => tag.alternatives().iter().any(asks_instance),
        Tag::Members(_) | Tag::Refined(..) | Tag::Foreign(_) => true,
        Tag::Class(name) => !find_class(name).is_some_and(|it| has_plain_metaclass(it.as_class())),
        _ => false,
    }
}

impl Checks {
    /// Ends the process if a claim does not hold for a value. This may run Python code.
    pub(crate) fn verify(&self, note: Note, value: Value, unit: &Unit) -> PyResult<()> {
        let holds = match note.claim {
            _ if value.is_null() => true,
            Claim::Fact(_) | Claim::Flow(_) => !self.refutes(note.claim, value.class()),
            Claim::RemovedCheck(site) if self.admits(site, value.class()) => true,
            Claim::RemovedCheck(site) => {
                let passes = self.passes(site, value);
                engine().advance_epoch();
                passes?
            }
        };
        if !holds {
            self.report_false(note.claim, value.class(), unit, note.origin);
        }
        Ok(())
    }

    /// Whether a value's class is enough to show that a claim is false. This runs no Python code.
    pub fn refutes(&self, claim: Claim, class: Value) -> bool {
        match claim {
            Claim::Fact(fact) => !self.agrees(fact, class),
            Claim::Flow(only) => only.is_some_and(|(only, or_none)| {
                class != only && !(or_none && class == heap().classes.none)
            }),
            // Either may stand for what a builtin would have returned.
            _ if class == engine().iterators.class || class == heap().classes.generator => false,
            Claim::RemovedCheck(site) => {
                !self.admits(site, class) && !asks_instance(&self.sites.borrow()[site as usize].tag)
            }
        }
    }

    /// Ends the process. `origin` is the host instruction at which the claim is made.
    pub fn report_false(&self, claim: Claim, class: Value, unit: &Unit, origin: u32) -> ! {
        let (path, start) = (
            unit.code().source_path(),
            unit.code().locations[origin as usize].0,
        );
        let place = format!("{path}:{}:{}", start.line, start.character_offset);
        self.reporter().failed_proof(claim, &name_of(class), &place)
    }
}
