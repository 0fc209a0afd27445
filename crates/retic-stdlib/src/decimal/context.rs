//! `Context`: its settings, flags and traps.

use std::cell::Cell;
use std::ops::RangeInclusive;

use retic_decimal::condition::*;
use retic_decimal::{Context as Settings, MAX_EXPONENT, MAX_PRECISION, Notation, Number, Rounding};
use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::{memory_error, new_text};
use retic_object::vm;
use rustpython_vm::builtins::{PyStr, PyStrRef, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, Initializer, Representable};
use rustpython_vm::{
    Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::number::Decimal;
use super::{call_support, conversion, operations};

pub(super) const ROUNDINGS: [(&str, Rounding); 8] = [
    ("ROUND_UP", Rounding::Up),
    ("ROUND_DOWN", Rounding::Down),
    ("ROUND_CEILING", Rounding::Ceiling),
    ("ROUND_FLOOR", Rounding::Floor),
    ("ROUND_HALF_UP", Rounding::HalfUp),
    ("ROUND_HALF_DOWN", Rounding::HalfDown),
    ("ROUND_HALF_EVEN", Rounding::HalfEven),
    ("ROUND_05UP", Rounding::ZeroFiveUp),
];

/// By the names of their classes.
pub(super) const CONDITIONS: [(&str, u32); 12] = [
    ("Clamped", CLAMPED),
    ("ConversionSyntax", CONVERSION_SYNTAX),
    ("DivisionByZero", DIVISION_BY_ZERO),
    ("DivisionImpossible", DIVISION_IMPOSSIBLE),
    ("DivisionUndefined", DIVISION_UNDEFINED),
    ("Inexact", INEXACT),
    ("InvalidOperation", INVALID_OPERATION),
    ("FloatOperation", FLOAT_OPERATION),
    ("Overflow", OVERFLOW),
    ("Rounded", ROUNDED),
    ("Subnormal", SUBNORMAL),
    ("Underflow", UNDERFLOW),
];

#[pyclass(module = "decimal", name = "Context")]
#[derive(Clone, Debug, PyPayload)]
pub(super) struct Context {
    /// Their status is always empty.
    settings: Cell<Settings>,
    flags: Cell<u32>,
    traps: Cell<u32>,
    capitals: Cell<bool>,
}

/// `DefaultContext`, from which new contexts start.
pub(super) fn default() -> &'static Py<Context> {
    const INVALID: u32 =
        INVALID_OPERATION | CONVERSION_SYNTAX | DIVISION_IMPOSSIBLE | DIVISION_UNDEFINED;
    thread_local! {
        static DEFAULT: &'static PyRef<Context> = Box::leak(Box::new(Context {
            settings: Cell::new(Settings {
                precision: 28,
                min_exponent: -999_999,
                max_exponent: 999_999,
                ..Settings::WIDEST
            }),
            flags: Cell::new(0),
            traps: Cell::new(INVALID | DIVISION_BY_ZERO | OVERFLOW),
            capitals: Cell::new(true),
        }.into_ref(&vm().ctx)));
    }
    DEFAULT.with(|default| *default)
}

pub(super) fn rounding_named(name: &PyObject) -> PyResult<Rounding> {
    let name = name.downcast_ref::<PyStr>().map(|name| name.as_bytes());
    let found = ROUNDINGS
        .iter()
        .find(|(own, _)| Some(own.as_bytes()) == name);
    found.map(|&(_, rounding)| rounding).ok_or_else(|| {
        vm().new_type_error(
            "valid values for rounding are:\n  [ROUND_CEILING, ROUND_FLOOR, ROUND_UP, ROUND_DOWN,\n   \
             ROUND_HALF_UP, ROUND_HALF_DOWN, ROUND_HALF_EVEN,\n   ROUND_05UP]",
        )
    })
}

fn within(value: &PyObject, range: RangeInclusive<i64>, complaint: &'static str) -> PyResult<i64> {
    let value = size(value)? as i64;
    (range.contains(&value).then_some(value)).ok_or_else(|| vm().new_value_error(complaint))
}

type Getter = fn(&Py<Context>) -> PyObjectRef;
type Setter = fn(&Context, &PyObject) -> PyResult<()>;

/// In the order of the constructor's parameters.
const SETTINGS: [(&str, Getter, Setter); 6] = [
    (
        "prec",
        |this| vm().new_pyobj(this.settings().precision),
        |this, value| {
            let precision = within(
                value,
                1..=MAX_PRECISION,
                "valid range for prec is [1, MAX_PREC]",
            )?;
            this.change(|it| it.precision = precision)
        },
    ),
    (
        "rounding",
        |this| {
            let found = ROUNDINGS.iter().find(|it| it.1 == this.settings().rounding);
            vm().ctx
                .intern_str(found.expect("each has a name").0)
                .to_object()
        },
        |this, value| rounding_named(value).and_then(|mode| this.change(|it| it.rounding = mode)),
    ),
    (
        "Emin",
        |this| vm().new_pyobj(this.settings().min_exponent),
        |this, value| {
            let limit = within(
                value,
                -MAX_EXPONENT..=0,
                "valid range for Emin is [MIN_EMIN, 0]",
            )?;
            this.change(|it| it.min_exponent = limit)
        },
    ),
    (
        "Emax",
        |this| vm().new_pyobj(this.settings().max_exponent),
        |this, value| {
            let limit = within(
                value,
                0..=MAX_EXPONENT,
                "valid range for Emax is [0, MAX_EMAX]",
            )?;
            this.change(|it| it.max_exponent = limit)
        },
    ),
    (
        "capitals",
        |this| vm().new_pyobj(u8::from(this.capitals.get())),
        |this, value| {
            let flag = within(value, 0..=1, "valid values for capitals are 0 or 1");
            flag.map(|flag| this.capitals.set(flag == 1))
        },
    ),
    (
        "clamp",
        |this| vm().new_pyobj(u8::from(this.settings().clamps)),
        |this, value| {
            let flag = within(value, 0..=1, "valid values for clamp are 0 or 1")?;
            this.change(|it| it.clamps = flag == 1)
        },
    ),
];

