//! The Cranelift back end: one function for a whole region.

mod arithmetic;
mod assembly;
mod calls;
mod control;
mod entry;
mod intrinsics;
mod memory;
mod stubs;
mod values;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cranelift_codegen::ir::{self, AbiParam, MemFlagsData, types::I64};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use retic_interp::{NativeCode, Operation};
use rustc_hash::FxHashMap;

use self::assembly::{Assembly, Executable};
use self::stubs::Stubs;
use crate::block::{Graph, Node, Step};
use crate::jit;
use crate::region::Region;
use crate::trace::{LabelId, Var};

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// The machine code of a region.
pub struct Code {
    executable: Executable,
    /// The recipes and call sites that the code points at.
    _data: Vec<Box<dyn Any>>,
    pub nodes: usize,
}

impl Code {
    pub fn function(&self) -> NativeCode {
        // SAFETY: `compile` gave the function this signature, and it tests for itself that it suits
        // the frame.
        unsafe { std::mem::transmute::<*const u8, NativeCode>(self.executable.address) }
    }
}

/// Code that Cranelift may still be working on.
pub struct Unfinished {
    assembly: Assembly,
    data: Vec<Box<dyn Any>>,
    nodes: usize,
}

impl Unfinished {
    pub fn is_ready(&self) -> bool {
        self.assembly.is_ready()
    }

    /// Waits for the code, if Cranelift can make it.
    pub fn finish(self) -> Option<Code> {
        Some(Code {
            executable: self.assembly.finish()?,
            _data: self.data,
            nodes: self.nodes,
        })
    }
}

pub struct Backend {
    isa: OwnedTargetIsa,
    builder_context: RefCell<FunctionBuilderContext>,
    stubs: Stubs,
    /// Counts down to the next guard that is made to fail.
    until_failure: Box<Cell<u64>>,
}

fn signature(convention: CallConv, parameters: usize, has_result: bool) -> ir::Signature {
    let mut signature = ir::Signature::new(convention);
    signature.params.resize(parameters, AbiParam::new(I64));
    signature
        .returns
        .resize(has_result.into(), AbiParam::new(I64));
    signature
}

