//! The native functions and methods that ask for their memory first.

use std::cell::{Cell, RefCell};

use Size::{
    Bits, Count, Expanded, Extended, Joined, Packed, Padded, Replaced, Rounded, Sought, Written,
};
use retic_interp::runtime::limits::{self, LARGE, address_space, require};
use retic_interp::runtime::natives::wrap;
use retic_object::{Native, Value, vm, wrap_native};
use rustc_hash::FxHashSet;
use rustpython_vm::builtins::{PyDict, PyInt, PyStr};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::{sizes, slots};

/// The host builds padded text from pieces, in buffers that double.
pub(super) const TEXT_COPIES: usize = 3;

/// What the size of a result depends on. A method's receiver is its first argument.
#[derive(Clone, Copy)]
enum Size {
    /// The argument in this position, or of this name, counts units of so many bytes.
    Count(usize, &'static str, usize),
    /// The same, and it counts bits.
    Bits(usize),
    /// The items of an iterable become bytes.
    Extended,
    Padded,
    Expanded,
    Joined,
    Replaced,

    /// Rounding an int to tens and beyond computes that power of ten.
    Rounded,
    /// A file in memory is moved to a position, which may be far beyond its end.
    Sought,
    /// Such a file is written, and first filled up to its position.
    Written,
    /// A format of `struct` gives it.
    Packed,
}

/// A module, its classes or none, their methods or its functions, and the size of what they make.
const REQUESTS: &[(&str, &str, &str, Size)] = &[
    ("builtins", TEXTS, "center ljust rjust zfill", Padded),
    ("builtins", TEXTS, "expandtabs", Expanded),
    ("builtins", TEXTS, "join", Joined),
    ("builtins", TEXTS, "replace", Replaced),
    ("builtins", "int", "to_bytes", Count(1, "length", 3)),
    ("builtins", "int", "__round__", Rounded),
    ("builtins", "bytearray", "resize", Count(1, "size", 1)),
    ("builtins", "bytearray", "extend", Extended),
    ("_io", "FileIO _RawIOBase", "read", Count(1, "size", 1)),
    (
        "_io",
        "BufferedReader BufferedRandom BufferedRWPair",
        "read read1",
        Count(1, "size", 1),
    ),
    ("_io", "BytesIO StringIO", "seek", Sought),
    ("_io", "BytesIO StringIO", "write writelines", Written),
    ("_random", "Random", "getrandbits", Bits(1)),
    (
        "_socket",
        "socket",
        "recv recvfrom recvmsg",
        Count(1, "bufsize", 1),
    ),
    ("_struct", "", "pack", Packed),
    ("_struct", "Struct", "pack", Packed),
    (
        "_hashlib",
        "HASHXOF",
        "digest hexdigest",
        Count(1, "length", 3),
    ),
    ("posix", "", "urandom getrandom", Count(0, "size", 1)),
    ("posix", "", "read pread", Count(1, "length", 1)),
    ("zlib", "", "decompress", Count(2, "bufsize", 1)),
];

const TEXTS: &str = "str bytes bytearray";

thread_local! {
    /// The guarded definitions. A module may be made anew, and its classes are not.
    static GUARDED: RefCell<FxHashSet<i64>> = RefCell::default();
    /// Until this is set, no write need look at its position.
    static HAS_SOUGHT_FAR: Cell<bool> = const { Cell::new(false) };
}

/// Replaces an object that has `__index__` with its int, so that the method runs only once.
pub(super) fn take_index(number: &mut PyObjectRef) -> PyResult<()> {
    if !number.downcastable::<PyInt>()
        && let Some(index) = number.try_index_opt(vm())
    {
        *number = index?.into();
    }
    Ok(())
}

fn count(arguments: &mut FuncArgs, position: usize, name: &str) -> PyResult<usize> {
    let named = arguments.kwargs.get_mut(name);
    let Some(number) = arguments.args.get_mut(position).or(named) else {
        return Ok(0);
    };
    take_index(number)?;
    Ok(sizes::count(number))
}

/// The size that a `Struct` or a format stands for.
fn packed(format: &PyObject) -> usize {
    let has_long_number = |format: &[u8]| {
        let numbers = format.split(|byte| !byte.is_ascii_digit());
        numbers.map(<[u8]>::len).max().unwrap_or(0)
    };
    let size = match sizes::text(format) {
        0 => format.get_attr("size", vm()),
        _ if sizes::of_text(format, has_long_number) < 5 => return 0,
        _ => (vm().import("_struct", 0))
            .and_then(|module| vm().call_method(&module, "calcsize", (format.to_owned(),))),
    };
    size.map_or(0, |size| sizes::count(&size))
}

/// The position of a `BytesIO` or `StringIO`, if that is far beyond its end.
fn gap(file: &PyObject) -> usize {
    // A subclass may have its own methods by these names.
    let mro = file.class().mro.read().clone();
    let native = mro
        .iter()
        .find(|class| ["_io.BytesIO", "_io.StringIO"].contains(&&*class.slot_name()));
    let call = |name: &'static str, numbers: &[usize]| {
        let method = native?.get_attr(vm().ctx.intern_str(name))?;
        let numbers = numbers.iter().map(|&number| vm().new_pyobj(number));
        let arguments: Vec<_> = [file.to_owned()].into_iter().chain(numbers).collect();
        Some(sizes::count(&*method.call(arguments, vm()).ok()?))
    };
    let Some(position) = call("tell", &[]).filter(|&position| position >= LARGE) else {
        return 0;
    };
    let end = call("seek", &[0, 2]).unwrap_or(0);
    call("seek", &[position]);
    if position.saturating_sub(end) >= LARGE {
        position
    } else {
        0
    }
}

