//! Telling the flow graph what an instruction is about to do.
//!
//! The inner loop only repeats what a full step has told the graph, by way of the inline caches and
//! of each site's key. A trace repeats it too, under guards on all that the link rests on.

use retic_bytecode::{Claim, Note, Op, Operand};
use retic_flow::{Gate, Link, Site, Target};
use retic_object::{Dict, Handle, Instance, Name, Owned, Shape, Value, heap};
use rustpython_vm::builtins::PyType;

use super::{Machine, Step};
use crate::lookup::{self, callees, globals};
use crate::observer::operation::Operation;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::attribute::{self, Got};
use crate::ops::gates;
use crate::runtime::engine;
use crate::runtime::flows::PROVED;
use crate::runtime::plan::{self, Access, Plan};
use crate::runtime::unit::Cache;

/// Takes the link for a target, or the opaque one if the instruction has too many.
#[inline(never)]
pub(super) fn take_link(
    site: &Site,
    target: Target,
    has_receiver: bool,
    keywords: &[Value],
) -> &'static Link {
    (site.retake(target, has_receiver)).unwrap_or_else(|| {
        engine()
            .flows
            .change(|graph| graph.link(site, target, has_receiver, keywords))
    })
}

pub(super) fn take(site: &Site, target: Target) -> &'static Link {
    take_link(site, target, false, &[])
}

/// What a global gives, if traces take it as a constant.
fn global(dict: Value, name: Name, value: Value) -> Target {
    match !globals::is_variable(dict, name) && globals::may_be_constant(value) {
        true => Target::Constant(value.class()),
        false => Target::Opaque,
    }
}

