//! Array accesses as streams and tables, and the proof that a step may do them out of order.
//!
//! A step does all its loads before any of its stores, for every lane, whatever branch that lane
//! takes. So each access must be in bounds in every iteration, and no load may need what an earlier
//! iteration of the same step stores.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fixlift_ir::ArrayId;
use fixlift_ir::lir::{IntBinary, Kind as LirKind, Place};
use fixlift_ir::types::Storage;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Reader;
use super::expression::kind_of;
use super::table::Table;
use crate::vector::graph::{Element, Graph, Kind, Node, Op, Range, Sources};
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

const STRIDES: RangeInclusive<i128> = -1..=8;

/// Elements at constant offsets from an address that moves evenly with the counter.
#[derive(Clone, Debug)]
pub struct Stream {
    pub array: ArrayId,
    pub kind: Kind,
    pub lane: Lane,
    /// The address when the counter is 0.
    pub base: Node,
    /// Elements for each iteration, within [`STRIDES`].
    pub stride: i32,
    /// The inner loop that it is read in, and the bytes that each pass of that moves it.
    pub inner: Option<(usize, Node)>,
}

/// The `base`, `stride` and `inner` of a [`Stream`].
type StreamKey = (Node, i32, Option<(usize, Node)>);

#[derive(Default)]
pub struct Memory {
    pub streams: Vec<Stream>,
    pub tables: Vec<Table>,
    /// At most this many iterations may run side by side.
    pub window: Option<u32>,
    /// How many of the loop's last iterations no step may run.
    pub margin: u32,
    /// A store and another access to its array, whose distance is known only at run time.
    pub unrelated: Vec<(Element, Element)>,
    /// Whether a result may be the same memory as a parameter.
    pub is_map: bool,
    /// Sorted, once the body is read.
    pub loads: Vec<Element>,
    stores: Vec<Element>,
    /// Whether a stop so far looks at the counter, so that it may be what keeps later indices in bounds.
    pub has_counter_check: bool,
    /// Likewise, for one that cannot come before the loads, as it compares elements with the counter or
    /// with an invariant: after `x[i] < n`, the optimiser knows that `n` is not 0. One on a variable counts too.
    pub(super) has_late_check: bool,
    /// Elements that every iteration reads or writes, or that are guarded.
    pub in_bounds: FxHashSet<Element>,
    pub(super) gathered: Vec<ArrayId>,
    /// The gathers of two neighbours, by the address of their table and their index.
    pub(super) pairs: FxHashMap<(Node, Node), Node>,
    stream_numbers: FxHashMap<StreamKey, usize>,
}

/// An index as `stride * counter + inner * inner counter + rest + offset`.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    pub stride: i128,
    pub inner: Node,
    pub rest: Node,
    pub offset: i128,
}

/// How many levels of operations an index is read through.
pub(super) const MAX_INDEX_DEPTH: u32 = 12;

impl Stream {
    /// Bytes for each iteration.
    pub fn scale(&self) -> i32 {
        self.stride * self.lane.bytes() as i32
    }

    /// Whether one iteration's elements fill a lane.
    pub fn is_grouped(&self) -> bool {
        matches!(self.scale(), 1 | 2 | 4 | 8)
    }

