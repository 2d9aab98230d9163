//! Shortens the chain of operations from one iteration of a loop to the next, which is what bounds
//! the speed of a filter with feedback.
//!
//! A filter seldom saturates, so on a chain that multiplies, a limit is a branch, which the next
//! iteration need not wait for. Elsewhere a wrong prediction would cost more than that saves.

use fixlift_ir::lir::{self, IntBinary, NodeId, Op, Stmt};
use fixlift_ir::{Comparison, Id, Interval};
use num_bigint::BigInt;

use super::Emitter;
use super::demand::Demand;
use crate::limbs::{Int, Width};

/// A set of variables, by their numbers modulo 64. A collision can cost time but no bits.
pub type VarSet = u64;

pub struct Cycles {
    /// By node: the variables, as they are read inside a loop, that it depends on.
    reads: Vec<VarSet>,
    /// By node: the variables whose next value depends on it.
    feeds: Vec<VarSet>,
    /// The variables with a multiplication on their cycle.
    multiplied: VarSet,
    /// By variable: those that are computed from it, and not just copied.
    drives: [VarSet; 64],
}

impl Cycles {
    pub fn of(function: &lir::Function, demand: &Demand) -> Cycles {
        let (mut reads, mut feeds) = (vec![0; function.nodes.len()], vec![0; function.nodes.len()]);
        let mut nodes = Vec::new();
        lir::walk(&function.body, &mut |stmt| match *stmt {
            Stmt::Let(node) if demand.depth(node) > 0 => nodes.push(node),
            Stmt::Set(var, value) => feeds[value.index()] |= 1 << (var.index() % 64),
            _ => {}
        });
        for &node in &nodes {
            reads[node.index()] = match function.op(node) {
                Op::Get(var) => 1 << (var.index() % 64),
                op => op.operands().fold(0, |set, operand| set | reads[operand.index()]),
            };
        }
        for &node in nodes.iter().rev() {
            function.op(node).operands().for_each(|operand| feeds[operand.index()] |= feeds[node.index()]);
        }
        let products = nodes.iter().filter(|&&node| matches!(function.op(node), Op::Int(IntBinary::Mul, ..)));
        let multiplied = products.fold(0, |set, node| set | reads[node.index()] & feeds[node.index()]);
        let mut drives = [0; 64];
        for &node in nodes.iter().filter(|&&node| !matches!(function.op(node), Op::Get(_))) {
            members(reads[node.index()]).for_each(|var| drives[var] |= feeds[node.index()]);
        }
        Cycles { reads, feeds, multiplied, drives }
    }

    pub fn feeds(&self, node: NodeId) -> VarSet {
        self.feeds[node.index()]
    }

    /// Whether the node is on a cycle that has a multiplication.
    pub fn is_slow(&self, node: NodeId) -> bool {
        self.reads[node.index()] & self.feeds[node.index()] & self.multiplied != 0
    }

    /// Whether the node waits for its own value of the iteration before.
    pub fn contains(&self, node: NodeId) -> bool {
        self.waits(node, node)
    }

    /// Whether `operand` waits for what `user` computed in the iteration before.
    pub fn waits(&self, operand: NodeId, user: NodeId) -> bool {
        self.reads[operand.index()] & self.feeds[user.index()] != 0
    }

    /// The same, or through another variable, as the two parts of a complex state wait for each other.
    pub fn is_coupled(&self, operand: NodeId, user: NodeId) -> bool {
        let fed = self.feeds[user.index()];
        self.reads[operand.index()] & members(fed).fold(fed, |set, var| set | self.drives[var]) != 0
    }
}

fn members(set: VarSet) -> impl Iterator<Item = usize> {
    (0..(VarSet::BITS - set.leading_zeros()) as usize).filter(move |var| set >> var & 1 != 0)
}

