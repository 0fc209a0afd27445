//! Comparisons, membership and truth.

use retic_bytecode::Comparison;
use retic_object::{Handle, Tuple, Value, heap, vm};

use super::{arithmetic, item, iterate, special};
use crate::lookup;
use crate::observer::operation::{Condition, IntOp, Operation, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Bool, Observer, Val};
use crate::runtime::plan::{Access, Plan};
use crate::types::classes::ARE_EQUAL;
use crate::types::sequences::{self, is_plain};
use crate::types::{bytes, entries, numbers, ordering, strings, tables, wide};

const SHORT_TUPLE: usize = 4;

#[inline(always)]
pub fn compare<O: Observer>(
    o: &mut O,
    comparison: Comparison,
    left: Val<O>,
    right: Val<O>,
) -> Option<Bool<O>> {
    let condition = match comparison {
        Comparison::Less => Condition::Less,
        Comparison::LessOrEqual => Condition::LessOrEqual,
        Comparison::Equal => Condition::Equal,
        Comparison::NotEqual => Condition::NotEqual,
        Comparison::Greater => Condition::Greater,
        Comparison::GreaterOrEqual => Condition::GreaterOrEqual,
        Comparison::Is => return Some(identical(o, left, right)),
        Comparison::IsNot => {
            let same = identical(o, left, right);
            return Some(o.not(same));
        }
        Comparison::In => return contains(o, right, left),
        Comparison::NotIn => return contains(o, right, left).map(|found| o.not(found)),
    };
    if o.wants_general_path() {
        None
    } else if left.now.inline_int().is_some() && right.now.inline_int().is_some() {
        let (left, right) = (o.as_int(left)?, o.as_int(right)?);
        Some(o.compare_ints(condition, left, right))
    } else if left.now.inline_float().is_some() && right.now.inline_float().is_some() {
        let (left, right) = (o.as_float(left)?, o.as_float(right)?);
        Some(o.compare_floats(condition, left, right))
    } else {
        mixed(o, comparison, condition, left, right)
    }
}

/// Identity is that of words, once one side is known not to be a number.
#[inline(always)]
fn identical<O: Observer>(o: &mut O, left: Val<O>, right: Val<O>) -> Bool<O> {
    let (class, classes) = (right.now.class(), &heap().classes);
    if class == classes.int || class == classes.float || o.wants_general_path() {
        return o.call(&numbers::IDENTICAL, [left.word(), right.word()]);
    }
    o.class_for(right, Reason::Identity);
    o.tagged(
        left.now == right.now,
        Operation::Same,
        &[left.tag, right.tag],
    )
}

