//! Each primitive operation: what it computes, and what it tells the observer.
//!
//! A direct path must make all of its tests before it has any effect, because a guard that fails
//! sends the interpreter back to the start of the instruction.
//!
//! Direct paths are trusted, as a compiler is: what they do here also runs as machine code with no
//! checks. So the primitives that touch memory are not marked `unsafe`, but are sound only after the
//! guards that they call for: on the class that has a field or that a helper takes, on the range of
//! an index, and on the lock of a list that is changed.

use std::cell::Cell;

use retic_object::{Address, Field, Handle, List, Owned, Pool, Space, Tuple, Value, heap};

use super::operation::{Condition, Constant, FloatOp, IntOp, Operation, Reason};
use super::{Bool, Float, Int, Observer, Own, Tagged, Val};
use crate::runtime::engine;
use crate::runtime::helper::{Effect, Helper, Word};

/// What a field is in: an object, or whatever lies at a raw address.
type Base<T, O> = Tagged<T, <O as Observer>::Tag>;

pub trait Primitives: Observer {
    #[inline(always)]
    fn tagged<T>(
        &mut self,
        now: T,
        operation: Operation,
        arguments: &[Self::Tag],
    ) -> Tagged<T, Self::Tag> {
        Tagged {
            now,
            tag: self.emit(operation, arguments),
        }
    }

    #[inline(always)]
    fn value(&mut self, now: Value) -> Val<Self> {
        let constant = match (
            Self::RECORDS.then(|| now.int()).flatten(),
            Self::RECORDS.then(|| now.float()).flatten(),
        ) {
            (Some(int), _) => Constant::Int(int),
            (_, Some(float)) if !float.is_nan() => Constant::Float(float.to_bits()),
            _ => Constant::Object(now),
        };
        Tagged {
            now,
            tag: self.constant(constant),
        }
    }

    #[inline(always)]
    fn none(&mut self) -> Own<Self> {
        self.value(Value::none()).retain()
    }

    #[inline(always)]
    fn null(&mut self) -> Own<Self> {
        Tagged {
            now: Owned::NULL,
            tag: self.constant(Constant::Object(Value::NULL)),
        }
    }

    #[inline(always)]
    fn int(&mut self, now: i64) -> Int<Self> {
        Tagged {
            now,
            tag: self.constant(Constant::Int(now)),
        }
    }

    #[inline(always)]
    fn float(&mut self, now: f64) -> Float<Self> {
        Tagged {
            now,
            tag: self.constant(Constant::Float(now.to_bits())),
        }
    }

    #[inline(always)]
    fn bool(&mut self, now: bool) -> Bool<Self> {
        Tagged {
            now,
            tag: self.constant(Constant::Bool(now)),
        }
    }

    /// Follows a condition whichever way it goes.
    #[inline(always)]
    fn test(&mut self, condition: Bool<Self>, reason: Reason) -> bool {
        self.emit(
            Operation::Guard {
                expected: condition.now,
                reason,
            },
            &[condition.tag],
        );
        condition.now
    }

    /// Follows the comparison of an int with a constant.
    #[inline(always)]
    fn test_int(
        &mut self,
        int: Int<Self>,
        condition: Condition,
        constant: i64,
        reason: Reason,
    ) -> bool {
        let constant = self.int(constant);
        let condition = self.compare_ints(condition, int, constant);
        self.test(condition, reason)
    }

    /// Goes on only if an int is in the range of a direct path.
    #[inline(always)]
    fn require(&mut self, int: Int<Self>, condition: Condition, constant: i64) -> Option<()> {
        self.test_int(int, condition, constant, Reason::Range)
            .then_some(())
    }

    #[inline(always)]
    fn same(&mut self, value: Val<Self>, constant: Value) -> Bool<Self> {
        let tag = self.constant(Constant::Object(constant));
        self.tagged(value.now == constant, Operation::Same, &[value.tag, tag])
    }

    #[inline(always)]
    fn is(&mut self, value: Val<Self>, constant: Value, reason: Reason) -> bool {
        let same = self.same(value, constant);
        self.test(same, reason)
    }

    /// Goes on only if the value is not null.
    #[inline(always)]
    fn present(&mut self, value: Val<Self>) -> Option<Val<Self>> {
        (!self.is(value, Value::NULL, Reason::Present)).then_some(value)
    }

    /// Specialises to this very object.
    #[inline(always)]
    fn pin(&mut self, object: Val<Self>) -> Value {
        self.is(object, object.now, Reason::Identity);
        object.now
    }

    /// Specialises to this very int.
    #[inline(always)]
    fn pin_int(&mut self, int: Int<Self>) -> i64 {
        self.test_int(int, Condition::Equal, int.now, Reason::Identity);
        int.now
    }

