//! Binding the arguments of a native function, with CPython's errors.

use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyStr, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult};

/// The arguments of the parameters that are required, and of those that are not.
pub type Bound<const R: usize, const O: usize> = ([PyObjectRef; R], [Option<PyObjectRef>; O]);

enum Source<'a> {
    Host(FuncArgs),
    /// As the engine has them: the positional values, then the others, then the keywords of those.
    Borrowed(&'a [Value], &'a [Value], &'a [Value]),
}

pub struct Arguments<'a> {
    name: &'static str,
    source: Source<'a>,
    /// Whether keywords may be meant for the `__init__` of a subclass.
    has_initializer: bool,
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

impl<'a> Arguments<'a> {
    pub fn new(name: &'static str, given: FuncArgs) -> Self {
        Self {
            name,
            source: Source::Host(given),
            has_initializer: false,
        }
    }

    /// The last values have the keywords.
    #[inline]
    pub(crate) fn borrowed(name: &'static str, values: &'a [Value], keywords: &'a [Value]) -> Self {
        let (positional, named) = values.split_at(values.len() - keywords.len());
        Self {
            name,
            source: Source::Borrowed(positional, named, keywords),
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

    /// How many have no keyword.
    #[inline]
    pub fn count(&self) -> usize {
        match &self.source {
            Source::Host(given) => given.args.len(),
            Source::Borrowed(positional, ..) => positional.len(),
        }
    }

    /// One that has no keyword.
    #[inline]
    pub fn at(&self, index: usize) -> Option<PyObjectRef> {
        match &self.source {
            Source::Host(given) => given.args.get(index).cloned(),
            Source::Borrowed(positional, ..) => positional.get(index).map(|it| it.to_object()),
        }
    }

    /// Takes the receiver of a method.
    #[inline]
    pub(crate) fn take_first(&mut self) -> Option<PyObjectRef> {
        match &mut self.source {
            Source::Host(given) => given.take_positional(),
            Source::Borrowed(positional, ..) => {
                positional.split_off_first().map(|it| it.to_object())
            }
        }
    }

    #[inline]
    fn keyword_count(&self) -> usize {
        match &self.source {
            Source::Host(given) => given.kwargs.len(),
            Source::Borrowed(_, named, _) => named.len(),
        }
    }

    #[inline]
    fn keyword_at(&self, index: usize) -> Option<(&[u8], PyObjectRef)> {
        match &self.source {
            Source::Host(given) => {
                let (keyword, value) = given.kwargs.get_index(index)?;
                Some((keyword.as_bytes(), value.clone()))
            }
            Source::Borrowed(_, named, keywords) => {
                let keyword = keywords.get(index)?.downcast::<PyStr>()?;
                Some((keyword.as_bytes(), named[index].to_object()))
            }
        }
    }

    #[cold]
    fn error(&self, complaint: String) -> PyBaseExceptionRef {
        vm().new_type_error(format!("{}() {complaint}", self.name))
    }

    fn unexpected(&self, keyword: &[u8]) -> PyBaseExceptionRef {
        let keyword = String::from_utf8_lossy(keyword);
        self.error(format!("got an unexpected keyword argument '{keyword}'"))
    }

    #[inline]
    fn refuse_keywords(&self) -> PyResult<()> {
        if self.keyword_count() > 0 && !self.has_initializer {
            return Err(self.error("takes no keyword arguments".into()));
        }
        Ok(())
    }

    fn into_positional(self) -> Vec<PyObjectRef> {
        match self.source {
            Source::Host(given) => given.args,
            Source::Borrowed(positional, ..) => {
                positional.iter().map(|it| it.to_object()).collect()
            }
        }
    }

    /// For `()`.
    #[inline]
    pub fn none(self) -> PyResult<()> {
        self.refuse_keywords()?;
        match self.count() {
            0 => Ok(()),
            count => Err(self.error(format!("takes no arguments ({count} given)"))),
        }
    }

    /// For `(*args)`.
    pub fn any_number(self) -> PyResult<Vec<PyObjectRef>> {
        self.refuse_keywords()?;
        Ok(self.into_positional())
    }

    /// For `(*args, keyword=...)`.
    pub fn any_number_and(
        self,
        keyword: &str,
    ) -> PyResult<(Vec<PyObjectRef>, Option<PyObjectRef>)> {
        let mut named = None;
        for (given, value) in (0..).map_while(|index| self.keyword_at(index)) {
            if given != keyword.as_bytes() {
                return Err(self.unexpected(given));
            }
            named = Some(value);
        }
        Ok((self.into_positional(), named))
    }

    /// For parameters that have no names.
    #[inline]
    pub fn positional<const R: usize, const O: usize>(self) -> PyResult<Bound<R, O>> {
        self.refuse_keywords()?;
        let (name, count, limit) = (self.name, self.count(), self.count().clamp(R, R + O));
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
        let required = std::array::from_fn(|index| self.at(index).expect("they have been counted"));
        Ok((required, std::array::from_fn(|index| self.at(R + index))))
    }

    #[cold]
    fn too_many(&self, required: usize, most_positional: usize, most: usize) -> PyBaseExceptionRef {
        let (count, total) = (self.count(), self.count() + self.keyword_count());
        if total > most {
            let kind = if count == 0 { "keyword " } else { "" };
            let ending = plural(most);
            return self.error(format!(
                "takes at most {most} {kind}argument{ending} ({total} given)"
            ));
        }
        let bound = if most_positional > required {
            "at most"
        } else {
            "exactly"
        };
        self.error(format!(
            "takes {bound} {most_positional} positional argument{} ({count} given)",
            plural(most_positional)
        ))
    }

    /// Fills the parameters that are given by name. A missing one counts before a wrong keyword.
    fn bind_keywords(
        &self,
        names: [&[&str]; 2],
        [first, rest]: [&mut [Option<PyObjectRef>]; 2],
    ) -> PyResult<()> {
        let mut fault = None;
        for (keyword, value) in (0..).map_while(|index| self.keyword_at(index)) {
            let is_it = |name: &&str| name.as_bytes() == keyword && *name != "*";
            match names.into_iter().flatten().position(is_it) {
                Some(index) if index < self.count() => {
                    let (name, keyword, place) = (self.name, keyword.escape_ascii(), index + 1);
                    let complaint = format!(
                        "argument for {name}() given by name ('{keyword}') and position ({place})"
                    );
                    fault.get_or_insert_with(|| vm().new_type_error(complaint));
                }
                Some(index) if index < first.len() => first[index] = Some(value),
                Some(index) => rest[index - first.len()] = Some(value),
                None => _ = fault.get_or_insert_with(|| self.unexpected(keyword)),
            }
        }
        if let Some(index) = first.iter().position(Option::is_none) {
            let (name, place) = (names[0][index], index + 1);
            return Err(self.error(format!("missing required argument '{name}' (pos {place})")));
        }
        fault.map_or(Ok(()), Err)
    }

    /// For parameters with names. Among the optional ones, `*` marks the start of those that only
    /// take keywords, and gets no argument.
    #[inline]
    pub fn named<const R: usize, const O: usize>(
        self,
        required: [&str; R],
        optional: [&str; O],
    ) -> PyResult<Bound<R, O>> {
        let star = optional.iter().position(|&name| name == "*");
        let (most, most_positional) = (R + O - usize::from(star.is_some()), R + star.unwrap_or(O));
        if self.count() > most_positional || self.count() + self.keyword_count() > most {
            return Err(self.too_many(R, most_positional, most));
        }
        let mut first: [_; R] = std::array::from_fn(|index| self.at(index));
        let mut rest: [_; O] = std::array::from_fn(|index| self.at(R + index));
        if self.keyword_count() > 0 || self.count() < R {
            self.bind_keywords([&required, &optional], [&mut first, &mut rest])?;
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
