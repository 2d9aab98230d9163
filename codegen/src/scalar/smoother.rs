//! State that moves toward a target, in forms where it meets fewer operations on its way to the next
//! iteration.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::lir::{IntBinary, NodeId, Op};
use fixlift_ir::{Interval, Rounding};
use num_traits::Zero;

use super::Emitter;
use super::sum::bias;
use crate::limbs::{Int, Limbs, Width};
use crate::writer::Writer;

/// `state + round(rate * (target - state) / 2^count)`, but for its rate.
#[derive(Clone, Copy)]
struct Smoother {
    state: Value,
    target: Value,
    count: u32,
    mode: Rounding,
}

impl Smoother {
    /// As `(state * (2^count - rate) + rate * target + bias) >> count`. The terms may wrap, since their
    /// total fits a word.
    fn next(self, writer: &mut Writer<'_>, mut rate: Value) -> Value {
        let Smoother { state, target, mut count, mode } = self;
        let rest = match writer.constant_word(rate) {
            Some(constant) => {
                // In lowest terms, the factors are cheaper to apply.
                let common = constant.trailing_zeros().min(count - 1);
                (count, rate) = (count - common, writer.word(constant >> common));
                writer.word((1_i64 << count).wrapping_sub(constant >> common))
            }
            None => {
                let one = writer.word(1 << count);
                writer.ins().isub(one, rate)
            }
        };
        let mut drawn = writer.multiply_low(target, rate);
        let bias = bias(mode, count).expect("the mode has a constant bias");
        if !bias.is_zero() {
            // Cranelift would merge an added constant into the last addition, and slow that.
            let minus_bias = writer.constant(&-bias, Width::I64).low();
            drawn = writer.ins().isub(drawn, minus_bias);
        }
        let kept = writer.multiply_low(state, rest);
        let total = writer.ins().iadd(kept, drawn);
        writer.ins().sshr_imm_u(total, i64::from(count))
    }
}

impl Emitter<'_, '_> {
    /// `state + step`, if that is a smoother.
    pub(super) fn smoothed(&mut self, state: NodeId, step: NodeId) -> Option<Int> {
        let function = self.function;
        let Op::Shr(product, count @ ..62, mode) = *function.op(step) else { return None };
        let Op::Int(IntBinary::Mul, x, y) = *function.op(product) else { return None };
        let (rate, target) =
            [(x, y), (y, x)].into_iter().find_map(|(rate, gap)| match *function.op(gap) {
                Op::Int(IntBinary::Sub, target, from) if from == state => Some((rate, target)),
                _ => None,
            })?;
        let fits = |node, shift| function.range(node).signed_bits() + shift <= 62;
        let is_early = |node| !self.cycles.waits(node, step);
        let is_private = [step, product].iter().all(|&node| self.demand.uses(node) == 1);
        if !(is_private
            && bias(mode, count).is_some()
            && is_early(target)
            && fits(state, count)
            && fits(product, 0))
        {
            return None;
        }
        let rates = match *function.op(rate) {
            _ if is_early(rate) => None,
            Op::Select(condition, x, y) if is_early(x) && is_early(y) => Some((condition, x, y)),
            _ => return None,
        };
        let smoother = Smoother { state: self.word(state), target: self.word(target), count, mode };
        let Some((condition, x, y)) = rates else {
            let rate = self.word(rate);
            return Some(Int::word(smoother.next(self.writer, rate), Width::I64));
        };
        // A follower rises or falls for many samples at a time, and longest at its lesser rate. So its
        // choice is a branch, which the product need not wait for.
        let mut is_rare = self.condition(condition);
        let (mut rare, mut usual) = (self.word(x), self.word(y));
        if function.range(x).hi < function.range(y).hi {
            (is_rare, rare, usual) = (self.writer.opposite(is_rare), usual, rare);
        }
        let usual = smoother.next(self.writer, usual);
        let limbs =
            self.writer.unless(is_rare, &[usual], |writer| Limbs::from_elem(smoother.next(writer, rare), 1));
        Some(Int { limbs, width: Width::I64 })
    }

    /// `state + clamp(target - state, lo, hi)`, as `clamp(target, state + lo, state + hi)`.
    pub(super) fn slewed(&mut self, state: NodeId, step: NodeId) -> Option<Int> {
        let function = self.function;
        let Op::Clamp(gap, ref bounds) = *function.op(step) else { return None };
        let Op::Int(IntBinary::Sub, target, from) = *function.op(gap) else { return None };
        let is_small = |range: &Interval| range.fits(true, 62);
        let fit = is_small(bounds) && [from, target].iter().all(|&node| is_small(function.range(node)));
        if !(from == state && fit && self.demand.uses(step) == 1) {
            return None;
        }
        let (state, target) = (self.word(state), self.word(target));
        let mut next = target;
        for (passes, bound) in [(IntCC::SignedGreaterThan, &bounds.hi), (IntCC::SignedLessThan, &bounds.lo)] {
            let limit = self.writer.plus(state, bound.try_into().ok()?);
            let is_past = self.writer.ins().icmp(passes, target, limit);
            next = self.writer.ins().select(is_past, limit, next);
        }
        Some(Int::word(next, Width::I64))
    }
}
