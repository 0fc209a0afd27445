//! The paper's open-world constraints, for each value that reaches code that is not analysed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cause, System, Task};
use crate::constraint::{TypeVar, Use};
use crate::definition::{ClassId, CodeId, CodeKind, FunctionId};

use crate::value::{Kind, ObjectId, Value};

#[derive(Default)]
pub struct Escapes {
    escaped: FxHashMap<Value, Cause>,
    /// The variables that hold each value whose behaviour unknown code could change.
    holders: FxHashMap<Value, Vec<TypeVar>>,
    attached: FxHashMap<TypeVar, Vec<TypeVar>>,
    /// The keys that a `KeyError` may carry, until the program may read them there.
    carried: FxHashSet<TypeVar>,
    carriers_read: bool,
}

impl System {
    /// Makes one variable escape whenever another does.
    pub fn attach(&mut self, owner: TypeVar, variable: TypeVar) {
        if self.nodes[owner].escapes {
            return self.escape(variable);
        }
        self.escapes
            .attached
            .entry(owner)
            .or_default()
            .push(variable);
    }

    pub fn escape(&mut self, variable: TypeVar) {
        if !std::mem::replace(&mut self.nodes[variable].escapes, true) {
            for attached in self.escapes.attached.remove(&variable).unwrap_or_default() {
                self.escape(attached);
            }
            for value in self.settled(variable) {
                let cause = Some((variable, value));
                self.tasks.push_back(Task::Escape(value, cause));
            }
        }
    }

    pub fn escape_value(&mut self, value: Value) {
        if !self.has_escaped(value) {
            self.tasks.push_back(Task::Escape(value, self.cause));
        }
    }

    /// Gives up on an operation: the value escapes, and the result could be anything.
    pub(super) fn give_up(&mut self, value: Value, result: TypeVar) {
        self.escape_value(value);
        self.add(result, Value::Dynamic);
    }

    pub fn has_escaped(&self, value: Value) -> bool {
        value.is_opaque()
            || matches!(value, Value::Scalar(_))
            || self.escapes.escaped.contains_key(&value)
    }

    /// Once a class or a patchable object has escaped, it is as good as dynamic wherever it is.
    pub(super) fn note_holder(&mut self, variable: TypeVar, value: Value) {
        match value {
            Value::Class(_) | Value::Instance(_) => {}
            Value::Object(object) if self.objects[object].kind.is_patchable() => {}
            _ => return,
        }
        match self.escapes.escaped.get(&value) {
            Some(cause) => self.add_from(variable, Value::Dynamic, *cause),
            None => self
                .escapes
                .holders
                .entry(value)
                .or_default()
                .push(variable),
        }
    }

    pub fn carry(&mut self, variable: TypeVar) {
        if self.escapes.carriers_read {
            self.escape(variable);
        } else {
            self.escapes.carried.insert(variable);
        }
    }

    /// `args` is read from something that may be a `KeyError`. The engine watches the other ways
    /// to its key.
    pub(super) fn release_keys(&mut self) {
        self.escapes.carriers_read = true;
        for variable in std::mem::take(&mut self.escapes.carried) {
            self.escape(variable);
        }
    }

    /// Any code may catch the `StopIteration` that holds a generator's result. Only loops and
    /// `yield from` keep it to themselves.
    pub(super) fn exhaust(&mut self, iterator: Value) {
        if let Value::Object(generator) = iterator
            && self.objects[generator].kind == Kind::Generator
        {
            for returned in self.objects[generator].fields.clone().into_iter().flatten() {
                self.escape(returned);
            }
        }
    }

