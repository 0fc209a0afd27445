//! `SyntaxError`.

use retic_native::iteration::gather;
use retic_object::{hook_slot, pass_down, vm};
use rustpython_vm::builtins::{PyInt, PyStr};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult, VirtualMachine};

use super::{add_defaults, add_derived, set_text};

fn text(error: PyObjectRef) -> PyResult {
    let vm = vm();
    let (file, line) = (
        error.get_attr("filename", vm)?,
        error.get_attr("lineno", vm)?,
    );
    let file = file
        .downcast_ref::<PyStr>()
        .map(|path| path.to_string_lossy());
    let file = file.as_deref().and_then(|path| path.rsplit('/').next());
    let line = line
        .downcast_ref_if_exact::<PyInt>(vm)
        .map(|line| line.as_bigint());
    let mut text = error.get_attr("msg", vm)?.str(vm)?.as_wtf8().to_owned();
    match (file, line) {
        (Some(file), Some(line)) => text.push_str(&format!(" ({file}, line {line})")),
        (Some(file), None) => text.push_str(&format!(" ({file})")),
        (None, Some(line)) => text.push_str(&format!(" (line {line})")),
        (None, None) => {}
    }
    Ok(vm.new_pyobj(text))
}

/// The place may be any sequence, though the host takes only a tuple.
fn with_place_as_tuple(mut given: FuncArgs) -> PyResult<FuncArgs> {
    if let [_, place] = &mut given.args[..] {
        *place = vm().ctx.new_tuple(gather(place)?).into();
    }
    Ok(given)
}

pub(super) fn install() {
    let class = vm().ctx.exceptions.syntax_error;
    add_defaults(class, &["print_file_and_line"]);
    add_derived(class, "msg", |arguments| arguments.into_iter().next());
    set_text(class, text);
    hook_slot!(class, init, |original,
                             error: PyObjectRef,
                             given: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        original(error, with_place_as_tuple(given)?, vm)
    });
    pass_down!(class, init);
}
