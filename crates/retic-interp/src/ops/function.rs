//! Making functions and cells, and matching arguments to parameters.

use retic_bytecode::FunctionField;
use retic_object::{Field, Table, Value, heap, vm};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use super::item;
use crate::helpers::tables;
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Observer, Unit, engine, globals};

pub(crate) fn field(field: FunctionField) -> Field {
    let layout = &heap().layout.function;
    match field {
        FunctionField::Defaults => layout.defaults,
        FunctionField::KeywordDefaults => layout.keyword_defaults,
        FunctionField::Annotations => layout.annotations,
        FunctionField::Closure => layout.closure,
        FunctionField::Annotate => layout.annotate,
        FunctionField::TypeParameters => layout.type_parameters,
    }
}

/// A function with the globals of the running one.
#[inline(never)]
pub(crate) fn make<O: Observer>(o: &mut O, outer: Val<O>, code: Value, cache: &Cache) -> Own<O> {
    let (globals, builtins) = (outer.now.globals(), outer.now.builtins());
    let module = globals::get(o, globals, Value::NULL, vm().ctx.names.__name__, cache)
        .unwrap_or_else(|| {
            let name = Table::of_dict(globals).get(Value::of_name(vm().ctx.names.__name__));
            o.value(if name.is_null() { Value::none() } else { name })
        });
    build(o, code, globals, builtins, module)
}

pub(crate) fn build<O: Observer>(
    o: &mut O,
    code: Value,
    globals: Value,
    builtins: Value,
    module: Val<O>,
) -> Own<O> {
    let (layout, details) = (&heap().layout.function, code.cast::<PyCode>());
    let doc = details
        .constants
        .first()
        .filter(|_| details.flags.contains(CodeFlags::HAS_DOCSTRING));
    let function = o.allocate(heap().pools.function);
    for (field, value) in [
        (layout.code, code),
        (layout.globals, globals),
        (layout.builtins, builtins),
        (layout.name, Value::of_name(details.obj_name)),
        (layout.qualified_name, Value::of_name(details.qualname)),
        (layout.type_parameters, Value::of(&vm().ctx.empty_tuple)),
        (layout.doc, doc.map_or(Value::none(), Value::of)),
    ] {
        let value = o.value(value);
        o.initialize(function.borrow(), field, value.retain());
    }
    o.initialize(function.borrow(), layout.module, module.retain());
    function
}

#[inline(always)]
pub(crate) fn make_cell<O: Observer>(o: &mut O, contents: Val<O>) -> Own<O> {
    let cell = o.allocate(heap().pools.cell);
    o.initialize(cell.borrow(), heap().layout.cell, contents.retain());
    cell
}

#[inline(always)]
pub(crate) fn closure_cell<O: Observer>(o: &mut O, function: Val<O>, index: u16) -> Own<O> {
    let (closure, index) = (
        o.load(function, heap().layout.function.closure),
        o.int(index.into()),
    );
    let cell = o.tuple_item(closure, index);
    o.assume(cell.tag, heap().pools.cell.class());
    cell.retain()
}

/// The unit of a function that the machine can give a frame to now.
#[inline(always)]
pub(crate) fn unit(function: Value) -> Option<&'static Unit> {
    Unit::of(function.code())
        .ok()
        .filter(|_| engine().stack.has_room(1) && !vm().use_tracing.get())
}

/// Specialises to a function's code, and makes `arguments` one for each of its parameters.
#[inline(always)]
pub(crate) fn prepare<O: Observer>(
    o: &mut O,
    function: Val<O>,
    keywords: Value,
    arguments: &mut SmallVec<[Val<O>; 8]>,
) -> Option<&'static Unit> {
    let (unit, layout) = (unit(function.now)?, &heap().layout.function);
    for field in [layout.code, layout.globals] {
        let value = o.load(function, field);
        o.pin(value);
    }
    if !keywords.is_null() || unit.plain_parameters != Some(arguments.len()) {
        bind(o, function, keywords, arguments)?;
    }
    Some(unit)
}

/// The parameter that a keyword names, if it may be given so.
pub(crate) fn parameter_named(code: &PyCode, keyword: Value) -> Option<usize> {
    let mut named =
        code.posonlyarg_count as usize..(code.arg_count + code.kwonlyarg_count) as usize;
    let text = keyword.cast::<rustpython_vm::builtins::PyStr>().as_bytes();
    named
        .clone()
        .find(|&index| Value::of_name(code.varnames[index]) == keyword)
        .or_else(|| named.find(|&index| code.varnames[index].as_bytes() == text))
}

#[inline(never)]
fn bind<O: Observer>(
    o: &mut O,
    function: Val<O>,
    keywords: Value,
    arguments: &mut SmallVec<[Val<O>; 8]>,
) -> Option<()> {
    let (code, layout) = (function.now.code(), &heap().layout.function);
    let keywords = if keywords.is_null() {
        &[]
    } else {
        keywords.tuple_items()
    };
    let (positional, given) = (code.arg_count as usize, arguments.len() - keywords.len());
    if code
        .flags
        .intersects(CodeFlags::VARARGS | CodeFlags::VARKEYWORDS)
        || given > positional
    {
        return None;
    }
    let mut slots: SmallVec<[Option<Val<O>>; 8]> =
        arguments[..given].iter().copied().map(Some).collect();
    slots.resize(positional + code.kwonlyarg_count as usize, None);
    for (&keyword, &value) in keywords.iter().zip(&arguments[given..]) {
        slots[parameter_named(code, keyword)?]
            .replace(value)
            .is_none()
            .then_some(())?;
    }
    let mut bound = SmallVec::new();
    for (index, slot) in slots.into_iter().enumerate() {
        bound.push(match slot {
            Some(value) => value,
            None if index < positional => {
                let defaults = o.load(function, layout.defaults);
                let defaults = o.present(defaults)?;
                let count = o.load_word(defaults, heap().layout.tuple_length);
                let index = (o.pin_int(count) as usize).checked_sub(positional - index)?;
                let index = o.int(index as i64);
                let default = o.tuple_item(defaults, index);
                default_value(o, default)
            }
            None => {
                let defaults = o.load(function, layout.keyword_defaults);
                let (defaults, name) = (
                    o.present(defaults)?,
                    o.value(Value::of_name(code.varnames[index])),
                );
                o.has_class(defaults, heap().classes.dict).then_some(())?;
                let slot = item::find(o, &tables::FIND, defaults, name)?;
                let default =
                    item::is_found(o, slot).then(|| o.load(slot.place(), Table::VALUE))?;
                default_value(o, default)
            }
        });
    }
    *arguments = bound;
    Some(())
}

/// A default out of its box, where it fits inline. Otherwise the function keeps it alive.
fn default_value<O: Observer>(o: &mut O, default: Val<O>) -> Val<O> {
    Some(o.fetch(default).borrow())
        .filter(|fetched| !fetched.now.is_object())
        .unwrap_or(default)
}
