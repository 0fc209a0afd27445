//! UTF-16 and UTF-32.

use retic_native::arguments::{Arguments, size};
use retic_native::is_true;
use retic_object::vm;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::{PyObjectRef, PyResult};

use super::define;
use super::recovery::{Decoding, Encoding, Found, bytes_of};

const BYTE_ORDER_MARK: u32 = 0xfeff;
/// Byte orders, as the functions take and give them. Without one, a mark tells.
const LITTLE: isize = -1;
const MARKED: isize = 0;
const BIG: isize = 1;

#[derive(Clone, Copy)]
struct Form {
    /// The number of bytes in a code unit.
    width: usize,
    order: isize,
}

impl Form {
    fn is_big(self) -> bool {
        self.order > 0 || self.order == MARKED && cfg!(target_endian = "big")
    }

    fn name(self) -> &'static str {
        match (self.width, self.order) {
            (2, MARKED) => "utf-16",
            (2, ..MARKED) => "utf-16-le",
            (2, _) => "utf-16-be",
            (_, MARKED) => "utf-32",
            (_, ..MARKED) => "utf-32-le",
            _ => "utf-32-be",
        }
    }

    fn put(self, unit: u32, output: &mut Vec<u8>) {
        if self.is_big() {
            output.extend_from_slice(&unit.to_be_bytes()[4 - self.width..]);
        } else {
            output.extend_from_slice(&unit.to_le_bytes()[..self.width]);
        }
    }

    fn first_unit(self, data: &[u8]) -> Option<u32> {
        let (bytes, append) = (data.get(..self.width)?.iter(), |unit, &byte| {
            unit << 8 | u32::from(byte)
        });
        Some(if self.is_big() {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }

    fn read(self, data: &[u8], output: &mut Wtf8Buf) -> Found {
        let Some(unit) = self.first_unit(data) else {
            return Found::Incomplete("truncated data");
        };
        let (code, length) = match (self.width, unit) {
            (2, 0xd800..0xdc00) => match self.first_unit(&data[2..]) {
                Some(low @ 0xdc00..0xe000) => (0x10000 + ((unit & 0x3ff) << 10 | low & 0x3ff), 4),
                Some(_) => return Found::Fault(2, "illegal UTF-16 surrogate"),
                None => return Found::Incomplete("unexpected end of data"),
            },
            (2, 0xdc00..0xe000) => return Found::Fault(2, "illegal encoding"),
            (_, 0xd800..0xe000) => {
                return Found::Fault(
                    4,
                    "code point in surrogate code point range(0xd800, 0xe000)",
                );
            }
            _ => (unit, self.width),
        };
        match char::from_u32(code) {
            Some(character) => {
                output.push_char(character);
                Found::Text(length)
            }
            None => Found::Fault(4, "code point not in range(0x110000)"),
        }
    }

    fn encode(self, text: PyObjectRef, errors: Option<PyObjectRef>) -> PyResult {
        let mut output = Vec::new();
        if self.order == MARKED {
            self.put(BYTE_ORDER_MARK, &mut output);
        }
        let encoding = Encoding {
            encoding: self.name(),
            text: text.try_into_value(vm())?,
            errors,
            reason: "surrogates not allowed",
            unit: self.width,
        };
        encoding.run(output, |code, output| {
            match code.to_char() {
                None => return Ok(false),
                Some(character) if self.width == 4 => self.put(character.into(), output),
                Some(character) => {
                    for &mut unit in character.encode_utf16(&mut [0; 2]) {
                        self.put(unit.into(), output);
                    }
                }
            }
            Ok(true)
        })
    }

    /// Gives the text, the number of bytes used, and the byte order as far as it is known.
    fn decode(
        self,
        data: PyObjectRef,
        errors: Option<PyObjectRef>,
        is_final: Option<PyObjectRef>,
    ) -> PyResult<(Wtf8Buf, usize, isize)> {
        let data = bytes_of(data)?;
        let is_marked = |form: &Self| form.first_unit(data.as_bytes()) == Some(BYTE_ORDER_MARK);
        let forms = [LITTLE, BIG].map(|order| Self { order, ..self });
        let marked = forms
            .into_iter()
            .find(is_marked)
            .filter(|_| self.order == MARKED);
        let form = marked.unwrap_or(self);
        let decoding = Decoding {
            encoding: forms[usize::from(form.is_big())].name(),
            data,
            errors,
            is_final: is_final.map_or(Ok(false), is_true)?,
        };
        let start = marked.map_or(0, |form| form.width);
        let (text, used) = decoding.run(start, |data, output| Ok(form.read(data, output)))?;
        Ok((text, used, form.order))
    }
}

fn order_of(given: Option<PyObjectRef>) -> PyResult<isize> {
    given.map_or(Ok(MARKED), |order| size(&order))
}

fn decode(form: Form, arguments: Arguments) -> PyResult {
    let ([data], [errors, is_final]) = arguments.positional()?;
    let (text, used, _) = form.decode(data, errors, is_final)?;
    Ok(vm().new_pyobj((text, used)))
}

pub(super) fn install() {
    for (width, order, encoder, decoder) in [
        (2, LITTLE, "utf_16_le_encode", "utf_16_le_decode"),
        (2, BIG, "utf_16_be_encode", "utf_16_be_decode"),
        (4, LITTLE, "utf_32_le_encode", "utf_32_le_decode"),
        (4, BIG, "utf_32_be_encode", "utf_32_be_decode"),
    ] {
        define(encoder, move |arguments| {
            let ([text], [errors]) = arguments.positional()?;
            Form { width, order }.encode(text, errors)
        });
        define(decoder, move |arguments| {
            decode(Form { width, order }, arguments)
        });
    }
    for (width, encoder, decoder, telling_decoder) in [
        (2, "utf_16_encode", "utf_16_decode", "utf_16_ex_decode"),
        (4, "utf_32_encode", "utf_32_decode", "utf_32_ex_decode"),
    ] {
        define(encoder, move |arguments| {
            let ([text], [errors, order]) = arguments.positional()?;
            Form {
                width,
                order: order_of(order)?,
            }
            .encode(text, errors)
        });
        define(decoder, move |arguments| {
            decode(
                Form {
                    width,
                    order: MARKED,
                },
                arguments,
            )
        });
        define(telling_decoder, move |arguments| {
            let ([data], [errors, order, is_final]) = arguments.positional()?;
            let form = Form {
                width,
                order: order_of(order)?,
            };
            Ok(vm().new_pyobj(form.decode(data, errors, is_final)?))
        });
    }
}
