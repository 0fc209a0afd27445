//! The order of values for which it is built in.

use std::cmp::Ordering;

use retic_object::{Handle, Integer, Sequence, Str, Value, heap};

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

fn order_objects(left: Value, right: Value, depth: u32) -> Option<Ordering> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        order_numbers(left, right)
    } else if class == classes.bool {
        Some((left == Value::from_bool(true)).cmp(&(right == Value::from_bool(true))))
    } else if let (Some(left), Some(right)) = (Integer::of(&left), Integer::of(&right)) {
        Some(wide::order(left, right))
    } else if class == classes.float {
        left.float()?.partial_cmp(&right.float()?)
    } else if let (Some(left), Some(right)) = (Str::of(&left), Str::of(&right)) {
        Some(left.bytes().cmp(right.bytes()))
    } else if let Some(sequence) = Sequence::of_plain(&left)
        && depth < NESTING_LIMIT
    {
        // SAFETY: they are of one class, and comparing runs no Python code.
        let (left, right) = unsafe { (sequence.items(), Sequence::unchecked(right).items()) };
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
        let (int, float) = (Integer::of(&int)?, float.float()?);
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
