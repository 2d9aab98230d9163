//! Division by a constant with ties away from zero or to even, which is how money is rounded.
//!
//! A signed multiplication needs no magnitude: the reciprocal is a little too large, so it already
//! pushes each tie away from zero.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::lir::NodeId;
use fixlift_ir::{Interval, Rounding};

use super::Emitter;
use crate::limbs::{Int, Limbs, Width};
use crate::nearest::NearestQuotient;
use crate::writer::Writer;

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
