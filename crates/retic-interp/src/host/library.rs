//! The code of the standard library, as the import system takes it out of the binary.

use rustpython_vm::builtins::{PyCode, PyStr};

use crate::registry::builtin;
use crate::runtime::natives::wrap;

pub(super) fn install() {
    wrap("_imp", "get_frozen_object", |original, arguments| {
        // With a second argument, the code comes from the caller.
        let name = match &arguments.args[..] {
            [name] => name.downcast_ref::<PyStr>().map(ToOwned::to_owned),
            _ => None,
        };
        let code = original.call(arguments)?;
        if let Some((name, code)) = name
            .as_ref()
            .and_then(|it| it.to_str())
            .zip(code.downcast_ref::<PyCode>())
        {
            builtin::learn_module(name, code);
        }
        Ok(code)
    });
}
