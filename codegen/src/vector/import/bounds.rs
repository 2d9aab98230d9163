//! Accesses that only some iterations make.
//!
//! A step makes them in every lane. So a call keeps to the iterations where their indices are in
//! range whether or not they are reached, and there the checks of those indices cannot fail either.

use fixlift_ir::ArrayId;
use fixlift_ir::lir::{Access, IntBinary, Place};

use super::index::MAX_INDEX_DEPTH;
use super::{Reader, Stream};
use crate::vector::Slot;
use crate::vector::graph::{Element, Kind, Node, Op, Range};

const MAX_LENGTH: i128 = fixlift_ir::typed::MAX_LENGTH as i128;
const MAX_SLOPE: i128 = 64;

/// A call runs only iterations where `slope * index + value` is not negative. The index starts at 0.
#[derive(Clone, Copy)]
pub struct Limit {
    pub slope: i128,
    pub value: Node,
}

/// The elements of a stream that a call must keep within their array.
#[derive(Clone, Copy)]
pub struct Guarded {
    /// The stream's base, from the very formula that its addresses come from. That trusts no range.
    pub first: Node,
    /// The least and the greatest.
    pub offsets: (i32, i32),
    pub length: Node,
}

impl Reader<'_> {
    /// Whether the element can be kept in bounds.
    pub(super) fn guard(&mut self, Element { stream, offset }: Element) -> bool {
        if let Some(Guarded { offsets, .. }) = self.body.guarded.get_mut(&stream) {
            *offsets = (offset.min(offsets.0), offset.max(offsets.1));
            return true;
        }
        let Stream { array, ref motion, ref base, .. } = self.body.memory.streams[stream];
        let can_limit = self.can_limit() && motion.along_root().is_some_and(|slope| slope.abs() <= MAX_SLOPE);
        let (base, rest) = self.body.in_slots(base);
        let Some(length) = self.length(array).filter(|_| can_limit && rest.is_zero()) else { return false };
        let first = self.body.input(Slot::Computed(base), Kind::Int(Range::of_width(true, 64)));
        self.body.guarded.insert(stream, Guarded { first, offsets: (offset, offset), length });
        true
    }

    /// A result's capacity is not at hand.
    pub(super) fn length(&mut self, array: ArrayId) -> Option<Node> {
        match (self.function.fixed_length(array), &self.function.arrays[array].place) {
            (Some(length), _) => Some(self.body.graph.int(length as i128)),
            (_, &Place::Port(port)) if self.function.ports[port].access != Access::Write => {
                Some(self.body.input(Slot::Length(port), Kind::Int(Range::new(0, MAX_LENGTH))))
            }
            _ => None,
        }
    }

    /// Whether the condition of an index check could be made a [`Limit`].
    pub(super) fn rule_out(&mut self, fails: Node) -> bool {
        let g = &self.body.graph;
        let passes = match (g.op(fails), g.negated(fails).map(|passes| g.op(passes))) {
            (Op::Less(x, y), _) => g.sub(x, y),
            (_, Some(Op::Less(x, y))) => g.sub(g.sub(y, x), 1),
            _ => return false,
        };
        self.keep_within(&[passes], 0)
    }

    /// Whether a call can be kept to the iterations where none of these is negative, which it then is.
    pub(super) fn keep_within(&mut self, values: &[Node], depth: u32) -> bool {
        let mut margins = values.to_vec();
        values.iter().for_each(|&value| self.keep_from_wrapping(value, 0, &mut margins));
        let can_limit = self.can_limit();
        let limit = |&margin: &Node| {
            let (rest, motion) = self.motion_at(margin, true, depth)?;
            let slope = motion.along_root().filter(|slope| slope.abs() <= MAX_SLOPE)?;
            Some(Limit { slope, value: self.body.value(&rest) })
        };
        let limits = can_limit.then(|| margins.iter().map(limit).collect::<Option<Vec<_>>>()).flatten();
        limits.map(|limits| self.body.limits.extend(limits)).is_some()
    }

    fn can_limit(&self) -> bool {
        self.open.is_empty() && self.body.is_resumable()
    }

    /// A formula looks through wraps, so it is exact only while they do nothing.
    fn keep_from_wrapping(&self, node: Node, depth: u32, margins: &mut Vec<Node>) {
        let g = &self.body.graph;
        match g.op(node) {
            _ if depth > MAX_INDEX_DEPTH => return,
            Op::Wrap { value, signed, bits: 64.. } => {
                let least = if signed { -MAX_LENGTH } else { 0 };
                margins.extend([g.sub(value, least), g.sub(MAX_LENGTH, value)]);
            }
            Op::Int(IntBinary::Add | IntBinary::Sub | IntBinary::Mul, ..) => {}
            _ => return,
        }
        g.op(node).operands().for_each(|operand| self.keep_from_wrapping(operand, depth + 1, margins));
    }
}
