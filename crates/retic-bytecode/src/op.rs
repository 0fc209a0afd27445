//! The instruction set.

use crate::{Pc, Routine};

/// A register of a frame: three fixed ones, then the variables, then the temporaries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u16);

impl Reg {
    /// The running function.
    pub const FUNCTION: Self = Self(0);
    /// What a call or routine hands to [`Op::Finish`].
    pub const RESULT: Self = Self(1);
    /// What a call's [`Op::Finish`] waits on: the instance whose `__init__` is running, the class whose
    /// `__new__` is, or a pair of a cache and the key that it lacks.
    pub const INSTANCE: Self = Self(2);
    pub const FIRST_VARIABLE: Self = Self(3);
    /// As a destination: drop the value.
    pub const DISCARD: Self = Self(u16::MAX);

    pub const fn variable(index: usize) -> Self {
        Self(Self::FIRST_VARIABLE.0 + index as u16)
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A register or a constant. An operand may *consume* a temporary, which empties it once the
/// instruction is done, so that objects die when they would on a stack machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand(u16);

impl Operand {
    const CONSTANT: u16 = 1;
    const CONSUMES: u16 = 2;
    /// The number of registers, and of constants, that an operand can name.
    pub const LIMIT: usize = 1 << 14;
    /// The first constant of all code is no value at all.
    pub const NULL: Self = Self::constant(0);

    pub const fn register(register: Reg) -> Self {
        Self(register.0 << 2)
    }

    pub const fn consuming(register: Reg) -> Self {
        Self(register.0 << 2 | Self::CONSUMES)
    }

    pub const fn constant(index: u16) -> Self {
        Self(index << 2 | Self::CONSTANT)
    }

    #[inline(always)]
    pub const fn is_constant(self) -> bool {
        self.0 & Self::CONSTANT != 0
    }

    #[inline(always)]
    pub const fn consumes(self) -> bool {
        self.0 & Self::CONSUMES != 0
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 >> 2) as usize
    }

    /// The register of an operand that is not a constant.
    #[inline(always)]
    pub const fn reg(self) -> Reg {
        Reg(self.0 >> 2)
    }
}

/// A run of [`crate::Bytecode::operands`].
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub struct Operands {
    pub(crate) start: u32,
    pub(crate) length: u16,
}

impl Operands {
    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

/// The binary operators, in the order of the host's numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    And,
    FloorDivide,
    ShiftLeft,
    MatrixMultiply,
    Multiply,
    Remainder,
    Or,
    Power,
    ShiftRight,
    Subtract,
    Divide,
    Xor,
}

impl Arithmetic {
    pub const ALL: [Self; 13] = {
        use Arithmetic::*;
        [
            Add,
            And,
            FloorDivide,
            ShiftLeft,
            MatrixMultiply,
            Multiply,
            Remainder,
            Or,
            Power,
            ShiftRight,
            Subtract,
            Divide,
            Xor,
        ]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    Greater,
    GreaterOrEqual,
    Is,
    IsNot,
    In,
    NotIn,
}

impl Comparison {
    pub const ALL: [Self; 10] = {
        use Comparison::*;
        [
            Less,
            LessOrEqual,
            Equal,
            NotEqual,
            Greater,
            GreaterOrEqual,
            Is,
            IsNot,
            In,
            NotIn,
        ]
    };
}

/// The unary operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Negate,
    Plus,
    Invert,
    Not,
    /// Not an operator of Python: `bool(x)`.
    Truth,
}

impl Sign {
    pub const ALL: [Self; 5] = [
        Self::Negate,
        Self::Plus,
        Self::Invert,
        Self::Not,
        Self::Truth,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionField {
    Defaults,
    KeywordDefaults,
    Annotations,
    Closure,
    Annotate,
    TypeParameters,
}

/// What will be done with the result of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultUse {
    Unknown,
    /// Only a loop will see it.
    Loop,
    /// Only the callee in this register will see it, as a positional argument.
    Argument {
        callee: Reg,
        /// Whether that call has no other positional argument.
        is_sole: bool,
        /// Whether only a loop will see the result of that call.
        is_looped: bool,
    },
}

/// An instruction. `name` operands are constants, and `cache` indexes the code's inline caches.
#[derive(Clone, Copy, Debug)]
pub enum Op {
    Nop,
    /// The start of a function, or the point at which a generator goes on.
    Enter {
        entry: u16,
    },
    /// A jump back to the head of a loop.
    Loop {
        entry: u16,
        target: Pc,
    },
    Jump {
        target: Pc,
    },
    /// Jumps if the truth of `source` is `sense`.
    Test {
        sense: bool,
        source: Operand,
        target: Pc,
    },
    /// Jumps if the truth of the comparison is `sense`.
    Branch {
        comparison: Comparison,
        sense: bool,
        left: Operand,
        right: Operand,
        target: Pc,
    },
    /// Follows each instruction for which [`Op::has_finish`] holds, and is skipped unless that one
    /// called out. It completes the instruction from [`Reg::RESULT`].
    Finish,
    Return {
        source: Operand,
    },
    /// `delegate` is the iterator of a `yield from`.
    Yield {
        target: Reg,
        source: Operand,
        delegate: Operand,
    },
    /// Moves the frame into a new generator, and returns that.
    MakeGenerator,
    /// Null operands leave out the exception or its cause.
    Raise {
        exception: Operand,
        cause: Operand,
    },
    Reraise {
        exception: Operand,
    },

