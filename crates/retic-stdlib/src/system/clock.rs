//! `time.tzset`.

use retic_native::patch::{add_function, locate};
use retic_object::vm;
use rustpython_vm::{PyObjectRef, PyResult};

use super::add_value;

const YEAR_SECONDS: i64 = (365 * 24 + 6) * 3600;

unsafe extern "C" {
    safe fn tzset();
}

/// The seconds west of Greenwich, and the zone's name, at a time.
fn zone_at(seconds: i64) -> PyResult<(i64, PyObjectRef)> {
    let local = locate("time", "localtime").call((seconds,), vm())?;
    let east: i64 = local.get_attr("tm_gmtoff", vm())?.try_into_value(vm())?;
    Ok((-east, local.get_attr("tm_zone", vm())?))
}

fn read_zone_again() -> PyResult<()> {
    tzset();
    let now: f64 = locate("time", "time")
        .call((), vm())?
        .try_into_value(vm())?;
    let january = now as i64 / YEAR_SECONDS * YEAR_SECONDS;
    let mut zones = [zone_at(january)?, zone_at(january + YEAR_SECONDS / 2)?];
    // Summer is in January in the south.
    zones.sort_by_key(|(west, _)| -west);
    let [(standard, standard_name), (summer, summer_name)] = zones;
    add_value("time", "timezone", standard);
    add_value("time", "altzone", summer);
    add_value("time", "daylight", i32::from(standard != summer));
    add_value("time", "tzname", (standard_name, summer_name));
    Ok(())
}

pub(super) fn install() {
    add_function("time", "tzset", read_zone_again);
}
