//! Loads and stores: plain ones where lanes follow each other in memory, and shuffle networks elsewhere.

use std::collections::BTreeMap;

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Element, Node, Op};
use crate::vector::import::Delay;
use crate::vector::plan::{self, Member, Reg, Window};
use crate::vector::target::{Lane, Target};

impl Selector<'_> {
    /// The elements from one lane's to the next one's, if that is one constant. A lone lane has the stride 1.
    pub(super) fn stride(&self, element: Element) -> Option<i128> {
        match self.stream(element).motion.loops() & self.tile.loops() {
            0 => Some(0),
            _ if self.lanes() == 1 => Some(1),
            _ => self.layout(element.stream).stride,
        }
    }

    /// Whether the step fills whole registers of this lane.
    pub(super) fn fills(&self, lane: Lane) -> bool {
        self.lanes().is_multiple_of(self.count(lane))
    }

    pub(super) fn load_lane(&self, element: Element, wanted: Lane) -> Lane {
        let stream = self.stream(element);
        // Passes of different widths share what is loaded before their loop.
        let is_shared = self.body.reads_once && stream.motion.loops() & 1 << self.tile.level == 0;
        let can_extend = wanted > stream.lane
            && (self.target == Target::Avx2 || wanted == stream.lane.wider())
            && !is_shared;
        match self.stride(element) {
            Some(0) if self.body.reads_once => stream.lane,
            _ if let Some(&only) = self.load_lanes.borrow().get(&element.stream) => only,
            Some(0) => stream.lane.min(wanted),
            Some(1) if can_extend && self.b.is_in_order(wanted) && self.fills(wanted) => wanted,
            _ => wanted.clamp(stream.lane, self.group_lane(element)),
        }
    }

    /// Where each element is loaded once, keeps all of a stream's loads to this lane.
    fn note_lane(&self, element: Element, lane: Lane) {
        if self.body.reads_once {
            self.load_lanes.borrow_mut().insert(element.stream, lane);
            // The step around a loop that runs across lanes may load this element too.
            if !self.tile.origin.is_empty()
                && self.stream(element).motion.loops() < 2 << self.body.lane_loops().ilog2()
            {
                self.fail(Reason::InnerLoop);
            }
        }
    }

    pub(super) fn load(&self, node: Node, element: Element, want: Want, part: u32) -> Reg {
        let (lane, stream) = (want.lane, self.stream(element));
        self.note_lane(element, lane);
        match self.stride(element) {
            Some(0) => self.load_splat(element, lane),
            Some(1) if lane > stream.lane => {
                let address =
                    self.address(element).plus((part * self.count(lane) * stream.lane.bytes()) as i32);
                let op =
                    plan::Op::LoadExtended { address, from: stream.lane, signed: stream.kind.is_signed() };
                self.b.push(op, lane, &[])
            }
            _ if let Some(member) = self.member(node) => self.cut_out(node, member, want, part),
            _ => self.load_units(element, 0, lane, part),
        }
    }

    /// For each lane, as many bytes as fill it, from so many elements `before` this one. Those past the
    /// stream's extent are arbitrary.
    pub(super) fn load_units(&self, element: Element, before: i32, lane: Lane, part: u32) -> Reg {
        let (size, unit) = (self.stream(element).lane.bytes() as i32, lane.bytes() as i32);
        let (start, extent) = (self.address(element).plus(-before * size), self.extent(element));
        let end = start.offset + self.lanes() as i32 * unit;
        if self.stride(element) == Some((unit / size).into())
            && extent(start.row).len() > 16
            && end - start.offset > 16
        {
            let window = Window { b: self.b, extent: &extent };
            return self.b.arrange(lane, part, |starts| window.blocks(starts.map(|at| start.plus(at)), end));
        }
        // The other units that the pass loads, of those in the same 16 bytes.
        let (offsets, own) = (self.loaded_offsets(element), (element.offset - before) * size);
        let (least, phase) = (offsets[0] * size, (own - offsets[0] * size).rem_euclid(unit));
        let units = offsets
            .iter()
            .map(|offset| least + phase + (offset * size - least - phase).div_euclid(unit) * unit);
        let mut units = Vec::from_iter(
            units.chain([own]).filter(|start| (start - least).div_euclid(16) == (own - least).div_euclid(16)),
        );
        units.sort_unstable();
        units.dedup();
        let member = units.iter().position(|&start| start == own).expect("it is among them");
        Window { b: self.b, extent: &extent }.scattered(
            lane,
            &self.places(element.stream, lane, part),
            &units,
            member,
        )
    }

    fn load_splat(&self, element: Element, lane: Lane) -> Reg {
        self.b.push(plan::Op::LoadSplat(self.address(element)), lane, &[])
    }

    /// Gives a variable the value that the next iteration expects.
    pub(super) fn save_delay(&self, delay: &Delay) {
        let (g, lane) = (self.g, self.stream(delay.element).lane);
        let element = self.load_splat(delay.element, lane);
        let value = self.whole(g.integer(Op::Planned(element, lane), g.range(delay.value)), Lane::B64, 0);
        self.b.push(plan::Op::SetSlot(self.slot(delay.slot)), Lane::B64, &[value]);
    }

    /// Two elements that lie side by side in memory just as they would as a pair.
    pub(super) fn adjacent_loads(&self, half: Lane, low: Node, high: Node, part: u32) -> Option<Reg> {
        let (Op::Load(first), Op::Load(second)) = (self.g.op(low), self.g.op(high)) else { return None };
        match self.stride(first) {
            _ if self.stream(first).lane != half
                || second != (Element { offset: first.offset + 1, ..first }) =>
            {
                None
            }
            _ if self.body.reads_once => None,
            Some(0) => Some(self.load_splat(first, half.wider())),
            Some(1 | -1) => None,
            _ if let Some(pair) = self.adjacent_members(low, part) => Some(pair),
            _ if self.stream(first).motion.step(self.tile.loops().ilog2() as usize).as_constant()
                == Some(1) =>
            {
                None
            }
            _ => Some(self.load_units(first, 0, half.wider(), part)),
        }
    }

    /// The stores of a step, each with the register that it writes.
    pub(super) fn stores(&self, stores: &BTreeMap<Element, Node>) -> Vec<(plan::Op, Reg)> {
        let all = Vec::from_iter(stores.iter().map(|(&element, &value)| (element, value)));
        all.chunk_by(|x, y| x.0.stream == y.0.stream).flat_map(|members| self.store_stream(members)).collect()
    }

    fn store_stream(&self, members: &[(Element, Node)]) -> Vec<(plan::Op, Reg)> {
        let (first, memory) = (members[0].0, &self.body.memory);
        let (array, lane) = (self.stream(first).array, self.stream(first).lane.max(self.base));
        if lane != self.stream(first).lane {
            return vec![(plan::Op::ExitIf, self.fail(Reason::Dependence))];
        }
        if let ([(_, value)], Some(1)) = (members, self.stride(first))
            && self.fills(lane.min(self.b.anchor.get()))
        {
            let parts = Vec::from_iter(self.parts(lane).map(|part| self.whole(*value, lane, part)));
            let addresses =
                (0..).map(|part| self.address(first).plus(part * self.target.register_bytes() as i32));
            return addresses.map(plan::Op::Store).zip(self.b.put_in_order(lane, &parts)).collect();
        }
        let member = |&(element, value): &(Element, Node)| Member {
            offset: element.offset * lane.bytes() as i32,
            parts: self
                .parts(lane)
                .map(|part| (self.whole(value, lane, part), self.places(element.stream, lane, part)))
                .collect(),
        };
        // The old bytes are loaded before the stops, and no other store may mean to change them.
        let mut others = memory.stores.iter().filter(|store| self.stream(**store).array == array);
        let fills = others.all(|store| store.stream == first.stream && memory.in_bounds.contains(store));
        self.b.stores(lane, members.iter().map(member).collect(), fills && self.steps_are_apart(members))
    }

    /// Whether a step's stores all lie before those of the next, which may be woven together with it.
    fn steps_are_apart(&self, members: &[(Element, Node)]) -> bool {
        let (first, last) = (members[0].0, members[members.len() - 1].0);
        let (stream, (_, least, most)) = (self.stream(first), self.layout(first.stream).rows[0]);
        let span = (most - least) / stream.lane.bytes() as i32 + (last.offset - first.offset);
        let advance = stream.motion.at(|level| if level == self.tile.level { self.tile.rows } else { 0 });
        advance.as_constant().is_none_or(|advance| i128::from(span) < advance.abs())
    }

    pub(super) fn commit(&self, stores: &[(plan::Op, Reg)]) {
        for &(store, value) in stores {
            self.b.push(store, Lane::B8, &[value]);
        }
    }
}
