//! Turns a flat loop that takes its counter apart, as `i / w` and `i % w`, into a nest of rows and columns.
//!
//! With `i = row * w + column`, the same iterations run in the same order, and those two are counters
//! that loads can follow. That needs `w > 0` and `i >= 0`; otherwise the loop runs as it was written.

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::divide::divisor_of_reciprocal;
use super::guard::duplicate;
use super::linear::Linear;
use super::unroll::SHORT_WHEN_NESTED;
use crate::lir::{self, Block, Builder, Function, IntBinary, Loop, NodeId, Op, Stmt};
use crate::{Comparison, Id, Interval, Rounding, VarId};

/// Vector lanes follow a smaller constant divisor by themselves.
const LEAST_WIDTH: i128 = 9;
/// Each loop is copied up to three times, and each takes a walk through the function.
const MOST_STATEMENTS: usize = 2000;
const MOST_LOOPS: usize = 16;
/// How many levels of operations a width is read through.
const MAX_DEPTH: u32 = 8;

#[derive(Clone, PartialEq)]
enum Width {
    Constant(i128),
    /// Computed before the loop.
    Before(NodeId),
    /// An operation that cannot trap. Its own operands are left out, since they may be nodes of the loop.
    Of(Op, Vec<Width>),
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Row,
    Column,
}

/// Returns whether anything changed. Nothing may have been hoisted yet, so that ranges before a loop hold there.
pub(super) fn split_counters(function: &mut Function) -> bool {
    let mut counters = FxHashSet::default();
    lir::walk(&function.body, &mut |stmt| {
        if let Stmt::For(each) = stmt
            && counters.len() < MOST_LOOPS
            && row_width(function, each).is_some()
        {
            counters.insert(each.counter);
        }
    });
    let mut changed = false;
    while !counters.is_empty() {
        let (mut body, mut has_split) = (std::mem::take(&mut function.body), false);
        let mentions = mentions(function, &body);
        lir::edit_blocks(&mut body, &mut |block| {
            for stmt in std::mem::take(block) {
                match stmt {
                    Stmt::For(each)
                        if !has_split
                            && counters.remove(&each.counter)
                            && let Some(width) = row_width(function, &each) =>
                    {
                        has_split = true;
                        block.extend(split(function, each, &width, &mentions));
                    }
                    other => block.push(other),
                }
            }
        });
        function.body = body;
        changed |= has_split;
    }
    changed
}

/// The one width that the loop's indices divide its counter by.
fn row_width(function: &Function, each: &Loop) -> Option<Width> {
    let (start, end) = (function.range(each.start), function.range(each.end));
    // A short loop may be unrolled instead.
    if &end.hi - &start.lo <= SHORT_WHEN_NESTED.into() || start.hi < 0.into() {
        return None;
    }
    let (mut nodes, mut indices, mut size) = (Vec::new(), FxHashSet::default(), 0);
    lir::walk(&each.body, &mut |stmt| {
        size += 1;
        match *stmt {
            Stmt::Let(node) => nodes.push(node),
            Stmt::Store { index, .. } => _ = indices.insert(index),
            _ => {}
        }
    });
    let parts = parts(function, each);
    if parts.is_empty() || size > MOST_STATEMENTS {
        return None;
    }
    for &node in nodes.iter().rev() {
        if indices.contains(&node) || matches!(function.op(node), Op::Load(..)) {
            indices.extend(function.op(node).operands());
        }
    }
    let mut widths = parts.into_iter().filter(|part| indices.contains(&part.0)).map(|part| part.2);
    widths.next().filter(|first| widths.all(|other| other == *first))
}

