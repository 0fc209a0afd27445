//! Linking calls in the flow graph, and taking their arguments through the callee's entry.

use retic_bytecode::{Op, Operand, Reg};
use retic_flow::{Site, Target};
use retic_object::{Handle, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use smallvec::SmallVec;

use super::Machine;
use super::flows::{take, take_link};
use crate::lookup::{self, callees};
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Observer, Val};
use crate::ops::gates;
use crate::runtime::plan::{self, Access, Plan};
use crate::runtime::unit::Unit;

/// A unit whose arguments have been through its entry, so that it may be given a frame.
pub(super) struct Entered(pub &'static Unit);

/// Stands for a callee for as long as it behaves in the same way. It is never zero.
#[inline(always)]
fn call_key(callee: Value, has_receiver: bool) -> u64 {
    let classes = &heap().classes;
    let identity = match callee.class() {
        class if class == classes.function => {
            Value::of(retic_object::Function::expect(&callee).code()).bits()
        }
        class if class == classes.class => u64::from(plan::version(callee)) << 3 | 2,
        _ => callee.bits(),
    };
    identity | u64::from(has_receiver)
}

/// Whether a target is right for every callee with the same key.
fn is_lasting(target: Target, callee: Value) -> bool {
    if callee.class() == heap().classes.class && plan::version(callee) == 0 {
        return false;
    }
    match target {
        Target::Bound(_) | Target::Store(_) | Target::DefaultDict(..) => false,
        Target::Function(_) | Target::Model(_) => true,
        // Any other class may change while its key stays.
        _ => callee.class() == heap().classes.class || target == Target::Opaque,
    }
}

fn pin_code<O: Observer>(o: &mut O, function: Val<O>) {
    o.class_for(function, Reason::Identity);
    let code = o.load_present(function, heap().layout.function.code);
    o.pin(code);
}

fn is_raw_setter(callee: Value) -> bool {
    let types = &vm().ctx.types;
    callee.class() == Value::of(types.wrapper_descriptor_type)
        && (types
            .object_type
            .get_direct_attr(vm().ctx.names.__setattr__))
        .is_some_and(|own| Value::of(&own) == callee)
}

impl<O: FrameObserver> Machine<'_, O> {
    /// Must come before a function is entered, and before the instruction has any effect.
    /// `argument` gives nothing for an instance that has yet to be made.
    #[inline(always)]
    pub(super) fn go_through_entry(
        &mut self,
        unit: &'static Unit,
        argument: impl Fn(usize) -> Option<Val<O>>,
    ) -> Entered {
        if let Some(callee) = unit.flow.get() {
            let link = gates::entry(self.site(), callee);
            gates::pass(self.observer, link, argument);
        }
        Entered(unit)
    }

    /// Whether the inner loop may make a call.
    #[inline(always)]
    pub(super) fn is_call_linked(&self, operands: &[Operand]) -> bool {
        self.site().is_none_or(|site| {
            site.key.get() == call_key(self.peek(operands[0]), !self.peek(operands[1]).is_null())
        })
    }

    /// Must come before a call. Says whether it has also made the call.
    #[inline(never)]
    pub(super) fn follow_call(
        &mut self,
        site: &Site,
        target: Reg,
        keywords: Value,
        operands: &[Operand],
    ) -> bool {
        let (callee, has_receiver) = (self.peek(operands[0]), !self.peek(operands[1]).is_null());
        let (given, key) = (
            &operands[2 - usize::from(has_receiver)..],
            call_key(callee, has_receiver),
        );
        let known = site
            .current()
            .filter(|_| !O::RECORDS && site.key.get() == key);
        let link = match known {
            Some(link) => link,
            None if !self.specialises() => take(site, Target::Opaque),
            None if keywords.is_null() && is_raw_setter(callee) => {
                return self.call_raw_setter(site, target, operands, given);
            }
            None => {
                let arguments: SmallVec<[Value; 8]> =
                    given.iter().map(|&it| self.peek(it)).collect();
                let link = match callees::target_of(callee, &arguments, !keywords.is_null()) {
                    Some(found) => take_link(site, found, has_receiver, keywords.keyword_names()),
                    None => take(site, Target::Opaque),
                };
                if is_lasting(link.target, callee) {
                    site.key.set(key);
                }
                link
            }
        };
        if O::RECORDS && link.target != Target::Opaque {
            self.pin_callee(link.target, operands, given);
        }
        match link.target {
            Target::NamedTuple(..) => {
                let fields: SmallVec<[Val<O>; 8]> = given.iter().map(|&it| self.read(it)).collect();
                gates::pass(self.observer, link, |position| Some(fields[position]));
                false
            }
            Target::Model(_) if callee.class() == heap().classes.function => {
                self.call_shortcut(site, target, operands, given)
            }
            _ => false,
        }
    }

    /// Must come before a call with `*` or `**`, of which only the making of an instance is followed.
    #[inline(never)]
    pub(super) fn follow_unpacking_call(&mut self, site: &Site, callee: Operand) {
        let (callee, name) = (self.read(callee), vm().ctx.names.__init__);
        let may_construct = self.specialises() && callee.now.downcast::<PyType>().is_some();
        let plan = may_construct
            .then(|| lookup::follow(self.observer, callee.now, name, Access::Construct));
        match plan {
            Some(Plan::Construct { .. }) => take(site, Target::Constant(self.observer.pin(callee))),
            _ => take(site, Target::Opaque),
        };
    }

    /// Makes the guards that a link needs, which the general case of a call would not.
    fn pin_callee(&mut self, target: Target, operands: &[Operand], given: &[Operand]) {
        let (callee, receiver) = (self.read(operands[0]), self.read(operands[1]));
        self.observer.present(receiver);
        if callee.now.class() == heap().classes.function {
            return pin_code(self.observer, callee);
        }
        if let Target::Bound(_) = target {
            self.observer.class_for(callee, Reason::Identity);
            let function = self
                .observer
                .load_present(callee, heap().layout.method_function);
            return pin_code(self.observer, function);
        }
        let class = self.observer.pin(callee);
        if !matches!(target, Target::Model(_)) {
            lookup::follow(
                self.observer,
                class,
                vm().ctx.names.__init__,
                Access::Construct,
            );
        }
        if let (Target::DefaultDict(..), &[factory]) = (target, given) {
            let factory = self.read(factory);
            self.observer.pin(factory);
        }
    }

    /// The Python version of a function with a helper is not followed, and might do anything.
    fn call_shortcut(
        &mut self,
        site: &Site,
        target: Reg,
        operands: &[Operand],
        given: &[Operand],
    ) -> bool {
        let unit = Unit::of(retic_object::Function::expect(&self.peek(operands[0])).code()).ok();
        let helper = unit
            .and_then(|unit| unit.shortcut.get())
            .filter(|it| it.parameters.len() == given.len());
        let arguments: SmallVec<[Val<O>; 4]> = given.iter().map(|&it| self.read(it)).collect();
        let is_positional = matches!(
            self.frame.unit().op(self.pc()),
            Op::Call {
                keywords: Operand::NULL,
                ..
            }
        );
        let helper = helper.filter(|_| is_positional);
        let Some(result) = helper.and_then(|helper| self.observer.attempt(helper, &arguments))
        else {
            take(site, Target::Opaque);
            return false;
        };
        self.complete_call(operands, target, result);
        true
    }

    /// `object.__setattr__(self, "name", value)`, as in the `__init__` of a frozen dataclass.
    fn call_raw_setter(
        &mut self,
        site: &Site,
        target: Reg,
        operands: &[Operand],
        given: &[Operand],
    ) -> bool {
        let name = given
            .get(1)
            .filter(|name| name.is_constant())
            .map(|&name| self.peek(name));
        let name = name.and_then(|name| vm().ctx.interned_str(name.downcast::<PyStr>()?));
        let (Some(name), &[object, _, value]) = (name, given) else {
            take(site, Target::Opaque);
            return false;
        };
        let [callee, receiver, object, value] =
            [operands[0], operands[1], object, value].map(|it| self.read(it));
        self.observer.pin(callee);
        self.observer.present(receiver);
        let class = self.observer.class_of(object);
        let plan = lookup::follow(self.observer, class, name, Access::RawSet);
        let Some(old) = self.follow_store(site, plan, name, [object, value]) else {
            return false;
        };
        site.key.set(0);
        let none = self.observer.none();
        drop(old);
        self.complete_call(operands, target, none);
        true
    }
}
