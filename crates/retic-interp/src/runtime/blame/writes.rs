//! Finds the instructions of a unit that write to a field or a container.

use std::cell::OnceCell;

use retic_bytecode::{Op, Pc, Reg, Routine};
use retic_infer::origins::{INSERTERS, MERGERS, PUSHERS};
use retic_object::Value;
use rustc_hash::FxHashMap;

use super::Writer;
use crate::runtime::call_stack::{Position, is_generated, is_standard};
use crate::runtime::engine;
use crate::runtime::unit::Unit;

/// How an instruction writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// By its opcode.
    Direct,
    /// By a call that puts its last argument in its first, as `append` does.
    Insert,
    /// By a call like `extend`.
    Merge,
    /// By a call like `setattr`.
    SetField,
    /// By a call that makes a named tuple.
    Record,
}

type Write = (Kind, &'static Writer);

/// For each instruction of a unit, how it writes.
#[derive(Default)]
pub(crate) struct Writes(OnceCell<Box<[Option<Write>]>>);

impl Writes {
    #[inline(always)]
    pub fn at(&self, pc: Pc) -> Option<Write> {
        self.0.get()?[pc as usize]
    }
}

fn kind_of_call(name: &str) -> Option<Kind> {
    match name {
        "setattr" | "__setattr__" => Some(Kind::SetField),
        "_replace" => Some(Kind::Record),
        _ if engine().blame.named_tuples.borrow().contains(name) => Some(Kind::Record),
        _ if INSERTERS.contains(&name) || PUSHERS.contains(&name) => Some(Kind::Insert),
        _ => MERGERS.contains(&name).then_some(Kind::Merge),
    }
}

/// Under `--blame`, makes the interpreter stop before each write, outside the standard library.
pub(crate) fn set_traps(unit: &Unit) {
    let (code, bytecode) = (unit.code(), &unit.bytecode);
    if !engine().options.blame || unit.is_hidden || is_standard(code) {
        return;
    }
    let generated = if is_generated(code) {
        Value::of(code).bits()
    } else {
        0
    };
    // What a call would be, by the name that each register was last read from.
    let mut callees = FxHashMap::<Reg, Option<Kind>>::default();
    let mut kind = |op| match op {
        Op::GetAttr { target, name, .. } | Op::GetGlobal { target, name, .. } => {
            let name = bytecode.constant(name).as_name().to_str();
            callees.insert(target, name.and_then(kind_of_call));
            None
        }
        Op::Call { operands, .. } => {
            let callee = bytecode.list(operands)[0];
            (!callee.is_constant()).then(|| callees.remove(&callee.reg()))??
        }
        Op::SetAttr { .. } | Op::SetItem { .. } | Op::Append { .. } => Some(Kind::Direct),
        Op::BuildList { items, .. }
        | Op::BuildTuple { items, .. }
        | Op::Run {
            routine: Routine::BuildDict | Routine::BuildSet | Routine::AddToSet,
            operands: items,
            ..
        } => (!bytecode.list(items).is_empty()).then_some(Kind::Direct),
        _ => None,
    };
    let writes = (0..bytecode.ops.len() as Pc).map(|pc| {
        let kind = kind(unit.op(pc))?;
        unit.set_trap(pc);
        Some((kind, Writer::at(Position::of(unit, pc), generated)))
    });
    unit.writes.0.set(writes.collect()).ok();
}
