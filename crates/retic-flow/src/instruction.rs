//! The rule for each instruction.
//!
//! Calls, attributes and globals get only a node for their result here: see [`crate::link`]. An
//! instruction that has no rule lets its operands escape, and its results are unknown.

use retic_bytecode::{FunctionField, Op, Operand, Pc, Reg, Routine};
use retic_object::{Handle, Tuple, Value, heap};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use crate::class::{BOOL, DICT, FUNCTION, GENERATOR, INT, SET, SLICE, STR, TUPLE};
use crate::graph::Member;
use crate::operator::Binary;
use crate::{Function, Graph, Kind, Node, Role, Site};

/// A constant tuple that is longer than this has one node for all of its items.
const FIELD_LIMIT: usize = 16;

type Nodes = SmallVec<[Node; 4]>;

impl Graph {
    /// The node of a constant.
    pub(crate) fn literal(&mut self, value: Value) -> Node {
        if value.is_null() {
            return Node::EMPTY;
        }
        if value.class() != heap().classes.tuple {
            let class = self.class_id(value.class());
            return self.instances(class);
        }
        let items: Nodes = Tuple::expect(&value)
            .items()
            .iter()
            .map(|&item| self.literal(item))
            .collect();
        if items.len() <= FIELD_LIMIT {
            return self.tuple(TUPLE, &items);
        }
        let items = self.union(&items);
        self.collect(Kind::Tuple, Some(TUPLE), items, Node::EMPTY)
    }

    /// Adds the flows of an instruction whose site has its reads, and fills in its writes.
    pub(crate) fn add_instruction(
        &mut self,
        function: &'static Function,
        pc: Pc,
        op: Op,
        site: &mut Site,
    ) {
        let reads: Nodes = site.reads.iter().map(|read| read.1).collect();
        let results: Nodes = match (op, &reads[..]) {
            (
                Op::Check {
                    source,
                    site: check,
                    ..
                },
                &[value],
            ) => {
                let passed = self.node();
                site.gate = Some(self.gate(Role::Check(function, pc), Some(check), value, passed));
                site.writes
                    .extend((!source.is_constant()).then(|| (source.reg(), passed)));
                return;
            }
            (Op::GetGlobal { .. } | Op::Call { .. }, _) => [self.node()][..].into(),
            (
                Op::Run {
                    routine: Routine::CallUnpacking,
                    ..
                },
                _,
            ) => {
                reads.iter().for_each(|&node| self.escape(node));
                [self.node()][..].into()
            }
            (Op::GetAttr { .. }, _) => [self.node(), self.node()][..].into(),
            (Op::LoadClosure { count, .. }, _) => {
                let closure = self.maker(function.code()).closure;
                (0..count)
                    .map(|index| self.item_at(closure, index.into(), None))
                    .collect()
            }
            (Op::Unpack { targets, .. }, &[source]) => {
                let count = targets.range().len();
                (0..count)
                    .map(|index| self.item_at(source, index, Some(count)))
                    .collect()
            }
            _ if self.add_effect(function, pc, op, &reads) => Nodes::new(),
            _ => match self.result(function, op, &reads) {
                Some(result) => [result][..].into(),
                None => {
                    reads.iter().for_each(|&node| self.escape(node));
                    Nodes::new()
                }
            },
        };
        site.result = results.first().copied();
        let mut results = results.into_iter();
        op.for_each_write(&function.bytecode.operands, |register| {
            site.writes
                .push((register, results.next().unwrap_or(Node::UNKNOWN)));
        });
    }

    /// Says whether there is a rule for an instruction whose result, if it has one, is unknown.
    fn add_effect(&mut self, function: &Function, pc: Pc, op: Op, reads: &[Node]) -> bool {
        let flags = function.code().flags;
        let is_generator =
            flags.contains(CodeFlags::GENERATOR) && !flags.contains(CodeFlags::COROUTINE);
        let is_resumable = flags.intersects(CodeFlags::GENERATOR | CodeFlags::COROUTINE);
        match (op, reads) {
            (Op::Bound { .. } | Op::Test { .. }, _) => {}
            (Op::Branch { comparison, .. }, &[left, right]) => {
                _ = self.compare(comparison, left, right)
            }
            (Op::Return { .. }, &[value]) if !is_resumable => self.flow(value, function.result),
            (Op::Yield { .. }, &[value, delegate]) if is_generator => {
                self.flow(value, function.yields);
                self.escape(delegate);
            }
            (Op::MakeGenerator, _) if is_generator => {
                let made = self.collect(
                    Kind::Iterator,
                    Some(GENERATOR),
                    function.yields,
                    Node::EMPTY,
                );
                self.flow(made, function.result);
            }
            (Op::MakeGenerator, _) => self.add(function.result, Member::Unknown),
            (Op::SetCell { .. }, &[cell, value]) => self.put(cell, Kind::Cell, value, Node::EMPTY),
            (Op::SetAttr { .. }, &[object, ..]) => self.escape(object),
            (Op::SetItem { .. }, &[object, key, value]) => self.store_item(object, key, value),
            (Op::Append { .. }, &[list, item]) => self.put(list, Kind::List, item, Node::EMPTY),
            (
                Op::SetFunctionField {
                    field,
                    function: made,
                    ..
                },
                &[_, value],
            ) => {
                let code = code_made_in(function, pc, made.reg())
                    .filter(|code| (self.engine.may_follow)(code));
                match (field, code.map(|code| self.maker(code))) {
                    (FunctionField::Closure, Some(maker)) => self.flow(value, maker.closure),
                    (FunctionField::Defaults, Some(maker)) => self.flow(value, maker.defaults),
                    (FunctionField::Closure | FunctionField::Defaults, None) => {
                        self.disown_inner_code(function.code());
                        return false;
                    }
                    _ => return false,
                }
            }
            (Op::Run { routine, .. }, _) => return self.add_routine(routine, reads),
            _ => return false,
        }
        true
    }

