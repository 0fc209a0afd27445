//! Rebuilding the interpreter's frames when compiled code leaves through an exit.

use std::rc::{Rc, Weak};

use retic_bytecode::Reg;
use retic_interp::{Constant, Frame, Type, engine};
use retic_object::{Field, Owned, Pool, Storage, Value};
use smallvec::SmallVec;

use crate::block::Leave;
use crate::jit;
use crate::region::Region;
use crate::trace::{Exit, Ref, Slot, Var};

/// Where a value is once compiled code has left.
#[derive(Clone, Copy)]
enum Source {
    Constant(Constant),
    Spilled(usize, Type),
    Virtual(usize),
}

/// An object that was never allocated, and what its fields hold.
type VirtualObject = (&'static Pool, Box<[(Field, Source)]>);

/// How to rebuild the state of one exit.
pub struct Recipe {
    region: Weak<Region>,
    exit: Rc<Exit>,
    values: Box<[Source]>,
    virtuals: Box<[VirtualObject]>,
    /// The spilled words whose references compiled code owned.
    owned: Box<[usize]>,
}

impl Recipe {
    /// Also gives the variables that compiled code must spill, in order.
    pub fn new(region: &Rc<Region>, leave: &Leave) -> (Self, Vec<Ref>) {
        let owned = leave.owned.iter().map(|&var| Ref::Var(var, Type::Value));
        let mut spilled: Vec<Ref> = leave
            .operands()
            .chain(owned)
            .filter(|operand| operand.var().is_some())
            .collect();
        spilled.sort_by_key(|operand| operand.var());
        spilled.dedup();
        let position = |var: Var| spilled.partition_point(|other| other.var() < Some(var));
        let source = |operand: Ref| match operand {
            Ref::Constant(constant) => Source::Constant(constant),
            Ref::Var(var, kind) => leave
                .virtuals
                .iter()
                .position(|(other, _)| *other == var)
                .map_or_else(|| Source::Spilled(position(var), kind), Source::Virtual),
        };
        let recipe = Self {
            region: Rc::downgrade(region),
            exit: leave.exit.clone(),
            values: leave.values.iter().copied().map(source).collect(),
            virtuals: leave
                .virtuals
                .iter()
                .map(|(_, object)| {
                    (
                        object.pool,
                        object
                            .fields
                            .iter()
                            .map(|&(field, value)| (field, source(value)))
                            .collect(),
                    )
                })
                .collect(),
            owned: leave.owned.iter().copied().map(position).collect(),
        };
        (recipe, spilled)
    }
}

/// Leaves the engine in the state of the exit that has just been taken, if one has, and gives that.
pub fn deoptimise(root: Frame) -> Option<(Rc<Region>, Rc<Exit>)> {
    let (address, spilled) = jit().spilled.split_first()?;
    // SAFETY: the word is zero, or the address of a recipe of the code that has just left. Code is
    // only freed later, once no borrow from here is left.
    let recipe = unsafe { (address.take() as *const Recipe).as_ref() }?;
    let objects: SmallVec<[Owned; 4]> = recipe
        .virtuals
        .iter()
        // SAFETY: each record gets its fields below.
        .map(|(pool, _)| unsafe { pool.allocate() })
        .collect();
    let word = |source| match source {
        Source::Constant(Constant::Int(int)) => int,
        Source::Spilled(index, _) => spilled[index].get() as i64,
        _ => unreachable!("a plain word holds an int"),
    };
    let value = |source| match source {
        Source::Constant(Constant::Object(object)) => object.retain(),
        Source::Constant(Constant::Float(bits)) => Owned::from_float(f64::from_bits(bits)),
        Source::Constant(Constant::Bool(flag)) => Owned::from_bool(flag),
        Source::Constant(Constant::Int(_)) | Source::Spilled(_, Type::Int) => {
            Owned::from_int(word(source))
        }
        Source::Spilled(_, Type::Float) => Owned::from_float(f64::from_bits(word(source) as u64)),
        Source::Spilled(_, Type::Bool) => Owned::from_bool(word(source) as u8 != 0),
        // SAFETY: the code has spilled a value there.
        Source::Spilled(_, Type::Value) => {
            unsafe { Value::from_bits(word(source) as u64) }.retain()
        }
        Source::Virtual(index) => objects[index].clone(),
    };
    for (object, (_, fields)) in objects.iter().zip(&recipe.virtuals) {
        for &(field, source) in fields {
            // SAFETY: these are the stores that the trace has put off.
            unsafe {
                match field.storage {
                    Storage::Word => object.set_word(field, word(source)),
                    _ => drop(object.replace(field, value(source))),
                }
            }
        }
    }
    // Nothing may be freed until the frames are whole and the spilled words have been read.
    let mut garbage: SmallVec<[Owned; 8]> = recipe
        .owned
        .iter()
        // SAFETY: the code has spilled these values with the references that it owned.
        .map(|&index| unsafe { Owned::adopt(Value::from_bits(spilled[index].get())) })
        .collect();
    let mut values = recipe.values.iter();
    let mut frame = root;
    for (depth, state) in recipe.exit.snapshot.iter().enumerate() {
        frame = match state.owner {
            Some(owner) => engine()
                .stack
                .enter_generator(frame.get(owner), state.returns),
            None if depth == 0 => root,
            None => engine().stack.push(state.unit, state.returns),
        };
        frame.pc.set(state.pc);
        for (index, _) in state
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| matches!(slot, Slot::Held(_)))
        {
            let old = frame.replace(
                Reg(index as u16),
                value(*values.next().expect("each held slot has a value")),
            );
            garbage.extend(old.value().is_object().then_some(old));
        }
    }
    Some((recipe.region.upgrade()?, recipe.exit.clone()))
}
