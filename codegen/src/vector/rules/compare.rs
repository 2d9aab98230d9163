//! Comparisons, brought into the narrowest lane that decides them.

use fixlift_ir::Rounding;

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

impl Rules<'_> {
    pub(super) fn less(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let both = g.range(x).union(g.range(y));
        let own = self.lane_for(both);
        let mut narrower = self.base.and_wider().take_while(|&lane| Some(lane) != own);
        let offset = narrower.find_map(|lane| {
            both.offset_into(lane, 1).filter(|_| self.is_cheap_in(x, lane) && self.is_cheap_in(y, lane))
        });
        if let Some(offset) = offset {
            return Some(g.less(g.sub(x, offset), g.sub(y, offset)));
        }
        match own {
            Some(Lane::B64) => self.less_before_shift(x, g.constant(y)?),
            Some(_) => None,
            // A difference is negative exactly when its upper bits are.
            None => {
                let difference = g.sub(x, y);
                let count = g.range(difference).signed_bits().saturating_sub(64).max(1).next_multiple_of(32);
                Some(g.less(g.floor(difference, count), 0))
            }
        }
    }

    /// `y >> n < c` is `y < c << n`, which saves a 64-bit shift.
    fn less_before_shift(&self, x: Node, bound: i128) -> Option<Node> {
        let g = self.g;
        if self.lane_of(x) != Some(Lane::B64)
            || matches!(g.op(x), Op::Shr(y, _, Rounding::Floor) if !self.is_plain(y))
        {
            return None;
        }
        let (shifted, constant) = g.without_constant(self.resolve(x));
        let Op::Shr(y, count, Rounding::Floor) = g.op(shifted) else { return None };
        self.is_plain(y).then(|| g.less(y, (bound - constant).saturating_mul(power(count))))
    }

    fn is_plain(&self, x: Node) -> bool {
        self.g.range(x).spans(Lane::B64)
    }

    /// `x < c` from the upper half of `x`, when `c` has no lower half and the upper one is cheap.
    pub fn less_by_upper_half(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let half = self.lane_of(x).filter(|&lane| lane > self.base.max(Lane::B16))?.narrower();
        let bound = g.constant(y).filter(|bound| bound.trailing_zeros() >= half.bits())?;
        let upper = g.floor(x, half.bits());
        self.is_cheap_in(upper, half).then(|| g.less(upper, bound >> half.bits()))
    }

    /// The narrowest lane in which the low bits of `x` and `y` agree only if they are equal.
    pub fn equality_lane(&self, x: Node, y: Node) -> Option<Lane> {
        let (left, right) = (self.g.range(x), self.g.range(y));
        let distance = left.hi.saturating_sub(right.lo).max(right.hi.saturating_sub(left.lo));
        self.base.and_wider().find(|lane| distance < power(lane.bits()))
    }

    pub(super) fn equal(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        self.equality_lane(x, y).is_none().then(|| {
            let difference = g.share(g.sub(x, y));
            g.and(g.equal(g.wrap(difference, false, 64), 0), g.equal(g.floor(difference, 64), 0))
        })
    }

    pub(super) fn outside(&self, x: Node, bounds: Range) -> Node {
        let g = self.g;
        g.or(g.less(g.share(x), bounds.lo), g.less(bounds.hi, x))
    }
}
