//! Shifts to the right: every rounding mode as a floor, and floors in the narrowest lanes possible.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::Rules;
use crate::vector::graph::{Graph, Node, Op, Range, power};
use crate::vector::plan::Binary;
use crate::vector::target::Lane;

/// `x / 2^count` in any mode but `Floor`, with a result in `range`.
#[derive(Clone, Copy)]
pub(super) struct Shifted {
    pub x: Node,
    pub count: u32,
    pub rounding: Rounding,
    pub range: Range,
}

impl Shifted {
    pub fn of(graph: &Graph, node: Node) -> Option<Shifted> {
        let Op::Shr(x, count, rounding) = graph.op(node) else { return None };
        (rounding != Rounding::Floor).then_some(Shifted { x, count, rounding, range: graph.range(node) })
    }

    fn is_nearest(self) -> bool {
        use Rounding::*;
        matches!(self.rounding, TiesEven | TiesOdd | TiesAway | TiesZero | TiesCeil | TiesFloor)
    }
}

impl Rules<'_> {
    pub(super) fn round_by_multiplying(
        &self,
        shifted @ Shifted { x, count, rounding, .. }: Shifted,
    ) -> Option<Node> {
        let ties_ceil = shifted.is_nearest().then(|| self.mul_round(x, count))??;
        // Where these lanes hold all of `x`, a bias can cost less than correcting the ties.
        let is_whole = self.lane_of(x) <= Some(self.home(ties_ceil)) && self.suits_bias(shifted);
        let prefers_bias = match rounding {
            Rounding::TiesCeil => false,
            Rounding::TiesFloor => is_whole,
            _ => is_whole && self.home(x) < self.home(ties_ceil),
        };
        (!prefers_bias).then(|| self.correct_ties(shifted, ties_ceil))
    }

    pub(super) fn round_by_averaging(&self, shifted: Shifted) -> Option<Node> {
        let ties_ceil = shifted.is_nearest().then(|| self.average(shifted.x, shifted.count))??;
        Some(self.correct_ties(shifted, ties_ceil))
    }

    /// Only the first of the dropped bits decides, and dropping the others makes room for the bias.
    pub(super) fn round_by_one_bit(&self, shifted @ Shifted { x, count, .. }: Shifted) -> Option<Node> {
        let gains = !self.has_cheap_floor(shifted) && !self.has_room_for_bias(shifted);
        (gains && shifted.is_nearest() && count > 1).then(|| {
            self.correct_ties(shifted, self.g.shr(self.g.floor(x, count - 1), 1, Rounding::TiesCeil))
        })
    }

    /// `(x + bias) >> count`. Most modes' biases look at `x`, which must then be at hand whole.
    pub(super) fn round_by_bias(
        &self,
        shifted @ Shifted { x, count, rounding, range }: Shifted,
    ) -> Option<Node> {
        let is_constant = matches!(rounding, Rounding::TiesCeil | Rounding::TiesFloor | Rounding::Ceil);
        (self.suits_bias(shifted) && (is_constant || !self.is_split(x, range)))
            .then(|| self.g.floor(self.g.add(x, self.bias(x, count, rounding)), count))
    }

    /// Where nothing has the whole of `x`, rounding with ties up still tells its sign.
    pub(super) fn round_ties_last(
        &self,
        shifted @ Shifted { x, count, rounding, .. }: Shifted,
    ) -> Option<Node> {
        (shifted.is_nearest() && rounding != Rounding::TiesCeil && self.suits_bias(shifted))
            .then(|| self.correct_ties(shifted, self.g.shr(x, count, Rounding::TiesCeil)))
    }

    fn suits_bias(&self, shifted: Shifted) -> bool {
        !self.has_cheap_floor(shifted) && self.has_room_for_bias(shifted)
    }

    /// Whether correcting the floor costs less than adding a bias first.
    fn has_cheap_floor(&self, shifted @ Shifted { x, count, rounding, range }: Shifted) -> bool {
        // Half of a unit of `2^16` is the top bit of a product's lower half.
        let may_correct = !shifted.is_nearest() || (rounding == Rounding::TiesCeil && count == 16);
        let upper_half = || self.mul_high(x, count, range).or_else(|| self.floor_of_rounded(x, count, range));
        rounding == Rounding::ToOdd || (may_correct && upper_half().is_some())
    }

    /// Whether adding a bias leaves `x` in its lane, if need be after an offset.
    fn has_room_for_bias(&self, Shifted { x, count, rounding, .. }: Shifted) -> bool {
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
    pub(super) fn round_from_floor(&self, shifted @ Shifted { x, count, rounding, .. }: Shifted) -> Node {
        let g = self.g;
        let floor = g.share(g.floor(g.share(x), count));
        let inexact = || g.not(g.equal(g.wrap(x, false, count), 0));
        let lacks_whole =
            || self.is_split(x, g.range(floor)) || self.has_whole_terms(x, count, g.range(floor));
        let negative = || g.less(if lacks_whole() { floor } else { x }, 0);
        match rounding {
            Rounding::Floor | Rounding::Exact => floor,
            Rounding::ToOdd => g.or(floor, inexact()),
            Rounding::Ceil => g.add(floor, inexact()),
            Rounding::Trunc => g.add(floor, g.and(negative(), inexact())),
            Rounding::Away => g.add(floor, g.and(g.not(negative()), inexact())),
            _ => {
                let ties_ceil = g.add(floor, g.wrap(g.floor(x, count - 1), false, 1));
                let range = g.range(x).shifted_down(count, Rounding::TiesCeil);
                self.correct_ties(shifted, g.assume(ties_ceil, range))
            }
        }
    }

    fn correct_ties(&self, shifted: Shifted, ties_ceil: Node) -> Node {
        self.g.sub(ties_ceil, self.tie_goes_down(shifted, ties_ceil))
    }

    /// The modes that round to nearest differ only in which ties go down.
    pub(super) fn tie_goes_down(&self, Shifted { x, count, rounding, .. }: Shifted, ties_ceil: Node) -> Node {
        let (g, half) = (self.g, power(count - 1));
        let low_bits_are = |bits, value| g.equal(g.wrap(g.share(x), false, bits), value);
        // At a tie, `x` is negative exactly when it was rounded up to 0 or less.
        let negative = || g.less(g.share(ties_ceil), 1);
        match rounding {
            Rounding::TiesEven => low_bits_are(count + 1, half),
            Rounding::TiesOdd => low_bits_are(count + 1, 3 * half),
            Rounding::TiesAway => g.and(low_bits_are(count, half), negative()),
            Rounding::TiesZero => g.and(low_bits_are(count, half), g.not(negative())),
            Rounding::TiesFloor => low_bits_are(count, half),
            _ => g.int(0),
        }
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

    /// `(x + y) >> 1` is `((x + y + 1) >> 1) - ((x ^ y) & 1)`, which spares x86 a shift of bytes.
    pub(super) fn halve_by_averaging(&self, sum: Node) -> Option<Node> {
        let (g, (x, y, lane)) = (self.g, self.overflowing_sum(sum)?);
        let average = self.average(sum, 1).filter(|_| lane == Lane::B8 && self.target.is_x86())?;
        Some(g.sub(average, g.wrap(g.xor(x, y), false, 1)))
    }

    /// `(x + y) >> 1` is `(x & y) + ((x ^ y) >> 1)`, which stays in the lane of `x` and `y`.
    pub(super) fn halve_first(&self, sum: Node, count: u32) -> Option<Node> {
        let (g, (x, y, _)) = (self.g, self.overflowing_sum(sum)?);
        let half = g.add(g.and(x, y), g.floor(g.xor(x, y), 1));
        Some(g.floor(g.assume(half, g.range(sum).shifted_down(1, Rounding::Floor)), count - 1))
    }

    /// A power of two that divides every term of `x` need be neither multiplied in nor shifted out.
    pub(super) fn cancel_twos(&self, x: Node, count: u32) -> Option<Node> {
        let mut sum = self.terms(x, u32::MAX, &|node, factor| factor.abs() == 1 && !self.g.is_shared(node));
        let twos = sum.terms.iter().map(|term| term.factor.trailing_zeros()).min()?.min(count);
        sum.terms.iter_mut().for_each(|term| term.factor >>= twos);
        sum.constant >>= twos;
        let range = (twos > 0).then(|| self.g.range(x).shifted_down(twos, Rounding::Floor))?;
        Some(self.g.floor(self.g.assume(self.total(&sum), range), count - twos))
    }

    /// `x` may fit a narrower lane once a multiple of the divisor is taken out.
    pub(super) fn offset_floor(&self, x: Node, count: u32) -> Option<Node> {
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
}
