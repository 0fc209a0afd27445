//! The probes themselves.

use std::any::TypeId;
use std::cell::RefCell;
use std::mem::{offset_of, transmute};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustpython_vm::builtins::{PyBaseObject, PyDict, PyFrozenSet, PyFunction};
use rustpython_vm::builtins::{PyGetSet, PyInt, PyRange, PySet, PySlice, PyType};
use rustpython_vm::compiler::Mode;
use rustpython_vm::frame::{Frame, FrameRef};
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::object::{MaybeTraverse, TraverseFn};
use rustpython_vm::{AsObject, Context, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult};
use rustpython_vm::{VirtualMachine, builtins::PyGenerator};

use super::{FunctionLayout, Layout, LayoutError, Probed, TableLayout, VTABLE_WORDS, VtableLayout};
use super::{Words, header, vtable_of};
use crate::{Address, FRESH_COUNT, Field, Space, Value};

/// A payload that no host code can downcast to.
#[derive(Debug)]
pub(crate) struct Opaque<const TRACED: bool>;

impl<const TRACED: bool> MaybeTraverse for Opaque<TRACED> {
    const HAS_TRAVERSE: bool = TRACED;
    fn try_traverse(&self, _: &mut TraverseFn<'_>) {}
}

impl<const TRACED: bool> PyPayload for Opaque<TRACED> {
    fn class(context: &Context) -> &'static Py<PyType> {
        context.types.object_type
    }
}

/// Host objects that serve the probes, and then as the patterns of our pools.
pub(crate) struct Samples {
    pub function: PyObjectRef,
    pub method: PyObjectRef,
    pub cell: PyObjectRef,
    pub generator_function: PyRef<PyFunction>,
    dict: PyObjectRef,
    set: PyObjectRef,
}

impl Samples {
    pub fn new(vm: &VirtualMachine) -> Probed<Self> {
        Self::build(vm).map_err(|_| LayoutError("the sample objects"))
    }

    fn build(vm: &VirtualMachine) -> PyResult<Self> {
        let source = include_str!("samples.py");
        let code = vm.compile(source, Mode::Exec, "<samples>".into());
        let scope = vm.new_scope_with_builtins();
        let globals = scope.globals.clone();
        globals.set_item("__name__", vm.ctx.new_str("samples").into(), vm)?;
        vm.run_code_obj(
            code.map_err(|error| vm.new_syntax_error(&error, None))?,
            scope,
        )?;
        let method = globals
            .get_item("Sample", vm)?
            .call((), vm)?
            .get_attr("method", vm)?;
        let function = method.get_attr("__func__", vm)?;
        function.set_attr("__type_params__", vm.new_tuple((1,)), vm)?;
        function.get_attr("__annotations__", vm)?;
        Ok(Self {
            cell: function.get_attr("__closure__", vm)?.get_item(&0, vm)?,
            generator_function: globals.get_item("generator", vm)?.try_downcast(vm)?,
            dict: globals.get_item("table", vm)?,
            set: globals.get_item("members", vm)?,
            function,
            method,
        })
    }

    fn frame(&self, vm: &VirtualMachine) -> Option<FrameRef> {
        let generator = self
            .generator_function
            .invoke(FuncArgs::default(), vm)
            .ok()?;
        Some(generator.downcast_ref::<PyGenerator>()?.as_coro().frame())
    }
}

/// The offsets of a vector's pointer and length from its start.
fn vector_offsets() -> Probed<(i32, i32)> {
    let mut vector = Vec::with_capacity(4);
    vector.push(0_u64);
    let words = Words::of(&vector);
    Ok((
        words.find("a vector's items", vector.as_ptr() as u64)?,
        words.find("its length", 1)?,
    ))
}

