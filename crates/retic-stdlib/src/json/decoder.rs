//! Reading JSON, by recursive descent over the bytes of a text.

use retic_interp::engine;
use retic_native::{call, new_text};
use retic_object::{Dict, Handle, List, Owned, Value, heap, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDict};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8};
use rustpython_vm::{PyObject, PyObjectRef};

use super::quoting::SHORT_ESCAPES;

/// About what CPython's stack allows.
const NESTING_LIMIT: usize = 20_000;

#[derive(Default)]
pub(super) struct Settings {
    pub is_strict: bool,
    pub object_hook: Option<PyObjectRef>,
    pub pairs_hook: Option<PyObjectRef>,
    pub parse_float: Option<PyObjectRef>,
    pub parse_int: Option<PyObjectRef>,
    pub parse_constant: Option<PyObjectRef>,
}

/// The numbers are offsets in the text.
pub(super) enum Fault {
    NoValue(usize),
    Malformed(&'static str, usize),
    Raised(PyBaseExceptionRef),
}

pub(super) type Decoded<T = Owned> = Result<T, Fault>;

pub(super) struct Decoder<'a> {
    text: &'a Wtf8,
    at: usize,
    settings: Settings,
    /// Equal keys are one string, which is hashed once.
    keys: FxHashMap<&'a [u8], Owned>,
}

fn apply(function: &PyObject, argument: PyObjectRef) -> Decoded {
    call(function, [&argument])
        .map(Owned::from)
        .map_err(Fault::Raised)
}

