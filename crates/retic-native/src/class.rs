//! Giving a native class its methods and attributes, as closures over its payload.
//!
//! The engine calls them with borrowed [`Arguments`], so there is no vector and no map of keywords.

use std::cell::RefCell;
use std::fmt::Debug;
use std::marker::PhantomData;

use retic_interp::Helper;
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::registry::native_class::{self, NativeClass};
use retic_object::{Owned, Value, vm};
use rustc_hash::{FxBuildHasher, FxHashMap};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyType, PyTypeRef};
use rustpython_vm::class::{PyClassDef, PyClassImpl, StaticType};
use rustpython_vm::convert::ToPyObject;
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags, PySetterValue};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine,
};

use crate::arguments::Arguments;

/// A class that is being defined.
pub struct Class<T> {
    class: &'static Py<PyType>,
    payload: PhantomData<T>,
}

/// The class of a payload. `fill` runs only the first time.
pub fn define<T: PyClassImpl + StaticType>(fill: impl FnOnce(&Class<T>)) -> PyTypeRef {
    let is_new = T::static_cell().get().is_none();
    let class = T::make_static_type();
    if is_new {
        fill(&Class {
            class: T::static_type(),
            payload: PhantomData,
        });
    }
    class
}

/// An object of a payload's own class or of a subclass.
#[inline]
pub fn instantiate<T: PyPayload + Debug>(class: &Py<PyType>, payload: T) -> PyResult {
    if class.is(T::class(&vm().ctx)) {
        return Ok(payload.into_pyobject(vm()));
    }
    (payload.into_ref_with_type(vm(), class.to_owned())).map(Into::into)
}

#[cold]
pub(crate) fn wrong_receiver(
    class: &Py<PyType>,
    name: &str,
    receiver: Option<&PyObject>,
) -> PyBaseExceptionRef {
    vm().new_type_error(match receiver {
        Some(other) => format!(
            "descriptor '{name}' for '{}' objects doesn't apply to a '{}' object",
            class.slot_name(),
            other.class().name()
        ),
        None => format!("unbound method {}.{name}() needs an argument", class.name()),
    })
}

type Body = &'static dyn Fn(Arguments) -> PyResult;

thread_local! {
    /// By the address of their declarations.
    static BODIES: RefCell<FxHashMap<*const Builtin, Body>> = const { RefCell::new(FxHashMap::with_hasher(FxBuildHasher)) };
}

/// Has the engine call `body` in the place of a callable, with the arguments where they are.
fn declare(class: &Py<PyType>, name: &'static str, callable: &PyObject, body: Body) {
    fn dispatch(given: Given) -> PyResult<Owned> {
        let body = BODIES.with_borrow(|bodies| bodies[&std::ptr::from_ref(given.builtin)]);
        body(Arguments::borrowed(
            given.builtin.path,
            given.values,
            given.names,
        ))
        .map(Owned::from)
    }
    let declaration = &*Box::leak(Box::new(Builtin::of(name).general(dispatch)));
    BODIES.with_borrow_mut(|bodies| bodies.insert(declaration, body));
    builtin::declare_late(declaration, Value::of(class), Value::of(callable));
}

fn add(class: &'static Py<PyType>, name: &'static str, flags: PyMethodFlags, body: Body) {
    let for_host = move |_: &VirtualMachine, given: FuncArgs| body(Arguments::new(name, given));
    let definition = Box::leak(Box::new(PyMethodDef {
        name,
        func: Box::leak(Box::new(for_host)),
        flags,
        doc: None,
    }));
    let method = definition.to_proper_method(class, &vm().ctx);
    declare(class, name, &method, body);
    class.set_str_attr(name, method, &vm().ctx);
}

/// Makes `$make(class, arguments)` the `__new__` of a class.
#[macro_export]
macro_rules! constructor {
    ($class:ident, $make:expr) => {
        impl rustpython_vm::types::Constructor for $class {
            type Args = rustpython_vm::function::FuncArgs;

            fn slot_new(
                class: rustpython_vm::builtins::PyTypeRef,
                given: Self::Args,
                _: &rustpython_vm::VirtualMachine,
            ) -> rustpython_vm::PyResult {
                let make: $crate::class::ClassMethod = $make;
                let name = <Self as rustpython_vm::class::PyClassDef>::NAME;
                make(&class, $crate::arguments::Arguments::new(name, given))
            }

            fn py_new(
                _: &rustpython_vm::Py<rustpython_vm::builtins::PyType>,
                _: Self::Args,
                _: &rustpython_vm::VirtualMachine,
            ) -> rustpython_vm::PyResult<Self> {
                unreachable!("only the default `slot_new` calls this")
            }
        }
    };
}

