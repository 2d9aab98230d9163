//! Array accesses as streams and tables, and the proof that their elements exist.
//!
//! A step does all its loads before any of its stores, for every lane, whatever branch that lane
//! takes. So each access must be in bounds in every iteration.

use fixlift_ir::ArrayId;
use fixlift_ir::lir::{Kind as LirKind, Place};
use fixlift_ir::types::Storage;
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::kind_of;
use super::table::Table;
use super::{Formula, Motion, Reader, Variable};
use crate::vector::graph::{Element, Graph, Kind, Node, Range, Sources};
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

/// A greater constant in an index is part of the stream's base.
const MAX_OFFSET: i128 = 1 << 24;
/// The most elements of a constant array that are copied to lie side by side.
const MAX_PACKED: u32 = 4096;

/// Elements at constant offsets from an index that moves regularly with the loops.
#[derive(Clone, Debug)]
pub struct Stream {
    pub array: ArrayId,
    pub kind: Kind,
    pub lane: Lane,
    /// Where the array's first element is.
    pub address: Formula,
    /// The index in the first iteration of a call.
    pub base: Formula,
    pub motion: Motion,
}

#[derive(Default)]
pub struct Memory {
    pub streams: Vec<Stream>,
    pub tables: Vec<Table>,
    /// Whether a result may be the same memory as a parameter.
    pub is_map: bool,
    /// Both are sorted once the body is read, and hold the accesses of inner loops too.
    pub loads: Vec<Element>,
    pub stores: Vec<Element>,
    /// Whether a stop so far looks at the counter, so that it may be what keeps later indices in bounds.
    pub has_counter_check: bool,
    /// Likewise, for one that cannot come before the loads, as it compares elements with the counter or
    /// with an invariant: after `x[i] < n`, the optimiser knows that `n` is not 0. One on a variable counts too.
    pub(super) has_late_check: bool,
    /// Elements that every iteration reads or writes, or that are guarded.
    pub in_bounds: FxHashSet<Element>,
    pub(super) gathered: Vec<ArrayId>,
    stream_numbers: FxHashMap<(Formula, Formula, Motion), usize>,
}

impl Memory {
    /// Notes a stop of the program's own, which may be the only reason that later indices are in bounds.
    pub(super) fn note_check(&mut self, stop: Sources) {
        self.has_counter_check |= stop.counter;
        self.has_late_check |= stop.varies && stop.memory && (stop.counter || stop.invariant);
        // A variable's range may rest on any stop of an earlier iteration, and so of another lane.
        self.has_late_check |= stop.carried != 0;
    }

    /// What a store that is skipped leaves in its element.
    pub(super) fn unchanged(&mut self, graph: &Graph, element: Element) -> Node {
        self.loads.push(element);
        let stream = &self.streams[element.stream];
        graph.load(element, stream.kind, stream.motion.loops())
    }

    pub fn is_written(&self, array: ArrayId) -> bool {
        self.stores.iter().any(|store| self.streams[store.stream].array == array)
    }

    /// Whether it fetches elements of a long array one by one.
    pub fn gathers_arrays(&self) -> bool {
        self.tables
            .iter()
            .any(|table| table.length.is_none_or(|length| length > 256) && table.constants.is_none())
    }

    pub(super) fn check(&mut self) -> Result<(), Reason> {
        for accesses in [&mut self.loads, &mut self.stores] {
            accesses.sort_unstable();
            accesses.dedup();
        }
        // A store that is not done on every path has been made to load its element too.
        if self.loads.iter().any(|load| !self.in_bounds.contains(load)) {
            return Err(Reason::ConditionalAccess);
        }
        if self.gathered.iter().any(|&array| self.is_written(array)) {
            return Err(Reason::Dependence);
        }
        Ok(())
    }
}

