//! Direct paths for built-in functions and classes.

use std::cell::{Cell, OnceCell};

use retic_object::{Name, Native, Owned, Value, heap, vm};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::iterate::{self, Start};
use super::math::{self, Math};
use super::methods::{self, Method};
use super::{arithmetic, attribute, compare, exceptions, instances, item, ordered};
use crate::helpers::{
    Helper, deques, formatting, iterators, numbers, ordering, random, sequences, strings, tables,
    text, wide,
};
use crate::library::regex;
use crate::lookup::{self, Access};
use crate::observer::{Float, Int, Own, Val};
use crate::primitives::Primitives;
use crate::stand_ins::Audience;
use crate::{Condition, FloatOp, IntOp, Observer, Reason, engine};

#[derive(Clone, Copy)]
enum Builtin {
    Len,
    Abs,
    Min,
    Max,
    IsInstance,
    IsSubclass,
    Ord,
    Chr,
    DivMod,
    Index,
    Math(Math),
    Sum,
    Reversed,
    Iter,
    Next,
    Send,
    GetAttr,
    HasAttr,
    SetAttr,
    /// A helper that makes an int from the same arguments, of which there must be so many.
    ToInt(&'static Helper, usize),
    Sorted,
    InsertInOrder,
    Power,
    Binary,
    Repr,
    Callable,
    Print,
    Format,
    MoveEntry,
    TakeEntry,
    /// With the class that defines it.
    Method(Method, Value),
}

/// By module and name. Those of `math` on floats have a table of their own.
static FUNCTIONS: &[(&str, &str, Builtin)] = {
    use Builtin::*;
    &[
        ("builtins", "len", Len),
        ("builtins", "abs", Abs),
        ("builtins", "min", Min),
        ("builtins", "max", Max),
        ("builtins", "isinstance", IsInstance),
        ("builtins", "issubclass", IsSubclass),
        ("builtins", "ord", Ord),
        ("builtins", "chr", Chr),
        ("builtins", "divmod", DivMod),
        ("builtins", "sum", Sum),
        ("builtins", "reversed", Reversed),
        ("builtins", "iter", Iter),
        ("builtins", "next", Next),
        ("builtins", "getattr", GetAttr),
        ("builtins", "hasattr", HasAttr),
        ("builtins", "setattr", SetAttr),
        ("builtins", "hash", ToInt(&tables::HASH, 1)),
        ("builtins", "pow", Power),
        ("builtins", "sorted", Sorted),
        ("builtins", "bin", Binary),
        ("builtins", "repr", Repr),
        ("builtins", "print", Print),
        ("builtins", "format", Format),
        ("builtins", "callable", Callable),
        ("_operator", "index", Index),
        ("_collections", "_move_entry", MoveEntry),
        ("_collections", "_take_entry", TakeEntry),
        ("_types", "GeneratorType.send", Send),
        ("math", "gcd", ToInt(&wide::GCD, 2)),
        ("math", "lcm", ToInt(&numbers::LEAST_MULTIPLE, 2)),
        ("math", "comb", ToInt(&numbers::COMBINATIONS, 2)),
        ("math", "factorial", ToInt(&numbers::FACTORIAL, 1)),
        ("math", "isqrt", ToInt(&wide::SQUARE_ROOT, 1)),
        ("_bisect", "bisect_left", ToInt(&ordering::BISECT_LEFT, 2)),
        ("_bisect", "bisect_right", ToInt(&ordering::BISECT_RIGHT, 2)),
        ("_bisect", "insort_right", InsertInOrder),
        ("builtins", "round", Math(math::Math::Round)),
    ]
};

/// The classes for which `construct` has a direct path.
const CLASSES: [&str; 14] = [
    "range",
    "enumerate",
    "zip",
    "type",
    "int",
    "float",
    "complex",
    "bool",
    "str",
    "tuple",
    "list",
    "set",
    "frozenset",
    "dict",
];

/// The names of the native functions, methods and classes that have direct paths.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    let methods = (methods::METHODS.iter())
        .chain(&methods::DEQUE_METHODS)
        .map(|it| it.0);
    let patterns = regex::PATTERN_METHODS.iter().chain(&regex::MATCH_METHODS);
    (FUNCTIONS.iter().map(|it| it.1))
        .chain(math::FUNCTIONS.map(|it| it.0))
        .chain(methods)
        .chain(methods::RANDOM_METHODS.map(|it| it.0))
        .chain(patterns.map(|it| it.0))
        .chain(CLASSES)
}

