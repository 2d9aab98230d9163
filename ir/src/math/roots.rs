//! Square roots and reciprocals: a polynomial for the first bits, then Newton's method. No division.

use super::argument::Argument;
use super::constants::Constant;
use super::goal::Goal;
use super::narrow_root;
use super::real::{Floating, Real};
use super::series::Series;

/// Up to this precision, a polynomial alone takes fewer products than a Newton step saves.
const SEED_BITS: i32 = 10;

/// Of the magnitude. Spends 0.5ε on the argument, 2.9ε on the root and 1.7ε on an odd exponent.
pub fn sqrt<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let bits = goal.significant_bits((x.top() + 1).div_euclid(2));
    if bits <= narrow_root::ROOT_BITS {
        let Floating { mantissa, exponent } = x.normalised_evenly(bits);
        return Floating { mantissa: narrow_root::root(mantissa, bits, x.circuit().int(0)), exponent };
    }
    let Floating { mantissa, exponent } = x.normalised(bits);
    let odd_factor = exponent.is_odd().select(x.circuit().constant(Constant::Sqrt2, bits + 1), 1);
    let mantissa = root(mantissa, bits - 1).times(odd_factor, bits + 1);
    Floating { mantissa, exponent: (exponent >> 1).floor() }
}

/// Of the magnitude. Spends 0.5ε on the argument, 2ε on the root and 2.2ε on an odd exponent.
pub fn rsqrt<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let Floating { mantissa, exponent } = x.normalised(goal.relative);
    let half = (exponent >> 1).floor();
    let bits = goal.significant_bits(1 - half.extremes().0);
    let odd_factor = exponent.is_odd().select(x.circuit().constant(Constant::Sqrt2, bits) >> 1, 1);
    Floating { mantissa: inverse_root(mantissa, 2, bits - 1).times(odd_factor, bits + 1), exponent: -half }
}

/// The sum of squares is exact for fixed point where that fits a lane, and otherwise costs 0.4ε.
pub fn hypot<'c>(x: &Argument<'c>, y: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let (x, y, unit) = x.aligned(y, goal.relative + 3);
    let (mut sum, mut exponent, mut goal) = (x * x + y * y, unit.exponent, goal);
    let mut is_zero = sum.equals(0);
    if x.circuit().suits_lanes && sum.range().bits() > 64 {
        let (long, raised_by, short) = x.max(y).normalised_with(x.min(y));
        sum = long.squared(goal.relative + 5) + short.squared(goal.relative + 5);
        goal.absolute += raised_by.extremes().1;
        (exponent, is_zero) = (exponent + raised_by, x.max(y).equals(0));
    }
    let root = sqrt(&Argument::scaled(sum, unit.scale.pow(2)), goal);
    Floating { mantissa: is_zero.select(0, root.mantissa), exponent: root.exponent + exponent }
}

/// `1 / m` for `m` in `1/2..=1`, to within `2^-bits`.
pub fn reciprocal(m: Real<'_>, bits: i32) -> Real<'_> {
    inverse_root(m, 1, bits)
}

/// `m^(-1/order)` for `m` in `1/2..=1` and an order of 1 or 2, to within `2^-bits`. A Newton step
/// spends a quarter of that on its own error, a quarter on the residual and half on the correction.
fn inverse_root(m: Real<'_>, order: i32, bits: i32) -> Real<'_> {
    let estimate = if bits <= SEED_BITS {
        Series::Power { halves: (-2 / order).into() }.at(1 - m, bits.max(4))
    } else {
        let half = bits / 2 + 2;
        let y = inverse_root(m, order, half);
        let power = if order == 2 { y.squared(bits + 4) } else { y };
        let residual = (1 - m.times(power, bits + 4)).assume_top(order - half);
        y + y.times(residual >> (order - 1), bits + 2)
    };
    estimate.assume(0.875, if order == 2 { 1.5 } else { 2.125 })
}

/// `sqrt(m)` for `m` in `1/2..=1`, to within `2^-bits`. The budget is as for [`inverse_root`].
fn root(m: Real<'_>, bits: i32) -> Real<'_> {
    let half = (bits + 5) / 2;
    let y = inverse_root(m, 2, half);
    let rough = m.times(y, half + 1);
    let residual = (m - rough.squared(bits + 3)).assume_top(3 - half);
    (rough + y.times(residual >> 1, bits + 2)).assume(0.625, 1.125)
}
