//! The table of declared built-ins, and the dispatch of calls to them.

use std::cell::RefCell;

use retic_object::{Function, Global, Handle, Native, Owned, Value, heap, vm, wrap_native};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyCode, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};
use smallvec::SmallVec;

use super::declaration::{Builtin, General, Iterates, Makes};
use super::given::{Given, Spread};
use crate::observer::paths::{Call, Redirect, Usage};
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::helper::Helper;
use crate::runtime::natives::{locate, provide};
use crate::runtime::unit::Unit;

/// A declaration, with what the host has for it.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub builtin: &'static Builtin,
    /// The class that defines a method, or the class that is called.
    pub owner: Value,
    pub is_method: bool,
    original: Option<Native>,
    /// The general case, unless something has been wrapped around that, and so must come first.
    general: Option<General>,
}

#[derive(Default)]
pub(crate) struct Builtins {
    /// By [`key`].
    table: RefCell<FxHashMap<i64, &'static Bound>>,
    /// What waits for [`seal`]: each callable, and its key when it was declared.
    declared: RefCell<Vec<(Value, i64, Bound)>>,
    written_in_python: RefCell<Vec<&'static Builtin>>,
}

pub(crate) static BUILTINS: Global<Builtins> = Global::unset();

/// A native function is known by its definition, which its bound forms share.
#[inline(always)]
fn key(callee: Value) -> i64 {
    Native::of(callee).map_or(callee.bits() as i64, Native::address)
}

/// The declaration of a callable.
#[inline(always)]
pub(crate) fn find(callee: Value) -> Option<&'static Bound> {
    BUILTINS.get().table.borrow().get(&key(callee)).copied()
}

/// The declaration of a native callable, or of a function that the library has in Python.
pub fn declaration(callee: Value) -> Option<&'static Builtin> {
    find(Function::of(&callee).map_or(callee, |function| Value::of(function.code())))
        .map(|bound| bound.builtin)
}

/// As [`find`], and specialises to the callee, whose class is known.
#[inline(always)]
pub(crate) fn specialise<O: Observer>(o: &mut O, callee: Val<O>) -> Option<&'static Bound> {
    let bound = find(callee.now)?;
    match Native::field(callee.now.class()) {
        Some(field) => {
            let definition = o.load_word(callee, field);
            o.pin_int(definition);
        }
        None => {
            o.pin(callee);
        }
    }
    Some(bound)
}

/// What the host has for a declaration, and what holds that. If it has nothing, it is given something.
fn locate_or_add(builtin: &'static Builtin) -> (PyObjectRef, PyObjectRef) {
    let (vm, name) = (vm(), builtin.name());
    let holder = match builtin.path.rsplit_once('.') {
        Some((class, _)) => locate(builtin.module, class),
        None => vm.import(builtin.module, 0).expect("the module is native"),
    };
    if let Ok(callable) = holder.get_attr(name, vm) {
        return (holder, callable);
    }
    assert!(
        builtin.general.is_some(),
        "the host has no {}, so it needs a general case",
        builtin.path
    );
    let refuse = move |_: FuncArgs| -> PyResult {
        Err(vm.new_type_error(format!("{}() does not take these arguments", builtin.path)))
    };
    let callable: PyObjectRef = match holder.downcast_ref::<PyType>() {
        Some(class) => {
            let class = rustpython_vm::PyRef::leak(class.to_owned());
            let method: PyObjectRef = vm.new_method(name, class, refuse).into();
            class.set_attr(vm.ctx.intern_str(name), method.clone());
            method
        }
        None => {
            let function: PyObjectRef = vm.new_function(name, refuse).into();
            provide(builtin.module, name, function.clone());
            function
        }
    };
    (holder, callable)
}

/// Gives built-ins to the engine and to the host. This must be done while the engine starts.
pub fn declare(builtins: &'static [Builtin]) {
    for builtin in builtins {
        if builtin.is_python {
            BUILTINS.get().written_in_python.borrow_mut().push(builtin);
        } else {
            let (holder, callable) = locate_or_add(builtin);
            bind(builtin, Value::of(&holder), Owned::from(callable).leak());
        }
    }
}

/// Gives a declaration to a callable that lives for ever.
pub(crate) fn bind(builtin: &'static Builtin, holder: Value, callable: Value) {
    let is_class = callable.downcast::<PyType>().is_some();
    let bound = Bound {
        builtin,
        owner: if is_class { callable } else { holder },
        is_method: callable.class() == heap().classes.descriptor,
        original: Native::of(callable),
        general: builtin.general,
    };
    if let Some(general) = builtin.general.filter(|_| !is_class) {
        wrap_native(callable.object(), move |_, arguments| {
            let spread = Spread::of(&arguments);
            general(bound.given(&spread.values, spread.names.keyword_names()))
                .map(Owned::into_object)
        });
    }
    BUILTINS
        .get()
        .declared
        .borrow_mut()
        .push((callable, key(callable), bound));
}

/// Gives a general case to a class or a method that is made after the start, and lives for ever. The
/// host's own calls of it stay as they are.
pub fn declare_late(builtin: &'static Builtin, owner: Value, callable: Value) {
    let bound = Box::leak(Box::new(Bound {
        builtin,
        owner,
        is_method: callable.class() == heap().classes.descriptor,
        original: Native::of(callable),
        general: builtin.general,
    }));
    BUILTINS
        .get()
        .table
        .borrow_mut()
        .insert(key(callable), bound);
}

