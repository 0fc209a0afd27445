//! `int`.

use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::arithmetic;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::registry::native_class::{self, NativeClass};
use retic_interp::runtime::helper::Helper;
use retic_interp::runtime::natives::wrap;
use retic_interp::types::strings::ascii;
use retic_interp::types::wide;
use retic_interp::{direct, helpers};
use retic_object::{Integer, Owned, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyInt, PyStrRef};
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("int")
        .helper(&TO_INT_IN_BASE)
        .makes(Makes::Int)
        .direct(direct!(new)),
    Builtin::of("int.to_bytes").helper(&FROM_INT),
    Builtin::of("int.bit_length").direct(direct!(measure, &BIT_LENGTH, &wide::BIT_LENGTH)),
    Builtin::of("int.bit_count").direct(direct!(measure, &BIT_COUNT, &WIDE_BIT_COUNT)),
];

helpers! {
    /// Digits, with perhaps a minus sign before them.
    TO_INT(string: Value) -> Option<Owned>, Reads => ascii(&string)?.parse().ok().map(Owned::from_int);
    TO_INT_IN_BASE(string: Value, base: Value) -> Option<Owned>, Reads => {
        let base = base.int().filter(|base| (2..=36).contains(base))?;
        i64::from_str_radix(ascii(&string)?, base as u32).ok().map(Owned::from_int)
    };
    FROM_INT(int: Value, length: Value, order: Value) -> Option<Owned>, Reads => {
        let bytes = u64::try_from(int.int()?).ok()?.to_le_bytes();
        let (kept, dropped) = bytes.split_at_checked(usize::try_from(length.int()?).ok()?)?;
        let bytes = match ascii(&order).filter(|_| dropped.iter().all(|&byte| byte == 0))? {
            "little" => kept.to_vec(),
            "big" => kept.iter().rev().copied().collect(),
            _ => return None,
        };
        Some(vm().ctx.new_bytes(bytes).into())
    };
    NUMERATOR(int: Value) -> Owned, Reads => int.retain();
    DENOMINATOR(_int: Value) -> Owned, Reads => Owned::from_int(1);
    BIT_COUNT(int: i64) -> i64, Pure => int.unsigned_abs().count_ones().into();
    BIT_LENGTH(int: i64) -> i64, Pure => i64::from(64 - int.unsigned_abs().leading_zeros());
    /// -1 if only the host can tell.
    WIDE_BIT_COUNT(int: Integer) -> i64, Pure => int.wide().map_or(-1, |int| int.magnitude.count_ones().into());
}

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    if o.has_class(value, heap().classes.str) {
        return o.attempt_to_make(call.owner, &TO_INT, &[value]);
    }
    match o.as_float(value) {
        Some(float) => arithmetic::truncate(o, float),
        None => o.as_integer(value).map(|int| int.owned()),
    }
}

/// With the helper for an int that fits a register, and that for any other.
fn measure<O: Observer>(
    o: &mut O,
    call: &Call<O>,
    narrow: &'static Helper,
    wide: &'static Helper,
) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    if let Some(int) = o.as_int(value) {
        return Some(o.call::<i64, 1>(narrow, [int.word()]).owned());
    }
    if !o.has_class(value, call.owner) {
        return None;
    }
    let count = o.call(wide, [value.word()]);
    o.require(count, Condition::GreaterOrEqual, 0)?;
    Some(count.owned())
}

/// Refuses the decimal text of an int if it has more digits than `sys.set_int_max_str_digits` allows.
fn limit_digits(text: PyStrRef) -> PyResult<PyStrRef> {
    let (limit, bytes) = (vm().state.int_max_str_digits.load(), text.as_bytes());
    match limit == 0 || bytes.strip_prefix(b"-").unwrap_or(bytes).len() <= limit {
        true => Ok(text),
        false => Err(vm().new_value_error(format!(
            "Exceeds the limit ({limit} digits) for integer string conversion; use sys.set_int_max_str_digits() to increase the limit"
        ))),
    }
}

pub(super) fn install() {
    let attributes = vec![("numerator", &NUMERATOR), ("denominator", &DENOMINATOR)];
    native_class::register(
        heap().classes.int,
        NativeClass {
            attributes,
            ..Default::default()
        },
    );
    hook_slot!(vm().ctx.types.int_type, repr, |original,
                                               int: &PyObject,
                                               vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        original(int, vm).and_then(limit_digits)
    });
    // The host gives an instance of a subclass back as it is.
    wrap("builtins", "int.__round__", |original, arguments| {
        let rounded = original.call(arguments)?;
        Ok(match rounded.downcast_ref::<PyInt>() {
            Some(int) if Value::of(int).int().is_none() => {
                vm().ctx.new_bigint(int.as_bigint()).into()
            }
            _ => rounded,
        })
    });
}
