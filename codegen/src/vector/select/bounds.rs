//! The prologue's part in keeping a call within its [`Limit`]s.

use fixlift_ir::lir::IntBinary;

use super::Selector;
use crate::vector::graph::{Node, Op, Range};
use crate::vector::import::{Guarded, Limit, Stream};
use crate::vector::plan::{self, Stage};
use crate::vector::target::Lane;

/// Larger positions and margins are left to scalar code, so that arithmetic on the others fits a lane.
const BITS: u32 = 51;

impl Selector<'_> {
    /// Leaves unless the first iteration is within every limit. Gives the iterations that it must stay below.
    pub(super) fn check_limits(&self) -> Vec<Node> {
        let g = self.g;
        let mut limits = self.body.limits.clone();
        limits
            .extend(self.body.guarded.iter().flat_map(|(&stream, guarded)| self.limits_of(stream, guarded)));
        if !limits.is_empty() {
            self.leave_if(g.outside(self.word(Op::Input(0)), true, BITS));
        }
        let mut ends = Vec::new();
        for Limit { slope, value } in limits {
            self.leave_if(g.outside(value, true, BITS));
            let value = g.assume(value, Range::of_width(true, BITS));
            if slope >= 0 {
                self.leave_if(g.less(g.add(g.mul(self.position(), slope), value), 0));
            } else {
                self.leave_if(g.less(value, 0));
                ends.push(g.add(g.binary(IntBinary::Div, g.max(value, 0), g.int(-slope)), 1));
            }
        }
        ends
    }

    /// Brings the call's end forward, and leaves if not one step is left. The margin must be final.
    pub(super) fn end_before(&self, ends: Vec<Node>) {
        let g = self.g;
        // In registers, where the verifier can see each end take part.
        let least = |x, y| self.b.binary(plan::Binary::Min { signed: true }, Lane::B64, x, y);
        let Some(limit) = ends.into_iter().map(|end| self.control(end)).reduce(least) else { return };
        let limit = self.word(Op::Planned(limit, Lane::B64));
        let step = i128::from(self.lanes() + self.margin.get());
        self.leave_if(g.less(limit, g.add(self.position(), step)));
        let end = self.control(g.min(limit, self.word(Op::Input(1))));
        self.b.during(Stage::Prologue, || self.b.push(plan::Op::SetSlot(1), Lane::B64, &[end]));
    }

    fn limits_of(&self, stream: usize, &Guarded { offsets, address, length }: &Guarded) -> [Limit; 2] {
        let (g, stream) = (self.g, &self.body.memory.streams[stream]);
        let bytes = g.wrap(g.sub(self.actual_base(stream), address), true, 64);
        let index = |offset: i32| g.add(g.floor(bytes, stream.lane.bytes().ilog2()), i128::from(offset));
        let (slope, room) = (i128::from(stream.stride), g.sub(g.sub(length, index(offsets.1)), 1));
        [Limit { slope, value: index(offsets.0) }, Limit { slope: -slope, value: room }]
    }

    /// The very register that a stream's accesses use. The range of its base may rest on the condition of
    /// a branch. Where that is false, two ways to compute the base can disagree, as each trusts the range.
    pub(super) fn actual_base(&self, stream: &Stream) -> Node {
        self.word(Op::Planned(self.control(stream.base), Lane::B64))
    }

    /// As [`Selector::check_limits`] has found it.
    fn position(&self) -> Node {
        self.g.integer(Op::Input(0), Range::of_width(true, BITS))
    }

    fn word(&self, op: Op) -> Node {
        self.g.integer(op, Range::of_lane(true, Lane::B64))
    }
}
