//! Traces as they are compiled: for each label or entry point, a tree of blocks.

use std::rc::Rc;

use retic_bytecode::Pc;
use retic_interp::{Constant, Operation, Type};
use retic_object::{Field, Pool, Storage, Value, heap};
use smallvec::SmallVec;

use crate::assertion::Assertion;
use crate::trace::{Exit, LabelId, Ref, Refs, Var};

/// The set of representations that a value may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form(u8);

impl Form {
    pub const NULL: Self = Self(1);
    pub const INLINE: Self = Self(2);
    /// A NaN, which as a word is always in a box.
    pub const NAN: Self = Self(16);
    /// A pointer to an exact int or float.
    pub const BOX: Self = Self(4).or(Self::NAN);
    /// Any other pointer.
    pub const OTHER: Self = Self(8);
    pub const NUMBER: Self = Self::INLINE.or(Self::BOX);
    pub const NOT_NAN: Self = Self::NUMBER.without(Self::NAN);
    pub const POINTER: Self = Self::BOX.or(Self::OTHER);
    pub const PRESENT: Self = Self::NUMBER.or(Self::OTHER);
    pub const ANY: Self = Self::PRESENT.or(Self::NULL);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn may_be(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn of_class(class: Value) -> Self {
        if class == heap().classes.int || class == heap().classes.float {
            Self::NUMBER
        } else {
            Self::OTHER
        }
    }

    /// The form of anything but a variable that holds a value.
    pub fn evident(operand: Ref) -> Option<Self> {
        Some(match (operand, operand.kind()) {
            (Ref::Constant(Constant::Float(bits)), _) if !f64::from_bits(bits).is_nan() => {
                Self::NOT_NAN
            }
            (_, Type::Int | Type::Float) => Self::NUMBER,
            (_, Type::Bool) => Self::OTHER,
            (Ref::NULL, _) => Self::NULL,
            (Ref::Constant(Constant::Object(object)), _) => {
                Self::of_class(object.class()).and(Self::POINTER)
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Stores have lost their last argument, the old value.
    Do(Operation),
    Retain,
    Release,
    /// Notes that its argument has the node's form from here on, as the guards above it show.
    Learn,
    /// The same, on the word of inference or of the interpreter.
    Trust,
    /// Tests its argument, if it has one. Only verification makes these.
    Assert(Assertion),
}

impl Step {
    /// Whether it only informs later passes, and makes no code.
    pub fn is_note(self) -> bool {
        matches!(self, Self::Learn | Self::Trust)
    }
}

#[cfg_attr(test, derive(Clone))]
pub struct Node {
    pub step: Step,
    pub result: Ref,
    pub arguments: Refs,
    /// The form of the result or, for a store, of the value that it overwrites.
    pub form: Form,
    /// The forms of the arguments.
    pub forms: SmallVec<[Form; 3]>,
    /// For unboxing: whether the class needs no test.
    pub knows_class: bool,
    /// Where control goes if the node's guard fails, or its call raises.
    pub otherwise: Option<Box<Block>>,
    /// For a call, the exit that it takes if it raises.
    pub raising: Option<Rc<Exit>>,
    /// The operands that the block does not use after this node.
    pub dying: SmallVec<[Var; 2]>,
}

impl Node {
    pub fn new(step: Step, result: Ref, arguments: Refs, form: Form) -> Self {
        Self {
            step,
            result,
            arguments,
            form,
            forms: SmallVec::new(),
            knows_class: false,
            otherwise: None,
            raising: None,
            dying: SmallVec::new(),
        }
    }

    /// The arguments whose references the node takes over.
    pub fn consumed(&self) -> &[Ref] {
        match self.step {
            Step::Do(Operation::Store(field)) if field.storage == Storage::Word => &[],
            Step::Do(Operation::Store(_) | Operation::SetListItem | Operation::Append) => {
                &self.arguments[self.arguments.len() - 1..]
            }
            // The function is only lent.
            Step::Do(Operation::Invoke(_)) => &self.arguments[1..],
            _ => &[],
        }
    }

    /// The object that the result may be an address within.
    pub fn container(&self) -> Option<Ref> {
        match self.step {
            Step::Do(Operation::Call(helper)) if helper.points_into_argument => {
                self.arguments.first().copied()
            }
            _ => None,
        }
    }

    /// The exit that `otherwise` leads straight to.
    pub fn exit(&self) -> Option<&Rc<Exit>> {
        match &self.otherwise.as_ref()?.end {
            Terminator::Leave(leave) => Some(&leave.exit),
            _ => None,
        }
    }
}

#[cfg_attr(test, derive(Clone))]
pub struct Block {
    pub nodes: Vec<Node>,
    pub end: Terminator,
    /// The variables from outside that the block uses.
    pub uses: Vec<Var>,
}

impl Block {
    /// Whether it does nothing but go back to the interpreter.
    pub fn is_bare_exit(&self) -> bool {
        self.nodes.is_empty() && matches!(self.end, Terminator::Leave(_))
    }

    pub fn remove_notes(&mut self) {
        self.nodes.retain(|node| !node.step.is_note());
        (self.nodes.iter_mut())
            .filter_map(|node| node.otherwise.as_deref_mut())
            .for_each(Self::remove_notes);
    }
}

#[cfg_attr(test, derive(Clone))]
pub enum Terminator {
    Jump { label: LabelId, arguments: Vec<Ref> },
    Return { value: Ref, pc: Pc },
    Leave(Leave),
}

/// An object that compiled code has not allocated.
#[derive(Clone)]
pub struct Virtual {
    pub pool: &'static Pool,
    pub fields: SmallVec<[(Field, Ref); 6]>,
}

/// All that is needed to go back to the interpreter.
#[cfg_attr(test, derive(Clone))]
pub struct Leave {
    pub exit: Rc<Exit>,
    /// For each held slot of the snapshot, in order.
    pub values: Vec<Ref>,
    pub virtuals: Vec<(Var, Virtual)>,
    /// The references that compiled code owns here.
    pub owned: Vec<Var>,
    /// Whether the state owes nothing to a guard's having failed.
    pub is_unconditional: bool,
}

impl Leave {
    /// The operands that exist at run time.
    pub fn operands(&self) -> impl Iterator<Item = Ref> {
        let fields = self
            .virtuals
            .iter()
            .flat_map(|(_, object)| object.fields.iter().map(|&(_, value)| value));
        let is_real = |operand: &Ref| {
            !self
                .virtuals
                .iter()
                .any(|(var, _)| operand.var() == Some(*var))
        };
        self.values.iter().copied().chain(fields).filter(is_real)
    }
}

/// The code of a whole region.
#[derive(Default)]
#[cfg_attr(test, derive(Clone))]
pub struct Graph {
    /// By the index of the entry point.
    pub entries: Vec<(u16, Block)>,
    pub labels: Vec<LabelBlock>,
}

#[cfg_attr(test, derive(Clone))]
pub struct LabelBlock {
    pub label: LabelId,
    pub parameters: Vec<(Ref, Form)>,
    pub block: Block,
}

impl Graph {
    /// The root of each tree, with its parameters.
    pub fn roots_mut(&mut self) -> impl Iterator<Item = (&mut Block, &[(Ref, Form)])> {
        let entries = self.entries.iter_mut().map(|(_, block)| (block, &[][..]));
        let labels = self.labels.iter_mut();
        entries.chain(labels.map(|label| (&mut label.block, &label.parameters[..])))
    }

    fn for_each_block(&self, mut visit: impl FnMut(&Block)) {
        let mut pending: Vec<_> = self
            .entries
            .iter()
            .map(|(_, block)| block)
            .chain(self.labels.iter().map(|label| &label.block))
            .collect();
        while let Some(block) = pending.pop() {
            visit(block);
            pending.extend(
                block
                    .nodes
                    .iter()
                    .filter_map(|node| node.otherwise.as_deref()),
            );
        }
    }

    pub fn for_each_node(&self, mut visit: impl FnMut(&Node)) {
        self.for_each_block(|block| block.nodes.iter().for_each(&mut visit));
    }

    pub fn for_each_leave(&self, mut visit: impl FnMut(&Leave)) {
        self.for_each_block(|block| {
            if let Terminator::Leave(leave) = &block.end {
                visit(leave);
            }
        });
    }
}
