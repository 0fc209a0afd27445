//! Functions, bound methods and the cells of closures.

use rustpython_vm::Py;
use rustpython_vm::builtins::{PyBoundMethod, PyCode, PyFunction};

use super::{Dict, Handle, handle};
use crate::heap::heap;
use crate::{Field, Owned, Space, Value};

handle!(
    /// A function that is written in Python.
    Function(PyFunction),
    function
);

impl<'a> Function<'a> {
    /// The code. Like any [`Value`], it may die once the function is given other code.
    #[inline(always)]
    pub fn code(self) -> &'a Py<PyCode> {
        // SAFETY: a function has the field, which holds code.
        unsafe { self.load(heap().layout.function.code).cast_unchecked() }
    }

    #[inline(always)]
    pub fn globals(self) -> Dict<'a> {
        // SAFETY: a function has the field, which holds a dict and never changes.
        unsafe { Dict::unchecked(self.load(heap().layout.function.globals)) }
    }

    /// Any mapping.
    #[inline(always)]
    pub fn builtins(self) -> Value {
        // SAFETY: a function has the field.
        unsafe { self.load(heap().layout.function.builtins) }
    }

    /// A tuple, or null.
    #[inline(always)]
    pub fn defaults(self) -> Value {
        // SAFETY: a function has the field.
        unsafe { self.load(heap().layout.function.defaults) }
    }

    /// A dict, or null.
    #[inline(always)]
    pub fn keyword_defaults(self) -> Value {
        // SAFETY: a function has the field.
        unsafe { self.load(heap().layout.function.keyword_defaults) }
    }

    pub fn type_parameters(self) -> Value {
        // SAFETY: a function has the field.
        unsafe { self.load(heap().layout.function.type_parameters) }
    }

    /// A function that is like this one, but has other code, with as many free variables or none.
    pub fn with_code(self, code: &Py<PyCode>) -> Owned {
        assert!([0, self.code().freevars.len()].contains(&code.freevars.len()));
        let layout = &heap().layout.function;
        // SAFETY: each field of the new record gets what a function has in it.
        unsafe {
            let copy = heap().pools.function.allocate();
            for offset in layout.offsets() {
                let field = Field::object(offset, Space::Host);
                copy.replace(field, self.load(field).retain());
            }
            copy.replace(layout.code, Value::of(code).retain());
            if code.freevars.is_empty() {
                copy.replace(layout.closure, Owned::NULL);
            }
            copy
        }
    }
}

handle!(
    /// A callable that is bound to its first argument.
    Method(PyBoundMethod),
    method
);

impl Method<'_> {
    #[inline(always)]
    pub fn receiver(self) -> Value {
        // SAFETY: a method has the field.
        unsafe { self.load(heap().layout.method_receiver) }
    }

    #[inline(always)]
    pub fn function(self) -> Value {
        // SAFETY: a method has the field.
        unsafe { self.load(heap().layout.method_function) }
    }
}

handle!(
    /// The cell of a variable that functions share.
    ClosureCell,
    |value| value.is_object_of(heap().pools.cell.class()),
    false
);

impl ClosureCell<'_> {
    /// Null while the variable is unbound.
    #[inline(always)]
    pub fn get(self) -> Value {
        // SAFETY: a cell has the field.
        unsafe { self.load(heap().layout.cell) }
    }

    #[inline(always)]
    pub fn set(self, value: Owned) -> Owned {
        // SAFETY: a cell has the field, which holds any value or null.
        unsafe { self.replace(heap().layout.cell, value) }
    }
}
