//! Native modules, a folder for each. One that has the name of a module of the host takes its place.
//! Other folders add to the host's module, or speed up one that the library has in Python.

#![deny(unsafe_code)]

mod abc;
mod amendments;
mod array;
mod asyncio;
mod binascii;
mod bisect;
mod blake2;
mod codecs;
mod collections;
mod copy;
mod csv;
mod datetime;
mod decimal;
mod expat;
mod functools;
mod heapq;
mod itertools;
mod json;
mod math;
mod multibyte;
mod operator;
mod packing;
mod pickle;
mod random;
mod re;
mod system;
mod tls;
mod unicodedata;
mod zlib;

use retic_interp::registry::builtin;
use retic_interp::registry::declaration::Builtin;
use retic_native::module::Module;
use rustpython_vm::Context;
use rustpython_vm::builtins::PyModuleDef;

const MODULES: &[Module] = &[
    asyncio::MODULE,
    blake2::MODULE,
    collections::MODULE,
    csv::MODULE,
    datetime::MODULE,
    decimal::MODULE,
    expat::MODULE,
    itertools::MODULE,
    json::MODULE,
    multibyte::MODULE,
    multibyte::region("_codecs_cn"),
    multibyte::region("_codecs_iso2022"),
    multibyte::region("_codecs_jp"),
    multibyte::region("_codecs_kr"),
    multibyte::region("_codecs_tw"),
    packing::MODULE,
    pickle::MODULE,
    retic_sqlite::BINDING,
    retic_sqlite::CONNECTIONS,
    retic_sqlite::VALUES,
    tls::MODULE,
    unicodedata::MODULE,
];

/// The modules, to be given to the host after its own. None may be imported before the engine starts.
pub fn modules(context: &Context) -> Vec<&'static PyModuleDef> {
    let own = MODULES.iter().map(|module| module.definition(context));
    own.chain(amendments::definitions(context)).collect()
}

/// Each file's table.
pub static BUILTINS: &[&[Builtin]] = &[
    bisect::BUILTINS,
    collections::deque::BUILTINS,
    collections::named_tuple::BUILTINS,
    collections::ordered::BUILTINS,
    copy::BUILTINS,
    functools::reduce::BUILTINS,
    heapq::BUILTINS,
    itertools::stand_ins::BUILTINS,
    math::integers::BUILTINS,
    math::reals::BUILTINS,
    operator::BUILTINS,
    random::BUILTINS,
    re::matched::BUILTINS,
    re::pattern::BUILTINS,
];
/// For [`retic_interp::start`].
pub fn install() {
    abc::install();
    codecs::install();
    collections::deque::install();
    collections::named_tuple::install();
    functools::cache::install();
    functools::keys::install();
    functools::partial::install();
    operator::getters::install();
    random::install();
    re::install();
    system::install();
    BUILTINS.iter().for_each(|table| builtin::declare(table));
}
