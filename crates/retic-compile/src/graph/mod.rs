//! The instructions of one code object, as a graph of blocks.
//!
//! The graph has no unconditional jumps. Each block names the one that follows it, and gets a jump
//! at the end if that is not its neighbour. Each instruction names its exception handler, so moving
//! or copying one cannot change what catches its errors.

mod assemble;
mod depth;
mod line_table;
pub(crate) mod op;
mod tidy;

pub(crate) use self::assemble::Slots;
use self::op::Op;
use crate::{Constant, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HandlerId(u32);

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    Number(u32),
    /// An index into the graph's constants, which keep their repeats and what has been folded.
    Constant(u32),
    /// An index among the cells. Its slot is known once all plain variables are.
    Cell(u32),
    Free(u32),
    Target(Label),
    /// On a `NOP`: the stack here gives the handler its depth.
    Begins(HandlerId),
}

#[derive(Clone, Copy)]
struct Instruction {
    op: Op,
    argument: Argument,
    /// Without one, it belongs to the line that control comes from.
    span: Option<Span>,
    handler: Option<HandlerId>,
}

impl Instruction {
    fn line(&self) -> Option<u32> {
        self.span.map(|span| span.line)
    }
}

struct Handler {
    target: Label,
    /// How many of the values on the stack at its beginning it drops.
    dropped: u32,
    /// Whether it gets the offset of the instruction that raised, below the exception.
    takes_offset: bool,
    /// How many values it keeps, if its beginning can be reached.
    depth: Option<u32>,
}

#[derive(Default)]
struct Block {
    /// Only the last can branch.
    code: Vec<Instruction>,
    next: Option<Label>,
    /// The handler of the jump to `next`, in which a signal may raise.
    handler: Option<HandlerId>,
    is_placed: bool,
    /// Whether `next` is the head of a loop around the block.
    closes_loop: bool,
    /// Whether its jump back is no place for a signal handler to run.
    is_uninterrupted: bool,
}

impl Block {
    fn branch_target(&self) -> Option<Label> {
        match self.code.last()?.argument {
            Argument::Target(target) => Some(target),
            _ => None,
        }
    }

    fn successors(&self) -> impl Iterator<Item = Label> + use<> {
        self.branch_target().into_iter().chain(self.next)
    }
}

pub(crate) struct Graph {
    blocks: Vec<Block>,
    /// The last is the one that is being filled.
    order: Vec<Label>,
    handlers: Vec<Handler>,
    constants: Vec<Constant>,
    /// What new instructions get.
    pub span: Option<Span>,
    pub handler: Option<HandlerId>,
}

impl Graph {
    const ENTRY: Label = Label(0);

    pub fn new() -> Self {
        Self {
            blocks: vec![Block::default()],
            order: vec![Self::ENTRY],
            handlers: Vec::new(),
            constants: Vec::new(),
            span: None,
            handler: None,
        }
    }

    pub fn label(&mut self) -> Label {
        self.blocks.push(Block::default());
        Label(self.blocks.len() - 1)
    }

    fn current(&mut self) -> &mut Block {
        &mut self.blocks[self.order[self.order.len() - 1].0]
    }

    fn begin(&mut self, label: Label) {
        self.blocks[label.0].is_placed = true;
        self.order.push(label);
    }

    /// What comes next can be reached only through a label.
    fn end(&mut self) {
        let unreached = self.label();
        self.begin(unreached);
    }

    fn lead_to(&mut self, label: Label) {
        let (closes_loop, handler) = (self.blocks[label.0].is_placed, self.handler);
        let block = self.current();
        (block.next, block.closes_loop, block.handler) = (Some(label), closes_loop, handler);
    }

    /// Control falls into the label, and the next instructions follow it.
    pub fn place(&mut self, label: Label) {
        self.lead_to(label);
        self.begin(label);
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub fn push(&mut self, op: Op, argument: Argument) {
        let (span, handler) = (self.span, self.handler);
        self.current().code.push(Instruction {
            op,
            argument,
            span,
            handler,
        });
        if matches!(
            op,
            Op::ReturnValue | Op::RaiseVarargs { .. } | Op::Reraise { .. }
        ) {
            self.end();
        } else if matches!(argument, Argument::Target(_)) {
            self.here();
        }
    }

    pub fn go_to(&mut self, label: Label) {
        self.lead_to(label);
        self.end();
    }

    pub fn go_to_uninterrupted(&mut self, label: Label) {
        self.current().is_uninterrupted = true;
        self.go_to(label);
    }

    /// Sends the exceptions of the next instructions to `target`, with the stack as it is here less
    /// `dropped` values. Gives the handler that they had.
    pub fn protect(
        &mut self,
        target: Label,
        dropped: u32,
        takes_offset: bool,
    ) -> Option<HandlerId> {
        let id = HandlerId(self.handlers.len() as u32);
        self.handlers.push(Handler {
            target,
            dropped,
            takes_offset,
            depth: None,
        });
        let span = self.span.take();
        self.push(op::NOP, Argument::Begins(id));
        self.span = span;
        self.handler.replace(id)
    }

    pub fn load_constant(&mut self, constant: Constant) {
        self.constants.push(constant);
        self.push(
            op::LOAD_CONST,
            Argument::Constant(self.constants.len() as u32 - 1),
        );
    }

    /// The top `count` values, if the last instructions have loaded them as constants.
    pub fn top_constants(&mut self, count: usize) -> Option<&[Constant]> {
        let code = &self.current().code;
        let loads = &code[code.len().checked_sub(count)?..];
        if !loads
            .iter()
            .all(|load| matches!(load.argument, Argument::Constant(_)))
        {
            return None;
        }
        Some(&self.constants[self.constants.len() - count..])
    }

    /// Takes back the loads of the top `count` values, if they are constants.
    pub fn take_constants(&mut self, count: usize) -> Option<Vec<Constant>> {
        self.top_constants(count)?;
        let code = &mut self.current().code;
        code.truncate(code.len() - count);
        Some(self.constants.split_off(self.constants.len() - count))
    }

    /// Puts instructions before the first, with its span.
    pub fn prepend(&mut self, opening: impl IntoIterator<Item = (Op, Argument)>) {
        let code = &mut self.blocks[Self::ENTRY.0].code;
        let first = code[0];
        let opening = opening.into_iter().map(|(op, argument)| Instruction {
            op,
            argument,
            ..first
        });
        code.splice(0..0, opening);
    }
}
