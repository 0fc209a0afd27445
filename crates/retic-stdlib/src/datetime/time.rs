//! `time`, and the methods that `datetime` has in common with it.

use retic_native::arguments::{Arguments, size};
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::owns;
use retic_native::references::Held;
use retic_object::{describe_payload, vm};
use rustpython_vm::builtins::{PyStrRef, PyType, PyTypeRef};
use rustpython_vm::class::{PyClassDef, StaticType};
use rustpython_vm::common::hash::PyHash;
use rustpython_vm::function::PyComparisonValue;
use rustpython_vm::types::{Comparable, Constructor, Hashable, PyComparisonOp, Representable};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

use super::calendar::{Civil, Clock, Day};
use super::date::{read_formatted, read_iso};
use super::delta::Delta;
use super::fields::{self, FOLD_BIT, fold_of, int, replaced, valid};
use super::reading;
use super::writing::{self, Text};
use super::zone::{self, Question};

const PARAMETERS: [&str; 7] = [
    "hour",
    "minute",
    "second",
    "microsecond",
    "tzinfo",
    "*",
    "fold",
];

/// What has a time of day.
pub(super) trait Timed: PyPayload + PyClassDef {
    fn clock(&self) -> Clock;
    fn fold(&self) -> bool;
    fn question(this: &Py<Self>) -> Question<'_>;
    /// The bytes of a pickle, with `FOLD_BIT` or zero to put in them.
    fn state(&self, fold_bit: u8) -> Vec<u8>;
}

pub(super) fn add_time_of_day<T: Timed>(class: &Class<T>) {
    class.getter("hour", |this| Ok(int(this.clock().hour)));
    class.getter("minute", |this| Ok(int(this.clock().minute)));
    class.getter("second", |this| Ok(int(this.clock().second)));
    class.getter("microsecond", |this| Ok(int(this.clock().microsecond)));
    class.getter("fold", |this| Ok(int(this.fold())));
    class.getter("tzinfo", |this| Ok(T::question(this).zone));
    for name in ["utcoffset", "dst"] {
        class.query(name, move |this| T::question(this).delta(name));
    }
    class.query("tzname", |this| T::question(this).name());
    let reduce = |this: &Py<T>, keeps_fold: bool| {
        let state = this.state(if keeps_fold && this.fold() {
            FOLD_BIT
        } else {
            0
        });
        fields::reduced(this.as_object(), &state, T::question(this).zone)
    };
    class.query("__reduce__", move |this| reduce(this, false));
    class.method("__reduce_ex__", move |this, given| {
        let ([protocol], []) = given.positional()?;
        reduce(this, size(&protocol)? > 3)
    });
    class.constant("resolution", Delta::object(1));
}

/// A time of day, perhaps with a zone.
#[pyclass(module = "datetime", name = "time")]
#[derive(Debug, Default, PyPayload)]
pub(super) struct Time {
    pub clock: Clock,
    pub fold: bool,
    pub zone: Held,
}

owns!(Time: zone);

impl Timed for Time {
    fn clock(&self) -> Clock {
        self.clock
    }

    fn fold(&self) -> bool {
        self.fold
    }

    fn question(this: &Py<Self>) -> Question<'_> {
        Question {
            zone: this.zone.get(),
            subject: vm().ctx.none.as_object(),
        }
    }

    fn state(&self, fold_bit: u8) -> Vec<u8> {
        let mut state = fields::pack_clock(self.clock);
        state[0] |= fold_bit;
        state.into()
    }
}

#[pyclass(
    with(Comparable, Constructor, Hashable, Representable),
    flags(BASETYPE)
)]
impl Time {
    /// With the arguments of [`PARAMETERS`] in the place of its own fields.
    #[inline]
    pub fn replaced(&self, given: [Option<PyObjectRef>; 7]) -> PyResult<Self> {
        let [clock @ .., zone, _, fold] = given;
        Ok(Self {
            clock: valid(Clock::new(replaced(self.clock.fields(), clock)?))?,
            fold: fold_of(fold, self.fold)?,
            zone: Held::new(zone::argument(zone, self.zone.get())?),
        })
    }

