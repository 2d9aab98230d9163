//! Rewrites of one integer operation. Integers are unbounded, so ordinary algebra holds.
//! Floats are never rewritten.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::graph::Graph;
use crate::lir::IntBinary::{self, *};
use crate::lir::{NodeId, Op, exact_log2};
use crate::{Comparison, Interval, Rounding};

impl Graph {
    /// A simpler node with the same value. Constants have been folded already.
    pub fn simplify(&mut self, op: &Op) -> Option<NodeId> {
        crate::with_stack(|| match *op {
            Op::Int(op, x, y) => self.simplify_binary(op, x, y),
            Op::Negate(x) => match *self.op(x) {
                Op::Negate(inner) => Some(inner),
                Op::Int(Sub, a, b) => Some(self.binary(Sub, b, a)),
                _ => None,
            },
            Op::Abs(x) if !self.range(x).can_be_negative() => Some(x),
            Op::Abs(x) if !self.range(x).hi.is_positive() => Some(self.make(Op::Negate(x))),
            Op::Shl(x, 0) | Op::Shr(x, 0, _) => Some(x),
            Op::Shl(x, count) => match *self.op(x) {
                Op::Shl(inner, more) => Some(self.make(Op::Shl(inner, count + more))),
                _ => None,
            },
            Op::Shr(x, count, rounding) => self.simplify_shift(x, count, rounding),
            Op::Clamp(x, ref bounds) | Op::Assume(x, ref bounds) if self.range(x).is_within(bounds) => {
                Some(x)
            }
            Op::Clamp(x, ref bounds) if let Some(x) = self.rounded_as_if_positive(x, &bounds.lo) => {
                Some(self.make(Op::Clamp(x, bounds.clone())))
            }
            Op::Clamp(x, ref bounds) => self.merge_clamps(x, bounds),
            Op::Wrap { value, signed, bits } if self.range(value).fits(signed, bits) => Some(value),
            Op::Wrap { value, signed, bits } => match *self.op(value) {
                Op::Wrap { value, bits: wider, .. } if wider >= bits => {
                    Some(self.make(Op::Wrap { value, signed, bits }))
                }
                _ => None,
            },
            Op::Compare(comparison, x, y) if !self.is_float(x) => self.simplify_comparison(comparison, x, y),
            Op::Select(condition, x, y) => self.simplify_select(condition, x, y),
            _ => None,
        })
    }

    fn simplify_binary(&mut self, op: IntBinary, x: NodeId, y: NodeId) -> Option<NodeId> {
        if let Some(constant) = self.int_value(y).cloned() {
            return self.simplify_with_constant(op, x, y, &constant);
        }
        if self.int_value(x).is_some() && matches!(op, Add | Mul | And | Or | Xor | Min | Max) {
            return Some(self.binary(op, y, x));
        }
        Some(match (op, self.op(x), self.op(y)) {
            (Sub | Xor, ..) if x == y => self.int(0),
            (And | Or | Min | Max, ..) if x == y => x,
            (Min | Max, ..) => self.decided_extreme(op, x, y)?,
            (Sub, ..) if self.int_value(x).is_some_and(Zero::is_zero) => self.make(Op::Negate(y)),
            (Add, _, &Op::Negate(y)) => self.binary(Sub, x, y),
            (Add, &Op::Negate(x), _) => self.binary(Sub, y, x),
            (Sub, _, &Op::Negate(y)) => self.binary(Add, x, y),
            // Left shifts move outward, where they often cancel a right shift.
            (Mul, &Op::Shl(x, left), &Op::Shl(y, right)) => self.shifted(Mul, x, y, left + right),
            (Mul, &Op::Shl(x, count), _) => self.shifted(Mul, x, y, count),
            (Mul, _, &Op::Shl(y, count)) => self.shifted(Mul, x, y, count),
            (Add | Sub, &Op::Shl(x, left), &Op::Shl(y, right)) => {
                let common = left.min(right);
                let (x, y) = (self.make(Op::Shl(x, left - common)), self.make(Op::Shl(y, right - common)));
                self.shifted(op, x, y, common)
            }
            _ => return None,
        })
    }

