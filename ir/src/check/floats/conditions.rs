//! What a condition says about the floats in it.

use super::{Bounds, Walk};
use crate::Comparison;
use crate::typed::{NodeId, Op, Stmt, Unary};
use crate::types::{Float, Scalar};

/// How many operations a condition is traced back through.
const DEPTH: u32 = 16;

/// An `if` as an expression, which is also the form of `&&` and `||`.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    condition: NodeId,
    then: NodeId,
    otherwise: NodeId,
}

impl Walk<'_> {
    /// Notes a node that reads what both arms of the statement before it have just set.
    pub(super) fn note_choice(&mut self, previous: &Stmt, id: NodeId) {
        if let (Stmt::If { condition, then, otherwise }, &Op::Get(var)) =
            (previous, &self.function.nodes[id].op)
            && let [Some(&Stmt::Set(a, then)), Some(&Stmt::Set(b, otherwise))] =
                [then.last(), otherwise.last()]
            && a == var
            && b == var
        {
            self.choices.insert(id, Choice { condition: *condition, then, otherwise });
        }
    }

    /// Records the condition's value, until the current block ends.
    pub(super) fn assume(&mut self, condition: NodeId, truth: bool) {
        self.assume_within(condition, truth, DEPTH);
    }

    fn assume_within(&mut self, id: NodeId, truth: bool, depth: u32) {
        let (nodes, Some(depth)) = (&self.function.nodes, depth.checked_sub(1)) else { return };
        match (&nodes[id].op, self.choices.get(&id).copied()) {
            (&Op::Unary(Unary::Not, x), _) => self.assume_within(x, !truth, depth),
            (&Op::Compare(comparison, x, y), _) if truth => self.assume_comparison(comparison, x, y),
            // A comparison is also false of a NaN.
            (&Op::Compare(comparison, x, y), _) if self.here(x).and(self.here(y)).is_some() => {
                self.assume_comparison(comparison.negated(), x, y);
            }
            (_, Some(Choice { condition, then, otherwise })) => {
                for (taken, arm, other) in [(true, then, otherwise), (false, otherwise, then)] {
                    if nodes[other].known.as_ref().is_some_and(|known| known.is_true() != truth) {
                        self.assume_within(condition, taken, depth);
                        return self.assume_within(arm, truth, depth);
                    }
                }
            }
            _ => {}
        }
    }

    fn assume_comparison(&mut self, comparison: Comparison, x: NodeId, y: NodeId) {
        let (low, high) = match comparison {
            Comparison::Lt | Comparison::Le | Comparison::Eq => (x, y),
            Comparison::Gt | Comparison::Ge => (y, x),
            Comparison::Ne => return,
        };
        let (least, greatest) = (self.or_any_number(low).0, self.or_any_number(high).1);
        let (least, greatest) = match comparison {
            Comparison::Lt | Comparison::Gt => (least.next_up(), greatest.next_down()),
            _ => (least, greatest),
        };
        self.narrow(low, (f64::NEG_INFINITY, greatest));
        self.narrow(high, (least, f64::INFINITY));
    }

    fn or_any_number(&self, id: NodeId) -> Bounds {
        self.here(id).unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    fn narrow(&mut self, id: NodeId, (lo, hi): Bounds) {
        let node = &self.function.nodes[id];
        let (lo, hi) = match node.ty {
            Scalar::Float(Float::F64) => (lo, hi),
            Scalar::Float(Float::F32) => (-single_at_most(-lo), single_at_most(hi)),
            _ => return,
        };
        let known = self.or_any_number(id);
        let (lo, hi) = (lo.max(known.0), hi.min(known.1));
        if lo > hi {
            return;
        }
        self.facts.push((id, (lo, hi)));
        let is_single = |x: NodeId| self.function.nodes[x].ty == Scalar::Float(Float::F32);
        match node.op {
            Op::Unary(Unary::Abs, x) => crate::with_stack(|| self.narrow(x, (-hi, hi))),
            Op::Convert(x, _) if is_single(x) => self.narrow(x, (lo, hi)),
            _ => {}
        }
    }
}

/// The greatest `f32` that is not above the limit.
fn single_at_most(limit: f64) -> f64 {
    let nearest = limit as f32;
    f64::from(if f64::from(nearest) > limit { nearest.next_down() } else { nearest })
}
