//! One-word values.
//!
//! | Bits | Meaning |
//! |---|---|
//! | `0` | no value: an unbound variable or an absent field |
//! | below 2^48 | a pointer to a host object, which may itself be an int or a float |
//! | top 13 bits set | an int of 51 bits |
//! | anything else | a float's bits plus 2^48 |
//!
//! A NaN is never inline: containers compare it by identity, so it needs one.

use std::ptr::NonNull;

use rustpython_vm::builtins::{PyStrInterned, PyType};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyPayload, PyRef};

use crate::heap::heap;
use crate::memory::{address, read, write};
use crate::release::{DEAD_COUNT, destroy};
use crate::{Field, layout::header};

/// An attribute or variable name.
pub type Name = &'static PyStrInterned;

/// A borrowed Python value.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    pub const NULL: Self = Self(0);
    /// The first word that is not a pointer, and what is added to a float's bits.
    pub const POINTER_LIMIT: u64 = 1 << 48;
    pub const INT_TAG: u64 = !0 << (64 - Self::INT_TAG_WIDTH);
    pub const INT_TAG_WIDTH: u32 = 13;

    #[inline(always)]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn of(object: &(impl AsObject + ?Sized)) -> Self {
        Self(address(object.as_object()))
    }

    #[inline(always)]
    pub fn of_name(name: Name) -> Self {
        Self::of(name.as_object())
    }

    /// The interned string with this text.
    pub fn intern(text: &str) -> Self {
        Self::of_name(crate::vm().ctx.intern_str(text))
    }

    #[inline(always)]
    pub const fn small(int: i32) -> Self {
        Self(int as i64 as u64 | Self::INT_TAG)
    }

    #[inline(always)]
    pub fn from_bool(flag: bool) -> Self {
        heap().bools[usize::from(flag)]
    }

    #[inline(always)]
    pub fn none() -> Self {
        heap().none
    }

    #[inline(always)]
    pub fn is_null(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn is_object(self) -> bool {
        self.0.wrapping_sub(1) < Self::POINTER_LIMIT - 1
    }

    #[inline(always)]
    pub fn inline_int(self) -> Option<i64> {
        (self.0 >= Self::INT_TAG)
            .then_some((self.0 << Self::INT_TAG_WIDTH) as i64 >> Self::INT_TAG_WIDTH)
    }

    #[inline(always)]
    pub fn inline_float(self) -> Option<f64> {
        let bits = self.0.wrapping_sub(Self::POINTER_LIMIT);
        (bits < Self::INT_TAG - Self::POINTER_LIMIT).then(|| f64::from_bits(bits))
    }

    /// The name of the value's class, for a message.
    pub fn class_name(self) -> String {
        self.class().as_class().name().to_string()
    }

    /// The value's `type()`. It must not be null.
    #[inline(always)]
    pub fn class(self) -> Value {
        if self.0 < Self::POINTER_LIMIT {
            Self(read(self.0, header::CLASS))
        } else if self.0 >= Self::INT_TAG {
            heap().classes.int
        } else {
            heap().classes.float
        }
    }

    /// The host object. The value must be a pointer.
    #[inline(always)]
    pub fn object<'a>(self) -> &'a PyObject {
        debug_assert!(self.is_object());
        // SAFETY: by the crate's contract the object is alive.
        unsafe { &*(self.0 as *const PyObject) }
    }

    /// The host object, if it has the payload `T`.
    #[inline(always)]
    pub fn downcast<'a, T: PyPayload>(self) -> Option<&'a Py<T>> {
        self.is_object().then(|| self.object().downcast_ref())?
    }

    /// The host object, which must have the payload `T`.
    #[inline(always)]
    pub fn cast<'a, T: PyPayload>(self) -> &'a Py<T> {
        // SAFETY: by the crate's contract the caller has tested the class.
        unsafe { self.object().downcast_unchecked_ref() }
    }

    /// The value, which must be a class.
    #[inline(always)]
    pub fn as_class<'a>(self) -> &'a Py<PyType> {
        self.cast()
    }

    /// The value, which must have been made from a [`Name`].
    #[inline(always)]
    pub fn as_name(self) -> Name {
        // SAFETY: a `PyStrInterned` is a transparent wrapper of a string object that is never freed.
        unsafe { &*(self.0 as *const PyStrInterned) }
    }

    /// A reference that the host can keep. An inline number gets a box.
    #[inline]
    pub fn to_object(self) -> PyObjectRef {
        self.retain().into_object()
    }

    #[inline(always)]
    pub fn retain(self) -> Owned {
        if self.is_object() {
            write(self.0, header::COUNT, read(self.0, header::COUNT) + 1);
        }
        Owned(self)
    }

    /// Reads a field of this object, or of the raw address that this word is.
    #[inline(always)]
    pub fn get(self, field: Field) -> Value {
        Self(read(self.0, field.offset))
    }

    #[inline(always)]
    pub fn word(self, field: Field) -> i64 {
        read(self.0, field.offset) as i64
    }

    #[inline(always)]
    pub fn set_word(self, field: Field, word: i64) {
        write(self.0, field.offset, word as u64);
    }

    /// Stores into a field that owns its value, and gives back what it held.
    #[inline(always)]
    pub fn replace(self, field: Field, value: Owned) -> Owned {
        let value = match field.storage {
            crate::Storage::Object => value.boxed(),
            _ => value,
        };
        let old = self.get(field);
        write(self.0, field.offset, value.leak().0);
        Owned(old)
    }

    /// Python's `is`. Numbers have no identity of their own while they are inline, so two ints of
    /// 64 bits, or two floats that are not NaN, are identical when their bits are.
    #[inline(always)]
    pub fn is(self, other: Value) -> bool {
        self == other || {
            let class = self.class();
            (class == heap().classes.int || class == heap().classes.float)
                && self.is_same_number(other)
        }
    }

    fn is_same_number(self, other: Value) -> bool {
        match (self.int(), self.float()) {
            (Some(int), _) => other.int() == Some(int),
            (_, Some(float)) => {
                !float.is_nan() && other.float().map(f64::to_bits) == Some(float.to_bits())
            }
            _ => false,
        }
    }
}

