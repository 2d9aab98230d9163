//! Conversions between integers and floats that no instruction does.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::{Lane, Target};

/// `1.5 * 2^52`. Within `2^51` of it, an `f64`'s last bit is worth 1, so its bits count like integers.
const ANCHOR: f64 = (3_u64 << 51) as f64;
const NEAR_ANCHOR: Range = Range { lo: -(1 << 51), hi: 1 << 51 };

impl Rules<'_> {
    /// Whether one instruction converts between this range and floats of the lane, either way.
    pub fn converts_directly(&self, range: Range, lane: Lane) -> bool {
        range.fits(true, lane) && (lane == Lane::B32 || !self.target.is_x86())
    }

    /// Likewise between this range in 32-bit lanes and `f64`. The instructions keep the order of
    /// elements, so they only pay where 64-bit lanes are in that of memory.
    pub fn has_half_conversions(&self, range: Range) -> bool {
        self.target == Target::Avx2
            && self.base <= Lane::B32
            && self.anchor == Lane::B64
            && range.fits(true, Lane::B32)
    }

    /// Whether an integer is best made an `f64` from 32-bit lanes.
    pub fn promotes(&self, x: Node) -> bool {
        self.has_half_conversions(self.g.range(x)) && self.home(x) <= Lane::B32
    }

    pub(super) fn integer_to_float(&self, x: Node, lane: Lane) -> Option<Node> {
        let (g, range) = (self.g, self.g.range(x));
        if g.float_lane(x).is_some()
            || self.converts_directly(range, lane)
            || (lane == Lane::B64 && self.promotes(x))
        {
            return None;
        }
        let is_near_anchor = lane == Lane::B64 && range.is_within(NEAR_ANCHOR);
        if let Op::Int(IntBinary::Mul, y, scale) = g.op(x)
            && let Some(scale) = g.constant(scale).filter(|&scale| scale > 0 && scale.count_ones() == 1)
            && (!is_near_anchor || self.promotes(y))
        {
            return Some(g.float_binary(FloatBinary::Mul, g.to_float(lane, y), g.float(lane, scale as f64)));
        }
        if is_near_anchor {
            let offset = g.float_with_bits(lane, g.add(x, i128::from(ANCHOR.to_bits())));
            return Some(g.float_binary(FloatBinary::Sub, offset, g.float(lane, ANCHOR)));
        }
        if lane == Lane::B32 && !range.fits(false, lane) {
            return (range.magnitude() <= power(53)).then(|| g.to_float(lane, g.to_float(Lane::B64, x)));
        }
        // Both halves convert exactly, so only their sum rounds.
        let half = lane.bits() / 2;
        if range.magnitude() > power(half + f64::MANTISSA_DIGITS) {
            return None;
        }
        let [high, low] =
            [g.floor(g.share(x), half), g.wrap(x, false, half)].map(|part| g.to_float(lane, part));
        let high = g.float_binary(FloatBinary::Mul, high, g.float(lane, power(half) as f64));
        Some(g.float_binary(FloatBinary::Add, high, low))
    }

    /// A float that is converted is clamped first, so that it needs no wide integer lanes.
    pub(super) fn clamp_as_float(&self, x: Node, bounds: Range) -> Option<Node> {
        use FloatUnary::*;
        let g = self.g;
        let converted = if let Op::Int(IntBinary::Div, ..) = g.op(x) { self.rewrite(x)? } else { x };
        let Op::ToInt(whole) = g.op(converted) else { return None };
        let Op::FloatUnary(rounding @ (Floor | Ceil | Trunc | Nearest), unrounded) = g.op(whole) else {
            return None;
        };
        let lane = g.float_lane(whole)?;
        let exactly = |value: i128| {
            let float = if lane == Lane::B32 { f64::from(value as f32) } else { value as f64 };
            (float as i128 == value).then(|| g.float(lane, float))
        };
        let convert = |x| g.integer(Op::ToInt(g.float_unary(rounding, x)), bounds);
        let unrounded = self.without_wider_limits(unrounded, bounds).unwrap_or(unrounded);
        let raised = self.float_limit(Comparison::Gt, unrounded, exactly(bounds.lo)?);
        if let Some(hi) = exactly(bounds.hi) {
            return Some(convert(self.float_limit(Comparison::Lt, raised, hi)));
        }
        // Floats of this size are whole, so none rounds up to the limit.
        let is_below = g.compare(Comparison::Lt, raised, exactly(bounds.hi + 1)?);
        Some(g.select(is_below, convert(raised), bounds.hi))
    }

    /// The operand of a lower and then an upper [`Rules::float_limit`], if both lie beyond `bounds`.
    fn without_wider_limits(&self, x: Node, bounds: Range) -> Option<Node> {
        let g = self.g;
        let limited = |node, comparison| {
            let Op::Select(condition, x, limit) = g.op(node) else { return None };
            (g.op(condition) == Op::FloatCompare(comparison, x, limit))
                .then_some((x, g.float_constant(limit)?))
        };
        let (raised, hi) = limited(x, Comparison::Lt)?;
        let (x, lo) = limited(raised, Comparison::Gt)?;
        (lo < bounds.lo as f64 && hi > bounds.hi as f64).then_some(x)
    }

    /// `x` where it compares so with `limit`, and otherwise `limit`.
    pub(super) fn float_limit(&self, comparison: Comparison, x: Node, limit: Node) -> Node {
        self.g.select(self.g.compare(comparison, x, limit), x, limit)
    }

    /// `x` holds a whole number within `range`.
    pub(super) fn float_to_integer(&self, x: Node, range: Range) -> Option<Node> {
        let g = self.g;
        let (lane, to_integer) = (g.float_lane(x)?, |x, range| g.integer(Op::ToInt(x), range));
        if self.converts_directly(range, lane) || self.has_half_conversions(range) {
            return None;
        }
        if lane == Lane::B32 {
            return Some(to_integer(g.to_float(Lane::B64, x), range));
        }
        if range.is_within(NEAR_ANCHOR) {
            // The addition rounds to nearest by itself.
            let x = if let Op::FloatUnary(FloatUnary::Nearest, unrounded) = g.op(x) { unrounded } else { x };
            let offset = g.float_binary(FloatBinary::Add, x, g.float(lane, ANCHOR));
            return Some(g.sub(g.float_bits(offset), i128::from(ANCHOR.to_bits())));
        }
        let scaled = |x, by: f64| g.float_binary(FloatBinary::Mul, x, g.float(lane, by));
        let high = g.float_unary(FloatUnary::Floor, scaled(x, 1.0 / power(32) as f64));
        let low = g.float_binary(FloatBinary::Sub, x, scaled(high, power(32) as f64));
        let high = to_integer(high, Range::of_lane(true, Lane::B32));
        Some(g.add(g.shl(high, 32), to_integer(low, Range::of_lane(false, Lane::B32))))
    }
}
