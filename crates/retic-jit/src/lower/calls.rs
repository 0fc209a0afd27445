//! Calls out of compiled code.

use std::any::Any;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_codegen::isa::CallConv;
use retic_bytecode::{Reg, Routine};
use retic_interp::{Frame, Helper, Type, Unit, engine};

use super::{Lowering, TRUSTED, signature};
use crate::block::Node;
use crate::runtime::{self, CallSite, InvokeSite, RAISED, RoutineSite};

/// Room is made for at least so many arguments of a routine, so that most share one place.
const LEAST_ARGUMENTS: usize = 8;

impl Lowering<'_, '_> {
    fn call_with(
        &mut self,
        convention: CallConv,
        function: i64,
        arguments: &[ir::Value],
    ) -> ir::Inst {
        let make = || {
            self.builder.import_signature(signature(
                convention,
                arguments.len(),
                convention != CallConv::PreserveAll,
            ))
        };
        let signature = *self
            .signatures
            .entry((convention, arguments.len()))
            .or_insert_with(make);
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
            self.backend.cold_call.address as i64,
            &[argument, function],
        );
    }

    pub(super) fn call_cold_for_result(&mut self, function: i64, argument: ir::Value) -> ir::Value {
        self.call_cold(function, argument);
        self.load_at(self.backend.cold_result.as_ptr() as i64)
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
        extra: &[ir::Value],
        raised: ir::Block,
    ) -> ir::Value {
        let site = Box::new(site);
        let mut arguments = vec![self.int(std::ptr::from_ref(&*site) as i64), self.frame];
        self.products.sites.push(site);
        arguments.extend(extra);
        let result = self.call(function, &arguments);
        self.expect_int(result, IntCC::NotEqual, RAISED as i64, raised);
        result
    }

    pub(super) fn run_routine(
        &mut self,
        node: &Node,
        routine: Routine,
        raised: ir::Block,
    ) -> ir::Value {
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
            &[arguments],
            raised,
        )
    }

    pub(super) fn invoke(
        &mut self,
        node: &Node,
        unit: &'static Unit,
        raised: ir::Block,
    ) -> ir::Value {
        let arguments: Vec<_> = node
            .arguments
            .iter()
            .map(|&argument| self.owned_value(argument))
            .collect();
        let frame = self.load_at(engine().stack.top.as_ptr() as i64);
        for (argument, register) in arguments
            .into_iter()
            .zip(std::iter::once(Reg::FUNCTION).chain((0..).map(Reg::variable)))
        {
            self.builder
                .ins()
                .store(TRUSTED, argument, frame, Frame::field(register).offset);
        }
        self.call_out(
            runtime::invoke as *const () as i64,
            InvokeSite::new(call_site(node), unit),
            &[],
            raised,
        )
    }
}

fn call_site(node: &Node) -> CallSite {
    CallSite::new(node.exit().expect("a call has an exit for exceptions"))
}
