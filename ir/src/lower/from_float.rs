//! Floats to fixed-point values, rounded once at any width and radix.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use super::Lowering;
use super::analysis::HazardKind;
use super::round::split_twos;
use super::to_float::power_of_two;
use crate::lir::{FloatBinary, FloatUnary, Kind, NodeId, Op};
use crate::typed::Conversion;
use crate::types::{Fixed, Float, Rep};
use crate::{Comparison, FaultKind, Interval, Overflow, Rounding};

impl Lowering<'_> {
    pub(super) fn is_finite(&mut self, x: NodeId) -> NodeId {
        let Kind::Float(float) = self.b.function().nodes[x].kind else { unreachable!("a float operand") };
        let magnitude = self.b.float_unary(FloatUnary::Abs, x);
        let infinity = self.b.float(float, f64::INFINITY);
        self.b.compare(Comparison::Lt, magnitude, infinity)
    }

    pub(super) fn float_to_fixed(
        &mut self,
        x: NodeId,
        float: Float,
        to: Fixed,
        conversion: Conversion,
    ) -> NodeId {
        let fault = match conversion {
            Conversion { rounding: Rounding::Exact, .. } => Some(FaultKind::Inexact),
            Conversion { overflow: Overflow::Checked, .. } => Some(FaultKind::Overflow),
            _ => None,
        };
        let finite = self.is_finite(x);
        let not_finite = self.b.not(finite);
        match fault {
            Some(kind) => self.fault_if(not_finite, kind),
            None => self.probe(not_finite, Interval::point(0), HazardKind::of(conversion.overflow)),
        }
        let (numerator, denominator, exponent) = split_twos(&to.scale.value().recip());
        let scales_exactly = numerator.is_one()
            && denominator.is_one()
            && (0..=i64::from(float.max_exponent())).contains(&exponent);
        if scales_exactly && conversion.overflow != Overflow::Wrap && to.rep.bits <= 60 {
            let scaled = self.scale_float(x, float, exponent);
            return self.round_in_hardware(scaled, float, to.rep, conversion);
        }
        let rounded = self.round_in_integers(x, float, to, conversion);
        let value = self.overflow(rounded, to.rep, conversion.overflow);
        if fault.is_some() {
            return value;
        }
        let mut special = self.b.int(0);
        if conversion.overflow == Overflow::Saturate {
            let Interval { lo, hi } = to.rep.range();
            let zero = self.b.float(float, 0.0);
            for (comparison, end) in [(Comparison::Lt, lo), (Comparison::Gt, hi)] {
                let is_on_this_side = self.b.compare(comparison, x, zero);
                special = self.b.select(is_on_this_side, end, special);
            }
        }
        self.b.select(finite, value, special)
    }

    fn scale_float(&mut self, x: NodeId, float: Float, exponent: i64) -> NodeId {
        if exponent == 0 {
            return x;
        }
        let scale = self.b.float(float, power_of_two(exponent));
        self.b.float_binary(FloatBinary::Mul, x, scale)
    }

    /// `x` is already scaled. It is clamped first, to the Rep's ends where floats hold those.
    fn round_in_hardware(&mut self, x: NodeId, float: Float, rep: Rep, conversion: Conversion) -> NodeId {
        if conversion.rounding == Rounding::Exact {
            let whole = self.b.float_unary(FloatUnary::Floor, x);
            let inexact = self.b.compare(Comparison::Ne, whole, x);
            self.fault_if(inexact, FaultKind::Inexact);
        }
        let bounds = if conversion.overflow == Overflow::Saturate && rep.bits <= float.precision() {
            self.probe_unprovable(HazardKind::Saturate);
            rep.range()
        } else {
            Interval::new(-(1i64 << rep.bits), 1i64 << rep.bits)
        };
        let x = self.clamp_float(x, float, &bounds);
        let direct = match conversion.rounding {
            Rounding::Trunc | Rounding::Exact => Some(FloatUnary::Trunc),
            Rounding::Floor => Some(FloatUnary::Floor),
            Rounding::Ceil => Some(FloatUnary::Ceil),
            Rounding::TiesEven => Some(FloatUnary::Nearest),
            _ => None,
        };
        let rounded = if let Some(direct) = direct {
            let whole = self.b.float_unary(direct, x);
            self.b.push(Op::ToInt(whole, bounds))
        } else {
            // Quarters, rounded to odd, hold all that any mode needs to know.
            let quarters = self.scale_float(x, float, 2);
            let b = &mut self.b;
            let floor = b.float_unary(FloatUnary::Floor, quarters);
            let inexact = b.compare(Comparison::Ne, floor, quarters);
            let whole = b.push(Op::ToInt(floor, Interval::new(&bounds.lo * 4, &bounds.hi * 4)));
            let odd = b.or(whole, inexact);
            let rounded = b.shr(odd, 2, conversion.rounding);
            b.assume(rounded, bounds)
        };
        self.overflow(rounded, rep, conversion.overflow)
    }

    /// NaN becomes zero.
    fn clamp_float(&mut self, x: NodeId, float: Float, bounds: &Interval) -> NodeId {
        let b = &mut self.b;
        let (is_number, zero) = (b.compare(Comparison::Eq, x, x), b.float(float, 0.0));
        let number = b.select(is_number, x, zero);
        [(Comparison::Gt, &bounds.lo), (Comparison::Lt, &bounds.hi)].into_iter().fold(
            number,
            |x, (inside, end)| {
                let end = b.float(float, end.to_f64().expect("an end fits i64"));
                let is_inside = b.compare(inside, x, end);
                b.select(is_inside, x, end)
            },
        )
    }

    /// Takes the float apart, and shifts its significand no further than can change the result.
    fn round_in_integers(&mut self, x: NodeId, float: Float, to: Fixed, conversion: Conversion) -> NodeId {
        let (numerator, denominator, scale_exponent) = split_twos(&to.scale.value().recip());
        let (significand, exponent) = self.decompose(x, float);
        let ratio_bits = numerator.bits() as i64 - denominator.bits() as i64;
        let all_overflow = (i64::from(to.rep.bits) + 3 - ratio_bits).max(0);
        let greatest = match conversion.overflow {
            Overflow::Wrap if denominator.is_one() => i64::from(to.rep.bits) + 1,
            Overflow::Wrap => (i64::from(float.max_exponent()) + scale_exponent).max(0),
            _ => all_overflow,
        };
        let all_vanish = (-(i64::from(float.precision()) + ratio_bits + 4)).min(0);

        let b = &mut self.b;
        let count = b.add(exponent, scale_exponent - all_vanish);
        let count = b.clamp(count, Interval::new(0, greatest - all_vanish));
        let scaled = b.scale(significand, &numerator);
        let shifted = b.shl_by(scaled, count);
        let divisor = b.int(denominator << -all_vanish);
        self.divide(shifted, divisor, conversion.rounding)
    }

    /// A signed integer and the power of two that it is multiplied by.
    fn decompose(&mut self, x: NodeId, float: Float) -> (NodeId, NodeId) {
        let b = &mut self.b;
        let fraction_bits = float.precision() - 1;
        let bits = b.push(Op::FloatBits(x));
        let upper = b.shr(bits, fraction_bits, Rounding::Floor);
        let field = b.low_bits(upper, float.bits() - float.precision());
        let is_normal = b.compare(Comparison::Ne, field, 0);
        let hidden = b.select(is_normal, BigInt::one() << fraction_bits, 0);
        let fraction = b.low_bits(bits, fraction_bits);
        let magnitude = b.or(fraction, hidden);
        let (negative, negated) = (b.compare(Comparison::Lt, bits, 0), b.negate(magnitude));
        let field = b.max(field, 1);
        (b.select(negative, negated, magnitude), b.add(field, float.min_exponent() - 1))
    }
}
