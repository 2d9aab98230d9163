//! Comparisons, brought into the narrowest lane that decides them.

use fixlift_ir::lir::IntBinary;
use fixlift_ir::{Comparison, Rounding};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

impl Rules<'_> {
    /// The narrowest lane that holds both values.
    fn common_lane(&self, x: Node, y: Node) -> Option<Lane> {
        self.lane_for(self.g.range(x).union(self.g.range(y)))
    }

    /// A wide value that is the same in all lanes, such as a length, matters only within the other's range.
    pub(super) fn less_than_clamped(&self, x: Node, y: Node) -> Option<Node> {
        let (g, own) = (self.g, self.common_lane(x, y));
        let clamped = |node, bounds: Range| {
            let lane = self.lane_for(bounds).filter(|&lane| own.is_none_or(|own| lane < own));
            lane.map(|_| g.clamp(node, bounds))
        };
        match (g.is_uniform(x), g.is_uniform(y)) {
            _ if g.constant(x).or(g.constant(y)).is_some() => None,
            (false, true) => Some(g.less(x, clamped(y, Range::new(g.range(x).lo, g.range(x).hi + 1))?)),
            (true, false) => Some(g.less(clamped(x, Range::new(g.range(y).lo - 1, g.range(y).hi))?, y)),
            _ => None,
        }
    }

    /// `x - c < y - c`, where that fits a narrower lane.
    pub(super) fn less_after_offset(&self, x: Node, y: Node) -> Option<Node> {
        let (g, own) = (self.g, self.common_lane(x, y));
        let both = g.range(x).union(g.range(y));
        let offset = self.base.and_wider().take_while(|&lane| Some(lane) != own).find_map(|lane| {
            both.offset_into(lane, 1).filter(|_| self.is_cheap_in(x, lane) && self.is_cheap_in(y, lane))
        })?;
        Some(g.less(g.sub(x, offset), g.sub(y, offset)))
    }

    /// A difference that no lane holds is negative exactly when its upper bits are.
    pub(super) fn less_by_difference(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        self.common_lane(x, y).is_none().then(|| {
            let difference = g.sub(x, y);
            let count = g.range(difference).signed_bits().saturating_sub(64).max(1).next_multiple_of(32);
            g.less(g.floor(difference, count), 0)
        })
    }

    /// `x < bound` without `x`, where that would need wider lanes or a long conversion.
    pub(super) fn less_by_operands(&self, x: Node, bound: i128) -> Option<Node> {
        let g = self.g;
        if let Op::ToInt(whole) = g.op(x)
            && bound == 0
            && self.float_to_integer(whole, g.range(x)).is_some()
        {
            return Some(g.compare(Comparison::Lt, whole, g.float(g.float_lane(whole)?, 0.0)));
        }
        let Op::Int(op, a, b) = g.op(x) else { return None };
        let is_narrower =
            |range| self.lane_for(range).filter(|&lane| self.lane_of(x).is_none_or(|own| lane < own));
        let both = g.range(a).union(g.range(b));
        match (op, g.constant(b)) {
            (IntBinary::Mul, Some(factor @ 1..)) => {
                is_narrower(g.range(a)).map(|_| g.less(a, -(-bound).div_euclid(factor)))
            }
            (IntBinary::Sub, None) if bound == 0 => is_narrower(both).map(|_| g.less(a, b)),
            // `~b` is `-b - 1`.
            (IntBinary::Add, None) if bound == 0 && both.fits(true, is_narrower(both)?) => {
                Some(g.not(g.less(g.xor(b, -1), a)))
            }
            _ => None,
        }
    }

    /// Compares sums of unsigned terms by their wrapped values and how often each wraps.
    pub(super) fn less_by_limbs(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let lane = match self.common_lane(x, y) {
            Some(Lane::B64) => Lane::B32,
            Some(_) => return None,
            None => Lane::B64,
        };
        let [(x_high, x_low), (y_high, y_low)] = [self.limbs(x, lane)?, self.limbs(y, lane)?];
        Some(g.less(x_high, g.add(y_high, g.less(x_low, y_low))))
    }

    /// A sum's bits above the lane, and those within it, offset so that they compare as signed.
    fn limbs(&self, x: Node, lane: Lane) -> Option<(Node, Node)> {
        const MAX_TERMS: usize = 4;
        let (g, bits) = (self.g, lane.bits());
        let fits = |node| g.range(node).fits(false, lane);
        if g.range(x).can_be_negative() || self.base > lane {
            return None;
        }
        let terms = match fits(x) {
            true => vec![x],
            false => {
                let sum = self.terms(x, u32::MAX, &|node, _| !fits(node));
                let constant = (sum.constant != 0).then(|| g.int(sum.constant));
                sum.terms.iter().map(|term| g.mul(term.node, term.factor)).chain(constant).collect()
            }
        };
        let (mut high, mut low) = (g.int(0), None);
        for &term in (terms.len() <= MAX_TERMS).then_some(&terms)? {
            let (over, term) = if fits(term) { (g.int(0), term) } else { self.square_limbs(term, lane)? };
            if self.home(term) > lane {
                return None;
            }
            let next = g.share(g.wrap(g.add(low.unwrap_or(g.int(-power(bits - 1))), term), true, bits));
            high = g.add(g.add(high, over), low.replace(next).map_or(g.int(0), |low| g.less(next, low)));
        }
        Some((high, low?))
    }

    /// The square of a sum of two half lanes, which only the two least of them take past the lane.
    fn square_limbs(&self, square: Node, lane: Lane) -> Option<(Node, Node)> {
        let (g, half) = (self.g, lane.bits() / 2);
        let Op::Int(IntBinary::Mul, x, y) = g.op(square) else { return None };
        (g.same(x, y) && g.range(x) == g.range(y) && g.range(x).is_within(Range::of_width(true, half + 1)))
            .then(|| {
                let negative = g.less(g.share(x), 0);
                let size = g.share(g.wrap(g.select(negative, g.sub(0, x), x), false, half));
                (g.and(negative, g.equal(size, 0)), g.mul(size, size))
            })
    }

    /// `y >> n < c` is `y < c << n`, which saves a 64-bit shift.
    pub(super) fn less_before_shift(&self, x: Node, y: Node) -> Option<Node> {
        let (g, bound) = (self.g, self.g.constant(y)?);
        if self.lane_of(x) != Some(Lane::B64)
            || self.common_lane(x, y).is_none()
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

    pub(super) fn wide_equal(&self, x: Node, y: Node) -> Option<Node> {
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
