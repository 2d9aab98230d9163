//! Every value of 16-bit formats, as machine code, against the host's doubles, which are some 35 bits
//! more precise than the results.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use fixlift_codegen::jit::Buffer;
use fixlift_ir::typed::MathFunction;
use fixlift_ir::types::Scalar;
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
fn layout(ty: Scalar) -> (RangeInclusive<i32>, f64) {
    let ty = ty.as_fixed().unwrap();
    let range = ty.rep.range();
    (range.lo.to_i32().unwrap()..=range.hi.to_i32().unwrap(), ty.scale.value().recip().to_f64().unwrap())
}

/// The worst error over every first argument in the domain. A second argument also takes every
/// value, in a scrambled order. Panics if an error is not under one unit.
pub fn worst_error(call: &Call) -> f64 {
    let ((inputs, per_input), (outputs, per_output)) = (layout(call.args[0]), layout(call.result));
    let (least, greatest) = (f64::from(*outputs.start()), f64::from(*outputs.end()));
    let (mut columns, mut truths) = ([Vec::new(), Vec::new()], Vec::new());
    for x in inputs.clone() {
        let y = inputs.start() + (x.wrapping_mul(40_503) & 0xFFFF);
        let truth = reference(call.function, f64::from(x) / per_input, f64::from(y) / per_input);
        if !truth.is_nan() {
            columns[0].extend_from_slice(&(x as u16).to_le_bytes());
            columns[1].extend_from_slice(&(y as u16).to_le_bytes());
            truths.push((x, y, (truth * per_output).clamp(least, greatest)));
        }
    }

    let mut results = vec![0; 2 * truths.len()];
    let arguments = columns[..call.args.len()].iter().map(|column| Buffer::read(column));
    call.compile().call(&mut Vec::from_iter(arguments.chain([Buffer::write(&mut results)]))).unwrap();

    let errors = results.as_chunks().0.iter().zip(truths).map(|(&bytes, (x, y, truth))| {
        let got: f64 =
            if least < 0.0 { i16::from_le_bytes(bytes).into() } else { u16::from_le_bytes(bytes).into() };
        let error = f64::abs(truth - got);
        let is_right = match call.function {
            MathFunction::Sqrt => got == (truth + 1e-9).floor(),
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
#[ignore = "takes a minute"]
fn every_binary_point() {
    for ty in (0..16).flat_map(|fraction| [q(16 - fraction, fraction), uq(15 - fraction, fraction + 1)]) {
        Call::all(ty).for_each(|call| _ = worst_error(&call));
    }
}
