//! Inner loops that only add up terms, such as a filter's loop over its taps.
//!
//! Each lane keeps the sum of its own iteration of the outer loop, so floats are added in order.

use std::collections::BTreeMap;

use fixlift_ir::VarId;
use fixlift_ir::lir::{self, FloatBinary, IntBinary, Place};
use num_traits::ToPrimitive;

use super::Reader;
use super::carried::Combine;
use super::expression::kind_of;
use super::update::{Update, split_update};
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range, power};
use crate::vector::liveness::{MAX_VARS, assigned_vars};
use crate::vector::target::Lane;

/// Longer inner loops are left to scalar code, so that half-width sums cannot overflow.
const MAX_TRIPS: i128 = 1 << 14;
/// What the cost of an inner loop is multiplied by.
pub const TYPICAL_TRIPS: u32 = 16;

/// Which iterations of the source loop a reading of its body stands for.
pub struct Pass {
    /// The planned loop, which advances by `width` iterations each time round.
    pub number: usize,
    pub width: i128,
    /// The first iteration, counted from the source loop's start, is `first + ahead`.
    pub first: Node,
    pub ahead: i128,
}

/// The last value that one iteration gives each variable.
type Updates = BTreeMap<VarId, Node>;

impl Reader<'_> {
    pub(super) fn inner_loop(&mut self, source: &lir::Loop) -> Result<(), Reason> {
        let (start, end) = (self.node(source.start)?, self.node(source.end)?);
        let is_regular = !self.is_conditional() && self.state.stores.is_empty() && self.inner.is_none();
        let mut stores = false;
        lir::walk(&source.body, &mut |stmt| stores |= matches!(stmt, lir::Stmt::Store { .. }));
        if stores || !is_regular || !self.is_fixed(start) || !self.is_fixed(end) {
            return Err(Reason::InnerLoop);
        }
        // It would run before the stop that its count and its indices may rely on.
        if self.body.memory.has_late_check {
            return Err(Reason::IndexCheck);
        }
        let g = &self.body.graph;
        let count = g.max(g.sub(end, start), 0);
        let count = self.assume_unless(g.less(MAX_TRIPS, count), g.assume(count, Range::new(0, MAX_TRIPS)));
        let (g, zero) = (&self.body.graph, self.body.graph.int(0));
        let (pair_count, odd_count, last) = (g.floor(count, 1), g.wrap(count, false, 1), g.sub(count, 1));

        let cost_before = self.body.scalar_cost;
        let whole = self.plan_inner_loop(count);
        let updates = self.read_pass(source, Pass { number: whole, width: 1, first: zero, ahead: 0 })?;
        let cost = cost_before + TYPICAL_TRIPS * (self.body.scalar_cost - cost_before + 2);

        // Two terms at a time can share an instruction that multiplies and adds pairs.
        let (pairs, odd) = (self.plan_inner_loop(pair_count), self.plan_inner_loop(odd_count));
        let passes = [(pairs, 2, zero, 0), (pairs, 2, zero, 1), (odd, 1, last, 0)];
        let [even_terms, odd_terms, last_terms] = passes.map(|(number, width, first, ahead)| {
            self.read_pass(source, Pass { number, width, first, ahead })
        });
        let paired = [even_terms?, odd_terms?, last_terms?];
        self.body.scalar_cost = cost;

        for (&var, &update) in &updates {
            let before = self.state.vars.get(&var).copied().unwrap_or_else(|| self.carried(var));
            let after = match kind_of(&self.function.vars[var]) {
                Kind::Float(_) => self.float_total(var, whole, before, update),
                Kind::Int(range) => {
                    let updates = [update, paired[0][&var], paired[1][&var], paired[2][&var]];
                    self.integer_total(var, range, [whole, pairs, odd], before, updates)
                }
            };
            self.state.vars.insert(var, after.ok_or(Reason::InnerLoop)?);
        }
        Ok(())
    }

    fn plan_inner_loop(&mut self, trips: Node) -> usize {
        self.body.inner_trips.push(trips);
        self.body.inner_trips.len() - 1
    }

    fn read_pass(&mut self, source: &lir::Loop, pass: Pass) -> Result<Updates, Reason> {
        let (start, before) = (self.node(source.start)?, self.state.vars.clone());
        let assigned = assigned_vars(&source.body)?;
        for &var in &assigned {
            let earlier =
                self.body.graph.node(Op::Carried(self.inner_number(var)), kind_of(&self.function.vars[var]));
            self.state.vars.insert(var, earlier);
        }
        let g = &self.body.graph;
        let counter = g.add(g.integer(Op::InnerCounter, Range::new(0, MAX_TRIPS - 1)), start);
        self.record(source.counter, counter, self.body.assumptions.len());
        self.inner = Some(pass);
        self.block(&source.body)?;
        self.inner = None;
        let after = std::mem::replace(&mut self.state.vars, before);
        Ok(assigned.iter().map(|var| (*var, after[var])).collect())
    }

    /// Tells a variable's value in the inner loop's pass before from that in the outer one's.
    fn inner_number(&self, var: VarId) -> u32 {
        MAX_VARS + self.number(var)
    }

    fn float_total(&self, var: VarId, inner: usize, first: Node, update: Node) -> Option<Node> {
        let g = &self.body.graph;
        let Op::Float(FloatBinary::Add, x, y) = g.op(update) else { return None };
        let earlier = Op::Carried(self.inner_number(var));
        let (total, term) = if g.op(y) == earlier { (y, x) } else { (x, y) };
        let is_sum = g.op(total) == earlier && self.is_fixed(first);
        is_sum.then(|| g.node(Op::Total { inner, first, term }, g.kind(update)))
    }

    fn integer_total(
        &self,
        var: VarId,
        range: Range,
        [whole, pairs, odd]: [usize; 3],
        before: Node,
        updates: [Node; 4],
    ) -> Option<Node> {
        let g = &self.body.graph;
        let [single, first, second, last] =
            updates.map(|update| split_update(g, self.inner_number(var), range, update));
        let Update { combine: Combine::Sum(wrap), term, safe } = single? else { return None };
        let reach = self.reach(term, whole);
        if safe != Range::ALL && !g.range(before).plus(reach).is_within(safe) {
            return None;
        }
        let bits = wrap.map_or(u32::MAX, |(_, bits)| bits);
        let total = if g.range(term).plus(g.range(term)).spans(Lane::B32) {
            let parts = [(pairs, g.add(first?.term, second?.term)), (odd, last?.term)];
            self.total(&parts, Lane::B32, bits, reach)
        } else {
            self.total(&[(whole, term)], Lane::B64, bits, reach)
        };
        let after = g.add(before, total);
        Some(g.assume(wrap.map_or(after, |(signed, bits)| g.wrap(after, signed, bits)), range))
    }

    /// Where the sum of any of an inner loop's terms lies. Constant taps can only add up to so much.
    fn reach(&self, term: Node, inner: usize) -> Range {
        let g = &self.body.graph;
        let any = g.range(term).times(Range::new(0, g.range(self.body.inner_trips[inner]).hi));
        let Op::Int(IntBinary::Mul, x, y) = g.op(term) else { return any };
        let weighted = |(sample, tap)| {
            let Op::Load(element) = g.op(tap) else { return None };
            let stream = &self.body.memory.streams[element.stream];
            let Place::Constant(taps) = &self.function.arrays[stream.array].place else { return None };
            // Each tap must be read at most once.
            g.constant(stream.inner?.1).filter(|&step| step != 0)?;
            taps.iter().try_fold(Range::point(0), |sum, tap| {
                let term = g.range(sample).times(Range::point(tap.as_int()?.to_i128()?));
                Some(sum.plus(term.union(Range::point(0))))
            })
        };
        [(x, y), (y, x)].into_iter().find_map(weighted).map_or(any, |range| range.clamped(any))
    }

    /// The sum of terms that span a lane, right in its low `bits`, from sums that stay in that lane.
    ///
    /// One sum wraps. The other adds up the terms' upper halves, and the difference is small.
    fn total(&self, parts: &[(usize, Node)], lane: Lane, bits: u32, reach: Range) -> Node {
        let g = &self.body.graph;
        let sum_of = |of: &dyn Fn(Node) -> Node| {
            parts.iter().fold(g.int(0), |sum, &(inner, term)| {
                let range = g.range(of(term)).times(g.range(self.body.inner_trips[inner]));
                g.add(sum, g.integer(Op::Total { inner, first: g.int(0), term: of(term) }, range))
            })
        };
        let exact = g.assume(sum_of(&|term| term), reach);
        let half = lane.bits() / 2;
        let offset =
            |term| g.range(term).offset_into(lane, 1).filter(|offset| (0..power(half)).contains(offset));
        if bits <= lane.bits() || g.range(exact).bits() <= lane.bits() {
            return exact;
        }
        let high =
            g.shl(sum_of(&|term| g.floor(g.sub(g.share(term), offset(term).unwrap_or(0)), half)), half);
        let low = g.wrap(g.sub(exact, high), false, lane.bits());
        g.add(high, g.assume(low, Range::new(0, power(half + 1) * MAX_TRIPS - 1)))
    }
}
