//! Chains of comparisons of one value with constants, which make a staircase of equal steps.

use fixlift_ir::lir::IntBinary::{Add, Sub, Xor};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};

/// A chain is not followed through more nodes than this.
const MAX_NODES: u32 = 96;

/// `bottom`, plus `rise` for each threshold that `x` has reached.
struct Stairs {
    x: Node,
    bottom: i128,
    rise: i128,
    /// In rising order.
    thresholds: Vec<i128>,
}

impl Rules<'_> {
    /// Of the `n` thresholds `2^k`, `2^(k + 1)` and so on, `x` has reached as many as `x >> k` has bits,
    /// once that is clamped to `n` bits.
    pub(super) fn steps_by_bit_length(&self, node: Node) -> Option<Node> {
        let (g, Stairs { x, bottom, rise, thresholds }) = (self.g, self.stairs(node, 4)?);
        let first = thresholds[0].checked_ilog2()?;
        let are_powers = (first..).zip(&thresholds).all(|(exponent, &at)| at == power(exponent));
        are_powers.then(|| {
            let top = g.clamp(g.floor(x, first), Range::of_width(false, thresholds.len() as u32));
            g.add(g.mul(g.bit_length(top), rise), bottom)
        })
    }

    /// The top of the stairs, less a step for each threshold that `x` is below. Masks add up without selects.
    pub(super) fn steps_by_counting(&self, node: Node) -> Option<Node> {
        let (g, Stairs { x, bottom, rise, thresholds }) = (self.g, self.stairs(node, 3)?);
        let all = g.int(thresholds.len() as i128);
        let reached = thresholds.iter().fold(all, |reached, &at| g.sub(reached, g.less(g.share(x), at)));
        Some(g.add(g.mul(reached, rise), bottom))
    }

    fn stairs(&self, node: Node, fewest: usize) -> Option<Stairs> {
        let (g, mut comparisons) = (self.g, Vec::new());
        self.find_comparisons(node, &mut comparisons, &mut { MAX_NODES })?;
        // The first is made on every path, so its range holds wherever the chain is used.
        let (x, _) = *comparisons.first()?;
        let range = g.range(x);
        if comparisons.len() < fewest || !comparisons.iter().all(|&(other, _)| g.same(other, x)) {
            return None;
        }
        let mut thresholds = Vec::from_iter(comparisons.into_iter().map(|(_, at)| at));
        let rise_at = |at: i128| self.value_at(node, at) - self.value_at(node, at - 1);
        thresholds.retain(|&at| range.lo < at && at <= range.hi && rise_at(at) != 0);
        thresholds.sort_unstable();
        thresholds.dedup();
        let rise = rise_at(*thresholds.first()?);
        let is_even = thresholds.len() >= fewest && thresholds.iter().all(|&at| rise_at(at) == rise);
        is_even.then(|| Stairs { x, bottom: self.value_at(node, range.lo), rise, thresholds })
    }

    /// Each `x < c` in a node that depends on nothing else, and whose constants fit a lane.
    fn find_comparisons(&self, node: Node, found: &mut Vec<(Node, i128)>, budget: &mut u32) -> Option<()> {
        let g = self.g;
        *budget = budget.checked_sub(1)?;
        let mut within =
            |nodes: &[Node]| nodes.iter().try_for_each(|&x| self.find_comparisons(x, found, budget));
        match g.op(node) {
            Op::Const(_) => g.constant(node).and(g.range(node).lane()).map(drop),
            Op::Select(condition, x, y) => within(&[condition, x, y]),
            // A long sum is deep on the left, and most are turned down by their last term.
            Op::Int(Add | Sub | Xor, x, y) => within(&[y, x]),
            Op::Less(x, bound) => g.constant(bound).map(|bound| found.push((x, bound))),
            _ => None,
        }
    }

    /// Such a node's value, where the value that it compares is `x`.
    fn value_at(&self, node: Node, x: i128) -> i128 {
        let at = |node| self.value_at(node, x);
        match self.g.op(node) {
            Op::Select(condition, then, otherwise) => at(if at(condition) == 0 { otherwise } else { then }),
            Op::Int(op, a, b) => Range::of_binary(op, Range::point(at(a)), Range::point(at(b))).lo,
            Op::Less(_, bound) => (x < at(bound)).into(),
            _ => self.g.range(node).lo,
        }
    }
}
