//! The process's one heap: the VM, its layout, well-known objects and the built-in pools.

use std::cell::{Cell, RefCell};

use rustpython_vm::builtins::{
    PyDict, PyFrozenSet, PyFunction, PyInt, PyList, PyRange, PySet, PySlice, PyStr,
};
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef, VirtualMachine};

use crate::layout::{Opaque, Samples};
use crate::pool::{Kind, Pool};

use crate::table::summary::RECORD_SIZE as SET_SIZE;
use crate::text::SHORT_LENGTHS;
use crate::{Global, INLINE_TUPLE_LIMIT, Layout, LayoutError, Value};

static HEAP: Global<Heap> = Global::unset();

#[inline(always)]
pub fn heap() -> &'static Heap {
    // SAFETY: `Heap` assumes that it has been started.
    unsafe { HEAP.get_unchecked() }
}

#[inline(always)]
pub fn vm() -> &'static VirtualMachine {
    heap().vm
}

/// The built-in classes that have direct paths.
pub struct Classes {
    pub int: Value,
    pub float: Value,
    pub bool: Value,
    pub none: Value,
    pub complex: Value,
    pub bytes: Value,
    pub bytearray: Value,
    pub str: Value,
    pub list: Value,
    pub tuple: Value,
    pub dict: Value,
    pub set: Value,
    pub frozenset: Value,
    pub range: Value,
    pub slice: Value,
    pub function: Value,
    pub method: Value,
    pub native: Value,
    pub descriptor: Value,
    pub module: Value,
    pub generator: Value,
    pub class: Value,
}

