//! What the tests of the engine's crates share: a running host, and seeded choices.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Sender};

use rustpython_vm::{Interpreter, Settings, VirtualMachine};

type Job = Box<dyn FnOnce() + Send>;
type Start = fn(&'static VirtualMachine);

fn serve(start: Start, jobs: mpsc::Receiver<Job>) {
    let mut settings = Settings::default();
    settings.install_signal_handlers = false;
    let builder = Interpreter::builder(settings);
    let modules = rustpython_stdlib::stdlib_module_defs(&builder.ctx);
    let builder = builder.add_native_modules(&modules);
    let builder = builder.add_frozen_modules(retic_library::MODULES);
    Box::leak(Box::new(builder.build())).enter(|vm| {
        // SAFETY: the interpreter has been leaked, so its VM neither moves nor ends.
        start(unsafe { &*std::ptr::from_ref(vm) });
        jobs.into_iter().for_each(|job| job());
    });
}

/// Runs a test on the thread of the process's one VM. The first test's `start` prepares that.
pub fn with_host(start: Start, test: impl FnOnce() + Send + 'static) {
    static QUEUE: OnceLock<Sender<Job>> = OnceLock::new();
    let queue = QUEUE.get_or_init(|| {
        let (queue, jobs) = mpsc::channel();
        let thread = std::thread::Builder::new().stack_size(1 << 30);
        thread.spawn(move || serve(start, jobs)).expect("a thread");
        queue
    });
    let (sender, outcome) = mpsc::channel();
    let job = move || _ = sender.send(catch_unwind(AssertUnwindSafe(test)));
    queue.send(Box::new(job)).expect("the VM is running");
    if let Err(panic) = outcome.recv().expect("the VM answers") {
        // What the VM's thread prints is not shown with this test.
        match panic.downcast::<String>() {
            Ok(message) => panic!("{message}"),
            Err(panic) => resume_unwind(panic),
        }
    }
}

/// Marsaglia's xorshift.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        // The state must not be zero, and small seeds would start with small numbers.
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn word(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() >> 11) as usize % limit
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}
