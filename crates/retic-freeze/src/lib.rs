//! Macros that compile Python at build time. Each gives a `&FrozenLib`, the host's table of modules.
//!
//! The file name in frozen code is the name of its module, by which the engine knows it.

#![forbid(unsafe_code)]

use std::path::{Path, PathBuf};

use proc_macro::{Literal, TokenStream};
use retic_compile::{Options, Source, Tree};
use rustpython_compiler_core::frozen::{FrozenCodeObject, FrozenLib, FrozenModule};

/// The host starts by importing two files of `importlib` under these names.
const ALIASES: [(&str, &str); 2] = [
    ("importlib._bootstrap", "_frozen_importlib"),
    (
        "importlib._bootstrap_external",
        "_frozen_importlib_external",
    ),
];

#[derive(Clone)]
struct Module {
    name: String,
    path: PathBuf,
}

impl Module {
    fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.path)
            .unwrap_or_else(|error| panic!("cannot read {}: {error}", self.path.display()))
    }

    fn text(&self) -> String {
        String::from_utf8(self.bytes())
            .unwrap_or_else(|error| panic!("{}: {error}", self.path.display()))
    }

    fn code(&self) -> Vec<u8> {
        let (text, path) = (self.text(), self.path.display());
        let parsed = ruff_python_parser::parse_module(&text)
            .unwrap_or_else(|error| panic!("{path}: {error}"));
        let outcome = retic_compile::compile(
            Tree::Module(parsed.suite()),
            &Source::of_text(&text),
            &self.name,
            Options::default(),
        );
        match outcome.code {
            Ok(code) => FrozenCodeObject::encode(&code).bytes,
            Err(error) => panic!("{path}:{}: {}", error.span.line, error.message),
        }
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder
        .read_dir()
        .unwrap_or_else(|error| panic!("cannot list {}: {error}", folder.display()));
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn gather(folder: &Path, package: &[&str], modules: &mut Vec<Module>) {
    for path in entries(folder) {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut parts = package.to_vec();
        if stem != "__init__" {
            parts.push(&stem);
        }
        if path.is_dir() {
            gather(&path, &parts, modules);
        } else if path.extension().is_some_and(|extension| extension == "py") {
            modules.push(Module {
                name: parts.join("."),
                path: path.clone(),
            });
        }
    }
}

fn standard_modules() -> Vec<Module> {
    let mut modules = Vec::new();
    gather(Path::new(rustpython_pylib::LIB_PATH), &[], &mut modules);
    for (name, alias) in ALIASES {
        let original = modules
            .iter()
            .find(|module| module.name == name)
            .expect("the library has importlib");
        modules.push(Module {
            name: alias.into(),
            ..original.clone()
        });
    }
    modules
}

/// The source of an expression for a table of what `content` makes of each module.
fn table(modules: &[Module], content: fn(&Module) -> Vec<u8>) -> String {
    let contents: Vec<_> = modules.iter().map(content).collect();
    let entries = modules.iter().zip(&contents).map(|(module, bytes)| {
        let (code, package) = (
            FrozenCodeObject { bytes },
            module.path.ends_with("__init__.py"),
        );
        (module.name.as_str(), FrozenModule { code, package })
    });
    let bytes = Literal::byte_string(&FrozenLib::encode(entries).bytes);
    format!("::rustpython_compiler_core::frozen::FrozenLib::from_ref({bytes})")
}

fn tokens(expression: &str) -> TokenStream {
    expression.parse().expect("it is an expression")
}

/// `module!("file.py", "name")` has one module, from a file relative to the one that names it.
#[proc_macro]
pub fn module(input: TokenStream) -> TokenStream {
    let text = input.to_string();
    let [_, file, _, name, _] = text.split('"').collect::<Vec<_>>()[..] else {
        panic!("expected a file and the name of its module");
    };
    let caller = input
        .into_iter()
        .next()
        .and_then(|file| file.span().local_file());
    let caller = caller.expect("the macro is used in a file");
    let module = Module {
        name: name.into(),
        path: caller.with_file_name(file),
    };
    // Cargo only notices an edit to an included file.
    tokens(&format!(
        "{{ const _: &str = include_str!({file:?}); {} }}",
        table(&[module], Module::code)
    ))
}

/// The code of the standard library.
#[proc_macro]
pub fn library(_: TokenStream) -> TokenStream {
    tokens(&table(&standard_modules(), Module::code))
}

/// The text of the standard library, compressed with LZ4, in the place of its code.
#[proc_macro]
pub fn library_text(_: TokenStream) -> TokenStream {
    let compress = |module: &Module| lz4_flex::compress_prepend_size(module.text().as_bytes());
    tokens(&table(&standard_modules(), compress))
}

/// The files that `venv` and `ensurepip` install, named by their paths, in the place of code.
#[proc_macro]
pub fn library_data(_: TokenStream) -> TokenStream {
    let mut files = Vec::new();
    for folder in [
        "ensurepip/_bundled",
        "venv/scripts/common",
        "venv/scripts/posix",
    ] {
        for path in entries(&Path::new(rustpython_pylib::LIB_PATH).join(folder)) {
            let name = format!(
                "{folder}/{}",
                path.file_name().unwrap_or_default().display()
            );
            files.push(Module { name, path });
        }
    }
    tokens(&table(&files, Module::bytes))
}
