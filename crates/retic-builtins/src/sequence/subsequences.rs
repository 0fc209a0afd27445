//! Looking for a part of a `str`, `bytes` or `bytearray`, between two positions.

use std::ops::Range;

use memchr::memmem;
use num_traits::{Signed, ToPrimitive};
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::registry::given::Given;
use retic_interp::types::unicode;
use retic_interp::{Helper, helpers};
use retic_object::{Handle, Owned, Tuple, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyByteArray, PyBytes, PyStr};

/// The methods of one class.
macro_rules! searches {
    ($class:literal) => {
        &[
            method(concat!($class, ".find"), &FIND)
                .makes(Makes::Int)
                .general(|given| generally(given, Search::First)),
            method(concat!($class, ".rfind"), &FIND_LAST)
                .makes(Makes::Int)
                .general(|given| generally(given, Search::Last)),
            method(concat!($class, ".index"), &INDEX)
                .makes(Makes::Int)
                .general(|given| generally(given, Search::RequiredFirst)),
            method(concat!($class, ".rindex"), &LAST_INDEX)
                .makes(Makes::Int)
                .general(|given| generally(given, Search::RequiredLast)),
            method(concat!($class, ".count"), &COUNT)
                .makes(Makes::Int)
                .general(|given| generally(given, Search::Count)),
            method(concat!($class, ".startswith"), &STARTS_WITH)
                .makes(Makes::Bool)
                .general(|given| generally(given, Search::Prefix)),
            method(concat!($class, ".endswith"), &ENDS_WITH)
                .makes(Makes::Bool)
                .general(|given| generally(given, Search::Suffix)),
        ]
    };
}

pub(crate) static OF_STR: &[Builtin] = searches!("str");
pub(crate) static OF_BYTES: &[Builtin] = searches!("bytes");
pub(crate) static OF_BYTEARRAY: &[Builtin] = searches!("bytearray");

const fn method(path: &'static str, helper: &'static Helper) -> Builtin {
    Builtin::of(path).helper(helper).optional(2)
}

/// The bytes that a search goes through.
struct Window<'a> {
    /// None if it starts after it ends, where not even an empty part is found.
    bytes: Option<&'a [u8]>,
    /// The positions of their first character, and after their last.
    positions: Range<usize>,
    is_string: bool,
    /// Whether some characters may take several bytes.
    is_wide: bool,
}

#[derive(Clone, Copy)]
enum Search {
    /// Gives -1 if the part is not there.
    First,
    Last,
    /// Declines if the part is not there.
    RequiredFirst,
    RequiredLast,
    Count,
    Prefix,
    Suffix,
}

/// A bound that may be missing or `None`, counted from the start. It may be beyond the end.
#[inline(always)]
fn bound(given: Value, length: usize, default: usize) -> Option<usize> {
    if given.is_null() || given == Value::none() {
        return Some(default);
    }
    let int = given.int()?;
    Some(if int < 0 {
        length.saturating_sub(int.unsigned_abs() as usize)
    } else {
        int as usize
    })
}

/// Runs a task on the bytes of a `bytes` or `bytearray`.
#[inline(always)]
fn with_buffer<T>(value: Value, task: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
    match value.downcast::<PyBytes>() {
        Some(bytes) => task(bytes.as_bytes()),
        None => task(&value.downcast::<PyByteArray>()?.borrow_buf()),
    }
}

