//! Splitting and stripping, which depend on what counts as white space.

use retic_native::arguments::{Arguments, size, unless_none};
use retic_object::{Owned, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8};
use rustpython_vm::{AsObject, Py, PyResult};

use super::{define, part_of};

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Left,
    Right,
}

fn is_space(code: CodePoint) -> bool {
    code.is_char_and(retic_unicode::is_space)
}

/// Splits off the characters at one end that pass a test, and gives those and the rest.
#[inline(always)]
fn take_while(text: &Wtf8, end: End, test: impl Fn(CodePoint) -> bool) -> (&Wtf8, &Wtf8) {
    let (codes, passes) = (text.code_points(), |code: &CodePoint| test(*code));
    if end == End::Left {
        let length = codes.take_while(passes).map(|code| code.len_wtf8()).sum();
        (&text[..length], &text[length..])
    } else {
        let length: usize = codes
            .rev()
            .take_while(passes)
            .map(|code| code.len_wtf8())
            .sum();
        (&text[text.len() - length..], &text[..text.len() - length])
    }
}

fn words(mut rest: &Wtf8, end: End, most: usize) -> Vec<&Wtf8> {
    let mut words = Vec::new();
    loop {
        rest = take_while(rest, end, is_space).1;
        if rest.is_empty() {
            return words;
        }
        if words.len() == most {
            words.push(rest);
            return words;
        }
        let word;
        (word, rest) = take_while(rest, end, |code| !is_space(code));
        words.push(word);
    }
}

fn split(text: &Py<PyStr>, arguments: Arguments, end: End) -> PyResult {
    let (vm, whole) = (vm(), text.as_wtf8());
    let ([], [separator, most]) = arguments.named([], ["sep", "maxsplit"])?;
    let most = most.map_or(Ok(-1), |most| size(&most))? as usize;
    let mut parts = match &unless_none(separator) {
        None => words(whole, end, most),
        Some(separator) => {
            let Some(separator) = separator.downcast_ref::<PyStr>() else {
                let class = separator.class().name();
                return Err(vm.new_type_error(format!("must be str or None, not {class}")));
            };
            let (separator, count) = (separator.as_wtf8(), most.saturating_add(1));
            match end {
                _ if separator.is_empty() => return Err(vm.new_value_error("empty separator")),
                End::Left => whole.splitn(count, separator).collect(),
                End::Right => whole.rsplitn(count, separator).collect(),
            }
        }
    };
    if end == End::Right {
        parts.reverse();
    }
    Ok(Owned::new_list(parts.iter().map(|part| part_of(text, part).into())).into_object())
}

fn define_strip(name: &'static str, ends: &'static [End]) {
    define(name, move |text, arguments| {
        let ([], [unwanted]) = arguments.positional()?;
        let (unwanted, mut rest) = (unless_none(unwanted), text.as_wtf8());
        for &end in ends {
            rest = match unwanted.as_ref().map(|it| it.downcast_ref::<PyStr>()) {
                None => take_while(rest, end, is_space).1,
                Some(Some(set)) => {
                    take_while(rest, end, |it| set.as_wtf8().contains_code_point(it)).1
                }
                Some(None) => {
                    return Err(vm().new_type_error(format!("{name} arg must be None or str")));
                }
            };
        }
        Ok(part_of(text, rest))
    });
}

pub(super) fn install() {
    define("split", |text, arguments| split(text, arguments, End::Left));
    define("rsplit", |text, arguments| {
        split(text, arguments, End::Right)
    });
    define_strip("strip", &[End::Left, End::Right]);
    define_strip("lstrip", &[End::Left]);
    define_strip("rstrip", &[End::Right]);
}
