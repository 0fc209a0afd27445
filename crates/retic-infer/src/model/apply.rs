//! The meaning of the models' terms. Each term stands for a type variable.

use smallvec::SmallVec;

use super::{ModelId, Overload, Passing, Term};
use crate::constraint::{Attribute, Call, CallId, Decoration, Filter, Operator, TypeVar, Use};
use crate::names::listed;
use crate::solve::System;
use crate::value::{Kind, Layout, Object, Scalar, Value};

/// One use of a model.
struct Application<'a> {
    system: &'a mut System,
    model: ModelId,
    receiver: Option<Value>,
    call: CallId,
    result: TypeVar,
    /// The parameters, and `acc`, which gathers whatever is given to `let`.
    bindings: SmallVec<[(&'static str, TypeVar); 6]>,
}

fn is_standard_codec(name: &str) -> bool {
    listed("utf-8 utf8 ascii latin-1 latin1", &name.to_lowercase())
}

impl System {
    /// Reads a modelled attribute.
    pub fn load_model(&mut self, model: ModelId, receiver: Option<Value>, result: TypeVar) {
        if let Some(term) = &model.get().constant {
            let call = CallId::push(&mut self.calls, Call::default());
            return Application::new(self, model, receiver, call, result)
                .run(std::slice::from_ref(term));
        }
        let callee = Value::Builtin(model);
        let bound = receiver.map(|receiver| Value::Bound(self.pair(callee, receiver)));
        self.add(result, bound.unwrap_or(callee));
    }

    /// Returns whether the model describes the call.
    pub fn call_model(
        &mut self,
        model: ModelId,
        receiver: Option<Value>,
        call: CallId,
        result: TypeVar,
    ) -> bool {
        let mut arguments = self.calls[call].clone();
        match (model.get().is_method, receiver) {
            (true, None) => return false,
            (false, Some(receiver)) => {
                arguments.positional.insert(0, self.constant(receiver));
                arguments.literals = [None; 2];
                let call = CallId::push(&mut self.calls, arguments);
                return self.call_model(model, None, call, result);
            }
            _ => {}
        }
        let mut overloads = model.get().overloads.iter();
        let fitting = overloads.find_map(|it| Some((it, self.fit(it, &arguments)?)));
        let Some((overload, sources)) = fitting else {
            if matches!(model.name(), "super" | "locals" | "vars")
                && arguments.positional.is_empty()
            {
                self.abandon("super or locals is called with unpacked arguments");
            }
            return false;
        };
        let mut application = Application::new(self, model, receiver, call, result);
        for (parameter, sources) in overload.parameters.iter().zip(sources) {
            let variable = match (&sources[..], &parameter.default) {
                ([], Some(default)) => application.evaluate(default),
                _ => application.union(&sources),
            };
            application.bindings.push((parameter.name, variable));
        }
        application.run(&overload.terms);
        true
    }

    /// The arguments that go to each parameter.
    fn fit(&self, overload: &Overload, call: &Call) -> Option<Vec<SmallVec<[TypeVar; 2]>>> {
        let parameters = &overload.parameters;
        let passed_as = |passing| parameters.iter().position(|it| it.passing == passing);
        let positional = parameters
            .iter()
            .filter(|it| it.passing == Passing::Positional);
        let positional = positional.count();
        let mut sources = vec![SmallVec::new(); parameters.len()];
        for (position, argument) in call.positional.iter().enumerate() {
            let fixed = Some(position).filter(|position| *position < positional);
            sources[fixed.or(passed_as(Passing::Rest))?].push(*argument);
        }
        if let Some(rest) = call.rest {
            sources[passed_as(Passing::Rest).filter(|_| call.positional.len() >= positional)?]
                .push(rest);
        }
        let is_named = |position: usize| match parameters[position].passing {
            Passing::Positional => parameters[position].name.len() > 1,
            passing => passing == Passing::Keyword,
        };
        for (name, argument) in &call.keywords {
            let name = self.names.text(*name);
            let named =
                (0..parameters.len()).find(|it| is_named(*it) && parameters[*it].name == &*name);
            sources[named.or(passed_as(Passing::Mapping))?].push(*argument);
        }
        if let Some(mapping) = call.mapping {
            let has_names = (0..parameters.len()).any(is_named);
            sources[passed_as(Passing::Mapping).filter(|_| !has_names)?].push(mapping);
        }
        let is_supplied = parameters.iter().zip(&sources).all(|(parameter, sources)| {
            let is_variadic = matches!(parameter.passing, Passing::Rest | Passing::Mapping);
            is_variadic || parameter.default.is_some() || !sources.is_empty()
        });
        is_supplied.then_some(sources)
    }
}

impl<'a> Application<'a> {
    fn new(
        system: &'a mut System,
        model: ModelId,
        receiver: Option<Value>,
        call: CallId,
        result: TypeVar,
    ) -> Self {
        let bindings = SmallVec::new();
        Self {
            system,
            model,
            receiver,
            call,
            result,
            bindings,
        }
    }

    fn run(&mut self, terms: &[Term]) {
        for (position, term) in terms.iter().enumerate() {
            let variable = self.evaluate(term);
            if position == 0 {
                self.system.flow(variable, self.result);
            }
        }
    }

    fn union(&mut self, members: &[TypeVar]) -> TypeVar {
        if let [only] = members {
            return *only;
        }
        let union = self.system.variable();
        for member in members {
            self.system.flow(*member, union);
        }
        union
    }

    fn evaluate(&mut self, term: &Term) -> TypeVar {
        match term {
            Term::Name(name) => self.name(name),
            Term::Union(members) => {
                let members = self.evaluate_all(members);
                self.union(&members)
            }
            Term::Apply("named", arguments, _) => {
                let model = super::named(arguments[0].word());
                self.system
                    .constant(model.map_or(Value::Dynamic, Value::Builtin))
            }
            Term::Apply("method", arguments, _) => {
                let object = self.evaluate(&arguments[0]);
                let name = self.system.names.intern(arguments[1].word());
                let arguments = self.evaluate_all(&arguments[2..]);
                let call = CallId::push(&mut self.system.calls, Call::of(&arguments));
                self.system
                    .derive(object, |result| Use::Special(name, call, result))
            }
            Term::Apply(name, arguments, ordinal) => {
                let arguments = self.evaluate_all(arguments);
                let result = self.system.variable();
                let is_known = self.construct(name, &arguments, *ordinal, result)
                    || self.transform(name, &arguments, result)
                    || self.affect(name, &arguments, result)
                    || self.reflect(name, &arguments, result);
                assert!(
                    is_known,
                    "the model of {} applies `{name}`",
                    self.model.name()
                );
                result
            }
        }
    }

    fn evaluate_all(&mut self, terms: &[Term]) -> SmallVec<[TypeVar; 4]> {
        terms.iter().map(|term| self.evaluate(term)).collect()
    }

    fn object(&self) -> &Object {
        match self.receiver {
            Some(Value::Object(object)) => &self.system.objects[object],
            _ => unreachable!("{} is a method of objects", self.model.name()),
        }
    }

    fn name(&mut self, name: &'static str) -> TypeVar {
        if let Some((_, variable)) = self.bindings.iter().find(|binding| binding.0 == name) {
            return *variable;
        }
        let scalar = match name {
            "item" => return self.object().items,
            "value" => return self.object().values,
            "self" => {
                return self
                    .system
                    .constant(self.receiver.unwrap_or(Value::Dynamic));
            }
            "dyn" => return self.system.constant(Value::Dynamic),
            "empty" => return self.system.variable(),
            "acc" => {
                let variable = self.system.variable();
                self.bindings.push((name, variable));
                return variable;
            }
            "none" => Scalar::None,
            "bool" => Scalar::Bool,
            "nat" => Scalar::Natural,
            "int" => Scalar::Int,
            "magnitude" => Scalar::Magnitude,
            "float" => Scalar::Float,
            "complex" => Scalar::Complex,
            "str" => Scalar::Str,
            "bytes" => Scalar::Bytes,
            "bytearray" => Scalar::ByteArray,
            "sentinel" => Scalar::Sentinel,
            "notimplemented" => Scalar::NotImplemented,
            "ellipsis" => Scalar::Ellipsis,
            _ => unreachable!("the model of {} names `{name}`", self.model.name()),
        };
        self.system.constant(Value::Scalar(scalar))
    }

    /// `list(items)`, `dict(keys, values)` and so on; `like` for the receiver's kind; and `pair`
    /// for a tuple of known length.
    fn construct(&mut self, name: &str, parts: &[TypeVar], ordinal: u32, to: TypeVar) -> bool {
        let (kind, length) = match (name, Kind::named(name)) {
            ("pair", _) => (Kind::Tuple, Some(parts.len())),
            ("like", _) => (self.object().kind, None),
            (_, Some(kind)) => (kind, None),
            _ => return false,
        };
        let id = self.system.allocate(kind, ordinal, length);
        let object = self.system.objects[id].clone();
        let targets = object.fields.unwrap_or(vec![object.items, object.values]);
        for (part, target) in parts.iter().zip(targets) {
            self.system.flow(*part, target);
        }
        // These keep what they were made from, and `__reduce__` or an attribute gives it away.
        if matches!(
            kind,
            Kind::Iterator | Kind::View | Kind::DefaultDict | Kind::Field
        ) {
            for (_, argument) in &self.bindings {
                self.system.flow(*argument, object.reachable);
            }
            if let Some(receiver) = self.receiver {
                self.system.add(object.reachable, receiver);
            }
        }
        // An iterator passes on the `StopIteration` of what it was made from.
        if kind == Kind::Iterator {
            self.system.watch(object.reachable, Use::Exhaust);
        }
        self.system.add(to, Value::Object(id));
        true
    }

    /// Terms that compute a value from their arguments.
    fn transform(&mut self, name: &str, arguments: &[TypeVar], result: TypeVar) -> bool {
        let system = &mut *self.system;
        let filter = |filter| Use::Filter(filter, result);
        let action = match (name, arguments) {
            ("each", _) => Use::Iterate(result),
            ("keys", _) => Use::Entries(result, system.variable()),
            ("values", _) => Use::Entries(system.variable(), result),
            ("get", [_, index]) => Use::GetItem(*index, None, result),
            ("superof", [_, receiver]) => Use::SuperOf(*receiver, result),
            ("deepcopy", [original]) => {
                system.flow(*original, result);
                system.watch(result, Use::DeepCopy(result));
                return true;
            }
            ("text", _) => Use::Text(result),
            ("classof", _) => Use::ClassOf(result),
            ("subclass", _) => filter(Filter::Subclass),
            ("foreign", _) => filter(Filter::Foreign),
            ("mappings", _) => filter(Filter::Mapping),
            ("index", _) => filter(Filter::Index),
            ("excerpt", _) => filter(Filter::Excerpt),
            ("copy", _) => filter(Filter::Copy),
            ("call", [_, rest @ ..]) => Use::Call(
                CallId::push(&mut system.calls, Call::of(rest)),
                None,
                result,
            ),
            ("ifnone" | "ifsome" | "ifcallable" | "ifuncallable", [tested, then]) => {
                let test = match name {
                    "ifnone" | "ifsome" => Filter::Is(Value::NONE, name == "ifnone"),
                    _ => Filter::Callable(name == "ifcallable"),
                };
                let passing = system.derive(*tested, |passing| Use::Filter(test, passing));
                system.watch(passing, Use::Whenever(*then, result));
                return true;
            }
            (_, [left, right]) => {
                let operator = match name {
                    "add" => Operator::Add,
                    "sub" => Operator::Subtract,
                    "mul" => Operator::Multiply,
                    "div" => Operator::Divide,
                    "floordiv" => Operator::FloorDivide,
                    "mod" => Operator::Modulo,
                    "pow" => Operator::Power,
                    "and" => Operator::And,
                    "or" => Operator::Or,
                    "xor" => Operator::Xor,
                    _ => return false,
                };
                let answer = system.operate(operator, *left, *right);
                system.flow(answer, result);
                return true;
            }
            _ => return false,
        };
        system.watch(arguments[0], action);
        true
    }

    /// Terms that store, compare or give away their arguments.
    fn affect(&mut self, name: &str, arguments: &[TypeVar], result: TypeVar) -> bool {
        match (name, arguments) {
            ("let", &[value]) => {
                let gathered = self.name("acc");
                self.system.flow(value, gathered);
                self.system.flow(gathered, result);
            }
            ("put", &[item]) => self.system.flow(item, self.object().items),
            ("putvalue", &[value]) => self.system.flow(value, self.object().values),
            ("assign", &[to, index, value]) => self.system.watch(to, Use::SetItem(index, value)),
            ("equal", &[one, other]) => self.system.equate(one, other),
            ("order", &[keys]) => {
                // Keys may be wrapped in tuples, which look for the first elements that differ.
                self.system.equate(keys, keys);
                self.system.compare(Operator::Less, keys, keys);
                self.system.compare(Operator::Greater, keys, keys);
            }
            ("escape", &[value]) => self.system.escape(value),
            ("exhaust", &[iterator]) => self.system.watch(iterator, Use::Exhaust),
            ("carry", &[value]) => self.system.carry(value),
            ("testinstance", &[subject]) => self.system.test_instance(subject),
            ("attach", &[function, wrapped]) => self.system.watch(function, Use::Attach(wrapped)),
            ("plain" | "islist", &[argument]) => {
                let kind = (name == "islist").then_some(Kind::List);
                self.system
                    .watch(argument, Use::Plain(kind, self.call, self.result));
            }
            _ => return false,
        }
        true
    }

    /// Terms that depend on how the call is written, or where.
    fn reflect(&mut self, name: &str, arguments: &[TypeVar], result: TypeVar) -> bool {
        let (system, id) = (&mut *self.system, self.call);
        let call = system.calls[id].clone();
        let first = call.literals[0].map(|name| system.names.text(name));
        match (name, arguments, call.literals[1].map(Attribute::from)) {
            ("load", &[object], Some(name)) => system.watch(object, Use::Load(name, result)),
            ("store", &[object, value], Some(name)) => {
                system.watch(object, Use::Store(name, value))
            }
            ("delete", &[object], Some(name)) => system.watch(object, Use::Delete(name)),
            ("load" | "store" | "delete" | "reflect", &[object, ..], _) => {
                system.watch(object, Use::Reflect(name != "load"));
                system.call_unknown(id, result);
            }
            ("typecode", ..) => match first.as_deref() {
                Some("f" | "d") => system.add(result, Value::Scalar(Scalar::Float)),
                Some(code) if listed("b B h H i I l L q Q", code) => system.add(result, Value::INT),
                _ => system.add(result, Value::Dynamic),
            },
            // `f(**mapping)` passes its keys as they are, and they may be of a subclass.
            ("keyword", ..) if call.mapping.is_some() => {
                system.add(result, Value::Tagged(Layout::Str))
            }
            ("keyword", ..) => system.add(result, Value::STR),
            // A codec that the program has registered may give an instance of a subclass.
            ("codec", ..) if first.as_deref().is_some_and(is_standard_codec) => {}
            ("codec", ..) => system.add(result, Value::Dynamic),
            ("keeping", &[callee], _) => {
                let kind = Kind::named(self.model.name().rsplit('.').next().unwrap_or_default());
                let is_simple = |kind| {
                    kind == Kind::Partial || first.as_ref().is_some_and(|it| !it.contains('.'))
                };
                match kind.filter(|kind| call.caller.is_some() && is_simple(*kind)) {
                    Some(kind) => system.keep_call(kind, callee, id, result),
                    None => system.call_unknown(id, result),
                }
            }
            ("import", ..) => {
                let top = first.as_ref().and_then(|name| name.split('.').next());
                let module = top.map_or(Value::Dynamic, |top| system.import(top));
                system.add(result, module);
            }
            ("backdoor", ..) => system.back_door(self.model.name()),
            // Only there has the option been noted, among the class's unplaced fields.
            ("declaration", ..) if call.declares => {}
            ("declaration", ..) => system.call_unknown(id, self.result),
            ("overloads", ..) => system.abandon("get_overloads finds functions by their names"),
            ("locals", ..) => match call.caller {
                Some(code) => system.escape_locals(code),
                None => system.abandon("locals is called by a builtin"),
            },
            ("super", ..) => match call.implicit {
                Some((class, receiver)) => system.watch(receiver, Use::Super(class, result)),
                None => system.abandon("super is called under another name, or outside a method"),
            },
            ("dataclass", &[class], _) => {
                system.watch(class, Use::Decorate(Decoration::Dataclass, id, result));
            }
            ("ordering", &[class], _) => {
                system.watch(class, Use::Decorate(Decoration::TotalOrdering, id, result));
            }
            ("replace", &[record], _) => system.watch(record, Use::Replace(id, result)),
            ("auto", ..) => match call.assigned_in {
                Some(class) => system.watch(system.classes[class].result, Use::Auto(result)),
                None => system.add(result, Value::Dynamic),
            },
            ("namedtuple", ..) => match call.class.zip(super::named("typing.NamedTuple")) {
                Some((class, base)) => {
                    system.add(system.classes[class].bases[0].0, Value::Builtin(base));
                    system.flow(system.classes[class].result, result);
                }
                None => system.call_unknown(id, result),
            },
            _ => return false,
        }
        true
    }
}

impl Term {
    fn word(&self) -> &'static str {
        match self {
            Self::Name(word) => word,
            _ => unreachable!("a model has {self:?} in the place of a name"),
        }
    }
}

