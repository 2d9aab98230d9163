//! Moves work out of loops: what does not change, and index checks.

use rustc_hash::FxHashSet;

use super::guard;
use crate::lir::{self, Block, Builder, Function, IntBinary, Loop, NodeId, Op, Stmt};
use crate::{ArrayId, Comparison};

/// Returns whether there was any loop.
pub(super) fn out_of_loops(function: &mut Function) -> bool {
    let has_loop = invariants(function);
    let mut body = std::mem::take(&mut function.body);
    guard::nests(function, &mut body);
    edit_loops(&mut body, &mut |each| once_it_runs(function, each));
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
    has_loop: bool,
}

impl Inside {
    fn of(each: &Loop) -> Inside {
        let mut inside = Inside::default();
        inside.nodes.insert(each.counter);
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => _ = inside.nodes.insert(node),
            Stmt::Store { array, .. } => _ = inside.arrays.insert(array),
            Stmt::For(_) => inside.has_loop = true,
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

/// Takes the loads and divisions that do not change out of an innermost loop, behind a test that it runs.
fn once_it_runs(function: &mut Function, mut each: Loop) -> Block {
    if each.is_fallback || Inside::of(&each).has_loop {
        return vec![Stmt::For(each)];
    }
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
