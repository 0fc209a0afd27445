//! `isinstance`, and class patterns.

use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;
use smallvec::SmallVec;

use super::{attribute, item};
use crate::Observer;
use crate::lookup::{self, Access, Plan};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;

/// Whether the instances of a class are just those of its subclasses.
fn follows_inheritance<O: Observer>(o: &mut O, class: Value) -> bool {
    let name = vm().ctx.names.__instancecheck__;
    class.class() == heap().classes.class
        || match lookup::follow(o, class, name, Access::Instances) {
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

/// `isinstance` where the classes have no metaclass that could have a say.
pub(super) fn is_instance<O: Observer>(o: &mut O, value: Val<O>, expected: Val<O>) -> Option<bool> {
    let candidates = item::alternatives(o, expected);
    let class = o.class_of(value);
    for candidate in &candidates {
        candidate.now.value().downcast::<PyType>()?;
        let candidate = o.pin(candidate.borrow());
        (candidate == class || follows_inheritance(o, candidate)).then_some(())?;
        if class.as_class().fast_issubclass(candidate.object()) {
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