#[cfg(test)]
mod tests {
    use retic_types::{Location, ModuleId};

    use super::*;
    use crate::model::TABLE;

    /// A slip in the tables would otherwise panic only on the program that uses that line.
    #[test]
    fn every_term_has_a_meaning() {
        let mut system = System::default();
        system.at = Some(Location {
            module: ModuleId(0),
            range: Default::default(),
        });
        let call = CallId::push(&mut system.calls, Call::default());
        let classes = TABLE
            .classes
            .values()
            .map(|class| (class, Kind::named(class.name)));
        let mut applied = 0;
        for (section, kind) in classes.chain(TABLE.libraries.values().map(|it| (it, None))) {
            let receiver = kind.map(|kind| Value::Object(system.allocate(kind, 0, None)));
            for model in section.members.values() {
                let result = system.variable();
                system.load_model(*model, receiver, result);
                for overload in &model.get().overloads {
                    let mut application =
                        Application::new(&mut system, *model, receiver, call, result);
                    for parameter in &overload.parameters {
                        let default = parameter.default.as_ref().unwrap_or(&Term::Name("dyn"));
                        let variable = application.evaluate(default);
                        application.bindings.push((parameter.name, variable));
                    }
                    application.run(&overload.terms);
                    applied += 1;
                }
            }
        }
        assert!(applied > 500);
    }
}
