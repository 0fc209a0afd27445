//! `Pickler`, `dump` and `dumps`.

use std::cell::Cell;

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::references::Held;
use retic_native::{is_true, owns};
use retic_object::{Native, Value, vm};
use rustpython_vm::builtins::{PyTuple, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, Initializer};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::memo::{Entry, Memo};
use super::output::Output;
use super::saving::{Hooks, Saver};
use super::{HIGHEST_PROTOCOL, call_support, pickling_error};

const OPTIONS: [&str; 4] = ["protocol", "*", "fix_imports", "buffer_callback"];

/// Writes pickles to a binary file.
#[pyclass(module = "_pickle", name = "Pickler", traverse = "manual")]
#[derive(Debug, Default, PyPayload)]
pub(super) struct Pickler {
    /// The file's method.
    write: Held,
    buffer_callback: Held,
    memo: Memo,
    protocol: Cell<u8>,
    fixes_imports: Cell<bool>,
}

owns!(Pickler: write, buffer_callback, memo);

#[pyclass(with(Constructor, Initializer), flags(BASETYPE, HAS_DICT))]
impl Pickler {
    fn set_up(&self, file: Option<PyObjectRef>, options: [Option<PyObjectRef>; 3]) -> PyResult<()> {
        let (vm, [protocol, fixes_imports, callback]) = (vm(), options);
        let protocol = unless_none(protocol).map_or(Ok(-1), |protocol| size(&protocol))?;
        if protocol > isize::from(HIGHEST_PROTOCOL) {
            return Err(
                vm.new_value_error(format!("pickle protocol must be <= {HIGHEST_PROTOCOL}"))
            );
        }
        self.protocol
            .set(protocol.try_into().unwrap_or(HIGHEST_PROTOCOL));
        self.fixes_imports
            .set(fixes_imports.map_or(Ok(true), is_true)?);
        self.memo.clear();
        self.buffer_callback.clear();
        if let Some(callback) = unless_none(callback) {
            if self.protocol.get() < 5 {
                return Err(vm.new_value_error("buffer_callback needs protocol >= 5"));
            }
            self.buffer_callback.set(callback);
        }
        if let Some(file) = file {
            let write = vm.get_attribute_opt(file, "write")?;
            self.write
                .set(write.ok_or_else(|| vm.new_type_error("file must have a 'write' attribute"))?);
        }
        Ok(())
    }

    fn save(&self, object: &PyObject, hooks: Hooks, is_fast: bool) -> PyResult<Vec<u8>> {
        let saver = Saver {
            output: Output::new(self.write.get()),
            memo: (!is_fast).then_some(&self.memo),
            protocol: self.protocol.get(),
            fixes_imports: self.fixes_imports.get(),
            buffer_callback: self.buffer_callback.get(),
            hooks,
            depth: 0,
        };
        saver.run(object)
    }
}

constructor!(Pickler, |class, _| instantiate(class, Pickler::default()));

impl Initializer for Pickler {
    type Args = FuncArgs;

    fn init(this: PyRef<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult<()> {
        let [protocol, _, fixes_imports, callback] = OPTIONS;
        let given = Arguments::new("Pickler", given);
        let ([file], options) = given.named(["file"], [protocol, fixes_imports, callback])?;
        this.set_up(Some(file), options)
    }
}

fn save_once(
    object: &PyObject,
    file: Option<PyObjectRef>,
    options: [Option<PyObjectRef>; 4],
) -> PyResult<Vec<u8>> {
    let (pickler, [protocol, _, fixes_imports, callback]) = (Pickler::default(), options);
    pickler.set_up(file, [protocol, fixes_imports, callback])?;
    pickler.save(object, Hooks::default(), false)
}

pub(super) fn dump(given: FuncArgs) -> PyResult<()> {
    let ([object, file], options) =
        Arguments::new("dump", given).named(["obj", "file"], OPTIONS)?;
    save_once(&object, Some(file), options).map(drop)
}

pub(super) fn dumps(given: FuncArgs) -> PyResult<Vec<u8>> {
    let ([object], options) = Arguments::new("dumps", given).named(["obj"], OPTIONS)?;
    save_once(&object, None, options)
}

fn dump_with_hooks(this: &Py<Pickler>, given: Arguments) -> PyResult<()> {
    let ([object], []) = given.positional()?;
    if this.write.is_empty() {
        let class = this.class().slot_name();
        return Err(pickling_error(format!(
            "Pickler.__init__() was not called by {class}.__init__()"
        )));
    }
    let attribute = |name: &'static str| vm().get_attribute_opt(this.to_owned().into(), name);
    let is_default = |hook: &PyObjectRef| {
        Native::of(Value::of(hook)).is_some_and(|it| it.name() == "persistent_id")
    };
    let hooks = Hooks {
        persistent_id: attribute("persistent_id")?.filter(|hook| !is_default(hook)),
        reducer_override: attribute("reducer_override")?,
        dispatch_table: attribute("dispatch_table")?,
    };
    let is_fast = attribute("fast")?.map_or(Ok(false), is_true)?;
    this.save(&object, hooks, is_fast).map(drop)
}

fn memo_entry(_: PyObjectRef, pair: PyObjectRef) -> PyResult<Entry> {
    let Some([index, object]) = pair.downcast_ref::<PyTuple>().map(|pair| pair.as_slice()) else {
        return Err(vm().new_type_error("'memo' values must be 2-item tuples"));
    };
    Ok(Entry {
        key: object.get_id(),
        index: index.try_to_value(vm())?,
        object: object.clone(),
    })
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Pickler>| {
        class.method("dump", dump_with_hooks);
        class.method("persistent_id", |_, given| {
            given.positional::<1, 0>().map(drop)
        });
        class.query("clear_memo", |this| {
            this.memo.clear();
            Ok(())
        });
        class.query("_copy_memo", |this| {
            this.memo
                .to_dict(|it| vm().new_pyobj((it.index, it.object)))
        });
        class.property(
            "memo",
            |this| call_support("_Memo", (this.to_owned(),)),
            |this, memo| this.memo.assign(memo, memo_entry),
        );
        class.getter("bin", |this| Ok(u8::from(this.protocol.get() > 0)));
        class.constant("fast", vm().new_pyobj(0));
    })
}
