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

use crate::handles::wrong_class;
use crate::heap::heap;
use crate::release::{DEAD_COUNT, INTERNED, destroy};
use crate::{Address, Field, layout::header};

/// An attribute or variable name.
pub type Name = &'static PyStrInterned;

/// A borrowed Python value, or null.
///
/// # What safe code must see to
///
/// A `Value` is `Copy` and owns nothing, as a register of the engine must. So no lifetime says how
/// long its object lives: whoever uses one must know that something still owns the object, and
/// must [`retain`](Self::retain) it before running code that could drop that owner. A reference or
/// a handle that is borrowed from it is good for just as long.
///
/// Null is no Python value. The tests for a class refuse it, but asking for its class, or hashing
/// it, reads the unmapped first page, and so ends the process.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    pub const NULL: Self = Self(0);
    /// The first word that is not a pointer, and what is added to a float's bits.
    pub const POINTER_LIMIT: u64 = 1 << 48;
    pub const INT_TAG: u64 = !0 << (64 - Self::INT_TAG_WIDTH);
    pub const INT_TAG_WIDTH: u32 = 13;

    /// # Safety
    /// The bits are those of a value, or zero.
    #[inline(always)]
    pub const unsafe fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn of(object: &(impl AsObject + ?Sized)) -> Self {
        Self(Address::of(object.as_object()).bits())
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
        self.type_object().name().to_string()
    }

    /// The value's `type()`. It must not be null.
    #[inline(always)]
    pub fn class(self) -> Value {
        if self.0 < Self::POINTER_LIMIT {
            // SAFETY: it is an object, and each has a class.
            unsafe { self.load(Field::CLASS) }
        } else if self.0 >= Self::INT_TAG {
            heap().classes.int
        } else {
            heap().classes.float
        }
    }

    #[inline(always)]
    pub const fn address(self) -> Address {
        Address::new(self.0)
    }

    /// Whether this is a pointer to an object of exactly this class.
    #[inline(always)]
    pub fn is_object_of(self, class: Value) -> bool {
        // SAFETY: it has been tested.
        self.is_object() && unsafe { self.load(Field::CLASS) } == class
    }

    /// Whether this is a pointer to an object of this class or of a subclass.
    pub fn is_instance_of(self, class: Value) -> bool {
        self.is_object() && self.type_object().fast_issubclass(class.as_class())
    }

    /// The value's `type()`, as the host has it.
    #[inline(always)]
    pub fn type_object(&self) -> &Py<PyType> {
        // SAFETY: it is a class, which the value keeps alive.
        unsafe { self.class().cast_unchecked() }
    }

    /// The host object. This panics if the value is an inline number or null.
    #[inline(always)]
    #[track_caller]
    pub fn object(&self) -> &PyObject {
        if !self.is_object() {
            wrong_class(*self, "an object");
        }
        // SAFETY: it has been tested.
        unsafe { self.object_unchecked() }
    }

    /// # Safety
    /// The value is a pointer, and its object stays alive for `'a`.
    #[inline(always)]
    pub unsafe fn object_unchecked<'a>(self) -> &'a PyObject {
        debug_assert!(self.is_object());
        // SAFETY: by the contract.
        unsafe { &*self.address().pointer(0) }
    }

    /// The host object, if it has the payload `T`.
    #[inline(always)]
    pub fn downcast<T: PyPayload>(&self) -> Option<&Py<T>> {
        self.is_object().then(|| self.object().downcast_ref())?
    }

    /// The host object. This panics unless it has the payload `T`.
    #[inline(always)]
    #[track_caller]
    pub fn cast<T: PyPayload>(&self) -> &Py<T> {
        (self.downcast()).unwrap_or_else(|| wrong_class(*self, std::any::type_name::<T>()))
    }

    /// # Safety
    /// As for [`Self::object_unchecked`], and the object has the payload `T`.
    #[inline(always)]
    pub unsafe fn cast_unchecked<'a, T: PyPayload>(self) -> &'a Py<T> {
        // SAFETY: by the contract.
        unsafe { self.object_unchecked().downcast_unchecked_ref() }
    }

    /// The class that the value is. This panics if it is none.
    #[inline(always)]
    #[track_caller]
    pub fn as_class(&self) -> &Py<PyType> {
        if !self.is_object_of(heap().classes.class) {
            return self.cast();
        }
        // SAFETY: it has been tested.
        unsafe { self.cast_unchecked() }
    }

    /// The name that the value was made from. This panics if there was none.
    #[inline(always)]
    #[track_caller]
    pub fn as_name(self) -> Name {
        if !self.is_interned() {
            wrong_class(self, "an interned string");
        }
        // SAFETY: it has been tested.
        unsafe { self.as_name_unchecked() }
    }

    #[inline(always)]
    pub(crate) fn is_interned(self) -> bool {
        // SAFETY: it has been tested.
        self.is_object_of(heap().classes.str) && unsafe { self.read(header::COUNT) } & INTERNED != 0
    }

    /// # Safety
    /// The value has been made from a [`Name`].
    #[inline(always)]
    pub unsafe fn as_name_unchecked(self) -> Name {
        // SAFETY: a `PyStrInterned` is a transparent wrapper of a string object that is never freed.
        unsafe { &*self.address().pointer(0) }
    }

    /// A reference that the host can keep. An inline number gets a box.
    #[inline]
    pub fn to_object(self) -> PyObjectRef {
        self.retain().into_object()
    }

    #[inline(always)]
    pub fn retain(self) -> Owned {
        if self.is_object() {
            // SAFETY: it has been tested.
            unsafe { self.add_reference() };
        }
        Owned(self)
    }

    /// # Safety
    /// The value is a pointer.
    #[inline(always)]
    pub(crate) unsafe fn add_reference(self) {
        // SAFETY: by the contract.
        unsafe { self.write(header::COUNT, self.read(header::COUNT) + 1) }
    }

    /// Says whether that was the last reference. The caller must then free the object.
    ///
    /// # Safety
    /// The value is a pointer, and the caller owns the reference.
    #[inline(always)]
    pub(crate) unsafe fn remove_reference(self) -> bool {
        // SAFETY: by the contract.
        unsafe {
            let count = self.read(header::COUNT) - 1;
            self.write(header::COUNT, count);
            count == DEAD_COUNT
        }
    }

    /// Whether this is a pointer to an object that has just one reference.
    #[inline(always)]
    pub fn is_unshared(self) -> bool {
        // SAFETY: it has been tested.
        self.is_object() && unsafe { self.read(header::COUNT) } == crate::FRESH_COUNT
    }

    /// Where the payload of the object is.
    #[inline(always)]
    pub(crate) fn payload<T>(self) -> *mut T {
        self.address().pointer(header::SIZE)
    }

    /// # Safety
    /// As for [`Address::read`].
    #[inline(always)]
    pub(crate) unsafe fn read(self, offset: i32) -> u64 {
        // SAFETY: by the contract.
        unsafe { self.address().read(offset) }
    }

    /// # Safety
    /// As for [`Address::write`].
    #[inline(always)]
    pub(crate) unsafe fn write(self, offset: i32, word: u64) {
        // SAFETY: by the contract.
        unsafe { self.address().write(offset, word) }
    }

    /// # Safety
    /// As for [`Address::load`].
    #[inline(always)]
    pub unsafe fn load(self, field: Field) -> Value {
        // SAFETY: by the contract.
        unsafe { self.address().load(field) }
    }

    /// # Safety
    /// As for [`Address::word`].
    #[inline(always)]
    pub unsafe fn word(self, field: Field) -> i64 {
        // SAFETY: by the contract.
        unsafe { self.address().word(field) }
    }

    /// # Safety
    /// As for [`Address::set_word`].
    #[inline(always)]
    pub unsafe fn set_word(self, field: Field, word: i64) {
        // SAFETY: by the contract.
        unsafe { self.address().set_word(field, word) }
    }

    /// # Safety
    /// As for [`Address::replace`].
    #[inline(always)]
    pub unsafe fn replace(self, field: Field, value: Owned) -> Owned {
        // SAFETY: by the contract.
        unsafe { self.address().replace(field, value) }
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
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Owned(Value);

impl std::ops::Deref for Owned {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.0
    }
}

impl Owned {
    pub const NULL: Self = Self(Value::NULL);

    /// Takes over a count that something else held.
    ///
    /// # Safety
    /// The caller owns that count, and gives it up.
    #[inline(always)]
    pub unsafe fn adopt(value: Value) -> Self {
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
        // SAFETY: this owned one reference, and an object that has lost its last is dead.
        unsafe {
            if self.is_object() && self.remove_reference() {
                destroy(self.0);
            }
        }
    }
}
