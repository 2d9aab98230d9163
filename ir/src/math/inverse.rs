//! The inverse circular functions. Each reduces its argument to at most a half, for one series.

use super::argument::Argument;
use super::circuit::Condition;
use super::constants::Constant;
use super::goal::Goal;
use super::real::Real;
use super::roots::{reciprocal, sqrt};
use super::series::Series;
use crate::Interval;

/// For the magnitude of `y`. Past a slope of a half it measures from the diagonal. Spends 2ε on
/// the slope, 0.7ε on its square, 2.2ε on the series and 1ε on the product and constants.
pub fn atan2<'c>(y: &Argument<'c>, x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let (frac, bits) = (goal.absolute, goal.significant_bits(0));
    let (rise, run, _) = y.aligned(x, frac + 4);
    let (short, long) = (rise.min(run), rise.max(run));
    let near_diagonal = (short << 1).is_above(long);
    let dividend = near_diagonal.select(long - short, short);
    let (divisor, _, dividend) = near_diagonal.select(long + short, long).normalised_with(dividend);
    let slope = dividend.assume(0, 0.5).times(reciprocal(divisor, bits), frac + 1).min(0.5);
    let angle = slope.times(Series::Atan.at(slope.squared(bits), bits - 1), frac + 2);

    let pi = |halvings: i32| y.circuit().constant(Constant::Pi, frac + 2 - halvings) >> halvings;
    let angle = near_diagonal.select(pi(2) - angle, angle);
    let angle = rise.is_above(run).select(pi(1) - angle, angle);
    x.is_negative.select(pi(0) - angle, angle)
}

/// Of the magnitude.
pub fn asin<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let (is_steep, angle) = reduced_arcsine(x, goal);
    is_steep.select(right_angle(x, goal) - (angle << 1), angle)
}

pub fn acos<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let (is_steep, angle) = reduced_arcsine(x, goal);
    let right_angle = right_angle(x, goal);
    let steep = x.is_negative.select(right_angle - angle, angle) << 1;
    is_steep.select(steep, right_angle - x.is_negative.negate(angle))
}

fn right_angle<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    x.circuit().constant(Constant::Pi, goal.absolute + 2) >> 1
}

/// `asin|x|` up to a half. Beyond, which the condition tells, it is `acos|x| / 2`, the arcsine of
/// `sqrt((1 - |x|) / 2)`. Twice that spends 3ε on the root, 1.4ε on the series and 1ε on the product.
fn reduced_arcsine<'c>(x: &Argument<'c>, goal: Goal) -> (Condition<'c>, Real<'c>) {
    // The result can be half of the doubled angle, which doubles the relative error.
    let (frac, bits) = (goal.absolute, goal.absolute.min(goal.relative + 1));
    let unit = Interval::new(0, 1);
    let magnitude = x.abs().times(Constant::One, &unit, frac + 2).max(0);
    let is_steep = magnitude.is_above(0.5);

    let distance = x.distance_below_one();
    let half_distance = Argument::scaled(distance.value >> 1, distance.scale.clone());
    let root = sqrt(&half_distance, goal.with_bits(bits + 1, bits + 1)).to_real(frac + 3);
    let root = distance.value.equals(0).select(0, root);

    let sine = is_steep.select(root, magnitude).min(0.5);
    (is_steep, sine.times(Series::Asin.at(sine.squared(bits + 1), bits), frac + 2))
}