    fn shifted(&mut self, op: IntBinary, x: NodeId, y: NodeId, count: u32) -> NodeId {
        let value = self.binary(op, x, y);
        self.make(Op::Shl(value, count))
    }

    fn decided_extreme(&self, op: IntBinary, x: NodeId, y: NodeId) -> Option<NodeId> {
        let is_below = |a, b| self.range(a).hi <= self.range(b).lo;
        let (least, greatest) = [(x, y), (y, x)].into_iter().find(|&(a, b)| is_below(a, b))?;
        Some(if op == Min { least } else { greatest })
    }

    fn simplify_with_constant(&mut self, op: IntBinary, x: NodeId, y: NodeId, c: &BigInt) -> Option<NodeId> {
        let inner_constant = match *self.op(x) {
            Op::Int(inner_op, inner, other) => self.int_value(other).map(|d| (inner_op, inner, d.clone())),
            _ => None,
        };
        let is_mask_for = |range: &Interval| {
            exact_log2(&(c + 1)).is_some() && !range.can_be_negative() && range.hi <= *c
                || *c == -BigInt::one()
        };
        Some(match (op, inner_constant) {
            (Add | Or | Xor, _) if c.is_zero() => x,
            (Sub, _) => self.with_constant(Add, x, -c),
            (Add, Some((Add, inner, d))) => self.with_constant(Add, inner, c + d),
            (Mul, Some((Mul, inner, d))) if (c * &d).bits() <= 15 => self.with_constant(Mul, inner, c * d),
            (Mul, _) => self.multiply_by_constant(x, y, c)?,
            (And, _) if is_mask_for(self.range(x)) => x,
            (Xor, Some((Xor, inner, d))) => self.with_constant(Xor, inner, c ^ d),
            (Xor, _) if c.is_one() => match *self.op(x) {
                Op::Compare(comparison, a, b) if !self.is_float(a) => {
                    self.make(Op::Compare(comparison.negated(), a, b))
                }
                _ => return None,
            },
            (Min | Max, _) if self.decided_extreme(op, x, y).is_some() => self.decided_extreme(op, x, y)?,
            (Min, Some((Max, inner, d))) if d <= *c => {
                self.make(Op::Clamp(inner, Interval::new(d, c.clone())))
            }
            (Max, Some((Min, inner, d))) if d >= *c => {
                self.make(Op::Clamp(inner, Interval::new(c.clone(), d)))
            }
            (Max, _) => self.rounded_as_if_positive(x, c).map(|x| self.binary(Max, x, y))?,
            (ShlBy, _) => self.make(Op::Shl(x, c.to_u32()?)),
            (ShrBy, _) => self.make(Op::Shr(x, c.to_u32()?, Rounding::Floor)),
            (Div, _) if !c.is_zero() => self.divide_by_constant(x, c),
            (Rem, _) if !c.is_zero() => self.remainder_by_constant(x, y, c),
            _ => return None,
        })
    }

    fn multiply_by_constant(&mut self, x: NodeId, y: NodeId, c: &BigInt) -> Option<NodeId> {
        if let Some(count) = exact_log2(&c.abs()) {
            let signed = if c.is_negative() { self.make(Op::Negate(x)) } else { x };
            return Some(self.make(Op::Shl(signed, count)));
        }
        match *self.op(x) {
            Op::Shl(inner, count) => Some(self.shifted(Mul, inner, y, count)),
            _ => None,
        }
    }

