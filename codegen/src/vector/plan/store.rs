//! Stores registers whose lanes' elements lie anywhere.
//!
//! Members that are neighbours in memory are first interleaved, level by level, as in a transpose.
//! Each run of bytes is then cut into the widest stores that fit it. Where the interleaving has not
//! left a store's bytes in order, byte shuffles gather them.

use std::collections::BTreeMap;

use super::{Address, Binary, Builder, Half, Op, Reg, Unary, Window};
use crate::vector::target::Lane;

const BLOCK: i32 = 16;
/// A row with gaps is stored whole if at least one byte in so many is new, and it has so many runs.
const LEAST_DENSITY: usize = 8;
const MANY_RUNS: usize = 3;

/// One element of each iteration: its offset in bytes, and each part with the places of its lanes.
pub struct Member {
    pub offset: i32,
    pub parts: Vec<(Reg, Vec<Option<Address>>)>,
}

/// A register, and where each of its bytes belongs.
type Held = (Reg, Vec<Option<Address>>);

/// For each byte of a row that is stored, the register and the position that have it.
type Sources = BTreeMap<i32, (Reg, i32)>;

impl Builder {
    /// Each store with its register. If it `fills`, bytes between those that are stored may be given
    /// the values that they have.
    pub fn stores(&self, lane: Lane, members: Vec<Member>, fills: bool) -> Vec<(Op, Reg)> {
        let mut rows: BTreeMap<usize, Sources> = BTreeMap::new();
        for (reg, bytes) in self.interleave_members(lane, members) {
            for (position, at) in (0..).zip(bytes).filter_map(|(position, at)| Some((position, at?))) {
                rows.entry(at.row).or_default().insert(at.offset, (reg, position));
            }
        }
        let mut stores = Vec::new();
        for (&row, sources) in &rows {
            let offsets = Vec::from_iter(sources.keys().copied());
            let mut runs = Vec::from_iter(
                offsets.chunk_by(|x, y| x + 1 == *y).map(|run| run[0]..run[run.len() - 1] + 1),
            );
            let whole = runs[0].start..runs[runs.len() - 1].end;
            let is_dense = offsets.len() * LEAST_DENSITY >= whole.len() && runs[0].len() < 8;
            if fills && rows.len() == 1 && runs.len() >= MANY_RUNS && is_dense {
                runs = vec![whole];
            }
            for mut run in runs {
                while !run.is_empty() {
                    let size = 1 << (run.len() as u32).min(self.target.register_bytes()).ilog2();
                    stores.extend(self.store_piece(sources, Address { row, offset: run.start }, size));
                    run.start += size;
                }
            }
        }
        stores
    }

    fn interleave_members(&self, lane: Lane, members: Vec<Member>) -> Vec<Held> {
        let size = lane.bytes() as i32;
        let held = |offset: i32, (reg, places): Held| {
            (
                reg,
                places
                    .iter()
                    .flat_map(|at| (0..size).map(move |byte| at.map(|at| at.plus(offset + byte))))
                    .collect(),
            )
        };
        let mut groups: Vec<(i32, Vec<Held>)> = (members.into_iter())
            .map(|Member { offset, parts }| {
                (offset, parts.into_iter().map(|part| held(offset, part)).collect())
            })
            .collect();
        // The bytes that are neighbours already.
        let first = &groups[0].1[0].1;
        let run =
            (0..BLOCK).take_while(|&byte| first[byte as usize] == first[0].map(|at| at.plus(byte))).count();
        let mut done = Vec::new();
        for unit in Lane::ALL.into_iter().filter(|unit| run.is_power_of_two() && unit.bytes() as usize >= run)
        {
            let mut rest = std::mem::take(&mut groups).into_iter().peekable();
            while let Some((offset, low)) = rest.next() {
                match rest.next_if(|next| next.0 == offset + unit.bytes() as i32) {
                    Some((_, high)) => {
                        let pairs = low
                            .iter()
                            .zip(&high)
                            .flat_map(|(x, y)| [Half::Low, Half::High].map(|half| (x, y, half)));
                        groups.push((
                            offset,
                            pairs.map(|(x, y, half)| self.interleave_held(unit, x, y, half)).collect(),
                        ));
                    }
                    None => done.extend(low),
                }
            }
        }
        done.into_iter().chain(groups.into_iter().flat_map(|group| group.1)).collect()
    }

