//! Calls out of compiled code.

use std::any::Any;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_codegen::isa::CallConv;
use retic_bytecode::{Reg, Routine};
use retic_interp::{Frame, Helper, Return, Type, Unit, engine};

use super::{Lowering, TRUSTED, signature};
use crate::block::Node;
use crate::runtime::{self, CallSite, RAISED, RoutineSite};

/// Room is made for at least so many arguments of a routine, so that most share one place.
const LEAST_ARGUMENTS: usize = 8;

impl Lowering<'_, '_> {
    fn signature(&mut self, convention: CallConv, parameters: usize) -> ir::SigRef {
        let make = || {
            self.builder.import_signature(signature(
                convention,
                parameters,
                convention != CallConv::PreserveAll,
            ))
        };
        *self
            .signatures
            .entry((convention, parameters))
            .or_insert_with(make)
    }

    fn call_with(
        &mut self,
        convention: CallConv,
        function: i64,
        arguments: &[ir::Value],
    ) -> ir::Inst {
        let signature = self.signature(convention, arguments.len());
        let function = self.int(function);
        self.builder
            .ins()
            .call_indirect(signature, function, arguments)
    }

    /// Calls a C function of words.
    pub(super) fn call(&mut self, function: i64, arguments: &[ir::Value]) -> ir::Value {
        let call = self.call_with(self.backend.isa.default_call_conv(), function, arguments);
        self.builder.inst_results(call)[0]
    }

    /// Calls a C function of one word, and keeps every register.
    pub(super) fn call_cold(&mut self, function: i64, argument: ir::Value) {
        let function = self.int(function);
        self.call_with(
            CallConv::PreserveAll,
            self.backend.stubs.call.address as i64,
            &[argument, function],
        );
    }

    pub(super) fn free(&mut self, object: ir::Value) {
        self.call_with(
            CallConv::PreserveAll,
            self.backend.stubs.free.address as i64,
            &[object],
        );
    }

    pub(super) fn call_cold_for_result(&mut self, function: i64, argument: ir::Value) -> ir::Value {
        self.call_cold(function, argument);
        self.load_at(self.backend.stubs.result.as_ptr() as i64)
    }

    pub(super) fn call_helper(&mut self, node: &Node, helper: &Helper) -> ir::Value {
        let mut arguments = Vec::new();
        for (&argument, kind) in node.arguments.iter().zip(helper.parameters) {
            let value = if *kind == Type::Value {
                self.word(argument)
            } else {
                self.operand(argument)
            };
            arguments.push(if *kind == Type::Float {
                self.bits(value)
            } else {
                value
            });
        }
        let result = self.call(helper.function as usize as i64, &arguments);
        match helper.result {
            Type::Float => self.float(result),
            Type::Bool => self.builder.ins().ireduce(I8, result),
            Type::Int | Type::Value => result,
        }
    }

    /// Calls one of the runtime's functions, which take a site and the frame first.
    fn call_out(
        &mut self,
        function: i64,
        site: impl Any,
        argument: ir::Value,
        raised: ir::Block,
    ) -> ir::Value {
        let site = self.keep(site);
        let site = self.int(site);
        let result = self.call(function, &[site, self.frame, argument]);
        self.expect_int(result, IntCC::NotEqual, RAISED as i64, raised);
        result
    }

    pub(super) fn run_routine(
        &mut self,
        node: &Node,
        routine: Routine,
        raised: ir::Block,
    ) -> ir::Value {
        if routine == Routine::Next {
            let iterator = self.word(node.arguments[0]);
            return self.call_out(
                runtime::next as *const () as i64,
                call_site(node),
                iterator,
                raised,
            );
        }
        let argument_count = node.arguments.len();
        let (slot, _) = *self.arguments.insert(
            self.arguments
                .filter(|&(_, room)| room >= argument_count)
                .unwrap_or_else(|| {
                    let room = argument_count.max(LEAST_ARGUMENTS);
                    (
                        self.builder.create_sized_stack_slot(StackSlotData::new(
                            StackSlotKind::ExplicitSlot,
                            8 * room as u32,
                            3,
                        )),
                        room,
                    )
                }),
        );
        for (index, &argument) in node.arguments.iter().enumerate() {
            let argument = self.word(argument);
            self.builder
                .ins()
                .stack_store(I64, argument, slot, 8 * index as i32);
        }
        let (site, arguments) = (call_site(node), self.builder.ins().stack_addr(I64, slot, 0));
        self.call_out(
            runtime::run as *const () as i64,
            RoutineSite {
                site,
                routine,
                argument_count,
            },
            arguments,
            raised,
        )
    }

