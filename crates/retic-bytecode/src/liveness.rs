//! Which registers may still be read, and the shape of the control flow, for the JIT.

use smallvec::SmallVec;

use crate::{Bytecode, Op, Operand, Pc, Reg};

/// A set of registers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterSet(SmallVec<[u64; 2]>);

impl RegisterSet {
    pub fn contains(&self, register: Reg) -> bool {
        self.0
            .get(register.index() / 64)
            .is_some_and(|word| word >> (register.index() % 64) & 1 == 1)
    }

    pub fn insert(&mut self, register: Reg) {
        if self.0.len() <= register.index() / 64 {
            self.0.resize(register.index() / 64 + 1, 0);
        }
        self.0[register.index() / 64] |= 1 << (register.index() % 64);
    }

    pub fn remove(&mut self, register: Reg) {
        if let Some(word) = self.0.get_mut(register.index() / 64) {
            *word &= !(1 << (register.index() % 64));
        }
    }

    /// Adds the other's registers, and says whether any was new.
    pub fn absorb(&mut self, other: &Self) -> bool {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        let grew = self
            .0
            .iter()
            .zip(&other.0)
            .any(|(own, other)| other & !own != 0);
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(own, other)| *own |= other);
        grew
    }

    /// Keeps only the other's registers, and says whether any went.
    pub fn restrict(&mut self, other: &Self) -> bool {
        let mut shrank = false;
        for (index, own) in self.0.iter_mut().enumerate() {
            let kept = *own & other.0.get(index).copied().unwrap_or(0);
            shrank |= kept != std::mem::replace(own, kept);
        }
        shrank
    }
}

pub struct Liveness {
    live: Vec<RegisterSet>,
    predecessors: Vec<u8>,
    /// For the head of each loop, the registers that its body writes.
    loops: Vec<(Pc, RegisterSet)>,
}

impl Liveness {
    /// `ops` are the instructions with no traps set.
    pub fn new(bytecode: &Bytecode, ops: &[Op]) -> Self {
        let mut this = Self {
            live: vec![RegisterSet::default(); ops.len()],
            predecessors: vec![0; ops.len()],
            loops: Vec::new(),
        };
        while (0..ops.len()).rev().fold(false, |grew, pc| {
            let live = this.live_before(bytecode, ops, pc);
            this.live[pc].absorb(&live) || grew
        }) {}
        for (pc, mut op) in ops.iter().copied().enumerate() {
            let next = op.falls_through().then_some(pc + 1);
            for successor in next
                .into_iter()
                .chain(op.destination().map(|pc| *pc as usize))
            {
                this.predecessors[successor] = this.predecessors[successor].saturating_add(1);
            }
            if let Op::Loop { target, .. } = op {
                let mut written = RegisterSet::default();
                let body = ops.get(target as usize..pc).unwrap_or_default();
                body.iter().for_each(|op| {
                    op.for_each_write(&bytecode.operands, |register| written.insert(register))
                });
                this.loops.push((target, written));
            }
        }
        this
    }

    /// An instruction with a `Finish` has its effect there, since compiled code can stop between.
    fn live_before(&self, bytecode: &Bytecode, ops: &[Op], pc: usize) -> RegisterSet {
        let finishes = matches!(ops[pc], Op::Finish);
        let mut op = ops[pc - usize::from(finishes)];
        let mut live = if op.falls_through() {
            self.live[pc + 1].clone()
        } else {
            RegisterSet::default()
        };
        if op.has_finish() && !finishes {
            live.remove(Reg::RESULT);
            live.remove(Reg::INSTANCE);
        } else {
            op.for_each_write(&bytecode.operands, |register| live.remove(register));
            if let Some(&mut target) = op.destination() {
                live.absorb(&self.live[target as usize]);
            }
        }
        if finishes {
            live.insert(Reg::RESULT);
            live.insert(Reg::INSTANCE);
        }
        if let Some(handler) = bytecode.handlers[pc] {
            let mut kept = self.live[handler.target as usize].clone();
            (handler.first_dead.0..bytecode.register_count as u16)
                .for_each(|dead| kept.remove(Reg(dead)));
            live.absorb(&kept);
        }
        let mut read = |operand: Operand| {
            if !operand.is_constant() {
                live.insert(operand.reg());
            }
        };
        op.for_each_read(&bytecode.operands, &mut read);
        bytecode
            .notes_at(pc as Pc)
            .iter()
            .for_each(|note| read(note.operand));
        live.insert(Reg::FUNCTION);
        live
    }

    /// Whether the register may be read from this instruction on, before it is written.
    pub fn is_live(&self, pc: Pc, register: Reg) -> bool {
        self.live[pc as usize].contains(register)
    }

    /// Whether several paths meet at the instruction.
    pub fn is_join(&self, pc: Pc) -> bool {
        self.predecessors[pc as usize] > 1
    }

    pub fn is_loop_head(&self, pc: Pc) -> bool {
        self.loops.iter().any(|&(head, _)| head == pc)
    }

    pub fn loop_writes(&self, head: Pc, register: Reg) -> bool {
        self.loops
            .iter()
            .any(|(other, written)| *other == head && written.contains(register))
    }
}
