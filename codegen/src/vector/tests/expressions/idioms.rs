//! Shapes of several operations, which random ones would seldom make. Each is now and then a near miss.

use fixlift_ir::lir::IntBinary::*;
use fixlift_ir::lir::{FloatBinary, FloatUnary};
use fixlift_ir::{Comparison, Rounding};

use super::Expression;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::target::Lane;

impl Expression {
    fn number(&self, value: i128) -> Node {
        self.body.graph.int(value)
    }

    fn mostly(&mut self, value: i128) -> Node {
        let error = self.pick(&[0, 0, 0, 0, 0, 0, 1, -1]);
        self.number(value + error)
    }

    /// The last leaf, which is the likeliest to be the same in all lanes, in at most this many bits.
    fn parameter(&mut self, signed: bool, bits: u32) -> Node {
        self.body.graph.wrap(self.leaves[self.leaves.len() - 1], signed, bits)
    }

    /// `(w * 2^n ± x * y + c) >> n`, which may then saturate.
    pub(super) fn whole_terms(&mut self, x: Node) -> Node {
        let (count, y, whole) =
            (self.pick(&[1, 2, 7, 8, 8, 14, 15, 15, 16]), self.operand(0), self.operand(0));
        let rest = if self.rng.u8(..4) > 0 { self.int(Mul, x, y) } else { x };
        let whole = if self.rng.bool() { self.int(Add, whole, y) } else { whole };
        let (scale, op) = (self.mostly(power(count)), self.pick(&[Add, Sub]));
        let scaled = self.int(Mul, whole, scale);
        let (sum, constant) = (self.int(op, scaled, rest), self.constant());
        let sum = if self.rng.u8(..4) == 0 { self.int(Add, sum, constant) } else { sum };
        let rounding = self.rounding();
        let shifted = self.make(Op::Shr(sum, count, rounding));
        if self.rng.bool() { self.clamp(shifted) } else { shifted }
    }

    /// `((x * m + k) >> n) + c`, saturated to a narrow range. The factor ends in many zeros.
    pub(super) fn requantised(&mut self, x: Node) -> Node {
        let (zeros, factor, count) = (self.rng.u32(12..26), self.rng.i128(1..200), self.rng.u32(1..14));
        let product = self.int(Mul, x, self.number(factor << zeros));
        let (bias, offset) = (self.pick(&[0, 0, 1, 5 << zeros, -3 << zeros]), self.rng.i128(-9..9));
        let (sum, rounding) = (self.int(Add, product, self.number(bias)), self.rounding());
        let shifted = self.make(Op::Shr(sum, zeros + count, rounding));
        let moved = self.int(Add, shifted, self.number(offset));
        let bounds = Range::of_width(self.rng.bool(), self.pick(&[4, 8, 8, 12]));
        self.make(Op::Clamp(moved, bounds))
    }

    /// `x * w + y * (c - w)`, or a multiple of `x ± y`.
    pub(super) fn mean(&mut self, x: Node) -> Node {
        let (bits, y) = (self.pick(&[3, 6, 7, 8, 8, 12]), self.operand(0));
        let bytes = [self.body.graph.wrap(self.leaves[0], false, 8), self.parameter(false, 8)];
        let [x, y] = self.pick(&[[x, y], [x, y], bytes]);
        if self.rng.u8(..4) == 0 {
            let (op, factor) = (self.pick(&[Add, Sub]), self.rng.i128(-130..130));
            let sum = self.int(op, x, y);
            return self.int(Mul, sum, self.number(factor));
        }
        let (fixed, variable) = (self.rng.i128(..).rem_euclid(power(bits)), self.parameter(false, bits));
        let weight = self.pick(&[variable, variable, self.number(fixed)]);
        let less = self.pick(&[0, 0, 1]);
        let whole = self.mostly(power(bits) - less);
        let rest = self.int(Sub, whole, weight);
        let mut terms = [self.int(Mul, x, weight), self.int(Mul, rest, y)];
        if self.rng.u8(..4) == 0 {
            terms[0] = self.int(Add, terms[0], self.number(power(bits - 1)));
        }
        let (sum, any) = (self.int(Add, terms[0], terms[1]), self.rounding());
        let rounding = self.pick(&[Rounding::Floor, Rounding::TiesCeil, any]);
        self.make(Op::Shr(sum, bits, rounding))
    }

    /// `(x + 2 * y + z) >> 2`.
    pub(super) fn tent(&mut self, x: Node) -> Node {
        let (y, z, two, any) = (self.operand(0), self.operand(0), self.mostly(2), self.rounding());
        let middle = self.int(Mul, y, two);
        let sum = [middle, z].into_iter().fold(x, |sum, term| self.int(Add, sum, term));
        let rounding = self.pick(&[Rounding::Floor, Rounding::TiesCeil, any]);
        self.make(Op::Shr(sum, 2, rounding))
    }

    /// `x * y / (2^n - 1)`, as pixels are multiplied, or the multiplication that stands for the division.
    pub(super) fn scaled_product(&mut self, x: Node) -> Node {
        let (bits, y) = (self.pick(&[5, 8, 8, 10, 16]), self.parameter(false, 16));
        let [x, y] = [x, y].map(|value| self.make(Op::Wrap { value, signed: false, bits }));
        let (product, bias) = (self.int(Mul, x, y), self.rng.i128(0..4) << (bits - 1));
        let (sum, divisor) = (self.int(Add, product, self.number(bias)), power(bits) - 1);
        if self.rng.bool() {
            return self.int(Div, sum, self.number(divisor));
        }
        let count = self.rng.u32(2 * bits..=3 * bits);
        let multiplier = self.mostly(power(count) / divisor + 1);
        let scaled = self.int(Mul, sum, multiplier);
        self.make(Op::Shr(scaled, count, Rounding::Floor))
    }