    /// Specialises to the value's class.
    #[inline(always)]
    fn class_for(&mut self, value: Val<Self>, reason: Reason) -> Value {
        let class = value.now.class();
        self.emit(Operation::GuardClass { class, reason }, &[value.tag]);
        class
    }

    #[inline(always)]
    fn class_of(&mut self, value: Val<Self>) -> Value {
        self.class_for(value, Reason::Type)
    }

    /// Specialises to the class if the value has it.
    #[inline(always)]
    fn has_class(&mut self, value: Val<Self>, class: Value) -> bool {
        value.now.class() == class && self.class_of(value) == class
    }

    /// States a class that follows from how the value was made.
    #[inline(always)]
    fn assume(&mut self, tag: Self::Tag, class: Value) {
        self.emit(
            Operation::Assume {
                class,
                or_none: false,
                inferred: false,
            },
            &[tag],
        );
    }

    #[inline(always)]
    fn int_for(&mut self, value: Val<Self>, reason: Reason) -> Option<Int<Self>> {
        let int = value.now.int()?;
        Some(self.tagged(
            int,
            Operation::UnboxInt {
                boxed: value.now.is_object(),
                reason,
            },
            &[value.tag],
        ))
    }

    #[inline(always)]
    fn as_int(&mut self, value: Val<Self>) -> Option<Int<Self>> {
        self.int_for(value, Reason::Type)
    }

    #[inline(always)]
    fn float_for(&mut self, value: Val<Self>, reason: Reason) -> Option<Float<Self>> {
        let (float, boxed) = (value.now.float()?, value.now.is_object());
        let operation = if Self::RECORDS && float.is_nan() {
            self.class_for(value, reason);
            Operation::ReadFloat { boxed }
        } else {
            Operation::UnboxFloat { boxed, reason }
        };
        Some(self.tagged(float, operation, &[value.tag]))
    }

    #[inline(always)]
    fn as_float(&mut self, value: Val<Self>) -> Option<Float<Self>> {
        self.float_for(value, Reason::Type)
    }

    /// Retains a value that comes out of a host container. A number is taken out of its box, so
    /// that traces and the interpreter agree on how values are held. This may make a guard.
    #[inline(always)]
    fn fetch(&mut self, value: Val<Self>) -> Own<Self> {
        if Self::RECORDS && !self.wants_general_path() {
            if let Some(int) = self.as_int(value) {
                return int.owned();
            }
            if value.now.float().is_some_and(|float| !float.is_nan()) {
                return self.as_float(value).expect("it is a float").owned();
            }
        }
        value.map(Value::retain_inlined)
    }

    /// Loads and fetches a field that is known not to be null.
    #[inline(always)]
    fn fetch_field(&mut self, object: Base<impl Into<Address>, Self>, field: Field) -> Own<Self> {
        let value = self.load_present(object, field);
        self.fetch(value)
    }

    #[inline(always)]
    fn fetch_item(&mut self, is_list: bool, sequence: Val<Self>, index: Int<Self>) -> Own<Self> {
        let item = if is_list {
            self.list_item(sequence, index)
        } else {
            self.tuple_item(sequence, index)
        };
        self.fetch(item)
    }

    #[inline(always)]
    fn as_bool(&mut self, value: Val<Self>) -> Option<Bool<Self>> {
        self.has_class(value, heap().classes.bool)
            .then(|| self.same(value, Value::from_bool(true)))
    }

    /// An `int`, or a `bool` as one.
    #[inline(always)]
    fn as_integer(&mut self, value: Val<Self>) -> Option<Int<Self>> {
        self.as_int(value).or_else(|| {
            let flag = self.as_bool(value)?;
            Some(self.tagged(i64::from(flag.now), Operation::BoolToInt, &[flag.tag]))
        })
    }

    /// A `float`, or an integer as one.
    #[inline(always)]
    fn as_real(&mut self, value: Val<Self>) -> Option<Float<Self>> {
        self.as_float(value)
            .or_else(|| self.as_integer(value).map(|int| self.to_float(int)))
    }

    #[inline(always)]
    fn to_float(&mut self, int: Int<Self>) -> Float<Self> {
        self.tagged(int.now as f64, Operation::IntToFloat, &[int.tag])
    }

    #[inline(always)]
    fn int_op(&mut self, op: IntOp, left: Int<Self>, right: Int<Self>) -> Int<Self> {
        self.tagged(
            op.apply(left.now, right.now).0,
            Operation::Int(op),
            &[left.tag, right.tag],
        )
    }

    #[inline(always)]
    fn offset(&mut self, int: Int<Self>, constant: i64) -> Int<Self> {
        let constant = self.int(constant);
        self.int_op(IntOp::Add, int, constant)
    }

    #[inline(always)]
    fn checked(&mut self, op: IntOp, left: Int<Self>, right: Int<Self>) -> Option<Int<Self>> {
        let (result, overflowed) = op.apply(left.now, right.now);
        (!overflowed).then(|| self.tagged(result, Operation::Checked(op), &[left.tag, right.tag]))
    }

