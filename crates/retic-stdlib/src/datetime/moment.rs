//! `datetime`.

use retic_interp::helpers;
use retic_native::arguments::Arguments;
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::references::Held;
use retic_object::{Owned, Value, vm};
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

use super::calendar::{Civil, Clock, Day, EPOCH, SECOND};
use super::date::{COMPUTED, Date};
use super::delta::{Delta, length_of};
use super::fields::{self, FOLD_BIT, field_of, int, out_of_range, replaced, valid};
use super::time::{Time, Timed, add_time_of_day};
use super::writing::{self, Text};
use super::zone::{self, Question, wrong_argument};
use super::{local, moment_sources};

/// A date with a time of day, perhaps with a zone.
#[pyclass(module = "datetime", name = "datetime", base = Date)]
#[derive(Debug)]
#[repr(transparent)]
pub(super) struct Moment(Date);

impl Timed for Moment {
    fn clock(&self) -> Clock {
        self.civil().clock
    }

    fn fold(&self) -> bool {
        self.0.fold
    }

    #[inline]
    fn question(this: &Py<Self>) -> Question<'_> {
        Question {
            zone: this.zone(),
            subject: this.as_object(),
        }
    }

    fn state(&self, fold_bit: u8) -> Vec<u8> {
        let mut day = fields::pack_day(self.civil().day);
        day[2] |= fold_bit;
        [&day[..], &fields::pack_clock(self.clock())].concat()
    }
}

#[pyclass(
    with(AsNumber, Comparable, Constructor, Hashable, Representable),
    flags(BASETYPE)
)]
impl Moment {
    #[inline]
    pub fn new(civil: Civil, zone: Option<PyObjectRef>, fold: bool) -> Self {
        Self(Date {
            civil,
            fold,
            zone: Held::new(zone),
        })
    }

    #[inline]
    pub fn combine(day: Day, time: &Time) -> Self {
        Self::new(
            Civil {
                day,
                clock: time.clock,
            },
            time.zone.get(),
            time.fold,
        )
    }

    #[inline]
    fn civil(&self) -> Civil {
        self.0.civil
    }

    #[inline]
    pub fn zone(&self) -> Option<PyObjectRef> {
        self.0.zone.get()
    }

    fn time(&self, zone: Option<PyObjectRef>) -> Time {
        Time {
            clock: self.clock(),
            fold: self.fold(),
            zone: Held::new(zone),
        }
    }

    fn fields(&self) -> Vec<i64> {
        [&self.civil().day.fields()[..], &self.clock().fields()].concat()
    }

    #[inline]
    pub fn into_class(self, class: &Py<PyType>) -> PyResult {
        if class.is(Self::static_type()) {
            return Ok(self.into_pyobject(vm()));
        }
        fields::call_subclass(
            class,
            &self.fields(),
            Some(vm().unwrap_or_none(self.zone())),
            self.fold(),
        )
    }

    #[inline]
    pub fn plus(this: &Py<Self>, length: i128) -> PyResult {
        let civil = this.civil().plus(length).ok_or_else(out_of_range)?;
        Self::new(civil, this.zone(), false).into_class(this.class())
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        vm.call_method(this, "isoformat", (" ",))?.try_downcast(vm)
    }
}

/// The offset that a `datetime` would have with some fold.
fn offset_with_fold(this: &Py<Moment>, fold: bool) -> PyResult<Option<i64>> {
    let question = Moment::question(this);
    if this.fold() == fold || question.zone.is_none() || question.as_fixed().is_some() {
        return question.offset();
    }
    let twin = instantiate(this.class(), Moment::new(this.civil(), this.zone(), fold))?;
    Question {
        subject: &twin,
        ..question
    }
    .offset()
}

/// The time in UTC. One without an offset is taken for local.
fn to_utc(this: &Py<Moment>) -> PyResult<i64> {
    let count = this.civil().count();
    Ok(match Moment::question(this).offset()? {
        Some(offset) => count - offset,
        None => local::to_utc(count, this.fold()),
    })
}

