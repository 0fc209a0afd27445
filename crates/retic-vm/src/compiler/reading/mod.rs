//! Reading a tree of `ast` objects into ruff's nodes, and refusing one that is not well formed.

mod expressions;
mod patterns;
mod statements;

use std::cell::OnceCell;

use retic_compile::{Source, Span};
use retic_object::vm;
use ruff_python_ast::{self as ast, Identifier, Mod};
use ruff_text_size::TextRange;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBytes, PyInt, PyList, PyStr, PyType};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

/// As deep as the trees of source can be, so that the compiler's stack suffices.
const MOST_DEPTH: usize = retic_types::source::MAX_OPERATORS + 1000;

/// Makes one of ruff's nodes. They all have an index, which nothing here uses.
macro_rules! node {
    ($kind:ident { $($fields:tt)* }) => {
        ruff_python_ast::$kind { node_index: Default::default(), $($fields)* }
    };
}

use node;

/// The class of `ast` that an object's class is or derives from.
#[derive(Clone, Copy)]
struct Class {
    name: &'static str,
    /// The name of its sort, such as `stmt`.
    sort: &'static str,
}

thread_local!(static CLASSES: OnceCell<FxHashMap<usize, Class>> = const { OnceCell::new() });

fn list_classes() -> PyResult<FxHashMap<usize, Class>> {
    let module = vm().import("_ast", 0)?;
    let root = module.get_attr("AST", vm())?;
    let name = |class: &PyType| &*class.name().to_owned().leak();
    let members = module
        .dict()
        .map(|members| members.values_vec())
        .unwrap_or_default();
    let classes = members
        .iter()
        .filter_map(|member| member.downcast_ref::<PyType>());
    let entries = classes
        .filter(|class| class.fast_issubclass(&root))
        .map(|class| {
            let base = class
                .base
                .as_deref()
                .filter(|base| !base.is(&root) && !class.is(&root));
            let (name, sort) = (name(class), name(base.unwrap_or(class)));
            (class.get_id(), Class { name, sort })
        });
    Ok(entries.collect())
}

fn class_of(object: &PyObjectRef) -> PyResult<Option<Class>> {
    CLASSES.with(|known| {
        let classes = match known.get() {
            Some(classes) => classes,
            None => list_classes().map(|listed| known.get_or_init(|| listed))?,
        };
        let ancestors = object.class().mro.read();
        Ok(ancestors
            .iter()
            .find_map(|class| classes.get(&class.get_id()))
            .copied())
    })
}

pub(super) fn is_node(object: &PyObjectRef) -> PyResult<bool> {
    if object.downcastable::<PyStr>() || object.downcastable::<PyBytes>() {
        return Ok(false);
    }
    Ok(class_of(object)?.is_some())
}

fn invalid<T>(message: impl Into<String>) -> PyResult<T> {
    Err(vm().new_value_error(message.into()))
}

fn mistyped<T>(message: impl Into<String>) -> PyResult<T> {
    Err(vm().new_type_error(message.into()))
}

/// An object that is read as a node.
struct Node {
    object: PyObjectRef,
    class: Class,
}

impl Node {
    /// For a sort that has one class, where any object with the fields will do.
    fn record(object: PyObjectRef, name: &'static str) -> Self {
        let class = Class { name, sort: name };
        Self { object, class }
    }

    fn of_sort(object: PyObjectRef, sort: &str) -> PyResult<Self> {
        match class_of(&object)? {
            Some(class) if class.sort == sort && class.name != sort => Ok(Self { object, class }),
            _ => mistyped(format!(
                "expected some sort of {sort}, but got {}",
                object.repr(vm())?
            )),
        }
    }

    fn attribute(&self, field: &'static str) -> PyResult<Option<PyObjectRef>> {
        vm().get_attribute_opt(self.object.clone(), field)
    }

    fn optional(&self, field: &'static str) -> PyResult<Option<PyObjectRef>> {
        Ok(self.attribute(field)?.filter(|value| !vm().is_none(value)))
    }

    /// `owner` is the class that declares the field.
    fn present(&self, field: &'static str, owner: &str) -> PyResult {
        let missing = || mistyped(format!("required field \"{field}\" missing from {owner}"));
        self.attribute(field)?.map_or_else(missing, Ok)
    }

    fn required(&self, field: &'static str) -> PyResult {
        match self.present(field, self.class.name)? {
            value if vm().is_none(&value) => invalid(format!(
                "field '{field}' is required for {}",
                self.class.name
            )),
            value => Ok(value),
        }
    }

    fn items(&self, field: &'static str) -> PyResult<Vec<PyObjectRef>> {
        let Some(value) = self.attribute(field)? else {
            return Ok(Vec::new());
        };
        match value.downcast_ref::<PyList>() {
            Some(list) => Ok(list.borrow_vec().to_vec()),
            None => mistyped(format!(
                "{} field \"{field}\" must be a list, not a {}",
                self.class.name,
                value.class().name()
            )),
        }
    }

