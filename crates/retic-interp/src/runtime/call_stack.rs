//! The running calls, for reports. Looking at them runs no Python code and makes no frame object.

use retic_bytecode::{Pc, Reg, origin_name, variable_name};
use retic_object::{ClosureCell, Handle, Name, Value};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::{CO_FAST_CELL, CO_FAST_FREE};

use super::frame::Frame;
use super::host_frames::visible_calls;
use super::stack::Stack;
use super::unit::Unit;

/// A stretch of a source file. Its ends are each a line from 1 and a column in bytes from 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position {
    path: Value,
    pub start: (u32, u32),
    pub end: (u32, u32),
}

impl Position {
    pub(crate) fn of(unit: &Unit, pc: Pc) -> Self {
        let (start, end) = unit.code().locations[unit.bytecode.origins[pc as usize] as usize];
        let [start, end] = [start, end].map(|it| {
            let column = it.character_offset.to_zero_indexed();
            (it.line.get() as u32, column as u32)
        });
        Self {
            path: Value::of_name(unit.code().source_path()),
            start,
            end,
        }
    }

    pub fn path(self) -> Name {
        self.path.as_name()
    }
}

/// Whether code is of the standard library, or the VM's own.
pub(crate) fn is_standard(code: &PyCode) -> bool {
    let name = origin_name(code).as_bytes();
    !(name.starts_with(b"<") || name.contains(&b'/') || name.ends_with(b".py"))
}

/// Whether code is an `__init__` that has been made from a string, as a dataclass's is.
pub(crate) fn is_generated(code: &PyCode) -> bool {
    code.source_path().as_bytes() == b"<string>" && code.obj_name.as_bytes() == b"__init__"
}

#[derive(Clone, Copy)]
pub struct RunningCall {
    unit: &'static Unit,
    pc: Pc,
}

impl RunningCall {
    /// Those of the current thread, innermost first.
    pub fn all() -> impl Iterator<Item = Self> {
        Stack::frames().flat_map(|frame| {
            let inlined = visible_calls(frame).rev().map(|call| (call.unit, call.pc));
            let own = (!frame.unit().is_hidden).then(|| (frame.unit(), frame.pc.get()));
            inlined.chain(own).map(|(unit, pc)| Self { unit, pc })
        })
    }

    pub fn code(self) -> &'static Py<PyCode> {
        self.unit.code()
    }

    pub fn position(self) -> Position {
        Position::of(self.unit, self.pc)
    }

    /// Whether it is a generator or a coroutine, which its caller has only resumed.
    pub fn is_resumable(self) -> bool {
        self.unit.is_resumable()
    }

    pub fn is_generated(self) -> bool {
        is_generated(self.code())
    }

    pub fn is_standard(self) -> bool {
        is_standard(self.code())
    }

    /// The value of a name in the innermost call. Compiled code keeps its variables to itself.
    pub fn innermost_variable(name: &str) -> Option<Value> {
        let is_interpreted = |frame: &Frame| frame.inlined.get().is_none();
        let frame = Stack::frames().next().filter(is_interpreted)?;
        let (code, kinds) = (frame.unit().code(), &frame.unit().code().localspluskinds);
        let is_it = |index: &usize| {
            variable_name(code, *index).is_some_and(|own| own.as_bytes() == name.as_bytes())
        };
        let value = match (0..kinds.len()).find(is_it) {
            Some(index) => match frame.get(Reg::variable(index)) {
                cell if kinds[index] & (CO_FAST_CELL | CO_FAST_FREE) != 0
                    && ClosureCell::is_exact(cell) =>
                {
                    ClosureCell::expect(&cell).get()
                }
                value => value,
            },
            None => frame.function().globals().get(Value::intern(name)),
        };
        (!value.is_null()).then_some(value)
    }
}