    /// A transient check. `admitted` caches the version of a class that passes, and starts as none.
    Check {
        source: Operand,
        site: u32,
        admitted: u32,
    },
    /// Tests the notes here, then runs the instruction that this one replaced.
    Trap,

    Move {
        target: Reg,
        source: Operand,
    },
    Clear {
        register: Reg,
    },
    /// Raises `UnboundLocalError` if the variable is empty.
    Bound {
        register: Reg,
    },
    /// Copies the function's closure into the registers from `first` on.
    LoadClosure {
        first: Reg,
        count: u16,
    },
    MakeCell {
        register: Reg,
    },
    GetCell {
        target: Reg,
        cell: Reg,
    },
    SetCell {
        cell: Reg,
        source: Operand,
    },
    /// With `in_namespace`, looks in the namespace of a class body or of `exec` first.
    GetGlobal {
        in_namespace: bool,
        target: Reg,
        name: Operand,
        cache: u32,
    },
    SetGlobal {
        in_namespace: bool,
        source: Operand,
        name: Operand,
        cache: u32,
    },

    /// `overflows` counts the times that the interpreter has met an int of over 63 bits here.
    Binary {
        operator: Arithmetic,
        in_place: bool,
        overflows: u8,
        target: Reg,
        left: Operand,
        right: Operand,
    },
    Unary {
        sign: Sign,
        target: Reg,
        source: Operand,
    },
    Compare {
        comparison: Comparison,
        target: Reg,
        left: Operand,
        right: Operand,
    },

    /// With a `receiver`, may give a method's function there and its `self` in `receiver`, which is
    /// otherwise left empty.
    GetAttr {
        target: Reg,
        receiver: Reg,
        object: Operand,
        name: Operand,
        cache: u32,
    },
    /// `GetAttr` on `super(class, object)`. The operands are `super`, the class, the object, the
    /// name, and whether the source spells out the two arguments.
    GetSuper {
        target: Reg,
        receiver: Reg,
        operands: Operands,
    },
    SetAttr {
        object: Operand,
        name: Operand,
        source: Operand,
        cache: u32,
    },
    GetItem {
        target: Reg,
        object: Operand,
        key: Operand,
    },
    SetItem {
        object: Operand,
        key: Operand,
        source: Operand,
    },

    /// The operands are the callee, the receiver or null, and the arguments. `keywords` is null or
    /// a tuple that names the last arguments.
    Call {
        result_use: ResultUse,
        target: Reg,
        keywords: Operand,
        operands: Operands,
    },
    MakeFunction {
        target: Reg,
        code: Operand,
        cache: u32,
    },
    SetFunctionField {
        field: FunctionField,
        function: Operand,
        source: Operand,
    },

    BuildTuple {
        target: Reg,
        items: Operands,
    },
    BuildList {
        target: Reg,
        items: Operands,
    },
    BuildSlice {
        target: Reg,
        bounds: [Operand; 3],
    },
    Append {
        list: Operand,
        item: Operand,
    },
    Unpack {
        source: Operand,
        targets: Operands,
    },
    GetIter {
        target: Reg,
        source: Operand,
    },
    /// Jumps to `exit` once the iterator is exhausted.
    Next {
        target: Reg,
        iterator: Operand,
        exit: Pc,
    },

    /// One step of a `yield from` or an `await`. `finished` says whether `target` is the result.
    Send {
        target: Reg,
        finished: Reg,
        receiver: Operand,
        source: Operand,
    },

    /// Anything that has no direct path.
    Run {
        routine: Routine,
        target: Reg,
        operands: Operands,
    },
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    pub fn has_finish(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Test { .. }
                | Branch { .. }
                | Binary { .. }
                | Compare { .. }
                | Call { .. }
                | Next { .. }
        )
    }