    pub fn of_reading(found: &reading::Time) -> PyResult<Self> {
        let zone = found
            .offset
            .map(|offset| zone::fixed(Delta::object(offset), None));
        Ok(Self {
            clock: valid(Clock::new(found.clock))?,
            fold: false,
            zone: Held::new(zone.transpose()?),
        })
    }

    fn into_class(self, class: &Py<PyType>) -> PyResult {
        if class.is(Self::static_type()) {
            return Ok(self.into_pyobject(vm()));
        }
        let zone = vm().unwrap_or_none(self.zone.get());
        fields::call_subclass(class, &self.clock.fields(), Some(zone), self.fold)
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        vm.call_method(this, "isoformat", ())?.try_downcast(vm)
    }
}

fn construct(class: &Py<PyType>, given: Arguments) -> PyResult {
    if let Some(mut state) = fields::pickled::<6>(&given, 2).filter(|it| it[0] & !FOLD_BIT < 24) {
        let (fold, zone) = (state[0] >= FOLD_BIT, Held::new(zone::pickled(&given)?));
        state[0] &= !FOLD_BIT;
        let clock = fields::unpack_clock(state)?;
        return instantiate(class, Time { clock, fold, zone });
    }
    instantiate(
        class,
        Time::default().replaced(given.named([], PARAMETERS)?.1)?,
    )
}

constructor!(Time, construct);

impl Representable for Time {
    fn repr(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyStrRef> {
        let keywords = [
            ("tzinfo", this.zone.get()),
            ("fold", this.fold.then(|| int(1))),
        ];
        writing::represent(this.as_object(), &this.clock.fields(), 2, keywords)
    }
}

impl Hashable for Time {
    fn hash(this: &Py<Self>, _: &VirtualMachine) -> PyResult<PyHash> {
        Ok(fields::hash_of(
            this.clock.count() - Self::question(this).offset()?.unwrap_or(0),
        ))
    }
}

impl Comparable for Time {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        let Some(other) = other.downcast_ref::<Self>() else {
            return Ok(PyComparisonValue::NotImplemented);
        };
        let Some([own, others]) = Self::question(this).offsets_with(&Self::question(other))? else {
            return zone::compare_mixed(operator, "times");
        };
        Ok(operator
            .eval_ord((this.clock.count() - own).cmp(&(other.clock.count() - others)))
            .into())
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Time>| {
        class.call(construct);
        describe_payload::<Time>();
        add_time_of_day(class);
        class.class_method("fromisoformat", |class, given| {
            Time::of_reading(&read_iso(given, reading::time)?)?.into_class(class)
        });
        class.class_method("strptime", |class, given| {
            read_formatted("_strptime_datetime_time", class, given)
        });
        class.method("isoformat", |this, given| {
            let ([], [timespec]) = given.named([], ["timespec"])?;
            Ok(Text::new()
                .time(this.clock, timespec, &Time::question(this))?
                .object())
        });
        class.method("strftime", |this, given| {
            let civil = Civil {
                day: Day {
                    year: 1900,
                    ..Day::FIRST
                },
                clock: this.clock,
            };
            writing::strftime(given, civil, &Time::question(this), || {
                writing::time_tuple(civil, -1)
            })
        });
        class.method("__format__", |this, given| {
            writing::format(this.as_object(), given)
        });
        for name in ["replace", "__replace__"] {
            class.method(name, |this, given| {
                this.replaced(given.named([], PARAMETERS)?.1)?
                    .into_class(this.class())
            });
        }
        for (name, clock) in [("min", Clock::default()), ("max", Clock::LAST)] {
            class.constant(
                name,
                Time {
                    clock,
                    ..Time::default()
                }
                .into_pyobject(vm()),
            );
        }
    })
}
