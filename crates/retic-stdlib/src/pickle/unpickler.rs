//! `Unpickler`, `load` and `loads`.

use std::cell::{Cell, RefCell};

use retic_native::arguments::{Arguments, count, unless_none};
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::iteration::start;
use retic_native::references::Held;
use retic_native::{is_true, owns};
use retic_object::vm;
use rustpython_vm::builtins::PyTypeRef;
use rustpython_vm::class::StaticType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, Initializer};
use rustpython_vm::{
    AsObject, Py, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::input::{File, Input, to_bytes};
use super::loading::Loader;
use super::memo::{Entry, Memo};
use super::{call_support, rebuilding, unpickling_error};

/// Reads pickles from a binary file.
#[pyclass(module = "_pickle", name = "Unpickler", traverse = "manual")]
#[derive(Debug, Default, PyPayload)]
pub(super) struct Unpickler {
    read: Held,
    read_line: Held,
    peek: Held,
    /// An iterator over the buffers that are out of band.
    pub buffers: Held,
    pub memo: Memo,
    /// That of the pickle that is being read.
    pub protocol: Cell<u8>,
    fixes_imports: Cell<bool>,
    /// The encoding and the error handler for the strings of Python 2, where they are given.
    decoding: RefCell<[Option<String>; 2]>,
}

owns!(Unpickler: read, read_line, peek, buffers, memo);

#[pyclass(with(Constructor, Initializer), flags(BASETYPE, HAS_DICT))]
impl Unpickler {
    /// Takes the options, and gives the argument before them.
    fn set_up(&self, given: Arguments, first: &str) -> PyResult {
        let ([source], [_, fixes_imports, encoding, errors, buffers]) = given.named(
            [first],
            ["*", "fix_imports", "encoding", "errors", "buffers"],
        )?;
        let text = |given: Option<PyObjectRef>| given.map(|it| it.try_into_value(vm())).transpose();
        self.fixes_imports
            .set(fixes_imports.map_or(Ok(true), is_true)?);
        self.decoding.replace([text(encoding)?, text(errors)?]);
        self.buffers
            .replace(unless_none(buffers).map(|it| start(&it)).transpose()?);
        self.memo.clear();
        Ok(source)
    }

    fn open(&self, given: Arguments) -> PyResult<()> {
        let file = self.set_up(given, "file")?;
        let method = |name: &'static str| vm().get_attribute_opt(file.clone(), name);
        let Some((read, read_line)) = method("read")?.zip(method("readline")?) else {
            return Err(vm().new_type_error("file must have 'read' and 'readline' attributes"));
        };
        self.read.set(read);
        self.read_line.set(read_line);
        self.peek.replace(method("peek")?);
        Ok(())
    }

    /// What becomes of the bytes of a string of Python 2.
    pub fn old_string(&self, bytes: PyObjectRef) -> PyResult {
        let [encoding, errors] = self.decoding.borrow().clone();
        match encoding.as_deref().unwrap_or("ASCII") {
            "bytes" => Ok(bytes),
            encoding => vm().call_method(
                &bytes,
                "decode",
                (encoding, errors.as_deref().unwrap_or("strict")),
            ),
        }
    }
}

constructor!(Unpickler, |class, _| instantiate(
    class,
    Unpickler::default()
));

impl Initializer for Unpickler {
    type Args = FuncArgs;

    fn init(this: PyRef<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult<()> {
        this.open(Arguments::new("Unpickler", given))
    }
}

fn load_from_file(this: &Py<Unpickler>) -> PyResult {
    let Some((read, read_line)) = this.read.get().zip(this.read_line.get()) else {
        let class = this.class().slot_name();
        return Err(unpickling_error(format!(
            "Unpickler.__init__() was not called by {class}.__init__()"
        )));
    };
    let file = File {
        read,
        read_line,
        peek: this.peek.get(),
    };
    Loader::run(this, Input::new(vm().ctx.empty_bytes.clone(), Some(file)))
}

/// One that no Python code sees, and which so needs no dict.
fn private() -> PyRef<Unpickler> {
    PyRef::new_ref(
        Unpickler::default(),
        Unpickler::static_type().to_owned(),
        None,
    )
}

pub(super) fn load(given: FuncArgs) -> PyResult {
    let unpickler = private();
    unpickler.open(Arguments::new("load", given))?;
    load_from_file(&unpickler)
}

pub(super) fn loads(given: FuncArgs) -> PyResult {
    let unpickler = private();
    let data = unpickler.set_up(Arguments::new("loads", given), "")?;
    Loader::run(&unpickler, Input::new(to_bytes(data)?, None))
}

fn memo_entry(key: PyObjectRef, object: PyObjectRef) -> PyResult<Entry> {
    let index = count(&key, "memo key must be positive integers.")?;
    Ok(Entry {
        key: index,
        index,
        object,
    })
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Unpickler>| {
        class.query("load", load_from_file);
        class.method("find_class", |this, given| {
            let (names, []) = given.positional()?;
            rebuilding::find_global(names, this.protocol.get(), this.fixes_imports.get())
        });
        class.method("persistent_load", |_, given| -> PyResult {
            given.positional::<1, 0>()?;
            Err(unpickling_error(
                "A load persistent id instruction was encountered, but no persistent_load function was specified.",
            ))
        });
        class.query("_copy_memo", |this| this.memo.to_dict(|entry| entry.object));
        class.property(
            "memo",
            |this| call_support("_Memo", (this.to_owned(),)),
            |this, memo| this.memo.assign(memo, memo_entry),
        );
    })
}
