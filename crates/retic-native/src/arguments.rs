//! Binding the arguments of a native function, with CPython's errors.

use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult};

/// The arguments of the parameters that are required, and of those that are not.
pub type Bound<const R: usize, const O: usize> = ([PyObjectRef; R], [Option<PyObjectRef>; O]);

pub struct Arguments {
    name: &'static str,
    given: FuncArgs,
    /// Whether keywords may be meant for the `__init__` of a subclass.
    has_initializer: bool,
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

impl Arguments {
    pub fn new(name: &'static str, given: FuncArgs) -> Self {
        Self {
            name,
            given,
            has_initializer: false,
        }
    }

    pub fn for_class(name: &'static str, class: &Py<PyType>, given: FuncArgs) -> Self {
        let initializer = |class: &Py<PyType>| class.slots.init.load().map(|it| it as usize);
        Self {
            has_initializer: initializer(class) != initializer(vm().ctx.types.object_type),
            ..Self::new(name, given)
        }
    }

    fn error(&self, complaint: String) -> PyBaseExceptionRef {
        vm().new_type_error(format!("{}() {complaint}", self.name))
    }

    fn unexpected(&self, keyword: &str) -> PyBaseExceptionRef {
        self.error(format!("got an unexpected keyword argument '{keyword}'"))
    }

    /// For `()`.
    pub fn none(self) -> PyResult<()> {
        let name = self.name;
        match self.any_number()?.len() {
            0 => Ok(()),
            count => {
                Err(vm().new_type_error(format!("{name}() takes no arguments ({count} given)")))
            }
        }
    }

    /// For `(*args)`.
    pub fn any_number(self) -> PyResult<Vec<PyObjectRef>> {
        if !self.given.kwargs.is_empty() && !self.has_initializer {
            return Err(self.error("takes no keyword arguments".into()));
        }
        Ok(self.given.args)
    }

    /// For `(*args, keyword=...)`.
    pub fn any_number_and(
        mut self,
        keyword: &str,
    ) -> PyResult<(Vec<PyObjectRef>, Option<PyObjectRef>)> {
        let named = self.given.take_keyword(keyword);
        match self.given.kwargs.keys().next() {
            Some(other) => Err(self.unexpected(other)),
            None => Ok((self.given.args, named)),
        }
    }

    /// For parameters that have no names.
    pub fn positional<const R: usize, const O: usize>(self) -> PyResult<Bound<R, O>> {
        let (name, given) = (self.name, self.any_number()?);
        let (count, limit) = (given.len(), given.len().clamp(R, R + O));
        if count != limit {
            let bound = match O {
                0 => "",
                _ if count < R => "at least ",
                _ => "at most ",
            };
            return Err(vm().new_type_error(format!(
                "{name} expected {bound}{limit} argument{}, got {count}",
                plural(limit)
            )));
        }
        let mut given = given.into_iter();
        let required = std::array::from_fn(|_| given.next().expect("they have been counted"));
        Ok((required, std::array::from_fn(|_| given.next())))
    }

    /// For parameters with names. Among the optional ones, `*` marks the start of those that only
    /// take keywords, and gets no argument.
    pub fn named<const R: usize, const O: usize>(
        mut self,
        required: [&str; R],
        optional: [&str; O],
    ) -> PyResult<Bound<R, O>> {
        let star = optional.iter().position(|&name| name == "*");
        let (most, most_positional) = (R + O - usize::from(star.is_some()), R + star.unwrap_or(O));
        let count = self.given.args.len();
        let total = count + self.given.kwargs.len();
        if total > most {
            let kind = if count == 0 { "keyword " } else { "" };
            return Err(self.error(format!(
                "takes at most {most} {kind}argument{} ({total} given)",
                plural(most)
            )));
        }
        if count > most_positional {
            let bound = if most_positional > R {
                "at most"
            } else {
                "exactly"
            };
            return Err(self.error(format!(
                "takes {bound} {most_positional} positional argument{} ({count} given)",
                plural(most_positional)
            )));
        }
        let mut positional = std::mem::take(&mut self.given.args).into_iter();
        let mut take = |name: &str| match name {
            "*" => None,
            _ => positional.next().or_else(|| self.given.take_keyword(name)),
        };
        let (first, rest) = (required.map(&mut take), optional.map(&mut take));
        if let Some(index) = first.iter().position(Option::is_none) {
            return Err(self.error(format!(
                "missing required argument '{}' (pos {})",
                required[index],
                index + 1
            )));
        }
        if let Some(keyword) = self.given.kwargs.keys().next() {
            let mut names = required.iter().chain(&optional).take(count);
            return Err(match names.position(|name| name == keyword) {
                Some(index) => vm().new_type_error(format!(
                    "argument for {}() given by name ('{keyword}') and position ({})",
                    self.name,
                    index + 1
                )),
                None => self.unexpected(keyword),
            });
        }
        Ok((first.map(|it| it.expect("none is missing")), rest))
    }
}

/// An optional argument for which `None` means the same as nothing.
pub fn unless_none(argument: Option<PyObjectRef>) -> Option<PyObjectRef> {
    argument.filter(|object| !vm().is_none(object))
}

/// An int, or anything with `__index__`, that fits a machine word.
pub fn size(argument: &PyObject) -> PyResult<isize> {
    if let Some(int) = Value::of(argument).int() {
        return Ok(int as isize);
    }
    isize::try_from(argument.try_index(vm())?.as_bigint())
        .map_err(|_| vm().new_overflow_error("Python int too large to convert to C ssize_t"))
}

/// The same, with a `ValueError` if it is negative.
pub fn count(argument: &PyObject, complaint: &'static str) -> PyResult<usize> {
    usize::try_from(size(argument)?).map_err(|_| vm().new_value_error(complaint))
}
