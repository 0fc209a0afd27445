//! Instances of Python classes, with their attributes in fields.
//!
//! A class has one [`Shape`], which gives each attribute name a field. A field is null where an
//! instance lacks the attribute, so the class alone decides where an attribute is, and an exact
//! class from inference needs no further guard. `__slots__` members come first.
//!
//! An instance moves its attributes into a real dict when something asks for `__dict__`, or when
//! they do not fit. To give that dict the right order, an instance notes how far its fields are
//! filled; the rare one that fills them out of order has the order in a side table.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;

use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::builtins::{PyDict, PyFunction, PyStr, PyTuple, PyType};
use rustpython_vm::bytecode::{Instruction, OpArgState};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py};

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::pool::{Kind, Pool};
use crate::{Field, Function, Name, Owned, Space, Value, descendants, release};

/// Attributes beyond so many go into a dict.
const NAME_LIMIT: usize = 96;
/// Room for attributes that the class's own code does not mention.
const SPARE_FIELDS: usize = 1;
const FIELDS_OF_BARE_CLASS: usize = 4;
const FIRST_FIELD: Field = Field::value(header::SIZE, Space::Instance);

#[derive(Default)]
pub(crate) struct State {
    orders: RefCell<FxHashMap<Value, Vec<usize>>>,
    watcher: Cell<Option<&'static FieldWatcher>>,
}

/// Keeps invariants on fields, and so must hear of every use of one that it has not seen to itself.
pub struct FieldWatcher {
    /// Whether the shape of a class is to be watched.
    pub watches: fn(&Py<PyType>) -> bool,
    pub before_reading: fn(&'static Shape, Name),
    pub before_writing: fn(&'static Shape, Name, Value),
}

/// What a class keeps in the host's slot for extension data: the address of its shape, if it has one.
struct ShapeAddress(usize);

/// Where the instances of one class keep their attributes.
pub struct Shape {
    /// The descriptor and name of each `__slots__` member. The descriptors are only compared.
    members: Box<[(Value, Name)]>,
    names: RefCell<Vec<Name>>,
    pool: Cell<Option<&'static Pool>>,
    /// Every instance has at least so many fields.
    least_capacity: usize,
    is_regular: Cell<bool>,
    has_dicts: Cell<bool>,
    is_watched: bool,
}

/// Classes that the host has already made instances of get no shape.
pub(crate) fn exclude_existing_classes() {
    for class in descendants(vm().ctx.types.object_type) {
        class.init_type_data(ShapeAddress(0)).ok();
    }
}

impl Shape {
    /// The shape of a class that has been instantiated, if every instance of it has that shape.
    pub fn of(class: &Py<PyType>) -> Option<&'static Self> {
        let address = class.get_type_data::<ShapeAddress>()?.0;
        // SAFETY: the address is zero, or that of a shape that was leaked.
        unsafe { (address as *const Self).as_ref() }.filter(|shape| shape.is_regular.get())
    }

    /// Whether only some instances of the class have its shape.
    pub fn is_irregular(class: &Py<PyType>) -> bool {
        Self::of(class).is_none()
            && class
                .get_type_data::<ShapeAddress>()
                .is_some_and(|address| address.0 != 0)
    }

    /// As [`Self::of`], for a class that is about to get an instance.
    pub fn for_new_instance(class: &Py<PyType>) -> Option<&'static Self> {
        if class.heaptype_ext.is_some() && !class.has_type_data::<ShapeAddress>() {
            let shape = is_plain_class(class).then(|| Self::new(class));
            class
                .init_type_data(ShapeAddress(
                    shape.map_or(0, |shape| shape as *const Self as usize),
                ))
                .ok();
            class.modified();
        }
        Self::of(class)
    }

    /// Notes that an object of another shape is becoming an instance of the class.
    pub fn make_irregular(class: &Py<PyType>) {
        class.init_type_data(ShapeAddress(0)).ok();
        if let Some(shape) = Self::of(class) {
            shape.is_regular.set(false);
            class.modified();
        }
    }

