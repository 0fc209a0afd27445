//! `deque`. The host's ways to fill one all lead here, where each item goes in before the next is asked for.

use std::collections::VecDeque;

use retic_interp::observer::operation::Reason;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own, Val};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::registry::native_class::{self, Iteration, NativeClass};
use retic_interp::routines::containers::for_each_item;
use retic_interp::routines::filling::collect_list;
use retic_interp::{direct, helpers};
use retic_object::{Global, Owned, Space, Value, hook_slot};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::deque_layout::{self, item, payload, push};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_collections", "deque.append")
        .direct(direct!(append, false))
        .general(|given| append_generally(given, false)),
    Builtin::new("_collections", "deque.appendleft")
        .direct(direct!(append, true))
        .general(|given| append_generally(given, true)),
    Builtin::new("_collections", "deque.pop").direct(direct!(pop, false)),
    Builtin::new("_collections", "deque.popleft").direct(direct!(pop, true)),
    Builtin::new("_collections", "deque.rotate")
        .helper(&ROTATE)
        .optional(1),
    Builtin::new("_collections", "deque.extend").general(|given| extend_generally(given, false)),
    Builtin::new("_collections", "deque.extendleft").general(|given| extend_generally(given, true)),
    // The host gives the item that it has removed.
    Builtin::new("_collections", "deque.remove")
        .general(|given| given.call_host().map(|_| Owned::none())),
    Builtin::new("_collections", "deque.clear").general(clear),
];

static CLASS: Global<Value> = Global::unset();

helpers! {
    LENGTH(deque: Value) -> i64, Reads => payload(deque).items.try_read().map_or(-1, |items| items.len() as i64);
    /// Whether the deque is not in use, and has an item to give or room to take one.
    IS_READY(deque: Value, to_give: i64) -> bool, Reads => {
        let deque = payload(deque);
        deque.items.try_write().is_some_and(|items| if to_give != 0 { !items.is_empty() } else { deque.limit != Some(items.len()) })
    };
    GET(deque: Value, index: Value) -> Option<Owned>, Reads => item(deque, index.int()?);
    /// How often it has been changed.
    CHANGES(deque: Value) -> i64, Reads => payload(deque).changes.get() as i64;
    /// Its length, or -1 if it is in use or has been changed more often than this.
    UNCHANGED_LENGTH(deque: Value, changes: i64) -> i64, Reads => {
        let deque = payload(deque);
        deque.items.try_read().filter(|_| deque.changes.get() as i64 == changes).map_or(-1, |items| items.len() as i64)
    };
    /// The index is within the length.
    ITEM(deque: Value, index: i64) -> Owned, Reads => Value::of(&payload(deque).items.read()[index as usize]).retain_inlined();
    /// Gives the item that makes way at the other end of a full deque.
    PUSH_OUT(deque: Value, item: Value, at_front: Value) -> Option<Owned>, Writes(Space::Host) => {
        let is_full = payload(deque).items.try_write().is_some_and(|items| payload(deque).limit == Some(items.len()));
        is_full.then(|| push(deque, item.to_object(), at_front == Value::from_bool(true)))?.map(Owned::from)
    };
    ROTATE(deque: Value, steps: Value) -> Option<Owned>, Writes(Space::Host) => {
        let (deque, steps) = (payload(deque), if steps.is_null() { 1 } else { steps.int()? });
        let mut items = deque.items.try_write()?;
        let steps = steps.checked_rem_euclid(items.len() as i64)?;
        items.rotate_right(steps as usize);
        deque.changes.set(deque.changes.get().wrapping_add(1));
        Some(Owned::none())
    };
    PUSH(deque: Value, item: Value, at_front: i64) -> bool, Writes(Space::Host) => push(deque, item.to_object(), at_front != 0).is_none();
    POP(deque: Value, at_front: i64) -> Owned, Writes(Space::Host) => {
        let (deque, take) = (payload(deque), if at_front != 0 { VecDeque::pop_front } else { VecDeque::pop_back });
        deque.changes.set(deque.changes.get().wrapping_add(1));
        Owned::from(take(&mut deque.items.write()).expect("it is ready")).inlined()
    };
}

fn is_deque(value: Value) -> bool {
    value
        .class()
        .as_class()
        .fast_issubclass(CLASS.get().as_class())
}

/// Whether the deque is not in use, and has an item to give or room to take one.
fn is_ready<O: Observer>(o: &mut O, deque: Val<O>, to_give: bool) -> bool {
    let to_give = o.int(to_give.into());
    let is_ready = o.call(&IS_READY, [deque.word(), to_give.word()]);
    o.test(is_ready, Reason::Range)
}

