//! `os.mkfifo`.

use retic_native::patch::{add_function, native};
use retic_object::vm;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{FromArgs, PyObjectRef, PyResult};

/// The kind of file, in the top bits of a mode.
const PIPE: u32 = 0o010_000;

#[derive(FromArgs)]
struct Arguments {
    #[pyarg(any)]
    path: PyObjectRef,
    #[pyarg(any, default = 0o666)]
    mode: u32,
    #[pyarg(named, default)]
    dir_fd: Option<PyObjectRef>,
}

pub(super) fn install() {
    let (vm, make_node) = (vm(), native("posix", "mknod"));
    let make = move |given: Arguments| -> PyResult {
        let (mode, device) = (vm.new_pyobj(given.mode | PIPE), vm.new_pyobj(0));
        let mut arguments = FuncArgs::from(vec![given.path, mode, device]);
        let folder = given.dir_fd.map(|folder| ("dir_fd".to_owned(), folder));
        arguments.kwargs.extend(folder);
        make_node.call(arguments)
    };
    add_function("posix", "mkfifo", make);
}