/// Writes a function in Cranelift's form.
fn draft(
    isa: &OwnedTargetIsa,
    context: &mut FunctionBuilderContext,
    signature: ir::Signature,
    body: impl FnOnce(&mut FunctionBuilder<'_>, &[ir::Value]),
) -> ir::Function {
    let mut function = ir::Function::with_name_signature(ir::UserFuncName::default(), signature);
    let mut builder = FunctionBuilder::new(&mut function, context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let parameters = builder.block_params(start).to_vec();
    body(&mut builder, &parameters);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    if jit().options.dump_clif {
        eprintln!("{}", function.display());
    }
    function
}

impl Backend {
    pub fn new() -> Option<Self> {
        let mut flags = settings::builder();
        let verifies = if retic_interp::engine().options.verify {
            "true"
        } else {
            "false"
        };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verifies),
            ("unwind_info", "false"),
            ("enable_alias_analysis", "false"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder()
            .ok()?
            .finish(settings::Flags::new(flags))
            .ok()?;
        let mut builder_context = FunctionBuilderContext::new();
        let stubs = Stubs::new(&isa, &mut builder_context)?;
        let until_failure = Box::new(Cell::new(jit().options.fail_guards_every.unwrap_or(0)));
        Some(Self {
            isa,
            builder_context: RefCell::new(builder_context),
            stubs,
            until_failure,
        })
    }

    pub fn compile(
        &self,
        region: &Rc<Region>,
        graph: &Graph,
        in_background: bool,
    ) -> Option<Unfinished> {
        let (mut nodes, mut most_spilled, mut data) = (0, 0, Vec::new());
        graph.for_each_node(|node| nodes += usize::from(!matches!(node.step, Step::Assert(_))));
        graph.for_each_leave(|leave| {
            most_spilled = most_spilled.max(leave.operands().count() + leave.owned.len())
        });
        if most_spilled >= jit().spilled.len() {
            return None;
        }
        let mut context = self.builder_context.take();
        let function = draft(
            &self.isa,
            &mut context,
            signature(self.isa.default_call_conv(), 2, true),
            |builder, parameters| {
                let mut lowering = Lowering {
                    backend: self,
                    region,
                    builder,
                    frame: parameters[0],
                    values: FxHashMap::default(),
                    labels: FxHashMap::default(),
                    spills: FxHashMap::default(),
                    signatures: FxHashMap::default(),
                    arguments: None,
                    pending: Vec::new(),
                    data: &mut data,
                };
                lowering.function(graph, parameters[1]);
            },
        );
        self.builder_context.replace(context);
        Some(Unfinished {
            assembly: Assembly::start(self.isa.clone(), function, in_background),
            data,
            nodes,
        })
    }
}

struct Lowering<'a, 'b> {
    backend: &'a Backend,
    region: &'a Rc<Region>,
    builder: &'a mut FunctionBuilder<'b>,
    frame: ir::Value,
    values: FxHashMap<Var, ir::Value>,
    labels: FxHashMap<LabelId, (ir::Block, Vec<retic_interp::Type>)>,
    /// The block that spills these values and leaves. It takes the address of the exit's recipe.
    spills: FxHashMap<Vec<ir::Value>, ir::Block>,
    signatures: FxHashMap<(CallConv, usize), ir::SigRef>,
    /// Where the arguments of routines go, and how many fit.
    arguments: Option<(ir::StackSlot, usize)>,
    /// The blocks that guards branch to, which are written after the path that they leave.
    pending: Vec<(ir::Block, &'a crate::block::Block)>,
    data: &'a mut Vec<Box<dyn Any>>,
}

impl<'a> Lowering<'a, '_> {
    /// Keeps data for as long as the code, and gives its address.
    fn keep<T: Any>(&mut self, data: T) -> i64 {
        let data = Box::new(data);
        let address = std::ptr::from_ref(&*data) as i64;
        self.data.push(data);
        address
    }

    fn node(&mut self, node: &'a Node) {
        use Operation::*;
        let operation = match node.step {
            Step::Do(operation) => operation,
            Step::Retain | Step::Release => {
                let value = self.operand(node.arguments[0]);
                return if node.step == Step::Retain {
                    self.retain(value, node.form)
                } else {
                    self.release(value, node.form)
                };
            }
            Step::Assert(assertion) => return self.assert(node, assertion),
            Step::Learn | Step::Trust => return,
        };
        let otherwise = node
            .otherwise
            .as_ref()
            .map(|block| self.branch_target(node, block));
        let exit = || otherwise.expect("the operation has an exit");
        let result = match operation {
            Guard { .. } | GuardNotNan | Validate | Poll | Count(_) => {
                return self.control(node, operation, otherwise);
            }
            GuardClass { class, .. } => return self.guard_class(node, class, exit()),
            Store(_) | SetListItem | Append => return self.store(node, operation),
            UnboxInt { boxed, .. } => self.unbox_int(node, boxed, exit()),
            UnboxFloat { boxed, .. } | ReadFloat { boxed } => {
                self.unbox_float(node, boxed, otherwise)
            }
            Box => self.owned_value(node.arguments[0]),
            Load(_) | ListItem | TupleItem => self.load(node, operation),
            New(pool) => self.allocate(pool),
            Call(helper) => match helper.intrinsic {
                Some(intrinsic) => self.intrinsic(node, helper, intrinsic),
                None => self.call_helper(node, helper),
            },
            Run(routine) => self.run_routine(node, routine, exit()),
            Invoke(unit) => self.invoke(node, unit, exit()),
            Frame => self.frame,
            _ => self.arithmetic(node, operation, otherwise),
        };
        self.values
            .insert(node.result.var().expect("a result is a variable"), result);
    }
}
