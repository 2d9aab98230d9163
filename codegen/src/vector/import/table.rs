//! Arrays that are read at computed indices.
//!
//! Each index is clamped to its table, so a look-up is safe in any lane at any time: before the stops,
//! on a path that the lane does not take, and while another thread changes the indices.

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
    /// The greatest index, which fits `i32` and is not negative.
    pub last: Node,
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
        if constants.is_none() && (lane < Lane::B32 || !is_small || !self.open.is_empty()) {
            return Err(Reason::Stride);
        }
        let (base, length) = (self.address(array), self.length(array).ok_or(Reason::Stride)?);
        let last = self.on_every_path(|reader| {
            let (g, last) = (&reader.body.graph, reader.body.graph.sub(length, 1));
            reader.assume_unless(g.outside(last, false, 31), g.assume(last, Range::of_width(false, 31)))
        });
        Ok(self.look_up(array, Table { base, kind, lane, unit: lane, constants, last }, index))
    }

    fn look_up(&mut self, array: ArrayId, table: Table, index: Node) -> Node {
        let (memory, kind) = (&mut self.body.memory, table.kind);
        let known =
            memory.tables.iter().position(|other| (other.base, other.lane) == (table.base, table.lane));
        let table = known.unwrap_or_else(|| {
            memory.gathered.push(array);
            memory.tables.push(table);
            memory.tables.len() - 1
        });
        self.body.graph.node(Op::Gather { table, index }, kind)
    }

    /// A 16-bit entry as one half of two that are read at once, as interpolation wants them.
    fn gather_pair(&mut self, array: ArrayId, index: Node, kind: Kind) -> Option<Node> {
        /// Shorter constant tables are looked up in registers.
        const MIN_LENGTH: usize = 34;
        let length = self.function.fixed_length(array).filter(|&length| length >= MIN_LENGTH)? as i128;
        let (base, g) = (self.address(array), &self.body.graph);
        if !self.open.is_empty() {
            return None;
        }
        if let (first, 1) = g.without_constant(index)
            && let Some(&pair) = self.body.memory.pairs.get(&(base, first))
        {
            return Some(g.wrap(g.floor(pair, 16), kind.is_signed(), 16));
        }
        // An index that stops one short of the end is likely to be followed by its neighbour's.
        if g.range(index).hi != length - 2 || !g.range(index).fits(false, Lane::B32) {
            return None;
        }
        let (both, last) = (Kind::Int(Range::of_lane(kind.is_signed(), Lane::B32)), g.int(length - 2));
        let table = Table { base, kind: both, lane: Lane::B32, unit: Lane::B16, constants: None, last };
        let pair = self.look_up(array, table, index);
        self.body.memory.pairs.insert((base, index), pair);
        Some(self.body.graph.wrap(pair, kind.is_signed(), 16))
    }
}
