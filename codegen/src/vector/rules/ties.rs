//! Floats that are rounded to nearest in a mode that no instruction has.

use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};
use fixlift_ir::{Comparison, Rounding};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

impl Rules<'_> {
    /// Lowering rounds `x` by shifting `floor(4x) | (floor(4x) != 4x)` by 2, which takes wide integers.
    /// Floats can do the rounding themselves, and before any whole limits of `x` as well as after them.
    pub(super) fn round_as_float(&self, node: Node) -> Option<Node> {
        let g = self.g;
        let Op::Shr(quarters, 2, rounding) = g.op(node) else { return None };
        let limited = self.before_quarters(quarters)?;
        let (lane, (_, ends @ [lo, hi])) = (g.float_lane(limited)?, self.between_limits(limited)?);
        if lo > hi || !ends.iter().all(|end| end.fract() == 0.0 && end.abs() <= power(62) as f64) {
            return None;
        }
        let convert =
            |x| g.integer(Op::ToInt(g.float_unary(FloatUnary::Trunc, x)), Range::new(lo as i128, hi as i128));
        let limited = self
            .finite_scale(convert(limited))
            .and_then(|finite| self.rounded(finite))
            .map_or(limited, |each| each.1);
        let whole = self.break_ties(self.between_limits(limited)?.0, lane, rounding)?;
        Some(convert(self.float_limits(whole, lane, ends)))
    }

    /// The `x` of `floor(4x) | (floor(4x) != 4x)`.
    fn before_quarters(&self, quarters: Node) -> Option<Node> {
        let g = self.g;
        let Op::Int(IntBinary::Or, converted, inexact) = g.op(quarters) else { return None };
        let (FloatUnary::Floor, scaled) = self.rounded(converted)? else { return None };
        let Op::Float(FloatBinary::Mul, x, four) = g.op(scaled) else { return None };
        let is_inexact = Op::FloatCompare(Comparison::Ne, g.float_unary(FloatUnary::Floor, scaled), scaled);
        (g.op(inexact) == is_inexact && g.float_constant(four)? == 4.0).then_some(x)
    }

    /// A float that truncates to the nearest integer to `x`.
    fn break_ties(&self, x: Node, lane: Lane, rounding: Rounding) -> Option<Node> {
        let (g, float) = (self.g, |value| self.g.float(lane, value));
        // A difference that is not exact is over a half, and is not rounded to less.
        let step = |from, distance, by| {
            let is_far = g.compare(Comparison::Ge, distance, float(0.5));
            g.float_binary(FloatBinary::Add, from, g.select(is_far, float(by), float(0.0)))
        };
        let (below, above) = (g.float_unary(FloatUnary::Floor, x), g.float_unary(FloatUnary::Ceil, x));
        match rounding {
            Rounding::TiesCeil => Some(step(below, g.float_binary(FloatBinary::Sub, x, below), 1.0)),
            Rounding::TiesFloor => Some(step(above, g.float_binary(FloatBinary::Sub, above, x), -1.0)),
            // With the float just under a half, the addition's own rounding reaches the next integer from a
            // tie, and from nothing less.
            Rounding::TiesAway => {
                let Op::Const(half) = g.op(float(0.5)) else { return None };
                let sign = g.and(g.float_bits(x), -power(lane.bits() - 1));
                Some(g.float_binary(FloatBinary::Add, x, g.float_with_bits(lane, g.or(sign, half - 1))))
            }
            _ => None,
        }
    }
}