    fn each<T>(
        &self,
        field: &'static str,
        read: impl FnMut(PyObjectRef) -> PyResult<T>,
    ) -> PyResult<Vec<T>> {
        self.items(field)?.into_iter().map(read).collect()
    }

    fn filled<T>(&self, field: &str, items: Vec<T>) -> PyResult<Vec<T>> {
        if items.is_empty() {
            return invalid(format!("empty {field} on {}", self.class.name));
        }
        Ok(items)
    }

    fn int(&self, field: &'static str) -> PyResult<i32> {
        int(&self.present(field, self.class.name)?)
    }

    fn name(&self, field: &'static str) -> PyResult<Identifier> {
        identifier(self.required(field)?)
    }

    fn optional_name(&self, field: &'static str) -> PyResult<Option<Identifier>> {
        self.optional(field)?.map(identifier).transpose()
    }

    /// Which of the classes of a sort without fields, such as `operator`, the object is.
    fn choice<T: Copy>(object: PyObjectRef, sort: &str, choices: &[(&str, T)]) -> PyResult<T> {
        let name = Self::of_sort(object, sort)?.class.name;
        let found = choices.iter().find(|(other, _)| *other == name);
        found.map_or_else(
            || mistyped(format!("expected some sort of {sort}, but got {name}")),
            |found| Ok(found.1),
        )
    }

    fn span(&self) -> PyResult<Span> {
        let start = |field| int(&self.present(field, self.class.sort)?);
        let (line, column) = (start("lineno")?, start("col_offset")?);
        let end = |field, start| self.optional(field)?.map_or(Ok(start), |value| int(&value));
        let (end_line, end_column) = (end("end_lineno", line)?, end("end_col_offset", column)?);
        if line > end_line {
            return invalid(format!(
                "AST node line range ({line}, {end_line}) is not valid"
            ));
        }
        if line < 0 && end_line != line || column < 0 && column != end_column {
            return invalid(format!(
                "AST node column range ({column}, {end_column}) for line range ({line}, {end_line}) is not valid"
            ));
        }
        if line == end_line && column > end_column {
            return invalid(format!(
                "line {line}, column {column}-{end_column} is not a valid range"
            ));
        }
        let [line, column, end_line, end_column] =
            [line, column, end_line, end_column].map(|it| it.max(0) as u32);
        Ok(Span {
            line,
            column,
            end_line,
            end_column,
        })
    }
}

fn int(object: &PyObjectRef) -> PyResult<i32> {
    match object.downcast_ref::<PyInt>() {
        Some(int) => int.try_to_primitive(vm()),
        None => invalid(format!("invalid integer value: {}", object.repr(vm())?)),
    }
}

fn identifier(object: PyObjectRef) -> PyResult<Identifier> {
    let Some(text) = object.downcast_ref::<PyStr>() else {
        return mistyped("AST identifier must be of type str");
    };
    match &*text.to_string_lossy() {
        name @ ("None" | "True" | "False") => invalid(format!(
            "identifier field can't represent '{name}' constant"
        )),
        name => Ok(Identifier::new(name, TextRange::default())),
    }
}

#[derive(Default)]
struct Reader {
    source: Source<'static>,
    depth: usize,
}

impl Reader {
    fn range(&mut self, node: &Node) -> PyResult<TextRange> {
        Ok(self.source.add_span(node.span()?))
    }

    /// Reads a node of a sort that can hold its own sort, perhaps in a cycle.
    fn nested<T>(
        &mut self,
        object: PyObjectRef,
        sort: &str,
        read: impl FnOnce(&mut Self, &Node, TextRange) -> PyResult<T>,
    ) -> PyResult<T> {
        let node = Node::of_sort(object, sort)?;
        if self.depth == MOST_DEPTH {
            let message = format!(
                "maximum recursion depth exceeded while traversing '{}' node",
                node.class.name
            );
            return Err(vm().new_recursion_error(message));
        }
        let range = self.range(&node)?;
        self.depth += 1;
        let read = read(self, &node, range);
        self.depth -= 1;
        read
    }
}

/// Reads a tree whose root must be of the class `root`.
pub(super) fn read(object: &PyObjectRef, root: &'static str) -> PyResult<(Mod, Source<'static>)> {
    if class_of(object)?.is_none_or(|class| class.name != root) {
        return mistyped(format!(
            "expected {root} node, got {}",
            object.class().name()
        ));
    }
    let (node, mut reader, range) = (
        Node::record(object.clone(), root),
        Reader::default(),
        TextRange::default(),
    );
    // What has no place of its own gets this first one.
    reader.source.add_span(Span::default());
    let tree = match root {
        "Expression" => node!(ModExpression {
            range,
            body: reader.value(&node, "body")?
        })
        .into(),
        _ => ast::Mod::from(node!(ModModule {
            range,
            body: reader.statements(&node, "body")?
        })),
    };
    Ok((tree, reader.source))
}
