//! Two products that are added, as in a weighted mean, by one multiplication.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary::{Add, Mul, Sub};

use super::Rules;
use crate::vector::graph::{Node, Op, Range};
use crate::vector::plan::Binary;
use crate::vector::target::Lane;

/// `samples[0] * weights[0] + samples[1] * weights[1]`.
#[derive(Clone, Copy)]
struct Products {
    samples: [Node; 2],
    weights: [Node; 2],
}

impl Rules<'_> {
    /// Each way to read a node as two products that nothing else needs.
    fn two_products(&self, sum: Node) -> impl Iterator<Item = Products> {
        let g = self.g;
        let orders = |node| match g.op(node) {
            Op::Int(Mul, x, y) if !g.is_shared(node) && !g.is_uniform(node) => Some([(x, y), (y, x)]),
            _ => None,
        };
        let both = if let Op::Int(Add, x, y) = g.op(sum) { orders(x).zip(orders(y)) } else { None };
        let with = |(a, v), (b, w)| Products { samples: [a, b], weights: [v, w] };
        both.into_iter().flat_map(move |(xs, ys)| xs.map(|x| ys.map(|y| with(x, y)))).flatten()
    }

    /// The sum of two weights, if it is constant.
    fn total_weight(&self, weights: [Node; 2]) -> Option<i128> {
        let g = self.g;
        if let [Some(v), Some(w)] = weights.map(|weight| g.constant(weight)) {
            return v.checked_add(w);
        }
        let [(x, x_slope, x_offset), (y, y_slope, y_offset)] = weights.map(|weight| self.linear(weight));
        (g.same(x, y) && x_slope == -y_slope).then(|| x_offset.checked_add(y_offset))?
    }

    /// `(a * w + b * (c - w)) >> n` is `b * (c >> n) + (((a - b) * w) >> n)`, where `2^n` divides `c` and
    /// the mode rounds alike between any two integers.
    pub(super) fn one_product(&self, sum: Node, count: u32, rounding: Rounding) -> Option<Node> {
        let g = self.g;
        if !matches!(rounding, Rounding::Floor | Rounding::TiesCeil) || g.is_shared(sum) {
            return None;
        }
        self.two_products(sum).find_map(|products @ Products { samples: [a, b], weights: [v, w] }| {
            let total = self.total_weight([v, w]).filter(|total| total.trailing_zeros() >= count)?;
            let is_first = g.range(v).magnitude() <= g.range(w).magnitude();
            let (a, b, weight) = if is_first { (a, b, v) } else { (b, a, w) };
            let product = g.mul(g.sub(a, b), weight);
            let gains = !self.are_paired(products, g.range(sum))
                && self.home(sum) <= Lane::B16
                && self.has_upper_half(product, count, rounding);
            gains.then(|| g.add(g.mul(b, total >> count), g.shr(product, count, rounding)))
        })
    }

    /// Whether one instruction gives a sum in this range as it is, or without the twos of constant weights.
    fn are_paired(&self, Products { samples, weights }: Products, range: Range) -> bool {
        let g = self.g;
        let [v, w] = weights.map(|weight| g.constant(weight).map_or(0, i128::trailing_zeros));
        let twos = v.min(w).min(16);
        let weights = weights.map(|weight| g.floor(weight, twos));
        self.are_bytes(Products { samples, weights }, false)
            && range.is_within(Range::of_width(true, Lane::B16.bits() + twos))
    }

    /// Whether the samples are bytes of this signedness and the weights of the other, as `pmaddubsw` wants.
    fn are_bytes(&self, Products { samples, weights }: Products, signed: bool) -> bool {
        let fit = |nodes: [Node; 2], signed| {
            nodes.iter().all(|&node| self.g.range(node).fits(signed, Lane::B8) && self.home(node) == Lane::B8)
        };
        self.target.has_mul_add_pairs() && fit(samples, signed) && fit(weights, !signed)
    }

    /// Two products of a signed and an unsigned byte are one instruction, if their sum fits 16 signed bits.
    /// Unsigned samples are made signed by `a * v + b * w = (a - 128) * v + (b - 128) * w + 128 * (v + w)`,
    /// where `v + w` is constant. Constant weights are left to the sum, which has more terms to pair them with.
    pub(super) fn byte_products(&self, sum: Node) -> Option<Node> {
        const LANE: Lane = Lane::B16;
        let g = self.g;
        let paired = |products: Products, offset: i128| {
            let range = g.range(sum).plus(Range::point(-offset));
            (self.are_bytes(products, true) && range.fits(true, LANE)).then(|| {
                let operands = [products.weights, products.samples].map(|[x, y]| g.pair(Lane::B8, x, y));
                g.add(g.machine(Binary::MulAddPairs, LANE, operands, range), offset)
            })
        };
        let offset = |Products { samples, weights }| {
            let offset = self.total_weight(weights).filter(|total| (0..=510).contains(total))? * 128;
            paired(Products { samples: samples.map(|sample| g.sub(sample, 128)), weights }, offset)
        };
        let is_variable = |each: &Products| {
            self.base == Lane::B8
                && each.samples.iter().chain(&each.weights).all(|&x| g.constant(x).is_none())
        };
        let readings = || self.two_products(sum).filter(is_variable);
        readings().find_map(|products| paired(products, 0)).or_else(|| readings().find_map(offset))
    }

    /// `(a - b) * c` is `a * c - b * c`. For unsigned bytes that is the one instruction that `a - b` would be.
    pub(super) fn scale_bytes(&self, x: Node, factor: i128, range: Range) -> Option<Node> {
        let g = self.g;
        let Op::Int(op @ (Add | Sub), a, b) = g.op(x) else { return None };
        let is_byte =
            |node| g.range(node).fits(false, Lane::B8) && !g.is_uniform(node) && self.home(node) == Lane::B8;
        let suits = self.target.has_mul_add_pairs() && factor.abs() < 128 && range.fits(true, Lane::B16);
        let gains =
            suits && !g.is_shared(x) && self.lane_of(x) == Some(Lane::B16) && is_byte(a) && is_byte(b);
        gains.then(|| g.binary(op, g.mul(a, factor), g.mul(b, factor)))
    }
}
