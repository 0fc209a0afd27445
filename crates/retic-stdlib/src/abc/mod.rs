//! `isinstance` with abstract classes: their registries, which plans take to be empty, and the answers
//! that they have given.

use std::cell::OnceCell;

use retic_interp::lookup::answers::{self, forget_answers};
use retic_interp::lookup::inheritance::inherits_from_object;
use retic_interp::lookup::resolve::{self, is_function, tests_as};
use retic_interp::lookup::{self};
use retic_interp::runtime::natives::{locate, wrap};
use retic_interp::runtime::plan::{Access, Plan};
use retic_object::{Function, Global, Handle, Name, Native, Owned, Tuple, Value, descendants, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

fn test_instance(original: Native, arguments: FuncArgs) -> PyResult {
    let classes = match &arguments.args[..] {
        [base, instance] => base
            .downcast_ref::<PyType>()
            .map(|base| [instance.class().to_owned(), base.to_owned()]),
        _ => None,
    };
    let answer = original.call(arguments)?;
    if let Some([class, base]) = classes {
        answers::remember_answer(&class, &base, Value::of(&answer) == Value::from_bool(true));
    }
    Ok(answer)
}

thread_local!(static DUMP: OnceCell<Native> = const { OnceCell::new() });

/// Whether anything has been registered with a class, if that is abstract.
fn has_registry(class: &Py<PyType>) -> Option<bool> {
    let dump = DUMP.with(|dump| dump.get().copied())?;
    let parts = dump
        .call(vec![PyObjectRef::from(class.to_owned())].into())
        .ok()?;
    let parts = Owned::from(parts);
    let registry = Tuple::expect(&parts).items().first()?.object();
    Some(registry.length(vm()).ok()? > 0)
}

pub(crate) fn install() {
    TEST.set(
        Value::of(Function::expect(&Value::of(&locate("abc", "ABCMeta.__instancecheck__"))).code())
            .retain()
            .leak(),
    );
    lookup::add_resolver(resolve_instances);
    // This comes before the function is watched as a back door.
    let native = Native::of(Value::of(&locate("_abc", "_get_dump"))).expect("it is native");
    DUMP.with(|dump| dump.set(native).ok());
    wrap("_abc", "_abc_instancecheck", test_instance);
    for function in ["_reset_caches", "_reset_registry"] {
        wrap("_abc", function, |original, arguments| {
            forget_answers();
            original.call(arguments)
        });
    }
    wrap("_abc", "_abc_register", |original, arguments| {
        let class = arguments
            .args
            .first()
            .and_then(|class| class.downcast_ref::<PyType>());
        let bases = class.map(|class| class.mro.read().clone());
        let result = original.call(arguments);
        forget_answers();
        let abstract_bases = bases
            .iter()
            .flatten()
            .filter(|base| base.heaptype_ext.is_some());
        abstract_bases.for_each(|base| base.modified());
        result
    });
}

/// The code of `ABCMeta.__instancecheck__`.
static TEST: Global<Value> = Global::unset();

/// Whether the metaclass of a class tests instances and subclasses as `ABCMeta` does.
fn tests_abstractly(class: &Py<PyType>) -> bool {
    let is_first = |base: &&Py<PyType>| {
        base.base
            .as_ref()
            .is_some_and(|base| base.is(vm().ctx.types.type_type))
    };
    class
        .class()
        .iter_base_chain()
        .find(is_first)
        .is_some_and(|metaclass| {
            let test = metaclass
                .get_attr(vm().ctx.names.__instancecheck__)
                .filter(is_function);
            test.is_some_and(|test| {
                Value::of(Function::expect(&Value::of(&test)).code()) == *TEST.get()
            }) && tests_as(class, metaclass)
        })
}

fn resolve_instances(class: &Py<PyType>, name: Name, access: Access) -> Option<Plan> {
    // An abstract class also has the instances of whatever has been registered below it.
    let is_closed = |class: &Py<PyType>| {
        tests_abstractly(class)
            && has_registry(class) == Some(false)
            && inherits_from_object(class, vm().ctx.names.__subclasshook__)
    };
    let applies = match access {
        Access::Instances => {
            tests_abstractly(class) && descendants(class).iter().all(|class| is_closed(class))
        }
        Access::AbstractInstances => tests_abstractly(class),
        _ => false,
    };
    applies.then(|| resolve::resolve_on_class(class.class(), name))?
}
