//! The register bytecode with its check opcodes, translated from the host's stack bytecode.

#![forbid(unsafe_code)]

mod disassemble;
mod liveness;
mod op;
mod routine;
mod translate;

use std::cell::Cell;

pub use liveness::{Liveness, RegisterSet};
pub use op::{Arithmetic, Comparison, FunctionField, Op, Operand, Operands, Reg, ResultUse, Sign};
use retic_object::{Name, Owned, Value};
pub use routine::{Delegated, Routine};
use rustpython_vm::builtins::PyCode;
pub use translate::{Detail, Marks, Treatment, Untranslatable, translate};

/// An index into a function's instructions.
pub type Pc = u32;

/// What the engine knows of a code object that changes its translation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    /// It stands in for a built-in, and its loops take an iterator as it is.
    StandIn,
    /// Each item that it reads goes through the routine, where the engine sees it.
    Watched,
}

/// The file name that code was compiled with. For the standard library it is the name of the
/// module, although Python sees a path.
pub fn origin_name(code: &PyCode) -> Name {
    code.code.source_path
}

/// The instructions of one code object.
pub struct Bytecode {
    /// In cells, because a revoked proof puts [`Op::Trap`] into code that may be running.
    pub ops: Box<[Cell<Op>]>,
    pub operands: Box<[Operand]>,
    pub constants: Box<[Owned]>,
    /// For each instruction, the index of the host instruction that it came from.
    pub origins: Box<[u32]>,
    /// For each instruction, where an exception goes.
    pub handlers: Box<[Option<Handler>]>,
    /// In order of `pc`.
    pub notes: Box<[Note]>,
    /// For each register, the fact that holds for it whenever it is bound.
    pub register_facts: Box<[Option<u32>]>,
    /// The instructions at which compiled code may be entered.
    pub entries: Box<[Pc]>,
    pub variable_count: usize,
    pub register_count: usize,
    pub cache_count: usize,
    pub has_loops: bool,
    /// Whether the code sets the exception that is being handled.
    pub handles_exceptions: bool,
    /// Whether an exception that is thrown in can have an effect.
    pub needs_closing: bool,
    /// Whether it may yield inside `try` or `with`, so that dropping it runs its code.
    pub cleans_up: bool,
    /// Whether the code may look at its own variables through `locals()` or the like.
    pub reads_own_frame: bool,
}

/// Where an exception goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handler {
    pub target: Pc,
    /// This temporary and those above it are cleared.
    pub first_dead: Reg,
    pub exception: Reg,
}

/// Something that is proven about an operand just before an instruction. It costs the interpreter
/// nothing until a trap is set there.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub pc: Pc,
    pub origin: u32,
    pub operand: Operand,
    pub claim: Claim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The value passes the check of this site.
    RemovedCheck(u32),
    /// The value has the exact class of this fact.
    Fact(u32),
    /// The flow graph allows for the value: for just this class and perhaps `None`, if one is given.
    Flow(Option<(Value, bool)>),
}

impl Bytecode {
    #[inline(always)]
    pub fn op(&self, pc: Pc) -> Op {
        self.ops[pc as usize].get()
    }

    #[inline(always)]
    pub fn list(&self, operands: Operands) -> &[Operand] {
        &self.operands[operands.range()]
    }

    #[inline(always)]
    pub fn constant(&self, operand: Operand) -> Value {
        self.constants[operand.index()].value()
    }

    pub fn notes_at(&self, pc: Pc) -> &[Note] {
        let start = self.notes.partition_point(|note| note.pc < pc);
        let length = self.notes[start..].partition_point(|note| note.pc == pc);
        &self.notes[start..start + length]
    }

    pub fn is_variable(&self, register: Reg) -> bool {
        (Reg::FIRST_VARIABLE.index()..Reg::variable(self.variable_count).index())
            .contains(&register.index())
    }
}

pub use disassemble::variable_name;
