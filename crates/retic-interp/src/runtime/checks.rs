//! The program's check sites and facts at run time, and the revocation of proofs.

mod failure;
pub(crate) mod strict;
pub(crate) mod verification;

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::Ordering::Relaxed;

use retic_bytecode::{Claim, Marks, Treatment};
use retic_infer::{ExactClass, Fact};
use retic_object::{Dict, Handle, Name, Owned, Value, heap, vm};
use retic_types::mark::{Mark, MarkKind};
use retic_types::{ClassName, Tag};
use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::builtins::{PyCode, PyStr, PyType, PyTypeRef};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

pub use self::failure::Complaint;
use super::engine;
use super::generator::Generator;
use super::unit::Unit;

/// The table of classes known to pass is emptied at this size.
const ADMITTED_LIMIT: usize = 1 << 16;

/// So many causes of revocation are kept.
const CAUSES_LIMIT: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckMode {
    /// Run the checks that inference keeps.
    Optimized,
    All,
    Off,
}

/// Puts failures into words. It is only called once something has failed.
pub trait Reporter {
    /// The words of the `CheckError` for a value. This must run no Python code.
    fn failed_check(&self, site: u32, value: Value) -> Complaint;
    /// Hears of a failure that the program does not. This must run no Python code.
    fn tolerated_check(&self, site: u32, value: Value);
    /// Ends the process: something that was proven has turned out false.
    fn failed_proof(&self, claim: Claim, class: &str, place: &str) -> !;
}

struct Site {
    tag: Tag,
    is_proven: bool,
    /// The version of the last class that was found to pass, whatever the instance.
    admitted: Cell<u32>,
}

pub struct Checks {
    sites: RefCell<Vec<&'static Site>>,
    facts: RefCell<Vec<(Fact, Option<Owned>)>>,
    /// The classes that facts name, each once its `class` statement has made it.
    defined: RefCell<FxHashMap<ClassName, Option<Owned>>>,
    variables: RefCell<Vec<FxHashMap<String, u32>>>,
    /// The names of the checked modules, and the paths that their code objects carry.
    modules: RefCell<FxHashSet<String>>,
    paths: RefCell<FxHashSet<Value>>,
    admitted: RefCell<FxHashSet<(u32, u32)>>,
    /// The code in which checks have been removed.
    proven_code: RefCell<Vec<Owned>>,
    reporter: OnceCell<Box<dyn Reporter>>,
    strict: strict::State,
    pub error_class: PyTypeRef,
    pub executed: Cell<u64>,
    /// The cause of each revocation. After the first, nothing that was proven is relied on.
    pub revocations: RefCell<Vec<String>>,
    is_revoked: Cell<bool>,
    has_unproven_site: Cell<bool>,
    /// The host instruction of a check that has just failed, where that has no opcode of its own.
    pub(crate) failed_origin: Cell<Option<u32>>,
}

impl Checks {
    pub(crate) fn new() -> Self {
        let base = vm().ctx.exceptions.type_error.to_owned();
        Self {
            sites: RefCell::default(),
            facts: RefCell::default(),
            defined: RefCell::default(),
            variables: RefCell::default(),
            modules: RefCell::default(),
            paths: RefCell::default(),
            admitted: RefCell::default(),
            proven_code: RefCell::default(),
            reporter: OnceCell::new(),
            strict: Default::default(),
            error_class: vm()
                .ctx
                .new_exception_type("retic", "CheckError", Some(vec![base])),
            executed: Cell::new(0),
            revocations: RefCell::default(),
            is_revoked: Cell::new(false),
            has_unproven_site: Cell::new(false),
            failed_origin: Cell::new(None),
        }
    }

    pub fn set_reporter(&self, reporter: Box<dyn Reporter>) {
        self.reporter.set(reporter).ok();
    }

    /// Adds the site with the next index.
    pub fn add_site(&self, tag: Tag, is_proven: bool) {
        self.has_unproven_site.update(|has| has || !is_proven);
        self.sites.borrow_mut().push(Box::leak(Box::new(Site {
            tag,
            is_proven,
            admitted: Cell::new(u32::MAX),
        })));
    }

