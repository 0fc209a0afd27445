//! Taking items out of lists and deques, and joining sequences.
//!
//! The host releases an item while it has the container locked, where no finalizer could use that.
//! So the items are held here until it has finished.

use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::{PyList, PySlice, PyStr, PyTuple};
use rustpython_vm::protocol::{PyMapping, PySequence};
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::filling::is_deque;
use super::{hook_slot, wrap};
use crate::helpers::deques;
use crate::lookup::{self, Access, Plan};

/// Whether a subscript can be read twice, since that runs no Python code.
fn is_plain(key: &PyObject) -> bool {
    let is_built_in = |object: &PyObject| object.class().heaptype_ext.is_none();
    match key.downcast_ref::<PySlice>() {
        Some(slice) => {
            (slice.start.iter().chain([&slice.stop]).chain(&slice.step)).all(|it| is_built_in(it))
        }
        None => is_built_in(key),
    }
}

/// `left + right`, where `right` is no sequence of the kind that `name` says.
#[cold]
fn add_other(left: &PyObject, right: &PyObject, name: &str) -> PyResult {
    let (vm, class) = (vm(), Value::of(left).class());
    // For a subclass of `list` or `tuple`, the host comes here before it has asked the right operand.
    if class.as_class().heaptype_ext.is_some()
        && lookup::plan(class, vm.ctx.names.__add__, Access::Special) == Plan::OfBuiltin
        && right.class().has_attr(vm.ctx.names.__radd__)
    {
        let sum = vm.call_special_method(right, vm.ctx.names.__radd__, (left.to_owned(),))?;
        if Value::of(&sum) != heap().not_implemented {
            return Ok(sum);
        }
    }
    let other = right.class().name();
    Err(vm.new_type_error(format!(
        "can only concatenate {name} (not \"{other}\") to {name}"
    )))
}

/// Each use keeps its own original slot.
macro_rules! hook_concatenation {
    ($class:ident, $payload:ty, $name:literal) => {
        hook_slot!(
            vm().ctx.types.$class,
            as_sequence.concat,
            |original, left: PySequence<'_>, right: &PyObject, vm: &VirtualMachine| -> PyResult {
                match right.downcastable::<$payload>() {
                    true => original(left, right, vm),
                    false => add_other(left.obj, right, $name),
                }
            }
        )
    };
}

fn install_for_deques(class: Value) {
    hook_slot!(
        class.as_class(),
        as_sequence.ass_item,
        |original,
         deque: PySequence<'_>,
         index: isize,
         value: Option<PyObjectRef>,
         vm: &VirtualMachine|
         -> PyResult<()> {
            let own = Some(Value::of(deque.obj)).filter(|&deque| is_deque(deque));
            let _old = own.and_then(|deque| deques::item(deque, index as i64));
            original(deque, index, value, vm)
        }
    );
    wrap("_collections", "deque.clear", |original, arguments| {
        let deque = arguments.args.first().map(Value::of);
        let _old = deque.filter(|&deque| is_deque(deque)).map(deques::items);
        original.call(arguments)
    });
}

pub(super) fn install() {
    let list = vm().ctx.types.list_type;
    hook_slot!(list, as_mapping.ass_subscript, |original,
                                                list: PyMapping<'_>,
                                                key: &PyObject,
                                                value: Option<
        PyObjectRef,
    >,
                                                vm: &VirtualMachine|
     -> PyResult<()> {
        let read = vm.ctx.types.list_type.slots.as_mapping.subscript.load();
        let _old = read
            .filter(|_| is_plain(key))
            .map(|read| read(list, key, vm));
        original(list, key, value, vm)
    });
    wrap("builtins", "list.index", |original, arguments| {
        original.call(arguments).map_err(|error| {
            let message = error.get_arg(0).and_then(|it| it.downcast::<PyStr>().ok());
            match message.is_some_and(|it| it.as_bytes().ends_with(b"' is not in list")) {
                true => vm().new_value_error("list.index(x): x not in list"),
                false => error,
            }
        })
    });
    hook_concatenation!(list_type, PyList, "list");
    hook_concatenation!(tuple_type, PyTuple, "tuple");
    hook_concatenation!(str_type, PyStr, "str");
    if let Ok(Some(class)) = deques::class() {
        install_for_deques(class);
    }
}