    fn simplify_shift(&mut self, x: NodeId, count: u32, rounding: Rounding) -> Option<NodeId> {
        use Rounding::*;
        let (never_negative, never_positive) =
            (!self.range(x).can_be_negative(), !self.range(x).hi.is_positive());
        let directed = match rounding {
            _ if never_negative => rounding.for_non_negative(),
            Trunc if never_positive => Ceil,
            Away if never_positive => Floor,
            TiesAway if never_positive => TiesFloor,
            TiesZero if never_positive => TiesCeil,
            _ => rounding,
        };
        if directed != rounding {
            return Some(self.make(Op::Shr(x, count, directed)));
        }
        let is_half = |node| self.int_value(node).and_then(exact_log2) == Some(count - 1);
        Some(match (self.op(x), rounding) {
            (&Op::Shl(inner, left), _) if left >= count => self.make(Op::Shl(inner, left - count)),
            (&Op::Shl(inner, left), _) => self.make(Op::Shr(inner, count - left, rounding)),
            (&Op::Int(Add, a, b), _) if a == b => self.make(Op::Shr(a, count - 1, rounding)),
            (&Op::Shr(inner, more, Floor), Floor) => self.make(Op::Shr(inner, count + more, Floor)),
            (&Op::Int(Add, inner, bias), Floor) if is_half(bias) => {
                self.make(Op::Shr(inner, count, TiesCeil))
            }
            // In these modes, a term with no bits below the point does not affect the rounding.
            (&Op::Int(op @ (Add | Sub), a, b), Floor | Ceil | TiesCeil | TiesFloor) => {
                let (rest, whole) = if self.is_multiple(b, count) { (a, b) } else { (b, a) };
                if !self.is_multiple(whole, count) || op == Sub && whole == a {
                    return None;
                }
                let rest = self.make(Op::Shr(rest, count, rounding));
                let whole = self.make(Op::Shr(whole, count, Floor));
                self.binary(op, rest, whole)
            }
            _ => return None,
        })
    }

    /// A shift in a mode that ignores the sign, if it is about to be raised to a `least` that hides
    /// how negative values were rounded.
    fn rounded_as_if_positive(&mut self, x: NodeId, least: &BigInt) -> Option<NodeId> {
        let Op::Shr(inner, count, rounding) = *self.op(x) else { return None };
        let directed = rounding.for_non_negative();
        (directed != rounding && !least.is_negative()).then(|| self.make(Op::Shr(inner, count, directed)))
    }

    fn is_multiple(&self, node: NodeId, count: u32) -> bool {
        match *self.op(node) {
            Op::Shl(_, left) => left >= count,
            _ => self.int_value(node).is_some_and(|value| value.trailing_zeros() >= Some(count.into())),
        }
    }

    fn merge_clamps(&mut self, x: NodeId, bounds: &Interval) -> Option<NodeId> {
        let Op::Clamp(inner, ref first) = *self.op(x) else { return None };
        let merged = first.clamped(bounds);
        Some(self.make(Op::Clamp(inner, merged)))
    }

    fn simplify_comparison(&mut self, comparison: Comparison, x: NodeId, y: NodeId) -> Option<NodeId> {
        use Comparison::*;
        if x == y {
            return Some(self.int(comparison.holds(Some(std::cmp::Ordering::Equal))));
        }
        let Some(c) = self.int_value(y).cloned() else {
            return Some(match (self.op(x), self.op(y)) {
                _ if self.int_value(x).is_some() => self.make(Op::Compare(comparison.swapped(), y, x)),
                (&Op::Shl(x, left), &Op::Shl(y, right)) => {
                    let common = left.min(right);
                    let (x, y) =
                        (self.make(Op::Shl(x, left - common)), self.make(Op::Shl(y, right - common)));
                    self.make(Op::Compare(comparison, x, y))
                }
                _ => return None,
            });
        };
        if self.is_condition(x) {
            let holds = |value: u8| comparison.holds(Some(BigInt::from(value).cmp(&c)));
            return Some(if holds(1) { x } else { self.with_constant(Xor, x, 1) });
        }
        let (inner, factor) = match *self.op(x) {
            Op::Shl(inner, count) => (inner, BigInt::one() << count),
            Op::Int(Mul, inner, factor) => {
                (inner, self.int_value(factor).filter(|f| f.is_positive())?.clone())
            }
            _ => return None,
        };
        let rounding = if matches!(comparison, Lt | Ge) { Rounding::Ceil } else { Rounding::Floor };
        let (bound, is_exact) = rounding.divide(&c, &factor);
        if matches!(comparison, Eq | Ne) && !is_exact {
            return Some(self.int(comparison == Ne));
        }
        let bound = self.int(bound);
        Some(self.make(Op::Compare(comparison, inner, bound)))
    }