    /// Gives the tables that fact marks refer to. Only one program can have them.
    pub fn set_facts(&self, mut facts: Vec<Fact>, variables: Vec<Vec<(String, Fact)>>) {
        let mut add = |(name, fact)| {
            facts.push(fact);
            (name, facts.len() as u32 - 1)
        };
        self.variables.replace(
            variables
                .into_iter()
                .map(|table| table.into_iter().map(&mut add).collect())
                .collect(),
        );
        let named = facts.iter().filter_map(|fact| match &fact.class {
            ExactClass::Instance(name) => Some((name.clone(), None)),
            _ => None,
        });
        self.defined.replace(named.collect());
        self.facts
            .replace(facts.into_iter().map(|fact| (fact, None)).collect());
    }

    /// Must be told of the class that each `class` statement of the program makes.
    pub(crate) fn define_class(&self, statement: &ClassName, class: Value) {
        let earlier = match self.defined.borrow_mut().get_mut(statement) {
            Some(defined) => defined.replace(class.retain()),
            None => None,
        };
        if earlier.is_some() {
            self.revoke(format!("class {} is defined twice", statement.qualname));
        }
    }

    /// `dataclass(slots=True)` makes a class anew, before it has any instance.
    pub(crate) fn replace_class(&self, is_original: impl Fn(Value) -> bool, class: Value) {
        let mut classes = self.defined.borrow_mut();
        let mut defined = classes.values_mut().flatten();
        let Some(defined) = defined.find(|defined| is_original(defined.value())) else {
            return;
        };
        let original = std::mem::replace(defined, class.retain());
        drop(classes);
        let is_it = |class: &Owned| class.value() == original.value();
        let is_relied_on =
            (self.facts.borrow().iter()).any(|(_, class)| class.as_ref().is_some_and(is_it));
        if is_relied_on {
            self.revoke(format!("class {} is replaced", class.as_class().name()));
        }
    }

    /// Makes the marks count in code that has this path.
    pub fn add_module(&self, name: &str, path: &str) {
        self.modules.borrow_mut().insert(name.into());
        self.paths.borrow_mut().insert(Value::intern(path));
    }

    pub(crate) fn covers(&self, code: &PyCode) -> bool {
        self.paths
            .borrow()
            .contains(&Value::of_name(code.source_path()))
    }

    pub(crate) fn marks_in(&self, code: &PyCode) -> impl Marks {
        CodeMarks(self.covers(code).then_some(self))
    }

    pub(crate) fn treatment(&self, site: u32) -> Treatment {
        match engine().options.checks {
            CheckMode::Optimized
                if !self.is_revoked() && self.sites.borrow()[site as usize].is_proven =>
            {
                Treatment::Remove
            }
            _ => Treatment::Keep,
        }
    }

    /// Whether inference before the run has removed a check, and that still stands.
    pub(crate) fn is_removed(&self, site: u32) -> bool {
        self.treatment(site) == Treatment::Remove
    }

    pub(crate) fn has_kept_checks(&self) -> bool {
        self.has_unproven_site.get() || self.is_revoked() && !self.sites.borrow().is_empty()
    }

    /// Whether a class says that it is from a checked module.
    pub(crate) fn has_defined(&self, class: &Py<PyType>) -> bool {
        let module = class.__module__(vm());
        let name = module
            .downcast_ref::<PyStr>()
            .and_then(|name| name.to_str());
        name.is_some_and(|name| self.modules.borrow().contains(name))
    }

    /// Whether a check may hand its value to an `__instancecheck__` that is not a standard one.
    pub(crate) fn may_ask_the_program(&self, site: u32) -> bool {
        self.tag(site).alternatives().iter().any(|tag| match tag {
            Tag::Class(name) => !["collections.abc", "typing"].contains(&&*name.module),
            _ => matches!(tag, Tag::Foreign(_)),
        })
    }

    /// Takes charge of the notes of a unit that has just been translated.
    pub(crate) fn adopt(&self, unit: &Unit) {
        super::blame::set_traps(unit);
        if engine().options.verify {
            verification::set_traps(unit);
        } else if unit
            .bytecode
            .notes
            .iter()
            .any(|note| matches!(note.claim, Claim::RemovedCheck(_)))
        {
            self.proven_code
                .borrow_mut()
                .push(Value::of(unit.code()).retain());
        }
    }

