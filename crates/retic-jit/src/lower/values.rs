//! Boxing, unboxing, class tests and reference counts.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use retic_interp::{Constant, Type};
use retic_object::{DEAD_COUNT, Field, Heap, Owned, Value, heap};

use super::{Lowering, TRUSTED};
use crate::block::{Form, Node};
use crate::optimise::inline_constant;
use crate::trace::Ref;

const POINTER_BITS: i64 = Value::POINTER_LIMIT.trailing_zeros() as i64;
const TAG_WIDTH: i64 = Value::INT_TAG_WIDTH as i64;

pub(super) fn machine_type(kind: Type) -> ir::Type {
    match kind {
        Type::Value | Type::Int => I64,
        Type::Float => F64,
        Type::Bool => I8,
    }
}

extern "C" fn box_float_bits(bits: u64) -> Owned {
    Owned::box_float(f64::from_bits(bits))
}

impl Lowering<'_, '_> {
    pub(super) fn int(&mut self, int: i64) -> ir::Value {
        self.builder.ins().iconst(I64, int)
    }

    fn object(&mut self, value: Value) -> ir::Value {
        self.int(value.bits() as i64)
    }

    /// An operand in its own machine type.
    pub(super) fn operand(&mut self, operand: Ref) -> ir::Value {
        match operand {
            Ref::Var(var, _) => self.values[&var],
            Ref::Constant(Constant::Object(object)) => self.object(object),
            Ref::Constant(Constant::Int(int)) => self.int(int),
            Ref::Constant(Constant::Float(bits)) => {
                self.builder.ins().f64const(f64::from_bits(bits))
            }
            Ref::Constant(Constant::Bool(flag)) => self.builder.ins().iconst(I8, i64::from(flag)),
        }
    }

    /// An operand that needs no box, as a borrowed value.
    pub(super) fn word(&mut self, operand: Ref) -> ir::Value {
        if let Some(value) = inline_constant(operand).or(operand.as_bool().map(Value::from_bool)) {
            return self.object(value);
        }
        let value = self.operand(operand);
        if operand.kind() != Type::Bool {
            return value;
        }
        let [no, yes] = heap().bools.map(|flag| self.object(flag));
        self.builder.ins().select(value, yes, no)
    }

