//! Data that the engine hangs on the host's code objects, and that is freed with them.

use std::cell::OnceCell;

use rustpython_vm::builtins::PyCode;
use rustpython_vm::{Py, PyObject};

use crate::heap::heap;
use crate::layout::{VTABLE_WORDS, header, vtable_of};
use crate::{Address, Value};

/// The virtual table of code with an attachment, and what its function that frees needs.
#[repr(C)]
struct Hooked {
    vtable: [u64; VTABLE_WORDS],
    host_vtable: Address,
}

/// What was attached to a code object.
///
/// # Safety
/// Every use of this and of [`attach`] in the process names the same `T`.
#[inline(always)]
pub unsafe fn attachment<T>(code: &Py<PyCode>) -> Option<&T> {
    // SAFETY: the host never tracks code, so the word is zero until `attach` puts a `Box<T>` there.
    unsafe { (Value::of(code).read(header::SPARE) as *const T).as_ref() }
}

/// Attaches data to a code object that has none.
///
/// # Safety
/// As for [`attachment`].
pub unsafe fn attach<T>(code: &Py<PyCode>, data: T) -> &T {
    // SAFETY: the table differs from the host's only in `free`, and the spare word is ours.
    unsafe {
        thread_local!(static HOOKED: OnceCell<&'static Hooked> = const { OnceCell::new() });
        let base = Value::of(code).address();
        let hooked = HOOKED.with(|hooked| {
            *hooked.get_or_init(|| {
                let host_vtable = base.follow(header::VTABLE);
                let mut vtable = vtable_of(code.as_ref());
                vtable[heap().layout.vtable.free] = free::<T> as *const () as u64;
                Box::leak(Box::new(Hooked {
                    vtable,
                    host_vtable,
                }))
            })
        });
        base.write(header::VTABLE, Address::of(hooked).bits());
        base.write(header::SPARE, Box::into_raw(Box::new(data)) as u64);
        attachment(code).expect("it was just attached")
    }
}

/// # Safety
/// The code has an attachment, and no references.
unsafe fn free<T>(code: *mut PyObject) {
    let base = Address::new(code as u64);
    // SAFETY: `attach` set the table to a `Hooked`, and the spare word to a `Box<T>`. With both
    // restored, the object is as the host made it.
    unsafe {
        let host_vtable = (*(base.read(header::VTABLE) as *const Hooked)).host_vtable;
        let data = Box::from_raw(base.read(header::SPARE) as *mut T);
        base.write(header::SPARE, 0);
        base.write(header::VTABLE, host_vtable.bits());
        let free = host_vtable.read(8 * heap().layout.vtable.free as i32);
        std::mem::transmute::<u64, unsafe fn(*mut PyObject)>(free)(code);
        drop(data);
    }
}
