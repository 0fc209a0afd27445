//! Lets threads share buffered files and text files.
//!
//! Every use of one holds [its lock](super::locks). A read may hold that for ever, so what CPython
//! answers without waiting, such as `closed` and `fileno`, is then asked of the file beneath.

use std::cell::{OnceCell, RefCell};

use retic_object::{Native, hook_slot, vm, wrap_native};
use rustpython_vm::builtins::{PyDictRef, PyGetSet, PyType};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::types::GetDescriptor;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyRef, PyResult, VirtualMachine};

use super::interception::methods_of;
use super::locks::{self, Notice};
use super::{have_started, is_alone};
use crate::host;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Buffered,
    /// A reader and a writer in one object, each with its own lock.
    Pair,
    Text,
}

const CLASSES: [(&str, Kind); 5] = [
    ("BufferedReader", Kind::Buffered),
    ("BufferedWriter", Kind::Buffered),
    ("BufferedRandom", Kind::Buffered),
    ("BufferedRWPair", Kind::Pair),
    ("TextIOWrapper", Kind::Text),
];
/// The methods and attributes for which a file only asks the one beneath it.
const QUERIES: [&str; 8] = [
    "closed", "name", "mode", "fileno", "isatty", "seekable", "readable", "writable",
];
/// The attribute of a text file over a pair that has what it writes for `\n`, if that differs.
const LINE_END: &str = "_line_end";

impl Kind {
    /// The attributes in a lock's notice. The first is the file beneath.
    fn noted(self) -> &'static [&'static str] {
        match self {
            Self::Buffered => &["raw"],
            Self::Pair => &[],
            Self::Text => &["buffer", "encoding", "errors"],
        }
    }
}

#[derive(Clone, Copy)]
struct Class {
    kind: Kind,
    /// The host's descriptors of the noted attributes.
    noted: &'static [PyObjectRef],
}

thread_local! {
    /// `opener_for` and `write_beside_reader`, of `python/_retic_blocking.py`.
    static HELPERS: OnceCell<[&'static PyObject; 2]> = const { OnceCell::new() };
    /// The host's descriptors of the guarded attributes. A getter may not capture an object.
    static ATTRIBUTES: RefCell<Vec<(Class, &'static PyObject)>> = const { RefCell::new(Vec::new()) };
    static TEXT: OnceCell<Class> = const { OnceCell::new() };
}

fn read_attribute(descriptor: &PyObject, file: &PyObject) -> PyResult {
    PyGetSet::descr_get(descriptor.to_owned(), Some(file.to_owned()), None, vm())
}

fn is_pair(file: &PyObject) -> bool {
    (file.class().mro.read().iter()).any(|class| &*class.slot_name() == "_io.BufferedRWPair")
}

impl Class {
    /// Runs the method or attribute of this name under the file's lock.
    fn hold<T>(
        self,
        file: &PyObject,
        name: &str,
        action: impl FnOnce() -> PyResult<T>,
    ) -> PyResult<T> {
        let is_writing = matches!(name, "write" | "flush");
        let notice = || Notice {
            is_writing,
            attributes: std::array::from_fn(|index| {
                read_attribute(self.noted.get(index)?, file).ok()
            }),
        };
        let (reader, writer) = (file.get_id(), file.get_id() + 1);
        match (self.kind, name) {
            (Kind::Pair, "write" | "flush" | "writable" | "closed") => {
                locks::hold(writer, notice, action)
            }
            (Kind::Pair, "close" | "isatty") => {
                locks::hold(reader, notice, || locks::hold(writer, notice, action))
            }
            _ => locks::hold(reader, notice, action),
        }
    }

    fn call(self, method: Native, arguments: FuncArgs) -> PyResult {
        let (vm, name) = (vm(), method.name());
        let Some(file) = arguments.args.first().cloned() else {
            return method.call(arguments);
        };
        if let Some(notice) = locks::notice_on(file.get_id())
            && let [Some(beneath), encoding, errors] = notice.attributes
        {
            let is_beside_reader = !notice.is_writing && is_pair(&beneath);
            if arguments.args.len() == 1
                && (QUERIES.contains(&name) || (name == "flush" && is_beside_reader))
            {
                return vm.call_method(&beneath, name, ());
            }
            if let ("write", true, [_, text]) = (name, is_beside_reader, &arguments.args[..])
                && let Some([_, write]) = HELPERS.with(|helpers| helpers.get().copied())
            {
                let line_end = file.get_attr(LINE_END, vm).ok();
                let count = write.call((beneath, text.clone(), encoding, errors, line_end), vm)?;
                if !vm.is_none(&count) {
                    return Ok(count);
                }
            }
        }
        self.hold(&file, name, || method.call(arguments))
    }

    fn get(self, descriptor: &PyObject, file: &PyObject, name: &'static str) -> PyResult {
        if let Some(notice) = locks::notice_on(file.get_id()) {
            if let Some(index) = self.kind.noted().iter().position(|&noted| noted == name)
                && let Some(value) = &notice.attributes[index]
            {
                return Ok(value.clone());
            }
            if let Some(beneath) = &notice.attributes[0]
                && QUERIES.contains(&name)
            {
                return beneath.get_attr(name, vm());
            }
        }
        self.hold(file, name, || read_attribute(descriptor, file))
    }

    fn guard_attributes(self, class: &'static Py<PyType>) {
        let (vm, attributes) = (vm(), class.attributes.read().clone());
        for (key, descriptor) in attributes {
            let Some(name) = key.to_str().filter(|&name| name != "__dict__") else {
                continue;
            };
            if !descriptor.downcastable::<PyGetSet>() {
                continue;
            }
            let index = ATTRIBUTES.with_borrow_mut(|all| {
                all.push((self, Box::leak(Box::new(descriptor))));
                all.len() - 1
            });
            let get = move |file: PyObjectRef| {
                let (class, descriptor) = ATTRIBUTES.with_borrow(|all| all[index]);
                class.get(descriptor, &file, name)
            };
            let set = move |file: PyObjectRef, value: PySetterValue, vm: &VirtualMachine| {
                let (class, descriptor) = ATTRIBUTES.with_borrow(|all| all[index]);
                let set = descriptor.class().slots.descr_set.load();
                let set = set.expect("a getset has the slot");
                class.hold(&file, name, || set(descriptor, file.clone(), value, vm))
            };
            class.set_attr(key, vm.ctx.new_static_getset(name, class, get, set).into());
        }
    }
}

fn class_named(name: &'static str) -> PyResult<&'static Py<PyType>> {
    let class = vm().import("_io", 0)?.get_attr(name, vm())?;
    Ok(PyRef::leak(class.try_downcast::<PyType>(vm())?))
}

/// An argument that is given at this position or by this name, unless it is `None`.
fn argument<'a>(arguments: &'a FuncArgs, index: usize, name: &str) -> Option<&'a PyObjectRef> {
    let given = (arguments.args.get(index)).or_else(|| arguments.kwargs.get(name));
    given.filter(|given| !vm().is_none(given))
}

/// Has a raw file opened by `os.open` if that may block, since the host's constructor cannot wait.
fn choose_opener(arguments: &mut FuncArgs) -> PyResult<()> {
    if let Some([opener_for, _]) = HELPERS.with(|helpers| helpers.get().copied())
        && let Some(path) = argument(arguments, 0, "file")
        && argument(arguments, 3, "opener").is_none()
    {
        let opener = opener_for.call((path.clone(),), vm())?;
        match arguments.args.get_mut(3) {
            Some(given) => *given = opener,
            None => drop(arguments.kwargs.insert("opener".to_owned(), opener)),
        }
    }
    Ok(())
}

/// The host's text file does not tell its `newline`, which a write beside a reader needs.
fn note_line_end(file: &PyObject, arguments: &FuncArgs) -> PyResult<()> {
    if let Some(line_end) = argument(arguments, 3, "newline")
        && argument(arguments, 0, "buffer").is_some_and(|buffer| is_pair(buffer))
        && (line_end.try_to_value::<&str>(vm())).is_ok_and(|end| end.starts_with('\r'))
    {
        file.set_attr(LINE_END, line_end.clone(), vm())?;
    }
    Ok(())
}

fn hook_text_file(class: &Py<PyType>) {
    hook_slot!(class, init, |original,
                             file: PyObjectRef,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        note_line_end(&file, &arguments)?;
        original(file, arguments, vm)
    });
    hook_slot!(class, iternext, |original,
                                 file: &PyObject,
                                 vm: &VirtualMachine|
     -> PyResult<PyIterReturn> {
        match TEXT.with(|text| text.get().copied()) {
            Some(text) => text.hold(file, "__next__", || original(file, vm)),
            None => original(file, vm),
        }
    });
}

