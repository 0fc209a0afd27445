//! The instructions that read and write cells and globals.

use retic_bytecode::{Operand, Reg, Routine};
use retic_object::{Value, heap};

use super::step::FUNCTION;
use super::{DEFER, Machine, Step};
use crate::lookup::globals;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::function;

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn load_closure(&mut self, first: Reg, count: u16) {
        let function = self.read(FUNCTION);
        for index in 0..count {
            let cell = function::closure_cell(self.observer, function, index);
            self.write(Reg(first.0 + index), cell);
        }
    }

    #[inline(always)]
    pub(super) fn get_cell<const INNER: bool>(&mut self, target: Reg, cell: Reg) -> Step {
        let contents = self
            .cell(cell)
            .map(|cell| self.observer.load(cell, heap().layout.cell));
        let Some(value) = contents.and_then(|contents| self.observer.present(contents)) else {
            return self.unbound::<INNER>(cell);
        };
        let value = self.observer.fetch(value);
        self.complete(&[], target, value, 1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn set_cell(&mut self, cell: Reg, source: Operand) -> Step {
        let Some(cell) = self.cell(cell) else {
            return self.unbound::<false>(cell);
        };
        let value = self.take(source);
        let old = self.observer.store(cell, heap().layout.cell, value);
        self.complete_store(&[], old);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn unbound<const INNER: bool>(&mut self, register: Reg) -> Step {
        if INNER {
            return DEFER;
        }
        self.run_instead(
            Routine::Unbound,
            &[Value::small(register.0.into())],
            &[FUNCTION],
            Reg::DISCARD,
            1,
        )
    }

    /// Only bytecode that the compiler did not write has anything else in a cell's register.
    #[inline(always)]
    fn cell(&mut self, register: Reg) -> Option<Val<O>> {
        let (cell, class) = (
            self.read(Operand::register(register)),
            heap().pools.cell.class(),
        );
        (cell.now.is_object() && cell.now.class() == class).then(|| {
            self.observer.assume(cell.tag, class);
            cell
        })
    }

    /// Compiled code is only entered with the namespace that it was recorded with: none.
    #[inline(always)]
    fn uses_namespace(&self, in_namespace: bool) -> bool {
        in_namespace && self.frame.has_namespace()
    }

    #[inline(always)]
    pub(super) fn get_global<const INNER: bool>(
        &mut self,
        in_namespace: bool,
        target: Reg,
        name: Operand,
        cache: u32,
    ) -> Step {
        if self.uses_namespace(in_namespace) {
            if INNER {
                return DEFER;
            }
            if let Some(site) = self.site() {
                self.follow_global(site, self.name(name), self.cache(cache), None);
            }
            return self.run_instead(Routine::GetName, &[], &[FUNCTION, name], target, 1);
        }
        let frame = self.frame;
        let (function, key, cache) = (frame.function(), self.name(name), self.cache(cache));
        let (globals, builtins) = (function.globals(), function.builtins());
        if INNER && globals::cached(globals, builtins, cache).is_none() {
            return DEFER;
        }
        let found = globals::get(self.observer, globals, builtins, key, cache);
        if !INNER && let Some(site) = self.site() {
            self.follow_global(site, key, cache, found.map(|value| value.now));
        }
        match found {
            Some(value) => {
                let value = self.observer.fetch(value);
                self.complete(&[], target, value, 1);
            }
            None if INNER => return DEFER,
            None => self.run_instead(Routine::GetGlobal, &[], &[FUNCTION, name], target, 1)?,
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn set_global(
        &mut self,
        in_namespace: bool,
        source: Operand,
        name: Operand,
        cache: u32,
    ) -> Step {
        if self.uses_namespace(in_namespace) {
            return self.run_instead(Routine::SetName, &[], &[name, source], Reg::DISCARD, 1);
        }
        let (value, key, cache) = (
            self.read(source).retain(),
            self.name(name),
            self.cache(cache),
        );
        match globals::set(
            self.observer,
            self.frame.function().globals(),
            key,
            cache,
            value,
        ) {
            Some(old) => self.complete_store(&[source], old),
            None => self.run_instead(
                Routine::SetGlobal,
                &[],
                &[FUNCTION, name, source],
                Reg::DISCARD,
                1,
            )?,
        }
        Ok(())
    }
}
