//! `format`, `str.format`, and the host's other ways to format a value.

use retic_interp::formatting::floats::write_shortest;
use retic_interp::formatting::numbers::write_complex_repr;
use retic_interp::formatting::percent::interpolate;
use retic_interp::formatting::{self, Class, Fault, plain, string, written};
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::registry::given::Given;
use retic_interp::runtime::natives::{receiver_and_one, wrap};
use retic_object::{Owned, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyComplex, PyFloat, PyInt, PyStr, PyStrRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObject, PyPayload, PyResult, VirtualMachine};

use super::template::{self, Source, take_first_key, take_next_key, take_piece};
use crate::numbers::float_operators::replace_operator;

fn wrap_format<T: PyPayload>(path: &'static str, class: Class) {
    wrap("builtins", path, move |original, arguments| {
        let given = receiver_and_one(&arguments).filter(|it| it.0.downcast::<T>().is_some());
        let Some((value, specification)) = given else {
            return original.call(arguments);
        };
        match specification
            .downcast::<PyStr>()
            .map(|text| text.as_bytes())
        {
            Some([]) => value.object().str(vm()).map(Into::into),
            Some(text) => Ok(written(|output| class.write(value, text, output))
                .map_err(Fault::raise)?
                .into_object()),
            None => Err(vm().new_type_error(format!(
                "__format__() argument must be str, not {}",
                specification.class_name()
            ))),
        }
    });
}

fn to_str(text: Owned) -> PyStrRef {
    text.into_object().downcast().expect("it is a string")
}

/// The bytes of a function's one argument, if that is a string.
fn sole_text(arguments: &FuncArgs) -> Option<&[u8]> {
    match &arguments.args[..] {
        [only] if arguments.kwargs.is_empty() => Some(only.downcast_ref::<PyStr>()?.as_bytes()),
        _ => None,
    }
}

/// An iterator over the pieces that `take` finds in a text.
fn pieces(mut text: &[u8], take: fn(&mut &[u8]) -> Result<Owned, Fault>) -> PyResult {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        pieces.push(take(&mut text).map_err(Fault::raise)?);
    }
    let list = Owned::new_list(pieces.into_iter()).into_object();
    list.get_iter(vm()).map(Into::into)
}

fn install_parsers() {
    wrap("_string", "formatter_parser", |original, arguments| {
        let Some(template) = sole_text(&arguments) else {
            return original.call(arguments);
        };
        pieces(template, |rest| {
            let (literal, field) = take_piece(rest)?;
            let parts = field.map_or([None; 3], |it| {
                [Some(it.name), Some(it.specification), it.conversion]
            });
            let parts = [Some(literal), parts[0], parts[1], parts[2]];
            Ok(Owned::new_tuple(
                parts
                    .into_iter()
                    .map(|part| part.map_or_else(Owned::none, string)),
            ))
        })
    });
    wrap(
        "_string",
        "formatter_field_name_split",
        |original, arguments| {
            let Some(mut name) = sole_text(&arguments) else {
                return original.call(arguments);
            };
            let first = take_first_key(&mut name).map_err(Fault::raise)?.to_value();
            let rest = pieces(name, |rest| {
                let (is_attribute, key) = take_next_key(rest)?;
                Ok(Owned::new_tuple(
                    [Owned::from_bool(is_attribute), key.to_value()].into_iter(),
                ))
            })?;
            Ok(Owned::new_tuple([first, rest.into()].into_iter()).into_object())
        },
    );
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    wrap_format::<PyStr>("str.__format__", Class::Str);
    wrap_format::<PyInt>("int.__format__", Class::Int);
    wrap_format::<PyInt>("bool.__format__", Class::Int);
    wrap_format::<PyFloat>("float.__format__", Class::Float);
    wrap_format::<PyComplex>("complex.__format__", Class::Complex);
    replace_operator!(
        types.str_type,
        remainder,
        right_remainder,
        |template, values, vm| {
            match template.downcastable::<PyStr>() {
                true => Ok(interpolate(Value::of(template), Value::of(values), true)
                    .map_err(Fault::raise)?
                    .into_object()),
                false => Ok(vm.ctx.not_implemented()),
            }
        }
    );
    hook_slot!(types.float_type, repr, |original,
                                        number: &PyObject,
                                        vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        let Some(number) = number.downcast_ref::<PyFloat>() else {
            return original(number, vm);
        };
        let mut text = Vec::with_capacity(32);
        write_shortest(number.to_f64(), &mut text);
        Ok(to_str(string(&text)))
    });
    hook_slot!(types.complex_type, repr, |original,
                                          number: &PyObject,
                                          vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        let Some(number) = number.downcast_ref::<PyComplex>().map(|it| it.to_complex()) else {
            return original(number, vm);
        };
        let text = written(|output| write_complex_repr((number.re, number.im), output));
        text.map(to_str).map_err(Fault::raise)
    });
    install_parsers();
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("format")
        .helper(&plain::FORMAT)
        .makes(Makes::Str)
        .general(format_value),
    Builtin::of("str.format").general(fill_from_arguments),
    Builtin::of("str.format_map").general(fill_from_mapping),
];

fn format_value(given: Given) -> PyResult<Owned> {
    let Some([value, specification]) = given.exactly() else {
        return given.call_host();
    };
    if specification.downcast::<PyStr>().is_none() {
        let class = specification.class_name();
        return Err(vm().new_type_error(format!("format() argument 2 must be str, not {class}")));
    }
    formatting::format(value, specification)
}

fn fill_from_arguments(given: Given) -> PyResult<Owned> {
    match given.values.split_first() {
        Some((&template, values))
            if given.names.len() <= values.len() && template.downcast::<PyStr>().is_some() =>
        {
            template::fill(
                template,
                Source::Arguments {
                    values,
                    names: given.names,
                },
            )
        }
        _ => given.call_host(),
    }
}

fn fill_from_mapping(given: Given) -> PyResult<Owned> {
    match given.exactly() {
        Some([template, mapping]) if template.downcast::<PyStr>().is_some() => {
            template::fill(template, Source::Mapping(mapping))
        }
        _ => given.call_host(),
    }
}
