//! Dicts and sets. Their methods are in the folder `table`.

use rustpython_vm::builtins::PyDict;

use super::handle;
use crate::heap::heap;

handle!(
    /// A `dict`.
    Dict(PyDict),
    dict
);

handle!(
    /// A `set` or a `frozenset` itself.
    Set,
    |value| value.is_object_of(heap().classes.set) || value.is_object_of(heap().classes.frozenset),
    false
);

handle!(
    /// Whatever is a [`Dict`] or a [`Set`].
    DictOrSet,
    |value| Dict::is_exact(value) || Set::is_exact(value),
    Dict::fits(value)
);
