//! Control flow: which node each register has, worked out for a block when it first runs.
//!
//! Each assignment has a node of its own, and so has each live register where paths meet. A block
//! that never runs adds nothing, so neither do error paths and the options that a program leaves unused.

use std::cell::{OnceCell, RefCell};

use retic_bytecode::{Bytecode, Comparison, Handler, Liveness, Op, Operand, Pc, Reg};
use retic_object::Value;
use rustc_hash::FxHashMap;

use crate::class::NONE;
use crate::{Function, Graph, Node, Site};

/// The node of each register.
type Registers = Vec<Node>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    No,
    /// One instruction leads here.
    Branch,
    Join,
}

pub(crate) struct Blocks {
    starts: Box<[Start]>,
    /// Only code in which paths meet needs it.
    liveness: OnceCell<Liveness>,
    entries: RefCell<FxHashMap<Pc, Registers>>,
}

fn following(pc: Pc, op: Op) -> Pc {
    pc + 1 + Pc::from(op.has_finish())
}

impl Blocks {
    pub fn new(bytecode: &Bytecode, ops: &[Op]) -> Self {
        let (mut ways, mut is_start) = (vec![0_u32; ops.len()], vec![false; ops.len()]);
        for (pc, mut op) in ops.iter().copied().enumerate() {
            if let Some(handler) = bytecode.handlers[pc] {
                ways[handler.target as usize] += 2;
            }
            let jump = op.destination().copied();
            let next =
                (op.falls_through() && !matches!(op, Op::Finish)).then(|| following(pc as Pc, op));
            for successor in jump.into_iter().chain(next) {
                ways[successor as usize] += 1;
                is_start[successor as usize] |= jump.is_some();
            }
        }
        let start = |(ways, is_start)| match (ways, is_start) {
            (2.., _) => Start::Join,
            (_, true) => Start::Branch,
            _ => Start::No,
        };
        Self {
            starts: ways.into_iter().zip(is_start).map(start).collect(),
            liveness: OnceCell::new(),
            entries: RefCell::default(),
        }
    }

    pub fn starts_at(&self, pc: Pc) -> bool {
        self.starts[pc as usize] != Start::No
    }
}

impl Graph {
    /// Adds the first block, which starts with these parameters.
    pub(crate) fn start(&mut self, function: &'static Function, parameters: &[Node]) {
        let mut registers = vec![Node::EMPTY; function.bytecode.register_count];
        registers[Reg::FUNCTION.index()] = Node::UNKNOWN;
        for (index, &node) in parameters.iter().enumerate() {
            self.assign(function, &mut registers, Reg::variable(index), node);
        }
        self.add_block(function, 0, registers);
    }

    /// Adds the block that starts at an instruction which is about to run for the first time.
    pub fn reach(&mut self, function: &'static Function, pc: Pc) {
        let registers = function.blocks.entries.borrow()[&pc].clone();
        self.add_block(function, pc, registers);
    }

    fn assign(
        &mut self,
        function: &Function,
        registers: &mut Registers,
        register: Reg,
        node: Node,
    ) {
        registers[register.index()] = node;
        if function.bytecode.is_variable(register) {
            match function.is_exposed.get() {
                true => self.escape(node),
                false => function.variables.borrow_mut().push(node),
            }
        }
    }

    fn add_block(&mut self, function: &'static Function, mut pc: Pc, mut registers: Registers) {
        let (bytecode, mut handler) = (function.bytecode, None);
        loop {
            let mut op = function.ops[pc as usize];
            let own = bytecode.handlers[pc as usize];
            if let Some(own) = own.filter(|_| own != handler) {
                self.lead_to_handler(function, own, &registers, |_| true);
            }
            handler = own;
            let site = self.add_site(function, pc, op, &registers);
            if let Some(&mut target) = op.destination() {
                let taken = self.narrow(function, op, true, &registers);
                self.lead(function, target, taken);
                registers = self.narrow(function, op, false, &registers);
            }
            for &(register, node) in &site.writes {
                self.assign(function, &mut registers, register, node);
            }
            if let Some(handler) = handler.filter(|_| !site.writes.is_empty()) {
                let is_written = |register| site.writes.iter().any(|write| write.0 == register);
                self.lead_to_handler(function, handler, &registers, is_written);
            }
            if !op.falls_through() {
                return;
            }
            pc = following(pc, op);
            if function.blocks.starts_at(pc) {
                // A signal can be raised there before the block has been reached.
                if let (Op::Enter { .. }, Some(handler)) = (op, bytecode.handlers[pc as usize]) {
                    self.lead_to_handler(function, handler, &registers, |_| true);
                }
                return self.lead(function, pc, registers);
            }
        }
    }

