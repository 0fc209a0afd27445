//! The objects of `re`, over our own matcher. The host's takes time in proportion to the whole
//! string for each match, so a scan with it is quadratic.

mod matched;
mod pattern;
mod replace;
mod subject;

use retic_object::{Owned, Value, describe_payload, vm};
use rustpython_vm::builtins::{PyDictRef, PyListRef};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyPayload};

use self::matched::Match;
pub(crate) use self::matched::{LAST_GROUP, METHODS as MATCH_METHODS, is_match_class};
pub(crate) use self::pattern::METHODS as PATTERN_METHODS;
use self::pattern::{Pattern, Scanner};
use super::provide;
use crate::hooks::wrap;

pub(super) fn install() {
    provide("_sre", "Pattern", Pattern::make_static_type());
    provide("_sre", "Match", Match::make_static_type());
    Scanner::make_static_type();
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
        Ok(Owned::new_tuple(
            Value::of(&parts)
                .list_items()
                .iter()
                .map(|part| part.retain()),
        )
        .into_object())
    });
}
