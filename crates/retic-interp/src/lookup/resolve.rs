//! Working out a plan from a class, its bases and their descriptors.

use std::collections::hash_map::Entry;

use retic_object::{Name, Pool, Shape, Value, descendants, heap, vm};
use rustpython_vm::builtins::{PyTuple, PyType};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObjectRef};

use super::{Access, Plan, Shadow};
use crate::helpers::{Helper, numbers, wide};
use crate::hooks::{abstract_classes, attributes as hooks};
use crate::library::regex;
use crate::ops::exceptions;
use crate::{back_doors, engine};

#[cold]
pub(super) fn resolve(class: &Py<PyType>, name: Name, access: Access) -> Plan {
    let plan = match access {
        Access::Get => resolve_get(class, name),
        Access::Set if hooks::has_plain_setter(class) => resolve_set(class, name),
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
            Some(_) if hooks::inherits_from_object(class, name) => Plan::Default,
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
        Access::Instances => resolve_instances(class, name),
        Access::AbstractInstances => resolve_abstract_instances(class, name),
        Access::Construct => resolve_construct(class),
        Access::Allocate => (!hooks::is_abstract(class))
            .then(|| allocation(class, Value::NULL))
            .flatten(),
    };
    plan.unwrap_or(Plan::Slow)
}

fn is_function(object: &PyObjectRef) -> bool {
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
fn part(descriptor: &PyObjectRef, class: &Py<PyType>, name: &'static str) -> Option<PyObjectRef> {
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
        || value.class() == engine().caches.class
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
    } else if engine()
        .lookups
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
    (is_tuple && accessor == "fget").then(|| item_getter_index(&function).map(Plan::TupleItem))?
}

/// The index that an `operator.itemgetter` of one item takes, as the fields of a named tuple do.
fn item_getter_index(getter: &PyObjectRef) -> Option<u16> {
    if getter.class().heaptype_ext.is_some() || &*getter.class().name() != "itemgetter" {
        return None;
    }
    let items = vm()
        .call_method(getter, "__reduce__", ())
        .ok()?
        .get_item(&1, vm())
        .ok()?;
    match Value::of(&items).downcast::<PyTuple>()?.as_slice() {
        [index] => Value::of(index).int()?.try_into().ok(),
        _ => None,
    }
}

fn computed(class: &Py<PyType>, name: Name) -> Option<&'static Helper> {
    let is_complex = Value::of(class) == heap().classes.complex;
    match name.as_bytes() {
        b"real" if is_complex => Some(&wide::REAL_PART),
        b"imag" if is_complex => Some(&wide::IMAGINARY_PART),
        b"numerator" if Value::of(class) == heap().classes.int => Some(&numbers::NUMERATOR),
        b"denominator" if Value::of(class) == heap().classes.int => Some(&numbers::DENOMINATOR),
        b"lastgroup" if regex::is_match_class(class) => Some(&regex::LAST_GROUP),
        _ => None,
    }
}

