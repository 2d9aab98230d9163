//! Loop nests as vector code.
//!
//! | stage | module | makes |
//! |---|---|---|
//! | order the loops | `nest` | a schedule: the cheapest of those that it tries through the next two stages |
//! | read the nest | `import` | a `graph` of one iteration, with its streams, stops, reductions and inner loops |
//! | choose instructions | `select`, by the `rules` | a `plan` for one `target` |
//! | check both | `verify` | nothing, or a reason to stay scalar |
//! | encode | `avx2` or `clif` | a [`Kernel`] |

mod avx2;
mod clif;
mod fixed;
mod graph;
mod import;
mod kernel;
mod liveness;
mod nest;
mod plan;
mod print;
mod report;
mod rules;
mod select;
mod target;
#[cfg(test)]
mod tests;
mod verify;

use cranelift_codegen::isa::{CallConv, TargetIsa};
use fixlift_ir::lir::NodeId;

pub use fixed::Fixed;
pub(crate) use graph::Node;
pub use kernel::{Code, Kernel, LONGEST_BURST, Shape, Short, Slot};
pub(crate) use nest::{Planned, plan_function};
pub use report::{LoopReport, Part, Reason};

use import::Body;
use plan::Plan;
use target::Target;

/// A nest with a plan. It displays as `fixlift emit plan` shows it.
pub(crate) struct Vectorised {
    body: Body,
    plan: Plan,
    speculates: bool,
    short: Option<Short>,
    /// As [`Kernel::bounds`].
    bounds: Option<(NodeId, NodeId)>,
}

impl Vectorised {
    pub fn into_kernel(self, isa: &dyn TargetIsa) -> Kernel {
        /// After a stop that comes sooner than this, more calls would cost more than they save.
        const FAR: u32 = 64;
        let Vectorised { body, plan, bounds, short, .. } = self;
        let can_stop = body.stops.iter().any(|&stop| body.graph.sources(stop).varies);
        let step = plan.root.passes.iter().map(|pass| pass.width).min().expect("a loop has a pass");
        let is_total =
            bounds.is_none() && plan.is_total() && short.as_ref().is_none_or(|short| short.plan.is_total());
        let (code, far) = (encode(&plan, isa), if can_stop { FAR } else { 1 });
        let fixed = Fixed { graph: body.graph, slots: body.slots };
        Kernel { code, fixed, slots: plan.slots, lead_in: plan.lead_in, step, far, bounds, short, is_total }
    }
}

fn encode(plan: &Plan, isa: &dyn TargetIsa) -> Code {
    match plan.target {
        Target::Avx2 => avx2::emit(plan, isa.default_call_conv() == CallConv::WindowsFastcall),
        Target::Sse | Target::Neon => Code::Cranelift(Box::new(clif::emit(plan, isa))),
    }
}

/// Runs `work` with room for one more level of a recursion over the graph.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
