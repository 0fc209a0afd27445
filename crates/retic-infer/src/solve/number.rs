//! The class and sign of the result of arithmetic on builtin numbers.

use crate::constraint::Operator;
use crate::value::Scalar::{self, Bool, Complex, Float, Int, Magnitude, Natural};

fn is_integer(number: Scalar) -> bool {
    number <= Int
}

fn is_unsigned(number: Scalar) -> bool {
    number <= Natural || number == Magnitude
}

/// `even` says that the operation is a square or an even power.
pub fn arithmetic(
    operator: Operator,
    left: Scalar,
    right: Scalar,
    even: bool,
) -> &'static [Scalar] {
    use Operator::{
        Add, And, Divide, FloorDivide, Modulo, Multiply, Or, Power, ShiftLeft, ShiftRight,
        Subtract, Xor,
    };
    if left == Complex || right == Complex {
        let is_defined = matches!(operator, Add | Subtract | Multiply | Divide | Power);
        return if is_defined { &[Complex] } else { &[] };
    }
    let integers = is_integer(left) && is_integer(right);
    let both_unsigned = is_unsigned(left) && is_unsigned(right);
    let (is_int, unsigned) = match operator {
        Add | FloorDivide => (integers, both_unsigned),
        Multiply => (integers, both_unsigned || even),
        Subtract => (integers, false),
        Divide => (false, both_unsigned),
        Modulo => (integers, is_unsigned(right)),
        Power if integers && right == Int && is_unsigned(left) => return &[Natural, Magnitude],
        Power if integers && right == Int => return &[Int, Float],
        Power if !is_integer(right) && !is_unsigned(left) => return &[Float, Complex],
        Power => (integers, is_unsigned(left) || even),
        And | Or | Xor if left.is_bool() && right.is_bool() => return &[Bool],
        And if integers => (true, is_unsigned(left) || is_unsigned(right)),
        Or | Xor if integers => (true, both_unsigned),
        ShiftLeft | ShiftRight if integers => (true, is_unsigned(left)),
        _ => return &[],
    };
    match (is_int, unsigned) {
        (true, true) => &[Natural],
        (true, false) => &[Int],
        (false, true) => &[Magnitude],
        (false, false) => &[Float],
    }
}