#[inline(never)]
fn mixed<O: Observer>(
    o: &mut O,
    comparison: Comparison,
    condition: Condition,
    left: Val<O>,
    right: Val<O>,
) -> Option<Bool<O>> {
    let (classes, class, other) = (&heap().classes, left.now.class(), right.now.class());
    let is_integer = |class| class == classes.int || class == classes.bool;
    if class == classes.int && other == class && left.now.int().and(right.now.int()).is_none() {
        let _ = (o.class_of(left), o.class_of(right));
        let (order, zero) = (o.call(&wide::ORDER, [left.word(), right.word()]), o.int(0));
        return Some(o.compare_ints(condition, order, zero));
    }
    if special::are_derived_ints(left.now, right.now) {
        let methods = special::comparison_names();
        let (left, right) = (
            special::plain_int(o, left, &methods)?,
            special::plain_int(o, right, &methods)?,
        );
        return Some(o.compare_ints(condition, left, right));
    }
    if is_integer(class) && is_integer(other) {
        let (left, right) = (o.as_integer(left)?, o.as_integer(right)?);
        return Some(o.compare_ints(condition, left, right));
    }
    if (is_integer(class) || class == classes.float)
        && (is_integer(other) || other == classes.float)
    {
        let mut real = |value| {
            o.as_float(value).or_else(|| {
                o.as_integer(value)
                    .and_then(|int| arithmetic::exactly(o, int))
            })
        };
        let (left, right) = (real(left)?, real(right)?);
        return Some(o.compare_floats(condition, left, right));
    }
    let is_equality = matches!(condition, Condition::Equal | Condition::NotEqual);
    let (class, other) = (o.class_of(left), o.class_of(right));
    let are_tuples = other == class && compares_as_tuple(o, left, comparison);
    if O::RECORDS
        && are_tuples
        && let Some(holds) = short_tuples(o, condition, left, right)
    {
        return Some(holds);
    }
    let equal = if class == classes.str && other == class {
        if !is_equality {
            let (order, zero) = (
                o.call(&strings::ORDER, [left.word(), right.word()]),
                o.int(0),
            );
            return Some(o.compare_ints(condition, order, zero));
        }
        o.call(&strings::EQUAL, [left.word(), right.word()])
    } else if !is_equality && (are_tuples || class == classes.list && other == class) {
        let (order, zero) = (
            o.call(&ordering::ORDER, [left.word(), right.word()]),
            o.int(0),
        );
        o.require(order, Condition::LessOrEqual, 1)?;
        return Some(o.compare_ints(condition, order, zero));
    } else if !is_equality && tables::is_set(class) && tables::is_set(other) {
        let (part, whole) = match condition {
            Condition::Less | Condition::LessOrEqual => (left, right),
            _ => (right, left),
        };
        let margin = o.int(matches!(condition, Condition::Less | Condition::Greater).into());
        let answer = o.call(
            &tables::IS_SUBSET,
            [part.word(), whole.word(), margin.word()],
        );
        o.require(answer, Condition::GreaterOrEqual, 0)?;
        return Some(o.is_nonzero(answer));
    } else if !is_equality {
        return None;
    } else if are_tuples || class == classes.list && other == class {
        let equal = o.call(&sequences::EQUAL, [left.word(), right.word()]);
        o.require(equal, Condition::NotEqual, sequences::UNKNOWN)?;
        o.is_nonzero(equal)
    } else if tables::is_set(class) && tables::is_set(other)
        || class == classes.dict && other == class
    {
        let equal = o.attempt(&tables::ARE_EQUAL, &[left, right])?;
        o.same(equal.borrow(), Value::from_bool(true))
    } else if bytes::is_bytes(class) && bytes::is_bytes(other) {
        o.call(&bytes::EQUAL, [left.word(), right.word()])
    } else if declines(o, class, other) && declines(o, other, class) {
        o.tagged(
            left.now == right.now,
            Operation::Same,
            &[left.tag, right.tag],
        )
    } else if condition == Condition::NotEqual
        && other == class
        && lookup::follow(o, class, vm().ctx.names.__ne__, Access::Special) == Plan::Default
    {
        let equal = o.call(&ARE_EQUAL, [left.word(), right.word()]);
        o.require(equal, Condition::GreaterOrEqual, 0)?;
        o.is_nonzero(equal)
    } else {
        return None;
    };
    Some(if condition == Condition::Equal {
        equal
    } else {
        o.not(equal)
    })
}

fn compares_as_tuple<O: Observer>(o: &mut O, value: Val<O>, comparison: Comparison) -> bool {
    let class = value.now.class();
    class == heap().classes.tuple
        || Tuple::of_plain(&value.now).is_some()
            && special::comparison_name(comparison).is_some_and(|name| {
                lookup::follow(o, class, name, Access::Special) == Plan::OfBuiltin
            })
}

/// Compares two tuples by their numbers, so that a trace need not allocate them: all of a few ints
/// for equality, and for order the first ones if they differ.
fn short_tuples<O: Observer>(
    o: &mut O,
    condition: Condition,
    left: Val<O>,
    right: Val<O>,
) -> Option<Bool<O>> {
    let is_equality = matches!(condition, Condition::Equal | Condition::NotEqual);
    let (own, other) = (
        Tuple::expect(&left.now).items(),
        Tuple::expect(&right.now).items(),
    );
    let count = if is_equality { own.len() } else { 1 };
    let are_numbers = |(own, other): (&Value, &Value)| {
        own.int().and(other.int()).is_some()
            || !is_equality && own.float().and(other.float()).is_some()
    };
    let is_short = own.len() == other.len() && (1..=SHORT_TUPLE).contains(&own.len());
    if !is_short || !own.iter().zip(other).take(count).all(are_numbers) {
        return None;
    }
    for tuple in [left, right] {
        let length = o.load_word(tuple, heap().layout.tuple_length);
        o.pin_int(length);
    }
    let (zero, mut difference) = (o.int(0), o.int(0));
    for index in 0..count {
        let index = o.int(index as i64);
        let (own, other) = (o.tuple_item(left, index), o.tuple_item(right, index));
        if let Some(own) = o.as_float(own) {
            let (own, other) = (arithmetic::unless_nan(o, own)?, o.as_float(other)?);
            let other = arithmetic::unless_nan(o, other)?;
            let differ = o.compare_floats(Condition::NotEqual, own, other);
            return o
                .test(differ, Reason::Range)
                .then(|| o.compare_floats(condition, own, other));
        }
        let (own, other) = (o.as_int(own)?, o.as_int(other)?);
        if !is_equality {
            let differ = o.compare_ints(Condition::NotEqual, own, other);
            return o
                .test(differ, Reason::Range)
                .then(|| o.compare_ints(condition, own, other));
        }
        let bits = o.int_op(IntOp::Xor, own, other);
        difference = o.int_op(IntOp::Or, difference, bits);
    }
    Some(o.compare_ints(condition, difference, zero))
}

