//! Random arguments for a function, each with the outcome that the evaluator gives.

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::types::Scalar;
use fixlift_ir::{Datum, Fault, Port, Signature, Value, typed};
use num_bigint::BigInt;

use super::backend::{Outcome, expected, row, values};
use crate::random;

pub type Trial = (Vec<Datum>, Outcome);

/// Interpreting is slow and has no steps or tails, so only machine code gets the `long` ones.
#[derive(Default)]
pub struct Trials {
    pub short: Vec<Trial>,
    pub long: Vec<Trial>,
}

/// Passes an unrolled step of byte lanes, a single step and a tail.
const LONG: std::ops::Range<usize> = 160..200;

pub fn of_calls(rng: &mut Rng, function: &typed::Function) -> Trials {
    let signature = &function.signature;
    let trial = |rng: &mut Rng, length| {
        let mut arguments = random::arguments_of_length(rng, signature, length);
        soil(rng, &mut arguments, signature);
        let outcome = expected(function, &Form::Call, &arguments);
        (arguments, outcome)
    };
    if signature.is_scalar() {
        return Trials { short: (0..24).map(|_| trial(rng, 0)).collect(), long: Vec::new() };
    }
    let short = [0, 1, 2, 5, rng.usize(3..16), rng.usize(16..40)].map(|length| trial(rng, length));
    let long = [rng.usize(32..70), rng.usize(32..140), rng.usize(LONG) * rng.usize(1..=2)];
    let long = long.map(|length| trial(rng, length));
    Trials { short: short.into(), long: long.into() }
}

/// Evaluates some elements once, and arranges them into maps of several lengths. A fault hides all
/// that follows it, so each map has at most one element that faults.
pub fn of_maps(rng: &mut Rng, function: &typed::Function, broadcast: &[bool]) -> Trials {
    let mut trials = Trials::default();
    let pools = if broadcast.contains(&true) { [32; 4].as_slice() } else { &[48, 48, 32] };
    for (number, &size) in pools.iter().enumerate() {
        let pool = Pool::new(rng, function, broadcast, size);
        let sound = Vec::from_iter(0..pool.sound.len());
        if number == 0 { &mut trials.short } else { &mut trials.long }.push(pool.trial(&sound, None));
        for length in [rng.usize(..8), rng.usize(8..70), rng.usize(LONG)].into_iter().skip(number % 3) {
            let picks: Vec<_> = (0..length).filter_map(|_| rng.choice(&sound).copied()).collect();
            let fault = rng.choice(&pool.faulty).filter(|_| rng.bool());
            let trial = pool.trial(&picks, fault.map(|fault| (rng.usize(..=picks.len()), fault)));
            if length < 8 { &mut trials.short } else { &mut trials.long }.push(trial);
        }
    }
    trials
}

/// The elements of a map: their positions in `arguments`, and what each gives.
struct Pool {
    arguments: Vec<Datum>,
    results: usize,
    sound: Vec<(usize, Vec<Datum>)>,
    faulty: Vec<(usize, Fault)>,
}

impl Pool {
    fn new(rng: &mut Rng, function: &typed::Function, broadcast: &[bool], size: usize) -> Pool {
        let mut arguments = random::map_arguments(rng, &function.signature, broadcast, size);
        soil(rng, &mut arguments, &function.signature);
        let (mut sound, mut faulty) = (Vec::new(), Vec::new());
        for position in 0..size {
            match expected(function, &Form::Call, &row(&arguments, position)) {
                Ok(results) => sound.push((position, results)),
                Err(fault) => faulty.push((position, fault)),
            }
        }
        Pool { arguments, results: function.signature.results.len(), sound, faulty }
    }

    /// A map over these sound elements, with perhaps a faulty one inserted at an index.
    fn trial(&self, picks: &[usize], fault: Option<(usize, &(usize, Fault))>) -> Trial {
        let mut positions: Vec<_> = picks.iter().map(|&pick| self.sound[pick].0).collect();
        let column = |result: usize| {
            Datum::Array(picks.iter().map(|&pick| values(&self.sound[pick].1[result])[0].clone()).collect())
        };
        let outcome = match fault {
            Some((index, &(position, fault))) => {
                positions.insert(index, position);
                Err(Fault { index: Some(index as i64), ..fault })
            }
            None => Ok((0..self.results).map(column).collect()),
        };
        let arrange = |argument: &Datum| match argument {
            Datum::Array(all) => {
                Datum::Array(positions.iter().map(|&position| all[position].clone()).collect())
            }
            scalar => scalar.clone(),
        };
        (self.arguments.iter().map(arrange).collect(), outcome)
    }
}

/// Half the time, sets the bits above each odd width, which must be ignored.
fn soil(rng: &mut Rng, arguments: &mut [Datum], signature: &Signature) {
    if rng.bool() {
        arguments
            .iter_mut()
            .zip(&signature.params)
            .for_each(|(argument, port)| soil_port(rng, argument, port));
    }
}

fn soil_port(rng: &mut Rng, argument: &mut Datum, port: &Port) {
    let (Scalar::Fixed(fixed), false) = (port.element, port.mutable) else { return };
    let stored_bits = port.element.storage().bytes() as u32 * 8;
    let values = match argument {
        _ if stored_bits == fixed.rep.bits => return,
        Datum::Scalar(value) => std::slice::from_mut(value),
        Datum::Array(values) => values,
    };
    for value in values {
        if let Value::Int(stored) = value {
            let soiled = &*stored + (BigInt::from(rng.u64(..)) << fixed.rep.bits);
            *stored = fixlift_ir::wrap(&soiled, fixed.rep.signed, stored_bits);
        }
    }
}
