//! List methods that must notice what the engine's direct paths do to a list.

use retic_object::vm;
use rustpython_vm::builtins::PyList;

use super::wrap;

pub(super) fn install() {
    // The host counts changes, and the direct paths do not. So the items are sorted elsewhere, and
    // the list must still be without storage afterwards.
    wrap("builtins", "list.sort", |original, mut arguments| {
        let receiver = arguments.args.first().cloned();
        let Some(list) = receiver.and_then(|list| list.downcast::<PyList>().ok()) else {
            return original.call(arguments);
        };
        let items = vm()
            .ctx
            .new_list(std::mem::take(&mut *list.borrow_vec_mut()));
        arguments.args[0] = items.clone().into();
        let result = original.call(arguments);
        std::mem::swap(&mut *list.borrow_vec_mut(), &mut *items.borrow_vec_mut());
        let is_untouched = items.borrow_vec_mut().capacity() == 0;
        result.and_then(|none| {
            is_untouched
                .then_some(none)
                .ok_or_else(|| vm().new_value_error("list modified during sort"))
        })
    });
}
