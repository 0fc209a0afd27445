//! Encoding the blocks as the host's code units, with the table of handlers.

use num_traits::ToPrimitive;
use rustpython_compiler_core::bytecode::{
    CodeUnit, ExceptionTableEntry, OpArg, encode_exception_table,
};

use super::op::{self, Op};
use super::{Argument, Graph, Instruction, line_table, tidy};
use crate::{Constant, IndexSet};

/// The slots of a frame's cells and free variables.
pub(crate) struct Slots {
    pub cells: Vec<u32>,
    pub first_free: u32,
}

pub(crate) struct Assembled {
    pub units: Vec<CodeUnit>,
    pub constants: IndexSet<Constant>,
    pub lines: line_table::Lines,
    pub exception_table: Box<[u8]>,
    pub stack_depth: u32,
}

/// An instruction in its final order.
struct Placed {
    instruction: Instruction,
    argument: u32,
    /// In code units, with its prefixes and its cache.
    length: u32,
}

fn length_of(op: Op, argument: u32) -> u32 {
    (OpArg::new(argument).instr_size() + op.cache_entries()) as u32
}

impl Graph {
    /// A docstring becomes the first constant.
    pub fn assemble(
        mut self,
        slots: &Slots,
        docstring: Option<Constant>,
        first_line: u32,
    ) -> Assembled {
        let stack_depth = self.measure();
        self.tidy();
        let (instructions, starts) = self.flatten();
        let mut constants: IndexSet<_> = docstring.into_iter().collect();
        let mut placed = self.number(instructions, slots, &mut constants);
        let offsets = resolve_jumps(&mut placed, &starts);
        let mut units = Vec::with_capacity(offsets[placed.len()] as usize);
        let mut entries: Vec<ExceptionTableEntry> = Vec::new();
        for (
            &Placed {
                instruction,
                argument,
                length,
            },
            &start,
        ) in placed.iter().zip(&offsets)
        {
            let caches = instruction.op.cache_entries();
            for byte in (0..length - caches as u32).rev() {
                let op = if byte == 0 {
                    instruction.op
                } else {
                    Op::ExtendedArg
                };
                units.push(CodeUnit::new(op, ((argument >> (8 * byte)) as u8).into()));
            }
            units.resize(units.len() + caches, CodeUnit::new(Op::Cache, 0.into()));
            let Some(id) = instruction.handler else {
                continue;
            };
            let handler = &self.handlers[id.0 as usize];
            let (target, end) = (offsets[starts[handler.target.0]], start + length);
            match entries.last_mut() {
                Some(last) if last.end == start && last.target == target => last.end = end,
                _ => {
                    let depth = handler.depth.expect("its beginning has been reached") as u16;
                    entries.push(ExceptionTableEntry::new(
                        start,
                        end,
                        target,
                        depth,
                        handler.takes_offset,
                    ));
                }
            }
        }
        let runs = placed.iter().map(|it| (it.instruction.span, it.length));
        Assembled {
            units,
            constants,
            lines: line_table::encode(runs, first_line),
            exception_table: encode_exception_table(&entries),
            stack_depth,
        }
    }

    /// The instructions in order, with the jumps that they need, and where each block starts.
    fn flatten(&self) -> (Vec<Instruction>, Vec<usize>) {
        let mut instructions: Vec<Instruction> = Vec::new();
        let mut starts = vec![usize::MAX; self.blocks.len()];
        for (index, label) in self.order.iter().enumerate() {
            let block = &self.blocks[label.0];
            starts[label.0] = instructions.len();
            instructions.extend(&block.code);
            let (Some(next), Some(&last)) = (block.next, block.code.last()) else {
                continue;
            };
            if tidy::is_conditional(last.op) {
                let (op, argument) = (op::NOT_TAKEN, Argument::Number(0));
                instructions.push(Instruction {
                    op,
                    argument,
                    ..last
                });
            } else if matches!(last.op, Op::JumpForward { .. }) {
                instructions.pop();
            }
            if self.order.get(index + 1) != Some(&next) {
                let op = match starts[next.0] {
                    usize::MAX => op::JUMP_FORWARD,
                    _ if block.is_uninterrupted => op::JUMP_BACKWARD_NO_INTERRUPT,
                    _ => op::JUMP_BACKWARD,
                };
                let argument = Argument::Target(next);
                instructions.push(Instruction {
                    op,
                    argument,
                    ..last
                });
            }
        }
        (instructions, starts)
    }

    /// Gives all but the jumps their arguments, and gathers the constants that are still in use.
    fn number(
        &mut self,
        instructions: Vec<Instruction>,
        slots: &Slots,
        constants: &mut IndexSet<Constant>,
    ) -> Vec<Placed> {
        let mut indices = vec![None; self.constants.len()];
        let place = |mut instruction: Instruction| {
            let argument = match instruction.argument {
                Argument::Number(number) => number,
                Argument::Cell(index) => slots.cells[index as usize],
                Argument::Free(index) => slots.first_free + index,
                Argument::Target(_) | Argument::Begins(_) => 0,
                Argument::Constant(index) => {
                    let constant = &mut self.constants[index as usize];
                    if let Constant::Integer { value } = constant
                        && let Some(small) = value.to_u8()
                    {
                        instruction.op = op::LOAD_SMALL_INT;
                        small.into()
                    } else {
                        let add = || {
                            constants
                                .insert_full(std::mem::replace(constant, Constant::None))
                                .0 as u32
                        };
                        *indices[index as usize].get_or_insert_with(add)
                    }
                }
            };
            let length = length_of(instruction.op, argument);
            Placed {
                instruction,
                argument,
                length,
            }
        };
        instructions.into_iter().map(place).collect()
    }
}

/// Gives jumps their distances, which can make them longer. The result has the offset of each
/// instruction, and of the end.
fn resolve_jumps(placed: &mut [Placed], starts: &[usize]) -> Vec<u32> {
    loop {
        let mut offsets = Vec::with_capacity(placed.len() + 1);
        offsets.push(0);
        for (index, it) in placed.iter().enumerate() {
            offsets.push(offsets[index] + it.length);
        }
        let mut has_grown = false;
        for (it, end) in placed.iter_mut().zip(&offsets[1..]) {
            if let Argument::Target(target) = it.instruction.argument {
                it.argument = u32::abs_diff(*end, offsets[starts[target.0]]);
                let length = length_of(it.instruction.op, it.argument);
                has_grown |= length > it.length;
                it.length = it.length.max(length);
            }
        }
        if !has_grown {
            return offsets;
        }
    }
}