    pub(super) fn bits(&mut self, float: ir::Value) -> ir::Value {
        self.builder.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    pub(super) fn float(&mut self, bits: ir::Value) -> ir::Value {
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    fn untag_int(&mut self, value: ir::Value) -> ir::Value {
        let shifted = self.builder.ins().ishl_imm_u(value, TAG_WIDTH);
        self.builder.ins().sshr_imm_u(shifted, TAG_WIDTH)
    }

    /// The word of a float that is not NaN.
    pub(super) fn inline_float(&mut self, float: ir::Value) -> ir::Value {
        let bits = self.bits(float);
        self.builder
            .ins()
            .iadd_imm_s(bits, Value::POINTER_LIMIT as i64)
    }

    pub(super) fn expect_not_nan(&mut self, float: ir::Value, exit: ir::Block) {
        let is_number = self.builder.ins().fcmp(FloatCC::Ordered, float, float);
        self.expect(is_number, true, exit);
    }

    /// An operand as a value with a reference. One that is a value already has been given that.
    pub(super) fn owned_value(&mut self, operand: Ref) -> ir::Value {
        if operand.kind() == Type::Value || inline_constant(operand).is_some() {
            return self.word(operand);
        }
        let number = self.operand(operand);
        match operand.kind() {
            Type::Int => {
                let narrowed = self.untag_int(number);
                let fits = self.builder.ins().icmp(IntCC::Equal, narrowed, number);
                let inline =
                    |this: &mut Self| this.builder.ins().bor_imm_s(number, Value::INT_TAG as i64);
                self.either(fits, true, inline, |this| {
                    this.call_cold_for_result(Owned::box_int as *const () as i64, number)
                })
            }
            Type::Float => {
                let is_number = self.builder.ins().fcmp(FloatCC::Ordered, number, number);
                let inline = |this: &mut Self| this.inline_float(number);
                self.either(is_number, true, inline, |this| {
                    let bits = this.bits(number);
                    this.call_cold_for_result(box_float_bits as *const () as i64, bits)
                })
            }
            _ => {
                let flag = self.word(operand);
                self.retain(flag, Form::OTHER);
                flag
            }
        }
    }

    /// As `owned_value`, as a pointer.
    pub(super) fn owned_object(&mut self, operand: Ref, form: Form) -> ir::Value {
        let (layout, pools) = (&heap().layout, &heap().pools);
        match operand.kind() {
            Type::Float => {
                let (float, boxed) = (self.operand(operand), self.allocate(pools.float));
                self.builder
                    .ins()
                    .store(TRUSTED, float, boxed, layout.float.offset);
                boxed
            }
            Type::Int => {
                let int = self.operand(operand);
                let index = self.builder.ins().iadd_imm_s(int, -Heap::FIRST_CACHED_INT);
                let cached = |this: &mut Self| {
                    let table = this.int(heap().cached_ints.as_ptr() as i64);
                    let boxed = this.element(table, index);
                    this.retain(boxed, Form::BOX);
                    boxed
                };
                if operand.as_int().is_some_and(|int| {
                    (0..Heap::CACHED_INTS as i64)
                        .contains(&int.wrapping_sub(Heap::FIRST_CACHED_INT))
                }) {
                    return cached(self);
                }
                let is_cached = self.builder.ins().icmp_imm_u(
                    IntCC::UnsignedLessThan,
                    index,
                    Heap::CACHED_INTS as i64,
                );
                self.either(is_cached, false, cached, |this| {
                    let boxed = this.allocate(pools.int);
                    this.set_int(boxed, int);
                    boxed
                })
            }
            Type::Value if form.may_be(Form::INLINE) => {
                let value = self.operand(operand);
                let is_pointer = self.is_pointer(value);
                self.either(
                    is_pointer,
                    true,
                    |_| value,
                    |this| this.call_cold_for_result(Owned::boxed as *const () as i64, value),
                )
            }
            _ => self.owned_value(operand),
        }
    }

    pub(super) fn set_int(&mut self, boxed: ir::Value, int: ir::Value) {
        let layout = &heap().layout;
        let (magnitude, sign) = (
            self.builder.ins().iabs(int),
            self.builder
                .ins()
                .icmp_imm_s(IntCC::SignedGreaterThanOrEqual, int, 0),
        );
        self.builder
            .ins()
            .store(TRUSTED, magnitude, boxed, layout.int_magnitude.offset);
        self.builder
            .ins()
            .store(TRUSTED, sign, boxed, layout.int_sign.offset);
    }

    /// Null counts as a pointer here.
    fn is_pointer(&mut self, value: ir::Value) -> ir::Value {
        let high = self.builder.ins().ushr_imm_u(value, POINTER_BITS);
        self.builder.ins().icmp_imm_s(IntCC::Equal, high, 0)
    }

    fn is_inline_int(&mut self, value: ir::Value) -> ir::Value {
        let tag = self.builder.ins().sshr_imm_u(value, 64 - TAG_WIDTH);
        self.builder.ins().icmp_imm_s(IntCC::Equal, tag, -1)
    }

    fn is_inline_float(&mut self, value: ir::Value) -> ir::Value {
        let high = self.builder.ins().ushr_imm_u(value, POINTER_BITS);
        let high = self.builder.ins().iadd_imm_s(high, -1);
        self.builder.ins().icmp_imm_u(
            IntCC::UnsignedLessThan,
            high,
            (Value::INT_TAG >> POINTER_BITS) as i64 - 1,
        )
    }

    /// Goes on if the value, which is not null, is a pointer to an object of the class.
    fn expect_object(
        &mut self,
        value: ir::Value,
        form: Form,
        class: Option<Value>,
        exit: ir::Block,
    ) {
        if form.may_be(Form::INLINE) {
            let is_pointer = self.is_pointer(value);
            self.expect(is_pointer, true, exit);
        }
        if let Some(class) = class {
            let own = self.field(value, Field::CLASS);
            self.expect_int(own, IntCC::Equal, class.bits() as i64, exit);
        }
    }

    pub(super) fn guard_class(&mut self, node: &Node, class: Value, exit: ir::Block) {
        let (value, form) = (self.operand(node.arguments[0]), node.forms[0]);
        if !form.and(Form::of_class(class)).may_be(Form::INLINE) {
            return self.expect_object(value, form, Some(class), exit);
        }
        let is_inline = if class == heap().classes.int {
            self.is_inline_int(value)
        } else {
            self.is_inline_float(value)
        };
        self.when(is_inline, false, true, |this| {
            this.expect_object(value, form, Some(class), exit)
        });
    }

    /// A value that was seen inline and turns out boxed takes the exit, whose trace handles both.
    pub(super) fn unbox_int(&mut self, node: &Node, boxed: bool, exit: ir::Block) -> ir::Value {
        let (value, form, layout) = (
            self.operand(node.arguments[0]),
            node.forms[0],
            &heap().layout,
        );
        let from_box = |this: &mut Self| {
            this.expect_object(
                value,
                form,
                (!node.knows_class).then_some(heap().classes.int),
                exit,
            );
            let (tag, magnitude) = (
                this.field(value, layout.int_tag),
                this.field(value, layout.int_magnitude),
            );
            this.expect_int(tag, IntCC::Equal, layout.int_small_tag, exit);
            this.expect_int(magnitude, IntCC::SignedGreaterThanOrEqual, 0, exit);
            let (sign, negated) = (
                this.builder
                    .ins()
                    .load(I8, TRUSTED, value, layout.int_sign.offset),
                this.builder.ins().ineg(magnitude),
            );
            this.builder.ins().select(sign, magnitude, negated)
        };
        if !form.may_be(Form::INLINE) {
            return from_box(self);
        }
        let is_inline = self.is_inline_int(value);
        if boxed {
            return self.either(is_inline, false, |this| this.untag_int(value), from_box);
        }
        self.expect(is_inline, true, exit);
        self.untag_int(value)
    }

    /// There is no exit where the class is known, and the result's form allows NaN.
    pub(super) fn unbox_float(
        &mut self,
        node: &Node,
        boxed: bool,
        exit: Option<ir::Block>,
    ) -> ir::Value {
        let (value, form) = (self.operand(node.arguments[0]), node.forms[0]);
        let class_exit = exit.filter(|_| !node.knows_class);
        let from_box = |this: &mut Self| {
            if let Some(exit) = class_exit {
                this.expect_object(value, form, Some(heap().classes.float), exit);
            }
            let offset = heap().layout.float.offset;
            let float = this.builder.ins().load(F64, TRUSTED, value, offset);
            if let Some(exit) = exit.filter(|_| !node.form.may_be(Form::NAN)) {
                this.expect_not_nan(float, exit);
            }
            float
        };
        let untag = |this: &mut Self| {
            let bits = this
                .builder
                .ins()
                .iadd_imm_s(value, -(Value::POINTER_LIMIT as i64));
            this.float(bits)
        };
        if !form.may_be(Form::INLINE) {
            return from_box(self);
        }
        let is_inline = if class_exit.is_some() {
            self.is_inline_float(value)
        } else {
            self.builder.ins().ushr_imm_u(value, POINTER_BITS)
        };
        match class_exit {
            Some(exit) if !boxed => {
                self.expect(is_inline, true, exit);
                untag(self)
            }
            _ => self.either(is_inline, !boxed, untag, from_box),
        }
    }

    /// Runs `body` if the value is a pointer that is not null.
    fn if_counted(&mut self, value: ir::Value, form: Form, body: impl FnOnce(&mut Self)) {
        if form.is_within(Form::POINTER) {
            return body(self);
        }
        if !form.may_be(Form::INLINE) {
            return self.when(value, true, false, body);
        }
        let is_pointer = self.is_pointer(value);
        let unless_null = |this: &mut Self| {
            if form.may_be(Form::NULL) {
                this.when(value, true, false, body)
            } else {
                body(this)
            }
        };
        self.when(is_pointer, true, !form.may_be(Form::OTHER), unless_null);
    }

    pub(super) fn retain(&mut self, value: ir::Value, form: Form) {
        self.if_counted(value, form, |this| {
            _ = this.add_in_place(value, Field::COUNT.offset, 1)
        });
    }

    pub(super) fn release(&mut self, value: ir::Value, form: Form) {
        self.if_counted(value, form, |this| {
            let count = this.add_in_place(value, Field::COUNT.offset, -1);
            let low = this.builder.ins().ireduce(I32, count);
            let is_dead = this
                .builder
                .ins()
                .icmp_imm_u(IntCC::Equal, low, DEAD_COUNT as i64);
            this.when(is_dead, true, true, |this| match form.may_be(Form::BOX) {
                true => this.free(value),
                false => this.call_cold(retic_object::destroy_deferring as *const () as i64, value),
            });
        });
    }
}
