//! Reads a variable's new value as its old one combined with a term that does not depend on it.

use fixlift_ir::lir::IntBinary::{self, *};

use super::Combine;
use crate::vector::graph::{Graph, Node, Op, Range};

pub struct Update {
    pub combine: Combine,
    pub term: Node,
    /// The old values for which this is right, since a sum does not saturate.
    pub safe: Range,
}

/// How `last` combines the earlier value of a variable, which stays in `range`, with a term.
pub fn split_update(graph: &Graph, number: u32, range: Range, last: Node) -> Option<Update> {
    [Add, Min, Max, And, Or, Xor].into_iter().find_map(|op| {
        let mut attempt = Attempt::new(graph, number, range, op);
        let term = attempt.term(last)?;
        let (safe, signed) = (attempt.safe, range.can_be_negative());
        let combine = match attempt.wrapped_bits {
            None if op == Add => Combine::Sum(None),
            None => Combine::Other(op),
            // The variable is right modulo the narrowest wrap, so that width must hold all its values.
            Some(bits) if range.is_within(Range::of_width(signed, bits)) && safe == Range::ALL => {
                Combine::Sum(Some((signed, bits)))
            }
            Some(_) => return None,
        };
        Some(Update { combine, term, safe })
    })
}

/// If a stop is for the overflow of a sum with the variable, the old values at which it cannot hold.
pub fn overflow_free(graph: &Graph, number: u32, stop: Node) -> Option<Range> {
    match graph.op(stop) {
        Op::Int(And, _, check) => overflow_free(graph, number, check),
        Op::Outside { value, signed, bits } => {
            let mut attempt = Attempt::new(graph, number, Range::ALL, Add);
            let term = attempt.term(value).filter(|_| attempt.wrapped_bits.is_none())?;
            attempt.keep_within(term, Range::of_width(signed, bits));
            Some(attempt.safe)
        }
        _ => None,
    }
}

/// An attempt to read a value as `op` of a variable and a term.
struct Attempt<'a> {
    graph: &'a Graph,
    number: u32,
    range: Range,
    op: IntBinary,
    wrapped_bits: Option<u32>,
    safe: Range,
    visits: u32,
}

impl<'a> Attempt<'a> {
    fn new(graph: &'a Graph, number: u32, range: Range, op: IntBinary) -> Self {
        Attempt { graph, number, range, op, wrapped_bits: None, safe: Range::ALL, visits: 0 }
    }

    fn identity(&self) -> i128 {
        match self.op {
            Min => self.range.hi,
            Max => self.range.lo,
            And if self.range.is_within(Range::BOOLEAN) => 1,
            And => -1,
            _ => 0,
        }
    }

    fn keep_within(&mut self, term: Node, bounds: Range) {
        let term = self.graph.range(term);
        let (lo, hi) = (bounds.lo.saturating_sub(term.lo), bounds.hi.saturating_sub(term.hi));
        self.safe = self.safe.intersection(Range::new(lo, hi));
    }

    fn term(&mut self, node: Node) -> Option<Node> {
        const MAX_VISITS: u32 = 200;
        let (g, op, bit) = (self.graph, self.op, 1 << self.number);
        let is_free = |node| g.sources(node).carried & bit == 0;
        self.visits += 1;
        Some(match g.op(node) {
            _ if self.visits > MAX_VISITS => return None,
            Op::Carried(number) if number == self.number => g.int(self.identity()),
            Op::Int(found, x, y) if found == op && is_free(y) => self.combined(x, y)?,
            Op::Int(found, x, y) if found == op && is_free(x) => self.combined(y, x)?,
            Op::Int(Sub, x, y) if op == Add && is_free(y) => g.sub(self.term(x)?, y),
            Op::Select(condition, x, y) if is_free(condition) => {
                g.select(condition, self.term(x)?, self.term(y)?)
            }
            Op::Wrap { value, bits, .. } if op == Add => {
                self.wrapped_bits = Some(self.wrapped_bits.map_or(bits, |other| other.min(bits)));
                self.term(value)?
            }
            Op::Clamp(x, bounds) if matches!(op, Add | Min | Max) => self.clamped(x, bounds)?,
            _ => return None,
        })
    }

    fn clamped(&mut self, x: Node, bounds: Range) -> Option<Node> {
        let (term, range) = (self.term(x)?, self.graph.range(x));
        let lo = if range.lo < bounds.lo { bounds.lo } else { i128::MIN };
        let limits = Range::new(lo, if range.hi > bounds.hi { bounds.hi } else { i128::MAX });
        if self.op == Add {
            self.keep_within(term, limits);
            return Some(term);
        }
        self.range.is_within(limits).then(|| self.graph.clamp(term, limits))
    }

    fn combined(&mut self, earlier: Node, free: Node) -> Option<Node> {
        let (g, term) = (self.graph, self.term(earlier)?);
        let is_first = matches!(g.op(earlier), Op::Carried(_));
        Some(if is_first { free } else { g.binary(self.op, term, free) })
    }
}
