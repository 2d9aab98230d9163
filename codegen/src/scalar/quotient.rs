//! Division by a constant with ties away from zero or to even, which is how money is rounded.
//!
//! The lowered IR divides the magnitude and restores the sign, which suits vector lanes. With a
//! signed multiplication neither step is needed: the reciprocal is a little too large, so it already
//! pushes each tie away from zero.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::lir::IntBinary::{Add, And, Mul, Sub};
use fixlift_ir::lir::{self, NodeId, Op};
use fixlift_ir::{Comparison, Interval, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Emitter;
use crate::limbs::{Int, Limbs, Width};
use crate::writer::Writer;

/// With ties away, it is `dividend * multiplier` shifted right to the nearest.
struct NearestQuotient {
    dividend: NodeId,
    divisor: i64,
    multiplier: NodeId,
    shift: u32,
    ties_to_even: bool,
}

impl NearestQuotient {
    fn of(function: &lir::Function, node: NodeId) -> Option<NearestQuotient> {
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

impl Emitter<'_, '_> {
    /// The value of a `Select`, if it is such a quotient. Its operands are left as dead code.
    pub(super) fn nearest_quotient(&mut self, node: NodeId) -> Option<Int> {
        let NearestQuotient { dividend, divisor, multiplier, shift, ties_to_even } =
            NearestQuotient::of(self.function, node)?;
        let most = (self.function.range(dividend).magnitude() * &self.function.range(multiplier).hi) >> 64u32;
        let range = Interval::new(-&most - 1, most);
        let (dividend, multiplier) = (self.int(dividend), self.int(multiplier));
        let product = self.writer.multiply(&dividend, &multiplier, Width::whole_limbs(true, 2));
        let high = Int::word(product.top(), Width::I64);
        let mut quotient = self.writer.shift_right(&high, &range, shift - 64, Rounding::TiesCeil, Width::I64);
        if ties_to_even {
            quotient.limbs = break_tie(self.writer, quotient.low(), dividend.low(), divisor);
        }
        Some(quotient)
    }
}

/// Takes an odd quotient one step toward zero if it came from a tie. Ties are rare, so that is a branch.
fn break_tie(writer: &mut Writer<'_>, quotient: Value, dividend: Value, divisor: i64) -> Limbs {
    // The error lies within half the divisor either way, and a tie is at one end.
    let product = writer.ins().imul_imm_s(quotient, divisor);
    let error = writer.ins().isub(product, dividend);
    let above_least = writer.ins().iadd_imm_s(error, divisor / 2 - 1);
    let is_tie = writer.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, above_least, divisor - 1);
    writer.unless(is_tie, &[quotient], |writer| {
        let is_negative = writer.ins().ushr_imm_u(dividend, 63);
        let upper = writer.ins().iadd(quotient, is_negative);
        Limbs::from_elem(writer.ins().band_imm_s(upper, !1), 1)
    })
}