pub type ClassMethod = fn(&Py<PyType>, Arguments) -> PyResult;

impl<T: PyPayload + PyClassDef> Class<T> {
    /// What a call of exactly this class does: the work of both `__new__` and `__init__`.
    pub fn call(&self, make: ClassMethod) {
        let class = self.class;
        let body = move |given: Arguments| make(class, given);
        declare(class, T::NAME, class.as_object(), Box::leak(Box::new(body)));
    }

    /// Gives some of the attributes of exactly this class by helpers, which a trace can call.
    pub fn computed(&self, attributes: &[(&'static str, &'static Helper)]) {
        let protocols = NativeClass {
            attributes: attributes.to_vec(),
            ..Default::default()
        };
        native_class::register(Value::of(self.class), protocols);
    }

    pub fn method<R: ToPyObject>(
        &self,
        name: &'static str,
        body: impl Fn(&Py<T>, Arguments) -> PyResult<R> + 'static,
    ) {
        let class = self.class;
        let method = move |mut given: Arguments| {
            let receiver = given.take_first();
            match receiver.as_ref().and_then(|it| it.downcast_ref()) {
                Some(this) => Ok(body(this, given)?.to_pyobject(vm())),
                None => Err(wrong_receiver(class, name, receiver.as_deref())),
            }
        };
        add(
            class,
            name,
            PyMethodFlags::METHOD,
            Box::leak(Box::new(method)),
        );
    }

    /// A method that takes no arguments.
    pub fn query<R: ToPyObject>(
        &self,
        name: &'static str,
        body: impl Fn(&Py<T>) -> PyResult<R> + 'static,
    ) {
        self.method(name, move |this, given| {
            given.none().and_then(|()| body(this))
        });
    }

    pub fn class_method(&self, name: &'static str, body: ClassMethod) {
        let class = self.class;
        let method = move |mut given: Arguments| {
            let receiver = given.take_first();
            match receiver.as_ref().and_then(|it| it.downcast_ref::<PyType>()) {
                Some(own) if own.fast_issubclass(class) => body(own, given),
                _ => Err(wrong_receiver(class, name, receiver.as_deref())),
            }
        };
        add(
            class,
            name,
            PyMethodFlags::CLASS,
            Box::leak(Box::new(method)),
        );
    }

    /// An attribute that can only be read.
    pub fn getter<R: ToPyObject + 'static>(
        &self,
        name: &'static str,
        get: fn(&Py<T>) -> PyResult<R>,
    ) {
        let get = move |this: PyRef<T>| get(&this).map(|value| value.to_pyobject(vm()));
        self.constant(
            name,
            vm().ctx.new_readonly_getset(name, self.class, get).into(),
        );
    }

    /// An attribute that can be read and set, but not deleted.
    pub fn property<R: ToPyObject>(
        &self,
        name: &'static str,
        get: impl Fn(&Py<T>) -> PyResult<R> + Send + Sync + 'static,
        set: impl Fn(&Py<T>, PyObjectRef) -> PyResult<()> + Send + Sync + 'static,
    ) {
        let get = move |this: PyRef<T>| get(&this).map(|value| value.to_pyobject(vm()));
        let set = move |this: PyRef<T>, value: PySetterValue| match value {
            PySetterValue::Assign(value) => set(&this, value),
            PySetterValue::Delete => {
                Err(vm().new_attribute_error(format!("cannot delete attribute '{name}'")))
            }
        };
        self.constant(
            name,
            vm().ctx
                .new_static_getset(name, self.class, get, set)
                .into(),
        );
    }

    pub fn constant(&self, name: &'static str, value: PyObjectRef) {
        self.class.set_str_attr(name, value, &vm().ctx);
    }
}
