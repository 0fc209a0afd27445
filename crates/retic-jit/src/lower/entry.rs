//! The way into a region's code, which declines unless the frame and the engine suit it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::Switch;
use retic_bytecode::Reg;
use retic_interp::{Frame, engine};
use retic_object::{heap, vm};
use rustpython_vm::bytecode::CodeFlags;

use super::{Lowering, TRUSTED};
use crate::region::Region;

impl Lowering<'_, '_> {
    /// Goes to the block of the entry point at `pc`.
    pub(super) fn dispatch(
        &mut self,
        pc: ir::Value,
        entries: impl Iterator<Item = (u16, ir::Block)>,
    ) {
        let (decline, unit, stack) = (self.cold_block(), self.region.unit, &engine().stack);
        let function = self.field(self.frame, Frame::field(Reg::FUNCTION));
        let globals = self.field(function, heap().layout.function.globals);
        self.expect_int(
            globals,
            IntCC::Equal,
            self.region.globals.bits() as i64,
            decline,
        );
        if !unit.code().flags.contains(CodeFlags::OPTIMIZED) {
            let namespace =
                self.builder
                    .ins()
                    .load(I64, TRUSTED, self.frame, Frame::NAMESPACE_OFFSET);
            self.expect(namespace, false, decline);
        }

        // The frames that the code inlines must be allowed too.
        let (depth, limit) = (
            self.load_at(stack.depth.as_ptr() as i64),
            self.load_at(vm().recursion_limit.as_ptr() as i64),
        );
        let deepest = self
            .builder
            .ins()
            .iadd_imm_s(depth, self.region.inline_depth.get() as i64);
        let is_allowed = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThanOrEqual, deepest, limit);
        self.expect(is_allowed, true, decline);
        let (top, native_top) = (
            self.load_at(stack.top.as_ptr() as i64),
            self.builder.ins().get_stack_pointer(I64),
        );
        // Each thread has limits of its own.
        let (limit, native_limit) = (
            self.load_at(stack.limit.as_ptr() as i64),
            self.load_at(stack.native_limit.as_ptr() as i64),
        );
        for (lower, upper) in [(top, limit), (native_limit, native_top)] {
            let has_room = self
                .builder
                .ins()
                .icmp(IntCC::UnsignedLessThan, lower, upper);
            self.expect(has_room, true, decline);
        }

        // The interpreter takes over if a safe point is due.
        let fuel = self.add_to(heap().fuel.as_ptr() as i64, -1);
        self.expect_int(fuel, IntCC::SignedGreaterThan, 0, decline);
        self.validate(decline);
        let mut switch = Switch::new();
        entries.for_each(|(index, block)| {
            switch.set_entry(unit.bytecode.entries[usize::from(index)].into(), block)
        });
        switch.emit(self.builder, pc, decline);
        self.builder.switch_to_block(decline);
        let null = self.int(0);
        self.builder.ins().return_(&[null]);
    }

    /// Goes on if the region's assumptions hold.
    pub(super) fn validate(&mut self, exit: ir::Block) {
        let (epoch, validated) = (
            self.load_at(engine().epoch.as_ptr() as i64),
            self.load_at(self.region.validated.as_ptr() as i64),
        );
        let is_current = self.builder.ins().icmp(IntCC::Equal, epoch, validated);
        self.when(is_current, false, false, |this| {
            let region = this.int(std::rc::Rc::as_ptr(this.region) as i64);
            let is_valid = this.call(Region::revalidate as *const () as i64, &[region]);
            let is_valid = this.builder.ins().ireduce(I8, is_valid);
            this.expect(is_valid, true, exit);
        });
    }
}
