//! Which element sits in which lane, and moving values between lane widths and memory.
//!
//! Parts `2p` and `2p + 1` of one width hold the elements of part `p` of the next narrower one. On a
//! 128-bit target they take its low and high half, which keeps everything in the order of memory.
//!
//! On AVX2 they take the low and high half of each 128-bit block, or for 64-bit lanes the even and
//! odd elements, because that is what its instructions do cheaply. Only one width, the anchor, is
//! then in the order of memory, and arrays of any other are rearranged as they are read or written.

use super::{Address, Binary, Builder, Half, Op, Reg, Shift, Unary};
use crate::vector::target::{Lane, Target};

/// What is known of the values that are being narrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Narrowing {
    /// Nothing; their low bits are wanted.
    Truncate,
    /// They fit the narrower lane.
    Exact { signed: bool },
}

impl Builder {
    /// Whether widening this lane separates even from odd elements.
    pub fn splits_even_odd(&self, narrow: Lane) -> bool {
        self.target == Target::Avx2 && narrow == Lane::B32
    }

    /// One part of the lanes made by putting `high`'s elements above `low`'s.
    pub fn interleave(&self, lane: Lane, low: Reg, high: Reg, half: Half) -> Reg {
        let even_odd = |even, odd| self.binary(Binary::EvenOdd, lane, even, odd);
        match half {
            _ if !self.splits_even_odd(lane) => self.binary(Binary::Interleave(half), lane, low, high),
            Half::Low => even_odd(low, self.shift(Shift::Left, Lane::B64, high, 32)),
            Half::High => even_odd(self.shift(Shift::Logical, Lane::B64, low, 32), high),
        }
    }

    /// One part of `x` in lanes twice as wide. Without a signedness, their upper halves are arbitrary.
    pub fn widen(&self, lane: Lane, x: Reg, signed: Option<bool>, half: Half) -> Reg {
        if self.target != Target::Avx2 {
            return self.unary(Unary::Extend { signed: signed == Some(true), half }, lane, x);
        }
        match (signed, half) {
            (Some(true), _) if lane == Lane::B32 => self.mul_wide(lane, true, x, self.splat(lane, 1), half),
            (Some(true), _) => self.interleave(lane, x, self.sign(lane, x), half),
            (_, Half::High) if lane == Lane::B32 => self.shift(Shift::Logical, Lane::B64, x, 32),
            (None, _) if lane == Lane::B32 => x,
            _ => self.interleave(lane, x, self.zero(), half),
        }
    }

    /// One part of the full products of `x` and `y`, whose lanes are 16 or 32 bits wide.
    pub fn mul_wide(&self, lane: Lane, signed: bool, x: Reg, y: Reg, half: Half) -> Reg {
        if self.target != Target::Avx2 {
            self.binary(Binary::MulWide { signed, half }, lane, x, y)
        } else if lane == Lane::B32 {
            let [x, y] = [x, y].map(|factor| self.widen(lane, factor, None, half));
            self.binary(Binary::MulEven { signed }, Lane::B64, x, y)
        } else {
            let [low, high] =
                [Binary::MulLow, Binary::MulHigh { signed }].map(|op| self.binary(op, lane, x, y));
            self.interleave(lane, low, high, half)
        }
    }

    /// Two parts as one, in lanes half as wide as `lane`.
    pub fn narrow(&self, lane: Lane, parts: [Reg; 2], narrowing: Narrowing) -> Reg {
        let [low, high] = parts;
        match narrowing {
            _ if self.splits_even_odd(lane.narrower()) => {
                self.binary(Binary::EvenOdd, Lane::B32, low, self.moved_up(high))
            }
            _ if lane == Lane::B64 || !self.target.is_x86() => self.binary(Binary::Truncate, lane, low, high),
            Narrowing::Exact { signed } => self.binary(Binary::Pack { signed }, lane, low, high),
            Narrowing::Truncate => {
                let kept = self.splat(lane, (1 << (lane.bits() / 2)) - 1);
                self.binary(Binary::Pack { signed: false }, lane, self.and(low, kept), self.and(high, kept))
            }
        }
    }

