//! The functions of `sys` that ask for events.

use retic_object::vm;

use crate::runtime::natives::wrap;
use crate::tracing::{self, TRACING, tools};

pub(super) fn install() {
    for setter in [
        "settrace",
        "setprofile",
        "_settraceallthreads",
        "_setprofileallthreads",
    ] {
        wrap("sys", setter, |original, arguments| {
            if arguments
                .args
                .iter()
                .any(|function| !vm().is_none(function))
            {
                tracing::begin();
            }
            original.call(arguments).inspect(|_| tracing::update())
        });
    }
    wrap("sys", "call_tracing", |original, arguments| {
        let was_reporting = TRACING.get().is_reporting.replace(false);
        tracing::update();
        let result = original.call(arguments);
        TRACING.get().is_reporting.set(was_reporting);
        tracing::update();
        result
    });
    tools::install();
}
