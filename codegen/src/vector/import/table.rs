//! Arrays that are read at computed indices.
//!
//! No index takes a look-up outside its table, so one is safe in any lane at any time: before the stops,
//! on a path that the lane does not take, and while another thread changes the indices.

use std::sync::Arc;

use fixlift_ir::lir::Place;
use fixlift_ir::{ArrayId, Value};
use num_traits::ToPrimitive;

use super::{Body, Reader};
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range};
use crate::vector::target::Lane;

#[derive(Clone, Debug)]
pub struct Table {
    pub base: Node,
    /// For constants, no wider than they are.
    pub kind: Kind,
    pub lane: Lane,
    pub constants: Option<Arc<[Value]>>,
    /// If it is fixed, and not 0.
    pub length: Option<usize>,
    /// The greatest index, which fits `i32` and is not negative. Without a `length`, the entries up to it
    /// fill 32 bits.
    pub last: Node,
    /// Each index that it is read at.
    pub indices: Vec<Node>,
}

impl Table {
    /// The narrowest lane that holds every entry.
    pub fn width(&self) -> Lane {
        match self.kind {
            Kind::Int(range) => range.lane().unwrap_or(self.lane),
            Kind::Float(lane) => lane,
        }
    }

    /// The lane that entries are best worked on in. Several from a long table are likely to come in pairs.
    pub fn home(&self) -> Lane {
        let is_long = self.length.is_none_or(|length| length > 256);
        match self.width() {
            Lane::B16 if is_long && self.indices.len() > 1 => Lane::B32,
            width => width.min(Lane::B32),
        }
    }
}

impl Reader<'_> {
    pub(super) fn gather(&mut self, array: ArrayId, index: Node) -> Result<Node, Reason> {
        const MAX_CONSTANTS: usize = 1 << 16;
        let (kind, lane) = self.format(array)?;
        let constants = match &self.function.arrays[array].place {
            Place::Constant(values) if (1..=MAX_CONSTANTS).contains(&values.len()) => {
                Some(Arc::clone(values))
            }
            _ => None,
        };
        if constants.is_none() && !self.open.is_empty() {
            return Err(Reason::Stride);
        }
        // An index that is in range fits 31 bits, and any other is clamped.
        let is_small = self.body.graph.range(index).fits(true, lane.max(Lane::B32));
        let index = if is_small { index } else { self.body.graph.wrap(index, false, 31) };
        let (base, count) = (self.address(array), self.length(array).ok_or(Reason::Stride)?);
        let length = self.function.fixed_length(array).filter(|&length| length > 0);
        let least = if length.is_some() { 0 } else { i128::from(3 / lane.bytes()) };
        let last = self.on_every_path(|reader| {
            let (g, last) = (&reader.body.graph, reader.body.graph.sub(count, 1));
            let fails = g.or(g.outside(last, false, 31), g.less(g.max(last, 0), least));
            reader.assume_unless(fails, g.assume(last, Range::new(least, i32::MAX.into())))
        });
        let Body { graph, memory, .. } = &mut self.body;
        let table = memory.tables.iter().position(|table| table.base == base).unwrap_or_else(|| {
            let kind = constants.as_deref().and_then(range_of).map_or(kind, Kind::Int);
            memory.gathered.push(array);
            memory.tables.push(Table { base, kind, lane, constants, length, last, indices: Vec::new() });
            memory.tables.len() - 1
        });
        memory.tables[table].indices.push(index);
        Ok(graph.node(Op::Gather { table, index }, memory.tables[table].kind))
    }
}

fn range_of(values: &[Value]) -> Option<Range> {
    let point = |value: &Value| match value {
        Value::Int(int) => int.to_i128().map(Range::point),
        _ => None,
    };
    values.iter().try_fold(point(values.first()?)?, |range, value| Some(range.union(point(value)?)))
}
