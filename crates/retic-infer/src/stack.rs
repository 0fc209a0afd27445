//! Room to recurse over the deepest syntax tree that the front end accepts.

use std::thread;

/// Only the pages that are used are ever backed by memory.
const STACK_BYTES: usize = 256 << 20;

pub fn with_deep_stack<T: Send>(mut work: impl FnMut() -> T + Send) -> T {
    let outcome = thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        builder
            .spawn_scoped(scope, &mut work)
            .ok()
            .map(|thread| thread.join())
    });
    match outcome {
        Some(result) => result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        // Where no thread can be had, the caller's stack is enough for ordinary programs.
        None => work(),
    }
}
