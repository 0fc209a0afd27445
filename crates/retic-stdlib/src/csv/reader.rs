//! What `csv.reader` returns.

use std::cell::{Cell, RefCell};

use retic_native::iteration::{END, Step, start, unless_ended};
use retic_native::references::Held;
use retic_native::{iterator, owns};
use retic_object::{Owned, Value};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{IterNext, Iterable};
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyResult, pyclass};

use super::dialect::Dialect;
use super::parser::Parser;
use super::{error, split_first};

#[pyclass(module = "_csv", name = "reader", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Reader {
    lines: Held,
    dialect: Held,
    line_number: Cell<usize>,
    /// The parser's buffer, between records.
    buffer: RefCell<Wtf8Buf>,
    /// The number of fields in the last record.
    width: Cell<usize>,
}

owns!(Reader: lines, dialect);
iterator!(Reader);

pub(super) fn new(given: FuncArgs) -> PyResult<Reader> {
    let (iterable, options) = split_first("reader", given)?;
    Ok(Reader {
        lines: Held::new(start(&iterable)?),
        dialect: Held::new(PyObjectRef::from(Dialect::from_options(options)?)),
        line_number: Cell::new(0),
        buffer: RefCell::default(),
        width: Cell::new(0),
    })
}

#[pyclass(with(IterNext, Iterable), flags(DISALLOW_INSTANTIATION))]
impl Reader {
    fn step(&self) -> Step {
        let (dialect, mut buffer) = (self.dialect.or_end()?, self.buffer.take());
        let dialect = dialect.downcast_ref::<Dialect>().ok_or(END)?;
        let mut parser = Parser::new(dialect, &mut buffer, self.width.get());
        loop {
            let Some(line) = unless_ended(self.lines.next())? else {
                if parser.end_input()? {
                    break;
                }
                return Err(END);
            };
            let text = line.downcast_ref::<PyStr>().ok_or_else(|| {
                error(format!(
                    "iterator should return strings, not {} (the file should be opened in text mode)",
                    line.class().name()
                ))
            })?;
            self.line_number.set(self.line_number.get() + 1);
            if parser.read_line(text.as_wtf8())? {
                break;
            }
        }
        let fields = parser.into_fields();
        self.buffer.replace(buffer);
        self.width.set(fields.len());
        Ok(Owned::new_list(fields.iter().map(|field| Value::of(field).retain())).into_object())
    }

    #[pygetset]
    fn dialect(&self) -> Option<PyObjectRef> {
        self.dialect.get()
    }

    #[pygetset]
    fn line_num(&self) -> usize {
        self.line_number.get()
    }
}
