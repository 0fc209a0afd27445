//! Interval analysis of ints, which removes overflow and bounds guards that cannot fail.

use retic_interp::{Condition, IntOp, Operation};

use super::Optimiser;
use crate::trace::Ref;

/// The least and the greatest value.
#[derive(Clone, Copy)]
pub(super) struct Range(i64, i64);

impl Range {
    const ANY: Self = Self(i64::MIN, i64::MAX);
    /// No container is longer than memory is large.
    pub const LENGTH: Self = Self(0, 1 << 48);
}

impl Optimiser<'_> {
    fn range(&self, int: Ref) -> Range {
        match int.as_int() {
            Some(constant) => Range(constant, constant),
            None => int
                .var()
                .and_then(|var| self.state.ranges.get(&var))
                .copied()
                .unwrap_or(Range::ANY),
        }
    }

    pub(super) fn narrow(&mut self, int: Ref, Range(least, greatest): Range) {
        let own = self.range(int);
        if let Some(var) = int.var() {
            self.state
                .ranges
                .insert(var, Range(own.0.max(least), own.1.min(greatest)));
        }
    }

    /// The range of a result, if it cannot overflow.
    pub(super) fn range_of_result(&self, op: IntOp, left: Ref, right: Ref) -> Option<Range> {
        let (left, right) = (self.range(left), self.range(right));
        Some(match op {
            IntOp::Add => Range(left.0.checked_add(right.0)?, left.1.checked_add(right.1)?),
            IntOp::Subtract => Range(left.0.checked_sub(right.1)?, left.1.checked_sub(right.0)?),
            IntOp::Multiply => {
                let corners = [
                    left.0.checked_mul(right.0)?,
                    left.0.checked_mul(right.1)?,
                    left.1.checked_mul(right.0)?,
                    left.1.checked_mul(right.1)?,
                ];
                Range(corners.into_iter().min()?, corners.into_iter().max()?)
            }
            IntOp::Remainder => Range(0, right.1.max(1) - 1),
            IntOp::FloorDivide | IntOp::ShiftRight => Range(left.0.min(0), left.1.max(0)),
            IntOp::And => Range(
                0,
                [left, right]
                    .into_iter()
                    .filter(|range| range.0 >= 0)
                    .map(|range| range.1)
                    .min()?,
            ),
            IntOp::Or | IntOp::Xor if left.0 >= 0 && right.0 >= 0 => Range(
                0,
                u64::MAX
                    .checked_shr((left.1 | right.1).leading_zeros())
                    .unwrap_or(0) as i64,
            ),
            IntOp::Or | IntOp::Xor | IntOp::ShiftLeft => return None,
        })
    }

    pub(super) fn note_range(&mut self, result: Ref, operation: Operation, arguments: &[Ref]) {
        let range = match (operation, arguments) {
            (Operation::Int(op) | Operation::Checked(op), &[left, right]) => {
                self.range_of_result(op, left, right)
            }
            (Operation::BoolToInt, _) => Some(Range(0, 1)),
            _ => None,
        };
        range
            .into_iter()
            .for_each(|range| self.narrow(result, range));
    }

    /// The outcome of a comparison, if the ranges settle it.
    pub(super) fn decide(&self, condition: Condition, left: Ref, right: Ref) -> Option<bool> {
        let (first, second) = (self.range(left), self.range(right));
        let settle = |always: bool, never: bool| (always || never).then_some(always);
        match condition {
            Condition::Less => settle(first.1 < second.0, first.0 >= second.1),
            Condition::Greater => self.decide(Condition::Less, right, left),
            Condition::LessOrEqual => self
                .decide(Condition::Less, right, left)
                .map(|holds| !holds),
            Condition::GreaterOrEqual => self
                .decide(Condition::Less, left, right)
                .map(|holds| !holds),
            Condition::Equal => settle(left == right, first.1 < second.0 || second.1 < first.0),
            Condition::NotEqual => self
                .decide(Condition::Equal, left, right)
                .map(|holds| !holds),
            Condition::Below => (first.0 >= 0 && second.0 >= 0)
                .then(|| self.decide(Condition::Less, left, right))?,
        }
    }

    /// Learns from the outcome of a comparison.
    pub(super) fn learn_comparison(
        &mut self,
        condition: Condition,
        holds: bool,
        left: Ref,
        right: Ref,
    ) {
        let (first, second) = (self.range(left), self.range(right));
        match (condition, holds) {
            (Condition::Less, true)
            | (Condition::GreaterOrEqual, false)
            | (Condition::LessOrEqual, true)
            | (Condition::Greater, false) => {
                let gap = i64::from(matches!(
                    condition,
                    Condition::Less | Condition::GreaterOrEqual
                ));
                self.narrow(left, Range(i64::MIN, second.1.saturating_sub(gap)));
                self.narrow(right, Range(first.0.saturating_add(gap), i64::MAX));
            }
            (Condition::Less, false) | (Condition::GreaterOrEqual, true) => {
                self.learn_comparison(Condition::LessOrEqual, true, right, left)
            }
            (Condition::LessOrEqual, false) | (Condition::Greater, true) => {
                self.learn_comparison(Condition::Less, true, right, left)
            }
            (Condition::Below, true) if second.0 >= 0 => self.narrow(left, Range(0, second.1 - 1)),
            (Condition::Equal, true) | (Condition::NotEqual, false) if right.as_int().is_some() => {
                self.replace(left, right)
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests;
