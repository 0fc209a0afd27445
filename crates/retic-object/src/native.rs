//! Changing what the host's native functions and type slots do, while they stay the same objects.

use rustpython_vm::builtins::{PyGetSet, PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObject, PyResult, VirtualMachine};

use crate::heap::{heap, vm};
use crate::layout::Words;
use crate::{Address, Dict, Field, Handle, Value};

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

    #[inline(always)]
    pub fn of(callable: Value) -> Option<Self> {
        let field = Self::field(callable.class())?;
        // SAFETY: the probe found a `&'static PyMethodDef` in that field.
        Some(Self(unsafe {
            &*(callable.word(field) as *const PyMethodDef)
        }))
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
        // SAFETY: a native function has the field.
        unsafe {
            (callable.class() == heap().classes.native
                && !self.0.flags.contains(PyMethodFlags::STATIC))
            .then(|| callable.load(heap().layout.native_receiver))
            .filter(|receiver| !receiver.is_null())
        }
    }

    #[inline(always)]
    pub fn address(self) -> i64 {
        Address::of(self.0).bits() as i64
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
    // SAFETY: the field holds a `&'static PyMethodDef`, as this is.
    unsafe { callable.set_word(field, Address::of(definition).bits() as i64) };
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
///
/// # Safety
/// Both are the addresses of functions that have the type of one slot.
pub unsafe fn repoint_slot_wrappers(class: &Py<PyType>, old: usize, new: usize) {
    for wrapper in class.attributes.read().values() {
        if wrapper.class().is(vm().ctx.types.wrapper_descriptor_type) {
            let words = Words::native_payload(wrapper);
            for at in words.offsets().filter(|&at| words.at(at) == old as u64) {
                // SAFETY: by the contract.
                unsafe { Value::of(wrapper).write(at, new as u64) };
            }
        }
    }
}

/// The name of a getset descriptor, and nothing for any other object.
pub fn getset_name(descriptor: &PyObject) -> &str {
    if !descriptor.downcastable::<PyGetSet>() {
        return "";
    }
    let name = Address::of(descriptor).pointer::<String>(heap().layout.getset_name);
    // SAFETY: the probe found the descriptor's `String` here, and it never changes.
    unsafe { &*name }
}

impl Value {
    /// Changes the flags of a class. Those that decide the layout of its instances must stay.
    pub fn set_class_flags(self, flags: PyTypeFlags) {
        let own = &self.as_class().slots.flags;
        let free = PyTypeFlags::SEQUENCE | PyTypeFlags::MAPPING | PyTypeFlags::BASETYPE;
        assert!(free.contains(own.symmetric_difference(flags)));
        // SAFETY: these are the class's flags, and none that changes says anything about memory.
        unsafe { Address::of(own).write(0, flags.bits()) };
    }

    /// Sets the function through which the instances of a new class give their bytes.
    pub fn set_buffer_slot(self, export: fn(&PyObject, &VirtualMachine) -> PyResult<PyBuffer>) {
        let slot = &self.as_class().slots.as_buffer;
        // SAFETY: the slot is an optional function of this type, and nothing is reading it.
        unsafe { Address::of(slot).write(0, export as usize as u64) };
    }

    /// The dict behind a view of its keys, values or items, which is all that the view holds.
    pub fn viewed_dict(&self) -> Option<Dict<'_>> {
        let (class, types) = (self.type_object(), &vm().ctx.types);
        let views = [
            types.dict_keys_type,
            types.dict_values_type,
            types.dict_items_type,
        ];
        let view = views
            .into_iter()
            .find(|&view| class.fast_issubclass(view))?;
        assert_eq!(view.slots.basicsize, size_of::<Value>());
        // SAFETY: it has been tested.
        Some(unsafe { Dict::unchecked(*self.payload()) })
    }
}

/// Replaces a slot of a class and of the subclasses that inherit it, and gives what it held.
#[macro_export]
macro_rules! replace_slot {
    ($class:expr, $($slot:ident).+, $new:expr) => {{
        let class: &rustpython_vm::Py<rustpython_vm::builtins::PyType> = $class;
        let old = class.slots.$($slot).+.load().expect("the slot is filled");
        class.slots.$($slot).+.store(Some($new));
        let new = class.slots.$($slot).+.load().expect("it was just filled");
        for class in $crate::descendants(class) {
            if class.slots.$($slot).+.load().is_some_and(|own| own as usize == old as usize) {
                class.slots.$($slot).+.store(Some(new));
            }
        }
        // SAFETY: both functions have the type of the slot.
        unsafe { $crate::repoint_slot_wrappers(class, old as usize, new as usize) };
        old
    }};
}

/// As [`replace_slot`], with a body that may call the original.
#[macro_export]
macro_rules! hook_slot {
    ($class:expr, $($slot:ident).+, |$original:pat_param $(, $argument:ident: $kind:ty)*| -> $result:ty $body:block) => {{
        static ORIGINAL: $crate::Global<fn($($kind),*) -> $result> = $crate::Global::unset();
        fn hook($($argument: $kind),*) -> $result {
            let $original = *ORIGINAL.get();
            $body
        }
        ORIGINAL.set($crate::replace_slot!($class, $($slot).+, hook));
    }};
}

/// Gives the native subclasses of a class its slot, where the host has made a function for each.
#[macro_export]
macro_rules! pass_down {
    ($class:expr, $slot:ident) => {
        let new = $class.slots.$slot.load().expect("the slot is filled");
        for subclass in $crate::descendants($class) {
            if subclass.heaptype_ext.is_none()
                && let Some(old) = subclass.slots.$slot.swap(Some(new))
            {
                // SAFETY: both functions are of that slot, so they have one type.
                unsafe { $crate::repoint_slot_wrappers(&subclass, old as usize, new as usize) };
            }
        }
    };
}