    fn add_site(
        &mut self,
        function: &'static Function,
        pc: Pc,
        op: Op,
        registers: &Registers,
    ) -> &'static Site {
        let bytecode = function.bytecode;
        let mut node_of = |operand: Operand| match operand.is_constant() {
            true => self.literal(bytecode.constant(operand)),
            false => registers[operand.reg().index()],
        };
        let mut site = Site::default();
        op.for_each_read(&bytecode.operands, |operand| {
            site.reads.push((operand, node_of(operand)))
        });
        let notes = bytecode.notes_at(pc).iter();
        site.notes = notes
            .map(|note| (node_of(note.operand), OnceCell::new()))
            .collect();
        self.add_instruction(function, pc, op, &mut site);
        function.sites[pc as usize].get_or_init(|| Box::new(site))
    }

    /// The registers after a jump that is taken or not, which may show that one is not `None`.
    fn narrow(
        &mut self,
        function: &Function,
        op: Op,
        is_taken: bool,
        registers: &Registers,
    ) -> Registers {
        let is_none = |operand: Operand| {
            operand.is_constant() && function.bytecode.constant(operand) == Value::none()
        };
        let (tested, holds_none) = match op {
            Op::Test { sense, source, .. } if sense == is_taken => (source, false),
            Op::Branch {
                comparison,
                sense,
                left,
                right,
                ..
            } if is_none(right) => match comparison {
                Comparison::Is => (left, sense == is_taken),
                Comparison::IsNot => (left, sense != is_taken),
                _ => return registers.clone(),
            },
            _ => return registers.clone(),
        };
        let mut narrowed = registers.clone();
        if !tested.is_constant() && !tested.consumes() {
            let node = &mut narrowed[tested.reg().index()];
            *node = if holds_none {
                self.instances(NONE)
            } else {
                self.without_none(*node)
            };
        }
        narrowed
    }

    fn lead(&mut self, function: &Function, target: Pc, registers: Registers) {
        if function.blocks.starts[target as usize] == Start::Join {
            self.join(function, target, |register| {
                Some(registers[register.index()])
            });
        } else {
            function
                .blocks
                .entries
                .borrow_mut()
                .insert(target, registers);
        }
    }

    fn lead_to_handler(
        &mut self,
        function: &Function,
        handler: Handler,
        registers: &Registers,
        is_new: impl Fn(Reg) -> bool,
    ) {
        self.join(function, handler.target, |register| match register {
            _ if !is_new(register) => None,
            _ if register == handler.exception => Some(Node::UNKNOWN),
            _ => (register < handler.first_dead).then(|| registers[register.index()]),
        });
    }

    /// Lets what one path has in each live register flow into the nodes of a block where paths meet.
    fn join(&mut self, function: &Function, target: Pc, arriving: impl Fn(Reg) -> Option<Node>) {
        let Function {
            bytecode,
            ops,
            blocks,
            ..
        } = function;
        let liveness = blocks.liveness.get_or_init(|| Liveness::new(bytecode, ops));
        let is_followed =
            |register| register >= Reg::FIRST_VARIABLE && liveness.is_live(target, register);
        let all = (0..bytecode.register_count as u16).map(Reg);
        let mut entries = blocks.entries.borrow_mut();
        let joined = entries.entry(target).or_insert_with(|| {
            let node = |register| {
                if is_followed(register) {
                    self.node()
                } else {
                    Node::UNKNOWN
                }
            };
            all.clone().map(node).collect()
        });
        for register in all.filter(|&register| is_followed(register)) {
            if let Some(node) = arriving(register) {
                self.flow(node, joined[register.index()]);
            }
        }
    }
}
