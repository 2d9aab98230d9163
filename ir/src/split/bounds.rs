//! Intervals whose ends move with a stage's iterations. An operation that overflows gives `None`.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::RangeInclusive;

/// `slope * t + offset`, in iteration number `t`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Line {
    pub slope: i128,
    pub offset: i128,
}

/// A value lies between these lines whenever it is computed. Where it never is, they may cross.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub lo: Line,
    pub hi: Line,
}

impl Line {
    fn flat(offset: i128) -> Line {
        Line { slope: 0, offset }
    }

    fn at(self, t: i128) -> Option<i128> {
        self.slope.checked_mul(t)?.checked_add(self.offset)
    }

    fn plus(self, other: Line) -> Option<Line> {
        Some(Line {
            slope: self.slope.checked_add(other.slope)?,
            offset: self.offset.checked_add(other.offset)?,
        })
    }

    fn times(self, factor: i128) -> Option<Line> {
        Some(Line { slope: self.slope.checked_mul(factor)?, offset: self.offset.checked_mul(factor)? })
    }

    /// A line that is nowhere above either, up to iteration `last`.
    fn below(self, other: Line, last: i128) -> Option<Line> {
        let (mine, theirs) = (self.at(last)?, other.at(last)?);
        Some(match (self.offset.cmp(&other.offset), mine.cmp(&theirs)) {
            (Less | Equal, Less | Equal) => self,
            (Greater | Equal, Greater | Equal) => other,
            _ => Line::flat(self.offset.min(other.offset).min(mine).min(theirs)),
        })
    }

    fn above(self, other: Line, last: i128) -> Option<Line> {
        self.times(-1)?.below(other.times(-1)?, last)?.times(-1)
    }
}

impl Bounds {
    pub fn flat(lo: i128, hi: i128) -> Bounds {
        Bounds { lo: Line::flat(lo), hi: Line::flat(hi) }
    }

    pub fn point(value: i128) -> Bounds {
        Bounds::flat(value, value)
    }

    /// The stage's own counter.
    pub fn counting_from(start: i128) -> Bounds {
        let line = Line { slope: 1, offset: start };
        Bounds { lo: line, hi: line }
    }

    pub fn as_point(self) -> Option<i128> {
        (self.lo == self.hi && self.lo.slope == 0).then_some(self.lo.offset)
    }

    /// The least and the greatest value in these iterations.
    pub fn over(self, iterations: RangeInclusive<i128>) -> Option<(i128, i128)> {
        let (first, last) = iterations.into_inner();
        let least = self.lo.at(first)?.min(self.lo.at(last)?);
        Some((least, self.hi.at(first)?.max(self.hi.at(last)?).max(least)))
    }

    pub fn plus(self, other: Bounds) -> Option<Bounds> {
        Some(Bounds { lo: self.lo.plus(other.lo)?, hi: self.hi.plus(other.hi)? })
    }

    pub fn minus(self, other: Bounds) -> Option<Bounds> {
        self.plus(other.times(-1)?)
    }

    pub fn times(self, factor: i128) -> Option<Bounds> {
        let (lo, hi) = if factor < 0 { (self.hi, self.lo) } else { (self.lo, self.hi) };
        Some(Bounds { lo: lo.times(factor)?, hi: hi.times(factor)? })
    }

    pub fn union(self, other: Bounds, last: i128) -> Option<Bounds> {
        Some(Bounds { lo: self.lo.below(other.lo, last)?, hi: self.hi.above(other.hi, last)? })
    }

    /// Either upper line bounds a minimum. One that moves is what keeps tiles apart, as in
    /// `8 * t..min(8 * t + 8, h)`.
    pub fn min(self, other: Bounds, last: i128) -> Option<Bounds> {
        let hi = std::cmp::min_by_key(self.hi, other.hi, |line| (line.slope == 0, line.offset));
        Some(Bounds { lo: self.lo.below(other.lo, last)?, hi })
    }

    pub fn max(self, other: Bounds, last: i128) -> Option<Bounds> {
        self.times(-1)?.min(other.times(-1)?, last)?.times(-1)
    }

    /// Whether both ends move one way, and each iteration's interval lies wholly beyond the one before.
    pub fn never_meet(self, last: i128) -> bool {
        let rises = |Bounds { lo, hi }| {
            let is_clear = |t: i128| hi.at(t).zip(lo.at(t + 1)).is_some_and(|(end, next)| end < next);
            lo.slope > 0 && hi.slope > 0 && is_clear(0) && is_clear((last - 1).max(0))
        };
        rises(self) || self.times(-1).is_some_and(rises)
    }
}
