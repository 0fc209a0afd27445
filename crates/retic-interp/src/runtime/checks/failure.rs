//! What follows when a value fails its check: a `CheckError`, or in a survey only a record.

use retic_object::{Value, vm};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::{AsObject, PyResult};

use super::Checks;

/// The words of a `CheckError`.
pub struct Complaint {
    pub message: String,
    /// What a traceback shows below the message.
    pub note: String,
}

impl Checks {
    /// Lets the program go on with a value that has failed its test, or whose test has raised.
    pub(super) fn tolerate(
        &self,
        site: u32,
        value: Value,
        raised: Option<PyBaseExceptionRef>,
    ) -> PyResult<()> {
        // The program would not have run the test, so it does not see the test's errors either.
        let errors = &vm().ctx.exceptions;
        let is_undecided = match raised {
            Some(error) if !error.fast_isinstance(errors.exception_type) => return Err(error),
            Some(error) => [errors.recursion_error, errors.memory_error]
                .into_iter()
                .any(|class| error.fast_isinstance(class)),
            None => false,
        };
        // Every proof takes it that no value gets past a check that it fails.
        if !self.is_revoked() {
            self.revoke("the program goes on after a failed check".into());
        }
        if !is_undecided {
            self.reporter().tolerated_check(site, value);
        }
        Ok(())
    }

    pub(super) fn error(&self, site: u32, value: Value) -> PyBaseExceptionRef {
        let (vm, complaint) = (vm(), self.reporter().failed_check(site, value));
        let error = vm.new_exception_msg(self.error_class.clone(), complaint.message.into());
        let notes = vm.ctx.new_list(vec![vm.new_pyobj(complaint.note)]);
        error.as_object().set_attr("__notes__", notes, vm).ok();
        error
    }
}
