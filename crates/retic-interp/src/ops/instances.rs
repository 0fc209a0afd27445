//! `object.__new__`, `isinstance`, and class patterns.

use retic_object::{Instance, Value, heap, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;
use smallvec::SmallVec;

use super::{attribute, item, type_forms};
use crate::helpers::classes::IS_KNOWN_SUBCLASS;
use crate::lookup::{self, Access, Plan};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::{Observer, Reason};

pub(super) fn allocate<O: Observer>(o: &mut O, class: Val<O>) -> Option<Own<O>> {
    class.now.downcast::<PyType>()?;
    let Plan::Construct { pool, .. } =
        lookup::follow(o, class.now, vm().ctx.names.__new__, Access::Allocate)
    else {
        return None;
    };
    o.pin(class);
    let instance = o.allocate(pool);
    o.store_constant(instance.borrow(), Instance::ORDER, 0);
    Some(instance)
}

/// Whether a class tests for its instances in the way that the access names.
fn tests_by<O: Observer>(o: &mut O, class: Value, access: Access) -> bool {
    let name = vm().ctx.names.__instancecheck__;
    match lookup::follow(o, class, name, access) {
        Plan::Slow => false,
        plan => plan == lookup::follow(o, class.class(), name, Access::OnClass),
    }
}

/// Whether an object cannot claim another class through `__class__`.
fn is_honest<O: Observer>(o: &mut O, class: Value) -> bool {
    let (classes, names) = (&heap().classes, &vm().ctx.names);
    let builtins = [
        classes.int,
        classes.float,
        classes.bool,
        classes.none,
        classes.str,
        classes.list,
        classes.tuple,
        classes.dict,
        classes.set,
        classes.function,
    ];
    builtins.contains(&class)
        || [names.__class__, names.__getattribute__]
            .iter()
            .all(|name| {
                matches!(
                    lookup::follow(o, class, name, Access::Special),
                    Plan::Default | Plan::OfBuiltin
                )
            })
}

/// `isinstance` where no metaclass could have a say, or `ABCMeta` has had it.
pub(super) fn is_instance<O: Observer>(o: &mut O, value: Val<O>, expected: Val<O>) -> Option<bool> {
    let expected = type_forms::members(o, expected);
    let candidates = item::alternatives(o, expected);
    let class = o.class_of(value);
    for candidate in &candidates {
        candidate.now.value().downcast::<PyType>()?;
        let candidate = o.pin(candidate.borrow());
        let holds = if candidate == class
            || candidate.class() == heap().classes.class
            || tests_by(o, candidate, Access::Instances)
        {
            class.as_class().fast_issubclass(candidate.object())
        } else {
            (tests_by(o, candidate, Access::AbstractInstances) && is_honest(o, class))
                .then_some(())?;
            let classes = [o.value(class), o.value(candidate)];
            let answer = o.attempt(&IS_KNOWN_SUBCLASS, &classes)?;
            o.is(answer.borrow(), Value::from_bool(true), Reason::Branch)
        };
        if holds {
            return Some(true);
        }
    }
    is_honest(o, class).then_some(false)
}

/// `issubclass` where no metaclass could have a say.
pub(super) fn is_subclass<O: Observer>(o: &mut O, class: Val<O>, expected: Val<O>) -> Option<bool> {
    let class = class.now.downcast::<PyType>().map(|_| o.pin(class))?;
    for candidate in item::alternatives(o, expected) {
        let candidate = o.pin(candidate.borrow());
        (candidate.class() == heap().classes.class).then_some(())?;
        if class.as_class().fast_issubclass(candidate.object()) {
            return Some(true);
        }
    }
    Some(false)
}

/// A tuple of the attributes that a class pattern looks at, or `None` if the subject does not match.
pub(super) fn match_class<O: Observer>(
    o: &mut O,
    positional: usize,
    [subject, class, keywords]: [Val<O>; 3],
) -> Option<Own<O>> {
    let flags = class.now.downcast::<PyType>()?.slots.flags;
    if !is_instance(o, subject, class)? {
        return Some(o.none());
    }
    let (mut names, mut found) = (
        SmallVec::<[Value; 8]>::new(),
        SmallVec::<[Own<O>; 8]>::new(),
    );
    if positional == 1 && flags.contains(PyTypeFlags::_MATCH_SELF | PyTypeFlags::IMMUTABLETYPE) {
        found.push(subject.retain());
    } else if positional > 0 {
        let name = vm().ctx.names.__match_args__;
        let declared = lookup::follow(o, class.now, name, Access::OnClass).constant();
        (!declared.is_null() && declared.class() == heap().classes.tuple).then_some(())?;
        names.extend_from_slice(declared.tuple_items().get(..positional)?);
    }
    let keywords = o
        .has_class(keywords, heap().classes.tuple)
        .then(|| o.pin(keywords))?;
    names.extend_from_slice(keywords.tuple_items());
    for (index, &name) in names.iter().enumerate() {
        let differs =
            |&other: &Value| crate::helpers::sequences::equal(name, other, 0) == Some(false);
        names[..index].iter().all(differs).then_some(())?;
        let name = o.value(name);
        found.push(attribute::get_named(o, subject, name)??);
    }
    let found: SmallVec<[Val<O>; 8]> = found.iter().map(|value| value.borrow()).collect();
    Some(item::build_tuple(o, &found))
}
