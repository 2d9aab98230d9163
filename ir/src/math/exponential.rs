//! Exponentials and logarithms, and the functions made of them.

use num_bigint::BigInt;
use num_integer::Integer;

use super::argument::Argument;
use super::constants::{Constant, fractional_powers_of_two};
use super::goal::Goal;
use super::product::LANE_BITS;
use super::real::{Floating, Real};
use super::roots::reciprocal;
use super::series::Series;
use crate::Interval;

/// Beyond this precision, a table saves more than its load costs.
const TABLE_FROM_BITS: i32 = 22;
const TABLE_INDEX_BITS: i32 = 6;
/// Just below the root of a half, where a logarithm's mantissa is doubled.
const LEAST_MANTISSA: f64 = 181.0 / 256.0;

/// The logarithms of e and of 2 in some base.
#[derive(Clone, Copy)]
pub struct Base {
    of_e: Constant,
    of_two: Constant,
}

pub const NATURAL: Base = Base { of_e: Constant::One, of_two: Constant::Ln2 };
pub const BINARY: Base = Base { of_e: Constant::Log2OfE, of_two: Constant::One };
pub const DECIMAL: Base = Base { of_e: Constant::Log10OfE, of_two: Constant::Log10Of2 };

/// `e^x`
pub fn exp<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    power_of_base(x, Constant::One, Constant::Log2OfE, goal)
}

/// `2^x`
pub fn exp2<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    power_of_base(x, Constant::Ln2, Constant::One, goal)
}

/// From the base's natural and binary logarithms. A fraction, whose power is over a quarter, spends
/// 4ε on one series. Any other `x` becomes a power of two, whose exponent's error takes 1.1ε.
fn power_of_base<'c>(x: &Argument<'c>, ln: Constant, log2: Constant, goal: Goal) -> Floating<'c> {
    let bits = goal.relative;
    if let Some(x) = x.as_fraction() {
        // Where one overflows, so does every greater power.
        let x = if goal.top <= 0 { x.min(0) } else { x };
        return Series::Exp { rate: ln }.at(x, goal.absolute.min(bits + 2) - 2).into();
    }
    power_of_two(x.times(log2, &useful_exponents(goal), bits + 1), bits, bits)
}

/// `|x|^y`, arbitrary where `x` is zero and `y` is not. The exponent's error takes 0.8ε: 0.3ε for
/// the logarithm, 0.15ε for `y` and 0.35ε for their product.
pub fn pow<'c>(x: &Argument<'c>, y: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let (bits, circuit) = (goal.relative, x.circuit());
    let useful = useful_exponents(goal);
    let exponent_top = useful.magnitude().bits() as i32;
    // A greater `y` overflows or underflows for every `x` but one.
    let y_top = y.top().min(exponent_top + x.bits_near_one() + 1);
    let logarithm = log(x, BINARY, goal.with_bits(bits + y_top + 5, bits + exponent_top + 4));
    let y_limit = BigInt::from(1) << y_top.max(0);
    let y = y.times(Constant::One, &Interval::new(-&y_limit, y_limit), bits + logarithm.top() + 4);
    let exponent = logarithm.times(y, bits + 2).max(circuit.int(useful.lo)).min(circuit.int(useful.hi));
    power_of_two(exponent, bits, bits)
}

/// Of the magnitude, as `(1 - d) / (1 + d)` for the decay `d = e^(-2|x|)`. Spends 2.8ε on the
/// decay, 0.8ε on shifting and limiting it, 1ε on the reciprocal and 1ε on the product.
pub fn tanh<'c>(x: &Argument<'c>, goal: Goal) -> Real<'c> {
    let (frac, bits) = (goal.absolute, goal.significant_bits(0));
    let limit = Interval::new(0, bits / 2 + 2);
    let exponent = x.abs().times(Constant::Log2OfE, &limit, frac + 3).max(0) << 1;
    let decay = power_of_two(-exponent, frac + 1, bits + 1).to_real(frac + 2).min(1);
    (1 - decay).times(reciprocal((decay + 1) >> 1, bits) >> 1, frac + 1)
}