impl Layout {
    pub(crate) fn probe(samples: &Samples, vm: &VirtualMachine) -> Probed<Self> {
        let context = &vm.ctx;
        let float = context.new_float(1.5);
        // SAFETY: a float is a header and one word.
        let words =
            unsafe { Words::new(Value::of(&float).address(), 0, header::SIZE as usize + 8) };
        let class = Value::of(context.types.float_type).bits();
        if words.at(header::COUNT) != FRESH_COUNT
            || words.at(header::FLAGS) & 0xffff != header::UNTRACKED
            || words.find("the class", class)? != header::CLASS
        {
            return Err(LayoutError("the object header"));
        }
        let float = Field::word(words.find("a float", 1.5_f64.to_bits())?, Space::Fixed);
        let [int_tag, int_magnitude, int_sign, int_digit_count] = probe_int(vm)?;
        let int_small_tag = Words::payload(&*context.new_int(1)).at(int_tag.offset) as i64;

        let mut items = Vec::with_capacity(11);
        items.extend([context.none(), context.none(), context.none()]);
        let pointer = items.as_ptr() as u64;
        let list = context.new_list(items);
        let words = Words::payload(&*list);
        let list_field = |what, word| Ok(Field::word(words.find(what, word)?, Space::List));
        let list_items = list_field("a list's items", pointer)?;
        let unlocked = words.snapshot();
        let guard = list.borrow_vec();
        let list_lock = words.search("a list's lock", |at, word| unlocked(at) == 0 && word != 0)?;
        drop(guard);

        let tuple = vm.new_tuple((1, 2, 3));
        let words = Words::payload(&*tuple);
        let tuple_items = words.find("a tuple's items", tuple.as_slice().as_ptr() as u64)?;
        let tuple_length = words.find("a tuple's length", 3)?;

        let attribute = |object: &PyObject, name, space| {
            Words::native_payload(object).attribute(object, name, space, vm)
        };
        let (extension, extension_dict) = probe_extension(vm)?;
        let [native_definition, native_receiver, descriptor_definition] = probe_natives(vm)?;
        let dict = probe_table(&samples.dict, Words::native_payload(&samples.dict), vm)?;
        let set_table = probe_set_tables(vm)?;
        let counted = Address::new(Words::native_payload(&samples.set).at(set_table[0]));
        // SAFETY: the table of a set is like that of a dict, and lies behind the two counts of an `Rc`.
        let set = unsafe { Words::new(counted, 16, size_of::<PyDict>()) };
        let set = probe_table(&samples.set, set, vm)?;
        let range_bounds = [
            offset_of!(PyRange, start),
            offset_of!(PyRange, stop),
            offset_of!(PyRange, step),
        ];
        let slice_bounds = [
            offset_of!(PySlice, start),
            offset_of!(PySlice, stop),
            offset_of!(PySlice, step),
        ];
        let public_field = |at: usize| Field::object(header::SIZE + at as i32, Space::Fixed);
        let (frame_previous, exception_stack) = probe_frames(samples, vm)?;

        Ok(Self {
            float,
            int_tag,
            int_small_tag,
            int_magnitude,
            int_sign,
            int_digit_count,
            list_items,
            list_vector: list_items.offset - vector_offsets()?.0,
            list_length: list_field("a list's length", 3)?,
            list_capacity: list_field("a list's capacity", 11)?,
            list_lock: Field::word(list_lock, Space::Host),
            tuple_items: Field::word(tuple_items, Space::Fixed),
            tuple_length: Field::word(tuple_length, Space::Fixed),
            tuple_inline: Field::object(header::SIZE + 16, Space::Fixed),
            cell: attribute(&samples.cell, "cell_contents", Space::Cell)?,
            method_receiver: attribute(&samples.method, "__self__", Space::Fixed)?,
            method_function: attribute(&samples.method, "__func__", Space::Fixed)?,
            range_bounds: range_bounds.map(public_field),
            slice_bounds: slice_bounds.map(public_field),
            function: probe_function(&samples.function, vm)?,
            native_definition,
            native_receiver,
            descriptor_definition,
            dict_length: Field::word(dict.used, Space::Table),
            str_hash: probe_str_hash(vm)?,
            str_parts: probe_str_parts(vm)?,
            dict,
            set,
            set_table,
            vtable: probe_vtable(vm)?,
            extension,
            extension_dict,
            getset_name: probe_getset(vm)?,
            frame_previous,
            exception_stack,
        })
    }
}

