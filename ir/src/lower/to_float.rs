//! Fixed-point values and their quotients to floats, correctly rounded at any width and radix.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::Lowering;
use super::round::split_twos;
use crate::lir::{FloatBinary, FloatUnary, NodeId, Op};
use crate::types::Float;
use crate::{Comparison, Interval, Rounding};

/// A quotient is first rounded to odd with this many bits or one more, which is enough for its
/// second rounding to give the correctly rounded result.
const WORKING_BITS: u32 = 58;

/// Two to the power, for the exponent of a normal `f64`.
pub(super) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Lowering<'_> {
    /// `x * ratio / divisor`, where the divisor is not zero.
    pub(super) fn fixed_to_float(
        &mut self,
        x: NodeId,
        divisor: Option<NodeId>,
        ratio: &BigRational,
        float: Float,
    ) -> NodeId {
        let ratio = self.within_reach(ratio, x, divisor, float);
        let (numerator, denominator, exponent) = split_twos(&ratio);
        let x = self.b.scale(x, &numerator);
        let divisor = match divisor {
            Some(divisor) => self.b.scale(divisor, &denominator),
            None => self.b.int(denominator),
        };
        match self.by_hardware(x, divisor, exponent, float) {
            Some(result) => result,
            None => self.by_integers(x, divisor, exponent, float),
        }
    }

    /// Limits a ratio to where results still differ from zero and infinity.
    fn within_reach(
        &self,
        ratio: &BigRational,
        x: NodeId,
        divisor: Option<NodeId>,
        float: Float,
    ) -> BigRational {
        let bits = |node| self.b.range(node).bits();
        let power = |count: u32| BigRational::from(BigInt::one() << count);
        let least = power(bits(x) + float.min_exponent().unsigned_abs() + 2).recip();
        let greatest = power(divisor.map_or(0, bits) + float.max_exponent() as u32 + 2);
        ratio.clone().clamp(least, greatest)
    }

    /// One rounding instruction and an exact scaling, where the operands allow that.
    fn by_hardware(&mut self, x: NodeId, divisor: NodeId, exponent: i64, float: Float) -> Option<NodeId> {
        let b = &mut self.b;
        let is_exact = |node| b.range(node).magnitude() <= BigInt::one() << float.precision();
        let divides = b.range(divisor).as_point().is_none_or(|divisor| !divisor.is_one());
        let rounds_once = if divides { is_exact(x) && is_exact(divisor) } else { b.range(x).fits(true, 64) };
        let max = i64::from(float.max_exponent());
        let stays_normal = (1 - max + i64::from(b.range(divisor).bits())..=max).contains(&exponent);
        if !rounds_once || !stays_normal {
            return None;
        }
        let mut result = b.push(Op::ToFloat(float, x));
        if divides {
            let can_be_negative = b.range(divisor).can_be_negative();
            let divisor = b.push(Op::ToFloat(float, divisor));
            result = b.float_binary(FloatBinary::Div, result, divisor);
            if can_be_negative {
                // Turns the -0.0 of a zero dividend into 0.0.
                let zero = b.float(float, 0.0);
                result = b.float_binary(FloatBinary::Add, result, zero);
            }
        }
        if exponent != 0 {
            let scale = b.float(float, power_of_two(exponent));
            result = b.float_binary(FloatBinary::Mul, result, scale);
        }
        Some(result)
    }

    fn by_integers(&mut self, x: NodeId, divisor: NodeId, exponent: i64, float: Float) -> NodeId {
        let (top, top_exponent, top_bits) = self.normalise(x);
        let (bottom, bottom_exponent, bottom_bits) = self.normalise(divisor);
        let extra = i64::from(WORKING_BITS + bottom_bits) - i64::from(top_bits);
        let top = self.b.shl(top, extra.max(0) as u32);
        let bottom = self.b.shl(bottom, (-extra).max(0) as u32);
        let digits = self.divide(top, bottom, Rounding::ToOdd);

        let b = &mut self.b;
        let digits = b.assume(digits, Interval::of_width(false, WORKING_BITS + 1));
        let difference = b.sub(top_exponent, bottom_exponent);
        let digits_exponent = b.add(difference, exponent - extra);
        let bits = self.pack(digits, digits_exponent, float);

        let b = &mut self.b;
        let magnitude = b.push(Op::FloatFromBits(float, bits));
        let negated = b.float_unary(FloatUnary::Negate, magnitude);
        let signs = [x, divisor].map(|node| b.compare(Comparison::Lt, node, 0));
        let negative = b.xor(signs[0], signs[1]);
        let signed = b.select(negative, negated, magnitude);
        let (is_zero, zero) = (b.compare(Comparison::Eq, x, 0), b.float(float, 0.0));
        b.select(is_zero, zero, signed)
    }

    /// `|x|` shifted up to the returned number of bits, and the power of two that undoes the shift.
    fn normalise(&mut self, x: NodeId) -> (NodeId, NodeId, u32) {
        let b = &mut self.b;
        let bits = (b.range(x).magnitude().bits() as u32).max(1);
        if let Some(constant) = b.range(x).as_point().map(|x| BigInt::from(x.magnitude().clone())) {
            return (b.int(constant.max(One::one())), b.int(0), bits);
        }
        let magnitude = b.abs(x);
        // Zero is dealt with by the caller; as 1, it keeps every range and divisor valid.
        let magnitude = b.max(magnitude, 1);
        let length = b.bit_length(magnitude);
        let count = b.sub(bits, length);
        let shifted = b.shl_by(magnitude, count);
        let normal = Interval::new(BigInt::one() << (bits - 1), (BigInt::one() << bits) - 1);
        (b.assume(shifted, normal), b.negate(count), bits)
    }

    /// The bits of the float nearest to `digits * 2^exponent`.
    fn pack(&mut self, digits: NodeId, exponent: NodeId, float: Float) -> NodeId {
        let b = &mut self.b;
        let precision = float.precision();
        let length = b.bit_length(digits);
        let normal_drop = b.sub(length, precision);
        let subnormal_drop = b.sub(float.min_exponent(), exponent);
        let drop = b.max(normal_drop, subnormal_drop);
        let count = b.clamp(drop, Interval::new(2, WORKING_BITS + 3));

        // Keeps two bits below the last place, the lower one sticky, then rounds by a constant shift.
        let sticky_count = b.sub(count, 2);
        let kept = b.shr_by(digits, sticky_count);
        let restored = b.shl_by(kept, sticky_count);
        let restored = b.assume(restored, Interval::of_width(false, WORKING_BITS + 1));
        let inexact = b.compare(Comparison::Ne, restored, digits);
        let odd = b.or(kept, inexact);
        let significand = b.shr(odd, 2, Rounding::TiesEven);
        let significand = b.assume(significand, Interval::new(0, 1u64 << precision));

        // The significand's leading bit carries into the exponent field.
        let infinite_field = 2 * float.max_exponent() + 1;
        let field = b.sub(drop, subnormal_drop);
        let field = b.clamp(field, Interval::new(0, infinite_field));
        let field = b.shl(field, precision - 1);
        let bits = b.add(field, significand);
        b.min(bits, BigInt::from(infinite_field) << (precision - 1))
    }
}
