//! Division by a constant with ties away from zero, which is how money is rounded.
//!
//! The lowered IR divides the magnitude and restores the sign, which suits vector lanes. With a
//! signed multiplication neither step is needed: the reciprocal is a little too large, so it already
//! pushes each tie away from zero.

use fixlift_ir::lir::{self, IntBinary, NodeId, Op};
use fixlift_ir::{Comparison, Interval, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Emitter;
use crate::limbs::{Int, Width};

/// `dividend * multiplier`, shifted right to the nearest.
struct NearestQuotient {
    dividend: NodeId,
    multiplier: NodeId,
    shift: u32,
}

impl NearestQuotient {
    fn of(function: &lir::Function, node: NodeId) -> Option<NearestQuotient> {
        let op = |node| function.op(node);
        let Op::Select(is_negative, negated, magnitude) = *op(node) else { return None };
        let Op::Compare(Comparison::Lt, dividend, zero) = *op(is_negative) else { return None };
        let Op::Shr(product, shift @ 65.., Rounding::Floor) = *op(magnitude) else { return None };
        let Op::Int(IntBinary::Mul, biased, multiplier) = *op(product) else { return None };
        let Op::Int(IntBinary::Add, absolute, bias) = *op(biased) else { return None };
        let factor = function.int_constant(multiplier).filter(|factor| factor.is_positive())?;

        // The product's error must stay below the distance from any other quotient to a tie.
        let one = BigInt::from(1) << shift;
        let divisor = one.div_ceil(factor);
        let (excess, range) = (factor * &divisor - &one, function.range(dividend));
        let error = &excess * (range.magnitude() + &divisor) * if divisor.is_odd() { 2 } else { 1 };
        let is_match = *op(negated) == Op::Negate(magnitude)
            && *op(absolute) == Op::Abs(dividend)
            && function.int_constant(zero)?.is_zero()
            && *function.int_constant(bias)? == divisor / 2;
        let fits = range.fits(true, 64) && factor.bits() <= 64 && shift < 128;
        (is_match && fits && excess.is_positive() && error < one).then_some(NearestQuotient {
            dividend,
            multiplier,
            shift,
        })
    }
}

impl Emitter<'_, '_> {
    /// The value of a `Select`, if it is such a quotient. Its operands are left as dead code.
    pub(super) fn nearest_quotient(&mut self, node: NodeId) -> Option<Int> {
        let NearestQuotient { dividend, multiplier, shift } = NearestQuotient::of(self.function, node)?;
        let most = (self.function.range(dividend).magnitude() * &self.function.range(multiplier).hi) >> 64u32;
        let range = Interval::new(-&most - 1, most);
        let (dividend, multiplier) = (self.int(dividend), self.int(multiplier));
        let product = self.writer.multiply(&dividend, &multiplier, Width::whole_limbs(true, 2));
        let high = Int::word(product.top(), Width::I64);
        Some(self.writer.shift_right(&high, &range, shift - 64, Rounding::TiesCeil, Width::I64))
    }
}
