//! The instances and methods of `StringIO`. No Python code runs while one's state is borrowed.

use std::cell::{RefCell, RefMut};

use retic_native::arguments::{Arguments, count, size, unless_none};
use retic_native::patch::{locate, set_method};
use retic_native::{hook_new, new_text, new_tuple};
use retic_object::{Global, Owned, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyDict, PyStr, PyTuple, PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::object::{MaybeTraverse, TraverseFn};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{
    AsObject, Context, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine,
};

use super::buffer::Buffer;
use super::newlines::{ENDINGS, Newline};

static CLASS: Global<&'static Py<PyType>> = Global::unset();

#[derive(Debug)]
struct State {
    buffer: Buffer,
    newline: Newline,
    seen: [bool; 3],
    is_closed: bool,
}

/// It has no state until `__init__` has run.
#[derive(Debug, Default)]
struct StringIo(RefCell<Option<State>>);

impl MaybeTraverse for StringIo {
    fn try_traverse(&self, _: &mut TraverseFn<'_>) {}
}

impl PyPayload for StringIo {
    fn class(_: &Context) -> &'static Py<PyType> {
        CLASS.get()
    }
}

fn state(file: &PyObject) -> PyResult<RefMut<'_, State>> {
    let state = file.try_downcast_ref::<StringIo>(vm())?.0.borrow_mut();
    RefMut::filter_map(state, Option::as_mut)
        .map_err(|_| vm().new_value_error("I/O operation on uninitialized object"))
}

fn open_state(file: &PyObject) -> PyResult<RefMut<'_, State>> {
    let state = state(file)?;
    if state.is_closed {
        return Err(vm().new_value_error("I/O operation on closed file"));
    }
    Ok(state)
}

fn number(value: usize) -> PyObjectRef {
    Owned::from_int(value as i64).into_object()
}

fn optional_size(arguments: Arguments) -> PyResult<Option<isize>> {
    let ([], [given]) = arguments.positional()?;
    unless_none(given).as_deref().map(size).transpose()
}

/// A negative limit is no limit.
fn limit(arguments: Arguments) -> PyResult<usize> {
    Ok(optional_size(arguments)?.unwrap_or(-1) as usize)
}

fn new(class: PyTypeRef) -> PyResult {
    Ok(PyRef::new_ref(StringIo::default(), class, Some(vm().ctx.new_dict())).into())
}

/// Starts a file afresh. A text that comes from another one has been translated already.
fn reset(
    file: &PyObject,
    text: Option<PyObjectRef>,
    newline: Newline,
    translation: Newline,
) -> PyResult<()> {
    let (mut buffer, mut seen) = (Buffer::default(), [false; 3]);
    if let Some(text) = unless_none(text) {
        let Some(text) = text.downcast_ref::<PyStr>() else {
            let class = text.class().name();
            return Err(
                vm().new_type_error(format!("initial_value must be str or None, not {class}"))
            );
        };
        buffer.write(&translation.translate(text.as_bytes(), &mut seen))?;
        buffer.seek(0);
    }
    let state = State {
        buffer,
        newline,
        seen,
        is_closed: false,
    };
    file.try_downcast_ref::<StringIo>(vm())?
        .0
        .replace(Some(state));
    Ok(())
}

fn initialize(file: &PyObject, given: FuncArgs) -> PyResult<()> {
    let ([], [text, newline]) =
        Arguments::new("StringIO", given).named([], ["initial_value", "newline"])?;
    let newline = newline.map_or(Ok(Newline::Only("\n")), |it| Newline::parse(&it))?;
    reset(file, text, newline, newline)
}

fn write(file: PyObjectRef, arguments: Arguments) -> PyResult {
    let ([text], []) = arguments.positional()?;
    let Some(text) = text.downcast_ref::<PyStr>() else {
        let class = text.class().name();
        return Err(vm().new_type_error(format!("string argument expected, got '{class}'")));
    };
    let state = &mut *open_state(&file)?;
    state
        .buffer
        .write(&state.newline.translate(text.as_bytes(), &mut state.seen))?;
    Ok(number(text.char_len()))
}

fn read(file: PyObjectRef, arguments: Arguments) -> PyResult {
    let (limit, mut state) = (limit(arguments)?, open_state(&file)?);
    let bytes = state.buffer.rest().len();
    Ok(new_text(state.buffer.read(limit, bytes)))
}

fn read_line(file: &PyObject, limit: usize) -> PyResult {
    let mut state = open_state(file)?;
    let rest = state.buffer.rest();
    // No character takes more than four bytes, so the limit ends a line that this cuts short.
    let bytes = state
        .newline
        .line_length(&rest[..rest.len().min(limit.saturating_mul(4))]);
    Ok(new_text(state.buffer.read(limit, bytes)))
}

fn seek(file: PyObjectRef, arguments: Arguments) -> PyResult {
    let (vm, ([position], [whence])) = (vm(), arguments.positional()?);
    let (position, whence) = (size(&position)?, whence.map_or(Ok(0), |it| size(&it))?);
    let buffer = &mut open_state(&file)?.buffer;
    match (whence, position) {
        (0, ..0) => return Err(vm.new_value_error(format!("Negative seek position {position}"))),
        (0, _) => buffer.seek(position as usize),
        (1, 0) => {}
        (2, 0) => buffer.seek(buffer.length()),
        (1 | 2, _) => return Err(vm.new_os_error("Can't do nonzero cur-relative seeks")),
        _ => {
            return Err(
                vm.new_value_error(format!("Invalid whence ({whence}, should be 0, 1 or 2)"))
            );
        }
    }
    Ok(number(buffer.position()))
}

