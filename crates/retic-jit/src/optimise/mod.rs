//! The optimiser: an abstract interpretation of a region's traces that writes the code anew.
//!
//! It walks each tree from its root, with a [`State`] that it copies where a side trace branches
//! off. Each instruction is either answered from the state or emitted. The parts of the state have
//! a file each: `fold` (constants and common subexpressions), `ranges`, `guards` (classes), `memory`
//! (loads and stores), `floats` (the identity of NaNs) and `escape` (objects that are not allocated). `labels` carries the state
//! around loops. Then `dead` removes what is not used, and `ownership` places the reference counts.

mod assertions;
mod dead;
mod escape;
mod floats;
mod fold;
mod guards;
mod labels;
mod memory;
mod ownership;
mod ranges;

use std::rc::Rc;

use retic_interp::{Effect, Operation, Type};
use retic_object::{Value, heap};
use rustc_hash::FxHashMap;

use self::guards::Known;
pub use self::labels::Signatures;
use crate::block::{Block, Form, Graph, LabelBlock, Leave, Node, Step, Terminator, Virtual};
use crate::region::Region;
use crate::trace::{End, Exit, Instruction, LabelId, Ref, Refs, Status, Var};

/// What is known at one point of a tree.
#[derive(Clone, Default)]
struct State {
    /// Results that have turned out to be something else.
    replaced: FxHashMap<Var, Ref>,
    /// The results of pure operations.
    computed: FxHashMap<(Operation, Refs), Ref>,
    ranges: FxHashMap<Var, ranges::Range>,
    known: FxHashMap<Var, Known>,
    memory: memory::Memory,
    virtuals: FxHashMap<Var, Virtual>,
    /// Whether unknown code has run since the region's assumptions were last validated.
    is_unvalidated: bool,
}

/// What the state says of an instruction.
enum Outcome {
    /// It gives this result, and needs no more code.
    Is(Ref, Status),
    /// Its guard always fails.
    Fails,
}

struct Optimiser<'a> {
    region: &'a Region,
    signatures: &'a mut Signatures,
    state: State,
    nodes: Vec<Node>,
    /// How each condition that has been emitted was computed.
    conditions: FxHashMap<Var, (Operation, Refs)>,
    /// Labels that have been jumped to in this round and not yet been walked.
    pending: std::collections::BTreeSet<LabelId>,
    reached: std::collections::BTreeSet<LabelId>,
    /// Whether a signature has changed after something has been written for it.
    is_stale: bool,
}

/// The walks over a region, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// The abstract interpretation.
    Forward,
    Dead,
    Ownership,
}

/// Shows `inspect` what each pass has made.
pub fn optimise(region: &Region, mut inspect: impl FnMut(Pass, &Graph)) -> Graph {
    let mut signatures = region.signatures.borrow_mut();
    let mut graph = loop {
        for start in region.starts() {
            start
                .trace
                .get()
                .iter()
                .flat_map(|trace| &trace.instructions)
                .for_each(|instruction| instruction.status.set(Status::Unreached));
        }
        let mut optimiser = Optimiser {
            region,
            signatures: &mut signatures,
            state: State::default(),
            nodes: Vec::new(),
            conditions: FxHashMap::default(),
            pending: Default::default(),
            reached: Default::default(),
            is_stale: false,
        };
        let graph = optimiser.round();
        if !optimiser.is_stale {
            break graph;
        }
    };
    inspect(Pass::Forward, &graph);
    (graph.roots_mut()).for_each(|(block, _)| dead::eliminate(block));
    inspect(Pass::Dead, &graph);
    (graph.roots_mut()).for_each(|(block, parameters)| ownership::place(block, parameters));
    inspect(Pass::Ownership, &graph);
    (graph.roots_mut()).for_each(|(block, _)| block.remove_notes());
    graph
}

