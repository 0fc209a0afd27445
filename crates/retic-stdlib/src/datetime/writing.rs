//! Dates and times as text.

use std::io::Write;

use retic_native::arguments::Arguments;
use retic_native::new_text;
use retic_object::vm;
use rustpython_vm::builtins::{PyStr, PyStrRef};
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::calendar::{Civil, Clock, Day};
use super::call_in;
use super::fields::int;
use super::zone::{Question, wrong_argument};

/// Text that is made of ASCII and of whole strings.
pub(super) struct Text(Vec<u8>);

impl Text {
    pub fn new() -> Self {
        Self(Vec::with_capacity(40))
    }

    pub fn push(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(text.as_ref());
        self
    }

    /// The last digits of a number, with zeros before them as needed.
    fn digits<const N: usize>(&mut self, number: impl Into<i64>) -> &mut Self {
        let (mut digits, mut rest) = ([0; N], number.into());
        for digit in digits.iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        self.push(digits)
    }

    pub fn day(&mut self, day: Day) -> &mut Self {
        self.digits::<4>(day.year)
            .push("-")
            .digits::<2>(day.month)
            .push("-")
            .digits::<2>(day.day)
    }

    fn seconds(&mut self, clock: Clock, separator: &str) -> &mut Self {
        self.digits::<2>(clock.hour)
            .push(separator)
            .digits::<2>(clock.minute);
        self.push(separator).digits::<2>(clock.second)
    }

    fn offset(&mut self, offset: Option<i64>, separator: &str) -> &mut Self {
        let Some(offset) = offset else {
            return self;
        };
        let clock = Clock::of_count(offset.abs());
        self.push(if offset < 0 { "-" } else { "+" })
            .seconds(clock, separator);
        if clock.microsecond != 0 {
            self.push(".").digits::<6>(clock.microsecond);
        } else if clock.second == 0 {
            self.0.truncate(self.0.len() - separator.len() - 2);
        }
        self
    }

    /// A time of day with its offset, to the precision that the argument `timespec` names.
    pub fn time(
        &mut self,
        clock: Clock,
        timespec: Option<PyObjectRef>,
        question: &Question,
    ) -> PyResult<&mut Self> {
        let timespec = timespec.map(|it| string("isoformat", it)).transpose()?;
        let length = match timespec.as_ref().map_or(&b"auto"[..], |it| it.as_bytes()) {
            b"hours" => 2,
            b"minutes" => 5,
            b"seconds" => 8,
            b"auto" if clock.microsecond == 0 => 8,
            b"milliseconds" => 12,
            b"auto" | b"microseconds" => 15,
            _ => return Err(vm().new_value_error("Unknown timespec value")),
        };
        let end = self.0.len() + length;
        self.seconds(clock, ":")
            .push(".")
            .digits::<6>(clock.microsecond)
            .0
            .truncate(end);
        Ok(self.offset(question.offset()?, ":"))
    }

    pub fn object(&self) -> PyObjectRef {
        new_text(Wtf8::from_bytes(&self.0).expect("it is made of whole strings"))
    }
}

pub(super) fn offset(offset: Option<i64>, separator: &str) -> String {
    String::from_utf8_lossy(&Text::new().offset(offset, separator).0).into_owned()
}

/// The first argument of a function.
pub(super) fn string(function: &str, argument: PyObjectRef) -> PyResult<PyStrRef> {
    (argument.downcast::<PyStr>()).map_err(|other| wrong_argument(function, 1, "str", &other))
}

/// The `repr` of an object with some fields. The zeros at their end are left out, beyond `least`.
pub(super) fn represent(
    object: &PyObject,
    fields: &[i64],
    least: usize,
    keywords: [(&str, Option<PyObjectRef>); 2],
) -> PyResult<PyStrRef> {
    let count = fields
        .iter()
        .rposition(|&field| field != 0)
        .map_or(0, |last| last + 1);
    let shown: Vec<_> = fields[..count.max(least)]
        .iter()
        .map(i64::to_string)
        .collect();
    let mut text = Text::new();
    text.push(&*object.class().slot_name())
        .push("(")
        .push(shown.join(", "));
    for (name, value) in keywords {
        if let Some(value) = value {
            text.push(", ")
                .push(name)
                .push("=")
                .push(value.repr(vm())?.as_bytes());
        }
    }
    text.push(")").object().try_downcast(vm())
}

pub(super) fn ctime(Civil { day, clock }: Civil) -> PyObjectRef {
    let weekday = &"MonTueWedThuFriSatSun"[3 * day.weekday() as usize..][..3];
    let month = &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * usize::from(day.month - 1)..][..3];
    let mut text = Text::new();
    write!(text.0, "{weekday} {month} {:2} ", day.day).expect("a vector can grow");
    text.seconds(clock, ":")
        .push(" ")
        .digits::<4>(day.year)
        .object()
}

/// A `time.struct_time`.
pub(super) fn time_tuple(Civil { day, clock }: Civil, saves_daylight: i64) -> PyResult {
    let rest = [day.weekday(), day.day_of_year(), saves_daylight];
    let fields = [&day.fields()[..], &clock.fields()[..3], &rest].concat();
    call_in(
        "time",
        "struct_time",
        (vm().ctx.new_tuple(fields.into_iter().map(int).collect()),),
    )
}

/// Fills in the directives that are the same in every locale, and leaves any others to the C library.
pub(super) fn strftime(
    given: Arguments,
    Civil { day, clock }: Civil,
    question: &Question,
    time_tuple: impl FnOnce() -> PyResult,
) -> PyResult {
    let ([format], []) = given.named(["format"], [])?;
    let format = string("strftime", format)?;
    let (mut text, mut rest) = (Text::new(), format.as_bytes());
    while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
        text.push(&rest[..start]);
        let length = if rest[start..].starts_with(b"%:z") {
            3
        } else {
            2
        };
        let directive;
        (directive, rest) = rest[start..].split_at(length.min(rest.len() - start));
        match &directive[1..] {
            b"Y" => text.digits::<4>(day.year),
            b"y" => text.digits::<2>(day.year),
            b"C" => text.digits::<2>(day.year / 100),
            b"G" => text.digits::<4>(day.week()[0]),
            b"m" => text.digits::<2>(day.month),
            b"d" => text.digits::<2>(day.day),
            b"j" => text.digits::<3>(day.day_of_year()),
            b"F" => text.day(day),
            b"H" => text.digits::<2>(clock.hour),
            b"M" => text.digits::<2>(clock.minute),
            b"S" => text.digits::<2>(clock.second),
            b"T" => text.seconds(clock, ":"),
            b"f" => text.digits::<6>(clock.microsecond),
            b"z" => text.offset(question.offset()?, ""),
            b":z" => text.offset(question.offset()?, ":"),
            b"Z" => match question.name()? {
                Some(name) => {
                    let escaped = vm().call_method(name.as_object(), "replace", ("%", "%%"))?;
                    text.push(escaped.try_to_ref::<PyStr>(vm())?.as_bytes())
                }
                None => &mut text,
            },
            _ => text.push(directive),
        };
    }
    if !text.push(rest).0.contains(&b'%') {
        return Ok(text.object());
    }
    call_in("time", "strftime", (text.object(), time_tuple()?))
}

/// `__format__`.
pub(super) fn format(object: &PyObject, given: Arguments) -> PyResult {
    let ([format], []) = given.positional()?;
    match string("__format__", format)? {
        format if format.is_empty() => object.str(vm()).map(Into::into),
        format => vm().call_method(object, "strftime", (format,)),
    }
}