/// A buffered file inherits `readline`, which takes several calls to read one line.
fn guard_lines(classes: &'static [(&'static Py<PyType>, Class)]) -> PyResult<()> {
    let inherited = class_named("_IOBase")?
        .as_object()
        .get_attr("readline", vm())?;
    wrap_native(&inherited, move |original, arguments| {
        let file = arguments.args.first().filter(|_| have_started());
        match file.and_then(|file| {
            classes
                .iter()
                .find(|(class, _)| file.fast_isinstance(class))
        }) {
            Some((_, guard)) => guard.call(original, arguments),
            None => original.call(arguments),
        }
    });
    Ok(())
}

/// Methods are guarded from the start, since a program may bind one before it has a thread. All
/// else waits for `share_files`.
pub(super) fn install(globals: &PyDictRef) -> PyResult<()> {
    let mut classes = Vec::new();
    for (name, kind) in CLASSES {
        let class = class_named(name)?;
        let noted =
            (kind.noted().iter()).filter_map(|&name| class.get_attr(vm().ctx.intern_str(name)));
        let guard = Class {
            kind,
            noted: noted.collect::<Vec<_>>().leak(),
        };
        for (method, _) in methods_of(class) {
            wrap_native(&method, move |original, arguments| {
                if have_started() {
                    guard.call(original, arguments)
                } else {
                    original.call(arguments)
                }
            });
        }
        if kind == Kind::Text {
            hook_text_file(class);
        }
        classes.push((class, guard));
    }
    let classes = &*classes.leak();
    guard_lines(classes)?;
    let raw = class_named("FileIO")?;
    let share = move |opener_for: PyObjectRef, write_beside_reader: PyObjectRef| {
        let helpers =
            [opener_for, write_beside_reader].map(|helper| &**Box::leak(Box::new(helper)));
        if HELPERS.with(|own| own.set(helpers)).is_err() {
            return;
        }
        for &(class, guard) in classes {
            guard.guard_attributes(class);
            if guard.kind == Kind::Text {
                TEXT.with(|text| text.set(guard).ok());
            }
        }
        hook_slot!(raw, init, |original,
                               file: PyObjectRef,
                               arguments: FuncArgs,
                               vm: &VirtualMachine|
         -> PyResult<()> {
            let mut arguments = arguments;
            if !is_alone() {
                choose_opener(&mut arguments)?;
            }
            original(file, arguments, vm)
        });
    };
    host::define(globals, "share_files", share)
}