/// The pools of the built-in classes.
pub struct Pools {
    pub float: &'static Pool,
    pub int: &'static Pool,
    pub(crate) wide_int: &'static Pool,
    pub(crate) big_int: &'static Pool,
    pub(crate) complex: &'static Pool,
    pub(crate) str: &'static Pool,
    pub(crate) short_strs: [&'static Pool; SHORT_LENGTHS.len()],
    pub list: &'static Pool,
    pub cell: &'static Pool,
    pub function: &'static Pool,
    pub method: &'static Pool,
    pub slice: &'static Pool,
    pub range: &'static Pool,
    pub(crate) dict: &'static Pool,
    pub(crate) set: &'static Pool,
    pub(crate) frozenset: &'static Pool,
    /// By length, from one item on.
    pub tuples: [&'static Pool; INLINE_TUPLE_LIMIT],
}

/// The process's one heap.
///
/// # What safe code must see to
///
/// The heap is a static, so that reaching it costs nothing, and no use of it makes a test. Nothing
/// in this crate may be called before [`start`] has succeeded, or on another thread than that ran on.
pub struct Heap {
    vm: &'static VirtualMachine,
    pub layout: Layout,
    pub classes: Classes,
    pub pools: Pools,
    pub none: Value,
    pub not_implemented: Value,
    pub bools: [Value; 2],
    /// Shared boxes of the ints from [`Self::FIRST_CACHED_INT`] on.
    pub cached_ints: Box<[Value; Self::CACHED_INTS]>,
    /// The strings of one ASCII character.
    pub characters: [Value; 128],
    /// Running code counts this down, and comes to a safe point when it is spent.
    pub fuel: Cell<i64>,
    /// The fuel that has been thrown away to bring the next safe point forward.
    pub spilt_fuel: Cell<i64>,
    /// Set once an object has died in a way that Python code can see.
    pub saw_finalizer: Cell<bool>,
    /// How to hash and compare keys whose classes are written in Python.
    pub(crate) key_rules: Cell<crate::KeyRules>,
    pub(crate) exceptions: crate::exception::State,
    pub(crate) opaque: PyObjectRef,
    pub(crate) generator_function: PyRef<PyFunction>,
    pub(crate) all_pools: RefCell<Vec<&'static Pool>>,
    pub(crate) release: crate::release::State,
    pub(crate) text: crate::text::State,
    pub(crate) collector: crate::collector::State,
    pub(crate) instances: crate::instance::State,
    pub(crate) frames: crate::frame::Stubs,
}

impl Heap {
    /// Makes the running code stop at its next chance.
    pub fn request_safe_point(&self) {
        self.spilt_fuel
            .set(self.spilt_fuel.get() + self.fuel.replace(0));
    }

    pub const FIRST_CACHED_INT: i64 = -256;
    pub const CACHED_INTS: usize = 1280;
}

/// Probes the host and sets the heap up. It must be called once, and `vm` must never move or end.
pub fn start(vm: &'static VirtualMachine) -> Result<(), LayoutError> {
    let samples = Samples::new(vm)?;
    let layout = Layout::probe(&samples, vm)?;
    let (context, types) = (&vm.ctx, &vm.ctx.types);
    let forever = |object: PyObjectRef| Value::of(&*std::mem::ManuallyDrop::new(object));
    let pool = |sample: &PyObjectRef, size: usize, kind, references: &[i32]| {
        Pool::like(sample, size, kind, references.to_vec(), &layout).leak()
    };
    let tuple = vm.new_tuple((1,)).into();
    let tuples = std::array::from_fn(|index| {
        let items: Vec<i32> = (0..=index)
            .map(|at| layout.tuple_inline.nth(at).offset)
            .collect();
        pool(&tuple, 16 + 8 * items.len(), Kind::Tuple, &items)
    });
    let method = [layout.method_receiver.offset, layout.method_function.offset];
    let slice = PySlice {
        start: None,
        stop: context.none(),
        step: None,
    }
    .into_pyobject(vm);
    let [start, stop, step] = [0, 1, 1].map(|bound| context.new_int(bound));
    let range = PyRange { start, stop, step }.into_pyobject(vm);
    let blank = |sample: PyObjectRef, size, kind| {
        Pool::blank(&sample, sample.class(), size, kind, Vec::new(), &layout).leak()
    };
    let table = |sample, size| blank(sample, size, Kind::Table);
    let pools = Pools {
        dict: table(context.new_dict().into(), size_of::<PyDict>()),
        set: table(PySet::default().into_pyobject(vm), SET_SIZE),
        frozenset: table(PyFrozenSet::default().into_pyobject(vm), SET_SIZE),
        slice: pool(
            &slice,
            size_of::<PySlice>(),
            Kind::Plain,
            &layout.slice_bounds.map(|field| field.offset),
        ),
        complex: pool(
            &context.new_complex(Default::default()).into(),
            16,
            Kind::Leaf,
            &[],
        ),
        range: pool(
            &range,
            size_of::<PyRange>(),
            Kind::Plain,
            &layout.range_bounds.map(|field| field.offset),
        ),
        str: pool(
            &context.empty_str.to_object(),
            size_of::<PyStr>(),
            Kind::Text,
            &[],
        ),
        short_strs: SHORT_LENGTHS.map(|length| {
            blank(
                context.empty_str.to_object(),
                size_of::<PyStr>() + length,
                Kind::Leaf,
            )
        }),
        wide_int: blank(
            context.new_int(1).into(),
            crate::wide::RECORD_SIZE,
            Kind::Leaf,
        ),
        big_int: blank(context.new_int(1).into(), size_of::<PyInt>(), Kind::Digits),
        float: pool(&context.new_float(0.5).into(), 8, Kind::Leaf, &[]),
        int: pool(
            &context.new_int(1).into(),
            size_of::<PyInt>(),
            Kind::Leaf,
            &[],
        ),
        list: pool(
            &context.new_list(Vec::new()).into(),
            size_of::<PyList>(),
            Kind::List,
            &[],
        ),
        cell: pool(&samples.cell, 16, Kind::Plain, &[layout.cell.offset]),
        function: pool(
            &samples.function,
            size_of::<PyFunction>(),
            Kind::Rich,
            &layout.function.offsets(),
        ),
        method: pool(&samples.method, 16, Kind::Rich, &method),
        tuples,
    };
    let mut all_pools = vec![
        pools.list,
        pools.cell,
        pools.function,
        pools.method,
        pools.slice,
        pools.range,
        pools.dict,
        pools.set,
        pools.frozenset,
    ];
    all_pools.extend(tuples);
    HEAP.set(Heap {
        vm,
        classes: Classes {
            int: Value::of(types.int_type),
            float: Value::of(types.float_type),
            bool: Value::of(types.bool_type),
            none: Value::of(types.none_type),
            complex: Value::of(types.complex_type),
            bytes: Value::of(types.bytes_type),
            bytearray: Value::of(types.bytearray_type),
            str: Value::of(types.str_type),
            list: Value::of(types.list_type),
            tuple: Value::of(types.tuple_type),
            dict: Value::of(types.dict_type),
            set: Value::of(types.set_type),
            frozenset: Value::of(types.frozenset_type),
            range: Value::of(types.range_type),
            slice: Value::of(types.slice_type),
            function: Value::of(types.function_type),
            method: Value::of(types.bound_method_type),
            native: Value::of(types.builtin_function_or_method_type),
            descriptor: Value::of(types.method_descriptor_type),
            module: Value::of(types.module_type),
            generator: Value::of(types.generator_type),
            class: Value::of(types.type_type),
        },
        pools,
        none: forever(context.none()),
        not_implemented: forever(context.not_implemented()),
        bools: [false, true].map(|flag| forever(context.new_bool(flag).into())),
        cached_ints: Box::new(std::array::from_fn(|index| {
            forever(
                context
                    .new_int(index as i64 + Heap::FIRST_CACHED_INT)
                    .into(),
            )
        })),
        characters: std::array::from_fn(|code| {
            Value::of(
                context
                    .intern_str(char::from(code as u8).to_string().as_str())
                    .as_object(),
            )
        }),
        fuel: Cell::new(0),
        spilt_fuel: Cell::new(0),
        saw_finalizer: Cell::new(false),
        key_rules: Cell::new(crate::KeyRules::NONE),
        exceptions: Default::default(),
        opaque: Opaque::<false>.into_pyobject(vm),
        generator_function: samples.generator_function.clone(),
        all_pools: RefCell::new(all_pools),
        release: Default::default(),
        text: Default::default(),
        collector: Default::default(),
        instances: Default::default(),
        frames: Default::default(),
        layout,
    });
    crate::collector::take_over()?;
    crate::payloads::probe()?;
    crate::instance::exclude_existing_classes();
    if !self_test() {
        return Err(LayoutError("a working record"));
    }
    Ok(())
}

/// Has the host read back objects that we built, and reads back one that it built.
fn self_test() -> bool {
    use crate::{Dict, Found, Handle, Owned, Set};
    let number = |int| Owned::from_int(int).boxed();
    let items = [
        number(i64::MIN),
        Owned::from_wide((-1_i128 << 70).into()),
        Owned::from_float(0.25),
        Owned::new_list([number(70_000)].into_iter()),
    ];
    let text = Owned::new_tuple(items.into_iter()).into_object().repr(vm());
    let dict = vm().ctx.new_dict();
    let keys = [
        number(-7),
        Owned::new_tuple([number(1), heap().characters[97].retain()].into_iter()),
    ];
    let finds = |key: &Owned| {
        dict.set_item(key.value().object(), vm().ctx.none(), vm())
            .is_ok()
            && matches!(Dict::from_host(&dict).lookup(key.value()), Found::At(_))
    };
    let members = Owned::new_set(heap().classes.frozenset);
    let is_found_by_host = |int| {
        Set::expect(&members).include(Value::small(int));
        let found = vm().call_method(members.value().object(), "__contains__", (int,));
        found.is_ok_and(|found| Value::of(&found) == Value::from_bool(true))
    };
    let hashes_alike = |length| {
        let bytes = &b"a sample of twenty bytes"[..length];
        crate::table::siphash::hash(bytes) == vm().state.hash_secret.hash_bytes(bytes)
    };
    let model = crate::Function::from_host(&heap().generator_function);
    let function = model.with_code(model.code());
    let had_dict = function.value().object().dict().is_some();
    function.value().ensure_dict();
    text.is_ok_and(|text| {
        text.as_bytes() == b"(-9223372036854775808, -1180591620717411303424, 0.25, [70000])"
    }) && keys.iter().all(finds)
        && (0..7).map(|int| int << 4).all(is_found_by_host)
        && (0..20).all(hashes_alike)
        && !had_dict
        && function.value().object().dict().is_some()
        && Value::intern("sample").is_interned()
}