    /// A deep copy has the abstract values of the original, unless an unknown `__deepcopy__` runs,
    /// which is handed everything that has been copied and may return anything.
    pub(super) fn deep_copy(&mut self, value: Value, root: TypeVar) {
        let parts = match value {
            Value::Object(object) => self.parts(object),
            Value::Instance(class) if !self.classes[class].state.copied_from.contains(&root) => {
                let state = &mut self.classes[class].state;
                state.copied_from.push(root);
                state.fields.values().copied().collect()
            }
            Value::Bound(pair) => return self.deep_copy(self.pairs[pair].1, root),
            Value::Dynamic | Value::Tagged(_) => {
                self.escape(root);
                return self.add(root, Value::Dynamic);
            }
            _ => return,
        };
        for part in parts {
            self.watch(part, Use::DeepCopy(root));
        }
    }

    /// `locals()` in this code.
    pub fn escape_locals(&mut self, code: CodeId) {
        if let CodeKind::Class(class) = self.codes[code].kind {
            self.open(class);
            self.add(self.classes[class].injected, Value::Dynamic);
            for variable in self.codes[code].locals.clone() {
                self.escape(variable);
            }
            return;
        }
        if self.codes[code].kind == CodeKind::Module {
            self.back_door("locals");
        }
        let mut next = Some(code);
        while let Some(code) = next {
            for variable in self.codes[code].locals.clone() {
                self.escape(variable);
            }
            next = self.codes[code].parent;
        }
    }

    pub fn open(&mut self, class: ClassId) {
        self.escape_value(Value::Class(class));
    }

    pub(super) fn release(&mut self, value: Value, cause: Cause) {
        if self.has_escaped(value) {
            return;
        }
        self.cause = cause;
        self.escapes.escaped.insert(value, cause);
        for holder in self.escapes.holders.remove(&value).unwrap_or_default() {
            self.add(holder, Value::Dynamic);
        }
        match value {
            Value::Object(object) => self.release_object(object),
            Value::Function(function) => self.release_function(function),
            Value::Bound(pair) | Value::Super(pair) => {
                let (first, second) = self.pairs[pair];
                self.escape_value(first);
                self.escape_value(second);
            }
            Value::Class(class) => self.release_class(class),
            Value::Instance(class) | Value::Initialiser(class) => self.open(class),
            Value::Builtin(model) if matches!(model.name(), "locals" | "vars" | "super") => {
                self.abandon("locals or super is passed to code that is not analysed");
            }
            _ => {}
        }
    }

    fn release_object(&mut self, id: ObjectId) {
        for part in self.parts(id) {
            self.escape(part);
        }
        let object = &self.objects[id];
        let (kind, items, values) = (object.kind, object.items, object.values);
        // An iterator or a view changes only through the objects that are reachable from it.
        if kind.is_immutable() || matches!(kind, Kind::Iterator | Kind::View) {
            return;
        }
        self.add(values, Value::Dynamic);
        if kind != Kind::Generator {
            self.add(items, Value::Dynamic);
        }
    }

    fn release_function(&mut self, id: FunctionId) {
        let function = self.functions[id].clone();
        self.activate(function.body);
        for parameter in function.parameters {
            self.add(parameter.variable, Value::Dynamic);
            if let Some(default) = parameter.default {
                self.escape(default);
            }
        }
        if let Some(rest) = function.rest {
            self.add(self.objects[rest].items, Value::Dynamic);
        }
        if let Some(mapping) = function.mapping {
            self.add(self.objects[mapping].values, Value::Dynamic);
        }
        self.escape(function.result);
        self.escape(function.attached);
    }

    /// Its bases can be reached from a class, and its subclasses inherit what is patched into it.
    fn release_class(&mut self, id: ClassId) {
        self.classes[id].state.open = true;
        self.escape_value(Value::Instance(id));
        let class = &self.classes[id];
        let state = &class.state;
        let result = class.result;
        let bases = class.bases.iter().map(|(base, _)| *base);
        let members = class.members.values().map(|member| member.value);
        let stored = state.attributes.values().chain(state.fields.values());
        let mut reached: Vec<_> = bases.chain(members).chain(stored.copied()).collect();
        reached.push(class.attached);
        for subclass in state.subclasses.clone() {
            self.open(subclass);
        }
        for variable in reached {
            self.escape(variable);
        }
        self.add(result, Value::Dynamic);
    }
}
