//! Writing ruff's tree as `ast` objects, with the places that CPython's parser gives.

mod expressions;
mod patterns;
mod statements;

use std::cell::RefCell;

use retic_compile::{Source, Span, Tree};
use retic_object::{Name, vm};
use ruff_python_ast::Identifier;
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyTypeRef;
use rustpython_vm::{PyObjectRef, PyResult};

type Fields<'a> = &'a [(&'static str, PyObjectRef)];

struct Writer<'a> {
    source: &'a Source<'a>,
    path: Name,
    module: PyObjectRef,
    classes: RefCell<FxHashMap<&'static str, PyTypeRef>>,
    /// The nodes without fields, such as operators, are made once.
    symbols: RefCell<FxHashMap<&'static str, PyObjectRef>>,
}

pub(super) fn write(tree: Tree, source: &Source, path: Name) -> PyResult {
    let writer = Writer {
        source,
        path,
        module: vm().import("_ast", 0)?,
        classes: RefCell::default(),
        symbols: RefCell::default(),
    };
    match tree {
        Tree::Module(body) => {
            let ignores = vm().ctx.new_list(Vec::new()).into();
            writer.record(
                "Module",
                &[("body", writer.block(body)?), ("type_ignores", ignores)],
            )
        }
        Tree::Interactive(body) => writer.record("Interactive", &[("body", writer.block(body)?)]),
        Tree::Expression(body) => {
            writer.record("Expression", &[("body", writer.expression(body)?)])
        }
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> PyResult) -> PyResult {
    let items = items.into_iter().map(write).collect::<PyResult<_>>()?;
    Ok(vm().ctx.new_list(items).into())
}

fn optional<T>(item: Option<T>, write: impl FnOnce(T) -> PyResult) -> PyResult {
    item.map_or_else(|| Ok(none()), write)
}

fn none() -> PyObjectRef {
    vm().ctx.none()
}

fn int(value: impl Into<i64>) -> PyObjectRef {
    vm().ctx.new_int(value.into()).into()
}

fn name(name: &str) -> PyObjectRef {
    vm().ctx.intern_str(name).to_object()
}

fn optional_name(identifier: &Option<Identifier>) -> PyObjectRef {
    identifier.as_deref().map_or_else(none, name)
}

impl Writer<'_> {
    fn class(&self, name: &'static str) -> PyResult<PyTypeRef> {
        if let Some(class) = self.classes.borrow().get(name) {
            return Ok(class.clone());
        }
        let class: PyTypeRef = self.module.get_attr(name, vm())?.try_downcast(vm())?;
        self.classes.borrow_mut().insert(name, class.clone());
        Ok(class)
    }

    fn make(&self, class: &'static str, fields: Fields, place: Fields) -> PyResult {
        let (vm, attributes) = (vm(), vm().ctx.new_dict());
        for (field, value) in fields.iter().chain(place) {
            attributes.set_item(vm.ctx.intern_str(*field), value.clone(), vm)?;
        }
        Ok(vm.ctx.new_base_object(self.class(class)?, Some(attributes)))
    }

    /// A node that has no place.
    fn record(&self, class: &'static str, fields: Fields) -> PyResult {
        self.make(class, fields, &[])
    }

    fn node_at(&self, class: &'static str, span: Span, fields: Fields) -> PyResult {
        let place = [
            ("lineno", int(span.line)),
            ("col_offset", int(span.column)),
            ("end_lineno", int(span.end_line)),
            ("end_col_offset", int(span.end_column)),
        ];
        self.make(class, fields, &place)
    }

    fn node(&self, class: &'static str, place: impl Ranged, fields: Fields) -> PyResult {
        self.node_at(class, self.source.span(place), fields)
    }

    fn symbol<T: PartialEq>(&self, names: &[(&'static str, T)], value: T) -> PyResult {
        let class = names
            .iter()
            .find(|(_, other)| *other == value)
            .unwrap_or(&names[0])
            .0;
        if let Some(made) = self.symbols.borrow().get(class) {
            return Ok(made.clone());
        }
        let made = PyObjectRef::from(self.class(class)?).call((), vm())?;
        self.symbols.borrow_mut().insert(class, made.clone());
        Ok(made)
    }
}