    /// A register whose odd 32-bit lanes are the even ones of `x`. It undoes a shift where it can.
    fn moved_up(&self, x: Reg) -> Reg {
        let inst = self.inst(x);
        match inst.op {
            Op::Unary(Unary::Shift(Shift::Logical, count)) if inst.lane == Lane::B64 => {
                match count.checked_sub(32) {
                    Some(excess) => self.shift(Shift::Logical, Lane::B64, inst.arg(0), excess),
                    None => self.shift(Shift::Left, Lane::B64, inst.arg(0), 32 - count),
                }
            }
            _ => self.shift(Shift::Left, Lane::B64, x, 32),
        }
    }

    pub fn widen_mask(&self, lane: Lane, mask: Reg, half: Half) -> Reg {
        self.interleave(lane, mask, mask, half)
    }

    pub fn narrow_mask(&self, lane: Lane, [low, high]: [Reg; 2]) -> Reg {
        if self.splits_even_odd(lane.narrower()) {
            return self.binary(Binary::EvenOdd, Lane::B32, low, high);
        }
        self.narrow(lane, [low, high], Narrowing::Exact { signed: true })
    }

    /// Whether the parts of this width are in the order of memory.
    pub fn is_in_order(&self, lane: Lane) -> bool {
        self.target != Target::Avx2 || lane == self.anchor
    }

    /// The numbers of the first elements in the two blocks of a part at least as wide as the anchor.
    fn block_starts(&self, lane: Lane, part: u32) -> [u32; 2] {
        let (per_block, ratio) = (16 / lane.bytes(), lane.bytes() / self.anchor.bytes());
        let first = (part / ratio * 2 * ratio + part % ratio) * per_block;
        [first, first + ratio * per_block]
    }

    /// One part of consecutive elements. `fetch` gives the register whose blocks are at two offsets.
    pub fn arrange(&self, lane: Lane, part: u32, fetch: impl Fn([i32; 2]) -> Reg) -> Reg {
        let start = (part * self.target.register_bytes()) as i32;
        let offsets = |starts: [u32; 2], extra| starts.map(|element| (element * lane.bytes()) as i32 + extra);
        if self.is_in_order(lane) {
            fetch([start, start + 16])
        } else if lane < self.anchor {
            self.permute_narrow(lane, fetch([start, start + 16]), [0, 2, 4, 6, 1, 3, 5, 7])
        } else if lane < Lane::B64 {
            fetch(offsets(self.block_starts(lane, part), 0))
        } else {
            let starts = self.block_starts(Lane::B32, part / 2);
            let [first, second] = [0, 16].map(|extra| fetch(offsets(starts, extra)));
            self.binary(Binary::Interleave(Half::of_part(part)), lane, first, second)
        }
    }

    fn permute_narrow(&self, lane: Lane, x: Reg, by_quarters: [i128; 8]) -> Reg {
        if lane.wider() == self.anchor {
            return self.unary(Unary::SwapMiddle, Lane::B64, x);
        }
        self.binary(
            Binary::Permute,
            Lane::B32,
            x,
            self.lanes(Lane::B32, |number| by_quarters[number as usize]),
        )
    }

    pub fn load(&self, lane: Lane, address: Address, part: u32) -> Reg {
        self.arrange(lane, part, |[low, high]| match high - low {
            16 => self.push(Op::Load(address.plus(low)), lane, &[]),
            gap => self.push(Op::LoadHalves(address.plus(low), gap), lane, &[]),
        })
    }

    /// The stores that write all `parts` at `address`, each with the register that it writes.
    pub fn stores(&self, lane: Lane, address: Address, parts: &[Reg]) -> Vec<(Op, Reg)> {
        let halves = |[low, high]: [u32; 2], extra| {
            let address = address.plus((low * lane.bytes()) as i32 + extra);
            Op::StoreHalves(address, ((high - low) * lane.bytes()) as i32)
        };
        let store = |(part, &x): (u32, &Reg)| {
            let whole = Op::Store(address.plus((part * self.target.register_bytes()) as i32));
            if self.is_in_order(lane) {
                (whole, x)
            } else if lane < self.anchor {
                (whole, self.permute_narrow(lane, x, [0, 4, 1, 5, 2, 6, 3, 7]))
            } else if lane < Lane::B64 {
                (halves(self.block_starts(lane, part), 0), x)
            } else {
                let [even, odd] = [part & !1, part | 1].map(|part| parts[part as usize]);
                let x = self.binary(Binary::Interleave(Half::of_part(part)), lane, even, odd);
                (halves(self.block_starts(Lane::B32, part / 2), 16 * (part % 2) as i32), x)
            }
        };
        (0..).zip(parts).map(store).collect()
    }
}
