//! Raw addresses, and word-sized access to the memory there.

use crate::{Field, Owned, Storage, Value};

/// Any address: of an object, a frame or an entry of a table. Making one is safe; using one is not.
///
/// The host keeps every word that we write inside an `UnsafeCell`, or holds no reference to it
/// while we run.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Address(u64);

impl Address {
    pub const NULL: Self = Self(0);

    #[inline(always)]
    pub const fn new(bits: u64) -> Self {
        Self(bits)
    }

    /// The address of a Rust value.
    #[inline(always)]
    pub fn of<T>(place: &T) -> Self {
        Self(std::ptr::from_ref(place) as u64)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The address so many bytes further on.
    #[inline(always)]
    pub const fn offset(self, bytes: i64) -> Self {
        Self(self.0.wrapping_add_signed(bytes))
    }

    /// A pointer to what lies so many bytes further on.
    #[inline(always)]
    pub const fn pointer<T>(self, offset: i32) -> *mut T {
        self.offset(offset as i64).0 as *mut T
    }

    /// # Safety
    /// The word at this offset lies inside a live allocation.
    #[inline(always)]
    pub(crate) unsafe fn read(self, offset: i32) -> u64 {
        // SAFETY: by the contract.
        unsafe { *self.pointer(offset) }
    }

    /// The address that is stored at an offset.
    ///
    /// # Safety
    /// As for [`Self::read`].
    #[inline(always)]
    pub(crate) unsafe fn follow(self, offset: i32) -> Self {
        // SAFETY: by the contract.
        Self(unsafe { self.read(offset) })
    }

    /// # Safety
    /// As for [`Self::read`], and whatever owns the word is valid with its new value.
    #[inline(always)]
    pub(crate) unsafe fn write(self, offset: i32, word: u64) {
        // SAFETY: by the contract.
        unsafe { *self.pointer(offset) = word }
    }

    /// # Safety
    /// What lies here is alive and has the field, which holds a value or null.
    #[inline(always)]
    pub unsafe fn load(self, field: Field) -> Value {
        // SAFETY: by the contract.
        unsafe { Value::from_bits(self.read(field.offset)) }
    }

    /// # Safety
    /// What lies here is alive and has the field.
    #[inline(always)]
    pub unsafe fn word(self, field: Field) -> i64 {
        // SAFETY: by the contract.
        unsafe { self.read(field.offset) as i64 }
    }

    /// # Safety
    /// What lies here is alive and has the field, and is valid with this word in it.
    #[inline(always)]
    pub unsafe fn set_word(self, field: Field, word: i64) {
        // SAFETY: by the contract.
        unsafe { self.write(field.offset, word as u64) }
    }

    /// Stores into a field that owns its value, and gives back what it held.
    ///
    /// # Safety
    /// As for [`Self::load`], and the value is of a kind that the field's readers expect.
    #[inline(always)]
    pub unsafe fn replace(self, field: Field, value: Owned) -> Owned {
        let value = match field.storage {
            Storage::Object => value.boxed(),
            _ => value,
        };
        // SAFETY: by the contract. The field's reference passes to the result.
        unsafe {
            let old = self.load(field);
            self.write(field.offset, value.leak().bits());
            Owned::adopt(old)
        }
    }
}

impl From<Value> for Address {
    #[inline(always)]
    fn from(value: Value) -> Self {
        value.address()
    }
}
