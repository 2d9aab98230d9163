//! Division: by a multiplication for a constant divisor, and otherwise through floats.

use fixlift_ir::Rounding;
use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

/// Signed operands of this width can be divided exactly through `f64`.
pub const FLOAT_DIVISION_BITS: u32 = 51;

impl Rules<'_> {
    pub(super) fn divide(&self, x: Node, y: Node, range: Range) -> Option<Node> {
        let g = self.g;
        let magnitude = g.range(x).magnitude().max(g.range(y).magnitude());
        let quotient = match g.constant(y) {
            // Some check has stopped the step.
            Some(0) => return Some(x),
            Some(divisor @ ..0) => return Some(g.sub(0, g.binary(IntBinary::Div, x, g.int(-divisor)))),
            Some(divisor) if divisor.count_ones() == 1 => {
                return Some(g.shr(x, divisor.ilog2(), Rounding::Trunc));
            }
            Some(divisor) if g.range(x).bits() <= 32 => return Some(self.divide_by_multiplying(x, divisor)),
            _ if magnitude > power(FLOAT_DIVISION_BITS - 1) => return None,
            // The reciprocal is a little too large, so a whole quotient is reached. Its error and the
            // product's come to under `2^-51` of the quotient, so no other passes the next integer.
            Some(divisor) => {
                let reciprocal = g.float(Lane::B64, (1.0 / divisor as f64).next_up());
                g.float_binary(FloatBinary::Mul, g.to_float(Lane::B64, x), reciprocal)
            }
            // A quotient that is not whole is at least `1 / x` of itself away from an integer, which is
            // more than one rounding moves it while `x` fits the significand.
            None => {
                let lane =
                    if magnitude < power(24) && self.base <= Lane::B32 { Lane::B32 } else { Lane::B64 };
                g.float_binary(FloatBinary::Div, g.to_float(lane, x), g.to_float(lane, y))
            }
        };
        Some(g.integer(Op::ToInt(g.float_unary(FloatUnary::Trunc, quotient)), range))
    }

    /// With `m = ceil(2^s / d)`, `(x * m) >> s` is `x / d` rounded down while `|x| * (m * d - 2^s)` is
    /// under `2^s`, and 1 less for a negative multiple of `d`. `d` is no power of two.
    fn divide_by_multiplying(&self, x: Node, divisor: i128) -> Node {
        let (g, range) = (self.g, self.g.range(x));
        let multiplier = |shift| (power(shift) + divisor - 1) / divisor;
        let is_exact = |&shift: &u32| {
            let excess = multiplier(shift) * divisor - power(shift);
            excess * range.hi < power(shift) && excess * -range.lo <= power(shift)
        };
        let shift = (1..).find(is_exact).expect("the excess stays below the divisor");
        g.add(g.floor(g.mul(g.share(x), multiplier(shift)), shift), g.less(x, 0))
    }
}
