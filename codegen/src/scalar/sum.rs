//! Sums on the cycle of a recurrence. Integers may be added in any order, so the terms that do not
//! wait for the last iteration come first, with any rounding bias, and those that do come last.
//!
//! The partial sums in the source's order have been written already, and become dead code.

use cranelift_codegen::ir::InstBuilder;
use fixlift_ir::lir::{IntBinary, NodeId, Op};
use fixlift_ir::{Interval, Rounding};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::Emitter;
use crate::limbs::{Int, Limbs, Width};

/// The most operations that one sum takes apart. More terms would not all stay in registers.
const MOST_OPERATIONS: u32 = 16;

struct Sum {
    root: NodeId,
    /// It is computed modulo this many limbs.
    width: Width,
    terms: Vec<Term>,
    constant: BigInt,
    fuel: u32,
}

#[derive(Clone, Copy)]
struct Term {
    waits: bool,
    /// Positive, and 1 unless the sum has one limb.
    factor: i64,
    is_negated: bool,
    node: NodeId,
}

/// Limbs, and whether they stand for their negation.
type Signed = (Limbs, bool);

/// What to add so that dropping `count` bits rounds in the mode, if that is a constant.
pub(super) fn bias(mode: Rounding, count: u32) -> Option<BigInt> {
    let one = BigInt::from(1) << count;
    match mode {
        Rounding::Floor => Some(BigInt::ZERO),
        Rounding::Ceil => Some(one - 1),
        Rounding::TiesCeil => Some(one / 2),
        Rounding::TiesFloor => Some(one / 2 - 1),
        _ => None,
    }
}

impl Emitter<'_, '_> {
    /// `root`, a sum or a difference, plus a constant.
    pub(super) fn reordered_sum(&mut self, root: NodeId, constant: BigInt, width: Width) -> Int {
        self.sum_from(None, root, constant, width)
    }

    fn sum_from(&mut self, first: Option<Signed>, root: NodeId, constant: BigInt, width: Width) -> Int {
        let mut sum = Sum { root, width, terms: Vec::new(), constant, fuel: MOST_OPERATIONS };
        self.gather(&mut sum, root, false);
        sum.terms.sort_by_key(|term| (term.waits, term.factor));
        let (early, late) = sum.terms.split_at(sum.terms.partition_point(|term| !term.waits));

        let mut total = self.add_terms(first, early, width);
        if !sum.constant.is_zero() {
            // Cranelift would merge an added constant into the last addition, and slow that.
            let negated = self.writer.constant(&-sum.constant, width).limbs;
            total = Some(match total {
                Some(total) => self.join(total, (negated, true)),
                None => (negated, true),
            });
        }
        let (limbs, is_negated) = self.add_terms(total, late, width).expect("a sum has a term");
        let total = Int { limbs, width };
        if is_negated { self.writer.negate(&total, width) } else { total }
    }

    /// A rounded shift of a sum, if its bias is a constant.
    pub(super) fn shifted_sum(&mut self, x: NodeId, count: u32, mode: Rounding, width: Width) -> Option<Int> {
        let Op::Int(IntBinary::Add | IntBinary::Sub, ..) = self.function.op(x) else { return None };
        let bias = bias(mode, count).filter(|_| mode != Rounding::Floor)?;
        let range = self.function.range(x);
        let biased_range = Interval::new(range.lo.clone(), &range.hi + &bias);
        if self.demand.uses(x) > 1 || Width::of(&biased_range).limbs() != Width::of(range).limbs() {
            return None;
        }
        let biased = self.reordered_sum(x, bias, Width::of(&biased_range));
        Some(self.writer.shift_right(&biased, &biased_range, count, Rounding::Floor, width))
    }

    /// `whole + round(fraction)`, as a smoother has, with the whole part joining the rounding's bias.
    pub(super) fn rounded_step(&mut self, whole: NodeId, step: NodeId) -> Option<Int> {
        let Op::Shr(fraction, count, Rounding::TiesCeil) = *self.function.op(step) else { return None };
        let fits = |node, shift| self.function.range(node).signed_bits() + shift <= 62;
        if !(matches!(self.function.op(fraction), Op::Int(IntBinary::Mul, ..))
            && self.cycles.waits(fraction, step)
            && self.demand.uses(step) == 1
            && self.demand.bits(whole) >= 64
            && fits(whole, count)
            && fits(fraction, 0))
        {
            return None;
        }
        let (whole, fraction) = (self.word(whole), self.word(fraction));
        let scaled = self.writer.ins().ishl_imm_u(whole, i64::from(count));
        let minus_half = self.writer.word(-1 << (count - 1));
        let bias = self.writer.ins().isub(scaled, minus_half);
        let biased = self.writer.ins().iadd(bias, fraction);
        Some(Int::word(self.writer.ins().sshr_imm_u(biased, i64::from(count)), Width::I64))
    }

