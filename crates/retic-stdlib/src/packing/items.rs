//! The bytes of one value.

use retic_native::is_true;
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::{PyByteArray, PyBytes};
use rustpython_vm::function::ArgIntoComplex;
use rustpython_vm::{PyObjectRef, PyResult};

use super::error;
use super::format::Format;

const HALF_INFINITY: u64 = 0x7c00;
const HALF_NAN: u64 = 0x7e00;

/// The nearest float of 16 bits, unless that overflows.
fn to_half(float: f64) -> Option<u64> {
    let sign = u64::from(float.is_sign_negative()) << 15;
    if !float.is_finite() {
        return Some(
            sign | if float.is_nan() {
                HALF_NAN
            } else {
                HALF_INFINITY
            },
        );
    }
    let exponent = ((float.abs().to_bits() >> 52) as i32 - 1023).max(-14);
    // The leading one of the significand carries into the exponent.
    let significand = (float.abs() * 2f64.powi(10 - exponent)).round_ties_even() as u64;
    let bits = (((exponent + 14) as u64) << 10) + significand;
    if bits < HALF_INFINITY {
        Some(sign | bits)
    } else {
        None
    }
}

fn from_half(bits: u64) -> f64 {
    let magnitude = match ((bits >> 10 & 31) as i32, bits & 1023) {
        (31, 0) => f64::INFINITY,
        (31, _) => f64::NAN,
        (0, fraction) => fraction as f64 * 2f64.powi(-24),
        (exponent, fraction) => (fraction + 1024) as f64 * 2f64.powi(exponent - 25),
    };
    magnitude.copysign(if bits >> 15 == 1 { -1.0 } else { 1.0 })
}

fn int_of(value: &PyObjectRef) -> PyResult<i128> {
    if let Some(int) = Value::of(value).int() {
        return Ok(int.into());
    }
    let int = value
        .try_index_opt(vm())
        .ok_or_else(|| error("required argument is not an integer"))?;
    Ok(i128::try_from(int?.as_bigint()).unwrap_or(i128::MAX))
}

fn write_string(code: u8, value: &PyObjectRef, room: &mut [u8]) -> PyResult<()> {
    let mut write = |bytes: &[u8]| match (code, &mut *room) {
        (b'p', [length, rest @ ..]) => *length = copy_start(bytes, rest).min(255) as u8,
        (_, room) => _ = copy_start(bytes, room),
    };
    match (
        value.downcast_ref::<PyBytes>(),
        value.downcast_ref::<PyByteArray>(),
    ) {
        (Some(bytes), _) => write(bytes.as_bytes()),
        (_, Some(bytes)) => write(&bytes.borrow_buf()),
        _ => {
            return Err(error(format!(
                "argument for '{}' must be a bytes object",
                char::from(code)
            )));
        }
    }
    Ok(())
}

/// Copies as much as fits, and says how much that is.
fn copy_start(bytes: &[u8], room: &mut [u8]) -> usize {
    let length = bytes.len().min(room.len());
    room[..length].copy_from_slice(&bytes[..length]);
    length
}

impl Format {
    fn write_bits(&self, bits: u64, room: &mut [u8]) {
        room.copy_from_slice(&bits.to_le_bytes()[..room.len()]);
        if self.is_big_endian {
            room.reverse();
        }
    }

    fn read_bits(&self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }

    fn write_float(&self, float: f64, room: &mut [u8]) -> PyResult<()> {
        let overflow =
            |code| vm().new_overflow_error(format!("float too large to pack with {code} format"));
        let bits = match room.len() {
            2 => to_half(float).ok_or_else(|| overflow('e'))?,
            4 if !self.is_native && float.is_finite() && (float as f32).is_infinite() => {
                return Err(overflow('f'));
            }
            4 => (float as f32).to_bits().into(),
            _ => float.to_bits(),
        };
        self.write_bits(bits, room);
        Ok(())
    }

    fn read_float(&self, bytes: &[u8]) -> f64 {
        match (bytes.len(), self.read_bits(bytes)) {
            (2, bits) => from_half(bits),
            (4, bits) => f32::from_bits(bits as u32).into(),
            (_, bits) => f64::from_bits(bits),
        }
    }

    fn write_int(&self, code: u8, int: i128, room: &mut [u8]) -> PyResult<()> {
        let half = 1 << (8 * room.len() - 1);
        let (least, most) = match code {
            b'P' => (-half, 2 * half - 1),
            b'a'.. => (-half, half - 1),
            _ => (0, 2 * half - 1),
        };
        if !(least..=most).contains(&int) {
            let code = char::from(code);
            return Err(error(format!(
                "'{code}' format requires {least} <= number <= {most}"
            )));
        }
        self.write_bits(int as u64, room);
        Ok(())
    }

    /// The room must be zeroed. This may run any Python code.
    #[inline]
    pub fn write(&self, code: u8, value: &PyObjectRef, room: &mut [u8]) -> PyResult<()> {
        match code {
            b's' | b'p' => write_string(code, value, room),
            b'?' => is_true(value.clone()).map(|flag| room[0] = flag.into()),
            b'c' => match value
                .downcast_ref::<PyBytes>()
                .map(|bytes| bytes.as_bytes())
            {
                Some(&[only]) => self.write_int(b'B', only.into(), room),
                _ => Err(error("char format requires a bytes object of length 1")),
            },
            b'e' | b'f' | b'd' => match value.try_float(vm()) {
                Ok(float) => self.write_float(float.to_f64(), room),
                Err(_) => Err(error("required argument is not a float")),
            },
            b'F' | b'D' => {
                let number = value.clone().try_into_value::<ArgIntoComplex>(vm());
                let number = number
                    .map_err(|_| error("required argument is not a complex"))?
                    .into_complex();
                let (real, imaginary) = room.split_at_mut(room.len() / 2);
                self.write_float(number.re, real)?;
                self.write_float(number.im, imaginary)
            }
            _ => self.write_int(code, int_of(value)?, room),
        }
    }

    #[inline]
    pub fn read(&self, code: u8, bytes: &[u8]) -> Owned {
        let copy = |bytes: &[u8]| vm().ctx.new_bytes(bytes.to_vec()).into();
        match (code, bytes) {
            (b'p', [length, rest @ ..]) => copy(&rest[..rest.len().min(usize::from(*length))]),
            (b's' | b'p' | b'c', _) => copy(bytes),
            (b'?', _) => Owned::from_bool(bytes != [0]),
            (b'e' | b'f' | b'd', _) => Owned::from_float(self.read_float(bytes)),
            (b'F' | b'D', _) => {
                let (real, imaginary) = bytes.split_at(bytes.len() / 2);
                Owned::from_complex(self.read_float(real), self.read_float(imaginary))
            }
            (b'a'.., _) => {
                let spare = 64 - 8 * bytes.len();
                Owned::from_int((self.read_bits(bytes) << spare) as i64 >> spare)
            }
            _ => {
                let bits = self.read_bits(bytes);
                i64::try_from(bits).map_or_else(|_| vm().new_pyobj(bits).into(), Owned::from_int)
            }
        }
    }
}
