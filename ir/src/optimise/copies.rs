//! Builds a local array where it would next be copied to, as the rows of a nested comprehension are.
//!
//! An array is filled before it is read, so a loop that has all its stores gives each element its last
//! value. Nothing can tell that those reach their place early, if that loop does not touch the place or
//! end part-way. It may fault unless the place is a `mut` array, since a fault leaves results partly written anyway.

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::Linear;
use crate::lir::{self, Access, Block, Builder, Function, Loop, Op, Place, Stmt};
use crate::{ArrayId, Interval};

/// The loads and the stores of each array.
type Accesses = FxHashMap<ArrayId, (usize, usize)>;

/// Where each local array goes, and the index of its first element there.
type Moves = FxHashMap<ArrayId, (ArrayId, Linear)>;

/// Returns whether anything changed.
pub(super) fn build_in_place(function: &mut Function) -> bool {
    let (mut body, mut changed) = (std::mem::take(&mut function.body), false);
    let mut all = accesses(function, &body);
    lir::edit_blocks(&mut body, &mut |block| {
        for stmt in std::mem::take(block) {
            if let Stmt::For(copy) = &stmt
                && let Some(position) = block.iter().rposition(|stmt| !matches!(stmt, Stmt::Let(_)))
                && let Some(moves) = moves(function, &block[position..], copy, &all)
            {
                for (source, (target, _)) in &moves {
                    all.entry(*target).or_default().1 += all[source].1 - 1;
                }
                let Stmt::For(fill) = &mut block[position] else { unreachable!("a loop fills the arrays") };
                redirect(function, &mut fill.body, &moves);
                changed = true;
            } else {
                block.push(stmt);
            }
        }
    });
    function.body = body;
    changed
}

fn accesses(function: &Function, block: &[Stmt]) -> Accesses {
    let mut counts = Accesses::default();
    lir::walk(block, &mut |stmt| match *stmt {
        Stmt::Let(node) if let Op::Load(array, _) = *function.op(node) => {
            counts.entry(array).or_default().0 += 1
        }
        Stmt::Store { array, .. } => counts.entry(array).or_default().1 += 1,
        _ => {}
    });
    counts
}

/// If `copy` only copies whole arrays, which the loop at the start of `before` has filled.
fn moves(function: &Function, before: &[Stmt], copy: &Loop, all: &Accesses) -> Option<Moves> {
    let [Stmt::For(fill), between @ ..] = before else { return None };
    let mut later = FxHashSet::default();
    for stmt in between.iter().chain(&copy.body) {
        match *stmt {
            Stmt::Let(node) => _ = later.insert(node),
            Stmt::Store { .. } => {}
            _ => return None,
        }
    }
    let linear = |node| {
        let is_open = |node| later.contains(&node) || function.int_constant(node).is_some();
        Linear::of(node, &mut |node| is_open(node).then(|| function.op(node).clone()))
    };
    let (mut moves, counter) = (Moves::default(), Linear::term(copy.counter, 1));
    for stmt in &copy.body {
        let Stmt::Store { array: target, index, value } = *stmt else { continue };
        let Op::Load(source, from) = *function.op(function.unassumed(value)) else { return None };
        let Place::Local(length) = function.arrays[source].place else { return None };
        let first = linear(index)?.plus(&counter, -1)?;
        let is_whole = *function.int_constant(copy.start)? == 0.into()
            && *function.int_constant(copy.end)? == length.into()
            && linear(from)? == counter;
        let is_early = first.terms.iter().all(|term| term.0 != copy.counter && !later.contains(&term.0));
        let is_alone = moves.values().all(|other| other.0 != target);
        (is_whole && is_early && is_alone && moves.insert(source, (target, first)).is_none()).then_some(())?;
    }
    let (mut exits, mut faults) = (false, false);
    lir::walk(&fill.body, &mut |stmt| {
        exits |= matches!(stmt, Stmt::Exit(_));
        faults |= matches!(stmt, Stmt::FaultIf { .. });
    });
    let (filled, read) = (accesses(function, before), accesses(function, &copy.body));
    let can_move = |(source, (target, _)): (&ArrayId, &(ArrayId, Linear))| {
        let is_seen = matches!(function.arrays[*target].place, Place::Port(port) if function.ports[port].access != Access::Write);
        filled.get(source).is_some_and(|&(_, stores)| all[source] == (1, stores))
            && function.arrays[*source].storage == function.arrays[*target].storage
            && !filled.contains_key(target)
            && read[target] == (0, 1)
            && !(is_seen && faults)
    };
    (!exits && !moves.is_empty() && moves.iter().all(can_move)).then_some(moves)
}

fn redirect(function: &mut Function, body: &mut Block, moves: &Moves) {
    let mut b = Builder::resume(std::mem::take(function));
    lir::edit_blocks(body, &mut |block| {
        for mut stmt in std::mem::take(block) {
            if let Stmt::Store { array, index, .. } = &mut stmt
                && let Some((target, first)) = moves.get(array)
            {
                let start = b.add(*index, first.constant);
                let moved = first.terms.iter().fold(start, |sum, &(node, coefficient)| {
                    let term = b.mul(node, coefficient);
                    b.add(sum, term)
                });
                let most = b.function().fixed_length(*target).unwrap_or(crate::typed::MAX_LENGTH as usize);
                (*array, *index) = (*target, b.assume(moved, Interval::new(0, most.max(1) - 1)));
            }
            b.stmt(stmt);
        }
        *block = b.open();
    });
    *function = b.finish();
}
