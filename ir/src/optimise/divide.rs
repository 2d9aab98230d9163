//! Division by a constant as a multiplication, with the smallest multiplier that the range allows.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::graph::Graph;
use crate::lir::IntBinary::{Add, And, Div, Mul, Rem, Sub};
use crate::lir::{NodeId, Op, exact_log2, ranges};
use crate::{Interval, Rounding};

/// `n * multiplier >> shift` is `n / divisor` for every `n` up to a limit.
struct Reciprocal {
    multiplier: BigInt,
    shift: u32,
}

impl Reciprocal {
    /// The multiplier is too large by `excess / divisor`, and `limit` times that must stay below one step.
    fn new(divisor: &BigInt, limit: &BigInt) -> Reciprocal {
        let (mut shift, mut power) = (0, BigInt::one());
        let mut remainder = BigInt::one();
        while (divisor - &remainder) * limit >= power {
            shift += 1;
            power <<= 1;
            remainder <<= 1;
            if remainder >= *divisor {
                remainder -= divisor;
            }
        }
        Reciprocal { multiplier: power.div_ceil(divisor), shift }
    }

    /// A product that needs two words anyway is best taken from the high word alone.
    fn for_words(self, divisor: &BigInt, dividend: &Interval) -> Reciprocal {
        let product_bits = (&self.multiplier * dividend.magnitude()).bits();
        if self.shift >= 64 || product_bits + u64::from(dividend.can_be_negative()) <= 64 {
            return self;
        }
        Reciprocal { multiplier: (BigInt::one() << 64u32).div_ceil(divisor), shift: 64 }
    }
}

/// The reverse: `d` such that `n * multiplier >> shift` is `n / d`, for every `n` from 0 to `limit`.
pub fn divisor_of_reciprocal(multiplier: i128, shift: u32, limit: &BigInt) -> Option<i128> {
    let power = (multiplier > 0 && shift < 100).then(|| 1i128 << shift)?;
    let divisor = power.checked_add(multiplier - 1)? / multiplier;
    (limit * (multiplier * divisor - power) < power.into()).then_some(divisor)
}

impl Graph {
    /// Rounds toward zero.
    pub fn divide_by_constant(&mut self, x: NodeId, divisor: &BigInt) -> NodeId {
        if divisor.is_negative() {
            let quotient = self.divide_by_constant(x, &-divisor);
            return self.make(Op::Negate(quotient));
        }
        if let Some(count) = exact_log2(divisor) {
            return self.make(Op::Shr(x, count, Rounding::Trunc));
        }
        let (range, first) = (self.range(x).clone(), self.function.nodes.len());
        let quotient = if range.can_be_negative() {
            // For a negative dividend the product falls just short of the quotient.
            let reciprocal = Reciprocal::new(divisor, &range.magnitude()).for_words(divisor, &range);
            let floor = self.multiply_high(x, &reciprocal);
            let sign = self.make(Op::Shr(x, range.signed_bits() - 1, Rounding::Floor));
            self.binary(Sub, floor, sign)
        } else {
            let quotient = self.divide_magnitude(x, divisor);
            self.relate_quotient(quotient, x, divisor);
            quotient
        };
        self.tighten(quotient, first, &ranges::of_binary(Div, &range, &Interval::point(divisor.clone())));
        quotient
    }

    fn divide_magnitude(&mut self, x: NodeId, divisor: &BigInt) -> NodeId {
        let limit = self.range(x).hi.clone();
        let reciprocal = Reciprocal::new(divisor, &limit);
        let width = (limit.bits() as u32).next_power_of_two().max(16);
        if width > 64 || reciprocal.multiplier.bits() <= width.into() {
            let reciprocal = reciprocal.for_words(divisor, self.range(x));
            return self.multiply_high(x, &reciprocal);
        }
        // The multiplier is one bit too wide for the dividend's register or lane.
        let twos = divisor.trailing_zeros().unwrap_or(0) as u32;
        if twos > 0 {
            let reduced = self.make(Op::Shr(x, twos, Rounding::Floor));
            return self.with_constant(Div, reduced, divisor >> twos);
        }
        let low = Reciprocal { multiplier: reciprocal.multiplier - (BigInt::one() << width), shift: width };
        let high = self.multiply_high(x, &low);
        let rest = self.binary(Sub, x, high);
        let rest = self.make(Op::Assume(rest, Interval::new(0, limit.clone())));
        let half = self.make(Op::Shr(rest, 1, Rounding::Floor));
        let mean = self.binary(Add, half, high);
        let mean = self.make(Op::Assume(mean, Interval::new(0, limit)));
        self.make(Op::Shr(mean, reciprocal.shift - width - 1, Rounding::Floor))
    }

    fn multiply_high(&mut self, x: NodeId, reciprocal: &Reciprocal) -> NodeId {
        let product = self.with_constant(Mul, x, reciprocal.multiplier.clone());
        self.make(Op::Shr(product, reciprocal.shift, Rounding::Floor))
    }

    pub fn remainder_by_constant(&mut self, x: NodeId, divisor: NodeId, value: &BigInt) -> NodeId {
        let magnitude = value.abs();
        if self.range(x).magnitude() < magnitude {
            return x;
        }
        if exact_log2(&magnitude).is_some() && !self.range(x).can_be_negative() {
            return self.with_constant(And, x, magnitude - 1);
        }
        let range = ranges::of_binary(Rem, self.range(x), self.range(divisor));
        let quotient = self.divide_by_constant(x, &magnitude);
        let product = self.with_constant(Mul, quotient, magnitude);
        let first = self.function.nodes.len();
        let remainder = self.binary(Sub, x, product);
        self.tighten(remainder, first, &range);
        remainder
    }
}