/// The native functions that have direct paths, by the address of their definition.
#[derive(Default)]
pub(crate) struct Builtins {
    table: OnceCell<FxHashMap<i64, Builtin>>,
    pub deque_class: Cell<Value>,
    /// `len` and `list.append`, as they were before any program ran.
    pub length: Cell<Value>,
    pub append: Cell<Value>,
    /// `object.__init__`.
    pub plain_initializer: Cell<Value>,
    /// `object.__new__`.
    plain_allocator: Cell<Value>,
    dict_initializer: Cell<Value>,
    /// `object.__setattr__`.
    raw_setter: Cell<Value>,
}

impl Builtins {
    pub fn register(&self) {
        use Builtin::*;
        let math = math::FUNCTIONS
            .into_iter()
            .map(|(name, function)| ("math", name, Math(function)));
        let methods = methods::METHODS.iter().filter_map(|&(path, method)| {
            let owner = vm().builtins.get_attr(path.split('.').next()?, vm()).ok()?;
            Some(("builtins", path, Method(method, Value::of(&owner))))
        });
        let random = random::class()
            .ok()
            .flatten()
            .into_iter()
            .flat_map(|owner| {
                methods::RANDOM_METHODS
                    .map(|(path, method)| ("_random", path, Method(method, owner)))
            });
        let deques = deques::class()
            .ok()
            .flatten()
            .into_iter()
            .flat_map(|owner| {
                self.deque_class.set(owner);
                methods::DEQUE_METHODS
                    .map(|(path, method)| ("_collections", path, Method(method, owner)))
            });
        for (known, path) in [
            (&self.length, "len"),
            (&self.append, "list.append"),
            (&self.dict_initializer, "dict.__init__"),
        ] {
            known.set(Owned::from(crate::hooks::locate("builtins", path)).leak());
        }
        let patterns = regex::PATTERN_METHODS
            .iter()
            .chain(&regex::MATCH_METHODS)
            .filter_map(|&(path, helper)| {
                let owner = crate::hooks::locate("_sre", path.split('.').next()?);
                Some((
                    "_sre",
                    path,
                    Method(methods::Method::Attempt(helper), Value::of(&owner)),
                ))
            });
        let names = &vm().ctx.names;
        for (method, name) in [
            (&self.raw_setter, names.__setattr__),
            (&self.plain_initializer, names.__init__),
            (&self.plain_allocator, names.__new__),
        ] {
            let found = vm().ctx.types.object_type.get_attr(name);
            method.set(found.map_or(Value::NULL, |found| Value::of(&found)));
        }
        let locate = |(module, path, builtin): (&'static str, &'static str, Builtin)| {
            let found = path
                .split('.')
                .try_fold(vm().import(module, 0).ok()?, |owner, name| {
                    owner.get_attr(name, vm()).ok()
                })?;
            Some((Native::of(Value::of(&found))?.address(), builtin))
        };
        self.table
            .set(
                FUNCTIONS
                    .iter()
                    .copied()
                    .chain(math)
                    .chain(methods)
                    .chain(random)
                    .chain(deques)
                    .chain(patterns)
                    .filter_map(locate)
                    .collect(),
            )
            .ok();
    }
}

/// The functions that `routines::consumers` runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Consumer {
    Min,
    Max,
    Sorted,
    Sort,
    Next,
    Send,
    Print,
    Template,
}

fn builtin(callee: Value) -> Option<Builtin> {
    engine()
        .builtins
        .table
        .get()?
        .get(&Native::of(callee)?.address())
        .copied()
}

pub(crate) fn consumer(callee: Value) -> Option<Consumer> {
    match builtin(callee)? {
        Builtin::Min => Some(Consumer::Min),
        Builtin::Max => Some(Consumer::Max),
        Builtin::Sorted => Some(Consumer::Sorted),
        Builtin::Method(Method::Sort, _) if callee.class() == heap().classes.descriptor => {
            Some(Consumer::Sort)
        }
        Builtin::Next => Some(Consumer::Next),
        Builtin::Print => Some(Consumer::Print),
        Builtin::Method(Method::Format, _) if callee.class() == heap().classes.descriptor => {
            Some(Consumer::Template)
        }
        Builtin::Send if callee.class() == heap().classes.descriptor => Some(Consumer::Send),
        _ => None,
    }
}

/// The special method behind `len`, `abs` or `next`, to which `call` has then specialised.
pub(crate) fn special_method(callee: Value) -> Option<Name> {
    match builtin(callee)? {
        Builtin::Len => Some(vm().ctx.names.__len__),
        Builtin::Next => Some(vm().ctx.names.__next__),
        Builtin::Abs => Some(vm().ctx.names.__abs__),
        _ => None,
    }
}

