//! `date`, whose payload `datetime` shares.

use retic_interp::{Helper, helpers};
use retic_native::arguments::Arguments;
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::owns;
use retic_native::references::Held;
use retic_object::{Owned, Value, describe_payload, vm};
use rustpython_vm::builtins::{PyStr, PyStrRef, PyType, PyTypeRef};
use rustpython_vm::class::StaticType;
use rustpython_vm::common::hash::PyHash;
use rustpython_vm::function::PyComparisonValue;
use rustpython_vm::protocol::PyNumberMethods;
use rustpython_vm::types::{
    AsNumber, Comparable, Constructor, Hashable, PyComparisonOp, Representable,
};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

use super::calendar::{Civil, Clock, DAY, Day};
use super::delta::Delta;
use super::fields::{self, field_of, int, replaced, valid};
use super::moment::Moment;
use super::writing::{self, Text};
use super::zone::Question;
use super::{call_in, local, member, reading};

/// A day of the Gregorian calendar.
#[pyclass(module = "datetime", name = "date")]
#[derive(Debug, PyPayload)]
pub(super) struct Date {
    pub civil: Civil,
    pub fold: bool,
    pub zone: Held,
}

owns!(Date: zone);

#[pyclass(
    with(AsNumber, Comparable, Constructor, Hashable, Representable),
    flags(BASETYPE)
)]
impl Date {
    #[inline]
    fn new(day: Day) -> Self {
        let clock = Clock::default();
        Self {
            civil: Civil { day, clock },
            fold: false,
            zone: Held::default(),
        }
    }

    #[inline]
    pub fn of_class(class: &Py<PyType>, day: Day) -> PyResult {
        if class.is(Self::static_type()) {
            return Ok(Self::new(day).into_pyobject(vm()));
        }
        fields::call_subclass(class, &day.fields(), None, false)
    }

    #[inline]
    fn day(&self) -> Day {
        self.civil.day
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        vm.call_method(this, "isoformat", ())?.try_downcast(vm)
    }
}

fn construct(class: &Py<PyType>, given: Arguments) -> PyResult {
    if let Some(state @ [_, _, 1..=12, _]) = fields::pickled(&given, 1) {
        return instantiate(class, Date::new(fields::unpack_day(state)?));
    }
    let (given, []) = given.named(["year", "month", "day"], [])?;
    let day = valid(Day::new(replaced([0; 3], given.map(Some))?))?;
    instantiate(class, Date::new(day))
}

constructor!(Date, construct);

helpers! {
    YEAR(date: Value) -> Owned, Reads => field_of(date, |it: &Date| it.day().year);
    MONTH(date: Value) -> Owned, Reads => field_of(date, |it: &Date| it.day().month);
    DAY_OF_MONTH(date: Value) -> Owned, Reads => field_of(date, |it: &Date| it.day().day);
}

pub(super) static COMPUTED: [(&str, &Helper); 3] =
    [("year", &YEAR), ("month", &MONTH), ("day", &DAY_OF_MONTH)];

impl Representable for Date {
    fn repr(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyStrRef> {
        writing::represent(
            this.as_object(),
            &this.day().fields(),
            3,
            Default::default(),
        )
    }
}

impl Hashable for Date {
    fn hash(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyHash> {
        Ok(fields::hash_of(this.day().ordinal()))
    }
}

/// A `date` that is no `datetime`.
#[inline]
fn plain(object: &PyObject) -> Option<&Py<Date>> {
    let is_plain = object.class().is(Date::static_type()) || !object.downcastable::<Moment>();
    object.downcast_ref().filter(|_| is_plain)
}

impl Comparable for Date {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        let both = plain(this.as_object()).zip(plain(other));
        let order = both.map(|(this, other)| this.day().cmp(&other.day()));
        Ok(PyComparisonValue::from_option(
            order.map(|order| operator.eval_ord(order)),
        ))
    }
}

/// `date + sign * delta`, if that is what they are.
#[inline]
fn moved(date: &PyObject, sign: i64, delta: &PyObject) -> Option<PyResult> {
    let (days, date) = (sign * delta.downcast_ref::<Delta>()?.days, plain(date)?);
    let day = date.day().plus(days).ok_or_else(fields::out_of_range);
    Some(day.and_then(|day| Date::of_class(date.class(), day)))
}

impl AsNumber for Date {
    fn as_number() -> &'static PyNumberMethods {
        static METHODS: PyNumberMethods = PyNumberMethods {
            add: Some(|a, b, vm| {
                (moved(a, 1, b).or_else(|| moved(b, 1, a)))
                    .unwrap_or_else(|| Ok(vm.ctx.not_implemented()))
            }),
            subtract: Some(|a, b, vm| match plain(a).zip(plain(b)) {
                Some((a, b)) => Ok(Delta::object((a.day().ordinal() - b.day().ordinal()) * DAY)),
                None => moved(a, -1, b).unwrap_or_else(|| Ok(vm.ctx.not_implemented())),
            }),
            ..PyNumberMethods::NOT_IMPLEMENTED
        };
        &METHODS
    }
}

