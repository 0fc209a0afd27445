//! Padding a string to a width.

use retic_interp::helpers;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::types::strings::{SIZE_LIMIT, ascii};
use retic_native::arguments::{Arguments, size};
use retic_native::memory_error;
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::{Py, PyResult};

use super::{new_text, part_of, with_text};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.ljust")
        .helper(&PAD_RIGHT)
        .optional(1)
        .makes(Makes::Str),
    Builtin::of("str.rjust")
        .helper(&PAD_LEFT)
        .optional(1)
        .makes(Makes::Str),
    Builtin::of("str.center")
        .helper(&CENTRE)
        .optional(1)
        .makes(Makes::Str),
    Builtin::of("str.zfill")
        .helper(&FILL_WITH_ZEROS)
        .makes(Makes::Str)
        .general(|given| with_text(given, fill_with_zeros)),
    Builtin::of("str.expandtabs").general(|given| with_text(given, expand_tabs)),
];

/// The string at a width. `place` gets it and the number of fillers, and gives where in it they
/// start and how many go there. The rest go at the end.
fn pad(
    string: Value,
    width: Value,
    filler: Option<u8>,
    place: impl FnOnce(&[u8], usize) -> (usize, usize),
) -> Option<Owned> {
    let (text, filler) = (ascii(&string)?.as_bytes(), filler?);
    let width = width
        .int()
        .filter(|&width| width < SIZE_LIMIT as i64)?
        .max(0) as usize;
    if width <= text.len() {
        return Some(string.retain());
    }
    let (start, count) = place(text, width - text.len());
    Some(Owned::edited_ascii(width, filler, |bytes| {
        bytes[..start].copy_from_slice(&text[..start]);
        bytes[start + count..][..text.len() - start].copy_from_slice(&text[start..]);
    }))
}

fn filler_of(filler: Value) -> Option<u8> {
    match filler {
        Value::NULL => Some(b' '),
        _ => ascii(&filler)
            .filter(|text| text.len() == 1)?
            .bytes()
            .next(),
    }
}

helpers! {
    PAD_RIGHT(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads => pad(string, width, filler_of(filler), |_, _| (0, 0));
    PAD_LEFT(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads => pad(string, width, filler_of(filler), |_, count| (0, count));
    /// An odd filler goes in front where the width is odd.
    CENTRE(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads =>
        pad(string, width, filler_of(filler), |text, count| (0, count / 2 + (count & (text.len() + count) & 1)));
    FILL_WITH_ZEROS(string: Value, width: Value) -> Option<Owned>, Reads =>
        pad(string, width, Some(b'0'), |text, count| (usize::from(matches!(text, [b'+' | b'-', ..])), count));
}

fn repeat(output: &mut Wtf8Buf, filler: char, count: usize) -> PyResult<()> {
    output.try_reserve(count).map_err(|_| memory_error())?;
    output.extend(std::iter::repeat_n(filler, count));
    Ok(())
}

fn fill_with_zeros(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let ([width], []) = arguments.positional()?;
    let (whole, missing) = (
        text.as_wtf8(),
        size(&width)?.saturating_sub(text.char_len() as isize),
    );
    if missing <= 0 {
        return Ok(part_of(text, whole));
    }
    let sign = usize::from(matches!(whole.as_bytes(), [b'+' | b'-', ..]));
    let mut output = whole[..sign].to_owned();
    repeat(&mut output, '0', missing as usize)?;
    output.push_wtf8(&whole[sign..]);
    Ok(new_text(output))
}

fn expand_tabs(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let ([], [width]) = arguments.named([], ["tabsize"])?;
    let width = i32::try_from(width.map_or(Ok(8), |width| size(&width))?)
        .map_err(|_| vm().new_overflow_error("Python int too large to convert to C int"))?;
    if !text.as_bytes().contains(&b'\t') {
        return Ok(part_of(text, text.as_wtf8()));
    }
    let (mut output, mut column) = (Wtf8Buf::with_capacity(text.byte_len()), 0);
    for code in text.as_wtf8().code_points() {
        if code != '\t' {
            output.push(code);
            column = if code == '\n' || code == '\r' {
                0
            } else {
                column + 1
            };
        } else if width > 0 {
            repeat(&mut output, ' ', width as usize - column % width as usize)?;
            column = 0;
        }
    }
    Ok(new_text(output))
}
