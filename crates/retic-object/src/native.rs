//! Changing what the host's native functions and type slots do, while they stay the same objects.

use rustpython_vm::builtins::{PyGetSet, PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObject, PyResult, VirtualMachine};

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::memory::{address, read, write};
use crate::{Field, Value};

/// The definition behind a native function or method.
#[derive(Clone, Copy)]
pub struct Native(&'static PyMethodDef);

impl Native {
    /// The field that holds the definition in objects of this class, if they are native callables.
    #[inline(always)]
    pub fn field(class: Value) -> Option<Field> {
        let (classes, layout) = (&heap().classes, &heap().layout);
        if class == classes.descriptor {
            Some(layout.descriptor_definition)
        } else {
            (class == classes.native).then_some(layout.native_definition)
        }
    }

    pub fn of(callable: Value) -> Option<Self> {
        Some(Self::at(callable.word(Self::field(callable.class())?)))
    }

    /// The definition whose address was read from [`Self::field`].
    pub fn at(address: i64) -> Self {
        // SAFETY: the probe found a `&'static PyMethodDef` in that field.
        Self(unsafe { &*(address as *const PyMethodDef) })
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Whether a descriptor binds the instance, and not its class.
    pub fn is_instance_method(self) -> bool {
        !self
            .0
            .flags
            .intersects(PyMethodFlags::CLASS | PyMethodFlags::STATIC)
    }

    /// What a callable with this definition passes before the arguments that it is given.
    pub fn receiver_in(self, callable: Value) -> Option<Value> {
        (callable.class() == heap().classes.native && !self.0.flags.contains(PyMethodFlags::STATIC))
            .then(|| callable.get(heap().layout.native_receiver))
            .filter(|receiver| !receiver.is_null())
    }

    pub fn address(self) -> i64 {
        address(self.0) as i64
    }

    /// Calls the function. A method takes its receiver as the first argument.
    #[inline]
    pub fn call(self, arguments: FuncArgs) -> PyResult {
        (self.0.func)(vm(), arguments)
    }
}

/// Makes a native function or method descriptor call `wrapper`, which gets what it was before.
pub fn wrap_native(callable: &PyObject, wrapper: impl Fn(Native, FuncArgs) -> PyResult + 'static) {
    let callable = Value::of(callable);
    let original = Native::of(callable).expect("only native callables are wrapped");
    let function = Box::leak(Box::new(move |_: &VirtualMachine, arguments| {
        wrapper(original, arguments)
    }));
    let definition = Box::leak(Box::new(PyMethodDef {
        func: function,
        ..*original.0
    }));
    let field = Native::field(callable.class()).expect("the callable is native");
    callable.set_word(field, address(definition) as i64);
}

/// A class and all of its subclasses.
pub fn descendants(class: &Py<PyType>) -> Vec<PyTypeRef> {
    let mut found = vec![class.to_owned()];
    let mut seen = rustc_hash::FxHashSet::default();
    let mut next = 0;
    while let Some(class) = found.get(next).cloned() {
        let subclasses = class.subclasses.read();
        let alive = subclasses
            .iter()
            .filter_map(|weak| weak.upgrade()?.downcast::<PyType>().ok());
        found.extend(alive.filter(|subclass| seen.insert(subclass.get_id())));
        next += 1;
    }
    found
}

/// Makes the slot wrappers of a class, such as `object.__setattr__`, call a slot's new function.
/// The host also fills the slots of later subclasses from them.
pub fn repoint_slot_wrappers(class: &Py<PyType>, old: usize, new: usize) {
    /// A class, a name, a tagged function and a docstring.
    const WRAPPER_WORDS: i32 = 6;
    for wrapper in class.attributes.read().values() {
        if wrapper.class().is(vm().ctx.types.wrapper_descriptor_type) {
            let base = Value::of(wrapper).bits();
            let offsets = (0..WRAPPER_WORDS).map(|index| header::SIZE + 8 * index);
            offsets
                .filter(|&at| read(base, at) == old as u64)
                .for_each(|at| write(base, at, new as u64));
        }
    }
}

/// The name of a getset descriptor, and nothing for any other object.
pub fn getset_name(descriptor: &PyObject) -> &str {
    if !descriptor.downcastable::<PyGetSet>() {
        return "";
    }
    let name = Value::of(descriptor).bits() + heap().layout.getset_name as u64;
    // SAFETY: the probe found the descriptor's `String` here, and it never changes.
    unsafe { &*(name as *const String) }
}

impl Value {
    /// Changes the flags of a class. Those that decide the layout of its instances must stay.
    pub fn set_class_flags(self, flags: PyTypeFlags) {
        let own = &self.as_class().slots.flags;
        let free = PyTypeFlags::SEQUENCE | PyTypeFlags::MAPPING | PyTypeFlags::BASETYPE;
        assert!(free.contains(own.symmetric_difference(flags)));
        write(
            self.bits(),
            (address(own) - self.bits()) as i32,
            flags.bits(),
        );
    }

    /// The dict behind a view of its keys, values or items, which is all that the view holds.
    pub fn viewed_dict(self) -> Option<Value> {
        let (class, types) = (self.class().as_class(), &vm().ctx.types);
        let views = [
            types.dict_keys_type,
            types.dict_values_type,
            types.dict_items_type,
        ];
        let view = views
            .into_iter()
            .find(|&view| class.fast_issubclass(view))?;
        assert_eq!(view.slots.basicsize, size_of::<Value>());
        Some(Value::from_bits(read(self.bits(), header::SIZE)))
    }
}

/// Replaces a slot of a class, and of the subclasses that inherit it. The body may call the original.
#[macro_export]
macro_rules! hook_slot {
    ($class:expr, $($slot:ident).+, |$original:pat_param $(, $argument:ident: $kind:ty)*| -> $result:ty $body:block) => {{
        static ORIGINAL: $crate::Global<fn($($kind),*) -> $result> = $crate::Global::unset();
        fn hook($($argument: $kind),*) -> $result {
            let $original = *ORIGINAL.get();
            $body
        }
        let class: &rustpython_vm::Py<rustpython_vm::builtins::PyType> = $class;
        let (old, new): (_, fn($($kind),*) -> $result) = (class.slots.$($slot).+.load().expect("the slot is filled"), hook);
        ORIGINAL.set(old);
        for class in $crate::descendants(class) {
            if class.slots.$($slot).+.load().is_some_and(|own| own as usize == old as usize) {
                class.slots.$($slot).+.store(Some(new));
            }
        }
        $crate::repoint_slot_wrappers(class, old as usize, new as usize);
    }};
}
