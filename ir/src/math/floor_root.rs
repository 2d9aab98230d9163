//! The square root of a fixed-point value: an estimate, and its exact square to tell the last bit.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::argument::Argument;
use super::fixed::nearest_units;
use super::goal::Goal;
use super::narrow_root::{self, ROOT_BITS, SHORT_BITS};
use super::real::Real;
use super::roots;
use crate::lir::exact_log2;
use crate::types::Fixed;

/// The root of a non-negative `x` in whole units of the result, rounded down. A root that overflows
/// may be any that does.
pub fn units<'c>(x: &Argument<'c>, result: Fixed) -> Real<'c> {
    let circuit = x.circuit();
    let ratio: BigRational = &x.scale / result.scale.value().pow(2);
    let greatest = circuit.int((x.value.range().hi * ratio.numer() / ratio.denom()).sqrt());
    let narrow = exact_log2(ratio.denom()).and_then(|halvings| {
        let twos = ratio.numer().trailing_zeros()? as i32;
        let n = x.value * circuit.int(ratio.numer() >> twos);
        narrow((n >> halvings as i32).floor(), twos)
    });
    narrow.unwrap_or_else(|| wide(x, &ratio, result)).assume(0, greatest)
}

/// The root of `n * 2^shift`, if it has few enough bits for vector lanes.
fn narrow(n: Real<'_>, shift: i32) -> Option<Real<'_>> {
    let bits = n.range().bits() as i32;
    let excess = (shift - SHORT_BITS).max(0);
    if bits + excess <= SHORT_BITS {
        return Some(narrow_root::short_floor_root((n << excess).floor(), shift - excess));
    }
    let root_bits = (bits + shift + 1) / 2;
    (root_bits < ROOT_BITS).then(|| {
        let square = (n << shift).normalised_evenly();
        let half_unit = n.circuit().int(1) >> (root_bits + 1);
        let root = narrow_root::root(square.mantissa, root_bits + 1, half_unit);
        rounded_down(root.times_power(square.exponent, 0).floor(), n << shift, &1.into(), false)
    })
}

fn wide<'c>(x: &Argument<'c>, ratio: &BigRational, result: Fixed) -> Real<'c> {
    let (circuit, goal) = (x.circuit(), Goal::of_fixed(result));
    let too_great: BigInt = result.rep.range().hi + 1;
    let can_overflow = x.value.range().hi * ratio.numer() >= too_great.pow(2) * ratio.denom();
    let nearest = nearest_units(roots::sqrt(x, goal), result, goal).max(0).min(circuit.int(too_great));
    let nearest = x.value.equals(0).select(0, nearest);
    rounded_down(nearest, x.value * circuit.int(ratio.numer().clone()), ratio.denom(), can_overflow)
}

/// `root` is that of `square / divisor` rounded down or up, unless it `is_capped`.
fn rounded_down<'c>(root: Real<'c>, square: Real<'c>, divisor: &BigInt, is_capped: bool) -> Real<'c> {
    let divisor = root.circuit().int(divisor.clone());
    let rest = square - root * root * divisor;
    let rest = if is_capped { rest } else { rest.assume_top(root.top() + 2 + divisor.top()) };
    root - rest.is_below(0).select(1, 0)
}
