//! The objects of `re`, over our own matcher. The host's takes time in proportion to the whole
//! string for each match, so a scan with it is quadratic.

pub(crate) mod matched;
pub(crate) mod pattern;
mod replace;
mod subject;

use retic_interp::registry::native_class::{self, NativeClass};
use retic_interp::runtime::natives::{provide, wrap};
use retic_object::{Value, describe_payload, vm};
use rustpython_vm::builtins::{PyDictRef, PyListRef};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyPayload};

use self::matched::Match;
use self::pattern::{Pattern, Scanner};

pub(crate) fn install() {
    provide("_sre", "Pattern", Pattern::make_static_type());
    provide("_sre", "Match", Match::make_static_type());
    Scanner::make_static_type();
    let attributes = vec![("lastgroup", &matched::LAST_GROUP)];
    native_class::register(
        Value::of(Match::class(&vm().ctx)),
        NativeClass {
            attributes,
            ..Default::default()
        },
    );
    describe_payload::<Match>();
    describe_payload::<Scanner>();
    wrap("_sre", "compile", |original, arguments: FuncArgs| {
        let host = original.call(arguments.clone())?;
        let (source, _, code, groups, numbers, names): (
            PyObjectRef,
            PyObjectRef,
            PyObjectRef,
            usize,
            PyDictRef,
            PyObjectRef,
        ) = arguments.bind(vm())?;
        Pattern::new(host, &source, &code, groups, numbers, &names)
            .map(|pattern| pattern.into_pyobject(vm()))
    });
    // A template is the tuple of its literal parts, with the numbers of groups between them.
    wrap("_sre", "template", |original, arguments: FuncArgs| {
        original.call(arguments.clone())?;
        let (_, parts): (PyObjectRef, PyListRef) = arguments.bind(vm())?;
        Ok(retic_native::new_tuple(parts.borrow_vec().iter()))
    });
}
