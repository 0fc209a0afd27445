//! Helpers whose common case is a few instructions. The rest still goes to the helper.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use retic_interp::{Helper, Intrinsic};
use retic_object::{Handle, Str, heap};

use super::{Lowering, TRUSTED};
use crate::block::Node;
use crate::trace::Ref;

impl Lowering<'_, '_> {
    fn byte_length(&mut self, text: Ref) -> ir::Value {
        let field = heap().layout.str_parts[1];
        match text.as_object() {
            Some(constant) => self.int(Str::expect(&constant).bytes().len() as i64),
            None => {
                let text = self.operand(text);
                self.field(text, field)
            }
        }
    }

    fn byte_at(&mut self, text: Ref, index: ir::Value) -> ir::Value {
        let text = self.operand(text);
        let bytes = self.field(text, heap().layout.str_parts[0]);
        let address = self.builder.ins().iadd(bytes, index);
        self.builder.ins().uload8(I64, TRUSTED, address, 0)
    }

    /// Compares two strings, by `of_bytes` if each has one byte.
    fn compare_texts(
        &mut self,
        node: &Node,
        helper: &Helper,
        of_bytes: impl FnOnce(&mut Self, ir::Value, ir::Value) -> ir::Value,
    ) -> ir::Value {
        let texts = [node.arguments[0], node.arguments[1]];
        let [left, right] = texts.map(|text| {
            let length = self.byte_length(text);
            self.builder.ins().bxor_imm_s(length, 1)
        });
        let has_other_length = self.builder.ins().bor(left, right);
        let are_short = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::Equal, has_other_length, 0);
        let compare = |this: &mut Self| {
            let first = this.int(0);
            let [left, right] = texts.map(|text| this.byte_at(text, first));
            of_bytes(this, left, right)
        };
        self.either(are_short, false, compare, |this| {
            this.call_helper(node, helper)
        })
    }

    pub(super) fn intrinsic(
        &mut self,
        node: &Node,
        helper: &Helper,
        intrinsic: Intrinsic,
    ) -> ir::Value {
        let (subject, function) = (node.arguments[0], helper.function as usize as i64);
        let first = self.operand(subject);
        match intrinsic {
            Intrinsic::TextLength | Intrinsic::AsciiLength => {
                let (bytes, characters) = (
                    self.byte_length(subject),
                    self.field(first, heap().layout.str_parts[2]),
                );
                let is_ascii = self.builder.ins().icmp(IntCC::Equal, bytes, characters);
                self.either(
                    is_ascii,
                    true,
                    |_| bytes,
                    |this| this.call_cold_for_result(function, first),
                )
            }
            Intrinsic::CodeAt => {
                let index = self.operand(node.arguments[1]);
                self.byte_at(subject, index)
            }
            Intrinsic::TextEqual => self.compare_texts(node, helper, |this, left, right| {
                this.builder.ins().icmp(IntCC::Equal, left, right)
            }),
            Intrinsic::TextOrder => self.compare_texts(node, helper, |this, left, right| {
                this.builder.ins().isub(left, right)
            }),
            Intrinsic::Floor => self.builder.ins().floor(first),
            Intrinsic::Ceiling => self.builder.ins().ceil(first),
            Intrinsic::Nearest => self.builder.ins().nearest(first),
            Intrinsic::Truncate => self.builder.ins().trunc(first),
        }
    }
}