    /// The lane that it is loaded and stored in.
    pub fn group_lane(&self) -> Lane {
        Lane::holding(8 * self.scale().unsigned_abs()).filter(|_| self.is_grouped()).unwrap_or(self.lane)
    }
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
        graph.load(element, self.streams[element.stream].kind, true)
    }

    /// The least and greatest offsets at which a stream is loaded.
    pub fn loaded_offsets(&self, stream: usize) -> (i32, i32) {
        let [first, end] =
            [stream, stream + 1].map(|stream| self.loads.partition_point(|load| load.stream < stream));
        (self.loads[first].offset, self.loads[end - 1].offset)
    }

    pub fn is_written(&self, array: ArrayId) -> bool {
        self.stores.iter().any(|store| self.streams[store.stream].array == array)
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
        for store in self.stores.clone() {
            let others = self.loads.iter().chain(self.stores.iter().filter(|&&other| other != store));
            let array = self.streams[store.stream].array;
            let aliases: Vec<_> =
                others.filter(|other| self.streams[other.stream].array == array).copied().collect();
            aliases.into_iter().try_for_each(|other| self.order(store, other))?;
        }
        Ok(())
    }

    /// Whole groups are stored, so members that the loop leaves alone are given their own values.
    pub(super) fn fill_groups(&mut self, graph: &Graph, stores: &mut BTreeMap<Element, Node>) {
        for first in Vec::from_iter(stores.keys().copied()) {
            let Stream { array, stride, .. } = self.streams[first.stream];
            let group = first..Element { offset: first.offset + stride, ..first };
            let mut others = self.stores.iter().filter(|store| self.streams[store.stream].array == array);
            let has_neighbours = !self.has_counter_check && self.in_bounds.contains(&first);
            if !has_neighbours || !others.all(|store| group.contains(store)) {
                continue;
            }
            for offset in first.offset..group.end.offset {
                let member = Element { offset, ..first };
                stores.entry(member).or_insert_with(|| {
                    // The next iteration's store shows that this element exists. Loads are grouped from
                    // their own first offset, so theirs may reach one iteration further.
                    self.margin = 2;
                    self.unchanged(graph, member)
                });
            }
        }
        self.loads.sort_unstable();
    }

    /// Keeps `other` from meeting, within a step, an element that an earlier iteration stores.
    fn order(&mut self, store: Element, other: Element) -> Result<(), Reason> {
        let (written, read) = (&self.streams[store.stream], &self.streams[other.stream]);
        if written.stride != read.stride || read.inner.is_some() {
            return Err(Reason::Dependence);
        }
        let distance = store.offset - other.offset;
        if store.stream != other.stream {
            self.unrelated.push((store, other));
        } else if distance / written.stride > 0 && distance % written.stride == 0 {
            let iterations = (distance / written.stride) as u32;
            self.window = Some(self.window.map_or(iterations, |window| window.min(iterations)));
        }
        Ok(())
    }
}

