//! Weighs the body of a scalar loop, to choose how many copies of it one pass runs.

use fixlift_ir::lir::{IntBinary, Loop, NodeId, Op, Stmt};
use rustc_hash::FxHashMap;

use super::recurrence::VarSet;
use super::{Emitter, phases};

/// The most operations that unrolling may give, and the most where it also removes some.
const UNROLLED_WORK: i64 = 64;
const PHASED_WORK: i64 = 200;
/// The operations that a processor gets through in a cycle, and a little more.
const ISSUE_WIDTH: i64 = 5;

/// What a body without inner loops does.
#[derive(Default)]
struct Weight {
    work: i64,
    /// For each node of a recurrence, the cycles from the start of the iteration to its result.
    latencies: FxHashMap<NodeId, i64>,
    /// Whether it waits for a division, a float or its last product, which hides the counting.
    is_slow: bool,
    /// Whether old and new state are alive together, so that a single copy would end in a move and a jump.
    chooses_state: bool,
    has_exit: bool,
    has_branch: bool,
}

impl Emitter<'_, '_> {
    /// The variables whose recurrences take longer than any other, and than issuing the body. Only for
    /// those is a shorter chain worth more operations.
    pub(super) fn pacing_variables(&self, body: &[Stmt]) -> VarSet {
        let Some(Weight { work, latencies, .. }) = self.weigh(body) else { return VarSet::MAX };
        let pace = latencies.values().fold(work / ISSUE_WIDTH, |pace, &latency| pace.max(latency));
        let longest = latencies.into_iter().filter(|&(_, latency)| latency == pace);
        longest.fold(0, |set, (node, _)| set | self.cycles.feeds(node))
    }

    fn weigh(&self, body: &[Stmt]) -> Option<Weight> {
        let mut weight = Weight::default();
        self.add_weight(body, &mut weight, 0)?;
        Some(weight)
    }

    fn add_weight(&self, block: &[Stmt], weight: &mut Weight, depth: u32) -> Option<()> {
        for stmt in block {
            weight.work += match *stmt {
                Stmt::Let(node) => {
                    let op = self.function.op(node);
                    weight.is_slow |= self.cycles.is_slow(node)
                        || matches!(op, Op::Int(IntBinary::Div | IntBinary::Rem, ..) | Op::Float(..));
                    let (work, latency) = match op {
                        Op::Get(_) | Op::Assume(..) => (0, 0),
                        Op::Clamp(..) => (4, 3),
                        Op::Load(..) => (1, 5),
                        Op::Int(IntBinary::Mul, ..) | Op::Float(..) => (1, 3),
                        _ => (1, 1),
                    };
                    if self.cycles.contains(node) {
                        weight.chooses_state |= matches!(op, Op::Select(..));
                        let ready = op.operands().filter_map(|operand| weight.latencies.get(&operand)).max();
                        weight.latencies.insert(node, ready.unwrap_or(&0) + latency);
                    }
                    work
                }
                Stmt::Set(..) | Stmt::Exit(_) => 0,
                Stmt::If { ref then, ref otherwise, .. } if depth < 2 => {
                    let is_exit = otherwise.is_empty() && matches!(then.last(), Some(Stmt::Exit(_)));
                    weight.has_exit |= is_exit;
                    weight.has_branch |= !is_exit;
                    self.add_weight(then, weight, depth + 1)?;
                    self.add_weight(otherwise, weight, depth + 1)?;
                    1
                }
                Stmt::If { .. } | Stmt::For(_) | Stmt::Scope { .. } => return None,
                _ => 1,
            };
        }
        Some(())
    }

    /// Enough copies to make counting a small part of the work, and to fix the counter's low bits.
    pub(super) fn best_copies(&self, source: &Loop) -> i64 {
        let Some(Weight { work, is_slow, has_exit, has_branch, chooses_state, .. }) =
            self.weigh(&source.body)
        else {
            return 1;
        };
        // With fewer taken branches, the predictor's history reaches further back to foresee an exit.
        let most = match is_slow && !has_exit {
            _ if has_branch => 1,
            true if chooses_state => 2,
            true => 1,
            false => 8,
        };
        let copies = [8, 4, 2].into_iter().find(|&copies| copies <= most && copies * work <= UNROLLED_WORK);
        let period = self.function.int_constant(source.start).map(|_| phases::period(self.function, source));
        copies.max(period.filter(|period| period * work <= PHASED_WORK)).unwrap_or(1)
    }
}
