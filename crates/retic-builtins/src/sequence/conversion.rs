//! Calls of a container's class that convert one argument.

/// Takes over the calls of a class itself that have one positional argument and no keywords.
macro_rules! hook_conversion {
    ($class:ident, $convert:expr) => {
        retic_object::hook_slot!(
            heap().classes.$class.as_class(),
            vectorcall,
            |original,
             class: &PyObject,
             values: Vec<PyObjectRef>,
             positional: usize,
             names: Option<&[PyObjectRef]>,
             vm: &VirtualMachine|
             -> PyResult {
                match (&values[..], positional) {
                    ([source], 1) if Value::of(class) == heap().classes.$class => {
                        $convert(Value::of(source)).map(Owned::into_object)
                    }
                    (_, 1) => {
                        let arguments = FuncArgs::from_vectorcall_owned(values, positional, names);
                        let call = class.class().slots.call.load().expect("it is a class");
                        call(class, arguments, vm)
                    }
                    _ => original(class, values, positional, names, vm),
                }
            }
        )
    };
}

pub(crate) use hook_conversion;
