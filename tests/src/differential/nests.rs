//! Optimised code for nests of loops, with machine code at `-O0` as the judge.
//!
//! Scalar code is judged too, since checks are hoisted and loops are reordered before either is made.
//! The evaluator is slow, so it is asked only where they disagree.

use fastrand::Rng;
use fixlift_ir::lir::{self, Form};
use fixlift_ir::{Datum, lower, typed};

use super::backend::{Backend, Observed, Runner, evaluate};
use super::fitted::fitted_arguments;
use super::report::{catching, judge};
use super::{Mismatch, Tally};

/// The greatest count in each run. Short runs come first, so that a failure is reported on one.
const LONGEST: [i64; 10] = [3, 9, 20, 20, 40, 40, 70, 70, 70, 70];

/// Compares `-O0` with the optimised machine code among the back ends.
pub fn compare_nests(function: &typed::Function, backends: &[Backend], seed: u64) -> Result<Tally, Mismatch> {
    let form = &Form::Call;
    let lowered = lowered(function, Backend::Optimised)?;
    let mut runners = Vec::new();
    for &backend in backends.iter().filter(|backend| matches!(backend, Backend::Scalar | Backend::Vector(_)))
    {
        let runner = catching(Some(backend), || {
            backend.prepare_unverified(&lowered).map_err(|cause| Mismatch::refusal(backend, form, &cause))
        })?;
        runners.push((backend, runner));
    }
    let vectorised = runners.iter().filter(|(_, runner)| runner.is_vectorised()).count();
    let mut tally = Tally { vectorised, ..Tally::default() };
    for (placement, (arguments, wanted)) in (seed << 8..).zip(nest_trials(function, seed)?) {
        for (backend, runner) in &runners {
            let got = catching(Some(*backend), || Ok(runner.run(function, form, &arguments, placement)))?;
            if got != wanted {
                let truth = evaluate(function, &arguments);
                judge(Backend::Unoptimised, &arguments, &truth, &wanted)?;
                judge(*backend, &arguments, &truth, &got)?;
            }
        }
        tally.runs += 1;
        tally.faults += usize::from(wanted.0.is_err());
    }
    Ok(tally)
}

/// Arguments that fit a nest, each with what machine code at `-O0` does with them.
pub fn nest_trials(function: &typed::Function, seed: u64) -> Result<Vec<(Vec<Datum>, Observed)>, Mismatch> {
    let (backend, form, rng) = (Backend::Unoptimised, &Form::Call, &mut Rng::with_seed(seed));
    let lowered = lowered(function, backend)?;
    let runner =
        backend.prepare_unverified(&lowered).map_err(|cause| Mismatch::refusal(backend, form, &cause))?;
    let Runner::Machine(code) = &runner else { unreachable!("-O0 is machine code") };
    let trial = |longest| {
        let arguments = fitted_arguments(rng, &function.signature, code, longest);
        let observed = runner.run(function, form, &arguments, 0);
        (arguments, observed)
    };
    Ok(LONGEST.map(trial).into())
}

fn lowered(function: &typed::Function, backend: Backend) -> Result<lir::Function, Mismatch> {
    lower::function(function, &Form::Call, backend.optimises())
        .map_err(|error| Mismatch::refusal(backend, &Form::Call, &error.message))
}
