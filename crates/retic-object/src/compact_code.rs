//! Code objects that leave out what only running code needs.
//!
//! The host keeps 26 bytes of locations, counters and caches beside each two of bytecode, and most
//! functions of a library never run. *Compact* code has empty tables until [`expand_code`] fills them.

use rustpython_compiler_core::marshal::linetable_to_locations;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::{CodeUnit, CodeUnits};

use crate::Address;

/// A `CodeUnits` is three boxed slices: the instructions, their counters and their caches.
fn words_of(units: &CodeUnits) -> [usize; 6] {
    const { assert!(size_of::<CodeUnits>() == size_of::<[usize; 6]>()) };
    // SAFETY: it has that size, and no padding.
    unsafe { std::mem::transmute_copy(units) }
}

/// The instructions of compact code, from their bytes.
pub fn compact_instructions(bytes: &[u8]) -> Option<CodeUnits> {
    thread_local! {
        static PLACE: usize = {
            let sample = CodeUnits::try_from(&[0, 0][..]).expect("that is a cache entry");
            let mut starts = words_of(&sample).into_iter().step_by(2);
            let place = starts.position(|start| start == sample.as_ptr() as usize);
            place.expect("the host keeps its instructions in a boxed slice")
        };
    }
    let mut instructions = Vec::with_capacity(bytes.len() / 2);
    for pair in bytes.chunks(2) {
        instructions.push(CodeUnit::try_from(pair).ok()?);
    }
    let mut units = CodeUnits::from(Vec::new());
    let slices = (&raw mut units).cast::<Box<[CodeUnit]>>();
    // SAFETY: the sample has shown which slice it is, and the empty one there owns nothing. The host
    // tests its indices into the other two.
    unsafe {
        slices
            .add(PLACE.with(|place| *place))
            .write(instructions.into())
    };
    Some(units)
}

/// Must come before code is translated or run, while nothing borrows its instructions.
pub fn expand_code(code: &Py<PyCode>) {
    if !words_of(&code.instructions).contains(&0) {
        return;
    }
    let first_line = code.first_line_number.map_or(0, |line| line.get() as i32);
    let mut locations =
        linetable_to_locations(&code.linetable, first_line, code.instructions.len());
    // As from the compiler, an instruction that has no place repeats the last one.
    let nowhere = linetable_to_locations(&[], first_line, 1)[0];
    for index in 1..locations.len() {
        if locations[index] == nowhere {
            locations[index] = locations[index - 1];
        }
    }
    let instructions = CodeUnits::from(code.instructions.to_vec());
    let payload = Address::of::<PyCode>(code).pointer::<PyCode>(0);
    // SAFETY: this is the object's own payload, which by the contract is not in use.
    unsafe {
        (*payload).code.instructions = instructions;
        (*payload).code.locations = locations;
    }
}
