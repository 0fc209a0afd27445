//! What the graph keeps for a function that it follows, and for each instruction that has been reached.

use std::cell::{Cell, OnceCell, RefCell};

use retic_bytecode::{Bytecode, Claim, Op, Operand, Pc, Reg};
use retic_object::Value;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use crate::block::Blocks;
use crate::class::{DICT, TUPLE};
use crate::graph::Member;
use crate::{Gate, Graph, Link, Node, Role};

pub struct Function {
    /// Kept alive for good.
    code: Value,
    pub(crate) bytecode: &'static Bytecode,
    /// The instructions as they were translated, with no traps.
    pub(crate) ops: Box<[Op]>,
    pub(crate) blocks: Blocks,
    pub(crate) sites: Box<[OnceCell<Box<Site>>]>,
    /// Those that can be named, in the order of their registers.
    pub(crate) parameters: Box<[Parameter]>,
    pub(crate) result: Node,
    pub(crate) yields: Node,
    /// Every node that a variable has had.
    pub(crate) variables: RefCell<Vec<Node>>,
    pub(crate) is_exposed: Cell<bool>,
    /// The checked entry, for callers that are not followed.
    pub(crate) outside: OnceCell<&'static Link>,
}

pub(crate) struct Parameter {
    pub node: Node,
    /// The check with which the function starts.
    pub site: Option<u32>,
}

/// What the functions with one code object were made with.
#[derive(Clone, Copy)]
pub(crate) struct Maker {
    pub closure: Node,
    pub defaults: Node,
}

/// One instruction.
#[derive(Default)]
pub struct Site {
    /// In the order of [`Op::for_each_read`].
    pub reads: SmallVec<[(Operand, Node); 3]>,
    pub writes: SmallVec<[(Reg, Node); 2]>,
    /// What a call gives, even if it is dropped.
    pub(crate) result: Option<Node>,
    /// The gate of a check instruction.
    pub gate: Option<&'static Gate>,
    /// The operand of each note before the instruction, and its gate once that is needed.
    pub(crate) notes: Box<[(Node, OnceCell<&'static Gate>)]>,
    pub(crate) links: RefCell<SmallVec<[&'static Link; 1]>>,
    pub(crate) current: Cell<Option<&'static Link>>,
    /// The engine's key for the operands that the current link is known to serve, or zero.
    pub key: Cell<u64>,
}

impl Function {
    pub fn code(&self) -> &Py<PyCode> {
        self.code.cast()
    }

    #[inline(always)]
    pub fn site(&self, pc: Pc) -> Option<&Site> {
        self.sites[pc as usize].get().map(Box::as_ref)
    }

    /// The instructions before which the engine must call [`Graph::reach`].
    pub fn block_starts(&self) -> impl Iterator<Item = Pc> {
        (1..self.ops.len() as Pc).filter(|&pc| self.blocks.starts_at(pc))
    }

    #[inline(always)]
    pub fn outside_entry(&self) -> Option<&'static Link> {
        self.outside.get().copied()
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

/// The site that checks each variable before the function does anything else.
fn opening_checks(bytecode: &Bytecode, ops: &[Op]) -> Vec<Option<u32>> {
    let mut sites = vec![None; bytecode.register_count];
    let mut copied = None;
    for (pc, &op) in ops.iter().enumerate() {
        let mut found = |operand: Operand, site| match copied {
            _ if operand.is_constant() => {}
            Some((copy, cell)) if copy == operand.reg() => {
                _ = sites[Reg::index(cell)].get_or_insert(site)
            }
            _ => _ = sites[operand.reg().index()].get_or_insert(site),
        };
        for note in bytecode.notes_at(pc as Pc) {
            if let Claim::RemovedCheck(site) = note.claim {
                found(note.operand, site);
            }
        }
        match op {
            Op::Check { source, site, .. } => found(source, site),
            Op::GetCell { target, cell } => copied = Some((target, cell)),
            Op::Nop
            | Op::Enter { .. }
            | Op::LoadClosure { .. }
            | Op::MakeCell { .. }
            | Op::MakeGenerator
            | Op::Clear { .. } => {}
            _ => break,
        }
    }
    sites
}

impl Graph {
    /// Starts to follow code that has not run yet. `ops` are its instructions with no traps.
    pub fn follow(
        &mut self,
        code: &Py<PyCode>,
        bytecode: &'static Bytecode,
        ops: Box<[Op]>,
    ) -> &'static Function {
        let checks = opening_checks(bytecode, &ops);
        let parameter = |index| Parameter {
            node: self.node(),
            site: checks[Reg::variable(index).index()],
        };
        let parameters = (0..(code.arg_count + code.kwonlyarg_count) as usize)
            .map(parameter)
            .collect();
        let function = &*Box::leak(Box::new(Function {
            code: Value::of(code).retain().leak(),
            bytecode,
            blocks: Blocks::new(bytecode, &ops),
            sites: ops.iter().map(|_| OnceCell::new()).collect(),
            ops,
            parameters,
            result: self.node(),
            yields: self.node(),
            variables: RefCell::default(),
            is_exposed: Cell::new(false),
            outside: OnceCell::new(),
        }));
        self.functions.push(function);
        if !self.makers.contains_key(&function.code) {
            self.disown(code);
        }
        let mut arguments: Vec<_> = function.parameters.iter().map(|it| it.node).collect();
        for (flag, class) in [(CodeFlags::VARARGS, TUPLE), (CodeFlags::VARKEYWORDS, DICT)] {
            arguments.extend(code.flags.contains(flag).then(|| self.instances(class)));
        }
        self.start(function, &arguments);
        function
    }

    pub(crate) fn maker(&mut self, code: &Py<PyCode>) -> Maker {
        if let Some(&maker) = self.makers.get(&Value::of(code)) {
            return maker;
        }
        let maker = Maker {
            closure: self.node(),
            defaults: self.node(),
        };
        // Anyone can read `__defaults__`.
        self.escape(maker.defaults);
        self.makers.insert(Value::of(code).retain().leak(), maker);
        maker
    }

    /// Code that is not followed may supply or use the cells and defaults of functions with this code.
    pub fn disown(&mut self, code: &Py<PyCode>) {
        let Maker { closure, defaults } = self.maker(code);
        self.escape(closure);
        self.add(closure, Member::Unknown);
        self.add(defaults, Member::Unknown);
    }

    /// Something is about to read the variables of one of a function's frames.
    pub fn expose_variables(&mut self, function: &Function) {
        function.is_exposed.set(true);
        for node in function.variables.take() {
            self.escape(node);
        }
    }

    /// The gate for a removed check that has come back, which is this note of an instruction.
    pub fn restored_gate(&mut self, site: &Site, note: usize, check: u32) -> &'static Gate {
        let (source, gate) = &site.notes[note];
        gate.get_or_init(|| {
            let unused = self.node();
            self.gate(Role::Restored, Some(check), *source, unused)
        })
    }
}
