//! Splits a serial loop in two, so that its inner loops can run for several iterations at once
//! (loop distribution). A search is the usual case: scores are independent, and only keeping the best is not.
//!
//! The first loop computes a batch of the inner loops' results into local arrays. It has no effect and
//! no fault, reads nothing that the loop writes, and comes before every check of its iteration, so it
//! can run early. The second does everything else, in the old order.

use fixlift_frontend::Span;
use rustc_hash::FxHashSet;

use super::{checks, guard};
use crate::lir::{self, Block, Builder, Function, Kind, Loop, NodeId, Op, Place, Stmt};
use crate::types::Storage;
use crate::{ArrayId, Interval, Rounding, VarId};

/// A batch has `2^BATCH_BITS` iterations.
const BATCH_BITS: u32 = 7;
const MOST_RESULTS: usize = 8;

/// The statements of a loop's body that can run early.
pub struct Distribution {
    pub counter: NodeId,
    pub span: Span,
    is_early: Vec<bool>,
    /// The variables that only they set.
    private: FxHashSet<VarId>,
}

impl Distribution {
    /// `carried` are the variables that the loop sets and that another iteration or later code reads.
    pub fn of(function: &Function, each: &Loop, carried: &[VarId]) -> Option<Distribution> {
        let mut written = FxHashSet::default();
        // A check on the counter or a step may bound the next iteration's indices, and a `break` may spare it long work.
        let checks = checks::inputs(function, &each.body, &|node| node == each.counter);
        let mut can_run_ahead = !checks.iter().any(|check| check.subject || check.invariant);
        let mut private = FxHashSet::default();
        lir::walk(&each.body, &mut |stmt| match *stmt {
            Stmt::Store { array, .. } => _ = written.insert(array),
            Stmt::Exit(_) => can_run_ahead = false,
            Stmt::Set(var, _) if !carried.contains(&var) => _ = private.insert(var),
            _ => {}
        });
        can_run_ahead.then_some(())?;
        let mut survey = Survey { function, written, late_vars: carried.iter().copied().collect(), private };
        let is_early = loop {
            let before = survey.late_vars.len();
            let is_early = survey.sort(&each.body);
            if survey.late_vars.len() == before {
                break is_early;
            }
        };
        let private = &survey.private - &survey.late_vars;
        let distribution = Distribution { counter: each.counter, span: each.span, is_early, private };
        let has_loop = distribution.early(each).any(|stmt| matches!(stmt, Stmt::For(_)));
        let results = distribution.results(function, each);
        let fits = |&node: &NodeId| storage_of(&function.nodes[node].kind).bytes() <= 8;
        (has_loop && (1..=MOST_RESULTS).contains(&results.len()) && results.iter().all(fits))
            .then_some(distribution)
    }

    fn early<'a>(&self, each: &'a Loop) -> impl Iterator<Item = &'a Stmt> {
        each.body.iter().zip(&self.is_early).filter(|(_, is_early)| **is_early).map(|(stmt, _)| stmt)
    }

    /// The reads of private variables, which are all that the second loop cannot compute again.
    fn results(&self, function: &Function, each: &Loop) -> Vec<NodeId> {
        let result = |stmt: &Stmt| match *stmt {
            Stmt::Let(node) if matches!(function.op(node), Op::Get(var) if self.private.contains(var)) => {
                Some(node)
            }
            _ => None,
        };
        self.early(each).filter_map(result).collect()
    }

    /// Gives the statements in the loop's place, and the counter of the first of the two.
    fn apply(&self, function: &mut Function, each: Loop) -> (Block, NodeId) {
        let results = self.results(function, &each);
        let most = &function.range(each.end).hi - &function.range(each.start).lo;
        let mut b = Builder::resume(std::mem::take(function));
        let size = 1_u32 << BATCH_BITS;
        let (mut batches, mut start, mut end) = (None, each.start, each.end);
        if most > size.into() {
            let (zero, count) = (b.int(0), b.sub(end, start));
            let count = b.shr(count, BATCH_BITS, Rounding::Ceil);
            let opened = b.open_loop(zero, count, each.span);
            let done = b.shl(opened.counter, BATCH_BITS);
            let first = b.add(start, done);
            start = b.assume(first, b.range(each.counter).clone());
            let limit = b.add(start, size);
            end = b.min(limit, end);
            batches = Some(opened);
        }
        let arrays = results.iter().map(|&node| storage_of(&b.function().nodes[node].kind));
        let arrays =
            Vec::from_iter(arrays).into_iter().map(|storage| b.array(storage, Place::Local(size as usize)));
        let arrays = Vec::from_iter(arrays);
        let position = |b: &mut Builder| {
            let position = b.sub(each.counter, start);
            b.assume(position, Interval::new(0, size - 1))
        };

        let outer = b.open();
        self.early(&each).for_each(|stmt| b.stmt(stmt.clone()));
        let index = position(&mut b);
        results.iter().zip(&arrays).for_each(|(&value, &array)| b.stmt(Stmt::Store { array, index, value }));
        let first = Loop { start, end, body: b.close(outer), counter: each.counter, ..each };
        let first = guard::duplicate(b.function_mut(), &first);
        let counter = first.counter;
        b.stmt(Stmt::For(first));

        let outer = b.open();
        let index = position(&mut b);
        for (stmt, &is_early) in each.body.into_iter().zip(&self.is_early) {
            match stmt {
                Stmt::Let(node) if let Some(number) = results.iter().position(|&result| result == node) => {
                    load_as(&mut b, node, arrays[number], index)
                }
                Stmt::Let(_) => b.stmt(stmt),
                _ if is_early => {}
                _ => b.stmt(stmt),
            }
        }
        let body = b.close(outer);
        b.stmt(Stmt::For(Loop { start, end, body, ..each }));
        batches.into_iter().for_each(|opened| b.close_loop(opened));
        *function = b.finish();
        (std::mem::take(&mut function.body), counter)
    }
}

