//! Takes 64-bit values to be as small as counts and amounts of money are, and stops where one is not.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};

use super::Reader;
use crate::vector::graph::{Kind, Node, Op, Range};
use crate::vector::target::Lane;

/// Many values of this width can be added up in a lane, and each is exact as an `f64`.
pub const SPECULATED_BITS: u32 = 48;
/// A product below this is exact as an `f64`, and can still be rounded and divided as one.
const MAX_PRODUCT: i128 = 15 << 46;

impl Reader<'_> {
    pub(super) fn speculate_on_input(&mut self, value: Node) -> Node {
        let is_wide = matches!(self.body.graph.kind(value), Kind::Int(range) if range.bits() > 32);
        self.body.has_wide_inputs |= is_wide;
        if is_wide && self.speculates { self.speculate(value, SPECULATED_BITS) } else { value }
    }

    pub(super) fn speculate(&mut self, value: Node, bits: u32) -> Node {
        match self.open.is_empty() {
            true => self.assume_width(value, bits),
            false if self.is_fixed(value) => self.on_every_path(|reader| reader.assume_width(value, bits)),
            false => value,
        }
    }

    fn assume_width(&mut self, value: Node, bits: u32) -> Node {
        let g = &self.body.graph;
        let signed = g.range(value).can_be_negative();
        let bits = bits - u32::from(!signed);
        self.assume_unless(g.outside(value, signed, bits), g.assume(value, Range::of_width(signed, bits)))
    }

    /// No lane multiplies factors of over 32 bits, but floats do.
    pub(super) fn multiply(&mut self, x: Node, y: Node) -> Node {
        let g = &self.body.graph;
        let factors = g.range(x).union(g.range(y));
        let is_shift =
            [x, y].iter().any(|&factor| g.constant(factor).is_some_and(|by| by.abs().count_ones() <= 1));
        // A rounded quotient times its divisor passes the limit by a little, and needs no second check.
        let is_large = g.range(x).times(g.range(y)).magnitude() > MAX_PRODUCT + MAX_PRODUCT / 32;
        let is_index = [x, y].iter().all(|&factor| !g.sources(factor).memory);
        let suits_floats = factors.bits() > 32 && factors.magnitude() <= MAX_PRODUCT && is_large;
        if !self.speculates || !suits_floats || is_shift || is_index || !self.open.is_empty() {
            return g.mul(x, y);
        }
        let product = g.float_binary(FloatBinary::Mul, g.to_float(Lane::B64, x), g.to_float(Lane::B64, y));
        let size = g.float_unary(FloatUnary::Abs, product);
        let is_inexact = g.compare(Comparison::Gt, size, g.float(Lane::B64, MAX_PRODUCT as f64));
        let range = g.range(x).times(g.range(y)).clamped(Range::new(-MAX_PRODUCT, MAX_PRODUCT));
        self.assume_unless(is_inexact, g.integer(Op::ToInt(product), range))
    }
}