    /// As [`Self::add_effect`], for a routine.
    fn add_routine(&mut self, routine: Routine, reads: &[Node]) -> bool {
        match (routine, reads) {
            (Routine::AddToSet, &[set, item]) => self.put(set, Kind::Set, item, Node::EMPTY),
            (Routine::ExtendSet | Routine::ExtendList, &[container, source]) => {
                let kind = if routine == Routine::ExtendSet {
                    Kind::Set
                } else {
                    Kind::List
                };
                let items = self.items(source);
                self.put(container, kind, items, Node::EMPTY);
            }
            (Routine::UpdateDict, &[dict, source]) => self.merge(dict, source),
            (Routine::DeleteItem, &[_, key]) => self.escape(key),
            _ => return false,
        }
        true
    }

    /// The one result of an instruction, if it has a rule.
    fn result(&mut self, function: &Function, op: Op, reads: &[Node]) -> Option<Node> {
        let int = |operand: Operand| {
            operand
                .is_constant()
                .then(|| function.bytecode.constant(operand).int())?
        };
        Some(match (op, reads) {
            (Op::Move { .. }, &[value]) => value,
            (Op::Clear { .. }, _) => Node::EMPTY,
            (Op::MakeCell { .. }, &[value]) => self.collect(Kind::Cell, None, value, Node::EMPTY),
            (Op::GetCell { .. }, &[cell]) => self.part(cell, Kind::Cell, |cell| cell.items),
            (
                Op::Binary {
                    operator,
                    in_place,
                    right: exponent,
                    ..
                },
                &[left, right],
            ) => {
                let is_natural = int(exponent).is_some_and(|int| int >= 0);
                self.binary(
                    Binary {
                        operator,
                        in_place,
                        is_natural,
                    },
                    left,
                    right,
                )
            }
            (Op::Unary { sign, .. }, &[operand]) => self.unary(sign, operand),
            (Op::Compare { comparison, .. }, &[left, right]) => {
                self.compare(comparison, left, right)
            }
            (Op::GetItem { key: index, .. }, &[object, key]) => {
                self.subscript(object, key, int(index))
            }
            (Op::MakeFunction { code, .. }, _) => {
                let code = function.bytecode.constants[code.index()].cast::<PyCode>();
                if (self.engine.may_follow)(code) {
                    self.maker(code);
                }
                self.instances(FUNCTION)
            }
            (Op::BuildTuple { .. }, _) => self.tuple(TUPLE, reads),
            (Op::BuildList { .. }, _) => {
                let items = self.union(reads);
                self.list(items)
            }
            (Op::BuildSlice { .. }, _) => {
                reads.iter().for_each(|&bound| self.escape(bound));
                self.instances(SLICE)
            }
            (Op::GetIter { .. }, &[iterable]) => {
                let items = self.items(iterable);
                self.iterator(items, iterable)
            }
            (Op::Next { .. }, &[iterator]) => self.items(iterator),
            (Op::Run { routine, .. }, _) => return self.result_of_routine(routine, reads),
            _ => return None,
        })
    }

    fn result_of_routine(&mut self, routine: Routine, reads: &[Node]) -> Option<Node> {
        Some(match (routine, reads) {
            (Routine::BuildDict, _) => {
                let column = |first| {
                    reads
                        .iter()
                        .copied()
                        .skip(first)
                        .step_by(2)
                        .collect::<Nodes>()
                };
                let (keys, values) = (self.union(&column(0)), self.union(&column(1)));
                self.collect(Kind::Dict, Some(DICT), keys, values)
            }
            (Routine::BuildSet, _) => {
                let items = self.union(reads);
                self.collect(Kind::Set, Some(SET), items, Node::EMPTY)
            }
            (Routine::ListToTuple, &[list]) => {
                let items = self.items(list);
                self.collect(Kind::Tuple, Some(TUPLE), items, Node::EMPTY)
            }
            (Routine::BuildString, [_, _, ..]) => self.instances(STR),
            (Routine::Format, &[value, ..]) | (Routine::Convert, &[_, value]) => self.text(value),
            (Routine::Length, _) => self.instances(INT),
            (Routine::HasClassFlag, _) => self.instances(BOOL),
            _ => return None,
        })
    }

    /// Code makes functions without the graph's seeing with what.
    pub fn disown_inner_code(&mut self, outer: &PyCode) {
        for constant in outer.constants.iter() {
            let constant = Value::of(constant);
            let inner = constant.downcast::<PyCode>();
            if let Some(inner) = inner.filter(|inner| (self.engine.may_follow)(inner)) {
                self.disown(inner);
            }
        }
    }
}

/// The code of the function in a register, if the instructions just before this one have made it.
fn code_made_in(function: &Function, mut pc: Pc, register: Reg) -> Option<&Py<PyCode>> {
    while !function.blocks.starts_at(pc) {
        pc = pc.checked_sub(1)?;
        match function.ops[pc as usize] {
            Op::SetFunctionField { .. } => {}
            Op::MakeFunction { target, code, .. } if target == register => {
                return Some(function.bytecode.constants[code.index()].cast());
            }
            _ => break,
        }
    }
    None
}
