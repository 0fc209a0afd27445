//! Handles: values whose class has been tested.
//!
//! A handle is the value's own word. It borrows from what it was made from, so one that is made
//! from an [`Owned`](crate::Owned) cannot outlive that reference.

mod function;
mod list;
mod sequence;
mod tables;
mod text;
mod tuple;

use std::ops::Deref;

use rustpython_vm::builtins::PyInt;

pub use self::function::{ClosureCell, Function, Method};
pub use self::list::List;
pub use self::sequence::Sequence;
pub use self::tables::{Dict, DictOrSet, Set};
pub use self::text::Str;
pub use self::tuple::{INLINE_TUPLE_LIMIT, Tuple};
use crate::{Value, heap};

/// A value that is known to have the layout of one built-in class.
pub trait Handle<'a>: Copy + Deref<Target = Value> {
    /// Whether the value is of the class itself. Null is of no class.
    fn is_exact(value: Value) -> bool;

    /// Whether the value has the layout, as an instance of a subclass also has.
    fn fits(value: Value) -> bool;

    /// For a value whose class a guard has already tested.
    ///
    /// # Safety
    /// The value [fits](Self::fits), and stays alive for `'a`.
    unsafe fn unchecked(value: Value) -> Self;

    /// For an instance of the class itself.
    #[inline(always)]
    fn of(value: &'a Value) -> Option<Self> {
        // SAFETY: it has been tested.
        Self::is_exact(*value).then(|| unsafe { Self::unchecked(*value) })
    }

    /// For an instance of the class or of a subclass, whose methods the handle ignores.
    #[inline(always)]
    fn of_any(value: &'a Value) -> Option<Self> {
        // SAFETY: it has been tested.
        Self::fits(*value).then(|| unsafe { Self::unchecked(*value) })
    }

    /// As [`Self::of_any`], where any other value would be a fault of the engine.
    #[inline(always)]
    #[track_caller]
    fn expect(value: &'a Value) -> Self {
        Self::of_any(value).unwrap_or_else(|| wrong_class(*value, std::any::type_name::<Self>()))
    }
}

#[cold]
#[track_caller]
pub(crate) fn wrong_class(value: Value, expected: &str) -> ! {
    let found = match value.is_null() {
        true => "no value".into(),
        false => value.class_name(),
    };
    panic!("expected {expected}, and found {found}")
}

/// Declares a handle, with its test for the class itself and that for a subclass.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident, |$value:ident| $is_exact:expr, $is_derived:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(transparent)]
        pub struct $name<'a>($crate::Value, std::marker::PhantomData<&'a $crate::Value>);

        impl<'a> $crate::Handle<'a> for $name<'a> {
            #[inline(always)]
            fn is_exact($value: $crate::Value) -> bool {
                $is_exact
            }

            #[inline(always)]
            fn fits($value: $crate::Value) -> bool {
                <Self as $crate::Handle>::is_exact($value) || $is_derived
            }

            #[inline(always)]
            unsafe fn unchecked(value: $crate::Value) -> Self {
                debug_assert!(<Self as $crate::Handle>::fits(value));
                Self(value, std::marker::PhantomData)
            }
        }

        impl std::ops::Deref for $name<'_> {
            type Target = $crate::Value;

            #[inline(always)]
            fn deref(&self) -> &$crate::Value {
                &self.0
            }
        }
    };
    // For a class whose payload is public, so that the host's own references convert.
    ($(#[$doc:meta])* $name:ident($payload:ty), $class:ident) => {
        $crate::handles::handle!(
            $(#[$doc])*
            $name,
            |value| value.is_object_of($crate::heap().classes.$class),
            value.downcast::<$payload>().is_some()
        );

        impl<'a> $name<'a> {
            #[inline(always)]
            pub fn from_host(object: &'a rustpython_vm::Py<$payload>) -> Self {
                Self($crate::Value::of(object), std::marker::PhantomData)
            }

            #[inline(always)]
            pub fn host(self) -> &'a rustpython_vm::Py<$payload> {
                // SAFETY: the handle's class has this payload.
                unsafe { self.0.cast_unchecked() }
            }
        }
    };
}

pub(crate) use handle;

handle!(
    /// An `int` of any size, inline or boxed.
    Integer,
    |value| value.inline_int().is_some() || value.is_object_of(heap().classes.int),
    value.downcast::<PyInt>().is_some()
);
