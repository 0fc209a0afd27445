//! What dates and times share: their fields as arguments, and as the bytes of a pickle.

use retic_native::arguments::{Arguments, size};
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytes, PyStr, PyType};
use rustpython_vm::common::hash::{PyHash, fix_sentinel};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult};

use super::calendar::{Checked, Clock, Day};

/// In a pickle, the top bit of the month or of the hour.
pub(super) const FOLD_BIT: u8 = 0x80;

pub(super) fn valid<T>(checked: Checked<T>) -> PyResult<T> {
    checked.map_err(|complaint| vm().new_value_error(complaint))
}

pub(super) fn out_of_range() -> PyBaseExceptionRef {
    vm().new_overflow_error("date value out of range")
}

#[inline]
pub(super) fn int(value: impl Into<i64>) -> PyObjectRef {
    Owned::from_int(value.into()).into_object()
}

/// For a helper, whose argument has the class of the payload.
#[inline]
pub(super) fn field_of<T: PyPayload, F: Into<i64>>(object: Value, read: fn(&T) -> F) -> Owned {
    Owned::from_int(object.downcast::<T>().map_or(0, |it| read(it).into()))
}

#[inline]
pub(super) fn field(argument: &PyObject) -> PyResult<i64> {
    match size(argument)? as i64 {
        value if value > i64::from(i32::MAX) => {
            Err(vm().new_overflow_error("signed integer is greater than maximum"))
        }
        value if value < i64::from(i32::MIN) => {
            Err(vm().new_overflow_error("signed integer is less than minimum"))
        }
        value => Ok(value),
    }
}

/// Some fields, with those that are given in their place.
#[inline]
pub(super) fn replaced<const N: usize>(
    mut fields: [i64; N],
    given: [Option<PyObjectRef>; N],
) -> PyResult<[i64; N]> {
    for (own, given) in fields.iter_mut().zip(given) {
        if let Some(given) = given {
            *own = field(&given)?;
        }
    }
    Ok(fields)
}

pub(super) fn fold_of(given: Option<PyObjectRef>, default: bool) -> PyResult<bool> {
    match replaced([default.into()], [given])? {
        [fold @ (0 | 1)] => Ok(fold == 1),
        _ => Err(vm().new_value_error("fold must be either 0 or 1")),
    }
}

/// Makes an instance of a subclass as its user would, so that its `__new__` runs.
pub(super) fn call_subclass(
    class: &Py<PyType>,
    fields: &[i64],
    zone: Option<PyObjectRef>,
    fold: bool,
) -> PyResult {
    let positional: Vec<_> = fields.iter().map(|&field| int(field)).chain(zone).collect();
    let mut arguments = FuncArgs::from(positional);
    arguments
        .kwargs
        .extend(fold.then(|| ("fold".to_owned(), int(1))));
    class.as_object().call(arguments, vm())
}

/// Spreads the bits of a count, since a table looks at the low ones first.
pub(super) fn hash_of(count: i64) -> PyHash {
    let product = u128::from(count as u64) * 0x9e37_79b9_7f4a_7c15;
    fix_sentinel(((product >> 64) ^ product) as PyHash >> 3)
}

/// The bytes that a pickle gives a constructor, if that is what it has been given. One that
/// Python 2 has written is read as Latin-1.
#[inline]
pub(super) fn pickled<const N: usize>(given: &Arguments, most: usize) -> Option<[u8; N]> {
    let state = (given.count() <= most).then(|| given.at(0))??;
    if let Some(bytes) = state.downcast_ref::<PyBytes>() {
        return bytes.as_bytes().try_into().ok();
    }
    let characters = state.downcast_ref::<PyStr>()?.to_str()?.chars();
    let bytes: Option<Vec<u8>> = characters.map(|it| it.try_into().ok()).collect();
    bytes?.try_into().ok()
}

pub(super) fn pack_day(day: Day) -> [u8; 4] {
    let [high, low] = day.year.to_be_bytes();
    [high, low, day.month, day.day]
}

pub(super) fn unpack_day([high, low, month, day]: [u8; 4]) -> PyResult<Day> {
    valid(Day::new([
        u16::from_be_bytes([high, low]).into(),
        month.into(),
        day.into(),
    ]))
}

pub(super) fn pack_clock(clock: Clock) -> [u8; 6] {
    let [_, high, middle, low] = clock.microsecond.to_be_bytes();
    [clock.hour, clock.minute, clock.second, high, middle, low]
}

pub(super) fn unpack_clock([hour, minute, second, high, middle, low]: [u8; 6]) -> PyResult<Clock> {
    let microsecond = u32::from_be_bytes([0, high, middle, low]);
    valid(Clock::new([
        hour.into(),
        minute.into(),
        second.into(),
        microsecond.into(),
    ]))
}

/// The result of `__reduce__`.
pub(super) fn reduced(object: &PyObject, state: &[u8], zone: Option<PyObjectRef>) -> PyResult {
    let state = vm().ctx.new_bytes(state.to_vec()).into();
    let arguments = vm()
        .ctx
        .new_tuple([state].into_iter().chain(zone).collect());
    Ok(vm().new_pyobj((object.class().to_owned(), arguments)))
}
