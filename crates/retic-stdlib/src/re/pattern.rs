//! `re.Pattern`, and the scanner that steps through its matches.

use std::cell::Cell;
use std::ops::Range;

use retic_interp::helpers;
use retic_interp::registry::declaration::Builtin;
use retic_object::{Owned, Value, heap, vm};
use retic_regex::{Anchoring, Found, Program};
use rustpython_vm::builtins::{PyDictRef, PyGenericAlias, PyIntRef, PyStr, PyStrRef, PyTypeRef};
use rustpython_vm::common::hash::PyHash;
use rustpython_vm::function::{ArgIndex, OptionalArg, PyComparisonValue};
use rustpython_vm::object::{Traverse, TraverseFn};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::types::{
    Comparable, Hashable, IterNext, Iterable, PyComparisonOp, Representable, SelfIter,
};
use rustpython_vm::{
    FromArgs, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::matched::Match;
use super::replace::replace;
use super::subject::Subject;

#[pyclass(module = "re", name = "Pattern")]
#[derive(PyPayload)]
pub(super) struct Pattern {
    /// The host's pattern, which gives the text, the hash and the like.
    host: PyObjectRef,
    program: Program,
    /// Whether it is for strings. A `re.Scanner` takes either kind.
    is_for_strings: Option<bool>,
    pub groups: usize,
    /// The numbers of the groups that have names, and the name of each group.
    pub numbers: PyDictRef,
    pub names: Vec<Option<PyStrRef>>,
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.host.fmt(formatter)
    }
}

#[derive(FromArgs)]
struct Bounded {
    string: PyObjectRef,
    #[pyarg(any, optional)]
    pos: OptionalArg<ArgIndex>,
    #[pyarg(any, optional)]
    endpos: OptionalArg<ArgIndex>,
}

#[derive(FromArgs)]
struct Splitting {
    string: PyObjectRef,
    #[pyarg(any, default = 0)]
    maxsplit: isize,
}

#[derive(FromArgs)]
struct Replacing {
    repl: PyObjectRef,
    string: PyObjectRef,
    #[pyarg(any, default = 0)]
    count: isize,
}

/// How many matches a count allows.
fn allowed(count: isize) -> usize {
    if count == 0 {
        usize::MAX
    } else {
        count.max(0) as usize
    }
}

/// Where the next match is looked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    position: usize,
    end: usize,
    must_advance: bool,
}

impl Cursor {
    pub fn new(within: Range<usize>) -> Self {
        Self {
            position: within.start,
            end: within.end,
            must_advance: false,
        }
    }

    /// Moves past the next match, and gives what `use_it` makes of that.
    #[inline]
    pub fn step<T>(
        &mut self,
        pattern: &Pattern,
        subject: &Subject,
        anchoring: Anchoring,
        use_it: impl FnOnce(&Found) -> T,
    ) -> Option<T> {
        subject.find(
            &pattern.program,
            self.position..self.end,
            anchoring,
            self.must_advance,
            |found| {
                (self.position, self.must_advance) = (found.span.end, found.span.is_empty());
                use_it(found)
            },
        )
    }
}

impl Pattern {
    pub fn new(
        host: PyObjectRef,
        source: &PyObject,
        code: &PyObject,
        groups: usize,
        numbers: PyDictRef,
        names: &PyObject,
    ) -> PyResult<Self> {
        let vm = vm();
        let program = Program::new(&code.try_to_value::<Vec<u32>>(vm)?, groups);
        Ok(Self {
            host,
            program: program.ok_or_else(|| vm.new_runtime_error("invalid SRE code"))?,
            is_for_strings: (!vm.is_none(source)).then(|| source.downcastable::<PyStr>()),
            groups,
            numbers,
            names: names.try_to_value(vm)?,
        })
    }

    fn subject(&self, object: PyObjectRef) -> PyResult<Subject> {
        let subject = Subject::new(object)?;
        match (self.is_for_strings, subject.is_string()) {
            (Some(true), false) => {
                Err(vm().new_type_error("cannot use a string pattern on a bytes-like object"))
            }
            (Some(false), true) => {
                Err(vm().new_type_error("cannot use a bytes pattern on a string-like object"))
            }
            _ => Ok(subject),
        }
    }

    fn bounded(&self, arguments: Bounded) -> PyResult<(Subject, Range<usize>)> {
        let subject = self.subject(arguments.string)?;
        let length = subject.length();
        let clamp =
            |bound: OptionalArg<ArgIndex>, default| match bound.into_option().map(PyIntRef::from) {
                Some(bound) => bound
                    .try_to_primitive::<isize>(vm())
                    .map(|bound| length.min(bound.max(0) as usize)),
                None => Ok(default),
            };
        Ok((
            subject,
            clamp(arguments.pos, 0)?..clamp(arguments.endpos, length)?,
        ))
    }
}

