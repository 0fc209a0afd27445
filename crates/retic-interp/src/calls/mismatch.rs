//! The error for a keyword that does not fit, which the host reports late and with no advice.

use retic_object::{Function, Handle, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyCode, PyStr};
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::suggestion::calculate_suggestions;

/// Refuses a keyword for which a Python function has no parameter. That comes before other faults.
pub(super) fn refuse_unknown_keyword(function: Value, keywords: &[Value]) -> PyResult<()> {
    let (vm, code): (_, &PyCode) = (vm(), Function::expect(&function).code());
    let parameters = &code.varnames[..(code.arg_count + code.kwonlyarg_count) as usize];
    let is_known = |keyword: &&Value| {
        let keyword = keyword.downcast::<PyStr>();
        keyword.is_none_or(|keyword| {
            parameters
                .iter()
                .any(|name| name.as_wtf8() == keyword.as_wtf8())
        })
    };
    let unknown = keywords.iter().find(|keyword| !is_known(keyword));
    let Some(unknown) = unknown.filter(|_| !code.flags.contains(CodeFlags::VARKEYWORDS)) else {
        return Ok(());
    };
    let named = parameters[code.posonlyarg_count as usize..].iter();
    let named: Vec<_> = named.map(|name| name.to_object()).collect();
    let advice = calculate_suggestions(named.iter(), unknown.object());
    Err(vm.new_type_error(format!(
        "{}() got an unexpected keyword argument '{}'{}",
        function.object().get_attr("__qualname__", vm)?.str(vm)?,
        unknown.object().str(vm)?,
        advice
            .map(|name| format!(". Did you mean '{name}'?"))
            .unwrap_or_default()
    )))
}