/// `1 / (1 + d)` for the decay `d = e^-|x|`, times `d` if `x` is negative. Spends 2.8ε on the
/// decay, 0.4ε on shifting and limiting it, 1ε on the reciprocal and 1.5ε on the product.
pub fn sigmoid<'c>(x: &Argument<'c>, goal: Goal) -> Floating<'c> {
    let bits = goal.significant_bits(0);
    let limit = Interval::new(0, (2 - goal.bottom).max(bits + 3));
    let decay = power_of_two(-x.abs().times(Constant::Log2OfE, &limit, bits + 2).max(0), bits + 1, bits + 1);
    let upper = reciprocal((decay.to_real(bits + 2).min(1) + 1) >> 1, bits) >> 1;
    Floating {
        mantissa: x.is_negative.select(upper.times(decay.mantissa, bits + 2), upper.trimmed(bits + 2)),
        exponent: x.is_negative.select(decay.exponent, 0),
    }
}

/// Of the magnitude, as `n log 2 + log(1 + z)`. Spends 0.8ε on the argument, 3.4ε on the series,
/// 1.2ε on its product with `z` and 0.6ε on the octaves.
pub fn log<'c>(x: &Argument<'c>, base: Base, goal: Goal) -> Real<'c> {
    let Floating { mantissa, exponent } = x.normalised(goal.absolute + 1);
    let is_low = mantissa.is_below(LEAST_MANTISSA);
    let z = (is_low.select(mantissa + mantissa, mantissa) - 1)
        .assume(LEAST_MANTISSA - 1.0, 2.0 * LEAST_MANTISSA - 1.0);
    let ratio = Series::Log { slope: base.of_e }.at(z, (goal.absolute - 3).min(goal.relative));

    let octaves = exponent - is_low.select(1, 0);
    let frac = goal.absolute.min(goal.relative + 3) + 2;
    let per_octave = x.circuit().constant(base.of_two, frac + octaves.top() + 1);
    octaves.times(per_octave, frac) + z.times(ratio, goal.absolute + 2)
}

/// Beyond these, a power of two overflows or rounds to zero.
fn useful_exponents(goal: Goal) -> Interval {
    Interval::new(goal.bottom - 2, goal.top + 1)
}

/// `2^t`, to a relative 4.4 units of `2^-frac`. Where `bits` is the smaller, the error may grow to
/// 3.5 units of `2^-bits` times the distance of `2^t` from one.
fn power_of_two(t: Real<'_>, frac: i32, bits: i32) -> Floating<'_> {
    let circuit = t.circuit();
    if circuit.suits_lanes && bits > TABLE_FROM_BITS && bits >= frac {
        return power_of_two_in_lanes(t, frac);
    }
    let index_bits = if bits > TABLE_FROM_BITS { TABLE_INDEX_BITS } else { 0 };
    let nearest = t.rounded(index_bits, crate::Rounding::TiesCeil);
    let rest = t.centred_modulo(-index_bits);
    let growth = rest.times(Series::Exp2.at(rest, (frac - 2 - index_bits).min(bits - 1)), frac + 1);
    if index_bits == 0 {
        return Floating { mantissa: growth + 1, exponent: nearest };
    }
    let table_frac = frac.min(bits + index_bits + 2) + 1;
    let table = fractional_powers_of_two(index_bits as u32, table_frac as u32);
    let coarse = circuit.look_up(table, table_frac, nearest.modulo(0) << index_bits);
    Floating { mantissa: coarse + coarse.times(growth, frac + 1), exponent: nearest.floor() }
}

/// With a table that stays in vector registers, and no value negative, since 64-bit lanes are slow
/// to shift those. Spends 0.4 units on `t`, 1 on the series, 2 on products and 1 on the table.
fn power_of_two_in_lanes(t: Real<'_>, frac: i32) -> Floating<'_> {
    const INDEX_BITS: i32 = 4;
    let (circuit, least) = (t.circuit(), t.extremes().0);
    let t = (t - least).trimmed(frac + 1);
    let rest = t.modulo(-INDEX_BITS);
    let growth = rest.times(Series::Exp2.at(rest, frac - INDEX_BITS), frac + 1);

    // The growth is under 2^-4, so an entry's last bits do not matter to their product.
    let low_bits = if frac < LANE_BITS - 1 { 0 } else { 5 };
    let table = fractional_powers_of_two(INDEX_BITS as u32, frac as u32 + 1);
    let (high, low) = table.iter().map(|entry| entry.div_rem(&(BigInt::from(1) << low_bits))).unzip();
    let index = t.trimmed(INDEX_BITS).modulo(0) << INDEX_BITS;
    let high = circuit.look_up(high, frac + 1 - low_bits, index);
    let rise = high.times(growth, frac + 1) + circuit.look_up(low, frac + 1, index);
    Floating { mantissa: high + rise, exponent: t.floor() + least }
}
