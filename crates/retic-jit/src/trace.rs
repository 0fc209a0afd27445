//! Traces as they are recorded: straight lines of operations in SSA form.
//!
//! A trace hangs from an [`Exit`], and may use every result that precedes that exit. So traces form
//! trees. A tree starts at an entry point or at a [`Label`], and nothing crosses a label but its
//! parameters.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use retic_bytecode::{Pc, Reg};
use retic_interp::{Constant, Operation, Return, Type, Unit};
use retic_object::Value;
use smallvec::SmallVec;

/// The result of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ref {
    Var(Var, Type),
    Constant(Constant),
}

pub type Refs = SmallVec<[Ref; 3]>;

impl Ref {
    pub const NULL: Self = Self::Constant(Constant::Object(Value::NULL));

    pub fn int(int: i64) -> Self {
        Self::Constant(Constant::Int(int))
    }

    pub fn bool(flag: bool) -> Self {
        Self::Constant(Constant::Bool(flag))
    }

    /// A constant in its one canonical form.
    pub fn of(value: Value) -> Self {
        Self::Constant(match (value.int(), value.float()) {
            (Some(int), _) => Constant::Int(int),
            (_, Some(float)) if !float.is_nan() => Constant::Float(float.to_bits()),
            _ if value == Value::from_bool(true) || value == Value::from_bool(false) => {
                Constant::Bool(value == Value::from_bool(true))
            }
            _ => Constant::Object(value),
        })
    }

    pub fn kind(self) -> Type {
        match self {
            Self::Var(_, kind) => kind,
            Self::Constant(Constant::Object(_)) => Type::Value,
            Self::Constant(Constant::Int(_)) => Type::Int,
            Self::Constant(Constant::Float(_)) => Type::Float,
            Self::Constant(Constant::Bool(_)) => Type::Bool,
        }
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var, _) => Some(var),
            Self::Constant(_) => None,
        }
    }

    pub fn as_int(self) -> Option<i64> {
        match self {
            Self::Constant(Constant::Int(int)) => Some(int),
            _ => None,
        }
    }

    pub fn as_bool(self) -> Option<bool> {
        match self {
            Self::Constant(Constant::Bool(flag)) => Some(flag),
            _ => None,
        }
    }

    /// A constant that is an object, and so not null.
    pub fn as_object(self) -> Option<Value> {
        match self {
            Self::Constant(Constant::Object(object)) if object.is_object() => Some(object),
            _ => None,
        }
    }
}

/// What the optimiser last made of an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// No path of the compiled code gets to it.
    Unreached,
    Kept,
    /// Its outcome follows from constants, or from how its operand was made.
    Folded,
    /// An earlier instruction has done the same.
    Redundant,
    /// Range analysis shows its outcome.
    InRange,
    /// Inference has proved the class that it would test.
    Inferred,
    /// It works on an object that is never allocated.
    Virtual,
}

pub struct Instruction {
    pub result: Ref,
    pub operation: Operation,
    pub arguments: Refs,
    pub exit: Option<Rc<Exit>>,
    pub status: Cell<Status>,
    /// The function and line that it was recorded in.
    pub source: (&'static Unit, Pc),
}

pub struct Trace {
    pub instructions: Vec<Instruction>,
    pub end: End,
}

pub enum End {
    Jump {
        label: LabelId,
        arguments: Vec<Ref>,
    },
    /// The region's own frame returns or yields, by the instruction at `pc`.
    Return {
        value: Ref,
        pc: Pc,
    },
    Exit(Rc<Exit>),
}

/// Where the value of a register is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// In the frame, which only the region's own function and generators have.
    InFrame,
    /// Nowhere, and the frame holds null.
    Empty,
    /// In the trace, and the frame holds null.
    Held(Ref),
}

#[derive(Clone)]
pub struct FrameState {
    pub unit: &'static Unit,
    pub globals: Value,
    pub pc: Pc,
    pub returns: Return,
    /// For a generator that has been inlined, the register of the frame below that holds it.
    pub owner: Option<Reg>,
    /// Snapshots share those of a frame that has not changed.
    pub slots: Rc<[Slot]>,
}

/// The state of the interpreter at some point: the region's frame, then the inlined ones.
pub type Snapshot = Rc<[FrameState]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExitKind {
    /// An entry point. Only this and the next three kinds can have a trace attached.
    Entry,
    /// The start of a label.
    Label,
    /// A guard has failed, or a trace was cut short.
    Guard,
    /// A call has raised.
    Raised,
    /// An assumption no longer holds.
    Invalid,
    /// It is time for a safe point.
    Poll,
    /// An object with a finalizer may have died.
    Finalizers,
}

/// A point at which the interpreter can take over.
pub struct Exit {
    pub number: u32,
    pub kind: ExitKind,
    pub snapshot: Snapshot,
    /// How many exits lie between this one and the start of its tree.
    pub depth: u32,
    /// How many traces in a row have specialised the same instruction.
    pub chain: u32,
    pub taken: Cell<u32>,
    pub hotness: crate::hotness::Hotness,
    pub failed_recordings: Cell<u32>,
    pub trace: OnceCell<Trace>,
}

impl Exit {
    pub fn innermost(&self) -> &FrameState {
        self.snapshot.last().expect("a snapshot has a frame")
    }

    /// The values that the snapshot holds, in order.
    pub fn held(&self) -> impl Iterator<Item = Ref> {
        let slots = self.snapshot.iter().flat_map(|frame| &*frame.slots);
        slots.filter_map(|slot| match slot {
            Slot::Held(value) => Some(*value),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(pub usize);

/// A point at which traces meet. One instruction may have several: for the calls that it has been
/// inlined in, for different kinds of numbers, and for the states of new generators.
pub struct Label {
    /// Its snapshot holds the parameters.
    pub start: Rc<Exit>,
    /// Whether its parameters that are values also take numbers.
    pub is_general: bool,
    /// A hash of where the new generators among its parameters stand, or zero.
    pub generators: u64,
}

impl Label {
    pub fn parameters(&self) -> impl Iterator<Item = Ref> {
        self.start.held()
    }
}
