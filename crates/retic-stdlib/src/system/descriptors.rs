//! Calls on file descriptors. Those that may wait go through `read` and `write`, so other threads run.

use std::ffi::CStr;
use std::io;

use retic_native::arguments::count;
use retic_native::iteration::gather;
use retic_native::patch::{add_function, locate};
use retic_native::with_room;
use retic_object::vm;
use rustpython_vm::convert::ToPyException;
use rustpython_vm::function::{ArgBytesLike, ArgMemoryBuffer, FuncArgs, OptionalArg};
use rustpython_vm::ospath::OsPath;
use rustpython_vm::{FromArgs, PyObjectRef, PyResult};

use super::{add_value, checked, with_numbers};

fn read_at(descriptor: i32, length: PyObjectRef, offset: i64) -> PyResult<Vec<u8>> {
    let length = count(&length, "negative length")?;
    let mut buffer = with_room(length)?;
    buffer.resize(length, 0);
    // SAFETY: the buffer has room for that many bytes.
    let read =
        checked(|| unsafe { libc::pread(descriptor, buffer.as_mut_ptr().cast(), length, offset) })?;
    buffer.truncate(read as usize);
    Ok(buffer)
}

fn write_at(descriptor: i32, data: ArgBytesLike, offset: i64) -> PyResult<isize> {
    // SAFETY: the slice has that many bytes.
    checked(|| {
        data.with_ref(|data| unsafe {
            libc::pwrite(descriptor, data.as_ptr().cast(), data.len(), offset)
        })
    })
}

fn read(descriptor: i32, length: usize) -> PyResult<Vec<u8>> {
    let data = locate("posix", "read").call((descriptor, length), vm())?;
    data.try_bytes_like(vm(), <[u8]>::to_vec)
}

fn write(descriptor: i32, data: Vec<u8>) -> PyResult {
    locate("posix", "write").call((descriptor, data), vm())
}

fn read_scattered(descriptor: i32, buffers: PyObjectRef) -> PyResult<usize> {
    let buffers = gather(&buffers)?
        .into_iter()
        .map(|buffer| buffer.try_into_value(vm()));
    let buffers: Vec<ArgMemoryBuffer> = buffers.collect::<PyResult<_>>()?;
    let data = read(descriptor, buffers.iter().map(ArgMemoryBuffer::len).sum())?;
    let mut rest = &data[..];
    for buffer in buffers {
        let (piece, after) = rest.split_at(buffer.len().min(rest.len()));
        buffer.borrow_buf_mut()[..piece.len()].copy_from_slice(piece);
        rest = after;
    }
    Ok(data.len())
}

fn write_gathered(descriptor: i32, buffers: PyObjectRef) -> PyResult {
    let mut data = Vec::new();
    for buffer in gather(&buffers)? {
        buffer.try_bytes_like(vm(), |piece| data.extend_from_slice(piece))?;
    }
    write(descriptor, data)
}

#[derive(FromArgs)]
struct MemoryFile {
    #[pyarg(any)]
    name: OsPath,
    #[pyarg(any, default = libc::MFD_CLOEXEC)]
    flags: u32,
}

fn create_memory_file(MemoryFile { name, flags }: MemoryFile) -> PyResult<i32> {
    let name = name.into_cstring(vm())?;
    // SAFETY: the name ends in a null byte.
    checked(|| unsafe { libc::memfd_create(name.as_ptr(), flags) })
}

fn read_event(descriptor: i32) -> PyResult<u64> {
    let bytes = read(descriptor, size_of::<u64>())?.try_into();
    let short = |_| io::Error::from_raw_os_error(libc::EINVAL).to_pyexception(vm());
    bytes.map(u64::from_ne_bytes).map_err(short)
}

/// For the calls that give the number of their error.
fn without_error(number: i32) -> PyResult<()> {
    match number {
        0 => Ok(()),
        _ => Err(io::Error::from_raw_os_error(number).to_pyexception(vm())),
    }
}

fn terminal_name(descriptor: i32) -> PyResult<String> {
    let mut name = [0_u8; libc::PATH_MAX as usize];
    // SAFETY: the buffer has room for that many bytes.
    without_error(unsafe { libc::ptsname_r(descriptor, name.as_mut_ptr().cast(), name.len()) })?;
    Ok(CStr::from_bytes_until_nul(&name)
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned())
}

fn install_terminals() {
    add_function("posix", "ctermid", || "/dev/tty");
    add_function("posix", "grantpt", |descriptor: i32| {
        with_numbers!(grantpt(descriptor)).map(drop)
    });
    add_function("posix", "login_tty", |descriptor: i32| {
        with_numbers!(login_tty(descriptor)).map(drop)
    });
    add_function("posix", "posix_openpt", |flags: i32| {
        with_numbers!(posix_openpt(flags | libc::O_CLOEXEC))
    });
    add_function("posix", "ptsname", terminal_name);
    add_function("posix", "unlockpt", |descriptor: i32| {
        with_numbers!(unlockpt(descriptor)).map(drop)
    });
}

pub(super) fn install() {
    install_terminals();
    add_function("posix", "pread", read_at);
    add_function("posix", "pwrite", write_at);
    add_function("posix", "readv", read_scattered);
    add_function("posix", "writev", write_gathered);
    // `fsync` does all that this must, and lets other threads run.
    add_function("posix", "fdatasync", |given: FuncArgs| {
        locate("posix", "fsync").call(given, vm())
    });
    add_function(
        "posix",
        "posix_fadvise",
        |descriptor: i32, offset: i64, length: i64, advice: i32| {
            without_error(with_numbers!(posix_fadvise(
                descriptor, offset, length, advice
            ))?)
        },
    );
    add_function(
        "posix",
        "posix_fallocate",
        |descriptor: i32, offset: i64, length: i64| {
            without_error(with_numbers!(posix_fallocate(descriptor, offset, length))?)
        },
    );
    add_function("posix", "memfd_create", create_memory_file);
    add_function("posix", "eventfd", |value: u32, flags: OptionalArg<i32>| {
        let flags = flags.unwrap_or(libc::EFD_CLOEXEC);
        with_numbers!(eventfd(value, flags))
    });
    add_function("posix", "eventfd_read", read_event);
    add_function("posix", "eventfd_write", |descriptor: i32, value: u64| {
        write(descriptor, value.to_ne_bytes().into()).map(drop)
    });
    add_function("posix", "major", |device: u64| libc::major(device));
    add_function("posix", "minor", |device: u64| libc::minor(device));
    add_function("posix", "makedev", |major: u32, minor: u32| {
        libc::makedev(major, minor)
    });
    add_value("posix", "O_ACCMODE", libc::O_ACCMODE);
    add_value("posix", "O_LARGEFILE", libc::O_LARGEFILE);
}
