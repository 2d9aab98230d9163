//! Checks the invariants that make a plan give the scalar loop's bits, and keep within its arrays.
//!
//! It runs on every plan, in time linear in its size. A plan that fails is never encoded: the loop
//! stays scalar, and its report names the broken invariant. It checks structure; what the arithmetic
//! computes is for the tests of each rule and instruction.
//!
//! | invariant | module |
//! |---|---|
//! | every assumed range has a stop on every path that relies on it | `stops` |
//! | every stop is tested, before anything is changed and before the loads that it protects | `stops`, `order` |
//! | every variable that scalar code can read is written back whole | `results` |
//! | every element that an iteration sets is stored | `results` |
//! | loads and stores keep to elements that exist, and a gather's indices are clamped | `memory` |
//! | a call keeps to its limits | `memory` |
//! | a loop's passes run each iteration, and repeat one only where that does no harm | `loops` |
//! | the iterations of each step are independent, or a test before it shows that they are | `loops` |
//! | a step whose results are trusted loads each element once | `memory` |
//! | a register is computed before it is used, in a pass that its user can see | `order` |

mod loops;
mod memory;
mod order;
mod results;
mod stops;
#[cfg(test)]
mod tests;

use fixlift_ir::{VarId, lir};

use super::Vectorised;
use super::import::Body;
use super::plan::{Loop, Pass, Plan, Reg};

type Verdict = Result<(), String>;
/// The passes that a run is in, outermost first, each with its loop.
type Around<'a> = &'a [(&'a Loop, &'a Pass)];

/// `live` are the variables that the loop sets and scalar code can read. Describes the first broken invariant.
pub fn verify(
    function: &lir::Function,
    live: &[VarId],
    Vectorised { body, plan, short, .. }: &Vectorised,
) -> Verdict {
    short
        .iter()
        .map(|short| &short.plan)
        .chain([plan])
        .try_for_each(|plan| verify_plan(function, live, body, plan))
}

fn verify_plan(function: &lir::Function, live: &[VarId], body: &Body, plan: &Plan) -> Verdict {
    stops::assumptions_are_checked(body)?;
    stops::are_tested(body, plan)?;
    order::operands_come_first(plan)?;
    order::effects_come_last(body, plan)?;
    results::variables_are_written_back(function, live, body, plan)?;
    results::elements_are_stored(body, plan)?;
    memory::accesses_are_in_bounds(body, plan)?;
    memory::limits_are_applied(body, plan)?;
    loops::iterations_are_covered(body, plan)?;
    loops::steps_are_independent(body, plan)?;
    if body.reads_once { memory::elements_are_read_once(body, plan) } else { Ok(()) }
}

fn each_run(plan: &Plan, check: &mut dyn FnMut(Around<'_>, &[Reg]) -> Verdict) -> Verdict {
    let mut verdict = check(&[], &plan.prologue);
    plan.root.visit(&mut Vec::new(), &mut |around, run| {
        verdict = verdict.clone().and_then(|()| check(around, run))
    });
    verdict.and_then(|()| check(&[], &plan.epilogue))
}

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise()) }
}
