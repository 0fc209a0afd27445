//! String methods whose results the host gets wrong. It does not take the four separators from 28 on
//! for white space, mixes up bytes and characters, and hands back instances of subclasses.

use retic_object::{Native, Owned, Value, heap, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8, Wtf8Buf};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

use super::wrap;
use crate::formatting::string;

fn text(object: &PyObjectRef) -> Option<&Wtf8> {
    Some(object.downcast_ref::<PyStr>()?.as_wtf8())
}

fn is_space(code: CodePoint) -> bool {
    code.to_char()
        .is_some_and(|letter| letter.is_whitespace() || matches!(letter, '\x1c'..='\x1f'))
}

fn strip(original: Native, arguments: FuncArgs, left: bool, right: bool) -> PyResult {
    let (receiver, characters) = match &arguments.args[..] {
        [receiver] => (receiver, None),
        [receiver, none] if vm().is_none(none) => (receiver, None),
        [receiver, characters] if text(characters).is_some() => (receiver, text(characters)),
        _ => return original.call(arguments),
    };
    let Some(whole) = text(receiver).filter(|_| arguments.kwargs.is_empty()) else {
        return original.call(arguments);
    };
    let is_stripped = |code| match characters {
        Some(characters) => characters.code_points().any(|other| other == code),
        None => is_space(code),
    };
    let rest = if left {
        whole.trim_start_matches(is_stripped)
    } else {
        whole
    };
    let rest = if right {
        rest.trim_end_matches(is_stripped)
    } else {
        rest
    };
    Ok(
        match rest.len() == whole.len() && Value::of(receiver).class() == heap().classes.str {
            true => receiver.clone(),
            false => string(rest.as_bytes()).into_object(),
        },
    )
}

/// The words of a text. After `limit` of them, counted from one end, the rest is one more.
fn words(mut text: &Wtf8, limit: usize, from_end: bool) -> Owned {
    let mut words = Vec::new();
    loop {
        text = match from_end {
            true => text.trim_end_matches(is_space),
            false => text.trim_start_matches(is_space),
        };
        if text.is_empty() {
            break;
        }
        let rest = match from_end {
            _ if words.len() == limit => "".as_ref(),
            true => text.trim_end_matches(|code| !is_space(code)),
            false => text.trim_start_matches(|code| !is_space(code)),
        };
        words.push(string(match from_end {
            true => &text.as_bytes()[rest.len()..],
            false => &text.as_bytes()[..text.len() - rest.len()],
        }));
        text = rest;
    }
    if from_end {
        words.reverse();
    }
    Owned::new_list(words.into_iter())
}

/// A count that is missing or negative is no limit.
fn limit(count: Option<&PyObjectRef>) -> PyResult<usize> {
    let count = count.map(|count| count.try_index(vm())?.try_to_primitive::<isize>(vm()));
    Ok(count
        .transpose()?
        .and_then(|it| it.try_into().ok())
        .unwrap_or(usize::MAX))
}

fn split(original: Native, mut arguments: FuncArgs, from_end: bool) -> PyResult {
    let Some(whole) = arguments.args.first().and_then(text) else {
        return original.call(arguments);
    };
    let [separator, count] = [(1, "sep"), (2, "maxsplit")].map(|(position, name)| {
        arguments
            .args
            .get(position)
            .or_else(|| arguments.kwargs.get(name))
    });
    let known = 1 + separator.iter().len() + count.iter().len();
    if separator.is_none_or(|it| vm().is_none(it))
        && known == arguments.args.len() + arguments.kwargs.len()
    {
        return Ok(words(whole, limit(count)?, from_end).into_object());
    }
    if Value::of(&arguments.args[0]).class() != heap().classes.str {
        arguments.args[0] = string(whole.as_bytes()).into_object();
    }
    original.call(arguments)
}

/// Replacing the empty string puts something before each character, and at the end.
fn replace(original: Native, arguments: FuncArgs) -> PyResult {
    let count = arguments
        .args
        .get(3)
        .or_else(|| arguments.kwargs.get("count"));
    let [Some(whole), Some(old), Some(new)] =
        [0, 1, 2].map(|at| arguments.args.get(at).and_then(text))
    else {
        return original.call(arguments);
    };
    let is_known = 3 + count.iter().len() == arguments.args.len() + arguments.kwargs.len();
    if !old.is_empty() || whole.is_ascii() || !is_known {
        return original.call(arguments);
    }
    let (limit, mut result) = (limit(count)?, Wtf8Buf::new());
    for (index, code) in whole.code_points().map(Some).chain([None]).enumerate() {
        if index < limit {
            result.push_wtf8(new);
        }
        result.extend(code);
    }
    Ok(Owned::new_str(result).into_object())
}

pub(super) fn install() {
    for (path, left, right) in [
        ("str.strip", true, true),
        ("str.lstrip", true, false),
        ("str.rstrip", false, true),
    ] {
        wrap("builtins", path, move |original, arguments| {
            strip(original, arguments, left, right)
        });
    }
    for (path, from_end) in [("str.split", false), ("str.rsplit", true)] {
        wrap("builtins", path, move |original, arguments| {
            split(original, arguments, from_end)
        });
    }
    wrap("builtins", "str.replace", replace);
}
