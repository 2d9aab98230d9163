//! Folds the lanes of a reduction's accumulators, and writes its variable back.

use super::Selector;
use super::reduce::{Accumulated, LEADING_BITS};
use crate::vector::graph::{Kind, Node, Op, Range, power};
use crate::vector::import::{Combine, MAX_ITERATIONS, Reduction};
use crate::vector::plan::{self, Half, Reg, Shift, Unary};
use crate::vector::target::Lane;

impl Selector<'_> {
    /// Writes the variable's new value to the frame.
    pub(super) fn finish(&self, reduction: &Reduction, accumulated: &Option<Accumulated>) {
        let (g, b, slot) = (self.g, &self.b, self.slot(reduction.slot));
        let planned = |reg, lane, range| g.node(Op::Planned(reg, lane), Kind::Int(range));
        let set = |value| b.push(plan::Op::SetSlot(slot), Lane::B64, &[self.whole(value, Lane::B64, 0)]);
        let add_lanes = |x| self.fold_lanes(Lane::B64, x, |x, y| b.add(Lane::B64, x, y));
        let (wrap, total) = match (reduction.combine, accumulated.as_ref()) {
            (Combine::Other(_) | Combine::FloatExtreme(_), Some(&Accumulated { lane, range, total, .. })) => {
                let combine = |x, y| self.combine(reduction.combine, range, lane, x, y);
                let folded = self.fold_lanes(lane, self.accumulated(total), combine);
                if let Some((selection, frame)) =
                    self.body.selection.as_ref().filter(|(_, frame)| frame[0].0 == reduction.slot)
                {
                    let (before, has_run) =
                        (Vec::from_iter(frame.iter().map(|each| each.1)), g.less(0, self.iterations_run()));
                    let results = selection.results(g, planned(folded, lane, range), &before, has_run);
                    let bits = |x| {
                        self.whole(if g.float_lane(x).is_some() { g.float_bits(x) } else { x }, Lane::B64, 0)
                    };
                    for (&(slot, _), result) in frame.iter().zip(results) {
                        b.push(plan::Op::SetSlot(self.slot(slot)), Lane::B64, &[bits(result)]);
                    }
                    return;
                }
                let folded = planned(folded, lane, Range::of_lane(range.can_be_negative(), lane));
                set(match reduction.combine {
                    // The kernel may stop before its first step, and then no term counts.
                    Combine::Other(op) if self.first_in_lanes(reduction).is_none() => {
                        let value = g.binary(op, reduction.first, folded);
                        g.select(g.equal(self.iterations_run(), 0), reduction.first, value)
                    }
                    _ => folded,
                });
                return;
            }
            (Combine::Sum(Some((signed, bits))), Some(Accumulated { lane, total, .. }))
                if bits <= lane.bits() =>
            {
                let folded = self.fold_lanes(*lane, self.accumulated(*total), |x, y| b.add(*lane, x, y));
                (Some((signed, bits)), planned(folded, *lane, Range::of_lane(true, *lane)))
            }
            (Combine::Sum(_), Some(accumulated)) if reduction.is_wide => {
                for (sum, shift) in self.sums(accumulated) {
                    b.push(plan::Op::AddToSlots(slot, shift), Lane::B64, &[add_lanes(sum)]);
                }
                return;
            }
            (Combine::Sum(wrap), Some(accumulated)) => (
                wrap,
                planned(add_lanes(self.wide_sum(accumulated)), Lane::B64, Range::of_lane(true, Lane::B64)),
            ),
            (Combine::Sum(wrap), None) => (wrap, g.mul(self.iterations_run(), reduction.term)),
            (_, None) => return,
        };
        let sum = g.add(reduction.first, total);
        set(wrap.map_or(sum, |(signed, bits)| g.wrap(sum, signed, bits)));
    }

    fn iterations_run(&self) -> Node {
        let elapsed = self.b.push(plan::Op::Index(0, 0), Lane::B64, &[]);
        self.g.integer(Op::Planned(elapsed, Lane::B64), Range::new(0, MAX_ITERATIONS.into()))
    }

    /// A register whose 64-bit lanes add up to the total, modulo 2⁶⁴.
    pub(super) fn wide_sum(&self, accumulated: &Accumulated) -> Reg {
        let shifted = self
            .sums(accumulated)
            .into_iter()
            .map(|(sum, shift)| self.b.shift(Shift::Left, Lane::B64, sum, shift));
        shifted.reduce(|x, y| self.b.add(Lane::B64, x, y)).unwrap_or_else(|| self.b.zero())
    }

    /// Registers of signed 64-bit sums, and the powers of two by which they make up the total.
    fn sums(&self, accumulated: &Accumulated) -> Vec<(Reg, u32)> {
        let (b, lane) = (&self.b, accumulated.lane);
        let add = |x, y| b.add(Lane::B64, x, y);
        let across = |x, signed| {
            let halves = || [Half::Low, Half::High].map(|half| b.widen(Lane::B32, x, Some(signed), half));
            if lane == Lane::B64 { x } else { add(halves()[0], halves()[1]) }
        };
        let total = self.accumulated(accumulated.total);
        let Some(leading) = accumulated.leading else { return vec![(across(total, true), 0)] };
        let (leading, shift) = (self.accumulated(leading), lane.bits() - LEADING_BITS);
        let leading = b.shift(Shift::Arithmetic, lane, leading, lane.bits() - 32);
        let rest = b.sub(lane, total, b.shift(Shift::Left, lane, leading, shift));
        vec![(across(rest, false), 0), (across(leading, true), shift)]
    }

    /// Combines all lanes, and leaves the result in each.
    fn fold_lanes(&self, lane: Lane, x: Reg, combine: impl Fn(Reg, Reg) -> Reg) -> Reg {
        let sizes = (lane.bytes().ilog2()..self.target.register_bytes().ilog2()).rev();
        sizes.fold(x, |x, size| combine(x, self.b.unary(Unary::Swap(power(size) as u32), lane, x)))
    }
}
