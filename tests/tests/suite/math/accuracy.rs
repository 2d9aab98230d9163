//! The evaluator's results against the oracle, in formats too wide to try every value.

use fastrand::Rng;
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::{RepKind, Scalar, Scale};
use fixlift_tests::random::seeds;

use super::oracle::Oracle;
use super::{Call, F32, F64, dec, decimal, fixed, q, samples, uq};

/// Just under one unit, so that missing an exact result by one fails whatever the oracle's noise.
pub const LIMIT: f64 = 1.0 - 1e-6;

/// The worst error on the edges and `count` seeded rows. Panics if it is not under one unit.
pub fn worst_error(call: &Call, count: usize, rng: &mut Rng, oracle: &mut Oracle) -> f64 {
    // A root rounded down comes as near to one unit as it likes, and has an exact test of its own.
    let is_floor = call.function == MathFunction::Sqrt && call.result.as_fixed().is_some();
    let errors = samples::rows(call, count, rng).into_iter().map(|args| {
        let outcome = call.evaluate(&args);
        let error = oracle.error(call, &args, &outcome);
        assert!(
            error < LIMIT || (is_floor && error <= 1.0),
            "{call}\n{args:?} gives {outcome:?}, off by {error}"
        );
        error
    });
    errors.fold(0.0, f64::max)
}

fn check(calls: impl Iterator<Item = Call>, count: usize) {
    let oracle = &mut Oracle::new();
    for call in calls {
        for seed in seeds(1) {
            worst_error(&call, count, &mut Rng::with_seed(seed), oracle);
        }
    }
}

#[test]
fn common_binary_formats() {
    check(
        [q(16, 16), q(8, 24), q(2, 30), q(1, 31), uq(16, 16), q(32, 32)].into_iter().flat_map(Call::all),
        30,
    );
}

#[test]
fn decimal_formats() {
    check([dec(2), dec(18), decimal(32, 4), decimal(64, 9)].into_iter().flat_map(Call::all), 30);
}

#[test]
fn floats() {
    check([F32, F64].into_iter().flat_map(Call::all), 100);
}

#[test]
fn fixed_point_arguments_with_float_results() {
    let pairs = [(dec(2), F64), (dec(18), F32), (q(2, 62), F64), (q(64, 0), F64), (decimal(16, 30), F32)];
    let calls = |(argument, result)| MathFunction::ALL.map(|function| Call::new(function, argument, result));
    check(pairs.into_iter().flat_map(calls), 12);
    let oracle = &mut Oracle::new();
    for seed in seeds(2) {
        let rng = &mut Rng::with_seed(seed);
        for function in MathFunction::ALL {
            let call = Call { result: if rng.bool() { F32 } else { F64 }, ..seeded_call(function, rng) };
            worst_error(&call, 10, rng, oracle);
        }
    }
}

#[test]
fn wide_formats() {
    check([q(64, 64), q(40, 216)].into_iter().flat_map(Call::all), 8);
}

#[test]
fn the_widest_root() {
    check([Call::new(MathFunction::Sqrt, q(24, 1000), q(24, 1000))].into_iter(), 20);
}

#[test]
fn seeded_formats() {
    let oracle = &mut Oracle::new();
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        for function in MathFunction::ALL {
            worst_error(&seeded_call(function, rng), 10, rng, oracle);
        }
    }
}

pub fn seeded_call(function: MathFunction, rng: &mut Rng) -> Call {
    let args: Vec<_> = (0..function.arity()).map(|_| seeded_format(rng)).collect();
    let result = if rng.u8(0..4) == 0 { args[0] } else { seeded_format(rng) };
    Call { function, args, result }
}

fn seeded_format(rng: &mut Rng) -> Scalar {
    let odd_width = rng.u32(1..=128);
    let bits = rng.choice([8, 16, 32, 32, 64, odd_width, odd_width.div_ceil(4)]).unwrap();
    let width = bits as i32;
    let scale = match rng.u8(0..10) {
        0..4 => Scale::binary(-rng.i32(0..=width)),
        4 => Scale::binary(rng.i32(-width - 12..=6)),
        5 => Scale::binary(rng.i32(-256..=256)),
        6 | 7 => Scale::Power { radix: 10, exponent: rng.i32(-width / 3 - 2..=2) },
        8 => Scale::Power { radix: rng.u32(3..=60), exponent: rng.i32(-width / 4 - 1..=1) },
        _ => {
            let ratios = [(33, 40960), (1, 3), (355, 226), (7, 1), (1, i64::MAX), (1_000_001, 1_000_000)];
            let (num, den) = rng.choice(ratios).unwrap();
            Scale::Ratio { num, den }
        }
    };
    let kind = rng.choice([RepKind::Plain, RepKind::Checked, RepKind::Elastic]).unwrap();
    fixed(kind, rng.u8(0..4) > 0, bits, scale)
}
