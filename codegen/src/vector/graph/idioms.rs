//! Constructors that fold the ways in which programs spell an operation back into that operation.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::{Graph, Node, Op, Range, power};

impl Graph {
    /// `(x + half) >> n` is a rounding shift, and one that leaves only the sign is a comparison.
    pub fn shift_down(&self, x: Node, count: u32, rounding: Rounding) -> Node {
        match self.without_constant(x) {
            _ if rounding == Rounding::Floor && count + 1 >= self.range(x).signed_bits() => {
                self.sub(0, self.less(x, 0))
            }
            (y, bias) if rounding == Rounding::Floor && bias == power(count - 1) => {
                self.shr(y, count, Rounding::TiesCeil)
            }
            _ => self.shr(x, count, rounding),
        }
    }

    /// The lesser or greater of a value and a constant is a clamp.
    pub fn extreme(&self, op: IntBinary, x: Node, y: Node) -> Node {
        let (x, y) = if self.constant(x).is_some() { (y, x) } else { (x, y) };
        match self.constant(y) {
            Some(hi) if op == IntBinary::Min => self.merged_clamp(x, Range::new(i128::MIN, hi)),
            Some(lo) => self.merged_clamp(x, Range::new(lo, i128::MAX)),
            None => self.binary(op, x, y),
        }
    }

    /// A clamp of a clamp is one.
    pub fn merged_clamp(&self, x: Node, bounds: Range) -> Node {
        match self.op(x) {
            Op::Clamp(y, inner) => self.clamp(y, inner.clamped(bounds)),
            _ => self.clamp(x, bounds),
        }
    }

    /// A select, unless it is a minimum, maximum or absolute value in disguise.
    pub fn choose(&self, condition: Node, x: Node, y: Node) -> Node {
        if let Some(opposite) = self.negated(condition) {
            return self.choose(opposite, y, x);
        }
        let Op::Less(a, b) = self.op(condition) else { return self.select(condition, x, y) };
        // `a < c` is also `a <= c - 1`.
        let is_bound = |arm| {
            self.same(arm, b)
                || self.constant(arm).zip(self.constant(b)).is_some_and(|(arm, bound)| arm == bound - 1)
        };
        let is_negation = matches!(self.op(x), Op::Int(IntBinary::Sub, zero, of) if self.constant(zero) == Some(0) && self.same(of, a));
        let exact = |arm| if self.constant(arm).is_some() { arm } else { b };
        if self.same(x, a) && is_bound(y) {
            self.extreme(IntBinary::Min, a, exact(y))
        } else if self.same(y, a) && is_bound(x) {
            self.extreme(IntBinary::Max, a, exact(x))
        } else if self.same(y, a) && is_negation && self.constant(b) == Some(0) {
            self.abs(a)
        } else {
            self.select(condition, x, y)
        }
    }
}