fn append<O: Observer>(o: &mut O, call: &Call<O>, at_front: bool) -> Option<Own<O>> {
    let [deque, item] = call.exactly()?;
    if !o.has_class(deque, call.owner) {
        return None;
    }
    if is_ready(o, deque, false) {
        let at_front = o.int(at_front.into());
        o.call::<bool, 3>(&PUSH, [deque.word(), item.word(), at_front.word()]);
    } else {
        let at_front = o.value(Value::from_bool(at_front));
        o.attempt(&PUSH_OUT, &[deque, item, at_front])?;
    }
    Some(o.none())
}

fn append_generally(given: Given, at_front: bool) -> PyResult<Owned> {
    let Some([deque, item]) = given.exactly().filter(|&[it, _]| is_deque(it)) else {
        return given.call_host();
    };
    deque_layout::push(deque, item.to_object(), at_front);
    Ok(Owned::none())
}

fn pop<O: Observer>(o: &mut O, call: &Call<O>, at_front: bool) -> Option<Own<O>> {
    let ([deque], at_front) = (call.exactly()?, o.int(at_front.into()));
    (o.has_class(deque, call.owner) && is_ready(o, deque, true))
        .then(|| o.call(&POP, [deque.word(), at_front.word()]))
}

/// The first argument is an instance of `deque`.
fn extend_deque(deque: Value, source: Value, at_front: bool) -> PyResult<()> {
    let items = match source == deque {
        true => collect_list(source)?,
        false => source.retain(),
    };
    for_each_item(items.value(), |item| {
        deque_layout::push(deque, item.into_object(), at_front);
        Ok(())
    })
}

fn extend_generally(given: Given, at_front: bool) -> PyResult<Owned> {
    let Some([deque, source]) = given.exactly().filter(|&[it, _]| is_deque(it)) else {
        return given.call_host();
    };
    extend_deque(deque, source, at_front).map(|()| Owned::none())
}

/// The host releases an item while it has the deque locked, where no finalizer could use that. So here
/// and in the slots, the items are held until it has finished.
fn clear(given: Given) -> PyResult<Owned> {
    let _old = given
        .exactly()
        .filter(|&[it]| is_deque(it))
        .map(|[it]| deque_layout::items(it));
    given.call_host()
}

pub(crate) fn install() {
    let class = deque_layout::class()
        .ok()
        .flatten()
        .expect("the host's deque is laid out as expected");
    CLASS.set(class);
    let iteration = Iteration {
        changes: &CHANGES,
        unchanged_length: &UNCHANGED_LENGTH,
        item: &ITEM,
    };
    native_class::register(
        class,
        NativeClass {
            length: Some(&LENGTH),
            get_item: Some(&GET),
            iteration: Some(iteration),
            changed_message: Some("deque mutated during iteration"),
            is_generic_container: true,
            ..Default::default()
        },
    );
    hook_slot!(
        class.as_class(),
        as_sequence.inplace_concat,
        |original, deque: PySequence<'_>, source: &PyObject, vm: &VirtualMachine| -> PyResult {
            if !is_deque(Value::of(deque.obj)) {
                return original(deque, source, vm);
            }
            extend_deque(Value::of(deque.obj), Value::of(source), false)
                .map(|()| deque.obj.to_owned())
        }
    );
    hook_slot!(class.as_class(), init, |original,
                                        deque: PyObjectRef,
                                        arguments: FuncArgs,
                                        vm: &VirtualMachine|
     -> PyResult<()> {
        // The host gets no items, and so only empties the deque and sets its limit.
        let mut arguments = arguments;
        let source = arguments
            .args
            .first_mut()
            .or(arguments.kwargs.get_mut("iterable"));
        let source = source.map(|it| std::mem::replace(it, vm.ctx.empty_tuple.clone().into()));
        let old = is_deque(Value::of(&deque)).then(|| deque_layout::items(Value::of(&deque)));
        original(deque.clone(), arguments, vm)?;
        drop(old);
        source.map_or(Ok(()), |it| {
            extend_deque(Value::of(&deque), Value::of(&it), false)
        })
    });
    hook_slot!(
        class.as_class(),
        as_sequence.ass_item,
        |original,
         deque: PySequence<'_>,
         index: isize,
         value: Option<PyObjectRef>,
         vm: &VirtualMachine|
         -> PyResult<()> {
            let own = Some(Value::of(deque.obj)).filter(|&deque| is_deque(deque));
            let _old = own.and_then(|deque| deque_layout::item(deque, index as i64));
            original(deque, index, value, vm)
        }
    );
}
