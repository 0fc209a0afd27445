//! Malformed JSON numbers such as `01`, `1.` and `1e`, which the host's scanner takes or panics on.
//!
//! The host gets a copy of the text in which the first wrong character is one that it refuses.

use retic_object::{Value, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObject, PyResult};

/// The length of the longest number at the start of the text.
pub(super) fn number_length(text: &[u8]) -> usize {
    let has = |at: usize, set: &[u8]| usize::from(text.get(at).is_some_and(|it| set.contains(it)));
    let digits_end = |at: usize| {
        let count = text[at..]
            .iter()
            .take_while(|it| it.is_ascii_digit())
            .count();
        (count > 0).then_some(at + count)
    };
    let sign = has(0, b"-");
    let Some(mut end) = (has(sign, b"0") == 1)
        .then_some(sign + 1)
        .or_else(|| digits_end(sign))
    else {
        return 0;
    };
    if has(end, b".") == 1 {
        end = digits_end(end + 1).unwrap_or(end);
    }
    if has(end, b"eE") == 1 {
        end = digits_end(end + 1 + has(end + 1, b"+-")).unwrap_or(end);
    }
    end
}

/// Where a number goes wrong, within the value that starts at `at`.
fn first_fault(text: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0;
    loop {
        match *text.get(at)? {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            b'"' => {
                at += 1;
                while *text.get(at)? != b'"' {
                    at += 1 + usize::from(text[at] == b'\\');
                }
            }
            b'-' if text[at..].starts_with(b"-Infinity") => {}
            b'e' if text[..at].ends_with(b"tru") || text[..at].ends_with(b"fals") => {}
            b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E' => {
                at += number_length(&text[at..]);
                if b"0123456789+-.eE".contains(text.get(at)?) {
                    return Some(at);
                }
                at -= 1;
            }
            _ => {}
        }
        (depth > 0).then(|| at += 1)?;
    }
}

fn spoil(source: &PyObject, start: &PyObject) -> Option<Wtf8Buf> {
    let source = source.downcast_ref::<PyStr>()?;
    let (text, mut start) = (
        source.as_wtf8(),
        usize::try_from(Value::of(start).int()?).ok()?,
    );
    if !source.isascii() {
        start = text.code_point_indices().nth(start)?.0;
    }
    let fault = first_fault(text.as_bytes(), start)?;
    let mut copy = text[..fault].to_owned();
    copy.push_str("?");
    copy.push_wtf8(&text[fault + 1..]);
    Some(copy)
}

pub(super) fn scan_strictly(scanner: &PyObject, mut arguments: FuncArgs) -> PyResult {
    let spoiled = match &arguments.args[..] {
        [source, start] => spoil(source, start),
        _ => None,
    };
    let Some(spoiled) = spoiled else {
        return scanner.call(arguments, vm());
    };
    let source = std::mem::replace(&mut arguments.args[0], vm().ctx.new_str(spoiled).into());
    scanner.call(arguments, vm()).or_else(|error| {
        if error.as_object().get_attr("doc", vm()).is_ok() {
            error.as_object().set_attr("doc", source, vm())?;
        }
        Err(error)
    })
}