    /// The register that gets the instruction's one result.
    pub fn result(&mut self) -> Option<&mut Reg> {
        use Op::*;
        match self {
            Yield { target, .. }
            | Move { target, .. }
            | GetCell { target, .. }
            | GetGlobal { target, .. }
            | Binary { target, .. }
            | Unary { target, .. }
            | Compare { target, .. }
            | GetAttr { target, .. }
            | GetSuper { target, .. }
            | GetItem { target, .. }
            | Call { target, .. }
            | MakeFunction { target, .. }
            | BuildTuple { target, .. }
            | BuildList { target, .. }
            | BuildSlice { target, .. }
            | GetIter { target, .. }
            | Next { target, .. }
            | Run { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Where the instruction may jump.
    pub fn destination(&mut self) -> Option<&mut Pc> {
        use Op::*;
        match self {
            Loop { target, .. } | Jump { target } | Test { target, .. } | Branch { target, .. } => {
                Some(target)
            }
            Next { exit, .. } => Some(exit),
            _ => None,
        }
    }

    pub fn falls_through(&self) -> bool {
        use Op::*;
        !matches!(
            self,
            Loop { .. } | Jump { .. } | Return { .. } | Raise { .. } | Reraise { .. }
        )
    }

    /// Visits the operands that the instruction reads.
    pub fn for_each_read(self, lists: &[Operand], mut visit: impl FnMut(Operand)) {
        use Op::*;
        let register = Operand::register;
        let mut all = |operands: &[Operand]| operands.iter().copied().for_each(&mut visit);
        match self {
            Nop
            | Enter { .. }
            | Loop { .. }
            | Jump { .. }
            | Finish
            | Trap
            | MakeGenerator
            | LoadClosure { .. } => {}
            Test { source, .. }
            | Return { source }
            | Reraise { exception: source }
            | Check { source, .. }
            | Move { source, .. }
            | Unary { source, .. }
            | GetGlobal { name: source, .. }
            | MakeFunction { code: source, .. }
            | Unpack { source, .. }
            | GetIter { source, .. }
            | Next {
                iterator: source, ..
            } => all(&[source]),
            Clear { register: only }
            | Bound { register: only }
            | MakeCell { register: only }
            | GetCell { cell: only, .. } => {
                all(&[register(only)]);
            }
            SetCell { cell, source } => all(&[register(cell), source]),
            Branch { left, right, .. }
            | Binary { left, right, .. }
            | Compare { left, right, .. }
            | Yield {
                source: left,
                delegate: right,
                ..
            }
            | Raise {
                exception: left,
                cause: right,
            }
            | SetGlobal {
                name: left,
                source: right,
                ..
            }
            | GetAttr {
                object: left,
                name: right,
                ..
            }
            | GetItem {
                object: left,
                key: right,
                ..
            }
            | SetFunctionField {
                function: left,
                source: right,
                ..
            }
            | Send {
                receiver: left,
                source: right,
                ..
            }
            | Append {
                list: left,
                item: right,
            } => all(&[left, right]),
            SetAttr {
                object,
                name: key,
                source,
                ..
            }
            | SetItem {
                object,
                key,
                source,
            } => all(&[object, key, source]),
            BuildSlice { bounds, .. } => all(&bounds),
            Call {
                operands, keywords, ..
            } => {
                all(&lists[operands.range()]);
                all(&[keywords]);
            }
            GetSuper { operands, .. }
            | BuildTuple {
                items: operands, ..
            }
            | BuildList {
                items: operands, ..
            }
            | Run { operands, .. } => {
                all(&lists[operands.range()]);
            }
        }
    }

    /// Visits the registers that the instruction writes.
    pub fn for_each_write(mut self, lists: &[Operand], mut visit: impl FnMut(Reg)) {
        use Op::*;
        let mut visit = |register: Reg| {
            if register != Reg::DISCARD {
                visit(register);
            }
        };
        if let Some(&mut target) = self.result() {
            visit(target);
        }
        match self {
            Clear { register } | MakeCell { register } => visit(register),
            GetAttr { receiver, .. } | GetSuper { receiver, .. } => visit(receiver),
            Send {
                target, finished, ..
            } => [target, finished].into_iter().for_each(visit),
            LoadClosure { first, count } => (first.0..first.0 + count).map(Reg).for_each(visit),
            Unpack { targets, .. } => lists[targets.range()]
                .iter()
                .for_each(|target| visit(target.reg())),
            _ => {}
        }
    }
}
