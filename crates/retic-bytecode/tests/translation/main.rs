//! The translator on small functions.

mod listings;
mod liveness;

use retic_bytecode::{Bytecode, Detail, Marks, Treatment, translate};
use retic_compile::{Source, Tree};
use retic_object::{Name, vm};
use retic_types::mark::Mark;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::{AsObject, PyRef};

fn with_vm(test: impl FnOnce() + Send + 'static) {
    let start = |vm| retic_object::start(vm).expect("the host has the known layout");
    retic_testing::with_host(start, test);
}

/// A front end that keeps the checks of even sites, and has removed the others.
struct KeepEven;

impl Marks for KeepEven {
    fn knows(&self, _: Mark) -> bool {
        true
    }

    fn treatment(&self, site: u32) -> Treatment {
        match site % 2 {
            0 => Treatment::Keep,
            _ => Treatment::Remove,
        }
    }

    fn variable_fact(&self, _: u32, _: Name) -> Option<u32> {
        None
    }
}

/// The first function that a source defines, and its translation.
fn translated(source: &str) -> (PyRef<PyCode>, Bytecode) {
    let module = ruff_python_parser::parse_module(source).expect("valid syntax");
    let (tree, text) = (Tree::Module(module.suite()), Source::of_text(source));
    let compiled = retic_compile::compile(tree, &text, "<test>", Default::default());
    let Ok(module) = compiled.code else {
        panic!("this does not compile:\n{source}");
    };
    let module = vm().ctx.new_code(module);
    let mut constants = module.constants.iter();
    let code = constants.find_map(|constant| constant.as_object().downcast_ref::<PyCode>());
    let code = code.expect("a function").to_owned();
    let bytecode = translate(
        &code,
        &KeepEven,
        Detail::Effects,
        retic_bytecode::Role::Ordinary,
    )
    .expect("it can be translated");
    (code, bytecode)
}