impl Size {
    fn in_bytes(self, arguments: &mut FuncArgs) -> PyResult<usize> {
        let (units, unit) = match (self, &arguments.args[..]) {
            (Count(position, name, unit), _) => (count(arguments, position, name)?, unit),
            (Bits(position), _) => (count(arguments, position, "k")? / 8, 3),
            (Extended, [_, source]) => (limits::count_items(source), 1),
            (Padded, given) => {
                let filler = given.get(2).map_or(1, |filler| sizes::text(filler));
                (
                    count(arguments, 1, "width")?,
                    filler.clamp(1, 4) * TEXT_COPIES,
                )
            }
            (Expanded, [_, ..]) => {
                let tab_size = count(arguments, 1, "tabsize")?;
                (sizes::expanded(&arguments.args[0], tab_size), TEXT_COPIES)
            }
            (Joined, [separator, parts]) => (sizes::joined(separator, parts), TEXT_COPIES),
            (Replaced, [whole, old, new, rest @ ..]) => {
                let most = rest.first().or(arguments.kwargs.get("count"));
                let most = most.and_then(|most| Value::of(most).int());
                let most = most.and_then(|most| usize::try_from(most).ok());
                (
                    sizes::replaced(whole, old, new, most.unwrap_or(usize::MAX)),
                    TEXT_COPIES,
                )
            }

            (Rounded, [_, digits]) => {
                let digits = Value::of(digits).int().unwrap_or(0);
                (digits.min(0).unsigned_abs() as usize, 2)
            }
            (Sought, [_, position, ..]) if sizes::count(position) >= LARGE => {
                HAS_SOUGHT_FAR.set(true);
                (0, 0)
            }
            (Written, [file, ..]) if HAS_SOUGHT_FAR.get() => (gap(file), 1),
            (Packed, [format, ..]) => (packed(format), 1),
            _ => (0, 0),
        };
        Ok(units.saturating_mul(unit))
    }
}

/// Wraps a native function or method, unless that has been done.
fn wrap_once(callable: &PyObject, wrapper: impl Fn(Native, FuncArgs) -> PyResult + 'static) {
    let address = || Native::of(Value::of(callable)).map(Native::address);
    GUARDED.with_borrow_mut(|guarded| {
        if address().is_some_and(|address| !guarded.contains(&address)) {
            wrap_native(callable, wrapper);
            guarded.extend(address());
        }
    });
}

fn guard_module(name: &str, module: &PyObject) {
    slots::install_in(name, module);
    for &(_, classes, functions, size) in REQUESTS.iter().filter(|request| request.0 == name) {
        let owners = classes.split(' ').filter_map(|class| match class {
            "" => Some(module.to_owned()),
            _ => module.get_attr(class, vm()).ok(),
        });
        for owner in owners {
            let functions = functions.split(' ');
            for function in functions.filter_map(|name| owner.get_attr(name, vm()).ok()) {
                wrap_once(&function, move |original, mut arguments| {
                    require(size.in_bytes(&mut arguments)?)?;
                    original.call(arguments)
                });
            }
        }
    }
    if name == "resource" {
        let setters = ["setrlimit", "prlimit"].into_iter();
        for setter in setters.filter_map(|name| module.get_attr(name, vm()).ok()) {
            wrap_once(&setter, |original, arguments| {
                let result = original.call(arguments);
                address_space::follow_limit();

                result
            });
        }
    }
}

fn guard_if_named(name: &PyObject, module: &PyObject) {
    if let Some(name) = name.downcast_ref::<PyStr>().and_then(|name| name.to_str()) {
        guard_module(name, module);
    }
}

pub(super) fn install() {
    let loaded = vm().sys_module.get_attr("modules", vm()).ok();
    let loaded = loaded.and_then(|loaded| loaded.downcast::<PyDict>().ok());
    for (name, module) in loaded.iter().flat_map(|loaded| loaded.items_vec()) {
        guard_if_named(&name, module.as_object());
    }
    wrap("_imp", "create_builtin", |original, arguments| {
        let name = arguments
            .args
            .first()
            .map(|spec| spec.get_attr("name", vm()));
        let module = original.call(arguments)?;
        if let Some(Ok(name)) = name {
            guard_if_named(&name, &module);
        }
        Ok(module)
    });
}
