//! The Python code on whose behalf the host is doing something.

use std::fmt;

use retic_object::{Name, Value, vm};
use rustpython_vm::PyRef;
use rustpython_vm::builtins::{PyCode, PyStr};
use rustpython_vm::bytecode::{Instruction, IntrinsicFunction1};

use crate::runtime::stack::Stack;
use crate::runtime::{engine, host_frames};

/// The modules that make up the import system. The VM's own hooks go by the second name.
const IMPORT_SYSTEM: [&str; 3] = [
    "_frozen_importlib",
    "_frozen_importlib_external",
    "zipimport",
];

/// Standard modules, or functions of them, that are known to be harmless with the namespaces and
/// cells that they fetch. They read names and annotations, and hand nothing else to other code.
const INSPECTORS: [(&str, &str); 11] = [
    ("annotationlib", ""),
    ("dataclasses", ""),
    ("traceback", ""),
    ("typing", ""),
    ("_py_warnings", "warn"),
    ("asyncio.base_tasks", "_task_print_stack"),
    ("inspect", "findsource"),
    ("inspect", "_signature_fromstr"),
    ("abc", "ABCMeta.__subclasscheck__"),
    ("_py_abc", "ABCMeta.__subclasscheck__"),
    ("functools", "_compose_mro"),
];

pub(super) struct Requester {
    pub code: PyRef<PyCode>,
    pub globals: Value,
    /// The index of the running host instruction.
    origin: usize,
}

impl Requester {
    pub fn now() -> Option<Self> {
        Self::on_host().or_else(|| {
            let frame = Stack::frames().find(host_frames::is_visible)?;
            let (unit, globals, pc) = match host_frames::visible_calls(frame).next_back() {
                Some(call) => (call.unit, call.globals, call.pc),
                None => (frame.unit(), *frame.function().globals(), frame.pc.get()),
            };
            Some(Self {
                code: unit.code().to_owned(),
                globals,
                origin: *unit.bytecode.origins.get(pc as usize)? as usize,
            })
        })
    }

    /// The innermost frame, if the host's interpreter is running it.
    fn on_host() -> Option<Self> {
        let depth = host_frames::depth();
        if depth == 0 || Stack::frames().any(|frame| frame.host_depth.get() >= depth) {
            return None;
        }
        let frame = vm().current_frame()?;
        // The host runs such a frame for one instruction of the engine's.
        (frame.code.source_path().as_bytes() != b"<instruction>").then(|| Self {
            code: frame.code.clone(),
            globals: Value::of(&frame.globals),
            origin: (frame.lasti() as usize).saturating_sub(1),
        })
    }

    pub fn is_module_body(&self) -> bool {
        self.code.obj_name.as_bytes() == b"<module>"
    }

    fn path(&self) -> &str {
        retic_bytecode::origin_name(&self.code)
            .to_str()
            .unwrap_or_default()
    }

    pub fn is_program(&self) -> bool {
        engine().checks.covers(&self.code)
    }

    pub fn is_standard(&self) -> bool {
        vm().state.frozen.contains_key(self.path())
    }

    pub fn is_in(&self, module: &str) -> bool {
        self.path() == module
    }

    pub fn is_import_system(&self) -> bool {
        IMPORT_SYSTEM.contains(&self.path())
    }

    pub fn is_trusted(&self) -> bool {
        let function = self.code.qualname.as_bytes();
        self.is_import_system()
            || INSPECTORS
                .iter()
                .any(|(module, start)| self.is_in(module) && function.starts_with(start.as_bytes()))
    }

    pub fn mentions(&self, name: &str) -> bool {
        let is_it = |own: &Name| own.as_bytes() == name.as_bytes();
        self.code.names.iter().any(is_it)
    }

    /// The running instruction and those after it, with their arguments.
    fn instructions(&self) -> impl Iterator<Item = (Instruction, usize)> {
        let units = &self.code.instructions;
        let is_prefix = |index: &usize| matches!(units.read_op(*index), Instruction::ExtendedArg);
        let prefixes = (0..self.origin.min(units.len()))
            .rev()
            .take_while(is_prefix);
        let mut next = prefixes.last().unwrap_or(self.origin);
        std::iter::from_fn(move || {
            let mut argument = 0;
            while next < units.len() {
                let instruction = units.read_op(next).deoptimize();
                argument = argument << 8 | usize::from(u8::from(units.read_arg(next)));
                next += 1 + instruction.cache_entries();
                if !matches!(instruction, Instruction::ExtendedArg) {
                    return Some((instruction, argument));
                }
            }
            None
        })
    }

    fn has_name_at(&self, index: usize, name: &str) -> bool {
        (self.code.names.get(index)).is_some_and(|own| own.as_bytes() == name.as_bytes())
    }

    /// Whether the running instruction is itself the access to this attribute.
    pub fn spells_out(&self, name: &str) -> bool {
        use Instruction::{DeleteAttr, LoadAttr, StoreAttr};
        match self.instructions().next() {
            Some((LoadAttr { .. }, argument)) => self.has_name_at(argument >> 1, name),
            Some((StoreAttr { .. } | DeleteAttr { .. }, index)) => self.has_name_at(index, name),
            _ => false,
        }
    }

    /// Whether the running instruction takes names from a module that has just been imported.
    pub fn is_importing(&self) -> bool {
        match self.instructions().next() {
            Some((Instruction::CallIntrinsic1 { .. }, function)) => {
                function == u32::from(IntrinsicFunction1::ImportStar) as usize
            }
            other => matches!(other, Some((Instruction::ImportFrom { .. }, _))),
        }
    }

    /// Whether the dict that this attribute gives is used only to learn its module's name or file,
    /// as in `frame.f_globals["__name__"]`, or in a test with `in`.
    pub fn only_peeks(&self, attribute: &str) -> bool {
        use Instruction::{BinaryOp, ContainsOp, LoadAttr, LoadConst};
        let is_label = |index: usize| {
            let key = self.code.constants.get(index).map(Value::of);
            key.as_ref()
                .and_then(|key| key.downcast::<PyStr>()?.to_str())
                .is_some_and(|key| ["__name__", "__file__", "__package__"].contains(&key))
        };
        let mut following = self.instructions().skip(1);
        self.spells_out(attribute)
            && match (following.next(), following.next()) {
                (Some((ContainsOp { .. }, _)), _) => true,
                (Some((LoadConst { .. }, key)), Some((BinaryOp { .. }, _))) => is_label(key),
                (Some((LoadAttr { .. }, method)), Some((LoadConst { .. }, key))) => {
                    method & 1 == 1 && self.has_name_at(method >> 1, "get") && is_label(key)
                }
                _ => false,
            }
    }
}

impl fmt::Display for Requester {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.code.locations.get(self.origin);
        write!(
            out,
            "{}:{}",
            self.path(),
            line.map_or(0, |at| at.0.line.get())
        )
    }
}