impl Optimiser<'_> {
    fn round(&mut self) -> Graph {
        let (mut entries, mut labels) = (Vec::new(), Vec::new());
        for (index, start) in self.region.entries.iter().enumerate() {
            if let Some(start) = start.get().filter(|start| start.trace.get().is_some()) {
                self.state = State::default();
                entries.push((index as u16, self.block(start)));
            }
        }
        while let Some(label) = self.pending.pop_first() {
            self.state = State::default();
            let parameters = self.start_label(label);
            let start = self.region.labels.borrow()[label.0].start.clone();
            labels.push(LabelBlock {
                label,
                parameters,
                block: self.block(&start),
            });
        }
        Graph { entries, labels }
    }

    /// The code from an exit on, in the current state, which it uses up.
    fn block(&mut self, start: &Rc<Exit>) -> Block {
        let outer = std::mem::take(&mut self.nodes);
        let mut exit = start;
        let end = loop {
            let Some(trace) = exit.trace.get() else {
                break self.leave(exit, false);
            };
            if let Some(failing) = trace
                .instructions
                .iter()
                .find(|instruction| !self.instruction(instruction))
            {
                exit = failing.exit.as_ref().expect("only a guard fails");
                continue;
            }
            match &trace.end {
                End::Exit(next) => exit = next,
                End::Jump { label, arguments } => break self.jump(*label, arguments),
                End::Return { value, pc } => {
                    break Terminator::Return {
                        value: self.real(*value),
                        pc: *pc,
                    };
                }
            }
        };
        Block {
            nodes: std::mem::replace(&mut self.nodes, outer),
            end,
            uses: Vec::new(),
        }
    }

    fn leave(&self, exit: &Rc<Exit>, is_unconditional: bool) -> Terminator {
        let values: Vec<Ref> = exit.held().map(|value| self.resolve(value)).collect();
        Terminator::Leave(Leave {
            exit: exit.clone(),
            virtuals: self.reachable_virtuals(&values),
            values,
            owned: Vec::new(),
            is_unconditional,
        })
    }

    /// The code for when a guard fails. `learn` adds what the failure shows.
    fn otherwise(&mut self, exit: &Rc<Exit>, learn: impl FnOnce(&mut Self)) -> Box<Block> {
        if exit.trace.get().is_none() {
            return Box::new(Block {
                nodes: Vec::new(),
                end: self.leave(exit, true),
                uses: Vec::new(),
            });
        }
        let (state, outer) = (self.state.clone(), std::mem::take(&mut self.nodes));
        learn(self);
        let mut block = self.block(exit);
        block
            .nodes
            .splice(0..0, std::mem::replace(&mut self.nodes, outer));
        self.state = state;
        Box::new(block)
    }

    fn resolve(&self, mut operand: Ref) -> Ref {
        while let Some(&replacement) = operand.var().and_then(|var| self.state.replaced.get(&var)) {
            operand = replacement;
        }
        operand
    }

    fn replace(&mut self, operand: Ref, replacement: Ref) {
        if let Some(var) = operand.var().filter(|_| operand != replacement) {
            self.state.replaced.insert(var, replacement);
        }
    }

    /// Says whether control goes on to the next instruction.
    fn instruction(&mut self, instruction: &Instruction) -> bool {
        use Operation::*;
        let arguments: Refs = instruction
            .arguments
            .iter()
            .map(|&argument| self.resolve(argument))
            .collect();
        let outcome = match instruction.operation {
            Guard { expected, reason } => self.guard(instruction, arguments[0], expected, reason),
            GuardClass { class, .. } => self.guard_class(instruction, arguments[0], class),
            UnboxInt { .. } => self.guard_class(instruction, arguments[0], heap().classes.int),
            UnboxFloat { .. } => self.guard_class(instruction, arguments[0], heap().classes.float),
            GuardNotNan => self.guard_not_nan(instruction, arguments[0]),
            Present | Assume { .. } | Assert(_) => {
                self.assert(instruction, arguments[0]);
                self.trust(instruction.operation, arguments[0]);
                Outcome::Is(Ref::NULL, Status::Folded)
            }
            Box => Outcome::Is(self.word(arguments[0]), Status::Kept),
            Load(_) | Store(_) | ListItem | SetListItem | Append | TupleItem => {
                self.access(instruction, &arguments)
            }
            New(pool) => self.allocate(pool),
            Call(helper) if helper.effect != Effect::Pure => self.call(instruction, &arguments),
            Run(_) | Invoke(_) => self.call(instruction, &arguments),
            Validate if !std::mem::take(&mut self.state.is_unvalidated) => {
                Outcome::Is(Ref::NULL, Status::Redundant)
            }
            Validate | Poll | Count(_) => Outcome::Is(
                self.emit_like(instruction, arguments, Form::ANY),
                Status::Kept,
            ),
            _ => self.compute(instruction, arguments),
        };
        let Outcome::Is(result, status) = outcome else {
            instruction.status.set(Status::Folded);
            return false;
        };
        instruction.status.set(status);
        self.replace(instruction.result, result);
        true
    }

    fn emit(&mut self, operation: Operation, kind: Type, arguments: Refs, form: Form) -> Ref {
        let result = self.region.new_var(kind);
        self.nodes
            .push(Node::new(Step::Do(operation), result, arguments, form));
        if matches!(kind, Type::Value | Type::Float) {
            self.state
                .known
                .insert(result.var().expect("it is new"), Known::of_form(form));
        }
        result
    }

    /// Emits an instruction as it was recorded, with its exit.
    fn emit_like(&mut self, instruction: &Instruction, arguments: Refs, form: Form) -> Ref {
        let otherwise = instruction
            .exit
            .as_ref()
            .map(|exit| self.otherwise(exit, |_| {}));
        let result = self.emit(
            instruction.operation,
            instruction.result.kind(),
            arguments,
            form,
        );
        self.last_node().otherwise = otherwise;
        result
    }

    fn last_node(&mut self) -> &mut Node {
        self.nodes.last_mut().expect("a node has been emitted")
    }

    /// An operand as one word that a callee can borrow.
    fn word(&mut self, operand: Ref) -> Ref {
        let operand = self.real(operand);
        if !matches!(operand.kind(), Type::Int | Type::Float) || inline_constant(operand).is_some()
        {
            return operand;
        }
        let known = self.known(operand);
        let word = self.emit(
            Operation::Box,
            Type::Value,
            [operand][..].into(),
            known.form,
        );
        self.learn(word, known);
        word
    }

    /// The arguments of a call, in the form that the callee takes them.
    fn call_arguments(&mut self, operation: Operation, arguments: &[Ref]) -> Refs {
        let convert = |(index, &argument): (usize, &Ref)| match operation {
            Operation::Call(helper) if helper.parameters[index] != Type::Value => argument,
            Operation::Invoke(_) => self.real(argument),
            _ => self.word(argument),
        };
        arguments.iter().enumerate().map(convert).collect()
    }

    fn call(&mut self, instruction: &Instruction, arguments: &[Ref]) -> Outcome {
        let arguments = self.call_arguments(instruction.operation, arguments);
        let form = match instruction.operation {
            Operation::Run(_) => Form::ANY,
            Operation::Call(helper) if helper.may_decline => Form::ANY,
            _ => Form::PRESENT,
        };
        // A trace that catches what the call raises must not remember more than this one.
        match instruction.operation {
            Operation::Call(helper) => self.state.memory.forget_written(helper.effect),
            _ => {
                self.state.memory.forget_shared();
                self.forget_changeable_classes();
                self.state.is_unvalidated = true;
            }
        }
        let result = self.emit_like(instruction, arguments, form);
        self.last_node().raising = instruction.exit.clone();
        Outcome::Is(result, Status::Kept)
    }
}

/// The word of a constant number that needs no box.
pub fn inline_constant(operand: Ref) -> Option<Value> {
    let Ref::Constant(constant) = operand else {
        return None;
    };
    let value = match constant {
        retic_interp::Constant::Int(int) => retic_object::Owned::from_int(int),
        retic_interp::Constant::Float(bits) => {
            retic_object::Owned::from_float(f64::from_bits(bits))
        }
        _ => return None,
    };
    Some(value.value()).filter(|value| !value.is_object())
}
