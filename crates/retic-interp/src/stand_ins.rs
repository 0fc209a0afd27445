//! Choosing a function of `stand_ins.py` to run in place of a built-in one that loops.
//!
//! A trace can inline such a function, and with it the generators and functions that it is given.
//! The lazy ones, such as that for `map`, give a generator, so they serve only where the program
//! never gets hold of the result.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use retic_bytecode::Op;
use retic_object::{Owned, Value, heap, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyCode, PyDictRef, PyStr};
use rustpython_vm::frozen::FrozenLib;
use rustpython_vm::{PyObjectRef, PyResult, VirtualMachine};
use smallvec::{SmallVec, smallvec};

use crate::generator::Generator;
use crate::machine::pin_generator;
use crate::observer::{Nobody, Val};
use crate::ops::function::{self, Arguments};
use crate::primitives::Primitives;
use crate::routines::{filling, sums};
use crate::{Condition, Observer, Unit, engine};

pub(crate) const TEXT: &str = include_str!("stand_ins.py");
const SOURCE: &FrozenLib = retic_freeze::module!("stand_ins.py", "<stand-ins>");

/// A greater count of places may be too great for memory, which the built-in finds out at once.
const MOST_PLACES: i64 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Callee {
    Sum,
    Min,
    Max,
    Any,
    All,
    List,
    /// Gives the same for a list of the items.
    Conversion,
    Dict,
    Set,
    Join,
    Extend,
    Next,
    Map,
    Filter,
    Enumerate,
    Zip,
    Chain,
    Product,
    Count,
    Slice,
    Combinations,
    Permutations,
    Accumulate,
    Pairwise,
    ZipLongest,
    Reversed,
    Reduce,
    /// With the name of its stand-in.
    Operator(&'static str),
}

pub(crate) const CALLEES: [(&str, &str, Callee); 38] = [
    ("builtins", "sum", Callee::Sum),
    ("builtins", "min", Callee::Min),
    ("builtins", "max", Callee::Max),
    ("builtins", "any", Callee::Any),
    ("builtins", "all", Callee::All),
    ("builtins", "list", Callee::List),
    ("builtins", "tuple", Callee::Conversion),
    ("builtins", "dict", Callee::Dict),
    ("builtins", "sorted", Callee::Conversion),
    ("builtins", "set", Callee::Set),
    ("builtins", "frozenset", Callee::Set),
    ("builtins", "str.join", Callee::Join),
    ("builtins", "list.extend", Callee::Extend),
    ("builtins", "next", Callee::Next),
    ("builtins", "map", Callee::Map),
    ("builtins", "filter", Callee::Filter),
    ("builtins", "enumerate", Callee::Enumerate),
    ("builtins", "zip", Callee::Zip),
    ("itertools", "chain", Callee::Chain),
    ("itertools", "product", Callee::Product),
    ("itertools", "count", Callee::Count),
    ("itertools", "islice", Callee::Slice),
    ("itertools", "combinations", Callee::Combinations),
    ("itertools", "permutations", Callee::Permutations),
    ("itertools", "accumulate", Callee::Accumulate),
    ("itertools", "pairwise", Callee::Pairwise),
    ("itertools", "zip_longest", Callee::ZipLongest),
    ("builtins", "reversed", Callee::Reversed),
    ("_functools", "reduce", Callee::Reduce),
    ("_operator", "add", Callee::Operator("add")),
    ("_operator", "sub", Callee::Operator("subtract")),
    ("_operator", "mul", Callee::Operator("multiply")),
    ("_operator", "lt", Callee::Operator("is_less")),
    ("_operator", "le", Callee::Operator("is_at_most")),
    ("_operator", "gt", Callee::Operator("is_greater")),
    ("_operator", "ge", Callee::Operator("is_at_least")),
    ("_operator", "eq", Callee::Operator("is_equal")),
    ("_operator", "xor", Callee::Operator("exclusive_or")),
];

impl Callee {
    fn is_lazy(self) -> bool {
        use Callee::*;
        matches!(
            self,
            Map | Filter
                | Enumerate
                | Zip
                | Chain
                | Product
                | Count
                | Slice
                | Combinations
                | Permutations
                | Accumulate
                | Pairwise
                | ZipLongest
                | Reversed
        )
    }
}

/// Who will see the result of a call.
pub(crate) enum Audience<O: Observer> {
    Anyone,
    Loop,
    /// As in [`retic_bytecode::Destiny::Argument`].
    Callee {
        callee: Val<O>,
        is_sole: bool,
        is_looped: bool,
    },
}

impl<O: Observer> Clone for Audience<O> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<O: Observer> Copy for Audience<O> {}

impl<O: Observer> Audience<O> {
    /// Whether the result will only be given to `next`.
    pub fn is_stepped_once(self, o: &mut O) -> bool {
        let Self::Callee { callee, .. } = self else {
            return false;
        };
        // As the default, it would come back.
        let is_next = engine().stand_ins.callee(callee.now) == Some(Callee::Next)
            && matches!(self, Self::Callee { is_sole: true, .. });
        is_next.then(|| o.pin(callee)).is_some()
    }

    /// Whether the result will only be iterated over, once.
    pub fn is_private(self, o: &mut O) -> bool {
        let Self::Callee {
            callee,
            is_sole,
            is_looped,
        } = self
        else {
            return matches!(self, Self::Loop);
        };
        let iterates = match engine().stand_ins.callee(callee.now) {
            // `chain` waits before it starts on an iterable, and `reversed` takes no iterator.
            None
            | Some(
                Callee::Next
                | Callee::Count
                | Callee::Chain
                | Callee::Reversed
                | Callee::Reduce
                | Callee::Operator(_),
            ) => false,
            Some(own) if own.is_lazy() => is_looped,
            Some(_) => is_sole,
        };
        iterates.then(|| o.pin(callee)).is_some()
    }
}

#[derive(Default)]
pub(crate) struct StandIns {
    callees: OnceCell<FxHashMap<Value, Callee>>,
    functions: OnceCell<FxHashMap<String, Value>>,
    /// `iter`, for code that cannot tell one iterator from another.
    pub start: Cell<Value>,
    /// `hasattr`, as it was before any program ran.
    has_attribute: Cell<Value>,
}

/// No program has this object.
fn absent() -> Value {
    engine().stand_ins.start.get()
}

impl StandIns {
    pub fn register(&self) {
        let locate = |module, path| Owned::from(crate::hooks::locate(module, path)).leak();
        let callees = CALLEES.map(|(module, path, callee)| (locate(module, path), callee));
        self.callees.set(callees.into_iter().collect()).ok();
        self.has_attribute.set(locate("builtins", "hasattr"));
        let start = |iterable: PyObjectRef, vm: &VirtualMachine| -> PyResult {
            iterable.get_iter(vm).map(Into::into)
        };
        self.start
            .set(Owned::from(vm().new_function("start", start)).leak());
    }

    fn callee(&self, value: Value) -> Option<Callee> {
        self.callees.get()?.get(&value).copied()
    }
}

fn load() -> FxHashMap<String, Value> {
    let (context, classes) = (&vm().ctx, &heap().classes);
    let (globals, mut functions) = (context.new_dict(), FxHashMap::default());
    let define = |name: &str, value: Value| {
        let name = context.intern_str(name);
        globals
            .set_item(name, value.to_object(), vm())
            .expect("a string is hashable");
    };
    for (_, module) in SOURCE {
        let module = context.new_code(module.code);
        for code in module
            .constants
            .iter()
            .filter_map(|it| Value::of(it).downcast::<PyCode>())
        {
            let (own, none) = (Value::of(&globals), Nobody.value(Value::none()));
            let made = function::build(&mut Nobody, Value::of(code), own, own, none)
                .now
                .leak();
            Unit::of(code).expect("the compiler wrote it");
            define(code.obj_name.as_str(), made);
            functions.insert(code.obj_name.to_string(), made);
        }
    }
    let errors = [
        context.exceptions.attribute_error,
        context.exceptions.value_error,
        context.exceptions.type_error,
        context.exceptions.stop_iteration,
    ]
    .map(Value::of);
    let others = [
        classes.range,
        classes.tuple,
        classes.list,
        classes.class,
        classes.int,
        classes.float,
        classes.bool,
        classes.set,
        classes.frozenset,
    ];
    for class in errors.into_iter().chain(others) {
        define(&class.as_class().name(), class);
    }
    define("len", engine().builtins.length.get());
    define("hasattr", engine().stand_ins.has_attribute.get());
    define("LIMIT", Owned::from_int(i64::MAX).value());
    define("start", engine().stand_ins.start.get());
    define("ABSENT", absent());
    let small_int = |value: PyObjectRef| sums::small_int(Value::of(&value));
    define(
        "small_int",
        Value::of(&vm().new_function("small_int", small_int)),
    );
    let add_pair = |dict: PyDictRef, pair: PyObjectRef, index: usize| {
        filling::add_pair(&dict, Value::of(&pair), index)
    };
    define(
        "add_pair",
        Value::of(&vm().new_function("add_pair", add_pair)),
    );
    functions
}

/// Whether the value is a generator or one of our iterators.
fn is_running<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    o.has_class(value, heap().classes.generator) || o.has_class(value, engine().iterators.class)
}

