//! Division: by a multiplication for a constant divisor, and otherwise through floats.

use std::ops::RangeInclusive;

use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};
use fixlift_ir::{Comparison, Rounding};

use super::{Rules, Sum};
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

/// Signed operands of this width can be divided exactly through `f64`.
pub const FLOAT_DIVISION_BITS: u32 = 51;
/// Dividends of these widths are too wide for a 16-bit multiplication, and can go through `f32`.
pub const SINGLE_DIVISION_BITS: RangeInclusive<u32> = 17..=21;

impl Rules<'_> {
    /// A divisor of 0 has stopped the step, so any result will do.
    pub(super) fn divide_by_shifting(&self, x: Node, divisor: i128) -> Option<Node> {
        let g = self.g;
        match divisor {
            0 => Some(x),
            ..0 => Some(g.sub(0, g.binary(IntBinary::Div, x, g.int(-divisor)))),
            _ => (divisor.count_ones() == 1).then(|| g.shr(x, divisor.ilog2(), Rounding::Trunc)),
        }
    }

    /// A positive constant that is no power of two.
    pub(super) fn plain_divisor(&self, y: Node) -> Option<i128> {
        self.g.constant(y).filter(|&divisor| divisor > 0 && divisor.count_ones() > 1)
    }

    /// Like [`Rules::divide_in_double`], where the integer product would need 64-bit lanes.
    pub(super) fn divide_in_single(&self, x: Node, divisor: i128, range: Range) -> Option<Node> {
        let g = self.g;
        let suits = SINGLE_DIVISION_BITS.contains(&g.range(x).bits()) && divisor < power(24);
        (self.base <= Lane::B32 && suits).then(|| {
            let reciprocal = g.float(Lane::B32, (1.0 / divisor as f32).next_up().into());
            self.truncated(g.float_binary(FloatBinary::Mul, g.to_float(Lane::B32, x), reciprocal), range)
        })
    }

    /// The reciprocal is a little too large, so a whole quotient is reached. Its error and the
    /// product's come to under `2^-51` of the quotient, so no other passes the next integer.
    pub(super) fn divide_in_double(&self, x: Node, divisor: i128, range: Range) -> Option<Node> {
        let g = self.g;
        (g.range(x).magnitude().max(divisor) <= power(FLOAT_DIVISION_BITS - 1)).then(|| {
            let reciprocal = g.float(Lane::B64, (1.0 / divisor as f64).next_up());
            self.truncated(g.float_binary(FloatBinary::Mul, self.dividend(x, Lane::B64), reciprocal), range)
        })
    }

    /// A quotient that is not whole is at least `1 / x` of itself away from an integer, which is
    /// more than one rounding moves it while `x` fits the significand.
    pub(super) fn divide_as_floats(&self, x: Node, y: Node, range: Range) -> Option<Node> {
        let (g, magnitude) = (self.g, self.g.range(x).union(self.g.range(y)).magnitude());
        let lane = if magnitude < power(24) && self.base <= Lane::B32 { Lane::B32 } else { Lane::B64 };
        (magnitude <= power(FLOAT_DIVISION_BITS - 1)).then(|| {
            self.truncated(
                g.float_binary(FloatBinary::Div, self.dividend(x, lane), g.to_float(lane, y)),
                range,
            )
        })
    }

    fn truncated(&self, quotient: Node, range: Range) -> Node {
        self.g.integer(Op::ToInt(self.g.float_unary(FloatUnary::Trunc, quotient)), range)
    }

    /// `x` as a float, which may be `-0.0`.
    fn dividend(&self, x: Node, lane: Lane) -> Node {
        let before_conversion = (lane == Lane::B64).then(|| self.still_double(x, 3)).flatten();
        before_conversion.unwrap_or_else(|| self.g.to_float(lane, x))
    }

    /// A value that was an `f64` a few exact operations ago.
    fn still_double(&self, x: Node, depth: u32) -> Option<Node> {
        let (g, depth) = (self.g, depth.checked_sub(1)?);
        match g.op(x) {
            _ if g.range(x).magnitude() > power(FLOAT_DIVISION_BITS) => None,
            Op::ToInt(whole) => (g.float_lane(whole) == Some(Lane::B64)).then_some(whole),
            Op::Abs(x) => Some(g.float_unary(FloatUnary::Abs, self.still_double(x, depth)?)),
            Op::Int(IntBinary::Add, x, y) => {
                Some(g.float_binary(FloatBinary::Add, self.still_double(x, depth)?, g.to_float(Lane::B64, y)))
            }
            _ => None,
        }
    }

    /// `(a * d + b) / d` is `a + b / d`, where nothing is negative.
    pub(super) fn divide_terms(&self, x: Node, divisor: i128) -> Option<Node> {
        let g = self.g;
        let Sum { terms, constant } = self.terms(x, u32::MAX, &|node, _| !g.is_shared(node));
        let (mut whole, terms): (Vec<_>, _) = terms.into_iter().partition(|term| term.factor % divisor == 0);
        let rest = (!whole.is_empty()).then(|| self.total(&Sum { terms, constant }))?;
        whole.iter_mut().for_each(|term| term.factor /= divisor);
        let quotient = g.binary(IntBinary::Div, rest, g.int(divisor));
        (g.range(x).lo >= 0 && g.range(rest).lo >= 0)
            .then(|| g.add(self.total(&Sum { terms: whole, constant: 0 }), quotient))
    }

    /// A quotient that floats cannot give exactly is still near enough where a clamp lets it through.
    pub(super) fn clamp_quotient(&self, x: Node, bounds: Range) -> Option<Node> {
        const MAX_DEPTH: u32 = 4;
        let limit = Some(bounds.magnitude()).filter(|&limit| limit <= power(40))?;
        Some(self.g.clamp(self.small_quotient(x, limit + i128::from(MAX_DEPTH) + 2, MAX_DEPTH)?, bounds))
    }

    /// `x`, or where its quotient is beyond `limit`, something within `depth + 1` of that.
    fn small_quotient(&self, x: Node, limit: i128, depth: u32) -> Option<Node> {
        let (g, depth) = (self.g, depth.checked_sub(1)?);
        let (within, size) = (|x| self.small_quotient(x, limit, depth), |x| g.range(x).magnitude());
        match g.op(x) {
            Op::Select(condition, x, y) => Some(g.select(condition, within(x)?, within(y)?)),
            Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y) if size(y) <= 1 => {
                Some(g.binary(op, within(x)?, y))
            }
            Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y) if size(x) <= 1 => {
                Some(g.binary(op, x, within(y)?))
            }
            Op::Int(IntBinary::Div, x, y)
                if size(x) > power(FLOAT_DIVISION_BITS - 1) && size(y) <= power(31) =>
            {
                let real =
                    g.float_binary(FloatBinary::Div, g.to_float(Lane::B64, x), g.to_float(Lane::B64, y));
                let real = self.float_limit(Comparison::Gt, real, g.float(Lane::B64, -limit as f64));
                let real = self.float_limit(Comparison::Lt, real, g.float(Lane::B64, limit as f64));
                let nearest = g.float_unary(FloatUnary::Nearest, real);
                let nearest = g.share(g.integer(Op::ToInt(nearest), Range::new(-limit, limit)));
                // It is too far from zero if what it leaves over has the other sign.
                let left = g.share(g.wrap(g.sub(g.share(x), g.mul(nearest, y)), true, 32));
                let is_too_far = g.select(g.less(x, 0), g.less(0, left), g.less(left, 0));
                let back = g.select(g.xor(g.less(x, 0), g.less(y, 0)), 1, -1);
                Some(g.add(nearest, g.share(g.select(is_too_far, back, 0))))
            }
            _ => None,
        }
    }

    /// In `((x * m) >> s) + (x < 0)` the quotient has the sign too, so that `x` is used only once.
    pub(super) fn sign_from_quotient(&self, floor: Node, negative: Node) -> Option<Node> {
        let g = self.g;
        let (Op::Shr(product, _, Rounding::Floor), Op::Less(x, zero)) = (g.op(floor), g.op(negative)) else {
            return None;
        };
        let Op::Int(IntBinary::Mul, factor, multiplier) = g.op(product) else { return None };
        let applies = factor == x && g.constant(zero)? == 0 && g.constant(multiplier)? > 0;
        applies.then(|| g.add(g.share(floor), g.less(floor, 0)))
    }

    /// Where `(x * m) >> s` is `x / d` as below and `d` is `2^n - 1`, it is `(x + 1 + (x >> n)) >> n` for
    /// `x` from 0 to under `2^2n - 1`. That needs no wider lane than `x` does.
    pub(super) fn divide_by_all_ones(&self, product: Node, shift: u32) -> Option<Node> {
        let g = self.g;
        let Op::Int(IntBinary::Mul, x, multiplier) = g.op(product) else { return None };
        let (range, multiplier) = (g.range(x), g.constant(multiplier).filter(|&m| m > 0 && shift < 100)?);
        let divisor = (power(shift) + multiplier - 1) / multiplier;
        let (bits, excess) = (divisor.count_ones(), multiplier * divisor - power(shift));
        let is_exact = divisor == power(bits) - 1
            && range.is_within(Range::new(0, power(2 * bits) - 2))
            && excess.saturating_mul(range.hi) < power(shift);
        let sum = is_exact.then(|| g.add(g.add(g.share(x), g.floor(x, bits)), 1))?;
        let lane = self.lane_of(sum).filter(|&lane| self.lane_of(product).is_none_or(|own| own > lane))?;
        (lane > Lane::B8).then(|| g.floor(sum, bits))
    }

    /// With `m = ceil(2^s / d)`, `(x * m) >> s` is `x / d` rounded down while `|x| * (m * d - 2^s)` is
    /// under `2^s`, and 1 less for a negative multiple of `d`. `d` is no power of two.
    pub(super) fn divide_by_multiplying(&self, x: Node, divisor: i128) -> Option<Node> {
        let (g, range) = (self.g, self.g.range(x));
        if range.bits() > 32 {
            return None;
        }
        let multiplier = |shift| (power(shift) + divisor - 1) / divisor;
        let is_exact = |&shift: &u32| {
            let excess = multiplier(shift) * divisor - power(shift);
            excess * range.hi < power(shift) && excess * -range.lo <= power(shift)
        };
        let shift = (1..).find(is_exact).expect("the excess stays below the divisor");
        Some(g.add(g.floor(g.mul(g.share(x), multiplier(shift)), shift), g.less(x, 0)))
    }
}
