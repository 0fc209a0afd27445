//! The probes themselves.

use std::any::TypeId;
use std::cell::RefCell;
use std::mem::{offset_of, transmute};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustpython_vm::builtins::{PyBaseObject, PyBoundMethod, PyDict, PyFrozenSet, PyFunction};
use rustpython_vm::builtins::{PyGetSet, PyInt, PyList, PyRange, PySet, PySlice, PyStr, PyType};
use rustpython_vm::compiler::Mode;
use rustpython_vm::frame::{Frame, FrameRef};
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::object::{MaybeTraverse, TraverseFn};
use rustpython_vm::{AsObject, Context, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult};
use rustpython_vm::{VirtualMachine, builtins::PyGenerator};

use super::{FunctionLayout, Layout, LayoutError, TableLayout, VTABLE_WORDS, VtableLayout, header};
use crate::memory::{address, read, write};
use crate::{FRESH_COUNT, Field, Space, Value};

type Probed<T> = Result<T, LayoutError>;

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

/// A run of words to search.
#[derive(Clone, Copy)]
struct Words {
    base: u64,
    start: i32,
    size: usize,
}

impl Words {
    fn payload(object: &(impl AsObject + ?Sized), size: usize) -> Self {
        Self {
            base: Value::of(object).bits(),
            start: header::SIZE,
            size,
        }
    }

    fn offsets(self) -> impl Iterator<Item = i32> {
        (self.start..self.start + self.size as i32).step_by(8)
    }

    /// The offset of the only word that passes the test.
    fn search(self, what: &'static str, test: impl Fn(i32, u64) -> bool) -> Probed<i32> {
        let mut found = self
            .offsets()
            .filter(|&offset| test(offset, read(self.base, offset)));
        found
            .next()
            .filter(|_| found.next().is_none())
            .ok_or(LayoutError(what))
    }

    fn find(self, what: &'static str, word: u64) -> Probed<i32> {
        self.search(what, |_, other| other == word)
    }

    /// The field that holds what `object.attribute` gives.
    fn attribute(self, name: &'static str, space: Space, vm: &VirtualMachine) -> Probed<Field> {
        let object = Value::from_bits(self.base).object();
        let value = object.get_attr(name, vm).map_err(|_| LayoutError(name))?;
        Ok(Field::object(
            self.find(name, Value::of(&value).bits())?,
            space,
        ))
    }
}

/// The offsets of a vector's pointer and length from its start.
fn vector_offsets() -> Probed<(i32, i32)> {
    let mut vector = Vec::with_capacity(4);
    vector.push(0_u64);
    let words = Words {
        base: address(&vector),
        start: 0,
        size: size_of::<Vec<u64>>(),
    };
    Ok((
        words.find("a vector's items", vector.as_ptr() as u64)?,
        words.find("its length", 1)?,
    ))
}