#[inline(never)]
pub(crate) fn call<O: Observer>(
    o: &mut O,
    callee: Val<O>,
    class: Value,
    arguments: &[Val<O>],
    audience: Audience<O>,
) -> Option<Own<O>> {
    if callee.now == engine().builtins.raw_setter.get() {
        o.pin(callee);
        return attribute::set_named(o, Access::RawSet, arguments.try_into().ok()?);
    }
    if let Some(helper) = engine()
        .callables
        .getter(class)
        .filter(|_| arguments.len() == 1)
    {
        return o.attempt(helper, &[callee, arguments[0]]);
    }
    if let (&[class], true) = (
        arguments,
        callee.now == engine().builtins.plain_allocator.get(),
    ) {
        o.pin(callee);
        return instances::allocate(o, class);
    }
    let is_idle = callee.now == engine().builtins.plain_initializer.get()
        || callee.now == engine().builtins.dict_initializer.get()
            && arguments.len() == 1
            && item::is_any_dict(o, arguments[0]);
    if is_idle && arguments.len() == 1 {
        o.pin(callee);
        return Some(o.none());
    }
    if callee.now == engine().stand_ins.start.get() {
        o.pin(callee);
        return iterate::start(o, *arguments.first()?);
    }
    let Some(field) = Native::field(class) else {
        if exceptions::is_initializer(callee.now) {
            return exceptions::initialize(o, callee, arguments);
        }
        let is_builtin_class =
            class == heap().classes.class && callee.now.as_class().heaptype_ext.is_none();
        return is_builtin_class
            .then(|| o.pin(callee))
            .and_then(|class| construct(o, class, arguments, audience))
            .inspect(|_| debug_assert!(CLASSES.contains(&&*callee.now.as_class().name())));
    };
    let builtin = *engine()
        .builtins
        .table
        .get()?
        .get(&callee.now.word(field))?;
    let definition = o.load_word(callee, field);
    o.pin_int(definition);
    match (builtin, arguments) {
        (Builtin::Method(method, owner), _) if class != heap().classes.descriptor => {
            let mut arguments = SmallVec::<[Val<O>; 8]>::from(arguments);
            arguments.insert(0, o.load_present(callee, heap().layout.native_receiver));
            methods::call(o, method, owner, &arguments, audience)
        }
        (Builtin::Method(method, owner), _) => methods::call(o, method, owner, arguments, audience),
        (Builtin::Math(function), _) => math::call(o, function, arguments),
        (Builtin::Binary, [_]) => {
            o.attempt_to_make(heap().classes.str, &text::TO_BINARY, arguments)
        }
        (Builtin::Repr, [_]) => {
            o.attempt_to_make(heap().classes.str, &formatting::REPRESENT, arguments)
        }
        (Builtin::Format, [_, _]) => {
            o.attempt_to_make(heap().classes.str, &formatting::FORMAT, arguments)
        }
        (Builtin::Callable, &[value]) => {
            let class = o.class_of(value);
            let is_callable = match class.as_class().heaptype_ext {
                None => class.as_class().slots.call.load().is_some(),
                Some(_) => {
                    lookup::follow(o, class, vm().ctx.names.__call__, Access::Special).exists()?
                }
            };
            Some(o.bool(is_callable).owned())
        }
        (Builtin::Len, &[value]) => item::length(o, value).map(Int::<O>::owned),
        (Builtin::Index, &[value]) => o.as_int(value).map(Int::<O>::owned),
        (Builtin::Abs, &[value]) => absolute(o, value),
        (Builtin::ToInt(helper, count), _) if arguments.len() == count => {
            o.attempt_to_make(heap().classes.int, helper, arguments)
        }
        (Builtin::GetAttr, &[object, name] | &[object, name, _]) => {
            attribute::get_named(o, object, name)?
                .or_else(|| arguments.get(2).map(|default| default.retain()))
        }
        (Builtin::HasAttr, &[object, name]) => {
            attribute::get_named(o, object, name).map(|found| o.bool(found.is_some()).owned())
        }
        (Builtin::SetAttr, &[object, name, value]) => {
            attribute::set_named(o, Access::Set, [object, name, value])
        }
        (Builtin::Reversed, &[sequence]) if audience.is_private(o) => {
            Some(Start::reversed(o, sequence)?.build(o))
        }
        (Builtin::Min, [_]) => o.attempt(&ordering::MINIMUM, arguments),
        (Builtin::Max, [_]) => o.attempt(&ordering::MAXIMUM, arguments),
        (Builtin::Sum, [_]) => o.attempt_to_make(heap().classes.int, &ordering::SUM, arguments),
        (Builtin::InsertInOrder, [_, _]) => o.attempt(&ordering::INSERT_IN_ORDER, arguments),
        (Builtin::Sorted, [_]) => {
            o.attempt_to_make(heap().classes.list, &ordering::SORTED, arguments)
        }
        (Builtin::Min, [_, _, ..]) => extreme(o, Condition::Less, arguments),
        (Builtin::Max, [_, _, ..]) => extreme(o, Condition::Greater, arguments),
        (Builtin::IsInstance, &[value, classes]) => {
            instances::is_instance(o, value, classes).map(|holds| o.bool(holds).owned())
        }
        (Builtin::IsSubclass, &[class, classes]) => {
            instances::is_subclass(o, class, classes).map(|holds| o.bool(holds).owned())
        }
        (Builtin::Iter, &[iterable]) if audience.is_private(o) || audience.is_stepped_once(o) => {
            iterate::start(o, iterable)
        }
        (Builtin::Iter, [_]) => o.attempt(&iterators::START, arguments),
        (Builtin::Power, &[base, exponent])
            if arguments
                .iter()
                .all(|it| it.now.int().is_some() || it.now.float().is_some()) =>
        {
            arithmetic::binary(o, retic_bytecode::Arithmetic::Power, false, base, exponent)
        }
        (Builtin::Power, [_, _, _]) => {
            o.attempt_to_make(heap().classes.int, &wide::MODULAR_POWER, arguments)
        }
        (Builtin::Next, &[iterator] | &[iterator, _]) => {
            iterate::next(o, iterator)?.or_else(|| arguments.get(1).map(|default| default.retain()))
        }
        (Builtin::MoveEntry, &[dict, key, is_last]) => ordered::move_entry(o, dict, key, is_last),
        (Builtin::TakeEntry, &[dict, is_last]) => ordered::take_entry(o, dict, is_last),
        (Builtin::Ord, &[text]) if text.now.class() == heap().classes.bytes => {
            let (length, first) = (item::length(o, text)?, o.value(Value::small(0)));
            o.require(length, Condition::Equal, 1)?;
            item::get(o, text, first)
        }
        (Builtin::Ord, &[text]) => {
            let length = o
                .has_class(text, heap().classes.str)
                .then(|| item::ascii_length(o, text))??;
            o.require(length, Condition::Equal, 1)?;
            let first = o.int(0);
            Some(
                o.call::<i64, 2>(&strings::CODE_AT, [text.word(), first.word()])
                    .owned(),
            )
        }
        (Builtin::Chr, &[code]) => {
            let code = o.as_int(code)?;
            o.require(code, Condition::Below, heap().characters.len() as i64)?;
            Some(item::character(o, code))
        }
        (Builtin::DivMod, &[left, right]) => {
            let (left, right) = (o.as_int(left)?, o.as_int(right)?);
            let [quotient, remainder] = [IntOp::FloorDivide, IntOp::Remainder]
                .map(|op| arithmetic::divide(o, op, left, right));
            let (quotient, remainder) = (quotient?.owned(), remainder?.owned());
            Some(item::build_tuple(
                o,
                &[quotient.borrow(), remainder.borrow()],
            ))
        }
        _ => None,
    }
}

