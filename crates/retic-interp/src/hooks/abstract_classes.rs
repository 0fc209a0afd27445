//! The registries of abstract classes, which plans for `isinstance` take to be empty, and the answers
//! that such classes have given.

use std::cell::{Cell, OnceCell};

use retic_object::{Native, Value, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::{locate, wrap};
use crate::lookup::version;

const ANSWERS: usize = 256;

/// The versions of a class and of an abstract class, and whether the first is a subclass.
type Answer = ([u32; 2], bool);

thread_local! {
    static KNOWN: [Cell<Option<Answer>>; ANSWERS] = const { [const { Cell::new(None) }; ANSWERS] };
}

fn place([class, base]: [u32; 2]) -> usize {
    (class as usize * 31 + base as usize) % ANSWERS
}

/// The answer that an abstract class has in its own caches, if that is known here.
pub(crate) fn known_answer(class: Value, base: Value) -> Option<bool> {
    let versions = [version(class), version(base)];
    KNOWN
        .with(|known| known[place(versions)].get())
        .filter(|(own, _)| *own == versions)
        .map(|(_, answer)| answer)
}

fn forget_answers() {
    KNOWN.with(|known| known.iter().for_each(|answer| answer.set(None)));
}

fn test_instance(original: Native, arguments: FuncArgs) -> PyResult {
    let classes = match &arguments.args[..] {
        [base, instance] => base
            .downcast_ref::<PyType>()
            .map(|base| [instance.class().to_owned(), base.to_owned()]),
        _ => None,
    };
    let answer = original.call(arguments)?;
    let versions = classes.map(|classes| classes.map(|class| class.assign_version_tag()));
    if let Some(versions) = versions.filter(|versions| !versions.contains(&0)) {
        KNOWN.with(|known| {
            known[place(versions)].set(Some((
                versions,
                Value::of(&answer) == Value::from_bool(true),
            )))
        });
    }
    Ok(answer)
}

thread_local!(static DUMP: OnceCell<Native> = const { OnceCell::new() });

/// Whether anything has been registered with a class, if that is abstract.
pub(crate) fn has_registry(class: &Py<PyType>) -> Option<bool> {
    let dump = DUMP.with(|dump| dump.get().copied())?;
    let parts = dump
        .call(vec![PyObjectRef::from(class.to_owned())].into())
        .ok()?;
    let registry = Value::of(&parts).tuple_items().first()?.object();
    Some(registry.length(vm()).ok()? > 0)
}

pub(super) fn install() {
    // This comes before the function is watched as a back door.
    let native = Native::of(Value::of(&locate("_abc", "_get_dump"))).expect("it is native");
    DUMP.with(|dump| dump.set(native).ok());
    wrap("_abc", "_abc_instancecheck", test_instance);
    for function in ["_reset_caches", "_reset_registry"] {
        wrap("_abc", function, |original, arguments| {
            forget_answers();
            original.call(arguments)
        });
    }
    wrap("_abc", "_abc_register", |original, arguments| {
        let class = arguments
            .args
            .first()
            .and_then(|class| class.downcast_ref::<PyType>());
        let bases = class.map(|class| class.mro.read().clone());
        let result = original.call(arguments);
        forget_answers();
        let abstract_bases = bases
            .iter()
            .flatten()
            .filter(|base| base.heaptype_ext.is_some());
        abstract_bases.for_each(|base| base.modified());
        result
    });
}
