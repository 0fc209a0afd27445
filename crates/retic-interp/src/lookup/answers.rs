//! Answers to `isinstance`, by the versions of the two classes.

use std::cell::Cell;

use retic_object::Value;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyType;

use crate::runtime::plan::version;

const ANSWERS: usize = 2048;

/// The versions of a class and of an abstract class, and whether the first is a subclass.
type Answer = ([u32; 2], bool);

struct Answers([Cell<Option<Answer>>; ANSWERS]);

thread_local! {
/// What metaclasses with caches of their own have said. An instance may still claim another class.
static GIVEN: Answers = const { Answers::new() };
/// What holds for every instance of the class.
static SETTLED: Answers = const { Answers::new() };
}

impl Answers {
    const fn new() -> Self {
        Self([const { Cell::new(None) }; ANSWERS])
    }

    #[inline]
    fn get(&self, class: Value, base: Value) -> Option<bool> {
        let versions = [version(class), version(base)];
        self.0[place(versions)]
            .get()
            .filter(|(own, _)| *own == versions)
            .map(|(_, answer)| answer)
    }

    fn set(&self, class: &Py<PyType>, base: &Py<PyType>, answer: bool) {
        let versions = [class, base].map(|class| class.assign_version_tag());
        if !versions.contains(&0) {
            self.0[place(versions)].set(Some((versions, answer)));
        }
    }
}

#[inline]
pub(crate) fn settled_answer(class: Value, base: Value) -> Option<bool> {
    SETTLED.with(|answers| answers.get(class, base))
}

pub(crate) fn settle(class: Value, base: Value, answer: bool) {
    SETTLED.with(|answers| answers.set(class.as_class(), base.as_class(), answer));
}

fn place([class, base]: [u32; 2]) -> usize {
    (class as usize * 31 + base as usize) % ANSWERS
}

/// The answer that an abstract class has in its own caches, if that is known here.
pub(crate) fn known_answer(class: Value, base: Value) -> Option<bool> {
    GIVEN.with(|answers| answers.get(class, base))
}

pub fn forget_answers() {
    for answers in [&GIVEN, &SETTLED] {
        answers.with(|answers| answers.0.iter().for_each(|answer| answer.set(None)));
    }
}

/// Keeps an answer for as long as neither class changes.
pub fn remember_answer(class: &Py<PyType>, base: &Py<PyType>, is_subclass: bool) {
    GIVEN.with(|answers| answers.set(class, base, is_subclass));
}
