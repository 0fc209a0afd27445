//! Working out a plan from a class, its bases and their descriptors.

use retic_object::{Name, Shape, Value, heap, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObjectRef};

use super::construction::{allocation, resolve_construct};
use super::{LOOKUPS, inheritance};
use crate::registry::native_class;
use crate::runtime::engine;
use crate::runtime::plan::{Access, Plan, Shadow};

#[cold]
pub(super) fn resolve(class: &Py<PyType>, name: Name, access: Access) -> Plan {
    let resolvers = LOOKUPS.get().resolvers.borrow().clone();
    if let Some(plan) = resolvers.iter().find_map(|it| it(class, name, access)) {
        return plan;
    }
    let plan = match access {
        Access::Get => resolve_get(class, name),
        Access::Set if inheritance::has_plain_setter(class) => resolve_set(class, name),
        Access::Set => interceptor(class, vm().ctx.names.__setattr__),
        Access::RawSet => resolve_set(class, name),
        Access::OnClass => resolve_on_class(class, name),
        Access::Super(start) => {
            let mro = class.mro.read();
            let found = mro
                .iter()
                .skip_while(|base| Value::of(*base) != start)
                .skip(1)
                .find_map(|base| base.get_direct_attr(name));
            found
                .filter(|_| name.as_bytes() != b"__class__")
                .map(|attribute| bind(&attribute, name, Shadow::Nothing))
        }
        Access::Special => Some(match class.get_attr(name) {
            None => Plan::Missing,
            Some(_) if inheritance::inherits_from_object(class, name) => Plan::Default,
            Some(method)
                if [
                    vm().ctx.types.dict_type,
                    vm().ctx.types.list_type,
                    vm().ctx.types.tuple_type,
                    vm().ctx.types.int_type,
                ]
                .iter()
                .any(|base| {
                    class.fast_issubclass(*base)
                        && base
                            .get_direct_attr(name)
                            .is_some_and(|own| own.is(&method))
                }) =>
            {
                Plan::OfBuiltin
            }
            Some(method) if is_function(&method) => Plan::Method {
                function: Value::of(&method),
                shadow: Shadow::Nothing,
            },
            Some(_) => Plan::Slow,
        }),
        Access::Instances if tests_as(class, vm().ctx.types.type_type) => {
            resolve_on_class(class.class(), name)
        }
        Access::Instances | Access::AbstractInstances => None,
        Access::Construct => resolve_construct(class),
        Access::Allocate => (!inheritance::is_abstract(class))
            .then(|| allocation(class, Value::NULL))
            .flatten(),
    };
    plan.unwrap_or(Plan::Slow)
}

pub fn is_function(object: &PyObjectRef) -> bool {
    Value::of(object).class() == heap().classes.function
}

fn interceptor(class: &Py<PyType>, method: Name) -> Option<Plan> {
    class
        .get_attr(method)
        .filter(is_function)
        .map(|function| Plan::Intercept(Value::of(&function)))
}

fn is_data_descriptor(attribute: &PyObjectRef) -> bool {
    attribute.class().slots.descr_set.load().is_some()
}

/// What a descriptor of exactly `class` keeps under a name.
pub(super) fn part(
    descriptor: &PyObjectRef,
    class: &Py<PyType>,
    name: &'static str,
) -> Option<PyObjectRef> {
    descriptor
        .class()
        .is(class)
        .then(|| descriptor.get_attr(name, vm()).ok())?
}

/// The plan for an attribute of the class that is not a data descriptor.
fn bind(attribute: &PyObjectRef, name: Name, shadow: Shadow) -> Plan {
    let (value, types) = (Value::of(attribute), &vm().ctx.types);
    let is_native_method =
        || retic_object::Native::of(value).is_some_and(|native| native.is_instance_method());
    if is_function(attribute)
        || native_class::wrapper(value.class()).is_some()
        || attribute.class().is(types.wrapper_descriptor_type)
        || value.class() == heap().classes.descriptor && is_native_method()
    {
        Plan::Method {
            function: value,
            shadow,
        }
    } else if let Some(function) = part(attribute, types.staticmethod_type, "__func__") {
        Plan::Value {
            value: Value::of(&function),
            shadow,
        }
    } else if let Some(function) =
        part(attribute, types.classmethod_type, "__func__").filter(is_function)
    {
        Plan::ClassMethod {
            function: Value::of(&function),
            shadow,
        }
    } else if attribute.class().slots.descr_get.load().is_some() {
        Plan::Slow
    } else if LOOKUPS
        .get()
        .volatile
        .borrow()
        .contains(&Value::of_name(name))
    {
        Plan::Volatile(shadow)
    } else {
        Plan::Value { value, shadow }
    }
}

fn field(shape: &Shape, index: usize, is_member: bool, fallback: Value) -> Plan {
    Plan::Field {
        index: index as u16,
        is_member,
        is_watched: shape.is_watched(),
        pool: (!shape.always_has(index)).then(|| shape.pool()),
        fallback,
    }
}