/// Finds the tag, magnitude and sign of an int. A magnitude that fits one word is tagged in the
/// capacity of the vector that a larger one has.
fn probe_int(vm: &VirtualMachine) -> Probed<[Field; 4]> {
    const MAGNITUDE: i64 = 0x1234_5678_9abc;
    let large = vm.ctx.new_int(u128::MAX);
    let (positive, negative) = (vm.ctx.new_int(MAGNITUDE), vm.ctx.new_int(-MAGNITUDE));
    let words = Words::payload(&*positive);
    let other = |int: &PyRef<PyInt>, at| Words::payload(&**int).at(at);
    let (pointer, length) = vector_offsets()?;
    let tag = words.search("an int's tag", |at, word| {
        word >> 63 == 1
            && word & 0xff == 0
            && other(&negative, at) == word
            && other(&large, at) < 64
    })?;
    let vector = tag - (24 - pointer - length);
    let in_vector = |at| (vector..vector + 24).contains(&at);
    let magnitude = words.search("an int's magnitude", |at, word| {
        // The word that a small int leaves unused may hold a stale copy.
        at == vector + pointer && word == MAGNITUDE as u64
    })?;
    let sign = words.search("an int's sign", |at, word| {
        !in_vector(at) && word & 0xff == 1 && other(&negative, at) & 0xff == 0
    })?;
    Ok([tag, magnitude, sign, vector + length].map(|at| Field::word(at, Space::Fixed)))
}

fn probe_function(function: &PyObject, vm: &VirtualMachine) -> Probed<FunctionLayout> {
    let words = Words::native_payload(function);
    let fixed = |name| words.attribute(function, name, Space::Fixed, vm);
    let changing = |name| words.attribute(function, name, Space::Host, vm);
    Ok(FunctionLayout {
        // The engine discards compiled code when the code or the defaults are assigned.
        code: fixed("__code__")?,
        globals: fixed("__globals__")?,
        builtins: fixed("__builtins__")?,
        closure: fixed("__closure__")?,
        defaults: fixed("__defaults__")?,
        keyword_defaults: fixed("__kwdefaults__")?,
        name: changing("__name__")?,
        qualified_name: changing("__qualname__")?,
        type_parameters: changing("__type_params__")?,
        annotations: changing("__annotations__")?,
        annotate: changing("__annotate__")?,
        module: changing("__module__")?,
        doc: changing("__doc__")?,
    })
}

fn probe_extension(vm: &VirtualMachine) -> Probed<([u64; 5], usize)> {
    let dict = vm.ctx.new_dict();
    let class = vm.ctx.types.function_type.to_owned();
    let object = PyRef::new_ref(PyBaseObject, class, Some(dict.clone()));
    let start = -header::WEAK_LIST_SIZE - header::EXTENSION_SIZE;
    // SAFETY: the host puts an extension here for a class with a dict and weak references.
    let words = |size| unsafe { Words::new(Value::of(&object).address(), start, size) };
    let at = words(24).find("an instance's dict", Value::of(&dict).bits())?;
    let extension = std::array::from_fn(|index| {
        words(header::EXTENSION_SIZE as usize).at(start + 8 * index as i32)
    });
    Ok((extension, (at - start) as usize / 8))
}

fn probe_natives(vm: &VirtualMachine) -> Probed<[Field; 3]> {
    let definition: &'static PyMethodDef = Box::leak(Box::new(PyMethodDef {
        name: "sample",
        func: &|vm: &VirtualMachine, _: FuncArgs| Ok(vm.ctx.none()),
        flags: PyMethodFlags::METHOD,
        doc: None,
    }));
    let (receiver, class) = (vm.ctx.ellipsis.as_object(), vm.ctx.types.object_type);
    let function = definition.build_bound_function(&vm.ctx, receiver.to_owned());
    let method = definition.build_bound_method(&vm.ctx, receiver.to_owned(), class);
    let fields = |object: &PyObject| -> Probed<_> {
        // SAFETY: the payload of a native method starts with that of a native function.
        let words = unsafe {
            Words::new(
                Address::of(object),
                header::SIZE,
                size_of_val(function.payload()),
            )
        };
        let definition = words.find("a native function", Address::of(definition).bits())?;
        Ok((
            definition,
            words.find("its receiver", Address::of(receiver).bits())?,
        ))
    };
    let (at, receiver) = fields(function.as_object())?;
    if fields(method.as_object())? != (at, receiver) {
        return Err(LayoutError("a native method"));
    }
    // A search could also find the address in the unused words of its `None` fields.
    let descriptor = definition.build_method(&vm.ctx, class);
    let in_descriptor =
        (Address::of(&descriptor.method).bits() - Value::of(&descriptor).bits()) as i32;
    Ok([
        Field::word(at, Space::Fixed),
        Field::object(receiver, Space::Fixed),
        Field::word(in_descriptor, Space::Fixed),
    ])
}

