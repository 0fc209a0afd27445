//! The Python files of the standard library, as code and as text. It is a crate of its own so that
//! they are compiled again only when the compiler changes.

#![forbid(unsafe_code)]

use rustpython_compiler_core::frozen::FrozenLib;

pub static MODULES: &FrozenLib = retic_freeze::library!();
static TEXTS: &FrozenLib = retic_freeze::library_text!();
static DATA: &FrozenLib = retic_freeze::library_data!();

/// The files that `venv` and `ensurepip` install, by their paths within the library.
pub fn data_files() -> impl Iterator<Item = (&'static str, &'static [u8])> {
    DATA.into_iter().map(|(path, file)| (path, file.code.bytes))
}

/// The source of one of the modules.
pub fn source(name: &str) -> Option<String> {
    let (_, module) = TEXTS.into_iter().find(|(other, _)| *other == name)?;
    String::from_utf8(lz4_flex::decompress_size_prepended(module.code.bytes).ok()?).ok()
}
