//! Integer operations other than sums, each in the lane that was chosen for it.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::plan::{Binary, Half, Reg, Shift};
use crate::vector::target::{Lane, Target};

impl Selector<'_> {
    pub(super) fn bitwise(&self, op: IntBinary, x: Node, y: Node, want: Want, part: u32) -> Reg {
        let operand = |node, other| {
            let mask = self.g.range(other);
            let is_masked = op == IntBinary::And && mask.as_point().is_some() && !mask.can_be_negative();
            self.value(
                node,
                if is_masked { Want::low(want.lane, want.bits.min(mask.bits())) } else { want },
                part,
            )
        };
        let complement = |node| match self.g.op(node) {
            Op::Int(IntBinary::Xor, of, ones) if self.g.constant(ones) == Some(-1) => Some(of),
            _ => None,
        };
        match (op, complement(y)) {
            (IntBinary::And, Some(cleared)) => {
                self.b.and_not(self.value(cleared, want, part), self.value(x, want, part))
            }
            (IntBinary::And, _) => self.b.and(operand(x, y), operand(y, x)),
            (IntBinary::Or, _) => self.b.or(operand(x, y), operand(y, x)),
            _ => self.b.xor(operand(x, y), operand(y, x)),
        }
    }

    /// A rule names the lane of an instruction's result, and a plan that of its operands.
    pub(super) fn machine(&self, op: Binary, x: Node, y: Node, lane: Lane, part: u32) -> Reg {
        let named = if op == Binary::MulAddPairs { lane.narrower() } else { lane };
        self.b.binary(op, named, self.whole(x, lane, part), self.whole(y, lane, part))
    }

    pub(super) fn extreme(&self, op: IntBinary, x: Node, y: Node, lane: Lane, part: u32) -> Reg {
        let both = self.g.range(x).union(self.g.range(y));
        self.extreme_of(op, both, lane, self.whole(x, lane, part), self.whole(y, lane, part))
    }

    /// `Min` or `Max` of two registers whose values are within `both`.
    pub(super) fn extreme_of(&self, op: IntBinary, both: Range, lane: Lane, x: Reg, y: Reg) -> Reg {
        // The upper halves of such 64-bit lanes are 0 or -1, and order as the lower ones do.
        let lane = if lane == Lane::B64 && both.signedness(Lane::B32).is_some() { Lane::B32 } else { lane };
        let signed = both.fits(true, lane);
        self.b.binary(
            if op == IntBinary::Min { Binary::Min { signed } } else { Binary::Max { signed } },
            lane,
            x,
            y,
        )
    }

    pub(super) fn floor(&self, x: Node, count: u32, want: Want, part: u32) -> Reg {
        let (lane, range) = (want.lane, self.g.range(x));
        let has_arithmetic = matches!(lane, Lane::B16 | Lane::B32) || !self.target.is_x86();
        if count + want.bits <= lane.bits() && !(has_arithmetic && range.signedness(lane).is_some()) {
            let low_bits = self.value(x, Want::low(lane, count + want.bits), part);
            return self.b.shift(Shift::Logical, lane, low_bits, count);
        }
        let is_narrow = lane == Lane::B64 && range.can_be_negative() && range.fits(true, Lane::B32);
        let shifted = if is_narrow { Lane::B32 } else { lane };
        self.b.shift(Shift::right(range.can_be_negative()), shifted, self.whole(x, lane, part), count)
    }

    pub(super) fn shift_by(&self, op: IntBinary, x: Node, count: Node, want: Want, part: u32) -> Reg {
        let (g, lane) = (self.g, want.lane);
        if op == IntBinary::ShlBy && self.rules.power_lane(x, count).is_some() {
            return self.look_up_power(g.range(x).lo, count, part);
        }
        let (kind, x) = match op {
            IntBinary::ShlBy => (Shift::Left, self.value(x, want, part)),
            _ => (Shift::right(g.range(x).can_be_negative()), self.whole(x, lane, part)),
        };
        let bits = i128::from(lane.bits());
        if self.target.has_lane_shifts() && lane >= Lane::B32 && g.range(count).fits(true, lane) {
            return self.b.binary(Binary::ShiftEach(kind), lane, x, self.whole(count, lane, part));
        }
        if !g.is_uniform(count) {
            return self.fail(Reason::TooWide);
        }
        let shifted =
            self.b.binary(Binary::ShiftAll(kind), lane, x, self.whole(g.min(count, bits - 1), Lane::B64, 0));
        match g.less(count, bits) {
            keeps if kind == Shift::Arithmetic || g.constant(keeps) == Some(1) => shifted,
            keeps => self.b.and(shifted, self.mask(keeps, lane, 0)),
        }
    }

    /// Looks up the length of each byte, and then keeps the greater of each two neighbours.
    pub(super) fn bit_length(&self, x: Node, lane: Lane, part: u32) -> Reg {
        let (b, value) = (&self.b, self.whole(x, lane, part));
        let used = Lane::holding(self.g.range(x).bits()).map_or(lane, |used| used.min(lane));
        let greater = |x, y| b.binary(Binary::Max { signed: false }, Lane::B8, x, y);
        // Every byte starts as if it were the highest.
        let length = |nibbles, below: u32| {
            let entry = |n: u32| (n % 16).checked_ilog2().map_or(0, |log| log + 1 + below + used.bits() - 8);
            b.binary(Binary::Lookup, Lane::B8, b.lanes(Lane::B8, |n| entry(n).into()), nibbles)
        };
        // AVX2 ignores the upper nibble, or gives 0 for a byte whose upper nibble wins anyway.
        let low = if self.target == Target::Avx2 { value } else { b.and(value, b.splat(Lane::B8, 15)) };
        let bytes = greater(length(low, 0), length(b.shift(Shift::Logical, Lane::B8, value, 4), 4));
        Lane::B16.and_wider().take_while(|&pair| pair <= used).fold(bytes, |lengths, pair| {
            let half = pair.bits() / 2;
            // This lowers the length in the first byte, and clears the other.
            let amounts = b.splat(pair, i128::from(half) - 256);
            let lower = b.binary(Binary::SubSaturating { signed: false }, Lane::B8, lengths, amounts);
            greater(lower, b.shift(Shift::Logical, pair, lengths, half))
        })
    }

    pub(super) fn wrap(&self, value: Node, signed: bool, bits: u32, want: Want, part: u32) -> Reg {
        let (b, lane) = (&self.b, want.lane);
        if let Op::Shr(x, count, Rounding::Floor) = self.g.op(value)
            && count + bits == lane.bits()
            && (!signed || matches!(lane, Lane::B16 | Lane::B32))
            && self.rules.home(x) <= lane
        {
            return b.shift(Shift::right(signed), lane, self.whole(x, lane, part), count);
        }
        let x = self.value(value, Want::low(lane, bits.min(want.bits)), part);
        match lane.bits().saturating_sub(bits) {
            _ if bits >= want.bits => x,
            _ if !signed => b.and(x, b.splat(lane, power(bits) - 1)),
            32 if self.target == Target::Avx2 => b.widen(Lane::B32, x, Some(true), Half::Low),
            spare => b.shift(Shift::Arithmetic, lane, b.shift(Shift::Left, lane, x, spare), spare),
        }
    }

    /// `lane` holds the bounds. If it does not hold `x`, narrowing does most of the clamping.
    pub(super) fn clamp(&self, x: Node, bounds: Range, lane: Lane, part: u32) -> Reg {
        let mut range = self.g.range(x);
        let mut value = if range.signedness(lane).is_some() {
            self.whole(x, lane, part)
        } else {
            let signed = bounds.lo != 0 && bounds.fits(true, lane);
            range = range.clamped(Range::of_lane(signed, lane));
            self.packed(x, lane, signed, part)
        };
        for (op, bound, is_passed) in [
            (IntBinary::Max, bounds.lo, range.lo < bounds.lo),
            (IntBinary::Min, bounds.hi, range.hi > bounds.hi),
        ] {
            if is_passed {
                value = self.extreme_of(op, range, lane, value, self.b.splat(lane, bound));
            }
        }
        value
    }

    /// `x`, which does not fit the lane, clamped to it.
    fn packed(&self, x: Node, lane: Lane, signed: bool, part: u32) -> Reg {
        let (wide, range) = (lane.wider(), self.g.range(x));
        let [low, high] = [0, 1].map(|half| match range.signedness(wide) {
            Some(true) => self.whole(x, wide, 2 * part + half),
            Some(false) => self.clamp(x, range.clamped(Range::of_lane(true, wide)), wide, 2 * part + half),
            None => self.packed(x, wide, true, 2 * part + half),
        });
        self.b.binary(Binary::Pack { signed }, wide, low, high)
    }

    pub(super) fn pair(&self, half: Lane, low: Node, high: Node, part: u32) -> Reg {
        let (b, lane) = (&self.b, half.wider());
        if let Some(adjacent) = self.adjacent_loads(half, low, high, part) {
            return adjacent;
        }
        if self.base > half {
            let high =
                b.shift(Shift::Left, lane, self.value(high, Want::low(lane, half.bits()), part), half.bits());
            return b.or(self.whole(self.g.wrap(low, false, half.bits()), lane, part), high);
        }
        let [low, high] = [low, high].map(|node| self.whole(node, half, part / 2));
        b.interleave(half, low, high, Half::of_part(part))
    }

    /// The low bits of a product of two values, in a lane of at least 16 bits.
    pub(super) fn product(&self, x: Node, y: Node, want: Want, part: u32) -> Reg {
        let (g, b, lane) = (self.g, &self.b, want.lane);
        if let Some((condition, other)) =
            [(x, y), (y, x)].into_iter().find(|&(factor, _)| g.is_boolean(factor))
        {
            return b.and(self.mask(condition, lane, part), self.value(other, want, part));
        }
        let half = lane.narrower();
        let signed = g.range(x).union(g.range(y)).signedness(half);
        let are_narrow = self.rules.home(x).max(self.rules.home(y)) <= half;
        match signed {
            Some(signed)
                if are_narrow
                    && (half > Lane::B8 || self.target == Target::Neon)
                    && !b.splits_even_odd(half) =>
            {
                let [x, y] = [x, y].map(|factor| self.whole(factor, half, part / 2));
                b.mul_wide(half, signed, x, y, Half::of_part(part))
            }
            _ if lane < Lane::B64 => {
                b.binary(Binary::MulLow, lane, self.value(x, want, part), self.value(y, want, part))
            }
            _ if signed.is_some() || want.bits <= 32 => {
                let [x, y] =
                    [x, y].map(|factor| self.value(factor, Want::low(lane, want.bits.min(32)), part));
                b.binary(Binary::MulEven { signed: signed == Some(true) }, lane, x, y)
            }
            _ => self.long_product(x, y, part),
        }
    }

    /// The low 64 bits, from products of 32-bit halves.
    fn long_product(&self, x: Node, y: Node, part: u32) -> Reg {
        const LANE: Lane = Lane::B64;
        let b = &self.b;
        let [left, right] = [x, y].map(|factor| self.whole(factor, LANE, part));
        if self.target != Target::Avx2 {
            return b.binary(Binary::MulLow, LANE, left, right);
        }
        let multiply = |x, y| b.binary(Binary::MulEven { signed: false }, LANE, x, y);
        let with_upper_halves = [(x, left, right), (y, right, left)]
            .into_iter()
            .filter(|&(node, ..)| !self.g.range(node).fits(false, Lane::B32));
        let cross =
            with_upper_halves.map(|(_, own, other)| multiply(b.shift(Shift::Logical, LANE, own, 32), other));
        let cross = cross.reduce(|x, y| b.add(LANE, x, y)).unwrap_or_else(|| b.zero());
        b.add(LANE, multiply(left, right), b.shift(Shift::Left, LANE, cross, 32))
    }
}