impl<'a> Decoder<'a> {
    pub fn new(text: &'a Wtf8, at: usize, settings: Settings) -> Self {
        Self {
            text,
            at,
            settings,
            keys: FxHashMap::default(),
        }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline(always)]
    fn take(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token.as_bytes());
        if is_there {
            self.at += token.len();
        }
        is_there
    }

    /// Says how many bytes have passed the test.
    #[inline(always)]
    fn skip(&mut self, test: impl Fn(u8) -> bool) -> usize {
        let count = self.rest().iter().take_while(|&&byte| test(byte)).count();
        self.at += count;
        count
    }

    #[inline(always)]
    fn skip_space(&mut self) -> &mut Self {
        self.skip(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
        self
    }

    #[inline(always)]
    fn expect(&mut self, token: &str, complaint: &'static str) -> Decoded<()> {
        if self.take(token) {
            Ok(())
        } else {
            Err(Fault::Malformed(complaint, self.at))
        }
    }

    /// The characters of a string, up to its end or an escape.
    #[inline(always)]
    fn plain_run(&mut self) -> &'a Wtf8 {
        let (start, least) = (self.at, if self.settings.is_strict { b' ' } else { 0 });
        self.skip(|byte| byte >= least && byte != b'"' && byte != b'\\');
        &self.text[start..self.at]
    }

    /// The four digits after a `\u` that has been taken.
    fn code_unit(&mut self) -> Decoded<u16> {
        let add = |unit: u16, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16);
        let unit = self
            .rest()
            .get(..4)
            .and_then(|digits| digits.iter().try_fold(0, add));
        let unit = unit.ok_or(Fault::Malformed("Invalid \\uXXXX escape", self.at - 1))?;
        self.at += 4;
        Ok(unit)
    }

    /// A surrogate that has no partner stays as it is.
    fn numbered_character(&mut self) -> Decoded<CodePoint> {
        let (first, after) = (self.code_unit()?, self.at);
        if (0xd800..0xdc00).contains(&first)
            && self.take("\\u")
            && let Some(Ok(joined)) = char::decode_utf16([first, self.code_unit()?]).next()
        {
            return Ok(joined.into());
        }
        self.at = after;
        Ok(first.into())
    }

    fn escape(&mut self, opening: usize) -> Decoded<CodePoint> {
        let letter = match *self.rest() {
            [] | [b'\\'] => {
                return Err(Fault::Malformed("Unterminated string starting at", opening));
            }
            [b'\\', letter, ..] => letter,
            _ => return Err(Fault::Malformed("Invalid control character at", self.at)),
        };
        self.at += 2;
        match SHORT_ESCAPES.iter().find(|(_, own)| *own == letter) {
            Some(&(character, _)) => Ok(character.into()),
            None if letter == b'/' => Ok(letter.into()),
            None if letter == b'u' => self.numbered_character(),
            None => Err(Fault::Malformed("Invalid \\escape", self.at - 2)),
        }
    }

    /// A string whose opening quote has been taken.
    pub fn string(&mut self, is_key: bool) -> Decoded {
        let (opening, start) = (self.at.wrapping_sub(1), self.plain_run());
        if self.take("\"") {
            if !is_key {
                return Ok(new_text(start).into());
            }
            let known = self.keys.entry(start.as_bytes());
            return Ok(known.or_insert_with(|| new_text(start).into()).clone());
        }
        let mut text = start.to_owned();
        while !self.take("\"") {
            text.push(self.escape(opening)?);
            text.push_wtf8(self.plain_run());
        }
        Ok(Owned::new_str(text))
    }

    /// Takes a mark and digits, if both are there.
    #[inline(always)]
    fn take_part(&mut self, mark: impl FnOnce(&mut Self) -> bool) -> bool {
        let start = self.at;
        let is_there = mark(self) && self.skip(|byte| byte.is_ascii_digit()) > 0;
        if !is_there {
            self.at = start;
        }
        is_there
    }

    fn take_exponent_mark(&mut self) -> bool {
        let is_there = self.take("e") || self.take("E");
        if is_there && !self.take("+") {
            self.take("-");
        }
        is_there
    }

    fn number(&mut self) -> Decoded {
        let start = self.at;
        self.take("-");
        if !self.take("0") && !self.take_part(|_| true) {
            self.at = start;
            return self.constant();
        }
        let has_fraction = self.take_part(|this| this.take("."));
        let is_float = self.take_part(Self::take_exponent_mark) || has_fraction;
        let (text, classes) = (&self.text[start..self.at], &heap().classes);
        let (parser, class) = match is_float {
            true => (&self.settings.parse_float, classes.float),
            false => (&self.settings.parse_int, classes.int),
        };
        let parsed = match (parser, text.as_str()) {
            (None, Ok(text)) if is_float => text.parse().ok().map(Owned::from_float),
            (None, Ok(text)) => text.parse().ok().map(Owned::from_int),
            _ => None,
        };
        parsed.map_or_else(
            || apply(parser.as_deref().unwrap_or(class.object()), new_text(text)),
            Ok,
        )
    }

    #[cold]
    fn constant(&mut self) -> Decoded {
        let start = self.at;
        let name = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|name| self.take(name));
        match (name, &self.settings.parse_constant) {
            (Some(name), Some(parser)) => apply(parser, new_text(name.as_ref())),
            _ => Err(Fault::NoValue(start)),
        }
    }

    /// Reads members, with commas between them, up to a closing bracket.
    #[inline(always)]
    fn members(
        &mut self,
        depth: usize,
        closing: &str,
        mut member: impl FnMut(&mut Self) -> Decoded<()>,
    ) -> Decoded<()> {
        if depth >= NESTING_LIMIT || !engine().stack.is_within_limits() {
            let complaint = "maximum recursion depth exceeded while decoding JSON";
            return Err(Fault::Raised(vm().new_recursion_error(complaint)));
        }
        if self.skip_space().take(closing) {
            return Ok(());
        }
        loop {
            member(self)?;
            if self.skip_space().take(closing) {
                return Ok(());
            }
            let comma = self.at;
            self.expect(",", "Expecting ',' delimiter")?;
            if self.skip_space().take(closing) {
                let complaint = match closing {
                    "]" => "Illegal trailing comma before end of array",
                    _ => "Illegal trailing comma before end of object",
                };
                return Err(Fault::Malformed(complaint, comma));
            }
        }
    }

    #[inline(always)]
    fn list(
        &mut self,
        depth: usize,
        closing: &str,
        item: impl Fn(&mut Self) -> Decoded,
    ) -> Decoded {
        let list = Owned::empty_list();
        self.members(depth, closing, |this| {
            let item = item(this)?.into_object();
            List::expect(&list).push(item);
            Ok(())
        })?;
        Ok(list)
    }

    #[inline(always)]
    fn entry(&mut self, depth: usize) -> Decoded<[Owned; 2]> {
        self.expect("\"", "Expecting property name enclosed in double quotes")?;
        let key = self.string(true)?;
        self.skip_space().expect(":", "Expecting ':' delimiter")?;
        Ok([key, self.skip_space().value(depth + 1)?])
    }

    fn object(&mut self, depth: usize) -> Decoded {
        if let Some(hook) = self.settings.pairs_hook.clone() {
            let pair = |this: &mut Self| Ok(Owned::new_tuple(this.entry(depth)?.into_iter()));
            return apply(&hook, self.list(depth, "}", pair)?.into_object());
        }
        let dict = Owned::new_dict();
        self.members(depth, "}", |this| {
            let [key, value] = this.entry(depth)?;
            set_entry(dict.value(), key, value)
        })?;
        match &self.settings.object_hook {
            Some(hook) => apply(hook, dict.into_object()),
            None => Ok(dict),
        }
    }

    pub fn value(&mut self, depth: usize) -> Decoded {
        if self.take("\"") {
            self.string(false)
        } else if self.take("[") {
            self.list(depth, "]", |this| this.value(depth + 1))
        } else if self.take("{") {
            self.object(depth)
        } else if self.take("null") {
            Ok(Owned::none())
        } else if self.take("true") {
            Ok(Owned::from_bool(true))
        } else if self.take("false") {
            Ok(Owned::from_bool(false))
        } else {
            self.number()
        }
    }
}

#[inline(always)]
fn set_entry(dict: Value, key: Owned, value: Owned) -> Decoded<()> {
    if Dict::expect(&dict).insert_new(*key, *value).is_some() {
        return Ok(());
    }
    let stored = dict
        .cast::<PyDict>()
        .set_item(key.object(), value.into_object(), vm());
    stored.map_err(Fault::Raised)
}
