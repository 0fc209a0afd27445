//! Translation from the host's stack bytecode.
//!
//! The translator runs the stack machine on operands in place of values, so loads of variables and
//! constants, copies and swaps become no instruction at all. Where control flow meets, the stack is
//! *settled*: its entry at each depth is in the temporary of that number.

mod control;
mod decode;
mod lines;
mod marks;
mod result_use;
mod stack;
mod values;

use std::cell::Cell;
use std::collections::BTreeSet;

use retic_object::{Name, Owned, Value};
use rustc_hash::FxHashMap;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::Instruction;

use self::decode::{Catch, Step};
pub use self::lines::Detail;
pub use self::marks::{Marks, Treatment};
use self::stack::Entry;
use crate::{Bytecode, Handler, Note, Op, Operand, Operands, Pc, Reg, Role, Routine};

/// Why code is left to the host's interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Untranslatable {
    #[error("it has too many variables or constants")]
    TooLarge,
    #[error("its bytecode is not as the compiler writes it")]
    Malformed,
}

type Translated<T = ()> = Result<T, Untranslatable>;

/// Builtins and library functions that read the variables of the frame that calls them.
const FRAME_READERS: [&str; 8] = [
    "locals",
    "vars",
    "dir",
    "eval",
    "exec",
    "_getframe",
    "currentframe",
    "breakpoint",
];

struct Translator<'a> {
    code: &'a PyCode,
    marks: &'a dyn Marks,
    role: Role,
    variable_table: Option<u32>,
    steps: Vec<Step>,
    /// The step after the one that is being translated.
    next: usize,
    stack: Vec<Entry>,
    /// For each label that has been reached, its settled stack.
    shapes: FxHashMap<usize, Vec<Entry>>,
    pending: BTreeSet<usize>,
    /// For each label that has been translated, its first instruction.
    starts: FxHashMap<usize, Pc>,
    /// The last instruction, while its result can still be sent elsewhere.
    last_result: Option<usize>,
    /// The first instruction after the last label.
    block_start: usize,

    ops: Vec<Op>,
    /// The step that each instruction came from.
    sources: Vec<usize>,
    operands: Vec<Operand>,
    constants: Vec<Owned>,
    constant_indices: FxHashMap<Value, u16>,
    notes: Vec<Note>,
    /// The sites of the `CheckNext` marks whose value is still to come.
    waiting_checks: Vec<u32>,
    /// The step at which the last note was made.
    note_source: usize,
    entries: Vec<Pc>,
    temporaries: usize,
    caches: u32,
}

pub fn translate(
    code: &Py<PyCode>,
    marks: &dyn Marks,
    detail: Detail,
    role: Role,
) -> Translated<Bytecode> {
    if code.localspluskinds.len() > Operand::LIMIT / 2 {
        return Err(Untranslatable::TooLarge);
    }
    let mut translator = Translator {
        code,
        marks,
        role,
        variable_table: marks::variable_table(code, marks),
        steps: decode::decode(code, detail)?,
        next: 1,
        stack: Vec::new(),
        shapes: FxHashMap::from_iter([(0, Vec::new())]),
        pending: BTreeSet::from([0]),
        starts: FxHashMap::default(),
        last_result: None,
        block_start: 0,
        ops: Vec::new(),
        sources: Vec::new(),
        operands: Vec::new(),
        constants: vec![Owned::NULL],
        constant_indices: FxHashMap::default(),
        notes: Vec::new(),
        waiting_checks: Vec::new(),
        note_source: 0,
        entries: Vec::new(),
        temporaries: 0,
        caches: 0,
    };
    if detail == Detail::Lines {
        translator.find_lines();
    }
    translator.open()?;
    translator.check_arguments(&marks.argument_checks(code))?;
    while let Some(label) = translator.pending.pop_first() {
        translator.run_from(label)?;
    }
    translator.finish()
}

