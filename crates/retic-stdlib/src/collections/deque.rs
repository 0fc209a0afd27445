//! `deque`. The host's ways to fill one all lead here, where each item goes in before the next is asked for.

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
use retic_object::{Deque, Handle, Owned, Space, Value, hook_slot};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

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

helpers! {
    LENGTH(deque: Deque) -> i64, Reads => deque.length().map_or(-1, |length| length as i64);
    /// Whether the deque is not in use, and has an item to give or room to take one.
    IS_READY(deque: Deque, to_give: i64) -> bool, Reads => (if to_give != 0 { deque.is_empty() } else { deque.is_full() }) == Some(false);
    GET(deque: Deque, index: Value) -> Option<Owned>, Reads => deque.get(index.int()?);
    /// How often it has been changed.
    CHANGES(deque: Deque) -> i64, Reads => deque.changes() as i64;
    /// Its length, or -1 if it is in use or has been changed more often than this.
    UNCHANGED_LENGTH(deque: Deque, changes: i64) -> i64, Reads =>
        deque.length().filter(|_| deque.changes() as i64 == changes).map_or(-1, |length| length as i64);
    ITEM(deque: Deque, index: i64) -> Owned, Reads => deque.get(index).expect("the index is within the length");
    /// Gives the item that makes way at the other end of a full deque.
    PUSH_OUT(deque: Deque, item: Value, at_front: Value) -> Option<Owned>, Writes(Space::Host) =>
        deque.is_full()?.then(|| deque.push(item.to_object(), at_front == Value::from_bool(true)))?.map(Owned::from);
    ROTATE(deque: Deque, steps: Value) -> Option<Owned>, Writes(Space::Host) =>
        deque.rotate(if steps.is_null() { 1 } else { steps.int()? }).map(|()| Owned::none());
    PUSH(deque: Deque, item: Value, at_front: i64) -> bool, Writes(Space::Host) => deque.push(item.to_object(), at_front != 0).is_none();
    POP(deque: Deque, at_front: i64) -> Owned, Writes(Space::Host) => deque.pop(at_front != 0).expect("it is ready").into();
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
    if let Some([deque, item]) = given.exactly()
        && let Some(deque) = Deque::of_any(&deque)
    {
        deque.push(item.to_object(), at_front);
        return Ok(Owned::none());
    }
    given.call_host()
}

fn pop<O: Observer>(o: &mut O, call: &Call<O>, at_front: bool) -> Option<Own<O>> {
    let ([deque], at_front) = (call.exactly()?, o.int(at_front.into()));
    (o.has_class(deque, call.owner) && is_ready(o, deque, true))
        .then(|| o.call(&POP, [deque.word(), at_front.word()]))
}

fn extend_deque(deque: Deque, source: Value, at_front: bool) -> PyResult<()> {
    let items = match source == *deque {
        true => collect_list(source)?,
        false => source.retain(),
    };
    for_each_item(items.value(), |item| {
        deque.push(item.into_object(), at_front);
        Ok(())
    })
}

fn extend_generally(given: Given, at_front: bool) -> PyResult<Owned> {
    if let Some([deque, source]) = given.exactly()
        && let Some(deque) = Deque::of_any(&deque)
    {
        return extend_deque(deque, source, at_front).map(|()| Owned::none());
    }
    given.call_host()
}

/// The host releases an item while it has the deque locked, where no finalizer could use that. So here
/// and in the slots, the items are held until it has finished.
fn clear(given: Given) -> PyResult<Owned> {
    let _old = given
        .exactly()
        .and_then(|[it]| Deque::of_any(&it).map(Deque::items));
    given.call_host()
}

pub(crate) fn install() {
    let class = Deque::builtin_class();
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
            match Deque::of_any(&Value::of(deque.obj)) {
                Some(own) => extend_deque(own, Value::of(source), false).map(|()| own.to_object()),
                None => original(deque, source, vm),
            }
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
        let old = Deque::of_any(&Value::of(&deque)).map(Deque::items);
        original(deque.clone(), arguments, vm)?;
        drop(old);
        source.map_or(Ok(()), |it| {
            extend_deque(Deque::expect(&Value::of(&deque)), Value::of(&it), false)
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
            let _old = Deque::of_any(&Value::of(deque.obj)).and_then(|own| own.get(index as i64));
            original(deque, index, value, vm)
        }
    );
}
