//! Python's scopes, and the reading and writing of variables.
//!
//! Within the code that owns a variable each assignment makes a new version of it, so a test or a
//! check narrows it. Any other code sees everything that is ever assigned.

use retic_types::Location;
use ruff_text_size::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Generator;
use super::bindings::Bindings;
use crate::constraint::{Filter, TypeVar, Use};
use crate::definition::{ClassId, Code, CodeId, CodeKind, Role, Storage};
use crate::model;
use crate::names::{Name, index, is_dunder, listed};
use crate::value::{ObjectId, Value};

/// The builtins that have no model, apart from exceptions and warnings.
const OTHER_BUILTINS: &str = "aiter anext compile copyright credits dir exit help license memoryview \
    open quit BaseException BaseExceptionGroup Exception ExceptionGroup GeneratorExit \
    KeyboardInterrupt StopAsyncIteration StopIteration SystemExit";

/// The standard exceptions and warnings, without those words.
const BUILTIN_PREFIXES: &str = "Arithmetic Assertion Attribute BlockingIO BrokenPipe Buffer Bytes \
    ChildProcess ConnectionAborted Connection ConnectionRefused ConnectionReset Deprecation EOF \
    Encoding Environment FileExists FileNotFound FloatingPoint Future IO Import Indentation Index \
    Interrupted IsADirectory Key Lookup Memory ModuleNotFound Name NotADirectory NotImplemented OS \
    Overflow PendingDeprecation Permission ProcessLookup PythonFinalization Recursion Reference \
    Resource Runtime Syntax System Tab Timeout Type UnboundLocal UnicodeDecode UnicodeEncode Unicode \
    UnicodeTranslate User Value ZeroDivision";

fn is_builtin(name: &str) -> bool {
    let prefix = name.strip_suffix("Error").or(name.strip_suffix("Warning"));
    model::member("builtins", name).is_some()
        || is_dunder(name)
        || listed(OTHER_BUILTINS, name)
        || prefix.is_some_and(|prefix| prefix.is_empty() || listed(BUILTIN_PREFIXES, prefix))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    Function,
    Class(ClassId),
    Comprehension,
    TypeParameters,
}

pub struct Scope {
    pub kind: ScopeKind,
    pub code: CodeId,
    pub variables: FxHashMap<Name, VariableId>,
    globals: FxHashSet<Name>,
    /// The names of a module or class that are certain to be bound from here on.
    pub settled: FxHashSet<Name>,
    /// What goes before the `__qualname__` of a definition in it.
    pub prefix: String,
    /// The name of the innermost class, which mangles private names.
    pub private: String,
    pub frame: Frame,
}

/// Where a function's results go.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub returns: Option<TypeVar>,
    pub generator: Option<ObjectId>,
    pub first_parameter: Option<Name>,
}

pub struct Variable {
    pub name: Name,
    pub storage: Storage,
    pub owner: CodeId,
    pub version: Option<TypeVar>,
    /// Whether it is a parameter that is never assigned, so that closures can share its version.
    pub constant: bool,
    /// Whether it goes without versions.
    pub flat: bool,
}

impl Variable {
    pub fn new(name: Name, storage: Storage, owner: CodeId) -> Self {
        Self {
            name,
            storage,
            owner,
            version: None,
            constant: false,
            flat: false,
        }
    }
}

index!(VariableId => Variable);

