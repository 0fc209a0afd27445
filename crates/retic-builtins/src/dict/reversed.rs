//! The reversed iterators of a dict, which the host ends at the wrong time.

use retic_object::{Handle, ReversedDictIterator, Value, hook_slot, vm};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

/// The host repeats an entry, or never ends, if it meets a gap among the first two. So it meets none.
/// Each use keeps its own original slot.
macro_rules! hook_reversed {
    ($class:expr) => {
        hook_slot!($class, iternext, |original,
                                      iterator: &PyObject,
                                      vm: &VirtualMachine|
         -> PyResult<PyIterReturn> {
            ReversedDictIterator::expect(&Value::of(iterator)).skip_gaps();
            original(iterator, vm)
        })
    };
}

pub(super) fn install() {
    let types = &vm().ctx.types;

    hook_reversed!(types.dict_reversekeyiterator_type);
    hook_reversed!(types.dict_reversevalueiterator_type);
    hook_reversed!(types.dict_reverseitemiterator_type);
}
