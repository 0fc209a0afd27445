//! The names of the operations that run out of line. The interpreter gives them their meaning.

/// A function of some values that gives a value or raises, and may run any Python code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    // The general cases of instructions that have direct paths.
    Binary,
    ReflectedBinary,
    Unary,
    Compare,
    ReflectedCompare,
    GetAttr,
    GetSuper,
    SetAttr,
    GetItem,
    SetItem,
    GetGlobal,
    SetGlobal,
    GetName,
    SetName,
    Call,
    Initialize,
    FinishWrapper,
    BadInitResult,
    ValidLength,
    Append,
    Unpack,
    GetIter,
    Next,
    Send,
    Unbound,
    Check,
    // Instructions that have none.
    DeleteAttr,
    DeleteItem,
    DeleteGlobal,
    DeleteName,
    Namespace,
    ClassBuilder,
    GetFromMapping,
    BuildDict,
    BuildSet,
    BuildString,
    Format,
    Convert,
    AddToSet,
    ExtendList,
    ExtendSet,
    ListToTuple,
    UpdateDict,
    UnpackStarred,
    MergeKeywords,
    CallUnpacking,
    Import,
    ImportFrom,
    SpecialMethod,
    ExitWithException,
    PushException,
    PopException,
    MatchException,
    MatchExceptionGroup,
    Length,
    HasClassFlag,
    MatchClass,
    YieldFromIterator,
    StopValue,
    Awaitable,
    AsyncIterator,
    AsyncNext,
    EndAsyncFor,
    /// Has the host run one of its own instructions: see [`Delegated`].
    Delegate,
}

/// A rare host instruction that the host itself runs, on `inputs` values, leaving `outputs` values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Delegated {
    pub opcode: u8,
    pub argument: u16,
    pub inputs: u8,
    pub outputs: u16,
}

impl Delegated {
    /// The constant that carries this to the routine.
    pub fn pack(self) -> i64 {
        i64::from(self.opcode)
            | i64::from(self.argument) << 8
            | i64::from(self.inputs) << 24
            | i64::from(self.outputs) << 32
    }

    pub fn unpack(word: i64) -> Self {
        Self {
            opcode: word as u8,
            argument: (word >> 8) as u16,
            inputs: (word >> 24) as u8,
            outputs: (word >> 32) as u16,
        }
    }
}
