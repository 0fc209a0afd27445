//! Binary operators and comparisons: the left operand's method, `NotImplemented`, and reflection.

use std::collections::BTreeSet;

use super::System;
use super::number::arithmetic;
use crate::constraint::{Binary, BinaryId, Call, CallId, Filter, Operator, Side, TypeVar, Use};
use crate::definition::{ClassId, Flavour};
use crate::model;
use crate::value::{Kind, ObjectId, Scalar, Value};

const NOT_IMPLEMENTED: Value = Value::Scalar(Scalar::NotImplemented);

impl System {
    /// Describes an operation, and gives the uses that set it going.
    pub fn binary(
        &mut self,
        operator: Operator,
        [left, right, result]: [TypeVar; 3],
    ) -> (BinaryId, [(TypeVar, Use); 3]) {
        let declined = self.variable();
        let binary = Binary {
            operator,
            in_place: false,
            even: false,
            left,
            right,
            declined,
            result,
        };
        let id = BinaryId::push(&mut self.binaries, binary);
        let sides = [
            (left, Side::Left),
            (declined, Side::Declined),
            (right, Side::Right),
        ];
        let uses = sides.map(|(operand, side)| (operand, Use::Operand(id, side)));
        (id, uses)
    }

    pub fn operate(&mut self, operator: Operator, left: TypeVar, right: TypeVar) -> TypeVar {
        let result = self.variable();
        for (operand, action) in self.binary(operator, [left, right, result]).1 {
            self.watch(operand, action);
        }
        result
    }

    /// A comparison that a builtin makes. Each is made once, so recursive containers end.
    pub fn compare(&mut self, operator: Operator, left: TypeVar, right: TypeVar) -> TypeVar {
        if let Some(result) = self.comparisons.get(&(operator, left, right)) {
            return *result;
        }
        let result = self.operate(operator, left, right);
        self.comparisons.insert((operator, left, right), result);
        result
    }

    /// Equality tests whose operands may come in either order.
    pub fn equate(&mut self, one: TypeVar, other: TypeVar) {
        self.compare(Operator::Equal, one, other);
        self.compare(Operator::Equal, other, one);
    }

    pub(super) fn operand(&mut self, value: Value, id: BinaryId, side: Side) {
        let binary = self.binaries[id];
        match (side, value) {
            (Side::Left, Value::Instance(class)) => self.forward(class, id),
            (Side::Left, Value::Dynamic | Value::Tagged(_)) => {
                self.escape(binary.right);
                self.add(binary.result, Value::Dynamic);
            }
            (Side::Left, _) => self.add(binary.declined, value),
            (Side::Answer(class), _) => {
                if value == NOT_IMPLEMENTED || value == Value::Dynamic {
                    self.decline(class, binary);
                }
                if value != NOT_IMPLEMENTED {
                    self.add(binary.result, value);
                }
            }
            (Side::Derived(class), Value::Instance(derived)) => {
                if derived != class && self.derives(derived, class) {
                    let left = self.constant(Value::Instance(class));
                    self.reflected(left, derived, binary);
                }
            }
            (Side::Derived(_), _) => {}
            (Side::Declined, _) => {
                for right in self.settled(binary.right) {
                    self.combine(value, right, binary);
                }
            }
            (Side::Right, _) => {
                for left in self.settled(binary.declined) {
                    self.combine(left, value, binary);
                }
            }
        }
    }