fn probe_getset(vm: &VirtualMachine) -> Probed<i32> {
    let name = String::from("sample");
    let pointer = name.as_ptr() as u64;
    let getset = PyGetSet::new(name, vm.ctx.types.object_type).into_ref(&vm.ctx);
    let at = Words::payload(&*getset).find("a getset's name", pointer)?;
    Ok(at - vector_offsets()?.0)
}

fn probe_str_parts(vm: &VirtualMachine) -> Probed<[Field; 3]> {
    let text = vm.ctx.new_str("é".repeat(300));
    let parts = [
        text.as_bytes().as_ptr() as usize,
        text.byte_len(),
        text.char_len(),
    ];
    let [address, bytes, characters] = parts.map(|word| {
        let at = Words::payload(&*text).find("a string's parts", word as u64);
        at.map(|at| Field::word(at, Space::Host))
    });
    Ok([address?, bytes?, characters?])
}

fn probe_str_hash(vm: &VirtualMachine) -> Probed<Field> {
    let text = vm.ctx.new_str("sample");
    let hash = text
        .as_object()
        .hash(vm)
        .map_err(|_| LayoutError("a string's hash"))?;
    let at = Words::payload(&*text).find("a string's hash", hash as u64)?;
    Ok(Field::word(at, Space::Host))
}

fn probe_set_tables(vm: &VirtualMachine) -> Probed<[i32; 2]> {
    let frozen = PyFrozenSet::default().into_ref(&vm.ctx);
    let words = Words::payload(&*frozen);
    let frozen = words.search("a frozenset's table", |_, word| {
        (1..Value::POINTER_LIMIT).contains(&word)
    })?;
    if size_of::<PySet>() != 8 {
        return Err(LayoutError("a set's table"));
    }
    Ok([header::SIZE, frozen])
}

/// Probes a table that holds the ints 1001 to 1005, by changing it and seeing which words move.
fn probe_table(owner: &PyObject, words: Words, vm: &VirtualMachine) -> Probed<TableLayout> {
    let is_dict = owner.downcastable::<PyDict>();
    let was = words.snapshot();
    let remove = if is_dict { "pop" } else { "remove" };
    vm.call_method(owner, remove, (1003,))
        .map_err(|_| LayoutError("a table's key"))?;
    let used = words.search("a table's length", |at, word| was(at) == 5 && word == 4)?;
    let version = words.search("a table's version", |at, word| word == was(at) + 1)?;
    let (pointer, length) = vector_offsets()?;
    let vector = |what, test: fn(u64) -> bool| {
        words.search(what, |at, word| {
            let length = at - pointer + length;
            word > 4096 && words.has(length) && test(words.at(length))
        })
    };
    let indices = vector("a table's indices", |length| length >= 8)?;
    let entries = vector("a table's entries", |length| length == 5)?;

    let entry_size = if is_dict { 32 } else { 24 };
    let first = Address::new(words.at(entries));
    // SAFETY: the vector has five entries.
    let entry_at =
        |index| unsafe { Words::new(first.offset(index * entry_size as i64), 0, entry_size) };
    let entry = entry_at(0);
    let is_object = |word| word > 4096;
    // SAFETY: the large words of this entry are its key and its value.
    let is_int = |word| {
        unsafe { Value::from_bits(word) }
            .downcast::<PyInt>()
            .is_some()
    };
    let entry_key = entry.search("an entry's key", |_, word| is_object(word) && is_int(word))?;
    let entry_value = match is_dict {
        true => entry.search("an entry's value", |at, word| {
            is_object(word) && at != entry_key
        })?,
        false => entry_key,
    };
    if entry_at(2).at(entry_key) != 0 {
        return Err(LayoutError("a deleted entry"));
    }
    let entry_hash = entry.find("an entry's hash", 1001)?;
    let entries_length = entries - pointer + length;
    Ok(TableLayout {
        filled: words.search("a table's load", |at, word| {
            was(at) == 5 && word == 5 && at != entries_length
        })?,
        indices_vector: indices - pointer,
        entries_vector: entries - pointer,
        // A vector's third word.
        entries_capacity: entries - pointer + (24 - pointer - length),
        entry_place: entry.search("an entry's place", |at, _| {
            ![entry_hash, entry_key, entry_value].contains(&at)
        })?,
        lock: words.find("a table's lock", 0)?,
        used,
        version,
        indices,
        indices_length: indices - pointer + length,
        entries,
        entries_length,
        entry_size: entry_size as u64,
        entry_hash,
        entry_key,
        entry_value,
    })
}

