//! Lookups in tables: shuffles of registers where few entries can be reached, and otherwise gathers.

mod shuffle;

use fixlift_ir::Value;
use num_traits::ToPrimitive;

use super::{Routine, Selector};
use crate::vector::graph::{Node, Range, power};
use crate::vector::import;
use crate::vector::plan::{self, Binary, Reg, Shift, Table};
use crate::vector::target::{Lane, Target};
use shuffle::{Entries, Source};

/// An entry that is fetched by itself costs at best as much as this many instructions.
const GATHER_COST: u32 = 3;
/// Up to this many constants are looked up by permuting 32-bit lanes.
const MAX_PERMUTED: usize = 32;

fn bits_of(value: &Value) -> i128 {
    match value {
        Value::Int(int) => int.to_i128().expect("an element fits its storage"),
        Value::F32(float) => float.to_bits().into(),
        Value::F64(float) => float.to_bits().into(),
    }
}

/// The 32 bits of a narrow table that a gather fetches for an entry.
#[derive(Clone, Copy)]
struct Word {
    /// How many entries come before that one.
    place: u32,
    /// How many look-ups want these same bits.
    users: u32,
}

impl Selector<'_> {
    fn source(&self, table: usize) -> &import::Table {
        &self.body.memory.tables[table]
    }

    pub(super) fn gather_lane(&self, table: usize, index: Node) -> Lane {
        match self.shuffled(table, index) {
            Some(entries) => entries.width.max(self.base),
            None => self.source(table).lane.max(self.base).max(Lane::B32),
        }
    }

    pub(super) fn gather(&self, table: usize, index: Node, part: u32) -> Reg {
        let (source, lane) = (self.source(table), self.gather_lane(table, index));
        if let Some(entries) = self.shuffled(table, index) {
            return self.look_up(&entries, index, part);
        }
        if let Some(values) = self.permuted(table) {
            return self.permute(values, self.whole(index, lane, part));
        }
        let is_embedded = source.constants.is_some() && self.target == Target::Avx2;
        match self.word_of(table, index) {
            Some(word) if word.users > 1 && self.is_inside(table, index, word) => {
                self.gather_word(table, index, word, part)
            }
            // AVX2 fetches nothing narrower.
            Some(word) if self.target == Target::Avx2 && !is_embedded => {
                self.gather_word(table, index, word, part)
            }
            _ => {
                let index = self.limited(index, source.last, lane, part);
                let number =
                    if is_embedded { self.embedded(table, lane) } else { self.in_memory(table, source.lane) };
                self.b.push(plan::Op::Gather(number), lane, &[index])
            }
        }
    }

    /// The entries that an index can reach, if shuffling them costs less than a gather.
    fn shuffled(&self, table: usize, index: Node) -> Option<Entries<'_>> {
        let source = self.source(table);
        let reach = self.g.range(index).clamped(Range::new(0, source.length? as i128 - 1));
        let (from, most) = match &source.constants {
            Some(values) => (Source::Constants(values), Lane::B32),
            None => (Source::Caller(table), Lane::B16),
        };
        let (width, offset) = (source.width(), self.g.without_constant(index).1);
        let entries = Entries::new(from, reach, offset, width, source.kind.is_signed())?;
        let is_permuted =
            self.permuted(table).is_some() && width > Lane::B8 && width.max(self.base) == Lane::B32;
        let lanes = self.lanes().min(self.count(self.base));
        let gathers = lanes * GATHER_COST / self.word_of(table, index).map_or(1, |word| word.users);
        let is_cheap = entries.blocks() == 1 || entries.cost() < gathers;
        (width <= most && !is_permuted && is_cheap).then_some(entries)
    }

    fn permuted(&self, table: usize) -> Option<&[Value]> {
        let source = self.source(table);
        let suits = self.target == Target::Avx2 && source.lane.max(self.base) <= Lane::B32;
        source.constants.as_deref().filter(|values| suits && values.len() <= MAX_PERMUTED)
    }

    /// Looks up eight 32-bit entries at a time, and lets the index's upper bits choose among them.
    fn permute(&self, values: &[Value], index: Reg) -> Reg {
        const LANE: Lane = Lane::B32;
        let b = &self.b;
        if values.len() <= 8 {
            return b.binary(
                Binary::Permute,
                LANE,
                b.lanes(LANE, |n| values.get(n as usize).map_or(0, bits_of)),
                index,
            );
        }
        let bit = (values.len() - 1).ilog2();
        let (low, high) = values.split_at(1 << bit);
        let (low, high) = (self.permute(low, index), self.permute(high, index));
        b.push(plan::Op::SelectBySign, LANE, &[b.shift(Shift::Left, LANE, index, 31 - bit), high, low])
    }

    /// Look-ups whose indices differ by a small constant share a word, which starts at the least of them.
    fn word_of(&self, table: usize, index: Node) -> Option<Word> {
        let (g, source) = (self.g, self.source(table));
        let size = Some(i128::from(4 / source.lane.bytes())).filter(|&size| size > 1)?;
        let (variable, own) = g.without_constant(index);
        let others = source.indices.iter().map(|&other| g.without_constant(other));
        let mut offsets =
            Vec::from_iter(others.filter(|other| g.same(other.0, variable)).map(|other| other.1));
        offsets.sort_unstable();
        offsets.dedup();
        let earlier = offsets.iter().copied().take_while(|&offset| offset <= own);
        let start = earlier.reduce(|start, offset| if offset < start + size { start } else { offset })?;
        let users = offsets.iter().filter(|&offset| (start..start + size).contains(offset)).count() as u32;
        // The other look-ups may be on other paths, so only this index's range says where the word lies.
        let has_room = g.range(index).lo.max(0) >= own - start;
        Some(if has_room { Word { place: (own - start) as u32, users } } else { Word { place: 0, users: 1 } })
    }

    /// Whether the word ends within the table.
    fn is_inside(&self, table: usize, index: Node, word: Word) -> bool {
        let source = self.source(table);
        let after = 3 / source.lane.bytes() - word.place;
        self.g.range(index).hi + i128::from(after) <= self.g.range(source.last).lo
    }

    /// A word that would pass the table's end is fetched from further back, and shifted by as much.
    fn gather_word(&self, table: usize, index: Node, word: Word, part: u32) -> Reg {
        let (g, b, source) = (self.g, &self.b, self.source(table));
        let (lane, bits) = (self.base.max(Lane::B32), source.lane.bits());
        let last = g.sub(source.last, i128::from(3 / source.lane.bytes()));
        let start = self.limited(g.sub(index, i128::from(word.place)), last, lane, part);
        let mut fetched = b.push(plan::Op::Gather(self.in_memory(table, Lane::B32)), lane, &[start]);
        let mut below = word.place * bits;
        if !self.is_inside(table, index, word) {
            let place = b.sub(lane, self.whole(index, lane, part), start);
            let count = b.shift(Shift::Left, lane, place, bits.ilog2());
            (fetched, below) = (b.binary(Binary::ShiftEach(Shift::Logical), lane, fetched, count), 0);
        }
        if below == 0 && !source.kind.is_signed() {
            return b.and(fetched, b.splat(lane, power(bits) - 1));
        }
        let at_top = b.shift(Shift::Left, lane, fetched, lane.bits() - bits - below);
        b.shift(Shift::right(source.kind.is_signed()), lane, at_top, lane.bits() - bits)
    }

    /// In 64-bit lanes the upper half of `last` is 0, which clears that of the index.
    fn limited(&self, index: Node, last: Node, lane: Lane, part: u32) -> Reg {
        let index = self.whole(index, lane, part);
        let last = self.whole(last, lane, 0);
        self.b.binary(Binary::Min { signed: false }, Lane::B32, index, last)
    }

    /// The plan's copy of a constant table, with entries as wide as the lane.
    fn embedded(&self, table: usize, lane: Lane) -> usize {
        let values = self.source(table).constants.iter().flat_map(|values| values.iter());
        let bytes =
            values.flat_map(|value| bits_of(value).to_le_bytes().into_iter().take(lane.bytes() as usize));
        let bytes = Vec::from_iter(bytes);
        let is_same = |known: &Table| matches!(known, Table::Embedded(other) if other.len() == bytes.len());
        self.planned(table, is_same, || Table::Embedded(bytes.clone()))
    }

    /// The plan's view of a table where it lies, from which an `element` is fetched at a time.
    fn in_memory(&self, table: usize, element: Lane) -> usize {
        let source = self.source(table);
        let (unit, signed) = (source.lane, source.kind.is_signed() && element == source.lane);
        let is_same =
            |known: &Table| matches!(*known, Table::Memory { element: other, .. } if other == element);
        self.planned(table, is_same, || Table::Memory {
            base: self.control(source.base),
            unit,
            element,
            signed,
        })
    }

    fn planned(&self, table: usize, is_same: impl Fn(&Table) -> bool, make: impl FnOnce() -> Table) -> usize {
        let Routine { plan, tables, .. } = self.routine;
        let known = tables
            .borrow()
            .iter()
            .zip(&plan.borrow().tables)
            .position(|(&source, known)| source == table && is_same(known));
        known.unwrap_or_else(|| {
            let made = make();
            plan.borrow_mut().tables.push(made);
            tables.borrow_mut().push(table);
            tables.borrow().len() - 1
        })
    }
}
