//! Shifts to the right: every rounding mode as a floor, and floors in the narrowest lanes possible.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::Rules;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::plan::Binary;
use crate::vector::target::Lane;

impl Rules<'_> {
    /// `x / 2^count` in any mode but `Floor`.
    pub(super) fn round(&self, x: Node, count: u32, rounding: Rounding, range: Range) -> Node {
        use Rounding::*;
        let is_nearest = matches!(rounding, TiesEven | TiesOdd | TiesAway | TiesZero | TiesCeil | TiesFloor);
        let direct =
            if is_nearest { self.mul_round(x, count).or_else(|| self.average(x, count)) } else { None };
        if let Some(ties_ceil) = direct {
            return self.correct_ties(x, count, rounding, ties_ceil);
        }
        // Half of a unit of `2^16` is the top bit of a product's lower half.
        let may_correct = !is_nearest || (rounding == TiesCeil && count == 16);
        let has_cheap_floor = rounding == ToOdd || (may_correct && self.mul_high(x, count, range).is_some());
        let has_room = self.has_room_for_bias(x, count, rounding);
        if !has_cheap_floor && !has_room && is_nearest && count > 1 {
            // Only the first of the dropped bits decides, and dropping the others makes room.
            let ties_ceil = self.g.shr(self.g.floor(x, count - 1), 1, TiesCeil);
            return self.correct_ties(x, count, rounding, ties_ceil);
        }
        if has_cheap_floor || !has_room {
            return self.correct_floor(x, count, rounding);
        }
        if matches!(rounding, TiesCeil | TiesFloor | Ceil) || !self.is_split(x, range) {
            return self.g.floor(self.g.add(x, self.bias(x, count, rounding)), count);
        }
        // Nothing has the whole of `x`, but the quotient tells its sign.
        match is_nearest {
            true => self.correct_ties(x, count, rounding, self.g.shr(x, count, TiesCeil)),
            false => self.correct_floor(x, count, rounding),
        }
    }

    /// Whether adding a bias leaves `x` in its lane, if need be after an offset.
    fn has_room_for_bias(&self, x: Node, count: u32, rounding: Rounding) -> bool {
        let most = if matches!(rounding, Rounding::Ceil | Rounding::Trunc | Rounding::Away) {
            count
        } else {
            count - 1
        };
        let biased = self.g.range(x).plus(Range::new(0, power(most)));
        let has_room =
            |lane| biased.signedness(lane).is_some() || biased.offset_into(lane, power(count)).is_some();
        self.lane_of(x).is_none_or(has_room)
    }

    /// What to add before rounding down.
    fn bias(&self, x: Node, count: u32, rounding: Rounding) -> Node {
        let (g, all, half) = (self.g, power(count) - 1, power(count - 1));
        let negative = || g.less(g.share(x), 0);
        let odd = || match self.lane_of(x) {
            Some(Lane::B64) if count < 32 => {
                self.low_bits_in(g.floor(g.wrap(g.share(x), false, 64), count), 1, Lane::B64)
            }
            _ => g.wrap(g.floor(g.share(x), count), false, 1),
        };
        match rounding {
            Rounding::Floor | Rounding::Exact | Rounding::ToOdd => g.int(0),
            Rounding::Ceil => g.int(all),
            Rounding::Trunc => g.select(negative(), all, 0),
            Rounding::Away => g.select(negative(), 0, all),
            Rounding::TiesCeil => g.int(half),
            Rounding::TiesFloor => g.int(half - 1),
            Rounding::TiesEven => g.add(odd(), half - 1),
            Rounding::TiesOdd => g.sub(half, odd()),
            Rounding::TiesAway => g.sub(half, negative()),
            Rounding::TiesZero => g.add(negative(), half - 1),
        }
    }

    /// Rounds down, then adds 1 where the mode goes up. This needs no headroom.
    fn correct_floor(&self, x: Node, count: u32, rounding: Rounding) -> Node {
        let g = self.g;
        let floor = g.share(g.floor(g.share(x), count));
        let inexact = || g.not(g.equal(g.wrap(x, false, count), 0));
        let negative = || g.less(if self.is_split(x, g.range(floor)) { floor } else { x }, 0);
        match rounding {
            Rounding::Floor | Rounding::Exact => floor,
            Rounding::ToOdd => g.or(floor, inexact()),
            Rounding::Ceil => g.add(floor, inexact()),
            Rounding::Trunc => g.add(floor, g.and(negative(), inexact())),
            Rounding::Away => g.add(floor, g.and(g.not(negative()), inexact())),
            _ => {
                let ties_ceil = g.add(floor, g.wrap(g.floor(x, count - 1), false, 1));
                let range = g.range(x).shifted_down(count, Rounding::TiesCeil);
                self.correct_ties(x, count, rounding, g.assume(ties_ceil, range))
            }
        }
    }

    /// The modes that round to nearest differ only in which ties go down.
    fn correct_ties(&self, x: Node, count: u32, rounding: Rounding, ties_ceil: Node) -> Node {
        let (g, half) = (self.g, power(count - 1));
        let low_bits_are = |bits, value| g.equal(g.wrap(g.share(x), false, bits), value);
        // At a tie, `x` is negative exactly when it was rounded up to 0 or less.
        let negative = || g.less(g.share(ties_ceil), 1);
        let goes_down = match rounding {
            Rounding::TiesEven => low_bits_are(count + 1, half),
            Rounding::TiesOdd => low_bits_are(count + 1, 3 * half),
            Rounding::TiesAway => g.and(low_bits_are(count, half), negative()),
            Rounding::TiesZero => g.and(low_bits_are(count, half), g.not(negative())),
            Rounding::TiesFloor => low_bits_are(count, half),
            _ => return ties_ceil,
        };
        g.sub(ties_ceil, goes_down)
    }

    /// The operands of a sum that is too wide for a lane that holds both, and that lane.
    fn overflowing_sum(&self, sum: Node) -> Option<(Node, Node, Lane)> {
        let Op::Int(IntBinary::Add, x, y) = self.g.op(sum) else { return None };
        let both = self.g.range(x).union(self.g.range(y));
        let lane = self.lane_for(both).filter(|&lane| self.lane_of(sum).is_none_or(|own| own > lane))?;
        let is_cheap = self.g.constant(y).is_none() && self.is_cheap_in(sum, lane);
        is_cheap.then_some((x, y, lane))
    }

    /// `(x + y + 1) >> 1`, where `x` and `y` fit a lane.
    fn average(&self, sum: Node, count: u32) -> Option<Node> {
        let (g, range) = (self.g, self.g.range(sum).shifted_down(1, Rounding::TiesCeil));
        let (x, y, lane) = self.overflowing_sum(sum).filter(|_| count == 1)?;
        if !self.target.has_saturation(lane) {
            return Some(g.assume(g.sub(g.or(x, y), g.floor(g.xor(x, y), 1)), range));
        }
        let is_unsigned = g.range(x).union(g.range(y)).fits(false, lane);
        let offset = if is_unsigned { 0 } else { power(lane.bits() - 1) };
        let operands = [x, y].map(|operand| g.add(operand, offset));
        Some(g.sub(g.machine(Binary::Average, lane, operands, range.plus(Range::point(offset))), offset))
    }

    /// `x / 2^count` rounded down, if there is a better way than to shift `x` in its own lane.
    pub(super) fn floor(&self, x: Node, count: u32, range: Range) -> Option<Node> {
        (self.mul_high(x, count, range))
            .or_else(|| self.cancel_twos(x, count))
            .or_else(|| self.large_multiplier(x, count))
            .or_else(|| self.halve_first(x, count))
            .or_else(|| self.offset_floor(x, count))
            .or_else(|| self.split_floor(x, count, range))
    }

    /// `(x + y) >> 1` is `(x & y) + ((x ^ y) >> 1)`, which stays in the lane of `x` and `y`.
    fn halve_first(&self, sum: Node, count: u32) -> Option<Node> {
        let (g, (x, y, _)) = (self.g, self.overflowing_sum(sum)?);
        let half = g.add(g.and(x, y), g.floor(g.xor(x, y), 1));
        Some(g.floor(g.assume(half, g.range(sum).shifted_down(1, Rounding::Floor)), count - 1))
    }

    /// A power of two that divides every term of `x` need be neither multiplied in nor shifted out.
    fn cancel_twos(&self, x: Node, count: u32) -> Option<Node> {
        let mut sum = self.terms(x, u32::MAX, &|node, factor| factor.abs() == 1 && !self.g.is_shared(node));
        let twos = sum.terms.iter().map(|term| term.factor.trailing_zeros()).min()?.min(count);
        sum.terms.iter_mut().for_each(|term| term.factor >>= twos);
        sum.constant >>= twos;
        let range = (twos > 0).then(|| self.g.range(x).shifted_down(twos, Rounding::Floor))?;
        Some(self.g.floor(self.g.assume(self.total(&sum), range), count - twos))
    }

    /// `x` may fit a narrower lane once a multiple of the divisor is taken out.
    fn offset_floor(&self, x: Node, count: u32) -> Option<Node> {
        let (g, own) = (self.g, self.lane_of(x));
        let mut narrower = self.base.and_wider().take_while(|&lane| Some(lane) != own);
        let offset = narrower.find_map(|lane| {
            let offset = g.range(x).offset_into(lane, power(count))?;
            self.is_cheap_in(x, lane).then_some(offset)
        })?;
        Some(g.add(g.floor(g.sub(x, offset), count), offset >> count))
    }

    /// A shift of 64 bits by more than 32 needs only their upper half, and can finish in 32-bit lanes.
    pub fn floor_by_upper_half(&self, x: Node, count: u32) -> Option<Node> {
        let g = self.g;
        if count <= 32 || self.base > Lane::B32 || self.lane_of(x) != Some(Lane::B64) {
            return None;
        }
        let (y, constant) = g.without_constant(x);
        let adds_late = constant.trailing_zeros() >= 32 && self.lane_of(y).is_some();
        let upper = if adds_late { g.add(g.floor(y, 32), constant >> 32) } else { g.floor(x, 32) };
        Some(g.floor(g.assume(upper, g.range(x).shifted_down(32, Rounding::Floor)), count - 32))
    }

    /// Without a shift for each lane, each bit of the count chooses whether to shift by its weight.
    pub(super) fn shift_by(&self, op: IntBinary, x: Node, count: Node, range: Range) -> Option<Node> {
        let g = self.g;
        if self.target.has_lane_shifts() || g.is_uniform(count) {
            return None;
        }
        let on_the_way = range.union(g.range(x));
        Some((0..g.range(count).bits()).fold(x, |x, bit| {
            let shifted = g.assume(g.binary(op, g.share(x), g.int(power(bit))), on_the_way);
            g.select(g.equal(g.and(count, power(bit)), 0), x, shifted)
        }))
    }
}
