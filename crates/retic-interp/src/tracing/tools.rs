//! Which events the tools of `sys.monitoring` want. The host keeps their names and callbacks.

use std::cell::{Cell, RefCell};

use retic_object::{Value, vm};
use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::builtins::{PyCode, PyDictRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyRef, PyResult};

use super::TRACING;
use crate::runtime::natives::{self, wrap};
use crate::runtime::unit::Unit;

const TOOL_COUNT: usize = 6;

/// In the order of their bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Event {
    Start,
    Resume,
    Return,
    Yield,
    Call,
    Line,
    Instruction,
    Jump,
    BranchLeft,
    BranchRight,
    StopIteration,
    // The rest cannot be asked for or disabled in one place.
    Raise,
    Handled,
    Unwind,
    Throw,
    Reraise,
    NativeReturn,
    NativeRaise,
    /// Stands for both directions.
    Branch,
}

impl Event {
    pub const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The event that a tool asks for, or disables, to control this one.
    fn controller(self) -> Self {
        match self {
            Self::NativeReturn | Self::NativeRaise => Self::Call,
            _ => self,
        }
    }
}

/// What the tools have said about one code object.
struct Wishes {
    /// Keeps the address from being used again.
    _code: PyRef<PyCode>,
    events: [u32; TOOL_COUNT],
    /// Tools with the events that they have disabled at an offset.
    disabled: FxHashSet<(usize, Event, u32)>,
}

#[derive(Default)]
pub(super) struct Tools {
    events: [Cell<u32>; TOOL_COUNT],
    codes: RefCell<FxHashMap<Value, Wishes>>,
    pub is_any_listening: Cell<bool>,
}

fn tools() -> &'static Tools {
    &TRACING.get().tools
}

impl Tools {
    fn with_wishes<T>(&self, code: &Py<PyCode>, task: impl FnOnce(&mut Wishes) -> T) -> T {
        let mut codes = self.codes.borrow_mut();
        task(codes.entry(Value::of(code)).or_insert_with(|| Wishes {
            _code: code.to_owned(),
            events: [0; TOOL_COUNT],
            disabled: FxHashSet::default(),
        }))
    }

    /// The events that any tool may want of this code. A start counts until it has been disabled.
    pub fn wanted(&self, code: &Py<PyCode>) -> u32 {
        let codes = self.codes.borrow();
        let wishes = codes.get(&Value::of(code));
        let of_tool = |tool: usize| {
            let events = self.events[tool].get() | wishes.map_or(0, |it| it.events[tool]);
            let is_disabled = events != 0
                && wishes.is_some_and(|it| it.disabled.contains(&(tool, Event::Start, 0)));
            if is_disabled {
                events & !Event::Start.bit()
            } else {
                events
            }
        };
        (0..TOOL_COUNT)
            .map(of_tool)
            .fold(0, |all, events| all | events)
    }

    /// Calls the tools that want an event at this offset, with the code and then `arguments`.
    pub fn fire(
        &self,
        event: Event,
        code: &Py<PyCode>,
        offset: u32,
        arguments: impl Fn() -> Vec<PyObjectRef>,
    ) -> PyResult<()> {
        let vm = vm();
        // There is only one start.
        let (controller, place) = (
            event.controller(),
            if event == Event::Start { 0 } else { offset },
        );
        for tool in 0..TOOL_COUNT {
            let (local, is_disabled) = match self.codes.borrow().get(&Value::of(code)) {
                Some(it) => (
                    it.events[tool],
                    it.disabled.contains(&(tool, controller, place)),
                ),
                None => (0, false),
            };
            if is_disabled || (self.events[tool].get() | local) & controller.bit() == 0 {
                continue;
            }
            let Some(callback) = vm
                .state
                .monitoring
                .lock()
                .callbacks
                .get(&(tool, event as usize))
                .cloned()
            else {
                continue;
            };
            let mut all = arguments();
            all.insert(0, code.to_owned().into());
            let result = super::without_events(|| callback.call(all, vm))?;
            let disable = vm.state.monitoring.lock().disable.clone();
            if !disable.is_some_and(|disable| result.is(&disable)) {
                continue;
            }
            if controller.bit() >= Event::Raise.bit() {
                let _callback = vm
                    .state
                    .monitoring
                    .lock()
                    .callbacks
                    .remove(&(tool, event as usize));
                return Err(
                    vm.new_value_error("Cannot disable events of exceptions. Callback removed.")
                );
            }
            self.with_wishes(code, |wishes| {
                wishes.disabled.insert((tool, controller, place))
            });
        }
        Ok(())
    }

    /// Must follow any change of the events.
    fn update(&self) {
        let is_global = self.events.iter().any(|events| events.get() != 0);
        let is_local = || {
            self.codes
                .borrow()
                .values()
                .any(|it| it.events != [0; TOOL_COUNT])
        };
        self.is_any_listening.set(is_global || is_local());
        super::update();
    }
}

