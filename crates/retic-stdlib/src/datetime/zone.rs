//! `tzinfo` and `timezone`, and asking any zone about a time.

use retic_native::arguments::Arguments;
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::owns;
use retic_native::references::Held;
use retic_object::{describe_payload, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyStr, PyStrRef, PyTypeRef};
use rustpython_vm::common::hash::PyHash;
use rustpython_vm::function::PyComparisonValue;
use rustpython_vm::types::{Comparable, Constructor, Hashable, PyComparisonOp, Representable};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

use super::calendar::DAY;
use super::delta::{Delta, length_of};
use super::moment::Moment;
use super::time::Timed;
use super::writing;

const OFFSET_RANGE: &str =
    "offset must be a timedelta strictly between -timedelta(hours=24) and timedelta(hours=24)";

/// The base class of time zones.
#[pyclass(module = "datetime", name = "tzinfo")]
#[derive(Debug, PyPayload)]
pub(super) struct Zone;

#[pyclass(with(Constructor), flags(BASETYPE))]
impl Zone {}

constructor!(Zone, |class, _| instantiate(class, Zone));

/// A time zone with a fixed offset from UTC.
#[pyclass(module = "datetime", name = "timezone", base = Zone)]
#[derive(Debug)]
#[repr(C)]
pub(super) struct Fixed {
    base: Zone,
    offset: i64,
    /// The same as a `timedelta`.
    delta: Held,
    name: Held,
}

owns!(Fixed: delta, name);

#[pyclass(with(Comparable, Constructor, Hashable, Representable))]
impl Fixed {
    fn object(offset: i64, delta: PyObjectRef, name: Option<PyObjectRef>) -> PyObjectRef {
        let (delta, name) = (Held::new(delta), Held::new(name));
        Self {
            base: Zone,
            offset,
            delta,
            name,
        }
        .into_pyobject(vm())
    }

    fn name(&self) -> PyObjectRef {
        self.name.get().unwrap_or_else(|| {
            let offset = Some(self.offset).filter(|&offset| offset != 0);
            vm().new_pyobj(format!("UTC{}", writing::offset(offset, ":")))
        })
    }

    fn arguments(&self) -> Vec<PyObjectRef> {
        self.delta
            .get()
            .into_iter()
            .chain(self.name.get())
            .collect()
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        this.try_to_ref::<Self>(vm)?.name().try_downcast(vm)
    }
}

pub(super) fn utc() -> PyObjectRef {
    thread_local! {
        static UTC: &'static PyObjectRef = Box::leak(Box::new(Fixed::object(0, Delta::object(0), None)));
    }
    UTC.with(|&utc| utc.clone())
}

/// A `timezone`, from a `timedelta`.
pub(super) fn fixed(delta: PyObjectRef, name: Option<PyObjectRef>) -> PyResult {
    match as_offset(&delta) {
        Some(0) if name.is_none() => Ok(utc()),
        Some(offset) => Ok(Fixed::object(offset, delta, name)),
        None => Err(vm().new_value_error(format!("{OFFSET_RANGE}, not {}.", delta.repr(vm())?))),
    }
}

fn as_offset(delta: &PyObject) -> Option<i64> {
    let length = length_of(delta).filter(|length| length.abs() < i128::from(DAY));
    length.map(|length| length as i64)
}

pub(super) fn wrong_argument(
    function: &str,
    place: u8,
    wanted: &str,
    given: &PyObject,
) -> PyBaseExceptionRef {
    let class = if vm().is_none(given) {
        "None".into()
    } else {
        given.class().slot_name().to_string()
    };
    vm().new_type_error(format!(
        "{function}() argument {place} must be {wanted}, not {class}"
    ))
}

constructor!(Fixed, |_, given| {
    let ([offset], [name]) = given.named(["offset"], ["name"])?;
    if !offset.downcastable::<Delta>() {
        return Err(wrong_argument("timezone", 1, "datetime.timedelta", &offset));
    }
    match name {
        Some(name) if !name.downcastable::<PyStr>() => {
            Err(wrong_argument("timezone", 2, "str", &name))
        }
        name => fixed(offset, name),
    }
});