impl Translator<'_> {
    /// Translates from a label until control cannot fall into an untranslated step.
    fn run_from(&mut self, label: usize) -> Translated {
        self.stack = self.shapes[&label].clone();
        self.begin_label(label);
        self.next = label;
        loop {
            let step = *self.steps.get(self.next).ok_or(Untranslatable::Malformed)?;
            self.next += 1;
            if self.steps[self.note_source].handler != step.handler {
                self.anchor_notes();
            }
            self.reach_handler(step.handler)?;
            if step.starts_line {
                self.emit(Op::Nop);
            }
            self.check_before(step.instruction)?;
            self.translate_step(step)?;
            if !step.falls_through() {
                return Ok(());
            }
            if self.steps.get(self.next).is_some_and(|step| step.is_label) {
                self.settle(self.stack.len());
                if self.starts.contains_key(&self.next) {
                    return self.jump(self.next);
                }
                self.reach(self.next, self.stack.clone())?;
                self.pending.remove(&self.next);
                self.begin_label(self.next);
            }
        }
    }

    fn begin_label(&mut self, label: usize) {
        self.anchor_notes();
        self.last_result = None;
        self.block_start = self.ops.len();
        self.starts.insert(label, self.ops.len() as Pc);
    }

    /// Records that control reaches a label with a settled stack.
    fn reach(&mut self, label: usize, shape: Vec<Entry>) -> Translated<Pc> {
        match self.shapes.get(&label) {
            Some(known) if *known != shape => return Err(Untranslatable::Malformed),
            Some(_) => {}
            None => {
                self.temporaries = self.temporaries.max(shape.len());
                self.shapes.insert(label, shape);
                self.pending.insert(label);
            }
        }
        Ok(label as Pc)
    }

    fn reach_handler(&mut self, handler: Option<Catch>) -> Translated {
        let Some(catch) = handler else { return Ok(()) };
        self.settle(catch.depth.min(self.stack.len()));
        let depth = catch.depth + usize::from(catch.pushes_offset) + 1;
        if let Some(shape) = self.shapes.get(&catch.target) {
            if shape.len() != depth {
                return Err(Untranslatable::Malformed);
            }
            return Ok(());
        }
        if depth > Operand::LIMIT {
            return Err(Untranslatable::TooLarge);
        }
        let kept = catch.depth.min(self.stack.len());
        let mut shape = self.stack[..kept].to_vec();
        shape.extend((kept..depth).map(|depth| Entry::Temporary(self.temporary(depth))));
        self.reach(catch.target, shape).map(drop)
    }

    fn emit(&mut self, op: Op) {
        self.last_result = None;
        for op in [Some(op), op.has_finish().then_some(Op::Finish)]
            .into_iter()
            .flatten()
        {
            self.ops.push(op);
            self.sources.push(self.next - 1);
        }
    }

    /// Emits an instruction with one result, and pushes that.
    fn produce(&mut self, op: impl FnOnce(Reg) -> Op) {
        let (target, index) = (self.push_temporary(), self.ops.len());
        self.emit(op(target));
        self.last_result = Some(index);
    }

    fn list(&mut self, operands: &[Operand]) -> Translated<Operands> {
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        Ok(Operands {
            start,
            length: operands
                .len()
                .try_into()
                .map_err(|_| Untranslatable::TooLarge)?,
        })
    }

    fn constant(&mut self, value: Value) -> Translated<Operand> {
        let value = value.retain_inlined();
        if self.constants.len() == Operand::LIMIT {
            return Err(Untranslatable::TooLarge);
        }
        let index = *self
            .constant_indices
            .entry(value.value())
            .or_insert_with(|| {
                self.constants.push(value);
                self.constants.len() as u16 - 1
            });
        Ok(Operand::constant(index))
    }

    fn int(&mut self, int: impl Into<i64>) -> Translated<Operand> {
        self.constant(Owned::from_int(int.into()).value())
    }

    fn name(&self, index: u32) -> Translated<Name> {
        self.code
            .names
            .get(index as usize)
            .copied()
            .ok_or(Untranslatable::Malformed)
    }

    fn name_constant(&mut self, index: u32) -> Translated<Operand> {
        self.constant(Value::of_name(self.name(index)?))
    }

    fn variable(&self, index: u32) -> Translated<Reg> {
        let exists = (index as usize) < self.code.localspluskinds.len();
        exists
            .then(|| Reg::variable(index as usize))
            .ok_or(Untranslatable::Malformed)
    }

    fn new_cache(&mut self) -> u32 {
        self.caches += 1;
        self.caches - 1
    }

    fn entry(&mut self, pc: Pc) -> Translated<u16> {
        let index = self
            .entries
            .iter()
            .position(|&other| other == pc)
            .unwrap_or_else(|| {
                self.entries.push(pc);
                self.entries.len() - 1
            });
        index.try_into().map_err(|_| Untranslatable::TooLarge)
    }

    /// The step `ahead` of the next one, if it belongs with the current step.
    fn upcoming(&self, ahead: usize) -> Option<Step> {
        let run = self.steps.get(self.next..=self.next + ahead)?;
        let handler = self.steps[self.next - 1].handler;
        run.iter()
            .all(|step| !step.is_label && !step.starts_line && step.handler == handler)
            .then(|| run[ahead])
    }

    fn finish(mut self) -> Translated<Bytecode> {
        let register_count = self.temporary(self.temporaries).index();
        if register_count > Operand::LIMIT {
            return Err(Untranslatable::TooLarge);
        }
        for target in self.ops.iter_mut().filter_map(Op::destination) {
            *target = self.starts[&(*target as usize)];
        }
        let handler = |catch: Catch| {
            Some(Handler {
                target: *self.starts.get(&catch.target)?,
                first_dead: self.temporary(catch.depth),
                exception: self.temporary(catch.depth + usize::from(catch.pushes_offset)),
            })
        };
        let handlers: Box<[_]> = self
            .sources
            .iter()
            .map(|&step| self.steps[step].handler.and_then(handler))
            .collect();
        let runs = |wanted| {
            (self.ops.iter()).any(|op| matches!(op, Op::Run { routine, .. } if *routine == wanted))
        };
        let handles_exceptions = runs(Routine::PushException);
        Ok(Bytecode {
            origins: self
                .sources
                .iter()
                .map(|&step| self.steps[step].origin)
                .collect(),
            handles_exceptions,
            needs_closing: handles_exceptions || runs(Routine::StopValue),
            cleans_up: handles_exceptions
                && (self.ops.iter().zip(&handlers))
                    .any(|(op, handler)| matches!(op, Op::Yield { .. }) && handler.is_some()),
            handlers,
            register_facts: (0..register_count)
                .map(|register| self.register_fact(Reg(register as u16)))
                .collect(),
            reads_own_frame: self.reads_own_frame(),
            has_loops: self.ops.iter().any(|op| matches!(op, Op::Loop { .. })),
            ops: self.ops.into_iter().map(Cell::new).collect(),
            operands: self.operands.into(),
            constants: self.constants.into(),
            notes: self.notes.into(),
            entries: self.entries.into(),
            variable_count: self.code.localspluskinds.len(),
            register_count,
            cache_count: self.caches as usize,
        })
    }

    fn reads_own_frame(&self) -> bool {
        let loads_super = |step: &&Step| {
            matches!(step.instruction, Instruction::LoadGlobal { .. })
                && self
                    .name(step.argument >> 1)
                    .is_ok_and(|name| name.as_bytes() == b"super")
        };
        let direct_uses = self
            .steps
            .iter()
            .filter(|step| matches!(step.instruction, Instruction::LoadSuperAttr { .. }));
        self.steps.iter().filter(loads_super).count() > direct_uses.count()
            || self.code.names.iter().any(|name| {
                FRAME_READERS
                    .iter()
                    .any(|reader| reader.as_bytes() == name.as_bytes())
            })
    }
}
