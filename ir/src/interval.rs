//! Closed, non-empty ranges of unbounded integers.

use std::fmt;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lo: BigInt,
    pub hi: BigInt,
}

impl Interval {
    pub fn new(lo: impl Into<BigInt>, hi: impl Into<BigInt>) -> Interval {
        let interval = Interval { lo: lo.into(), hi: hi.into() };
        debug_assert!(interval.lo <= interval.hi, "empty interval {interval}");
        interval
    }

    pub fn point(value: impl Into<BigInt>) -> Interval {
        let lo: BigInt = value.into();
        Interval { hi: lo.clone(), lo }
    }

    pub fn boolean() -> Interval {
        Interval::new(0, 1)
    }

    /// Every value of a two's-complement or unsigned width.
    pub fn of_width(signed: bool, bits: u32) -> Interval {
        let limit = BigInt::one() << (bits - u32::from(signed));
        Interval { lo: if signed { -&limit } else { BigInt::zero() }, hi: limit - 1 }
    }

    pub fn as_point(&self) -> Option<&BigInt> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    pub fn can_be_negative(&self) -> bool {
        self.lo.is_negative()
    }

    pub fn contains(&self, value: &BigInt) -> bool {
        self.lo <= *value && *value <= self.hi
    }

    pub fn is_within(&self, outer: &Interval) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    /// The narrowest two's-complement width that holds the range.
    pub fn signed_bits(&self) -> u32 {
        let digits = |end: &BigInt| {
            let is_negative_power = end.is_negative() && end.trailing_zeros() == Some(end.bits() - 1);
            end.bits() as u32 - u32::from(is_negative_power)
        };
        digits(&self.lo).max(digits(&self.hi)) + 1
    }

    /// The narrowest width that holds the range: unsigned unless it can be negative.
    pub fn bits(&self) -> u32 {
        (self.signed_bits() - u32::from(!self.can_be_negative())).max(1)
    }

    pub fn fits(&self, signed: bool, bits: u32) -> bool {
        if signed { self.signed_bits() <= bits } else { !self.can_be_negative() && self.bits() <= bits }
    }

    /// The greatest absolute value.
    pub fn magnitude(&self) -> BigInt {
        self.lo.abs().max(self.hi.abs())
    }

    pub fn union(&self, other: &Interval) -> Interval {
        Interval { lo: (&self.lo).min(&other.lo).clone(), hi: (&self.hi).max(&other.hi).clone() }
    }

    pub fn intersection(&self, other: &Interval) -> Option<Interval> {
        let (lo, hi) = ((&self.lo).max(&other.lo), (&self.hi).min(&other.hi));
        (lo <= hi).then(|| Interval { lo: lo.clone(), hi: hi.clone() })
    }

    /// Where the range's values land when clamped to `bounds`.
    pub fn clamped(&self, bounds: &Interval) -> Interval {
        let clamp = |end: &BigInt| end.clamp(&bounds.lo, &bounds.hi).clone();
        Interval { lo: clamp(&self.lo), hi: clamp(&self.hi) }
    }
}

/// The value of a two's-complement or unsigned width that has the same low bits as `value`.
pub fn wrap(value: &BigInt, signed: bool, bits: u32) -> BigInt {
    if value.bits() < u64::from(bits) && (signed || !value.is_negative()) {
        return value.clone();
    }
    let modulus = BigInt::one() << bits;
    let low: BigInt = value & (&modulus - 1);
    if signed && low.bit(u64::from(bits) - 1) { low - modulus } else { low }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..={}", self.lo, self.hi)
    }
}