    fn new(class: &Py<PyType>) -> &'static Self {
        let mut members = Vec::new();
        for base in class.mro.read().iter().rev() {
            let attributes = base.attributes.read();
            let is_member = |value: &&rustpython_vm::PyObjectRef| {
                value.class().is(vm().ctx.types.member_descriptor_type)
            };
            let own = attributes
                .iter()
                .filter(|(_, value)| base.heaptype_ext.is_some() && is_member(value));
            members.extend(own.map(|(&name, value)| (Value::of(value), name)));
        }
        let attributes = match (
            class.slots.flags.has_feature(PyTypeFlags::HAS_DICT),
            likely_attributes(class),
        ) {
            (false, _) => 0,
            (true, 0) => FIELDS_OF_BARE_CLASS,
            (true, count) => (count + SPARE_FIELDS).min(NAME_LIMIT),
        };
        let shape = &*Box::leak(Box::new(Self {
            least_capacity: members.len() + attributes,
            members: members.into(),
            names: RefCell::default(),
            pool: Cell::new(None),
            is_regular: Cell::new(true),
            has_dicts: Cell::new(false),
            is_watched: (heap().instances.watcher.get()).is_some_and(|it| (it.watches)(class)),
        }));
        shape.set_capacity(class, shape.least_capacity);
        shape
    }

    fn set_capacity(&'static self, class: &Py<PyType>, capacity: usize) {
        let references = (0..capacity)
            .map(|index| FIRST_FIELD.nth(index).offset)
            .collect();
        let sample = vm()
            .ctx
            .new_base_object(vm().ctx.types.object_type.to_owned(), None);
        let mut pool = Pool::blank(
            &sample,
            class,
            8 * capacity,
            Kind::Rich,
            references,
            &heap().layout,
        );
        pool.shape = Some(self);
        self.pool.set(Some(pool.register()));
    }

    /// Where new instances come from. Their [`Instance::ORDER`] must be set to zero.
    pub fn pool(&self) -> &'static Pool {
        self.pool.get().expect("a shape is made with a pool")
    }

    /// A new instance of a class, with no attributes, if it can have a shape.
    pub fn instantiate(class: &Py<PyType>) -> Option<Owned> {
        // SAFETY: the class is alive, and an instance needs nothing but its order.
        unsafe {
            let instance = Self::for_new_instance(class)?.pool().allocate();
            instance.set_word(Instance::ORDER, 0);
            Some(instance)
        }
    }

    pub fn set_watcher(watcher: Option<&'static FieldWatcher>) {
        heap().instances.watcher.set(watcher);
    }

    fn watcher(&self) -> Option<&'static FieldWatcher> {
        heap().instances.watcher.get().filter(|_| self.is_watched)
    }

    /// Whether code that reads or writes its fields directly must tell the watcher.
    pub fn is_watched(&self) -> bool {
        self.watcher().is_some()
    }

    /// The name of the attribute or member in a field that has one.
    pub fn name_at(&self, index: usize) -> Name {
        match self.members.get(index) {
            Some(&(_, name)) => name,
            None => self.names.borrow()[index - self.members.len()],
        }
    }

    /// Whether some instance has moved its attributes into a dict.
    pub fn has_dicts(&self) -> bool {
        self.has_dicts.get()
    }

    /// The index of the field of an attribute that would be in `__dict__`.
    pub fn index_of(&self, name: Name) -> Option<usize> {
        let position = self
            .names
            .borrow()
            .iter()
            .position(|&other| std::ptr::eq(other, name))?;
        Some(self.members.len() + position)
    }

    /// Whether each `__slots__` member is still what the class has by its name.
    pub fn shows_members(&self, class: &Py<PyType>) -> bool {
        self.members.iter().all(|&(descriptor, name)| {
            class
                .get_attr(name)
                .is_some_and(|found| Value::of(&found) == descriptor)
        })
    }

    /// The index of the field behind a `__slots__` descriptor.
    pub fn index_of_member(&self, descriptor: Value) -> Option<usize> {
        self.members
            .iter()
            .position(|&(other, _)| other == descriptor)
            .or_else(|| {
                // After `__class__` is assigned, the descriptors are those of another class.
                let name = descriptor.object().get_attr("__name__", vm()).ok()?;
                let name = name.downcast_ref::<PyStr>()?.as_bytes();
                self.members
                    .iter()
                    .position(|(_, other)| other.as_bytes() == name)
            })
    }

    /// Whether every instance has a field of this index. Those from [`Self::pool`] always have.
    pub fn always_has(&self, index: usize) -> bool {
        index < self.least_capacity
    }

    #[inline(always)]
    pub const fn field(index: usize) -> Field {
        FIRST_FIELD.nth(index)
    }

    fn add_name(&'static self, class: &Py<PyType>, name: Name) -> Option<usize> {
        let count = self.names.borrow().len();
        if count == NAME_LIMIT {
            return None;
        }
        self.names.borrow_mut().push(name);
        let index = self.members.len() + count;
        if index >= self.pool().references.len() {
            self.set_capacity(class, index + 1 + index / 2);
        }
        class.modified();
        Some(index)
    }
}

