//! Products that are no more precise than asked, so that they fit the cheapest multiplier.

use std::ops::Mul;

use num_bigint::BigInt;
use num_traits::One;

use super::real::Real;
use crate::Interval;
use crate::lir::{IntBinary, Op};

/// The widest multiplicand of a vector instruction.
pub const LANE_BITS: i32 = 32;
const REGISTER_BITS: i32 = 64;
/// The widest product that can be summed from parts in 64-bit lanes.
const SPLIT_BITS: i32 = 61;

impl Mul for Real<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (x, y) = (self.reduced(), other.reduced());
        let node = match (x.is_power_of_two(), y.is_power_of_two()) {
            (true, _) => y.node(),
            (_, true) => x.node(),
            _ => x.circuit().push(Op::Int(IntBinary::Mul, x.node(), y.node())),
        };
        Real::new(x.circuit(), node, x.frac().strict_add(y.frac()))
    }
}

impl Real<'_> {
    /// The product to within two units: one for rounding it down, and one for the factors' dropped
    /// bits. Only the second can raise it.
    pub fn times(self, other: Self, frac: i32) -> Self {
        let (x, y) = (self.reduced(), other.reduced());
        let product_bits = x.top() + y.top() + frac;
        if product_bits <= 0 || x.is_zero() || y.is_zero() {
            return x.circuit().int(0);
        }
        let signed = x.can_be_negative() || y.can_be_negative();
        let x = Factor::new(x, signed, frac + y.top() + 1);
        let y = Factor::new(y, signed, frac + x.value.top() + 1);
        let (wider, narrower) = if x.needed_bits >= y.needed_bits { (x, y) } else { (y, x) };

        // The needed bits are an estimate, and one multiplication often does where they say not quite.
        let multiplier = if self.circuit().suits_lanes { LANE_BITS } else { REGISTER_BITS };
        if wider.needed_bits > multiplier && loses_under_a_unit(x, y, multiplier, frac) {
            return (x.within(multiplier) * y.within(multiplier)).trimmed(frac);
        }
        let must_split = self.circuit().suits_lanes && wider.needed_bits > LANE_BITS && narrower.bits > 2;
        if must_split && product_bits <= SPLIT_BITS {
            let whole = wider.within(wider.needed_bits);
            let high = whole.trimmed(whole.frac() - (wider.needed_bits - LANE_BITS));
            let low = whole.modulo(-high.frac());
            return high.times(narrower.value, frac + 1) + low.times(narrower.value, frac + 1);
        }
        // Filling a multiplier's width, rather than the need, lets products share a trimmed factor.
        let width = |factor: Factor<'_>| match wider.needed_bits {
            ..=16 => 16,
            _ if x.needed_bits + y.needed_bits <= LANE_BITS => factor.needed_bits,
            17..=LANE_BITS => LANE_BITS,
            _ => (factor.needed_bits + REGISTER_BITS - 1) / REGISTER_BITS * REGISTER_BITS,
        };
        (x.within(width(x)) * y.within(width(y))).trimmed(frac)
    }

    /// Within two units, and with as tight a range as an exact square has.
    pub fn squared(self, frac: i32) -> Self {
        let square = self.times(self, frac);
        let bound = (self * self).rounded(square.frac(), crate::Rounding::Ceil).range().hi;
        square.clamp(Interval::new(0, bound))
    }
}

/// Whether cutting both factors to `bits` moves their product by under `2^-frac`.
fn loses_under_a_unit(x: Factor<'_>, y: Factor<'_>, bits: i32, frac: i32) -> bool {
    let dropped = |factor: Factor<'_>| (BigInt::one() << (factor.bits - bits).max(0)) - 1;
    let greatest = |factor: Factor<'_>| factor.value.range().magnitude() + dropped(factor);
    let loss: BigInt = dropped(x) * greatest(y) + dropped(y) * greatest(x);
    loss.bits() as i32 <= x.value.frac() + y.value.frac() - frac
}

#[derive(Clone, Copy)]
struct Factor<'c> {
    value: Real<'c>,
    bits: i32,
    /// The width once the bits that do not matter are dropped.
    needed_bits: i32,
}

impl<'c> Factor<'c> {
    fn new(value: Real<'c>, signed: bool, needed_frac: i32) -> Self {
        let range = value.range();
        let bits = if signed { range.signed_bits() } else { range.bits() } as i32;
        Factor { value, bits, needed_bits: bits - (value.frac() - needed_frac).max(0) }
    }

    fn within(self, bits: i32) -> Real<'c> {
        self.value.trimmed(self.value.frac() - (self.bits - bits))
    }
}
