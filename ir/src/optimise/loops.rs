//! `For`: finds sound ranges for the variables that a loop carries.
//!
//! The body is first copied with each carried variable at its type's range. What that copy shows
//! about the next step's values is sound, so it can be copied again with those narrower ranges.

use num_bigint::BigInt;

use super::flow::Flow;
use crate::lir::{self, IntBinary, Kind, Loop, NodeId, Op, Stmt, ranges};
use crate::{Comparison, Interval, VarId};

/// A variable that has a value before the loop and is set in it.
struct Carried {
    var: VarId,
    initial: Kind,
}

/// One copy of the loop.
struct Attempt {
    each: Loop,
    /// For each carried variable, its kind when a step begins, as far as this copy shows.
    next: Vec<Kind>,
    /// The same when the loop has ended.
    last: Vec<Kind>,
}

impl Flow<'_> {
    pub fn repeat(&mut self, each: &Loop) {
        let (start, end) = (self.node(each.start), self.node(each.end));
        if self.graph.range(start).lo >= self.graph.range(end).hi {
            return;
        }
        let carried: Vec<Carried> = lir::assigned_vars(&each.body)
            .iter()
            .filter_map(|&var| Some(Carried { var, initial: self.graph.kind(self.value_of(var)?) }))
            .collect();
        let declared: Vec<Kind> = carried.iter().map(|c| self.source.vars[c.var].clone()).collect();

        let checkpoint = (self.exits.len(), self.observations.as_ref().map_or(0, Vec::len));
        let rewind = |flow: &mut Self| {
            flow.exits.truncate(checkpoint.0);
            flow.observations.iter_mut().for_each(|observations| observations.truncate(checkpoint.1));
        };
        let mut attempt = self.attempt(each, &carried, &declared);
        if self.has_effort_left() {
            if let Some(trips) = self.unrolled_trips(start, end, &attempt.each) {
                rewind(self);
                return self.unroll(each, start, trips);
            }
            for heads in narrower_heads(&carried, &declared, &attempt.next) {
                rewind(self);
                attempt = self.attempt(each, &carried, &heads);
                if attempt.next.iter().zip(&heads).all(|(next, head)| head.union(next) == *head) {
                    break;
                }
            }
        }
        self.graph.emit(Stmt::For(attempt.each));
        self.graph.forget_memory();
        for (carried, last) in carried.iter().zip(attempt.last) {
            self.reload(carried.var, last);
        }
    }

    /// Repeated copying multiplies with nesting, so it stops once the total is out of proportion.
    fn has_effort_left(&self) -> bool {
        self.statements_copied < 40_000 + 30 * self.source.nodes.len()
    }

    fn attempt(&mut self, each: &Loop, carried: &[Carried], heads: &[Kind]) -> Attempt {
        let (start, end) = (self.node(each.start), self.node(each.end));
        let (first, last) = (self.graph.for_use(start), self.graph.for_use(end));
        let counters = ranges::of_counter(self.graph.range(start), self.graph.range(end));
        let trips = &counters.hi - &counters.lo + 1;
        let nested = self.open();
        self.graph.forget_memory();
        let counter = self.graph.fresh(Op::Counter, Kind::Int(counters));
        self.reachable = self.graph.assume_comparison(Comparison::Le, start, counter)
            && self.graph.assume_comparison(Comparison::Lt, counter, end);
        self.bind(each.counter, counter);
        let reads: Vec<NodeId> =
            carried.iter().zip(heads).map(|(c, head)| self.reload(c.var, head.clone())).collect();
        self.counters.push(counter);
        self.block(&each.body);
        self.counters.pop();
        let (next, last_kinds) =
            carried.iter().zip(reads).map(|(c, read)| self.reach(c, read, &trips)).unzip();
        let (body, _) = self.close(nested);
        Attempt { each: Loop { counter, start: first, end: last, body, ..*each }, next, last: last_kinds }
    }

    /// At the end of the body: a variable's kind at the start of any step, and after the last.
    fn reach(&self, carried: &Carried, read: NodeId, trips: &BigInt) -> (Kind, Kind) {
        let Carried { var, initial } = carried;
        let any = match self.value_of(*var) {
            _ if !self.reachable => initial.clone(),
            Some(end) => initial.union(&self.graph.kind(end)),
            None => self.source.vars[*var].clone(),
        };
        let accumulated = || {
            let (Kind::Int(initial), Kind::Int(any)) = (initial, &any) else { return None };
            let mut limits = Vec::new();
            let end = self.value_of(*var).filter(|_| self.reachable)?;
            let step = self.step(end, read, &mut limits, &mut 256)?.union(&Interval::point(0));
            let after = |steps: &BigInt| {
                Interval::new(&initial.lo + &step.lo * steps, &initial.hi + &step.hi * steps)
            };
            let (next, last) = (after(&(trips - 1)), after(trips));
            let is_exact = |(partial, bounds): &(Interval, Interval)| {
                ranges::of_binary(IntBinary::Add, &next, partial).is_within(bounds)
            };
            limits
                .iter()
                .all(is_exact)
                .then_some((Kind::Int(next.clamped(any)), Kind::Int(last.clamped(any))))
        };
        accumulated().unwrap_or_else(|| (any.clone(), any))
    }

    /// The range of `node - read`, provided that `read` plus each of `limits` stays within its bounds.
    fn step(
        &self,
        node: NodeId,
        read: NodeId,
        limits: &mut Vec<(Interval, Interval)>,
        fuel: &mut u32,
    ) -> Option<Interval> {
        if node == read {
            return Some(Interval::point(0));
        }
        *fuel = fuel.checked_sub(1).filter(|_| node > read)?;
        let (inner, bounds) = match *self.graph.op(node) {
            Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y) => {
                let orders = [(x, y), (y, x)].into_iter().take(if op == IntBinary::Add { 2 } else { 1 });
                return orders.into_iter().find_map(|(sum, term)| {
                    Some(ranges::of_binary(op, &self.step(sum, read, limits, fuel)?, self.graph.range(term)))
                });
            }
            Op::Select(_, x, y) => {
                return Some(self.step(x, read, limits, fuel)?.union(&self.step(y, read, limits, fuel)?));
            }
            Op::Assume(inner, _) => return self.step(inner, read, limits, fuel),
            Op::Clamp(inner, ref bounds) => (inner, bounds.clone()),
            Op::Wrap { value, signed, bits } => (value, Interval::of_width(signed, bits)),
            _ => return None,
        };
        let partial = self.step(inner, read, limits, fuel)?;
        limits.push((partial.clone(), bounds));
        Some(partial)
    }
}

/// The ranges to try next: a guess that what starts non-negative stays so, which the copy made with
/// it must confirm, and then those that are sound already.
fn narrower_heads(carried: &[Carried], declared: &[Kind], sound: &[Kind]) -> Vec<Vec<Kind>> {
    let guess = carried.iter().zip(sound).map(|(carried, sound)| match (&carried.initial, sound) {
        (Kind::Int(initial), Kind::Int(sound)) if !initial.can_be_negative() && sound.can_be_negative() => {
            Kind::Int(Interval::new(0, sound.hi.clone()))
        }
        _ => sound.clone(),
    });
    let guess: Vec<Kind> = guess.collect();
    match (guess != sound, sound != declared) {
        (true, _) => vec![guess, sound.to_vec()],
        (false, true) => vec![sound.to_vec()],
        (false, false) => Vec::new(),
    }
}
