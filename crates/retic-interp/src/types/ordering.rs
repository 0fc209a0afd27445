//! The order of values for which it is built in.

use std::cmp::Ordering;

use retic_object::{Value, heap};
use rustpython_vm::builtins::PyStr;

use super::sequences::items;
use super::wide;
use crate::helpers;

pub const NESTING_LIMIT: u32 = 4;

/// The order of two ints, floats other than NaN, bools, strings, or tuples or lists of those.
#[inline(always)]
pub fn order(left: Value, right: Value) -> Option<Ordering> {
    match (left.int(), right.int()) {
        (Some(left), Some(right)) => Some(left.cmp(&right)),
        _ => order_objects(left, right, 0),
    }
}

#[inline(always)]
pub fn is_sequence(value: Value) -> bool {
    value.class() == heap().classes.list || value.is_plain_tuple()
}

fn order_objects(left: Value, right: Value, depth: u32) -> Option<Ordering> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        order_numbers(left, right)
    } else if class == classes.bool {
        Some((left == Value::from_bool(true)).cmp(&(right == Value::from_bool(true))))
    } else if class == classes.int {
        Some(wide::order(left, right))
    } else if class == classes.float {
        left.float()?.partial_cmp(&right.float()?)
    } else if class == classes.str {
        Some(
            left.cast::<PyStr>()
                .as_bytes()
                .cmp(right.cast::<PyStr>().as_bytes()),
        )
    } else if is_sequence(left) && depth < NESTING_LIMIT {
        let (left, right) = (items(left), items(right));
        for (&left, &right) in left.iter().zip(right) {
            let ints = left
                .int()
                .zip(right.int())
                .map(|(left, right)| left.cmp(&right));
            match ints.or_else(|| order_objects(left, right, depth + 1))? {
                Ordering::Equal => {}
                unequal => return Some(unequal),
            }
        }
        Some(left.len().cmp(&right.len()))
    } else {
        None
    }
}

/// The exact order of an int and a float.
fn order_numbers(left: Value, right: Value) -> Option<Ordering> {
    let mixed = |int: Value, float: Value| {
        let float = float
            .float()
            .filter(|_| int.class() == heap().classes.int)?;
        match int.int() {
            Some(int) => (int as f64)
                .partial_cmp(&float)
                .map(|order| order.then_with(|| i128::from(int).cmp(&(float as i128)))),
            None => wide::order_with_float(int, float),
        }
    };
    mixed(left, right).or_else(|| mixed(right, left).map(Ordering::reverse))
}

helpers! {
    /// -1, 0 or 1, and 2 where only the host can tell.
    ORDER(left: Value, right: Value) -> i64, Reads => order(left, right).map_or(2, |order| order as i64);
}
