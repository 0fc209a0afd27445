//! Variables, operators, containers and the other instructions that only compute.

use retic_object::{Value, vm};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::{CommonConstant, Instruction, IntrinsicFunction1, MakeFunctionFlag};
use rustpython_vm::types::PyTypeFlags;
use smallvec::SmallVec;

use super::decode::Step;
use super::stack::Entry;
use super::{Translated, Translator, Untranslatable::Malformed};
use crate::{
    Arithmetic, Comparison, Delegated, FunctionField, Op, Operand, Reg, Role, Routine, Sign,
    variable_name,
};

const FUNCTION: Operand = Operand::register(Reg::FUNCTION);

impl Translator<'_> {
    pub(super) fn push_constant(&mut self, value: Value) -> Translated {
        let constant = self.constant(value)?;
        self.stack.push(Entry::Direct(constant));
        Ok(())
    }

    /// Pushes the result of a routine on `leading` and then `count` popped operands.
    pub(super) fn run(&mut self, routine: Routine, count: u32, leading: &[Operand]) -> Translated {
        let mut operands = self.pop_many(count)?;
        operands.insert_from_slice(0, leading);
        let operands = self.list(&operands)?;
        self.produce(|target| Op::Run {
            routine,
            target,
            operands,
        });
        Ok(())
    }

    pub(super) fn run_for_effect(
        &mut self,
        routine: Routine,
        count: u32,
        leading: &[Operand],
    ) -> Translated {
        self.run(routine, count, leading)?;
        self.discard()
    }

    /// Replaces a sequence on the stack by its items, the last on top.
    pub(super) fn spread(&mut self, count: u32) -> Translated {
        let source = self.pop()?;
        let targets: SmallVec<[_; 8]> = (0..count)
            .map(|_| Operand::register(self.push_temporary()))
            .collect();
        let targets = self.list(&targets)?;
        self.emit(Op::Unpack { source, targets });
        Ok(())
    }

    /// As `spread`, with the first item on top. Items go straight to variables that take them next.
    fn unpack(&mut self, count: u32) -> Translated {
        if count as usize > Operand::LIMIT {
            return Err(super::Untranslatable::TooLarge);
        }
        let stores = (0..count as usize).map_while(|ahead| {
            self.upcoming(ahead)
                .filter(|step| matches!(step.instruction, Instruction::StoreFast { .. }))
        });
        let mut targets = stores
            .map(|step| self.variable(step.argument))
            .collect::<Translated<Vec<_>>>()?;
        let (stored, top) = (targets.len(), self.position(1)?);
        targets
            .iter()
            .for_each(|&variable| self.detach(variable, top));
        let source = self.pop()?;
        let temporaries: Vec<_> = (stored..count as usize)
            .map(|_| self.push_temporary())
            .collect();
        targets.extend(temporaries.into_iter().rev());
        let targets = self.list(
            &targets
                .into_iter()
                .map(Operand::register)
                .collect::<Vec<_>>(),
        )?;
        self.emit(Op::Unpack { source, targets });
        self.next += stored;
        Ok(())
    }

    /// Has the host run the step on `kept` and then `popped` values from the top of the stack.
    fn delegate(&mut self, step: Step, kept: u32, popped: u32, outputs: u32) -> Translated {
        let delegated = Delegated {
            opcode: step.instruction.into(),
            argument: step.argument.try_into().map_err(|_| Malformed)?,
            inputs: (kept + popped).try_into().map_err(|_| Malformed)?,
            outputs: outputs as u16,
        };
        let mut leading = vec![self.int(delegated.pack())?, FUNCTION];
        for depth in (popped + 1..=popped + kept).rev() {
            leading.push(self.peek(depth)?);
        }
        self.run(Routine::Delegate, popped, &leading)?;
        self.spread(outputs)
    }

    fn unary(&mut self, sign: Sign) -> Translated {
        let source = self.pop()?;
        self.produce(|target| Op::Unary {
            sign,
            target,
            source,
        });
        Ok(())
    }

    fn build_slice(&mut self, count: u32) -> Translated {
        if count == 2 {
            self.push_constant(Value::none())?;
        }
        let bounds = self.pop_array()?;
        self.produce(|target| Op::BuildSlice { target, bounds });
        Ok(())
    }

    fn get_item(&mut self) -> Translated {
        if self.role == Role::Watched {
            return self.run(Routine::GetItem, 2, &[]);
        }
        let [object, key] = self.pop_array()?;
        self.produce(|target| Op::GetItem {
            target,
            object,
            key,
        });
        Ok(())
    }

    fn set_item(&mut self) -> Translated {
        let [source, object, key] = self.pop_array()?;
        self.emit(Op::SetItem {
            object,
            key,
            source,
        });
        Ok(())
    }

    fn get_attribute(&mut self, is_method: bool, op: impl FnOnce(Reg, Reg) -> Op) {
        if is_method {
            let (target, receiver) = (self.push_temporary(), self.push_temporary());
            self.emit(op(target, receiver));
        } else {
            self.produce(|target| op(target, Reg::DISCARD));
        }
    }

    fn get_global(&mut self, index: u32, in_namespace: bool) -> Translated {
        let (name, cache) = (self.name_constant(index)?, self.new_cache());
        self.produce(|target| Op::GetGlobal {
            in_namespace,
            target,
            name,
            cache,
        });
        self.note_variable(self.name(index)?)
    }

    fn translate_variable(&mut self, step: Step) -> Translated<bool> {
        use Instruction::*;
        let index = step.argument;
        match step.instruction {
            LoadConst { .. } => {
                let constant = Value::of(self.code.constants.get(index as usize).ok_or(Malformed)?);
                let is_called = self
                    .steps
                    .get(self.next)
                    .is_some_and(|step| matches!(step.instruction, PushNull));
                match self.marks.read(constant).filter(|_| is_called) {
                    Some(mark) if let Some(function) = self.marks.function(mark) => {
                        self.push_constant(function.value())?;
                    }
                    Some(mark) => self.stack.push(Entry::Mark(mark)),
                    None => self.push_constant(constant)?,
                }
            }
            LoadSmallInt { .. } => self.push_constant(Value::small(index as i32))?,
            LoadCommonConstant { .. } => self.push_constant(common_constant(index)?)?,
            LoadFast { .. } | DeleteFast { .. } => {
                let register = self.variable(index)?;
                if !step.is_bound {
                    self.emit(Op::Bound { register });
                }
                if let LoadFast { .. } = step.instruction {
                    self.stack.push(Entry::Direct(Operand::register(register)));
                } else {
                    self.detach(register, self.stack.len());
                    self.emit(Op::Clear { register });
                }
            }
            LoadFastAndClear { .. } => {
                let variable = self.variable(index)?;
                self.detach(variable, self.stack.len());
                let target = self.push_temporary();
                self.emit(Op::Move {
                    target,
                    source: Operand::register(variable),
                });
                self.emit(Op::Clear { register: variable });
            }
            // A comprehension empties its variables so.
            StoreFast { .. } if self.stack.last() == Some(&Entry::Null) => {
                let register = self.variable(index)?;
                self.stack.pop();
                self.detach(register, self.stack.len());
                self.emit(Op::Clear { register });
            }
            StoreFast { .. } => self.store(self.variable(index)?)?,
            MakeCell { .. } => {
                let register = self.variable(index)?;
                self.detach(register, self.stack.len());
                self.emit(Op::MakeCell { register });
            }
            LoadDeref { .. } => {
                let cell = self.variable(index)?;
                self.produce(|target| Op::GetCell { target, cell });
                self.note_variable(variable_name(self.code, index as usize).ok_or(Malformed)?)?;
            }
            StoreDeref { .. } => {
                let (cell, source) = (self.variable(index)?, self.pop()?);
                self.emit(Op::SetCell { cell, source });
            }
            DeleteDeref { .. } => {
                let cell = self.variable(index)?;
                self.produce(|target| Op::GetCell { target, cell });
                self.discard()?;
                self.emit(Op::SetCell {
                    cell,
                    source: Operand::NULL,
                });
            }
            LoadGlobal { .. } => {
                self.get_global(index >> 1, false)?;
                self.stack.extend((index & 1 == 1).then_some(Entry::Null));
            }
            LoadName { .. } => self.get_global(index, true)?,
            StoreGlobal { .. } | StoreName { .. } => {
                let (source, name, cache) =
                    (self.pop()?, self.name_constant(index)?, self.new_cache());
                self.emit(Op::SetGlobal {
                    in_namespace: matches!(step.instruction, StoreName { .. }),
                    source,
                    name,
                    cache,
                });
            }
            DeleteGlobal { .. } | DeleteName { .. } => {
                let routine = if let DeleteName { .. } = step.instruction {
                    Routine::DeleteName
                } else {
                    Routine::DeleteGlobal
                };
                let name = self.name_constant(index)?;
                self.run_for_effect(routine, 0, &[FUNCTION, name])?;
            }
            LoadLocals => self.run(Routine::Namespace, 0, &[])?,
            LoadBuildClass => self.run(Routine::ClassBuilder, 0, &[FUNCTION])?,
            LoadFromDictOrGlobals { .. } => {
                let name = self.name_constant(index)?;
                self.run(Routine::GetFromMapping, 1, &[FUNCTION, name, Operand::NULL])?;
            }
            LoadFromDictOrDeref { .. } => {
                let name = variable_name(self.code, index as usize).ok_or(Malformed)?;
                let name = self.constant(Value::of_name(name))?;
                self.run(
                    Routine::GetFromMapping,
                    1,
                    &[FUNCTION, name, Operand::register(self.variable(index)?)],
                )?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn translate_step(&mut self, step: Step) -> Translated {
        use Instruction::*;
        if self.translate_variable(step)? || self.translate_control(step)? {
            return Ok(());
        }
        let argument = step.argument;
        match step.instruction {
            Nop | Resume { .. } | CopyFreeVars { .. } => {}
            PushNull => self.stack.push(Entry::Null),
            PopTop | EndFor | PopIter => self.discard()?,
            Copy { .. } => self.stack.push(self.stack[self.position(argument)?]),
            Swap { .. } => {
                let (deep, top) = (self.position(argument)?, self.position(1)?);
                self.stack.swap(deep, top);
            }

            BinaryOp { .. } => match Arithmetic::ALL
                .iter()
                .cycle()
                .take(2 * Arithmetic::ALL.len())
                .nth(argument as usize)
            {
                Some(&operator) => {
                    let ([left, right], in_place) = (
                        self.pop_array()?,
                        argument as usize >= Arithmetic::ALL.len(),
                    );
                    self.produce(|target| Op::Binary {
                        overflows: 0,
                        operator,
                        in_place,
                        target,
                        left,
                        right,
                    });
                }
                None => self.get_item()?,
            },
            CompareOp { .. } => self.compare(
                *Comparison::ALL[..6]
                    .get(argument as usize >> 5)
                    .ok_or(Malformed)?,
            )?,
            IsOp { .. } => self.compare(if argument == 0 {
                Comparison::Is
            } else {
                Comparison::IsNot
            })?,
            ContainsOp { .. } => self.compare(if argument == 0 {
                Comparison::In
            } else {
                Comparison::NotIn
            })?,
            UnaryNegative => self.unary(Sign::Negate)?,
            UnaryInvert => self.unary(Sign::Invert)?,
            UnaryNot => self.unary(Sign::Not)?,
            ToBool
                if self.upcoming_test().is_some()
                    || self
                        .upcoming(0)
                        .is_some_and(|step| matches!(step.instruction, UnaryNot)) => {}
            ToBool => self.unary(Sign::Truth)?,

            LoadAttr { .. } => {
                let (object, name, cache) = (
                    self.pop()?,
                    self.name_constant(argument >> 1)?,
                    self.new_cache(),
                );
                self.get_attribute(argument & 1 == 1, |target, receiver| Op::GetAttr {
                    target,
                    receiver,
                    object,
                    name,
                    cache,
                });
            }
            LoadSuperAttr { .. } => {
                let mut operands = self.pop_many(3)?;
                operands.push(self.name_constant(argument >> 2)?);
                operands.push(self.constant(Value::from_bool(argument & 2 != 0))?);
                let operands = self.list(&operands)?;
                self.get_attribute(argument & 1 == 1, |target, receiver| Op::GetSuper {
                    target,
                    receiver,
                    operands,
                });
            }
            StoreAttr { .. } => {
                let ([source, object], name, cache) = (
                    self.pop_array()?,
                    self.name_constant(argument)?,
                    self.new_cache(),
                );
                self.emit(Op::SetAttr {
                    object,
                    name,
                    source,
                    cache,
                });
            }
            DeleteAttr { .. } => {
                let name = self.name_constant(argument)?;
                self.run_for_effect(Routine::DeleteAttr, 1, &[name])?;
            }
            StoreSubscr => self.set_item()?,
            DeleteSubscr => self.run_for_effect(Routine::DeleteItem, 2, &[])?,
            BuildSlice { .. } => self.build_slice(argument)?,
            BinarySlice => self.build_slice(2).and_then(|()| self.get_item())?,
            StoreSlice => self.build_slice(2).and_then(|()| self.set_item())?,

            BuildTuple { .. } | BuildList { .. } => {
                let items = self.pop_many(argument)?;
                let items = self.list(&items)?;
                self.produce(|target| match step.instruction {
                    BuildTuple { .. } => Op::BuildTuple { target, items },
                    _ => Op::BuildList { target, items },
                });
            }
            BuildSet { .. } => self.run(Routine::BuildSet, argument, &[])?,
            BuildMap { .. } => self.run(Routine::BuildDict, argument.saturating_mul(2), &[])?,
            BuildString { .. } => self.run(Routine::BuildString, argument, &[])?,
            ListAppend { .. } => {
                let (item, list) = (self.pop()?, self.peek(argument)?);
                self.emit(Op::Append { list, item });
            }
            MapAdd { .. } => {
                let ([key, source], object) = (self.pop_array()?, self.peek(argument)?);
                self.emit(Op::SetItem {
                    object,
                    key,
                    source,
                });
            }
            SetAdd { .. } => self.run_for_effect(
                Routine::AddToSet,
                1,
                &[self.peek(argument.saturating_add(1))?],
            )?,
            ListExtend { .. } => self.run_for_effect(
                Routine::ExtendList,
                1,
                &[self.peek(argument.saturating_add(1))?],
            )?,
            SetUpdate { .. } => self.run_for_effect(
                Routine::ExtendSet,
                1,
                &[self.peek(argument.saturating_add(1))?],
            )?,
            DictUpdate { .. } => self.run_for_effect(
                Routine::UpdateDict,
                1,
                &[self.peek(argument.max(1).saturating_add(1))?],
            )?,
            DictMerge { .. } => {
                self.run_for_effect(Routine::MergeKeywords, 1, &[self.peek(5)?, self.peek(2)?])?
            }
            UnpackSequence { .. } => self.unpack(argument)?,
            UnpackEx { .. } => {
                let (before, after) = (argument & 0xff, argument >> 8 & 0xff);
                let counts = [self.int(before)?, self.int(after)?];
                self.run(Routine::UnpackStarred, 1, &counts)?;
                self.unpack(before + after + 1)?;
            }
            // Stand-ins ask for their iterators themselves.
            GetIter if self.role == Role::StandIn => {}
            GetIter => {
                let source = self.pop()?;
                self.produce(|target| Op::GetIter { target, source });
            }

            FormatSimple => self.run(Routine::Format, 1, &[])?,
            FormatWithSpec => self.run(Routine::Format, 2, &[])?,
            ConvertValue { .. } => {
                let conversion = self.int(argument)?;
                self.run(Routine::Convert, 1, &[conversion])?;
            }
            BuildTemplate | CallIntrinsic2 { .. } => self.delegate(step, 0, 2, 1)?,
            BuildInterpolation { .. } => self.delegate(step, 0, 2 + (argument & 1), 1)?,

            MakeFunction => {
                let (code, cache) = (self.pop()?, self.new_cache());
                if !code.is_constant()
                    || self.constants[code.index()].downcast::<PyCode>().is_none()
                {
                    return Err(Malformed);
                }
                self.produce(|target| Op::MakeFunction {
                    target,
                    code,
                    cache,
                });
            }
            SetFunctionAttribute { .. } => {
                let field = function_field(argument)?;
                let top = self.position(2)?;
                self.stack.swap(top, top + 1);
                let (source, function) = (self.pop()?, self.peek(1)?);
                self.emit(Op::SetFunctionField {
                    field,
                    function,
                    source,
                });
            }
            ImportName { .. } => {
                let name = self.name_constant(argument)?;
                self.run(Routine::Import, 2, &[FUNCTION, name])?;
            }
            ImportFrom { .. } => {
                let name = self.name_constant(argument)?;
                self.run(Routine::ImportFrom, 0, &[FUNCTION, self.peek(1)?, name])?;
            }
            SetupAnnotations => self.delegate(step, 0, 0, 0)?,
            CallIntrinsic1 { .. } => {
                match IntrinsicFunction1::try_from(argument).map_err(|_| Malformed)? {
                    IntrinsicFunction1::UnaryPositive => self.unary(Sign::Plus)?,
                    // The engine tells an `await` from a `yield` by the instruction that stopped.
                    IntrinsicFunction1::AsyncGenWrap => {}
                    IntrinsicFunction1::ListToTuple => self.run(Routine::ListToTuple, 1, &[])?,
                    _ => self.delegate(step, 0, 1, 1)?,
                }
            }

            GetLen => self.run(Routine::Length, 0, &[self.peek(1)?])?,
            MatchMapping | MatchSequence => {
                let flag = if let MatchMapping = step.instruction {
                    PyTypeFlags::MAPPING
                } else {
                    PyTypeFlags::SEQUENCE
                };
                let flag = self.int(flag.bits() as i64)?;
                self.run(Routine::HasClassFlag, 0, &[self.peek(1)?, flag])?;
            }
            MatchKeys => self.delegate(step, 2, 0, 1)?,
            MatchClass { .. } => {
                let positional = self.int(argument)?;
                self.run(Routine::MatchClass, 3, &[positional])?;
            }
            _ => return Err(Malformed),
        }
        Ok(())
    }
}

fn function_field(argument: u32) -> Translated<FunctionField> {
    Ok(
        match MakeFunctionFlag::try_from(argument).map_err(|_| Malformed)? {
            MakeFunctionFlag::Defaults => FunctionField::Defaults,
            MakeFunctionFlag::KwOnlyDefaults => FunctionField::KeywordDefaults,
            MakeFunctionFlag::Annotations => FunctionField::Annotations,
            MakeFunctionFlag::Closure => FunctionField::Closure,
            MakeFunctionFlag::Annotate => FunctionField::Annotate,
            MakeFunctionFlag::TypeParams => FunctionField::TypeParameters,
        },
    )
}

fn common_constant(argument: u32) -> Translated<Value> {
    let context = &vm().ctx;
    // The code compares these with what the name gives, so a patched builtin must not match.
    let builtin = |name: &'static str| {
        let function = vm()
            .builtins
            .get_attr(name, vm())
            .ok()
            .map(|function| Value::of(&function));
        let is_genuine = |function: &Value| {
            retic_object::Native::of(*function).is_some_and(|native| native.name() == name)
        };
        function.filter(is_genuine).unwrap_or(Value::none())
    };
    Ok(
        match CommonConstant::try_from(argument).map_err(|_| Malformed)? {
            CommonConstant::AssertionError => Value::of(context.exceptions.assertion_error),
            CommonConstant::NotImplementedError => {
                Value::of(context.exceptions.not_implemented_error)
            }
            CommonConstant::BuiltinTuple => Value::of(context.types.tuple_type),
            CommonConstant::BuiltinList => Value::of(context.types.list_type),
            CommonConstant::BuiltinSet => Value::of(context.types.set_type),
            CommonConstant::BuiltinAll => builtin("all"),
            CommonConstant::BuiltinAny => builtin("any"),
        },
    )
}
