//! The methods in which the host counts bytes for characters, and `translate`.

use retic_native::arguments::{Arguments, size};
use retic_native::memory_error;
use retic_native::patch::{native, wrap_method};
use retic_object::{Native, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyDict, PyInt, PyStr};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::{define, new_text, part_of};

fn pad(output: &mut Wtf8Buf, filler: char, count: usize) -> PyResult<()> {
    output.try_reserve(count).map_err(|_| memory_error())?;
    output.extend(std::iter::repeat_n(filler, count));
    Ok(())
}

fn fill_with_zeros(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let ([width], []) = arguments.positional()?;
    let (whole, missing) = (
        text.as_wtf8(),
        size(&width)?.saturating_sub(text.char_len() as isize),
    );
    if missing <= 0 {
        return Ok(part_of(text, whole));
    }
    let sign = usize::from(matches!(whole.as_bytes(), [b'+' | b'-', ..]));
    let mut output = whole[..sign].to_owned();
    pad(&mut output, '0', missing as usize)?;
    output.push_wtf8(&whole[sign..]);
    Ok(new_text(output))
}

fn expand_tabs(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let ([], [width]) = arguments.named([], ["tabsize"])?;
    let width = i32::try_from(width.map_or(Ok(8), |width| size(&width))?)
        .map_err(|_| vm().new_overflow_error("Python int too large to convert to C int"))?;
    if !text.as_bytes().contains(&b'\t') {
        return Ok(part_of(text, text.as_wtf8()));
    }
    let (mut output, mut column) = (Wtf8Buf::with_capacity(text.byte_len()), 0);
    for code in text.as_wtf8().code_points() {
        if code != '\t' {
            output.push(code);
            column = if code == '\n' || code == '\r' {
                0
            } else {
                column + 1
            };
        } else if width > 0 {
            pad(&mut output, ' ', width as usize - column % width as usize)?;
            column = 0;
        }
    }
    Ok(new_text(output))
}

/// The entry of a table for a character, if it has one.
fn look_up(table: &PyObject, code: CodePoint) -> PyResult<Option<PyObjectRef>> {
    let (vm, key) = (vm(), Owned::from_int(code.to_u32().into()).into_object());
    if Value::of(table).class() == heap().classes.dict {
        return Value::of(table).cast::<PyDict>().get_item_opt(&*key, vm);
    }
    match table.get_item(&*key, vm) {
        Err(error) if error.fast_isinstance(vm.ctx.exceptions.lookup_error) => Ok(None),
        result => result.map(Some),
    }
}

fn translate(text: &Py<PyStr>, arguments: Arguments) -> PyResult {
    let (vm, ([table], [])) = (vm(), arguments.positional()?);
    let mut output = Wtf8Buf::with_capacity(text.byte_len());
    for code in text.as_wtf8().code_points() {
        let Some(entry) = look_up(&table, code)? else {
            output.push(code);
            continue;
        };
        if let Some(part) = entry.downcast_ref::<PyStr>() {
            output.push_wtf8(part.as_wtf8());
        } else if let Some(int) = entry.downcast_ref::<PyInt>() {
            let code = u32::try_from(int.as_bigint())
                .ok()
                .and_then(CodePoint::from_u32);
            let complain = || vm.new_value_error("character mapping must be in range(0x110000)");
            output.push(code.ok_or_else(complain)?);
        } else if !vm.is_none(&entry) {
            return Err(vm.new_type_error("character mapping must return integer, None or str"));
        }
    }
    Ok(new_text(output))
}

/// The receiver of a method, if it is not ASCII and the part to look for is empty.
fn searched_for_nothing(given: &FuncArgs) -> Option<&Py<PyStr>> {
    let [text, part, ..] = &given.args[..] else {
        return None;
    };
    let is_empty = part.downcast_ref::<PyStr>()?.is_empty();
    text.downcast_ref::<PyStr>()
        .filter(|text| is_empty && !text.isascii())
}

/// An empty part is at every position from the first to the last.
fn count_nothing(given: FuncArgs, [first, last]: [Native; 2]) -> PyResult {
    let (first, last) = (
        size(&*first.call(given.clone())?)?,
        size(&*last.call(given)?)?,
    );
    Ok(vm().new_pyobj(if first < 0 { 0 } else { last - first + 1 }))
}

fn replace(original: Native, given: FuncArgs) -> PyResult {
    let Some(text) = searched_for_nothing(&given).map(Py::to_owned) else {
        return original.call(given);
    };
    let arguments = Arguments::new("replace", given);
    let ([_, _, new], [count]) = arguments.named(["self", "old", "new"], ["count"])?;
    let new = new.try_downcast_ref::<PyStr>(vm())?.as_wtf8();
    let count = count.map_or(Ok(-1), |count| size(&count))? as usize;
    let (mut output, mut rest) = (Wtf8Buf::new(), text.as_wtf8().code_points());
    for _ in 0..count.min(text.char_len() + 1) {
        output.try_reserve(new.len()).map_err(|_| memory_error())?;
        output.push_wtf8(new);
        output.extend(rest.next());
    }
    output.push_wtf8(rest.as_wtf8());
    Ok(new_text(output))
}

pub(super) fn install() {
    define("zfill", fill_with_zeros);
    define("expandtabs", expand_tabs);
    define("translate", translate);
    let (class, searches) = (
        vm().ctx.types.str_type,
        ["str.find", "str.rfind"].map(|path| native("builtins", path)),
    );
    wrap_method(
        class,
        "count",
        move |original, given| match searched_for_nothing(&given) {
            Some(_) => count_nothing(given, searches),
            None => original.call(given),
        },
    );
    wrap_method(class, "replace", replace);
}
