//! Stand-ins: Python functions that run in place of native code that loops or calls back.
//!
//! A trace can inline such a function, and with it the generators and functions that it is given. No
//! program can see its frames.

use std::sync::OnceLock;

use retic_object::{Dict, Global, Handle, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyCode, PyDict};
use rustpython_vm::frozen::FrozenLib;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

use super::{function, iterate};
use crate::direct;
use crate::observer::paths::Call;
use crate::observer::primitives::Primitives;
use crate::observer::{NoObserver, Observer, Own, Val};
use crate::registry::builtin;
use crate::registry::declaration::Builtin;
use crate::runtime::engine;

/// A Python file that is never run. Each `def` in it becomes a function, and may have no defaults and no
/// decorators. Its other globals are the built-ins as they were at the start, `start`, `ABSENT`, and
/// those that `define` adds.
///
/// A `for` there takes an iterator as it is, so each iterable goes through `start` first. A
/// `StopIteration` in one of its generators ends that.
pub struct StandIns {
    source: &'static FrozenLib,
    define: fn() -> Vec<(&'static str, PyObjectRef)>,
    globals: OnceLock<Value>,
}

/// What the machine does around the special methods that it calls.
pub(crate) static PROTOCOLS: StandIns = StandIns::new(
    retic_freeze::module!("protocols.py", "<stand-ins>"),
    Vec::new,
);

/// `iter`, for code that cannot tell one iterator from another.
static START: Builtin = Builtin::of("start").direct(direct!(start));

/// A copy of the built-ins, from before any program ran.
static SHARED: Global<Owned> = Global::unset();

static ABSENT: Global<Value> = Global::unset();

fn start<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [iterable] = call.exactly()?;
    iterate::start(o, iterable)
}

/// An object that no program has.
pub fn absent() -> Value {
    *ABSENT.get()
}

fn set(globals: &Py<PyDict>, name: &str, value: PyObjectRef) {
    globals
        .set_item(vm().ctx.intern_str(name), value, vm())
        .expect("a string is hashable");
}

impl StandIns {
    /// `source` is frozen under the name `<stand-ins>`.
    pub const fn new(
        source: &'static FrozenLib,
        define: fn() -> Vec<(&'static str, PyObjectRef)>,
    ) -> Self {
        Self {
            source,
            define,
            globals: OnceLock::new(),
        }
    }

    fn load(&self) -> Value {
        let (globals, shared) = (vm().ctx.new_dict(), Dict::expect(SHARED.get()));
        for (_, module) in self.source {
            let module = vm().ctx.new_code(module.code);
            let codes = module
                .constants
                .iter()
                .filter_map(|it| it.as_object().downcast_ref::<PyCode>());
            for code in codes {
                let (own, none) = (Value::of(&globals), NoObserver.value(Value::none()));
                let made = function::build(&mut NoObserver, Value::of(code), own, own, none);
                set(&globals, code.obj_name.as_str(), made.now.into_object());
                for &name in &code.names {
                    let value = shared.get(Value::of_name(name));
                    if !value.is_null() && !globals.contains_key(name, vm()) {
                        set(&globals, name.as_str(), value.to_object());
                    }
                }
            }
        }
        // These replace the stubs that the file has for type checkers.
        let common = ["start", "ABSENT"].map(|name| (name, absent().to_object()));
        for (name, value) in common.into_iter().chain((self.define)()) {
            set(&globals, name, value);
        }
        Owned::from(globals).leak()
    }

    /// For [`crate::stand_in`], which keeps the function where it is used. Near the limit of recursion
    /// there is none.
    #[inline]
    pub fn function(&self, name: &str, known: &OnceLock<Value>) -> Option<Value> {
        let found = *known.get_or_init(|| {
            let globals = *self.globals.get_or_init(|| self.load());
            let found = Dict::expect(&globals).get(Value::intern(name));
            assert!(!found.is_null(), "there is no stand-in {name}");
            found
        });
        function::unit(found).map(|_| found)
    }
}

/// `FILE.name` is a stand-in that can be called now, and `FILE.name(arguments)` a redirection to it.
#[macro_export]
macro_rules! stand_in {
    ($file:ident.$name:ident) => {{
        static KNOWN: std::sync::OnceLock<retic_object::Value> = std::sync::OnceLock::new();
        $file.function(stringify!($name), &KNOWN)
    }};
    ($file:ident.$name:ident($($argument:expr),*)) => {{
        let arguments = [$($argument),*][..].into();
        $crate::stand_in!($file.$name)
            .map(|function| $crate::observer::paths::Redirect { function, arguments })
    }};
}

/// Whether the value is a generator or one of our iterators.
pub fn is_running<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    o.has_class(value, heap().classes.generator) || o.has_class(value, engine().iterators.class)
}

pub(crate) fn install() {
    let start = |iterable: PyObjectRef| -> PyResult { iterable.get_iter(vm()).map(Into::into) };
    let start = Owned::from(vm().new_function("start", start)).leak();
    builtin::bind(&START, Value::NULL, start);
    ABSENT.set(start);
    SHARED.set(Dict::from_host(&vm().builtins.dict()).copy());
}
