//! The primitive operations that instructions are made of. They are also the JIT's trace IR.

use retic_bytecode::{Claim, Routine};
use retic_object::{Field, Pool, Value};

use crate::runtime::helper::Helper;
use crate::runtime::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// An object, or null.
    Object(Value),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    Bool(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Subtract,
    Multiply,
    /// The divisor must be positive.
    FloorDivide,
    /// The divisor must be positive.
    Remainder,
    And,
    Or,
    Xor,
    /// The count must be below 64.
    ShiftLeft,
    /// The count must be below 64.
    ShiftRight,
}

impl IntOp {
    /// The result, wrapped to 64 bits, and whether it had to be.
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> (i64, bool) {
        match self {
            Self::Add => left.overflowing_add(right),
            Self::Subtract => left.overflowing_sub(right),
            Self::Multiply => left.overflowing_mul(right),
            Self::FloorDivide => (left.checked_div_euclid(right).unwrap_or(0), false),
            Self::Remainder => (left.checked_rem_euclid(right).unwrap_or(0), false),
            Self::And => (left & right, false),
            Self::Or => (left | right, false),
            Self::Xor => (left ^ right, false),
            Self::ShiftLeft => (left.wrapping_shl(right as u32), false),
            Self::ShiftRight => (left.wrapping_shr(right as u32), false),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// This and those below take one operand.
    Negate,
    Absolute,
    SquareRoot,
}

impl FloatOp {
    #[inline(always)]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Negate => -left,
            Self::Absolute => left.abs(),
            Self::SquareRoot => left.sqrt(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    Greater,
    GreaterOrEqual,
    /// Less, with ints taken as unsigned.
    Below,
}

impl Condition {
    #[inline(always)]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Less | Self::Below => left < right,
            Self::LessOrEqual => left <= right,
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }

    #[inline(always)]
    pub fn holds_for_ints(self, left: i64, right: i64) -> bool {
        match self {
            Self::Below => (left as u64) < right as u64,
            _ => self.holds(left, right),
        }
    }
}

/// What a guard is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    /// The trace is specialised to a class.
    Type,
    /// The same, on behalf of a transient check.
    Check,
    /// A number or an index is in the range that the direct path handles.
    Range,
    /// The program's own control flow.
    Branch,
    /// A variable, field or key has a value.
    Present,
    /// A helper has done its work, which must not be done twice. It declines without any effect.
    Done,
    /// A callee, or the like, is the one that was seen.
    Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Int(IntOp),
    /// As `Int`, and leaves the trace on overflow.
    Checked(IntOp),
    CompareInts(Condition),
    Float(FloatOp),
    CompareFloats(Condition),
    IntToFloat,
    /// Rounds towards zero. The result must fit.
    FloatToInt,
    BoolToInt,
    Not,
    /// `(condition, int, int)`.
    Select,
    /// Whether two values are the same word.
    Same,

    /// Leaves the trace unless the condition is `expected`.
    Guard {
        expected: bool,
        reason: Reason,
    },
    /// Leaves the trace unless the value is present, and of exactly this class.
    GuardClass {
        class: Value,
        reason: Reason,
    },
    /// Leaves the trace unless the value is an exact `int` of 64 bits. `boxed` is what was seen.
    UnboxInt {
        boxed: bool,
        reason: Reason,
    },
    /// The same for an exact `float` that is not NaN. The result may stand for the value.
    UnboxFloat {
        boxed: bool,
        reason: Reason,
    },
    /// The number in a value that is known to be a `float`. It is only for computing with.
    ReadFloat {
        boxed: bool,
    },
    /// Leaves the trace if a float is NaN.
    GuardNotNan,
    /// States that a value is not null.
    Present,
    /// Ends the process if a value that is present shows that inference was wrong.
    Assert(Claim),
    /// States the exact class of a value. If that is `inferred`, the value may also be absent.
    Assume {
        class: Value,
        or_none: bool,
        inferred: bool,
    },
    /// The value as one word.
    Box,

    /// `(object)`.
    Load(Field),
    /// `(object, value, old value)`.
    Store(Field),
    /// `(list, index)`.
    ListItem,
    /// `(list, index, value, old value)`.
    SetListItem,
    /// `(list, value)`.
    Append,
    /// `(tuple, index)`.
    TupleItem,
    New(&'static Pool),

    Call(&'static Helper),
    /// Runs any Python code, and leaves the trace if that raises.
    Run(Routine),
    /// `(function, arguments...)`. Calls a function in a frame of its own, otherwise as `Run`.
    Invoke(&'static Unit),
    /// Adds one to the counter at this address.
    Count(u64),

    /// The running frame, whose registers are fields.
    Frame,
    /// Leaves the trace unless everything that it was compiled to rely on still holds.
    Validate,
    /// Burns fuel, and leaves the trace when that is spent.
    Poll,
}
