//! Runs the first step of a recurrence by itself, where that narrows the state for all the others.
//!
//! State from the caller may be anything, but after one step a clamp, a mask or a table has bounded
//! it. The steps and their order stay the same, so nothing but the ranges can tell.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lir::{self, Block, Builder, Function, Kind, Loop, NodeId, Op, Stmt, ranges};
use crate::{Comparison, Interval, VarId};

/// The most statements to copy, and the fewest steps that can repay it.
const MOST_STATEMENTS: usize = 300;
const FEWEST_STEPS: u32 = 16;

/// Returns whether anything changed. Both parts then share their nodes, until the function is rebuilt.
pub(super) fn first_steps(function: &mut Function) -> bool {
    let mut body = std::mem::take(&mut function.body);
    let changed = outside_loops(function, &mut body);
    function.body = body;
    changed
}

/// A nest keeps its shape, since another of its loops may take the lanes of a vector.
fn outside_loops(function: &mut Function, block: &mut Block) -> bool {
    let mut changed = false;
    for stmt in std::mem::take(block) {
        match stmt {
            Stmt::For(each) if gains(function, &each) => {
                block.extend(split(function, each));
                changed = true;
            }
            mut other => {
                let nested = match &mut other {
                    Stmt::If { then, otherwise, .. } => vec![then, otherwise],
                    Stmt::Scope { body, .. } => vec![body],
                    _ => Vec::new(),
                };
                for block in nested {
                    changed |= crate::with_stack(|| outside_loops(function, block));
                }
                block.push(other);
            }
        }
    }
    changed
}

fn split(function: &mut Function, each: Loop) -> Block {
    let mut b = Builder::resume(std::mem::take(function));
    let condition = b.compare(Comparison::Lt, each.start, each.end);
    let second = b.add(each.start, 1);
    let then =
        vec![Stmt::For(Loop { end: second, ..each.clone() }), Stmt::For(Loop { start: second, ..each })];
    b.stmt(Stmt::If { condition, then, otherwise: Vec::new() });
    *function = b.finish();
    std::mem::take(&mut function.body)
}

/// Whether the later steps would lose a wrap or a comparison. This only guides the choice.
fn gains(function: &Function, each: &Loop) -> bool {
    let (mut nodes, mut size, mut has_loop) = (Vec::new(), 0, false);
    let mut last_values = FxHashMap::default();
    lir::walk(&each.body, &mut |stmt| {
        size += 1;
        match *stmt {
            Stmt::Let(node) => nodes.push(node),
            Stmt::Set(var, value) => _ = last_values.insert(var, value),
            Stmt::For(_) => has_loop = true,
            _ => {}
        }
    });
    let most_steps = &function.range(each.end).hi - &function.range(each.start).lo;
    if has_loop || size > MOST_STATEMENTS || most_steps < FEWEST_STEPS.into() {
        return false;
    }
    let mut narrowed = FxHashMap::<NodeId, Interval>::default();
    for &node in &nodes {
        let Kind::Int(old) = &function.nodes[node].kind else { continue };
        let range = |node| narrowed.get(&node).unwrap_or_else(|| function.range(node));
        let new = match *function.op(node) {
            Op::Get(var) => match last_values.get(&var) {
                Some(&value) if is_recurrence(function, &nodes, var, value) => function.range(value).clone(),
                _ => continue,
            },
            ref op if !op.operands().any(|operand| narrowed.contains_key(&operand)) => continue,
            Op::Wrap { value, signed, bits } if range(value).fits(signed, bits) => return true,
            ref op => match ranges::kind_of(op, function, range) {
                Kind::Int(new) if matches!(op, Op::Compare(..)) && new.as_point().is_some() => return true,
                Kind::Int(new) => new,
                Kind::Float(_) => continue,
            },
        };
        if !old.is_within(&new) {
            narrowed.insert(node, old.clamped(&new));
        }
    }
    false
}

/// Whether the variable's next value depends on its last.
fn is_recurrence(function: &Function, nodes: &[NodeId], var: VarId, next: NodeId) -> bool {
    let mut dependent = FxHashSet::default();
    for &node in nodes {
        let op = function.op(node);
        if *op == Op::Get(var) || op.operands().any(|operand| dependent.contains(&operand)) {
            dependent.insert(node);
        }
    }
    dependent.contains(&next)
}