/// The function with these loops split, and for each the counter of its first half.
pub fn distribute(source: &Function, loops: &[Distribution]) -> (Function, Vec<NodeId>) {
    let (mut function, mut counters) =
        (source.clone(), Vec::from_iter(loops.iter().map(|each| each.counter)));
    let mut body = std::mem::take(&mut function.body);
    lir::edit_blocks(&mut body, &mut |block| {
        for stmt in std::mem::take(block) {
            match stmt {
                Stmt::For(each)
                    if let Some(number) = loops.iter().position(|own| own.counter == each.counter) =>
                {
                    let (stmts, first) = loops[number].apply(&mut function, each);
                    counters[number] = first;
                    block.extend(stmts);
                }
                other => block.push(other),
            }
        }
    });
    function.body = body;
    debug_assert_eq!(function.verify(), Ok(()), "compiler bug in distribution:\n{function}");
    (function, counters)
}

/// Gives a node the value of an element, with the range that it had when that was stored.
fn load_as(b: &mut Builder, node: NodeId, array: ArrayId, index: NodeId) {
    match b.function().nodes[node].kind.clone() {
        Kind::Int(range) => {
            let loaded = b.load_within(array, index, range.clone());
            b.redefine(node, Op::Assume(loaded, range));
        }
        Kind::Float(_) => b.redefine(node, Op::Load(array, index)),
    }
}

fn storage_of(kind: &Kind) -> Storage {
    match kind {
        Kind::Int(range) => Storage::holding(range.can_be_negative(), range.bits().max(32)),
        Kind::Float(float) => Storage::Float(*float),
    }
}

struct Survey<'a> {
    function: &'a Function,
    written: FxHashSet<ArrayId>,
    /// Those that the loop sets, other than the carried ones.
    private: FxHashSet<VarId>,
    /// Those that the second loop needs as variables.
    late_vars: FxHashSet<VarId>,
}

impl Survey<'_> {
    /// Whether each statement can run early, as far as `late_vars` shows. Adds to those.
    fn sort(&mut self, body: &[Stmt]) -> Vec<bool> {
        let (mut late_nodes, mut is_checked) = (FxHashSet::default(), false);
        let is_early = |stmt: &Stmt| {
            let (mut is_late, mut vars) = (is_checked, Vec::new());
            lir::walk(std::slice::from_ref(stmt), &mut |part| {
                is_late |= part.operands().any(|operand| late_nodes.contains(&operand));
                match *part {
                    Stmt::Let(node) => {
                        let op = self.function.op(node);
                        is_late |= op.operands().any(|operand| late_nodes.contains(&operand));
                        is_late |= matches!(op, Op::Load(array, _) if self.written.contains(array));
                        vars.extend(if let Op::Get(var) = *op { Some(var) } else { None });
                    }
                    Stmt::Set(var, _) => vars.push(var),
                    Stmt::For(_) | Stmt::If { .. } | Stmt::Scope { .. } => {}
                    // What follows may rely on a check, even for the ranges that it assumes.
                    Stmt::FaultIf { .. } | Stmt::Exit(_) => (is_late, is_checked) = (true, true),
                    Stmt::Store { .. } | Stmt::SetLength { .. } | Stmt::SetResult { .. } => is_late = true,
                }
            });
            is_late |= vars.iter().any(|var| self.late_vars.contains(var));
            if is_late {
                self.late_vars.extend(vars.into_iter().filter(|var| self.private.contains(var)));
                late_nodes.extend(if let Stmt::Let(node) = *stmt { Some(node) } else { None });
            }
            !is_late
        };
        body.iter().map(is_early).collect()
    }
}