    /// Whether any check has been removed or any fact stated.
    pub(crate) fn has_proofs(&self) -> bool {
        let mut sites = 0..self.sites.borrow().len() as u32;
        !self.facts.borrow().is_empty()
            || sites.any(|site| matches!(self.treatment(site), Treatment::Remove))
    }

    /// Brings back every removed check and discards every trace, because a back door is being used.
    pub fn revoke(&self, cause: String) {
        let mut causes = self.revocations.borrow_mut();
        if causes.len() < CAUSES_LIMIT && !causes.contains(&cause) {
            causes.push(cause);
        }
        drop(causes);
        if !self.is_revoked.replace(true) {
            for code in self.proven_code.take() {
                (Unit::of(code.cast()).iter()).for_each(|unit| unit.restore_checks());
            }
            engine().discard_compiled_code();
        }
    }

    #[inline(always)]
    pub fn is_revoked(&self) -> bool {
        self.is_revoked.get()
    }

    pub fn fact(&self, index: u32) -> Fact {
        self.facts.borrow()[index as usize].0.clone()
    }

    /// The class that a fact names, once that exists, and whether `None` is allowed too.
    pub fn class_of_fact(&self, index: u32) -> Option<(Value, bool)> {
        if let (fact, Some(class)) = &self.facts.borrow()[index as usize] {
            return Some((class.value(), fact.or_none));
        }
        let (fact, classes) = (self.fact(index), &heap().classes);
        let class = match &fact.class {
            ExactClass::None => classes.none,
            ExactClass::Bool => classes.bool,
            ExactClass::Int => classes.int,
            ExactClass::Float => classes.float,
            ExactClass::Str => classes.str,
            ExactClass::List => classes.list,
            ExactClass::Tuple => classes.tuple,
            ExactClass::Dict => classes.dict,
            ExactClass::Set => classes.set,
            ExactClass::FrozenSet => classes.frozenset,
            ExactClass::Range => classes.range,
            ExactClass::Function => classes.function,
            ExactClass::Instance(name) => self.defined.borrow().get(name)?.as_ref()?.value(),
        };
        self.facts.borrow_mut()[index as usize].1 = Some(class.retain());
        Some((class, fact.or_none))
    }

    /// Whether values of a class agree with a fact.
    fn agrees(&self, index: u32, class: Value) -> bool {
        let or_none = self.facts.borrow()[index as usize].0.or_none;
        or_none && class == heap().classes.none
            || self
                .class_of_fact(index)
                .is_some_and(|(expected, _)| class == expected)
    }

    /// Whether every instance of the class is known to pass. This runs no Python code.
    #[inline(always)]
    pub fn admits(&self, index: u32, class: Value) -> bool {
        let site = self.sites.borrow()[index as usize];
        site.admitted.get() == class.as_class().tp_version_tag.load(Relaxed)
            || self.admits_new_class(index, site, class.as_class())
    }

    #[inline(never)]
    fn admits_new_class(&self, index: u32, site: &Site, class: &Py<PyType>) -> bool {
        let key = (index, class.assign_version_tag());
        let is_known = self.admitted.borrow().contains(&key);
        let passes = key.1 != 0 && (is_known || class_passes(&site.tag, class));
        if passes {
            site.admitted.set(key.1);
            if !is_known {
                self.remember(key);
            }
        }
        passes
    }

    /// Whether a class that passes could cease to, by losing an attribute.
    pub(crate) fn may_stop_admitting(&self, index: u32, class: Value) -> bool {
        fn tests_attributes(tag: &Tag) -> bool {
            match tag {
                Tag::Union(_) | Tag::Field(_) => tag.alternatives().iter().any(tests_attributes),
                _ => matches!(tag, Tag::Members(_) | Tag::Callable),
            }
        }
        class.as_class().heaptype_ext.is_some()
            && tests_attributes(&self.sites.borrow()[index as usize].tag)
    }

    fn remember(&self, key: (u32, u32)) {
        let mut admitted = self.admitted.borrow_mut();
        if admitted.len() == ADMITTED_LIMIT {
            admitted.clear();
        }
        admitted.insert(key);
    }

