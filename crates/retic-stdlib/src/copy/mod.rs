//! `copy.copy` and `copy.deepcopy`, for data that has no say in them.
//!
//! The Python versions ask an instance for its `__dict__`, after which its attributes are slower.

use retic_interp::registry::builtin;
use retic_interp::registry::declaration::Builtin;
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::{helpers, lookup};
use retic_object::{
    Dict, Found, Handle, Instance, List, Name, Owned, Sequence, Set, Shape, Tuple, Value, heap, vm,
};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyModule, PyType};
use smallvec::SmallVec;

/// Deeper data is left to the Python version, which minds the recursion limit.
const NESTING_LIMIT: usize = 150;

/// Whether a table that is a global of a module has an entry for a class.
fn is_listed(module: &str, table: &str, class: Value) -> Option<bool> {
    let entry = |dict: Value, name| {
        Some(Dict::expect(&dict).get(Value::intern(name))).filter(|value| !value.is_null())
    };
    let modules = entry(Value::of(&vm().sys_module.dict()), "modules")
        .filter(|it| it.class() == heap().classes.dict)?;
    let table = entry(
        Value::of(&entry(modules, module)?.downcast::<PyModule>()?.dict()),
        table,
    )?;
    Dict::of(&table).map(|table| table.lookup(class) != Found::Absent)
}

/// Whether the instances of a class are copied attribute by attribute. `hook` would say otherwise.
fn is_plain(class: Value, hook: Name) -> bool {
    let (names, plan) = (&vm().ctx.names, |name| {
        lookup::plan(class, name, Access::Special)
    });
    let inherited = [
        names.__new__,
        names.__reduce__,
        names.__reduce_ex__,
        names.__getstate__,
        names.__getattribute__,
    ];
    let missing = [
        hook,
        names.__setstate__,
        names.__getnewargs__,
        names.__getnewargs_ex__,
        names.__getattr__,
        names.__del__,
    ];
    inherited
        .into_iter()
        .all(|name| plan(name) == Plan::Default)
        && missing.into_iter().all(|name| plan(name) == Plan::Missing)
        && (class.as_class().slots.member_count == 0 || plan(names.__setattr__) == Plan::Default)
        && Shape::of(class.as_class()).is_some_and(|shape| shape.shows_members(class.as_class()))
        && is_listed("copy", "dispatch_table", class) == Some(false)
        && is_listed("copy", "_deepcopy_dispatch", class) == Some(false)
}

/// Whether an instance has as an attribute one of the methods that `copy` asks it for.
fn has_own_hook(instance: Instance) -> bool {
    let names = &vm().ctx.names;
    [
        names.__deepcopy__,
        names.__reduce_ex__,
        names.__reduce__,
        names.__getstate__,
    ]
    .into_iter()
    .any(|name| !instance.get(name).is_null())
}

/// Whether an object is its own copy.
fn is_atomic(value: Value, hook: Name) -> bool {
    let (class, classes) = (value.class(), &heap().classes);
    [
        classes.int,
        classes.float,
        classes.str,
        classes.bool,
        classes.none,
        classes.bytes,
        classes.function,
    ]
    .contains(&class)
        || value.downcast::<PyType>().is_some()
        || matches!(lookup::plan(class, hook, Access::Special), Plan::Method { function, .. } if builtin::declaration(function).is_some_and(|it| it.module == "enum"))
}

/// A copy of a list, dict, set or plain instance that shares all its contents.
fn shallow_copy(original: Value, is_plain: impl FnOnce(Value) -> bool) -> Option<Owned> {
    let class = original.class();
    if class == heap().classes.list {
        return Sequence::of(&original).map(Sequence::to_list);
    }
    if class == heap().classes.set {
        return Set::of(&original).map(|set| set.copy_as(class));
    }
    if let Some(dict) = Dict::of(&original) {
        return Some(dict.copy());
    }
    Instance::of(&original)
        .filter(|&instance| is_plain(class) && !has_own_hook(instance))?
        .duplicate()
}

struct DeepCopier {
    hook: Name,
    copies: FxHashMap<Value, Owned>,
    plain_classes: SmallVec<[Value; 4]>,
}

impl DeepCopier {
    fn copy(&mut self, original: Value, depth: usize) -> Option<Owned> {
        if is_atomic(original, self.hook) {
            return Some(original.retain());
        }
        if let Some(copy) = self.copies.get(&original) {
            return Some(copy.clone());
        }
        let (class, classes, depth) = (
            original.class(),
            &heap().classes,
            (depth < NESTING_LIMIT).then_some(depth + 1)?,
        );
        if class == classes.tuple {
            return self.copy_tuple(original, depth);
        }
        if class == classes.set && is_listed("copy", "dispatch_table", class)? {
            return None;
        }
        let copy = shallow_copy(original, |class| self.is_plain(class))?;
        self.copies.insert(original, copy.clone());
        if let Some(list) = List::of(&copy) {
            for (index, item) in list.iter().enumerate() {
                list.replace(index, self.copy(item, depth)?.into_object());
            }
        } else if let Some(instance) = Instance::of(&copy) {
            for index in (0..instance.capacity()).filter(|&at| instance.field(at).is_object()) {
                let value = self.copy(instance.field(index), depth)?;
                instance.announce_write(index, *value);
                instance.replace_field(index, value);
            }
        } else if let Some(dict) = Dict::of(&copy) {
            dict.try_map_values(|key, value| {
                self.keep_key(key, depth)?;
                self.copy(value, depth)
            })?;
        } else {
            Set::expect(&copy)
                .table()
                .keys()
                .try_for_each(|key| self.keep_key(key, depth))?;
        }
        Some(copy)
    }

    /// A key that is not its own copy is left to Python, since its copy may have another hash.
    fn keep_key(&mut self, key: Value, depth: usize) -> Option<()> {
        self.copy(key, depth).filter(|copy| **copy == key).map(drop)
    }

    fn is_plain(&mut self, class: Value) -> bool {
        self.plain_classes.contains(&class)
            || is_plain(class, self.hook)
                .then(|| self.plain_classes.push(class))
                .is_some()
    }

    /// A tuple is its own copy if each item is. One in a cycle has been copied along with its items.
    fn copy_tuple(&mut self, original: Value, depth: usize) -> Option<Owned> {
        let items = Tuple::expect(&original).items();
        let copies: SmallVec<[Owned; 8]> = items
            .iter()
            .map(|&item| self.copy(item, depth))
            .collect::<Option<_>>()?;
        if copies.iter().map(Owned::value).eq(items.iter().copied()) {
            return Some(original.retain());
        }
        Some(
            self.copies
                .entry(original)
                .or_insert_with(|| Owned::new_tuple(copies.into_iter()))
                .clone(),
        )
    }
}

helpers! {
    COPY(original: Value) -> Option<Owned>, Reads => shallow_copy(original, |class| is_plain(class, vm().ctx.names.__copy__));
    DEEP_COPY(original: Value, memo: Value, _absent: Value) -> Option<Owned>, Reads => {
        let hook = (memo == Value::none()).then_some(vm().ctx.names.__deepcopy__)?;
        let mut copier = DeepCopier { hook, copies: FxHashMap::default(), plain_classes: SmallVec::new() };
        retic_interp::engine().flows.unless_disturbed(|| copier.copy(original, 0))
    };
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::python("copy", "copy").helper(&COPY),
    Builtin::python("copy", "deepcopy").helper(&DEEP_COPY),
    // A member of an enumeration is its own copy.
    Builtin::python("enum", "Enum.__copy__"),
    Builtin::python("enum", "Enum.__deepcopy__"),
];
