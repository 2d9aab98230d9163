//! Loads, stores and table lookups, and the run-time checks on where arrays lie.

use fixlift_ir::Value;
use num_traits::ToPrimitive;

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Element, Kind, Node, Op, power};
use crate::vector::import::Stream;
use crate::vector::plan::{self, Address, Binary, Pointer, Reg, Shift, Stage, Table};
use crate::vector::target::{Lane, Target};

/// A byte shuffle looks up this many entries.
const SHUFFLE_ENTRIES: usize = 16;

fn is_signed(kind: Kind) -> bool {
    matches!(kind, Kind::Int(range) if range.can_be_negative())
}

fn bits_of(value: &Value) -> i128 {
    match value {
        Value::Int(int) => int.to_i128().expect("an element fits its storage"),
        Value::F32(float) => float.to_bits().into(),
        Value::F64(float) => float.to_bits().into(),
    }
}

impl Selector<'_> {
    fn stream(&self, element: Element) -> &Stream {
        &self.body.memory.streams[element.stream]
    }

    pub(super) fn address(&self, element: Element) -> Address {
        let stream = self.stream(element);
        if self.pointers.borrow()[element.stream].is_none() {
            let inner = stream.inner.map(|(number, step)| (number, self.control(step)));
            let pointer = Pointer {
                base: self.control(stream.base),
                scale: stream.stride * stream.lane.bytes(),
                inner,
            };
            self.pointers.borrow_mut()[element.stream] = Some(pointer);
        }
        Address { stream: element.stream, offset: element.offset * stream.lane.bytes() as i32 }
    }

    pub(super) fn load_lane(&self, element: Element, wanted: Lane) -> Lane {
        let stream = self.stream(element);
        let can_extend =
            wanted > stream.lane && (self.target == Target::Avx2 || wanted == stream.lane.wider());
        match stream.stride {
            0 => stream.lane.min(wanted),
            1 if can_extend && self.b.is_in_order(wanted) => wanted,
            _ => stream.group_lane(),
        }
    }

    pub(super) fn load(&self, element: Element, want: Want, part: u32) -> Reg {
        let (b, lane, stream) = (&self.b, want.lane, self.stream(element));
        let signed = is_signed(stream.kind);
        match stream.stride {
            0 => self.load_splat(element, lane),
            1 if lane == stream.lane => b.load(lane, self.address(element), part),
            1 => {
                let bytes = self.target.register_bytes() / lane.bytes() * stream.lane.bytes();
                let address = self.address(element).plus((part * bytes) as i32);
                b.push(plan::Op::LoadExtended { address, from: stream.lane, signed }, lane, &[])
            }
            _ => {
                let (group, member) = self.load_group(element, part);
                let (bits, below) = (stream.lane.bits(), member * stream.lane.bits());
                match lane.bits() - bits {
                    _ if want.bits <= bits => b.shift(Shift::Logical, lane, group, below),
                    _ if member == 0 && !signed => b.and(group, b.splat(lane, power(bits) - 1)),
                    spare => b.shift(
                        Shift::right(signed),
                        lane,
                        b.shift(Shift::Left, lane, group, spare - below),
                        spare,
                    ),
                }
            }
        }
    }

    fn load_splat(&self, element: Element, lane: Lane) -> Reg {
        let op = plan::Op::LoadSplat(self.address(element));
        let stage = if self.stream(element).inner.is_some() { self.b.stage() } else { Stage::Prologue };
        self.b.during(stage, || self.b.push(op, lane, &[]))
    }

    /// The first element of the group that `element` is loaded with. Groups tile a stream's loads.
    fn group_start(&self, element: Element) -> Element {
        let (least, _) = self.body.memory.loaded_offsets(element.stream);
        Element {
            offset: element.offset - (element.offset - least) % self.stream(element).stride as i32,
            ..element
        }
    }

    /// The elements of one iteration of an interleaved array as one lane, and which of them this is.
    fn load_group(&self, element: Element, part: u32) -> (Reg, u32) {
        let (stream, start) = (self.stream(element), self.group_start(element));
        // The rest of the group is only known to exist if another iteration follows.
        if start.offset + stream.stride as i32 - 1 > self.body.memory.loaded_offsets(element.stream).1 {
            self.margin.set(1);
            if self.body.memory.has_counter_check {
                self.fail(Reason::Stride);
            }
        }
        (self.b.load(stream.group_lane(), self.address(start), part), (element.offset - start.offset) as u32)
    }

    /// Two elements that lie side by side in memory just as they would as a pair.
    pub(super) fn adjacent_loads(&self, half: Lane, low: Node, high: Node, part: u32) -> Option<Reg> {
        let (Op::Load(first), Op::Load(second)) = (self.g.op(low), self.g.op(high)) else { return None };
        let stream = self.stream(first);
        match stream.stride {
            _ if stream.lane != half || second != (Element { offset: first.offset + 1, ..first }) => None,
            0 => Some(self.load_splat(first, half.wider())),
            2 if self.group_start(first) == first => Some(self.load_group(first, part).0),
            _ => None,
        }
    }

    /// The stores of a step, each with the register that it writes.
    pub(super) fn stores(&self) -> Vec<(plan::Op, Reg)> {
        let mut stores = Vec::new();
        let mut remaining = self.body.stores.iter().map(|(&element, &value)| (element, value));
        while let Some((first, value)) = remaining.next() {
            let stream = self.stream(first);
            let mut members = vec![value];
            for offset in first.offset + 1..first.offset + stream.stride as i32 {
                match remaining.next() {
                    Some((next, value)) if next == (Element { offset, ..first }) => members.push(value),
                    _ => return vec![(plan::Op::ExitIf, self.fail(Reason::Stride))],
                }
            }
            for lane in stream.lane.and_wider().take_while(|&lane| lane < stream.group_lane()) {
                members = members.chunks(2).map(|pair| self.g.pair(lane, pair[0], pair[1])).collect();
            }
            let lane = stream.group_lane();
            let parts: Vec<_> = self.parts(lane).map(|part| self.whole(members[0], lane, part)).collect();
            stores.extend(self.b.stores(lane, self.address(first), &parts));
        }
        stores
    }

    pub(super) fn commit(&self, stores: &[(plan::Op, Reg)]) {
        for &(store, value) in stores {
            self.b.push(store, Lane::B8, &[value]);
        }
    }

    /// How many iterations may run side by side.
    pub(super) fn window(&self) -> Result<u32, Reason> {
        let memory = &self.body.memory;
        match memory.window.unwrap_or(u32::MAX) {
            window if window < self.lanes() => Err(Reason::Dependence),
            window => Ok(if memory.unrelated.is_empty() { window } else { self.lanes() }),
        }
    }

    /// The conditions under which two accesses to one array are within a step of each other.
    pub(super) fn overlap_stops(&self) -> impl Iterator<Item = Node> {
        let g = self.g;
        self.body.memory.unrelated.iter().map(move |&(x, y)| {
            let (first, second) = (self.stream(x), self.stream(y));
            let offset = i128::from(x.offset - y.offset) * i128::from(first.lane.bytes());
            let span = i128::from(self.lanes() * first.group_lane().bytes());
            let distance = g.add(g.sub(first.base, second.base), offset + span - 1);
            g.less(g.wrap(distance, false, 64), 2 * span - 1)
        })
    }

    /// All ones if no iteration changes what any of them reads.
    pub(super) fn may_repeat(&self) -> Option<Reg> {
        let (g, memory) = (self.g, &self.body.memory);
        let is_plain = self.body.reductions.iter().all(|reduction| self.is_counted(reduction))
            && memory.window.is_none()
            && memory.unrelated.is_empty()
            && memory.loads.iter().all(|&load| !memory.is_written(self.stream(load).array));
        if !is_plain || self.target != Target::Avx2 || self.body.stores.is_empty() {
            return None;
        }
        let mut aliased = g.int(0);
        for &store in self.body.stores.keys().filter(|_| memory.is_map) {
            for &load in &memory.loads {
                aliased = g.or(aliased, g.equal(self.stream(store).base, self.stream(load).base));
            }
        }
        Some(self.control(g.sub(aliased, 1)))
    }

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
        let Some(values) = self.constants(table) else {
            // An inner loop would run before the stops that keep the index in bounds.
            return match b.stage() {
                Stage::Compute => b.push(plan::Op::Gather(self.table(table)), lane, &[index]),
                _ => self.fail(Reason::InnerLoop),
            };
        };
        if self.is_shuffled(table) {
            return self.shuffle_bytes(values, self.body.memory.tables[table].lane, lane, index);
        }
        if self.target == Target::Avx2 && lane == Lane::B32 && values.len() <= 32 {
            return self.permute(values, index);
        }
        // Lanes that will stop, or whose value is not chosen, can hold any index.
        let last = b.splat(lane, values.len() as i128 - 1);
        let index = b.binary(Binary::Min { signed: false }, Lane::B32, index, last);
        b.push(plan::Op::Gather(self.table(table)), lane, &[index])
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
        if let Some(known) = self.tables.borrow().iter().position(|&(source, _)| source == number) {
            return known;
        }
        let (source, size) = (&self.body.memory.tables[number], self.gather_lane(number).bytes() as usize);
        let table = match &source.constants {
            Some(values) if self.target == Target::Avx2 => Table::Embedded(
                values.iter().flat_map(|value| bits_of(value).to_le_bytes().into_iter().take(size)).collect(),
            ),
            _ => Table::Memory {
                base: self.control(source.base),
                element: source.lane,
                signed: is_signed(source.kind),
            },
        };
        let mut tables = self.tables.borrow_mut();
        tables.push((number, table));
        tables.len() - 1
    }
}