/// The plan for a data descriptor, whose Python function would be under `accessor`.
fn through_descriptor(
    class: &Py<PyType>,
    descriptor: &PyObjectRef,
    accessor: &'static str,
) -> Option<Plan> {
    let types = &vm().ctx.types;
    if descriptor.class().is(types.member_descriptor_type) {
        let shape = Shape::of(class)?;
        let owner = descriptor.get_attr("__objclass__", vm()).ok()?;
        let index = class
            .fast_issubclass(&owner)
            .then(|| shape.index_of_member(Value::of(descriptor)))??;
        return Some(field(shape, index, true, Value::NULL));
    }
    if accessor == "fget" && descriptor.class().heaptype_ext.is_some() {
        return Some(Plan::Descriptor(Value::of(descriptor)));
    }
    let function = part(descriptor, types.property_type, accessor)?;
    if is_function(&function) {
        return Some(Plan::Property(Value::of(&function)));
    }
    let is_tuple = class.fast_issubclass(types.tuple_type) && {
        let name = vm().ctx.names.__getitem__;
        class
            .get_attr(name)
            .zip(types.tuple_type.get_attr(name))
            .is_some_and(|(own, base)| own.is(&base))
    };
    (is_tuple && accessor == "fget").then(|| {
        let getter = Value::of(&function);
        native_class::of(getter.class())?.taken_index?(getter).map(Plan::TupleItem)
    })?
}

fn resolve_get(class: &Py<PyType>, name: Name) -> Option<Plan> {
    // `__getattr__` only matters where a direct path has already given up.
    let is_plain = inheritance::has_plain_getter(class);
    let starts_plainly = is_plain
        || class.heaptype_ext.is_some()
            && inheritance::inherits_from_object(class, vm().ctx.names.__getattribute__);
    if !starts_plainly || Shape::is_irregular(class) {
        return None;
    }
    if std::ptr::eq(name, vm().ctx.names.__class__)
        && inheritance::inherits_from_object(class, name)
    {
        return Some(Plan::Value {
            value: Value::of(class),
            shadow: Shadow::Nothing,
        });
    }
    let computed = native_class::of(Value::of(class)).map_or(&[][..], |it| &it.attributes);
    if let Some((_, helper)) = computed
        .iter()
        .find(|it| it.0.as_bytes() == name.as_bytes())
    {
        return Some(Plan::Computed(helper));
    }
    let attribute = class.get_attr(name);
    if let Some(descriptor) = attribute
        .as_ref()
        .filter(|attribute| is_data_descriptor(attribute))
    {
        // A property that raises `AttributeError` would have to go on to `__getattr__`.
        return through_descriptor(class, descriptor, "fget").filter(|_| is_plain);
    }
    let Some(shape) = Shape::of(class) else {
        let has_dict = class.slots.flags.has_feature(PyTypeFlags::HAS_DICT);
        return match attribute {
            // An instance with a shape of another class keeps its attributes in a dict.
            None => has_dict.then_some(Plan::InDict),
            Some(attribute) => Some(bind(
                &attribute,
                name,
                if has_dict {
                    Shadow::HostDict
                } else {
                    Shadow::Nothing
                },
            )),
        };
    };
    let shadow = if shape.has_dicts() {
        Shadow::ShapedDict
    } else {
        Shadow::Nothing
    };
    let bound = attribute.map(|attribute| bind(&attribute, name, shadow));
    match shape.index_of(name) {
        Some(index) => Some(field(
            shape,
            index,
            false,
            bound.map_or(Value::NULL, Plan::constant),
        )),
        // Even a descriptor that only the host can call yields to the dict.
        None if shape.has_dicts() => bound
            .filter(|&plan| plan != Plan::Slow)
            .or(Some(Plan::InDict)),
        None if is_plain => bound.or(Some(Plan::Missing)),
        None => bound.or_else(|| interceptor(class, vm().ctx.names.__getattr__)),
    }
}

fn resolve_set(class: &Py<PyType>, name: Name) -> Option<Plan> {
    if let Some(descriptor) = class.get_attr(name).filter(is_data_descriptor) {
        return through_descriptor(class, &descriptor, "fset");
    }
    let in_field = Shape::of(class)
        .and_then(|shape| Some(field(shape, shape.index_of(name)?, false, Value::NULL)));
    let has_dict = class.slots.flags.has_feature(PyTypeFlags::HAS_DICT);
    in_field.or((has_dict && !(engine().watchers.watches_changes)(class)).then_some(Plan::InDict))
}

pub fn resolve_on_class(class: &Py<PyType>, name: Name) -> Option<Plan> {
    let (metaclass, getter) = (class.class(), vm().ctx.names.__getattribute__);
    let is_plain = metaclass
        .get_attr(getter)
        .zip(vm().ctx.types.type_type.get_attr(getter))
        .is_some_and(|(own, base)| own.is(&base));
    let identity = |class: &Py<PyType>| class.get_attr(name).map(|attribute| attribute.get_id());
    if is_plain
        && std::ptr::eq(name, vm().ctx.names.__name__)
        && identity(metaclass) == identity(vm().ctx.types.type_type)
    {
        return Some(Plan::Name);
    }
    if !is_plain
        || metaclass
            .get_attr(name)
            .is_some_and(|attribute| is_data_descriptor(&attribute))
    {
        return None;
    }
    let attribute = class.get_attr(name)?;
    Some(match bind(&attribute, name, Shadow::Nothing) {
        Plan::Method { function, shadow } => Plan::Value {
            value: function,
            shadow,
        },
        plan => plan,
    })
}

/// Whether the metaclass of a class tests instances and subclasses as this one does.
pub fn tests_as(class: &Py<PyType>, metaclass: &Py<PyType>) -> bool {
    let identity = |class: &Py<PyType>, name| class.get_attr(name).map(|test| test.get_id());
    let names = &vm().ctx.names;
    [names.__instancecheck__, names.__subclasscheck__]
        .iter()
        .all(|name| identity(class.class(), name) == identity(metaclass, name))
}
