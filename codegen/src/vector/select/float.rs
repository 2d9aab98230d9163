//! Float operations, one instruction for each, so that every rounding stays where the program has it.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};

use super::Selector;
use crate::vector::Reason;
use crate::vector::graph::{Node, Op, power};
use crate::vector::plan::{Binary, Half, Reg, Unary};
use crate::vector::target::{Lane, Target};

/// What x86 converts a lesser `f32` or NaN to, so that this limit needs no instruction.
const LEAST: f64 = i32::MIN as f64;

impl Selector<'_> {
    pub(super) fn float_binary(&self, op: FloatBinary, x: Node, y: Node, lane: Lane, part: u32) -> Reg {
        // Against a constant that is neither zero nor NaN, one comparison decides, and NaN loses it.
        let is_ordinary = |node| self.g.float_constant(node).is_some_and(|value| value.abs() > 0.0);
        let bound_first = [(x, y), (y, x)].into_iter().find(|&(bound, _)| is_ordinary(bound));
        let (op, (x, y)) = match (op, bound_first.filter(|_| self.target.is_x86())) {
            (FloatBinary::Min, Some(operands)) => (Binary::FloatLesser, operands),
            (FloatBinary::Max, Some(operands)) => (Binary::FloatGreater, operands),
            _ => (Binary::Float(op), (x, y)),
        };
        self.b.binary(op, lane, self.whole(x, lane, part), self.whole(y, lane, part))
    }

    pub(super) fn float_unary(&self, op: FloatUnary, x: Node, lane: Lane, part: u32) -> Reg {
        let (b, x, sign) = (&self.b, self.whole(x, lane, part), power(lane.bits() - 1));
        match op {
            FloatUnary::Negate => b.xor(x, b.splat(lane, sign)),
            FloatUnary::Abs => b.and(x, b.splat(lane, sign - 1)),
            _ => b.unary(Unary::Float(op), lane, x),
        }
    }

    /// A select between the two floats that its condition compares, or one that saturates a conversion.
    pub(super) fn float_choice(
        &self,
        condition: Node,
        x: Node,
        y: Node,
        lane: Lane,
        part: u32,
    ) -> Option<Reg> {
        let Op::FloatCompare(comparison, left, right) = self.g.op(condition) else { return None };
        let greatest = power(31) - 1;
        if (comparison, lane, self.g.constant(x)) == (Comparison::Ge, Lane::B32, Some(greatest))
            && self.g.float_constant(right) == Some(-LEAST)
        {
            return self.saturated_integer(condition, left, y, part);
        }
        let comparison = match (left, right) {
            operands if operands == (x, y) => comparison,
            operands if operands == (y, x) => comparison.swapped(),
            _ => return None,
        };
        let op = match comparison {
            Comparison::Lt => Binary::FloatLesser,
            Comparison::Gt => Binary::FloatGreater,
            _ => return None,
        };
        Some(self.b.binary(op, lane, self.whole(x, lane, part), self.whole(y, lane, part)))
    }

    pub(super) fn make_float(&self, x: Node, lane: Lane, part: u32) -> Reg {
        let b = &self.b;
        let promote =
            |from_integer| b.promote(self.whole(x, Lane::B32, part / 2), from_integer, Half::of_part(part));
        match self.g.float_lane(x) {
            Some(Lane::B32) => promote(false),
            Some(wide) => b.demote([0, 1].map(|half| self.whole(x, wide, 2 * part + half)), false),
            None if lane == Lane::B64 && self.rules.promotes(x) => promote(true),
            None if self.rules.converts_directly(self.g.range(x), lane) => {
                b.unary(Unary::IntToFloat, lane, self.whole(x, lane, part))
            }
            None => self.fail(Reason::Unsupported("converting an integer of over 53 bits to `f32`")),
        }
    }

    /// The greatest `i32` where `is_above` says that `x` is more, and otherwise `converted`, which is made
    /// from `x` after a lower limit.
    fn saturated_integer(&self, is_above: Node, x: Node, converted: Node, part: u32) -> Option<Reg> {
        const LANE: Lane = Lane::B32;
        let (g, rules) = (self.g, &self.rules);
        let (rounding, raised) = rules.rounded(converted).filter(|_| g.float_lane(x) == Some(LANE))?;
        let (_, lo) = rules.before_limit(raised, Comparison::Gt).filter(|&(of, _)| of == x)?;
        let convert = |x| self.make_integer(g.float_unary(rounding, x), LANE, part);
        Some(match rules.before_nan_to_zero(x) {
            _ if !(LEAST..-LEAST).contains(&lo) => return None,
            _ if self.target.is_x86() => self.b.xor(convert(raised), self.mask(is_above, LANE, part)),
            Some(x) if lo == LEAST => convert(x),
            _ => convert(raised),
        })
    }

    pub(super) fn make_integer(&self, x: Node, lane: Lane, part: u32) -> Reg {
        use FloatUnary::{Ceil, Floor, Nearest, Trunc};
        let g = self.g;
        let is_single = g.float_lane(x) == Some(Lane::B32);
        let (op, x) = match g.op(x) {
            Op::FloatUnary(rounding @ (Floor | Ceil | Trunc | Nearest), mut x) => {
                if let Some((unlimited, LEAST)) = self.rules.before_limit(x, Comparison::Gt)
                    && is_single
                    && self.target.is_x86()
                {
                    x = unlimited;
                }
                match rounding {
                    Trunc => (Unary::FloatToInt, x),
                    Nearest if is_single && self.target == Target::Avx2 => (Unary::FloatToNearest, x),
                    _ => (Unary::FloatToInt, g.float_unary(rounding, x)),
                }
            }
            _ => (Unary::FloatToInt, x),
        };
        if g.float_lane(x) != Some(lane) {
            return self.b.demote([0, 1].map(|half| self.whole(x, Lane::B64, 2 * part + half)), true);
        }
        self.b.unary(op, lane, self.whole(x, lane, part))
    }
}