/// The time that a zone has at a time in UTC.
pub(super) fn in_zone(class: &Py<PyType>, utc: Civil, zone: PyObjectRef) -> PyResult {
    let moment = Moment::new(utc, Some(zone.clone()), false).into_class(class)?;
    vm().call_method(&zone, "fromutc", (moment,))
}

fn as_time_zone(this: &Py<Moment>, given: Arguments) -> PyResult {
    let ([], [zone]) = given.named([], ["tz"])?;
    let zone = zone::argument(zone, None)?;
    if (zone.as_ref().zip(this.zone())).is_some_and(|(zone, own)| zone.is(&own)) {
        return Ok(this.to_owned().into());
    }
    let utc = to_utc(this)?;
    let zone = zone.map(Ok).unwrap_or_else(|| {
        let name = local::name_at(utc).map(|name| vm().new_pyobj(name));
        zone::fixed(Delta::object(local::offset_at(utc)), name)
    })?;
    in_zone(
        this.class(),
        Civil::of_count(utc).map_err(|_| out_of_range())?,
        zone,
    )
}

fn construct(class: &Py<PyType>, given: Arguments) -> PyResult {
    if let Some([high, low, month, day, clock @ ..]) = fields::pickled::<10>(&given, 2)
        && (1..=12).contains(&(month & !FOLD_BIT))
    {
        let zone = zone::pickled(&given)?;
        let day = fields::unpack_day([high, low, month & !FOLD_BIT, day])?;
        let clock = fields::unpack_clock(clock)?;
        return instantiate(
            class,
            Moment::new(Civil { day, clock }, zone, month >= FOLD_BIT),
        );
    }
    let [year, month, day, time @ ..] = PARAMETERS;
    let (day, time) = given.named([year, month, day], time)?;
    let day = valid(Day::new(replaced([0; 3], day.map(Some))?))?;
    instantiate(
        class,
        Moment::combine(day, &Time::default().replaced(time)?),
    )
}

constructor!(Moment, construct);

helpers! {
    HOUR(moment: Value) -> Owned, Reads => field_of(moment, |it: &Date| it.civil.clock.hour);
    MINUTE(moment: Value) -> Owned, Reads => field_of(moment, |it: &Date| it.civil.clock.minute);
    SECOND_OF_MINUTE(moment: Value) -> Owned, Reads => field_of(moment, |it: &Date| it.civil.clock.second);
}

const PARAMETERS: [&str; 10] = [
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "second",
    "microsecond",
    "tzinfo",
    "*",
    "fold",
];

