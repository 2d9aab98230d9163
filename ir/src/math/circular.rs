//! Sine, cosine and tangent. Angles become turns first, where reducing them is dropping bits.

use super::argument::Argument;
use super::constants::Constant;
use super::goal::Goal;
use super::real::{Floating, Real};
use super::roots::reciprocal;
use super::series::Series;

/// Of the magnitude. A fraction spends 0.2ε on its square, 4.8ε on the series and 1ε on the product.
pub fn sin<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let Some(t) = x.abs().as_fraction() else { return reduced_sin(x, Constant::InversePi, goal) };
    let bits = goal.significant_bits(0);
    t.times(Series::Sin.at(t.squared(bits + 1), bits - 2), goal.absolute + 1)
}

/// A fraction, whose cosine is over a half, spends 1ε on its square and 4ε on the series.
pub fn cos<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let Some(t) = x.abs().as_fraction() else { return reduced_cos(x, Constant::InversePi, goal) };
    let bits = goal.absolute.min(goal.relative + 1);
    Series::Cos.at(t.squared(bits), bits - 2)
}

/// Of the magnitude of `x`, which times `half_turns` is in half turns.
pub fn reduced_sin<'c>(x: &Argument<'c>, half_turns: Constant, goal: Goal) -> Real<'c> {
    cosine_of_turns(x.turns(half_turns, goal.absolute + 3) + 0.75, goal)
}

pub fn reduced_cos<'c>(x: &Argument<'c>, half_turns: Constant, goal: Goal) -> Real<'c> {
    cosine_of_turns(x.turns(half_turns, goal.absolute + 3), goal)
}

/// Folds the angle to the `t` in `-1/2..=1/2` that has `sin(πt)` for its cosine. Spends 1.2ε on
/// the angle, 1.3ε on its square, 2ε on the series and 1ε on the product.
fn cosine_of_turns(turns: Real<'_>, goal: Goal) -> Real<'_> {
    let bits = goal.significant_bits(0);
    let t = (1 - (turns.centred_modulo(0).abs() << 2)) >> 1;
    t.times(Series::SinPi.at(t.squared(bits + 2), bits - 2), goal.absolute + 1)
}

/// Of the magnitude. With `t` half turns from the nearest zero or pole and `k = t / tan(πt)`, it is
/// `t / k` or `-k / t`. Spends 1.2ε on the angle, 0.6ε on its square, 2ε on the series, 1ε on the
/// reciprocal and 1ε on the product.
pub fn tan<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let closest = if x.is_float() { goal.absolute - goal.relative } else { x.bits_near_right_angles() };
    // Nearer to a pole than `2^-top`, only the side matters.
    let top = closest.min(goal.top.max(0) + 1);
    let bits = goal.significant_bits(top);
    let turns = x.turns(Constant::InversePi, goal.absolute.max(bits + top).max(closest) + 4);
    let t = turns.centred_modulo(-2) << 1;
    let near_pole = ((turns << 2).modulo(1) + 0.5).floor().is_odd();
    let k = Series::CotPi.at(t.squared(bits + 4), bits + 1).max(0.125);

    let least = x.circuit().int(1) >> (top + 4);
    let divisor = near_pole.select(t.abs(), k).max(least).normalised();
    let dividend = near_pole.select(t.is_below(0).select(k, -k), t);
    let mantissa = dividend.times(reciprocal(divisor.mantissa, bits), goal.absolute.max(bits) + 3);
    Floating { mantissa, exponent: -divisor.exponent }
}
