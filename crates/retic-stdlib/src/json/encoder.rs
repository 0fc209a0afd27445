//! Writing JSON. Without `make_encoder`, `json.dumps` would run a chain of generators.

use retic_interp::call;
use retic_native::iteration::for_each_item;
use retic_native::new_text;
use retic_object::{Native, Owned, Value, heap, vm};
use rustc_hash::FxHashSet;
use rustpython_vm::builtins::{
    PyDict, PyFloat, PyInt, PyList, PyStr, PyStrRef, PyTuple, PyTupleRef, PyType,
};
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::function::{ArgIntoBool, FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult, TryFromObject};

struct Settings {
    finds_cycles: bool,
    default: PyObjectRef,
    quote: PyObjectRef,
    indent: Option<PyStrRef>,
    key_separator: PyStrRef,
    item_separator: PyStrRef,
    sorts_keys: bool,
    skips_keys: bool,
    allows_nan: bool,
}

struct Encoder<'a> {
    settings: &'a Settings,
    text: Wtf8Buf,
    level: usize,
    /// The objects that are being written.
    open: FxHashSet<Value>,
}

/// The `repr` that a class gives, whatever a subclass does.
fn plain_repr(class: &Py<PyType>, value: Value) -> PyResult<PyStrRef> {
    class.slots.repr.load().expect("numbers have one")(&value.to_object(), vm())
}

/// Adds to an error where it was met.
fn noting(result: PyResult<()>, place: impl FnOnce() -> String) -> PyResult<()> {
    result.inspect_err(|error| {
        let note = format!("when serializing {}", place());
        vm().call_method(error.as_object(), "add_note", (note,))
            .ok();
    })
}

impl Encoder<'_> {
    /// The text of anything that is written as a number or a word.
    fn scalar(&self, value: Value) -> PyResult<Option<String>> {
        let types = &vm().ctx.types;
        Ok(Some(if let Some(int) = value.int() {
            int.to_string()
        } else if value == Value::none() {
            "null".into()
        } else if value.class() == heap().classes.bool {
            (value == Value::from_bool(true)).to_string()
        } else if value.downcast::<PyInt>().is_some() {
            plain_repr(types.int_type, value)?.to_string()
        } else if let Some(float) = value
            .float()
            .or(value.downcast::<PyFloat>().map(|it| it.to_f64()))
        {
            let text = plain_repr(types.float_type, value)?;
            match float {
                _ if float.is_finite() => text.to_string(),
                _ if !self.settings.allows_nan => {
                    let message =
                        format!("Out of range float values are not JSON compliant: {text}");
                    return Err(vm().new_value_error(message));
                }
                f64::INFINITY => "Infinity".into(),
                f64::NEG_INFINITY => "-Infinity".into(),
                _ => "NaN".into(),
            }
        } else {
            return Ok(None);
        }))
    }

    fn string(&mut self, string: Value) -> PyResult<()> {
        let (quote, text) = (Value::of(&self.settings.quote), string.cast::<PyStr>());
        let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
        let is_standard =
            Native::of(quote).is_some_and(|it| it.name().starts_with("encode_basestring"));
        if is_standard && text.as_bytes().iter().all(is_plain) {
            self.text.push_char('"');
            self.text.push_wtf8(text.as_wtf8());
            self.text.push_char('"');
        } else {
            let quoted = call(quote, &[string], Value::NULL)?.into_object();
            self.text
                .push_wtf8(quoted.try_downcast::<PyStr>(vm())?.as_wtf8());
        }
        Ok(())
    }

    fn new_line(&mut self) {
        if let Some(indent) = &self.settings.indent {
            self.text.push_char('\n');
            (0..self.level).for_each(|_| self.text.push_wtf8(indent.as_wtf8()));
        }
    }

    fn separate(&mut self, is_first: bool) {
        if !is_first {
            self.text.push_wtf8(self.settings.item_separator.as_wtf8());
        }
        self.new_line();
    }

    /// `write` says whether it has written any items.
    fn bracketed(
        &mut self,
        [open, close]: [char; 2],
        write: impl FnOnce(&mut Self) -> PyResult<bool>,
    ) -> PyResult<()> {
        self.text.push_char(open);
        self.level += 1;
        let has_items = write(self)?;
        self.level -= 1;
        if has_items {
            self.new_line();
        }
        self.text.push_char(close);
        Ok(())
    }

    fn items(&mut self, sequence: Value) -> PyResult<bool> {
        let mut count = 0;
        for_each_item(sequence, |item| {
            self.separate(count == 0);
            count += 1;
            noting(self.value(item.value()), || {
                format!("{} item {}", sequence.class_name(), count - 1)
            })
        })?;
        Ok(count > 0)
    }

    fn entries(&mut self, dict: Value) -> PyResult<bool> {
        let vm = vm();
        let pairs =
            match dict.class() == heap().classes.dict {
                true => {
                    let pairs = dict.cast::<PyDict>().items_vec().into_iter();
                    Owned::new_list(pairs.map(|(key, value)| {
                        Owned::new_tuple([key.into(), value.into()].into_iter())
                    }))
                }
                false => heap()
                    .classes
                    .list
                    .object()
                    .call((vm.call_method(dict.object(), "items", ())?,), vm)?
                    .into(),
            };
        if self.settings.sorts_keys {
            vm.call_method(pairs.object(), "sort", ())?;
        }
        let mut is_first = true;
        for_each_item(pairs.value(), |pair| {
            let Some([key, value]) = pair.downcast::<PyTuple>().map(|pair| pair.as_slice()) else {
                return Err(vm.new_value_error("items must return 2-tuples"));
            };
            let name = match key.downcastable::<PyStr>() {
                true => Some(Value::of(key).retain()),
                false => self
                    .scalar(Value::of(key))?
                    .map(|text| new_text(text.as_str().as_ref()).into()),
            };
            let Some(name) = name else {
                let message = format!(
                    "keys must be str, int, float, bool or None, not {}",
                    key.class().name()
                );
                return self
                    .settings
                    .skips_keys
                    .then_some(())
                    .ok_or_else(|| vm.new_type_error(message));
            };
            self.separate(std::mem::take(&mut is_first));
            self.string(name.value())?;
            self.text.push_wtf8(self.settings.key_separator.as_wtf8());
            noting(self.value(Value::of(value)), || {
                let key = key
                    .repr(vm)
                    .map_or_else(|_| "?".into(), |text| text.to_string());
                format!("{} item {key}", dict.class_name())
            })
        })?;
        Ok(!is_first)
    }

    fn value(&mut self, value: Value) -> PyResult<()> {
        if value.downcast::<PyStr>().is_some() {
            return self.string(value);
        }
        if let Some(text) = self.scalar(value)? {
            self.text.push_str(&text);
            return Ok(());
        }
        if self.settings.finds_cycles && !self.open.insert(value) {
            return Err(vm().new_value_error("Circular reference detected"));
        }
        vm().with_recursion("while encoding a JSON object", || {
            if value.downcast::<PyList>().is_some() || value.downcast::<PyTuple>().is_some() {
                return self.bracketed(['[', ']'], |this| this.items(value));
            }
            if value.downcast::<PyDict>().is_some() {
                return self.bracketed(['{', '}'], |this| this.entries(value));
            }
            let substitute = call(Value::of(&self.settings.default), &[value], Value::NULL)?;
            noting(self.value(substitute.value()), || {
                format!("{} object", value.class_name())
            })
        })?;
        self.open.remove(&value);
        Ok(())
    }
}

