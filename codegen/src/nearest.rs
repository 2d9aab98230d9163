//! Finds a division of one word by a constant, with ties away from zero or to even.
//!
//! The lowered IR divides the magnitude and restores the sign. Both back ends have shorter ways.

use fixlift_ir::lir::IntBinary::{Add, And, Mul, Sub};
use fixlift_ir::lir::{self, NodeId, Op};
use fixlift_ir::{Comparison, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// With ties away, it is `dividend * multiplier` shifted right to the nearest.
pub struct NearestQuotient {
    pub dividend: NodeId,
    pub divisor: i64,
    pub multiplier: NodeId,
    pub shift: u32,
    pub ties_to_even: bool,
}

impl NearestQuotient {
    pub fn of(function: &lir::Function, node: NodeId) -> Option<NearestQuotient> {
        let op = |node| function.op(node);
        let Op::Select(is_negative, negated, magnitude) = *op(node) else { return None };
        let Op::Compare(Comparison::Lt, dividend, zero) = *op(is_negative) else { return None };
        let tie_break = TieBreak::of(function, magnitude);
        let away = tie_break.as_ref().map_or(magnitude, |tie_break| tie_break.quotient);
        let Op::Shr(product, shift @ 65..128, Rounding::Floor) = *op(away) else { return None };
        let Op::Int(Mul, biased, multiplier) = *op(product) else { return None };
        let Op::Int(Add, absolute, half) = *op(biased) else { return None };
        let factor = function.int_constant(multiplier).filter(|m| m.is_positive() && m.bits() <= 64)?;

        let one = BigInt::from(1) << shift;
        let divisor = one.div_ceil(factor);
        let is_match = *op(negated) == Op::Negate(magnitude)
            && *op(absolute) == Op::Abs(dividend)
            && function.int_constant(zero)?.is_zero()
            && *function.int_constant(half)? == &divisor / 2
            && tie_break.as_ref().is_none_or(|tie_break| {
                (tie_break.dividend, tie_break.half) == (absolute, half)
                    && function.int_constant(tie_break.divisor) == Some(&divisor)
                    && divisor.is_even()
            });
        // The product's error must stay below the distance from any other quotient to a tie.
        let (excess, range) = (factor * &divisor - &one, function.range(dividend));
        let error = &excess * (range.magnitude() + &divisor) * if divisor.is_odd() { 2 } else { 1 };
        (is_match && range.fits(true, 64) && excess.is_positive() && error < one).then_some(NearestQuotient {
            dividend,
            divisor: divisor.to_i64()?,
            multiplier,
            shift,
            ties_to_even: tie_break.is_some(),
        })
    }
}

/// `quotient - (quotient & (quotient * divisor - dividend == half))`.
struct TieBreak {
    quotient: NodeId,
    divisor: NodeId,
    dividend: NodeId,
    half: NodeId,
}

impl TieBreak {
    fn of(function: &lir::Function, node: NodeId) -> Option<TieBreak> {
        let op = |node| match *function.op(node) {
            Op::Assume(inner, _) => function.op(inner),
            _ => function.op(node),
        };
        let Op::Int(Sub, quotient, odd_tie) = *op(node) else { return None };
        let Op::Int(And, masked, is_tie) = *op(odd_tie) else { return None };
        let Op::Compare(Comparison::Eq, error, half) = *op(is_tie) else { return None };
        let Op::Int(Sub, product, dividend) = *op(error) else { return None };
        let Op::Int(Mul, multiplied, divisor) = *op(product) else { return None };
        ([masked, multiplied] == [quotient; 2]).then_some(TieBreak { quotient, divisor, dividend, half })
    }
}