impl Window<'_> {
    fn length(&self, bytes: &[u8]) -> usize {
        if self.is_wide {
            unicode::count_characters(bytes)
        } else {
            bytes.len()
        }
    }

    /// Runs a task on the bytes of a part that is of the right kind.
    #[inline(always)]
    fn with_part<T>(&self, part: Value, task: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        if self.is_string {
            task(part.downcast::<PyStr>()?.as_bytes())
        } else {
            with_buffer(part, task)
        }
    }

    #[inline(always)]
    fn has_affix(&self, affixes: Value, test: fn(&[u8], &[u8]) -> bool) -> Option<bool> {
        let has = |affix| {
            self.with_part(affix, |affix| {
                Some(self.bytes.is_some_and(|bytes| test(bytes, affix)))
            })
        };
        if affixes.class() != heap().classes.tuple {
            return has(affixes);
        }
        for &affix in Tuple::expect(&affixes).items() {
            if has(affix)? {
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline(always)]
    fn position(&self, part: &[u8], is_last: bool) -> Option<usize> {
        let bytes = self.bytes?;
        let offset = match (part, is_last) {
            (&[only], false) => memchr::memchr(only, bytes),
            (&[only], true) => memchr::memrchr(only, bytes),
            (_, false) => memmem::find(bytes, part),
            (_, true) => memmem::rfind(bytes, part),
        };
        // Counting from the nearer end keeps a scan linear.
        let (before, after) = bytes.split_at(offset?);
        Some(if is_last {
            self.positions.end - self.length(after)
        } else {
            self.positions.start + self.length(before)
        })
    }

    fn count(&self, part: &[u8]) -> usize {
        match (self.bytes, part) {
            (None, _) => 0,
            (Some(bytes), []) => self.length(bytes) + 1,
            (Some(bytes), &[only]) => memchr::memchr_iter(only, bytes).count(),
            (Some(bytes), _) => memmem::find_iter(bytes, part).count(),
        }
    }

    #[inline(always)]
    fn run(&self, search: Search, part: Value) -> Option<Owned> {
        let look = |part: &[u8]| {
            let position = |is_last| self.position(part, is_last).map(|it| it as i64);
            match search {
                Search::First => position(false).or(Some(-1)),
                Search::Last => position(true).or(Some(-1)),
                Search::RequiredFirst => position(false),
                Search::RequiredLast => position(true),
                _ => Some(self.count(part) as i64),
            }
        };
        match (search, part.int().filter(|_| !self.is_string)) {
            (Search::Prefix, _) => self
                .has_affix(part, <[u8]>::starts_with)
                .map(Owned::from_bool),
            (Search::Suffix, _) => self
                .has_affix(part, <[u8]>::ends_with)
                .map(Owned::from_bool),
            (_, Some(byte)) => look(&[byte.try_into().ok()?]).map(Owned::from_int),
            (_, None) => self.with_part(part, look).map(Owned::from_int),
        }
    }
}

/// The result of a method, unless it would raise or run Python code. A bound may be null.
#[inline(always)]
fn search(search: Search, whole: Value, part: Value, [start, stop]: [Value; 2]) -> Option<Owned> {
    let positions =
        |length| Some(bound(start, length, 0)?..bound(stop, length, length)?.min(length));
    let Some(text) = whole.downcast::<PyStr>() else {
        return with_buffer(whole, |bytes| {
            let positions = positions(bytes.len())?;
            Window {
                bytes: bytes.get(positions.clone()),
                positions,
                is_string: false,
                is_wide: false,
            }
            .run(search, part)
        });
    };
    let positions = positions(text.char_len())?;

    let bytes = (positions.start <= positions.end)
        .then(|| &text.as_bytes()[unicode::byte_range(text, positions.clone())]);
    Window {
        bytes,
        positions,
        is_string: true,
        is_wide: !text.isascii(),
    }
    .run(search, part)
}

helpers! {
    FIND(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::First, whole, part, [start, stop]);
    FIND_LAST(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::Last, whole, part, [start, stop]);
    INDEX(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::RequiredFirst, whole, part, [start, stop]);
    LAST_INDEX(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::RequiredLast, whole, part, [start, stop]);
    COUNT(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::Count, whole, part, [start, stop]);
    STARTS_WITH(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::Prefix, whole, part, [start, stop]);
    ENDS_WITH(whole: Value, part: Value, start: Value, stop: Value) -> Option<Owned>, Reads => search(Search::Suffix, whole, part, [start, stop]);
}

/// `None`, or an int of 64 bits that means the same as a bound.
fn to_bound(given: Value) -> PyResult<Owned> {
    if given == Value::none() || given.int().is_some() {
        return Ok(given.retain());
    }
    let complain = || {
        vm().new_type_error("slice indices must be integers or None or have an __index__ method")
    };
    let index = given
        .to_object()
        .try_index_opt(vm())
        .ok_or_else(complain)??;
    let nearest = if index.as_bigint().is_negative() {
        i64::MIN
    } else {
        i64::MAX
    };
    Ok(Owned::from_int(
        index.as_bigint().to_i64().unwrap_or(nearest),
    ))
}

/// The host is left the errors, and parts that are other buffers.
fn generally(given: Given, kind: Search) -> PyResult<Owned> {
    let (&[whole, part, ref rest @ ..], []) = (given.values, given.names) else {
        return given.call_host();
    };
    if rest.len() > 2 || !whole.type_object().fast_issubclass(given.owner.as_class()) {
        return given.call_host();
    }
    let mut bounds = [Value::NULL; 2];
    let mut converted = [Owned::NULL, Owned::NULL];
    for ((bound, converted), &given) in bounds.iter_mut().zip(&mut converted).zip(rest) {
        *converted = to_bound(given)?;
        *bound = converted.value();
    }
    if let Some(result) = search(kind, whole, part, bounds) {
        return Ok(result);
    }
    let call_host = |count| {
        let values = [whole, part].into_iter().chain(bounds).take(count);
        given.call_host_with(values.map(Value::to_object).collect::<Vec<_>>().into())
    };
    if !rest.is_empty() && matches!(kind, Search::Prefix | Search::Suffix) {
        // Between bounds that are out of order, the host does not look at the part's class.
        call_host(2)?;
    }
    call_host(given.values.len())
}