/// A value with one reference count of its own. It may be null.
#[derive(Debug)]
#[repr(transparent)]
pub struct Owned(Value);

impl Owned {
    pub const NULL: Self = Self(Value::NULL);

    /// Takes over a count that something else held.
    #[inline(always)]
    pub fn adopt(value: Value) -> Self {
        Self(value)
    }

    /// Hands the count over to the caller.
    #[inline(always)]
    pub fn leak(self) -> Value {
        std::mem::ManuallyDrop::new(self).0
    }

    #[inline(always)]
    pub fn value(&self) -> Value {
        self.0
    }

    #[inline(always)]
    pub fn none() -> Self {
        Value::none().retain()
    }

    #[inline(always)]
    pub fn from_bool(flag: bool) -> Self {
        Value::from_bool(flag).retain()
    }

    /// The value as a host reference. It must not be null.
    #[inline]
    pub fn into_object(self) -> PyObjectRef {
        let pointer = NonNull::new(self.boxed().leak().0 as *mut PyObject).expect("a value");
        // SAFETY: `boxed` gave a pointer to an object, whose count passes to the host.
        unsafe { PyObjectRef::from_raw(pointer) }
    }

    /// The value as a host reference, or `None` for null.
    pub fn into_option(self) -> Option<PyObjectRef> {
        (!self.0.is_null()).then(|| self.into_object())
    }
}

impl From<PyObjectRef> for Owned {
    #[inline]
    fn from(object: PyObjectRef) -> Self {
        Self(Value(object.into_raw().as_ptr() as u64)).inlined()
    }
}

impl<T: PyPayload> From<PyRef<T>> for Owned {
    #[inline]
    fn from(object: PyRef<T>) -> Self {
        PyObjectRef::from(object).into()
    }
}

impl From<Option<PyObjectRef>> for Owned {
    fn from(object: Option<PyObjectRef>) -> Self {
        object.map_or(Self::NULL, Self::from)
    }
}

impl Clone for Owned {
    #[inline(always)]
    fn clone(&self) -> Self {
        self.0.retain()
    }
}

impl Drop for Owned {
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.is_object() {
            let count = read(self.0.0, header::COUNT) - 1;
            write(self.0.0, header::COUNT, count);
            if count == DEAD_COUNT {
                destroy(self.0);
            }
        }
    }
}