impl Reader<'_> {
    pub(super) fn load(&mut self, array: ArrayId, index: Node) -> Result<Node, Reason> {
        let is_constant = matches!(self.function.arrays[array].place, Place::Constant(_));
        let memory = &self.body.memory;
        let is_doubtful = self.is_conditional() || memory.has_counter_check || memory.has_late_check;
        let element = match self.element(array, index) {
            Ok(_) if is_constant && is_doubtful => return self.gather(array, index),
            Err(Reason::Stride) => return self.gather(array, index),
            element => element?,
        };
        if let Some(&stored) = self.state.stores.get(&element) {
            return Ok(stored);
        }
        self.note_access(element)?;
        self.body.memory.loads.push(element);
        let stream = &self.body.memory.streams[element.stream];
        let value = self.body.graph.load(element, stream.kind, stream.stride != 0);
        Ok(self.speculate_on_input(value))
    }

    pub(super) fn store(&mut self, array: ArrayId, index: Node, value: Node) -> Result<(), Reason> {
        let element = self.element(array, index)?;
        if self.body.memory.streams[element.stream].stride == 0 {
            return Err(Reason::Dependence);
        }
        // A store runs after every stop, so it needs no guard. With one, its element may be loaded too.
        _ = self.note_access(element);
        self.body.memory.stores.push(element);
        self.state.stores.insert(element, value);
        self.body.scalar_cost += 1;
        Ok(())
    }

    fn note_access(&mut self, element: Element) -> Result<(), Reason> {
        let memory = &self.body.memory;
        let Stream { array, stride, inner, .. } = memory.streams[element.stream];
        let is_port = matches!(self.function.arrays[array].place, Place::Port(_));
        let is_mapped = memory.is_map && is_port;
        let is_hoisted = stride == 0 && inner.is_none();
        let is_checked_late = memory.has_late_check || (memory.has_counter_check && is_hoisted);
        let is_sure =
            is_mapped || memory.in_bounds.contains(&element) || !(is_checked_late || self.is_conditional());
        if is_sure || self.guard(element) {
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
        const MAX_OFFSET: i128 = 1 << 24;
        let (kind, lane) = self.format(array)?;
        let address = self.address(array);
        let Affine { stride, inner, mut rest, mut offset } = self.affine(index, 0).ok_or(Reason::Stride)?;
        let (g, size) = (&self.body.graph, i128::from(lane.bytes()));
        if !STRIDES.contains(&stride) {
            return Err(Reason::Stride);
        }
        if let Some(pass) = &self.inner {
            rest = g.add(rest, g.mul(inner, pass.first));
            match g.constant(inner) {
                Some(inner) => offset += inner * pass.ahead,
                None => rest = g.add(rest, g.mul(inner, pass.ahead)),
            }
        }
        if offset.abs() > MAX_OFFSET {
            (rest, offset) = (g.add(rest, offset), 0);
        }
        let (base, stride, offset) = (g.add(address, g.mul(rest, size)), stride as i32, offset as i32);
        let inner = self.inner.as_ref().map(|pass| (pass.number, g.mul(inner, size * pass.width)));
        let Memory { streams, stream_numbers, .. } = &mut self.body.memory;
        let stream = *stream_numbers.entry((base, stride, inner)).or_insert_with(|| {
            streams.push(Stream { array, kind, lane, base, stride, inner });
            streams.len() - 1
        });
        Ok(Element { stream, offset })
    }

    /// Addresses wrap at 64 bits, so an index may too.
    pub(super) fn affine(&self, index: Node, depth: u32) -> Option<Affine> {
        let g = &self.body.graph;
        let zero = g.int(0);
        let nothing = Affine { stride: 0, inner: zero, rest: zero, offset: 0 };
        let part = |node| self.affine(node, depth + 1);
        let scaled = |x: Affine, by: i128| {
            let (stride, offset) = (x.stride.checked_mul(by)?, x.offset.checked_mul(by)?);
            let is_small = stride.abs().max(offset.abs()) <= i64::MAX.into();
            is_small.then(|| Affine { stride, inner: g.mul(x.inner, by), rest: g.mul(x.rest, by), offset })
        };
        let sum = |x: Affine, y: Affine| Affine {
            stride: x.stride + y.stride,
            inner: g.add(x.inner, y.inner),
            rest: g.add(x.rest, y.rest),
            offset: x.offset + y.offset,
        };
        match g.op(index) {
            _ if depth > MAX_INDEX_DEPTH => None,
            Op::Const(offset) => scaled(Affine { offset, ..nothing }, 1),
            Op::Counter => Some(Affine { stride: 1, ..nothing }),
            Op::InnerCounter => Some(Affine { inner: g.int(1), ..nothing }),
            Op::Wrap { value, bits: 64.., .. } => part(value),
            Op::Int(IntBinary::Add, x, y) => Some(sum(part(x)?, part(y)?)),
            Op::Int(IntBinary::Sub, x, y) => Some(sum(part(x)?, scaled(part(y)?, -1)?)),
            Op::Int(IntBinary::Mul, x, y) if g.constant(y).is_some() => scaled(part(x)?, g.constant(y)?),
            _ if self.is_fixed(index) => Some(Affine { rest: index, ..nothing }),
            Op::Int(IntBinary::Mul, x, y) => {
                let (x, by) = if self.is_fixed(x) { (part(y)?, x) } else { (part(x)?, y) };
                let (inner, rest) = (g.mul(x.inner, by), g.mul(g.add(x.rest, x.offset), by));
                (x.stride == 0 && self.is_fixed(by)).then_some(Affine { inner, rest, ..nothing })
            }
            _ => None,
        }
    }

    /// Whether a value can be computed before the loop, without touching an array.
    pub(super) fn is_fixed(&self, node: Node) -> bool {
        let sources = self.body.graph.sources(node);
        !sources.varies && !sources.memory
    }
}
