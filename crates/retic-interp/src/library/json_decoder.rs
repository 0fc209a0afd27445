//! Reading well-formed JSON with the default settings. The host's scanner does all else, and words the errors.

use retic_object::{Found, Owned, Table, Value, heap, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::{PyObject, PyResult};

use super::json_numbers::{number_length, scan_strictly};
use super::provide;
use crate::helpers::strings::from_ascii;
use crate::hooks::locate;

const NESTING_LIMIT: usize = 100;

struct Decoder<'a> {
    rest: &'a str,
    /// Equal keys are one string, which is hashed once.
    keys: FxHashMap<&'a str, Owned>,
}

fn string_of(text: &str) -> Owned {
    if text.is_ascii() {
        from_ascii(text.as_bytes())
    } else {
        Owned::new_str(text)
    }
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    fn take(&mut self, token: &str) -> bool {
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    #[inline(always)]
    fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(test).count());
        self.rest = rest;
        taken
    }

    #[inline(always)]
    fn skip_space(&mut self) -> &mut Self {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
        self
    }

    /// The characters of a string, up to its end or an escape.
    fn plain_run(&mut self) -> &'a str {
        self.take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' '))
    }

    fn code_unit(&mut self) -> Option<u16> {
        let (digits, rest) = self
            .rest
            .split_at_checked(4)
            .filter(|(digits, _)| !digits.starts_with('+'))?;
        self.rest = rest;
        u16::from_str_radix(digits, 16).ok()
    }

    fn escape(&mut self) -> Option<CodePoint> {
        let (letter, rest) = self.rest.strip_prefix('\\')?.split_at_checked(1)?;
        self.rest = rest;
        if letter != "u" {
            return "\"\\/bfnrt"
                .find(letter)
                .map(|index| char::from(b"\"\\/\x08\x0c\n\r\t"[index]).into());
        }
        let (first, after) = (self.code_unit()?, self.rest);
        let second = ((0xd800..0xdc00).contains(&first) && self.take("\\u"))
            .then(|| self.code_unit())
            .flatten();
        let pair = second.and_then(|second| char::decode_utf16([first, second]).next()?.ok());
        pair.map(CodePoint::from).or_else(|| {
            self.rest = after;
            CodePoint::from_u32(first.into())
        })
    }

    /// A string whose opening quote has been taken.
    fn string(&mut self, is_key: bool) -> Option<Owned> {
        let start = self.plain_run();
        if self.take("\"") {
            return Some(if is_key {
                self.keys
                    .entry(start)
                    .or_insert_with(|| string_of(start))
                    .clone()
            } else {
                string_of(start)
            });
        }
        let mut text = Wtf8Buf::from(start);
        while !self.take("\"") {
            text.push(self.escape()?);
            text.push_str(self.plain_run());
        }
        Some(Owned::new_str(text))
    }

    fn number(&mut self) -> Option<Owned> {
        let (text, rest) = self.rest.split_at(number_length(self.rest.as_bytes()));
        self.rest = rest;
        match text.bytes().any(|byte| b".eE".contains(&byte)) {
            true => text.parse().ok().map(Owned::from_float),
            false => text.parse().ok().map(Owned::from_int),
        }
    }

    /// Reads members, with commas between them, up to a closing bracket.
    #[inline(always)]
    fn members(
        &mut self,
        closing: &str,
        mut member: impl FnMut(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let mut is_first = true;
        while !self.skip_space().take(closing) {
            (std::mem::take(&mut is_first) || self.take(",")).then_some(())?;
            member(self.skip_space())?;
        }
        Some(())
    }

    fn value(&mut self, depth: usize) -> Option<Owned> {
        if self.take("\"") {
            self.string(false)
        } else if depth < NESTING_LIMIT && self.take("[") {
            let list = Owned::new_list(std::iter::empty());
            self.members("]", |this| {
                this.value(depth + 1)
                    .map(|item| list.value().list_vector().push(item.into_object()))
            })?;
            Some(list)
        } else if depth < NESTING_LIMIT && self.take("{") {
            let dict = Owned::new_table(heap().classes.dict);
            self.members("}", |this| {
                this.entry(Table::of_dict(dict.value()), depth + 1)
            })?;
            Some(dict)
        } else if self.take("null") {
            Some(Owned::none())
        } else if self.take("true") {
            Some(Owned::from_bool(true))
        } else if self.take("false") {
            Some(Owned::from_bool(false))
        } else {
            self.number()
        }
    }

    fn entry(&mut self, table: Table, depth: usize) -> Option<()> {
        let key = self.take("\"").then(|| self.string(true))??;
        let value = self
            .skip_space()
            .take(":")
            .then(|| self.skip_space().value(depth))??;
        match table.find(key.value()) {
            Found::At(slot) => drop(slot.replace(Table::VALUE, value)),
            _ => table.insert(key.value(), value.value()),
        }
        Some(())
    }
}

/// A value and the index after it, from the arguments of a scanner.
fn decode(arguments: &FuncArgs) -> Option<Owned> {
    let [source, start] = &arguments.args[..] else {
        return None;
    };
    let (source, start) = (
        source.downcast_ref::<PyStr>()?,
        usize::try_from(Value::of(start).int()?).ok()?,
    );
    let rest = source
        .to_str()?
        .get(start..)
        .filter(|_| source.isascii() || source.as_bytes()[..start].is_ascii())?;
    let mut decoder = Decoder {
        rest,
        keys: FxHashMap::default(),
    };
    let value = decoder.value(0)?;
    let length = match source.isascii() {
        true => rest.len() - decoder.rest.len(),
        false => rest[..rest.len() - decoder.rest.len()].chars().count(),
    };
    Some(Owned::new_tuple(
        [value, Owned::from_int((start + length) as i64)].into_iter(),
    ))
}

fn has_default_settings(decoder: &PyObject) -> bool {
    let classes = &heap().classes;
    let defaults = [
        ("object_hook", Value::none()),
        ("object_pairs_hook", Value::none()),
        ("parse_int", classes.int),
        ("parse_float", classes.float),
    ];
    defaults.into_iter().all(|(name, default)| {
        decoder
            .get_attr(name, vm())
            .is_ok_and(|own| Value::of(&own) == default)
    })
}

/// Takes the host's scanner as its receiver, where the collector can see it.
fn scan<const IS_PLAIN: bool>(mut arguments: FuncArgs) -> PyResult {
    let scanner = arguments.take_positional().expect("it is bound");
    if IS_PLAIN && let Some(pair) = decode(&arguments) {
        return Ok(pair.into_object());
    }
    scan_strictly(&scanner, arguments)
}

const fn definition<const IS_PLAIN: bool>() -> PyMethodDef {
    PyMethodDef::new_const("scan_once", scan::<IS_PLAIN>, PyMethodFlags::empty(), None)
}

pub(super) fn install() {
    const SCANS: &[PyMethodDef; 2] = &[definition::<false>(), definition::<true>()];
    let general = locate("_json", "make_scanner");
    let make_scanner = move |arguments: FuncArgs| -> PyResult {
        let is_plain = arguments
            .args
            .first()
            .is_some_and(|decoder| has_default_settings(decoder));
        let scanner = general.call(arguments, vm())?;
        let scan = &SCANS[usize::from(is_plain)];
        Ok(scan.build_bound_function(&vm().ctx, scanner).into())
    };
    provide(
        "_json",
        "make_scanner",
        vm().new_function("make_scanner", make_scanner),
    );
}
