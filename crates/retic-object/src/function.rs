//! Functions, and the dicts that records get on demand.

use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::types::PyTypeFlags;

use crate::heap::{heap, vm};
use crate::memory::write;
use crate::release::dict_of;
use crate::{Field, Instance, Owned, Pool, Space, Value};

impl Value {
    /// The code of a function.
    #[inline(always)]
    pub fn code<'a>(self) -> &'a Py<PyCode> {
        self.get(heap().layout.function.code).cast()
    }

    /// The globals of a function.
    #[inline(always)]
    pub fn globals(self) -> Value {
        self.get(heap().layout.function.globals)
    }

    /// The builtins of a function.
    #[inline(always)]
    pub fn builtins(self) -> Value {
        self.get(heap().layout.function.builtins)
    }

    /// A function that is like this one, but has other code.
    pub fn with_code(self, code: Value) -> Owned {
        let (layout, copy) = (&heap().layout.function, heap().pools.function.allocate());
        for field in layout
            .offsets()
            .map(|offset| Field::object(offset, Space::Host))
        {
            copy.value().replace(field, self.get(field).retain());
        }
        copy.value().replace(layout.code, code.retain());
        copy
    }

    /// Gives a record the dict that its class promises, with an instance's fields moved into it.
    /// It must be called before any host code looks at the dict of an object.
    pub fn ensure_dict(self) {
        let Some(pool) = Pool::of(self) else { return };
        let has_dict = self
            .class()
            .as_class()
            .slots
            .flags
            .has_feature(PyTypeFlags::HAS_DICT);
        let Some(start) = pool
            .extension
            .filter(|_| has_dict && dict_of(self.bits(), pool).is_null())
        else {
            return;
        };
        let dict = vm().ctx.new_dict();
        if let Some(instance) = Instance::of(self) {
            instance.move_fields_to(&dict);
        }
        let layout = &heap().layout;
        let mut words = layout.extension;
        words[layout.extension_dict] = Owned::from(dict).leak().bits();
        for (index, &word) in words[..3].iter().enumerate() {
            write(self.bits(), start + 8 * index as i32, word);
        }
    }
}