    /// A shift by a count of a short range, of `x` or of a product, which may be rounded first.
    pub(super) fn counted_shift(&mut self, x: Node) -> Node {
        let (bits, least) = (self.rng.u32(1..=4), self.pick(&[0, 0, 1, 1, 2, 3, 8]));
        let (varying, factor) = (self.parameter(false, bits), self.parameter(false, 7));
        let count = self.int(Add, varying, self.number(least));
        let (one, less) = (self.mostly(1), self.mostly(1));
        let x = if self.rng.u8(..3) == 0 { self.int(Mul, x, factor) } else { x };
        let half = match self.rng.u8(..5) {
            0 => {
                let shifted = self.pick(&[x, x, one]);
                return self.int(ShlBy, shifted, count);
            }
            1 if least > 0 => {
                let exponent = self.int(Sub, count, less);
                self.int(ShlBy, one, self.body.graph.max(exponent, 0))
            }
            2 => {
                let unit = self.int(ShlBy, one, count);
                self.make(Op::Shr(unit, 1, Rounding::Floor))
            }
            _ => self.number(0),
        };
        let sum = self.int(Add, x, half);
        self.int(ShrBy, sum, count)
    }

    /// Thresholds that `x` is compared with in turn, each of which sets or moves the result.
    pub(super) fn stairs(&mut self, x: Node) -> Node {
        let first = self.rng.u32(..self.body.graph.range(x).bits().saturating_sub(4).clamp(1, 60));
        let (rise, are_powers, adds) =
            (self.pick(&[1, 1, -1, 16, 5]), self.rng.bool(), self.rng.u8(..3) == 0);
        (0..self.rng.u32(3..8)).fold(self.constant(), |result, step| {
            let threshold = if are_powers { self.number(power(first + step)) } else { self.within(x) };
            let is_below = self.make(Op::Less(x, threshold));
            if adds {
                return self.int(Add, result, is_below);
            }
            let top = self.body.graph.range(result);
            let next = self.number(if rise < 0 { top.lo } else { top.hi } + rise);
            self.make(Op::Select(is_below, result, next))
        })
    }

    /// A float that is scaled, limited, rounded and converted back, as lowering writes that.
    pub(super) fn through_floats(&mut self, x: Node) -> Node {
        let (lane, scale) = (
            self.pick(&[Lane::B32, Lane::B64]),
            self.pick(&[0.37, 0.5, 0.5_f32.next_down().into(), 1.0, 3e4, 1e9, 1e17]),
        );
        let limit = power(self.pick(&[17, 30, 32, 33, 50, 60]));
        let narrow = Range::of_lane(self.rng.bool(), self.pick(&[Lane::B8, Lane::B16]));
        let limits = self.pick(&[Range::new(-limit, limit), Range::new(-limit, limit), narrow]);
        let rounding =
            self.pick(&[FloatUnary::Floor, FloatUnary::Ceil, FloatUnary::Trunc, FloatUnary::Nearest]);
        let ratio = [self.parameter(true, 4), self.parameter(true, 2)];
        let (g, x) = (&self.body.graph, self.body.graph.wrap(x, true, 64));
        let mut scale = g.float(lane, scale);
        if self.rng.bool() {
            // Some of these are infinite or NaN.
            let [above, below] = ratio.map(|part| g.to_float(lane, part));
            scale = g.float_binary(FloatBinary::Mul, scale, g.float_binary(FloatBinary::Div, above, below));
        }
        let mut real = g.float_binary(FloatBinary::Mul, g.to_float(lane, x), scale);
        if self.rng.u8(..4) > 0 {
            real = g.select(g.compare(Comparison::Eq, real, real), real, g.float(lane, 0.0));
        }
        for (comparison, end) in [(Comparison::Gt, limits.lo), (Comparison::Lt, limits.hi)] {
            let end = g.float(lane, end as f64);
            real = g.select(g.compare(comparison, real, end), real, end);
        }
        let mut whole = g.integer(Op::ToInt(g.float_unary(rounding, real)), limits);
        if self.rng.u8(..3) == 0 {
            let scaled = g.float_binary(FloatBinary::Mul, real, g.float(lane, 4.0));
            let floor = g.float_unary(FloatUnary::Floor, scaled);
            let quarters = g.integer(Op::ToInt(floor), limits.times(Range::point(4)));
            let sticky = g.or(quarters, g.compare(Comparison::Ne, floor, scaled));
            let rounding =
                self.pick(&[Rounding::TiesAway, Rounding::TiesCeil, Rounding::TiesFloor, Rounding::Away]);
            whole = self.make(Op::Shr(sticky, 2, rounding));
        }
        match self.rng.u8(..5) {
            0 => self.make(Op::Clamp(whole, Range::of_lane(true, Lane::B32))),
            2 => {
                let (wide, zero) =
                    (self.make(Op::Clamp(whole, Range::of_lane(true, Lane::B32))), self.parameter(true, 8));
                let sum = self.int(Add, wide, zero);
                self.clamp(sum)
            }
            1 => self.condition(whole, 0),
            _ => self.clamp(whole),
        }
    }
}