fn set_signals(bits: &Cell<u32>, signals: PyObjectRef, may_be_list: bool) -> PyResult<()> {
    bits.set(call_support("_bits_of", (signals, may_be_list))?.try_into_value(vm())?);
    Ok(())
}

/// The precision, rounding and range of arithmetic, with the signals that it has met and that raise.
#[pyclass(with(Constructor, Initializer, Representable), flags(BASETYPE))]
impl Context {
    #[inline]
    pub fn settings(&self) -> Settings {
        self.settings.get()
    }

    fn change(&self, change: impl FnOnce(&mut Settings)) -> PyResult<()> {
        let mut settings = self.settings();
        change(&mut settings);
        self.settings.set(settings);
        Ok(())
    }

    pub fn without_flags(&self) -> Self {
        Self {
            flags: Cell::new(0),
            ..self.clone()
        }
    }

    /// Sets flags, and raises nothing.
    pub fn note(&self, status: u32) {
        self.flags.set(self.flags.get() | status);
    }

    /// Sets flags, and raises if one is trapped.
    #[inline]
    pub fn signal(&self, status: u32) -> PyResult<()> {
        self.note(status & !NO_MEMORY);
        match status & (self.traps.get() | NO_MEMORY) {
            0 => Ok(()),
            trapped if trapped & NO_MEMORY != 0 => Err(memory_error()),
            trapped => Err(call_support("_error_for", (trapped,))?.try_downcast(vm())?),
        }
    }

    /// Runs an operation, and signals the conditions that it meets.
    #[inline]
    pub fn run<T>(&self, operation: impl FnOnce(&mut Settings) -> T) -> PyResult<T> {
        let mut settings = self.settings();
        let result = operation(&mut settings);
        self.signal(settings.status)?;
        Ok(result)
    }

    #[inline]
    pub fn evaluate(&self, operation: impl FnOnce(&mut Settings) -> Number) -> PyResult {
        self.run(operation).map(Decimal::object)
    }

    /// The letter before an exponent.
    pub fn marker(&self) -> char {
        if self.capitals.get() { 'E' } else { 'e' }
    }

    pub fn text(&self, number: &Number, notation: Notation) -> PyObjectRef {
        new_text(number.to_text(notation, self.marker()).as_str().into())
    }
}

constructor!(Context, |class, _| instantiate(
    class,
    default().without_flags()
));

impl Initializer for Context {
    type Args = FuncArgs;

    fn init(this: PyRef<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult<()> {
        let names = [
            "prec", "rounding", "Emin", "Emax", "capitals", "clamp", "flags", "traps",
        ];
        let ([], given) = Arguments::new("Context", given).named([], names)?;
        let [settings @ .., flags, traps] = given.map(unless_none);
        for ((.., set), value) in SETTINGS.iter().zip(settings) {
            value.map_or(Ok(()), |value| set(&this, &value))?;
        }
        traps.map_or(Ok(()), |traps| set_signals(&this.traps, traps, true))?;
        flags.map_or(Ok(()), |flags| set_signals(&this.flags, flags, true))
    }
}

impl Representable for Context {
    fn repr(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        call_support("_show_context", (this.to_owned(),))?.try_downcast(vm)
    }
}

/// `flags` or `traps`, with the attribute through which `signals.py` reaches its bits.
fn add_signals(class: &Class<Context>, names: [&'static str; 3], bits: fn(&Context) -> &Cell<u32>) {
    let [view, raw, clearer] = names;
    class.property(
        view,
        move |this| call_support("_SignalDict", (this.to_owned(), raw)),
        move |this, signals| set_signals(bits(this), signals, false),
    );
    class.property(
        raw,
        move |this| Ok(bits(this).get()),
        move |this, value| {
            value
                .try_into_value(vm())
                .map(|value| bits(this).set(value))
        },
    );
    class.query(clearer, move |this| {
        bits(this).set(0);
        Ok(())
    });
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Context>| {
        for (name, get, set) in SETTINGS {
            class.property(
                name,
                move |this| Ok(get(this)),
                move |this, value| set(this, &value),
            );
        }
        add_signals(class, ["flags", "_flags", "clear_flags"], |this| {
            &this.flags
        });
        add_signals(class, ["traps", "_traps", "clear_traps"], |this| {
            &this.traps
        });
        for name in ["copy", "__copy__"] {
            class.query(name, |this| Ok(Context::clone(this)));
        }
        class.query("__reduce__", |this| {
            call_support("_reduce_context", (this.to_owned(),))
        });
        class.query("Etiny", |this| Ok(this.settings().tiny_exponent()));
        class.query("Etop", |this| Ok(this.settings().top_exponent()));
        class.query("radix", |_| Ok(Decimal::object(10.into())));
        class.method("create_decimal", |this, given| {
            let ([], [value]) = given.positional()?;
            value.map_or_else(
                || Ok(Decimal::object(0.into())),
                |it| conversion::rounded(&it, this),
            )
        });
        class.method("create_decimal_from_float", |this, given| {
            let ([value], []) = given.positional()?;
            let number = conversion::of_float_or_int(&value)?;
            this.evaluate(|settings| settings.finish(number))
        });
        operations::add_to_context(class);
    })
}
