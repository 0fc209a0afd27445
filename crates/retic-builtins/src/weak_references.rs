//! `weakref.ref` and `weakref.proxy`.

use retic_native::hook_new;
use retic_native::patch::{New, provide};
use retic_object::{Global, vm, weak_callback};
use rustpython_vm::builtins::{PyTypeRef, PyWeak, PyWeakProxy};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::object::Traverse;
use rustpython_vm::types::PyTypeSlots;
use rustpython_vm::{PyObject, PyRef, PyResult, VirtualMachine};

static CALLABLE_PROXY: Global<&'static PyTypeRef> = Global::unset();

/// A callback of `None` is none, so the reference that has no callback is shared.
fn new_reference(original: New, class: PyTypeRef, mut given: FuncArgs) -> PyResult {
    if matches!(&given.args[..], [_, callback] if vm().is_none(callback)) {
        given.args.pop();
    }
    original(class, given, vm())
}

fn new_proxy(original: New, mut class: PyTypeRef, given: FuncArgs) -> PyResult {
    if given
        .args
        .first()
        .is_some_and(|referent| referent.is_callable())
    {
        class = (*CALLABLE_PROXY.get()).clone();
    }
    new_reference(original, class, given)
}

fn call_referent(proxy: &PyObject, given: FuncArgs, vm: &VirtualMachine) -> PyResult {
    // A proxy's one field is private: a weak reference.
    let mut reference = None;
    let proxy: &PyWeakProxy = proxy.try_to_ref::<PyWeakProxy>(vm)?;
    proxy.traverse(&mut |field| reference = Some(field.to_owned()));
    let referent = reference
        .map(|reference| reference.call((), vm))
        .transpose()?;
    match referent.filter(|referent| !vm.is_none(referent)) {
        Some(referent) => referent.call(given, vm),
        None => Err(vm.new_exception_msg(
            vm.ctx.exceptions.reference_error.to_owned(),
            "weakly-referenced object no longer exists".into(),
        )),
    }
}

pub(crate) fn install() {
    let (vm, types) = (vm(), &vm().ctx.types);
    hook_new!(types.weakref_type, new_reference);
    hook_new!(types.weakproxy_type, new_proxy);
    let base = types.weakproxy_type.to_owned();
    let class = vm.ctx.new_class(
        Some("weakref"),
        "CallableProxyType",
        base,
        PyTypeSlots::default(),
    );
    class.slots.call.store(Some(call_referent));
    provide("_weakref", "CallableProxyType", class.clone());
    let callback = |reference: PyRef<PyWeak>| weak_callback(&reference);
    let getter = vm
        .ctx
        .new_readonly_getset("__callback__", types.weakref_type, callback);
    types
        .weakref_type
        .set_str_attr("__callback__", getter, &vm.ctx);
    CALLABLE_PROXY.set(Box::leak(Box::new(class)));
}
