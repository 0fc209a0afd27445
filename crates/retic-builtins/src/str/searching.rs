//! Looking for a part of a string.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::runtime::helper::Helper;
use retic_interp::types::strings::{ascii, bytes};
use retic_interp::{direct, helpers};
use retic_object::{Owned, Value, heap};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::{Py, PyResult};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.find").helper(&FIND).optional(1),
    Builtin::of("str.rfind").helper(&FIND_LAST),
    Builtin::of("str.index").helper(&INDEX).optional(1),
    Builtin::of("str.count").helper(&COUNT).general(count),
    Builtin::of("str.startswith")
        .helper(&STARTS_AT)
        .direct(direct!(test_affix, &STARTS_WITH, &STARTS_WITH_ANY)),
    Builtin::of("str.endswith").direct(direct!(test_affix, &ENDS_WITH, &ENDS_WITH_ANY)),
];

#[inline(always)]
fn has_affix(
    string: Value,
    affixes: Value,
    test: fn(&[u8], &[u8]) -> bool,
    end: fn(&[u8]) -> Option<&u8>,
) -> Option<Owned> {
    let text = ascii(string)?.as_bytes();
    let affixes = (!affixes.is_null() && affixes.class() == heap().classes.tuple)
        .then(|| affixes.tuple_items())?;
    let step = |found, &affix| {
        let affix = ascii(affix)?.as_bytes();
        Some(
            found
                || match (affix, end(text)) {
                    ([only], last) => last == Some(only),
                    _ => test(text, affix),
                },
        )
    };
    affixes.iter().try_fold(false, step).map(Owned::from_bool)
}

/// Where a part is first found from a position on, which may be missing.
fn find(string: Value, part: Value, start: Value) -> Option<Option<usize>> {
    let start = if start.is_null() {
        0
    } else {
        usize::try_from(start.int()?).ok()?
    };
    Some(
        ascii(string)?
            .get(start..)?
            .find(ascii(part)?)
            .map(|index| start + index),
    )
}

fn position(index: Option<usize>) -> Owned {
    Owned::from_int(index.map_or(-1, |index| index as i64))
}

helpers! {
    INDEX(string: Value, part: Value, start: Value) -> Option<Owned>, Reads => Some(position(Some(find(string, part, start)??)));
    FIND_LAST(string: Value, part: Value) -> Option<Owned>, Reads => Some(position(ascii(string)?.rfind(ascii(part)?)));
    STARTS_AT(string: Value, part: Value, start: Value) -> Option<Owned>, Reads =>
        Some(Owned::from_bool(ascii(string)?.get(usize::try_from(start.int()?).ok()?..)?.starts_with(ascii(part)?)));
    STARTS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Reads => has_affix(string, affixes, <[u8]>::starts_with, <[u8]>::first);
    ENDS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Reads => has_affix(string, affixes, <[u8]>::ends_with, <[u8]>::last);
    FIND(string: Value, part: Value, start: Value) -> Option<Owned>, Reads => find(string, part, start).map(position);
    COUNT(string: Value, part: Value) -> Option<Owned>, Reads => Some(Owned::from_int(match *ascii(part)?.as_bytes() {
        [only] => ascii(string)?.bytes().filter(|&byte| byte == only).count(),
        _ => ascii(string)?.matches(ascii(part)?).count(),
    } as i64));
    STARTS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).starts_with(bytes(part));
    ENDS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).ends_with(bytes(part));
}

/// With the test against one string, and that against a tuple of them.
fn test_affix<O: Observer>(
    o: &mut O,
    call: &Call<O>,
    one: &'static Helper,
    any: &'static Helper,
) -> Option<Own<O>> {
    let [whole, part] = call.exactly()?;
    if !o.has_class(whole, call.owner) {
        return None;
    }
    if o.has_class(part, call.owner) {
        return Some(o.call::<bool, 2>(one, [whole.word(), part.word()]).owned());
    }
    o.attempt(any, &[whole, part])
}

/// The receiver of a method, if it is not ASCII and the part to look for is empty.
pub(super) fn searched_for_nothing<'a>(given: Given<'a>) -> Option<&'a Py<PyStr>> {
    let [text, part, ..] = given.values[..given.values.len() - given.names.len()] else {
        return None;
    };
    let is_empty = part.downcast::<PyStr>()?.is_empty();
    text.downcast::<PyStr>()
        .filter(|text| is_empty && !text.isascii())
}

/// An empty part is at every position from the first to the last, of which the host counts the bytes.
fn count(given: Given) -> PyResult<Owned> {
    if searched_for_nothing(given).is_none() {
        return given.call_host();
    }
    let search = |path| {
        retic_native::arguments::size(
            &*retic_native::patch::native("builtins", path).call(given.to_host())?,
        )
    };
    let (first, last) = (search("str.find")?, search("str.rfind")?);
    Ok(Owned::from_int(
        if first < 0 { 0 } else { last - first + 1 } as i64,
    ))
}