#[inline]
fn first_match(
    pattern: &Py<Pattern>,
    subject: &Subject,
    within: Range<usize>,
    anchoring: Anchoring,
) -> Owned {
    let make = |found: &Found| Match::of(pattern, subject, within.clone(), found);
    Cursor::new(within.clone())
        .step(pattern, subject, anchoring, make)
        .unwrap_or_else(Owned::none)
}

fn match_once(pattern: &Py<Pattern>, arguments: Bounded, anchoring: Anchoring) -> PyResult {
    let (subject, within) = pattern.bounded(arguments)?;
    Ok(first_match(pattern, &subject, within, anchoring).into_object())
}

fn find_all(pattern: &Pattern, subject: &Subject, within: Range<usize>) -> Owned {
    let mut cursor = Cursor::new(within);
    let text = |found: &Found, group| subject.slice(found.group(group).unwrap_or(0..0));
    Owned::new_list(std::iter::from_fn(|| {
        cursor.step(
            pattern,
            subject,
            Anchoring::Anywhere,
            |found| match pattern.groups {
                0 | 1 => text(found, pattern.groups),
                groups => Owned::new_tuple((0..groups).map(|index| text(found, index + 1))),
            },
        )
    }))
}

fn scan(pattern: PyRef<Pattern>, arguments: Bounded) -> PyResult<Scanner> {
    let (subject, within) = pattern.bounded(arguments)?;
    Ok(Scanner {
        cursor: Cell::new(Some(Cursor::new(within.clone()))),
        pattern,
        subject,
        within,
    })
}

#[pyclass(
    with(Hashable, Comparable, Representable),
    flags(HAS_WEAKREF, DISALLOW_INSTANTIATION)
)]
impl Pattern {
    #[pymethod(name = "match")]
    fn match_start(zelf: &Py<Self>, arguments: Bounded) -> PyResult {
        match_once(zelf, arguments, Anchoring::AtStart)
    }

    #[pymethod]
    fn fullmatch(zelf: &Py<Self>, arguments: Bounded) -> PyResult {
        match_once(zelf, arguments, Anchoring::Whole)
    }

    #[pymethod]
    fn search(zelf: &Py<Self>, arguments: Bounded) -> PyResult {
        match_once(zelf, arguments, Anchoring::Anywhere)
    }

    #[pymethod]
    fn findall(&self, arguments: Bounded) -> PyResult {
        let (subject, within) = self.bounded(arguments)?;
        Ok(find_all(self, &subject, within).into_object())
    }

    #[pymethod]
    fn finditer(zelf: PyRef<Self>, arguments: Bounded) -> PyResult<Scanner> {
        scan(zelf, arguments)
    }

    #[pymethod]
    fn scanner(zelf: PyRef<Self>, arguments: Bounded) -> PyResult<Scanner> {
        scan(zelf, arguments)
    }

    #[pymethod]
    fn split(&self, arguments: Splitting) -> PyResult {
        let subject = self.subject(arguments.string)?;
        let (mut cursor, mut parts, mut last) = (Cursor::new(0..subject.length()), Vec::new(), 0);
        for _ in 0..allowed(arguments.maxsplit) {
            let take = |found: &Found| {
                parts.push(subject.slice(last..found.span.start));
                parts.extend((1..=self.groups).map(|group| {
                    found
                        .group(group)
                        .map_or_else(Owned::none, |span| subject.slice(span))
                }));
                last = found.span.end;
            };
            if cursor
                .step(self, &subject, Anchoring::Anywhere, take)
                .is_none()
            {
                break;
            }
        }
        parts.push(subject.slice(last..cursor.end));
        Ok(Owned::new_list(parts.into_iter()).into_object())
    }

    #[pymethod]
    fn sub(zelf: &Py<Self>, arguments: Replacing) -> PyResult {
        Self::subn(zelf, arguments).map(|(result, _)| result)
    }

    #[pymethod]
    fn subn(zelf: &Py<Self>, arguments: Replacing) -> PyResult<(PyObjectRef, usize)> {
        replace(
            zelf,
            &zelf.subject(arguments.string)?,
            &arguments.repl,
            allowed(arguments.count),
        )
    }

    #[pygetset]
    fn pattern(&self) -> PyResult {
        self.host.get_attr("pattern", vm())
    }

    #[pygetset]
    fn flags(&self) -> PyResult {
        self.host.get_attr("flags", vm())
    }

    #[pygetset]
    fn groups(&self) -> usize {
        self.groups
    }

