//! `_random.Random`.

use mt19937::MT19937;
use rustpython_vm::PyResult;
use rustpython_vm::common::lock::PyMutex;

use super::{known, member};
use crate::handles::handle;
use crate::{Value, vm};

handle!(
    /// A `_random.Random`, once [`Self::builtin_class`] has found its class.
    Twister,
    |value| found_class().is_some_and(|class| value.is_object_of(class)),
    found_class().is_some_and(|class| value.is_instance_of(class))
);

fn found_class() -> Option<Value> {
    *known().twister.get()?
}

fn probe() -> PyResult<Option<Value>> {
    let class = member("_random", "Random")?;
    if class.as_class().slots.basicsize < size_of::<PyMutex<MT19937>>() {
        return Ok(None);
    }
    let sample = class.object().call((1,), vm())?;
    let state = Twister(Value::of(&sample), std::marker::PhantomData).state();
    let expected = MT19937::new_with_slice_seed(&[1]);
    let is_known = (state.try_lock()).is_some_and(|it| it.get_state() == expected.get_state());
    Ok(is_known.then_some(class))
}

impl<'a> Twister<'a> {
    /// `None` if the host has no such class, or it is not understood.
    pub fn builtin_class() -> Option<Value> {
        *known().twister.get_or_init(|| probe().ok()?)
    }

    #[inline(always)]
    pub fn state(self) -> &'a PyMutex<MT19937> {
        // SAFETY: this is the one field of the payload, as the probe confirms.
        unsafe { &*self.payload() }
    }
}
