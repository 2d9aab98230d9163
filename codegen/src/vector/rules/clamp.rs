//! Clamps as saturating instructions, and absolute values and extremes that would need a wider lane.
//!
//! A clamp that no rule takes has an operand that fits a lane, and becomes a minimum and a maximum
//! there or a saturating pack.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::plan::Binary;
use crate::vector::target::Lane;

impl Rules<'_> {
    pub(super) fn clamp_in_narrower_lane(&self, x: Node, bounds: Range) -> Option<Node> {
        let (own, x) = (self.lane_of(x), self.whole_terms_last(x).unwrap_or(x));
        self.lane_for(bounds)?.and_wider().take_while(|&lane| Some(lane) != own).find_map(|lane| {
            let saturated = self.saturating(x, bounds, lane).map(|saturated| self.g.clamp(saturated, bounds));
            saturated.or_else(|| self.clamp_wrapped(x, bounds, lane))
        })
    }

    /// `((v * m + k) >> n) + c` grows with `v`, so any `v` beyond those that reach the bounds may be clamped
    /// to them. That pays where the product then fits 32 bits.
    pub(super) fn clamp_input_first(&self, x: Node, bounds: Range) -> Option<Node> {
        let g = self.g;
        let (shifted, c) = g.without_constant(x);
        let Op::Shr(sum, count @ ..64, rounding) = g.op(shifted) else { return None };
        let (product, k) = g.without_constant(sum);
        let Op::Int(IntBinary::Mul, v, m) = g.op(product) else { return None };
        let m = g.constant(m)?;
        let fits = |range: Range| range.fits(true, Lane::B32);
        let targets = bounds.plus(Range::point(-c));
        let suits = m > 1 && fits(g.range(v)) && fits(targets) && self.lane_of(sum) == Some(Lane::B64);
        (suits && self.base <= Lane::B32).then_some(())?;
        let twos = (m | k).trailing_zeros().min(count - 1);
        let (m, k, count) = (m >> twos, k >> twos, count - twos);
        let reach =
            Range::new(((targets.lo << count) - k).div_euclid(m), -(k - (targets.hi << count)).div_euclid(m));
        let (reach, room) = (reach.clamped(g.range(v)), Range::new(k - power(count), k + power(count)));
        fits(reach.times(Range::point(m)).plus(room)).then(|| {
            let scaled = g.shr(g.add(g.mul(g.clamp(v, reach), m), k), count, rounding);
            g.clamp(g.add(scaled, c), bounds)
        })
    }

    /// `a + b` is clamped alike if `a` is first clamped to a lane whose ends no `b` brings back within the
    /// bounds. That pays where `a` is narrowed anyway, and the sum would be wider than `a` or `a` is a clamp.
    pub(super) fn clamp_term(&self, x: Node, bounds: Range) -> Option<Node> {
        const LANE: Lane = Lane::B16;
        let (g, limits) = (self.g, Range::of_lane(true, LANE));
        let Op::Int(IntBinary::Add, a, b) = g.op(x) else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(a, b)| {
            let decides = Range::of_binary(IntBinary::Sub, bounds, g.range(b));
            let suits = [decides, bounds, g.range(b)].iter().all(|range| range.is_within(limits));
            // A constant may be the offset that another rule has just taken out of this very clamp.
            let widens = g.constant(b).is_none() && self.lane_of(x) != self.lane_of(a);
            let gains = self.base <= LANE
                && self.home(b) <= LANE
                && g.range(a).signedness(LANE).is_none()
                && (matches!(g.op(a), Op::Clamp(..)) || widens);
            (suits && gains).then(|| g.clamp(g.add(g.merged_clamp(a, limits), b), bounds))
        })
    }

    /// Whether `x` needs 64 bits or more, and no pack can narrow it.
    pub(super) fn is_wide_clamp(&self, x: Node, bounds: Range) -> bool {
        let own = self.lane_of(x);
        let packs =
            own == Some(Lane::B64) && self.lane_for(bounds) < own && self.target.has_saturation(Lane::B32);
        own.is_none_or(|lane| lane == Lane::B64) && !packs
    }

    pub(super) fn wide_clamp(&self, x: Node, bounds: Range) -> Option<Node> {
        self.is_wide_clamp(x, bounds)
            .then(|| self.clamp_by_selects(self.with_shift_last(x).unwrap_or(x), bounds))
    }

    /// `x` clamped to the lane's range, which holds `bounds`, by one instruction.
    fn saturating(&self, x: Node, bounds: Range, lane: Lane) -> Option<Node> {
        let g = self.g;
        [true, false].into_iter().filter(|&signed| bounds.fits(signed, lane)).find_map(|signed| {
            let (add, subtract) = (Binary::AddSaturating { signed }, Binary::SubSaturating { signed });
            // Such as a rounded product, which passes the lane only at the top and only by 1.
            let negated = |y| {
                let range = g.range(y);
                let gains = !range.fits(signed, lane) && Range::new(-range.hi, -range.lo).fits(signed, lane);
                (gains && self.is_cheap_in(y, lane)).then(|| g.sub(0, y))
            };
            // Where nothing is negative, a sum that saturates stays saturated.
            let saturated = |y| match g.op(y) {
                Op::Int(IntBinary::Add, a, b)
                    if self.home(a).min(self.home(b)) <= lane && self.target.has_saturation(lane) =>
                {
                    g.clamp(y, Range::of_lane(signed, lane))
                }
                _ => y,
            };
            let (op, operands) = match g.op(x) {
                Op::Int(IntBinary::Add, a, b) if !signed && g.range(a).union(g.range(b)).lo >= 0 => {
                    (add, [a, b].map(saturated))
                }
                Op::Int(IntBinary::Add, a, b) => {
                    let mut orders = [(a, b), (b, a)].into_iter();
                    let difference = orders.find_map(|(a, b)| Some((subtract, [a, negated(b)?])));
                    difference.unwrap_or((add, [a, b]))
                }
                Op::Int(IntBinary::Sub, a, b) => negated(b).map_or((subtract, [a, b]), |b| (add, [a, b])),
                // A few doublings cost less than going through wider lanes.
                Op::Int(IntBinary::Mul, a, b)
                    if let Some(factor @ (2 | 4 | 8)) = g.constant(b)
                        && (factor == 2 || self.target.has_saturation(lane))
                        && g.range(a).fits(signed, lane) =>
                {
                    (add, [g.clamp(g.mul(a, factor / 2), Range::of_lane(signed, lane)); 2])
                }
                Op::Shr(product, count, Rounding::TiesCeil) if signed && !self.target.is_x86() => (
                    Binary::MulRound,
                    self.rounding_factors(product, count).filter(|found| found.1 == lane)?.0,
                ),
                _ => return None,
            };
            let range = g.range(x).clamped(Range::of_lane(signed, lane));
            let fits = operands.iter().all(|&operand| g.range(operand).fits(signed, lane));
            let is_best = self.target.has_saturation(lane) || !g.range(x).spans(lane);
            (fits && is_best).then(|| g.machine(op, lane, operands, range))
        })
    }

    /// A clamp of a value whose low bits in the lane still tell all its values apart.
    fn clamp_wrapped(&self, x: Node, bounds: Range, lane: Lane) -> Option<Node> {
        let (g, range) = (self.g, self.g.range(x));
        let offset = range.offset_into(lane, 1).filter(|_| self.is_cheap_in(x, lane))?;
        let is = |value| g.equal(g.share(x), value);
        Some(match (bounds.lo - range.lo, range.hi - bounds.hi) {
            // As for the product of the two least factors.
            (0, 1) => g.sub(x, is(range.hi)),
            (1, 0) => g.add(x, is(range.lo)),
            _ => g.add(g.clamp(g.sub(x, offset), bounds.plus(Range::point(-offset))), offset),
        })
    }

    /// `(y >> n) + c` as `(y + (c << n)) >> n`, whose upper half is enough to compare it.
    fn with_shift_last(&self, x: Node) -> Option<Node> {
        use Rounding::*;
        let g = self.g;
        let Op::Int(IntBinary::Add, a, b) = g.op(x) else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(shifted, other)| {
            let Op::Shr(y, count @ ..31, rounding @ (Floor | Ceil | TiesCeil | TiesFloor)) = g.op(shifted)
            else {
                return None;
            };
            let sum = (self.lane_of(other)? <= Lane::B32).then(|| g.add(y, g.shl(other, count)))?;
            (self.lane_of(sum) == Some(Lane::B64)).then(|| g.assume(g.shr(sum, count, rounding), g.range(x)))
        })
    }

    /// The selects need only the low bits of `x`, and the comparisons often only the upper ones.
    fn clamp_by_selects(&self, x: Node, bounds: Range) -> Node {
        let g = self.g;
        let middle = Range::of_lane(bounds.fits(true, Lane::B32), Lane::B32);
        if self.base <= Lane::B32 && bounds.is_within(middle) && bounds.bits() <= 16 {
            return g.clamp(g.assume(self.clamp_by_selects(x, middle), g.range(x).clamped(middle)), bounds);
        }
        g.select(g.less(bounds.hi, g.share(x)), bounds.hi, g.select(g.less(x, bounds.lo), bounds.lo, x))
    }

    /// `|a - b|` is `max(a, b) - min(a, b)`, which stays in the lane of `a` and `b`.
    pub(super) fn absolute_difference(&self, x: Node) -> Option<Node> {
        let g = self.g;
        let Op::Int(IntBinary::Sub, a, b) = g.op(x) else { return None };
        let lane = self.lane_for(g.range(a).union(g.range(b)))?;
        self.lane_of(x).is_none_or(|own| own > lane).then(|| g.sub(g.max(a, b), g.min(a, b)))
    }

    pub(super) fn wide_abs(&self, x: Node) -> Option<Node> {
        let g = self.g;
        self.lane_of(x).is_none().then(|| g.select(g.less(g.share(x), 0), g.sub(0, x), x))
    }

    pub(super) fn wide_extreme(&self, op: IntBinary, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let (lesser, greater) = if op == IntBinary::Min { (x, y) } else { (y, x) };
        g.range(x)
            .union(g.range(y))
            .lane()
            .is_none()
            .then(|| g.select(g.less(g.share(x), g.share(y)), lesser, greater))
    }
}
