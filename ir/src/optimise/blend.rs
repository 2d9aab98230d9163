//! Weighted means. Intervals take each term's worst case, but a crossfade stays between its ends.

use num_bigint::BigInt;
use num_traits::One;

use super::graph::Graph;
use crate::Interval;
use crate::lir::IntBinary::{Mul, Sub};
use crate::lir::{NodeId, Op, ranges};

impl Graph {
    /// A range for `x + y`, if that is a weighted mean.
    pub fn blend_range(&self, x: NodeId, y: NodeId) -> Option<Interval> {
        let toward = |from, step| self.step_toward(from, step).or_else(|| self.limited_step(from, step));
        let (ends, total) = self.two_weights(x, y).or_else(|| toward(x, y)).or_else(|| toward(y, x))?;
        Some(ranges::of_binary(Mul, &self.range(ends[0]).union(self.range(ends[1])), &Interval::point(total)))
    }

    /// Both orders of a product's factors, where the second is not negative.
    fn weighted(&self, node: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        let orders = match *self.op(node) {
            Op::Int(Mul, a, b) => Some([(a, b), (b, a)]),
            _ => None,
        };
        orders.into_iter().flatten().filter(|&(_, weight)| !self.range(weight).can_be_negative())
    }

    /// `a * w + b * (total - w)`.
    fn two_weights(&self, x: NodeId, y: NodeId) -> Option<([NodeId; 2], BigInt)> {
        let total = |weight, rest| match *self.op(rest) {
            Op::Int(Sub, total, subtracted) if subtracted == weight => self.int_value(total).cloned(),
            _ => None,
        };
        self.weighted(x).find_map(|(a, w)| {
            self.weighted(y).find_map(|(b, v)| Some(([a, b], total(w, v).or_else(|| total(v, w))?)))
        })
    }

    /// `a + clamp(b - a, lo, hi)`, where the limits allow standing still.
    fn limited_step(&self, from: NodeId, step: NodeId) -> Option<([NodeId; 2], BigInt)> {
        let Op::Clamp(difference, ref limits) = *self.op(step) else { return None };
        match *self.op(difference) {
            Op::Int(Sub, b, a) if a == from && limits.contains(&BigInt::ZERO) => {
                Some(([a, b], BigInt::one()))
            }
            _ => None,
        }
    }

    /// `a + (b - a) * t` for `t` within 0 to 1, with `a` scaled up or the product rounded.
    fn step_toward(&self, from: NodeId, step: NodeId) -> Option<([NodeId; 2], BigInt)> {
        let (a, up) = match *self.op(from) {
            Op::Shl(a, count) => (a, count),
            _ => (from, 0),
        };
        let (product, down) = match *self.op(step) {
            Op::Shr(product, count, _) => (product, count),
            _ => (step, 0),
        };
        self.weighted(product).find_map(|(difference, t)| match *self.op(difference) {
            Op::Int(Sub, b, start) if start == a && self.range(t).hi <= BigInt::one() << (up + down) => {
                Some(([a, b], BigInt::one() << up))
            }
            _ => None,
        })
    }
}