fn read_settings(arguments: &[PyObjectRef]) -> PyResult<Settings> {
    let vm = vm();
    let [
        markers,
        default,
        quote,
        indent,
        key_separator,
        item_separator,
        sorts,
        skips,
        allows,
    ] = <&[PyObjectRef; 9]>::try_from(arguments)
        .cloned()
        .map_err(|_| vm.new_type_error("make_encoder() takes 9 positional arguments"))?;
    let flag = |flag| ArgIntoBool::try_from_object(vm, flag).map(bool::from);
    Ok(Settings {
        finds_cycles: !vm.is_none(&markers),
        default,
        quote,
        indent: vm
            .option_if_none(indent)
            .map(|it| it.try_downcast(vm))
            .transpose()?,
        key_separator: key_separator.try_downcast(vm)?,
        item_separator: item_separator.try_downcast(vm)?,
        sorts_keys: flag(sorts)?,
        skips_keys: flag(skips)?,
        allows_nan: flag(allows)?,
    })
}

/// Takes the arguments of `make_encoder` as its receiver, where the collector can see them.
fn encode(settings: PyTupleRef, value: PyObjectRef, level: usize) -> PyResult {
    let mut encoder = Encoder {
        settings: &read_settings(&settings)?,
        text: Wtf8Buf::new(),
        level,
        open: FxHashSet::default(),
    };
    encoder.value(Value::of(&value))?;
    Ok(Owned::new_tuple([Owned::new_str(encoder.text)].into_iter()).into_object())
}

pub(super) fn make_encoder(arguments: FuncArgs) -> PyResult {
    const ENCODE: &PyMethodDef =
        &PyMethodDef::new_const("encode", encode, PyMethodFlags::empty(), None);
    read_settings(&arguments.args)?;
    let settings = vm().ctx.new_tuple(arguments.args).into();
    Ok(ENCODE.build_bound_function(&vm().ctx, settings).into())
}
