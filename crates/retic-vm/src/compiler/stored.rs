//! The form in which the cache keeps a module's code.
//!
//! Unlike `marshal` it loses nothing, and it lists each name once, so that each is interned once.
//! The list of names comes first, then the code. Numbers take seven bits to a byte.

use malachite_bigint::BigInt;
use retic_compile::{CodeObject as Compiled, Constant};
use retic_object::{Name, Owned, compact_instructions, vm};
use rustc_hash::FxHashMap;
use rustpython_compiler_core::OneIndexed;
use rustpython_vm::builtins::{PyCode, PyFrozenSet};
use rustpython_vm::bytecode::{CodeFlags, CodeObject};
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef};

use super::code::is_interned;

/// The first byte of each kind of constant.
mod tag {
    pub const NONE: u8 = 0;
    pub const ELLIPSIS: u8 = 1;
    pub const BOOLEAN: u8 = 2;
    pub const INTEGER: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const COMPLEX: u8 = 5;
    pub const NAME: u8 = 6;
    pub const TEXT: u8 = 7;
    pub const BYTES: u8 = 8;
    pub const TUPLE: u8 = 9;
    pub const FROZENSET: u8 = 10;
    pub const SLICE: u8 = 11;
    pub const CODE: u8 = 12;
}

#[derive(Default)]
struct Writer<'a> {
    bytes: Vec<u8>,
    names: Vec<&'a [u8]>,
    indices: FxHashMap<&'a [u8], usize>,
}

pub(super) fn encode(code: &Compiled) -> Vec<u8> {
    let (mut head, mut body) = (Writer::default(), Writer::default());
    body.code(code);
    head.list(&body.names, |head, name| head.block(name));
    [head.bytes, body.bytes].concat()
}