    #[inline(always)]
    fn compare_ints(
        &mut self,
        condition: Condition,
        left: Int<Self>,
        right: Int<Self>,
    ) -> Bool<Self> {
        self.tagged(
            condition.holds_for_ints(left.now, right.now),
            Operation::CompareInts(condition),
            &[left.tag, right.tag],
        )
    }

    #[inline(always)]
    fn is_nonzero(&mut self, int: Int<Self>) -> Bool<Self> {
        let zero = self.int(0);
        self.compare_ints(Condition::NotEqual, int, zero)
    }

    #[inline(always)]
    fn select(&mut self, condition: Bool<Self>, yes: Int<Self>, no: Int<Self>) -> Int<Self> {
        self.tagged(
            if condition.now { yes.now } else { no.now },
            Operation::Select,
            &[condition.tag, yes.tag, no.tag],
        )
    }

    #[inline(always)]
    fn float_op(&mut self, op: FloatOp, left: Float<Self>, right: Float<Self>) -> Float<Self> {
        self.tagged(
            op.apply(left.now, right.now),
            Operation::Float(op),
            &[left.tag, right.tag],
        )
    }

    #[inline(always)]
    fn float_unary(&mut self, op: FloatOp, float: Float<Self>) -> Float<Self> {
        self.tagged(op.apply(float.now, 0.0), Operation::Float(op), &[float.tag])
    }

    #[inline(always)]
    fn compare_floats(
        &mut self,
        condition: Condition,
        left: Float<Self>,
        right: Float<Self>,
    ) -> Bool<Self> {
        self.tagged(
            condition.holds(left.now, right.now),
            Operation::CompareFloats(condition),
            &[left.tag, right.tag],
        )
    }

    #[inline(always)]
    fn require_float(
        &mut self,
        float: Float<Self>,
        condition: Condition,
        constant: f64,
    ) -> Option<()> {
        let constant = self.float(constant);
        let condition = self.compare_floats(condition, float, constant);
        self.test(condition, Reason::Range).then_some(())
    }

    #[inline(always)]
    fn not(&mut self, condition: Bool<Self>) -> Bool<Self> {
        self.tagged(!condition.now, Operation::Not, &[condition.tag])
    }

    /// Loads a field that may be null.
    #[inline(always)]
    fn load(&mut self, object: Base<impl Into<Address>, Self>, field: Field) -> Val<Self> {
        // SAFETY: by the direct path's guards, here and in the primitives below.
        let value = unsafe { object.now.into().load(field) };
        self.tagged(value, Operation::Load(field), &[object.tag])
    }

    /// Loads a field that is known not to be null.
    #[inline(always)]
    fn load_present(&mut self, object: Base<impl Into<Address>, Self>, field: Field) -> Val<Self> {
        let value = self.load(object, field);
        self.emit(Operation::Present, &[value.tag]);
        value
    }

    #[inline(always)]
    fn load_word(&mut self, object: Base<impl Into<Address>, Self>, field: Field) -> Int<Self> {
        // SAFETY: as in `load`.
        let word = unsafe { object.now.into().word(field) };
        self.tagged(word, Operation::Load(field), &[object.tag])
    }

    /// Stores a value, and gives back the old one for the caller to drop when it is safe to.
    #[inline(always)]
    fn store(
        &mut self,
        object: Base<impl Into<Address> + Copy, Self>,
        field: Field,
        value: Own<Self>,
    ) -> Owned {
        let old = self.load(object, field);
        self.emit(Operation::Store(field), &[object.tag, value.tag, old.tag]);

        // SAFETY: as in `load`.
        unsafe { object.now.into().replace(field, value.now) }
    }

    /// Stores into a field that is known to be null.
    #[inline(always)]
    fn initialize(&mut self, object: Val<Self>, field: Field, value: Own<Self>) {
        let null = self.null();
        self.emit(Operation::Store(field), &[object.tag, value.tag, null.tag]);

        // SAFETY: as in `load`.
        unsafe { object.now.replace(field, value.now) }.leak();
    }

    #[inline(always)]
    fn store_word(&mut self, object: Val<Self>, field: Field, word: Int<Self>) {
        let null = self.null();
        self.emit(Operation::Store(field), &[object.tag, word.tag, null.tag]);

        // SAFETY: as in `load`.
        unsafe { object.now.set_word(field, word.now) };
    }

    #[inline(always)]
    fn store_constant(&mut self, object: Val<Self>, field: Field, word: i64) {
        let word = self.int(word);
        self.store_word(object, field, word);
    }

