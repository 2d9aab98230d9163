//! Addresses: a pointer that moves with the loops, a row at a fixed distance from it, and a constant.
//!
//! Streams that move alike share a pointer. Scalar code computes the bases, strides and distances.

use std::ops::Range;
use std::rc::Rc;

use super::Selector;
use crate::vector::graph::{Element, Node, Op};
use crate::vector::import::{Formula, Motion, Stream};
use crate::vector::plan::{self, Address, Bytes, Pointer, Reg, Row, Step};
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

/// Offsets and steps stay below these, so that an unrolled pass can add them up in 32 bits.
const MAX_OFFSET: i128 = 1 << 29;
const MAX_STEP: i128 = 1 << 18;

/// Where a step finds one stream's elements.
pub struct Layout {
    /// By lane, for the offset 0.
    pub places: Vec<Address>,
    /// The elements from each lane's place to the next one's, if that is one constant.
    pub stride: Option<i128>,
    /// For each row, the offsets of its first and its last place.
    pub rows: Vec<(usize, i32, i32)>,
}

impl Selector<'_> {
    pub(super) fn stream(&self, element: Element) -> &Stream {
        &self.body.memory.streams[element.stream]
    }

    /// A fixed value modulo 2⁶⁴, in 64-bit lanes.
    pub(super) fn computed(&self, formula: &Formula) -> Reg {
        let (scalar, rest) = self.body.in_slots(formula);
        let read = |slot| self.b.push(plan::Op::Slot(self.routine.slot(slot)), Lane::B64, &[]);
        let scalar = match (scalar.terms(), scalar.constant) {
            ([], constant) => self.b.splat(Lane::B64, constant),
            ([(slots, 1)], 0) if slots.len() == 1 => read(&slots[0]),
            _ => read(&Slot::Computed(scalar.clone())),
        };
        if rest.is_zero() {
            scalar
        } else {
            self.b.add(Lane::B64, scalar, self.control(self.body.value(&rest)))
        }
    }

    pub(super) fn layout(&self, stream: usize) -> Rc<Layout> {
        if let Some(known) = self.layouts.borrow().get(&stream) {
            return Rc::clone(known);
        }
        let source = &self.body.memory.streams[stream];
        let places = self.tile.places(&source.motion);
        let rows = Vec::from_iter(places.rows.iter().map(|start| self.row(stream, start)));
        let place = |&(row, elements): &(usize, i128)| {
            let offset = elements * i128::from(source.lane.bytes());
            if offset.abs() >= MAX_OFFSET {
                self.fail(Reason::Stride);
            }
            Address { row: rows[row], offset: (offset % MAX_OFFSET) as i32 }
        };
        let (stride, places) = (places.stride(), Vec::from_iter(places.lanes.iter().map(place)));
        let ends = |&row: &usize| {
            let offsets = places.iter().filter(|at| at.row == row).map(|at| at.offset);
            offsets.fold((row, i32::MAX, i32::MIN), |(_, least, most), offset| {
                (row, least.min(offset), most.max(offset))
            })
        };
        let layout = Rc::new(Layout { rows: rows.iter().map(ends).collect(), places, stride });
        self.layouts.borrow_mut().insert(stream, Rc::clone(&layout));
        layout
    }

    /// Where the first lane's element is.
    pub(super) fn address(&self, element: Element) -> Address {
        self.layout(element.stream).places[0].plus(element.offset * self.stream(element).lane.bytes() as i32)
    }

    /// The row that starts so many elements from a stream's base.
    fn row(&self, stream: usize, start: &Formula) -> usize {
        if let Some(known) =
            self.b.rows.borrow().iter().position(|row| row.stream == stream && row.start == *start)
        {
            return known;
        }
        let source = &self.body.memory.streams[stream];
        let address = &(source.base.clone() + start) * i128::from(source.lane.bytes()) + &source.address;
        let (pointer, base) = self.pointer(source, &address);
        let distance = Some(address - &base)
            .filter(|distance| !distance.is_zero())
            .map(|distance| self.computed(&distance));
        let mut rows = self.b.rows.borrow_mut();
        rows.push(Row { pointer, distance, stream, start: start.clone() });
        rows.len() - 1
    }

    /// The pointer that moves as the stream does, with its first address. A new one starts at `address`.
    fn pointer(&self, stream: &Stream, address: &Formula) -> (usize, Formula) {
        let columns =
            self.routine.plan.borrow().columns.iter().fold(0, |loops, &(level, _)| loops | 1 << level);
        let loops: u32 = stream.motion.loops() & !columns;
        let levels = (0..self.body.levels.len()).filter(|level| loops & 1 << level != 0);
        let size = i128::from(stream.lane.bytes());
        let strides = Vec::from_iter(levels.map(|level| (level, &stream.motion.step(level) * size)));
        // What a step stores must be loaded afresh in each, and so must what its stops keep in bounds.
        let is_checked = self.body.memory.has_counter_check && stream.motion.loops() != 0;
        let pinned = (is_checked || self.body.memory.is_written(stream.array)).then_some(self.body.lanes);
        let level = loops.checked_ilog2().map(|level| level as usize).max(pinned);
        let quotients =
            stream.motion.quotients.iter().filter(|(quotient, _)| loops & 1 << quotient.level != 0);
        let key = (Motion { strides, quotients: quotients.copied().collect() }, level);
        // A pointer that stands still needs no register, so there is nothing to share.
        if let Some(known) = self.routine.pointers.borrow().get(&key).filter(|_| loops != 0) {
            return known.clone();
        }
        let step = |(level, bytes): &(usize, Formula)| {
            let constant = bytes.as_constant().filter(|bytes| bytes.abs() < MAX_STEP);
            let bytes = constant
                .map_or_else(|| Bytes::In(self.computed(bytes)), |bytes| Bytes::Constant(bytes as i32));
            let iterations = stream.motion.period(*level);
            if iterations > 1 && constant.is_none() {
                self.fail(Reason::Stride);
            }
            (*level, Step { bytes, iterations })
        };
        let pointer =
            Pointer { base: self.computed(address), steps: key.0.strides.iter().map(step).collect(), level };
        let mut pointers = self.b.pointers.borrow_mut();
        pointers.push(pointer);
        self.routine.pointers.borrow_mut().insert(key, (pointers.len() - 1, address.clone()));
        (pointers.len() - 1, address.clone())
    }

    /// Takes the loads among these nodes for all that the pass has of the streams that `is_wanted` accepts.
    pub(super) fn note_loads(&self, nodes: &[Node], is_wanted: impl Fn(&Stream) -> bool) {
        let loads = nodes
            .iter()
            .filter_map(|&node| if let Op::Load(element) = self.g.op(node) { Some(element) } else { None });
        let mut loads = Vec::from_iter(loads.filter(|&element| is_wanted(self.stream(element))));
        loads.sort_unstable();
        loads.dedup();
        for run in loads.chunk_by(|x, y| x.stream == y.stream) {
            self.loaded
                .borrow_mut()
                .insert(run[0].stream, run.iter().map(|element| element.offset).collect());
        }
    }

    /// The offsets at which the pass loads an element's stream, in order.
    pub(super) fn loaded_offsets(&self, element: Element) -> Rc<[i32]> {
        let known = self
            .loaded
            .borrow()
            .get(&element.stream)
            .filter(|known| known.contains(&element.offset))
            .cloned();
        known.unwrap_or_else(|| [element.offset].into())
    }

    /// For each row, the bytes from the first to the last that the pass loads of an element's stream.
    /// They are all in one array, so they all exist.
    pub(super) fn extent(&self, element: Element) -> impl Fn(usize) -> Range<i32> + use<> {
        let (layout, offsets) = (self.layout(element.stream), self.loaded_offsets(element));
        let size = self.stream(element).lane.bytes() as i32;
        let (first, end) = (offsets[0] * size, (offsets[offsets.len() - 1] + 1) * size);
        move |row| {
            layout
                .rows
                .iter()
                .find(|known| known.0 == row)
                .map_or(0..0, |&(_, least, most)| least + first..most + end)
        }
    }

    /// For each lane of a part, its place in a stream.
    pub(super) fn places(&self, stream: usize, lane: Lane, part: u32) -> Vec<Option<Address>> {
        let layout = self.layout(stream);
        self.elements(lane, part).map(|element| Some(layout.places[element? as usize])).collect()
    }
}