fn absolute<O: Observer>(o: &mut O, value: Val<O>) -> Option<Own<O>> {
    if let Some(float) = o.as_float(value) {
        return Some(o.float_unary(FloatOp::Absolute, float).owned());
    }
    if o.has_class(value, heap().classes.complex) {
        let magnitude = o.call(&wide::MAGNITUDE, [value.word()]);
        return o
            .require_float(magnitude, Condition::Less, f64::INFINITY)
            .map(|()| magnitude.owned());
    }
    let (int, zero) = (o.as_integer(value)?, o.int(0));
    let (negated, is_negative) = (
        o.checked(IntOp::Subtract, zero, int)?,
        o.compare_ints(Condition::Less, int, zero),
    );
    Some(o.select(is_negative, negated, int).owned())
}

/// `min` or `max` of ints, or of floats. The first of equal arguments wins.
fn extreme<O: Observer>(o: &mut O, beats: Condition, arguments: &[Val<O>]) -> Option<Own<O>> {
    if arguments
        .iter()
        .all(|argument| argument.now.int().is_some())
    {
        let mut best = o.as_int(arguments[0])?;
        for &argument in &arguments[1..] {
            let int = o.as_int(argument)?;
            let wins = o.compare_ints(beats, int, best);
            best = o.select(wins, int, best);
        }
        return Some(best.owned());
    }
    let comparison = if beats == Condition::Less {
        retic_bytecode::Comparison::Less
    } else {
        retic_bytecode::Comparison::Greater
    };
    let mut best = arguments[0];
    for &argument in &arguments[1..] {
        let wins = compare::compare(o, comparison, argument, best)?;
        if o.test(wins, Reason::Branch) {
            best = argument;
        }
    }
    Some(best.retain())
}