fn resolve_get(class: &Py<PyType>, name: Name) -> Option<Plan> {
    // `__getattr__` only matters where a direct path has already given up.
    let is_plain = hooks::has_plain_getter(class);
    let starts_plainly = is_plain
        || class.heaptype_ext.is_some()
            && hooks::inherits_from_object(class, vm().ctx.names.__getattribute__);
    if !starts_plainly || Shape::is_irregular(class) {
        return None;
    }
    if std::ptr::eq(name, vm().ctx.names.__class__) && hooks::inherits_from_object(class, name) {
        return Some(Plan::Value {
            value: Value::of(class),
            shadow: Shadow::Nothing,
        });
    }
    if let Some(helper) = computed(class, name) {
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
    in_field.or((has_dict && !back_doors::watches_changes(class)).then_some(Plan::InDict))
}

fn resolve_on_class(class: &Py<PyType>, name: Name) -> Option<Plan> {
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

fn resolve_construct(class: &Py<PyType>) -> Option<Plan> {
    let names = &vm().ctx.names;
    let call = |class: &Py<PyType>| class.slots.call.load().map(|slot| slot as usize);
    if call(class.class()) != call(vm().ctx.types.type_type) {
        return None;
    }
    if class.fast_issubclass(vm().ctx.exceptions.base_exception_type) {
        return resolve_exception(class);
    }
    let types = &vm().ctx.types;
    let inherits = |base: &Py<PyType>, name| {
        class
            .get_attr(name)
            .zip(base.get_attr(name))
            .is_some_and(|(own, base)| own.is(&base))
    };
    let base = [types.list_type, types.dict_type, types.object_type]
        .into_iter()
        .find(|&base| class.fast_issubclass(base))?;
    if !inherits(base, names.__new__) {
        let is_ordinary = class.heaptype_ext.is_some() && !class.fast_issubclass(types.type_type);
        return resolve_named_tuple(class)
            .or_else(|| python_new(class).filter(|_| is_ordinary).map(Plan::New));
    }
    let initializer = match class.get_attr(names.__init__).filter(is_function) {
        Some(function) => Value::of(&function),
        None => inherits(base, names.__init__).then_some(Value::NULL)?,
    };
    if base.is(types.object_type) {
        return hooks::allocates_plainly(class).then(|| allocation(class, initializer))?;
    }
    (class.heaptype_ext.is_some() && class.slots.del.load().is_none())
        .then_some(Plan::Container { initializer })
}

fn allocation(class: &Py<PyType>, initializer: Value) -> Option<Plan> {
    let pool = Shape::for_new_instance(class)?.pool();
    if class.slots.del.load().is_some() {
        engine().require_exact_lifetimes();
    }
    Some(Plan::Construct { pool, initializer })
}

/// The `__new__` of a class, if that is written in Python.
fn python_new(class: &Py<PyType>) -> Option<Value> {
    let found = class.get_attr(vm().ctx.names.__new__)?;
    let function = part(&found, vm().ctx.types.staticmethod_type, "__func__").unwrap_or(found);
    is_function(&function).then(|| Value::of(&function))
}

fn resolve_exception(class: &Py<PyType>) -> Option<Plan> {
    let name = vm().ctx.names.__init__;
    let found = class
        .get_attr(name)
        .filter(|_| exceptions::has_plain_instances(class))?;
    let initializer = Value::of(&found);
    if is_function(&found) {
        return (initializer.code().arg_count > 0).then_some(Plan::Exception { initializer });
    }
    let is_inherited = (class.mro.read().iter())
        .all(|base| base.heaptype_ext.is_none() || base.get_direct_attr(name).is_none());
    is_inherited.then_some(Plan::Exception {
        initializer: Value::NULL,
    })
}

/// Whether the metaclass of a class tests instances and subclasses as this one does.
fn tests_as(class: &Py<PyType>, metaclass: &Py<PyType>) -> bool {
    let identity = |class: &Py<PyType>, name| class.get_attr(name).map(|test| test.get_id());
    let names = &vm().ctx.names;
    [names.__instancecheck__, names.__subclasscheck__]
        .iter()
        .all(|name| identity(class.class(), name) == identity(metaclass, name))
}

/// Whether it does so as `ABCMeta` does.
fn tests_abstractly(class: &Py<PyType>) -> bool {
    let is_first = |base: &&Py<PyType>| {
        base.base
            .as_ref()
            .is_some_and(|base| base.is(vm().ctx.types.type_type))
    };
    class
        .class()
        .iter_base_chain()
        .find(is_first)
        .is_some_and(|metaclass| {
            let test = metaclass
                .get_attr(vm().ctx.names.__instancecheck__)
                .filter(is_function);
            test.is_some_and(|test| {
                retic_bytecode::origin_name(Value::of(&test).code()).as_bytes() == b"abc"
            }) && tests_as(class, metaclass)
        })
}

fn resolve_instances(class: &Py<PyType>, name: Name) -> Option<Plan> {
    // An abstract class also has the instances of whatever has been registered below it.
    let is_closed = |class: &Py<PyType>| {
        tests_abstractly(class)
            && abstract_classes::has_registry(class) == Some(false)
            && hooks::inherits_from_object(class, vm().ctx.names.__subclasshook__)
    };
    let is_plain = tests_as(class, vm().ctx.types.type_type)
        || descendants(class).iter().all(|class| is_closed(class));
    is_plain.then(|| resolve_on_class(class.class(), name))?
}

fn resolve_abstract_instances(class: &Py<PyType>, name: Name) -> Option<Plan> {
    tests_abstractly(class).then(|| resolve_on_class(class.class(), name))?
}

/// Knows a named tuple by the `__new__` that `collections` has written for it.
fn resolve_named_tuple(class: &Py<PyType>) -> Option<Plan> {
    let (names, types) = (&vm().ctx.names, &vm().ctx.types);
    let (constructor, key) = (python_new(class)?, Value::intern("_tuple_new"));
    let code = constructor.code();
    let is_plain = class.fast_issubclass(types.tuple_type)
        && !class
            .slots
            .flags
            .intersects(PyTypeFlags::HAS_DICT | PyTypeFlags::HAS_WEAKREF)
        && class.slots.del.load().is_none()
        && hooks::inherits_from_object(class, names.__init__)
        && matches!(code.names[..], [only] if Value::of_name(only) == key)
        && code
            .varnames
            .first()
            .is_some_and(|first| first.as_bytes() == b"_cls")
        && !retic_object::Table::of_dict(constructor.globals())
            .get(key)
            .is_null();
    let length = is_plain.then(|| code.arg_count as usize - 1)?;
    let pool = match engine()
        .lookups
        .tuple_pools
        .borrow_mut()
        .entry((Value::of(class), length))
    {
        Entry::Occupied(known) => *known.get(),
        Entry::Vacant(place) => *place.insert(Pool::of_subtuples(Value::of(class), length)?),
    };
    Some(Plan::NamedTuple { pool, constructor })
}
