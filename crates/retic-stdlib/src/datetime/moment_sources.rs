//! The class methods that make a `datetime`.

use retic_native::class::Class;
use retic_object::vm;
use rustpython_vm::builtins::PyType;
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::calendar::{Civil, Day};
use super::date::{Date, read_formatted, read_iso};
use super::fields::valid;
use super::moment::{Moment, in_zone};
use super::time::Time;
use super::zone::{self, wrong_argument};
use super::{local, reading};

/// For `now` and `fromtimestamp`.
fn of_utc(class: &Py<PyType>, utc: i64, zone: Option<PyObjectRef>) -> PyResult {
    if let Some(zone) = zone::argument(zone, None)? {
        return in_zone(class, valid(Civil::of_count(utc))?, zone);
    }
    let (count, fold) = local::from_utc(utc);
    Moment::new(valid(Civil::of_count(count))?, None, fold).into_class(class)
}

/// For `utcnow` and `utcfromtimestamp`.
fn naive_utc(class: &Py<PyType>, utc: PyResult<i64>, method: &str, successor: &str) -> PyResult {
    let message = format!(
        "datetime.datetime.{method}() is deprecated and scheduled for removal in a future version. \
         Use timezone-aware objects to represent datetimes in UTC: datetime.datetime.{successor}."
    );
    rustpython_vm::stdlib::_warnings::warn(
        vm().ctx.exceptions.deprecation_warning,
        message,
        1,
        vm(),
    )?;
    Moment::new(valid(Civil::of_count(utc?))?, None, false).into_class(class)
}

pub(super) fn add_constructors(class: &Class<Moment>) {
    class.class_method("now", |class, given| {
        let ([], [zone]) = given.named([], ["tz"])?;
        of_utc(class, local::now(), zone)
    });
    class.class_method("fromtimestamp", |class, given| {
        let ([timestamp], [zone]) = given.named(["timestamp"], ["tz"])?;
        of_utc(
            class,
            local::of_timestamp(&timestamp, f64::round_ties_even)?,
            zone,
        )
    });
    class.class_method("utcnow", |class, given| {
        given.none()?;
        naive_utc(class, Ok(local::now()), "utcnow", "now(datetime.UTC)")
    });
    class.class_method("utcfromtimestamp", |class, given| {
        let ([timestamp], []) = given.positional()?;
        let utc = local::of_timestamp(&timestamp, f64::round_ties_even);
        naive_utc(
            class,
            utc,
            "utcfromtimestamp",
            "fromtimestamp(timestamp, datetime.UTC)",
        )
    });
    class.class_method("combine", |class, given| {
        let ([date, time], [zone]) = given.named(["date", "time"], ["tzinfo"])?;
        let date = (date.downcast_ref::<Date>())
            .ok_or_else(|| wrong_argument("combine", 1, "datetime.date", &date))?;
        let time = (time.downcast_ref::<Time>())
            .ok_or_else(|| wrong_argument("combine", 2, "datetime.time", &time))?;
        let civil = Civil {
            day: date.civil.day,
            clock: time.clock,
        };
        Moment::new(civil, zone::argument(zone, time.zone.get())?, time.fold).into_class(class)
    });
    class.class_method("fromisoformat", |class, given| {
        let (day, time) = read_iso(given, reading::date_and_time)?;
        let day = valid(Day::of_ordinal(
            valid(day)?.ordinal() + i64::from(time.is_next_day),
        ))?;
        Moment::combine(day, &Time::of_reading(&time)?).into_class(class)
    });
    class.class_method("strptime", |class, given| {
        read_formatted("_strptime_datetime_datetime", class, given)
    });
}
