//! Calls: the paper's rule for `V1 -> V2 <: V3 -> V4`, with Python's ways of passing arguments.

use smallvec::SmallVec;

use super::System;
use crate::constraint::{Call, CallId, TypeVar, Use};
use crate::definition::FunctionId;
use crate::model;
use crate::names::{Name, listed};
use crate::value::{Kind, Object, ObjectId, Scalar, Value};

/// Callables that call one another with new arguments could go on for ever.
const MAX_DEPTH: u8 = 32;

impl System {
    pub fn call_unknown(&mut self, call: CallId, result: TypeVar) {
        let arguments: SmallVec<[_; 8]> = self.calls[call].arguments().collect();
        for argument in arguments {
            self.escape(argument);
        }
        self.add(result, Value::Dynamic);
    }

    pub(super) fn call(
        &mut self,
        callee: Value,
        receiver: Option<Value>,
        call: CallId,
        result: TypeVar,
    ) {
        let object = match callee {
            Value::Object(object) => Some((self.objects[object].kind, self.objects[object].items)),
            _ => None,
        };
        match (callee, receiver, object) {
            _ if self.depth > MAX_DEPTH => {}
            (Value::Function(function), ..) => return self.enter(function, receiver, call, result),
            (Value::Scalar(_) | Value::Module(_) | Value::Library(_), ..) => return,
            (Value::Initialiser(class), Some(receiver), _) => {
                self.initialise(class, receiver, call);
                return self.add(result, Value::NONE);
            }
            (Value::Bound(pair), None, _) => {
                let (callee, receiver) = self.pairs[pair];
                return self.call(callee, Some(receiver), call, result);
            }
            (Value::Builtin(model), ..) if self.call_model(model, receiver, call, result) => return,
            (Value::Class(class), None, _) => return self.construct(class, call, result),
            (Value::Instance(_), None, _) => {
                let name = self.names.intern("__call__");
                return self.special(callee, name, call, result);
            }
            (Value::Object(cache), _, Some((Kind::Cached, function))) => {
                // The cache compares the arguments of different calls.
                let keys = self.objects[cache].reachable;
                let arguments: Vec<_> = self.calls[call].arguments().collect();
                for argument in arguments {
                    self.flow(argument, keys);
                }
                if let Some(receiver) = receiver {
                    self.add(keys, receiver);
                }
                self.equate(keys, keys);
                // Keys of different classes may be equal, so any call may get the result of another.
                let results = self.objects[cache].values;
                self.flow(results, result);
                return self.watch(function, Use::Call(call, receiver, results));
            }
            (Value::Object(form), None, Some((Kind::Form, _))) => {
                let origin = self.objects[form].values;
                return self.watch(origin, Use::Instantiate(form, call, result));
            }
            (Value::Object(object), None, Some((Kind::Partial | Kind::AttributeGetter, _)))
                if self.call_kept(object, call, result) =>
            {
                return;
            }
            (_, _, Some((kind, _))) if kind.is_iterable() => return,
            (_, None, Some((kind, _))) => {
                let model = model::method(kind.name(), "__call__");
                if model.is_some_and(|model| self.call_model(model, Some(callee), call, result)) {
                    return;
                }
            }
            _ => {}
        }
        // A builtin that is called in a way that has no model is not thereby handed to anyone.
        if !matches!(callee, Value::Builtin(_)) {
            self.escape_value(callee);
        }
        if let Some(receiver) = receiver {
            self.escape_value(receiver);
        }
        self.call_unknown(call, result);
    }

    /// Makes a callable that remembers the arguments of this call.
    pub fn keep_call(&mut self, kind: Kind, callee: TypeVar, call: CallId, result: TypeVar) {
        let object = self.allocate(kind, 0, None);
        self.objects[object].made_by = Some(call);
        self.flow(callee, self.objects[object].items);
        for argument in self.calls[call].clone().arguments() {
            self.flow(argument, self.objects[object].reachable);
        }
        // Neither the function nor the last argument can be a placeholder.
        if let [_, inner @ .., _] = &self.calls[call].positional.clone()[..] {
            for argument in inner {
                self.watch(*argument, Use::Placeholder(object));
            }
        }
        self.add(result, Value::Object(object));
    }

    /// Calls a `partial` or an `attrgetter`, and returns whether the call is one that is understood.
    fn call_kept(&mut self, object: ObjectId, call: CallId, result: TypeVar) -> bool {
        let Object {
            kind,
            items,
            made_by,
            ..
        } = self.objects[object];
        let Some(kept) = made_by.map(|kept| self.calls[kept].clone()) else {
            return false;
        };
        let mut call = self.calls[call].clone();
        match (kind, kept.literals[0], &call.positional[..]) {
            (Kind::AttributeGetter, Some(name), &[object]) => {
                self.watch(object, Use::Load(name.into(), result))
            }
            (Kind::Partial, ..)
                if kept.rest.is_none() && kept.mapping.is_none() && call.mapping.is_none() =>
            {
                let mut whole = Call::of(&kept.positional[1..]);
                whole.positional.append(&mut call.positional);
                let is_kept =
                    |keyword: &(Name, _)| call.keywords.iter().all(|it| it.0 != keyword.0);
                whole
                    .keywords
                    .extend(kept.keywords.into_iter().filter(is_kept));
                whole.keywords.append(&mut call.keywords);
                whole.rest = call.rest;
                let whole = CallId::push(&mut self.calls, whole);
                self.watch(items, Use::Call(whole, None, result));
            }
            _ => return false,
        }
        true
    }