impl Representable for Fixed {
    fn repr(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        if this.is(&utc()) {
            return Ok(vm.ctx.new_str("datetime.timezone.utc"));
        }
        let shown = this
            .arguments()
            .into_iter()
            .map(|it| Ok(it.repr(vm)?.to_string()));
        let shown = shown.collect::<PyResult<Vec<_>>>()?.join(", ");
        Ok(vm.ctx.new_str(format!("datetime.timezone({shown})")))
    }
}

impl Hashable for Fixed {
    fn hash(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyHash> {
        Delta::object(this.offset).hash(vm)
    }
}

impl Comparable for Fixed {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        let is_equal = other
            .downcast_ref::<Self>()
            .map(|other| other.offset == this.offset);
        operator.eq_only(|| Ok(PyComparisonValue::from_option(is_equal)))
    }
}

/// An argument that is a zone or `None`. Without one, the zone is `default`.
#[inline]
pub(super) fn argument(
    given: Option<PyObjectRef>,
    default: Option<PyObjectRef>,
) -> PyResult<Option<PyObjectRef>> {
    match given {
        None => Ok(default),
        Some(zone) if vm().is_none(&zone) => Ok(None),
        Some(zone) if zone.downcastable::<Zone>() => Ok(Some(zone)),
        Some(other) => Err(vm().new_type_error(format!(
            "tzinfo argument must be None or of a tzinfo subclass, not type '{}'",
            other.class().slot_name()
        ))),
    }
}

/// The zone that follows the bytes of a pickle.
pub(super) fn pickled(given: &Arguments) -> PyResult<Option<PyObjectRef>> {
    argument(given.at(1), None).map_err(|_| vm().new_type_error("bad tzinfo state arg"))
}

/// A zone or none, and what it is asked about: a `datetime`, or `None` for a `time`.
pub(super) struct Question<'a> {
    pub zone: Option<PyObjectRef>,
    pub subject: &'a PyObject,
}

impl Question<'_> {
    #[inline]
    pub fn as_fixed(&self) -> Option<i64> {
        Some(self.zone.as_ref()?.downcast_ref::<Fixed>()?.offset)
    }

    fn ask(&self, method: &'static str) -> PyResult<Option<PyObjectRef>> {
        let ask = |zone: &PyObjectRef| vm().call_method(zone, method, (self.subject.to_owned(),));
        Ok(self
            .zone
            .as_ref()
            .map(ask)
            .transpose()?
            .filter(|answer| !vm().is_none(answer)))
    }

    /// The `timedelta` that `utcoffset` or `dst` gives.
    pub fn delta(&self, method: &'static str) -> PyResult<Option<PyObjectRef>> {
        match self.ask(method)? {
            Some(other) if !other.downcastable::<Delta>() => Err(vm().new_type_error(format!(
                "tzinfo.{method}() must return None or timedelta, not '{}'",
                other.class().slot_name()
            ))),
            Some(delta) if as_offset(&delta).is_none() => {
                Err(vm().new_value_error(format!("{OFFSET_RANGE}.")))
            }
            answer => Ok(answer),
        }
    }

    #[inline]
    pub fn offset(&self) -> PyResult<Option<i64>> {
        match self.as_fixed() {
            None if self.zone.is_some() => {
                Ok(self.delta("utcoffset")?.and_then(|it| as_offset(&it)))
            }
            known => Ok(known),
        }
    }

    pub fn saving(&self) -> PyResult<Option<i64>> {
        Ok(self.delta("dst")?.and_then(|delta| as_offset(&delta)))
    }

    pub fn name(&self) -> PyResult<Option<PyStrRef>> {
        let complaint = |other: PyObjectRef| {
            let class = other.class().slot_name();
            vm().new_type_error(format!(
                "tzinfo.tzname() must return None or a string, not '{class}'"
            ))
        };
        self.ask("tzname")?
            .map(|name| name.downcast().map_err(complaint))
            .transpose()
    }

    pub fn has_zone_of(&self, other: &Self) -> bool {
        self.zone.as_ref().map(AsObject::get_id) == other.zone.as_ref().map(AsObject::get_id)
    }

    /// The offsets to take from two times before they are compared, unless just one has an offset.
    #[inline]
    pub fn offsets_with(&self, other: &Self) -> PyResult<Option<[i64; 2]>> {
        if self.has_zone_of(other) {
            return Ok(Some([0, 0]));
        }
        Ok(match (self.offset()?, other.offset()?) {
            (None, None) => Some([0, 0]),
            (own, others) => own.zip(others).map(Into::into),
        })
    }
}

