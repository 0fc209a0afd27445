//! For the tests of the passes: a VM, and traces that no recorder has written.

use std::cell::Cell;
use std::rc::Rc;

use retic_bytecode::Reg;
use retic_interp::{CheckMode, Frame, Operation, Reason, Return, Type, Unit};
use retic_object::{Field, Space, Value, vm};
use rustpython_vm::builtins::PyCode;
use rustpython_vm::compiler::Mode;
use rustpython_vm::{AsObject, VirtualMachine};

use crate::block::Graph;
use crate::optimise::Pass;
use crate::region::Region;
use crate::trace::{
    End, Exit, ExitKind, FrameState, Instruction, Label, LabelId, Ref, Slot, Status, Trace,
};
use crate::{Options, dump, record, verify};

pub const FIELD: Field = Field::value(Field::PAYLOAD, Space::Instance);
pub const UNBOX_INT: Operation = Operation::UnboxInt {
    boxed: false,
    reason: Reason::Type,
};
pub const UNBOX_FLOAT: Operation = Operation::UnboxFloat {
    boxed: false,
    reason: Reason::Type,
};

fn start(vm: &'static VirtualMachine) {
    let options = retic_interp::Options {
        blame: false,
        follows_flows: false,
        tolerates_failures: false,
        checks: CheckMode::Off,
        verify: true,
        counts: false,
        threshold: u32::MAX,
    };
    retic_interp::start(vm, options, || {}).expect("the host is the one expected");
    crate::install(Options {
        infer_guards: true,
        dump_traces: false,
        dump_clif: false,
        fail_guards_every: None,
    });
}

/// Runs a test on the thread of the process's one VM.
pub fn with_vm(test: impl FnOnce() + Send + 'static) {
    retic_testing::with_host(start, test);
}

/// The unit of the function that a source defines.
pub fn unit_of(source: &str) -> &'static Unit {
    let module = vm().compile(source, Mode::Exec, "<test>".into());
    let module = Value::of(&module.expect("valid Python")).retain().leak();
    let mut constants = module.cast::<PyCode>().constants.iter();
    let code = constants.find_map(|constant| constant.as_object().downcast_ref());
    Unit::of(code.expect("a function")).expect("it can be translated")
}

/// Runs a test that writes a region, from its entry point on.
pub fn sketch(test: impl FnOnce(&mut Sketch) + Send + 'static) {
    with_vm(|| {
        let globals = vm().ctx.new_dict();
        let region = Region::new(unit_of("def f(): pass"), Value::of(&globals));
        let start = new_exit(&region, ExitKind::Entry, &[]);
        region.entries[0].get_or_init(|| start.clone());
        test(&mut Sketch {
            region,
            start,
            instructions: Vec::new(),
            held: Vec::new(),
        })
    });
}

fn new_exit(region: &Region, kind: ExitKind, held: &[Ref]) -> Rc<Exit> {
    let frame = FrameState {
        unit: region.unit,
        globals: region.globals,
        pc: 0,
        returns: Return::OUTSIDE,
        owner: None,
        slots: held.iter().copied().map(Slot::Held).collect(),
    };
    region.new_exit(kind, [frame].into(), 0, 0)
}

pub struct Sketch {
    pub region: Rc<Region>,
    /// Where the trace that is being written starts.
    pub start: Rc<Exit>,
    instructions: Vec<Instruction>,
    /// What the snapshot of each new exit holds.
    pub held: Vec<Ref>,
}

impl Sketch {
    pub fn op(&mut self, operation: Operation, arguments: &[Ref]) -> Ref {
        let result = self.region.new_var(record::result_type(operation));
        let exit = verify::can_leave(operation);
        self.instructions.push(Instruction {
            result,
            operation,
            arguments: arguments.into(),
            exit: exit.then(|| new_exit(&self.region, ExitKind::Guard, &self.held)),
            status: Cell::new(Status::Unreached),
            source: (self.region.unit, 0),
        });
        result
    }

    pub fn last_exit(&self) -> Rc<Exit> {
        let mut exits = self.instructions.iter().filter_map(|it| it.exit.clone());
        exits.next_back().expect("there is a guard")
    }

    pub fn guard(&mut self, condition: Ref, expected: bool) {
        let reason = Reason::Branch;
        self.op(Operation::Guard { expected, reason }, &[condition]);
    }

    pub fn guard_class(&mut self, value: Ref, class: Value) {
        let reason = Reason::Type;
        self.op(Operation::GuardClass { class, reason }, &[value]);
    }

    pub fn infer(&mut self, value: Ref, class: Value, or_none: bool) {
        let fact = Operation::Assume {
            class,
            or_none,
            inferred: true,
        };
        self.op(fact, &[value]);
    }

