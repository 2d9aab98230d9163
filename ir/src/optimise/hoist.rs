//! Moves work out of loops: what does not change, and index checks.

use rustc_hash::FxHashSet;

use super::{checks, guard};
use crate::lir::{self, Block, Builder, Function, IntBinary, Loop, NodeId, Op, Stmt};
use crate::{ArrayId, Comparison};

/// A load cannot move past a check, so each round may free the offsets of one more index.
const MAX_OFFSET_ROUNDS: usize = 3;
/// Each round may copy a loop once for every such loop around it, so they must be small.
const MOST_OFFSET_LOOPS: usize = 4;

/// Returns whether there was any loop.
pub(super) fn out_of_loops(function: &mut Function) -> bool {
    let has_loop = invariants(function);
    let mut body = std::mem::take(&mut function.body);
    guard::nests(function, &mut body);
    for _ in 0..MAX_OFFSET_ROUNDS {
        if !hoist_loads(function, &mut body, loads_fixed_offset) {
            break;
        }
        guard::nests(function, &mut body);
    }
    hoist_loads(function, &mut body, |_, each| Inside::of(each).loops == 0);
    function.body = body;
    has_loop
}

/// Moves only what is safe to compute anywhere. Returns whether there was any loop.
pub(super) fn invariants(function: &mut Function) -> bool {
    let (mut body, mut has_loop) = (std::mem::take(&mut function.body), false);
    edit_loops(&mut body, &mut |mut each| {
        has_loop = true;
        let mut before = take_invariants(function, &mut each, false);
        before.push(Stmt::For(each));
        before
    });
    function.body = body;
    has_loop
}

/// Replaces each loop, inner ones first.
fn edit_loops(body: &mut Block, edit: &mut impl FnMut(Loop) -> Block) {
    lir::edit_blocks(body, &mut |block| {
        for stmt in std::mem::take(block) {
            match stmt {
                Stmt::For(each) => block.extend(edit(each)),
                other => block.push(other),
            }
        }
    });
}

/// What a loop defines and writes.
#[derive(Default)]
struct Inside {
    nodes: FxHashSet<NodeId>,
    arrays: FxHashSet<ArrayId>,
    loops: usize,
}

impl Inside {
    fn of(each: &Loop) -> Inside {
        let mut inside = Inside::default();
        inside.nodes.insert(each.counter);
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => _ = inside.nodes.insert(node),
            Stmt::Store { array, .. } => _ = inside.arrays.insert(array),
            Stmt::For(_) => inside.loops += 1,
            _ => {}
        });
        inside
    }
}

/// Removes and returns the `Let`s that are the same in every step. Loads and divisions may rest on
/// a check, so they move only if the loop `runs` and nothing before them can stop it.
fn take_invariants(function: &Function, each: &mut Loop, mut runs: bool) -> Block {
    let mut inside = Inside::of(each);
    let taken = each.body.extract_if(.., |stmt| {
        let Stmt::Let(node) = *stmt else {
            runs &= matches!(stmt, Stmt::Set(..) | Stmt::Store { .. });
            return false;
        };
        let op = function.op(node);
        let can_move = match *op {
            Op::Get(_) => false,
            Op::Int(IntBinary::Div | IntBinary::Rem, ..) => runs,
            Op::Load(array, index) => {
                let position = function.int_constant(index).and_then(|index| usize::try_from(index).ok());
                let is_safe =
                    runs || position.is_some_and(|position| Some(position) < function.fixed_length(array));
                is_safe && !inside.arrays.contains(&array)
            }
            _ => true,
        };
        can_move
            && op.operands().all(|operand| !inside.nodes.contains(&operand))
            && inside.nodes.remove(&node)
    });
    taken.collect()
}

/// Returns whether any loop was wanted.
fn hoist_loads(function: &mut Function, body: &mut Block, is_wanted: fn(&Function, &Loop) -> bool) -> bool {
    let mut found = false;
    edit_loops(body, &mut |each| {
        if each.is_fallback || !is_wanted(function, &each) {
            return vec![Stmt::For(each)];
        }
        found = true;
        once_it_runs(function, each)
    });
    found
}

/// Whether a check looks at no data but elements that could be loaded before the loop, as in `x[i - lag[0]]`.
fn loads_fixed_offset(function: &Function, each: &Loop) -> bool {
    if Inside::of(each).loops >= MOST_OFFSET_LOOPS {
        return false;
    }
    let loads =
        take_invariants(function, &mut each.clone(), true).into_iter().filter_map(|stmt| match stmt {
            Stmt::Let(node) if matches!(function.op(node), Op::Load(..)) => Some(node),
            _ => None,
        });
    let loads = FxHashSet::from_iter(loads);
    let checks = || checks::inputs(function, &each.body, &|node| loads.contains(&node));
    !loads.is_empty() && checks().iter().any(|check| check.subject && !check.data)
}

/// Takes the loads and divisions that do not change out of a loop, behind a test that it runs.
fn once_it_runs(function: &mut Function, mut each: Loop) -> Block {
    let mut then = take_invariants(function, &mut each, true);
    let (start, end) = (each.start, each.end);
    then.push(Stmt::For(each));
    if then.len() == 1 || function.range(start).hi < function.range(end).lo {
        return then;
    }
    let mut b = Builder::resume(std::mem::take(function));
    let condition = b.compare(Comparison::Lt, start, end);
    b.stmt(Stmt::If { condition, then, otherwise: Vec::new() });
    *function = b.finish();
    std::mem::take(&mut function.body)
}
