//! The reversed iterators of a dict, which the host ends at the wrong time.

use retic_object::{Field, Global, Space, Table, Value, hook_slot, vm};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

/// Two counts and two sizes of the dict, a lock, the dict and a position.
const PAYLOAD_WORDS: i32 = 7;

const SAMPLE_LENGTH: i64 = 7;

/// The dict of a reversed iterator, which is null at the end, and its position.
static REVERSED: Global<[Field; 2]> = Global::unset();

fn probe() -> PyResult<[Field; 2]> {
    let (vm, dict) = (vm(), vm().ctx.new_dict());
    for key in 0..SAMPLE_LENGTH {
        dict.set_item(&*vm.new_pyobj(key), vm.ctx.none(), vm)?;
    }
    let sample = vm.call_method(dict.as_ref(), "__reversed__", ())?;
    vm.call_method(&sample, "__next__", ())?;
    let holding = |word| {
        (0..PAYLOAD_WORDS)
            .map(|index| Field::word(Field::PAYLOAD + 8 * index, Space::Host))
            .find(|&field| Value::of(&sample).word(field) == word)
            .expect("the host's reversed iterator has a dict and a position")
    };
    Ok([Value::of(&dict).bits() as i64, SAMPLE_LENGTH - 2].map(holding))
}

/// The host repeats an entry, or never ends, if it meets a gap among the first two. So it meets none.
fn skip_gaps(iterator: Value) {
    let [dict, position] = *REVERSED.get();
    let dict = Value::from_bits(iterator.word(dict) as u64);
    if !dict.is_null() {
        let next = Table::of_dict(dict).previous_position(iterator.word(position));
        iterator.set_word(position, next.unwrap_or(i64::MAX));
    }
}

/// Each use keeps its own original slot.
macro_rules! hook_reversed {
    ($class:expr) => {
        hook_slot!($class, iternext, |original,
                                      iterator: &PyObject,
                                      vm: &VirtualMachine|
         -> PyResult<PyIterReturn> {
            skip_gaps(Value::of(iterator));
            original(iterator, vm)
        })
    };
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    REVERSED.set(probe().expect("a dict of ints can be reversed"));
    hook_reversed!(types.dict_reversekeyiterator_type);
    hook_reversed!(types.dict_reversevalueiterator_type);
    hook_reversed!(types.dict_reverseitemiterator_type);
}
