//! `re.Match`.

use std::ops::Range;

use retic_interp::helpers;
use retic_interp::registry::declaration::Builtin;
use retic_object::{Dict, Owned, Value, heap, vm};
use retic_regex::Found;
use rustpython_vm::builtins::{PyGenericAlias, PyStrRef, PyTypeRef};
use rustpython_vm::function::{OptionalArg, PosArgs};
use rustpython_vm::object::{Traverse, TraverseFn};
use rustpython_vm::protocol::PyMappingMethods;
use rustpython_vm::types::{AsMapping, Representable};
use rustpython_vm::{
    FromArgs, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};
use smallvec::SmallVec;

use super::pattern::Pattern;
use super::replace::Template;
use super::subject::Subject;

#[pyclass(module = "re", name = "Match")]
#[derive(Debug, PyPayload)]
pub(super) struct Match {
    pattern: PyRef<Pattern>,
    subject: Subject,
    within: Range<usize>,
    last_group: Option<usize>,
    spans: SmallVec<[Option<Range<usize>>; 3]>,
}

// SAFETY: it reports one reference that it owns. A subject of a subclass may refer back.
#[expect(unsafe_code)]
unsafe impl Traverse for Match {
    fn traverse(&self, visit: &mut TraverseFn<'_>) {
        visit(&self.subject.object);
    }
}

#[derive(FromArgs)]
struct Defaulted {
    #[pyarg(any, optional)]
    default: OptionalArg<PyObjectRef>,
}

impl Defaulted {
    fn value(&self) -> Value {
        self.default.as_option().map_or(Value::none(), Value::of)
    }
}

#[derive(FromArgs)]
struct Expanding {
    template: PyObjectRef,
}

impl Match {
    #[inline]
    pub fn of(
        pattern: &Py<Pattern>,
        subject: &Subject,
        within: Range<usize>,
        found: &Found,
    ) -> Owned {
        let made = Self {
            pattern: pattern.to_owned(),
            subject: subject.clone(),
            within,
            last_group: found.last_group(),
            spans: (0..pattern.groups + 1)
                .map(|group| found.group(group))
                .collect(),
        };
        made.into_ref(&vm().ctx).into()
    }

    /// The number of a group that is given by an exact int or string. Null stands for the whole match.
    #[inline]
    fn plain_number(&self, group: Value) -> Option<usize> {
        let number = match group {
            Value::NULL => return Some(0),
            name if name.class() == heap().classes.str => {
                Dict::from_host(&self.pattern.numbers).get(name)
            }
            number => number,
        };
        usize::try_from(number.int()?)
            .ok()
            .filter(|&number| number < self.spans.len())
    }

    fn number(&self, group: Option<&PyObject>) -> PyResult<usize> {
        let (vm, Some(group)) = (vm(), group) else {
            return Ok(0);
        };
        let number = match group.try_index_opt(vm) {
            Some(index) => Some(index?.into()),
            None => self.pattern.numbers.get_item_opt(group, vm)?,
        };
        let number = number.and_then(|number| number.try_to_value::<usize>(vm).ok());
        number
            .filter(|&number| number < self.spans.len())
            .ok_or_else(|| vm.new_index_error("no such group"))
    }

    #[inline]
    fn text(&self, number: usize, default: Value) -> Owned {
        self.spans[number]
            .clone()
            .map_or_else(|| default.retain(), |span| self.subject.slice(span))
    }

    fn texts(&self, default: Value) -> Owned {
        Owned::new_tuple((1..self.spans.len()).map(|number| self.text(number, default)))
    }

    fn bounds(&self, number: usize) -> (i64, i64) {
        self.spans[number]
            .as_ref()
            .map_or((-1, -1), |span| (span.start as i64, span.end as i64))
    }

    fn item(&self, group: &PyObject) -> PyResult<Owned> {
        self.number(Some(group))
            .map(|number| self.text(number, Value::none()))
    }
}

#[pyclass(with(AsMapping, Representable), flags(DISALLOW_INSTANTIATION))]
impl Match {
    #[pymethod]
    fn group(&self, groups: PosArgs) -> PyResult {
        let mut texts: Vec<_> = groups
            .iter()
            .map(|group| self.item(group))
            .collect::<PyResult<_>>()?;
        let result = match texts.len() {
            0 => self.text(0, Value::none()),
            1 => texts.remove(0),
            _ => Owned::new_tuple(texts.into_iter()),
        };
        Ok(result.into_object())
    }

    #[pymethod]
    fn groups(&self, default: Defaulted) -> PyObjectRef {
        self.texts(default.value()).into_object()
    }

    #[pymethod]
    fn groupdict(&self, default: Defaulted) -> PyResult {
        let dict = vm().ctx.new_dict();
        for (name, number) in self.pattern.numbers.items_vec() {
            dict.set_item(
                &*name,
                self.text(self.number(Some(&number))?, default.value())
                    .into_object(),
                vm(),
            )?;
        }
        Ok(dict.into())
    }

