//! Quick looks at a nest, which spare the search from planning schedules that cannot work or cannot win.

use fixlift_ir::lir::{self, Loop, Op, Stmt};
use rustc_hash::FxHashSet;

use crate::vector::import::{Body, Stream, is_loop_guard};
use crate::vector::liveness::assigned_vars;

/// Elements this far apart share no load or store.
const SCATTERED_BYTES: i128 = 16;

/// Whether it can be left early, other than by a fault.
pub fn has_exit(source: &Loop) -> bool {
    let (mut own, mut found) = (Vec::new(), false);
    lir::walk(&source.body, &mut |stmt| match stmt {
        Stmt::Scope { label, .. } => own.push(label),
        Stmt::Exit(label) => found |= !own.contains(&label),
        _ => {}
    });
    found
}

/// Whether a loop inside this one sets a variable, as a reduction does.
pub fn has_inner_state(source: &Loop) -> bool {
    let mut found = false;
    lir::walk(&source.body, &mut |stmt| {
        found |=
            matches!(stmt, Stmt::For(inner) if assigned_vars(&inner.body).is_ok_and(|vars| !vars.is_empty()));
    });
    found
}

/// Whether a loop's body is one loop, perhaps behind its guard, among values and checks that do not
/// depend on what that loop leaves.
pub fn holds_one_loop(function: &lir::Function, source: &Loop) -> bool {
    fn loops_in(function: &lir::Function, block: &[Stmt], is_set: &impl Fn(&Op) -> bool) -> Option<usize> {
        block.iter().try_fold(0, |count, stmt| match stmt {
            Stmt::Let(node) => (!is_set(function.op(*node))).then_some(count),
            Stmt::FaultIf { .. } => Some(count),
            Stmt::For(each) => (!each.is_fallback).then_some(count + 1),
            Stmt::If { then, otherwise, .. } if is_loop_guard(then, otherwise) => {
                Some(count + loops_in(function, then, is_set)?)
            }
            _ => None,
        })
    }
    assigned_vars(&source.body).is_ok_and(|set| {
        loops_in(function, &source.body, &|op| matches!(op, Op::Get(var) if set.contains(var))) == Some(1)
    })
}

/// Whether `inner`'s start or end is not at hand before `outer`.
pub fn defines_bounds(outer: &Loop, inner: &Loop) -> bool {
    let mut defined = FxHashSet::from_iter([outer.counter]);
    lir::walk(&outer.body, &mut |stmt| {
        if let Stmt::Let(node) | Stmt::For(Loop { counter: node, .. }) = *stmt {
            defined.insert(node);
        }
    });
    defined.contains(&inner.start) || defined.contains(&inner.end)
}

/// Whether a speculation has anything to narrow.
pub fn has_wide_values(body: &Body) -> bool {
    let is_wide = |node| body.graph.sources(node).varies && body.graph.range(node).bits() > 32;
    body.has_wide_inputs && body.live_nodes(body.roots(), |_| true).into_iter().any(is_wide)
}

/// Whether a body could do better than its `rival`, which is the best so far for the same loops.
pub fn is_promising(body: &Body, rival: Option<&Body>) -> bool {
    // An interchange must keep some elements in registers: stored ones, to beat steps of whole rows.
    let (lanes, sunk, memory) = (body.lane_loops(), body.lane_loops() << 1, &body.memory);
    let elements = if rival.is_some_and(|rival| rival.has_columns) { &memory.stores } else { &memory.loads };
    let stays =
        elements.iter().any(|each| memory.streams[each.stream].motion.loops() & (lanes | sunk) == lanes);
    // Transposing every element cannot beat steps that find all theirs side by side.
    let is_outdone = scattered_streams(body).min() == Some(true)
        && rival.is_some_and(|rival| scattered_streams(rival).max() == Some(false));
    (stays || !body.is_interchanged) && !is_outdone
}

/// Whether each lane's element of the stream needs a load or a store of its own, and no loop that runs
/// across lanes follows it.
fn is_scattered(body: &Body, stream: &Stream) -> bool {
    let mut across = body.inners.iter().filter(|inner| inner.is_across).flat_map(|inner| &inner.levels);
    let step = stream.motion.step(body.lane_loops().ilog2() as usize).as_constant();
    step.is_none_or(|step| step.abs() * i128::from(stream.lane.bytes()) >= SCATTERED_BYTES)
        && !across.any(|level| stream.motion.loops() & 1 << level != 0)
}

/// For each stream that moves with the lanes, whether it is scattered.
fn scattered_streams(body: &Body) -> impl Iterator<Item = bool> {
    let moving = body.memory.streams.iter().filter(|stream| stream.motion.loops() & body.lane_loops() != 0);
    moving.map(|stream| is_scattered(body, stream))
}

/// A bound from the elements that are scattered.
pub fn least_cost(body: &Body) -> f64 {
    let accesses = |stream: &Stream| {
        let loops = stream.motion.loops() | ((2 << body.lane_loops().ilog2()) - 1);
        let levels = body.levels.iter().enumerate().filter(|(level, _)| loops & 1 << level != 0);
        levels.map(|(_, level)| f64::from(level.typical)).product::<f64>()
    };
    body.memory
        .streams
        .iter()
        .filter(|stream| !body.has_columns && is_scattered(body, stream))
        .map(accesses)
        .sum()
}
