//! Turning Cranelift's form into executable memory, on this thread or on one of its own.
//!
//! The other thread touches no Python object, takes no signal, and is done before any `fork`.

use std::cell::OnceCell;
use std::mem::MaybeUninit;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Mutex, Once, PoisonError};
use std::thread::{self, JoinHandle};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;

const STACK_SIZE: usize = 16 << 20;

/// Executable memory with one function in it.
pub(super) struct Executable {
    module: Option<JITModule>,
    pub address: *const u8,
}

// SAFETY: the address points into memory that the module owns.
unsafe impl Send for Executable {}

impl Executable {
    pub fn assemble(isa: OwnedTargetIsa, function: ir::Function) -> Option<Self> {
        let mut module = JITModule::new(JITBuilder::with_isa(
            isa,
            cranelift_module::default_libcall_names(),
        ));
        let id = module
            .declare_anonymous_function(&function.signature)
            .ok()?;
        let defined = module
            .define_function(id, &mut Context::for_function(function))
            .map_err(Box::new)
            .and_then(|()| module.finalize_definitions().map_err(Box::new));
        defined
            .inspect_err(|error| {
                eprintln!("retic-vm: warning: the JIT could not compile a trace: {error:?}")
            })
            .ok()?;
        Some(Self {
            address: module.get_finalized_function(id),
            module: Some(module),
        })
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: whoever runs the function holds its `Code` until it has returned.
            unsafe { module.free_memory() }
        }
    }
}

type Job = (OwnedTargetIsa, ir::Function, Sender<Option<Executable>>);

/// The thread that assembles, while there is one, and its queue.
static WORKER: Mutex<Option<(Sender<Job>, JoinHandle<()>)>> = Mutex::new(None);

/// Lets the worker finish its queue and end.
extern "C" fn dismiss_worker() {
    if let Some((queue, worker)) = WORKER.lock().ok().and_then(|mut worker| worker.take()) {
        drop(queue);
        worker.join().ok();
    }
}

fn start_worker() -> Option<(Sender<Job>, JoinHandle<()>)> {
    static AT_FORK: Once = Once::new();
    let (queue, jobs) = mpsc::channel::<Job>();
    let work = move || {
        for (isa, function, result) in jobs {
            result.send(Executable::assemble(isa, function)).ok();
        }
    };
    let (mut all, mut old) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled before it is read. A new thread inherits the mask.
    unsafe {
        AT_FORK.call_once(|| {
            libc::pthread_atfork(Some(dismiss_worker), None, None);
        });
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), old.as_mut_ptr());
        let worker = thread::Builder::new()
            .name("retic-jit".into())
            .stack_size(STACK_SIZE)
            .spawn(work);
        libc::pthread_sigmask(libc::SIG_SETMASK, old.as_ptr(), std::ptr::null_mut());
        Some((queue, worker.ok()?))
    }
}

pub(super) struct Assembly {
    receiver: Receiver<Option<Executable>>,
    result: OnceCell<Option<Executable>>,
}

impl Assembly {
    pub fn start(isa: OwnedTargetIsa, function: ir::Function, in_background: bool) -> Self {
        let (sender, receiver) = mpsc::channel();
        let mut worker = WORKER.lock().unwrap_or_else(PoisonError::into_inner);
        if in_background && worker.is_none() {
            *worker = start_worker();
        }
        let job = (isa, function, sender);
        let left = match worker.as_ref().filter(|_| in_background) {
            Some((queue, _)) => queue.send(job).err().map(|refused| refused.0),
            None => Some(job),
        };
        let result = left.map_or_else(OnceCell::new, |(isa, function, _)| {
            Executable::assemble(isa, function).into()
        });
        Self { receiver, result }
    }

    pub fn is_ready(&self) -> bool {
        self.result.get().is_some()
            || match self.receiver.try_recv() {
                Err(TryRecvError::Empty) => false,
                answer => self.result.set(answer.ok().flatten()).is_ok(),
            }
    }

    pub fn finish(self) -> Option<Executable> {
        self.result
            .into_inner()
            .unwrap_or_else(|| self.receiver.recv().ok()?)
    }
}
