//! Making functions and cells, and matching arguments to parameters.

use retic_bytecode::FunctionField;
use retic_object::{Field, Function, Handle, Sequence, Table, Value, heap, vm};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use super::unpack;
use crate::lookup::globals;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::unit::{Cache, Unit};
use crate::types::{entries, sequences, tables};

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
    let outer = Function::expect(&outer.now);
    let (globals, builtins) = (outer.globals(), outer.builtins());
    let module = globals::get(o, globals, Value::NULL, vm().ctx.names.__name__, cache)
        .unwrap_or_else(|| {
            let name = globals.get(Value::of_name(vm().ctx.names.__name__));
            o.value(if name.is_null() { Value::none() } else { name })
        });
    build(o, code, *globals, builtins, module)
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
        o.load_present(function, heap().layout.function.closure),
        o.int(index.into()),
    );
    let cell = o.tuple_item(closure, index);
    o.assume(cell.tag, heap().pools.cell.class());
    cell.retain()
}

/// The unit of a function that the machine can give a frame to now.
#[inline(always)]
pub(crate) fn unit(function: Value) -> Option<&'static Unit> {
    Unit::of(Function::expect(&function).code())
        .ok()
        .filter(|_| engine().stack.has_room(1) && !vm().use_tracing.get())
}

/// A dict with more keywords than this is left to the general path.
const MOST_KEYWORDS: i64 = 8;

/// The arguments of a call that is being put together.
pub(crate) struct Arguments<O: Observer> {
    pub values: SmallVec<[Val<O>; 8]>,
    /// The names of the last values, which are constants.
    pub names: SmallVec<[Value; 4]>,
    /// Keeps values alive until a frame has them, such as the tuple of `*args`.
    held: SmallVec<[Own<O>; 8]>,
}

impl<O: Observer> Arguments<O> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            values: SmallVec::new(),
            names: SmallVec::new(),
            held: SmallVec::new(),
        }
    }

    /// Adds the items of an exact list or tuple.
    pub fn add_items(&mut self, o: &mut O, sequence: Val<O>) -> Option<()> {
        let (count, first) = (Sequence::of(&sequence.now)?.length(), self.held.len());
        if count > self.held.inline_size() || !unpack::unpack(o, sequence, count, &mut self.held) {
            return None;
        }
        self.values
            .extend(self.held[first..].iter().map(|item| item.borrow()));
        Some(())
    }

    /// Adds the entries of an exact dict, and specialises to its keys.
    pub fn add_keywords(&mut self, o: &mut O, dict: Val<O>) -> Option<()> {
        let length = o
            .has_class(dict, heap().classes.dict)
            .then(|| o.load_word(dict, heap().layout.dict_length))?;
        if length.now > MOST_KEYWORDS {
            return None;
        }
        o.pin_int(length);
        let mut cursor = o.int(0);
        for _ in 0..length.now {
            cursor = o.call(
                &tables::NEXT_CURSOR,
                [dict.word(), cursor.word(), length.word()],
            );
            let [name, value] = [&tables::KEY_SLOT, &tables::VALUE_SLOT].map(|helper| {
                let slot = o.call::<i64, 2>(helper, [dict.word(), cursor.word()]);
                o.load(slot.place(), Table::VALUE)
            });
            if name.now.class() != heap().classes.str {
                return None;
            }
            self.names.push(o.pin(name));
            self.values.push(unboxed(o, value));
            cursor = o.offset(cursor, tables::CURSOR_STEP);
        }
        Some(())
    }
}

/// Specialises to a function's code, and makes `arguments` one for each of its parameters.
#[inline(always)]
pub(crate) fn prepare<O: Observer>(
    o: &mut O,
    function: Val<O>,
    arguments: &mut Arguments<O>,
) -> Option<&'static Unit> {
    let (unit, layout) = (unit(function.now)?, &heap().layout.function);
    for field in [layout.code, layout.globals] {
        let value = o.load_present(function, field);
        o.pin(value);
    }
    if !arguments.names.is_empty() || unit.plain_parameters != Some(arguments.values.len()) {
        bind(o, function, arguments)?;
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
fn bind<O: Observer>(o: &mut O, function: Val<O>, arguments: &mut Arguments<O>) -> Option<()> {
    let (code, layout) = (
        Function::expect(&function.now).code(),
        &heap().layout.function,
    );
    let Arguments {
        values: arguments,
        names: keywords,
        held,
    } = arguments;
    let (positional, given) = (code.arg_count as usize, arguments.len() - keywords.len());
    let (taken, extra) = arguments[..given].split_at(given.min(positional));
    let rest = match code.flags.contains(CodeFlags::VARARGS) {
        true => Some(sequences::build_tuple(o, extra)),
        false => extra.is_empty().then_some(None)?,
    };
    let named = code
        .flags
        .contains(CodeFlags::VARKEYWORDS)
        .then(|| entries::new_table(o, heap().classes.dict));
    let mut slots: SmallVec<[Option<Val<O>>; 8]> = taken.iter().copied().map(Some).collect();
    slots.resize(positional + code.kwonlyarg_count as usize, None);
    for (&keyword, &value) in keywords.iter().zip(&arguments[given..]) {
        match parameter_named(code, keyword) {
            Some(index) if slots[index].is_some() => return None,
            Some(index) => slots[index] = Some(value),
            None => {
                let keyword = o.value(keyword);
                entries::insert_new(o, named.as_ref()?.borrow(), keyword, value)?;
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
                unboxed(o, default)
            }
            None => {
                let defaults = o.load(function, layout.keyword_defaults);
                let (defaults, name) = (
                    o.present(defaults)?,
                    o.value(Value::of_name(code.varnames[index])),
                );
                if !o.has_class(defaults, heap().classes.dict) {
                    return None;
                }
                let slot = entries::find(o, &tables::FIND, defaults, name)?;
                let default =
                    entries::is_found(o, slot).then(|| o.load(slot.place(), Table::VALUE))?;
                unboxed(o, default)
            }
        });
    }
    for made in rest.into_iter().chain(named) {
        bound.push(made.borrow());
        held.push(made);
    }
    keywords.clear();
    *arguments = bound;
    Some(())
}

/// A number out of its box, where it fits inline. Otherwise its container keeps it alive.
pub(super) fn unboxed<O: Observer>(o: &mut O, value: Val<O>) -> Val<O> {
    Some(o.fetch(value).borrow())
        .filter(|fetched| !fetched.now.is_object())
        .unwrap_or(value)
}
