//! Loads, stores and allocation.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use retic_interp::{Operation, Type};
use retic_object::{FRESH_COUNT, Field, List, Pool, Space, Storage, heap};

use super::{Lowering, TRUSTED};
use crate::block::{Form, Node};
use crate::trace::Ref;

/// # Safety
/// The list is not locked.
unsafe extern "C" fn make_room(list: List) {
    // SAFETY: by the contract.
    unsafe { list.vector() }.reserve(1);
}

impl Lowering<'_, '_> {
    pub(super) fn field(&mut self, object: ir::Value, field: Field) -> ir::Value {
        self.builder.ins().load(I64, TRUSTED, object, field.offset)
    }

    fn element_address(&mut self, array: ir::Value, index: ir::Value) -> ir::Value {
        let offset = self.builder.ins().ishl_imm_u(index, 3);
        self.builder.ins().iadd(array, offset)
    }

    pub(super) fn element(&mut self, array: ir::Value, index: ir::Value) -> ir::Value {
        let address = self.element_address(array, index);
        self.builder.ins().load(I64, TRUSTED, address, 0)
    }

    pub(super) fn load(&mut self, node: &Node, operation: Operation) -> ir::Value {
        let (object, layout) = (self.base(node.arguments[0]), &heap().layout);
        if let Operation::Load(field) = operation {
            return self.field(object, field);
        }
        let items = self.field(
            object,
            if operation == Operation::ListItem {
                layout.list_items
            } else {
                layout.tuple_items
            },
        );
        let index = self.operand(node.arguments[1]);
        self.element(items, index)
    }

    /// An object or an address.
    fn base(&mut self, operand: Ref) -> ir::Value {
        if operand.kind() == Type::Bool {
            self.word(operand)
        } else {
            self.operand(operand)
        }
    }

    pub(super) fn allocate(&mut self, pool: &'static Pool) -> ir::Value {
        let address = self.int(pool.address());
        let first = self.field(address, Pool::FREE);
        let record = self.either(
            first,
            true,
            |_| first,
            |this| this.call_cold_for_result(Pool::grow as *const () as i64, address),
        );
        let (next, count) = (self.field(record, Pool::LINK), self.int(FRESH_COUNT as i64));
        self.builder
            .ins()
            .store(TRUSTED, next, address, Pool::FREE.offset);
        self.builder
            .ins()
            .store(TRUSTED, count, record, Field::COUNT.offset);
        if pool.counts_class() {
            let class = self.int(pool.class().bits() as i64);
            self.retain(class, Form::OTHER);
        }
        record
    }

    pub(super) fn store(&mut self, node: &Node, operation: Operation) {
        let (object, layout, last) = (
            self.base(node.arguments[0]),
            &heap().layout,
            node.arguments.len() - 1,
        );
        let (value, form) = (node.arguments[last], node.forms[last]);
        match operation {
            Operation::Store(field) if field.storage == Storage::Word => {
                let word = self.operand(value);
                self.builder
                    .ins()
                    .store(TRUSTED, word, object, field.offset);
            }
            Operation::Store(field) => self.overwrite(object, field, value, form, node.form),
            Operation::SetListItem => {
                let (items, index) = (
                    self.field(object, layout.list_items),
                    self.operand(node.arguments[1]),
                );
                let place = self.element_address(items, index);
                self.overwrite(place, Field::object(0, Space::Item), value, form, node.form);
            }
            _ => {
                let (length, capacity) = (
                    self.field(object, layout.list_length),
                    self.field(object, layout.list_capacity),
                );
                let is_full = self.builder.ins().icmp(IntCC::Equal, length, capacity);
                self.when(is_full, true, true, |this| {
                    this.call_cold(make_room as *const () as i64, object)
                });
                let (item, items) = (
                    self.owned_object(value, form),
                    self.field(object, layout.list_items),
                );
                let (place, longer) = (
                    self.element_address(items, length),
                    self.builder.ins().iadd_imm_s(length, 1),
                );
                self.builder.ins().store(TRUSTED, item, place, 0);
                self.builder
                    .ins()
                    .store(TRUSTED, longer, object, layout.list_length.offset);
            }
        }
    }

    /// Stores a value and releases the one that was there. A number goes into the old box, if
    /// nothing else refers to that.
    fn overwrite(
        &mut self,
        object: ir::Value,
        field: Field,
        value: Ref,
        form: Form,
        old_form: Form,
    ) {
        let old = old_form
            .may_be(Form::POINTER)
            .then(|| self.field(object, field));
        let replace = |this: &mut Self| {
            let new = if field.storage == Storage::Object {
                this.owned_object(value, form)
            } else if let Ref::Var(_, Type::Float) = value {
                // The optimiser boxes any that could be NaN.
                let float = this.operand(value);
                this.inline_float(float)
            } else {
                this.owned_value(value)
            };
            this.builder.ins().store(TRUSTED, new, object, field.offset);
            old.into_iter().for_each(|old| this.release(old, old_form));
        };
        let is_number = matches!(value.kind(), Type::Int | Type::Float) && value.as_int().is_none();
        let Some(old) = old.filter(|_| {
            is_number && field.storage == Storage::Object && old_form.may_be(Form::BOX)
        }) else {
            return replace(self);
        };
        let (shared, done) = (self.builder.create_block(), self.builder.create_block());
        if old_form.may_be(Form::NULL) {
            self.expect(old, true, shared);
        }
        let pool = if value.kind() == Type::Int {
            heap().pools.int
        } else {
            heap().pools.float
        };
        for (field, expected) in [
            (Field::COUNT, FRESH_COUNT as i64),
            (Field::POOL, pool.address()),
        ] {
            let word = self.field(old, field);
            self.expect_int(word, IntCC::Equal, expected, shared);
        }
        let number = self.operand(value);
        match value.kind() {
            Type::Int => self.set_int(old, number),
            _ => {
                _ = self
                    .builder
                    .ins()
                    .store(TRUSTED, number, old, heap().layout.float.offset)
            }
        }
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(shared);
        replace(self);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }
}
