//! Native functions and methods. The host heads their documentation with a signature that it has
//! made from the parameters in Rust, which are not those in Python.

use retic_object::{Global, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use rustpython_vm::{Py, PyObjectRef, PyResult};

/// The host's descriptor for `__doc__` in a class.
type Descriptor = Global<&'static PyObjectRef>;

static OF_FUNCTIONS: Descriptor = Global::unset();
static OF_METHODS: Descriptor = Global::unset();

const END_OF_SIGNATURE: &str = ")\n--\n\n";

fn documentation(original: &Descriptor, native: PyObjectRef) -> PyResult {
    let whole = vm().call_if_get_descriptor(original.get(), native)?;
    let text = whole.downcast_ref::<PyStr>().and_then(|text| text.to_str());
    let parts = text.and_then(|text| text.split_once(END_OF_SIGNATURE));
    Ok(match parts {
        Some((_, "")) => vm().ctx.none(),
        Some((_, rest)) => vm().new_pyobj(rest),
        None => whole.clone(),
    })
}

fn hide_signatures(class: &'static Py<PyType>, original: &'static Descriptor) {
    let context = &vm().ctx;
    let name = context.intern_str("__doc__");
    let descriptor = class.get_attr(name).expect("natives have documentation");
    original.set(Box::leak(Box::new(descriptor)));
    let read = move |native: PyObjectRef| documentation(original, native);
    let getter = context.new_readonly_getset("__doc__", class, read);
    class.set_attr(name, getter.into());
    let name = "__text_signature__";
    let getter = context.new_readonly_getset(name, class, |_: PyObjectRef| ());
    class.set_attr(context.intern_str(name), getter.into());
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    hide_signatures(types.builtin_function_or_method_type, &OF_FUNCTIONS);
    hide_signatures(types.method_descriptor_type, &OF_METHODS);
}
