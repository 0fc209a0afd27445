//! The direct paths of strict checks.

use retic_bytecode::{Op, Treatment};
use retic_object::{Handle, Tuple, Value, heap};
use retic_types::{Refinement, Tag};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;

use super::Machine;
use crate::helpers;
use crate::observer::operation::{Condition, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::runtime::checks::strict::passes_refined;
use crate::runtime::engine;

helpers! {
    IS_REFINED(site: i64, value: Value) -> bool, Reads => passes_refined(engine().checks.tag(site as u32), value);
}

impl<O: FrameObserver> Machine<'_, O> {
    /// Whether a value that its class does not admit passes all the same, with no Python code run.
    #[inline(never)]
    pub(super) fn passes_strictly(&mut self, site: u32, value: Val<O>) -> bool {
        let tag = engine().checks.tag(site);
        if self.is_for_other_class(site, tag) {
            return true;
        } else if !(self.specialises() && passes_refined(tag, value.now)) {
            return false;
        }
        let length = Tuple::of(&value.now).map(|tuple| tuple.items().len());
        let is_by_length = |tag: &Tag| matches!(tag, Tag::Refined(_, Refinement::Length(own)) if Some(*own) == length);
        if let Some(length) = length.filter(|_| tag.alternatives().iter().any(is_by_length)) {
            // Unlike a helper, this leaves the tuple free not to be allocated.
            self.observer.class_for(value, Reason::Check);
            let own = self.observer.load_word(value, heap().layout.tuple_length);
            self.observer
                .test_int(own, Condition::Equal, length as i64, Reason::Check)
        } else {
            let site = self.observer.int(site.into());
            let passes = self.observer.call(&IS_REFINED, [site.word(), value.word()]);
            self.observer.test(passes, Reason::Check)
        }
    }

    /// Whether a check is of a write to a field that the object turns out not to have.
    fn is_for_other_class(&mut self, site: u32, tag: &Tag) -> bool {
        let Tag::Field(field) = tag else {
            return false;
        };
        let Some(owners) = &field.owners else {
            return false;
        };
        let unit = self.frame.unit();
        let mut ahead = (self.pc()..unit.bytecode.ops.len() as u32).map(|pc| unit.op(pc));
        let object = ahead.find_map(|op| match op {
            Op::SetAttr { object, .. } => Some(object),
            _ => None,
        });
        let object = self.read(object.expect("the check stands just before the write"));
        let class = self.observer.class_for(object, Reason::Check);
        !engine().checks.has_field(site, owners, class.as_class())
    }

    /// Whether arguments are known to pass the checks of a constructor whose code will not run.
    #[inline(always)]
    pub(super) fn pass_constructor(&mut self, code: &Py<PyCode>, arguments: &[Val<O>]) -> bool {
        let checks = &engine().checks;
        checks.argument_checks(code).is_none_or(|sites| {
            sites.iter().all(|&(index, site)| {
                checks.treatment(site) == Treatment::Remove && !engine().options.verify
                    || self.passes_directly(site, arguments[index as usize])
            })
        })
    }
}
