//! Every value of 16-bit formats and many of 32-bit ones, as machine code, against the host's doubles,
//! which are at least 20 bits more precise than the results.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use fastrand::Rng;
use fixlift_codegen::jit::Buffer;
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::Scalar;
use fixlift_tests::random::seeds;
use num_traits::ToPrimitive;

use super::accuracy::LIMIT;
use super::{Call, decimal, q, uq};

/// NaN outside the domain.
fn reference(function: MathFunction, x: f64, y: f64) -> f64 {
    use MathFunction::*;
    match function {
        Rsqrt | Log | Log2 | Log10 if x == 0.0 => f64::NAN,
        Pow if x == 0.0 && y < 0.0 => f64::NAN,
        Sqrt => x.sqrt(),
        Rsqrt => 1.0 / x.sqrt(),
        Hypot => x.hypot(y),
        Sin => x.sin(),
        Cos => x.cos(),
        Tan => x.tan(),
        SinPi => (x % 2.0 * PI).sin(),
        CosPi => (x % 2.0 * PI).cos(),
        Asin => x.asin(),
        Acos => x.acos(),
        Atan => x.atan(),
        Atan2 => x.atan2(y),
        Exp => x.exp(),
        Exp2 => x.exp2(),
        Log => x.ln(),
        Log2 => x.log2(),
        Log10 => x.log10(),
        Pow => x.powf(y),
        Tanh => x.tanh(),
        Sigmoid => 1.0 / (1.0 + (-x).exp()),
    }
}

/// The stored integers of a type, and how many of them make one.
fn layout(ty: Scalar) -> (RangeInclusive<i64>, f64) {
    let ty = ty.as_fixed().unwrap();
    let range = ty.rep.range();
    (range.lo.to_i64().unwrap()..=range.hi.to_i64().unwrap(), ty.scale.value().recip().to_f64().unwrap())
}

/// The worst error over every first argument of a 16-bit format. A second argument also takes every
/// value, in a scrambled order.
pub fn worst_error(call: &Call) -> f64 {
    let inputs = layout(call.args[0]).0;
    worst_error_on(call, inputs.clone().map(|x| (x, inputs.start() + ((x * 40_503) & 0xFFFF))))
}

/// The worst error over seeded arguments of a binary 32-bit format, half of them scaled down.
pub fn worst_sampled_error(call: &Call, count: usize, rng: &mut Rng) -> f64 {
    let inputs = layout(call.args[0]).0;
    let mut sample = || rng.i64(inputs.clone()) >> if rng.bool() { 0 } else { rng.u32(0..32) };
    worst_error_on(call, (0..count).map(|_| (sample(), sample())))
}

/// Skips rows outside the domain. Panics if an error is not under one unit.
fn worst_error_on(call: &Call, rows: impl Iterator<Item = (i64, i64)>) -> f64 {
    let (per_input, (outputs, per_output)) = (layout(call.args[0]).1, layout(call.result));
    let (least, greatest) = (*outputs.start() as f64, *outputs.end() as f64);
    let (input_bytes, output_bytes) = (call.args[0].storage().bytes(), call.result.storage().bytes());
    let (mut columns, mut truths) = ([Vec::new(), Vec::new()], Vec::new());
    for (x, y) in rows {
        let truth = reference(call.function, x as f64 / per_input, y as f64 / per_input);
        if !truth.is_nan() {
            columns[0].extend_from_slice(&x.to_le_bytes()[..input_bytes]);
            columns[1].extend_from_slice(&y.to_le_bytes()[..input_bytes]);
            truths.push((x, y, (truth * per_output).clamp(least, greatest)));
        }
    }

    let mut results = vec![0; output_bytes * truths.len()];
    let arguments = columns[..call.args.len()].iter().map(|column| Buffer::read(column));
    call.compile().call(&mut Vec::from_iter(arguments.chain([Buffer::write(&mut results)]))).unwrap();

    let errors = results.chunks(output_bytes).zip(truths).map(|(bytes, (x, y, truth))| {
        let unsigned = bytes.iter().rev().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte));
        let got = if unsigned > greatest { unsigned + 2.0 * least } else { unsigned };
        let error = f64::abs(truth - got);
        let is_right = match call.function {
            MathFunction::Sqrt if output_bytes == 2 => got == (truth + 1e-9).floor(),
            MathFunction::Sqrt => got <= truth && error <= 1.0,
            _ => error < LIMIT,
        };
        assert!(is_right, "{call}\nstored {x} and {y} give {got}, not {truth}");
        error
    });
    errors.fold(0.0, f64::max)
}

fn check(argument: Scalar, result: Scalar) {
    for function in MathFunction::ALL {
        worst_error(&Call::new(function, argument, result));
    }
}

#[test]
fn binary_formats() {
    for ty in [q(1, 15), q(4, 12), q(8, 8), uq(2, 14)] {
        check(ty, ty);
    }
}

#[test]
fn a_decimal_format() {
    check(decimal(16, 3), decimal(16, 3));
}

#[test]
fn results_of_another_format() {
    check(q(6, 10), q(1, 15));
}

#[test]
fn samples_of_32_bits() {
    for seed in seeds(1) {
        let rng = &mut Rng::with_seed(seed);
        for call in [q(16, 16), q(8, 24), q(1, 31), uq(1, 31)].into_iter().flat_map(Call::all) {
            worst_sampled_error(&call, 20_000, rng);
        }
    }
}

#[test]
#[ignore = "takes a minute"]
fn every_binary_point() {
    for ty in (0..16).flat_map(|fraction| [q(16 - fraction, fraction), uq(15 - fraction, fraction + 1)]) {
        Call::all(ty).for_each(|call| _ = worst_error(&call));
    }
}

#[test]
#[ignore = "takes minutes"]
fn samples_at_every_binary_point() {
    let rng = &mut Rng::with_seed(1);
    for ty in (0..32).flat_map(|fraction| [q(32 - fraction, fraction), uq(31 - fraction, fraction + 1)]) {
        Call::all(ty).for_each(|call| _ = worst_sampled_error(&call, 50_000, rng));
    }
}
