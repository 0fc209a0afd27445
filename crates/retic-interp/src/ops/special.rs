//! Finding the special methods, written in Python, that operators call.

use retic_bytecode::{Arithmetic, Comparison, Sign};
use retic_object::{Name, Value, heap, vm};
use rustpython_vm::builtins::PyInt;

use crate::lookup;
use crate::observer::operation::Condition;
use crate::observer::primitives::Primitives;
use crate::observer::{Int, Observer, Val};
use crate::runtime::plan::{Access, Plan};
use crate::types::numbers;

/// The names of an operator's plain, reflected and in-place methods, and its symbol.
pub(crate) fn names(operator: Arithmetic) -> (Name, Name, Name, &'static str) {
    let names = &vm().ctx.names;
    match operator {
        Arithmetic::Add => (names.__add__, names.__radd__, names.__iadd__, "+"),
        Arithmetic::And => (names.__and__, names.__rand__, names.__iand__, "&"),
        Arithmetic::FloorDivide => (
            names.__floordiv__,
            names.__rfloordiv__,
            names.__ifloordiv__,
            "//",
        ),
        Arithmetic::ShiftLeft => (names.__lshift__, names.__rlshift__, names.__ilshift__, "<<"),
        Arithmetic::MatrixMultiply => (names.__matmul__, names.__rmatmul__, names.__imatmul__, "@"),
        Arithmetic::Multiply => (names.__mul__, names.__rmul__, names.__imul__, "*"),
        Arithmetic::Remainder => (names.__mod__, names.__rmod__, names.__imod__, "%"),
        Arithmetic::Or => (names.__or__, names.__ror__, names.__ior__, "|"),
        Arithmetic::Power => (names.__pow__, names.__rpow__, names.__ipow__, "**"),
        Arithmetic::ShiftRight => (names.__rshift__, names.__rrshift__, names.__irshift__, ">>"),
        Arithmetic::Subtract => (names.__sub__, names.__rsub__, names.__isub__, "-"),
        Arithmetic::Divide => (
            names.__truediv__,
            names.__rtruediv__,
            names.__itruediv__,
            "/",
        ),
        Arithmetic::Xor => (names.__xor__, names.__rxor__, names.__ixor__, "^"),
    }
}

/// The methods of the rich comparisons, in the order of `Comparison`.
pub(super) fn comparison_names() -> [Name; 6] {
    let names = &vm().ctx.names;
    [
        names.__lt__,
        names.__le__,
        names.__eq__,
        names.__ne__,
        names.__gt__,
        names.__ge__,
    ]
}

/// The method of a rich comparison.
pub(crate) fn comparison_name(comparison: Comparison) -> Option<Name> {
    comparison_names().get(comparison as usize).copied()
}

fn function(plan: Plan) -> Option<Value> {
    match plan {
        Plan::Method { function, .. } => Some(function),
        _ => None,
    }
}

#[inline(never)]
pub(crate) fn method<O: Observer>(o: &mut O, object: Val<O>, name: Name) -> Option<Value> {
    if O::RECORDS {
        // A failure must leave no guard behind.
        function(lookup::plan(object.now.class(), name, Access::Special))?;
    }
    let class = o.class_of(object);
    function(lookup::follow(o, class, name, Access::Special))
}

/// An exact int, or an instance of a subclass that leaves these special methods to `int`.
pub(super) fn plain_int<O: Observer>(o: &mut O, value: Val<O>, methods: &[Name]) -> Option<Int<O>> {
    if value.now.type_object().heaptype_ext.is_none() {
        return o.as_int(value);
    }
    let class = value.now.downcast::<PyInt>().map(|_| o.class_of(value))?;
    if !methods.iter().all(|name| {
        matches!(
            lookup::follow(o, class, name, Access::Special),
            Plan::OfBuiltin | Plan::Missing
        )
    }) {
        return None;
    }
    let int = o.call(&numbers::OF_SUBCLASS, [value.word()]);
    o.require(int, Condition::NotEqual, i64::MIN).map(|()| int)
}

/// Whether both values are ints, and one is of a subclass.
pub(super) fn are_derived_ints(left: Value, right: Value) -> bool {
    let is_derived = |value: Value| value.type_object().heaptype_ext.is_some();
    let is_int = |value: Value| value.int().is_some() || value.downcast::<PyInt>().is_some();
    (is_derived(left) || is_derived(right)) && is_int(left) && is_int(right)
}

/// The `__bool__` that gives a value's truth, or null where a `__len__` does.
#[inline(never)]
pub(crate) fn truth<O: Observer>(o: &mut O, value: Val<O>) -> Option<Value> {
    let (names, class) = (&vm().ctx.names, o.class_of(value));
    match lookup::follow(o, class, names.__bool__, Access::Special) {
        Plan::Missing => method(o, value, names.__len__).map(|_| Value::NULL),
        plan => function(plan),
    }
}

/// Whether the left operand goes first, as it does unless the right one is of a subclass.
fn left_leads<O: Observer>(o: &mut O, left: Val<O>, right: Val<O>) -> bool {
    let (class, other) = (left.now.class(), o.class_of(right));
    class == other || !other.as_class().fast_issubclass(class.object())
}

/// Whether a built-in number on the left leaves an operator to the right operand's class.
pub(crate) fn leaves_to_right(left: Value, right: Value) -> bool {
    let classes = &heap().classes;
    let is_number = |class: Value| right.type_object().fast_issubclass(class.object());
    (left.class() == classes.int || left.class() == classes.float)
        && !is_number(classes.int)
        && !is_number(classes.float)
}

/// The method that an operator tries first, and its arguments.
#[inline(never)]
pub(crate) fn binary<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    in_place: bool,
    left: Val<O>,
    right: Val<O>,
) -> Option<(Value, [Val<O>; 2])> {
    let (plain, reflected, updating, _) = names(operator);
    if leaves_to_right(left.now, right.now) {
        let method = method(o, right, reflected)?;
        o.class_of(left);
        return Some((method, [right, left]));
    }
    left.now.type_object().heaptype_ext.as_ref()?;
    let class = o.class_of(left);
    match in_place.then(|| lookup::follow(o, class, updating, Access::Special)) {
        None | Some(Plan::Missing) => method(o, left, plain).filter(|_| left_leads(o, left, right)),
        Some(plan) => function(plan),
    }
    .map(|method| (method, [left, right]))
}

#[inline(never)]
pub(crate) fn comparison<O: Observer>(
    o: &mut O,
    comparison: Comparison,
    left: Val<O>,
    right: Val<O>,
) -> Option<Value> {
    method(o, left, comparison_name(comparison)?).filter(|_| left_leads(o, left, right))
}

#[inline(never)]
pub(crate) fn unary<O: Observer>(o: &mut O, sign: Sign, value: Val<O>) -> Option<Value> {
    let names = &vm().ctx.names;
    method(
        o,
        value,
        *[names.__neg__, names.__pos__, names.__invert__].get(sign as usize)?,
    )
}
