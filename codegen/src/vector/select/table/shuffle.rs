//! Up to 256 entries, looked up by byte shuffles. Each byte of the entries is a table of its own, a *plane*,
//! and each register holds a *block* of 16 bytes from one plane.

use fixlift_ir::Value;

use super::bits_of;
use crate::vector::graph::{Node, Range, power};
use crate::vector::plan::{self, Binary, Half, Reg, Shift};
use crate::vector::select::Selector;
use crate::vector::target::Lane;

const BLOCK: u32 = 16;
/// Among more blocks than this, it is cheaper to let an index's upper two bits choose a run of four.
const MAX_RUN: u32 = 6;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Constants(&'a [Value]),
    /// A table of the body, whose length is fixed.
    Caller(usize),
    Computed(&'a dyn Fn(i128) -> i128),
}

/// The entries from `first` to `last`.
pub struct Entries<'a> {
    source: Source<'a>,
    first: i128,
    last: i128,
    pub width: Lane,
    signed: bool,
}

impl<'a> Entries<'a> {
    /// For indices within `reach`. Starting at `offset` would save its addition.
    pub fn new(source: Source<'a>, reach: Range, offset: i128, width: Lane, signed: bool) -> Option<Self> {
        let starts = [offset, 0].into_iter().filter(|start| (0..=reach.lo).contains(start)).chain([reach.lo]);
        let first = starts.min_by_key(|start| (reach.hi - start) / i128::from(BLOCK))?;
        (reach.hi - first < 256).then_some(Entries { source, first, last: reach.hi, width, signed })
    }

    pub fn blocks(&self) -> u32 {
        (self.last - self.first) as u32 / BLOCK + 1
    }

    /// Roughly the instructions for a step.
    pub fn cost(&self) -> u32 {
        self.width.bytes() * (9 * self.blocks() / 4 + 2)
    }

    /// The entry this many after the first, if it is known.
    fn constant(&self, number: u32) -> Option<i128> {
        let index = self.last.min(self.first + i128::from(number));
        match self.source {
            Source::Constants(values) => Some(bits_of(&values[index as usize])),
            Source::Computed(entry) => Some(entry(index)),
            Source::Caller(_) => None,
        }
    }
}

