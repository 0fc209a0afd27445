//! Classes: their names, their instances, and attributes that keep changing, such as counters.

use retic_object::{Owned, Space, Value, vm};
use rustpython_vm::PyRef;
use rustpython_vm::builtins::{PyDict, PyList, PyStr};
use rustpython_vm::types::PyTypeFlags;

use crate::helpers;
use crate::lookup::answers::known_answer;
use crate::runtime::generator::Generator;

helpers! {
    /// The `__name__` of a class that is written in Python.
    NAME(class: Value) -> Owned, Reads => class.as_class().__name__(vm()).into();
    /// The interned string that is equal to this one.
    INTERNED(string: Value) -> Option<Owned>, Reads =>
        vm().ctx.interned_str(string.cast::<PyStr>()).map(|name| Value::of_name(name).retain());
    IS_KNOWN_SUBCLASS(class: Value, base: Value) -> Option<Owned>, Reads => known_answer(class, base).map(Owned::from_bool);
    /// An empty instance of a subclass of `list` or `dict`.
    NEW_CONTAINER(class: Value) -> Owned, Reads => {
        let (class, vm) = (class.as_class(), vm());
        let dict = class.slots.flags.has_feature(PyTypeFlags::HAS_DICT).then(|| vm.ctx.new_dict());
        match class.fast_issubclass(vm.ctx.types.list_type) {
            true => PyRef::new_ref(PyList::default(), class.to_owned(), dict).into(),
            false => PyRef::new_ref(PyDict::default(), class.to_owned(), dict).into(),
        }
    };
    /// Whether a coroutine is one of ours that awaits nothing.
    IS_UNAWAITED(coroutine: Value) -> bool, Reads =>
        Generator::of_any_kind(coroutine).is_some_and(|own| own.delegate().is_none());
    /// 1, 0 or -1 where Python code must run, for two instances of one class.
    ARE_EQUAL(left: Value, right: Value) -> i64, Reads => (left != right).then(|| left.equals_by_rule(right, 0)).flatten().map_or(-1, i64::from);
    GET(class: Value, name: Value) -> Option<Owned>, Reads => {
        let attribute = class.as_class().get_attr(name.as_name())?;
        attribute.class().slots.descr_get.load().is_none().then(|| Value::of(&attribute).retain_inlined())
    };
    /// Says whether it could. The host's caches point at the box, so they stay right.
    OVERWRITE_INT(class: Value, name: Value, int: i64) -> bool, Writes(Space::Host) =>
        class.as_class().attributes.read().get(name.as_name()).is_some_and(|old| Value::of(old).overwrite_int(int));
}
