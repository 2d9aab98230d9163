//! Mathematical constants to any precision, from integer arithmetic alone.
//!
//! Each value depends on the precision asked for and nothing else, so every host builds the same code.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::Rounding;

/// Covers the rounding of each term of a series.
const GUARD_BITS: u32 = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    One,
    Pi,
    InversePi,
    Sqrt2,
    Ln2,
    Log2OfE,
    Log10OfE,
    Log10Of2,
}

impl Constant {
    /// The constant times `2^frac`, to nearest.
    pub fn bits(self, frac: i32) -> BigInt {
        self.scaled_bits(&BigRational::one(), frac)
    }

    /// The constant times `scale * 2^frac`, to nearest.
    pub fn scaled_bits(self, scale: &BigRational, frac: i32) -> BigInt {
        let working = (frac + ceil_log2(scale)).max(0) + GUARD_BITS as i32;
        let numerator = self.truncated(working as u32) * scale.numer();
        let shift = frac - working;
        let (numerator, denominator) = (numerator << shift.max(0), scale.denom() << (-shift).max(0));
        Rounding::TiesCeil.divide(&numerator, &denominator).0
    }

    fn truncated(self, frac: u32) -> BigInt {
        let one = || BigInt::one() << frac;
        let pi = || 16 * arctangent_of_inverse(5, -1, frac) - 4 * arctangent_of_inverse(239, -1, frac);
        let ln2 = || 2 * arctangent_of_inverse(3, 1, frac);
        let ln10 = || 3 * ln2() + 2 * arctangent_of_inverse(9, 1, frac);
        let divide = |x: BigInt, y: BigInt| (x << frac) / y;
        match self {
            Constant::One => one(),
            Constant::Pi => pi(),
            Constant::InversePi => divide(one(), pi()),
            Constant::Sqrt2 => (one() << (frac + 1)).sqrt(),
            Constant::Ln2 => ln2(),
            Constant::Log2OfE => divide(one(), ln2()),
            Constant::Log10OfE => divide(one(), ln10()),
            Constant::Log10Of2 => divide(ln2(), ln10()),
        }
    }
}

/// `atan(1/n)` for a `sign` of -1, and `atanh(1/n)` for 1, times `2^frac`.
fn arctangent_of_inverse(n: i32, sign: i32, frac: u32) -> BigInt {
    let mut power = (BigInt::one() << frac) / n;
    let mut sum = BigInt::zero();
    let mut odd = 1u32;
    while !power.is_zero() {
        sum += &power / odd;
        power /= sign * n * n;
        odd += 2;
    }
    sum
}

/// `2^(j / 2^index_bits) * 2^frac` to nearest, for each `j` below `2^index_bits`.
pub fn fractional_powers_of_two(index_bits: u32, frac: u32) -> Vec<BigInt> {
    let working = frac + GUARD_BITS;
    let one = BigInt::one() << working;
    let step = (0..index_bits).fold(&one << 1u8, |root, _| (root << working).sqrt());
    std::iter::successors(Some(one), |power| Some((power * &step) >> working))
        .take(1 << index_bits)
        .map(|power| ((power >> (GUARD_BITS - 1)) + 1) >> 1)
        .collect()
}

pub fn floor_log2(positive: &BigRational) -> i32 {
    let estimate = positive.numer().bits() as i32 - positive.denom().bits() as i32;
    let is_below = positive.numer() << (-estimate).max(0) < positive.denom() << estimate.max(0);
    estimate - i32::from(is_below)
}

pub fn ceil_log2(positive: &BigRational) -> i32 {
    -floor_log2(&positive.recip())
}

#[cfg(test)]
mod tests {
    use std::f64::consts;

    use num_traits::ToPrimitive;

    use super::*;

    #[test]
    fn constants_round_to_the_standard_library_s() {
        let expected = [
            (Constant::Pi, consts::PI),
            (Constant::InversePi, consts::FRAC_1_PI),
            (Constant::Sqrt2, consts::SQRT_2),
            (Constant::Ln2, consts::LN_2),
            (Constant::Log2OfE, consts::LOG2_E),
            (Constant::Log10OfE, consts::LOG10_E),
            (Constant::Log10Of2, consts::LOG10_2),
        ];
        for (constant, value) in expected {
            let computed = BigRational::new(constant.bits(100), BigInt::one() << 100);
            assert_eq!(computed.to_f64(), Some(value), "{constant:?}");
        }
    }
}
