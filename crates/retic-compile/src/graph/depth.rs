//! The depth of the stack: at most, and at the beginning of each handler.

use rustpython_compiler_core::bytecode::InstructionMetadata;

use super::{Argument, Graph};

impl Graph {
    /// Gives the handlers that can be reached their depths, and the code its greatest.
    pub(super) fn measure(&mut self) -> u32 {
        let mut depths = vec![None; self.blocks.len()];
        let mut pending = vec![(Self::ENTRY, 0)];
        let mut greatest = 0;
        while let Some((label, mut depth)) = pending.pop() {
            if let Some(known) = depths[label.0].replace(depth) {
                assert_eq!(known, depth, "all ways into a block have one depth");
                continue;
            }
            let block = &self.blocks[label.0];
            for instruction in &block.code {
                let argument = match instruction.argument {
                    Argument::Number(number) => number,
                    Argument::Begins(id) => {
                        let handler = &mut self.handlers[id.0 as usize];
                        let kept = depth - handler.dropped;
                        handler.depth = Some(kept);
                        pending.push((handler.target, kept + 1 + u32::from(handler.takes_offset)));
                        0
                    }
                    _ => 0,
                };
                greatest = greatest.max(depth);
                let effect = instruction.op.stack_effect(argument);
                depth = depth
                    .checked_add_signed(effect)
                    .expect("operands are on the stack");
            }
            greatest = greatest.max(depth);
            pending.extend(block.successors().map(|successor| (successor, depth)));
        }
        greatest
    }
}
