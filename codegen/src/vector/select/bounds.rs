//! The prologue's tests of where a call may go: its [`Limit`]s, and the distances between its accesses.

use fixlift_ir::lir::IntBinary;

use super::Selector;
use crate::vector::graph::{Node, Range};
use crate::vector::import::{Formula, Guarded, Limit, Variable};
use crate::vector::nest::Hazard;
use crate::vector::plan::{Binary, Loop, Op, Reg};
use crate::vector::target::Lane;

/// Larger margins are left to scalar code, so that arithmetic on the others fits a lane.
const BITS: u32 = 50;

impl Selector<'_> {
    /// The conditions under which the first iteration is outside a limit, and how many iterations each allows.
    pub(super) fn limits(&self) -> (Vec<Node>, Vec<Node>) {
        let g = self.g;
        let guarded = self.body.guarded.iter().flat_map(|(&stream, guarded)| self.limits_of(stream, guarded));
        let (mut stops, mut counts) = (Vec::new(), Vec::new());
        for Limit { slope, value } in self.body.limits.iter().copied().chain(guarded) {
            stops.push(g.outside(value, false, BITS));
            if slope < 0 {
                let value = g.assume(value, Range::of_width(false, BITS));
                counts.push(g.add(g.binary(IntBinary::Div, value, g.int(-slope)), 1));
            }
        }
        (stops, counts)
    }

    /// Brings the call's end forward to keep within these counts, and leaves if not one step is left.
    pub(super) fn end_before(&self, counts: Vec<Node>, root: &Loop) {
        let g = self.g;
        let Some(count) = counts.into_iter().reduce(|x, y| g.min(x, y)) else { return };
        let step = root.passes.iter().map(|pass| pass.width).min().unwrap_or(1);
        self.leave_if(g.less(count, i128::from(step)));
        let [position, end] = [0, 1].map(|slot| self.body.value(&Formula::variable(Variable::Slot(slot))));
        self.b.push(Op::SetSlot(1), Lane::B64, &[self.control(g.min(g.add(position, count), end))]);
    }

    fn limits_of(&self, stream: usize, &Guarded { first, offsets, length }: &Guarded) -> [Limit; 2] {
        let (g, stream) = (self.g, &self.body.memory.streams[stream]);
        let index = |offset: i32| g.add(first, i128::from(offset));
        let slope = stream.motion.along_root().expect("a guarded stream moves evenly");
        [
            Limit { slope, value: index(offsets.0) },
            Limit { slope: -slope, value: g.sub(g.sub(length, index(offsets.1)), 1) },
        ]
    }

    /// If the pass `can_skip`, gives what is 0 unless a hazard holds. Otherwise one that holds ends the call.
    pub(super) fn check_hazards(&self, hazards: &mut Vec<Hazard>, can_skip: bool) -> Option<Reg> {
        let holds = |Hazard { offset, length }: &Hazard| {
            self.b.binary(
                Binary::Greater { signed: false },
                Lane::B64,
                self.computed(length),
                self.computed(offset),
            )
        };
        let any = hazards.iter().map(holds).reduce(|x, y| self.b.or(x, y))?;
        let test =
            if can_skip { any } else { self.b.outside(None, || self.b.push(Op::ExitIf, Lane::B8, &[any])) };
        self.routine.plan.borrow_mut().hazards.extend(hazards.drain(..).map(|hazard| (hazard, test)));
        can_skip.then_some(any)
    }
}
