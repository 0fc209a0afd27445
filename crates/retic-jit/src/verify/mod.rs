//! The verifier of the trace IR. It runs after the recorder and after each pass of the optimiser.
//!
//! `operands` says what each operation needs. `traces` holds recorded traces to that. `blocks` does the
//! same for optimised code, and works out for itself which values may be absent or NaN. Once
//! references are counted, `counts` balances them.

mod blocks;
mod counts;
mod operands;
#[cfg(test)]
mod tests;
mod traces;

#[cfg(test)]
pub use self::operands::can_leave;
use crate::block::Graph;
use crate::dump;
use crate::optimise::{self, Pass};
use crate::region::Region;

type Verdict = Result<(), String>;

pub struct Fault {
    /// The pass that left it, or none for the recorder.
    pass: Option<Pass>,
    cause: String,
    /// The region as that pass left it.
    pub listing: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.pass {
            Some(pass) => write!(formatter, "after the pass {pass:?}: {}", self.cause),
            None => write!(formatter, "as recorded: {}", self.cause),
        }
    }
}

/// Ends the process. A panic cannot unwind out of a C function, so nothing can recover from this one.
pub extern "C" fn fail(cause: &String) -> ! {
    panic!("{cause}")
}

/// Optimises a region, and gives the first fault in what any pass has made.
pub fn optimise(region: &Region) -> Result<Graph, Fault> {
    optimise_and_inspect(region, |_, _| {})
}

pub fn optimise_and_inspect(
    region: &Region,
    mut inspect: impl FnMut(Pass, &Graph),
) -> Result<Graph, Fault> {
    let describe = |pass, graph: &Graph, cause| Fault {
        pass,
        cause,
        listing: dump::region(region, graph),
    };
    traces::verify(region).map_err(|cause| describe(None, &Graph::default(), cause))?;
    let mut fault = None;
    let graph = optimise::optimise(region, |pass, graph| {
        if fault.is_none()
            && let Err(cause) = blocks::verify(graph, pass)
        {
            fault = Some(describe(Some(pass), graph, cause));
        }
        inspect(pass, graph);
    });
    fault.map_or(Ok(graph), Err)
}