/// Whether no native class but `object` and `Generic` gives the class behaviour.
fn is_plain_class(class: &Py<PyType>) -> bool {
    class.mro.read().iter().all(|base| {
        base.is(vm().ctx.types.object_type)
            || base.heaptype_ext.is_none() && &*base.slot_name() == "typing.Generic"
            || base.heaptype_ext.is_some() && base.slots.methods.is_empty()
    })
}

/// How many attributes the code of a class assigns.
fn likely_attributes(class: &Py<PyType>) -> usize {
    let context = &vm().ctx;
    let mut names = FxHashSet::default();
    for base in class.mro.read().iter() {
        let attribute = |name| base.get_direct_attr(context.intern_str(name));
        if let Some(listed) =
            attribute("__static_attributes__").and_then(|names| names.downcast::<PyTuple>().ok())
        {
            names.extend(
                listed
                    .iter()
                    .filter_map(|name| Some(name.downcast_ref::<PyStr>()?.to_string())),
            );
        }
        if let Some(fields) =
            attribute("__dataclass_fields__").and_then(|fields| fields.downcast::<PyDict>().ok())
        {
            names.extend(
                fields
                    .keys_vec()
                    .iter()
                    .filter_map(|name| Some(name.downcast_ref::<PyStr>()?.to_string())),
            );
        }
        if let Some(initializer) =
            attribute("__init__").and_then(|function| function.downcast::<PyFunction>().ok())
        {
            let code = Function::from_host(&initializer).code();
            let mut argument = OpArgState::default();
            for &unit in code.instructions.iter() {
                if let (Instruction::StoreAttr { .. }, index) = argument.get(unit) {
                    names.extend(
                        code.names
                            .get(u32::from(index) as usize)
                            .map(|name| name.to_string()),
                    );
                }
            }
        }
    }
    names.len()
}

/// An object that has a shape.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    object: Value,
    shape: &'static Shape,
    capacity: usize,
    owner: PhantomData<&'a Value>,
}

impl<'a> Instance<'a> {
    /// One more than the index of the last attribute added, or one of the two values below. As an
    /// unsigned number it is at most `index` exactly when that field can simply be filled.
    pub const ORDER: Field = Field::word(header::SPARE, Space::Instance);
    pub const HAS_DICT: i64 = -1;
    const OUT_OF_ORDER: i64 = -2;

    #[inline]
    pub fn of(object: &'a Value) -> Option<Self> {
        let pool = Pool::of(*object)?;
        Some(Self {
            object: *object,
            owner: PhantomData,
            shape: pool.shape?,
            capacity: pool.references.len(),
        })
    }

    pub fn has_dict(self) -> bool {
        self.order_word() == Self::HAS_DICT
    }

    fn order_word(self) -> i64 {
        // SAFETY: an instance has the field.
        unsafe { self.object.word(Self::ORDER) }
    }

    fn set_order_word(self, order: i64) {
        // SAFETY: an instance has the field, on which no access to memory depends.
        unsafe { self.object.set_word(Self::ORDER, order) }
    }

    /// How many fields it has.
    pub fn capacity(self) -> usize {
        self.capacity
    }

    /// What is in a field, or null.
    #[inline]
    pub fn field(self, index: usize) -> Value {
        assert!(index < self.capacity);
        // SAFETY: it has been tested.
        unsafe { self.object.load(Shape::field(index)) }
    }

    /// Changes a field, but not the order of the attributes.
    #[inline]
    pub fn replace_field(self, index: usize, value: Owned) -> Owned {
        assert!(index < self.capacity);
        // SAFETY: it has been tested, and the field holds any value or null.
        unsafe { self.object.replace(Shape::field(index), value) }
    }

    /// Must come before the value of a field is handed out.
    pub fn announce_read(self, index: usize) {
        if let Some(watcher) = self.shape.watcher() {
            (watcher.before_reading)(self.shape, self.shape.name_at(index));
        }
    }

    /// Must come before a value is put into a field.
    pub fn announce_write(self, index: usize, value: Value) {
        if let Some(watcher) = self.shape.watcher().filter(|_| !value.is_null()) {
            (watcher.before_writing)(self.shape, self.shape.name_at(index), value);
        }
    }

    /// Another instance with the same attributes, if those are all in fields and in order.
    pub fn duplicate(self) -> Option<Owned> {
        let (pool, order) = (Pool::of(self.object)?, self.order_word());
        if order < 0 || pool.class() != self.object.class() {
            return None;
        }
        // SAFETY: the copy is from the same pool, and gets all that this instance has.
        unsafe {
            let copy = pool.allocate();
            copy.set_word(Self::ORDER, order);
            for field in (0..self.capacity).map(Shape::field) {
                copy.replace(field, self.object.load(field).retain());
            }
            Some(copy)
        }
    }

