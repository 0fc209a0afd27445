//! The answers that metaclasses with caches of their own have given to `isinstance`.

use std::cell::Cell;

use retic_object::Value;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyType;

use crate::runtime::plan::version;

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

pub fn forget_answers() {
    KNOWN.with(|known| known.iter().for_each(|answer| answer.set(None)));
}

/// Keeps an answer for as long as neither class changes.
pub fn remember_answer(class: &Py<PyType>, base: &Py<PyType>, is_subclass: bool) {
    let versions = [class, base].map(|class| class.assign_version_tag());
    if !versions.contains(&0) {
        KNOWN.with(|known| known[place(versions)].set(Some((versions, is_subclass))));
    }
}
