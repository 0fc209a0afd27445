//! `sub`, and the templates of replacements.

use std::ops::Range;

use retic_interp::calls::call::call;
use retic_object::{Value, vm};
use retic_regex::{Anchoring, Found};
use rustpython_vm::builtins::{PyStr, PyTuple};
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult, TryFromBorrowedObject};

use super::matched::Match;
use super::pattern::{Cursor, Pattern};
use super::subject::Subject;

/// Adds the bytes of a replacement, which must be of the subject's kind.
fn append(subject: &Subject, piece: &PyObject, output: &mut Vec<u8>) -> PyResult<()> {
    let is_done = match subject.is_string() {
        true => piece
            .downcast_ref::<PyStr>()
            .map(|text| output.extend_from_slice(text.as_bytes())),
        false => PyBuffer::try_from_borrowed_object(vm(), piece)
            .ok()
            .map(|buffer| buffer.append_to(output)),
    };
    let wanted = if subject.is_string() {
        "str instance"
    } else {
        "a bytes-like object"
    };
    is_done.ok_or_else(|| {
        vm().new_type_error(format!("expected {wanted}, {} found", piece.class().name()))
    })
}

/// Literal bytes, each but the last with the number of a group to follow.
pub(super) struct Template(Vec<(Vec<u8>, Option<usize>)>);

impl Template {
    pub fn new(pattern: &Py<Pattern>, subject: &Subject, source: &PyObject) -> PyResult<Self> {
        let (vm, mut bytes) = (vm(), Vec::new());
        append(subject, source, &mut bytes)?;
        if !bytes.contains(&b'\\') {
            return Ok(Self(vec![(bytes, None)]));
        }
        let parts = vm.call_method(
            &*vm.import("re", 0)?,
            "_compile_template",
            (pattern.to_owned(), subject.build(bytes).into_object()),
        )?;
        let parts = parts.try_downcast::<PyTuple>(vm)?;
        let read = |pair: &[PyObjectRef]| {
            let (mut literal, group) = (
                Vec::new(),
                pair.get(1)
                    .map(|number| number.try_to_value::<usize>(vm))
                    .transpose()?,
            );
            append(subject, &pair[0], &mut literal)?;
            match group.is_some_and(|number| number > pattern.groups) {
                true => Err(vm.new_index_error("no such group")),
                false => Ok((literal, group)),
            }
        };
        parts.chunks(2).map(read).collect::<PyResult<_>>().map(Self)
    }

    pub fn expand(
        &self,
        subject: &Subject,
        span: impl Fn(usize) -> Option<Range<usize>>,
        output: &mut Vec<u8>,
    ) {
        for (literal, group) in &self.0 {
            output.extend_from_slice(literal);
            if let Some(span) = group.and_then(&span) {
                subject.copy(span, output);
            }
        }
    }
}

/// The subject with at most so many matches replaced, and how many were.
pub(super) fn replace(
    pattern: &Py<Pattern>,
    subject: &Subject,
    replacement: &PyObject,
    most: usize,
) -> PyResult<(PyObjectRef, usize)> {
    let template = (!replacement.is_callable())
        .then(|| Template::new(pattern, subject, replacement))
        .transpose()?;
    let (length, mut output, mut last, mut count) = (subject.length(), Vec::new(), 0, 0);
    let mut cursor = Cursor::new(0..length);
    while count < most {
        let take = |found: &Found| {
            subject.copy(
                std::mem::replace(&mut last, found.span.end)..found.span.start,
                &mut output,
            );
            template.iter().for_each(|template| {
                template.expand(subject, |number| found.group(number), &mut output)
            });
            template
                .is_none()
                .then(|| Match::of(pattern, subject, 0..length, found))
        };
        let Some(matched) = cursor.step(pattern, subject, Anchoring::Anywhere, take) else {
            break;
        };
        if let Some(matched) = matched {
            let piece =
                call(Value::of(replacement), &[matched.value()], Value::NULL)?.into_object();
            (!vm().is_none(&piece))
                .then(|| append(subject, &piece, &mut output))
                .transpose()?;
        }
        count += 1;
    }
    subject.copy(last..length, &mut output);
    Ok((subject.build(output).into_object(), count))
}
