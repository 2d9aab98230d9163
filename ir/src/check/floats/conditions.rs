//! What a condition says about the floats in it.

use super::{Bounds, Walk};
use crate::Comparison;
use crate::check::premises::Premise;
use crate::typed::{NodeId, Op, Unary};
use crate::types::{Float, Scalar};

impl Walk<'_> {
    /// Records the condition's value, until the current block ends.
    pub(super) fn assume(&mut self, condition: NodeId, truth: bool) {
        for Premise { comparison, left, right, holds } in self.premises.of(condition, truth) {
            // A comparison is also false of a NaN.
            if holds || self.here(left).and(self.here(right)).is_some() {
                self.assume_comparison(if holds { comparison } else { comparison.negated() }, left, right);
            }
        }
    }

    fn assume_comparison(&mut self, comparison: Comparison, x: NodeId, y: NodeId) {
        let (low, high) = match comparison {
            Comparison::Lt | Comparison::Le | Comparison::Eq => (x, y),
            Comparison::Gt | Comparison::Ge => (y, x),
            Comparison::Ne => return,
        };
        let (least, greatest) = (self.or_any_number(low).0, self.or_any_number(high).1);
        let (least, greatest) = match comparison {
            Comparison::Lt | Comparison::Gt => (least.next_up(), greatest.next_down()),
            _ => (least, greatest),
        };
        self.narrow(low, (f64::NEG_INFINITY, greatest));
        self.narrow(high, (least, f64::INFINITY));
    }

    fn or_any_number(&self, id: NodeId) -> Bounds {
        self.here(id).unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    fn narrow(&mut self, id: NodeId, (lo, hi): Bounds) {
        let node = &self.function.nodes[id];
        let (lo, hi) = match node.ty {
            Scalar::Float(Float::F64) => (lo, hi),
            Scalar::Float(Float::F32) => (-single_at_most(-lo), single_at_most(hi)),
            _ => return,
        };
        let known = self.or_any_number(id);
        let (lo, hi) = (lo.max(known.0), hi.min(known.1));
        if lo > hi {
            return;
        }
        self.facts.push((id, (lo, hi)));
        let is_single = |x: NodeId| self.function.nodes[x].ty == Scalar::Float(Float::F32);
        match node.op {
            Op::Unary(Unary::Abs, x) => crate::with_stack(|| self.narrow(x, (-hi, hi))),
            Op::Convert(x, _) if is_single(x) => self.narrow(x, (lo, hi)),
            _ => {}
        }
    }
}

/// The greatest `f32` that is not above the limit.
fn single_at_most(limit: f64) -> f64 {
    let nearest = limit as f32;
    f64::from(if f64::from(nearest) > limit { nearest.next_down() } else { nearest })
}