    #[pygetset]
    fn groupindex(&self) -> PyResult {
        Value::of(vm().ctx.types.mappingproxy_type)
            .object()
            .call((self.numbers.clone(),), vm())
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

impl Hashable for Pattern {
    fn hash(zelf: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyHash> {
        zelf.host.hash(vm)
    }
}

impl Comparable for Pattern {
    fn cmp(
        zelf: &Py<Self>,
        other: &PyObject,
        op: PyComparisonOp,
        vm: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        op.eq_only(|| match other.downcast_ref::<Self>() {
            Some(other) => vm
                .bool_eq(&zelf.host, &other.host)
                .map(PyComparisonValue::Implemented),
            None => Ok(PyComparisonValue::NotImplemented),
        })
    }
}

impl Representable for Pattern {
    fn repr(zelf: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        zelf.host.repr(vm)
    }
}

#[pyclass(module = "_sre", name = "SRE_Scanner")]
#[derive(Debug, PyPayload)]
pub(super) struct Scanner {
    pattern: PyRef<Pattern>,
    subject: Subject,
    within: Range<usize>,
    /// None once a step has failed.
    cursor: Cell<Option<Cursor>>,
}

// SAFETY: it reports one reference that it owns. A subject of a subclass may refer back.
#[expect(unsafe_code)]
unsafe impl Traverse for Scanner {
    fn traverse(&self, visit: &mut TraverseFn<'_>) {
        visit(&self.subject.object);
    }
}

impl Scanner {
    fn step(&self, anchoring: Anchoring) -> Option<PyObjectRef> {
        let mut cursor = self.cursor.take()?;
        let make =
            |found: &Found| Match::of(&self.pattern, &self.subject, self.within.clone(), found);
        let found = cursor.step(&self.pattern, &self.subject, anchoring, make)?;
        self.cursor.set(Some(cursor));
        Some(found.into_object())
    }
}

#[pyclass(with(IterNext, Iterable), flags(DISALLOW_INSTANTIATION))]
impl Scanner {
    #[pymethod(name = "match")]
    fn match_start(&self) -> Option<PyObjectRef> {
        self.step(Anchoring::AtStart)
    }

    #[pymethod]
    fn search(&self) -> Option<PyObjectRef> {
        self.step(Anchoring::Anywhere)
    }

    #[pygetset]
    fn pattern(&self) -> PyRef<Pattern> {
        self.pattern.clone()
    }
}

impl SelfIter for Scanner {}

impl IterNext for Scanner {
    fn next(zelf: &Py<Self>, _: &VirtualMachine) -> PyResult<PyIterReturn> {
        Ok(zelf
            .search()
            .map_or(PyIterReturn::StopIteration(None), PyIterReturn::Return))
    }
}

/// An exact string, and what is left of it from a position that may be missing.
#[inline(always)]
fn plain_subject(pattern: Value, string: Value, start: Value) -> Option<(Subject, Range<usize>)> {
    let is_plain = !string.is_null()
        && string.class() == heap().classes.str
        && pattern.cast::<Pattern>().is_for_strings == Some(true);
    let subject = is_plain.then(|| Subject::of_string(string))??;
    let (start, length) = (
        if start.is_null() {
            0
        } else {
            start.int()?.max(0) as usize
        },
        subject.length(),
    );
    Some((subject, start.min(length)..length))
}

fn try_once(pattern: Value, string: Value, start: Value, anchoring: Anchoring) -> Option<Owned> {
    plain_subject(pattern, string, start)
        .map(|(subject, within)| first_match(pattern.cast(), &subject, within, anchoring))
}

helpers! {
    MATCH(pattern: Value, string: Value, start: Value) -> Option<Owned>, Reads => try_once(pattern, string, start, Anchoring::AtStart);
    MATCH_WHOLE(pattern: Value, string: Value, start: Value) -> Option<Owned>, Reads => try_once(pattern, string, start, Anchoring::Whole);
    SEARCH(pattern: Value, string: Value, start: Value) -> Option<Owned>, Reads => try_once(pattern, string, start, Anchoring::Anywhere);
    FIND_ALL(pattern: Value, string: Value, start: Value) -> Option<Owned>, Reads =>
        plain_subject(pattern, string, start).map(|(subject, within)| find_all(pattern.cast::<Pattern>(), &subject, within));
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_sre", "Pattern.match")
        .helper(&MATCH)
        .optional(1),
    Builtin::new("_sre", "Pattern.fullmatch")
        .helper(&MATCH_WHOLE)
        .optional(1),
    Builtin::new("_sre", "Pattern.search")
        .helper(&SEARCH)
        .optional(1),
    Builtin::new("_sre", "Pattern.findall")
        .helper(&FIND_ALL)
        .optional(1),
];
