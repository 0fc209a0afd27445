//! Hashing and comparing keys by their attributes, where that is all that their methods do.
//!
//! The `__hash__` and `__eq__` of dataclasses, enums and most classes like them only combine some
//! attributes. Running such a method once on symbols gives a *rule*, which tables can then apply in
//! the middle of a lookup, with no Python code run.

use std::cell::RefCell;
use std::rc::Rc;

use retic_bytecode::{Claim, Comparison, Op, Operand, Pc, Reg};
use retic_interp::lookup::fields::own_attribute;
use retic_interp::lookup::{self, globals};
use retic_interp::registry::builtin;
use retic_interp::runtime::engine;
use retic_interp::runtime::plan::{self, Access, Plan};
use retic_interp::runtime::unit::Unit;
use retic_interp::types::sequences;
use retic_object::{Dict, Function, Global, Handle, KeyRules, Name, Value, heap, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyType;
use rustpython_vm::common::hash::fix_sentinel;
use smallvec::SmallVec;

const STEP_LIMIT: u32 = 400;

const CACHE_LIMIT: usize = 4096;

type Names = SmallVec<[Name; 4]>;

/// What a register holds. The two subjects, 0 and 1, are distinct instances of one class.
#[derive(Clone, PartialEq)]
enum Symbol {
    Constant(Value),
    Subject(usize),
    Attribute(usize, Name),
    /// Of attributes of one subject.
    Tuple(usize, Names),
    /// Of the first subject's attribute, or of its tuple.
    Hash(Box<Symbol>),
    /// Whether the subjects agree in all of these attributes.
    Equal(Names),
}

struct Rule {
    result: Symbol,
    /// The checks that attributes must pass: the site, the subject and the name.
    checks: Vec<(u32, usize, Name)>,
    /// The rule holds while the method has this code, and its globals and builtins these versions.
    method: Value,
    state: (Value, u64, u64),
}

/// By the version of a class and the name of the method.
type Rules = FxHashMap<(u32, Value), Option<Rc<Rule>>>;

static RULES: Global<RefCell<Rules>> = Global::unset();

#[expect(unsafe_code)]
pub(crate) fn install() {
    RULES.set(RefCell::default());
    // SAFETY: a rule only reads attributes, and is derived from bytecode without running that.
    unsafe { KeyRules { hash, equal }.install() };
}

fn state_of(method: Value) -> (Value, u64, u64) {
    let method = Function::expect(&method);
    let builtins = Dict::of_any(&method.builtins()).map_or(0, Dict::version);
    (
        Value::of(method.code()),
        method.globals().version(),
        builtins,
    )
}

fn rule(class: Value, name: Name, parameters: usize) -> Option<Rc<Rule>> {
    let (cache, version) = (&RULES.get(), || plan::version(class));
    if vm().use_tracing.get() {
        return None;
    }
    if let Some(known) = cache.borrow().get(&(version(), Value::of_name(name)))
        && known
            .as_ref()
            .is_none_or(|rule| rule.state == state_of(rule.method))
    {
        return known.clone();
    }
    let rule = match lookup::plan(class, name, Access::Special) {
        Plan::Method { function, .. } => {
            Evaluation::derive(class, function, parameters).map(Rc::new)
        }
        _ => None,
    };
    let mut cache = cache.borrow_mut();
    if cache.len() > CACHE_LIMIT {
        cache.clear();
    }
    (version() != 0).then(|| cache.insert((version(), Value::of_name(name)), rule.clone()));
    rule
}

impl Rule {
    fn passes_checks(&self, subjects: [Value; 2]) -> Option<()> {
        self.checks.iter().try_for_each(|&(site, subject, name)| {
            let class = own_attribute(subjects[subject], name)?.class();
            engine().checks.admits(site, class).then_some(())
        })
    }
}

fn attributes(object: Value, names: &Names) -> Option<SmallVec<[Value; 4]>> {
    names
        .iter()
        .map(|name| own_attribute(object, name))
        .collect()
}

fn hash(key: Value, depth: u32) -> Option<i64> {
    let rule = rule(key.class(), vm().ctx.names.__hash__, 1)?;
    rule.passes_checks([key; 2])?;
    match &rule.result {
        Symbol::Attribute(_, name) => own_attribute(key, name)?.int().map(fix_sentinel),
        Symbol::Hash(hashed) => match &**hashed {
            Symbol::Attribute(_, name) => own_attribute(key, name)?.hash_within(depth),
            Symbol::Tuple(_, names) => Value::hash_together(&attributes(key, names)?, depth),
            _ => None,
        },
        _ => None,
    }
}

/// `left == right`, for two instances of one class.
fn equal(left: Value, right: Value, depth: u32) -> Option<bool> {
    let name = vm().ctx.names.__eq__;
    let Some(rule) = rule(left.class(), name, 2) else {
        return (lookup::plan(left.class(), name, Access::Special) == Plan::Default)
            .then_some(left == right);
    };
    let Symbol::Equal(names) = &rule.result else {
        return None;
    };
    rule.passes_checks([left, right])?;
    for (own, other) in attributes(left, names)?
        .into_iter()
        .zip(attributes(right, names)?)
    {
        // Unlike a container, `==` does not take an object to be equal to itself.
        let is_reflexive = || match own.class() {
            class if sequences::is_plain(class) => !own.float().is_some_and(f64::is_nan),
            class => {
                class == heap().classes.none
                    || depth < 4 && equal(own, own, depth + 1) == Some(true)
            }
        };
        if own == other && !is_reflexive() {
            return None;
        }
        if !sequences::equal(own, other, depth)? {
            return Some(false);
        }
    }
    Some(true)
}

/// A run of a method on symbols.
struct Evaluation {
    class: Value,
    method: Value,
    unit: &'static Unit,
    checks: Vec<(u32, usize, Name)>,
    steps: u32,
}

impl Evaluation {
    fn derive(class: Value, method: Value, parameters: usize) -> Option<Rule> {
        let function = Function::expect(&method);
        let unit = Unit::of(function.code()).ok()?;
        let are_dicts = [*function.globals(), function.builtins()].map(Value::class)
            == [heap().classes.dict; 2];
        if unit.plain_parameters != Some(parameters) || !are_dicts {
            return None;
        }
        let mut registers = vec![Symbol::Constant(Value::NULL); unit.bytecode.register_count];
        for index in 0..parameters {
            registers[Reg::variable(index).index()] = Symbol::Subject(index);
        }
        let mut evaluation = Self {
            class,
            method,
            unit,
            checks: Vec::new(),
            steps: 0,
        };
        let result = evaluation.run(0, registers)?;
        Some(Rule {
            result,
            checks: evaluation.checks,
            method,
            state: state_of(method),
        })
    }

    fn run(&mut self, mut pc: Pc, mut registers: Vec<Symbol>) -> Option<Symbol> {
        let bytecode = &self.unit.bytecode;
        loop {
            self.steps += 1;
            if self.steps >= STEP_LIMIT {
                return None;
            }
            let read = |operand: Operand| match operand.is_constant() {
                true => Symbol::Constant(bytecode.constant(operand)),
                false => registers[operand.index()].clone(),
            };
            for note in bytecode.notes_at(pc) {
                if let Claim::RemovedCheck(site) = note.claim {
                    self.check(site, read(note.operand))?;
                }
            }
            let op = self.unit.op(pc);
            pc += 1 + Pc::from(op.has_finish());
            let (target, value) = match op {
                Op::Nop | Op::Enter { .. } | Op::LoadClosure { .. } | Op::Clear { .. } => continue,
                Op::Check { source, site, .. } => {
                    self.check(site, read(source))?;
                    continue;
                }
                Op::Jump { target } => {
                    pc = target;
                    continue;
                }
                Op::Return { source } => return Some(read(source)),
                Op::Test {
                    sense,
                    source,
                    target,
                } => {
                    return self.branch(
                        read(source),
                        if sense { [target, pc] } else { [pc, target] },
                        &registers,
                    );
                }
                Op::Branch {
                    comparison,
                    sense,
                    left,
                    right,
                    target,
                } => {
                    let condition = compare(comparison, read(left), read(right))?;
                    return self.branch(
                        condition,
                        if sense { [target, pc] } else { [pc, target] },
                        &registers,
                    );
                }
                Op::Move { target, source } => (target, read(source)),
                Op::Compare {
                    comparison,
                    target,
                    left,
                    right,
                } => (target, compare(comparison, read(left), read(right))?),
                Op::GetGlobal { target, name, .. } => {
                    (target, self.global(bytecode.constant(name).as_name())?)
                }
                Op::GetAttr {
                    target,
                    receiver: Reg::DISCARD,
                    object,
                    name,
                    ..
                } => (
                    target,
                    self.attribute(read(object), bytecode.constant(name).as_name())?,
                ),
                Op::BuildTuple { target, items } => (
                    target,
                    tuple(bytecode.list(items).iter().copied().map(read))?,
                ),
                Op::Call {
                    target,
                    keywords: Operand::NULL,
                    operands,
                    ..
                } => {
                    let operands: Vec<_> =
                        bytecode.list(operands).iter().copied().map(read).collect();
                    (target, self.call(&operands)?)
                }
                _ => return None,
            };
            *registers.get_mut(target.index())? = value;
        }
    }

    /// Follows a test. One on equal attributes may only go on, or else give `False`.
    fn branch(
        &mut self,
        condition: Symbol,
        [yes, no]: [Pc; 2],
        registers: &[Symbol],
    ) -> Option<Symbol> {
        let mut follow = |holds: bool| {
            let learn = |own: &Symbol| {
                if *own == condition {
                    truth(holds)
                } else {
                    own.clone()
                }
            };
            self.run(
                if holds { yes } else { no },
                registers.iter().map(learn).collect(),
            )
        };
        let Symbol::Equal(names) = &condition else {
            return [true, false]
                .into_iter()
                .find(|&holds| condition == truth(holds))
                .and_then(follow);
        };
        if follow(false)? != truth(false) {
            return None;
        }
        match follow(true)? {
            Symbol::Equal(more) => Some(Symbol::Equal(names.iter().copied().chain(more).collect())),
            rest => (rest == truth(true)).then(|| condition.clone()),
        }
    }

    fn check(&mut self, site: u32, symbol: Symbol) -> Option<()> {
        let classes = &heap().classes;
        let class = match symbol {
            Symbol::Attribute(subject, name) => {
                self.checks.push((site, subject, name));
                return Some(());
            }
            Symbol::Constant(value) => (!value.is_null()).then(|| value.class())?,
            Symbol::Subject(_) => self.class,
            Symbol::Tuple(..) => classes.tuple,
            Symbol::Hash(_) => classes.int,
            Symbol::Equal(_) => classes.bool,
        };
        engine().checks.admits(site, class).then_some(())
    }

    fn global(&self, name: Name) -> Option<Symbol> {
        let method = Function::expect(&self.method);
        let (owner, value) = globals::find_value(*method.globals(), method.builtins(), name)?;
        (!globals::is_variable(owner, name)).then_some(Symbol::Constant(value))
    }

    fn attribute(&self, object: Symbol, name: Name) -> Option<Symbol> {
        let Symbol::Subject(subject) = object else {
            return None;
        };
        match lookup::plan(self.class, name, Access::Get) {
            Plan::Value { value, .. } if std::ptr::eq(name, vm().ctx.names.__class__) => {
                Some(Symbol::Constant(value))
            }
            Plan::Field { .. } | Plan::InDict => Some(Symbol::Attribute(subject, name)),
            _ => None,
        }
    }

    fn call(&self, operands: &[Symbol]) -> Option<Symbol> {
        let [
            Symbol::Constant(callee),
            Symbol::Constant(Value::NULL),
            arguments @ ..,
        ] = operands
        else {
            return None;
        };
        if *callee == heap().classes.class {
            return matches!(arguments, [Symbol::Subject(_)])
                .then_some(Symbol::Constant(self.class));
        }
        let declared = callee
            .is_object()
            .then(|| builtin::declaration(*callee))??;
        match (declared.path, arguments) {
            ("hash", [hashed @ (Symbol::Attribute(0, _) | Symbol::Tuple(0, _))]) => {
                Some(Symbol::Hash(Box::new(hashed.clone())))
            }
            ("isinstance", [Symbol::Subject(_), Symbol::Constant(class)]) => {
                let base = class
                    .downcast::<PyType>()
                    .filter(|_| class.class() == heap().classes.class);
                let inherits =
                    base.is_some_and(|_| self.class.as_class().fast_issubclass(class.object()));
                (*class == self.class || inherits).then(|| truth(true))
            }
            _ => None,
        }
    }
}

fn truth(holds: bool) -> Symbol {
    Symbol::Constant(Value::from_bool(holds))
}

fn tuple(items: impl Iterator<Item = Symbol>) -> Option<Symbol> {
    let (mut owner, mut names) = (None, Names::new());
    for item in items {
        match item {
            Symbol::Attribute(subject, name) if *owner.get_or_insert(subject) == subject => {
                names.push(name)
            }
            _ => return None,
        }
    }
    Some(Symbol::Tuple(owner?, names))
}

fn compare(comparison: Comparison, left: Symbol, right: Symbol) -> Option<Symbol> {
    use {Comparison::*, Symbol::*};
    let is_class = |value: Value| value.is_object() && value.class() == heap().classes.class;
    Some(match (comparison, left, right) {
        (Is | IsNot, Subject(left), Subject(right)) => truth((left == right) == (comparison == Is)),
        (Is | IsNot, Subject(_), Constant(other)) if other == Value::none() => {
            truth(comparison == IsNot)
        }
        (Is | IsNot, Constant(left), Constant(right)) if left == right => truth(comparison == Is),
        (Comparison::Equal | NotEqual, Constant(left), Constant(right))
            if left == right && is_class(left) =>
        {
            truth(comparison == Comparison::Equal)
        }
        (Comparison::Equal, Attribute(0, left), Attribute(1, right)) if left == right => {
            Symbol::Equal([left][..].into())
        }
        (Comparison::Equal, Tuple(0, left), Tuple(1, right)) if left == right => {
            Symbol::Equal(left)
        }
        _ => return None,
    })
}
