//! Loops as vector code.
//!
//! | stage | module | makes |
//! |---|---|---|
//! | read the loop | `import` | a `graph` of one iteration, with its streams, stops and reductions |
//! | choose instructions | `select`, by the `rules` | a `plan` for one `target` |
//! | encode | `avx2` or `clif` | a [`Kernel`] |

mod avx2;
mod clif;
mod graph;
mod import;
mod kernel;
mod plan;
mod report;
mod rules;
mod select;
mod target;

use cranelift_codegen::isa::{CallConv, TargetIsa};
use fixlift_ir::lir;
use target_lexicon::Architecture;

pub use kernel::{Code, Kernel, SCALAR_BURST, Shape, Slot};
pub use report::{LoopReport, Reason};

use import::{Body, SPECULATED_BITS};
use plan::Plan;
use target::Target;

/// Makes a kernel for a loop of `function`, or says why the loop is better left scalar.
pub fn compile(
    function: &lir::Function,
    source: &lir::Loop,
    isa: &dyn TargetIsa,
    use_avx2: bool,
) -> Result<Kernel, Reason> {
    let target = match isa.triple().architecture {
        Architecture::X86_64 if use_avx2 => Target::Avx2,
        Architecture::X86_64 => Target::Sse,
        _ => Target::Neon,
    };
    let (plan, speculation) = best_plan(function, source, target)?;
    let code = match target {
        Target::Avx2 => avx2::emit(&plan, isa.default_call_conv() == CallConv::WindowsFastcall),
        _ => Code::Cranelift(Box::new(clif::emit(&plan, isa))),
    };
    let Plan { lanes, unroll, .. } = plan;
    let shape = Shape {
        instruction_set: target.name(),
        register_bits: 8 * target.register_bytes(),
        lanes,
        unroll,
        speculation,
    };
    Ok(Kernel { code, slots: plan.slots, lead_in: plan.lead_in, step: lanes + plan.margin, shape })
}

/// The plan for all inputs, unless it is much worse than one for 64-bit values that are small.
fn best_plan(
    function: &lir::Function,
    source: &lir::Loop,
    target: Target,
) -> Result<(Plan, Option<u32>), Reason> {
    let attempt = |speculates| {
        let body = Body::read(function, source, speculates)?;
        let plan = select::plan(&body, target)?;
        let most_iterations = &function.range(source.end).hi - &function.range(source.start).lo;
        match plan {
            _ if most_iterations < plan.lanes.into() => Err(Reason::Short),
            _ if plan.inner_pointers() > avx2::MAX_INNER_POINTERS => Err(Reason::InnerLoop),
            _ if plan.cost >= body.scalar_cost * plan.lanes => Err(Reason::Slower),
            // A cheap step leaves a speculation little to gain.
            _ => Ok((body.has_wide_inputs && 2 * plan.cost > body.scalar_cost * plan.lanes, plan)),
        }
    };
    let general = match attempt(false) {
        Ok((false, plan)) => return Ok((plan, None)),
        Ok((true, plan)) => Ok(plan),
        Err(reason @ (Reason::TooWide | Reason::Slower | Reason::Unsupported(_))) => Err(reason),
        Err(reason) => return Err(reason),
    };
    match (attempt(true), general) {
        (Ok((_, plan)), general) if general.as_ref().map_or(true, |other| 3 * plan.cost < 2 * other.cost) => {
            Ok((plan, Some(SPECULATED_BITS)))
        }
        (_, general) => Ok((general?, None)),
    }
}

/// Runs `work` with room for one more level of a recursion over the graph.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
