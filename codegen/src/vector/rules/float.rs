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
        let g = self.g;
        let converted = if let Op::Int(IntBinary::Div, ..) = g.op(x) {
            self.rewrite(x)?
        } else {
            self.round_as_float(x).unwrap_or(x)
        };
        // NEON's conversion takes NaN to 0 by itself.
        let converted = self.finite_scale(converted).filter(|_| self.target.is_x86()).unwrap_or(converted);
        let (rounding, unrounded) = self.rounded(converted)?;
        let lane = g.float_lane(unrounded)?;
        let exactly = |value: i128| {
            let float = if lane == Lane::B32 { f64::from(value as f32) } else { value as f64 };
            (float as i128 == value).then(|| g.float(lane, float))
        };
        let convert = |x| g.integer(Op::ToInt(g.float_unary(rounding, x)), bounds);
        let is_wider = |&(_, [lo, hi]): &(Node, [f64; 2])| lo < bounds.lo as f64 && hi > bounds.hi as f64;
        let unrounded = self.between_limits(unrounded).filter(is_wider).map_or(unrounded, |(x, _)| x);
        let raised = self.float_limit(Comparison::Gt, unrounded, exactly(bounds.lo)?);
        if let Some(hi) = exactly(bounds.hi) {
            return Some(convert(self.float_limit(Comparison::Lt, raised, hi)));
        }
        // Floats of this size are whole, so none rounds up to the limit.
        let is_above = g.compare(Comparison::Ge, unrounded, exactly(bounds.hi + 1)?);
        Some(g.select(is_above, bounds.hi, convert(raised)))
    }

    /// `f32(n) * s` is NaN only where `s` is NaN or infinite. If NaN then counts as 0 and the product is
    /// limited to `[-L, L]` or less, both can be done to `s` instead, since `n` is 0 or at least 1 in size.
    pub(super) fn finite_scale(&self, converted: Node) -> Option<Node> {
        let (g, (rounding, unrounded)) = (self.g, self.rounded(converted)?);
        let (x, [lo, hi]) = self.between_limits(unrounded)?;
        let Op::Float(FloatBinary::Mul, a, b) = g.op(self.before_nan_to_zero(x)?) else { return None };
        let is_integer = |x| matches!(g.op(x), Op::ToFloat(n) if g.float_lane(n).is_none());
        let (whole, scale) = [(a, b), (b, a)].into_iter().find(|&(a, b)| is_integer(a) && g.is_uniform(b))?;
        let (lane, most) = (g.float_lane(x)?, Some(lo.abs().max(hi.abs())).filter(|most| most.is_finite())?);
        let scale = match g.float_constant(scale) {
            Some(constant) if constant.is_finite() => scale,
            _ => {
                let number = g.select(g.compare(Comparison::Eq, scale, scale), scale, g.float(lane, 0.0));
                self.float_limits(number, lane, [-most, most])
            }
        };
        let product = self.float_limits(g.float_binary(FloatBinary::Mul, whole, scale), lane, [lo, hi]);
        Some(g.integer(Op::ToInt(g.float_unary(rounding, product)), g.range(converted)))
    }

    /// A whole lower limit may as well be applied after rounding. If it is a narrower lane's, the pack to that
    /// lane does so, and x86 converts whatever is below `-2^31` to that.
    pub(super) fn limit_by_packing(&self, converted: Node) -> Option<Node> {
        const LANE: Lane = Lane::B32;
        let (g, (rounding, unrounded)) = (self.g, self.rounded(converted)?);
        let (x, [lo, hi]) = self.between_limits(unrounded)?;
        let bounds = Range::new(lo as i128, hi as i128);
        let narrow = (lo < hi && lo.fract() == 0.0 && hi.fract() == 0.0).then(|| self.lane_for(bounds))??;
        let packs = narrow < LANE && bounds.lo == Range::of_lane(lo < 0.0, narrow).lo;
        (packs && self.target.is_x86() && g.float_lane(x) == Some(LANE)).then(|| {
            let (least, hi) = (Range::of_lane(true, LANE).lo, g.float(LANE, hi));
            let lowered = g.select(g.compare(Comparison::Gt, x, hi), hi, x);
            let raised = self.float_limit(Comparison::Gt, lowered, g.float(LANE, least as f64));
            g.clamp(
                g.integer(Op::ToInt(g.float_unary(rounding, raised)), Range::new(least, bounds.hi)),
                bounds,
            )
        })
    }

    /// How a float was rounded before it was converted, and that float.
    pub fn rounded(&self, converted: Node) -> Option<(FloatUnary, Node)> {
        use FloatUnary::*;
        let Op::ToInt(whole) = self.g.op(converted) else { return None };
        match self.g.op(whole) {
            Op::FloatUnary(rounding @ (Floor | Ceil | Trunc | Nearest), x) => Some((rounding, x)),
            _ => None,
        }
    }

    /// The `x` of `if x == x { x } else { 0 }`.
    pub fn before_nan_to_zero(&self, node: Node) -> Option<Node> {
        let g = self.g;
        let Op::Select(condition, x, zero) = g.op(node) else { return None };
        (g.op(condition) == Op::FloatCompare(Comparison::Eq, x, x) && g.float_constant(zero)? == 0.0)
            .then_some(x)
    }

    /// The operand and the constant of a [`Rules::float_limit`].
    pub fn before_limit(&self, node: Node, comparison: Comparison) -> Option<(Node, f64)> {
        let g = self.g;
        let Op::Select(condition, x, limit) = g.op(node) else { return None };
        (g.op(condition) == Op::FloatCompare(comparison, x, limit)).then_some((x, g.float_constant(limit)?))
    }

    /// Likewise for a lower and then an upper one.
    pub(super) fn between_limits(&self, node: Node) -> Option<(Node, [f64; 2])> {
        let (raised, hi) = self.before_limit(node, Comparison::Lt)?;
        let (x, lo) = self.before_limit(raised, Comparison::Gt)?;
        Some((x, [lo, hi]))
    }

    /// `x` where it compares so with `limit`, and otherwise `limit`.
    pub(super) fn float_limit(&self, comparison: Comparison, x: Node, limit: Node) -> Node {
        self.g.select(self.g.compare(comparison, x, limit), x, limit)
    }

    pub(super) fn float_limits(&self, x: Node, lane: Lane, limits: [f64; 2]) -> Node {
        let [lo, hi] = limits.map(|limit| self.g.float(lane, limit));
        self.float_limit(Comparison::Lt, self.float_limit(Comparison::Gt, x, lo), hi)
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
