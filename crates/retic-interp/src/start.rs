//! Starting the engine, which joins its layers.

use retic_object::{HandledExceptions, LayoutError, Shape, Value};
use rustpython_vm::VirtualMachine;

use crate::calls::awaitable;
use crate::host::{self, loop_iterators};
use crate::lookup::{self, callees, globals};
use crate::ops::{exceptions, gates, generators, iterate, stand_in};
use crate::registry::{builtin, native_class};
use crate::routines::delegate;
use crate::runtime::{Engine, Iterators, Options, Watchers, engine};
use crate::{back_doors, machine, tracing};

/// Takes over the running of Python code. It must be called once, on the thread that has entered
/// `vm`, which must never move or end. `extend` declares the built-ins and corrects the host.
pub fn start(
    vm: &'static VirtualMachine,
    options: Options,
    extend: fn(),
) -> Result<(), LayoutError> {
    // Classes that exist before the heap get no shape.
    let iterator_class = loop_iterators::new_class(vm);
    retic_object::start(vm)?;
    HandledExceptions::push(None);
    let watchers = Watchers {
        before_first_run: back_doors::before_first_run,
        before_running: back_doors::before_running,
        watches_lookups: back_doors::watches_lookups,
        before_lookup: back_doors::before_lookup,
        check_builtins: back_doors::check_builtins,
        watches_read: back_doors::watches_read,
        watches_changes: back_doors::watches_changes,
    };
    let iterators = Iterators {
        class: Value::of(iterator_class),
        pool: iterate::new_pool(iterator_class),
    };
    Engine::start(options, iterators, watchers, machine::interpret_slowly);
    builtin::BUILTINS.set(Default::default());
    native_class::NATIVE_CLASSES.set(Default::default());
    globals::GLOBALS.set(Default::default());
    callees::CALLEES.set(Default::default());
    lookup::LOOKUPS.set(lookup::State::new());
    exceptions::EXCEPTION_POOLS.set(Default::default());
    generators::GENERATOR_POOLS.set(Default::default());
    awaitable::AWAITABLE_POOLS.set(awaitable::Pools::new());
    tracing::TRACING.set(Default::default());
    delegate::DELEGATES.set(Default::default());
    back_doors::BACK_DOORS.set(Default::default());

    host::install();
    extend();
    back_doors::install();
    stand_in::install();
    builtin::seal();
    if options.follows_flows {
        engine().flows.start();
        Shape::set_watcher(Some(&gates::WATCHER));
    }
    Ok(())
}
