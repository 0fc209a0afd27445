//! The digits of a number, as an integer that is in a machine word whenever it fits.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use malachite_bigint::BigUint;
use num_integer::Integer;
use num_traits::ToPrimitive;

use self::Form::{Big, Small};

/// The powers of ten that fit a word.
const POWERS: [u128; 39] = {
    let (mut powers, mut index) = ([1; 39], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// Packed, since objects that hold one are aligned only to eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(8))]
struct Word(u128);

/// `Big` is only for what `Small` cannot hold, which makes the derived order right.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Small(Word),
    Big(Rc<BigUint>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coefficient(Form);

impl From<u128> for Coefficient {
    #[inline]
    fn from(word: u128) -> Self {
        Self(Small(Word(word)))
    }
}

impl From<BigUint> for Coefficient {
    fn from(big: BigUint) -> Self {
        match big.to_u128() {
            Some(word) => word.into(),
            None => Self(Big(Rc::new(big))),
        }
    }
}

/// A loop at a high precision needs the same few large powers again and again.
pub(crate) fn power_of_ten(exponent: i64) -> Rc<BigUint> {
    type Slot = Option<(i64, Rc<BigUint>)>;
    const SLOTS: usize = 128;
    const LARGEST_KEPT: i64 = 1 << 18;
    thread_local! {
        static KEPT: RefCell<[Slot; SLOTS]> =
            const { RefCell::new([const { None }; SLOTS]) };
    }
    KEPT.with_borrow_mut(|kept| match &mut kept[exponent as usize % SLOTS] {
        Some((known, power)) if *known == exponent => power.clone(),
        slot => {
            let power = Rc::new(BigUint::from(10_u8).pow(exponent as u32));
            if exponent <= LARGEST_KEPT {
                *slot = Some((exponent, power.clone()));
            }
            power
        }
    })
}

/// At least the number of digits of an integer with so many bits.
#[inline]
fn digits_in_bits(bits: u64) -> i64 {
    /// The logarithm of two, rounded up, as a fraction of 2^64.
    const LOG_2: u128 = 0x4d10_4d42_7de7_fbcd;
    ((u128::from(bits) * LOG_2) >> 64) as i64 + 1
}

#[inline]
fn divide_words(dividend: u128, divisor: u128) -> (u128, u128) {
    let quotient = match (u64::try_from(dividend), u64::try_from(divisor)) {
        (Ok(dividend), Ok(divisor)) => u128::from(dividend / divisor),
        _ => dividend / divisor,
    };
    (quotient, dividend - quotient * divisor)
}

impl Coefficient {
    pub const ZERO: Self = Self(Small(Word(0)));
    pub const ONE: Self = Self(Small(Word(1)));

    /// From ASCII digits, of which there may be none.
    pub fn parse(digits: impl Iterator<Item = u8> + Clone) -> Self {
        let values = digits.map(|digit| digit - b'0');
        let append = |word: u128, digit| word.checked_mul(10)?.checked_add(u128::from(digit));
        match values.clone().try_fold(0, append) {
            Some(word) => word.into(),
            None => BigUint::from_radix_be(&values.collect::<Vec<_>>(), 10)
                .expect("they are digits")
                .into(),
        }
    }

    #[inline]
    pub fn word(&self) -> Option<u128> {
        match self.0 {
            Small(Word(word)) => Some(word),
            Big(_) => None,
        }
    }

    pub fn big(&self) -> Cow<'_, BigUint> {
        match self.0 {
            Small(Word(word)) => Cow::Owned(word.into()),
            Big(ref big) => Cow::Borrowed(big),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.word() == Some(0)
    }

    pub fn is_odd(&self) -> bool {
        (self.word()).map_or_else(|| self.big().is_odd(), |word| word % 2 == 1)
    }

    /// The number of digits or one more, at no cost.
    #[inline]
    pub fn most_digits(&self) -> i64 {
        match self.0 {
            Small(Word(word)) => {
                let most = digits_in_bits(u64::from(u128::BITS - word.leading_zeros()));
                most - i64::from(word | 1 < POWERS[most as usize - 1])
            }
            Big(ref big) => digits_in_bits(big.bits()),
        }
    }

    /// Zero has one digit.
    #[inline]
    pub fn digits(&self) -> i64 {
        let most = self.most_digits();
        match &self.0 {
            Big(big) if digits_in_bits(big.bits() - 1) < most => {
                most - i64::from(**big < *power_of_ten(most - 1))
            }
            _ => most,
        }
    }

    /// With more zeros at its end.
    #[inline]
    pub fn padded(&self, zeros: i64) -> Self {
        let power = POWERS.get(zeros as usize);
        let product = (self.word().zip(power)).and_then(|(word, &power)| word.checked_mul(power));
        match product {
            Some(word) => word.into(),
            None if zeros == 0 || self.is_zero() => self.clone(),
            None => (&*self.big() * &*power_of_ten(zeros)).into(),
        }
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        let words = self.word().zip(other.word());
        match words.and_then(|(left, right)| left.checked_add(right)) {
            Some(word) => word.into(),
            None => (&*self.big() + &*other.big()).into(),
        }
    }

    /// `other` must not be larger.
    #[inline]
    pub fn minus(&self, other: &Self) -> Self {
        match self.word().zip(other.word()) {
            Some((left, right)) => (left - right).into(),
            None => (&*self.big() - &*other.big()).into(),
        }
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        let words = self.word().zip(other.word());
        match words.and_then(|(left, right)| left.checked_mul(right)) {
            Some(word) => word.into(),
            None => (&*self.big() * &*other.big()).into(),
        }
    }

    /// The quotient and the remainder. The divisor must not be zero.
    #[inline]
    pub fn divided(&self, divisor: &Self) -> (Self, Self) {
        if let Some((dividend, divisor)) = self.word().zip(divisor.word()) {
            let (quotient, remainder) = divide_words(dividend, divisor);
            return (quotient.into(), remainder.into());
        }
        let (quotient, remainder) = self.big().div_rem(&divisor.big());
        (quotient.into(), remainder.into())
    }

    /// What comes before the last `count` digits, and those digits.
    #[inline]
    pub fn split(&self, count: i64) -> (Self, Self) {
        if count >= self.most_digits() {
            return (Self::ZERO, self.clone());
        }
        self.divided(&Self::power_of_ten(count))
    }

    #[inline]
    pub fn power_of_ten(exponent: i64) -> Self {
        match POWERS.get(exponent as usize) {
            Some(&power) => power.into(),
            None => Self(Big(power_of_ten(exponent))),
        }
    }

    /// How this compares with half of the power of ten that has `count` zeros.
    #[inline]
    pub(crate) fn against_half(&self, count: i64) -> Ordering {
        if count > self.most_digits() {
            return Ordering::Less;
        }
        self.plus(self).cmp(&Self::power_of_ten(count))
    }

    /// Takes up to `most` zeros from the end, and says how many. It must not be zero.
    pub(crate) fn strip_zeros(&mut self, most: i64) -> i64 {
        // Each factor of ten brings a factor of two.
        let twos = match self.word() {
            Some(word) => i64::from(word.trailing_zeros()),
            None => self.big().trailing_zeros().unwrap_or(0) as i64,
        };
        let (most, mut stripped) = (most.min(twos), 0);
        let mut step = most;
        while step > 0 {
            let (head, tail) = self.split(step);
            if tail.is_zero() {
                *self = head;
                stripped += step;
                step = step.min(most - stripped);
            } else {
                step /= 2;
            }
        }
        stripped
    }

    /// With one more digit, which stands for whatever has been cut off.
    pub(crate) fn with_sticky_digit(&self) -> Self {
        self.padded(1).plus(&Self::ONE)
    }
}

impl fmt::Display for Coefficient {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.word() {
            Some(word) => match u64::try_from(word) {
                Ok(short) => short.fmt(out),
                Err(_) => word.fmt(out),
            },
            None => self.big().fmt(out),
        }
    }
}
