//! The stack machine that runs a pickle.

use malachite_bigint::BigInt;
use retic_native::iteration::{next, unless_ended};
use retic_native::{call, new_text, new_tuple};
use retic_object::{Owned, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyByteArray, PySet, PyStr, PyType};
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult};

use super::input::Input;
use super::memo::Entry;
use super::opcode::*;
use super::rebuilding::{self, allocate, apply};
use super::unpickler::Unpickler;
use super::{HIGHEST_PROTOCOL, call_support, unpickling_error};

pub(super) struct Loader<'a> {
    unpickler: &'a Py<Unpickler>,
    input: Input,
    stack: Vec<PyObjectRef>,
    /// The heights of the stack at each mark. Nothing is taken from below the last.
    marks: Vec<usize>,
}

fn bytes_of(content: &[u8]) -> PyObjectRef {
    vm().ctx.new_bytes(content.to_vec()).into()
}

fn decoded(content: &[u8], encoding: &str) -> PyResult {
    vm().call_method(&bytes_of(content), "decode", (encoding,))
}

#[inline]
fn text_of(content: &[u8]) -> PyResult {
    // The codec words the error.
    Wtf8::from_bytes(content).map_or_else(|| decoded(content, "utf-8"), |text| Ok(new_text(text)))
}

fn int_of(int: i64) -> PyObjectRef {
    Owned::from_int(int).into_object()
}

fn long_of(content: &[u8]) -> PyObjectRef {
    vm().new_pyobj(BigInt::from_signed_bytes_le(content))
}

/// An int or a float from its text.
fn parsed(class: &Py<PyType>, line: &[u8]) -> PyResult {
    call(class.as_object(), [&bytes_of(line)])
}

impl<'a> Loader<'a> {
    pub fn run(unpickler: &'a Py<Unpickler>, input: Input) -> PyResult {
        let mut loader = Self {
            unpickler,
            input,
            stack: Vec::with_capacity(32),
            marks: Vec::new(),
        };
        unpickler.protocol.set(0);
        while loader.input.has(1)? {
            match loader.input.number::<1>()? as u8 {
                STOP => return loader.input.settle().and_then(|()| loader.pop()),
                opcode => loader.step(opcode)?,
            }
        }
        Err(vm().new_eof_error("Ran out of input"))
    }

    #[cold]
    fn underflow(&self) -> PyBaseExceptionRef {
        unpickling_error(if self.marks.is_empty() {
            "unpickling stack underflow"
        } else {
            "unexpected MARK found"
        })
    }

    /// Where the last so many objects start.
    #[inline]
    fn start_of(&self, count: usize) -> PyResult<usize> {
        let floor = self.marks.last().copied().unwrap_or(0);
        let start = self
            .stack
            .len()
            .checked_sub(count)
            .filter(|&start| start >= floor);
        start.ok_or_else(|| self.underflow())
    }

    #[inline]
    fn top(&self) -> PyResult<&PyObject> {
        Ok(&self.stack[self.start_of(1)?])
    }

    #[inline]
    fn pop(&mut self) -> PyResult {
        let last = self.start_of(1)?;
        Ok(self.stack.swap_remove(last))
    }

    fn pop_many(&mut self, count: usize) -> PyResult<Vec<PyObjectRef>> {
        let start = self.start_of(count)?;
        Ok(self.stack.drain(start..).collect())
    }

    fn pop_marked(&mut self) -> PyResult<Vec<PyObjectRef>> {
        let start = self
            .marks
            .pop()
            .ok_or_else(|| unpickling_error("could not find MARK"))?;
        Ok(self.stack.drain(start..).collect())
    }

    #[inline]
    fn put(&self, index: usize) -> PyResult<()> {
        let object = self.top()?.to_owned();
        self.unpickler.memo.insert(Entry {
            key: index,
            index,
            object,
        });
        Ok(())
    }

    #[inline]
    fn get(&self, index: usize) -> PyResult {
        let missing = || unpickling_error(format!("Memo value not found at index {index}"));
        self.unpickler.memo.object(index).ok_or_else(missing)
    }

    /// The index of the memo that an opcode has as its argument.
    #[inline]
    fn index(&mut self, opcode: u8) -> PyResult<usize> {
        match opcode {
            BINGET | BINPUT => self.input.number::<1>(),
            LONG_BINGET | LONG_BINPUT => self.input.number::<4>(),
            _ => retic_native::arguments::count(
                &*parsed(vm().ctx.types.int_type, self.input.line()?)?,
                "negative PUT argument",
            ),
        }
    }

