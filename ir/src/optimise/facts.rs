//! What follows from a condition being true or false.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::graph::Graph;
use crate::lir::IntBinary::{Add, And, Mul, Or, Xor};
use crate::lir::{NodeId, Op};
use crate::{Comparison, Interval, Rounding};

/// How many operations a fact is traced back through.
const DEPTH: u32 = 8;

impl Graph {
    /// Records the condition's value from here on. False if it cannot have that value.
    pub fn assume(&mut self, condition: NodeId, truth: bool) -> bool {
        self.narrow(condition, &Interval::point(truth), DEPTH)
    }

    /// Records that the comparison holds from here on. False if it cannot.
    pub fn assume_comparison(&mut self, comparison: Comparison, x: NodeId, y: NodeId) -> bool {
        self.compare_within(comparison, x, y, DEPTH)
    }

    fn compare_within(&mut self, comparison: Comparison, x: NodeId, y: NodeId, depth: u32) -> bool {
        let (left, right) = (self.range(x).clone(), self.range(y).clone());
        match comparison {
            Comparison::Gt | Comparison::Ge => self.compare_within(comparison.swapped(), y, x, depth),
            Comparison::Lt | Comparison::Le => {
                let gap = u8::from(comparison == Comparison::Lt);
                if &left.lo + gap > right.hi {
                    return false;
                }
                self.relate(x, y, gap);
                self.narrow(x, &Interval::new(left.lo.clone(), &right.hi - gap), depth)
                    && self.narrow(y, &Interval::new(left.lo + gap, right.hi), depth)
            }
            Comparison::Eq => {
                self.relate(x, y, 0);
                self.relate(y, x, 0);
                self.narrow(x, &right, depth) && self.narrow(y, &left, depth)
            }
            Comparison::Ne => match right.as_point() {
                Some(_) if left == right => false,
                Some(end) if *end == left.lo => self.narrow(x, &Interval::new(end + 1, left.hi), depth),
                Some(end) if *end == left.hi => self.narrow(x, &Interval::new(left.lo, end - 1), depth),
                // An interval has no holes, but the test for this value can be settled.
                Some(_) => {
                    let is_equal = self.make(Op::Compare(Comparison::Eq, x, y));
                    self.add_fact(is_equal, &Interval::point(0))
                }
                None => true,
            },
        }
    }

    fn narrow(&mut self, node: NodeId, bounds: &Interval, depth: u32) -> bool {
        if self.range(node).is_within(bounds) {
            return true;
        }
        self.add_fact(node, bounds) && (depth == 0 || self.narrow_operands(node, depth - 1))
    }

    fn narrow_operands(&mut self, node: NodeId, depth: u32) -> bool {
        let range = self.range(node).clone();
        let truth = range.as_point().map(|value| !value.is_zero());
        match (self.op(node).clone(), truth) {
            (Op::Compare(comparison, x, y), Some(truth)) if !self.is_float(x) => {
                self.compare_within(if truth { comparison } else { comparison.negated() }, x, y, depth)
            }
            (Op::Int(op @ (And | Or), x, y), Some(truth))
                if self.are_booleans(x, y) && truth == (op == And) =>
            {
                // In this order, since the second operand's range may rest on the first's value.
                self.narrow(x, &range, depth) && self.narrow(y, &range, depth)
            }
            (Op::Int(Xor, x, y), Some(truth)) if self.are_booleans(x, y) && self.int_value(y).is_some() => {
                self.narrow(x, &Interval::point(truth != self.range(y).lo.is_one()), depth)
            }
            (Op::Negate(x), _) => self.narrow(x, &Interval::new(-range.hi, -range.lo), depth),
            (Op::Abs(x), _) => self.narrow(x, &Interval::new(-range.magnitude(), range.magnitude()), depth),
            (Op::Shl(x, count), _) => self.narrow_factor(x, &(BigInt::one() << count), &range, depth),
            (Op::Int(op, x, y), _) => match (op, self.int_value(y).cloned()) {
                (Add, Some(c)) => self.narrow(x, &Interval::new(range.lo - &c, range.hi - &c), depth),
                // A bound on a sum of squares bounds each of them, and so their roots.
                (Add, None) => [(x, y), (y, x)].into_iter().all(|(term, other)| {
                    let (own, most) = (self.range(term), &range.hi - &self.range(other).lo);
                    let is_square = matches!(*self.op(term), Op::Int(Mul, a, b) if a == b);
                    !is_square
                        || own.lo <= most && self.narrow(term, &Interval::new(own.lo.clone(), most), depth)
                }),
                (Mul, None) if x == y && !range.hi.is_negative() => {
                    let root = range.hi.sqrt();
                    self.narrow(x, &Interval::new(-&root, root), depth)
                }
                (Mul, Some(c)) if c.is_positive() => self.narrow_factor(x, &c, &range, depth),
                _ => true,
            },
            _ => true,
        }
    }

    fn narrow_factor(&mut self, x: NodeId, factor: &BigInt, product: &Interval, depth: u32) -> bool {
        let (lo, hi) =
            (Rounding::Ceil.divide(&product.lo, factor).0, Rounding::Floor.divide(&product.hi, factor).0);
        lo <= hi && self.narrow(x, &Interval::new(lo, hi), depth)
    }

    fn are_booleans(&self, x: NodeId, y: NodeId) -> bool {
        self.range(x).fits(false, 1) && self.range(y).fits(false, 1)
    }
}
