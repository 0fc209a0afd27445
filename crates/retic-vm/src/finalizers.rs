//! What surviving objects do at exit: `__del__`, the `finally` of a generator, a file's last write.
//!
//! Nothing is freed, so finalizers still find their globals. The objects are sought only where some
//! may be, so a large heap without any costs nothing.

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering;

use retic_interp::engine;
use retic_object::{Owned, Value, descendants, repoint_slot_wrappers, vm};
use rustpython_vm::builtins::{PyType, PyTypeRef, PyWeak};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, PyObjectRef, PyRef, PyResult, VirtualMachine};

use crate::{exit, host, loader};

/// The classes of files that hold back what is written to them.
const BUFFERING: [&str; 3] = ["TextIOWrapper", "BufferedWriter", "BufferedRandom"];
/// Finalizers may make objects that have finalizers, but not for ever.
const ROUNDS: usize = 3;

type Initialiser = fn(PyObjectRef, FuncArgs, &VirtualMachine) -> PyResult<()>;

thread_local! {
    static ORIGINALS: Cell<[Option<Initialiser>; 3]> = const { Cell::new([None; 3]) };
    /// Leaked, since it must not be dropped after the VM's thread has left the VM.
    static FILES: &'static RefCell<Vec<PyRef<PyWeak>>> = Box::leak(Box::default());
}

fn initialise<const CLASS: usize>(
    file: PyObjectRef,
    arguments: FuncArgs,
    vm: &VirtualMachine,
) -> PyResult<()> {
    ORIGINALS.get()[CLASS].expect("the class is watched")(file.clone(), arguments, vm)?;
    let reference = file.downgrade(None, vm)?;
    let mut files = FILES.with(|files| *files).borrow_mut();
    if files.len() == files.capacity() {
        files.retain(|file| file.upgrade().is_some());
        let alive = files.len();
        files.reserve(alive);
    }
    files.push(reference);
    Ok(())
}

/// Keeps a weak reference to each buffering file that is opened from now on.
pub(crate) fn watch_files() {
    let hooks: [Initialiser; 3] = [initialise::<0>, initialise::<1>, initialise::<2>];
    let module = host::imported("_io").expect("the host has made the standard streams");
    ORIGINALS.set(std::array::from_fn(|index| {
        let class = module
            .get_attr(BUFFERING[index], vm())
            .ok()?
            .downcast::<PyType>()
            .ok()?;
        let original = class.slots.init.swap(Some(hooks[index]))?;
        // SAFETY: both functions have the type of the slot.
        unsafe { repoint_slot_wrappers(&class, original as usize, hooks[index] as usize) };
        Some(original)
    }));
}

/// The newest come first, as a wrapper is newer than the file that it writes to.
fn open_files() -> Vec<PyObjectRef> {
    let files = FILES.with(|files| *files).borrow();
    let mut alive: Vec<_> = files
        .iter()
        .rev()
        .filter_map(|file| file.upgrade())
        .collect();
    drop(files);
    let is_open = |file: &PyObjectRef| {
        file.get_attr("closed", vm())
            .is_ok_and(|closed| closed.is(&vm().ctx.false_value))
    };
    alive.retain(is_open);
    alive
}

fn defines_finalizer(class: &PyTypeRef) -> bool {
    class.slots.del.load().is_some()
        && class
            .get_direct_attr(vm().ctx.names.__del__)
            .is_some_and(|method| method.class().is(vm().ctx.types.function_type))
}

fn survivors() -> Vec<Owned> {
    let mut objects = retic_object::records_to_finalize(engine().classes_change.get());
    // A file class that is written in Python, such as a compressed file, writes to an open file.
    if !open_files().is_empty()
        || descendants(vm().ctx.types.object_type)
            .iter()
            .any(defines_finalizer)
    {
        let is_written_in_python = |object: &Owned| {
            object
                .type_object()
                .slots
                .flags
                .has_feature(PyTypeFlags::HEAPTYPE)
                && !object
                    .type_object()
                    .slots
                    .flags
                    .has_feature(PyTypeFlags::IMMUTABLETYPE)
        };
        let found = retic_object::host_objects_to_finalize().into_iter();
        objects.extend(found.filter(is_written_in_python));
    }
    let programs = loader::programs();
    let modules = programs
        .iter()
        .flat_map(|installed| &installed.program.modules);
    let names = std::iter::once("__main__").chain(modules.map(|module| module.name.as_str()));
    let modules = names.filter_map(host::imported);
    let globals: Vec<_> = modules.filter_map(|module| module.dict()).collect();
    retic_object::sort_by_reach(
        &mut objects,
        &globals.iter().map(Value::of).collect::<Vec<_>>(),
    );
    objects
}

/// Files close after the objects that may write to them, and raw ones after their wrappers.
fn stage(object: &Owned) -> usize {
    let ancestors = object.type_object().mro.read();
    let descends_from = |name: &&str| ancestors.iter().any(|class| *class.name() == **name);
    ["_IOBase", "_RawIOBase"]
        .into_iter()
        .filter(descends_from)
        .count()
}

fn flush_files() {
    for file in open_files() {
        if let Err(error) = exit::flush(&file) {
            vm().run_unraisable(
                error,
                Some("Exception ignored while finalizing file".into()),
                file.clone(),
            );
            // What it could not write is reported once.
            vm().call_method(&file, "close", ()).ok();
        }
    }
}

pub(crate) fn run() {
    retic_object::run_deferred();
    vm().state.finalizing.store(true, Ordering::Release);
    for _ in 0..ROUNDS {
        let objects = survivors();
        for wanted in 0..3 {
            let due = objects.iter().filter(|object| stage(object) == wanted);
            due.for_each(|object| object.object().try_call_finalizer());
            flush_files();
        }
        if objects.is_empty() {
            break;
        }
    }
    vm().state.finalizing.store(false, Ordering::Release);
}
