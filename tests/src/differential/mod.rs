//! Runs a function on every back end, and compares values and faults with the evaluator's.

mod backend;
mod report;
mod shrink;

use std::ops::AddAssign;

use fastrand::Rng;
use fixlift_ir::lir::{self, Form};
use fixlift_ir::types::Scalar;
use fixlift_ir::{Datum, Port, Signature, Value, lower, typed};

pub use backend::{Backend, Outcome, expected, values};
pub use report::Mismatch;
pub use shrink::shrink;

use crate::{Compiled, random};
use report::catching;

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

/// Compares the export `f` of `source` on random inputs. A failure is described with the smallest
/// program found that still shows it.
pub fn check(source: &str, seed: u64) -> Result<Tally, String> {
    let attempt = |source: &str, backends: &[Backend]| {
        catching(None, || match Compiled::new(source) {
            Ok(compiled) => compare_randomly(compiled.function("f"), backends, seed).map(Ok),
            Err(errors) => Ok(Err(errors)),
        })
    };
    attempt(source, &Backend::ALL).unwrap_or_else(|mut mismatch| {
        let backends = Vec::from_iter(mismatch.backend);
        let smallest = shrink(source, |candidate| match attempt(candidate, &backends) {
            Err(smaller) if smaller.is_like(&mismatch) => {
                mismatch = smaller;
                true
            }
            _ => false,
        });
        Err(format!("{smallest}\n{mismatch}"))
    })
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

/// Calls the function and, if it is scalar, maps it with and without broadcast.
fn compare_randomly(function: &typed::Function, backends: &[Backend], seed: u64) -> Result<Tally, Mismatch> {
    let (signature, rng) = (&function.signature, &mut Rng::with_seed(seed));
    let mut tally = Tally::default();
    for form in forms(rng, signature) {
        let trials: Vec<_> = inputs(rng, signature, &form)
            .into_iter()
            .map(|arguments| {
                let outcome = expected(function, &form, &arguments);
                (arguments, outcome)
            })
            .collect();
        tally += compare(function, &form, backends, &trials)?;
    }
    Ok(tally)
}

fn forms(rng: &mut Rng, signature: &Signature) -> Vec<Form> {
    let (mut forms, count) = (vec![Form::Call], signature.params.len());
    if signature.is_scalar() && count > 0 && !signature.results.is_empty() {
        let mapped = rng.usize(..count);
        forms.push(Form::Map { broadcast: vec![false; count] });
        forms.push(Form::Map {
            broadcast: (0..count).map(|index| index != mapped && rng.u8(..4) > 0).collect(),
        });
        forms.dedup();
    }
    forms
}

fn inputs(rng: &mut Rng, signature: &Signature, form: &Form) -> Vec<Vec<Datum>> {
    // The longest passes an unrolled step of byte lanes, a single step and a tail.
    let lengths = [0, rng.usize(1..8), rng.usize(8..70), rng.usize(160..200)];
    let mut inputs: Vec<_> = match form {
        Form::Map { broadcast } => {
            lengths.iter().map(|&length| random::map_arguments(rng, signature, broadcast, length)).collect()
        }
        _ if signature.is_scalar() => (0..24).map(|_| random::arguments(rng, signature)).collect(),
        _ => [0, 1, 2, 5]
            .iter()
            .chain(&lengths[1..])
            .map(|&length| random::arguments_of_length(rng, signature, length))
            .collect(),
    };
    for arguments in inputs.iter_mut().step_by(2) {
        arguments.iter_mut().zip(&signature.params).for_each(|(argument, port)| soil(rng, argument, port));
    }
    inputs
}

/// Sets bits above an odd width, which must be ignored.
fn soil(rng: &mut Rng, argument: &mut Datum, port: &Port) {
    let (Scalar::Fixed(fixed), false) = (port.element, port.mutable) else { return };
    let values = match argument {
        Datum::Scalar(value) => std::slice::from_mut(value),
        Datum::Array(values) => values,
    };
    for value in values {
        if let Value::Int(stored) = value {
            let soiled = &*stored + (num_bigint::BigInt::from(rng.u64(..)) << fixed.rep.bits);
            *stored = fixlift_ir::wrap(&soiled, fixed.rep.signed, port.element.storage().bytes() as u32 * 8);
        }
    }
}

/// Checks that each back end gives each trial's outcome for its arguments.
pub fn compare(
    function: &typed::Function,
    form: &Form,
    backends: &[Backend],
    trials: &[(Vec<Datum>, Outcome)],
) -> Result<Tally, Mismatch> {
    let faults = trials.iter().filter(|(_, outcome)| outcome.is_err()).count();
    let mut tally = Tally { runs: trials.len(), faults, vectorised: 0 };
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
            if backend == Backend::Vector(fixlift_codegen::Cpu::Native) && !has_loop(lowered) {
                return Ok(());
            }
            let runner = backend.prepare(lowered).map_err(refused)?;
            tally.vectorised += usize::from(runner.is_vectorised());
            trials.iter().try_for_each(|(arguments, wanted)| match runner.run(function, arguments) {
                got if got == *wanted => Ok(()),
                got => Err(Mismatch::difference(backend, form, arguments, wanted, &got)),
            })
        })?;
    }
    Ok(tally)
}

/// Without one, native vector code is the scalar code again.
fn has_loop(lowered: &lir::Function) -> bool {
    let mut found = false;
    lir::walk(&lowered.body, &mut |statement| found |= matches!(statement, lir::Stmt::For(_)));
    found
}
