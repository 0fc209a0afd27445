//! Splitting, stripping and joining.

use retic_interp::observer::Observer;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::ops::stand_in::is_running;
use retic_interp::registry::declaration::{Builtin, Iterates, Makes};
use retic_interp::registry::given::Given;
use retic_interp::routines::filling::as_sequence;
use retic_interp::types::strings::{self, ascii, from_ascii};
use retic_interp::{direct, helpers, stand_in};
use retic_native::arguments::{Arguments, size, unless_none};
use retic_object::{Handle, List, Owned, Sequence, Str, Value, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8};
use rustpython_vm::{AsObject, Py, PyResult};

use super::predicates::is_ascii_space;
use super::{part_of, piece, with_text};
use crate::iteration::STAND_INS;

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

fn strip_generally(given: Given, ends: &[End]) -> PyResult<Owned> {
    let name = given.builtin.name();
    with_text(given, |text, arguments| {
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
    })
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.split")
        .helper(&SPLIT)
        .optional(2)
        .general(|given| with_text(given, |text, arguments| split(text, arguments, End::Left))),
    Builtin::of("str.rsplit")
        .helper(&SPLIT_FROM_END)
        .general(|given| with_text(given, |text, arguments| split(text, arguments, End::Right))),
    Builtin::of("str.splitlines").helper(&SPLIT_LINES),
    Builtin::of("str.partition").helper(&PARTITION),
    Builtin::of("str.rpartition").helper(&PARTITION_FROM_END),
    Builtin::of("str.strip")
        .helper(&STRIP)
        .optional(1)
        .makes(Makes::Str)
        .general(|given| strip_generally(given, &[End::Left, End::Right])),
    Builtin::of("str.lstrip")
        .helper(&STRIP_LEFT)
        .optional(1)
        .makes(Makes::Str)
        .general(|given| strip_generally(given, &[End::Left])),
    Builtin::of("str.rstrip")
        .helper(&STRIP_RIGHT)
        .optional(1)
        .makes(Makes::Str)
        .general(|given| strip_generally(given, &[End::Right])),
    Builtin::of("str.join")
        .helper(&strings::JOIN)
        .makes(Makes::Str)
        .stand_in(direct!(join_running))
        .iterates(Iterates::Eagerly)
        .general(join_generally),
];

fn strip(string: Value, characters: Value, left: bool, right: bool) -> Option<Owned> {
    let whole = ascii(&string)?.as_bytes();
    let characters = if characters.is_null() {
        None
    } else {
        Some(ascii(&characters)?.as_bytes())
    };
    let is_stripped = |byte: &&u8| {
        characters.map_or(is_ascii_space(**byte), |set| {
            set.iter().any(|other| other == *byte)
        })
    };
    let start = if left {
        whole.iter().take_while(is_stripped).count()
    } else {
        0
    };
    let end = whole.len()
        - if right {
            whole[start..].iter().rev().take_while(is_stripped).count()
        } else {
            0
        };
    Some(if end - start == whole.len() {
        string.retain()
    } else {
        from_ascii(&whole[start..end])
    })
}

fn ascii_words(mut text: &[u8]) -> Owned {
    let list = Owned::empty_list();
    while let Some(start) = text.iter().position(|&byte| !is_ascii_space(byte)) {
        let length = text[start..]
            .iter()
            .take_while(|&&byte| byte > b' ' || !is_ascii_space(byte))
            .count();
        List::expect(&list).push(from_ascii(&text[start..start + length]).into_object());
        text = &text[start + length..];
    }
    list
}

helpers! {
    PARTITION(string: Value, separator: Value) -> Option<Owned>, Reads => {
        let parts = match ascii(&string)?.split_once(ascii(&separator).filter(|it| !it.is_empty())?) {
            Some((before, after)) => [piece(before), separator.retain(), piece(after)],
            None => [string.retain(), piece(""), piece("")],
        };
        Some(Owned::new_tuple(parts.into_iter()))
    };
    PARTITION_FROM_END(string: Value, separator: Value) -> Option<Owned>, Reads => {
        let parts = match ascii(&string)?.rsplit_once(ascii(&separator).filter(|it| !it.is_empty())?) {
            Some((before, after)) => [piece(before), separator.retain(), piece(after)],
            None => [piece(""), piece(""), string.retain()],
        };
        Some(Owned::new_tuple(parts.into_iter()))
    };
    STRIP(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, true, true);
    STRIP_LEFT(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, true, false);
    STRIP_RIGHT(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, false, true);
    SPLIT(string: Value, separator: Value, limit: Value) -> Option<Owned>, Reads => {
        let (text, part) = (ascii(&string)?, from_ascii);
        if separator.is_null() {
            return Some(ascii_words(text.as_bytes()));
        }
        let separator = ascii(&separator).filter(|separator| !separator.is_empty())?;
        let count = if limit.is_null() { usize::MAX } else { usize::try_from(limit.int()?).ok()? + 1 };
        Some(match *separator.as_bytes() {
            [only] => Owned::new_list(text.as_bytes().splitn(count, |&byte| byte == only).map(part)),
            _ => Owned::new_list(text.splitn(count, separator).map(piece)),
        })
    };
    SPLIT_FROM_END(string: Value, separator: Value, limit: Value) -> Option<Owned>, Reads => {
        let (separator, count) = (ascii(&separator).filter(|it| !it.is_empty())?, usize::try_from(limit.int()?).ok()? + 1);
        let parts = Owned::new_list(ascii(&string)?.rsplitn(count, separator).map(piece));
        List::expect(&parts).reverse();
        Some(parts)
    };
    /// Only where newlines are the only breaks.
    SPLIT_LINES(string: Value) -> Option<Owned>, Reads => {
        let has_other_breaks = |text: &str| text.bytes().fold(false, |found, byte| found | matches!(byte, 11..=13 | 28..=30));
        ascii(&string).filter(|text| !has_other_breaks(text)).map(|text| Owned::new_list(text.split_terminator('\n').map(piece)))
    };
}

fn join_running<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [separator, items] = call.exactly()?;
    if !is_running(o, items) || !o.has_class(separator, call.owner) {
        return None;
    }
    stand_in!(STAND_INS.joined(separator, items))
}

fn join_generally(given: Given) -> PyResult<Owned> {
    if let Some([separator, iterable]) = given.exactly()
        && let Some(separator) = separator.downcast::<PyStr>()
    {
        return join(separator.as_wtf8(), iterable);
    }
    given.call_host()
}

/// `str.join`, which takes all the items before it looks at any.
fn join(separator: &Wtf8, iterable: Value) -> PyResult<Owned> {
    let sequence = as_sequence(iterable, || "can only join an iterable".into())?;
    let parts = Sequence::expect(&sequence);
    strings::join_items(separator, parts).ok_or_else(|| {
        let Some((index, part)) = parts.iter().enumerate().find(|&(_, part)| !Str::fits(part))
        else {
            return vm().new_memory_error("");
        };
        let class = part.class_name();
        vm().new_type_error(format!(
            "sequence item {index}: expected str instance, {class} found"
        ))
    })
}
