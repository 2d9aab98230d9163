//! The best element and where it is, in one pass: `if v > best { best = v; at = i; }`.
//!
//! Each element gets a key, with its value in the high bits and its place in the order of ties in the
//! low ones. The best key is then a plain maximum or minimum, and tells both.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, IntBinary};
use rustc_hash::FxHashMap;

use super::Body;
use crate::vector::graph::{Graph, Node, Op, Range, power};
use crate::vector::target::Lane;

/// The bits of a key that tell its iteration: beside a short value, and beside a longer one.
const SHORT_ORDER_BITS: u32 = 15;
const LONG_ORDER_BITS: u32 = 30;

pub struct Selection {
    /// `Min` or `Max`.
    pub op: IntBinary,
    pub key: Node,
    /// The loop must have at most `2^order_bits` iterations.
    pub order_bits: u32,
    level: usize,
    /// How the value compares with the best so far, where it takes its place.
    comparison: Comparison,
    value: Node,
    /// The position of the best among the variables.
    best: usize,
    /// What each other variable is given along with it, by position. These follow from the counters.
    payloads: Vec<(usize, Node)>,
}

impl Selection {
    /// Looks among variables, each given as what an iteration finds and what it leaves.
    pub fn find(body: &Body, level: usize, variables: &[(Node, Node)]) -> Option<Selection> {
        let g = &body.graph;
        variables.iter().enumerate().find_map(|(best, &(state, next))| {
            let conditions = variables.iter().filter_map(|&(state, next)| replacement(g, state, next));
            let (condition, (comparison, value)) = conditions
                .map(|(condition, _)| condition)
                .find_map(|condition| Some((condition, contest(g, condition, state)?)))?;
            let op = if matches!(comparison, Comparison::Gt | Comparison::Ge) {
                IntBinary::Max
            } else {
                IntBinary::Min
            };
            let takes_value = match g.op(next) {
                Op::Int(own, x, y) => {
                    own == op && [(x, y), (y, x)].iter().any(|&(x, y)| g.same(x, state) && g.same(y, value))
                }
                _ => replacement(g, state, next)
                    .is_some_and(|(own, new)| own == condition && g.same(new, value)),
            };
            let payload = |(position, &(state, next)): (usize, &(Node, Node))| {
                let (_, new) =
                    replacement(g, state, next).filter(|&(own, _)| own == condition && position != best)?;
                (!g.sources(new).memory && g.sources(new).carried == 0).then_some((position, new))
            };
            let payloads = Vec::from_iter(variables.iter().enumerate().filter_map(payload));
            let held = payloads.iter().map(|&(position, _)| g.sources(variables[position].0).carried);
            let states = held.fold(g.sources(state).carried, |all, one| all | one);
            let order_bits = if g.range(value).bits() <= 16 { SHORT_ORDER_BITS } else { LONG_ORDER_BITS };
            let is_narrow = g.range(value).bits() <= 32 && g.sources(value).carried & states == 0;
            let mut selection =
                Selection { op, key: value, order_bits, level, comparison, value, best, payloads };
            (takes_value && is_narrow).then(|| selection.key = selection.encode(body))?;
            Some(selection)
        })
    }

    /// The positions of the variables that it accounts for, the best first.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.best).chain(self.payloads.iter().map(|payload| payload.0))
    }

    /// Whether a later iteration has a greater key, among equal values.
    fn counts_up(&self) -> bool {
        matches!(self.comparison, Comparison::Ge | Comparison::Lt)
    }

    fn encode(&self, body: &Body) -> Node {
        let (g, last) = (&body.graph, power(self.order_bits) - 1);
        let index = g.assume(body.index(self.level), Range::new(0, last));
        let order = if self.counts_up() { index } else { g.sub(last, index) };
        if g.float_lane(self.value).is_none() {
            return g.add(g.shl(self.value, self.order_bits), order);
        }
        // Adding zero makes the zeros equal. The sign is kept in the lowest bit, and a NaN loses to all.
        let rank =
            ranked(g, g.float_bits(g.float_binary(FloatBinary::Add, self.value, g.float(Lane::B32, 0.0))));
        let worst = if self.op == IntBinary::Max { g.range(rank).lo } else { g.range(rank).hi };
        let rank = g.select(g.compare(Comparison::Eq, self.value, self.value), rank, worst);
        g.add(g.shl(rank, 32), g.add(g.shl(order, 1), g.less(g.float_bits(self.value), 0)))
    }

    /// What the variables at [`Selection::positions`] are left with, from the best key and their values
    /// `before`. They keep those unless the loop `has_run`.
    pub fn results(&self, g: &Graph, key: Node, before: &[Node], has_run: Node) -> Vec<Node> {
        let (value, order) = match g.float_lane(self.value) {
            None => (g.assume(g.floor(key, self.order_bits), g.range(self.value)), key),
            Some(lane) => {
                let bits = g.or(ranked(g, g.floor(key, 32)), g.mul(g.wrap(key, false, 1), -power(31)));
                (g.float_with_bits(lane, bits), g.floor(key, 1))
            }
        };
        let order = g.wrap(order, false, self.order_bits);
        let index = if self.counts_up() { order } else { g.sub(power(self.order_bits) - 1, order) };
        let wins = g.and(has_run, g.compare(self.comparison, value, before[0]));
        let mut known = FxHashMap::default();
        let payloads =
            self.payloads.iter().map(|&(_, payload)| at_index(g, payload, (self.level, index), &mut known));
        std::iter::once(value)
            .chain(payloads)
            .zip(before)
            .map(|(new, &old)| g.select(wins, new, old))
            .collect()
    }
}

/// The bits of an `f32` as an integer in the same order, and back again.
fn ranked(g: &Graph, bits: Node) -> Node {
    g.xor(bits, g.select(g.less(bits, 0), power(31) - 1, 0))
}

/// The condition under which a variable is given a new value, and that value.
fn replacement(g: &Graph, state: Node, next: Node) -> Option<(Node, Node)> {
    match g.op(next) {
        Op::Select(condition, new, old) if g.same(old, state) => Some((condition, new)),
        Op::Select(condition, old, new) if g.same(old, state) => Some((g.not(condition), new)),
        _ => None,
    }
}

/// A condition as `value <comparison> best`.
fn contest(g: &Graph, condition: Node, best: Node) -> Option<(Comparison, Node)> {
    let (comparison, x, y) = match (g.op(condition), g.negated(condition).map(|opposite| g.op(opposite))) {
        (Op::Less(x, y), _) => (Comparison::Lt, x, y),
        (_, Some(Op::Less(x, y))) => (Comparison::Ge, x, y),
        (Op::FloatCompare(comparison, x, y), _) if !matches!(comparison, Comparison::Eq | Comparison::Ne) => {
            (comparison, x, y)
        }
        _ => return None,
    };
    [(comparison, x, y), (comparison.swapped(), y, x)]
        .into_iter()
        .find(|found| g.same(found.2, best))
        .map(|found| (found.0, found.1))
}

/// A function of the counters, where the loop at a level has this index.
fn at_index(g: &Graph, node: Node, (level, index): (usize, Node), known: &mut FxHashMap<Node, Node>) -> Node {
    match g.op(node) {
        _ if g.sources(node).loops & 1 << level == 0 => node,
        _ if let Some(&known) = known.get(&node) => known,
        Op::Index(_) => g.assume(index, g.range(node)),
        op => {
            let op = crate::vector::with_stack(|| {
                op.map_operands(|operand| at_index(g, operand, (level, index), known))
            });
            *known.entry(node).or_insert(g.node(op, g.kind(node)))
        }
    }
}