impl Generator<'_> {
    pub(super) fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    pub(super) fn new_code(&mut self, kind: CodeKind, location: Location) -> CodeId {
        let code = Code {
            kind,
            location,
            parent: self.scopes.last().map(|scope| scope.code),
            names: FxHashMap::default(),
            locals: Vec::new(),
        };
        CodeId::push(&mut self.system.codes, code)
    }

    /// Enters a scope that is like the one around it until it is told otherwise.
    pub(super) fn enter(&mut self, kind: ScopeKind, code: CodeId) {
        let outer = self.scopes.last();
        self.scopes.push(Scope {
            kind,
            code,
            variables: FxHashMap::default(),
            globals: FxHashSet::default(),
            settled: FxHashSet::default(),
            prefix: outer.map(|it| it.prefix.clone()).unwrap_or_default(),
            private: outer.map(|it| it.private.clone()).unwrap_or_default(),
            frame: outer.map(|it| it.frame).unwrap_or_default(),
        });
    }

    pub(super) fn declare_all(&mut self, bindings: &Bindings) {
        for name in &bindings.globals {
            let name = self.mangle(name);
            self.scope().globals.insert(name);
        }
        let nonlocals: Vec<_> = bindings
            .nonlocals
            .iter()
            .map(|it| self.mangle(it))
            .collect();
        for name in &bindings.bound {
            let name = self.mangle(name);
            if !self.scope().globals.contains(&name) && !nonlocals.contains(&name) {
                let variable = self.declare(name);
                self.variables[variable].constant = false;
            }
        }
    }

    pub(super) fn declare(&mut self, name: Name) -> VariableId {
        if let Some(variable) = self.scope().variables.get(&name) {
            return *variable;
        }
        let (storage, code) = (self.system.storage(), self.scope().code);
        self.system.codes[code].locals.push(storage.all);
        self.add_variable(self.scopes.len() - 1, name, storage)
    }

    fn add_variable(&mut self, scope: usize, name: Name, storage: Storage) -> VariableId {
        let variable = Variable::new(name, storage, self.scopes[scope].code);
        let variable = VariableId::push(&mut self.variables, variable);
        self.scopes[scope].variables.insert(name, variable);
        variable
    }

    pub(super) fn mangle(&mut self, name: &str) -> Name {
        let innermost = self.scopes.last();
        let class = innermost.map_or("", |scope| scope.private.trim_start_matches('_'));
        if name.starts_with("__") && !name.ends_with("__") && !class.is_empty() {
            return self.system.names.intern(&format!("_{class}{name}"));
        }
        self.system.names.intern(name)
    }

    /// The class whose namespace a name is looked for in first.
    pub(super) fn visible_class(&self) -> Option<(usize, ClassId)> {
        let mut scopes = self.scopes.iter().enumerate().rev();
        match scopes.find(|(_, scope)| scope.kind != ScopeKind::TypeParameters)? {
            (
                depth,
                &Scope {
                    kind: ScopeKind::Class(class),
                    ..
                },
            ) => Some((depth, class)),
            _ => None,
        }
    }

    /// The class that `__class__` and `super()` refer to.
    pub(super) fn enclosing_class(&self) -> Option<ClassId> {
        let around = self.visible_class().map_or(self.scopes.len(), |it| it.0);
        self.scopes[..around]
            .iter()
            .rev()
            .find_map(|scope| match scope.kind {
                ScopeKind::Class(class) => Some(class),
                _ => None,
            })
    }

    /// A variable, and the depth of its scope.
    pub(super) fn resolve(&mut self, name: Name) -> (VariableId, usize) {
        let visible = self.visible_class().map(|(depth, _)| depth);
        for (depth, scope) in self.scopes.iter().enumerate().skip(1).rev() {
            if matches!(scope.kind, ScopeKind::Class(_)) && visible != Some(depth) {
                continue;
            }
            if scope.globals.contains(&name) {
                break;
            }
            if let Some(variable) = scope.variables.get(&name) {
                return (*variable, depth);
            }
        }
        (self.global(name), 0)
    }

    pub(super) fn global(&mut self, name: Name) -> VariableId {
        self.scopes[0]
            .variables
            .get(&name)
            .copied()
            .unwrap_or_else(|| {
                let storage = self.system.global(self.module, name);
                self.add_variable(0, name, storage)
            })
    }

    /// Whether the current code follows the versions of a variable.
    pub(super) fn tracks(&mut self, variable: VariableId) -> bool {
        let code = self.scope().code;
        let variable = &self.variables[variable];
        variable.constant || (variable.owner == code && !variable.flat)
    }

    pub(super) fn current(&mut self, id: VariableId) -> TypeVar {
        let version = self.variables[id].version.filter(|_| self.tracks(id));
        version.unwrap_or(self.variables[id].storage.all)
    }

    pub(super) fn mention(&mut self, name: Name, values: TypeVar, is_read: bool) {
        let code = self.scope().code;
        let (all, read) = self.system.codes[code].names.entry(name).or_default();
        *read |= is_read;
        all.insert(values);
    }

    pub(super) fn read(&mut self, text: &str, at: TextRange) -> TypeVar {
        self.read_with(text, at, Self::current)
    }

    /// Reads a name at some later time, as annotations do.
    pub(super) fn read_later(&mut self, text: &str, at: TextRange) -> TypeVar {
        self.read_with(text, at, |this, id| this.variables[id].storage.all)
    }

    fn read_with(
        &mut self,
        text: &str,
        at: TextRange,
        values: fn(&mut Self, VariableId) -> TypeVar,
    ) -> TypeVar {
        let name = self.mangle(text);
        let (variable, depth) = self.resolve(name);
        let mut sources = vec![values(self, variable)];
        self.mention(name, self.variables[variable].storage.all, true);
        let mut is_global = depth == 0;
        if let Some((class_depth, class)) = self.visible_class() {
            sources.push(self.system.classes[class].injected);
            if depth == class_depth && !self.scopes[depth].settled.contains(&name) {
                let global = self.global(name);
                sources.push(self.variables[global].storage.all);
                is_global = true;
            }
        }
        if let Some(class) = self.enclosing_class().filter(|_| text == "__class__") {
            sources.push(self.system.classes[class].result);
            self.mention(name, self.system.classes[class].result, true);
        } else if is_global && let Some(builtin) = self.builtin(name, at) {
            self.mention(name, builtin, true);
            self.suggest(name, at);
            sources.push(builtin);
        }
        match sources[..] {
            [only] => only,
            _ => self.join(sources),
        }
    }

    /// To word a `NameError`, the traceback tries the name as an attribute of `self`.
    fn suggest(&mut self, name: Name, at: TextRange) {
        let own = self.system.names.intern("self");
        let own = self.scope().variables.get(&own).copied();
        if let Some(own) = own.filter(|_| !is_builtin(&self.system.names.text(name))) {
            let own = self.variables[own].storage.all;
            let instances = self.filtered(own, Filter::Instance, at);
            self.derive(instances, at, |ignored| Use::Load(name.into(), ignored));
        }
    }

    /// What a global name gives when the module has not bound it.
    fn builtin(&mut self, name: Name, at: TextRange) -> Option<TypeVar> {
        let text = self.system.names.text(name);
        let module = &self.system.modules[self.module.0 as usize];
        let is_bound = module.bound.contains(&name);
        if is_bound && (self.scopes[0].settled.contains(&name) || !is_builtin(&text)) {
            return None;
        }
        if listed("__annotations__ __annotate__", &text) {
            self.escapes(module.attached);
        }
        let result = self.fresh(at);
        self.system.at = Some(self.locate(at));
        match model::member("builtins", &text) {
            Some(model) => self.system.load_model(model, None, result),
            None => self.system.add(result, Value::Dynamic),
        }
        Some(result)
    }

    pub(super) fn write(&mut self, text: &str, value: TypeVar, at: TextRange) {
        let name = self.mangle(text);
        let (id, depth) = self.resolve(name);
        let Storage { all, foreign } = self.variables[id].storage;
        self.mention(name, all, false);
        if depth == 0 && listed("__name__ __builtins__ __class__", text) {
            self.system.at = Some(self.locate(at));
            self.system
                .abandon("__name__, __builtins__ or __class__ is assigned");
        }
        let assigned = self.system.placed(self.locate(at), Role::Variable(name));
        self.flows(value, assigned);
        // An assignment expression in a comprehension may run any number of times, or later.
        let is_nested =
            self.scope().kind == ScopeKind::Comprehension && depth + 1 < self.scopes.len();
        if is_nested || !self.tracks(id) {
            return self.flows(assigned, foreign);
        }
        self.flows(assigned, all);
        self.flows(foreign, assigned);
        self.flow.assigned.push((id, assigned));
        self.set_version(id, assigned);
    }

    /// Gives a variable a version that holds fewer values, unless other code assigns it meanwhile.
    pub(super) fn narrowed(&mut self, id: VariableId, values: TypeVar) -> (VariableId, TypeVar) {
        (id, self.join([values, self.variables[id].storage.foreign]))
    }

    /// Notes that a module's or class's own statement has bound a name for good.
    pub(super) fn settle(&mut self, text: &str) {
        if !self.survey.deleted.contains(text) {
            let name = self.mangle(text);
            self.scope().settled.insert(name);
        }
    }
}