/// Whether a class has nothing but identity to say about equality with another.
fn declines<O: Observer>(o: &mut O, class: Value, other: Value) -> bool {
    let (classes, names) = (&heap().classes, &vm().ctx.names);

    let is_number = |class| [classes.int, classes.float, classes.bool].contains(&class);
    class == classes.none
        || is_plain(class)
            && (!is_plain(other) || class != other && !(is_number(class) && is_number(other)))
        || [names.__eq__, names.__ne__]
            .iter()
            .all(|name| lookup::follow(o, class, name, Access::Special) == Plan::Default)
            && !is_plain(class)
}

#[inline(never)]
fn contains<O: Observer>(o: &mut O, container: Val<O>, item: Val<O>) -> Option<Bool<O>> {
    if o.wants_general_path() {
        return None;
    }
    let (classes, class) = (&heap().classes, o.class_of(container));
    if class == classes.dict
        || tables::is_set(class)
        || entries::inherits_from_dict(o, container, vm().ctx.names.__contains__)
    {
        let slot = entries::find(o, &tables::FIND, container, item)?;
        Some(o.is_nonzero(slot))
    } else if class == classes.list || class == classes.tuple {
        let position = o.call(&sequences::POSITION, [container.word(), item.word()]);
        o.require(position, Condition::NotEqual, sequences::UNKNOWN)?;
        let absent = o.int(sequences::NOT_FOUND);
        Some(o.compare_ints(Condition::NotEqual, position, absent))
    } else if class == classes.range {
        let (int, [start, stop, step]) = (o.as_int(item)?, iterate::range_bounds(o, container)?);
        o.require(step, Condition::Equal, 1)?;
        let (from_start, to_stop) = (
            o.compare_ints(Condition::LessOrEqual, start, int),
            o.compare_ints(Condition::Less, int, stop),
        );
        Some(if o.test(from_start, Reason::Branch) {
            to_stop
        } else {
            o.bool(false)
        })
    } else {
        (class == classes.str && o.has_class(item, class))
            .then(|| o.call(&strings::CONTAINS, [container.word(), item.word()]))
    }
}

/// Follows the truth of a value.
#[inline(always)]
pub(crate) fn follow_truth<O: Observer>(o: &mut O, value: Val<O>) -> Option<bool> {
    // One guard on the constant does for both its class and its value.
    if value.now == Value::from_bool(true)
        || value.now == Value::from_bool(false)
        || value.now == Value::none()
    {
        o.is(value, value.now, Reason::Branch);
        return Some(value.now == Value::from_bool(true));
    }
    let truth = truth(o, value)?;
    Some(o.test(truth, Reason::Branch))
}

#[inline(always)]
pub fn truth<O: Observer>(o: &mut O, value: Val<O>) -> Option<Bool<O>> {
    match o.as_int(value) {
        Some(int) => Some(o.is_nonzero(int)),
        None => truth_of_other(o, value),
    }
}

#[inline(never)]
fn truth_of_other<O: Observer>(o: &mut O, value: Val<O>) -> Option<Bool<O>> {
    if let Some(flag) = o.as_bool(value) {
        return Some(flag);
    }
    if let Some(float) = o.as_float(value) {
        let zero = o.float(0.0);
        return Some(o.compare_floats(Condition::NotEqual, float, zero));
    }
    if o.has_class(value, heap().classes.int) {
        let length = o.call(&wide::BIT_LENGTH, [value.word()]);
        return Some(o.is_nonzero(length));
    }
    if let Some(length) = item::length(o, value) {
        return Some(o.is_nonzero(length));
    }
    let (class, names) = (o.class_of(value), &vm().ctx.names);
    if class == heap().classes.none {
        return Some(o.bool(false));
    }
    let is_plain = [names.__bool__, names.__len__]
        .iter()
        .all(|name| lookup::follow(o, class, name, Access::Special) == Plan::Missing);
    is_plain.then(|| o.bool(true))
}