    /// Whether a value passes. This may run Python code, as `isinstance` and `hasattr` do.
    pub(crate) fn passes(&self, index: u32, value: Value) -> PyResult<bool> {
        // A loop's own iterator stands for what a builtin would have returned.
        let is_private = value.class() == engine().iterators.class
            || Generator::of(value).is_some_and(|own| own.frame.unit().is_hidden);
        if is_private || self.admits(index, value.class()) {
            return Ok(true);
        }
        let site = self.sites.borrow()[index as usize];
        self.value_passes(index, &site.tag, &value.to_object())
    }

    fn value_passes(&self, index: u32, tag: &Tag, value: &PyObjectRef) -> PyResult<bool> {
        let vm = vm();
        let expected = match tag {
            Tag::Union(_) | Tag::Field(_) => {
                return tag.alternatives().iter().try_fold(false, |passed, tag| {
                    Ok(passed || self.value_passes(index, tag, value)?)
                });
            }
            Tag::Members(names) => {
                let has = |name: &String| {
                    let name = vm.ctx.intern_str(name.as_str());
                    Ok(value.class().has_attr(name)
                        || vm.get_attribute_opt(value.clone(), name)?.is_some())
                };
                return names
                    .iter()
                    .try_fold(true, |passed, name| Ok(passed && has(name)?));
            }
            Tag::Class(name) => match find_class(name).map(Value::to_object) {
                Some(class) => class,
                None if self.modules.borrow().contains(&name.module) => {
                    let claimed = vm.get_attribute_opt(value.clone(), "__class__")?;
                    return Ok(claimed.is_some_and(|class| {
                        class
                            .downcast_ref()
                            .is_some_and(|class| class_passes(tag, class))
                    }));
                }
                // Nothing can be said against a class that cannot be had.
                None => match import_class(name) {
                    Some(class) => class,
                    None => return Ok(true),
                },
            },
            Tag::Refined(..) => return Ok(strict::passes_refined(tag, Value::of(value))),
            Tag::Foreign(name) => strict::foreign_class(name)
                .unwrap_or_else(|| vm.ctx.types.object_type.to_owned().into()),
            // Inference relies on a built-in tag being that of the real class.
            _ => return Ok(false),
        };
        let passes = match value.is_instance(&expected, vm) {
            Err(error) if error.fast_isinstance(vm.ctx.exceptions.type_error) => return Ok(true),
            passes => passes?,
        };
        if passes
            && value
                .class()
                .as_object()
                .is_subclass(&expected, vm)
                .unwrap_or(false)
        {
            self.remember((index, value.class().assign_version_tag()));
        }
        Ok(passes)
    }

    fn reporter(&self) -> &dyn Reporter {
        self.reporter
            .get()
            .expect("sites come with a reporter")
            .as_ref()
    }
}

/// A class as messages name it.
pub fn name_of(class: Value) -> String {
    if class == heap().classes.none {
        "None".into()
    } else {
        class.as_class().name().to_string()
    }
}

struct CodeMarks<'a>(Option<&'a Checks>);

impl Marks for CodeMarks<'_> {
    fn knows(&self, mark: Mark) -> bool {
        self.0.is_some_and(|checks| {
            let count = match mark.kind {
                MarkKind::Check
                | MarkKind::Test
                | MarkKind::CheckAugmented
                | MarkKind::CheckNext
                | MarkKind::CheckArgument => checks.sites.borrow().len(),
                MarkKind::Fact | MarkKind::FactAugmented => checks.facts.borrow().len(),
                MarkKind::Variables => checks.variables.borrow().len(),
            };
            (mark.index as usize) < count
        })
    }

    fn treatment(&self, site: u32) -> Treatment {
        engine().checks.treatment(site)
    }

    fn function(&self, mark: Mark) -> Option<Owned> {
        strict::function_of(mark).map(Owned::from)
    }

    fn argument_checks(&self, code: &Py<PyCode>) -> Vec<(u32, u32)> {
        let checks = engine().checks.argument_checks(code);
        checks.map(|checks| checks.to_vec()).unwrap_or_default()
    }

    fn variable_fact(&self, table: u32, name: Name) -> Option<u32> {
        self.0?.variables.borrow()[table as usize]
            .get(name.to_str()?)
            .copied()
    }
}

