//! Exceptions and traceback entries that are records, because the host takes long to make them.

use std::cell::OnceCell;

use rustpython_vm::builtins::{PyBaseException, PyTraceback, PyType};
use rustpython_vm::{AsObject, Py, PyPayload};

use crate::heap::{heap, vm};
use crate::layout::Words;
use crate::pool::Kind;
use crate::{Address, Field, Owned, Pool, Space, Value};

#[derive(Default)]
pub(crate) struct State {
    layout: OnceCell<Option<ExceptionLayout>>,
    tracebacks: OnceCell<&'static Pool>,
}

/// The fields of an exception that has no more payload than `BaseException`.
#[derive(Clone, Copy)]
pub struct ExceptionLayout {
    pub arguments: Field,
    /// The word of `__suppress_context__`, which a new record must clear.
    pub suppresses: Field,
    references: [i32; 4],
}

impl ExceptionLayout {
    /// `None` if the host's exceptions are not understood.
    pub fn get() -> Option<Self> {
        *heap().exceptions.layout.get_or_init(Self::probe)
    }

    fn probe() -> Option<Self> {
        let new = || vm().new_exception_empty(vm().ctx.exceptions.exception_type.to_owned());
        let (sample, cause, context) = (new(), new(), new());
        sample.set___cause__(Some(cause.clone()));
        sample.set___context__(Some(context.clone()));
        let words = Words::payload(&*sample);
        let find = |object: Value| words.find("a part of an exception", object.bits()).ok();
        let [arguments, cause, context] = [
            Value::of(&sample.args()),
            Value::of(&cause),
            Value::of(&context),
        ]
        .map(find);
        let (arguments, cause, context) = (arguments?, cause?, context?);
        // The three links have the same type, so they lie side by side. The flag comes last.
        let traceback = 2 * cause - context;
        let suppresses = words.offsets().next_back()?;
        (words.at(suppresses) as u8 == 1 && words.has(traceback) && words.at(traceback) == 0)
            .then_some(Self {
                arguments: Field::object(arguments, Space::Host),
                suppresses: Field::word(suppresses, Space::Host),
                references: [traceback, cause, context, arguments],
            })
    }

    /// A new pool for a class with this layout. It keeps the class alive for ever.
    pub fn new_pool(self, class: &Py<PyType>) -> &'static Pool {
        let sample = vm().new_exception_empty(vm().ctx.exceptions.exception_type.to_owned());
        Value::of(class).retain().leak();
        Pool::blank(
            sample.as_object(),
            class,
            size_of::<PyBaseException>(),
            Kind::Rich,
            self.references.into(),
            &heap().layout,
        )
        .register()
    }
}

fn traceback_pool(pattern: &PyTraceback) -> &'static Pool {
    let sample = PyTraceback::new(None, pattern.frame.clone(), 0, pattern.lineno);
    let sample = sample.into_ref(&vm().ctx);
    let offset = |place: u64| (place - Value::of(&sample).bits()) as i32;
    let references = vec![
        offset(sample.next.data_ptr() as u64),
        offset(Address::of(&sample.frame).bits()),
    ];
    Pool::blank(
        sample.as_object(),
        sample.class(),
        size_of::<PyTraceback>(),
        Kind::Plain,
        references,
        &heap().layout,
    )
    .register()
}

impl Owned {
    pub fn new_traceback(entry: PyTraceback) -> Self {
        let pools = &heap().exceptions.tracebacks;
        let pool = pools.get_or_init(|| traceback_pool(&entry));
        // SAFETY: a free record has room for an entry, and holds no references.
        unsafe {
            let record = pool.allocate();
            record.payload::<PyTraceback>().write(entry);
            record
        }
    }
}
