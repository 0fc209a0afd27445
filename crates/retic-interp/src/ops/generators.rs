//! Making generators, and specialising to them.

use std::cell::RefCell;

use retic_bytecode::{Pc, Reg};
use retic_object::{Field, Global, Pool, Value};

use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::frame::Frame;
use crate::runtime::generator::{self, Generator, Kind, POSITION, SUSPENDED, UNIT, position};
use crate::runtime::unit::Unit;

/// By the number of registers, and the kind.
#[derive(Default)]
pub(crate) struct Pools(RefCell<Vec<[Option<&'static Pool>; 3]>>);

impl Pools {
    fn for_registers(&self, count: usize, kind: Kind) -> &'static Pool {
        let mut pools = self.0.borrow_mut();
        if pools.len() <= count {
            pools.resize(count + 1, [None; 3]);
        }
        pools[count][kind as usize].get_or_insert_with(|| {
            Pool::of_engine(
                kind.class().as_class(),
                Frame::HEADER_SIZE / 8,
                count + kind.extras(),
            )
        })
    }
}

/// A generator that is at `pc`, with these as its first registers.
#[inline(never)]
pub(crate) fn make<O: Observer>(
    o: &mut O,
    unit: &'static Unit,
    pc: Pc,
    registers: &[Val<O>],
) -> Own<O> {
    if unit.bytecode.cleans_up && (O::RECORDS || unit.is_checked) {
        engine().require_exact_lifetimes();
    }
    let kind = Kind::of(unit.code());
    let generator = o.allocate(
        GENERATOR_POOLS
            .get()
            .for_registers(unit.bytecode.register_count, kind),
    );
    o.store_constant(generator.borrow(), UNIT, std::ptr::from_ref(unit) as i64);
    o.store_constant(generator.borrow(), POSITION, position(SUSPENDED, pc));
    if !unit.bytecode.needs_closing && kind == Kind::Generator {
        o.store_constant(generator.borrow(), Field::FLAGS, Field::FINALIZED_FLAGS);
    }
    let first = Frame::field_in_generator(Reg::FUNCTION);
    for (index, register) in registers.iter().enumerate() {
        o.initialize(generator.borrow(), first.nth(index), register.retain());
    }
    generator
}

/// Specialises to the code of one of our generators.
pub fn pin_generator<O: Observer>(o: &mut O, generator: Val<O>) {
    o.class_for(generator, Reason::Identity);
    // Only while the code is alive does the address of its unit stand for it.
    o.value(Value::of(Generator::at(generator.now).frame.unit().code()));
    for field in [Field::POOL, generator::UNIT] {
        let word = o.load_word(generator, field);
        o.pin_int(word);
    }
}

pub(crate) static GENERATOR_POOLS: Global<Pools> = Global::unset();