    /// What may stand in for a method that the class of one operand lacks: `__eq__` for `__ne__`,
    /// which this gives, and any comparison for an ordering that `total_ordering` has written.
    fn substitute(
        &mut self,
        class: ClassId,
        method: &str,
        [own, other]: [TypeVar; 2],
        binary: Binary,
    ) -> Option<&'static str> {
        use Operator::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        if self.defines(class, method) == Some(true) {
            return None;
        }
        if binary.operator.is_ordering() && self.classes[class].state.totally_ordered {
            for operator in [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual] {
                let answer = self.compare(operator, own, other);
                self.flow(answer, binary.result);
            }
        }
        (binary.operator == NotEqual).then_some("__eq__")
    }

    fn forward(&mut self, class: ClassId, id: BinaryId) {
        let binary = self.binaries[id];
        let [method, _, in_place] = binary.operator.methods();
        let mut methods = vec![method];
        methods.extend(binary.in_place.then_some(in_place));
        methods.extend(self.substitute(class, method, [binary.left, binary.right], binary));
        for name in methods {
            if let Some(answer) = self.call_method(class, name, &[binary.right]) {
                self.watch(answer, Use::Operand(id, Side::Answer(class)));
            }
        }
        if self.defines(class, method) != Some(true) {
            self.decline(class, binary);
        }
        self.watch(binary.right, Use::Operand(id, Side::Derived(class)));
    }

    fn decline(&mut self, class: ClassId, binary: Binary) {
        self.add(binary.declined, Value::Instance(class));
    }

    fn reflected(&mut self, left: TypeVar, right: ClassId, binary: Binary) {
        let method = binary.operator.methods()[1];
        let substitute = self.substitute(right, method, [binary.right, binary.left], binary);
        for name in [method].into_iter().chain(substitute) {
            if let Some(answer) = self.call_method(right, name, &[left]) {
                let implemented = Filter::Is(NOT_IMPLEMENTED, false);
                self.watch(answer, Use::Filter(implemented, binary.result));
            }
        }
    }

    /// The operation on a left operand that has not settled it by a method of the program's.
    fn combine(&mut self, left: Value, right: Value, binary: Binary) {
        self.steps += 1;
        let Binary {
            operator, result, ..
        } = binary;
        if operator.is_comparison() {
            self.add(result, Value::BOOL);
        }
        if left.is_opaque() {
            return self.give_up(right, result);
        }
        if right.is_opaque() {
            return self.give_up(left, result);
        }
        if let Value::Instance(class) = right
            && self.reflections.insert((class, binary.declined))
        {
            self.reflected(binary.declined, class, binary);
        }
        match (self.payload(left), self.payload(right)) {
            (Value::Instance(one), Value::Instance(other))
                if one == other && operator.is_comparison() =>
            {
                self.compare_records(one, binary);
            }
            (Value::Object(one), Value::Object(other)) if operator.is_comparison() => {
                self.compare_objects(one, other, binary);
            }
            _ if operator.is_comparison() => {}
            (Value::Scalar(one), Value::Scalar(other)) if one.is_number() && other.is_number() => {
                for number in arithmetic(operator, one, other, binary.even) {
                    self.add(result, Value::Scalar(*number));
                }
            }
            _ if operator == Operator::Or && (self.is_type(left) || self.is_type(right)) => {
                let form = self.allocate(Kind::Form, 0, None);
                self.add(self.objects[form].items, left);
                self.add(self.objects[form].items, right);
                self.add(self.objects[form].values, Value::Dynamic);
                self.add(result, Value::Object(form));
                // `int | int` is `int`.
                if left == right {
                    self.add(result, left);
                }
            }
            (one, other) => {
                let [method, reflected, in_place] = operator.methods();
                if !(binary.in_place && self.apply_operator(one, in_place, right, result)) {
                    self.apply_operator(one, method, right, result);
                }
                self.apply_operator(other, reflected, left, result);
            }
        }
    }

    fn is_type(&self, value: Value) -> bool {
        match value {
            Value::Object(object) => self.objects[object].kind == Kind::Form,
            _ => matches!(value, Value::Class(_) | Value::Builtin(_)),
        }
    }

    /// The models list every operator of the builtin classes, so any other raises `TypeError`.
    fn apply_operator(&mut self, receiver: Value, name: &str, other: Value, to: TypeVar) -> bool {
        let class = self.builtin_class(receiver);
        let Some(model) = class.and_then(|class| model::method(class, name)) else {
            return false;
        };
        let argument = self.constant(other);
        let call = CallId::push(&mut self.calls, Call::of(&[argument]));
        self.call(Value::Builtin(model), Some(receiver), call, to);
        true
    }

    fn compare_records(&mut self, class: ClassId, binary: Binary) {
        let state = &self.classes[class].state;
        if state.flavour != Flavour::Plain {
            return;
        }
        // Each comparison may come from another of the ancestors.
        let records = state.order.iter().map(|id| &self.classes[*id].state.record);
        let names: BTreeSet<_> = records.flatten().flatten().copied().collect();
        for name in names {
            // Reading the field anew for each comparison would never end on a recursive record.
            let instance = Value::Instance(class);
            let parts = [self.field(class, name), self.method(instance, name)];
            for (one, other) in parts
                .iter()
                .flat_map(|one| parts.map(|other| (*one, other)))
            {
                let answer = self.compare_elements(one, other, binary.operator);
                self.flow(answer, binary.result);
            }
        }
    }

    fn compare_objects(&mut self, one: ObjectId, other: ObjectId, binary: Binary) {
        let (one, other) = (self.objects[one].clone(), self.objects[other].clone());
        let is_set = |kind| matches!(kind, Kind::Set | Kind::FrozenSet | Kind::View);
        let (left, right) = (one.kind, other.kind);
        if left != right
            && !(is_set(left) && is_set(right) || left.is_mapping() && right.is_mapping())
        {
            return;
        }
        let pairs = match (one.fields, other.fields) {
            (Some(one), Some(other)) => one.into_iter().zip(other).collect(),
            _ => vec![(one.items, other.items)],
        };
        for (one, other) in pairs {
            if is_set(left) || left.is_mapping() {
                self.equate(one, other);
                continue;
            }
            let answer = self.compare_elements(one, other, binary.operator);
            if binary.operator.is_ordering() {
                self.flow(answer, binary.result);
            }
        }
        if left.is_mapping() {
            self.equate(one.values, other.values);
            // Counters are ordered by their counts.
            if binary.operator.is_ordering() {
                self.compare(binary.operator, one.values, other.values);
            }
        }
    }

    fn compare_elements(&mut self, one: TypeVar, other: TypeVar, operator: Operator) -> TypeVar {
        self.equate(one, other);
        let operator = if operator.is_ordering() {
            operator
        } else {
            Operator::Equal
        };
        self.compare(operator, one, other)
    }
}
