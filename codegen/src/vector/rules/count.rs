//! Shifts by a count that is known only at run time, as products with a power of two.
//!
//! No target shifts 16-bit lanes each by its own count, but a byte shuffle can look the powers up. Where
//! the count is the same in all lanes, the power is worked out before the loop.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary::{self, Add, Mul, ShlBy, ShrBy};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

impl Rules<'_> {
    /// The lane in which `x << count` is looked up, if `x` is a constant and the results are few and narrow.
    pub fn power_lane(&self, x: Node, count: Node) -> Option<Lane> {
        let (g, counts) = (self.g, self.g.range(count));
        g.constant(x).filter(|_| !g.is_uniform(count) && counts.is_within(Range::new(0, 15)))?;
        let lane = self.lane_for(Range::of_binary(ShlBy, g.range(x), counts))?;
        (lane <= Lane::B16 && self.is_narrow_count(count)).then_some(lane)
    }

    /// Whether a value is at hand in 16-bit lanes, or wider ones cannot shift by it either.
    fn is_narrow_count(&self, count: Node) -> bool {
        self.home(count) <= Lane::B16 || !self.target.has_lane_shifts()
    }

    /// `2^exponent`, if it can be looked up.
    fn looked_up_power(&self, exponent: Node) -> Option<Node> {
        let one = self.g.int(1);
        self.power_lane(one, exponent).map(|_| self.g.binary(ShlBy, one, exponent))
    }

    fn is_narrow_operand(&self, x: Node) -> bool {
        self.g.range(x).signedness(Lane::B16).is_some() && self.home(x) <= Lane::B16
    }

    /// `x << n` is `x * 2^n`, for 16-bit `x` and `n` up to 15.
    pub(super) fn shift_up_by_multiplying(&self, x: Node, count: Node) -> Option<Node> {
        let applies = self.g.constant(x).is_none() && self.is_narrow_operand(x);
        Some(self.g.mul(x, applies.then(|| self.looked_up_power(count))??))
    }

    /// `x >> n` is `(x * 2^(k - n)) >> k` for any `k >= n`. With `k` of 16 that is a product's upper half.
    pub(super) fn shift_down_by_multiplying(&self, x: Node, count: Node) -> Option<Node> {
        let (g, range, counts) = (self.g, self.g.range(x), self.g.range(count));
        let suits = self.base <= Lane::B16 && !g.is_uniform(count) && self.is_narrow_count(count);
        // One choice between two shifts costs less.
        if !suits || !self.is_narrow_operand(x) || !counts.is_within(Range::new(0, 16)) || counts.hi < 2 {
            return None;
        }
        let by_power = |top: i128| {
            let power = self.looked_up_power(g.sub(top, count))?;
            Some(g.floor(g.mul(x, power), top as u32))
        };
        let (signed, most) = (range.can_be_negative(), if range.can_be_negative() { 14 } else { 15 });
        let has_room = |bits: i128| range.times(Range::point(power(bits as u32))).fits(signed, Lane::B16);
        let top = 16.min(counts.lo + most);
        if counts.span() <= most && has_room(counts.span()) {
            by_power(counts.hi)
        } else if top >= counts.hi && has_room(16 - top) {
            by_power(top)
        } else if signed && self.base == Lane::B16 && self.target.has_lane_shifts() {
            None
        } else if signed {
            // `~x >> n` is `~(x >> n)`.
            let sign = g.share(g.sub(0, g.less(g.share(x), 0)));
            let size = g.assume(g.xor(x, sign), Range::new(0, range.hi.max(-1 - range.lo)));
            Some(g.xor(g.binary(ShrBy, size, count), sign))
        } else {
            let rest = g.binary(ShrBy, g.share(x), g.assume(count, Range::new(1, 16)));
            (counts.lo == 0).then(|| g.select(g.equal(count, 0), x, rest))
        }
    }

    /// `(x * y) >> n` is `(x * (y << (k - n))) >> k`, where `k` is the greatest `n`. Adding `2^n / 2` first
    /// rounds both with ties up. It applies where one instruction does the latter, and `y` does not vary.
    pub(super) fn count_into_factor(&self, shifted: Node, count: Node, range: Range) -> Option<Node> {
        let (g, counts) = (self.g, self.g.range(count));
        let rounded = match g.op(shifted) {
            Op::Int(Add, a, b) => [(a, b), (b, a)].into_iter().find(|&(_, half)| self.is_half(half, count)),
            _ => None,
        };
        let (product, rounding) =
            rounded.map_or((shifted, Rounding::Floor), |(x, _)| (x, Rounding::TiesCeil));
        let (x, y) = match g.op(product) {
            Op::Int(Mul, x, y) if g.is_uniform(y) => (x, y),
            Op::Int(Mul, y, x) if g.is_uniform(y) => (x, y),
            _ => (rounded?.0, g.int(1)),
        };
        if g.is_uniform(x) || !counts.is_within(Range::new(0, 30)) || counts.hi == 0 {
            return None;
        }
        let (scaled, top) = (g.mul(x, g.binary(ShlBy, y, g.sub(counts.hi, count))), counts.hi as u32);
        let gains = g.is_uniform(count) && self.has_upper_half(scaled, top, rounding);
        gains.then(|| g.assume(g.shr(scaled, top, rounding), range))
    }

    /// Whether `half` is `2^count / 2`, rounded down.
    fn is_half(&self, half: Node, count: Node) -> bool {
        let g = self.g;
        let (power, less) = match g.op(half) {
            Op::Shr(power, 1, Rounding::Floor) => (power, 0),
            _ => (half, 1),
        };
        let Op::Int(ShlBy, one, exponent) = g.op(power) else { return false };
        let [(x, x_slope, x_offset), (y, y_slope, y_offset)] =
            [exponent, count].map(|each| self.linear(each));
        g.constant(one) == Some(1) && g.same(x, y) && (x_slope, x_offset + less) == (y_slope, y_offset)
    }

    /// Without a shift for each lane, each bit of the count chooses whether to shift by its weight.
    pub(super) fn shift_by(&self, op: IntBinary, x: Node, count: Node, range: Range) -> Option<Node> {
        let g = self.g;
        let is_looked_up = op == ShlBy && self.power_lane(x, count).is_some();
        if self.target.has_lane_shifts() || g.is_uniform(count) || is_looked_up {
            return None;
        }
        let on_the_way = range.union(g.range(x));
        Some((0..g.range(count).bits()).fold(x, |x, bit| {
            let shifted = g.assume(g.binary(op, g.share(x), g.int(power(bit))), on_the_way);
            g.select(g.equal(g.and(count, power(bit)), 0), x, shifted)
        }))
    }
}
