//! The iterator behind `await future`.

use retic_native::class::{Class, define};
use retic_native::iteration::{Step, Stop};
use retic_native::references::Held;
use retic_native::{iterator, owns};
use retic_object::{describe_payload, vm};
use rustpython_vm::builtins::PyTypeRef;
use rustpython_vm::types::{IterNext, Iterable};
use rustpython_vm::{PyObjectRef, PyPayload, PyResult, pyclass};

use super::future::{Future, State};

#[pyclass(module = "_asyncio", name = "FutureIter")]
#[derive(Debug, PyPayload)]
pub(super) struct Awaiting {
    future: Held,
}

owns!(Awaiting: future);
iterator!(Awaiting);

#[pyclass(with(IterNext, Iterable), flags(DISALLOW_INSTANTIATION))]
impl Awaiting {
    pub fn object(future: PyObjectRef) -> PyObjectRef {
        Self {
            future: Held::new(future),
        }
        .into_pyobject(vm())
    }

    /// Hands the future to the task that is running, which resumes this once it is done.
    fn step(&self) -> Step {
        let object = self.future.or_end()?;
        let future = object.try_to_ref::<Future>(vm())?;
        if future.state.get() != State::Pending {
            return Err(Stop::End(Some(future.result()?)));
        }
        if future.is_blocking.replace(true) {
            return Err(vm()
                .new_runtime_error("await wasn't used with future")
                .into());
        }
        Ok(object)
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Awaiting>| {
        describe_payload::<Awaiting>();
        class.method("send", |this, given| {
            given.positional::<1, 0>()?;
            this.step().map_err(|stop| match stop {
                Stop::End(result) => vm().new_stop_iteration(result),
                Stop::Error(error) => error,
            })
        });
        class.method("throw", |_, given| -> PyResult {
            let ([error], rest) = given.positional::<1, 2>()?;
            if rest[0].is_some() {
                let message = "the (type, exc, tb) signature of throw() is deprecated, use the single-arg signature instead.";
                rustpython_vm::stdlib::_warnings::warn(vm().ctx.exceptions.deprecation_warning, message.into(), 1, vm())?;
            }
            let [value, traceback] = rest.map(|part| vm().unwrap_or_none(part));
            Err(vm().normalize_exception(error, value, traceback)?)
        });
        class.query("close", |_| Ok(()));
    })
}
