//! Running indices, such as `o += 3`, as functions of the loop's counter.
//!
//! A variable that each iteration ends by setting to `wrap(earlier + step)` holds
//! `wrap(first + iterations * step)`, since wrapping commutes with addition. In that form its index
//! checks can be made before the loop, and vector loads can follow it.

use rustc_hash::FxHashSet;

use super::{checks, hoist};
use crate::lir::{self, Block, Builder, Function, IntBinary, Kind, Loop, NodeId, Op, Stmt};
use crate::{Id, VarId};

/// How a variable moves.
struct Induction {
    var: VarId,
    steps: Vec<(IntBinary, NodeId)>,
    wrap: Option<(bool, u32)>,
}

/// Returns whether anything changed. A variable that runs through a nest takes one call for each level.
pub(super) fn substitute(function: &mut Function) -> bool {
    let indices = index_variables(function);
    if indices.is_empty() {
        return false;
    }
    // An inner loop's count must be known before the loop around it.
    hoist::invariants(function);
    let (mut body, mut changed) = (std::mem::take(&mut function.body), false);
    lir::edit_blocks(&mut body, &mut |block| {
        for stmt in std::mem::take(block) {
            let Stmt::For(mut each) = stmt else {
                block.push(stmt);
                continue;
            };
            let mut after = Vec::new();
            while let Some(group) = replaceable(function, &each, &indices) {
                changed = true;
                group.iter().for_each(|found| replace(function, &mut each, found, block, &mut after));
            }
            block.push(Stmt::For(each));
            block.extend(after);
        }
    });
    function.body = body;
    changed
}

/// The variables that some index is a linear function of.
fn index_variables(function: &Function) -> FxHashSet<VarId> {
    let mut is_index = vec![false; function.nodes.len()];
    lir::walk(&function.body, &mut |stmt| {
        if let Stmt::Store { index, .. } = *stmt {
            is_index[index.index()] = true;
        }
    });
    let mut vars = FxHashSet::default();
    for node in (0..function.nodes.len()).rev().map(NodeId::new) {
        match *function.op(node) {
            Op::Load(_, index) => is_index[index.index()] = true,
            _ if !is_index[node.index()] => {}
            Op::Get(var) => _ = vars.insert(var),
            ref op @ (Op::Int(IntBinary::Add | IntBinary::Sub | IntBinary::Mul, ..)
            | Op::Shl(..)
            | Op::Wrap { .. }
            | Op::Assume(..)) => {
                op.operands().for_each(|operand| is_index[operand.index()] = true);
            }
            _ => {}
        }
    }
    vars
}

/// All the loop's running indices, or else one. Together they go further, since none is data to the others' checks.
fn replaceable(function: &Function, each: &Loop, indices: &FxHashSet<VarId>) -> Option<Vec<Induction>> {
    let all = find(function, each, indices);
    if all.len() > 1 && !is_bounded_by_data(function, each, &all) {
        return Some(all);
    }
    all.into_iter().map(|found| vec![found]).find(|one| !is_bounded_by_data(function, each, one))
}

fn find(function: &Function, each: &Loop, indices: &FxHashSet<VarId>) -> Vec<Induction> {
    let sets = each.body.iter().enumerate().filter_map(|(position, stmt)| match *stmt {
        Stmt::Set(var, value) if indices.contains(&var) => Some((position, var, value)),
        _ => None,
    });
    let found = sets.filter_map(|(position, var, value)| {
        let (mut inside, mut is_plain) = (FxHashSet::from_iter([each.counter]), true);
        for (block, is_before) in [(&each.body[..position], true), (&each.body[position + 1..], false)] {
            lir::walk(block, &mut |stmt| match *stmt {
                Stmt::Let(node) => {
                    inside.insert(node);
                    is_plain &= is_before || *function.op(node) != Op::Get(var);
                }
                Stmt::Set(other, _) => is_plain &= other != var,
                // After a `break`, it would hold the value of some iteration.
                Stmt::Exit(_) => is_plain = false,
                _ => {}
            });
        }
        let (mut induction, mut node) = (Induction { var, steps: Vec::new(), wrap: None }, value);
        loop {
            node = match *function.op(node) {
                _ if !is_plain || !inside.contains(&node) => return None,
                Op::Get(read) => return (read == var).then_some(induction),
                Op::Assume(x, _) => x,
                // The first one met is applied last, and what it drops, those before it may drop too.
                Op::Wrap { value, signed, bits } => {
                    // It must leave the variable's first value alone, since the closed form wraps that too.
                    let fits = matches!(&function.vars[var], Kind::Int(range) if range.fits(signed, bits));
                    let is_last = induction.wrap.is_none() && induction.steps.is_empty() && fits;
                    induction.wrap = induction.wrap.or(is_last.then_some((signed, bits)));
                    induction.wrap.filter(|&(_, kept)| kept <= bits).map(|_| value)?
                }
                Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y) => {
                    let (x, step) = if op == IntBinary::Add && inside.contains(&y) { (y, x) } else { (x, y) };
                    induction.steps.push((op, Some(step).filter(|step| !inside.contains(step))?));
                    x
                }
                _ => return None,
            };
        }
    });
    found.collect()
}

/// The closed form keeps the variable's range, which may rest on a check of it or of its step. A vector step
/// makes a check before its loads only if that needs no data.
fn is_bounded_by_data(function: &Function, each: &Loop, group: &[Induction]) -> bool {
    let steps = group.iter().flat_map(|found| &found.steps).map(|step| step.1);
    let (mut sources, mut pending) = (FxHashSet::default(), Vec::from_iter(steps));
    while let Some(node) = pending.pop() {
        if function.int_constant(node).is_none() && sources.insert(node) {
            pending.extend(function.op(node).operands());
        }
    }
    let is_subject =
        |node| sources.contains(&node) || group.iter().any(|found| *function.op(node) == Op::Get(found.var));
    checks::inputs(function, &each.body, &is_subject).iter().any(|check| check.subject && check.data)
}

fn replace(
    function: &mut Function,
    each: &mut Loop,
    found: &Induction,
    before: &mut Block,
    after: &mut Block,
) {
    let Induction { var, ref steps, wrap } = *found;
    let Kind::Int(range) = function.vars[var].clone() else { unreachable!("an index is an integer") };
    let mut b = Builder::resume(std::mem::take(function));
    let (first, zero) = (b.push(Op::Get(var)), b.int(0));
    let step = steps.iter().fold(zero, |sum, &(op, step)| b.push(Op::Int(op, sum, step)));
    before.extend(b.open());
    let value_after = |b: &mut Builder, end: NodeId| {
        let count = b.sub(end, each.start);
        let count = if end == each.counter { count } else { b.max(count, 0) };
        let distance = b.mul(count, step);
        let value = b.add(first, distance);
        let value = wrap.map_or(value, |(signed, bits)| b.wrap(value, signed, bits));
        b.assume(value, range.clone())
    };
    let last = value_after(&mut b, each.end);
    b.stmt(Stmt::Set(var, last));
    after.extend(b.open());
    let current = value_after(&mut b, each.counter);
    *function = b.finish();
    each.body.retain(|stmt| !matches!(*stmt, Stmt::Set(set, _) if set == var));
    lir::walk(&each.body, &mut |stmt| {
        if let Stmt::Let(node) = *stmt
            && *function.op(node) == Op::Get(var)
        {
            function.nodes[node].op = Op::Assume(current, function.range(node).clone());
        }
    });
    each.body.splice(..0, std::mem::take(&mut function.body));
}