    /// The index of the field of a `__slots__` member.
    pub fn member(self, descriptor: Value) -> Option<usize> {
        self.shape.index_of_member(descriptor)
    }

    fn index_of(self, name: Name) -> Option<usize> {
        self.shape
            .index_of(name)
            .filter(|&index| index < self.capacity)
    }

    /// An attribute that is in a field, or null.
    pub fn get(self, name: Name) -> Value {
        let Some(index) = self.index_of(name) else {
            return Value::NULL;
        };
        self.announce_read(index);
        self.field(index)
    }

    /// Puts an attribute in a field, and says whether there was one for it.
    pub fn set(self, name: Name, value: Value) -> bool {
        if let Some(watcher) = self.shape.watcher().filter(|_| !self.has_dict()) {
            (watcher.before_writing)(self.shape, name, value);
        }
        self.set_unannounced(name, value)
    }

    /// As [`Self::set`], for a write that the watcher knows of.
    pub fn set_unannounced(self, name: Name, value: Value) -> bool {
        let add = || self.shape.add_name(self.object.type_object(), name);
        let index = (!self.has_dict())
            .then(|| self.shape.index_of(name).or_else(add))
            .flatten();
        let Some(index) = index.filter(|&index| index < self.capacity) else {
            return false;
        };
        if self.field(index).is_null() {
            if self.order_word() as u64 <= index as u64 {
                self.set_order_word(index as i64 + 1);
            } else {
                let mut order = self.order();
                order.push(index);
                heap()
                    .instances
                    .orders
                    .borrow_mut()
                    .insert(self.object, order);
                self.set_order_word(Self::OUT_OF_ORDER);
            }
        }
        self.replace_field(index, value.retain_inlined());
        true
    }

    /// Empties the field of an attribute, and says whether it was there.
    pub fn delete(self, name: Name) -> bool {
        self.index_of(name)
            .is_some_and(|index| !self.replace_field(index, Owned::NULL).value().is_null())
    }

    /// The indices of the attributes that are present, oldest first.
    fn order(self) -> Vec<usize> {
        let noted = heap().instances.orders.borrow_mut().remove(&self.object);
        let mut order =
            noted.unwrap_or_else(|| (self.shape.members.len()..self.capacity).collect());
        order.retain(|&index| !self.field(index).is_null());
        order
    }

    fn move_fields_to(self, dict: &Py<PyDict>) {
        for index in self.order() {
            let name = self.shape.name_at(index);
            self.announce_read(index);
            let value = self.replace_field(index, Owned::NULL);
            dict.set_item(name, value.into_object(), vm())
                .expect("a string is hashable");
        }
        self.set_order_word(Self::HAS_DICT);
        if !self.shape.has_dicts.replace(true) {
            self.object.type_object().modified();
        }
    }
}

impl Value {
    /// Gives a record the dict that its class promises, with an instance's fields moved into it.
    /// It must be called before any host code looks at the dict of an object.
    pub fn ensure_dict(self) {
        let Some(pool) = Pool::of(self) else { return };
        let has_dict = self
            .type_object()
            .slots
            .flags
            .has_feature(PyTypeFlags::HAS_DICT);
        // SAFETY: it is a record of this pool.
        let is_missing = || unsafe { release::dict_of(self, pool) }.is_null();
        let Some(start) = pool.extension.filter(|_| has_dict && is_missing()) else {
            return;
        };
        let dict = vm().ctx.new_dict();
        if let Some(instance) = Instance::of(&self) {
            instance.move_fields_to(&dict);
        }
        let layout = &heap().layout;
        let mut words = layout.extension;
        words[layout.extension_dict] = Owned::from(dict).leak().bits();
        for (index, &word) in words[..3].iter().enumerate() {
            // SAFETY: the record has an extension, whose first words are those of its dict.
            unsafe { self.write(start + 8 * index as i32, word) };
        }
    }
}

/// Drops what the side table knows of an instance that is being freed.
///
/// # Safety
/// The object is a record with a shape.
#[inline(always)]
pub(crate) unsafe fn forget(object: Value) {
    // SAFETY: by the contract.
    unsafe {
        if object.word(Instance::ORDER) == Instance::OUT_OF_ORDER {
            heap().instances.orders.borrow_mut().remove(&object);
        }
    }
}
