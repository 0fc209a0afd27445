//! Native modules, a folder for each. One that has the name of a module of the host takes its place.

#![deny(unsafe_code)]

mod csv;
mod itertools;

use rustpython_vm::Context;
use rustpython_vm::builtins::PyModuleDef;

/// The modules, to be given to the host after its own. None may be imported before the engine starts.
pub fn modules(context: &Context) -> Vec<&'static PyModuleDef> {
    [csv::MODULE, itertools::MODULE]
        .iter()
        .map(|module| module.definition(context))
        .collect()
}