impl Selector<'_> {
    /// `constant << count`, where [`Rules::power_lane`] allows it.
    ///
    /// [`Rules::power_lane`]: crate::vector::rules::Rules::power_lane
    pub(in crate::vector::select) fn look_up_power(&self, constant: i128, count: Node, part: u32) -> Reg {
        let (g, counts) = (self.g, self.g.range(count));
        let (index, slope, offset) = Some(self.rules.linear(count))
            .filter(|&(index, ..)| g.range(index).span() < BLOCK.into())
            .unwrap_or((count, 1, 0));
        let entry = |at: i128| constant << (slope * at + offset).clamp(counts.lo, counts.hi);
        let range = Range::point(constant << counts.lo).union(Range::point(constant << counts.hi));
        let width = range.lane().expect("the powers fit a lane");
        let entries = Entries::new(Source::Computed(&entry), g.range(index), 0, width, constant < 0);
        self.look_up(&entries.expect("the counts fill one block"), index, part)
    }

    /// In the lane of the entries, or the narrowest in use.
    pub(super) fn look_up(&self, entries: &Entries, index: Node, part: u32) -> Reg {
        let lane = entries.width.max(self.base);
        let index =
            self.whole(self.g.sub(index, entries.first), self.base, part * self.base.bytes() / lane.bytes());
        self.planes(entries, 0, lane, index, part)
    }

    /// As many planes from `first` on as fill the lane. All are looked up in the narrowest lane.
    fn planes(&self, entries: &Entries, first: u32, lane: Lane, index: Reg, part: u32) -> Reg {
        let b = &self.b;
        if lane > self.base {
            let half = lane.narrower();
            let [low, high] =
                [first, first + half.bytes()].map(|first| self.planes(entries, first, half, index, part / 2));
            return b.interleave(half, low, high, Half::of_part(part));
        }
        // The other bytes of a lane find the first entry. Constants are taken relative to it, so those find 0.
        let origin = entries.constant(0).filter(|_| lane > Lane::B8);
        let plane = |number: u32| {
            let look_up = |index| self.plane(entries, first + number, origin.unwrap_or(0), index);
            // Other tables can share an index that is moved, as they cannot a result.
            if origin.is_some() && entries.blocks() == 1 {
                return look_up(b.shift(Shift::Left, lane, index, 8 * number));
            }
            let found = look_up(index);
            let is_clean = origin.is_some() || number + 1 == lane.bytes();
            let byte = if is_clean { found } else { b.and(found, b.splat(lane, 0xFF)) };
            b.shift(Shift::Left, lane, byte, 8 * number)
        };
        let width = entries.width.min(lane);
        let joined = (1..width.bytes()).fold(plane(0), |joined, number| b.or(joined, plane(number)));
        let entry = match (origin.unwrap_or(0) >> (8 * first)) & (power(width.bits()) - 1) {
            0 => joined,
            origin => b.xor(joined, b.splat(lane, origin)),
        };
        let spare = if entries.signed { lane.bits() - width.bits() } else { 0 };
        b.shift(Shift::Arithmetic, lane, b.shift(Shift::Left, lane, entry, spare), spare)
    }

    /// Each block of a run is shuffled by the index less 16 for each block before it. On NEON all the
    /// others then give 0. On x86 only the later ones do, so each holds its difference from the one before.
    fn plane(&self, entries: &Entries, plane: u32, origin: i128, index: Reg) -> Reg {
        const LANE: Lane = Lane::B8;
        let (b, blocks) = (&self.b, entries.blocks());
        let (run, within) =
            if blocks > MAX_RUN { (4, b.and(index, b.splat(LANE, 63))) } else { (blocks, index) };
        let shuffle_run = |start: u32| {
            let block = |number: u32| {
                let before = (number > start && self.target.is_x86()).then(|| number - 1);
                self.block(entries, plane, origin, number, before)
            };
            let (mut index, mut found) = (within, b.binary(Binary::Lookup, LANE, block(start), within));
            for number in start + 1..blocks.min(start + run) {
                index = b.sub(LANE, index, b.splat(LANE, BLOCK.into()));
                found = b.xor(found, b.binary(Binary::Lookup, LANE, block(number), index));
            }
            found
        };
        let choose = |sign: Reg, high, low| match self.target.is_x86() {
            true => b.push(plan::Op::SelectBySign, LANE, &[sign, high, low]),
            false => b.select(b.sign(LANE, sign), high, low),
        };
        let half = |start: u32| match shuffle_run(start) {
            low if start + run >= blocks => low,
            low => choose(b.add(LANE, index, index), shuffle_run(start + run), low),
        };
        match half(0) {
            low if 2 * run >= blocks => low,
            low => choose(index, half(2 * run), low),
        }
    }

    /// A block's difference from the block `before`, or else from `origin`.
    fn block(&self, entries: &Entries, plane: u32, origin: i128, number: u32, before: Option<u32>) -> Reg {
        let b = &self.b;
        let Source::Caller(table) = entries.source else {
            let entry = |block: u32, n: u32| entries.constant(BLOCK * block + n % BLOCK).unwrap_or(0);
            let other = |n| before.map_or(origin, |before| entry(before, n));
            return b.lanes(Lane::B8, |n| (entry(number, n) ^ other(n)) >> (8 * plane));
        };
        let load = |number: u32| {
            let start = (entries.first as u32 + BLOCK * number) * entries.width.bytes();
            match entries.width {
                Lane::B8 => self.load_block(table, start),
                width => {
                    let halves = [start, start + BLOCK].map(|start| self.load_block(table, start));
                    b.unzip(width, halves, Half::of_part(plane))
                }
            }
        };
        before.map_or_else(|| load(number), |before| b.xor(load(before), load(number)))
    }

    /// 16 bytes of a caller's table. Those past its end are arbitrary, and are not read.
    fn load_block(&self, table: usize, start: u32) -> Reg {
        let (b, source) = (&self.b, self.source(table));
        let size = source.length.expect("the length is fixed") as u32 * source.lane.bytes();
        let (table, bytes) = (self.in_memory(table, source.lane), 1 << size.min(BLOCK).ilog2());
        let load = |offset: u32| b.push(plan::Op::LoadTable { table, offset, bytes }, Lane::B8, &[]);
        // Byte `n` of the block, wherever it is among these bytes of the table.
        let pick = |offset: u32, wanted: std::ops::Range<u32>| {
            b.shuffle(Lane::B8, load(offset), |n| wanted.contains(&(start + n)).then(|| start + n - offset))
        };
        match size - bytes {
            tail if start == tail || start + BLOCK <= size => load(start),
            tail if start > tail => pick(tail, tail..size),
            tail => b.or(pick(0, 0..tail), pick(tail, tail..size)),
        }
    }
}
