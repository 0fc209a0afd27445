//! Recording a write for `--blame`, just before its instruction runs.

use retic_bytecode::{Op, Operand, Routine};
use retic_object::{Value, heap};
use rustpython_vm::builtins::PyStr;

use super::Machine;
use crate::observer::FrameObserver;
use crate::observer::primitives::Primitives;
use crate::runtime::blame::{Concern, Kind, RECORD, RECORD_CONTENTS, Writer};
use crate::runtime::engine;

/// Where a value goes. A display has no container yet.
#[derive(Clone, Copy)]
struct Destination {
    container: Option<Operand>,
    key: Option<Operand>,
    is_field: bool,
}

impl Destination {
    fn element(container: Option<Operand>, key: Option<Operand>) -> Self {
        Self {
            container,
            key,
            is_field: false,
        }
    }

    fn field(object: Operand, name: Operand) -> Self {
        Self {
            is_field: true,
            ..Self::element(Some(object), Some(name))
        }
    }
}

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(never)]
    pub(super) fn record_write(&mut self, kind: Kind, writer: &'static Writer) {
        let list = |operands| self.frame.unit().bytecode.list(operands);
        match self.frame.unit().op(self.pc()) {
            Op::SetAttr {
                object,
                name,
                source,
                ..
            } => self.record(writer, Destination::field(object, name), source),
            Op::SetItem {
                object,
                key,
                source,
            } => self.record(
                writer,
                Destination::element(Some(object), Some(key)),
                source,
            ),
            Op::Append { list, item } => {
                self.record(writer, Destination::element(Some(list), None), item);
            }
            Op::Call { operands, .. } if kind == Kind::Record => {
                for &argument in &list(operands)[2..] {
                    self.record(writer, Destination::element(None, None), argument);
                }
            }
            Op::Call { operands, .. } => self.record_call(kind, writer, list(operands)),
            // Compiled code makes few of its tuples, and would have to make all that they hold.
            Op::BuildTuple { .. } if O::RECORDS => {}
            Op::Run {
                routine: Routine::BuildDict,
                operands,
                ..
            } => {
                for pair in list(operands).chunks_exact(2) {
                    self.record(writer, Destination::element(None, Some(pair[0])), pair[1]);
                }
            }
            Op::Run {
                routine: Routine::AddToSet,
                operands,
                ..
            } => self.record_call(Kind::Direct, writer, list(operands)),
            Op::BuildList { items, .. }
            | Op::BuildTuple { items, .. }
            | Op::Run {
                operands: items, ..
            } => {
                for &item in list(items) {
                    self.record(writer, Destination::element(None, None), item);
                }
            }
            _ => {}
        }
    }

    fn record_call(&mut self, kind: Kind, writer: &'static Writer, operands: &[Operand]) {
        let arguments = match *operands {
            _ if kind == Kind::Direct => operands,
            [_, receiver, ..] if self.peek(receiver).is_null() => &operands[2..],
            // A method that is written in Python records its own writes.
            [callee, ..] if self.peek(callee).class() != heap().classes.function => &operands[1..],
            _ => return,
        };
        match (kind, arguments) {
            (Kind::SetField, &[object, name, value]) => {
                self.record(writer, Destination::field(object, name), value);
            }
            (Kind::Merge, &[container, source]) => {
                let class = self.peek(source).class();
                if !O::RECORDS || engine().blame.concern_for_element(class) != Concern::Unread {
                    let writer = self.observer.int(writer.address()).word();
                    let arguments = [
                        writer,
                        self.read(container).word(),
                        self.read(source).word(),
                    ];
                    self.observer.call::<bool, 3>(&RECORD_CONTENTS, arguments);
                }
            }
            (_, &[container, value]) => {
                self.record(writer, Destination::element(Some(container), None), value);
            }
            (_, &[container, key, value]) => {
                self.record(
                    writer,
                    Destination::element(Some(container), Some(key)),
                    value,
                );
            }
            _ => {}
        }
    }

    fn concern(&self, to: Destination, class: Value) -> Concern {
        let blame = &engine().blame;
        match (to.container, to.key) {
            (Some(object), Some(name)) if to.is_field && name.is_constant() => {
                let name = self.peek(name);
                let text = name.downcast::<PyStr>().and_then(|it| it.to_str());
                let name = Value::intern(text.unwrap_or_default()).as_name();
                blame.concern_for_field(self.peek(object).class(), name, class)
            }
            _ if to.is_field => Concern::Refused,
            _ => blame.concern_for_element(class),
        }
    }

    #[inline(always)]
    fn record(&mut self, writer: &'static Writer, to: Destination, source: Operand) {
        let operands = [to.container, to.key, Some(source)];
        if operands.iter().flatten().any(|it| self.peek(*it).is_null()) {
            return;
        }
        if O::RECORDS {
            match self.concern(to, self.peek(source).class()) {
                Concern::Unread => return,
                Concern::Admitted if self.specialises() => {
                    let value = self.read(source);
                    self.observer.class_of(value);
                    return;
                }
                _ => {}
            }
        }
        let writer = if O::RECORDS {
            writer.resolved()
        } else {
            writer
        };
        let writer = self.observer.int(writer.address()).word();
        let [container, key, value] = operands.map(|operand| match operand {
            Some(operand) => self.read(operand).word(),
            None => self.observer.value(Value::none()).word(),
        });
        (self.observer).call::<bool, 4>(&RECORD, [writer, container, key, value]);
    }
}