    /// Runs the opcodes that change the stack or the objects on it, and passes on those that push one.
    #[inline]
    fn step(&mut self, opcode: u8) -> PyResult<()> {
        match opcode {
            MARK => self.marks.push(self.stack.len()),
            MEMOIZE => self.put(self.unpickler.memo.length())?,
            PUT | BINPUT | LONG_BINPUT => self.index(opcode).and_then(|index| self.put(index))?,
            POP if self.marks.last() != Some(&self.stack.len()) => drop(self.pop()?),
            POP | POP_MARK => drop(self.pop_marked()?),
            APPEND | APPENDS | SETITEM | SETITEMS | ADDITEMS => {
                let items = match opcode {
                    APPEND => self.pop_many(1)?,
                    SETITEM => self.pop_many(2)?,
                    _ => self.pop_marked()?,
                };
                match (self.top()?, opcode) {
                    _ if items.is_empty() => {}
                    (target, APPEND | APPENDS) => rebuilding::append(target, items)?,
                    (target, ADDITEMS) => rebuilding::add(target, items)?,
                    (target, _) => rebuilding::set_items(target, items)?,
                }
            }
            BUILD => self
                .pop()
                .and_then(|state| rebuilding::set_state(self.top()?, &state))?,
            FRAME => self
                .input
                .length::<8>()
                .and_then(|length| self.input.require(length))?,
            PROTO => match self.input.number::<1>()? as u8 {
                protocol @ ..=HIGHEST_PROTOCOL => self.unpickler.protocol.set(protocol),
                other => {
                    return Err(
                        vm().new_value_error(format!("unsupported pickle protocol: {other}"))
                    );
                }
            },
            _ => {
                let object = self.common_object(opcode)?;
                self.stack.push(object);
            }
        }
        Ok(())
    }

    #[inline]
    fn common_object(&mut self, opcode: u8) -> PyResult {
        let (vm, input) = (vm(), &mut self.input);
        Ok(match opcode {
            NONE => vm.ctx.none(),
            NEWTRUE | NEWFALSE => vm.new_pyobj(opcode == NEWTRUE),
            BININT1 => int_of(input.number::<1>()? as i64),
            BININT2 => int_of(input.number::<2>()? as i64),
            BININT => int_of((input.number::<4>()? as i32).into()),
            LONG1 => long_of(input.counted::<1>()?),
            BINFLOAT => {
                Owned::from_float(f64::from_bits((input.number::<8>()? as u64).swap_bytes()))
                    .into_object()
            }
            SHORT_BINUNICODE => text_of(input.counted::<1>()?)?,
            BINUNICODE => text_of(input.counted::<4>()?)?,
            SHORT_BINBYTES => bytes_of(input.counted::<1>()?),
            BINBYTES => bytes_of(input.counted::<4>()?),
            GET | BINGET | LONG_BINGET => self.index(opcode).and_then(|index| self.get(index))?,
            EMPTY_TUPLE => vm.ctx.empty_tuple.clone().into(),
            EMPTY_LIST => Owned::empty_list().into_object(),
            EMPTY_DICT => retic_native::new_dict(),
            TUPLE => new_tuple(self.pop_marked()?.iter()),
            TUPLE1..=TUPLE3 => {
                let start = self.start_of(usize::from(opcode - TUPLE1) + 1)?;
                let tuple = new_tuple(self.stack[start..].iter());
                self.stack.truncate(start);
                tuple
            }
            _ => self.other_object(opcode)?,
        })
    }

