//! Fixed-point arguments and results: domain faults, rounding to the result's unit, and overflow.

use num_bigint::BigInt;

use super::argument::Argument;
use super::circuit::{Circuit, Condition};
use super::constants::Constant;
use super::goal::Goal;
use super::real::{Floating, Real};
use super::{approximate, floor_root, is_odd};
use crate::lir::{IntBinary, NodeId, Op, exact_log2};
use crate::typed::MathFunction;
use crate::types::{Fixed, RepKind};
use crate::{FaultKind, Interval, Rounding};

/// The stored result, and whether it saturated.
pub fn build<'c>(
    circuit: &'c Circuit,
    function: MathFunction,
    args: &[(NodeId, Fixed)],
    result: Fixed,
) -> (Real<'c>, Condition<'c>) {
    let mut args = arguments(circuit, args);
    if let Some(is_outside) = narrow_to_domain(function, &mut args) {
        is_outside.fault(FaultKind::Domain);
    }

    let (x, goal) = (&args[0], Goal::of_fixed(result));
    let units = || nearest_units(approximate(function, &args, goal), result, goal);
    let units = match function {
        MathFunction::Sqrt => floor_root::units(x, result),
        MathFunction::Pow => signed_power(units(), x, &args[1]),
        _ if is_odd(function) => x.is_negative.negate(units()),
        _ => units(),
    };
    fit(units.floor(), result)
}

pub fn arguments<'c>(circuit: &'c Circuit, args: &[(NodeId, Fixed)]) -> Vec<Argument<'c>> {
    let argument = |&(node, ty): &(NodeId, Fixed)| {
        let Interval { lo, hi } = ty.rep.range();
        let stored = Real::new(circuit, node, 0).assume(circuit.int(lo), circuit.int(hi));
        Argument::scaled(stored, ty.scale.value())
    };
    args.iter().map(argument).collect()
}

/// Narrows the first argument's range to the domain, if there is one, and tells when it was outside.
pub fn narrow_to_domain<'c>(function: MathFunction, args: &mut [Argument<'c>]) -> Option<Condition<'c>> {
    use MathFunction::*;
    let (x, circuit) = (args[0].value, args[0].circuit());
    let (is_outside, inside) = match function {
        Sqrt => (x.is_below(0), x.max(0)),
        Rsqrt | Log | Log2 | Log10 => (x.is_below(1), x.max(1)),
        Asin | Acos => {
            let one = args[0].scale.recip().to_integer();
            (x.abs().is_above(circuit.int(one.clone())), x.clamp(Interval::new(-&one, one)))
        }
        Pow => {
            let is_whole = whole_and_odd(&args[1]).0;
            ((x.equals(0) & args[1].is_negative) | (x.is_below(0) & !is_whole), x)
        }
        _ => return None,
    };
    args[0].value = inside;
    Some(is_outside)
}

/// Whether `y` is a whole number, and if so whether it is odd.
pub fn whole_and_odd<'c>(y: &Argument<'c>) -> (Condition<'c>, Condition<'c>) {
    let circuit = y.circuit();
    let is_multiple_of = |divisor: BigInt| match exact_log2(&divisor) {
        Some(bits) => y.value.modulo(bits as i32).equals(0),
        None => y.value.combine(circuit.int(divisor), |y, d| Op::Int(IntBinary::Rem, y, d)).equals(0),
    };
    let (numerator, denominator) = (y.scale.numer(), y.scale.denom());
    (is_multiple_of(denominator.clone()), circuit.truth(numerator.bit(0)) & !is_multiple_of(denominator * 2))
}

fn signed_power<'c>(units: Real<'c>, x: &Argument<'c>, y: &Argument<'c>) -> Real<'c> {
    let is_zero = x.value.equals(0) & y.value.differs_from(0);
    is_zero.select(0, (x.is_negative & whole_and_odd(y).1).negate(units))
}

/// The nearest whole number of the result's units. Scaling to them loses under an eighth of one.
pub fn nearest_units<'c>(value: Floating<'c>, result: Fixed, goal: Goal) -> Real<'c> {
    let Floating { mantissa, exponent } = value.limited(goal.top);
    let frac = exponent.extremes().1 + 5;
    let per_unit = result.scale.value().recip();
    let per_unit =
        mantissa.circuit().scaled(Constant::One, &per_unit, (frac + mantissa.top()).max(goal.bottom));
    let units = match per_unit.is_power_of_two() {
        true => mantissa * per_unit,
        false => mantissa.times(per_unit, frac),
    };
    units.times_power(exponent, 1).rounded(0, Rounding::TiesCeil)
}

fn fit(units: Real<'_>, result: Fixed) -> (Real<'_>, Condition<'_>) {
    let fitted = units.clamp(result.rep.range());
    let overflows = fitted.differs_from(units);
    if result.rep.kind == RepKind::Checked && fitted.node() != units.node() {
        overflows.fault(FaultKind::Overflow);
    }
    (fitted, overflows)
}