fn truncate(file: PyObjectRef, arguments: Arguments) -> PyResult {
    let (length, mut state) = (optional_size(arguments)?, open_state(&file)?);
    let length = match length {
        Some(length @ ..0) => {
            return Err(vm().new_value_error(format!("Negative size value {length}")));
        }
        Some(length) => length as usize,
        None => state.buffer.position(),
    };
    state.buffer.truncate(length);
    Ok(number(length))
}

fn close(file: PyObjectRef, arguments: Arguments) -> PyResult {
    arguments.none()?;
    if let Ok(mut state) = state(&file) {
        (state.buffer, state.is_closed) = (Buffer::default(), true);
    }
    Ok(vm().ctx.none())
}

fn newlines(file: PyObjectRef) -> PyResult {
    let seen = ENDINGS.into_iter().zip(open_state(&file)?.seen);
    let mut endings: Vec<_> = seen
        .filter(|(_, is_seen)| *is_seen)
        .map(|(ending, _)| new_text(ending.as_ref()))
        .collect();
    Ok(match endings.len() {
        0 | 1 => vm().unwrap_or_none(endings.pop()),
        _ => new_tuple(endings.iter()),
    })
}

fn get_state(file: PyObjectRef, arguments: Arguments) -> PyResult {
    arguments.none()?;
    let (dict, state) = (file.dict().map(|dict| dict.copy()), open_state(&file)?);
    let (text, position) = (new_text(state.buffer.text()), state.buffer.position());
    Ok(vm()
        .new_tuple((text, state.newline.argument(), position, dict))
        .into())
}

fn set_state(file: PyObjectRef, arguments: Arguments) -> PyResult {
    let (vm, ([saved], [])) = (vm(), arguments.positional()?);
    if state(&file).is_ok_and(|state| state.is_closed) {
        return Err(vm.new_value_error("I/O operation on closed file"));
    }
    let Some([text, newline, position, dict, ..]) =
        saved.downcast_ref::<PyTuple>().map(|it| it.as_slice())
    else {
        return Err(vm.new_type_error(format!(
            "{}.__setstate__ argument should be 4-tuple, got {}",
            file.class().name(),
            saved.class().name()
        )));
    };
    reset(
        &file,
        Some(text.clone()),
        Newline::parse(newline)?,
        Newline::Only("\n"),
    )?;
    let position = count(position, "position value cannot be negative")?;
    state(&file)?.buffer.seek(position);
    if !vm.is_none(dict) {
        let dict = dict.try_downcast_ref::<PyDict>(vm)?.to_owned();
        vm.call_method(&*file.get_attr("__dict__", vm)?, "update", (dict,))?;
    }
    Ok(vm.ctx.none())
}

/// Gives the class a method that takes no arguments, and only reads an open file.
fn define_query(name: &'static str, query: fn(&State) -> PyObjectRef) {
    set_method(CLASS.get(), name, move |file, arguments| {
        arguments.none()?;
        Ok(query(&*open_state(&file)?))
    });
}

fn define_attribute(name: &'static str, get: fn(PyObjectRef) -> PyResult) {
    let (class, context) = (*CLASS.get(), &vm().ctx);
    class.set_attr(
        context.intern_str(name),
        context.new_readonly_getset(name, class, get).into(),
    );
}

pub(crate) fn install() {
    let class: &'static Py<PyType> =
        PyRef::leak(locate("_io", "StringIO").downcast().expect("it is a class"));
    CLASS.set(class);
    hook_new!(class, |_, class, _| new(class));
    hook_slot!(class, init, |_,
                             file: PyObjectRef,
                             given: FuncArgs,
                             _vm: &VirtualMachine|
     -> PyResult<()> {
        initialize(&file, given)
    });
    hook_slot!(class, iternext, |original,
                                 file: &PyObject,
                                 vm: &VirtualMachine|
     -> PyResult<PyIterReturn> {
        // A subclass may have its own `readline`.
        if !file.class().is(*CLASS.get()) {
            return original(file, vm);
        }
        Ok(match read_line(file, usize::MAX)? {
            line if line.is(vm.ctx.empty_str) => PyIterReturn::StopIteration(None),
            line => PyIterReturn::Return(line),
        })
    });
    set_method(class, "write", write);
    set_method(class, "read", read);
    set_method(class, "readline", |file, arguments| {
        read_line(&file, limit(arguments)?)
    });
    set_method(class, "seek", seek);
    set_method(class, "truncate", truncate);
    set_method(class, "close", close);
    set_method(class, "detach", |_, _| {
        let unsupported = locate("_io", "UnsupportedOperation")
            .downcast()
            .expect("it is a class");
        Err(vm().invoke_exception(unsupported, vec![vm().new_pyobj("detach")])?)
    });
    set_method(class, "__getstate__", get_state);
    set_method(class, "__setstate__", set_state);
    define_query("getvalue", |state| new_text(state.buffer.text()));
    define_query("tell", |state| number(state.buffer.position()));
    for ability in ["readable", "writable", "seekable"] {
        define_query(ability, |_| Value::from_bool(true).to_object());
    }
    define_attribute("closed", |file| Ok(vm().new_pyobj(state(&file)?.is_closed)));
    define_attribute("line_buffering", |file| {
        open_state(&file).map(|_| vm().new_pyobj(false))
    });
    define_attribute("newlines", newlines);
}
