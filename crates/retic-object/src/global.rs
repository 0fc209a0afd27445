//! Statics for the VM's thread.

use std::cell::OnceCell;

/// A static that is set once, at start-up. Like the [`Heap`](crate::Heap), it is only for the VM's
/// thread.
pub struct Global<T>(OnceCell<T>);

// SAFETY: only the VM's thread touches it, as `Heap` assumes.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn unset() -> Self {
        Self(OnceCell::new())
    }

    /// The first value stays, since there may be references to it.
    pub fn set(&self, value: T) {
        self.0.get_or_init(|| value);
    }

    #[inline(always)]
    pub fn get(&self) -> &T {
        self.0.get().expect("start-up sets it")
    }

    /// # Safety
    /// It has been set.
    #[inline(always)]
    pub unsafe fn get_unchecked(&self) -> &T {
        // SAFETY: by the contract.
        unsafe { self.0.get().unwrap_unchecked() }
    }
}