    /// The index must be within the list.
    #[inline(always)]
    fn list_item(&mut self, list: Val<Self>, index: Int<Self>) -> Val<Self> {
        // SAFETY: as in `load`.
        let item = unsafe { List::unchecked(list.now).items() }[index.now as usize];
        self.tagged(item, Operation::ListItem, &[list.tag, index.tag])
    }

    #[inline(always)]
    fn set_list_item(&mut self, list: Val<Self>, index: Int<Self>, item: Own<Self>) -> Owned {
        let old = self.list_item(list, index);
        self.emit(
            Operation::SetListItem,
            &[list.tag, index.tag, item.tag, old.tag],
        );

        // SAFETY: as in `load`.
        unsafe {
            let items = Address::new(list.now.word(heap().layout.list_items) as u64);
            items
                .offset(8 * index.now)
                .replace(Field::object(0, Space::Item), item.now)
        }
    }

    #[inline(always)]
    fn append(&mut self, list: Val<Self>, item: Own<Self>) {
        self.emit(Operation::Append, &[list.tag, item.tag]);

        // SAFETY: as in `load`.
        unsafe { List::unchecked(list.now).vector() }.push(item.now.into_object());
    }

    #[inline(always)]
    fn tuple_item(&mut self, tuple: Val<Self>, index: Int<Self>) -> Val<Self> {
        // SAFETY: as in `load`.
        let item = unsafe { Tuple::unchecked(tuple.now) }.items()[index.now as usize];
        self.tagged(item, Operation::TupleItem, &[tuple.tag, index.tag])
    }

    #[inline(always)]
    fn allocate(&mut self, pool: &'static Pool) -> Own<Self> {
        // SAFETY: the direct path goes on to fill the record.
        self.tagged(unsafe { pool.allocate() }, Operation::New(pool), &[])
    }

    /// Calls a helper. `Result` must be what the helper's function returns.
    #[inline(always)]
    fn call<Result: Word, const COUNT: usize>(
        &mut self,
        helper: &'static Helper,
        arguments: [Tagged<u64, Self::Tag>; COUNT],
    ) -> Tagged<Result, Self::Tag> {
        debug_assert!(helper.parameters.len() == COUNT && helper.result == Result::TYPE);
        let word = |index: usize| arguments.get(index).map_or(0, |argument| argument.now);
        // SAFETY: as in `load`.
        let result =
            unsafe { Result::from_word((helper.function)(word(0), word(1), word(2), word(3))) };
        self.tagged(
            result,
            Operation::Call(helper),
            &arguments.map(|argument| argument.tag),
        )
    }

    /// Calls a helper that makes an object of a known class.
    #[inline(always)]
    fn make<const COUNT: usize>(
        &mut self,
        class: Value,
        helper: &'static Helper,
        arguments: [Tagged<u64, Self::Tag>; COUNT],
    ) -> Own<Self> {
        let result: Own<Self> = self.call(helper, arguments);
        self.assume(result.tag, class);
        result
    }

    /// Calls a helper that tries. Its parameters after those given are null.
    #[inline(always)]
    fn attempt(&mut self, helper: &'static Helper, given: &[Val<Self>]) -> Option<Own<Self>> {
        let mut arguments = [self.null().borrow(); 4];
        arguments[..helper.parameters.len()]
            .get_mut(..given.len())?
            .copy_from_slice(given);
        let [first, second, third, fourth] = arguments.map(|argument| argument.now.bits());
        // The general path is always right, so a failure needs no trace.
        // SAFETY: as in `load`.
        let result: Option<Owned> =
            unsafe { Word::from_word((helper.function)(first, second, third, fourth)) };
        let result = self.tagged(
            result?,
            Operation::Call(helper),
            &arguments.map(|argument| argument.tag)[..helper.parameters.len()],
        );
        let reason = if helper.effect == Effect::Reads {
            Reason::Present
        } else {
            Reason::Done
        };
        self.is(result.borrow(), Value::NULL, reason);
        Some(result)
    }

    /// `attempt`, with a helper that makes an object of a known class.
    #[inline(always)]
    fn attempt_to_make(
        &mut self,
        class: Value,
        helper: &'static Helper,
        given: &[Val<Self>],
    ) -> Option<Own<Self>> {
        self.attempt(helper, given)
            .inspect(|result| self.assume(result.tag, class))
    }

    /// Counts an event, if statistics are wanted.
    #[inline(always)]
    fn count(&mut self, counter: &'static Cell<u64>) {
        if engine().options.counts {
            counter.set(counter.get() + 1);
            self.emit(Operation::Count(counter.as_ptr() as u64), &[]);
        }
    }
}

impl<O: Observer> Primitives for O {}

impl<T, Tag> Tagged<T, Tag> {
    /// The form in which a helper takes its arguments.
    #[inline(always)]
    pub fn word(self) -> Tagged<u64, Tag>
    where
        T: Word,
    {
        self.map(Word::into_word)
    }
}