fn probe_vtable(vm: &VirtualMachine) -> Probed<VtableLayout> {
    static CALLED: AtomicUsize = AtomicUsize::new(0);
    unsafe fn report<const WHICH: usize>(_: *mut PyObject) {
        CALLED.store(WHICH, Relaxed);
    }
    let traced = vtable_of(&Opaque::<true>.into_pyobject(vm));
    let object = Opaque::<false>.into_pyobject(vm);
    let mut words = vtable_of(&object);
    // SAFETY: `transmute` checks the size, and the words are only compared.
    let type_id: [u64; 2] = unsafe { transmute(TypeId::of::<Opaque<false>>()) };
    let those =
        |test: &dyn Fn(usize) -> bool| (0..VTABLE_WORDS).filter(|&at| test(at)).collect::<Vec<_>>();
    let trace = those(&|at| words[at] == 0 && traced[at] != 0);
    let clear = those(&|at| words[at] == 0 && traced[at] == 0);
    let functions = those(&|at| words[at] != 0 && !type_id.contains(&words[at]));
    let (&[trace], &[clear], &[first, second]) = (&trace[..], &clear[..], &functions[..]) else {
        return Err(LayoutError("the virtual table"));
    };
    // One of the two functions frees an object. Dropping the object shows which.
    words[first] = report::<1> as *const () as u64;
    words[second] = report::<2> as *const () as u64;
    let table = std::hint::black_box(&words).as_ptr() as u64;
    // SAFETY: the table outlives the object, which is only dropped, and then leaks.
    unsafe { Value::of(&object).write(header::VTABLE, table) };
    drop(std::hint::black_box(object));
    match CALLED.load(Relaxed) {
        1 => Ok(VtableLayout {
            free: first,
            trace,
            clear,
        }),
        2 => Ok(VtableLayout {
            free: second,
            trace,
            clear,
        }),
        _ => Err(LayoutError("the function that frees an object")),
    }
}

/// Finds a frame's link to its caller, and the VM's stack of handled exceptions.
fn probe_frames(samples: &Samples, vm: &VirtualMachine) -> Probed<(i32, i32)> {
    let failure = || LayoutError("a frame");
    let (outer, inner) = (
        samples.frame(vm).ok_or_else(failure)?,
        samples.frame(vm).ok_or_else(failure)?,
    );
    let machine = Words::of(vm);
    let frames = offset_of!(VirtualMachine, frames) as i32;
    let cell_size = size_of::<RefCell<Vec<u64>>>() as i32;
    let before = machine.snapshot();
    let inspect = || -> Probed<(i32, i32)> {
        let previous = Words::payload(&*inner);
        let previous = previous.find("a frame's caller", Address::of::<Frame>(&outer).bits())?;
        // Two vectors have grown by two, and the recursion depth by three.
        let grown = |at: i32, word: u64| word == before(at) + 2;
        let is_own = |at| (frames..frames + cell_size).contains(&at);
        let length = machine.search("the frame stack", |at, word| {
            is_own(at) && grown(at, word) && word == vm.frames.borrow().len() as u64
        })?;
        let other = machine.search("the exception stack", |at, word| {
            grown(at, word) && !is_own(at)
        })?;
        Ok((previous, other - (length - frames)))
    };
    let nested = |_| vm.with_frame(inner.clone(), |_| vm.with_recursion("", || Ok(inspect())));
    vm.with_frame(outer.clone(), nested)
        .map_err(|_| failure())?
}
