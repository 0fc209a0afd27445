//! Reading an attribute with no Python code, and no inline cache.

use retic_object::{Dict, Instance, Name, Shape, Value};

use crate::runtime::engine;
use crate::runtime::plan::{Access, Plan};

/// As [`own_attribute`], for a helper whose result the program gets.
pub fn attribute_to_hand_out(object: Value, name: Name) -> Option<Value> {
    engine().flows.unless_disturbed(|| {
        if let Plan::Field {
            index,
            is_watched: true,
            ..
        } = super::plan(object.class(), name, Access::Get)
        {
            Instance::of(&object)?.announce_read(index.into());
        }
        own_attribute(object, name)
    })
}

/// An attribute that the instance itself holds. No Python code may get hold of it.
pub fn own_attribute(object: Value, name: Name) -> Option<Value> {
    let present = |value: Value| (!value.is_null()).then_some(value);
    let in_dict = || present(Dict::from_host(&*object.object().dict()?).get(Value::of_name(name)));
    match super::plan(object.class(), name, Access::Get) {
        Plan::Field {
            index,
            pool,
            is_member,
            ..
        } => {
            let has_field = pool.is_none_or(|pool| pool.holds(object));
            // SAFETY: by the plan, every instance of the class has the field, or each from that pool.
            let value =
                has_field.then(|| present(unsafe { object.load(Shape::field(index.into())) }))?;
            value.or_else(|| in_dict().filter(|_| !is_member))
        }
        Plan::InDict => in_dict(),
        _ => None,
    }
}
