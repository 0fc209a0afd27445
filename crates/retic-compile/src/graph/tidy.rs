//! Removing needless jumps, settling lines, and ordering the blocks.
//!
//! A tracer must see the lines that CPython shows it. So a `NOP` stays while it is all there is of
//! its line, and an instruction without a line takes that of its only predecessor.

use super::op::{self, Op};
use super::{Argument, Block, Graph, Instruction, Label};

/// The most instructions of a return that replace a jump to it.
const SHORT_RETURN: usize = 4;
/// The most instructions of a return without lines that are copied to give them lines.
const SILENT_RETURN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Normal,
    /// Only after an exception.
    Exceptional,
    Never,
}

/// The conditional jump that is taken when this one is not.
fn opposite(op: Op) -> Option<Op> {
    match op {
        Op::PopJumpIfFalse { .. } => Some(op::POP_JUMP_IF_TRUE),
        Op::PopJumpIfTrue { .. } => Some(op::POP_JUMP_IF_FALSE),
        Op::PopJumpIfNone { .. } => Some(op::POP_JUMP_IF_NOT_NONE),
        Op::PopJumpIfNotNone { .. } => Some(op::POP_JUMP_IF_NONE),
        _ => None,
    }
}

pub(super) fn is_conditional(op: Op) -> bool {
    opposite(op).is_some()
}

fn is_nop(instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Nop)
}

impl Block {
    fn conditional_target(&self) -> Option<Label> {
        self.branch_target()
            .filter(|_| self.code.last().is_some_and(|last| is_conditional(last.op)))
    }

    fn retarget(&mut self, target: Label) {
        if let Some(branch) = self.code.last_mut() {
            branch.argument = Argument::Target(target);
        }
    }

    fn returns_within(&self, length: usize) -> bool {
        self.code.len() <= length
            && self
                .code
                .last()
                .is_some_and(|last| matches!(last.op, Op::ReturnValue))
    }

    fn returns_silently(&self) -> bool {
        self.returns_within(SILENT_RETURN)
            && self
                .code
                .iter()
                .all(|instruction| instruction.span.is_none())
    }
}

impl Graph {
    /// Leaves in `order` the blocks that can run, with every branch going forwards.
    pub(super) fn tidy(&mut self) {
        for block in &mut self.blocks {
            block
                .code
                .retain(|instruction| !is_nop(instruction) || instruction.span.is_some());
        }
        self.skip_empty_blocks();
        self.keep_reached();
        self.copy_returns();
        let reach = self.keep_reached();
        self.inherit_lines();
        self.drop_nops();
        // What handles exceptions goes last, so that the usual path need not jump over it.
        self.order.sort_by_key(|label| reach[label.0]);
        for label in &self.order {
            let block = &mut self.blocks[label.0];
            let rejoins = block
                .next
                .is_some_and(|next| reach[next.0] < reach[label.0]);
            block.is_uninterrupted |= rejoins && !block.closes_loop;
        }
        self.turn_backward_branches();
    }

    fn keep_reached(&mut self) -> Vec<Reach> {
        let mut reach = vec![Reach::Never; self.blocks.len()];
        let handlers = self
            .handlers
            .iter()
            .filter(|handler| handler.depth.is_some());
        let mut pending: Vec<_> = handlers
            .map(|handler| (handler.target, Reach::Exceptional))
            .collect();
        pending.push((Self::ENTRY, Reach::Normal));
        while let Some((label, how)) = pending.pop() {
            if reach[label.0] == Reach::Never {
                reach[label.0] = how;
                pending.extend(self.blocks[label.0].successors().map(|next| (next, how)));
            }
        }
        self.order.retain(|label| reach[label.0] != Reach::Never);
        reach
    }

