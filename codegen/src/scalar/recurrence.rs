//! Shortens the chain of operations from one iteration of a loop to the next, which is what bounds
//! the speed of a filter with feedback.
//!
//! Integer sums may be added in any order. So the terms that do not wait for the last iteration are
//! added first, with any rounding bias, and those that do wait are added last. The partial sums in
//! the source's order are left as dead code, unless something else uses them.

use fixlift_ir::lir::{self, NodeId, Op, Stmt};
use fixlift_ir::{Id, Interval, Rounding};
use num_bigint::BigInt;

use super::Emitter;
use super::demand::Demand;
use crate::limbs::{Int, Limbs, Width};

/// A set of variables, by their numbers modulo 64. A collision can cost time but no bits.
type VarSet = u64;

pub struct Cycles {
    /// By node: the variables, as they are read inside a loop, that it depends on.
    reads: Vec<VarSet>,
    /// By node: the variables whose next value depends on it.
    feeds: Vec<VarSet>,
}

impl Cycles {
    pub fn of(function: &lir::Function, demand: &Demand) -> Cycles {
        let (mut reads, mut feeds) = (vec![0; function.nodes.len()], vec![0; function.nodes.len()]);
        let mut nodes = Vec::new();
        lir::walk(&function.body, &mut |stmt| match *stmt {
            Stmt::Let(node) if demand.is_in_loop(node) => nodes.push(node),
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
        Cycles { reads, feeds }
    }

    /// Whether the node waits for its own value of the iteration before.
    pub fn contains(&self, node: NodeId) -> bool {
        self.waits(node, node)
    }

    /// Whether `operand` waits for what `user` computed in the iteration before.
    fn waits(&self, operand: NodeId, user: NodeId) -> bool {
        self.reads[operand.index()] & self.feeds[user.index()] != 0
    }
}

/// A sum in two parts, modulo their limbs. At least one is present.
#[derive(Clone)]
pub struct SplitSum {
    early: Option<Term>,
    late: Option<Term>,
}

#[derive(Clone)]
struct Term {
    limbs: Limbs,
    is_negated: bool,
}

impl Emitter<'_, '_> {
    /// A sum or difference on a cycle.
    pub(super) fn reordered_sum(
        &mut self,
        node: NodeId,
        (x, y): (NodeId, NodeId),
        subtracts: bool,
        width: Width,
    ) -> Int {
        let (x, y) = (self.split(x, node, width), self.split(y, node, width));
        let signed = |term: Term| Term { is_negated: term.is_negated != subtracts, ..term };
        let early = self.join(x.early, y.early.map(signed));
        let late = self.join(x.late, y.late.map(signed));
        let split = SplitSum { early, late };
        self.split_sums.insert(node, split.clone());
        self.total(split, width)
    }

    /// A rounded shift of a sum on a cycle, if its bias can join the early terms.
    pub(super) fn reordered_shift(&mut self, x: NodeId, count: u32, mode: Rounding, width: Width) -> Option<Int> {
        let split = self.split_sums.get(&x)?.clone();
        let one = BigInt::from(1) << count;
        let bias: BigInt = match mode {
            Rounding::Ceil => one - 1,
            Rounding::TiesCeil => one / 2,
            Rounding::TiesFloor => one / 2 - 1,
            _ => return None,
        };
        let range = self.function.range(x);
        let range = Interval::new(range.lo.clone(), &range.hi + &bias);
        let biased_width = Width::of(&range);
        if split.early.as_ref()?.limbs.len() != biased_width.limbs() {
            return None;
        }
        // Cranelift would merge an added constant into the last addition, and make that one slower.
        let bias = Term { limbs: self.writer.constant(&-bias, biased_width).limbs, is_negated: true };
        let early = self.join(split.early, Some(bias));
        let biased = self.total(SplitSum { early, ..split }, biased_width);
        Some(self.writer.shift_right(&biased, &range, count, Rounding::Floor, width))
    }

    fn split(&mut self, operand: NodeId, user: NodeId, width: Width) -> SplitSum {
        let sum = match *self.function.op(operand) {
            Op::Wrap { value, bits, .. } if self.demand.bits(operand) <= bits => value,
            _ => operand,
        };
        let waits = self.cycles.waits(operand, user);
        let has_width = |split: &&SplitSum| split.late.iter().any(|late| late.limbs.len() == width.limbs());
        if let Some(split) = self.split_sums.get(&sum).filter(has_width).filter(|_| waits) {
            return split.clone();
        }
        let value = self.int(operand);
        let term = Some(Term { limbs: self.writer.limbs(&value, width.limbs()), is_negated: false });
        if waits { SplitSum { early: None, late: term } } else { SplitSum { early: term, late: None } }
    }

    fn join(&mut self, x: Option<Term>, y: Option<Term>) -> Option<Term> {
        let (Some(x), Some(y)) = (&x, &y) else { return x.or(y) };
        let limbs = match (x.is_negated, y.is_negated) {
            (false, true) => self.writer.subtract(&x.limbs, &y.limbs),
            (true, false) => self.writer.subtract(&y.limbs, &x.limbs),
            _ => self.writer.add(&x.limbs, &y.limbs),
        };
        Some(Term { limbs, is_negated: x.is_negated && y.is_negated })
    }

    fn total(&mut self, SplitSum { early, late }: SplitSum, width: Width) -> Int {
        let Term { limbs, is_negated } = self.join(early, late).expect("a sum has a term");
        let total = Int { limbs, width };
        if is_negated { self.writer.negate(&total, width) } else { total }
    }
}
