//! The tests that only strict checks make: of a value beyond its class, of classes from unchecked
//! code, and of the arguments of generated constructors.

use std::cell::RefCell;
use std::rc::Rc;

use retic_object::{Dict, Found, Function, Handle, Owned, Value, heap, vm};
use retic_types::mark::{Mark, MarkKind};
use retic_types::{ClassName, Refinement, Tag};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBytes, PyCode, PyDict, PyInt, PyStr, PyTuple, PyType};
use rustpython_vm::{AsObject, Py, PyObjectRef};

use super::{ADMITTED_LIMIT, Checks, class_passes};
use crate::runtime::engine;

/// The checks of a constructor: the index of a parameter, and a site.
pub(crate) type ArgumentChecks = Rc<[(u32, u32)]>;

#[derive(Default)]
pub(super) struct State {
    /// By code object, which is kept so that no other gets its address.
    constructors: RefCell<FxHashMap<Value, (Owned, ArgumentChecks)>>,
    /// Whether a site's field belongs to the class that has a version.
    owners: RefCell<FxHashMap<(u32, u32), bool>>,
}

/// Whether a value that has the class which a refinement is about passes it.
fn refines(value: Value, refinement: &Refinement) -> bool {
    match refinement {
        Refinement::Bool(truth) => value == Value::from_bool(*truth),
        Refinement::Int(number) => {
            let boxed = || value.downcast::<PyInt>()?.as_bigint().try_into().ok();
            value.class() != heap().classes.bool
                && value.inline_int().or_else(boxed) == Some(*number)
        }
        Refinement::Str(text) => {
            (value.downcast::<PyStr>()).is_some_and(|own| own.as_bytes() == text.as_bytes())
        }
        Refinement::Bytes(bytes) => {
            (value.downcast::<PyBytes>()).is_some_and(|own| own.as_bytes() == bytes)
        }
        Refinement::Member(name) => {
            let members = (value.type_object()).get_attr(vm().ctx.intern_str("_member_map_"));
            // If the class is no enum after all, its class is all that can be asked of the value.
            (members.filter(|members| members.downcastable::<PyDict>())).is_none_or(|members| {
                Dict::expect(&Value::of(&members))
                    .get(Value::intern(name))
                    .is(value)
            })
        }
        Refinement::Length(length) => {
            (value.downcast::<PyTuple>()).is_some_and(|tuple| tuple.len() == *length)
        }
        Refinement::Keys(keys) => {
            let table = Dict::expect(&value).table();
            (keys.iter()).all(|key| !matches!(table.find(Value::intern(key)), Found::Absent))
        }
    }
}

/// Whether a value passes a tag by a refinement. This runs no Python code.
pub(crate) fn passes_refined(tag: &Tag, value: Value) -> bool {
    tag.alternatives().iter().any(|tag| {
        matches!(tag, Tag::Refined(outer, refinement)
            if class_passes(outer, value.type_object()) && refines(value, refinement))
    })
}

/// What a name from unchecked code leads to. A module that only `if TYPE_CHECKING` imports is
/// imported now.
fn follow(name: &ClassName) -> Option<PyObjectRef> {
    let vm = vm();
    let import = |module: &str| {
        vm.import(&vm.ctx.new_str(module), 0).ok()?;
        let modules = vm.sys_module.get_attr("modules", vm).ok()?;
        modules.get_item(module, vm).ok()
    };
    let (mut path, mut found) = (name.module.clone(), import(&name.module)?);
    for part in name.qualname.split('.') {
        path = format!("{path}.{part}");
        let attribute = found.get_attr(&vm.ctx.new_str(part), vm).ok();
        found = attribute.or_else(|| import(&path))?;
    }
    Some(found)
}

/// What to give `isinstance` for a name from unchecked code; `None` if every value passes.
pub(super) fn foreign_class(name: &ClassName) -> Option<PyObjectRef> {
    let (vm, found) = (vm(), follow(name)?);
    let (class, types) = (found.downcast_ref::<PyType>()?, &vm.ctx.types);
    let is_protocol = class.get_direct_attr(vm.ctx.intern_str("_is_protocol"));
    // A field that is annotated with a descriptor's class gives what the descriptor holds.
    let is_descriptor = class.heaptype_ext.is_some() && class.slots.descr_get.load().is_some();
    // Another name for `IO` or `Any` is no more a class of values than they are.
    let is_typing = class
        .__module__(vm)
        .downcast_ref::<PyStr>()
        .is_some_and(|it| it.as_bytes() == b"typing");
    if is_descriptor || is_typing || is_protocol.is_some_and(|flag| flag.is(&vm.ctx.true_value)) {
        return None;
    }
    // Another name for a number admits those below it.
    let tower = [types.int_type, types.float_type, types.complex_type];
    Some(match tower.iter().position(|number| class.is(*number)) {
        Some(rank) => {
            let admitted = tower[..=rank].iter().map(|it| it.as_object().to_owned());
            vm.ctx.new_tuple(admitted.collect()).into()
        }
        None => found,
    })
}

/// The `__init__` that `dataclass` has written for a class, or the `__new__` of a named tuple.
fn generated_constructor(class: &Py<PyType>) -> Option<Value> {
    let (vm, names) = (vm(), &vm().ctx.names);
    let function = match class.fast_issubclass(vm.ctx.types.tuple_type) {
        true => (class
            .get_direct_attr(names.__new__)?
            .get_attr("__func__", vm))
        .ok()?,
        false => class.get_direct_attr(names.__init__)?,
    };
    let function = Value::of(&function);
    let code = Function::of(&function)?.code();
    (code.source_path().as_bytes() == b"<string>").then(|| Value::of(code))
}

/// The function that a mark stands for, if it does its work as a call.
pub(crate) fn function_of(mark: Mark) -> Option<PyObjectRef> {
    let function = move |class: PyObjectRef| {
        engine()
            .checks
            .check_argument(mark.index, Value::of(&class));
    };
    (mark.kind == MarkKind::CheckArgument).then(|| vm().new_function("check", function).into())
}

impl Checks {
    pub(crate) fn tag(&self, site: u32) -> &'static Tag {
        &self.sites.borrow()[site as usize].tag
    }

    /// Makes the generated constructor of a class test the argument that a site is about.
    fn check_argument(&self, site: u32, class: Value) -> Option<()> {
        let Tag::Field(field) = self.tag(site) else {
            return None;
        };
        let code = generated_constructor(class.downcast()?)?;
        let mut names = code.cast::<PyCode>().varnames.iter();
        let index = names.position(|name| name.as_bytes() == field.name.as_bytes())?;
        let mut constructors = self.strict.constructors.borrow_mut();
        let (_, checks) =
            (constructors.entry(code)).or_insert_with(|| (code.retain(), Rc::new([])));
        *checks = checks
            .iter()
            .copied()
            .chain([(index as u32, site)])
            .collect();
        Some(())
    }

    pub(crate) fn argument_checks(&self, code: &Py<PyCode>) -> Option<ArgumentChecks> {
        let constructors = self.strict.constructors.borrow();
        constructors
            .get(&Value::of(code))
            .map(|(_, checks)| checks.clone())
    }

    /// Whether the instances of a class have the field that a site is about.
    pub(crate) fn has_field(&self, site: u32, owners: &Tag, class: &Py<PyType>) -> bool {
        let (mut known, version) = (self.strict.owners.borrow_mut(), class.assign_version_tag());
        if version == 0 || known.len() == ADMITTED_LIMIT {
            known.clear();
        }
        *known
            .entry((site, version))
            .or_insert_with(|| class_passes(owners, class))
    }
}
