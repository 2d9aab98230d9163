//! Which element sits in which lane, and moving values between lane widths and memory.
//!
//! Parts `2p` and `2p + 1` of one width hold the elements of part `p` of the next narrower one. On a
//! 128-bit target they take its low and high half, which keeps everything in the order of memory.
//!
//! On AVX2 they take the low and high half of each 128-bit block, or for 64-bit lanes the even and
//! odd elements, because that is what its instructions do cheaply. Only one width, the anchor, is
//! then in the order of memory, and arrays of any other are rearranged as they are read or written.

use super::{Binary, Builder, Half, Op, Reg, Shift, Unary};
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
            _ if lane == Lane::B64 || !self.target.is_x86() => self.unzip(lane, parts, Half::Low),
            Narrowing::Exact { signed } => self.binary(Binary::Pack { signed }, lane, low, high),
            Narrowing::Truncate => {
                let kept = self.splat(lane, (1 << (lane.bits() / 2)) - 1);
                self.binary(Binary::Pack { signed: false }, lane, self.and(low, kept), self.and(high, kept))
            }
        }
    }

    /// Like [`Builder::narrow`], for the low or the high half of each lane. The two share work.
    pub fn unzip(&self, lane: Lane, [low, high]: [Reg; 2], half: Half) -> Reg {
        if self.splits_even_odd(lane.narrower()) {
            return self.interleave(Lane::B32, low, high, half);
        }
        if lane == Lane::B64 || !self.target.is_x86() {
            return self.binary(Binary::Unzip(half), lane, low, high);
        }
        let count = 16 / lane.bytes();
        let [low, high] =
            [low, high].map(|x| self.shuffle(lane.narrower(), x, |n| Some(n % count * 2 + n / count)));
        self.binary(Binary::Interleave(half), Lane::B64, low, high)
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

    /// One part of 32-bit floats or signed integers as `f64`.
    pub fn promote(&self, x: Reg, from_integer: bool, half: Half) -> Reg {
        let x = if self.splits_even_odd(Lane::B32) { self.permute_narrow(Lane::B32, x, true) } else { x };
        self.unary(Unary::Promote { half, from_integer }, Lane::B64, x)
    }

    pub fn demote(&self, [low, high]: [Reg; 2], to_integer: bool) -> Reg {
        let x = self.binary(Binary::Demote { to_integer }, Lane::B64, low, high);
        if self.splits_even_odd(Lane::B32) { self.permute_narrow(Lane::B32, x, false) } else { x }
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
        self.target != Target::Avx2 || lane == self.anchor.get()
    }

    /// The number, within its step, of the element that a part has in its lane `n`.
    pub fn element_at(&self, lane: Lane, part: u32, n: u32) -> u32 {
        if self.is_in_order(lane) {
            return part * (self.target.register_bytes() / lane.bytes()) + n;
        }
        if lane > self.anchor.get() {
            let (narrow, count) = (lane.narrower(), 16 / lane.bytes());
            let from = if lane == Lane::B64 {
                2 * n + part % 2
            } else {
                (n / count * 2 + part % 2) * count + n % count
            };
            return self.element_at(narrow, part / 2, from);
        }
        let count = 8 / lane.bytes();
        let (half, from) = if lane == Lane::B32 {
            (n % 2, n / 2)
        } else {
            (n / count % 2, n / count / 2 * count + n % count)
        };
        self.element_at(lane.wider(), 2 * part + half, from)
    }

    /// The numbers of the first elements in the two blocks of a part at least as wide as the anchor.
    fn block_starts(&self, lane: Lane, part: u32) -> [u32; 2] {
        let (per_block, ratio) = (16 / lane.bytes(), lane.bytes() / self.anchor.get().bytes());
        let first = (part / ratio * 2 * ratio + part % ratio) * per_block;
        [first, first + ratio * per_block]
    }

    /// One part of consecutive elements. `fetch` gives the register whose blocks are at two offsets.
    pub fn arrange(&self, lane: Lane, part: u32, fetch: impl Fn([i32; 2]) -> Reg) -> Reg {
        let start = (part * self.target.register_bytes()) as i32;
        let offsets = |starts: [u32; 2], extra| starts.map(|element| (element * lane.bytes()) as i32 + extra);
        if self.is_in_order(lane) {
            fetch([start, start + 16])
        } else if lane < self.anchor.get() {
            self.permute_narrow(lane, fetch([start, start + 16]), false)
        } else if lane < Lane::B64 {
            fetch(offsets(self.block_starts(lane, part), 0))
        } else {
            let starts = self.block_starts(Lane::B32, part / 2);
            let [first, second] = [0, 16].map(|extra| fetch(offsets(starts, extra)));
            self.binary(Binary::Interleave(Half::of_part(part)), lane, first, second)
        }
    }

    /// A register narrower than the anchor, brought into the order of memory or else out of it.
    fn permute_narrow(&self, lane: Lane, x: Reg, to_memory: bool) -> Reg {
        let swap_middle = |x| self.unary(Unary::SwapMiddle, Lane::B64, x);
        // `element(n)` is what lane `n` holds, among `count` that one shuffle can reach.
        let source = |to_memory: bool, count: u32, element: &dyn Fn(u32) -> u32, n: u32| match to_memory {
            true => (0..count).find(|&other| element(other) == n).expect("each element has a lane"),
            false => element(n),
        };
        if lane.wider() == self.anchor.get() && lane < Lane::B32 {
            swap_middle(x)
        } else if lane == Lane::B32 || self.anchor.get() == Lane::B32 {
            let element = |n| if lane == Lane::B32 { n / 2 + n % 2 * 4 } else { n / 4 + n % 4 * 2 };
            let order = |to_memory| self.lanes(Lane::B32, |n| source(to_memory, 8, &element, n).into());
            match self.inst(x) {
                inst if inst.op == Op::Binary(Binary::Permute) && inst.arg(1) == order(!to_memory) => {
                    inst.arg(0)
                }
                _ => self.binary(Binary::Permute, Lane::B32, x, order(to_memory)),
            }
        } else {
            let half = 8 / lane.bytes();
            let element = |n: u32| n % half / 4 * 8 + n % 4 / 2 + n % 2 * 4 + n / half * 2;
            let shuffle = |x| self.shuffle(lane, x, |n| Some(source(to_memory, 2 * half, &element, n)));
            if to_memory { shuffle(swap_middle(x)) } else { swap_middle(shuffle(x)) }
        }
    }

    /// Lane `n` of each block is that block's lane `source(n)`, or zero.
    pub fn shuffle(&self, lane: Lane, x: Reg, source: impl Fn(u32) -> Option<u32>) -> Reg {
        let size = lane.bytes();
        let index =
            |byte: u32| i128::from(source(byte % 16 / size).map_or(0x80, |from| from * size + byte % size));
        // A shuffle of a shuffle is one.
        let inst = self.inst(x);
        if let (Op::Binary(Binary::Lookup), Some(first)) =
            (inst.op, inst.operands[1].and_then(|order| self.constant(order)))
        {
            let both = |byte: u32| {
                first.get((byte & 16) as usize + index(byte) as usize).map_or(0x80, |&from| from.into())
            };
            return self.binary(Binary::Lookup, Lane::B8, inst.arg(0), self.lanes(Lane::B8, both));
        }
        self.binary(Binary::Lookup, Lane::B8, x, self.lanes(Lane::B8, index))
    }

    /// All the parts of a value, as the registers that hold its elements in the order of memory.
    pub fn put_in_order(&self, lane: Lane, parts: &[Reg]) -> Vec<Reg> {
        if self.is_in_order(lane) {
            return parts.to_vec();
        }
        if lane < self.anchor.get() {
            return parts.iter().map(|&x| self.permute_narrow(lane, x, true)).collect();
        }
        let mut parts = parts.to_vec();
        for pair in parts.chunks_mut(2).filter(|_| lane == Lane::B64) {
            let zip = |half| self.binary(Binary::Interleave(half), lane, pair[0], pair[1]);
            let zipped = [Half::Low, Half::High].map(zip);
            pair.copy_from_slice(&zipped);
        }
        parts
            .chunks((lane.bytes() / self.anchor.get().bytes()) as usize)
            .flat_map(|run| self.join_blocks(run))
            .collect()
    }

    /// The low blocks of all the registers and then the high ones, as whole registers.
    fn join_blocks(&self, run: &[Reg]) -> Vec<Reg> {
        if self.target != Target::Avx2 {
            return run.to_vec();
        }
        let block = |number: usize| (run[number % run.len()], Half::of_part((number / run.len()) as u32));
        let join = |number: usize| {
            let [(x, low), (y, high)] = [2 * number, 2 * number + 1].map(block);
            self.binary(Binary::Blocks(low, high), Lane::B64, x, y)
        };
        (0..run.len()).map(join).collect()
    }
}
