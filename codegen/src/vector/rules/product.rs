//! Shifted products as the instructions that give a product's upper half.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::plan::Binary;
use crate::vector::target::{Lane, Target};

/// `x * y * 2^twos`. If either factor is the same in all lanes, `y` is.
#[derive(Clone, Copy)]
struct Product {
    x: Node,
    y: Node,
    twos: u32,
}

impl Rules<'_> {
    /// Takes every power of two out of the factors. What is no product is one with 1.
    fn product(&self, node: Node) -> Product {
        let g = self.g;
        let without_twos = |node| match (g.op(node), g.constant(node)) {
            (_, Some(constant)) if constant != 0 => {
                (g.int(constant >> constant.trailing_zeros()), constant.trailing_zeros())
            }
            (Op::Int(IntBinary::Mul, x, y), _) => match g.constant(y) {
                Some(scale) if scale > 0 && scale.count_ones() == 1 => (x, scale.trailing_zeros()),
                _ => (node, 0),
            },
            _ => (node, 0),
        };
        let (inner, outer_twos) = without_twos(node);
        let Op::Int(IntBinary::Mul, x, y) = g.op(inner) else {
            return Product { x: inner, y: g.int(1), twos: outer_twos };
        };
        let [(x, x_twos), (y, y_twos)] = (if g.is_uniform(x) { [y, x] } else { [x, y] }).map(without_twos);
        Product { x, y, twos: outer_twos + x_twos + y_twos }
    }

    /// Factors that fit `limits` and whose product is `x * y * 2^count`. `y` takes all that it can.
    fn scaled_factors(&self, Product { x, y, .. }: Product, count: u32, limits: Range) -> Option<[Node; 2]> {
        let fits = |node, count| self.g.range(node).times(Range::point(power(count))).is_within(limits);
        let mut shares = [count, 0].into_iter().chain((1..count).rev());
        let of_y = shares.find(|&of_y| fits(y, of_y) && fits(x, count - of_y))?;
        Some([self.g.shl(x, count - of_y), self.g.shl(y, of_y)])
    }

    /// Factors and a lane for which [`Binary::MulRound`] is `node / 2^count` with ties rounded up.
    pub(super) fn rounding_factors(&self, node: Node, count: u32) -> Option<([Node; 2], Lane)> {
        let product = self.product(node);
        let count = count.checked_sub(product.twos).filter(|&count| count > 0)?;
        let is_product = self.g.constant(product.y) != Some(1);
        self.base.and_wider().filter(|&lane| self.target.has_mul_round(lane)).find_map(|lane| {
            let missing = (lane.bits() - 1).checked_sub(count)?;
            let factors = self.scaled_factors(product, missing, Range::of_lane(true, lane))?;
            (is_product || self.exact_lane(&[node], Lane::B64) == lane).then_some((factors, lane))
        })
    }

    /// Where the instruction saturates, the two least factors must not both occur.
    pub(super) fn mul_round(&self, node: Node, count: u32) -> Option<Node> {
        let (factors, lane) = self.rounding_factors(node, count)?;
        let range = self.g.range(node).shifted_down(count, Rounding::TiesCeil);
        let is_exact = self.target.is_x86() || range.fits(true, lane);
        is_exact.then(|| self.g.machine(Binary::MulRound, lane, factors, range))
    }

    /// `(x * y + c) >> count` in 16-bit lanes, where the factors fit those and the product does not.
    /// `c` must not reach into the product's lower half.
    pub(super) fn mul_high(&self, node: Node, count: u32, range: Range) -> Option<Node> {
        const LANE: Lane = Lane::B16;
        let g = self.g;
        let (product_node, constant) = g.without_constant(node);
        if !self.target.has_mul_high() || !self.wants_upper_half(node, range) {
            return None;
        }
        let product = self.product(product_node);
        let count =
            count.checked_sub(product.twos).filter(|&count| count > 0 && g.constant(product.y) != Some(1))?;
        let constant = constant >> product.twos;
        let missing = 16_u32.saturating_sub(count);
        let shifted =
            |scale| self.upper_half(product, scale).filter(|_| constant.trailing_zeros() + scale >= 16);
        if let Some(high) = shifted(missing) {
            let high = g.add(high, (constant << missing) >> 16);
            return Some(g.floor(high, count + missing - 16));
        }
        let high = g.add(shifted(0)?, constant >> 16);
        let low = g.wrap(g.mul(product.x, product.y), false, 16);
        Some(g.machine(Binary::Or, LANE, [g.shl(high, missing), g.floor(low, count)], range))
    }

    /// Where only the rounded upper half of a product can be had, the bit that rounded it is taken back.
    pub(super) fn floor_of_rounded(&self, node: Node, count: u32, range: Range) -> Option<Node> {
        let (g, cut) = (self.g, count.min(15));
        if self.target != Target::Sse || !self.wants_upper_half(node, range) {
            return None;
        }
        let range = g.range(node).shifted_down(cut, Rounding::Floor);
        let rounded = self.mul_round(node, cut).filter(|_| cut == count || range.fits(true, Lane::B16))?;
        let went_up = g.less(g.wrap(g.shl(node, 16 - cut), true, 16), 0);
        Some(g.floor(g.assume(g.sub(rounded, went_up), range), count - cut))
    }

    /// Whether the instructions for a product's upper half do this shift, ties aside.
    pub(super) fn has_upper_half(&self, node: Node, count: u32, rounding: Rounding) -> bool {
        use Rounding::*;
        match rounding {
            TiesEven | TiesOdd | TiesAway | TiesZero | TiesCeil | TiesFloor => self.mul_round(node, count),
            _ => self.mul_high(node, count, self.g.range(node).shifted_down(count, Floor)),
        }
        .is_some()
    }

    /// Whether a shift takes a value that is too wide for 16-bit lanes to a `range` that is not.
    fn wants_upper_half(&self, node: Node, range: Range) -> bool {
        self.base <= Lane::B16 && self.lane_of(node) > Some(Lane::B16) && range.spans(Lane::B16)
    }

    /// `(x * y * 2^scale) >> 16`.
    fn upper_half(&self, product: Product, scale: u32) -> Option<Node> {
        let g = self.g;
        let alike = [true, false].into_iter().find_map(|signed| {
            let [x, y] = self.scaled_factors(product, scale, Range::of_lane(signed, Lane::B16))?;
            let range = g.range(g.mul(x, y)).shifted_down(16, Rounding::Floor);
            Some(g.machine(Binary::MulHigh { signed }, Lane::B16, [x, y], range))
        });
        // Read as signed, an unsigned factor is one modulus too small where its top bit is set.
        let mixed = |(x, y): (Node, Node)| {
            (g.range(x).fits(true, Lane::B16) && g.range(y).fits(false, Lane::B16)).then(|| {
                let signed = g.share(g.wrap(y, true, 16));
                let high = g.add(g.floor(g.mul(g.share(x), signed), 16), g.select(g.less(signed, 0), x, 0));
                g.assume(high, g.range(g.mul(x, y)).shifted_down(16, Rounding::Floor))
            })
        };
        let orders = [(product.x, product.y), (product.y, product.x)];
        alike.or_else(|| orders.into_iter().filter(|_| scale == 0).find_map(mixed))
    }

    /// `(x * c) >> count`, where `x` fits a lane and `c` is up to one modulus too large for it: the
    /// upper half of `x * (c - modulus)`, plus `x`.
    pub(super) fn large_multiplier(&self, node: Node, count: u32) -> Option<Node> {
        let g = self.g;
        let Product { x, y, twos } = self.product(node);
        let has_upper_half = |lane| lane == Lane::B32 || (lane == Lane::B16 && self.target.has_mul_high());
        let lane = self.lane_of(x)?.max(Lane::B16);
        let (count, bits) = (count.checked_sub(twos)?, lane.bits());
        let missing = bits.saturating_sub(count);
        let multiplier = g.constant(y)?.checked_mul(power(missing))?;
        let limits = Range::of_lane(g.range(x).can_be_negative(), lane);
        let fits = |value| Range::point(value).is_within(limits);
        let is_needed =
            !fits(multiplier) && (lane == Lane::B16 || missing == 0) && self.lane_of(node) != Some(lane);
        if !has_upper_half(lane) || !is_needed || !fits(multiplier - power(bits)) {
            return None;
        }
        let high = g.add(g.floor(g.mul(g.share(x), multiplier - power(bits)), bits), x);
        let range = g.range(x).times(Range::point(multiplier)).shifted_down(bits, Rounding::Floor);
        Some(g.floor(g.assume(high, range), count + missing - bits))
    }

    /// `(a - b) * y` as two products of 32-bit factors, where `a - b` is too wide to be one.
    pub(super) fn distribute(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let fit = |nodes: &[Node]| {
            let range = nodes.iter().map(|&node| g.range(node)).reduce(Range::union);
            range.and_then(|range| range.signedness(Lane::B32)).is_some()
        };
        [(x, y), (y, x)].into_iter().find_map(|(sum, y)| {
            let Op::Int(op @ (IntBinary::Add | IntBinary::Sub), a, b) = g.op(sum) else { return None };
            let gains = g.constant(y).is_none() && fit(&[a, b, y]) && !fit(&[sum, y]);
            gains.then(|| g.binary(op, g.mul(a, g.share(y)), g.mul(b, y)))
        })
    }

    /// The square of a value that only fits a lane without its sign.
    pub(super) fn square(&self, x: Node, y: Node) -> Option<Node> {
        let g = self.g;
        let gains = g.same(x, y) && self.lane_for(g.range(x).abs())? < self.lane_of(x)?;
        gains.then(|| g.mul(g.abs(x), g.abs(x)))
    }
}
