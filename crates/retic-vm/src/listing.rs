//! The disassembly of a module.

use retic_infer::ExactClass;
use retic_interp::{Unit, engine};
use rustpython_vm::AsObject;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;

use crate::loader;

pub(crate) fn fact(index: u32) -> String {
    let fact = engine().checks.fact(index);
    let class = match fact.class {
        ExactClass::Instance(name) => name.qualname,
        ExactClass::None => "None".into(),
        builtin => format!("{builtin:?}").to_lowercase(),
    };
    if fact.or_none {
        class + " or None"
    } else {
        class
    }
}

fn site(index: u32) -> String {
    let site = loader::site(index).1;
    format!("{} ({})", site.expected, site.subject)
}

/// Lists a code object and those within it.
pub(crate) fn of(code: &Py<PyCode>) -> String {
    let body = match Unit::of(code) {
        Ok(unit) => unit.bytecode.disassemble(code, &site, &fact),
        Err(reason) => format!("      runs on the host's interpreter: {reason}\n"),
    };
    let inner = code
        .constants
        .iter()
        .filter_map(|constant| constant.as_object().downcast_ref::<PyCode>());
    let inner = inner.filter(|inner| inner.obj_name.as_bytes() != b"__annotate__");
    inner.fold(format!("{}:\n{body}", code.qualname), |text, inner| {
        format!("{text}\n{}", of(inner))
    })
}
