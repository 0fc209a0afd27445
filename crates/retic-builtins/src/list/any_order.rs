//! A stable sort whose comparisons may run any Python code.
//!
//! A short list is sorted with the comparisons that CPython makes, so that even an order which is
//! not total gives its result. Longer ones are merged from short ones.

use retic_bytecode::Comparison;
use retic_interp::calls::call::call;
use retic_interp::lookup;
use retic_interp::routines::operators::{compare, reflected_compare};
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::types::ordering;
use retic_object::{Value, heap, vm};
use rustpython_vm::PyResult;

const SHORT: usize = 64;

/// A key and its item.
type Pair = (Value, Value);

fn is_less((left, _): Pair, (right, _): Pair) -> PyResult<bool> {
    if let Some(order) = ordering::order(left, right) {
        return Ok(order.is_lt());
    }
    let result = match lookup::plan(left.class(), vm().ctx.names.__lt__, Access::Special) {
        Plan::Method { function, .. } if left.class() == right.class() => {
            match call(function, &[left, right], Value::NULL)? {
                declined if declined.value() == heap().not_implemented => {
                    reflected_compare(Comparison::Less, left, right)?
                }
                result => result,
            }
        }
        _ => compare(Comparison::Less, left, right)?,
    };
    match result.value().class() == heap().classes.bool {
        true => Ok(result.value() == Value::from_bool(true)),
        false => result.into_object().try_to_bool(vm()),
    }
}

/// Where the items stop ascending, given that they do up to `end`.
fn end_of_ascent(pairs: &[Pair], mut end: usize) -> PyResult<usize> {
    while end < pairs.len() && !is_less(pairs[end], pairs[end - 1])? {
        end += 1;
    }
    Ok(end)
}

/// Puts the first run, which ascends or descends, in order, and gives its length.
fn first_run(pairs: &mut [Pair]) -> PyResult<usize> {
    let mut end = end_of_ascent(pairs, 1)?;
    if end >= pairs.len() || end > 1 && is_less(pairs[0], pairs[end - 1])? {
        return Ok(end.min(pairs.len()));
    }
    // Each stretch of equal items is turned round twice, and so keeps its order.
    pairs[..end].reverse();
    let mut equal_from = end;
    end += 1;
    while end < pairs.len() {
        if is_less(pairs[end], pairs[end - 1])? {
            pairs[equal_from..end].reverse();
            equal_from = end;
        } else if is_less(pairs[end - 1], pairs[end])? {
            break;
        }
        end += 1;
    }
    pairs[equal_from..end].reverse();
    pairs[..end].reverse();
    end_of_ascent(pairs, end)
}

fn insert_each(pairs: &mut [Pair]) -> PyResult<()> {
    for next in first_run(pairs)?..pairs.len() {
        let (mut low, mut high) = (0, next);
        while low < high {
            let middle = (low + high) / 2;
            match is_less(pairs[next], pairs[middle])? {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        pairs[low..=next].rotate_right(1);
    }
    Ok(())
}

pub(super) fn sort(pairs: &mut [Pair]) -> PyResult<()> {
    if pairs.len() < SHORT {
        return insert_each(pairs);
    }
    let middle = pairs.len() / 2;
    sort(&mut pairs[..middle])?;
    sort(&mut pairs[middle..])?;
    if !is_less(pairs[middle], pairs[middle - 1])? {
        return Ok(());
    }
    let (waiting, mut right) = (pairs[..middle].to_vec(), middle);
    for (taken, &left) in waiting.iter().enumerate() {
        while right < pairs.len() && is_less(pairs[right], left)? {
            pairs[taken + right - middle] = pairs[right];
            right += 1;
        }
        pairs[taken + right - middle] = left;
    }
    Ok(())
}
