//! The values that pass between Rust and Python. They are copied, so neither side shares the other's.

use retic_object::vm;
use rustpython_vm::builtins::{PyBytes, PyDict, PyFloat, PyInt, PyList, PyStr, PyTuple};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

/// A container that holds itself nests deeper than this.
const DEPTH_LIMIT: usize = 500;

/// Plain Python data.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    None,
    Bool(bool),
    /// A larger Python int raises `OverflowError` on its way to Rust.
    Int(i64),
    Float(f64),
    Str(String),
    Bytes(Vec<u8>),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    /// The items, in order.
    Dict(Vec<(Value, Value)>),
}

macro_rules! conversions {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

conversions!(bool => Bool, i32 => Int, i64 => Int, f64 => Float, &str => Str, String => Str);

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl Value {
    pub(crate) fn to_python(&self) -> PyResult {
        let vm = vm();
        let all = |items: &[Self]| {
            items
                .iter()
                .map(Self::to_python)
                .collect::<PyResult<Vec<_>>>()
        };
        Ok(match self {
            Self::None => vm.ctx.none(),
            Self::Bool(value) => vm.new_pyobj(*value),
            Self::Int(value) => vm.new_pyobj(*value),
            Self::Float(value) => vm.new_pyobj(*value),
            Self::Str(text) => vm.new_pyobj(text.as_str()),
            Self::Bytes(bytes) => vm.ctx.new_bytes(bytes.clone()).into(),
            Self::List(items) => vm.ctx.new_list(all(items)?).into(),
            Self::Tuple(items) => vm.ctx.new_tuple(all(items)?).into(),
            Self::Dict(items) => {
                let dict = vm.ctx.new_dict();
                for (key, value) in items {
                    dict.set_item(&*key.to_python()?, value.to_python()?, vm)?;
                }
                dict.into()
            }
        })
    }

    pub(crate) fn from_python(object: &PyObjectRef) -> PyResult<Self> {
        Self::copy(object, 0)
    }

    fn copy(object: &PyObjectRef, depth: usize) -> PyResult<Self> {
        let vm = vm();
        if depth > DEPTH_LIMIT {
            return Err(vm.new_value_error(format!(
                "data nested over {DEPTH_LIMIT} deep cannot be passed to Rust"
            )));
        }
        let copy = |item: &PyObjectRef| Self::copy(item, depth + 1);
        Ok(if vm.is_none(object) {
            Self::None
        } else if object.class().is(vm.ctx.types.bool_type) {
            Self::Bool(object.is(&vm.ctx.true_value))
        } else if let Some(int) = object.downcast_ref::<PyInt>() {
            Self::Int(int.try_to_primitive(vm)?)
        } else if let Some(float) = object.downcast_ref::<PyFloat>() {
            Self::Float(float.to_f64())
        } else if let Some(text) = object.downcast_ref::<PyStr>() {
            let complaint = || vm.new_value_error("a str with surrogates cannot be passed to Rust");
            Self::Str(text.to_str().ok_or_else(complaint)?.to_owned())
        } else if let Some(bytes) = object.downcast_ref::<PyBytes>() {
            Self::Bytes(bytes.as_bytes().to_vec())
        } else if let Some(list) = object.downcast_ref::<PyList>() {
            Self::List(
                list.borrow_vec()
                    .iter()
                    .map(copy)
                    .collect::<PyResult<_>>()?,
            )
        } else if let Some(tuple) = object.downcast_ref::<PyTuple>() {
            Self::Tuple(tuple.iter().map(copy).collect::<PyResult<_>>()?)
        } else if let Some(dict) = object.downcast_ref::<PyDict>() {
            let items = dict.items_vec().into_iter();
            Self::Dict(
                items
                    .map(|(key, value)| Ok((copy(&key)?, copy(&value)?)))
                    .collect::<PyResult<_>>()?,
            )
        } else {
            let class = object.class().name();
            return Err(
                vm.new_type_error(format!("a value of class {class} cannot be passed to Rust"))
            );
        })
    }
}
