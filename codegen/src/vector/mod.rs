//! Loops as vector code.
//!
//! | stage | module | makes |
//! |---|---|---|
//! | read the loop | `import` | a `graph` of one iteration, with its streams, stops and reductions |
//! | choose instructions | `select`, by the `rules` | a `plan` for one `target` |
//! | check both | `verify` | nothing, or a reason to stay scalar |
//! | encode | `avx2` or `clif` | a [`Kernel`] |

mod avx2;
mod clif;
mod graph;
mod import;
mod kernel;
mod liveness;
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
use fixlift_ir::{VarId, lir};

pub use kernel::{Code, Kernel, SCALAR_BURST, Shape, Slot};
pub(crate) use liveness::Liveness;
pub use report::{LoopReport, Reason};

use crate::machine::Machine;
use import::{Body, SPECULATED_BITS};
use plan::Plan;
use target::Target;

/// A loop with a plan that has been verified. It displays as `fixlift emit plan` shows it.
pub(crate) struct Vectorised {
    body: Body,
    plan: Plan,
    speculation: Option<u32>,
}

/// Plans a loop of `function`, or says why it is better left scalar.
pub(crate) fn vectorise(
    function: &lir::Function,
    source: &lir::Loop,
    liveness: &Liveness<'_>,
    machine: &Machine,
) -> Result<Vectorised, Reason> {
    let target = match machine.target.is_x86() {
        true if machine.has_avx2 => Target::Avx2,
        true => Target::Sse,
        false => Target::Neon,
    };
    let live = liveness.between_iterations(source)?;
    let vectorised = best_plan(function, source, &live, target)?;
    let verdict = verify::verify(function, &live, &vectorised);
    debug_assert_eq!(verdict, Ok(()), "compiler bug in\n{vectorised}");
    verdict.map(|()| vectorised).map_err(Reason::Unverified)
}

impl Vectorised {
    pub fn shape(&self) -> Shape {
        let Plan { target, lanes, unroll, .. } = self.plan;
        let (instruction_set, register_bits) = (target.name(), 8 * target.register_bytes());
        Shape { instruction_set, register_bits, lanes, unroll, speculation: self.speculation }
    }

    pub fn into_kernel(self, isa: &dyn TargetIsa) -> Kernel {
        let (code, plan) = (encode(&self.plan, isa), self.plan);
        Kernel { code, slots: plan.slots, lead_in: plan.lead_in, step: plan.lanes + plan.margin }
    }
}

fn encode(plan: &Plan, isa: &dyn TargetIsa) -> Code {
    match plan.target {
        Target::Avx2 => avx2::emit(plan, isa.default_call_conv() == CallConv::WindowsFastcall),
        Target::Sse | Target::Neon => Code::Cranelift(Box::new(clif::emit(plan, isa))),
    }
}

/// The plan for all inputs, unless it is much worse than one for 64-bit values that are small.
fn best_plan(
    function: &lir::Function,
    source: &lir::Loop,
    live: &[VarId],
    target: Target,
) -> Result<Vectorised, Reason> {
    let attempt = |speculates: bool| {
        let body = Body::read(function, source, live, speculates)?;
        let plan = select::plan(&body, target)?;
        let most_iterations = &function.range(source.end).hi - &function.range(source.start).lo;
        match plan {
            _ if most_iterations < plan.lanes.into() => Err(Reason::Short),
            _ if plan.inner_pointers() > avx2::MAX_INNER_POINTERS => Err(Reason::InnerLoop),
            _ if plan.cost >= body.scalar_cost * plan.lanes => Err(Reason::Slower),
            _ => Ok(Vectorised { body, plan, speculation: speculates.then_some(SPECULATED_BITS) }),
        }
    };
    let general = attempt(false);
    let may_gain = match &general {
        // A cheap step leaves a speculation little to gain.
        Ok(Vectorised { body, plan, .. }) => {
            body.has_wide_inputs && 2 * plan.cost > body.scalar_cost * plan.lanes
        }
        Err(reason) => matches!(reason, Reason::TooWide | Reason::Slower | Reason::Unsupported(_)),
    };
    let gains = |speculated: &Vectorised| {
        general.as_ref().map_or(true, |general| 3 * speculated.plan.cost < 2 * general.plan.cost)
    };
    may_gain.then(|| attempt(true).ok()).flatten().filter(gains).map_or(general, Ok)
}

/// Runs `work` with room for one more level of a recursion over the graph.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