/// The nodes of the loop that are a quotient or a remainder of its counter.
fn parts(function: &Function, each: &Loop) -> Vec<(NodeId, Part, Width)> {
    let (mut inside, mut found) = (FxHashSet::from_iter([each.counter]), Vec::<(NodeId, Part, Width)>::new());
    let is_counter = |node| function.unassumed(node) == each.counter;
    let constant = |node| function.int_constant(node)?.to_i128();
    lir::walk(&each.body, &mut |stmt| {
        let (Stmt::Let(node) | Stmt::For(Loop { counter: node, .. })) = *stmt else { return };
        inside.insert(node);
        let part = match *function.op(node) {
            Op::Int(op @ (IntBinary::Div | IntBinary::Rem), x, y) if is_counter(x) => {
                let part = if op == IntBinary::Div { Part::Row } else { Part::Column };
                fixed(function, y, &inside, 0).map(|width| (part, width))
            }
            Op::Int(IntBinary::And, x, mask) if is_counter(x) => constant(mask)
                .and_then(|mask| mask.checked_add(1))
                .filter(|width| width.count_ones() == 1)
                .map(|width| (Part::Column, Width::Constant(width))),
            Op::Shr(x, count @ ..100, Rounding::Floor | Rounding::Trunc) => {
                let divisor = match *function.op(x) {
                    Op::Int(IntBinary::Mul, x, y) if is_counter(x) => constant(y).and_then(|multiplier| {
                        divisor_of_reciprocal(multiplier, count, &function.range(each.counter).hi)
                    }),
                    _ => is_counter(x).then_some(1 << count),
                };
                divisor.map(|divisor| (Part::Row, Width::Constant(divisor)))
            }
            // A remainder by a constant is `i - width * row`.
            Op::Int(IntBinary::Sub, x, y) if is_counter(x) => {
                let product = Linear::of(y, &mut |node| Some(function.op(node).clone()));
                let is_product = |(row, part, width): &&(NodeId, Part, Width)| match *width {
                    Width::Constant(width) => {
                        *part == Part::Row && product == Some(Linear::term(*row, width))
                    }
                    _ => false,
                };
                found.iter().find(is_product).map(|row| (Part::Column, row.2.clone()))
            }
            _ => None,
        };
        let is_wide = |width: &Width| !matches!(*width, Width::Constant(width) if width < LEAST_WIDTH);
        found.extend(part.filter(|part| is_wide(&part.1)).map(|(part, width)| (node, part, width)));
    });
    found
}

/// How to compute a node before the loop, without the ranges that hold only inside it.
fn fixed(function: &Function, node: NodeId, inside: &FxHashSet<NodeId>, depth: u32) -> Option<Width> {
    use IntBinary::{Add, Max, Min, Mul, Sub};
    let node = function.unassumed(node);
    match function.op(node) {
        _ if let Some(value) = function.int_constant(node) => value.to_i128().map(Width::Constant),
        _ if !inside.contains(&node) => Some(Width::Before(node)),
        op @ (Op::Int(Add | Sub | Mul | Min | Max, ..)
        | Op::Shl(..)
        | Op::Shr(..)
        | Op::Wrap { .. }
        | Op::Clamp(..))
            if depth < MAX_DEPTH =>
        {
            let operands = op.operands().map(|operand| fixed(function, operand, inside, depth + 1));
            let (operands, mut op) = (operands.collect::<Option<_>>()?, op.clone());
            op.visit_operands(|operand| *operand = NodeId::new(0));
            Some(Width::Of(op, operands))
        }
        _ => None,
    }
}

impl Width {
    fn compute(&self, b: &mut Builder) -> NodeId {
        match self {
            Width::Constant(value) => b.int(*value),
            Width::Before(node) => *node,
            Width::Of(op, operands) => {
                let (mut op, mut operands) = (op.clone(), operands.iter());
                op.visit_operands(|x| *x = operands.next().expect("each has its own").compute(b));
                b.push(op)
            }
        }
    }
}

