//! Arrays that are read at computed indices.

use std::sync::Arc;

use fixlift_ir::lir::Place;
use fixlift_ir::{ArrayId, Value};

use super::Reader;
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range};
use crate::vector::target::Lane;

#[derive(Clone, Debug)]
pub struct Table {
    pub base: Node,
    pub kind: Kind,
    pub lane: Lane,
    /// What an index counts. It is narrower than the lane where an entry is read with its neighbour.
    pub unit: Lane,
    pub constants: Option<Arc<[Value]>>,
    /// How many of the stops must pass before an index is known to be in bounds.
    pub stops: usize,
}

impl Reader<'_> {
    pub(super) fn gather(&mut self, array: ArrayId, index: Node) -> Result<Node, Reason> {
        const MAX_CONSTANTS: usize = 1 << 16;
        let (kind, lane) = self.format(array)?;
        if lane == Lane::B16
            && let Some(entry) = self.gather_pair(array, index, kind)
        {
            return Ok(entry);
        }
        let constants = match &self.function.arrays[array].place {
            Place::Constant(values) if (1..=MAX_CONSTANTS).contains(&values.len()) => {
                Some(Arc::clone(values))
            }
            _ => None,
        };
        let is_small = self.body.graph.range(index).fits(true, lane.max(Lane::B32));
        if constants.is_none()
            && (lane < Lane::B32 || !is_small || self.is_conditional || self.inner.is_some())
        {
            return Err(Reason::Stride);
        }
        let (base, stops) = (self.address(array), self.body.stops.len());
        let memory = &mut self.body.memory;
        memory.gathered.push(array);
        // A table of pairs has the same base, but other entries and no constants.
        let copy = memory.tables.iter().position(|table| table.base == base && table.constants.is_some());
        let table = copy.unwrap_or_else(|| {
            memory.tables.push(Table { base, kind, lane, unit: lane, constants, stops });
            memory.tables.len() - 1
        });
        Ok(self.body.graph.node(Op::Gather { table, index }, kind))
    }

    /// A 16-bit entry as one half of two that are read at once, as interpolation wants them.
    fn gather_pair(&mut self, array: ArrayId, index: Node, kind: Kind) -> Option<Node> {
        /// Shorter constant tables are looked up in registers.
        const MIN_LENGTH: usize = 34;
        let length = self.function.fixed_length(array).filter(|&length| length >= MIN_LENGTH)? as i128;
        let (base, g) = (self.address(array), &self.body.graph);
        if self.is_conditional || self.inner.is_some() {
            return None;
        }
        if let (first, 1) = g.without_constant(index)
            && let Some(&pair) = self.body.memory.pairs.get(&(base, first))
        {
            return Some(g.wrap(g.floor(pair, 16), kind.is_signed(), 16));
        }
        if g.range(index).hi != length - 2 || !g.range(index).fits(true, Lane::B32) {
            return None;
        }
        let (memory, both) = (&mut self.body.memory, Kind::Int(Range::of_lane(kind.is_signed(), Lane::B32)));
        let stops = self.body.stops.len();
        memory.gathered.push(array);
        memory.tables.push(Table {
            base,
            kind: both,
            lane: Lane::B32,
            unit: Lane::B16,
            constants: None,
            stops,
        });
        let pair = g.node(Op::Gather { table: memory.tables.len() - 1, index }, both);
        memory.pairs.insert((base, index), pair);
        Some(g.wrap(pair, kind.is_signed(), 16))
    }
}
