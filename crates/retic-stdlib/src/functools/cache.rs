//! What `functools.cache` and `lru_cache` return. The host has only the Python version.
//!
//! The results are in a dict, the least recently used first. The machine looks there itself, and
//! on a miss calls the function from the caller's own frame, so recursion costs no extra depth.

use retic_interp::observer::NoObserver;
use retic_interp::observer::primitives::Primitives;
use retic_interp::ops::attribute::bind_method;
use retic_interp::ops::stand_in;
use retic_interp::registry::given::Spread;
use retic_interp::registry::native_class::{self, Calling, NativeClass};
use retic_interp::runtime::{engine, natives};
use retic_interp::types::tables::{self, hash_of};
use retic_object::{Dict, Field, Global, Handle, Owned, Pool, Shape, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyDictRef, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{PyTypeFlags, PyTypeSlots};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyRef, PyResult, VirtualMachine};

use super::cache_paths;

/// The most entries, or -1.
pub(crate) const LIMIT: Field = Field::word(Field::PAYLOAD, Space::Fixed);

/// Whether the classes of the arguments are part of a key.
pub(crate) const IS_TYPED: Field = LIMIT.nth(1);

pub(crate) const HITS: Field = Field::word(Field::PAYLOAD + 16, Space::Instance);

pub(crate) const MISSES: Field = HITS.nth(1);

pub(crate) const FUNCTION: Field = Field::value(Field::PAYLOAD + 32, Space::Fixed);

pub(crate) const RESULTS: Field = FUNCTION.nth(1);

/// The class of what `cache_info` returns.
const REPORT: Field = FUNCTION.nth(2);

static POOL: Global<&'static Pool> = Global::unset();

fn new_class() -> &'static Py<PyType> {
    let flags = PyTypeFlags::HAS_DICT | PyTypeFlags::HAS_WEAKREF | PyTypeFlags::IMMUTABLETYPE;
    let (context, slots) = (&vm().ctx, PyTypeSlots::new("", flags));
    let base = context.types.object_type.to_owned();
    let class =
        PyRef::leak(context.new_class(Some("functools"), "_lru_cache_wrapper", base, slots));
    // Its instances are records of their own kind, so it must get no shape.
    Shape::make_irregular(class);
    POOL.set(Pool::of_engine(class, 4, 3));
    let calling = Some(Calling::Wrapper(&cache_paths::WRAPPER));
    native_class::register(
        Value::of(class),
        NativeClass {
            calling,
            ..Default::default()
        },
    );
    class
}

/// Whether an argument that comes alone is its own key.
#[inline(always)]
pub(crate) fn is_own_key(class: Value) -> bool {
    class == heap().classes.int || class == heap().classes.str
}

fn key(cache: Cache, arguments: &[Value], names: &[Value]) -> Owned {
    match arguments {
        &[only] if names.is_empty() && cache.word(IS_TYPED) == 0 && is_own_key(only.class()) => {
            only.retain()
        }
        _ => {
            // No program has the object that comes before the names.
            let separator = (!names.is_empty()).then(stand_in::absent);
            let classes = arguments
                .iter()
                .filter(|_| cache.word(IS_TYPED) != 0)
                .map(|argument| argument.class());
            let parts = arguments
                .iter()
                .copied()
                .chain(separator)
                .chain(names.iter().copied())
                .chain(classes);
            Owned::new_tuple(
                parts
                    .map(Value::retain)
                    .collect::<smallvec::SmallVec<[Owned; 8]>>()
                    .into_iter(),
            )
        }
    }
}

/// A record of the pool. The fields that its methods are given are the constants of this file.
#[derive(Clone, Copy)]
pub(super) struct Cache(Value);

#[expect(unsafe_code)]
impl Cache {
    fn allocate(words: [(Field, i64); 4], values: [(Field, Owned); 3]) -> Owned {
        // SAFETY: these are all the fields of the record.
        unsafe {
            let record = POOL.get().allocate();
            for (field, word) in words {
                record.set_word(field, word);
            }
            for (field, value) in values {
                record.replace(field, value);
            }
            record
        }
    }

    pub fn expect(value: Value) -> Self {
        assert!(POOL.get().holds(value), "it is a cached function");
        Self(value)
    }

    fn get(self, field: Field) -> Value {
        // SAFETY: the record has the field.
        unsafe { self.0.load(field) }
    }

    fn word(self, field: Field) -> i64 {
        // SAFETY: the record has the field.
        unsafe { self.0.word(field) }
    }

    fn set_counter(self, counter: Field, count: i64) {
        // SAFETY: the record has the field, which is only a number.
        unsafe { self.0.set_word(counter, count) }
    }
}

fn count(cache: Cache, counter: Field) {
    cache.set_counter(counter, cache.word(counter) + 1);
}

pub(crate) fn call(cache: Value, arguments: &[Value], keywords: Value) -> PyResult<Owned> {
    let cache = Cache::expect(cache);
    let compute = || {
        count(cache, MISSES);
        retic_interp::call(cache.get(FUNCTION), arguments, keywords)
    };
    engine().stack.check_room()?;
    if cache.word(LIMIT) == 0 {
        return compute();
    }
    let (key, results) = (
        key(cache, arguments, keywords.keyword_names()),
        cache.get(RESULTS),
    );
    let hash = hash_of(key.value())?;
    if let Some(entry) = tables::find_by_any_equality(Dict::expect(&results), hash, key.value())? {
        count(cache, HITS);
        let result = entry.value().retain_inlined();
        if cache.word(LIMIT) > 0 {
            entry.move_to(true);
        }
        return Ok(result);
    }
    let result = compute()?;
    remember(cache.0, hash, key.value(), result.value()).map(|()| result)
}

