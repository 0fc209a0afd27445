//! Making functions and cells, and matching arguments to parameters.

use retic_bytecode::FunctionField;
use retic_object::{Field, Table, Value, heap, vm};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use super::item;
use crate::helpers::{sequences, tables};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Observer, Reason, Unit, engine, globals};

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

/// Keeps alive the tuple of `*args` and the dict of `**kwargs` until a frame has them.
pub(crate) type Gathered<O> = Option<Box<[Option<Own<O>>; 2]>>;

/// Specialises to a function's code, and makes `arguments` one for each of its parameters.
#[inline(always)]
pub(crate) fn prepare<O: Observer>(
    o: &mut O,
    function: Val<O>,
    keywords: Value,
    arguments: &mut SmallVec<[Val<O>; 8]>,
    gathered: &mut Gathered<O>,
) -> Option<&'static Unit> {
    let (unit, layout) = (unit(function.now)?, &heap().layout.function);
    for field in [layout.code, layout.globals] {
        let value = o.load(function, field);
        o.pin(value);
    }
    if !keywords.is_null() || unit.plain_parameters != Some(arguments.len()) {
        bind(o, function, keywords, arguments, gathered)?;
    }
    Some(unit)
}

/// The function and the arguments of a call with `*args`, which `items` keeps alive.
#[inline(never)]
pub(crate) fn spread<O: Observer>(
    o: &mut O,
    mut callee: Val<O>,
    [receiver, positional, keywords]: [Val<O>; 3],
    arguments: &mut SmallVec<[Val<O>; 8]>,
    items: &mut SmallVec<[Own<O>; 8]>,
) -> Option<Val<O>> {
    let (classes, layout) = (&heap().classes, &heap().layout);
    if o.class_for(callee, Reason::Identity) == classes.method {
        arguments.push(o.load(callee, layout.method_receiver));
        callee = o.load(callee, layout.method_function);
    }
    arguments.extend(o.present(receiver));
    let count = sequences::exact_items(positional.now)?.len();
    let is_direct = o.class_for(callee, Reason::Identity) == classes.function
        && count <= items.inline_size()
        && (o.present(keywords).is_none() || item::is_empty_dict(o, keywords))
        && item::unpack(o, positional, count, items);
    arguments.extend(items.iter().map(|item| item.borrow()));
    is_direct.then_some(callee)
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
    gathered: &mut Gathered<O>,
) -> Option<()> {
    let (code, layout) = (function.now.code(), &heap().layout.function);
    let keywords = keywords.tuple_items_or_none();
    let (positional, given) = (code.arg_count as usize, arguments.len() - keywords.len());
    let (taken, extra) = arguments[..given].split_at(given.min(positional));
    let rest = match code.flags.contains(CodeFlags::VARARGS) {
        true => Some(item::build_tuple(o, extra)),
        false => extra.is_empty().then_some(None)?,
    };
    let named = code
        .flags
        .contains(CodeFlags::VARKEYWORDS)
        .then(|| item::new_table(o, heap().classes.dict));
    let mut slots: SmallVec<[Option<Val<O>>; 8]> = taken.iter().copied().map(Some).collect();
    slots.resize(positional + code.kwonlyarg_count as usize, None);
    for (&keyword, &value) in keywords.iter().zip(&arguments[given..]) {
        match parameter_named(code, keyword) {
            Some(index) => slots[index].replace(value).is_none().then_some(())?,
            None => {
                let keyword = o.value(keyword);
                item::insert_new(o, named.as_ref()?.borrow(), keyword, value)?;
            }
        }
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
    if rest.is_some() || named.is_some() {
        bound.extend(
            gathered
                .insert(Box::new([rest, named]))
                .iter()
                .flatten()
                .map(|made| made.borrow()),
        );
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