    pub fn store(&mut self, object: Ref, field: Field, value: Ref) {
        let old = self.op(Operation::Load(field), &[object]);
        self.op(Operation::Store(field), &[object, value, old]);
    }

    /// A variable that may be unbound.
    pub fn variable(&mut self, index: usize) -> Ref {
        let frame = self.op(Operation::Frame, &[]);
        let field = Frame::field(Reg::variable(index));
        self.op(Operation::Load(field), &[frame])
    }

    pub fn argument(&mut self, index: usize) -> Ref {
        let value = self.variable(index);
        self.op(Operation::Present, &[value]);
        value
    }

    pub fn int(&mut self, index: usize) -> Ref {
        let value = self.argument(index);
        self.op(UNBOX_INT, &[value])
    }

    pub fn float(&mut self, index: usize) -> Ref {
        let value = self.argument(index);
        self.op(UNBOX_FLOAT, &[value])
    }

    fn end(&mut self, end: End) {
        let instructions = std::mem::take(&mut self.instructions);
        assert!(self.start.trace.set(Trace { instructions, end }).is_ok());
        self.held.clear();
    }

    pub fn give(&mut self, value: Ref) {
        self.end(End::Return { value, pc: 0 });
    }

    pub fn jump(&mut self, label: LabelId, arguments: &[Ref]) {
        let arguments = arguments.to_vec();
        self.end(End::Jump { label, arguments });
    }

    /// Jumps to a new label, and goes on from there with its parameters.
    pub fn enter_label<const COUNT: usize>(
        &mut self,
        arguments: [(Ref, Type); COUNT],
    ) -> (LabelId, [Ref; COUNT]) {
        let label = LabelId(self.region.labels.borrow().len());
        self.jump(label, &arguments.map(|(argument, _)| argument));
        let parameters = arguments.map(|(_, kind)| self.region.new_var(kind));
        self.start = new_exit(&self.region, ExitKind::Label, &parameters);
        self.region.labels.borrow_mut().push(Rc::new(Label {
            start: self.start.clone(),
            is_general: false,
            generators: 0,
        }));
        (label, parameters)
    }

    fn optimise(&self, inspect: impl FnMut(Pass, &Graph)) -> Graph {
        verify::optimise_and_inspect(&self.region, inspect)
            .unwrap_or_else(|fault| panic!("{}{fault}", fault.listing))
    }

    /// The finished code, which the verifier has passed at each stage.
    pub fn graph(&self) -> Graph {
        self.optimise(|_, _| {})
    }

    /// The code as a pass leaves it, with its assertions.
    pub fn listing(&self, wanted: Pass) -> Vec<String> {
        let mut text = String::new();
        self.optimise(|pass, graph| {
            if pass == wanted {
                dump::write_graph(&mut text, &self.region, graph).expect("writing to a string");
            }
        });
        simplify(&text)
    }

    /// Compares that code, less its assertions, with what is expected.
    #[track_caller]
    pub fn expect(&self, pass: Pass, expected: &str) {
        let mut actual = self.listing(pass);
        actual.retain(|line| !line.starts_with("assert"));
        let expected: Vec<_> = expected.trim().lines().map(str::trim).collect();
        assert!(actual == expected, "the code is\n{}", actual.join("\n"));
    }
}

/// Numbers the variables in order, and leaves out the frame, offsets, reasons and the numbers of exits.
fn simplify(text: &str) -> Vec<String> {
    let (mut variables, mut lines) = (Vec::new(), Vec::new());
    for line in text.lines().skip(1).map(str::trim) {
        let line = match line.split_once("Load(Frame") {
            Some((result, _)) => format!("{result}variable"),
            None if line.ends_with("= Frame") => continue,
            None => line.to_owned(),
        };
        let mut simple = String::new();
        for token in line.split_inclusive(|it: char| !it.is_alphanumeric()) {
            let word = token.trim_end_matches(|it: char| !it.is_alphanumeric());
            let number = word.strip_prefix(['v', 'i', 'f', 'b']);
            if number.is_some_and(|number| number.parse::<u32>().is_ok()) {
                if !variables.iter().any(|known| known == word) {
                    variables.push(word.to_owned());
                }
                let index = variables.iter().take_while(|known| *known != word).count();
                simple += &format!("{}{index}{}", &word[..1], &token[word.len()..]);
            } else if simple.ends_with("exit ") || simple.ends_with('+') {
                simple.pop();
                simple += &token[word.len()..];
            } else {
                simple += token;
            }
        }
        for reason in [" (Type)", " (Branch)", " (Present)"] {
            simple = simple.replace(reason, "");
        }
        lines.push(simple);
    }
    lines
}
