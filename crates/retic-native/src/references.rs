//! The references that a native object owns, as the cycle collector must see them.

use std::cell::RefCell;

use rustpython_vm::PyObjectRef;
use rustpython_vm::object::TraverseFn;

/// A field that owns references.
pub trait Owner {
    /// Shows each reference once.
    fn visit(&self, visitor: &mut TraverseFn<'_>);
    /// Gives them all up.
    fn release(&mut self, released: &mut Vec<PyObjectRef>);
}

/// One reference or none. It is never lent out, so Python code may replace it at any time. The
/// collector may empty it, so its user must be ready for that.
#[derive(Debug, Default)]
pub struct Held(RefCell<Option<PyObjectRef>>);

impl Held {
    pub fn new(object: impl Into<Option<PyObjectRef>>) -> Self {
        Self(RefCell::new(object.into()))
    }

    #[inline]
    pub fn get(&self) -> Option<PyObjectRef> {
        self.0.borrow().clone()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_none()
    }

    #[inline]
    pub fn set(&self, object: PyObjectRef) {
        self.0.replace(Some(object));
    }

    #[inline]
    pub fn replace(&self, object: Option<PyObjectRef>) {
        self.0.replace(object);
    }

    #[inline]
    pub fn take(&self) -> Option<PyObjectRef> {
        self.0.take()
    }

    #[inline]
    pub fn clear(&self) {
        self.take();
    }
}

impl Owner for Held {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        if let Some(object) = &*self.0.borrow() {
            visitor(object);
        }
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        released.extend(self.take());
    }
}

/// References that grow in number, until their owner or the collector takes them all.
#[derive(Debug, Default)]
pub struct HeldList(RefCell<Vec<PyObjectRef>>);

impl HeldList {
    #[inline]
    pub fn get(&self, index: usize) -> Option<PyObjectRef> {
        self.0.borrow().get(index).cloned()
    }

    #[inline]
    pub fn length(&self) -> usize {
        self.0.borrow().len()
    }

    #[inline]
    pub fn push(&self, object: PyObjectRef) {
        self.0.borrow_mut().push(object);
    }

    #[inline]
    pub fn take(&self) -> Vec<PyObjectRef> {
        self.0.take()
    }
}

impl Owner for HeldList {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        self.0.borrow().visit(visitor);
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        self.0.get_mut().release(released);
    }
}

impl Owner for Vec<PyObjectRef> {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        self.iter().for_each(|object| visitor(object));
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        released.append(self);
    }
}

impl<T: Owner> Owner for Box<[T]> {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        self.iter().for_each(|owner| owner.visit(visitor));
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        self.iter_mut().for_each(|owner| owner.release(released));
    }
}

/// Names the fields of a class that own references. The class must say `traverse = "manual"`.
#[macro_export]
macro_rules! owns {
    ($class:ident: $($field:ident),+) => {
        // SAFETY: the pattern cannot name a field twice, and an `Owner` shows each reference once.
        #[allow(unsafe_code)]
        unsafe impl rustpython_vm::object::Traverse for $class {
            fn traverse(&self, visitor: &mut rustpython_vm::object::TraverseFn<'_>) {
                let Self { $($field,)+ .. } = self;
                $($crate::references::Owner::visit($field, visitor);)+
            }

            fn clear(&mut self, released: &mut Vec<rustpython_vm::PyObjectRef>) {
                $($crate::references::Owner::release(&mut self.$field, released);)+
            }
        }
    };
}
