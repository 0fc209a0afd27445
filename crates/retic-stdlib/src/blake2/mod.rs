//! `_blake2`, with the keys, sizes and other parameters that the host's lacks.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use retic_native::arguments::Arguments;
use retic_native::is_true;
use retic_native::module::{Module, add_class};
use retic_object::vm;
use rustpython_vm::builtins::{PyModule, PyType};
use rustpython_vm::class::{PyClassDef, PyClassImpl};
use rustpython_vm::function::{ArgBytesLike, FuncArgs};
use rustpython_vm::types::Constructor;
use rustpython_vm::{Py, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass};

pub(crate) const MODULE: Module = Module {
    name: "_blake2",
    doc: "The BLAKE2 hash functions.",
    functions: &[],
    fill: |_, module| {
        Wide::add_to(module)?;
        Narrow::add_to(module)
    },
};

const PARAMETERS: [&str; 15] = [
    "data",
    "*",
    "digest_size",
    "key",
    "salt",
    "person",
    "fanout",
    "depth",
    "leaf_size",
    "node_offset",
    "node_depth",
    "inner_size",
    "last_node",
    "usedforsecurity",
    "string",
];

fn number(
    name: &str,
    given: Option<PyObjectRef>,
    default: usize,
    range: RangeInclusive<usize>,
) -> PyResult<usize> {
    let Some(given) = given else {
        return Ok(default);
    };
    let number = usize::try_from(given.try_index(vm())?.as_bigint()).ok();
    number
        .filter(|number| range.contains(number))
        .ok_or_else(|| {
            vm().new_value_error(format!(
                "{name} must be between {} and {}",
                range.start(),
                range.end()
            ))
        })
}

fn bytes(name: &str, given: Option<PyObjectRef>, most: usize) -> PyResult<Vec<u8>> {
    let bytes = given.map_or(Ok(Vec::new()), |it| it.try_bytes_like(vm(), <[u8]>::to_vec))?;
    if bytes.len() > most {
        return Err(vm().new_value_error(format!("maximum {name} length is {most} bytes")));
    }
    Ok(bytes)
}

/// The two crates have the same interface, but share no trait.
macro_rules! hasher {
    ($class:ident, $name:tt, $library:ident, $offset_bits:literal) => {
        #[pyclass(module = "_blake2", name = $name)]
        #[derive(Debug, PyPayload)]
        struct $class(RefCell<$library::State>);

        impl Constructor for $class {
            type Args = FuncArgs;

            fn py_new(_: &Py<PyType>, given: FuncArgs, vm: &VirtualMachine) -> PyResult<Self> {
                use $library::{KEYBYTES, OUTBYTES, PERSONALBYTES, Params, SALTBYTES};
                let (
                    [],
                    [
                        data,
                        _,
                        size,
                        key,
                        salt,
                        person,
                        tree @ ..,
                        is_last,
                        _,
                        old_data,
                    ],
                ) = Arguments::new($name, given).named([], PARAMETERS)?;
                let [fanout, depth, leaf_size, offset, node_depth, inner_size] = tree;
                let most_offset = usize::MAX >> (64 - $offset_bits);
                let mut state = Params::new()
                    .hash_length(number("digest_size", size, OUTBYTES, 1..=OUTBYTES)?)
                    .key(&bytes("key", key, KEYBYTES)?)
                    .salt(&bytes("salt", salt, SALTBYTES)?)
                    .personal(&bytes("person", person, PERSONALBYTES)?)
                    .fanout(number("fanout", fanout, 1, 0..=255)? as u8)
                    .max_depth(number("depth", depth, 1, 1..=255)? as u8)
                    .max_leaf_length(number("leaf_size", leaf_size, 0, 0..=0xffff_ffff)? as u32)
                    .node_offset(number("node_offset", offset, 0, 0..=most_offset)? as u64)
                    .node_depth(number("node_depth", node_depth, 0, 0..=255)? as u8)
                    .inner_hash_length(number("inner_size", inner_size, 0, 0..=OUTBYTES)?)
                    .last_node(is_last.map_or(Ok(false), is_true)?)
                    .to_state();
                if let Some(data) = data.or(old_data) {
                    data.try_bytes_like(vm, |bytes| _ = state.update(bytes))?;
                }
                Ok(Self(state.into()))
            }
        }

        #[pyclass(with(Constructor))]
        impl $class {
            fn add_to(module: &Py<PyModule>) -> PyResult<()> {
                let (vm, class) = (vm(), Self::make_static_type());
                for (name, size) in [
                    ("SALT_SIZE", $library::SALTBYTES),
                    ("PERSON_SIZE", $library::PERSONALBYTES),
                    ("MAX_KEY_SIZE", $library::KEYBYTES),
                    ("MAX_DIGEST_SIZE", $library::OUTBYTES),
                ] {
                    class.set_attr(vm.ctx.intern_str(name), vm.new_pyobj(size));
                    let name = vm
                        .ctx
                        .intern_str(format!("{}_{name}", Self::NAME.to_uppercase()));
                    module.set_attr(name, vm.new_pyobj(size), vm)?;
                }
                add_class::<Self>(module)
            }

            #[pygetset]
            fn name(&self) -> &'static str {
                Self::NAME
            }

            #[pygetset]
            fn block_size(&self) -> usize {
                $library::BLOCKBYTES
            }

            #[pygetset]
            fn digest_size(&self) -> usize {
                self.digest().len()
            }

            #[pymethod]
            fn update(&self, data: ArgBytesLike) {
                self.0.borrow_mut().update(&data.borrow_buf());
            }

            #[pymethod]
            fn copy(&self) -> Self {
                Self(self.0.clone())
            }

            #[pymethod]
            fn digest(&self) -> Vec<u8> {
                self.0.borrow().finalize().as_bytes().to_vec()
            }

            #[pymethod]
            fn hexdigest(&self) -> String {
                self.0.borrow().finalize().to_hex().to_string()
            }
        }
    };
}

hasher!(Wide, "blake2b", blake2b_simd, 64);
hasher!(Narrow, "blake2s", blake2s_simd, 48);
