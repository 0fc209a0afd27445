//! Data that the engine hangs on the host's code objects, and that is freed with them.

use std::cell::OnceCell;

use rustpython_vm::builtins::PyCode;
use rustpython_vm::{Py, PyObject};

use crate::Value;
use crate::heap::heap;
use crate::layout::{VTABLE_WORDS, header};
use crate::memory::{address, read, write};

/// The virtual table of code with an attachment, and what its function that frees needs.
#[repr(C)]
struct Hooked {
    vtable: [u64; VTABLE_WORDS],
    host_vtable: u64,
}

/// What was attached to a code object. Every use must name the same `T`.
#[inline(always)]
pub fn attachment<T>(code: &Py<PyCode>) -> Option<&T> {
    // SAFETY: the host never tracks code, so the word is zero until `attach` puts a `Box<T>` there.
    unsafe { (read(Value::of(code).bits(), header::SPARE) as *const T).as_ref() }
}

/// Attaches data to a code object that has none.
pub fn attach<T>(code: &Py<PyCode>, data: T) -> &T {
    thread_local!(static HOOKED: OnceCell<&'static Hooked> = const { OnceCell::new() });
    let base = Value::of(code).bits();
    let hooked = HOOKED.with(|hooked| {
        *hooked.get_or_init(|| {
            let host_vtable = read(base, header::VTABLE);
            let mut vtable = std::array::from_fn(|index| read(host_vtable, 8 * index as i32));
            vtable[heap().layout.vtable.free] = free::<T> as *const () as u64;
            Box::leak(Box::new(Hooked {
                vtable,
                host_vtable,
            }))
        })
    });
    write(base, header::VTABLE, address(hooked));
    write(base, header::SPARE, Box::into_raw(Box::new(data)) as u64);
    attachment(code).expect("it was just attached")
}

unsafe fn free<T>(code: *mut PyObject) {
    let base = code as u64;
    // SAFETY: `attach` set the table to a `Hooked`, and the spare word to a `Box<T>`. With both
    // restored, the object is as the host made it.
    unsafe {
        let host_vtable = (*(read(base, header::VTABLE) as *const Hooked)).host_vtable;
        let data = Box::from_raw(read(base, header::SPARE) as *mut T);
        write(base, header::SPARE, 0);
        write(base, header::VTABLE, host_vtable);
        let free = read(host_vtable, 8 * heap().layout.vtable.free as i32);
        std::mem::transmute::<u64, unsafe fn(*mut PyObject)>(free)(code);
        drop(data);
    }
}