impl Representable for Moment {
    fn repr(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyStrRef> {
        let keywords = [
            ("fold", this.fold().then(|| int(1))),
            ("tzinfo", this.zone()),
        ];
        writing::represent(this.as_object(), &this.fields(), 5, keywords)
    }
}

impl Hashable for Moment {
    fn hash(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyHash> {
        Ok(fields::hash_of(
            this.civil().count() - offset_with_fold(this, false)?.unwrap_or(0),
        ))
    }
}

impl Comparable for Moment {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        let Some(other) = other.downcast_ref::<Self>() else {
            return Ok(PyComparisonValue::NotImplemented);
        };
        let questions = [this, other].map(Self::question);
        if questions[0].has_zone_of(&questions[1]) {
            return Ok(operator.eval_ord(this.civil().cmp(&other.civil())).into());
        }
        let Some([own, others]) = questions[0].offsets_with(&questions[1])? else {
            return zone::compare_mixed(operator, "datetimes");
        };
        let order = (this.civil().count() - own).cmp(&(other.civil().count() - others));
        // By PEP 495, a time whose offset depends on its fold equals none of another zone.
        if let Some(if_equal) = operator.map_eq(|| true).filter(|_| order.is_eq()) {
            for (moment, offset) in [(this, own), (other, others)] {
                if offset_with_fold(moment, !moment.fold())?.unwrap_or(0) != offset {
                    return Ok((!if_equal).into());
                }
            }
        }
        Ok(operator.eval_ord(order).into())
    }
}

/// `moment + sign * delta`, if that is what they are.
#[inline]
fn moved(moment: &PyObject, sign: i128, delta: &PyObject) -> Option<PyResult> {
    let length = sign * length_of(delta)?;
    Some(Moment::plus(moment.downcast_ref()?, length))
}

fn difference(left: &Py<Moment>, right: &Py<Moment>) -> PyResult {
    let offsets = Moment::question(left).offsets_with(&Moment::question(right))?;
    let complaint =
        || vm().new_type_error("can't subtract offset-naive and offset-aware datetimes");
    let [own, others] = offsets.ok_or_else(complaint)?;
    Ok(Delta::object(
        left.civil().count() - own - (right.civil().count() - others),
    ))
}

impl AsNumber for Moment {
    fn as_number() -> &'static PyNumberMethods {
        static METHODS: PyNumberMethods = PyNumberMethods {
            add: Some(|a, b, vm| {
                (moved(a, 1, b).or_else(|| moved(b, 1, a)))
                    .unwrap_or_else(|| Ok(vm.ctx.not_implemented()))
            }),
            subtract: Some(|a, b, vm| match a.downcast_ref().zip(b.downcast_ref()) {
                Some((a, b)) => difference(a, b),
                None => moved(a, -1, b).unwrap_or_else(|| Ok(vm.ctx.not_implemented())),
            }),
            ..PyNumberMethods::NOT_IMPLEMENTED
        };
        &METHODS
    }
}

fn iso_format(this: &Py<Moment>, given: Arguments) -> PyResult {
    let ([], [separator, timespec]) = given.named([], ["sep", "timespec"])?;
    let separator = match &separator {
        None => b"T",
        Some(given) => (given
            .downcast_ref::<PyStr>()
            .filter(|text| text.char_len() == 1))
        .ok_or_else(|| wrong_argument("isoformat", 1, "a unicode character", given))?
        .as_bytes(),
    };
    let mut text = Text::new();
    text.day(this.civil().day).push(separator);
    Ok(text
        .time(this.clock(), timespec, &Moment::question(this))?
        .object())
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Moment>| {
        class.call(construct);
        let of_clock = [
            ("hour", &HOUR),
            ("minute", &MINUTE),
            ("second", &SECOND_OF_MINUTE),
        ];
        class.computed(&[COMPUTED, of_clock].concat());
        add_time_of_day(class);
        moment_sources::add_constructors(class);
        class.query("date", |this| {
            Date::of_class(Date::static_type(), this.civil().day)
        });
        class.query("time", |this| Ok(this.time(None)));
        class.query("timetz", |this| Ok(this.time(this.zone())));
        class.method("astimezone", as_time_zone);
        class.method("isoformat", iso_format);
        class.query("timestamp", |this| {
            let count = to_utc(this)? - EPOCH;
            match count.abs() < 1 << 53 {
                true => Ok(Owned::from_float(count as f64 / SECOND as f64).into_object()),
                false => vm()._truediv(&int(count), &int(SECOND)),
            }
        });
        class.query("utctimetuple", |this| {
            let offset = Moment::question(this).offset()?.unwrap_or(0);
            writing::time_tuple(
                this.civil()
                    .plus((-offset).into())
                    .ok_or_else(out_of_range)?,
                0,
            )
        });
        for name in ["replace", "__replace__"] {
            class.method(name, |this, given| {
                let ([], [year, month, day, time @ ..]) = given.named([], PARAMETERS)?;
                let day = valid(Day::new(replaced(
                    this.civil().day.fields(),
                    [year, month, day],
                )?))?;
                Moment::combine(day, &this.time(this.zone()).replaced(time)?)
                    .into_class(this.class())
            });
        }
        for (name, day, clock) in [
            ("min", Day::FIRST, Clock::default()),
            ("max", Day::LAST, Clock::LAST),
        ] {
            class.constant(
                name,
                Moment::new(Civil { day, clock }, None, false).into_pyobject(vm()),
            );
        }
    })
}
