//! Recognises a minimum or a maximum that is written as a branch.

use rustc_hash::FxHashSet;

use super::reductions::Scan;
use super::survey::home;
use crate::lir::{self, IntBinary, NodeId, Op, Stmt};
use crate::{Comparison, VarId};

impl Scan<'_> {
    /// Whether the two statements from `position` are `if x > total { total = x; }`, or the like.
    pub fn extreme(&self, block: &[Stmt], position: usize) -> Option<(VarId, IntBinary)> {
        let (before, [Stmt::Let(test), Stmt::If { condition, then, otherwise }, ..]) =
            block.split_at(position)
        else {
            return None;
        };
        let (&Op::Compare(comparison, x, y), [again @ .., Stmt::Set(total, value)], []) =
            (self.function.op(*test), &then[..], &otherwise[..])
        else {
            return None;
        };
        let (comparison, term, read) =
            if self.carried(x).is_some() { (comparison.swapped(), y, x) } else { (comparison, x, y) };
        let op = match comparison {
            Comparison::Gt | Comparison::Ge => IntBinary::Max,
            Comparison::Lt | Comparison::Le => IntBinary::Min,
            _ => return None,
        };
        let is_idle = |stmt: &&Stmt| matches!(stmt, Stmt::Let(_) | Stmt::FaultIf { .. });
        let mut latest = before.iter().rev().take_while(is_idle);
        let is_current = *self.function.op(read) == Op::Get(*total)
            && latest.any(|stmt| matches!(*stmt, Stmt::Let(node) if node == read));
        // Whether the arm runs depends on the total, so it must have no other effect.
        let repeats = |stmt: &Stmt| match *stmt {
            Stmt::Let(_) => true,
            Stmt::FaultIf { condition, .. } => self.passed.iter().any(|&old| self.are_equal(old, condition)),
            _ => false,
        };
        let is_extreme = test == condition
            && self.totals.contains_key(total)
            && is_current
            && self.carried(term).is_none()
            && self.are_equal(term, *value)
            && again.iter().all(repeats)
            && !self.is_used_in(&block[position + 2..], *test);
        is_extreme.then_some((*total, op))
    }

    fn is_used_in(&self, block: &[Stmt], node: NodeId) -> bool {
        let mut is_used = false;
        lir::walk(block, &mut |stmt| {
            is_used |= match *stmt {
                Stmt::Let(user) => self.function.op(user).operands().any(|operand| operand == node),
                _ => stmt.operands().any(|operand| operand == node),
            }
        });
        is_used
    }

    /// Whether two nodes are the same computation on things that the loop does not change.
    fn are_equal(&self, x: NodeId, y: NodeId) -> bool {
        let (mut pairs, mut seen) = (vec![(x, y)], FxHashSet::default());
        while let Some((x, y)) = pairs.pop() {
            if x == y || !seen.insert((x, y)) {
                continue;
            }
            let (op, mut other) = (self.function.op(x), self.function.op(y).clone());
            pairs.extend(op.operands().zip(other.operands()));
            let mut operands = op.operands();
            other.visit_operands(|operand| *operand = operands.next().unwrap_or(*operand));
            let is_steady = match *op {
                Op::Counter => false,
                // A variable of the loop has been set by now, and so has an entry.
                Op::Get(var) => !self.vars.contains_key(&var),
                Op::Load(array, _) => {
                    !self.written.iter().any(|&written| written == home(self.function, array))
                }
                _ => true,
            };
            if !is_steady || *op != other {
                return false;
            }
        }
        true
    }
}