    #[pymethod]
    fn span(&self, group: OptionalArg<PyObjectRef>) -> PyResult<(i64, i64)> {
        self.number(group.into_option().as_deref())
            .map(|number| self.bounds(number))
    }

    #[pymethod]
    fn start(&self, group: OptionalArg<PyObjectRef>) -> PyResult<i64> {
        self.span(group).map(|span| span.0)
    }

    #[pymethod]
    fn end(&self, group: OptionalArg<PyObjectRef>) -> PyResult<i64> {
        self.span(group).map(|span| span.1)
    }

    #[pymethod]
    fn expand(&self, arguments: Expanding) -> PyResult {
        let (template, mut output) = (
            Template::new(&self.pattern, &self.subject, &arguments.template)?,
            Vec::new(),
        );
        template.expand(
            &self.subject,
            |number| self.spans[number].clone(),
            &mut output,
        );
        Ok(self.subject.build(output).into_object())
    }

    #[pygetset]
    fn pos(&self) -> usize {
        self.within.start
    }

    #[pygetset]
    fn endpos(&self) -> usize {
        self.within.end
    }

    #[pygetset]
    fn lastindex(&self) -> Option<usize> {
        self.last_group
    }

    #[pygetset]
    fn lastgroup(&self) -> Option<PyStrRef> {
        self.pattern.names.get(self.last_group?)?.clone()
    }

    #[pygetset]
    fn re(&self) -> PyRef<Pattern> {
        self.pattern.clone()
    }

    #[pygetset]
    fn string(&self) -> PyObjectRef {
        self.subject.object.clone()
    }

    #[pygetset]
    fn regs(&self) -> PyObjectRef {
        Owned::new_tuple(
            (0..self.spans.len()).map(|number| vm().new_pyobj(self.bounds(number)).into()),
        )
        .into_object()
    }

    #[pymethod]
    fn __copy__(zelf: PyRef<Self>) -> PyRef<Self> {
        zelf
    }

    #[pymethod]
    fn __deepcopy__(zelf: PyRef<Self>, _memo: PyObjectRef) -> PyRef<Self> {
        zelf
    }

    #[pyclassmethod]
    fn __class_getitem__(class: PyTypeRef, parameters: PyObjectRef) -> PyGenericAlias {
        PyGenericAlias::from_args(class, parameters, vm())
    }
}

impl AsMapping for Match {
    fn as_mapping() -> &'static PyMappingMethods {
        static METHODS: PyMappingMethods = PyMappingMethods {
            subscript: Some(|mapping, group, _| {
                Match::mapping_downcast(mapping)
                    .item(group)
                    .map(Owned::into_object)
            }),
            ..PyMappingMethods::NOT_IMPLEMENTED
        };
        &METHODS
    }
}

impl Representable for Match {
    fn repr_str(zelf: &Py<Self>, vm: &VirtualMachine) -> PyResult<String> {
        let text = zelf
            .text(0, Value::none())
            .into_object()
            .repr(vm)?
            .to_string();
        Ok(format!(
            "<re.Match object; span={:?}, match={text:.50}>",
            zelf.bounds(0)
        ))
    }
}

/// What `use_it` makes of a group of a match in a string.
#[inline(always)]
fn with_group(
    matched: Value,
    group: Value,
    use_it: impl FnOnce(&Match, usize) -> Owned,
) -> Option<Owned> {
    let matched = matched.cast::<Match>();
    matched
        .plain_number(group)
        .filter(|_| matched.subject.is_string())
        .map(|number| use_it(matched, number))
}

helpers! {
    LAST_GROUP(matched: Value) -> Owned, Reads => matched.cast::<Match>().lastgroup().map_or_else(Owned::none, Owned::from);
    GROUP(matched: Value, group: Value) -> Option<Owned>, Reads => with_group(matched, group, |it, number| it.text(number, Value::none()));
    GROUPS(matched: Value) -> Option<Owned>, Reads => with_group(matched, Value::NULL, |it, _| it.texts(Value::none()));
    START(matched: Value, group: Value) -> Option<Owned>, Reads => with_group(matched, group, |it, number| Owned::from_int(it.bounds(number).0));
    END(matched: Value, group: Value) -> Option<Owned>, Reads => with_group(matched, group, |it, number| Owned::from_int(it.bounds(number).1));
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_sre", "Match.group")
        .helper(&GROUP)
        .optional(1),
    Builtin::new("_sre", "Match.groups").helper(&GROUPS),
    Builtin::new("_sre", "Match.start")
        .helper(&START)
        .optional(1),
    Builtin::new("_sre", "Match.end").helper(&END).optional(1),
];