/// Reads the argument of `fromisoformat`.
pub(super) fn read_iso<T>(given: Arguments, read: impl FnOnce(&[u8]) -> Option<T>) -> PyResult<T> {
    let (vm, ([text], [])) = (vm(), given.positional()?);
    let Some(bytes) = text.downcast_ref::<PyStr>().map(|text| text.as_bytes()) else {
        return Err(vm.new_type_error("fromisoformat: argument must be str"));
    };
    match read(bytes) {
        Some(found) => Ok(found),
        None => Err(vm.new_value_error(format!("Invalid isoformat string: {}", text.repr(vm)?))),
    }
}

/// `strptime`, by a function of `_strptime`.
pub(super) fn read_formatted(
    function: &'static str,
    class: &Py<PyType>,
    given: Arguments,
) -> PyResult {
    let ([text, format], []) = given.positional()?;
    let (text, format) = (
        writing::string("strptime", text)?,
        writing::string("strptime", format)?,
    );
    call_in("_strptime", function, (class.to_owned(), text, format))
}

fn add_constructors(class: &Class<Date>) {
    class.class_method("today", |class, given| {
        given.none()?;
        vm().call_method(
            class.as_object(),
            "fromtimestamp",
            (call_in("time", "time", ())?,),
        )
    });
    class.class_method("fromtimestamp", |class, given| {
        let ([timestamp], []) = given.positional()?;
        let utc = local::of_timestamp(&timestamp, f64::floor)?;
        Date::of_class(
            class,
            valid(Civil::of_count(utc + local::offset_at(utc)))?.day,
        )
    });
    class.class_method("fromordinal", |class, given| {
        let ([ordinal], []) = given.positional()?;
        match fields::field(&ordinal)? {
            ..1 => Err(vm().new_value_error("ordinal must be >= 1")),
            ordinal => Date::of_class(class, valid(Day::of_ordinal(ordinal))?),
        }
    });
    class.class_method("fromisocalendar", |class, given| {
        let (given, []) = given.named(["year", "week", "day"], [])?;
        let week = replaced([0; 3], given.map(Some)).map_err(|error| {
            match error.fast_isinstance(vm().ctx.exceptions.overflow_error) {
                true => vm().new_value_error("ISO calendar component out of range"),
                false => error,
            }
        })?;
        Date::of_class(class, valid(Day::of_week(week))?)
    });
    class.class_method("fromisoformat", |class, given| {
        Date::of_class(class, valid(read_iso(given, reading::date)?)?)
    });
    class.class_method("strptime", |class, given| {
        read_formatted("_strptime_datetime_date", class, given)
    });
}

pub(super) fn question(this: &Py<Date>) -> Question<'_> {
    Question {
        zone: this.zone.get(),
        subject: this.as_object(),
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Date>| {
        class.call(construct);
        class.computed(&COMPUTED);
        describe_payload::<Date>();
        add_constructors(class);
        class.getter("year", |this| Ok(int(this.day().year)));
        class.getter("month", |this| Ok(int(this.day().month)));
        class.getter("day", |this| Ok(int(this.day().day)));
        class.query("toordinal", |this| Ok(int(this.day().ordinal())));
        class.query("weekday", |this| Ok(int(this.day().weekday())));
        class.query("isoweekday", |this| Ok(int(this.day().weekday() + 1)));
        class.query("isocalendar", |this| {
            member("_IsoCalendarDate")?.call(Vec::from(this.day().week().map(int)), vm())
        });
        class.query("isoformat", |this| Ok(Text::new().day(this.day()).object()));
        class.query("ctime", |this| Ok(writing::ctime(this.civil)));
        class.query("timetuple", |this| {
            let saving = question(this).saving()?;
            writing::time_tuple(this.civil, saving.map_or(-1, |saving| (saving != 0).into()))
        });
        class.method("strftime", |this, given| {
            let time_tuple = || vm().call_method(this.as_object(), "timetuple", ());
            writing::strftime(given, this.civil, &question(this), time_tuple)
        });
        class.method("__format__", |this, given| {
            writing::format(this.as_object(), given)
        });
        class.query("__reduce__", |this| {
            fields::reduced(this.as_object(), &fields::pack_day(this.day()), None)
        });
        for name in ["replace", "__replace__"] {
            class.method(name, |this, given| {
                let ([], given) = given.named([], ["year", "month", "day"])?;
                Date::of_class(
                    this.class(),
                    valid(Day::new(replaced(this.day().fields(), given)?))?,
                )
            });
        }
        let object = |day| -> PyObjectRef { Date::new(day).into_pyobject(vm()) };
        class.constant("min", object(Day::FIRST));
        class.constant("max", object(Day::LAST));
        class.constant("resolution", Delta::object(DAY));
    })
}
