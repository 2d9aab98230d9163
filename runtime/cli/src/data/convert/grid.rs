//! Rounding to a fixed-point type in machine arithmetic.
//!
//! Each function gives the stored integer and whether it was rounded. It gives `None` for whatever
//! needs more than 128 bits or is an error, and the exact path takes over.

use fixlift_ir::Rounding;
use fixlift_ir::types::Fixed;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use num_traits::float::FloatCore;

use super::Policy;

const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// Positive, and with parts so small that a product with any 64-bit integer fits.
#[derive(Clone, Copy)]
pub struct Ratio {
    num: i64,
    den: i64,
}

impl Ratio {
    pub fn new(exact: &BigRational) -> Option<Ratio> {
        Some(Ratio { num: exact.numer().to_i64()?, den: exact.denom().to_i64()? })
    }
}

pub struct Grid {
    /// The steps in 1, as a numerator and a denominator.
    steps_per_unit: (i128, i128),
    min: i128,
    max: i128,
    policy: Policy,
    /// Whether to round up: by the floor's sign, its last bit, and the rest being below, at or above half.
    goes_up: [[[bool; 3]; 2]; 2],
}

impl Grid {
    pub fn new(fixed: Fixed, policy: Policy) -> Option<Grid> {
        let (step, range) = (fixed.scale.value(), fixed.rep.range());
        // The mode's definition is asked about one example of each case.
        let goes_up = [[0, 1], [-2, -1]].map(|floors| {
            floors.map(|floor| {
                let rounded =
                    |quarters| policy.rounding.divide(&BigInt::from(4 * floor + quarters), &4.into()).0;
                [1, 2, 3].map(|quarters| rounded(quarters) > floor.into())
            })
        });
        Some(Grid {
            steps_per_unit: (step.denom().to_i128()?, step.numer().to_i128()?),
            min: range.lo.to_i128()?,
            max: range.hi.to_i128()?,
            policy,
            goes_up,
        })
    }

    /// `digits * 10^exponent`
    #[inline]
    pub fn decimal(&self, digits: i128, exponent: i32) -> Option<(i128, bool)> {
        self.power(digits, *POWERS_OF_TEN.get(exponent.unsigned_abs() as usize)?, exponent < 0)
    }

    #[inline]
    pub fn float(&self, value: f64) -> Option<(i128, bool)> {
        let (mantissa, exponent, sign) = value.integer_decode();
        if value == 0.0 {
            return Some((0, false));
        }
        let zeros = mantissa.trailing_zeros();
        let (mantissa, exponent) =
            (i128::from(mantissa >> zeros) * i128::from(sign), i32::from(exponent) + zeros as i32);
        // Infinity and NaN have too great an exponent.
        let power = (exponent.unsigned_abs() < i128::BITS - 1).then(|| 1 << exponent.unsigned_abs())?;
        self.power(mantissa, power, exponent < 0)
    }

    /// `int * ratio` steps.
    #[inline]
    pub fn multiple(&self, int: i128, ratio: Ratio) -> Option<(i128, bool)> {
        self.round(multiply(int, ratio.num.into())?, ratio.den.into())
    }

    #[inline]
    fn power(&self, int: i128, power: i128, divides: bool) -> Option<(i128, bool)> {
        let (num, den) = (multiply(int, self.steps_per_unit.0)?, self.steps_per_unit.1);
        if divides { self.round(num, multiply(den, power)?) } else { self.round(multiply(num, power)?, den) }
    }

    #[inline]
    fn round(&self, num: i128, den: i128) -> Option<(i128, bool)> {
        let (floor, rest) = match (i64::try_from(num), i64::try_from(den)) {
            _ if den & (den - 1) == 0 => (num >> den.trailing_zeros(), num & (den - 1)),
            (Ok(num), Ok(den)) => (num.div_euclid(den).into(), num.rem_euclid(den).into()),
            _ => (num.div_euclid(den), num.rem_euclid(den)),
        };
        let is_rounded = rest != 0;
        if is_rounded && self.policy.rounding == Rounding::Exact {
            return None;
        }
        let side = usize::from(rest >= den - rest) + usize::from(rest > den - rest);
        let goes_up = is_rounded & self.goes_up[usize::from(floor < 0)][(floor & 1) as usize][side];
        match floor + i128::from(goes_up) {
            stored if (self.min..=self.max).contains(&stored) => Some((stored, is_rounded)),
            stored => self.policy.saturate.then(|| (stored.clamp(self.min, self.max), false)),
        }
    }
}

/// `checked_mul`, but one instruction for the usual sizes.
#[inline]
fn multiply(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a) * i128::from(b)),
        _ => a.checked_mul(b),
    }
}