/// Fills the table, once all that wraps the host's natives has done so. Whatever wraps one later takes
/// it out of the table.
pub(crate) fn seal() {
    let builtins = BUILTINS.get();
    for (callable, first_key, mut bound) in builtins.declared.take() {
        if key(callable) != first_key {
            bound.general = None;
        }
        builtins
            .table
            .borrow_mut()
            .insert(key(callable), Box::leak(Box::new(bound)));
    }
}

fn find_code<'a>(code: &'a Py<PyCode>, path: &str) -> Option<&'a Py<PyCode>> {
    let inner = code
        .constants
        .iter()
        .filter_map(|constant| constant.as_object().downcast_ref::<PyCode>());
    inner
        .filter(|inner| path.as_bytes().starts_with(inner.qualname.as_bytes()))
        .find_map(|inner| {
            if inner.qualname.as_bytes() == path.as_bytes() {
                Some(inner)
            } else {
                find_code(inner, path)
            }
        })
}

/// Must be told of the code of each module of the standard library, before that runs.
pub(crate) fn learn_module(module: &str, code: &Py<PyCode>) {
    let builtins = BUILTINS.get();
    let declared = builtins.written_in_python.borrow().clone();
    for builtin in declared.into_iter().filter(|it| it.module == module) {
        let Some(code) = find_code(code, builtin.path) else {
            continue;
        };
        if builtin.helper.is_some()
            && let Ok(unit) = Unit::of(code)
        {
            unit.shortcut.set(builtin.helper);
        }
        let bound = Bound {
            builtin,
            owner: Value::NULL,
            is_method: false,
            original: None,
            general: None,
        };
        let code = Value::of(code).retain().leak();
        builtins
            .table
            .borrow_mut()
            .insert(key(code), Box::leak(Box::new(bound)));
    }
}

impl Bound {
    #[inline(always)]
    fn given<'a>(&self, values: &'a [Value], names: &'a [Value]) -> Given<'a> {
        Given {
            values,
            names,
            builtin: self.builtin,
            owner: self.owner,
            original: self.original,
        }
    }

    /// Runs the general case on borrowed arguments, if it can be reached so.
    #[inline]
    pub fn call_generally(
        &self,
        callee: Value,
        values: &[Value],
        names: &[Value],
    ) -> Option<PyResult<Owned>> {
        let general = self.general?;
        let Some(receiver) = Native::of(callee).and_then(|native| native.receiver_in(callee))
        else {
            return Some(general(self.given(values, names)));
        };
        let values: SmallVec<[Value; 8]> = std::iter::once(receiver)
            .chain(values.iter().copied())
            .collect();
        Some(general(self.given(&values, names)))
    }

    /// Tries the helper, and then the direct path. There are no keywords.
    #[inline(always)]
    pub fn call_directly<O: Observer>(&self, o: &mut O, call: &Call<O>) -> Option<Own<O>> {
        let by_helper = self
            .builtin
            .helper
            .and_then(|helper| self.attempt(o, helper, call.arguments));
        by_helper.or_else(|| o.follow(self.builtin.direct?, call))
    }

    #[inline(always)]
    fn attempt<O: Observer>(
        &self,
        o: &mut O,
        helper: &'static Helper,
        arguments: &[Val<O>],
    ) -> Option<Own<O>> {
        let missing = helper.parameters.len().checked_sub(arguments.len())?;
        if missing > self.builtin.optional
            || self.is_method && !o.has_class(*arguments.first()?, self.owner)
        {
            return None;
        }
        let (result, classes) = (o.attempt(helper, arguments)?, &heap().classes);
        let class = match self.builtin.makes {
            Makes::Anything => return Some(result),
            Makes::Owner => self.owner,
            Makes::Bool => classes.bool,
            Makes::Int => classes.int,
            Makes::Str => classes.str,
            Makes::List => classes.list,
        };
        o.assume(result.tag, class);
        Some(result)
    }

    /// Stand-ins are only faster once they are compiled, so without a JIT there is none.
    pub fn choose_stand_in<O: Observer>(
        &self,
        o: &mut O,
        call: &Call<O>,
    ) -> Option<Redirect<O::Tag>> {
        let path = self
            .builtin
            .stand_in
            .filter(|_| engine().tier.get().is_some())?;
        if self.builtin.iterates == Iterates::Lazily && !is_private(o, call) {
            return None;
        }
        o.redirect(path, call)
    }
}

/// Whether the result of a call goes to a built-in that iterates in a way that `accepts` allows, given
/// whether it is the sole argument and whether a loop takes what that gives.
fn goes_to<O: Observer>(
    o: &mut O,
    call: &Call<O>,
    accepts: impl FnOnce(Iterates, bool, bool) -> bool,
) -> bool {
    let Usage::Argument {
        callee,
        is_sole,
        is_looped,
    } = call.usage
    else {
        return false;
    };
    let is_accepted =
        find(callee.now).is_some_and(|bound| accepts(bound.builtin.iterates, is_sole, is_looped));
    if is_accepted {
        o.pin(callee);
    }
    is_accepted
}

/// Whether the result of a call will only be iterated over, once.
pub fn is_private<O: Observer>(o: &mut O, call: &Call<O>) -> bool {
    matches!(call.usage, Usage::Loop)
        || goes_to(o, call, |iterates, is_sole, is_looped| match iterates {
            Iterates::Eagerly => is_sole,
            Iterates::Lazily => is_looped,
            _ => false,
        })
}

/// Whether it will only be asked for one item. As a further argument, it might come back.
pub fn is_stepped_once<O: Observer>(o: &mut O, call: &Call<O>) -> bool {
    goes_to(o, call, |iterates, is_sole, _| {
        iterates == Iterates::OneStep && is_sole
    })
}
