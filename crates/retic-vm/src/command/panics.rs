//! Turns a Rust panic into a short internal error.

use std::panic::{AssertUnwindSafe, PanicHookInfo};
use std::sync::Mutex;

use crate::exit;

/// The JIT recovers from its own panics, so one is only reported once it has reached a guard.
static LATEST: Mutex<String> = Mutex::new(String::new());

fn describe(panic: &PanicHookInfo<'_>) -> String {
    let message = panic
        .payload_as_str()
        .and_then(|message| message.lines().next());
    let place = panic.location().map_or_else(String::new, |location| {
        let folders: Vec<_> = location.file().split('/').collect();
        let package = folders
            .iter()
            .rposition(|&folder| folder == "src")
            .unwrap_or(0);
        format!(
            " (at {}:{})",
            folders[package.saturating_sub(1)..].join("/"),
            location.line()
        )
    });
    format!(
        "{}{place}; this is a bug in retic-vm",
        message.unwrap_or("a panic")
    )
}

fn latest() -> String {
    LATEST
        .lock()
        .map(|latest| latest.clone())
        .unwrap_or_default()
}

pub(super) fn report_at_once() {
    std::panic::set_hook(Box::new(|panic| exit::fail_internally(&describe(panic))));
}

/// Runs a task, and describes its panic if it has one.
pub(super) fn guard<T>(task: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::set_hook(Box::new(|panic| {
        // Rust panics once more, and then aborts, where unwinding meets compiled code or fails.
        if panic
            .payload_as_str()
            .is_some_and(|message| message.starts_with("panic in a "))
        {
            exit::fail_internally(&latest());
        }
        if let Ok(mut latest) = LATEST.lock() {
            *latest = describe(panic);
        }
    }));
    std::panic::catch_unwind(AssertUnwindSafe(task)).map_err(|_| latest())
}
