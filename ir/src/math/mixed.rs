//! Fixed-point arguments with a float result. The arguments are exact, and the result is a float's:
//! NaN outside the domain, and infinite at a pole.

use super::argument::Argument;
use super::circuit::Circuit;
use super::float::Format;
use super::goal::Goal;
use super::real::Floating;
use super::{approximate, fixed, is_odd};
use crate::lir::NodeId;
use crate::typed::MathFunction::{self, *};
use crate::types::{Fixed, Float};

pub fn build(circuit: &Circuit, function: MathFunction, args: &[(NodeId, Fixed)], float: Float) -> NodeId {
    let mut args = fixed::arguments(circuit, args);
    let (never, is_zero) = (circuit.truth(false), args[0].value.equals(0));
    let is_outside = fixed::narrow_to_domain(function, &mut args).unwrap_or(never);
    let (x, last, depth) = (&args[0], &args[args.len() - 1], depth(function, &args));

    // A root's error is relative, and must stay so however small the types keep it.
    let is_root = matches!(function, Sqrt | Rsqrt | Hypot);
    let goal = Goal::of_float(float, if is_root { -float.min_exponent() } else { depth });
    let Floating { mantissa, exponent } = approximate(function, &args, goal);
    let vanishes = match function {
        Sqrt | Tan => is_zero,
        Pow => is_zero & last.value.differs_from(0),
        _ if depth > 0 => mantissa.abs().is_below(circuit.int(1) >> depth),
        _ => never,
    };
    let is_negative = match function {
        Pow => x.is_negative & fixed::whole_and_odd(last).1,
        Log | Log2 | Log10 => mantissa.is_below(0) | is_zero,
        _ => mantissa.is_below(0) ^ (x.is_negative & circuit.truth(is_odd(function))),
    };
    let is_pole = is_outside & is_zero;

    let format = Format { circuit, float };
    let magnitude = vanishes.select(0, format.encode(Floating { mantissa: mantissa.abs(), exponent }));
    let magnitude = is_outside.select(is_pole.select(format.infinity(), format.nan()), magnitude);
    format.signed(magnitude, is_negative & (is_pole | !vanishes))
}

/// For the functions whose error is absolute: no result but zero is under `2^(1 - depth)`.
fn depth(function: MathFunction, args: &[Argument<'_>]) -> i32 {
    let x = &args[0];
    let step = x.bits_near_one() + 3;
    match function {
        Sin | Cos | Tan => step.max(x.bits_near_right_angles() + 3),
        SinPi | CosPi | Log | Log2 | Log10 | Asin | Acos | Atan | Tanh => step,
        Atan2 => step + args[1].top().max(0),
        Sqrt | Rsqrt | Hypot | Exp | Exp2 | Pow | Sigmoid => 0,
    }
}
