//! Loads and stores, and the run-time checks on where arrays lie.

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Element, Node, Op};
use crate::vector::import::{Delay, Stream};
use crate::vector::plan::{self, Address, Pointer, Reg, Stage};
use crate::vector::target::{Lane, Target};

impl Selector<'_> {
    pub(super) fn stream(&self, element: Element) -> &Stream {
        &self.body.memory.streams[element.stream]
    }

    pub(super) fn address(&self, element: Element) -> Address {
        let stream = self.stream(element);
        if self.pointers.borrow()[element.stream].is_none() {
            let inner = stream.inner.map(|(number, step)| (number, self.control(step)));
            let pointer = Pointer { base: self.control(stream.base), scale: stream.scale(), inner };
            self.pointers.borrow_mut()[element.stream] = Some(pointer);
        }
        Address { stream: element.stream, offset: element.offset * stream.lane.bytes() as i32 }
    }

    pub(super) fn load_lane(&self, element: Element, wanted: Lane) -> Lane {
        let stream = self.stream(element);
        let can_extend =
            wanted > stream.lane && (self.target == Target::Avx2 || wanted == stream.lane.wider());
        match stream.stride {
            0 if self.body.reads_once => stream.lane,
            1 if let Some(&only) = self.load_lanes.borrow().get(&element.stream) => only,
            0 => stream.lane.min(wanted),
            1 if can_extend && self.b.is_in_order(wanted) => wanted,
            _ => wanted.clamp(stream.lane, stream.group_lane()),
        }
    }

    pub(super) fn load(&self, element: Element, want: Want, part: u32) -> Reg {
        let (b, lane, stream) = (&self.b, want.lane, self.stream(element));
        let signed = stream.kind.is_signed();
        if stream.inner.is_none() && stream.stride != 0 {
            self.note_step_load();
        }
        if self.body.reads_once {
            self.load_lanes.borrow_mut().insert(element.stream, lane);
        }
        match stream.stride {
            0 => self.load_splat(element, lane),
            1 if lane == stream.lane => b.load(lane, self.address(element), part),
            1 => {
                let bytes = self.target.register_bytes() / lane.bytes() * stream.lane.bytes();
                let address = self.address(element).plus((part * bytes) as i32);
                b.push(plan::Op::LoadExtended { address, from: stream.lane, signed }, lane, &[])
            }
            _ if stream.is_grouped() => self.load_member(element, want, part),
            _ => self.load_shuffled(element, part),
        }
    }

    /// An inner loop keeps no register of the step's, so it would load the step's elements again.
    pub(super) fn note_step_load(&self) {
        if self.body.reads_once && matches!(self.b.stage(), Stage::Inner(_)) {
            self.fail(Reason::InnerLoop);
        }
    }

    fn load_splat(&self, element: Element, lane: Lane) -> Reg {
        let op = plan::Op::LoadSplat(self.address(element));
        let stage = if self.stream(element).inner.is_some() { self.b.stage() } else { Stage::Prologue };
        self.b.during(stage, || self.b.push(op, lane, &[]))
    }

    /// Gives a variable the value that the next iteration expects.
    pub(super) fn save_delay(&self, delay: &Delay) {
        let (g, lane) = (self.g, self.stream(delay.element).lane);
        let element = self.b.push(plan::Op::LoadSplat(self.address(delay.element)), lane, &[]);
        let value = self.whole(g.integer(Op::Planned(element, lane), g.range(delay.value)), Lane::B64, 0);
        self.b.push(plan::Op::SetSlot(self.slot(delay.slot)), Lane::B64, &[value]);
    }

    /// Two elements that lie side by side in memory just as they would as a pair.
    pub(super) fn adjacent_loads(&self, half: Lane, low: Node, high: Node, part: u32) -> Option<Reg> {
        let (Op::Load(first), Op::Load(second)) = (self.g.op(low), self.g.op(high)) else { return None };
        let stream = self.stream(first);
        match stream.stride {
            _ if stream.lane != half || second != (Element { offset: first.offset + 1, ..first }) => None,
            _ if self.body.reads_once => None,
            0 => Some(self.load_splat(first, half.wider())),
            2.. if stream.is_grouped() && self.place_in_group(first).is_multiple_of(2) => {
                Some(self.load_group(first, half.wider(), part))
            }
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
            for offset in first.offset + 1..first.offset + stream.stride {
                match remaining.next() {
                    Some((next, value)) if next == (Element { offset, ..first }) => members.push(value),
                    _ => return vec![(plan::Op::ExitIf, self.fail(Reason::Stride))],
                }
            }
            let bytes = self.target.register_bytes() as i32;
            // Going down, the first register ends with the first element.
            let (start, step) =
                if stream.stride < 0 { (-stream.scale() - bytes, -bytes) } else { (0, bytes) };
            for (number, register) in (0..).zip(self.weave_members(stream, members)) {
                stores.push((plan::Op::Store(self.address(first).plus(start + number * step)), register));
            }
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

    /// The conditions under which an access meets what its own or an earlier iteration of a step stores.
    pub(super) fn overlap_stops(&self) -> impl Iterator<Item = Node> {
        let g = self.g;
        self.body.memory.unrelated.iter().map(move |&(x, y)| {
            let (first, second) = (self.stream(x), self.stream(y));
            let offset = i128::from(x.offset - y.offset) * i128::from(first.lane.bytes());
            let span = i128::from(self.lanes() * first.scale().unsigned_abs());
            let distance = g.add(g.sub(self.actual_base(first), self.actual_base(second)), offset);
            let lead = g.mul(distance, i128::from(first.stride.signum()));
            g.less(g.wrap(lead, false, 64), span)
        })
    }

    /// If no iteration changes what any of them reads, the addresses that must differ for that.
    pub(super) fn may_repeat(&self) -> Option<Vec<[Reg; 2]>> {
        let memory = &self.body.memory;
        let is_plain = self.body.reductions.iter().all(|reduction| self.is_counted(reduction))
            && memory.window.is_none()
            && memory.unrelated.is_empty()
            && memory.loads.iter().all(|&load| !memory.is_written(self.stream(load).array));
        if !is_plain || self.target != Target::Avx2 || self.body.stores.is_empty() {
            return None;
        }
        let stores = self.body.stores.keys().filter(|_| memory.is_map);
        let pairs = stores.flat_map(|&store| memory.loads.iter().map(move |&load| [store, load]));
        Some(pairs.map(|pair| pair.map(|element| self.control(self.stream(element).base))).collect())
    }
}
