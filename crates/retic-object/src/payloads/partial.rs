//! `functools.partial`.

use rustpython_vm::PyResult;

use super::{known, member};
use crate::layout::{Probed, Words};
use crate::{Field, Space, Value, vm};

/// The fields of a partial function.
pub struct PartialLayout {
    pub class: Value,
    pub function: Field,
    /// A tuple.
    pub positional: Field,
    /// A dict.
    pub keywords: Field,
    /// How many of the arguments are placeholders.
    pub placeholders: Field,
}

impl PartialLayout {
    #[inline(always)]
    pub fn get() -> &'static Self {
        &known().partial
    }
}

pub(super) fn probe() -> PyResult<Probed<PartialLayout>> {
    let class = member("_functools", "partial")?;
    let gap = || member("_functools", "Placeholder").map(Value::to_object);
    let arguments = (class.to_object(), gap()?, gap()?, gap()?, 0);
    let sample = class.object().call(arguments, vm())?;
    let words = Words::native_payload(&sample);
    let part = |name| words.attribute(&sample, name, Space::Host, vm());
    let find = || {
        Ok(PartialLayout {
            class,
            function: part("func")?,
            positional: part("args")?,
            keywords: part("keywords")?,
            placeholders: Field::word(words.find("a count of placeholders", 3)?, Space::Host),
        })
    };
    Ok(find())
}
