//! The codecs that map each byte to a character, such as `cp1252`.

use retic_native::arguments::{Arguments, unless_none};
use retic_native::patch::locate;
use retic_object::vm;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBytes, PyInt, PyStr, PyStrRef};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyPayload, PyResult, pyclass};

use super::define;
use super::recovery::{Decoding, Encoding, Found, bytes_of};

/// A table has this for a byte that stands for nothing.
const UNDEFINED: u32 = 0xfffe;
const REASON: &str = "character maps to <undefined>";

/// The inverse of a table for decoding.
#[pyclass(module = false, name = "EncodingMap")]
#[derive(Debug, PyPayload)]
struct EncodingMap {
    bytes: FxHashMap<u32, u8>,
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl EncodingMap {}

fn build(arguments: Arguments) -> PyResult {
    let ([table], []) = arguments.positional()?;
    let table: PyStrRef = table.try_into_value(vm())?;
    let pairs = table
        .as_wtf8()
        .code_points()
        .map(CodePoint::to_u32)
        .zip(0..=u8::MAX);
    let bytes = pairs.filter(|&(code, _)| code != UNDEFINED).collect();
    EncodingMap::make_static_type();
    Ok(EncodingMap { bytes }.into_pyobject(vm()))
}

fn look_up(mapping: &PyObject, key: u32) -> PyResult<Option<PyObjectRef>> {
    match mapping.get_item(&*vm().new_pyobj(key), vm()) {
        Err(error) if error.fast_isinstance(vm().ctx.exceptions.lookup_error) => Ok(None),
        found => Ok(unless_none(Some(found?))),
    }
}

fn write(mapping: &PyObject, code: u32, output: &mut Vec<u8>) -> PyResult<bool> {
    if let Some(map) = mapping.downcast_ref::<EncodingMap>() {
        return Ok(map
            .bytes
            .get(&code)
            .map(|&byte| output.push(byte))
            .is_some());
    }
    let Some(found) = look_up(mapping, code)? else {
        return Ok(false);
    };
    if let Some(bytes) = found.downcast_ref::<PyBytes>() {
        output.extend_from_slice(bytes.as_bytes());
    } else if let Some(int) = found.downcast_ref::<PyInt>() {
        let byte = u8::try_from(int.as_bigint());
        output.push(
            byte.map_err(|_| vm().new_type_error("character mapping must be in range(256)"))?,
        );
    } else {
        return Err(vm().new_type_error(format!(
            "character mapping must return integer, bytes or None, not {}",
            found.class().name()
        )));
    }
    Ok(true)
}

fn push(code: Option<CodePoint>, output: &mut Wtf8Buf) -> Found {
    match code.filter(|code| code.to_u32() != UNDEFINED) {
        Some(code) => {
            output.push(code);
            Found::Text(1)
        }
        None => Found::Fault(1, REASON),
    }
}

fn read(mapping: &PyObject, byte: u8, output: &mut Wtf8Buf) -> PyResult<Found> {
    let Some(found) = look_up(mapping, byte.into())? else {
        return Ok(push(None, output));
    };
    if let Some(int) = found.downcast_ref::<PyInt>() {
        let code = u32::try_from(int.as_bigint())
            .ok()
            .and_then(CodePoint::from_u32);
        let too_large = || vm().new_type_error("character mapping must be in range(0x110000)");
        return Ok(push(Some(code.ok_or_else(too_large)?), output));
    }
    match found.downcast_ref::<PyStr>() {
        Some(text) if text.char_len() == 1 => Ok(push(text.as_wtf8().code_points().next(), output)),
        Some(text) => {
            output.push_wtf8(text.as_wtf8());
            Ok(Found::Text(1))
        }
        None => Err(vm().new_type_error("character mapping must return integer, None or str")),
    }
}

/// With no mapping, these codecs are Latin-1.
fn as_latin_1(function: &'static str, input: PyObjectRef, errors: Option<PyObjectRef>) -> PyResult {
    locate("_codecs", function).call((input, errors), vm())
}

fn encode(arguments: Arguments) -> PyResult {
    let ([text], [errors, mapping]) = arguments.positional()?;
    let Some(mapping) = unless_none(mapping) else {
        return as_latin_1("latin_1_encode", text, errors);
    };
    let encoding = Encoding {
        encoding: "charmap",
        text: text.try_into_value(vm())?,
        errors,
        reason: REASON,
        unit: 1,
    };
    encoding.run(Vec::new(), |code, output| {
        write(&mapping, code.to_u32(), output)
    })
}

fn decode(arguments: Arguments) -> PyResult {
    let ([data], [errors, mapping]) = arguments.positional()?;
    let Some(mapping) = unless_none(mapping) else {
        return as_latin_1("latin_1_decode", data, errors);
    };
    let table = mapping.downcast_ref_if_exact::<PyStr>(vm());
    let table: Option<Vec<_>> = table.map(|table| table.as_wtf8().code_points().collect());
    let decoding = Decoding {
        encoding: "charmap",
        data: bytes_of(data)?,
        errors,
        is_final: true,
    };
    let decoded = decoding.run(0, |data, output| match &table {
        Some(table) => Ok(push(table.get(usize::from(data[0])).copied(), output)),
        None => read(&mapping, data[0], output),
    })?;
    Ok(vm().new_pyobj(decoded))
}

pub(super) fn install() {
    define("charmap_build", build);
    define("charmap_decode", decode);
    define("charmap_encode", encode);
}