impl Layout {
    pub(crate) fn probe(samples: &Samples, vm: &VirtualMachine) -> Probed<Self> {
        let context = &vm.ctx;
        let float = context.new_float(1.5);
        let words = Words {
            base: Value::of(&float).bits(),
            start: 0,
            size: 56,
        };
        let class = Value::of(context.types.float_type).bits();
        if read(words.base, header::COUNT) != FRESH_COUNT
            || read(words.base, header::FLAGS) & 0xffff != header::UNTRACKED
            || words.find("the class", class)? != header::CLASS
        {
            return Err(LayoutError("the object header"));
        }
        let float = Field::word(words.find("a float", 1.5_f64.to_bits())?, Space::Fixed);
        let [int_tag, int_magnitude, int_sign, int_digit_count] = probe_int(vm)?;
        let int_small_tag = Value::of(&context.new_int(1)).word(int_tag);

        let mut items = Vec::with_capacity(11);
        items.extend([context.none(), context.none(), context.none()]);
        let pointer = items.as_ptr() as u64;
        let list = context.new_list(items);
        let words = Words::payload(&list, size_of::<PyList>());
        let list_field = |what, word| Ok(Field::word(words.find(what, word)?, Space::List));
        let unlocked: Vec<u64> = words.offsets().map(|at| read(words.base, at)).collect();
        let guard = list.borrow_vec();
        let list_lock = words.search("a list's lock", |at, word| {
            unlocked[(at - header::SIZE) as usize / 8] == 0 && word != 0
        })?;
        drop(guard);

        let tuple = vm.new_tuple((1, 2, 3));
        let words = Words::payload(&tuple, 16);
        let tuple_items = words.find("a tuple's items", tuple.as_slice().as_ptr() as u64)?;
        let tuple_length = words.find("a tuple's length", 3)?;

        let method = Words::payload(&samples.method, size_of::<PyBoundMethod>());
        let (extension, extension_dict) = probe_extension(vm)?;
        let [native_definition, native_receiver, descriptor_definition] = probe_natives(vm)?;
        let dict = probe_table(
            &samples.dict,
            Value::of(&samples.dict).bits(),
            header::SIZE,
            vm,
        )?;
        let set_table = probe_set_tables(vm)?;
        // The table of a set lies behind the two counts of an `Rc`.
        let set = probe_table(
            &samples.set,
            read(Value::of(&samples.set).bits(), set_table[0]),
            16,
            vm,
        )?;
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
            list_items: list_field("a list's items", pointer)?,
            list_length: list_field("a list's length", 3)?,
            list_capacity: list_field("a list's capacity", 11)?,
            list_lock: Field::word(list_lock, Space::Host),
            tuple_items: Field::word(tuple_items, Space::Fixed),
            tuple_length: Field::word(tuple_length, Space::Fixed),
            tuple_inline: Field::object(header::SIZE + 16, Space::Fixed),
            cell: Words::payload(&samples.cell, 16).attribute("cell_contents", Space::Cell, vm)?,
            method_receiver: method.attribute("__self__", Space::Fixed, vm)?,
            method_function: method.attribute("__func__", Space::Fixed, vm)?,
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
    let words = Words::payload(&positive, size_of::<PyInt>());
    let other = |int: &PyRef<PyInt>, at| read(Value::of(int).bits(), at);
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
    let words = Words::payload(function, size_of::<PyFunction>());
    let fixed = |name| words.attribute(name, Space::Fixed, vm);
    let changing = |name| words.attribute(name, Space::Host, vm);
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
    let words = Words {
        base: Value::of(&object).bits(),
        start,
        size: 24,
    };
    let at = words.find("an instance's dict", Value::of(&dict).bits())?;
    let extension = std::array::from_fn(|index| read(words.base, start + 8 * index as i32));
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
        let words = Words::payload(object, size_of_val(function.payload()));
        let definition = words.find("a native function", address(definition))?;
        Ok((definition, words.find("its receiver", address(receiver))?))
    };
    let (at, receiver) = fields(function.as_object())?;
    if fields(method.as_object())? != (at, receiver) {
        return Err(LayoutError("a native method"));
    }
    // A search could also find the address in the unused words of its `None` fields.
    let descriptor = definition.build_method(&vm.ctx, class);
    let in_descriptor = (address(&descriptor.method) - Value::of(&descriptor).bits()) as i32;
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
    let at = Words::payload(&getset, size_of::<PyGetSet>()).find("a getset's name", pointer)?;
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
        let at = Words::payload(&text, size_of::<PyStr>()).find("a string's parts", word as u64);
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
    let at = Words::payload(&text, size_of::<PyStr>()).find("a string's hash", hash as u64)?;
    Ok(Field::word(at, Space::Host))
}

fn probe_set_tables(vm: &VirtualMachine) -> Probed<[i32; 2]> {
    let frozen = PyFrozenSet::default().into_ref(&vm.ctx);
    let words = Words::payload(&frozen, size_of::<PyFrozenSet>());
    let frozen = words.search("a frozenset's table", |_, word| {
        Value::from_bits(word).is_object()
    })?;
    (size_of::<PySet>() == 8)
        .then_some([header::SIZE, frozen])
        .ok_or(LayoutError("a set's table"))
}

