//! Timestamps, and the system's own time zone. Times are as [`super::calendar::Civil::count`] has them.

use std::ffi::CStr;
use std::time::{SystemTime, UNIX_EPOCH};

use num_traits::ToPrimitive;
use retic_object::vm;
use rustpython_vm::builtins::PyFloat;
use rustpython_vm::{PyObject, PyResult};

use super::calendar::{DAY, EPOCH, SECOND};

pub(super) fn now() -> i64 {
    match SystemTime::now().duration_since(UNIX_EPOCH) {
        Ok(since) => EPOCH + since.as_micros() as i64,
        Err(early) => EPOCH - early.duration().as_micros() as i64,
    }
}

/// The time of a number of seconds since 1970. `round` makes whole microseconds.
pub(super) fn of_timestamp(timestamp: &PyObject, round: fn(f64) -> f64) -> PyResult<i64> {
    let (seconds, rest) = match timestamp.downcast_ref::<PyFloat>().map(|it| it.to_f64()) {
        Some(float) if float.is_nan() => {
            return Err(vm().new_value_error("Invalid value NaN (not a number)"));
        }
        Some(float) => (float.to_i64(), round(float.fract() * SECOND as f64) as i64),
        None => (timestamp.try_index(vm())?.as_bigint().to_i64(), 0),
    };
    let seconds = seconds
        .ok_or_else(|| vm().new_overflow_error("timestamp out of range for platform time_t"))?;
    if seconds.unsigned_abs() > (i64::MAX / SECOND - 2 * EPOCH / SECOND) as u64 {
        const AVERAGE_YEAR: i64 = 31_556_952;
        let year = 1970 + seconds.div_euclid(AVERAGE_YEAR);
        return Err(vm().new_value_error(format!("year {year} is out of range")));
    }
    Ok(EPOCH + seconds * SECOND + rest)
}

#[allow(unsafe_code)]
fn broken_down(utc: i64) -> libc::tm {
    let seconds = (utc - EPOCH).div_euclid(SECOND);
    // SAFETY: all zeros are a valid `tm`, and both pointers are to live values. If the call
    // fails, the zeros stand for UTC.
    unsafe {
        let mut fields = std::mem::zeroed();
        libc::localtime_r(&raw const seconds, &raw mut fields);
        fields
    }
}

pub(super) fn offset_at(utc: i64) -> i64 {
    broken_down(utc).tm_gmtoff * SECOND
}

#[allow(unsafe_code)]
pub(super) fn name_at(utc: i64) -> Option<String> {
    let name = broken_down(utc).tm_zone;
    // SAFETY: the C library's name ends with a zero, and lasts until the zone is changed.
    (!name.is_null()).then(|| {
        unsafe { CStr::from_ptr(name) }
            .to_string_lossy()
            .into_owned()
    })
}

/// The local time, and whether the clocks have shown it before.
pub(super) fn from_utc(utc: i64) -> (i64, bool) {
    let (offset, earlier) = (offset_at(utc), offset_at(utc - DAY));
    let is_repeated = earlier > offset && offset_at(utc + offset - earlier) == earlier;
    (utc + offset, is_repeated)
}

/// By PEP 495: near a change of the clocks, `fold` picks the offset after it and not that before.
pub(super) fn to_utc(local: i64, fold: bool) -> i64 {
    let (before, after) = (offset_at(local - DAY), offset_at(local + DAY));
    let preferred = if fold {
        [after, before]
    } else {
        [before, after]
    };
    let fits = |&offset: &i64| offset_at(local - offset) == offset;
    // A time that the clocks have skipped fits neither.
    local - preferred.into_iter().find(fits).unwrap_or(preferred[0])
}
