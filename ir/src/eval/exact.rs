//! Exact numbers whose powers stay unexpanded, so that a distant exponent costs nothing.

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;
use num_traits::{Float as _, One, Signed, Zero};

use crate::Value;
use crate::types::{Scalar, Scale};

/// Powers of up to this many bits are quicker to multiply out than to reason about.
const SMALL_POWER_BITS: u64 = 256;
/// More than the error of [`Exact::log2`].
pub(super) const LOG2_SLACK: f64 = 4.0;

/// `num / den` times a few powers. `den` is positive, and nothing is reduced.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    num: BigInt,
    den: BigInt,
    /// One for each of two operands and a result, with distinct radices. Unused ones have exponent 0.
    powers: [Power; 3],
}

#[derive(Clone, Copy, Debug)]
struct Power {
    radix: u32,
    exponent: i64,
}

impl Power {
    fn multiply(self, factor: &mut BigInt) {
        let count = self.exponent.unsigned_abs();
        if self.radix == 2 {
            *factor <<= count;
        } else if let Some(small) = u64::from(self.radix).checked_pow(count.try_into().unwrap_or(u32::MAX)) {
            *factor *= small;
        } else {
            *factor *= num_traits::Pow::pow(BigInt::from(self.radix), count);
        }
    }

    fn is_small(self) -> bool {
        self.exponent.unsigned_abs() * u64::from(self.radix.ilog2()) <= SMALL_POWER_BITS
    }
}

impl Exact {
    pub fn integer(value: BigInt) -> Exact {
        Exact { num: value, den: BigInt::one(), powers: [Power { radix: 2, exponent: 0 }; 3] }
    }

    /// `den` is not zero.
    pub fn fraction(num: BigInt, den: BigInt) -> Exact {
        let (num, den) = if den.is_negative() { (-num, -den) } else { (num, den) };
        Exact { den, ..Exact::integer(num) }
    }

    /// `None` for an infinity or a NaN.
    pub fn of_value(value: &Value, ty: Scalar) -> Option<Exact> {
        if let Value::Int(int) = value {
            let scale = ty.as_fixed().map_or(Scale::ONE, |fixed| fixed.scale);
            return Some(Exact::integer(int.clone()).times(scale));
        }
        let (mantissa, exponent, sign) = value.as_f64().filter(|float| float.is_finite())?.integer_decode();
        let mantissa = BigInt::from(i64::from(sign) * mantissa as i64);
        Some(Exact::integer(mantissa).times_power(2, exponent.into()))
    }

    pub fn times(self, scale: Scale) -> Exact {
        match scale {
            Scale::Power { radix, exponent } => self.times_power(radix, exponent.into()),
            Scale::Ratio { num, den } => Exact { num: self.num * num, den: self.den * den, ..self },
        }
    }

    pub fn over(self, scale: Scale) -> Exact {
        match scale {
            Scale::Power { radix, exponent } => self.times_power(radix, -i64::from(exponent)),
            Scale::Ratio { num, den } => self.times(Scale::Ratio { num: den, den: num }),
        }
    }

    pub fn times_power(mut self, radix: u32, exponent: i64) -> Exact {
        if exponent == 0 {
            return self;
        }
        let (radix, exponent) = if radix.is_power_of_two() {
            (2, exponent * i64::from(radix.ilog2()))
        } else {
            (radix, exponent)
        };
        let same = self.powers.iter().position(|power| power.radix == radix && power.exponent != 0);
        let slot = same.or_else(|| self.powers.iter().position(|power| power.exponent == 0));
        let power = &mut self.powers[slot.expect("no operation mixes more than three radices")];
        *power = Power { radix, exponent: power.exponent + exponent };
        self
    }

    pub fn sign(&self) -> Sign {
        self.num.sign()
    }

    /// The base-two logarithm of a non-zero magnitude, within [`LOG2_SLACK`].
    pub fn log2(&self) -> f64 {
        let powers = self.powers.iter().map(|power| power.exponent as f64 * f64::from(power.radix).log2());
        self.num.bits() as f64 - self.den.bits() as f64 + powers.sum::<f64>()
    }

    /// The numerator and the positive denominator, multiplied out.
    pub fn expand(self) -> (BigInt, BigInt) {
        let Exact { mut num, mut den, powers } = self;
        for power in powers.into_iter().filter(|power| power.exponent != 0) {
            power.multiply(if power.exponent > 0 { &mut num } else { &mut den });
        }
        (num, den)
    }

    pub fn into_rational(self) -> BigRational {
        let (num, den) = self.expand();
        BigRational::new(num, den)
    }

    /// A quotient that a `bits`-bit integer cannot tell from this number: it rounds the same way in
    /// every mode, overflows on the same side, and wraps to the same bits. It is the number itself
    /// unless that is far below one or far outside the width.
    pub fn seen_in(self, bits: u32) -> (BigInt, BigInt) {
        if self.num.is_zero() {
            return (self.num, self.den);
        }
        if self.powers.iter().all(|power| power.is_small()) {
            return self.expand();
        }
        match self.log2() + 2.0 {
            log2 if log2 < -LOG2_SLACK => (self.num.signum(), 4.into()),
            log2 if log2 > f64::from(bits) + 2.0 * LOG2_SLACK => self.reduced_to_low_bits(bits),
            _ => self.expand(),
        }
    }

    /// Drops whole multiples of `2^(bits + 1)` from a magnitude that is above that, keeping one.
    fn reduced_to_low_bits(self, bits: u32) -> (BigInt, BigInt) {
        let Exact { num, mut den, powers } = self;
        powers.iter().filter(|power| power.exponent < 0).for_each(|power| power.multiply(&mut den));
        let modulus = den.magnitude() << (bits + 1);
        let (sign, mut low) = num.into_parts();
        for power in powers.iter().filter(|power| power.exponent > 0) {
            low *= BigUint::from(power.radix).modpow(&power.exponent.unsigned_abs().into(), &modulus);
        }
        (BigInt::from_biguint(sign, low % &modulus + modulus), den)
    }
}

impl From<&BigRational> for Exact {
    fn from(value: &BigRational) -> Exact {
        Exact::fraction(value.numer().clone(), value.denom().clone())
    }
}