    fn interleave_held(&self, unit: Lane, x: &Held, y: &Held, half: Half) -> Held {
        let (size, is_even_odd) =
            (unit.bytes() as usize, self.splits_even_odd(unit) && self.anchor.get() == Lane::B64);
        let source = |byte: usize| {
            let (block, number) = (byte / BLOCK as usize * BLOCK as usize, byte % BLOCK as usize / size);
            let from = if is_even_odd {
                number / 2 * 2 + half as usize
            } else {
                number / 2 + half as usize * 8 / size
            };
            [x, y][number % 2].1[block + from * size + byte % size]
        };
        let reg = match is_even_odd {
            true => self.interleave(unit, x.0, y.0, half),
            false => self.binary(Binary::Interleave(half), unit, x.0, y.0),
        };
        (reg, (0..x.1.len()).map(source).collect())
    }

    /// `None` if none of its bytes is new.
    fn store_piece(&self, sources: &Sources, start: Address, size: i32) -> Option<(Op, Reg)> {
        let bytes = Vec::from_iter((0..size).map(|byte| sources.get(&(start.offset + byte)).copied()));
        let (mut reg, position) = match self.permuted(&bytes) {
            Some(permuted) => (permuted, 0),
            None if size > BLOCK => {
                let [low, high] = [&bytes[..16], &bytes[16..]].map(|half| self.gathered(half));
                let ((x, from_x), (y, from_y)) = (low.or(high)?, high.or(low)?);
                let [low, high] = [from_x, from_y].map(|position| Half::of_part((position / BLOCK) as u32));
                let is_whole = (x, low, high) == (y, Half::Low, Half::High);
                (if is_whole { x } else { self.binary(Binary::Blocks(low, high), Lane::B64, x, y) }, 0)
            }
            None => self.gathered(&bytes)?,
        };
        if bytes.contains(&None) {
            let old = Window { b: self, extent: &|_| 0..0 }.repeated_at(start, size);
            let is_new =
                self.lanes(Lane::B8, |byte| -i128::from(bytes[byte as usize % bytes.len()].is_some()));
            reg = self.select(is_new, reg, old);
        }
        Some(match (size as u32, position) {
            (size, _) if size == self.target.register_bytes() => (Op::Store(start), reg),
            // Only a whole block can be stored from the upper one.
            (size @ ..16, BLOCK..) => {
                (Op::StorePart { address: start, size, from: (position - BLOCK) as u32 }, self.swapped(reg))
            }
            (size, _) => (Op::StorePart { address: start, size, from: position as u32 }, reg),
        })
    }

    fn swapped(&self, x: Reg) -> Reg {
        self.unary(Unary::Swap(16), Lane::B64, x)
    }

    /// By one permutation of 32-bit lanes, if some block's bytes come from both blocks of one register.
    fn permuted(&self, bytes: &[Option<(Reg, i32)>]) -> Option<Reg> {
        let reg = bytes[0]?.0;
        let word = |word: &[Option<(Reg, i32)>]| {
            let first = word[0]?.1;
            (first % 4 == 0 && (0..4).all(|byte| word.get(byte as usize) == Some(&Some((reg, first + byte)))))
                .then_some(first / 4)
        };
        let words: Vec<i32> = bytes.chunks(4).map(word).collect::<Option<_>>()?;
        if words.chunks(4).all(|block| block.iter().all(|word| word / 4 == block[0] / 4)) {
            return None;
        }
        Some(match [0, 1, 4, 5, 2, 3, 6, 7].starts_with(&words) {
            true => self.unary(Unary::SwapMiddle, Lane::B64, reg),
            false => self.binary(
                Binary::Permute,
                Lane::B32,
                reg,
                self.lanes(Lane::B32, |n| words[n as usize % words.len()].into()),
            ),
        })
    }

    /// A register that has up to a block of bytes in order, and their position in it.
    fn gathered(&self, bytes: &[Option<(Reg, i32)>]) -> Option<(Reg, i32)> {
        let size = bytes.len() as i32;
        let (first, (reg, position)) =
            (0..).zip(bytes).find_map(|(byte, source)| Some((byte, (*source)?)))?;
        let start = position - first;
        if start % size == 0
            && (0..)
                .zip(bytes)
                .all(|(byte, source)| source.is_none_or(|source| source == (reg, start + byte)))
        {
            return Some((reg, start));
        }
        let mut blocks = Vec::new();
        for &(reg, position) in bytes.iter().flatten() {
            blocks.extend(Some((reg, position / BLOCK)).filter(|block| !blocks.contains(block)));
        }
        // Both blocks are shuffled alike, so the store of the other often finds the same register.
        let picked = blocks.iter().map(|&(reg, block)| {
            let from =
                |byte: u32| (*bytes.get(byte as usize)?).filter(|at| (at.0, at.1 / BLOCK) == (reg, block));
            let x = if block == blocks[0].1 { reg } else { self.swapped(reg) };
            self.shuffle(Lane::B8, x, |byte| from(byte).map(|at| (at.1 % BLOCK) as u32))
        });
        Some((picked.reduce(|x, y| self.or(x, y))?, blocks[0].1 * BLOCK))
    }
}
