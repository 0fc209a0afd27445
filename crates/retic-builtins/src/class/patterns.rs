//! Which classes a sequence pattern or a mapping pattern accepts.

use retic_interp::engine;
use retic_native::patch::{locate, native};
use retic_object::{Native, Value, descendants, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{Py, PyResult};

const KINDS: PyTypeFlags = PyTypeFlags::SEQUENCE.union(PyTypeFlags::MAPPING);

fn set_kind(class: &Py<PyType>, kind: PyTypeFlags) {
    for class in descendants(class) {
        Value::of(&class).set_class_flags(class.slots.flags.difference(KINDS) | kind);
    }
}

/// A class that is registered with a sequence or a mapping becomes one.
fn register(original: Native, given: FuncArgs, cache_token: Native) -> PyResult {
    let classes = given.args.clone();
    let token = || cache_token.call(FuncArgs::default());
    let (before, result) = (token()?, original.call(given)?);
    let class_at = |index: usize| classes.get(index)?.downcast_ref::<PyType>();
    let (Some(base), Some(class)) = (class_at(0), class_at(1)) else {
        return Ok(result);
    };
    let kind = base.slots.flags & KINDS;
    // Native classes stay as they are, but the host relies on this for `array`.
    let can_change = class.heaptype_ext.is_some() || &*class.slot_name() == "array.array";
    // The token stays the same if the class was a subclass already.
    let is_new = !Value::of(&before).is(Value::of(&token()?));
    if is_new && can_change && !kind.is_empty() && class.slots.flags & KINDS != kind {
        set_kind(class, kind);
        engine().discard_compiled_code();
    }
    Ok(result)
}

pub(super) fn install() {
    let deque = locate("_collections", "deque");
    set_kind(Value::of(&deque).as_class(), PyTypeFlags::SEQUENCE);
    set_kind(vm().ctx.types.mappingproxy_type, PyTypeFlags::MAPPING);
    let cache_token = native("_abc", "get_cache_token");
    retic_object::wrap_native(&locate("_abc", "_abc_register"), move |original, given| {
        register(original, given, cache_token)
    });
}