    fn skip_empty_blocks(&mut self) {
        // From the end, so that what a block leads to has been done.
        for &label in self.order.iter().rev() {
            let onward = |to: Label| Some(&self.blocks[to.0]).filter(|block| block.code.is_empty());
            let block = &self.blocks[label.0];
            if let Some(target) = block.conditional_target() {
                // A branch cannot go backwards.
                let beyond = onward(target)
                    .filter(|empty| !empty.closes_loop)
                    .and_then(|empty| empty.next);
                self.blocks[label.0].retarget(beyond.unwrap_or(target));
            } else if block.branch_target().is_none()
                && let Some(&Block {
                    next,
                    handler,
                    closes_loop,
                    ..
                }) = block.next.and_then(onward)
            {
                let block = &mut self.blocks[label.0];
                (block.next, block.handler) = (next, handler);
                block.closes_loop |= closes_loop;
            }
        }
    }

    /// Gives each way out of the code a return of its own, which can have its line.
    fn copy_returns(&mut self) {
        for index in (0..self.order.len()).rev() {
            let label = self.order[index];
            let block = &self.blocks[label.0];
            if let Some(target) = block.conditional_target() {
                if self.blocks[target.0].returns_silently() {
                    let copy = self.label();
                    self.blocks[copy.0].code = self.blocks[target.0].code.clone();
                    self.blocks[label.0].retarget(copy);
                    self.order.push(copy);
                }
            } else if let (None, Some(next)) = (block.branch_target(), block.next) {
                let exit = &self.blocks[next.0];
                if exit.returns_silently() || exit.returns_within(SHORT_RETURN) {
                    let code = exit.code.clone();
                    let block = &mut self.blocks[label.0];
                    block.code.extend(code);
                    block.next = None;
                }
            }
        }
    }

    fn inherit_lines(&mut self) {
        let mut entrances = vec![0_u32; self.blocks.len()];
        let successors = self
            .order
            .iter()
            .flat_map(|label| self.blocks[label.0].successors());
        successors.for_each(|successor| entrances[successor.0] += 1);
        let mut inherited = vec![None; self.blocks.len()];
        for label in &self.order {
            let (block, mut span) = (&mut self.blocks[label.0], inherited[label.0]);
            for instruction in &mut block.code {
                span = instruction.span.or(span);
                instruction.span = span;
            }
            // The place for a jump, should the block need one.
            if block.next.is_some() && block.branch_target().is_none() {
                let (op, argument, handler) =
                    (op::JUMP_FORWARD, Argument::Number(0), block.handler);
                block.code.push(Instruction {
                    op,
                    argument,
                    span,
                    handler,
                });
            }
            for successor in block
                .successors()
                .filter(|successor| entrances[successor.0] == 1)
            {
                inherited[successor.0] = span;
            }
        }
    }

    fn drop_nops(&mut self) {
        for label in &self.order {
            let code = &mut self.blocks[label.0].code;
            let mut kept = 0;
            for index in 0..code.len() {
                let instruction = code[index];
                let shows_line = |other: &Instruction| {
                    other.line() == instruction.line()
                        && !matches!(other.op, Op::Resume { .. } | Op::JumpForward { .. })
                };
                let mut neighbours = code[..kept].last().into_iter().chain(code.get(index + 1));
                if !is_nop(&instruction) || !neighbours.any(shows_line) {
                    code[kept] = instruction;
                    kept += 1;
                }
            }
            code.truncate(kept);
        }
    }

    /// Makes a branch that would go backwards skip a jump instead.
    fn turn_backward_branches(&mut self) {
        let mut is_behind = vec![false; self.blocks.len()];
        for label in std::mem::take(&mut self.order) {
            is_behind[label.0] = true;
            self.order.push(label);
            let block = &self.blocks[label.0];
            let (Some(target), Some(next), Some(&branch)) =
                (block.conditional_target(), block.next, block.code.last())
            else {
                continue;
            };
            if is_behind[target.0] {
                let jump = self.label();
                self.order.push(jump);
                let (op, argument) = (op::JUMP_FORWARD, Argument::Number(0));
                self.blocks[jump.0] = Block {
                    code: vec![Instruction {
                        op,
                        argument,
                        ..branch
                    }],
                    next: Some(target),
                    is_uninterrupted: true,
                    ..Block::default()
                };
                let block = &mut self.blocks[label.0];
                block.code.pop();
                block.code.push(Instruction {
                    op: opposite(branch.op).expect("it is conditional"),
                    argument: Argument::Target(next),
                    ..branch
                });
                block.next = Some(jump);
            }
        }
    }
}
