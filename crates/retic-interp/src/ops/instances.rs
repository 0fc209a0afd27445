//! `isinstance`, and class patterns.

use retic_object::{Handle, Instance, Pool, Tuple, Value, heap, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;
use smallvec::SmallVec;

use super::{attribute, type_forms, unpack};
use crate::lookup::{self, answers};
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::plan::{Access, Plan};
use crate::types::classes::IS_KNOWN_SUBCLASS;
use crate::types::sequences;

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
pub fn is_instance<O: Observer>(o: &mut O, value: Val<O>, expected: Val<O>) -> Option<bool> {
    if O::RECORDS {
        return work_out(o, value, expected);
    }
    let (class, expected) = (value.now.class(), type_forms::members(o, expected));
    let is_tuple = expected.now.class() == heap().classes.tuple;
    let bases = if is_tuple {
        Tuple::expect(&expected.now).items()
    } else {
        std::slice::from_ref(&expected.now)
    };
    for &base in bases {
        base.downcast::<PyType>()?;
        let holds = answers::settled_answer(class, base).or_else(|| {
            let expected = o.value(base);
            work_out(o, value, expected).inspect(|&holds| answers::settle(class, base, holds))
        });
        if holds? {
            return Some(true);
        }
    }
    Some(false)
}

#[inline(never)]
fn work_out<O: Observer>(o: &mut O, value: Val<O>, expected: Val<O>) -> Option<bool> {
    let expected = type_forms::members(o, expected);
    let candidates = unpack::alternatives(o, expected);
    let class = o.class_of(value);
    for candidate in &candidates {
        candidate.now.downcast::<PyType>()?;
        let candidate = o.pin(candidate.borrow());
        let holds = if candidate == class
            || candidate.class() == heap().classes.class
            || tests_by(o, candidate, Access::Instances)
        {
            class.as_class().fast_issubclass(candidate.object())
        } else {
            if !tests_by(o, candidate, Access::AbstractInstances) || !is_honest(o, class) {
                return None;
            }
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
        names.extend_from_slice(Tuple::of(&declared)?.items().get(..positional)?);
    }
    let keywords = o
        .has_class(keywords, heap().classes.tuple)
        .then(|| o.pin(keywords))?;
    names.extend_from_slice(Tuple::expect(&keywords).items());
    for (index, &name) in names.iter().enumerate() {
        let differs = |&other: &Value| sequences::equal(name, other, 0) == Some(false);
        if !names[..index].iter().all(differs) {
            return None;
        }
        let name = o.value(name);
        found.push(attribute::get_named(o, subject, name)??);
    }
    let found: SmallVec<[Val<O>; 8]> = found.iter().map(|value| value.borrow()).collect();
    Some(sequences::build_tuple(o, &found))
}

/// A new instance from the pool of a shape, with no attributes.
#[inline(always)]
pub fn allocate_empty<O: Observer>(o: &mut O, pool: &'static Pool) -> Own<O> {
    let instance = o.allocate(pool);
    o.store_constant(instance.borrow(), Instance::ORDER, 0);
    instance
}
