//! Loads a register whose lanes' elements lie anywhere, as a network of shuffles.
//!
//! A block of a register that one load can reach takes that load, and a byte shuffle unless its bytes
//! are in place already. Any other is two halves interleaved. Each half has room for as many
//! neighbours again, so it takes those along: the members of a transpose or of interleaved channels
//! then share all but the last level of their networks, and `n` of them take `n log n` shuffles.

use std::ops::Range;

use super::{Address, Binary, Builder, Half, Op, Reg};
use crate::vector::target::Lane;

const BLOCK: usize = 16;

/// The address of each byte of a block, where it matters.
type Block = [Option<Address>; BLOCK];

/// The bytes of each row that exist, and so may be loaded.
pub struct Window<'a> {
    pub b: &'a Builder,
    pub extent: &'a dyn Fn(usize) -> Range<i32>,
}

/// A load of up to a block, which is repeated to fill the register.
#[derive(Clone, Copy, PartialEq)]
struct Piece {
    start: Address,
    size: i32,
}

/// The elements that a network picks out of each lane's place.
struct Members<'a> {
    lane: Lane,
    /// In bytes.
    offsets: &'a [i32],
}

impl Window<'_> {
    /// The register whose blocks are at these addresses, with what exists of them before the offset `end`.
    pub fn blocks(&self, starts: [Address; 2], end: i32) -> Reg {
        let byte = |at: Address| self.existing(at).filter(|_| at.offset < end);
        let blocks = starts.map(|start| std::array::from_fn(|number| byte(start.plus(number as i32))));
        self.direct(&blocks[..self.b.blocks()]).expect("a row of over a block has room for each load")
    }

    /// Lane `n` is the element at `places[n]` plus `offsets[member]`. Other loads want the other offsets.
    pub fn scattered(&self, lane: Lane, places: &[Option<Address>], offsets: &[i32], member: usize) -> Reg {
        let (members, size) = (Members { lane, offsets }, lane.bytes() as usize);
        let blocks = Vec::from_iter(places.chunks(BLOCK / size));
        if let Some(loaded) = self.direct(&self.bytes(&blocks, &members, member..member + 1)) {
            return loaded;
        }
        let last = blocks.iter().filter_map(|block| block.iter().rposition(Option::is_some)).max();
        let used = (last.unwrap_or(0) + 1).next_power_of_two();
        // Neighbours that overlap the lanes' own runs, as a filter's taps do, are better loaded apart.
        let run = places
            .windows(2)
            .take_while(|pair| pair[0].is_some() && pair[0].map(|at| at.plus(size as i32)) == pair[1]);
        let run = ((run.count() + 1) * size) as i32;
        let most = if offsets.windows(2).all(|pair| pair[1] - pair[0] >= run) {
            offsets.len().next_power_of_two()
        } else {
            1
        };
        let count = most.min(BLOCK / size / used);
        let (first, blocks) =
            (member / count * count, Vec::from_iter(blocks.iter().map(|block| &block[..used])));
        let group = self.network(&blocks, &members, first..first + count, most);
        let skipped = ((member - first) * used) as u32;
        if skipped == 0 { group } else { self.b.shuffle(lane, group, |n| Some(skipped + n % used as u32)) }
    }

    /// Each block holds the first of the `wanted` members for all its places, then the second, and so on.
    /// Groups of members are aligned, and grow to at `most` so many.
    fn network(
        &self,
        blocks: &[&[Option<Address>]],
        members: &Members<'_>,
        wanted: Range<usize>,
        most: usize,
    ) -> Reg {
        if let Some(loaded) = self.direct(&self.bytes(blocks, members, wanted.clone())) {
            return loaded;
        }
        let (places, count, size) = (blocks[0].len(), wanted.len(), members.lane.bytes() as usize);
        let interleave = |bytes: usize, half, [x, y]: [Reg; 2]| {
            let lane = Lane::holding(8 * bytes as u32).expect("it is at most half a block");
            self.b.binary(Binary::Interleave(half), lane, x, y)
        };
        if places == 1 {
            let halves = [wanted.start..wanted.start + count / 2, wanted.start + count / 2..wanted.end];
            return interleave(
                count / 2 * size,
                Half::Low,
                halves.map(|half| self.network(blocks, members, half, 1)),
            );
        }
        let (half, wanted) = match wanted.start / count {
            group if count < most && places * count * size == BLOCK => {
                (Half::of_part(group as u32), group / 2 * 2 * count..(group / 2 + 1) * 2 * count)
            }
            _ => (Half::Low, wanted),
        };
        let halves = [0..places / 2, places / 2..places].map(|half| {
            let blocks = Vec::from_iter(blocks.iter().map(|block| &block[half.clone()]));
            self.network(&blocks, members, wanted.clone(), most)
        });
        interleave(places / 2 * size, half, halves)
    }

    fn bytes(
        &self,
        blocks: &[&[Option<Address>]],
        members: &Members<'_>,
        wanted: Range<usize>,
    ) -> Vec<Block> {
        let size = members.lane.bytes() as usize;
        let block = |places: &&[Option<Address>]| {
            std::array::from_fn(|byte| {
                let member = Some(wanted.start + byte / size / places.len())
                    .filter(|member| wanted.contains(member))?;
                let place = places[byte / size % places.len()]?;
                self.existing(place.plus(members.offsets.get(member)? + (byte % size) as i32))
            })
        };
        blocks.iter().map(block).collect()
    }

    fn existing(&self, address: Address) -> Option<Address> {
        (self.extent)(address.row).contains(&address.offset).then_some(address)
    }

    /// By one load for each block, if that reaches all its bytes.
    fn direct(&self, blocks: &[Block]) -> Option<Reg> {
        let b = self.b;
        let wanted = Vec::from_iter(blocks.iter().filter(|block| block.iter().any(Option::is_some)));
        let in_place: Option<Vec<Piece>> = wanted.iter().map(|block| self.in_place(block)).collect();
        let shared = || Some(vec![self.covering(wanted.iter().copied().flatten())?]);
        let apart =
            || wanted.iter().map(|block| self.in_place(block).or_else(|| self.covering(*block))).collect();
        let pieces = in_place.or_else(shared).or_else(apart)?;
        let (Some(&low), Some(&high)) = (pieces.first(), pieces.last()) else { return Some(b.zero()) };
        let loaded = match (low.size, high.size) {
            (16, 16) if b.blocks() == 1 || high.start == low.start.plus(16) => {
                b.push(Op::Load(low.start), Lane::B8, &[])
            }
            (16, 16) => b.push(Op::LoadHalves(low.start, high.start), Lane::B8, &[]),
            _ if low == high => self.repeated(low),
            _ => b.binary(
                Binary::Blocks(Half::Low, Half::High),
                Lane::B64,
                self.repeated(low),
                self.repeated(high),
            ),
        };
        let source = |byte: u32| {
            let (block, piece) =
                (blocks.get(byte as usize / BLOCK)?, if byte < BLOCK as u32 { low } else { high });
            Some((block[byte as usize % BLOCK]?.offset - piece.start.offset, piece.size))
        };
        if (0..32).all(|byte| source(byte).is_none_or(|(from, size)| from == byte as i32 % size)) {
            return Some(loaded);
        }
        let order = b.lanes(Lane::B8, |byte| source(byte).map_or(0x80, |(from, _)| from.into()));
        Some(b.binary(Binary::Lookup, Lane::B8, loaded, order))
    }

    /// The piece in all the register.
    pub fn repeated_at(&self, start: Address, size: i32) -> Reg {
        self.repeated(Piece { start, size })
    }

    fn repeated(&self, Piece { start, size }: Piece) -> Reg {
        match Lane::holding(8 * size as u32) {
            Some(lane) => self.b.push(Op::LoadSplat(start), lane, &[]),
            None if size as u32 == self.b.target.register_bytes() => {
                self.b.push(Op::Load(start), Lane::B8, &[])
            }
            None => self.b.push(Op::LoadHalves(start, start), Lane::B8, &[]),
        }
    }

    /// A load that needs no shuffle.
    fn in_place(&self, block: &Block) -> Option<Piece> {
        let (first, last) =
            (block.iter().position(Option::is_some)?, block.iter().rposition(Option::is_some)?);
        let start = block[first]?.plus(-(first as i32));
        let extent = (self.extent)(start.row);
        let is_in_order = (0..).zip(block).all(|(byte, at)| at.is_none_or(|at| at == start.plus(byte)));
        // No wider than it must be: a load that spans two recent stores has to wait for both.
        let least = (last as i32 + 1).max(4.min(extent.end - start.offset)).max(1) as u32;
        let sizes = [least.next_power_of_two() as i32, (last as u32 + 1).next_power_of_two() as i32];
        let size = sizes.into_iter().find(|size| start.offset + size <= extent.end)?;
        (is_in_order && start.offset >= extent.start).then_some(Piece { start, size })
    }

    fn covering<'a>(&self, bytes: impl IntoIterator<Item = &'a Option<Address>>) -> Option<Piece> {
        let mut bytes = bytes.into_iter().flatten();
        let first = bytes.next()?;
        let (least, greatest) = bytes.try_fold((first.offset, first.offset), |(least, greatest), at| {
            (at.row == first.row).then_some((least.min(at.offset), greatest.max(at.offset)))
        })?;
        let extent = (self.extent)(first.row);
        let size = 1 << extent.len().min(BLOCK).ilog2();
        // Where they can, loads tile the row, so that other members find the same ones.
        let tiled = least - (least - extent.start) % size;
        let offset = (if greatest < tiled + size { tiled } else { least }).min(extent.end - size);
        (greatest < offset + size).then_some(Piece { start: Address { offset, ..*first }, size })
    }
}