impl<O: FrameObserver> Machine<'_, O> {
    /// The running instruction, if its code is followed.
    #[inline(always)]
    pub(super) fn site(&self) -> Option<&'static Site> {
        self.frame.unit().flow.get()?.site(self.pc())
    }

    /// Adds the block that starts at a trap, if it is running for the first time.
    pub(super) fn reach_block(&mut self) {
        let (unit, pc) = (self.frame.unit(), self.pc());
        let Some(function) = unit.flow.get() else {
            return;
        };
        if function.site(pc).is_none() {
            engine().flows.change(|graph| graph.reach(function, pc));
        }
        // A recorder must still find the trap when it comes to the instruction under it.
        if !O::RECORDS {
            unit.lift_passing_trap(pc);
        }
    }

    /// Ends the process if the graph has not allowed for some operand. For `--verify`.
    pub(super) fn verify_operands(&self) {
        let (unit, pc) = (self.frame.unit(), self.pc());
        for &(operand, node) in self.site().iter().flat_map(|site| &site.reads) {
            let value = self.peek(operand);
            if !value.is_null()
                && engine()
                    .flows
                    .inspect(|graph| graph.allows(node, value.class()))
                    == Some(false)
            {
                let origin = unit.bytecode.origins[pc as usize];
                engine()
                    .checks
                    .report_false(Claim::Flow(None), value.class(), unit, origin);
            }
        }
    }

    /// Runs a check, unless its gate is closed. `origin` is as for [`Self::check`].
    pub(super) fn check_at_gate(
        &mut self,
        gate: &'static Gate,
        source: Operand,
        site: u32,
        origin: Option<u32>,
    ) -> Step {
        let (checks, flows, class) = (&engine().checks, &engine().flows, self.peek(source).class());
        if gate.is_open() {
            gates::show_class(gate, class);
        }
        if gates::is_closed(self.observer, gate) {
            return self.skip_check(source, site, origin);
        }
        self.observer.count(&gate.executed);
        if !(self.specialises() && checks.admits(site, class)) {
            // A trace has no guard on the class then, and may be given any value.
            if O::RECORDS {
                flows.change(|graph| graph.stop_watching(gate));
            }
            if O::RECORDS || checks.may_ask_the_program(site) {
                flows.change(|graph| graph.escape_through(gate));
            }
        }
        // The exception may hold the value.
        (self.check(source, site, origin))
            .inspect_err(|_| flows.change(|graph| graph.escape_through(gate)))
    }

    fn skip_check(&mut self, source: Operand, site: u32, origin: Option<u32>) -> Step {
        let (unit, pc, value) = (self.frame.unit(), self.pc(), self.read(source));
        if engine().options.verify {
            let claim = Claim::RemovedCheck(site);
            self.observer.emit(Operation::Assert(claim), &[value.tag]);
            let origin = origin.unwrap_or(unit.bytecode.origins[pc as usize]);
            self.save_pc();
            engine().checks.verify(
                Note {
                    pc,
                    origin,
                    operand: source,
                    claim,
                },
                value.now,
                unit,
            )?;
        } else if origin.is_none() {
            unit.update_op(
                pc,
                Op::Check {
                    source,
                    site,
                    admitted: PROVED,
                },
            );
        }
        Ok(())
    }

    /// Must come before a store into an attribute. Makes it too and gives the old value, if it goes
    /// into a watched field.
    #[inline(never)]
    pub(super) fn follow_store(
        &mut self,
        site: &Site,
        plan: Plan,
        name: Name,
        [object, value]: [Val<O>; 2],
    ) -> Option<Owned> {
        let mut store = || {
            let shape = Shape::of(object.now.class().as_class()).filter(|it| it.is_watched())?;
            let (instance, name) = match plan {
                Plan::Field {
                    index,
                    is_member: true,
                    ..
                } => (None, shape.name_at(index.into())),
                // The first store of a name adds its field.
                Plan::Field { .. } | Plan::InDict => (
                    Some(Instance::of(&object.now).filter(|it| !it.has_dict())?),
                    name,
                ),
                _ => return None,
            };
            let target = Target::Store(engine().flows.field(shape, name));
            let link = Some(take(site, target)).filter(|link| link.target == target)?;
            gates::pass(self.observer, link, |_| Some(value));
            self.save_pc();
            if let Some(old) = attribute::store_field(self.observer, plan, object, value) {
                site.key.set(plan::version(object.now.class()).into());
                return Some(old);
            }
            engine().advance_epoch();
            (!O::RECORDS && instance?.set_unannounced(name, value.now)).then_some(Owned::NULL)
        };
        let old = store();
        if old.is_none() {
            take(site, Target::Opaque);
        }
        old
    }

    /// The plan that the inner loop may follow. One that would be news to the graph is left for a full
    /// step to put in the cache.
    #[inline(always)]
    pub(super) fn known_plan(
        &self,
        object: Value,
        name: impl FnOnce() -> Name,
        access: Access,
        cache: &Cache,
    ) -> Plan {
        if cache.class_version.get() == plan::class_version(object) {
            return cache.plan.get();
        }
        if self.frame.unit().flow.get().is_some() {
            return Plan::Slow;
        }
        if lookup::through_cache(object, name, access, cache).is_watched_field() {
            cache.plan.set(Plan::Slow);
            cache.class_version.set(u32::MAX);
        }
        cache.plan.get()
    }

    /// Whether the inner loop may store a value into a watched field. If so, it has been tested.
    #[inline(always)]
    pub(super) fn may_store(&mut self, object: Val<O>, value: Val<O>) -> bool {
        let version = u64::from(plan::version(object.now.class()));
        let link = self
            .site()
            .filter(|site| site.key.get() == version)
            .and_then(Site::current);
        link.inspect(|link| gates::pass(self.observer, link, |_| Some(value)))
            .is_some()
    }

    /// Must come between the direct path of reading an attribute and the use of what that has got.
    #[inline(never)]
    pub(super) fn follow_read(
        &self,
        site: &Site,
        owner: Value,
        name: Name,
        cache: &Cache,
        got: Option<&Got<O>>,
    ) {
        let plan = if self.specialises() {
            cache.plan.get()
        } else {
            Plan::Slow
        };
        let class = owner.class();
        let target = match (plan, got) {
            (
                Plan::Field {
                    index,
                    is_watched: true,
                    ..
                },
                _,
            ) => {
                // The inner loop may come to read the field even if it is empty now.
                let shape = Shape::of(class.as_class()).expect("it has fields");
                let name = shape.name_at(index.into());
                let target = Target::Load(engine().flows.field(shape, name));
                if take(site, target).target != target {
                    engine().flows.expose_field(shape, name);
                }
                // SAFETY: the read has succeeded, so the instance has the field.
                if got.is_some() && !unsafe { owner.load(Shape::field(index.into())) }.is_null() {
                    return;
                }
                Target::Opaque
            }
            (Plan::Method { .. }, Some(Got::Method { .. })) => Target::Method(class),
            (Plan::Property(getter), Some(_)) => callees::followed(getter)
                .map_or(Target::Opaque, |getter| Target::Property(class, getter)),
            (Plan::TupleItem(index), Some(_)) => Target::TupleItem(index),
            (Plan::Value { value, .. }, Some(_)) => Target::Constant(value.class()),
            (Plan::Slow, Some(Got::Value(value))) if class == heap().classes.module => {
                let dict = Value::of(&owner.object().dict().expect("it has been read"));
                let version = Dict::expect(&dict).version();
                if O::RECORDS || site.key.get() != version {
                    take(site, global(dict, name, value.now.value()));
                    site.key.set(version);
                }
                return;
            }
            (Plan::Slow, Some(Got::Value(_))) if owner.downcast::<PyType>().is_some() => {
                match lookup::plan(owner, name, Access::OnClass) {
                    Plan::Value { value, .. } => Target::Constant(value.class()),
                    _ => Target::Opaque,
                }
            }
            _ => Target::Opaque,
        };
        take(site, target);
    }

    /// Must come before a global is used that the inline cache has not given.
    #[inline(never)]
    pub(super) fn follow_global(
        &self,
        site: &Site,
        name: Name,
        cache: &Cache,
        value: Option<Value>,
    ) {
        let function = self.frame.function();
        let dict = if cache.builtins_version.get() == 0 {
            *function.globals()
        } else {
            function.builtins()
        };
        take(
            site,
            value.map_or(Target::Opaque, |value| global(dict, name, value)),
        );
    }
}
