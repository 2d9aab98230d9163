//! Proves index checks that intervals cannot, such as `i + 3 < len(x)` in `0..len(x) - 3`.
//!
//! A goal is a sum that must not be negative. Subtracting a sum known not to be negative cancels
//! one of its terms; the search ends when the intervals of the rest suffice.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::graph::Graph;
use super::linear::Linear;
use crate::lir::{IntBinary, NodeId, Op};
use crate::{Comparison, Rounding};

const DEPTH: u32 = 6;
const STEPS: u32 = 120;

impl Graph {
    pub fn linear(&self, node: NodeId) -> Option<Linear> {
        Linear::of(node, &mut |node| Some(self.op(node).clone()))
    }

    fn margin(&self, low: NodeId, high: NodeId, gap: u8) -> Option<Linear> {
        Linear::margin(low, high, gap, &mut |node| Some(self.op(node).clone()))
    }

    /// Records `low + gap <= high`, where intervals cannot express that.
    pub fn relate(&mut self, low: NodeId, high: NodeId, gap: u8) {
        if let Some(margin) = self.margin(low, high, gap).filter(|margin| margin.terms.len() > 1) {
            self.add_relation(margin);
        }
    }

    /// Records what makes `quotient` the floor of `x / divisor`.
    pub fn relate_quotient(&mut self, quotient: NodeId, x: NodeId, divisor: &BigInt) {
        for bound in divisor
            .to_i64()
            .and_then(|divisor| self.floor_bounds(quotient, x, divisor.into()))
            .into_iter()
            .flatten()
        {
            self.add_relation(bound);
        }
    }

    /// Whether the comparison is certain to hold.
    pub fn proves(&self, comparison: Comparison, x: NodeId, y: NodeId) -> bool {
        let holds = |low, high, gap| {
            self.margin(low, high, gap).is_some_and(|goal| self.search(&goal, DEPTH, &mut STEPS.clone()))
        };
        match comparison {
            Comparison::Lt => holds(x, y, 1),
            Comparison::Le => holds(x, y, 0),
            Comparison::Gt => holds(y, x, 1),
            Comparison::Ge => holds(y, x, 0),
            Comparison::Eq => holds(x, y, 0) && holds(y, x, 0),
            Comparison::Ne => holds(x, y, 1) || holds(y, x, 1),
        }
    }

    fn search(&self, goal: &Linear, depth: u32, steps: &mut u32) -> bool {
        if self.least_value(goal).is_some_and(|least| least >= 0) {
            return true;
        }
        if depth == 0 {
            return false;
        }
        // Later nodes first: they are defined in terms of earlier ones.
        for &(node, coefficient) in goal.terms.iter().rev() {
            for known in self.bounds_on(node) {
                let weight = known.coefficient(node);
                if weight.signum() != coefficient.signum() || *steps == 0 {
                    continue;
                }
                *steps -= 1;
                // A multiple of the goal that exceeds minus the multiplier is still not negative.
                let rest = Linear::default()
                    .plus(goal, weight.abs())
                    .and_then(|scaled| scaled.plus(&known, -coefficient.abs())?.offset(weight.abs() - 1));
                if rest.is_some_and(|rest| self.search(&rest, depth - 1, steps)) {
                    return true;
                }
            }
        }
        false
    }

    fn least_value(&self, sum: &Linear) -> Option<i128> {
        sum.terms.iter().try_fold(sum.constant, |least, &(node, coefficient)| {
            let range = self.range(node);
            let end = if coefficient > 0 { &range.lo } else { &range.hi };
            least.checked_add(end.to_i128()?.checked_mul(coefficient)?)
        })
    }

    /// Sums that mention the node and are not negative: by its operation, then the oldest and newest on record.
    fn bounds_on(&self, node: NodeId) -> Vec<Linear> {
        let recorded = self.relations.get(&node).map_or(&[][..], Vec::as_slice);
        let (oldest, rest) = recorded.split_at(recorded.len().min(3));
        let recorded = oldest.iter().chain(rest.iter().rev().take(3)).map(|relation| Linear::clone(relation));
        self.bounds_by_operation(node).into_iter().flatten().chain(recorded).collect()
    }

    fn bounds_by_operation(&self, node: NodeId) -> Vec<Option<Linear>> {
        let at_most = |x, gap| self.margin(node, x, gap);
        let at_least = |x| self.margin(x, node, 0);
        let range = self.range(node);
        match *self.op(node) {
            Op::Int(IntBinary::Min, x, y) => vec![at_most(x, 0), at_most(y, 0)],
            Op::Int(IntBinary::Max, x, y) => {
                vec![at_least(x), at_least(y), at_most(x, 0).filter(|_| range.lo > self.range(y).hi)]
            }
            Op::Clamp(x, ref bounds) => vec![
                at_most(x, 0).filter(|_| range.lo > bounds.lo || self.range(x).lo >= bounds.lo),
                at_least(x).filter(|_| range.hi < bounds.hi || self.range(x).hi <= bounds.hi),
            ],
            Op::Int(IntBinary::Rem, _, y) if self.range(y).lo.is_positive() => vec![at_most(y, 1)],
            Op::Shr(x, count, Rounding::Floor) if count < 64 => {
                self.floor_bounds(node, x, 1 << count).into_iter().flatten().map(Some).collect()
            }
            _ => Vec::new(),
        }
    }

    fn floor_bounds(&self, quotient: NodeId, x: NodeId, divisor: i128) -> Option<[Linear; 2]> {
        let remainder = self.linear(x)?.plus(&Linear::term(quotient, 1), -divisor)?;
        let headroom = Linear::default().plus(&remainder, -1)?.offset(divisor - 1)?;
        Some([remainder, headroom])
    }
}