impl Reader<'_> {
    pub(super) fn load(&mut self, array: ArrayId, index: Node) -> Result<Node, Reason> {
        let memory = &self.body.memory;
        let is_doubtful = self.is_conditional() || memory.has_counter_check || memory.has_late_check;
        if let Place::Constant(values) = &self.function.arrays[array].place {
            let position = self.body.graph.constant(index).and_then(|index| index.to_usize());
            match position.and_then(|position| values.get(position)) {
                Some(value) => return self.constant(value),
                None if is_doubtful => return self.gather(array, index),
                None => {}
            }
        }
        match self.element(array, index) {
            Err(Reason::Stride) => self.gather(array, index),
            element => self.read(element?),
        }
    }

    pub(super) fn read(&mut self, element: Element) -> Result<Node, Reason> {
        if let Some(&stored) = self.state.stores.get(&element) {
            return Ok(stored);
        }
        self.note_access(element)?;
        let value = self.body.memory.unchanged(&self.body.graph, element);
        Ok(self.speculate_on_input(value))
    }

    pub(super) fn store(&mut self, array: ArrayId, index: Node, value: Node) -> Result<(), Reason> {
        let element = self.element(array, index)?;
        // A store runs after every stop, so it needs no guard. With one, its element may be loaded too.
        _ = self.note_access(element);
        self.body.memory.stores.push(element);
        self.state.stores.insert(element, value);
        Ok(())
    }

    /// A local array that each iteration fills before it reads it, at constant indices, is just
    /// variables. Every load has taken its value from a store, and nothing else needs those.
    pub(super) fn drop_private_arrays(&mut self) -> Result<(), Reason> {
        let memory = &mut self.body.memory;
        let mut arrays = Vec::from_iter(memory.stores.iter().map(|store| memory.streams[store.stream].array));
        arrays.sort_unstable();
        arrays.dedup();
        for array in arrays {
            let mut streams = memory.streams.iter().filter(|stream| stream.array == array);
            if streams.any(|stream| stream.motion.loops() != 0 || !stream.base.is_zero()) {
                continue;
            }
            let is_of = |element: &Element| memory.streams[element.stream].array == array;
            let is_filled = self.sees_every_path && !memory.loads.iter().any(is_of);
            if !is_filled || !self.liveness.is_private(array, self.schedule.innermost()) {
                return Err(Reason::Dependence);
            }
            self.body.stores.retain(|element, _| !is_of(element));
            memory.stores.retain(|element| !is_of(element));
        }
        Ok(())
    }

    fn note_access(&mut self, element: Element) -> Result<(), Reason> {
        let memory = &self.body.memory;
        let Stream { array, ref motion, ref base, .. } = memory.streams[element.stream];
        let is_port = matches!(self.function.arrays[array].place, Place::Port(_));
        let is_mapped = memory.is_map && is_port;
        let is_hoisted = motion.loops() == 0;
        let length = self.function.fixed_length(array).filter(|_| is_hoisted && base.is_zero());
        let is_known = length.is_some_and(|length| (0..length as i64).contains(&element.offset.into()));
        let is_checked_late = memory.has_late_check || (memory.has_counter_check && is_hoisted);
        let is_sure = is_mapped || is_known || memory.in_bounds.contains(&element);
        if is_sure || !(is_checked_late || self.is_conditional()) || self.guard(element) {
            self.body.memory.in_bounds.insert(element);
        } else if is_checked_late {
            return Err(Reason::IndexCheck);
        }
        Ok(())
    }

    pub(super) fn format(&self, array: ArrayId) -> Result<(Kind, Lane), Reason> {
        let storage: Storage = self.function.arrays[array].storage;
        let lane = Lane::holding(storage.bytes() as u32 * 8).ok_or(Reason::TooWide)?;
        Ok((kind_of(&LirKind::of_storage(storage)), lane))
    }

    pub(super) fn address(&mut self, array: ArrayId) -> Node {
        self.body.input(Slot::Address(array), Kind::Int(Range::of_lane(true, Lane::B64)))
    }

    fn element(&mut self, array: ArrayId, index: Node) -> Result<Element, Reason> {
        let (kind, lane) = self.format(array)?;
        let is_constant = matches!(self.function.arrays[array].place, Place::Constant(_));
        let (mut base, mut motion) = self.motion(index, !is_constant).ok_or(Reason::Stride)?;
        let mut address = Slot::Address(array);
        if is_constant && let Some(packed) = self.packed(array, &base, &motion) {
            (address, base, motion.strides[0].1) = (packed, 0.into(), 1.into());
        }
        let address = Formula::variable(Variable::Slot(self.body.slot(address)));
        let offset = if base.constant.abs() <= MAX_OFFSET { std::mem::take(&mut base.constant) } else { 0 };
        let Memory { streams, stream_numbers, .. } = &mut self.body.memory;
        let stream = *stream_numbers.entry((address, base, motion)).or_insert_with_key(|key| {
            let (address, base, motion) = key.clone();
            streams.push(Stream { array, kind, lane, address, base, motion });
            streams.len() - 1
        });
        Ok(Element { stream, offset: offset as i32 })
    }

    /// The constants that one loop reads at a stride, such as an FFT's twiddles, as a table of their own.
    fn packed(&self, array: ArrayId, base: &Formula, motion: &Motion) -> Option<Slot> {
        let [(level, stride)] = &motion.strides[..] else { return None };
        let (first, stride) = (base.as_constant()?, stride.as_constant().filter(|&stride| stride != 1)?);
        let count = self.body.levels[*level].constant.filter(|&count| count <= MAX_PACKED)?;
        let exists =
            |index: i128| (0..self.function.fixed_length(array).unwrap_or(0) as i128).contains(&index);
        let is_whole = *level > 0 && motion.quotients.is_empty();
        (is_whole && exists(first) && exists(first + stride * i128::from(count - 1)))
            .then_some(Slot::Packed { array, first: first as usize, stride: stride as isize, count })
    }

    /// Whether a value can be computed before the loop, without touching an array.
    pub(super) fn is_fixed(&self, node: Node) -> bool {
        let sources = self.body.graph.sources(node);
        !sources.varies && !sources.memory
    }
}
