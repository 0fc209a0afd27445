//! What each operation needs of its operands.

use retic_interp::{FloatOp, Operation, Type};
use retic_object::Storage;
use smallvec::{SmallVec, smallvec};

use super::Verdict;
use crate::dump;
use crate::trace::Ref;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Unboxed(Type),
    /// Any value, or none.
    Anything,
    /// The same as one word, which takes no box.
    Word,
    /// A word that a helper is free to look into. Only a constant may be null.
    Argument,
    /// A word that is not null, whose class is not yet known.
    Subject,
    /// The address of an object, or one within it.
    Address,
    /// A value or none, to be stored as a word. A float must not be NaN.
    Contents,
    /// The same, to be stored as a pointer. A float may be NaN if it gets no other box.
    Pointee,
    /// The same, and not null.
    Item,
}

/// The needs of an operation that has so many operands. A recorded store has one more: the old value.
pub fn needs(operation: Operation, count: usize) -> SmallVec<[Need; 4]> {
    use Need::*;
    use Operation::*;
    let [int, float, flag] = [Type::Int, Type::Float, Type::Bool].map(Unboxed);
    match operation {
        Int(_) | Checked(_) | CompareInts(_) => smallvec![int, int],
        Float(FloatOp::Negate | FloatOp::Absolute | FloatOp::SquareRoot)
        | FloatToInt
        | GuardNotNan => smallvec![float],
        Float(_) | CompareFloats(_) => smallvec![float, float],
        IntToFloat => smallvec![int],
        BoolToInt | Not | Guard { .. } => smallvec![flag],
        Select => smallvec![flag, int, int],
        Same => smallvec![Word, Word],
        GuardClass { .. } | UnboxInt { .. } | UnboxFloat { .. } | ReadFloat { .. } => {
            smallvec![Subject]
        }
        Present | Assume { .. } | Assert(_) | Box => smallvec![Anything],
        Load(_) => smallvec![Address],
        Store(field) if field.storage == Storage::Word => smallvec![Address, int],
        Store(field) if field.storage == Storage::Object => smallvec![Address, Pointee],
        Store(_) => smallvec![Address, Contents],
        ListItem | TupleItem => smallvec![Subject, int],
        SetListItem => smallvec![Subject, int, Item],
        Append => smallvec![Subject, Item],
        Call(helper) => (helper.parameters.iter())
            .map(|&kind| match kind {
                Type::Value => Argument,
                _ => Unboxed(kind),
            })
            .collect(),
        Run(_) => smallvec![Word; count],
        Invoke(_) => std::iter::once(Subject)
            .chain(std::iter::repeat_n(Anything, count.saturating_sub(1)))
            .collect(),
        New(_) | Count(_) | Frame | Validate | Poll => smallvec![],
    }
}

pub fn can_leave(operation: Operation) -> bool {
    use Operation::*;
    matches!(
        operation,
        Checked(_)
            | Guard { .. }
            | GuardClass { .. }
            | GuardNotNan
            | UnboxInt { .. }
            | UnboxFloat { .. }
            | Run(_)
            | Invoke(_)
            | Validate
            | Poll
    )
}

/// Fails with a complaint about an operand, unless the condition holds.
pub fn require(holds: bool, operand: Ref, complaint: &str) -> Verdict {
    if holds {
        return Ok(());
    }
    Err(format!("{} {complaint}", dump::operand(operand)))
}

/// Tests what holds of an operation before and after optimisation alike.
pub fn verify_shape(
    operation: Operation,
    result: Ref,
    arguments: &[Ref],
    has_exit: bool,
) -> Verdict {
    let needs = needs(operation, arguments.len());
    if needs.len() != arguments.len() {
        return Err(format!("it takes {} operands", needs.len()));
    }
    if has_exit != can_leave(operation) {
        return Err("it must have an exit just if it can leave".into());
    }
    let gives = crate::record::result_type(operation);
    require(result.kind() == gives, result, "is not what it gives")?;
    for (&need, &argument) in needs.iter().zip(arguments) {
        let fits = match need {
            Need::Unboxed(kind) => argument.kind() == kind,
            Need::Address => argument.kind() != Type::Float,
            _ => true,
        };
        require(fits, argument, "has the wrong representation")?;
    }
    Ok(())
}

/// Tests that a jump's arguments suit the parameters of its label.
pub fn verify_jump(arguments: &[Ref], parameters: &[Ref]) -> Verdict {
    if arguments.len() != parameters.len() {
        return Err(format!("a label takes {} operands", parameters.len()));
    }
    for (&argument, parameter) in arguments.iter().zip(parameters) {
        let fits = parameter.kind() == Type::Value || parameter.kind() == argument.kind();
        require(fits, argument, "has the wrong representation for its label")?;
    }
    Ok(())
}
