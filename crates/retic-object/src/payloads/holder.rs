//! The references that a Rust value owns, derived from its type.
//!
//! The host's `Traverse` is also implemented for borrowed objects, where it reports what *they*
//! hold. [`Holder`] has no such case, so it can report only what is owned, and that only once.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use indexmap::IndexMap;
use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::{IterStatus, PositionIterInternal, PySet};
use rustpython_vm::common::lock::{PyMutex, PyRwLock, PyThreadMutex};
use rustpython_vm::function::FuncArgs;

use crate::{Address, Table, Value, vm};

/// Something that an object keeps alive.
#[derive(Clone, Copy)]
pub(crate) enum Edge<'a> {
    Object(Value),
    /// A set shares its table with its iterators, which do not hold the set.
    Table(Table<'a>),
}

pub(crate) type Visit<'a> = dyn FnMut(Edge) + 'a;

pub(crate) trait Holder {
    /// Leaves out what is locked. That is in use, so it is alive, and may be half changed.
    fn visit(&self, _visit: &mut Visit<'_>) {}

    /// Lets go of its references. The value is then fit only to be dropped.
    fn clear(&mut self) {}
}

impl Holder for PyObjectRef {
    fn visit(&self, visit: &mut Visit<'_>) {
        // A record that has been cleared has null here.
        // SAFETY: a reference is one word, which is a pointer or null.
        let value = unsafe { Value::from_bits(Address::of(self).read(0)) };
        if value.is_object() {
            visit(Edge::Object(value));
        }
    }

    fn clear(&mut self) {
        drop(std::mem::replace(self, vm().ctx.none()));
    }
}

impl Holder for PySet {
    fn visit(&self, visit: &mut Visit<'_>) {
        visit(Edge::Table(Table::of_set_payload(self)));
    }

    fn clear(&mut self) {
        drop(std::mem::take(self));
    }
}

/// A part that its owner's destructor uses, so it is never cleared.
#[repr(transparent)]
pub(crate) struct Kept<T>(T);

impl<T: Holder> Holder for Kept<T> {
    fn visit(&self, visit: &mut Visit<'_>) {
        self.0.visit(visit);
    }
}

/// A part that takes up room, and holds nothing that could be in a cycle.
#[repr(transparent)]
pub(crate) struct Data<T>(T);

impl<T> Holder for Data<T> {}
impl Holder for bool {}
impl Holder for usize {}

/// Implements [`Holder`] for a type with any number of parts of type `T`, given as iterators.
macro_rules! container {
    ($($kind:ty, |$it:ident| $parts:expr, $parts_to_change:expr;)*) => {$(
        impl<T: Holder> Holder for $kind {
            fn visit(&self, visit: &mut Visit<'_>) {
                let $it = self;
                $parts.into_iter().for_each(|part| part.visit(visit));
            }

            fn clear(&mut self) {
                let $it = self;
                $parts_to_change.into_iter().for_each(T::clear);
            }
        }
    )*};
}

container! {
    Option<T>, |option| option.as_ref(), option.as_mut();
    Vec<T>, |items| items.iter(), items.iter_mut();
    VecDeque<T>, |items| items.iter(), items.iter_mut();
    Box<[T]>, |items| items.iter(), items.iter_mut();
    PyMutex<T>, |lock| lock.try_lock(), [lock.get_mut()];
    PyRwLock<T>, |lock| lock.try_read(), [lock.get_mut()];
    RefCell<T>, |cell| cell.try_borrow().ok(), [cell.get_mut()];
    // SAFETY: nothing that a visit does changes a cell.
    Cell<T>, |cell| [unsafe { &*cell.as_ptr() }], [cell.get_mut()];
}

impl<T: Holder> Holder for PyThreadMutex<T> {
    fn visit(&self, visit: &mut Visit<'_>) {
        if let Ok(inner) = self.try_lock() {
            inner.visit(visit);
        }
    }

    fn clear(&mut self) {
        if let Ok(mut inner) = self.try_lock() {
            inner.clear();
        }
    }
}

impl Holder for FuncArgs {
    fn visit(&self, visit: &mut Visit<'_>) {
        let all = self.args.iter().chain(self.kwargs.values());
        all.for_each(|argument| argument.visit(visit));
    }

    fn clear(&mut self) {
        drop(std::mem::take(self));
    }
}

impl<First: Holder, Second: Holder> Holder for (First, Second) {
    fn visit(&self, visit: &mut Visit<'_>) {
        self.0.visit(visit);
        self.1.visit(visit);
    }

    fn clear(&mut self) {
        self.0.clear();
        self.1.clear();
    }
}

impl<Hasher> Holder for IndexMap<PyObjectRef, PyObjectRef, Hasher> {
    fn visit(&self, visit: &mut Visit<'_>) {
        for (key, value) in self {
            key.visit(visit);
            value.visit(visit);
        }
    }

    fn clear(&mut self) {
        IndexMap::clear(self);
    }
}

impl<T: Holder> Holder for PositionIterInternal<T> {
    fn visit(&self, visit: &mut Visit<'_>) {
        if let IterStatus::Active(source) = &self.status {
            source.visit(visit);
        }
    }

    fn clear(&mut self) {
        drop(std::mem::replace(&mut self.status, IterStatus::Exhausted));
    }
}

/// Declares structs that hold whatever their fields hold.
macro_rules! holders {
    ($($(#[$attribute:meta])* struct $name:ident { $($field:ident: $kind:ty),* $(,)? })*) => {$(
        $(#[$attribute])*
        pub(crate) struct $name {
            $(pub $field: $kind),*
        }

        impl Holder for $name {
            fn visit(&self, visit: &mut Visit<'_>) {
                $(Holder::visit(&self.$field, visit);)*
            }

            fn clear(&mut self) {
                $(Holder::clear(&mut self.$field);)*
            }
        }
    )*};
}

pub(crate) use holders;
