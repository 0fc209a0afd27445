//! Blocks, jumps, guards and exits.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder};
use retic_interp::{Frame, Operation, Reason, Type, engine};
use retic_object::heap;

use super::values::machine_type;
use super::{Lowering, TRUSTED};
use crate::assertion::Assertion;
use crate::block::{Block, Graph, Leave, Node, Terminator};
use crate::deoptimise::Recipe;
use crate::jit;
use crate::statistics::guard_reason;
use crate::trace::{ExitKind, Ref};

impl<'a> Lowering<'a, '_> {
    pub(super) fn function(&mut self, graph: &'a Graph, entry: ir::Value) {
        let mut starts = Vec::new();
        for label in &graph.labels {
            let block = self.builder.create_block();
            for &(parameter, _) in &label.parameters {
                let value = self
                    .builder
                    .append_block_param(block, machine_type(parameter.kind()));
                self.values
                    .insert(parameter.var().expect("a parameter is a variable"), value);
            }
            self.labels.insert(
                label.label,
                (
                    block,
                    label
                        .parameters
                        .iter()
                        .map(|(parameter, _)| parameter.kind())
                        .collect(),
                ),
            );
            starts.push((block, &label.block));
        }
        let entries: Vec<_> = graph
            .entries
            .iter()
            .map(|(index, block)| (*index, self.builder.create_block(), block))
            .collect();
        self.dispatch(
            entry,
            entries.iter().map(|&(index, block, _)| (index, block)),
        );
        for (start, block) in entries
            .into_iter()
            .map(|(_, start, block)| (start, block))
            .chain(starts)
        {
            self.pending.push((start, block));
            while let Some((start, block)) = self.pending.pop() {
                self.builder.switch_to_block(start);
                block.nodes.iter().for_each(|node| self.node(node));
                self.terminate(&block.end);
            }
        }
    }

    fn terminate(&mut self, end: &Terminator) {
        match end {
            Terminator::Jump { label, arguments } => {
                let (block, kinds) = self.labels[label].clone();
                let convert = |(&argument, kind)| {
                    if kind == Type::Value {
                        self.owned_value(argument)
                    } else {
                        self.operand(argument)
                    }
                };
                let arguments: Vec<BlockArg> = arguments
                    .iter()
                    .zip(kinds)
                    .map(convert)
                    .map(Into::into)
                    .collect();
                self.builder.ins().jump(block, &arguments);
            }
            Terminator::Return { value, pc } => {
                let (value, pc) = (
                    self.owned_value(*value),
                    self.builder.ins().iconst(I32, i64::from(*pc)),
                );
                self.builder
                    .ins()
                    .store(TRUSTED, pc, self.frame, Frame::PC_OFFSET);
                self.builder.ins().return_(&[value]);
            }
            Terminator::Leave(leave) => self.leave(leave),
        }
    }

    fn leave(&mut self, leave: &Leave) {
        let (recipe, spilled) = Recipe::new(self.region, leave);
        let recipe = self.keep(recipe);
        let recipe = self.int(recipe);
        let spilled: Vec<_> = spilled
            .into_iter()
            .map(|operand| self.operand(operand))
            .collect();
        if let Some(&block) = self.spills.get(&spilled) {
            self.builder.ins().jump(block, &[recipe.into()]);
            return;
        }
        let block = self.cold_block();
        let parameter = self.builder.append_block_param(block, I64);
        self.builder.ins().jump(block, &[recipe.into()]);
        self.builder.switch_to_block(block);
        let area = self.int(jit().spilled.as_ptr() as i64);
        for (index, &value) in std::iter::once(&parameter).chain(&spilled).enumerate() {
            self.builder
                .ins()
                .store(TRUSTED, value, area, 8 * index as i32);
        }
        let null = self.int(0);
        self.builder.ins().return_(&[null]);
        self.spills.insert(spilled, block);
    }

    pub(super) fn cold_block(&mut self) -> ir::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// The block that a node's guard goes to when it fails. Counts the guard, if that is wanted.
    pub(super) fn branch_target(&mut self, node: &Node, block: &'a Block) -> ir::Block {
        let target = if block.is_bare_exit() {
            self.cold_block()
        } else {
            self.builder.create_block()
        };
        self.pending.push((target, block));
        let Some(reason) = guard_reason(node) else {
            return target;
        };
        if engine().options.counts {
            self.add_to(jit().guards_executed.as_ptr() as i64, 1);
            if matches!(reason, Reason::Type | Reason::Check) {
                self.add_to(jit().type_guards_executed.as_ptr() as i64, 1);
            }
        }
        // A side trace may rely on the guard's having failed, but the interpreter cannot.
        if let Some(period) = jit()
            .options
            .fail_guards_every
            .filter(|_| reason != Reason::Done)
            .filter(|_| matches!(&block.end, Terminator::Leave(leave) if leave.is_unconditional))
        {
            let counter = self.backend.until_failure.as_ptr() as i64;
            let left = self.add_to(counter, -1);
            let is_due = self.builder.ins().icmp_imm_s(IntCC::Equal, left, 0);
            let (failure, next) = (self.cold_block(), self.builder.create_block());
            self.builder.ins().brif(is_due, failure, &[], next, &[]);
            self.builder.switch_to_block(failure);
            self.add_to(counter, period as i64);
            self.builder.ins().jump(target, &[]);
            self.builder.switch_to_block(next);
        }
        target
    }

    /// Goes on if the condition is `expected`, and otherwise to `target`.
    pub(super) fn expect(&mut self, condition: ir::Value, expected: bool, target: ir::Block) {
        let next = self.builder.create_block();
        let (yes, no) = if expected {
            (next, target)
        } else {
            (target, next)
        };
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        self.builder.switch_to_block(next);
    }

    pub(super) fn expect_int(
        &mut self,
        int: ir::Value,
        condition: IntCC,
        constant: i64,
        target: ir::Block,
    ) {
        let holds = self.builder.ins().icmp_imm_s(condition, int, constant);
        self.expect(holds, true, target);
    }

    /// Runs `body` if the condition is `sense`.
    pub(super) fn when(
        &mut self,
        condition: ir::Value,
        sense: bool,
        is_cold: bool,
        body: impl FnOnce(&mut Self),
    ) {
        let (inner, done) = (
            if is_cold {
                self.cold_block()
            } else {
                self.builder.create_block()
            },
            self.builder.create_block(),
        );
        let (yes, no) = if sense { (inner, done) } else { (done, inner) };
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        self.builder.switch_to_block(inner);
        body(self);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    /// The value of `yes` or of `no`. `is_rare` says that `no` is cold.
    pub(super) fn either(
        &mut self,
        condition: ir::Value,
        is_rare: bool,
        yes: impl FnOnce(&mut Self) -> ir::Value,
        no: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let (other, done) = (
            if is_rare {
                self.cold_block()
            } else {
                self.builder.create_block()
            },
            self.builder.create_block(),
        );
        self.expect(condition, true, other);
        let value = yes(self);
        let result = self
            .builder
            .append_block_param(done, self.builder.func.dfg.value_type(value));
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(other);
        let value = no(self);
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(done);
        result
    }

    pub(super) fn load_at(&mut self, address: i64) -> ir::Value {
        let address = self.int(address);
        self.builder.ins().load(I64, TRUSTED, address, 0)
    }

    /// Adds to the word at an address, and gives the sum.
    pub(super) fn add_to(&mut self, address: i64, amount: i64) -> ir::Value {
        let address = self.int(address);
        self.add_in_place(address, 0, amount)
    }

    pub(super) fn add_in_place(&mut self, base: ir::Value, offset: i32, amount: i64) -> ir::Value {
        let old = self.builder.ins().load(I64, TRUSTED, base, offset);
        let new = self.builder.ins().iadd_imm_s(old, amount);
        self.builder.ins().store(TRUSTED, new, base, offset);
        new
    }

    pub(super) fn assert(&mut self, node: &Node, assertion: Assertion) {
        let assertion = self.keep(assertion);
        let value = node.arguments.first().copied().unwrap_or(Ref::NULL);
        let arguments = [self.int(assertion), self.word(value)];
        self.call(Assertion::test as *const () as i64, &arguments);
    }

    pub(super) fn control(
        &mut self,
        node: &Node,
        operation: Operation,
        otherwise: Option<ir::Block>,
    ) {
        let fuel = heap().fuel.as_ptr() as i64;
        match (operation, otherwise) {
            (Operation::Guard { expected, .. }, Some(exit)) => {
                let condition = self.operand(node.arguments[0]);
                self.expect(condition, expected, exit);
            }
            (Operation::GuardNotNan, Some(exit)) => {
                let float = self.operand(node.arguments[0]);
                self.expect_not_nan(float, exit);
            }
            (Operation::Poll, Some(exit)) => {
                let burns = node.exit().is_some_and(|exit| exit.kind == ExitKind::Poll);
                let left = if burns {
                    self.add_to(fuel, -1)
                } else {
                    self.load_at(fuel)
                };
                self.expect_int(left, IntCC::SignedGreaterThan, 0, exit);
            }
            (Operation::Validate, Some(exit)) => self.validate(exit),
            (Operation::Count(address), _) => _ = self.add_to(address as i64, 1),
            _ => unreachable!("the operation is not one of control"),
        }
    }
}
