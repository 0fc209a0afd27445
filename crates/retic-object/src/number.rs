//! Ints and floats, inline and boxed.

use crate::heap::{Heap, heap};
use crate::{Field, Owned, Pool, Space, Value};

impl Value {
    /// The value of an exact `int` that fits 64 bits.
    #[inline(always)]
    pub fn int(self) -> Option<i64> {
        match self.inline_int() {
            // SAFETY: it has been tested.
            None if self.is_object_of(heap().classes.int) => unsafe { self.boxed_int() },
            inline => inline,
        }
    }

    /// The value of an exact `float`.
    #[inline(always)]
    pub fn float(self) -> Option<f64> {
        match self.inline_float() {
            None if self.is_object_of(heap().classes.float) => {
                // SAFETY: it has been tested.
                Some(f64::from_bits(
                    unsafe { self.word(heap().layout.float) } as u64
                ))
            }
            inline => inline,
        }
    }

    /// Leaves out `i64::MIN`, so that compiled code needs one test of the magnitude.
    ///
    /// # Safety
    /// The value is a pointer to an int.
    #[inline(always)]
    unsafe fn boxed_int(self) -> Option<i64> {
        // SAFETY: by the contract.
        unsafe {
            let layout = &heap().layout;
            let magnitude = self.word(layout.int_magnitude);
            (self.word(layout.int_tag) == layout.int_small_tag && magnitude >= 0).then(|| {
                if self.word(layout.int_sign) as u8 == 0 {
                    -magnitude
                } else {
                    magnitude
                }
            })
        }
    }

    /// Changes a boxed int in place, if it is a record with a single reference.
    pub fn overwrite_int(self, int: i64) -> bool {
        // SAFETY: a record of that pool has these fields, and no other holder sees them change.
        unsafe {
            let is_unshared = Pool::of(self) == Some(heap().pools.int) && self.is_unshared();
            if is_unshared {
                self.set_word(heap().layout.int_magnitude, int.wrapping_abs());
                self.set_word(heap().layout.int_sign, i64::from(int >= 0));
            }
            is_unshared
        }
    }

    /// A new reference, with a boxed number made inline where it fits.
    #[inline(always)]
    pub fn retain_inlined(self) -> Owned {
        self.to_inline().unwrap_or(self).retain()
    }

    #[inline(always)]
    fn to_inline(self) -> Option<Value> {
        // SAFETY: each class is tested before its fields are read.
        unsafe {
            let class = self.is_object().then(|| self.class())?;
            if class == heap().classes.int {
                inline_int(self.boxed_int()?)
            } else if class == heap().classes.float {
                inline_float(f64::from_bits(self.word(heap().layout.float) as u64))
            } else {
                None
            }
        }
    }
}

#[inline(always)]
fn inline_int(int: i64) -> Option<Value> {
    let fits = (int << Value::INT_TAG_WIDTH) >> Value::INT_TAG_WIDTH == int;
    // SAFETY: any word with the tag is an int.
    fits.then_some(unsafe { Value::from_bits(int as u64 | Value::INT_TAG) })
}

#[inline(always)]
fn inline_float(float: f64) -> Option<Value> {
    // SAFETY: only the bits of a NaN could reach the tag of ints, or wrap around to a pointer.
    (!float.is_nan()).then(|| unsafe { Value::from_bits(float.to_bits() + Value::POINTER_LIMIT) })
}

impl Owned {
    #[inline(always)]
    fn of_inline(number: Value) -> Self {
        debug_assert!(!number.is_object());
        // SAFETY: an inline number has no count.
        unsafe { Self::adopt(number) }
    }

    #[inline(always)]
    pub fn from_int(int: i64) -> Self {
        inline_int(int).map_or_else(|| Self::box_int(int), Self::of_inline)
    }

    #[inline(always)]
    pub fn from_float(float: f64) -> Self {
        inline_float(float).map_or_else(|| Self::box_float(float), Self::of_inline)
    }

    pub extern "C" fn box_int(int: i64) -> Self {
        if let Some(cached) = heap()
            .cached_ints
            .get(int.wrapping_sub(Heap::FIRST_CACHED_INT) as usize)
        {
            return cached.retain();
        }
        Self::unshared_int(int)
    }

    /// A box of its own, even for a small int. See [`Value::overwrite_int`].
    #[inline(always)]
    pub fn unshared_int(int: i64) -> Self {
        // SAFETY: these are the words in which the records of the pool differ.
        unsafe {
            let boxed = heap().pools.int.allocate();
            boxed
                .value()
                .set_word(heap().layout.int_magnitude, int.wrapping_abs());
            boxed
                .value()
                .set_word(heap().layout.int_sign, i64::from(int >= 0));
            boxed
        }
    }

    #[inline]
    pub fn from_complex(real: f64, imaginary: f64) -> Self {
        // SAFETY: the two parts are all of the payload.
        unsafe {
            let boxed = heap().pools.complex.allocate();
            for (index, part) in [real, imaginary].into_iter().enumerate() {
                boxed.value().set_word(
                    Field::word(Field::PAYLOAD, Space::Fixed).nth(index),
                    part.to_bits() as i64,
                );
            }
            boxed
        }
    }

    pub extern "C" fn box_float(float: f64) -> Self {
        // SAFETY: the number is all of the payload.
        unsafe {
            let boxed = heap().pools.float.allocate();
            boxed
                .value()
                .set_word(heap().layout.float, float.to_bits() as i64);
            boxed
        }
    }

    /// The same value as a pointer, or null.
    #[inline(always)]
    pub extern "C" fn boxed(self) -> Self {
        let value = self.value();
        match (value.inline_int(), value.inline_float()) {
            (Some(int), _) => Self::box_int(int),
            (_, Some(float)) => Self::box_float(float),
            _ => self,
        }
    }

    /// The same value, inline if it can be.
    #[inline(always)]
    pub fn inlined(self) -> Self {
        self.value().to_inline().map_or(self, Self::of_inline)
    }
}
