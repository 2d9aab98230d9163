//! Lookups in tables: shuffles of registers for small constant ones, and gathers for the others.

use fixlift_ir::Value;
use num_traits::ToPrimitive;

use super::Selector;
use crate::vector::graph::Node;
use crate::vector::plan::{self, Binary, Reg, Shift, Table};
use crate::vector::target::{Lane, Target};

/// A byte shuffle looks up this many entries.
const SHUFFLE_ENTRIES: usize = 16;

fn bits_of(value: &Value) -> i128 {
    match value {
        Value::Int(int) => int.to_i128().expect("an element fits its storage"),
        Value::F32(float) => float.to_bits().into(),
        Value::F64(float) => float.to_bits().into(),
    }
}

impl Selector<'_> {
    fn constants(&self, table: usize) -> Option<&[Value]> {
        self.body.memory.tables[table].constants.as_deref()
    }

    fn is_shuffled(&self, table: usize) -> bool {
        let element = self.body.memory.tables[table].lane;
        let is_small = self.constants(table).is_some_and(|values| values.len() <= SHUFFLE_ENTRIES);
        let is_permuted =
            self.target == Target::Avx2 && element > Lane::B8 && element.max(self.base) == Lane::B32;
        is_small && !is_permuted && element < Lane::B64
    }

    pub(super) fn gather_lane(&self, table: usize) -> Lane {
        let lane = self.body.memory.tables[table].lane.max(self.base);
        if self.is_shuffled(table) { lane } else { lane.max(Lane::B32) }
    }

    pub(super) fn gather(&self, table: usize, index: Node, part: u32) -> Reg {
        let (b, lane) = (&self.b, self.gather_lane(table));
        let index = self.whole(index, lane, part);
        match self.constants(table) {
            Some(values) if self.is_shuffled(table) => {
                self.shuffle_bytes(values, self.body.memory.tables[table].lane, lane, index)
            }
            Some(values) if self.target == Target::Avx2 && lane == Lane::B32 && values.len() <= 32 => {
                self.permute(values, index)
            }
            _ => {
                // In 64-bit lanes the upper half of `last` is 0, which clears that of the index.
                let last = self.whole(self.body.memory.tables[table].last, lane, 0);
                let index = b.binary(Binary::Min { signed: false }, Lane::B32, index, last);
                b.push(plan::Op::Gather(self.table(table)), lane, &[index])
            }
        }
    }

    /// Looks up each byte of the entries apart. A lane's other bytes then find the first entry, so
    /// the tables hold each entry's difference from that one.
    fn shuffle_bytes(&self, values: &[Value], element: Lane, lane: Lane, index: Reg) -> Reg {
        let b = &self.b;
        let is_signed = values.iter().any(|value| bits_of(value) < 0);
        let first = values.first().map_or(0, bits_of);
        let byte = |number: u32| {
            let entry = |n: u32| {
                let value = values.get(n as usize % SHUFFLE_ENTRIES).map_or(first, bits_of);
                (value ^ first) >> (8 * number)
            };
            let index = b.shift(Shift::Left, lane, index, 8 * number);
            b.binary(Binary::Lookup, Lane::B8, b.lanes(Lane::B8, entry), index)
        };
        let bytes = if is_signed { lane.bytes() } else { element.bytes() };
        let difference = (1..bytes).fold(byte(0), |entry, number| b.or(entry, byte(number)));
        if first == 0 { difference } else { b.xor(difference, b.splat(lane, first)) }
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

    fn table(&self, number: usize) -> usize {
        if let Some(known) = self.routine.tables.borrow().iter().position(|&source| source == number) {
            return known;
        }
        let (source, size) = (&self.body.memory.tables[number], self.gather_lane(number).bytes() as usize);
        let table = match &source.constants {
            Some(values) if self.target == Target::Avx2 => Table::Embedded(
                values.iter().flat_map(|value| bits_of(value).to_le_bytes().into_iter().take(size)).collect(),
            ),
            _ => Table::Memory {
                base: self.control(source.base),
                unit: source.unit,
                element: source.lane,
                signed: source.kind.is_signed(),
            },
        };
        self.routine.plan.borrow_mut().tables.push(table);
        let mut tables = self.routine.tables.borrow_mut();
        tables.push(number);
        tables.len() - 1
    }
}