impl<'a> Writer<'a> {
    fn number(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn block(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.bytes.extend_from_slice(bytes);
    }

    fn list<'b, T>(&mut self, items: &'b [T], write: impl Fn(&mut Self, &'b T)) {
        self.number(items.len());
        items.iter().for_each(|item| write(self, item));
    }

    fn name(&mut self, name: &'a [u8]) {
        let index = *self.indices.entry(name).or_insert(self.names.len());
        if index == self.names.len() {
            self.names.push(name);
        }
        self.number(index);
    }

    fn tag(&mut self, tag: u8) -> &mut Self {
        self.bytes.push(tag);
        self
    }

    fn float(&mut self, float: f64) {
        self.bytes.extend(float.to_le_bytes());
    }

    fn constant(&mut self, constant: &'a Constant) {
        match constant {
            Constant::None => self.bytes.push(tag::NONE),
            Constant::Ellipsis => self.bytes.push(tag::ELLIPSIS),
            Constant::Boolean { value } => self.tag(tag::BOOLEAN).number(usize::from(*value)),
            Constant::Integer { value } => {
                self.tag(tag::INTEGER).block(&value.to_signed_bytes_le());
            }
            Constant::Float { value } => self.tag(tag::FLOAT).float(*value),
            Constant::Complex { value } => {
                self.tag(tag::COMPLEX).float(value.re);
                self.float(value.im);
            }
            Constant::Str { value } if is_interned(value) => {
                self.tag(tag::NAME).name(value.as_bytes());
            }
            Constant::Str { value } => self.tag(tag::TEXT).block(value.as_bytes()),
            Constant::Bytes { value } => self.tag(tag::BYTES).block(value),
            Constant::Tuple { elements } => self.tag(tag::TUPLE).list(elements, Self::constant),
            Constant::Frozenset { elements } => {
                self.tag(tag::FROZENSET).list(elements, Self::constant);
            }
            Constant::Slice { elements } => self.tag(tag::SLICE).list(&**elements, Self::constant),
            Constant::Code { code } => self.tag(tag::CODE).code(code),
        }
    }

    fn code(&mut self, code: &'a Compiled) {
        self.block(&code.instructions.original_bytes());
        for number in [
            code.flags.bits(),
            code.posonlyarg_count,
            code.arg_count,
            code.kwonlyarg_count,
            code.max_stackdepth,
        ] {
            self.number(number as usize);
        }
        self.number(code.first_line_number.map_or(0, OneIndexed::get));
        self.name(code.obj_name.as_bytes());
        self.name(code.qualname.as_bytes());
        self.list(&code.constants, Self::constant);
        for names in [&code.names, &code.varnames, &code.cellvars, &code.freevars] {
            self.list(names, |writer, name| writer.name(name.as_bytes()));
        }
        for table in [&code.localspluskinds, &code.linetable, &code.exceptiontable] {
            self.block(table);
        }
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    names: Vec<Name>,
    path: Name,
}

/// The code is compact. `path` becomes its `co_filename`.
pub(super) fn decode(bytes: &[u8], path: Name) -> Option<PyRef<PyCode>> {
    let mut reader = Reader {
        rest: bytes,
        names: Vec::new(),
        path,
    };
    reader.names = reader.list(|reader| Some(vm().ctx.intern_str(reader.text()?)))?;
    reader.code()
}

impl<'a> Reader<'a> {
    #[inline]
    fn number(&mut self) -> Option<usize> {
        let mut number = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = *self.rest.split_off_first()?;
            number |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn count(&mut self) -> Option<u32> {
        self.number()?.try_into().ok()
    }

    fn block(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.rest.split_off(..length)
    }

    fn text(&mut self) -> Option<&'a Wtf8> {
        Wtf8::from_bytes(self.block()?)
    }

    fn float(&mut self) -> Option<f64> {
        let bytes = self.rest.split_off(..size_of::<f64>())?;
        Some(f64::from_le_bytes(bytes.try_into().ok()?))
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let length = self.number()?;
        let mut items = Vec::with_capacity(length.min(self.rest.len()));
        for _ in 0..length {
            items.push(read(self)?);
        }
        Some(items)
    }

    fn name(&mut self) -> Option<Name> {
        let index = self.number()?;
        self.names.get(index).copied()
    }

    fn constant(&mut self) -> Option<PyObjectRef> {
        let (vm, context) = (vm(), &vm().ctx);
        Some(match *self.rest.split_off_first()? {
            tag::NONE => context.none(),
            tag::ELLIPSIS => context.ellipsis.clone().into(),
            tag::BOOLEAN => context.new_bool(self.number()? != 0).into(),
            tag::INTEGER => {
                (context.new_bigint(&BigInt::from_signed_bytes_le(self.block()?))).into()
            }
            tag::FLOAT => context.new_float(self.float()?).into(),
            tag::COMPLEX => Owned::from_complex(self.float()?, self.float()?).into_object(),
            tag::NAME => self.name()?.to_object(),
            tag::TEXT => context.new_str(self.text()?).into(),
            tag::BYTES => context.new_bytes(self.block()?.to_vec()).into(),
            tag::TUPLE => context.new_tuple(self.list(Self::constant)?).into(),
            tag::FROZENSET => {
                let set = PyFrozenSet::from_iter(vm, self.list(Self::constant)?);
                set.ok()?.into_pyobject(vm)
            }
            tag::SLICE => {
                let class = context.types.slice_type.as_object();
                class.call(self.list(Self::constant)?, vm).ok()?
            }
            tag::CODE => self.code()?.into(),
            _ => return None,
        })
    }

    /// The fields are read in the order in which they stand here.
    fn code(&mut self) -> Option<PyRef<PyCode>> {
        let code = CodeObject {
            instructions: compact_instructions(self.block()?)?,
            locations: Box::default(),
            flags: CodeFlags::from_bits_retain(self.count()?),
            posonlyarg_count: self.count()?,
            arg_count: self.count()?,
            kwonlyarg_count: self.count()?,
            max_stackdepth: self.count()?,
            first_line_number: OneIndexed::new(self.number()?),
            source_path: self.path,
            obj_name: self.name()?,
            qualname: self.name()?,
            constants: (self.list(Self::constant)?.into_iter().map(Into::into)).collect(),
            names: self.list(Self::name)?.into(),
            varnames: self.list(Self::name)?.into(),
            cellvars: self.list(Self::name)?.into(),
            freevars: self.list(Self::name)?.into(),
            localspluskinds: self.block()?.into(),
            linetable: self.block()?.into(),
            exceptiontable: self.block()?.into(),
        };
        Some(PyCode::new(code).into_ref(&vm().ctx))
    }
}
