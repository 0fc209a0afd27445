//! `template % values`.

use num_traits::ToPrimitive;
use retic_object::{Handle, Owned, Str, Tuple, Value, vm};
use rustpython_vm::builtins::{PyFloat, PyInt, PyStr, PyTuple};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::numbers::Integer;
use super::plain::{write_plain, write_repr};
use super::specification::{Specification, take, take_number, write_character};
use super::{Fault, Written, count_characters, first_code, string, written};

struct Interpolation<'a> {
    template: &'a [u8],
    rest: &'a [u8],
    /// The right operand, and those of its values that are still to be used.
    operand: Value,
    values: &'a [Value],
    /// What the last key has led to, until it is used.
    looked_up: Option<Owned>,
    may_run_code: bool,
}

fn is_int(value: Value) -> bool {
    value.inline_int().is_some() || value.downcast::<PyInt>().is_some()
}

impl Interpolation<'_> {
    /// Asks the host about a value, which may run any code.
    fn ask<T>(
        &self,
        value: Value,
        task: impl FnOnce(PyObjectRef) -> PyResult<T>,
    ) -> Result<T, Fault> {
        match self.may_run_code {
            true => Ok(task(value.to_object())?),
            false => Err(Fault::Declined),
        }
    }

    fn has_mapping(&self) -> bool {
        self.operand.is_object()
            && self.operand.downcast::<PyTuple>().is_none()
            && self.operand.downcast::<PyStr>().is_none()
            && self.operand.object().mapping_unchecked().check()
    }

    #[inline(always)]
    fn next_value(&mut self) -> Result<Owned, Fault> {
        let next = self.looked_up.take();
        next.or_else(|| self.values.split_off_first().map(|value| value.retain()))
            .ok_or_else(|| Fault::Type("not enough arguments for format string".into()))
    }

    /// Reads a key, which may have balanced brackets in it, after its opening bracket.
    fn look_up(&mut self) -> Written {
        if !self.has_mapping() {
            return Err(Fault::Type("format requires a mapping".into()));
        }
        let mut depth = 1;
        let end = self.rest.iter().position(|&byte| {
            depth += i64::from(byte == b'(') - i64::from(byte == b')');
            depth == 0
        });
        let end = end.ok_or_else(|| Fault::value("incomplete format key"))?;
        let key = string(&self.rest[..end]).into_object();
        let value = self.ask(self.operand, |mapping| mapping.get_item(&*key, vm()))?;
        (self.rest, self.values, self.looked_up) = (&self.rest[end + 1..], &[], Some(value.into()));
        Ok(())
    }

    /// The value for a `*`.
    fn next_size<T: TryFrom<i64>>(&mut self, overflow: &'static str) -> Result<T, Fault> {
        let value = self.next_value()?;
        if !is_int(value.value()) {
            return Err(Fault::Type("* wants int".into()));
        }
        match Integer::of(&value) {
            Integer::Small(size) => size.try_into().map_err(|_| Fault::Overflow(overflow)),
            Integer::Big(_) => Err(Fault::Overflow(overflow)),
        }
    }

    /// Reads what lies between a `%` and its conversion, and says whether it asks for zeros.
    #[inline(always)]
    fn read_options(&mut self) -> Result<(Specification<'static>, bool), Fault> {
        if take(&mut self.rest, b"(").is_some() {
            self.look_up()?;
        }
        let (mut own, mut pads_with_zeros) = (Specification::PLAIN, false);
        while let Some(flag) = take(&mut self.rest, b"-+ #0") {
            match flag {
                b'-' => own.alignment = b'<',
                b'#' => own.is_alternate = true,
                b'0' => pads_with_zeros = true,
                sign => own.sign = own.sign.max(Some(sign)),
            }
        }
        if take(&mut self.rest, b"*").is_some() {
            let width: isize = self.next_size("Python int too large to convert to C ssize_t")?;
            own.width = width.unsigned_abs();
            if width < 0 {
                own.alignment = b'<';
            }
        } else {
            own.width = take_number(&mut self.rest, "width too big")?.unwrap_or(0);
        }
        if take(&mut self.rest, b".").is_some() {
            let precision = if take(&mut self.rest, b"*").is_some() {
                let precision: i32 = self.next_size("Python int too large to convert to C int")?;
                precision.max(0) as usize
            } else {
                take_number(&mut self.rest, "precision too big")?.unwrap_or(0)
            };
            if i32::try_from(precision).is_err() {
                return Err(Fault::value("precision too big"));
            }
            own.precision = Some(precision);
        }
        take(&mut self.rest, b"hlL");
        Ok((own, pads_with_zeros && own.alignment != b'<'))
    }

    /// The int for a value that is none.
    fn to_int(&self, value: Value, kind: char) -> Result<Owned, Fault> {
        let is_decimal = matches!(kind, 'd' | 'i' | 'u');
        let int = self.ask(value, |object| {
            let int = is_decimal.then(|| object.number().int(vm())).flatten();
            let int = int.or_else(|| object.try_index_opt(vm()));
            match int.transpose() {
                Err(error) if error.fast_isinstance(vm().ctx.exceptions.type_error) => Ok(None),
                int => int,
            }
        })?;
        int.map(Owned::from).ok_or_else(|| {
            let wanted = if is_decimal {
                "a real number"
            } else {
                "an integer"
            };
            let class = value.class_name();
            Fault::Type(match kind {
                'c' => "%c requires int or char".into(),
                _ => format!("%{kind} format: {wanted} is required, not {class}"),
            })
        })
    }

    fn to_float(&self, value: Value) -> Result<f64, Fault> {
        if let Some(float) = value.float().or(value.int().map(|int| int as f64)) {
            return Ok(float);
        }
        if let Some(float) = value.downcast::<PyFloat>() {
            return Ok(float.to_f64());
        }
        let float = self.ask(value, |object| object.try_float_opt(vm()).transpose())?;
        float
            .map(|float| float.to_f64())
            .ok_or_else(|| Fault::Type(format!("must be real number, not {}", value.class_name())))
    }

    #[inline(always)]
    fn write_text(&self, own: &Specification, value: Value, output: &mut Vec<u8>) -> Written {
        let start = output.len();
        let write = if own.kind == 's' {
            write_plain
        } else {
            write_repr
        };
        if own.precision.is_none() && write(value, output).is_some() {
            return own.pad(start, start, output);
        }
        output.truncate(start);
        let text = self.ask(value, |object| match own.kind {
            's' => object.str(vm()),
            'r' => object.repr(vm()),
            _ => object.ascii(vm()),
        })?;
        own.write_text(text.as_bytes(), output)
    }

    fn write_character(&self, own: &Specification, value: Value, output: &mut Vec<u8>) -> Written {
        let start = output.len();
        match value.downcast::<PyStr>() {
            Some(text) if text.char_len() == 1 => output.extend_from_slice(text.as_bytes()),
            _ => {
                let int = if is_int(value) {
                    value.retain()
                } else {
                    self.to_int(value, 'c')?
                };
                let code = match Integer::of(&int) {
                    Integer::Small(code) => Some(code),
                    Integer::Big(big) => big.to_i64(),
                };
                write_character(code.unwrap_or(-1), output)?;
            }
        }
        own.pad(start, start, output)
    }

    /// Reads and writes one field, after its `%`.
    #[inline(always)]
    fn write_field(&mut self, output: &mut Vec<u8>) -> Written {
        let (mut own, pads_with_zeros) = self.read_options()?;
        let from_conversion = self.rest;
        let kind = self.rest.split_off_first();
        own.kind = char::from(*kind.ok_or_else(|| Fault::value("incomplete format"))?);
        let held = self.next_value()?;
        let value = held.value();
        if pads_with_zeros && !matches!(own.kind, 's' | 'r' | 'a' | 'c') {
            (own.filler, own.alignment) = (b"0", b'=');
        }
        match own.kind {
            's' | 'r' | 'a' => self.write_text(&own, value, output),
            'c' => self.write_character(&own, value, output),
            'd' | 'i' | 'u' | 'o' | 'x' | 'X' => {
                let int = if is_int(value) {
                    held
                } else {
                    self.to_int(value, own.kind)?
                };
                own.write_integer(&Integer::of(&int), output)
            }
            'e' | 'E' | 'f' | 'F' | 'g' | 'G' => {
                own.write_real(self.to_float(value)?, true, output)
            }
            kind => Err(Fault::Value(format!(
                "unsupported format character '{}' ({:#x}) at index {}",
                if matches!(kind, '\x1f'..='~') {
                    kind
                } else {
                    '?'
                },
                first_code(from_conversion),
                count_characters(self.template) - count_characters(from_conversion)
            ))),
        }
    }

    fn write(mut self, output: &mut Vec<u8>) -> Written {
        while let Some(at) = self.rest.iter().position(|&byte| byte == b'%') {
            output.extend_from_slice(&self.rest[..at]);
            self.rest = &self.rest[at + 1..];
            match take(&mut self.rest, b"%") {
                Some(sign) => output.push(sign),
                None => self.write_field(output)?,
            }
        }
        output.extend_from_slice(self.rest);
        if !self.values.is_empty() && !self.has_mapping() {
            let message = "not all arguments converted during string formatting";
            return Err(Fault::Type(message.into()));
        }
        Ok(())
    }
}

/// The template is a string. A helper must pass false for `may_run_code`.
pub fn interpolate(template: Value, operand: Value, may_run_code: bool) -> Result<Owned, Fault> {
    let only = [operand];
    let interpolation = Interpolation {
        template: Str::expect(&template).bytes(),
        rest: Str::expect(&template).bytes(),
        operand,
        values: match Tuple::of_any(&operand) {
            Some(tuple) => tuple.items(),
            None => &only,
        },
        looked_up: None,
        may_run_code,
    };
    written(|output| interpolation.write(output))
}