    /// `whole + round(sum)`. A whole part that is ready early is scaled up and starts the sum, which no
    /// rounding with a constant bias can tell.
    pub(super) fn joined_sum(&mut self, whole: NodeId, step: NodeId) -> Option<Int> {
        let Op::Shr(sum, count @ ..62, mode) = *self.function.op(step) else { return None };
        let fits = |node, shift| self.function.range(node).signed_bits() + shift <= 62;
        if !(matches!(self.function.op(sum), Op::Int(IntBinary::Add | IntBinary::Sub, ..))
            && self.sets_pace(step)
            && !self.cycles.waits(whole, step)
            && [step, sum].iter().all(|&node| self.demand.uses(node) == 1)
            && fits(whole, count)
            && fits(sum, 0))
        {
            return None;
        }
        let (bias, whole) = (bias(mode, count)?, self.word(whole));
        let scaled = Limbs::from_elem(self.writer.ins().ishl_imm_u(whole, i64::from(count)), 1);
        let total = self.sum_from(Some((scaled, false)), sum, bias, Width::I64).low();
        Some(Int::word(self.writer.ins().sshr_imm_u(total, i64::from(count)), Width::I64))
    }

    fn gather(&self, sum: &mut Sum, node: NodeId, is_negated: bool) {
        if let Some(value) = self.function.int_constant(node) {
            return sum.constant += if is_negated { -value } else { value.clone() };
        }
        let term = Term { waits: self.cycles.is_coupled(node, sum.root), factor: 1, is_negated, node };
        // The operands of a narrower operation are right only in its own limbs.
        let is_private = self.demand.uses(node) == 1
            && self.demand.depth(node) == self.demand.depth(sum.root)
            && Width::of(self.function.range(node)).limbs() >= sum.width.limbs();
        if node != sum.root && !(is_private && sum.fuel > 0) {
            return sum.terms.push(term);
        }
        sum.fuel -= 1;
        match *self.function.op(node) {
            Op::Int(operation @ (IntBinary::Add | IntBinary::Sub), x, y) => {
                self.gather(sum, x, is_negated);
                self.gather(sum, y, is_negated != (operation == IntBinary::Sub));
            }
            Op::Wrap { value, bits, .. } if self.demand.bits(node) <= bits => {
                self.gather(sum, value, is_negated)
            }
            Op::Int(IntBinary::Mul, x, y)
                if sum.width.limbs() == 1
                    && let Some(factor) = self.function.int_constant(y).and_then(BigInt::to_i32) =>
            {
                let (factor, is_negated) = (i64::from(factor).abs(), is_negated != (factor < 0));
                sum.terms.push(Term { factor, is_negated, node: x, ..term });
            }
            _ => sum.terms.push(term),
        }
    }

    /// Terms with the same factor, as a symmetric filter has, share one multiplication.
    fn add_terms(&mut self, mut total: Option<Signed>, terms: &[Term], width: Width) -> Option<Signed> {
        for group in terms.chunk_by(|a, b| a.factor == b.factor && a.factor != 1) {
            let values: Vec<Signed> = (group.iter())
                .map(|term| {
                    let value = self.int(term.node);
                    (self.writer.limbs(&value, width.limbs()), term.is_negated)
                })
                .collect();
            let (mut limbs, is_negated) = values.into_iter().reduce(|x, y| self.join(x, y))?;
            if group[0].factor != 1 {
                let factor = Int::word(self.writer.word(group[0].factor), Width::I64);
                limbs = self.writer.multiply(&Int { limbs, width }, &factor, width).limbs;
            }
            total = Some(match total {
                Some(total) => self.join(total, (limbs, is_negated)),
                None => (limbs, is_negated),
            });
        }
        total
    }

    fn join(&mut self, (x, x_is_negated): Signed, (y, y_is_negated): Signed) -> Signed {
        let limbs = match (x_is_negated, y_is_negated) {
            (false, true) => self.writer.subtract(&x, &y),
            (true, false) => self.writer.subtract(&y, &x),
            _ => self.writer.add(&x, &y),
        };
        (limbs, x_is_negated && y_is_negated)
    }
}