    pub(super) fn call_form(&mut self, origin: Value, form: ObjectId, call: CallId, to: TypeVar) {
        match origin {
            // The instance's `__orig_class__` leads to the form.
            Value::Class(class) => {
                self.add(self.classes[class].attached, Value::Object(form));
            }
            Value::Builtin(model) if !model.name().starts_with("typing.") => {}
            _ => self.escape_value(Value::Object(form)),
        }
        self.call(origin, None, call, to);
    }

    /// Nothing flows in a call whose arguments do not fit, since it raises `TypeError`.
    fn enter(&mut self, id: FunctionId, receiver: Option<Value>, call: CallId, result: TypeVar) {
        let (function, call) = (&self.functions[id], &self.calls[call]);
        let first = usize::from(receiver.is_some());
        let given = first + call.positional.len();
        let rest = function.rest.map(|rest| self.objects[rest].items);
        let mapping = function.mapping.map(|mapping| self.objects[mapping].values);
        if given > function.positional && rest.is_none() {
            return;
        }
        let positional = &function.parameters[..function.positional];
        let target = |position: usize| positional.get(position).map(|it| it.variable).or(rest);
        let mut flows: SmallVec<[(Option<TypeVar>, Option<TypeVar>); 8]> = SmallVec::new();
        for (position, argument) in call.positional.iter().enumerate() {
            flows.push((Some(*argument), target(first + position)));
        }
        flows.extend([(call.rest, rest), (call.mapping, mapping)]);
        let named = &function.parameters[function.positional_only..];
        for (name, argument) in &call.keywords {
            let parameter = named.iter().find(|parameter| parameter.name == *name);
            match parameter.map(|parameter| parameter.variable).or(mapping) {
                Some(target) => flows.push((Some(*argument), Some(target))),
                None => return,
            }
        }
        let filled = given.min(function.positional);
        for (position, parameter) in function.parameters.iter().enumerate().skip(filled) {
            let is_named = position >= function.positional_only;
            if is_named && call.keywords.iter().any(|it| it.0 == parameter.name) {
                continue;
            }
            let sources = [
                parameter.default,
                call.rest.filter(|_| position < function.positional),
                call.mapping.filter(|_| is_named),
            ];
            if sources == [None; 3] {
                return;
            }
            flows.extend(sources.map(|source| (source, Some(parameter.variable))));
        }
        flows.push((Some(function.result), Some(result)));
        let (body, receiving) = (function.body, target(0));
        self.activate(body);
        if let Some((receiver, target)) = receiver.zip(receiving) {
            self.add(target, receiver);
        }
        for (from, to) in flows.into_iter().filter_map(|(from, to)| from.zip(to)) {
            self.flow(from, to);
        }
    }

    pub(super) fn special(&mut self, value: Value, name: Name, call: CallId, result: TypeVar) {
        let text = self.names.text(name);
        let is_iteration = listed("__iter__ __reversed__", &text);
        match value {
            Value::Instance(class) => {
                let defined = self.defines(class, &text);
                if defined.is_some() {
                    let method = self.method(value, name);
                    self.watch(method, Use::Call(call, None, result));
                }
                if defined == Some(true) {
                    return;
                }
                if let Some(payload) = self.classes[class].state.payload {
                    // Rounding an int may hand back the instance itself.
                    if listed("__round__ __floor__ __ceil__ __trunc__ __pos__", &text) {
                        self.add(result, value);
                    }
                    return self.special(payload, name, call, result);
                }
                // Only these have other methods to fall back on.
                if !is_iteration && !listed("__floor__ __ceil__", &text) {
                    return;
                }
            }
            Value::Class(class) if !self.classes[class].state.flavour.is_enum() => return,
            Value::Class(class) if is_iteration => {
                let iterator = self.allocate(Kind::Iterator, 0, None);
                self.add(self.objects[iterator].items, Value::Instance(class));
                self.add(self.objects[iterator].reachable, value);
                return self.add(result, Value::Object(iterator));
            }
            Value::Scalar(_) | Value::Object(_) => {
                let class = self.builtin_class(value).unwrap_or_default();
                if let Some(model) = model::method(class, &text) {
                    return self.call(Value::Builtin(model), Some(value), call, result);
                }
                if matches!(value, Value::Scalar(it) if it.is_number() || it == Scalar::None) {
                    return;
                }
            }
            Value::Function(_) | Value::Bound(_) => return,
            _ => {}
        }
        self.escape_value(value);
        self.call_unknown(call, result);
    }
}
