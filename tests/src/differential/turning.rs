//! Vector code on data that turn part-way, at a cost that allows sweeps over very many programs.
//!
//! The evaluator is slow, so it judges one input, and any on which the machine code disagrees.

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::{lower, typed};

use super::backend::{Backend, evaluate};
use super::report::{catching, judge};
use super::{Mismatch, Tally, scattered};
use crate::random;

/// The last is long enough for vector steps to resume after scalar code has taken over.
const LENGTHS: [usize; 18] = [37, 16, 20, 24, 27, 32, 33, 36, 40, 44, 48, 50, 55, 64, 67, 80, 130, 340];

/// Compares scalar code with those of the back ends that have vector code, or pieces, for the function.
pub fn compare_turning(
    function: &typed::Function,
    backends: &[Backend],
    seed: u64,
) -> Result<Tally, Mismatch> {
    let form = &Form::Call;
    let lowered = lower::function(function, form, true)
        .map_err(|error| Mismatch::refusal(Backend::Optimised, form, &error.message))?;
    let emitters = backends.iter().copied().filter(|backend| matches!(backend, Backend::Vector(_)));
    let mut runners = Vec::new();
    for backend in [Backend::Scalar].into_iter().chain(emitters) {
        let runner = catching(Some(backend), || {
            backend.prepare_unverified(&lowered).map_err(|cause| Mismatch::refusal(backend, form, &cause))
        })?;
        if backend == Backend::Scalar || runner.is_vectorised() {
            runners.push((backend, runner));
        }
    }

    let mut tally = Tally { vectorised: runners.len() - 1, ..Tally::default() };
    if backends.contains(&Backend::Scattered) {
        runners.extend(scattered::prepare(function, false).map(|runner| (Backend::Scattered, runner)));
    }
    let rng = &mut Rng::with_seed(seed);
    for &length in &LENGTHS[..if runners.len() == 1 { 1 } else { LENGTHS.len() }] {
        let (arguments, placement) =
            (random::turning_arguments(rng, &function.signature, length), rng.u64(..));
        let mut observed = Vec::new();
        for (backend, runner) in &runners {
            observed
                .push(catching(Some(*backend), || Ok(runner.run(function, form, &arguments, placement)))?);
        }
        if tally.runs == 0 || observed[1..].iter().any(|other| *other != observed[0]) {
            let wanted = evaluate(function, &arguments);
            for (&(backend, _), got) in runners.iter().zip(&observed) {
                judge(backend, &arguments, &wanted, got)?;
            }
        }
        tally.runs += 1;
        tally.faults += usize::from(observed[0].0.is_err());
    }
    Ok(tally)
}
