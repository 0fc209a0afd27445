//! A short rendering of any value. It runs none of the program's code, and takes bounded time.

use retic_object::{Dict, Handle, List, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{PyBytes, PyInt, PyStr, PyType};

const MAX_CHARACTERS: usize = 40;
const MAX_ITEMS: usize = 3;
const MAX_DEPTH: usize = 2;
const MAX_BITS: u64 = 128;
/// No further item is added to a rendering of this length.
const ENOUGH: usize = 60;

pub(super) fn render(value: Value) -> String {
    render_within(value, MAX_DEPTH)
}

/// The `repr` of an object of a built-in class, which escapes what a terminal would act on.
fn built_in(object: rustpython_vm::PyObjectRef) -> String {
    let text = object.repr(vm());
    text.map_or_else(|_| "...".into(), |text| text.to_string())
}

fn render_within(value: Value, depth: usize) -> String {
    let (class, classes, context) = (value.class(), &heap().classes, &vm().ctx);
    let item = |value: &Value| render_within(*value, depth - 1);
    let cut = |text: String, is_cut: bool| if is_cut { text + "..." } else { text };
    let bits = value
        .downcast::<PyInt>()
        .map_or(0, |int| int.as_bigint().bits());
    if class == classes.int && bits > MAX_BITS {
        format!("<int of {bits} bits>")
    } else if [classes.none, classes.bool, classes.int, classes.float].contains(&class)
        || class == Value::of(context.types.complex_type)
    {
        built_in(value.to_object())
    } else if class == classes.str {
        let bytes = value.cast::<PyStr>().as_bytes();
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * MAX_CHARACTERS + 4)]);
        let shown: String = start.chars().take(MAX_CHARACTERS).collect();
        let is_cut = shown.len() < start.len();
        cut(built_in(vm().new_pyobj(shown)), is_cut)
    } else if class == Value::of(context.types.bytes_type) {
        let bytes = value.cast::<PyBytes>().as_bytes();
        let shown = context.new_bytes(bytes[..bytes.len().min(MAX_CHARACTERS / 2)].to_vec());
        cut(built_in(shown.into()), bytes.len() > MAX_CHARACTERS / 2)
    } else if let Some(list) = List::of(&value) {
        bracket(["[", "]"], depth, list.iter(), |it| item(&it))
    } else if let Some(tuple) = Tuple::of(&value) {
        let end = if tuple.items().len() == 1 { ",)" } else { ")" };
        bracket(["(", end], depth, tuple.items().iter(), item)
    } else if let Some(dict) = Dict::of(&value).filter(|dict| !dict.table().is_locked()) {
        bracket(["{", "}"], depth, dict.entries(), |(key, held)| {
            format!("{}: {}", item(&key), item(&held))
        })
    } else if let Some(class) = value.downcast::<PyType>() {
        format!("<class {}>", class.name().escape_debug())
    } else {
        format!("<{} object>", value.class_name().escape_debug())
    }
}

fn bracket<T>(
    [open, close]: [&str; 2],
    depth: usize,
    items: impl Iterator<Item = T>,
    render: impl Fn(T) -> String,
) -> String {
    let mut text = open.to_owned();
    for (position, item) in items.enumerate() {
        text += if position == 0 { "" } else { ", " };
        if depth == 0 || position == MAX_ITEMS || text.len() > ENOUGH {
            text += "...";
            break;
        }
        text += &render(item);
    }
    text + close
}
