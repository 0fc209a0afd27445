//! Helpers: native functions that direct paths call. They never raise and never run Python code, so a
//! trace can call them with its state in machine registers.

use retic_object::{self as object, Address, Handle, Owned, Space, Value};
use rustpython_vm::{Py, PyPayload};

/// How the result of an operation is held. Where a `Value` is expected, any of these will do.
///
/// Only a `Value` can be absent. A `Float` has no identity, so it can only be a NaN that has just been
/// computed: one that a single register holds, and that has never been boxed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Value,
    Int,
    Float,
    Bool,
}

/// What a helper does besides giving its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// The result follows from the arguments.
    Pure,
    /// It reads the heap or makes a new object, and may be left out if its result is not used.
    Reads,
    /// It changes lists, or dicts and sets, but frees nothing.
    Writes(Space),
}

/// Arguments are borrowed, and a result that is a value is owned.
pub struct Helper {
    pub name: &'static str,
    /// Its arguments must be of the types that it was declared with.
    pub function: unsafe extern "C" fn(u64, u64, u64, u64) -> u64,
    pub parameters: &'static [Type],
    pub result: Type,
    /// Whether its result is null, and it has had no effect, where only the host can tell.
    pub may_decline: bool,
    pub effect: Effect,
    /// Whether its result is an address within its first argument, which must outlive the uses of that.
    pub points_into_argument: bool,
    pub intrinsic: Option<Intrinsic>,
}

/// The helpers that compiled code can mostly do without calling.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    TextLength,
    AsciiLength,
    CodeAt,
    TextEqual,
    TextOrder,
    Floor,
    Ceiling,
    Nearest,
    Truncate,
}

impl PartialEq for Helper {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Helper {}

impl std::hash::Hash for Helper {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl std::fmt::Debug for Helper {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.name.to_lowercase())
    }
}

/// What passes to and from a helper in one machine word.
pub trait Word {
    const TYPE: Type;
    const MAY_BE_NULL: bool;

    /// # Safety
    /// The word is one that `into_word` gives for this type. So a handle's class has been tested.
    unsafe fn from_word(word: u64) -> Self;

    fn into_word(self) -> u64;
}

macro_rules! words {
    ($($rust:ty: $kind:ident, $may_be_null:expr, $from:expr, $into:expr;)*) => {$(
        impl Word for $rust {
            const TYPE: Type = Type::$kind;
            const MAY_BE_NULL: bool = $may_be_null;
            #[inline(always)]
            unsafe fn from_word(word: u64) -> Self {
                $from(word)
            }
            #[inline(always)]
            fn into_word(self) -> u64 {
                $into(self)
            }
        }
    )*};
}

words! {
    i64: Int, false, u64::cast_signed, i64::cast_unsigned;
    f64: Float, false, f64::from_bits, f64::to_bits;
    bool: Bool, false, |word| word != 0, u64::from;
    Address: Int, false, Address::new, Address::bits;
    // SAFETY: by the contract of `from_word`, here and below.
    Value: Value, false, |word| unsafe { Value::from_bits(word) }, Value::bits;
    Owned: Value, false, |word| unsafe { Owned::adopt(Value::from_bits(word)) }, |owned: Owned| owned.leak().bits();
    Option<Owned>: Value, true, |word| (word != 0).then(|| unsafe { Owned::from_word(word) }), |owned: Self| owned.map_or(0, Word::into_word);
}

macro_rules! handles {
    ($($handle:ident),*) => {
        words! {$(
            // SAFETY: by the contract of `from_word`.
            object::$handle<'_>: Value, false, |word| unsafe { Self::unchecked(Value::from_bits(word)) }, |handle: Self| handle.bits();
        )*}
    };
}

handles!(
    Array, Deque, Dict, DictOrSet, Getter, Integer, List, Sequence, Set, Str, Twister
);

impl<T: PyPayload> Word for &Py<T> {
    const TYPE: Type = Type::Value;
    const MAY_BE_NULL: bool = false;

    #[inline(always)]
    unsafe fn from_word(word: u64) -> Self {
        // SAFETY: by the contract.
        unsafe { Value::from_bits(word).cast_unchecked() }
    }

    #[inline(always)]
    fn into_word(self) -> u64 {
        Value::of(self).bits()
    }
}

/// Defines helpers as `NAME(parameters) -> Result, Effect => body;`. Further fields of [`Helper`] may
/// follow the effect, as in `Reads, points_into_argument: true`.
///
/// A parameter may be a handle, such as `List`, or a `&Py<T>`. The helper does not test that class, so
/// whatever calls it must have a guard for it.
#[macro_export]
macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident($($parameter:ident: $kind:ty),*) -> $result:ty,
        $effect:expr $(, $field:ident: $setting:expr)* => $body:expr;)*) => {$(
        $(#[$doc])*
        pub static $name: $crate::Helper = {
            use $crate::runtime::helper::{Effect::*, Word};
            #[inline]
            unsafe extern "C" fn function(first: u64, second: u64, third: u64, fourth: u64) -> u64 {
                let [$($parameter,)* ..] = [first, second, third, fourth];
                let body = |$($parameter: $kind),*| -> $result { $body };
                // SAFETY: the direct path has made the tests that the parameters' types stand for.
                body($(unsafe { Word::from_word($parameter) }),*).into_word()
            }
            $crate::Helper {
                $($field: $setting,)*
                ..$crate::Helper {
                    name: stringify!($name),
                    function,
                    parameters: &[$(<$kind>::TYPE),*],
                    result: <$result>::TYPE,
                    may_decline: <$result>::MAY_BE_NULL,
                    effect: $effect,
                    points_into_argument: false,
                    intrinsic: None,
                }
            }
        };
    )*};
}
