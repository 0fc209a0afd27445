//! Small functions that compiled code calls on its cold paths. They keep every register, so that
//! such a call does not push the hot path's values out of theirs.

use std::cell::Cell;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use retic_object::{DEAD_COUNT, Field, Pool};

use super::assembly::Executable;
use super::{TRUSTED, draft, signature};

pub(super) struct Stubs {
    /// Takes a word and a function of one word. The result goes to `result`.
    pub call: Executable,
    pub result: Box<Cell<u64>>,
    /// Frees an object. Only one that holds references makes it save all the registers.
    pub free: Executable,
}

impl Stubs {
    pub fn new(isa: &OwnedTargetIsa, context: &mut FunctionBuilderContext) -> Option<Self> {
        let mut assemble = |parameters, body: &dyn Fn(&mut FunctionBuilder<'_>, &[ir::Value])| {
            let function = draft(
                isa,
                context,
                signature(CallConv::PreserveAll, parameters, false),
                body,
            );
            Executable::assemble(isa.clone(), function)
        };
        let result = Box::new(Cell::new(0));
        let call = assemble(2, &|builder, parameters| {
            let callee = builder.import_signature(signature(isa.default_call_conv(), 1, true));
            let call = builder
                .ins()
                .call_indirect(callee, parameters[1], &parameters[..1]);
            let (word, place) = (
                builder.inst_results(call)[0],
                builder.ins().iconst(I64, result.as_ptr() as i64),
            );
            builder.ins().store(TRUSTED, word, place, 0);
            builder.ins().return_(&[]);
        })?;
        let free = assemble(1, &|builder, parameters| {
            free(builder, parameters[0], &call)
        })?;
        Some(Self { call, result, free })
    }
}

fn free(builder: &mut FunctionBuilder<'_>, object: ir::Value, call: &Executable) {
    let (other, pool) = (
        builder.create_block(),
        builder.ins().load(I64, TRUSTED, object, Field::POOL.offset),
    );
    let tests = Pool::leaf_tests().map(|(field, expected)| (pool, field, expected));
    for (base, field, expected) in
        tests
            .into_iter()
            .chain([(object, Field::COUNT, DEAD_COUNT as i64)])
    {
        let (word, next) = (
            builder.ins().load(I64, TRUSTED, base, field.offset),
            builder.create_block(),
        );
        let holds = builder.ins().icmp_imm_s(IntCC::Equal, word, expected);
        builder.ins().brif(holds, next, &[], other, &[]);
        builder.switch_to_block(next);
    }
    let (first, zero) = (
        builder.ins().load(I64, TRUSTED, pool, Pool::FREE.offset),
        builder.ins().iconst(I64, 0),
    );
    for (base, field, word) in [
        (object, Field::COUNT, zero),
        (object, Pool::LINK, first),
        (pool, Pool::FREE, object),
    ] {
        builder.ins().store(TRUSTED, word, base, field.offset);
    }
    builder.ins().return_(&[]);

    builder.switch_to_block(other);
    let callee = builder.import_signature(signature(CallConv::PreserveAll, 2, false));
    let [call, destroy] = [
        call.address as i64,
        retic_object::destroy_deferring as *const () as i64,
    ]
    .map(|address| builder.ins().iconst(I64, address));
    builder
        .ins()
        .call_indirect(callee, call, &[object, destroy]);
    builder.ins().return_(&[]);
}
