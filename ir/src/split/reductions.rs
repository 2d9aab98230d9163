//! Recognises the variables that a loop only accumulates into.
//!
//! A value *carries* a total if it is that total, as the iteration found it, combined with terms that
//! do not depend on it. If such values are only combined further and stored back, the loop's effect
//! is to combine the total with one term. Each operation here is associative and commutative, sums
//! modulo the variable's width, so parts can start from its identity and be combined in any order.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lir::{self, Function, IntBinary, Kind, Loop, NodeId, Op, Stmt, semantics};
use crate::{ArrayId, Comparison, Interval, VarId, with_stack, wrap};

pub(super) struct Reduction {
    pub var: VarId,
    op: IntBinary,
    /// Every value of some width.
    range: Interval,
}

impl Reduction {
    pub fn identity(&self) -> BigInt {
        match self.op {
            IntBinary::Min => self.range.hi.clone(),
            IntBinary::Max => self.range.lo.clone(),
            IntBinary::And => self.wrapped(&(-1).into()),
            _ => BigInt::ZERO,
        }
    }

    pub fn combine(&self, x: &BigInt, y: &BigInt) -> BigInt {
        self.wrapped(&semantics::binary(self.op, x, y))
    }

    fn wrapped(&self, value: &BigInt) -> BigInt {
        wrap(value, self.range.can_be_negative(), self.range.bits())
    }
}

/// `None` unless each variable that the loop sets is its own, or a reduction.
pub(super) fn of(function: &Function, each: &Loop, is_own: &dyn Fn(VarId) -> bool) -> Option<Vec<Reduction>> {
    let mut scan = Scan {
        function,
        ops: BTreeMap::new(),
        vars: FxHashMap::default(),
        nodes: FxHashMap::default(),
        written: Vec::new(),
        passed: Vec::new(),
    };
    lir::walk(&each.body, &mut |stmt| match *stmt {
        Stmt::Set(var, _) if !is_own(var) => {
            scan.ops.insert(var, None);
            scan.vars.insert(var, Some(var));
        }
        Stmt::Store { array, .. } => scan.written.push(array),
        _ => {}
    });
    scan.block(&each.body)?;
    let reduction = |(&var, &op): (&VarId, &Option<IntBinary>)| match &function.vars[var] {
        Kind::Int(range) if *range == Interval::of_width(range.can_be_negative(), range.bits()) => {
            Some(Reduction { var, op: op?, range: range.clone() })
        }
        _ => None,
    };
    scan.ops.iter().map(reduction).collect()
}

struct Scan<'a> {
    function: &'a Function,
    /// Each total, with its operation once that is known.
    ops: BTreeMap<VarId, Option<IntBinary>>,
    /// The total that each variable carries, if any. All the values that it is given must agree.
    vars: FxHashMap<VarId, Option<VarId>>,
    /// The total that each node carries.
    nodes: FxHashMap<NodeId, VarId>,
    written: Vec<ArrayId>,
    /// The conditions of the faults that have certainly been passed.
    passed: Vec<NodeId>,
}

impl Scan<'_> {
    fn block(&mut self, block: &[Stmt]) -> Option<()> {
        let (outer, mut position) = (self.passed.len(), 0);
        while let Some(stmt) = block.get(position) {
            if let Some((total, op)) = self.extreme(block, position) {
                self.combines(total, op)?;
                position += 2;
            } else {
                with_stack(|| self.stmt(stmt))?;
                position += 1;
            }
        }
        self.passed.truncate(outer);
        Some(())
    }

    fn stmt(&mut self, stmt: &Stmt) -> Option<()> {
        match *stmt {
            Stmt::Let(node) => self.define(node),
            Stmt::Set(var, value) => {
                let total = self.carried(value);
                (*self.vars.entry(var).or_insert(total) == total).then_some(())
            }
            _ if stmt.operands().any(|node| self.carried(node).is_some()) => None,
            Stmt::If { ref then, ref otherwise, .. } => self.block(then).and(self.block(otherwise)),
            Stmt::For(Loop { ref body, .. }) | Stmt::Scope { ref body, .. } => self.block(body),
            Stmt::FaultIf { condition, .. } => {
                self.passed.push(condition);
                Some(())
            }
            _ => Some(()),
        }
    }

    fn carried(&self, node: NodeId) -> Option<VarId> {
        self.nodes.get(&node).copied()
    }

    fn define(&mut self, node: NodeId) -> Option<()> {
        use IntBinary::{Add, And, Max, Min, Or, Sub, Xor};
        let op = self.function.op(node);
        let mut totals = op.operands().filter_map(|operand| self.carried(operand));
        let total = match (op, totals.next(), totals.next()) {
            (Op::Get(var), ..) => self.vars.get(var).copied().flatten(),
            (_, total, None) => total,
            _ => return None,
        };
        let Some(total) = total else { return Some(()) };
        let Kind::Int(range) = &self.function.vars[total] else { return None };
        match *op {
            Op::Get(_) => {}
            Op::Int(op @ (Add | Min | Max | And | Or | Xor), ..) => self.combines(total, op)?,
            Op::Int(Sub, x, _) if self.carried(x).is_some() => self.combines(total, Add)?,
            Op::Wrap { bits, .. } if bits >= range.bits() => self.combines(total, Add)?,
            // Only an elastic `sum` assumes this. It has room for all its terms, so for any of them.
            Op::Assume(_, ref bounds) if range.is_within(bounds) => {}
            _ => return None,
        }
        self.nodes.insert(node, total);
        Some(())
    }

    fn combines(&mut self, total: VarId, op: IntBinary) -> Option<()> {
        (*self.ops.get_mut(&total)?.get_or_insert(op) == op).then_some(())
    }

    /// Whether the two statements from `position` are `if x > total { total = x; }`, or the like.
    fn extreme(&self, block: &[Stmt], position: usize) -> Option<(VarId, IntBinary)> {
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
            && self.ops.contains_key(total)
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
                Op::Load(array, _) => !self.written.iter().any(|&written| self.overlap(written, array)),
                _ => true,
            };
            if !is_steady || *op != other {
                return false;
            }
        }
        true
    }

    fn overlap(&self, x: ArrayId, y: ArrayId) -> bool {
        super::survey::home(self.function, x) == super::survey::home(self.function, y)
    }
}
