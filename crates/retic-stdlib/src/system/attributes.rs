//! The extended attributes of files, which `shutil.copy2` keeps.

use std::ffi::{CString, OsStr};
use std::os::unix::ffi::OsStrExt;

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::is_true;
use retic_native::patch::add_function;
use retic_object::vm;
use rustpython_vm::builtins::PyInt;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::ospath::OsPath;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::{add_value, checked};

/// The most bytes that a value may have, or a list of names.
const LARGEST: usize = 1 << 16;

enum Target {
    Descriptor(i32),
    Followed(CString),
    Link(CString),
}

fn c_string(path: PyObjectRef) -> PyResult<CString> {
    path.try_into_value::<OsPath>(vm())?.into_cstring(vm())
}

/// Makes a call on a file, and names the file in its error.
fn on_file(
    file: PyObjectRef,
    follows_links: Option<PyObjectRef>,
    mut call: impl FnMut(&Target) -> isize,
) -> PyResult<usize> {
    let target = match (
        file.downcastable::<PyInt>(),
        follows_links.map_or(Ok(true), is_true)?,
    ) {
        (true, true) => Target::Descriptor(file.clone().try_into_value(vm())?),
        (true, false) => {
            return Err(vm().new_value_error("cannot use fd and follow_symlinks together"));
        }
        (false, true) => Target::Followed(c_string(file.clone())?),
        (false, false) => Target::Link(c_string(file.clone())?),
    };
    checked(|| call(&target))
        .map(isize::cast_unsigned)
        .or_else(|error| {
            error.as_object().set_attr("filename", file, vm())?;
            Err(error)
        })
}

/// Calls the one of three functions that suits a target.
macro_rules! by_target {
    ($by_descriptor:ident, $by_path:ident, $by_link:ident, $($argument:expr),*) => {
        // SAFETY: each name ends in a null byte, and each buffer comes with its length.
        |target| unsafe {
            (match target {
                Target::Descriptor(descriptor) => libc::$by_descriptor(*descriptor, $($argument),*),
                Target::Followed(path) => libc::$by_path(path.as_ptr(), $($argument),*),
                Target::Link(path) => libc::$by_link(path.as_ptr(), $($argument),*),
            }) as isize
        }
    };
}

fn get(given: FuncArgs) -> PyResult<Vec<u8>> {
    let ([file, name], [_, follows]) =
        Arguments::new("getxattr", given).named(["path", "attribute"], ["*", "follow_symlinks"])?;
    let (name, mut value) = (c_string(name)?, vec![0_u8; LARGEST]);
    let room = value.as_mut_ptr().cast();
    let length = on_file(
        file,
        follows,
        by_target!(fgetxattr, getxattr, lgetxattr, name.as_ptr(), room, LARGEST),
    )?;
    Ok(value[..length].to_vec())
}

fn set(given: FuncArgs) -> PyResult<()> {
    let ([file, name, value], [flags, _, follows]) = Arguments::new("setxattr", given).named(
        ["path", "attribute", "value"],
        ["flags", "*", "follow_symlinks"],
    )?;
    let (name, value) = (c_string(name)?, value.try_bytes_like(vm(), <[u8]>::to_vec)?);
    let (start, flags) = (
        value.as_ptr().cast(),
        flags.map_or(Ok(0), |flags| size(&flags))? as i32,
    );
    on_file(
        file,
        follows,
        by_target!(
            fsetxattr,
            setxattr,
            lsetxattr,
            name.as_ptr(),
            start,
            value.len(),
            flags
        ),
    )
    .map(drop)
}

fn remove(given: FuncArgs) -> PyResult<()> {
    let ([file, name], [_, follows]) = Arguments::new("removexattr", given)
        .named(["path", "attribute"], ["*", "follow_symlinks"])?;
    let name = c_string(name)?;
    on_file(
        file,
        follows,
        by_target!(fremovexattr, removexattr, lremovexattr, name.as_ptr()),
    )
    .map(drop)
}

fn list(given: FuncArgs) -> PyResult<Vec<PyObjectRef>> {
    let ([], [file, _, follows]) =
        Arguments::new("listxattr", given).named([], ["path", "*", "follow_symlinks"])?;
    let (file, mut names) = (
        unless_none(file).unwrap_or_else(|| vm().new_pyobj(".")),
        vec![0_u8; LARGEST],
    );
    let room = names.as_mut_ptr().cast();
    let length = on_file(
        file,
        follows,
        by_target!(flistxattr, listxattr, llistxattr, room, LARGEST),
    )?;
    let names = names[..length]
        .split(|&byte| byte == 0)
        .filter(|name| !name.is_empty());
    Ok(names
        .map(|name| vm().fsdecode(OsStr::from_bytes(name)).into())
        .collect())
}

pub(super) fn install() {
    add_function("posix", "getxattr", get);
    add_function("posix", "listxattr", list);
    add_function("posix", "removexattr", remove);
    add_function("posix", "setxattr", set);
    add_value("posix", "XATTR_SIZE_MAX", LARGEST);
}