/// The result of comparing a time that has an offset with one that has none.
pub(super) fn compare_mixed(operator: PyComparisonOp, what: &str) -> PyResult<PyComparisonValue> {
    match operator.map_eq(|| true) {
        Some(if_equal) => Ok((!if_equal).into()),
        None => Err(vm().new_type_error(format!(
            "can't compare offset-naive and offset-aware {what}"
        ))),
    }
}

/// The argument of `fromutc`.
fn in_zone<'a>(zone: &PyObject, moment: &'a PyObject) -> PyResult<&'a Py<Moment>> {
    let moment = moment.downcast_ref::<Moment>();
    let moment =
        moment.ok_or_else(|| vm().new_type_error("fromutc: argument must be a datetime"))?;
    match moment.zone() {
        Some(own) if own.is(zone) => Ok(moment),
        _ => Err(vm().new_value_error("fromutc: dt.tzinfo is not self")),
    }
}

/// For a zone whose standard offset never changes.
fn from_utc(zone: &Py<Zone>, given: Arguments) -> PyResult {
    let ([moment], []) = given.positional()?;
    let required = |answer: Option<i64>, complaint: &str| {
        answer.ok_or_else(|| vm().new_value_error(format!("fromutc: {complaint}")))
    };
    let moment = in_zone(zone.as_object(), &moment)?;
    let question = Moment::question(moment);
    let offset = required(question.offset()?, "non-None utcoffset() result required")?;
    let saving = required(question.saving()?, "non-None dst() result required")?;
    let standard = Moment::plus(moment, (offset - saving).into())?;
    let moment = standard.try_to_ref::<Moment>(vm())?;
    match required(
        Moment::question(moment).saving()?,
        "tz.dst() gave inconsistent results; cannot convert",
    )? {
        0 => Ok(standard),
        saving => Moment::plus(moment, saving.into()),
    }
}

pub(super) fn base_class() -> PyTypeRef {
    define(|class: &Class<Zone>| {
        for name in ["utcoffset", "dst", "tzname"] {
            class.method(name, move |_, given| -> PyResult {
                given.positional::<1, 0>()?;
                Err(vm().new_not_implemented_error(format!(
                    "a tzinfo subclass must implement {name}()"
                )))
            });
        }
        class.method("fromutc", from_utc);
        class.query("__reduce__", |this| {
            let (vm, this) = (vm(), this.as_object());
            let arguments = match vm.get_attribute_opt(this.to_owned(), "__getinitargs__")? {
                Some(method) => method.call((), vm)?,
                None => vm.ctx.empty_tuple.clone().into(),
            };
            Ok((
                this.class().to_owned(),
                arguments,
                vm.call_method(this, "__getstate__", ())?,
            ))
        });
    })
}

pub(super) fn fixed_class() -> PyTypeRef {
    define(|class: &Class<Fixed>| {
        describe_payload::<Fixed>();
        type Answer = fn(&Fixed) -> Option<PyObjectRef>;
        let answers: [(_, Answer); 3] = [
            ("utcoffset", |this| this.delta.get()),
            ("dst", |_| None),
            ("tzname", |this| Some(this.name())),
        ];
        for (name, answer) in answers {
            class.method(name, move |this, given| match given.positional()? {
                ([subject], []) if vm().is_none(&subject) || subject.downcastable::<Moment>() => {
                    Ok(answer(this))
                }
                ([other], []) => Err(vm().new_type_error(format!(
                    "{name}(dt) argument must be a datetime instance or None, not {}",
                    other.class().slot_name()
                ))),
            });
        }
        class.method("fromutc", |this, given| {
            let ([moment], []) = given.positional()?;
            Moment::plus(in_zone(this.as_object(), &moment)?, this.offset.into())
        });
        class.query("__getinitargs__", |this| {
            Ok(vm().ctx.new_tuple(this.arguments()))
        });
        class.constant("utc", utc());
        for (name, offset) in [("min", DAY / 1440 - DAY), ("max", DAY - DAY / 1440)] {
            class.constant(name, Fixed::object(offset, Delta::object(offset), None));
        }
    })
}