/// Keeps a result, unless the call that gave it has kept one for the same key.
pub(crate) fn remember(cache: Value, hash: i64, key: Value, result: Value) -> PyResult<()> {
    let cache = Cache::expect(cache);
    let results = cache.get(RESULTS);
    let results = Dict::expect(&results);
    if tables::find_by_any_equality(results, hash, key)?.is_none() {
        results.push(hash, key, result);
        evict(cache);
    }
    Ok(())
}

/// Takes out the oldest entry if there are too many. Gives something that holds its key and value.
pub(super) fn evict(cache: Cache) -> Owned {
    let results = cache.get(RESULTS);
    let results = Dict::expect(&results);
    if results.length() as u64 <= cache.word(LIMIT) as u64 {
        return Owned::none();
    }
    results.take_end(false).unwrap_or_else(Owned::none)
}

fn new(arguments: FuncArgs) -> PyResult {
    let vm = vm();
    let (function, limit, is_typed, report): (
        PyObjectRef,
        Option<isize>,
        PyObjectRef,
        PyObjectRef,
    ) = arguments.bind(vm)?;
    if !function.is_callable() {
        return Err(vm.new_type_error("the first argument must be callable"));
    }
    let is_typed = is_typed.try_to_bool(vm)?;
    let cache = Cache::allocate(
        [
            (LIMIT, limit.map_or(-1, |limit| limit.max(0) as i64)),
            (IS_TYPED, is_typed.into()),
            (HITS, 0),
            (MISSES, 0),
        ],
        [
            (FUNCTION, function.into()),
            (RESULTS, Owned::new_dict()),
            (REPORT, report.into()),
        ],
    );
    cache.ensure_dict();
    Ok(cache.into_object())
}

fn report(cache: Cache) -> PyResult {
    let limit = match cache.word(LIMIT) {
        -1 => Owned::none(),
        limit => Owned::from_int(limit),
    };
    let [hits, misses, size] = [
        cache.word(HITS),
        cache.word(MISSES),
        Dict::expect(&cache.get(RESULTS)).length(),
    ]
    .map(Owned::from_int);
    retic_interp::call(
        cache.get(REPORT),
        &[&hits, &misses, &limit, &size].map(Owned::value),
        Value::NULL,
    )
    .map(Owned::into_object)
}

fn clear(cache: Cache) -> PyResult {
    [HITS, MISSES]
        .into_iter()
        .for_each(|counter| cache.set_counter(counter, 0));
    vm().call_method(cache.get(RESULTS).object(), "clear", ())
}

fn define(
    class: &'static Py<PyType>,
    name: &'static str,
    extra: usize,
    body: fn(Cache) -> PyResult,
) {
    let method = move |arguments: FuncArgs, vm: &VirtualMachine| match &arguments.args[..] {
        [cache, rest @ ..]
            if cache.class().is(class) && rest.len() == extra && arguments.kwargs.is_empty() =>
        {
            body(Cache::expect(Value::of(cache)))
        }
        _ => Err(vm.new_type_error(format!(
            "{name}() takes a cached function and {extra} other arguments"
        ))),
    };
    class.set_attr(
        vm().ctx.intern_str(name),
        vm().new_method(name, class, method).into(),
    );
}

pub(crate) fn install() {
    let (vm, class) = (vm(), new_class());
    define(class, "cache_info", 0, report);
    define(class, "cache_clear", 0, clear);
    define(class, "__copy__", 0, |cache| Ok(cache.0.to_object()));
    define(class, "__deepcopy__", 1, |cache| Ok(cache.0.to_object()));
    define(class, "__reduce__", 0, |cache| {
        cache
            .0
            .object()
            .get_attr("__qualname__", retic_object::vm())
    });
    let call_slot = |mut arguments: FuncArgs, vm: &VirtualMachine| match arguments.take_positional()
    {
        Some(cache) if Value::of(&cache).class() == POOL.get().class() => cache.call(arguments, vm),
        _ => Err(vm.new_type_error("__call__() takes a cached function")),
    };
    class.set_attr(
        vm.ctx.names.__call__,
        vm.new_method("__call__", class, call_slot).into(),
    );
    let get = |cache: PyObjectRef, object: PyObjectRef, _: rustpython_vm::function::OptionalArg| {
        bind(cache, Some(object))
    };
    class.set_attr(
        vm.ctx.names.__get__,
        vm.new_method("__get__", class, get).into(),
    );
    class
        .slots
        .new
        .store(Some(|_, arguments, _| new(arguments)));
    class.slots.init.store(Some(|_, _, _| Ok(())));
    class.slots.call.store(Some(|cache, arguments, _| {
        let spread = Spread::of(&arguments);
        call(Value::of(cache), &spread.values, spread.names.value()).map(Owned::into_object)
    }));
    class
        .slots
        .descr_get
        .store(Some(|cache, object, _, _| Ok(bind(cache, object))));
    let dict = |cache: PyObjectRef| cache.dict();
    let set_dict = |cache: PyObjectRef, dict: PyDictRef| drop(cache.set_dict(dict));
    class.set_attr(
        vm.ctx.names.__dict__,
        vm.ctx
            .new_static_getset("__dict__", class, dict, set_dict)
            .into(),
    );
    natives::provide("_functools", "_lru_cache_wrapper", class.to_owned());
}

fn bind(cache: PyObjectRef, object: Option<PyObjectRef>) -> PyObjectRef {
    match object.filter(|object| !vm().is_none(object)) {
        Some(object) => {
            let [cache, object] = [&cache, &object].map(|part| NoObserver.value(Value::of(part)));
            bind_method(&mut NoObserver, cache, object)
                .now
                .into_object()
        }
        None => cache,
    }
}
