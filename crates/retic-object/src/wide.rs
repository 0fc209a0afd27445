//! Ints beyond 63 bits. Those of up to 128 have their digits in their record, since programs that
//! mask to 64 bits make one at every other step.

use rustpython_vm::builtins::PyInt;

use crate::heap::heap;
use crate::layout::header;
use crate::{Integer, Owned, Pool, Value};

/// In a record of two digits.
const DIGITS: i32 = header::SIZE + size_of::<PyInt>() as i32;
pub(crate) const RECORD_SIZE: usize = size_of::<PyInt>() + 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wide {
    pub is_negative: bool,
    pub magnitude: u128,
}

impl From<u128> for Wide {
    #[inline(always)]
    fn from(magnitude: u128) -> Self {
        Self {
            is_negative: false,
            magnitude,
        }
    }
}

impl From<i128> for Wide {
    #[inline(always)]
    fn from(int: i128) -> Self {
        Self {
            is_negative: int < 0,
            magnitude: int.unsigned_abs(),
        }
    }
}

impl Wide {
    #[inline(always)]
    pub fn signed(self) -> Option<i128> {
        i128::try_from(self.magnitude)
            .ok()
            .map(|int| if self.is_negative { -int } else { int })
    }
}

impl Integer<'_> {
    /// The value, if its magnitude fits 128 bits.
    #[inline(always)]
    pub fn wide(self) -> Option<Wide> {
        // SAFETY: an int that is not inline has these fields, and as many digits as they say.
        unsafe {
            if let Some(int) = self.inline_int() {
                return Some(i128::from(int).into());
            }
            let layout = &heap().layout;
            let magnitude = if self.word(layout.int_tag) == layout.int_small_tag {
                u128::from(self.word(layout.int_magnitude) as u64)
            } else {
                if self.word(layout.int_digit_count) != 2 {
                    return None;
                }
                let digits = self.address().follow(layout.int_magnitude.offset);
                u128::from(digits.read(0)) | u128::from(digits.read(8)) << 64
            };
            Some(Wide {
                is_negative: self.word(layout.int_sign) as u8 == 0,
                magnitude,
            })
        }
    }
}

impl Owned {
    #[inline(always)]
    pub fn from_wide(int: Wide) -> Self {
        let Wide {
            is_negative,
            magnitude,
        } = int;
        if magnitude < 1 << (63 - Value::INT_TAG_WIDTH) {
            return Self::from_int(if is_negative {
                -(magnitude as i64)
            } else {
                magnitude as i64
            });
        }
        let (layout, pools, high) = (&heap().layout, &heap().pools, (magnitude >> 64) as u64);
        // SAFETY: the record gets all the words of an int of its size.
        unsafe {
            let record = if high == 0 { pools.int } else { pools.wide_int }.allocate();
            let int = record.value();
            int.set_word(layout.int_sign, i64::from(!is_negative));
            if high == 0 {
                int.set_word(layout.int_magnitude, magnitude as i64);
            } else {
                // The tag is the capacity of a vector, which is never dropped.
                int.set_word(layout.int_tag, 2);
                int.set_word(layout.int_digit_count, 2);
                int.set_word(layout.int_magnitude, int.bits() as i64 + i64::from(DIGITS));
                int.write(DIGITS, magnitude as u64);
                int.write(DIGITS + 8, high);
            }
            record
        }
    }

    /// An int of any size.
    #[inline]
    pub fn from_big(int: PyInt) -> Self {
        // SAFETY: a free record has room for an int, and holds none.
        unsafe {
            let record = heap().pools.big_int.allocate();
            record.payload::<PyInt>().write(int);
            record.inlined()
        }
    }
}

/// # Safety
/// The int is a dead record of this pool, whose kind is `Digits`.
#[inline(never)]
pub(crate) unsafe fn destroy(int: Value, pool: &Pool) {
    // SAFETY: `from_big` wrote it, and nothing refers to it any more.
    unsafe {
        int.payload::<PyInt>().drop_in_place();
        pool.push(int);
    }
}