    fn store_at(&mut self, address: *mut impl Sized, value: ir::Value) {
        let address = self.int(address as i64);
        self.builder.ins().store(TRUSTED, value, address, 0);
    }

    /// Pushes a frame, calls its machine code and pops it, as the engine's stack would. The callee
    /// empties its registers before it returns. Anything unusual is left to `runtime::complete`.
    pub(super) fn invoke(
        &mut self,
        node: &Node,
        unit: &'static Unit,
        raised: ir::Block,
    ) -> ir::Value {
        let (stack, site) = (&engine().stack, call_site(node));
        let (pc, inlined) = (
            self.builder.ins().iconst(I32, i64::from(site.pc)),
            site.depth as i64,
        );
        let [calls, callee, outside, start, null] = [
            self.keep(site.inlined),
            std::ptr::from_ref(unit) as i64,
            Return::OUTSIDE_WORD,
            1,
            0,
        ]
        .map(|int| self.int(int));
        let arguments: Vec<_> = node.arguments[1..]
            .iter()
            .map(|&argument| self.owned_value(argument))
            .collect();
        let frame = self.load_at(stack.top.as_ptr() as i64);
        let header = [
            (
                Frame::field(Reg::FUNCTION).offset,
                self.operand(node.arguments[0]),
            ),
            (Frame::PARENT_OFFSET, self.frame),
            (Frame::UNIT_OFFSET, callee),
            (Frame::RETURNS_OFFSET, outside),
        ];
        let parameters = (0..).map(|index| Frame::field(Reg::variable(index)).offset);
        for (offset, value) in header.into_iter().chain(parameters.zip(arguments)) {
            self.builder.ins().store(TRUSTED, value, frame, offset);
        }
        self.builder
            .ins()
            .store(TRUSTED, pc, self.frame, Frame::PC_OFFSET);
        self.builder
            .ins()
            .store(TRUSTED, calls, self.frame, Frame::INLINED_OFFSET);
        let top = self.builder.ins().iadd_imm_s(frame, unit.frame_size as i64);
        self.store_at(stack.top.as_ptr(), top);
        self.store_at(stack.current.as_ptr(), frame);
        self.add_to(stack.depth.as_ptr() as i64, inlined + unit.depth() as i64);

        // A generator function has no entry point at its start, so its code declines.
        let (code, signature) = (
            self.load_at(unit.native.as_ptr() as i64),
            self.signature(self.backend.isa.default_call_conv(), 2),
        );
        let call = self
            .builder
            .ins()
            .call_indirect(signature, code, &[frame, start]);
        let (result, unusual, done) = (
            self.builder.inst_results(call)[0],
            self.cold_block(),
            self.builder.create_block(),
        );
        self.expect(result, true, unusual);
        let view = self
            .builder
            .ins()
            .load(I64, TRUSTED, frame, Frame::view_offset());
        self.expect(view, false, unusual);
        for offset in header
            .map(|(offset, _)| offset)
            .into_iter()
            .chain([Frame::PC_OFFSET])
        {
            self.builder.ins().store(TRUSTED, null, frame, offset);
        }
        self.store_at(stack.top.as_ptr(), frame);
        self.store_at(stack.current.as_ptr(), self.frame);
        self.add_to(stack.depth.as_ptr() as i64, -inlined - unit.depth() as i64);
        self.builder
            .ins()
            .store(TRUSTED, null, self.frame, Frame::INLINED_OFFSET);
        self.builder.ins().jump(done, &[result.into()]);

        self.builder.switch_to_block(unusual);
        let completed = self.call(runtime::complete as *const () as i64, &[frame, result]);
        self.add_to(stack.depth.as_ptr() as i64, -inlined);
        self.builder
            .ins()
            .store(TRUSTED, null, self.frame, Frame::INLINED_OFFSET);
        self.expect_int(completed, IntCC::NotEqual, RAISED as i64, raised);
        self.builder.ins().jump(done, &[completed.into()]);
        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, I64)
    }
}

fn call_site(node: &Node) -> CallSite {
    CallSite::new(
        node.raising
            .as_ref()
            .expect("a call has an exit for exceptions"),
    )
}