    fn other_object(&mut self, opcode: u8) -> PyResult {
        let (vm, types, input) = (vm(), &vm().ctx.types, &mut self.input);
        match opcode {
            REDUCE => self
                .pop()
                .and_then(|arguments| apply(&*self.pop()?, &arguments)),
            NEWOBJ | NEWOBJ_EX => {
                let named = (opcode == NEWOBJ_EX).then(|| self.pop()).transpose()?;
                self.pop()
                    .and_then(|positional| allocate(self.pop()?, &positional, named))
            }
            STACK_GLOBAL => {
                let names = self.pop_many(2)?;
                if !names
                    .iter()
                    .all(|name| name.downcast_ref_if_exact::<PyStr>(vm).is_some())
                {
                    return Err(unpickling_error("STACK_GLOBAL requires str"));
                }
                vm.call_method(self.unpickler.as_object(), "find_class", names)
            }
            GLOBAL => self.global("utf-8"),
            EXT1 | EXT2 | EXT4 => {
                let code = match opcode {
                    EXT1 => input.number::<1>()?,
                    EXT2 => input.number::<2>()?,
                    _ => input.number::<4>()?,
                };
                call_support(
                    "_extension",
                    (
                        code as i32,
                        self.unpickler.as_object().get_attr("find_class", vm)?,
                    ),
                )
            }
            BINPERSID => self.pop().and_then(|id| self.persistent(id)),
            PERSID => match input.line()? {
                id if id.is_ascii() => text_of(id).and_then(|id| self.persistent(id)),
                _ => Err(unpickling_error(
                    "persistent IDs in protocol 0 must be ASCII strings",
                )),
            },
            DUP => Ok(self.top()?.to_owned()),
            EMPTY_SET => Ok(PySet::default().into_pyobject(vm)),
            FROZENSET => call(
                types.frozenset_type.as_object(),
                [&new_tuple(self.pop_marked()?.iter())],
            ),
            LONG4 => Ok(long_of(input.counted_with_sign("LONG")?)),
            BINUNICODE8 => text_of(input.counted::<8>()?),
            BINBYTES8 => Ok(bytes_of(input.counted::<8>()?)),
            BYTEARRAY8 => Ok(PyByteArray::from(input.counted::<8>()?.to_vec()).into_pyobject(vm)),
            NEXT_BUFFER => {
                let complaint =
                    "pickle stream refers to out-of-band data but no *buffers* argument was given";
                let buffers = self
                    .unpickler
                    .buffers
                    .get()
                    .ok_or_else(|| unpickling_error(complaint))?;
                unless_ended(next(&buffers))?
                    .ok_or_else(|| unpickling_error("not enough out-of-band buffers"))
            }
            READONLY_BUFFER => call_support("_read_only", (self.pop()?,)),
            _ => self.old_object(opcode),
        }
    }

    /// The opcodes of protocol 0, and those that only Python 2 wrote.
    fn old_object(&mut self, opcode: u8) -> PyResult {
        let (vm, types, input) = (vm(), &vm().ctx.types, &mut self.input);
        match opcode {
            INT | LONG => match input.line()? {
                line @ (b"00" | b"01") if opcode == INT => Ok(vm.new_pyobj(line == b"01")),
                line => parsed(types.int_type, line.strip_suffix(b"L").unwrap_or(line)),
            },
            FLOAT => parsed(types.float_type, input.line()?),
            UNICODE => decoded(input.line()?, "raw-unicode-escape"),
            STRING => self
                .unpickler
                .old_string(call_support("_unquoted", (bytes_of(input.line()?),))?),
            BINSTRING => self
                .unpickler
                .old_string(bytes_of(input.counted_with_sign("BINSTRING")?)),
            SHORT_BINSTRING => self.unpickler.old_string(bytes_of(input.counted::<1>()?)),
            LIST => Ok(vm.ctx.new_list(self.pop_marked()?).into()),
            DICT => {
                let dict = retic_native::new_dict();
                rebuilding::set_items(&dict, self.pop_marked()?).map(|()| dict)
            }
            INST => {
                let arguments = new_tuple(self.pop_marked()?.iter());
                call_support("_old_instance", (self.global("ascii")?, arguments))
            }
            OBJ => match self.pop_marked()?.split_first() {
                Some((class, arguments)) => call_support(
                    "_old_instance",
                    (class.clone(), new_tuple(arguments.iter())),
                ),
                None => Err(self.underflow()),
            },
            _ => Err(unpickling_error(format!(
                "invalid load key, '{}'.",
                opcode.escape_ascii()
            ))),
        }
    }

    fn global(&mut self, encoding: &str) -> PyResult {
        let mut name = || match self.input.line()? {
            [] => Err(unpickling_error("pickle data was truncated")),
            line => decoded(line, encoding),
        };
        let names = (name()?, name()?);
        vm().call_method(self.unpickler.as_object(), "find_class", names)
    }

    fn persistent(&self, id: PyObjectRef) -> PyResult {
        vm().call_method(self.unpickler.as_object(), "persistent_load", (id,))
    }
}