fn valid_tool(tool: i32) -> PyResult<usize> {
    match usize::try_from(tool) {
        Ok(tool) if tool < TOOL_COUNT => Ok(tool),
        _ => Err(vm().new_value_error(format!("invalid tool {tool} (must be between 0 and 5)"))),
    }
}

/// The events that a tool in use asks for. `beyond` is the first that it may not have.
fn valid_events(tool: usize, asked: i32, beyond: Event, description: &str) -> PyResult<u32> {
    let (vm, mut events) = (vm(), asked as u32);
    let results = Event::NativeReturn.bit() | Event::NativeRaise.bit();
    if events & results != 0 && !events & (results | Event::Call.bit()) != 0 && asked > 0 {
        return Err(vm.new_value_error("cannot set C_RETURN or C_RAISE events independently"));
    }
    if events & Event::Branch.bit() != 0 {
        events |= Event::BranchLeft.bit() | Event::BranchRight.bit();
    }
    events &= !(results | Event::Branch.bit());
    if events >= beyond.bit() {
        return Err(vm.new_value_error(format!("invalid {description} {asked:#x}")));
    }
    if vm.state.monitoring.lock().tool_names[tool].is_none() {
        return Err(vm.new_value_error(format!("tool {tool} is not in use")));
    }
    Ok(events)
}

fn set_events(arguments: FuncArgs) -> PyResult {
    let (tool, events) = arguments.bind(vm())?;
    let tool = valid_tool(tool)?;
    let events = valid_events(tool, events, Event::Branch, "event set")?;
    if events & !tools().events[tool].replace(events) != 0 {
        super::begin();
    }
    tools().update();
    Ok(vm().ctx.none())
}

fn set_local_events(arguments: FuncArgs) -> PyResult {
    let (tool, code, events): (i32, PyRef<PyCode>, i32) = arguments.bind(vm())?;
    let tool = valid_tool(tool)?;
    let events = valid_events(tool, events, Event::Raise, "local event set")?;
    tools().with_wishes(&code, |wishes| wishes.events[tool] = events);
    if events != 0 {
        if !tools().is_any_listening.get() {
            super::begin();
        }
        // Its frames that are running or suspended give events too.
        Unit::existing(&code)
            .filter(|unit| !unit.is_hidden)
            .inspect(|unit| super::trap_everything(unit));
    }
    tools().update();
    Ok(vm().ctx.none())
}

/// For each event by name, the tools that want it everywhere, as bits.
fn all_events() -> PyResult<PyDictRef> {
    let (vm, found) = (vm(), vm().ctx.new_dict());
    let names = natives::locate("sys", "monitoring.events").dict();
    for (name, bit) in names.map(|names| names.items_vec()).unwrap_or_default() {
        let bit: u32 = bit.try_to_value(vm)?;
        let listeners = (0..TOOL_COUNT).filter(|&tool| tools().events[tool].get() & bit != 0);
        let bits: u32 = listeners.map(|tool| 1 << tool).sum();
        if bits != 0 {
            found.set_item(&*name, vm.new_pyobj(bits), vm)?;
        }
    }
    Ok(found)
}

/// The host is never told of events, so it leaves the code as it is.
pub(crate) fn install() {
    wrap("sys", "monitoring.set_events", |_, arguments| {
        set_events(arguments)
    });
    wrap("sys", "monitoring.set_local_events", |_, arguments| {
        set_local_events(arguments)
    });
    wrap("sys", "monitoring._all_events", |_, _| {
        all_events().map(Into::into)
    });
    wrap("sys", "monitoring.get_events", |_, arguments| {
        Ok(vm().new_pyobj(tools().events[valid_tool(arguments.bind(vm())?)?].get()))
    });
    wrap("sys", "monitoring.get_local_events", |_, arguments| {
        let (tool, code): (i32, PyRef<PyCode>) = arguments.bind(vm())?;
        let tool = valid_tool(tool)?;
        Ok(vm().new_pyobj(tools().with_wishes(&code, |wishes| wishes.events[tool])))
    });
    wrap("sys", "monitoring.restart_events", |_, arguments| {
        arguments.bind::<()>(vm())?;
        tools()
            .codes
            .borrow_mut()
            .values_mut()
            .for_each(|wishes| wishes.disabled.clear());
        Ok(vm().ctx.none())
    });
    for path in ["monitoring.clear_tool_id", "monitoring.free_tool_id"] {
        wrap("sys", path, |original, arguments| {
            let tool = valid_tool(arguments.clone().bind(vm())?)?;
            tools().events[tool].set(0);
            for wishes in tools().codes.borrow_mut().values_mut() {
                wishes.events[tool] = 0;
                wishes.disabled.retain(|&(other, ..)| other != tool);
            }
            tools().update();
            original.call(arguments)
        });
    }
}
