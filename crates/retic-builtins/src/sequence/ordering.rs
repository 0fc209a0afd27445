//! The order of tuples and of lists, which their first unequal items decide.
//!
//! The host goes on past items that are neither less nor greater, and asks `<` for `<=`.

use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::{PyList, PyTuple};
use rustpython_vm::function::{Either, PyComparisonValue};
use rustpython_vm::types::PyComparisonOp;
use rustpython_vm::{PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine};

type Answer = PyResult<Either<PyObjectRef, PyComparisonValue>>;

/// `None` if this is no question of order between two sequences of one kind. Items are fetched one
/// by one, since comparing them may change a list.
fn order<T: PyPayload>(
    left: &PyObject,
    right: &PyObject,
    operator: PyComparisonOp,
    item: fn(&T, usize) -> Option<PyObjectRef>,
) -> Option<Answer> {
    if matches!(operator, PyComparisonOp::Eq | PyComparisonOp::Ne) {
        return None;
    }
    let (left, right) = (left.downcast_ref::<T>()?, right.downcast_ref::<T>()?);
    (0..).find_map(|index| match (item(left, index), item(right, index)) {
        (Some(left), Some(right)) => match vm().identical_or_equal(&left, &right) {
            Ok(true) => None,
            Ok(false) => Some(left.rich_compare(right, operator, vm()).map(Either::A)),
            Err(error) => Some(Err(error)),
        },
        (left, right) => {
            let holds = operator.eval_ord(left.is_some().cmp(&right.is_some()));
            Some(Ok(Either::B(PyComparisonValue::Implemented(holds))))
        }
    })
}

pub(super) fn install() {
    macro_rules! hook {
        ($class:ident, $item:expr) => {
            hook_slot!(
                vm().ctx.types.$class,
                richcompare,
                |original,
                 left: &PyObject,
                 right: &PyObject,
                 operator: PyComparisonOp,
                 vm: &VirtualMachine|
                 -> Answer {
                    order(left, right, operator, $item)
                        .unwrap_or_else(|| original(left, right, operator, vm))
                }
            )
        };
    }
    hook!(tuple_type, |tuple: &PyTuple, index| tuple
        .as_slice()
        .get(index)
        .cloned());
    hook!(list_type, |list: &PyList, index| list
        .borrow_vec()
        .get(index)
        .cloned());
}