/// Probes a table that holds the ints 1001 to 1005, by changing it and seeing which words move.
fn probe_table(
    owner: &PyObject,
    base: u64,
    start: i32,
    vm: &VirtualMachine,
) -> Probed<TableLayout> {
    let is_dict = owner.downcastable::<PyDict>();
    let words = Words {
        base,
        start,
        size: size_of::<PyDict>(),
    };
    let before: Vec<u64> = words.offsets().map(|at| read(base, at)).collect();
    let was = |at: i32| before[(at - start) as usize / 8];
    let remove = if is_dict { "pop" } else { "remove" };
    vm.call_method(owner, remove, (1003,))
        .map_err(|_| LayoutError("a table's key"))?;
    let used = words.search("a table's length", |at, word| was(at) == 5 && word == 4)?;
    let version = words.search("a table's version", |at, word| word == was(at) + 1)?;
    let (pointer, length) = vector_offsets()?;
    let vector = |what, test: fn(u64) -> bool| {
        words.search(what, |at, word| {
            word > 4096 && test(read(base, at - pointer + length))
        })
    };
    let indices = vector("a table's indices", |length| length >= 8)?;
    let entries = vector("a table's entries", |length| length == 5)?;

    let entry_size = if is_dict { 32 } else { 24 };
    let entry = Words {
        base: read(base, entries),
        start: 0,
        size: entry_size,
    };
    let is_object = |word| word > 4096;
    let is_int = |word| Value::from_bits(word).object().downcastable::<PyInt>();
    let entry_key = entry.search("an entry's key", |_, word| is_object(word) && is_int(word))?;
    let entry_value = match is_dict {
        true => entry.search("an entry's value", |at, word| {
            is_object(word) && at != entry_key
        })?,
        false => entry_key,
    };
    if read(entry.base + 2 * entry_size as u64, entry_key) != 0 {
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
    let vtable = |object: &PyObject| -> [u64; VTABLE_WORDS] {
        std::array::from_fn(|index| read(read(address(object), header::VTABLE), 8 * index as i32))
    };
    let traced = vtable(&Opaque::<true>.into_pyobject(vm));
    let object = Opaque::<false>.into_pyobject(vm);
    let mut words = vtable(&object);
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
    write(
        address(&*object),
        header::VTABLE,
        std::hint::black_box(&words).as_ptr() as u64,
    );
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
    let machine = Words {
        base: address(vm),
        start: 0,
        size: size_of::<VirtualMachine>(),
    };
    let frames = offset_of!(VirtualMachine, frames) as i32;
    let cell_size = size_of::<RefCell<Vec<u64>>>() as i32;
    let before: Vec<u64> = machine.offsets().map(|at| read(machine.base, at)).collect();
    let inspect = || -> Probed<(i32, i32)> {
        let previous = Words::payload(&inner, size_of::<Frame>());
        let previous = previous.find("a frame's caller", address::<Frame>(&outer))?;
        // Two vectors have grown by two, and the recursion depth by three.
        let grown = |at: i32, word: u64| word == before[at as usize / 8] + 2;
        let own = Words {
            start: frames,
            size: cell_size as usize,
            ..machine
        };
        let length = own.search("the frame stack", |at, word| {
            grown(at, word) && word == vm.frames.borrow().len() as u64
        })?;
        let other = machine.search("the exception stack", |at, word| {
            grown(at, word) && !(frames..frames + cell_size).contains(&at)
        })?;
        Ok((previous, other - (length - frames)))
    };
    let nested = |_| vm.with_frame(inner.clone(), |_| vm.with_recursion("", || Ok(inspect())));
    vm.with_frame(outer.clone(), nested)
        .map_err(|_| failure())?
}