impl Emitter<'_, '_> {
    /// The node's value, if it is on a cycle and there is a quicker way to it there.
    pub(super) fn on_cycle(&mut self, node: NodeId, width: Width) -> Option<Int> {
        match *self.function.op(node) {
            _ if !self.cycles.contains(node) || self.demand.is_overflow_checked(node) => None,
            Op::Int(IntBinary::Add, x, y)
                if let Some(sum) = self.stepped(x, y).or_else(|| self.stepped(y, x)) =>
            {
                Some(sum)
            }
            Op::Int(IntBinary::Add | IntBinary::Sub, ..) => {
                Some(self.reordered_sum(node, BigInt::ZERO, width))
            }
            Op::Shr(x, count, mode) => self.shifted_sum(x, count, mode, width),
            Op::Clamp(x, ref bounds) if self.cycles.is_slow(node) => {
                Some(self.predicted_clamp(x, bounds, width))
            }
            Op::Clamp(x, ref bounds) if self.sets_pace(node) => self.clamped_sum(x, bounds),
            Op::Int(operation @ (IntBinary::Min | IntBinary::Max), x, y) if self.cycles.is_slow(node) => {
                let mut orders = [(x, y), (y, x)].into_iter();
                let (usual, limit) = orders.find(|&(_, limit)| !self.cycles.waits(limit, node))?;
                let (usual, limit) = (self.int(usual), self.int(limit));
                let passes = if operation == IntBinary::Min { Comparison::Gt } else { Comparison::Lt };
                let is_past = self.writer.compare(passes, &usual, &limit);
                let usual = self.writer.limbs(&usual, width.limbs());
                let limbs = self.writer.unless(is_past, &usual, |writer| writer.limbs(&limit, width.limbs()));
                Some(Int { limbs, width })
            }
            _ => None,
        }
    }

    /// Whether the loop would be quicker if the node were ready sooner.
    pub(super) fn sets_pace(&self, node: NodeId) -> bool {
        self.pacing == VarSet::MAX || self.cycles.feeds(node) & self.pacing != 0
    }

    /// `from + step`, for the steps that have a shorter form.
    fn stepped(&mut self, from: NodeId, step: NodeId) -> Option<Int> {
        let forms = [Self::smoothed, Self::slewed, Self::rounded_step, Self::joined_sum];
        forms.into_iter().find_map(|form| form(self, from, step))
    }

    fn predicted_clamp(&mut self, x: NodeId, bounds: &Interval, width: Width) -> Int {
        let (value, range) = (self.int(x), self.function.range(x));
        let is_outside = self.writer.is_outside(&value, bounds);
        let usual = self.writer.limbs(&value, width.limbs());
        let limbs = self.writer.unless(is_outside, &usual, |writer| {
            let clamped = writer.clamp(&value, range, bounds);
            writer.limbs(&clamped, width.limbs())
        });
        Int { limbs, width }
    }

    /// A saturating accumulator, which is compared with each bound less the term while they are added.
    fn clamped_sum(&mut self, sum: NodeId, bounds: &Interval) -> Option<Int> {
        let Op::Int(IntBinary::Add, x, y) = *self.function.op(sum) else { return None };
        let (late, early) =
            [(x, y), (y, x)].into_iter().find(|&(_, early)| !self.cycles.waits(early, sum))?;
        let is_small = |range: &Interval| range.fits(true, 62);
        if !(is_small(bounds) && [x, y].iter().all(|&term| is_small(self.function.range(term)))) {
            return None;
        }
        let (late, early, mut clamped) = (self.int(late), self.word(early), self.int(sum));
        for (passes, bound) in [(Comparison::Gt, &bounds.hi), (Comparison::Lt, &bounds.lo)] {
            let bound = self.writer.constant(bound, Width::I64);
            let room = Int { limbs: self.writer.subtract(&bound.limbs, &[early]), width: Width::I64 };
            let is_past = self.writer.compare(passes, &late, &room);
            clamped = self.writer.select(is_past, &bound, &clamped, Width::I64);
        }
        Some(clamped)
    }
}
