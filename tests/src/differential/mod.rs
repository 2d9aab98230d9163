//! Runs a function on every back end, and compares values and faults with the evaluator's.

mod backend;
mod fitted;
mod long;
mod memory;
mod nests;
mod report;
mod scattered;
mod shrink;
mod trials;
mod turning;

use std::ops::AddAssign;

use fastrand::Rng;
use fixlift_ir::lir::{self, Form};
use fixlift_ir::{Datum, Signature, lower, typed};

pub use backend::{Backend, Observed, Outcome, expected, values};
pub use long::compare_long;
pub use nests::{compare_nests, nest_trials};
pub use report::Mismatch;
pub use shrink::shrink;
pub use trials::Trial;
pub use turning::compare_turning;

use crate::Compiled;
use backend::Runner;
use report::catching;

const NATIVE: Backend = Backend::Vector(fixlift_codegen::Cpu::Native);

/// What a comparison covered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub runs: usize,
    pub faults: usize,
    /// Back ends on which some loop ran as vector code.
    pub vectorised: usize,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.runs += other.runs;
        self.faults += other.faults;
        self.vectorised += other.vectorised;
    }
}

/// Compares some back ends on inputs that a seed chooses: [`compare_randomly`], for one.
pub type Method = fn(&typed::Function, &[Backend], u64) -> Result<Tally, Mismatch>;

/// Compares the export `f` of `source` on random inputs. A failure is described with the smallest
/// program found that still shows it.
pub fn check(source: &str, seed: u64) -> Result<Tally, String> {
    let compiled = catching(None, || Ok(Compiled::new(source)));
    let outcome = match compiled {
        Ok(compiled) => attempt(compare_randomly, compiled?.function("f"), seed),
        Err(mismatch) => Err(mismatch),
    };
    outcome.map_err(|mismatch| smallest_failure(compare_randomly, source, seed, mismatch))
}

/// Compares all back ends. A panic is a mismatch too.
pub fn attempt(method: Method, function: &typed::Function, seed: u64) -> Result<Tally, Mismatch> {
    catching(None, || method(function, &Backend::ALL, seed))
}

/// Describes a mismatch with the smallest program found that still shows one like it.
pub fn smallest_failure(method: Method, source: &str, seed: u64, mut mismatch: Mismatch) -> String {
    let backends = Vec::from_iter(mismatch.backend);
    let smallest = shrink(source, |candidate| {
        let outcome = catching(None, || match Compiled::new(candidate) {
            Ok(compiled) => method(compiled.function("f"), &backends, seed).map(drop),
            Err(_) => Ok(()),
        });
        outcome.err().filter(|smaller| smaller.is_like(&mismatch)).map(|smaller| mismatch = smaller).is_some()
    });
    format!("{smallest}\n{mismatch}")
}

/// What every back end gives for these arguments.
///
/// # Panics
///
/// If one disagrees with the evaluator.
#[track_caller]
pub fn agreed(function: &typed::Function, form: &Form, arguments: &[Datum]) -> Outcome {
    let trials = [(arguments.to_vec(), expected(function, form, arguments))];
    match compare(function, form, &Backend::ALL, &trials) {
        Ok(_) => trials[0].1.clone(),
        Err(mismatch) => panic!("`{}`: {mismatch}", function.signature.name),
    }
}

/// Calls the function, whole and in pieces, and if it is scalar maps it with and without broadcast.
pub fn compare_randomly(
    function: &typed::Function,
    backends: &[Backend],
    seed: u64,
) -> Result<Tally, Mismatch> {
    let rng = &mut Rng::with_seed(seed);
    let calls = trials::of_calls(rng, function);
    let mut tally = compare_trials(function, &Form::Call, backends, &calls.short, &calls.long)?;
    for broadcast in broadcasts(rng, &function.signature) {
        let maps = trials::of_maps(rng, function, &broadcast);
        tally += compare_trials(function, &Form::Map { broadcast }, backends, &maps.short, &maps.long)?;
    }
    Ok(tally)
}

fn broadcasts(rng: &mut Rng, signature: &Signature) -> Vec<Vec<bool>> {
    let count = signature.params.len();
    if !signature.is_scalar() || count == 0 || signature.results.is_empty() {
        return Vec::new();
    }
    let mapped = rng.usize(..count);
    let some = (0..count).map(|index| index != mapped && rng.u8(..4) > 0).collect();
    let mut choices = vec![vec![false; count], some];
    choices.dedup();
    choices
}

/// Checks that each back end gives each trial's outcome for its arguments.
pub fn compare(
    function: &typed::Function,
    form: &Form,
    backends: &[Backend],
    trials: &[Trial],
) -> Result<Tally, Mismatch> {
    compare_trials(function, form, backends, trials, &[])
}

/// The interpreters get only the `short` trials.
fn compare_trials(
    function: &typed::Function,
    form: &Form,
    backends: &[Backend],
    short: &[Trial],
    long: &[Trial],
) -> Result<Tally, Mismatch> {
    let trials = || short.iter().chain(long);
    let faults = trials().filter(|(_, outcome)| outcome.is_err()).count();
    let mut tally = Tally { runs: trials().count(), faults, vectorised: 0 };
    let states: Vec<_> = trials().map(|trial| backend::state_at_fault(function, trial)).collect();
    let mut lowerings = [None, None];
    for &backend in backends {
        let refused = |cause: String| Mismatch::refusal(backend, form, &cause);
        catching(Some(backend), || {
            let lowered = match &mut lowerings[usize::from(backend.optimises())] {
                Some(lowered) => lowered,
                empty => empty.insert(
                    lower::function(function, form, backend.optimises())
                        .map_err(|error| refused(error.message))?,
                ),
            };
            // Without a loop, native vector code is the scalar code again.
            if backend == NATIVE && backends.contains(&Backend::Scalar) && !has_loop(&lowered.body) {
                return Ok(());
            }
            let runner = match backend {
                Backend::Scattered => {
                    (*form == Form::Call).then(|| scattered::prepare(function, true)).flatten()
                }
                _ => Some(backend.prepare(lowered).map_err(refused)?),
            };
            let Some(runner) = runner else { return Ok(()) };
            tally.vectorised += usize::from(runner.is_vectorised());
            let count = if matches!(runner, Runner::Interpreter(_)) { short.len() } else { tally.runs };
            for (number, ((arguments, wanted), state)) in trials().zip(&states).take(count).enumerate() {
                let differ = |wanted, got| Err(Mismatch::difference(backend, form, arguments, wanted, got));
                let (got, left) = runner.run(function, form, arguments, number as u64);
                if got != *wanted {
                    return differ(wanted, &got);
                }
                if let Some(state) = state.as_ref().filter(|&state| *state != left) {
                    return differ(&Ok(state.clone()), &Ok(left));
                }
            }
            Ok(())
        })?;
    }
    Ok(tally)
}

fn has_loop(block: &[lir::Stmt]) -> bool {
    let mut found = false;
    lir::walk(block, &mut |statement| found |= matches!(statement, lir::Stmt::For(_)));
    found
}
