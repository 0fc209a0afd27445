//! Native functions that direct paths call. They never raise and never run Python code, so a trace
//! can call them with its state in machine registers.

pub(crate) mod bytes;
pub(crate) mod classes;
pub(crate) mod deques;
pub(crate) mod exceptions;
pub(crate) mod formatting;
pub(crate) mod getters;
pub(crate) mod iterators;
pub(crate) mod numbers;
pub(crate) mod ordering;
pub(crate) mod random;
pub(crate) mod rewriting;
pub(crate) mod sequences;
pub(crate) mod strings;
pub(crate) mod tables;
pub(crate) mod text;
pub(crate) mod unicode;
pub(crate) mod wide;

use retic_object::{Owned, Space, Value};

use crate::Type;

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
    pub function: extern "C" fn(u64, u64, u64, u64) -> u64,
    pub parameters: &'static [Type],
    pub result: Type,
    /// Whether its result is null, and it has had no effect, where only the host can tell.
    pub may_decline: bool,
    pub effect: Effect,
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

impl Helper {
    pub fn intrinsic(&self) -> Option<Intrinsic> {
        let all = [
            (&strings::LENGTH, Intrinsic::TextLength),
            (&strings::ASCII_LENGTH, Intrinsic::AsciiLength),
            (&strings::CODE_AT, Intrinsic::CodeAt),
            (&strings::EQUAL, Intrinsic::TextEqual),
            (&strings::ORDER, Intrinsic::TextOrder),
            (&numbers::FLOOR, Intrinsic::Floor),
            (&numbers::CEIL, Intrinsic::Ceiling),
            (&numbers::ROUND, Intrinsic::Nearest),
            (&numbers::TRUNCATE, Intrinsic::Truncate),
        ];
        all.into_iter()
            .find_map(|(helper, own)| (helper == self).then_some(own))
    }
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
pub(crate) trait Word {
    const TYPE: Type;
    const MAY_BE_NULL: bool;
    fn from_word(word: u64) -> Self;
    fn into_word(self) -> u64;
}

macro_rules! words {
    ($($rust:ty: $kind:ident, $may_be_null:expr, $from:expr, $into:expr;)*) => {$(
        impl Word for $rust {
            const TYPE: Type = Type::$kind;
            const MAY_BE_NULL: bool = $may_be_null;
            #[inline(always)]
            fn from_word(word: u64) -> Self {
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
    Value: Value, false, Value::from_bits, Value::bits;
    Owned: Value, false, |word| Owned::adopt(Value::from_bits(word)), |owned: Owned| owned.leak().bits();
    Option<Owned>: Value, true, |word| (word != 0).then(|| Owned::from_word(word)), |owned: Self| owned.map_or(0, Word::into_word);
}

/// Defines helpers as `NAME(parameters) -> Result, Effect { body }`.
macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident($($parameter:ident: $kind:ty),*) -> $result:ty, $effect:expr => $body:expr;)*) => {$(
        $(#[$doc])*
        pub(crate) static $name: $crate::helpers::Helper = {
            use $crate::helpers::{Effect::*, Word};
            #[inline]
            extern "C" fn function(first: u64, second: u64, third: u64, fourth: u64) -> u64 {
                let [$($parameter,)* ..] = [first, second, third, fourth];
                let body = |$($parameter: $kind),*| -> $result { $body };
                body($(Word::from_word($parameter)),*).into_word()
            }
            $crate::helpers::Helper {
                name: stringify!($name),
                function,
                parameters: &[$(<$kind>::TYPE),*],
                result: <$result>::TYPE,
                may_decline: <$result>::MAY_BE_NULL,
                effect: $effect,
            }
        };
    )*};
}

pub(crate) use helpers;
