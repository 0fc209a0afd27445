//! Native modules, a folder for each. One that has the name of a module of the host takes its place.

#![deny(unsafe_code)]

mod array;
mod blake2;
mod collections;
mod csv;
mod itertools;
mod json;
mod multibyte;
mod packing;
mod tls;
mod unicodedata;
mod zlib;

use retic_native::module::Module;
use rustpython_vm::Context;
use rustpython_vm::builtins::PyModuleDef;

const MODULES: &[Module] = &[
    blake2::MODULE,
    collections::MODULE,
    csv::MODULE,
    itertools::MODULE,
    json::MODULE,
    multibyte::MODULE,
    multibyte::region("_codecs_cn"),
    multibyte::region("_codecs_jp"),
    multibyte::region("_codecs_kr"),
    multibyte::region("_codecs_tw"),
    packing::MODULE,
    retic_sqlite::BINDING,
    retic_sqlite::CONNECTIONS,
    retic_sqlite::VALUES,
    tls::MODULE,
    unicodedata::MODULE,
];

/// The modules, to be given to the host after its own. None may be imported before the engine starts.
pub fn modules(context: &Context) -> Vec<&'static PyModuleDef> {
    let own = MODULES.iter().map(|module| module.definition(context));
    own.chain([array::definition(context), zlib::definition(context)])
        .collect()
}
