//! An argument of any format, and the forms that functions need it in.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::circuit::{Circuit, Condition};
use super::constants::{Constant, ceil_log2, floor_log2};
use super::product::LANE_BITS;
use super::real::{Floating, Real};
use crate::{Interval, Rounding};

/// A float's exponent picks a row of constants by its high bits, and shifts it by these low ones.
const ROW_BITS: i32 = 3;

/// Exactly the number `value * scale * 2^exponent`. A fixed-point argument has the constant
/// exponent zero. A float has the scale one, and a value of zero or of a magnitude in `1/2..1`.
#[derive(Clone)]
pub struct Argument<'c> {
    pub value: Real<'c>,
    pub scale: BigRational,
    pub exponent: Real<'c>,
    /// Also holds for a float's negative zero.
    pub is_negative: Condition<'c>,
}

impl<'c> Argument<'c> {
    pub fn exactly(value: Real<'c>) -> Self {
        Argument::scaled(value, BigRational::one())
    }

    pub fn scaled(value: Real<'c>, scale: BigRational) -> Self {
        Argument { value, scale, exponent: value.circuit().int(0), is_negative: value.is_below(0) }
    }

    pub fn circuit(&self) -> &'c Circuit {
        self.value.circuit()
    }

    pub fn is_float(&self) -> bool {
        self.exponent.known().is_none()
    }

    pub fn abs(&self) -> Self {
        Argument { value: self.value.abs(), is_negative: self.circuit().truth(false), ..self.clone() }
    }

    /// The magnitude never exceeds `2^top`.
    pub fn top(&self) -> i32 {
        self.value.top() + ceil_log2(&self.scale) + self.exponent.extremes().1
    }

    /// The number itself, if it is binary fixed point and never beyond ±1, so that it needs no reducing.
    pub fn as_fraction(&self) -> Option<Real<'c>> {
        self.as_binary().filter(|x| x.top() <= 0)
    }

    fn as_binary(&self) -> Option<Real<'c>> {
        let power = floor_log2(&self.scale);
        let is_binary = power == ceil_log2(&self.scale) && !self.is_float();
        is_binary.then(|| self.value << (power + self.exponent.extremes().0))
    }

    /// Values other than one are at least `2^-bits` away from it.
    pub fn bits_near_one(&self) -> i32 {
        self.value.frac() + ceil_log2(&self.scale.denom().clone().into())
    }

    /// `1 - |x|`, or zero if that is negative. For a float it is exact only from `|x| = 1/2` up.
    pub fn distance_below_one(&self) -> Self {
        let circuit = self.circuit();
        let magnitude = self.value.abs().times_power(self.exponent.min(1), self.value.frac());
        let (numerator, denominator) = self.scale.clone().into_raw();
        let distance = circuit.int(denominator.clone()) - magnitude * circuit.int(numerator);
        Argument::scaled(distance.max(0), BigRational::new_raw(1.into(), denominator))
    }

    /// The magnitude, with a mantissa in `1/2..=1` and a relative error under `2^-bits`. Zero gives
    /// some positive number.
    pub fn normalised(&self, bits: i32) -> Floating<'c> {
        let Floating { mantissa, exponent } = self.value.abs().normalised();
        let power = floor_log2(&self.scale);
        let exponent = exponent + self.exponent + power;
        if power == ceil_log2(&self.scale) {
            return Floating { mantissa: mantissa.trimmed(bits + 1), exponent };
        }
        let factor = self.circuit().scaled(Constant::One, &self.scale, bits + 3 - power) >> power;
        let product = mantissa.times(factor, bits + 3).max(0.5).min(2);
        let carries = product.is_above(1);
        let mantissa = carries.select(product >> 1, product).assume(0.5, 1);
        Floating { mantissa, exponent: exponent + carries.select(1, 0) }
    }

    /// Likewise with a mantissa in `1/4..=1`, and an exponent that counts powers of four.
    pub fn normalised_evenly(&self, bits: i32) -> Floating<'c> {
        if let Some(x) = self.as_binary() {
            return x.abs().max(self.circuit().int(1) >> x.frac()).normalised_evenly();
        }
        let Floating { mantissa, exponent } = self.normalised(bits);
        let mantissa = exponent.is_odd().select(mantissa >> 1, mantissa);
        Floating { mantissa, exponent: ((exponent + 1) >> 1).floor() }
    }

    /// The product with a constant of at least one, to within three units. A product outside the
    /// integer `bounds` may be replaced by any number from there to one further out.
    pub fn times(&self, constant: Constant, bounds: &Interval, frac: i32) -> Real<'c> {
        let (value, exponent) = if self.is_float() {
            (self.value, self.exponent.min(bounds.magnitude().bits() as i32 + 1))
        } else {
            (self.value.clamp(self.values_within(constant, bounds)), self.exponent)
        };
        let working = frac + exponent.extremes().1;
        let circuit = self.circuit();
        let factor = circuit.scaled(constant, &self.scale, working + value.top() + 1);
        // 64-bit lanes are slow to shift negative values, so a wide product starts from the least.
        let is_wide = value.top() + factor.top() + working >= LANE_BITS && !factor.is_power_of_two();
        let least = match circuit.suits_lanes && is_wide && !self.is_float() {
            true => circuit.dyadic(value.range().lo.min(BigInt::ZERO), value.frac()),
            false => circuit.int(0),
        };
        let start = (least * factor).rounded(working, Rounding::TiesCeil);
        let product = ((value - least).times(factor, working) + start).times_power(exponent, frac);
        product.max(circuit.int(&bounds.lo - 1)).min(circuit.int(&bounds.hi + 1))
    }

    /// The stored integers whose product with the constant is within the bounds, and one more at
    /// each end.
    fn values_within(&self, constant: Constant, bounds: &Interval) -> Interval {
        let frac = bounds.signed_bits() as i32 + 16;
        let divisor = constant.bits(frac) * self.scale.numer();
        let dividend = |end: &BigInt| (end * self.scale.denom()) << frac;
        Interval::new(dividend(&bounds.lo).div_floor(&divisor), dividend(&bounds.hi).div_ceil(&divisor))
    }

    /// `|x| * half_turns / 2` plus some whole number, to within 1.5 units. Whole turns are dropped
    /// from the constant first, so that the size of `x` does not matter.
    pub fn turns(&self, half_turns: Constant, frac: i32) -> Real<'c> {
        let circuit = self.circuit();
        let stored = self.value.abs() << self.value.frac();
        // An exponent this low leaves less than a unit.
        let exponent = if self.is_float() { self.exponent.max(-frac - 2) } else { self.exponent };
        let least = exponent.extremes().0;
        let steps = exponent - least;
        let row = (steps >> ROW_BITS).floor();
        let stored = stored.times_power(steps.modulo(ROW_BITS), 0);

        let width = frac + stored.top();
        let last_row = row.extremes().1;
        let last_power = least + (last_row << ROW_BITS) - self.value.frac() - 1;
        let last = half_turns.scaled_bits(&self.scale, width + last_power + 1);
        let rows: Vec<BigInt> =
            (0..=last_row).map(|row| ((&last >> ((last_row - row) << ROW_BITS)) + 1) >> 1).collect();

        let digit_bits = if circuit.suits_lanes && stored.top() <= LANE_BITS { LANE_BITS } else { width };
        (0..width).step_by(digit_bits as usize).fold(circuit.int(0), |sum, position| {
            let mask = (BigInt::one() << digit_bits.min(width - position)) - 1;
            let mut digits: Vec<BigInt> = rows.iter().map(|row| (row >> position) & &mask).collect();
            let digit = match last_row {
                0 => circuit.dyadic(digits.remove(0), width - position),
                _ => circuit.look_up(digits, width - position, row),
            };
            sum + (stored * digit).trimmed(frac).modulo(0)
        })
    }

    /// For fixed point: no value but zero is within `2^-bits` of a multiple of π/2. The best
    /// approach comes from the continued fraction of the scale in quarter turns.
    pub fn bits_near_right_angles(&self) -> i32 {
        let greatest = self.value.range().magnitude();
        let mut frac = 2 * greatest.bits() as i32 + 64;
        loop {
            let one = BigInt::one() << frac;
            let step = Constant::InversePi.scaled_bits(&self.scale, frac + 1);
            if &step * &greatest * 2 < one {
                return 0;
            }
            let distance = closest_multiple(step % &one, one, &greatest);
            if distance > &greatest * 4 {
                return frac + 2 - distance.bits() as i32;
            }
            frac *= 2;
        }
    }

    /// Both magnitudes in one unit, which is the third result. Floats lose under `2^-frac`, and the
    /// greater of them is at least a half.
    pub fn aligned(&self, other: &Self, frac: i32) -> (Real<'c>, Real<'c>, Self) {
        let circuit = self.circuit();
        let exponent = self.exponent.max(other.exponent);
        let (ours, theirs) = (&self.scale / &other.scale).into_raw();
        let scale = &self.scale / &ours;
        let convert = |x: &Self, factor: BigInt| {
            (x.value.abs() * circuit.int(factor)).times_power((x.exponent - exponent).min(0), frac)
        };
        let unit = Argument { exponent, ..Argument::scaled(circuit.int(1), scale) };
        (convert(self, ours), convert(other, theirs), unit)
    }
}

/// The least distance of `k * step` from a multiple of `modulus`, for `k` in `1..=greatest`.
fn closest_multiple(step: BigInt, modulus: BigInt, greatest: &BigInt) -> BigInt {
    let (mut farther, mut nearer) = ((BigInt::zero(), modulus), (BigInt::one(), step));
    while !nearer.1.is_zero() {
        let (quotient, distance) = farther.1.div_rem(&nearer.1);
        let k = quotient * &nearer.0 + &farther.0;
        if k > *greatest {
            break;
        }
        farther = std::mem::replace(&mut nearer, (k, distance));
    }
    nearer.1
}