/// Whether the value is an int in the range.
fn is_count<O: Observer>(o: &mut O, value: Val<O>, range: Range<i64>) -> bool {
    o.as_int(value).is_some_and(|count| {
        let above = o.offset(count, -range.start);
        o.require(above, Condition::Below, range.end - range.start)
            .is_some()
    })
}

/// Whether a generator's `StopIteration` would carry no value.
fn returns_nothing<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    let Some(unit) = Generator::of(value.now).map(|generator| generator.frame.unit()) else {
        return false;
    };
    let is_plain = |pc| match unit.op(pc) {
        Op::Return { source } => {
            source.is_constant() && unit.bytecode.constant(source) == Value::none()
        }
        _ => true,
    };
    // The interpreter would look at every instruction at each call.
    (O::RECORDS && (0..unit.bytecode.ops.len() as u32).all(is_plain))
        .then(|| pin_generator(o, value))
        .is_some()
}

/// The function to call in place of a built-in, if there is one. `arguments` then become its own.
#[inline(never)]
pub(crate) fn choose<O: Observer>(
    o: &mut O,
    callee: Val<O>,
    arguments: &mut Arguments<O>,
    audience: Audience<O>,
) -> Option<Value> {
    use Callee::*;
    // They are only faster once they are compiled.
    engine().tier.get()?;
    let (own, classes) = (engine().stand_ins.callee(callee.now)?, &heap().classes);
    (!own.is_lazy() || audience.is_private(o)).then_some(())?;
    let (values, names) = (&arguments.values, &arguments.names);
    let (given, named) = values.split_at(values.len() - names.len());
    let keyword = |wanted: &str| {
        let is_it = |name: &Value| name.cast::<PyStr>().as_bytes() == wanted.as_bytes();
        names.iter().position(is_it).map(|index| named[index])
    };
    let allowed: &[&str] = match own {
        Min | Max => &["key", "default"],
        Product if given.len() == 1 => &["repeat"],
        ZipLongest => &["fillvalue"],
        Enumerate if given.len() == 1 => &["start"],
        _ => &[],
    };
    (allowed.iter().filter_map(|name| keyword(name)).count() == names.len()).then_some(())?;
    let [none, zero, absent] = [Value::none(), Value::small(0), absent()].map(|it| o.value(it));
    let (name, new): (_, SmallVec<_>) = match (own, given) {
        (Sum, &[items]) => ("summed", smallvec![items, zero]),
        (Sum, &[_, first]) if o.as_int(first).is_some() || o.as_float(first).is_some() => {
            ("summed", given.into())
        }
        (Min | Max, &[items]) => {
            let (key, default) = (
                keyword("key").unwrap_or(none),
                keyword("default").unwrap_or(absent),
            );
            (
                "extreme",
                smallvec![items, key, default, o.value(Value::from_bool(own == Min))],
            )
        }
        (Any, [_]) => ("has_true", given.into()),
        (All, [_]) => ("has_no_false", given.into()),
        (List, &[items]) if is_running(o, items) => ("listed", given.into()),
        (Conversion, &[items]) if is_running(o, items) => ("converted", smallvec![callee, items]),
        (Dict, &[items]) if is_running(o, items) => ("tabulated", given.into()),
        (Set, &[items]) if is_running(o, items) => (
            "distinct",
            smallvec![
                items,
                o.value(Value::from_bool(callee.now == classes.frozenset))
            ],
        ),
        (Join, &[text, items]) if is_running(o, items) && o.has_class(text, classes.str) => {
            ("joined", given.into())
        }
        (Extend, &[list, items])
            if o.has_class(items, classes.generator) && o.has_class(list, classes.list) =>
        {
            ("extended", given.into())
        }
        (Next, &[items, _]) if o.has_class(items, classes.generator) => ("first", given.into()),
        (Next, &[items]) if returns_nothing(o, items) => ("first", smallvec![items, absent]),
        (Map, [_, _]) => ("mapped", given.into()),
        (Map, [_, _, _]) => ("pair_mapped", given.into()),
        (Filter, [_, _]) => ("filtered", given.into()),
        (Enumerate, &[items] | &[items, _]) => {
            let first = values.get(1).copied().unwrap_or(zero);
            o.as_int(first)?;
            ("numbered", smallvec![items, first])
        }
        (Zip, [_, _]) => ("zipped", given.into()),
        (Zip, [_, _, _]) => ("three_zipped", given.into()),
        (Chain, [_, _]) => ("chained", given.into()),
        (Product, [_, _]) => ("multiplied", given.into()),
        (Product, [_, _, _]) => ("three_multiplied", given.into()),
        (Product, &[items]) => (
            "raised",
            smallvec![
                items,
                keyword("repeat").filter(|&count| is_count(o, count, 1..MOST_PLACES))?
            ],
        ),
        (Accumulate, &[items]) => ("accumulated", smallvec![items, none]),
        (Accumulate, [_, _]) => ("accumulated", given.into()),
        (Pairwise, [_]) => ("paired", given.into()),
        (ZipLongest, &[left, right]) => (
            "long_zipped",
            smallvec![left, right, keyword("fillvalue").unwrap_or(none)],
        ),
        (Reversed, &[items])
            if o.has_class(items, classes.str) || o.has_class(items, classes.tuple) =>
        {
            ("backwards", given.into())
        }
        (Count, []) => ("counted", smallvec![zero]),
        (Count, &[first]) if o.as_int(first).is_some() => ("counted", given.into()),
        (Slice, &[_, count]) if is_count(o, count, 0..i64::MAX) => ("sliced", given.into()),
        (Combinations, &[_, count]) if is_count(o, count, 0..MOST_PLACES) => {
            ("combined", given.into())
        }
        (Permutations, &[items]) => ("permuted", smallvec![items, none]),
        (Permutations, &[_, count]) if is_count(o, count, 0..MOST_PLACES) => {
            ("permuted", given.into())
        }
        (Reduce, &[function, items]) => ("reduced", smallvec![function, items, absent]),
        (Reduce, [_, _, _]) => ("reduced", given.into()),
        (Operator(name), [_, _]) => (name, given.into()),
        _ => return None,
    };
    let stand_in = self::named(name)?;
    o.pin(callee);
    arguments.values = new;
    arguments.names.clear();
    Some(stand_in)
}

/// A stand-in that can be called now.
#[inline(never)]
pub(crate) fn named(name: &str) -> Option<Value> {
    let stand_in = *engine().stand_ins.functions.get_or_init(load).get(name)?;
    function::unit(stand_in).map(|_| stand_in)
}