fn construct<O: Observer>(
    o: &mut O,
    class: Value,
    arguments: &[Val<O>],
    audience: Audience<O>,
) -> Option<Own<O>> {
    let (classes, types) = (&heap().classes, &vm().ctx.types);
    match *arguments {
        _ if class == classes.range => {
            let mut bounds = [o.int(0), o.int(0), o.int(1)];
            let given = bounds.get_mut(match arguments.len() {
                0 => return None,
                1 => 1..2,
                count => 0..count,
            })?;
            for (bound, &argument) in given.iter_mut().zip(arguments) {
                *bound = o.as_int(argument)?;
            }
            if matches!(audience, Audience::Loop) {
                return Some(Start::range(o, bounds[0], bounds[1], bounds[2])?.build(o));
            }
            o.require(bounds[2], Condition::NotEqual, 0)?;
            let range = o.allocate(heap().pools.range);
            for (field, bound) in heap().layout.range_bounds.into_iter().zip(bounds) {
                o.initialize(range.borrow(), field, bound.owned());
            }
            Some(range)
        }
        [iterable] | [iterable, _]
            if class == Value::of(types.enumerate_type) && audience.is_private(o) =>
        {
            let first = match arguments.get(1) {
                Some(&first) => o.as_int(first)?,
                None => o.int(0),
            };
            o.require(first, Condition::Less, i64::MAX / 2)?;
            Some(Start::of(o, iterable)?.enumerated(o, first))
        }
        [first, second] if class == Value::of(types.zip_type) && audience.is_private(o) => {
            let (first, second) = (Start::of(o, first)?, Start::of(o, second)?);
            Some(first.zipped(o, second))
        }
        [value] if class == classes.class => {
            let class = o.class_of(value);
            Some(o.value(class).retain())
        }
        [value] if class == classes.int && o.has_class(value, classes.str) => {
            o.attempt_to_make(class, &text::TO_INT, arguments)
        }
        [value] if class == classes.int => match o.as_float(value) {
            Some(float) => math::truncate(o, float),
            None => o.as_integer(value).map(Int::<O>::owned),
        },
        [_, _] if class == classes.int => {
            o.attempt_to_make(class, &text::TO_INT_IN_BASE, arguments)
        }
        [real, imaginary] if class == classes.complex => {
            let (real, imaginary) = (o.as_real(real)?, o.as_real(imaginary)?);
            Some(o.make(class, &wide::NEW_COMPLEX, [real.word(), imaginary.word()]))
        }
        [value] if class == classes.float && value.now.class() == classes.str => {
            o.attempt_to_make(class, &text::TO_FLOAT, arguments)
        }
        [value] if class == classes.list && value.now.class() == classes.str => {
            o.attempt_to_make(class, &text::TO_LIST, arguments)
        }
        [value] if class == classes.float && o.has_class(value, class) => Some(value.retain()),
        [value] if class == classes.float => arithmetic::real(o, value).map(Float::<O>::owned),
        [value] if class == classes.bool => compare::truth(o, value).map(|truth| truth.owned()),
        [value] if class == classes.str => super::routine::text_of(o, value),
        [value] if class == classes.tuple && o.has_class(value, class) => Some(value.retain()),
        [value] if class == classes.frozenset && o.has_class(value, class) => Some(value.retain()),
        [_] if class == classes.frozenset => {
            o.attempt_to_make(class, &tables::TO_FROZENSET, arguments)
        }
        [_] if class == classes.set => o.attempt_to_make(class, &tables::TO_SET, arguments),
        [_] if class == classes.dict => o.attempt_to_make(class, &tables::TO_DICT, arguments),
        [value]
            if class == classes.list
                && (value.now.class() == classes.dict || tables::is_set(value.now.class())) =>
        {
            o.attempt_to_make(class, &tables::KEYS, arguments)
        }
        [value] if class == classes.tuple || class == classes.list => {
            let helper = if class == classes.list {
                &sequences::TO_LIST
            } else {
                &sequences::TO_TUPLE
            };
            (o.has_class(value, classes.list) || o.has_class(value, classes.tuple))
                .then(|| o.make(class, helper, [value.word()]))
        }
        [] if class == classes.list => Some(item::new_list(o)),
        [] if class == classes.dict || class == classes.set => Some(item::new_table(o, class)),
        _ => None,
    }
}