fn builtin_classes(tag: &Tag) -> smallvec::SmallVec<[Value; 3]> {
    let (classes, types) = (&heap().classes, &vm().ctx.types);
    match tag {
        Tag::None => [classes.none][..].into(),
        Tag::Bool => [classes.bool][..].into(),
        Tag::Int => [classes.int][..].into(),
        Tag::Float => [classes.float, classes.int][..].into(),
        Tag::Complex => [Value::of(types.complex_type), classes.float, classes.int].into(),
        Tag::Str => [classes.str][..].into(),
        Tag::Bytes => [Value::of(types.bytes_type)][..].into(),
        Tag::List => [classes.list][..].into(),
        Tag::Tuple => [classes.tuple][..].into(),
        Tag::Dict => [classes.dict][..].into(),
        Tag::Set => [classes.set][..].into(),
        Tag::FrozenSet => [classes.frozenset][..].into(),
        _ => Default::default(),
    }
}

/// Whether the class alone shows that its instances pass.
fn class_passes(tag: &Tag, class: &Py<PyType>) -> bool {
    match tag {
        Tag::Callable => class.slots.call.load().is_some(),
        Tag::Class(name) => {
            find_class(name).is_some_and(|expected| class.fast_issubclass(expected.object()))
                || class.mro.read().iter().any(|base| has_name(base, name))
        }
        Tag::Members(names) => names
            .iter()
            .all(|name| class.has_attr(vm().ctx.intern_str(name.as_str()))),
        Tag::Union(_) | Tag::Field(_) => {
            (tag.alternatives().iter()).any(|tag| class_passes(tag, class))
        }
        _ => builtin_classes(tag)
            .iter()
            .any(|base| class.fast_issubclass(base.object())),
    }
}

pub(crate) fn has_name(class: &Py<PyType>, name: &ClassName) -> bool {
    let is = |text: PyObjectRef, expected: &str| {
        text.downcast_ref::<PyStr>()
            .is_some_and(|text| text.as_bytes() == expected.as_bytes())
    };
    is(class.__qualname__(vm()), &name.qualname) && is(class.__module__(vm()), &name.module)
}

/// Follows a name from a module that has been imported, with no Python code run.
fn find_class(name: &ClassName) -> Option<Value> {
    let entry = |dict: &rustpython_vm::PyObject, key: &str| {
        let key = Value::intern(key);
        Dict::of_any(&Value::of(dict))
            .map(|dict| dict.get(key))
            .filter(|value| !value.is_null())
    };
    let modules = entry(vm().sys_module.dict().as_object(), "modules")?;
    let module = entry(modules.object(), &name.module)?;
    let mut parts = name.qualname.split('.');
    let outermost = entry(module.object().dict()?.as_object(), parts.next()?)?;
    let inner = |class: Value, part: &str| {
        Some(Value::of(
            &class
                .downcast::<PyType>()?
                .get_attr(vm().ctx.intern_str(part))?,
        ))
    };
    parts
        .try_fold(outermost, inner)
        .filter(|class| class.downcast::<PyType>().is_some())
}

fn import_class(name: &ClassName) -> Option<PyObjectRef> {
    let vm = vm();
    vm.import(&vm.ctx.new_str(name.module.as_str()), 0).ok()?;
    let module = vm
        .sys_module
        .get_attr("modules", vm)
        .ok()?
        .get_item(name.module.as_str(), vm)
        .ok()?;
    name.qualname.split('.').try_fold(module, |outer, part| {
        outer.get_attr(&vm.ctx.new_str(part), vm).ok()
    })
}

/// Runs a check in full.
pub(crate) fn check(site: u32, value: Value) -> PyResult<()> {
    let checks = &engine().checks;
    checks.executed.set(checks.executed.get() + 1);
    match checks.passes(site, value) {
        Ok(true) => Ok(()),
        outcome if engine().options.tolerates_failures => {
            checks.tolerate(site, value, outcome.err())
        }
        outcome => outcome.and_then(|_| Err(checks.error(site, value))),
    }
}
