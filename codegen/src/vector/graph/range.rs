//! Intervals of integers small enough for machine arithmetic, and those of each operation's result.
//!
//! Arithmetic saturates. A range that passes [`Range::ALL`] makes the graph give up.

use fixlift_ir::lir::IntBinary;
use fixlift_ir::{Interval, Rounding};
use num_traits::{Signed, ToPrimitive};

use crate::vector::target::Lane;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub lo: i128,
    pub hi: i128,
}

/// Two to the power, saturating.
pub fn power(exponent: u32) -> i128 {
    if exponent < 127 { 1 << exponent } else { i128::MAX }
}

impl Range {
    pub const ALL: Range = Range { lo: -(1 << 126), hi: 1 << 126 };
    pub const BOOLEAN: Range = Range { lo: 0, hi: 1 };

    pub fn new(lo: i128, hi: i128) -> Range {
        Range { lo, hi }
    }

    pub fn point(value: i128) -> Range {
        Range::new(value, value)
    }

    pub fn of_width(signed: bool, bits: u32) -> Range {
        let limit = power(bits - u32::from(signed));
        Range::new(if signed { -limit } else { 0 }, limit - 1)
    }

    pub fn of_lane(signed: bool, lane: Lane) -> Range {
        Range::of_width(signed, lane.bits())
    }

    pub fn of_interval(interval: &Interval) -> Range {
        let [lo, hi] = [&interval.lo, &interval.hi]
            .map(|end| end.to_i128().unwrap_or(if end.is_negative() { i128::MIN } else { i128::MAX }));
        Range::new(lo, hi)
    }

    pub fn as_point(self) -> Option<i128> {
        (self.lo == self.hi).then_some(self.lo)
    }

    pub fn can_be_negative(self) -> bool {
        self.lo < 0
    }

    pub fn is_within(self, outer: Range) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    pub fn fits(self, signed: bool, lane: Lane) -> bool {
        self.is_within(Range::of_lane(signed, lane))
    }

    /// Whether the lane holds the range as signed or else as unsigned numbers, if it does at all.
    pub fn signedness(self, lane: Lane) -> Option<bool> {
        [true, false].into_iter().find(|&signed| self.fits(signed, lane))
    }

    pub fn signed_bits(self) -> u32 {
        let digits = |end: i128| 128 - (end ^ (end >> 127)).leading_zeros();
        digits(self.lo).max(digits(self.hi)) + 1
    }

    /// The narrowest width that holds the range: unsigned unless it can be negative.
    pub fn bits(self) -> u32 {
        self.signed_bits() - u32::from(!self.can_be_negative())
    }

    /// The narrowest lane that holds the range.
    pub fn lane(self) -> Option<Lane> {
        Lane::holding(self.bits())
    }

    /// Whether the values all differ in the lane's bits, so that they fit it after an offset.
    pub fn spans(self, lane: Lane) -> bool {
        self.span() < power(lane.bits())
    }

    pub fn span(self) -> i128 {
        self.hi.saturating_sub(self.lo)
    }

