//! Operators and constructors that ask for their memory first, and iterators that stop the host's
//! loops when memory is short.

use retic_interp::runtime::limits::{self, LARGE, POINTER, check, require};
use retic_object::vm;
use rustpython_vm::builtins::{PyInt, PyList, PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::{PyIterReturn, PyMapping, PySequence};
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::{requests, sizes};

/// Has a slot of each class, and of the subclasses that inherit it, make a test first.
macro_rules! guard {
    ([$($class:expr),*], $slot:tt, $signature:tt -> $result:ty => $test:expr) => {
        $(guard!(@one $class, $slot, $signature -> $result => $test);)*
    };
    (@one $class:expr, ($($slot:ident).+), ($($argument:ident: $kind:ty),*) -> $result:ty => $test:expr) => {{
        type Function = fn($($kind,)* &VirtualMachine) -> $result;
        static ORIGINAL: std::sync::OnceLock<Function> = std::sync::OnceLock::new();
        #[allow(unused_mut)]
        fn hook($(mut $argument: $kind,)* vm: &VirtualMachine) -> $result {
            $test?;
            ORIGINAL.get().expect("it was set first")($($argument,)* vm)
        }
        let (class, new): (&Py<PyType>, Function) = ($class, hook);
        if let Some(old) = class.slots.$($slot).+.load()
            && ORIGINAL.set(old).is_ok()
        {
            retic_object::replace_slot!(class, $($slot).+, new);
        }
    }};
}

/// Guards repetition and concatenation, given the function for the size of a sequence in bytes.
macro_rules! guard_sequences {
    ($classes:tt, $size:expr, $repeated:expr) => {
        guard!($classes, (as_sequence.repeat), (sequence: PySequence<'_>, times: isize) -> PyResult
            => require($repeated($size(sequence.obj), times)));
        guard!($classes, (as_sequence.inplace_repeat), (sequence: PySequence<'_>, times: isize) -> PyResult
            => require($repeated($size(sequence.obj), times)));
        guard!($classes, (as_sequence.concat), (sequence: PySequence<'_>, other: &PyObject) -> PyResult
            => require($size(sequence.obj).saturating_add($size(other))));
        guard!($classes, (as_sequence.inplace_concat), (sequence: PySequence<'_>, other: &PyObject) -> PyResult
            => require($size(other)));
    };
}

macro_rules! guard_iterators {
    ($classes:tt) => {
        guard!($classes, (iternext), (iterator: &PyObject) -> PyResult<PyIterReturn> => check())
    };
}

fn repeated(size: usize, times: isize) -> usize {
    size.saturating_mul(times.max(0).cast_unsigned())
}

/// A text longer than `sys.maxsize` is left for the host's `OverflowError`.
fn repeated_text(size: usize, times: isize) -> usize {
    let size = repeated(size, times);
    if isize::try_from(size).is_ok() {
        size
    } else {
        0
    }
}

fn pointers(iterable: &PyObject) -> usize {
    limits::count_items(iterable).saturating_mul(POINTER)
}

/// Arithmetic needs several times the room of its result.
fn require_bits(bits: f64, copies: f64) -> PyResult<()> {
    require((bits / 8.0 * copies) as usize)
}

fn require_shift(left: &PyObject, right: &PyObject) -> PyResult<()> {
    let bits = sizes::shifted(left, right);
    if bits / 8.0 > isize::MAX as f64 {
        return Err(vm().new_overflow_error("too many digits in integer"));
    }
    require_bits(bits, 1.0)
}

fn require_power(left: &PyObject, right: &PyObject, modulus: &PyObject) -> PyResult<()> {
    if !vm().is_none(modulus) {
        return Ok(());
    }
    require_bits(sizes::raised(left, right), 4.0)
}

fn require_interpolation(template: &PyObject, values: &PyObject) -> PyResult<()> {
    let size = sizes::of_text(template, |template| sizes::interpolated(template, values));
    require(size.saturating_mul(requests::TEXT_COPIES))
}

fn require_collection(arguments: &FuncArgs) -> PyResult<()> {
    require(arguments.args.first().map_or(0, |source| pointers(source)))
}

/// The argument of `bytes` or `bytearray` may be a size or an iterable.
fn require_bytes(arguments: &mut FuncArgs) -> PyResult<()> {
    let named = arguments.kwargs.get_mut("source");
    let Some(source) = arguments.args.first_mut().or(named) else {
        return Ok(());
    };
    let class = source.class();
    if !source.downcastable::<PyInt>()
        && class.heaptype_ext.is_some()
        && class.slots.iter.load().is_none()
        && !class.has_attr(vm().ctx.names.__bytes__)
    {
        requests::take_index(source)?;
    }
    require(sizes::count(source).max(limits::count_items(source)))
}

fn require_slice(
    list: PyMapping<'_>,
    value: Option<&PyObjectRef>,
    index: &PyObject,
) -> PyResult<()> {
    let is_slice = index.class().fast_issubclass(vm().ctx.types.slice_type);
    match value {
        Some(value) if is_slice && list.obj.downcastable::<PyList>() => require(pointers(value)),
        _ => Ok(()),
    }
}

fn number_attribute(object: &PyObject, name: &'static str) -> Option<usize> {
    let number = object.get_attr(name, vm()).ok()?;
    number
        .downcast_ref::<PyInt>()
        .map(|_| sizes::count(&number))
}

/// A deque with a bound is full after so many repetitions, and more would change nothing.
fn require_repeated_deque(deque: PySequence<'_>, times: &mut isize) -> PyResult<()> {
    let length = deque.length(vm())?;
    if repeated(length, *times) < LARGE / POINTER {
        return Ok(());
    }
    let bound = number_attribute(deque.obj, "maxlen").unwrap_or(usize::MAX);
    *times = (*times).min(bound.try_into().unwrap_or(isize::MAX));
    require(repeated(length, *times).min(bound).saturating_mul(POINTER))
}

fn require_repeated_array(array: PySequence<'_>, times: isize) -> PyResult<()> {
    let count = repeated(array.length(vm())?, times);
    if count < LARGE / POINTER {
        return Ok(());
    }
    require(count.saturating_mul(number_attribute(array.obj, "itemsize").unwrap_or(POINTER)))
}

/// The iterators of `itertools` that choose from their arguments store all of those.
fn require_choices(arguments: &FuncArgs) -> PyResult<()> {
    let sizes = arguments.args.iter().map(|argument| pointers(argument));
    require(sizes.fold(0, usize::saturating_add))
}

fn require_buffer(arguments: &FuncArgs) -> PyResult<()> {
    let size = arguments
        .args
        .get(1)
        .or(arguments.kwargs.get("buffer_size"));
    require(size.map_or(0, |size| sizes::count(size)))
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    // The host copies the items of its own list or tuple in order to free it, and that must not fail.
    guard_sequences!(
        [types.list_type, types.tuple_type],
        |it| 2 * pointers(it),
        repeated
    );
    guard_sequences!(
        [types.str_type, types.bytes_type],
        sizes::text,
        repeated_text
    );
    guard_sequences!([types.bytearray_type], sizes::text, repeated);
    guard!([types.str_type], (as_number.add), (left: &PyObject, right: &PyObject) -> PyResult
        => require(sizes::text(left) + sizes::text(right)));
    guard!([types.bytes_type, types.bytearray_type], (as_number.remainder),
        (template: &PyObject, values: &PyObject) -> PyResult => require_interpolation(template, values));
    guard!([types.int_type], (as_number.lshift), (left: &PyObject, right: &PyObject) -> PyResult
        => require_shift(left, right));
    guard!([types.int_type], (as_number.right_lshift), (left: &PyObject, right: &PyObject) -> PyResult
        => require_shift(left, right));
    guard!([types.int_type], (as_number.power), (left: &PyObject, right: &PyObject, modulus: &PyObject) -> PyResult
        => require_power(left, right, modulus));
    guard!([types.int_type], (as_number.right_power), (left: &PyObject, right: &PyObject, modulus: &PyObject) -> PyResult
        => require_power(left, right, modulus));
    guard!([types.list_type], (as_mapping.ass_subscript),
        (list: PyMapping<'_>, index: &PyObject, value: Option<PyObjectRef>) -> PyResult<()>
        => require_slice(list, value.as_ref(), index));

    guard!([types.tuple_type], (new), (class: PyTypeRef, arguments: FuncArgs) -> PyResult
        => require_collection(&arguments));
    guard!([types.bytes_type], (new), (class: PyTypeRef, arguments: FuncArgs) -> PyResult
        => require_bytes(&mut arguments));
    guard!([types.bytearray_type], (init), (array: PyObjectRef, arguments: FuncArgs) -> PyResult<()>
        => require_bytes(&mut arguments));
    guard_iterators!([
        types.range_iterator_type,
        types.long_range_iterator_type,
        types.callable_iterator
    ]);
}

/// Guards the classes of a native module that has just been made.
pub(super) fn install_in(name: &str, module: &PyObject) -> Option<()> {
    let class = |name: &'static str| module.get_attr(name, vm()).ok()?.downcast::<PyType>().ok();
    match name {
        "_collections" => {
            let deque = class("deque")?;
            guard!([&deque], (as_sequence.repeat), (deque: PySequence<'_>, times: isize) -> PyResult
                => require_repeated_deque(deque, &mut times));
            guard!([&deque], (as_sequence.inplace_repeat), (deque: PySequence<'_>, times: isize) -> PyResult
                => require_repeated_deque(deque, &mut times));
        }
        "array" => {
            let array = class("array")?;
            guard!([&array], (as_sequence.repeat), (array: PySequence<'_>, times: isize) -> PyResult
                => require_repeated_array(array, times));
            guard!([&array], (as_sequence.inplace_repeat), (array: PySequence<'_>, times: isize) -> PyResult
                => require_repeated_array(array, times));
        }
        "_io" => {
            let [reader, writer, both] =
                ["BufferedReader", "BufferedWriter", "BufferedRandom"].map(class);
            let [reader, writer, both] = [reader?, writer?, both?];
            guard!([&reader, &writer, &both], (init), (file: PyObjectRef, arguments: FuncArgs) -> PyResult<()>
                => require_buffer(&arguments));
        }
        "itertools" => {
            let [count, repeat, cycle] = [class("count")?, class("repeat")?, class("cycle")?];
            let [product, orders] = [class("product")?, class("permutations")?];
            let [sets, bags] = [
                class("combinations")?,
                class("combinations_with_replacement")?,
            ];
            guard_iterators!([&count, &repeat, &cycle, &product, &orders, &sets, &bags]);
            guard!([&product, &orders, &sets, &bags], (new), (class: PyTypeRef, arguments: FuncArgs) -> PyResult
                => require_choices(&arguments));
        }
        _ => {}
    }
    Some(())
}
