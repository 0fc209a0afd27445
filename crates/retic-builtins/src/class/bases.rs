//! Assigning `__bases__`. The host checks nothing, and keeps a change that has failed half way.

use retic_object::{Global, descendants, vm};
use rustpython_vm::builtins::{PyTuple, PyType, PyTypeRef};
use rustpython_vm::function::PySetterValue;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::order;

/// The host's descriptor.
static HOST: Global<&'static PyObjectRef> = Global::unset();

/// What decides the layout of instances: the nearest native class that adds to it, and the slots.
fn layout(class: &Py<PyType>) -> (usize, usize) {
    let extends = |class: &Py<PyType>, base: &PyTypeRef| {
        // A native class that poses as a Python one, as `Generic` does, may add nothing to `object`.
        let is_static = !class.slots.flags.has_feature(PyTypeFlags::HEAPTYPE);
        (base.base.is_none() && is_static) || base.slots.basicsize != class.slots.basicsize
    };
    let mut natives = class
        .iter_base_chain()
        .filter(|class| class.heaptype_ext.is_none());
    let native = natives.find(|class| class.base.as_ref().is_none_or(|base| extends(class, base)));
    let native = native.unwrap_or(class);
    (native.get_id(), class.slots.member_count)
}

fn check(class: &Py<PyType>, given: &PyObject) -> PyResult<()> {
    let (vm, name) = (vm(), class.name().to_string());
    let refuse = |message: String| Err(vm.new_type_error(message));
    let Some(bases) = given.downcast_ref::<PyTuple>() else {
        return refuse(format!(
            "can only assign tuple to {name}.__bases__, not {}",
            given.class().name()
        ));
    };
    if bases.is_empty() {
        return refuse(format!(
            "can only assign non-empty tuple to {name}.__bases__, not ()"
        ));
    }
    let plain = layout(vm.ctx.types.object_type);
    let old = class.base.as_deref().map_or(plain, layout);
    let mut has_layout = old == plain;
    for base in bases.iter() {
        let Some(base) = base.downcast_ref::<PyType>() else {
            return refuse(format!(
                "{name}.__bases__ must be tuple of classes, not '{}'",
                base.class().name()
            ));
        };
        if base.fast_issubclass(class) {
            return refuse("a __bases__ item causes an inheritance cycle".into());
        }
        if !base.slots.flags.has_feature(PyTypeFlags::BASETYPE) {
            return refuse(format!(
                "type '{}' is not an acceptable base type",
                base.name()
            ));
        }
        let new = layout(base);
        has_layout |= new == old;
        if new != old && new != plain {
            has_layout = false;
            break;
        }
    }
    match (has_layout, &class.base) {
        (false, Some(base)) => refuse(format!(
            "__bases__ assignment: object layout differs from '{}'",
            base.name()
        )),
        _ => Ok(()),
    }
}

/// Leaves in a class's list of subclasses just those that have it as a base, each once.
fn tidy_subclasses(base: &Py<PyType>) {
    let mut seen = Vec::new();
    let old = std::mem::take(&mut *base.subclasses.write());
    let kept = old.into_iter().filter(|weak| {
        let subclass = weak
            .as_object()
            .call((), vm())
            .ok()
            .and_then(|it| it.downcast::<PyType>().ok());
        subclass.is_some_and(|subclass| {
            let is_new = !seen.contains(&subclass.get_id());
            seen.push(subclass.get_id());
            is_new && subclass.bases.read().iter().any(|own| own.is(base))
        })
    });
    let kept = kept.collect();
    *base.subclasses.write() = kept;
}

fn assign(host: &PyObject, class: PyTypeRef, value: PySetterValue) -> PyResult<()> {
    let vm = vm();
    let PySetterValue::Assign(bases) = value else {
        return Err(vm.new_type_error(format!(
            "cannot delete '__bases__' attribute of type '{}'",
            class.name()
        )));
    };
    let set = |bases: PyObjectRef| {
        vm.call_method(host, "__set__", (class.clone(), bases))?;
        order::reorder_with_subclasses(&class)
    };
    if class.heaptype_ext.is_none() {
        return set(bases);
    }
    check(&class, &bases)?;
    // The host takes every subclass to be alive.
    descendants(&class)
        .iter()
        .for_each(|class| tidy_subclasses(class));
    let old = class.bases.read().clone();
    let result = set(bases).or_else(|error| {
        set(bases_of(&old))?;
        Err(error)
    });
    let new = class.bases.read().clone();
    old.iter()
        .chain(&new)
        .for_each(|base| tidy_subclasses(base));
    result
}

fn bases_of(bases: &[PyTypeRef]) -> PyObjectRef {
    let bases = bases.iter().map(|base| base.clone().into());
    vm().ctx.new_tuple(bases.collect()).into()
}

pub(super) fn install() {
    let (context, class) = (&vm().ctx, vm().ctx.types.type_type);
    let host = class
        .get_direct_attr(context.names.__bases__)
        .expect("classes have bases");
    HOST.set(Box::leak(Box::new(host)));
    let get = |class: PyTypeRef| bases_of(&class.bases.read());
    let set = |class: PyTypeRef, value: PySetterValue| assign(HOST.get(), class, value);
    class.set_str_attr(
        "__bases__",
        context.new_static_getset("__bases__", class, get, set),
        context,
    );
}