    /// Whether the node is 0 or 1 even where a premise of its range fails.
    pub fn is_condition(&self, node: NodeId) -> bool {
        *self.function.range(node) == Interval::boolean()
            && matches!(self.op(node), Op::Compare(..) | Op::Int(And | Or | Xor, ..) | Op::Get(_))
            && self.is_made_of_comparisons(node, 6)
    }

    fn is_made_of_comparisons(&self, node: NodeId, depth: u32) -> bool {
        match *self.op(node) {
            Op::Compare(..) | Op::Get(_) | Op::Const(_) => self.function.range(node).fits(false, 1),
            Op::Int(And | Or | Xor, x, y) if depth > 0 => {
                self.is_made_of_comparisons(x, depth - 1) && self.is_made_of_comparisons(y, depth - 1)
            }
            _ => false,
        }
    }

    fn simplify_select(&mut self, condition: NodeId, x: NodeId, y: NodeId) -> Option<NodeId> {
        if let Some(value) = self.int_value(condition) {
            return Some(if value.is_zero() { y } else { x });
        }
        if x == y {
            return Some(x);
        }
        if self.is_float(x) {
            return None;
        }
        let is = |node, value: u8| self.int_value(node) == Some(&value.into());
        Some(match (is(x, 0), is(x, 1), is(y, 0), is(y, 1)) {
            (_, true, true, _) => condition,
            (true, _, _, true) => self.with_constant(Xor, condition, 1),
            (_, _, true, _) if self.is_condition(x) => self.binary(And, condition, x),
            (_, true, ..) if self.is_condition(y) => self.binary(Or, condition, y),
            _ => self.select_by_order(condition, x, y)?,
        })
    }

    /// A choice between the compared values is a minimum, a maximum or a magnitude.
    fn select_by_order(&mut self, condition: NodeId, x: NodeId, y: NodeId) -> Option<NodeId> {
        let (low, high) = match *self.op(condition) {
            Op::Compare(Comparison::Lt | Comparison::Le, a, b) if !self.is_float(a) => (a, b),
            Op::Compare(Comparison::Gt | Comparison::Ge, a, b) if !self.is_float(a) => (b, a),
            _ => return None,
        };
        let is_zero = |node| self.int_value(node).is_some_and(Zero::is_zero);
        let difference = |node, a, b| match *self.op(node) {
            Op::Negate(inner) => is_zero(a) && inner == b,
            Op::Int(Sub, left, right) if (left, right) == (a, b) => true,
            _ => is_zero(b) && node == a,
        };
        // `-(a - b)` has become `b - a`.
        let are_opposite =
            matches!((self.op(x), self.op(y)), (Op::Int(Sub, a, b), Op::Int(Sub, c, d)) if (a, b) == (d, c));
        let is_by_sign = (is_zero(high) && y == low) || (is_zero(low) && x == high);
        Some(match (x, y) {
            // An arm's range may rest on a check in that arm, so this takes the value that was compared.
            _ if are_opposite && is_by_sign => self.make(Op::Abs(if is_zero(high) { low } else { high })),
            _ if (x, y) == (low, high) => self.binary(Min, x, y),
            _ if (x, y) == (high, low) => self.binary(Max, x, y),
            _ if difference(x, high, low) && difference(y, low, high) => {
                let signed = if is_zero(high) { low } else { self.binary(Sub, high, low) };
                self.make(Op::Abs(signed))
            }
            _ => return self.select_as_clamp(low, high, x, y),
        })
    }

    /// `if v < lo { lo } else { min(v, hi) }` and its mirror image.
    fn select_as_clamp(&mut self, low: NodeId, high: NodeId, x: NodeId, y: NodeId) -> Option<NodeId> {
        let Op::Int(inner @ (Min | Max), value, other) = *self.op(y) else { return None };
        let (end, other) = (self.int_value(x)?.clone(), self.int_value(other)?.clone());
        let bounds = match inner {
            Min if (low, high) == (value, x) && end <= other => Interval::new(end, other),
            Max if (low, high) == (x, value) && other <= end => Interval::new(other, end),
            _ => return None,
        };
        Some(self.make(Op::Clamp(value, bounds)))
    }
}
