//! Reading an attribute with no Python code, and no inline cache.

use retic_object::{Field, Name, Shape, Table, Value};

use crate::runtime::plan::{Access, Plan};

/// An attribute that the instance itself holds.
pub fn own_attribute(object: Value, name: Name) -> Option<Value> {
    let present = |value: Value| (!value.is_null()).then_some(value);
    let in_dict =
        || present(Table::of_dict(Value::of(&object.object().dict()?)).get(Value::of_name(name)));
    match super::plan(object.class(), name, Access::Get) {
        Plan::Field {
            index,
            pool,
            is_member,
            ..
        } => {
            let has_field = pool.is_none_or(|it| it.address() == object.word(Field::POOL));
            let value = has_field.then(|| present(object.get(Shape::field(index.into()))))?;
            value.or_else(|| in_dict().filter(|_| !is_member))
        }
        Plan::InDict => in_dict(),
        _ => None,
    }
}