/// The end of a first row, the whole rows, and the start of a last one.
fn split(function: &mut Function, each: Loop, width: &Width, mentions: &FxHashMap<VarId, usize>) -> Block {
    let own = self::mentions(function, &each.body).into_iter().filter(|(var, count)| mentions[var] == *count);
    let own = Vec::from_iter(own.map(|(var, _)| var));
    let starts_row = function.int_constant(each.start).is_some_and(|start| *start == 0.into());
    let mut b = Builder::resume(std::mem::take(function));
    let w = width.compute(&mut b);
    let tests = [b.compare(Comparison::Gt, w, 0), b.compare(Comparison::Le, w, i64::MAX)];
    let (is_natural, is_forward) =
        (b.compare(Comparison::Ge, each.start, 0), b.compare(Comparison::Le, each.start, each.end));
    let condition = tests.into_iter().chain([is_forward]).fold(is_natural, |all, test| b.and(all, test));
    let outer = b.open();
    let (w, zero) = (b.assume(w, Interval::new(1, i64::MAX)), b.int(0));
    let [(first, from), (last, to)] = [each.start, each.end].map(|bound| {
        let bound = b.assume(bound, Interval::new(0, i64::MAX));
        (b.push(Op::Int(IntBinary::Div, bound, w)), b.push(Op::Int(IntBinary::Rem, bound, w)))
    });
    let row = |b: &mut Builder, row: NodeId, start: NodeId, end: NodeId| {
        let mut copy = duplicate(b.function_mut(), &each);
        rename(b.function_mut(), &mut copy.body, &own);
        let parts = parts(b.function(), &copy);
        let (origin, columns) = (b.mul(row, w), b.open_loop(start, end, each.span));
        let (position, range) = (b.add(origin, columns.counter), b.range(copy.counter).clone());
        b.redefine(copy.counter, Op::Assume(position, range));
        for (node, part, _) in parts.into_iter().filter(|part| part.2 == *width) {
            let (counter, range) =
                (if part == Part::Row { row } else { columns.counter }, b.range(node).clone());
            b.function_mut().nodes[node].op = Op::Assume(counter, range);
        }
        copy.body.into_iter().for_each(|stmt| b.stmt(stmt));
        b.close_loop(columns);
    };
    let (mut whole, mut rest) = (first, to);
    if !starts_row {
        let is_one_row = b.compare(Comparison::Eq, first, last);
        let end = b.select(is_one_row, to, w);
        row(&mut b, first, from, end);
        let next = b.add(first, 1);
        (whole, rest) = (b.min(next, last), b.select(is_one_row, 0, to));
    }
    let rows = b.open_loop(whole, last, each.span);
    row(&mut b, rows.counter, zero, w);
    b.close_loop(rows);
    row(&mut b, last, zero, rest);
    let then = b.close(outer);
    b.stmt(Stmt::If { condition, then, otherwise: vec![Stmt::For(Loop { is_fallback: true, ..each })] });
    *function = b.finish();
    std::mem::take(&mut function.body)
}

/// How often the block reads or sets each variable.
fn mentions(function: &Function, block: &[Stmt]) -> FxHashMap<VarId, usize> {
    let mut counts = FxHashMap::default();
    lir::walk(block, &mut |stmt| match *stmt {
        Stmt::Set(var, _) => *counts.entry(var).or_default() += 1,
        Stmt::Let(node) if let Op::Get(var) = *function.op(node) => *counts.entry(var).or_default() += 1,
        _ => {}
    });
    counts
}

/// Gives a copy its own variables, for those that are declared in it. Shared ones would look live between copies.
fn rename(function: &mut Function, body: &mut Block, vars: &[VarId]) {
    let fresh =
        FxHashMap::from_iter(vars.iter().map(|&var| (var, function.vars.push(function.vars[var].clone()))));
    lir::walk_mut(body, &mut |stmt| {
        let var = match stmt {
            Stmt::Set(var, _) => var,
            Stmt::Let(node) if let Op::Get(var) = &mut function.nodes[*node].op => var,
            _ => return,
        };
        *var = fresh.get(var).copied().unwrap_or(*var);
    });
}