    /// Its ends are the wrong way round if there is none.
    pub fn intersection(self, other: Range) -> Range {
        Range::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    /// The multiple of `unit` nearest to zero whose subtraction makes the range fit signed lanes.
    pub fn offset_into(self, lane: Lane, unit: i128) -> Option<i128> {
        let limits = Range::of_lane(true, lane);
        let (above, below) = (self.hi - limits.hi, self.lo - limits.lo);
        let offset =
            if above > 0 { -(-above).div_euclid(unit) } else { below.min(0).div_euclid(unit) } * unit;
        self.plus(Range::point(-offset)).is_within(limits).then_some(offset)
    }

    pub fn magnitude(self) -> i128 {
        self.lo.saturating_abs().max(self.hi.saturating_abs())
    }

    pub fn union(self, other: Range) -> Range {
        Range::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    /// Where the values land when clamped to `bounds`: the intersection, if there is one.
    pub fn clamped(self, bounds: Range) -> Range {
        Range::new(self.lo.clamp(bounds.lo, bounds.hi), self.hi.clamp(bounds.lo, bounds.hi))
    }

    pub fn plus(self, other: Range) -> Range {
        Range::new(self.lo.saturating_add(other.lo), self.hi.saturating_add(other.hi))
    }

    pub fn times(self, other: Range) -> Range {
        self.corners(other, i128::saturating_mul)
    }

    pub fn abs(self) -> Range {
        Range::new(self.lo.max(-self.hi).max(0), self.magnitude())
    }

    /// Every mode rounds monotonically.
    pub fn shifted_down(self, count: u32, rounding: Rounding) -> Range {
        let round = |end: i128| {
            let (floor, dropped, half) = (end >> count, end & (power(count) - 1), power(count - 1));
            let nearest = |tie_goes_up: bool| dropped > half || (dropped == half && tie_goes_up);
            let up = match rounding {
                Rounding::Floor | Rounding::Exact => false,
                Rounding::Ceil => true,
                Rounding::Trunc => end < 0,
                Rounding::Away => end >= 0,
                Rounding::ToOdd => floor & 1 == 0,
                Rounding::TiesEven => nearest(floor & 1 == 1),
                Rounding::TiesOdd => nearest(floor & 1 == 0),
                Rounding::TiesAway => nearest(end >= 0),
                Rounding::TiesZero => nearest(end < 0),
                Rounding::TiesCeil => nearest(true),
                Rounding::TiesFloor => nearest(false),
            };
            floor + i128::from(up && dropped != 0)
        };
        Range::new(round(self.lo), round(self.hi))
    }

    /// Exact when both operands are points.
    pub fn of_binary(op: IntBinary, x: Range, y: Range) -> Range {
        let count = |n: i128| n.clamp(0, 127) as u32;
        match op {
            IntBinary::Add => x.plus(y),
            IntBinary::Sub => x.plus(Range::new(-y.hi, -y.lo)),
            IntBinary::Mul => x.times(y),
            IntBinary::Div if y.lo > 0 || y.hi < 0 => x.corners(y, |x, y| x / y),
            IntBinary::Div if x.lo >= 0 && y.lo >= 0 => Range::new(0, x.hi),
            IntBinary::Div => Range::new(-x.magnitude(), x.magnitude()),
            IntBinary::Rem => match (x.as_point(), y.as_point()) {
                (Some(x), Some(y)) if y != 0 => Range::point(x % y),
                _ => {
                    let limit = (y.magnitude() - 1).max(0);
                    x.union(Range::point(0)).clamped(Range::new(-limit, limit))
                }
            },
            IntBinary::And | IntBinary::Or | IntBinary::Xor => Range::of_bitwise(op, x, y),
            IntBinary::Min => Range::new(x.lo.min(y.lo), x.hi.min(y.hi)),
            IntBinary::Max => Range::new(x.lo.max(y.lo), x.hi.max(y.hi)),
            IntBinary::ShlBy => x.corners(y, |x, n| x.saturating_mul(power(count(n)))),
            IntBinary::ShrBy => x.corners(y, |x, n| x >> count(n)),
        }
    }

    fn of_bitwise(op: IntBinary, x: Range, y: Range) -> Range {
        let both = x.union(y);
        match (op, x.as_point().zip(y.as_point())) {
            (IntBinary::And, Some((x, y))) => Range::point(x & y),
            (IntBinary::Or, Some((x, y))) => Range::point(x | y),
            (_, Some((x, y))) => Range::point(x ^ y),
            (IntBinary::And, _) if x.lo >= 0 && y.lo >= 0 => Range::new(0, x.hi.min(y.hi)),
            (IntBinary::And, _) if x.lo >= 0 || y.lo >= 0 => {
                Range::new(0, if x.lo >= 0 { x.hi } else { y.hi })
            }
            _ => Range::of_width(both.can_be_negative(), both.bits()),
        }
    }

    /// For operations that are monotonic in each operand.
    fn corners(self, other: Range, apply: impl Fn(i128, i128) -> i128) -> Range {
        let along = |x| Range::point(apply(x, other.lo)).union(Range::point(apply(x, other.hi)));
        along(self.lo).union(along(self.hi))
    }
}
