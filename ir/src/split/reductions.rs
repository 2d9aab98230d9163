//! Recognises the variables that a loop only accumulates into.
//!
//! A value *carries* a total if it is that total, as the iteration found it, combined with terms that
//! do not depend on it. If such values are only combined further and stored back, the loop's effect
//! is to combine the total with one term. Each operation here is associative and commutative, sums
//! modulo the variable's width, so parts can start from its identity and be combined in any order.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::headroom::Term;
use super::survey::home;
use crate::lir::{self, Function, IntBinary, Kind, Loop, NodeId, Op, Stmt, ranges, semantics};
use crate::{ArrayId, Comparison, Interval, VarId, with_stack, wrap};

pub(super) struct Reduction {
    pub var: VarId,
    op: IntBinary,
    /// Every value of some width.
    pub range: Interval,
    /// The terms of a sum that saturates or is checked. It is a reduction only if it has room for them.
    pub limited: Option<Vec<Term>>,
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
        totals: BTreeMap::new(),
        vars: FxHashMap::default(),
        nodes: FxHashMap::default(),
        written: Vec::new(),
        passed: Vec::new(),
        loops: Vec::new(),
    };
    lir::walk(&each.body, &mut |stmt| match *stmt {
        Stmt::Set(var, _) if !is_own(var) => {
            scan.totals.insert(var, Total::default());
            scan.vars.insert(var, Some(var));
        }
        Stmt::Store { array, .. } => scan.written.push(home(function, array)),
        _ => {}
    });
    scan.block(&each.body)?;
    let reduction = |(var, total): (VarId, Total)| match &function.vars[var] {
        Kind::Int(range) if *range == Interval::of_width(range.can_be_negative(), range.bits()) => {
            let limited = total.is_limited.then_some(total.terms);
            let is_sound = !(total.is_limited && total.changes_sign);
            is_sound.then_some(Reduction { var, op: total.op?, range: range.clone(), limited })
        }
        _ => None,
    };
    scan.totals.into_iter().map(reduction).collect()
}

/// What a loop has been seen to do to a variable from outside it.
#[derive(Default)]
pub(super) struct Total {
    op: Option<IntBinary>,
    terms: Vec<Term>,
    is_limited: bool,
    /// Whether a wrap may change a value that the variable can hold.
    changes_sign: bool,
}

pub(super) struct Scan<'a> {
    pub function: &'a Function,
    pub totals: BTreeMap<VarId, Total>,
    /// The total that each variable carries, if any. All the values that it is given must agree.
    pub vars: FxHashMap<VarId, Option<VarId>>,
    /// The total that each node carries.
    nodes: FxHashMap<NodeId, VarId>,
    pub written: Vec<ArrayId>,
    /// The conditions of the faults that have certainly been passed.
    pub passed: Vec<NodeId>,
    /// The bounds of the inner loops around this point.
    loops: Vec<[NodeId; 2]>,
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
            Stmt::Scope { ref body, .. } => self.block(body),
            Stmt::For(Loop { start, end, ref body, .. }) => {
                self.loops.push([start, end]);
                self.block(body)?;
                self.loops.pop().map(drop)
            }
            Stmt::FaultIf { condition, .. } => {
                self.passed.push(condition);
                Some(())
            }
            _ => Some(()),
        }
    }

    pub fn carried(&self, node: NodeId) -> Option<VarId> {
        self.nodes.get(&node).copied()
    }

    fn define(&mut self, node: NodeId) -> Option<()> {
        use IntBinary::{Add, And, Max, Min, Or, Sub, Xor};
        let op = self.function.op(node);
        let mut totals = op.operands().filter_map(|operand| self.carried(operand));
        let total = match (op, totals.next(), totals.next()) {
            (Op::Get(var), ..) => self.vars.get(var).copied().flatten(),
            (_, total, None) => total,
            // The test of a checked sum, which is false as long as that has room.
            (&Op::Compare(Comparison::Ne, wrapped, exact), Some(total), _) if matches!(*self.function.op(wrapped), Op::Wrap { value, .. } if value == exact) =>
            {
                self.combines(total, Add)?.is_limited = true;
                return Some(());
            }
            _ => return None,
        };
        let Some(total) = total else { return Some(()) };
        let Kind::Int(range) = &self.function.vars[total] else { return None };
        match *op {
            Op::Get(_) => {}
            Op::Int(op @ (Min | Max | And | Or | Xor), ..) => _ = self.combines(total, op)?,
            Op::Int(op @ (Add | Sub), x, y) if op == Add || self.carried(x).is_some() => {
                let term = self.function.range(if self.carried(x).is_some() { y } else { x });
                let (range, loops) = (ranges::of_binary(op, &Interval::point(0), term), self.loops.clone());
                self.combines(total, Add)?.terms.push(Term { range, loops });
            }
            Op::Wrap { signed, bits, .. } if bits >= range.bits() => {
                self.combines(total, Add)?.changes_sign |= !range.fits(signed, bits);
            }
            // Clamping an extreme is the same as clamping each term.
            Op::Clamp(_, ref limits) if range.is_within(limits) => {
                if !matches!(self.totals[&total].op, Some(Min | Max)) {
                    self.combines(total, Add)?.is_limited = true;
                }
            }
            // This follows a check, or is in an elastic `sum`, which has room for any of its terms.
            Op::Assume(_, ref bounds) if range.is_within(bounds) => {}
            _ => return None,
        }
        self.nodes.insert(node, total);
        Some(())
    }

    /// `None` if the total is also combined in another way.
    fn combines(&mut self, total: VarId, op: IntBinary) -> Option<&mut Total> {
        let total = self.totals.get_mut(&total)?;
        (*total.op.get_or_insert(op) == op).then_some(total)
    }
}
