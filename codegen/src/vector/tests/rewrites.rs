//! Every constructor and every rule keeps a node's value, and gives its new nodes true ranges.
//!
//! Each rule is offered every node of many small graphs, whether or not an earlier rule would have
//! taken it. A rewrite is compared with its original on all inputs, or on edges and random ones.

use std::collections::BTreeMap;

use fixlift_ir::lir::IntBinary;
use rustc_hash::FxHashSet;

use super::TARGETS;
use super::expressions::Expression;
use super::inputs::{combinations, everything, samples};
use super::interpret::Interpreter;
use super::meaning::float;
use crate::vector::graph::{Graph, Kind, Node, Op, Range};
use crate::vector::rules::{RULES, Rules, Sum};
use crate::vector::target::Lane;

const MOST_COMBINATIONS: i128 = 1 << 16;
/// Rewrites are offered to the rules in turn, up to this many nodes for one graph.
const MOST_NODES: usize = 60;

type Rewrite = fn(&Rules<'_>, Op, Node) -> Option<Node>;

/// The rewrites that instruction selection asks for by name.
const ON_DEMAND: [(&str, Rewrite); 4] = [
    ("floor_by_upper_half", |rules, op, _| match op {
        Op::Shr(x, count, fixlift_ir::Rounding::Floor) => rules.floor_by_upper_half(x, count),
        _ => None,
    }),
    ("less_by_upper_half", |rules, op, _| match op {
        Op::Less(x, y) => rules.less_by_upper_half(x, y),
        _ => None,
    }),
    ("partial_sums_16", |rules, op, node| partial_sums(rules, op, node, Lane::B16)),
    ("partial_sums_32", |rules, op, node| partial_sums(rules, op, node, Lane::B32)),
];

fn partial_sums(rules: &Rules<'_>, op: Op, node: Node, lane: Lane) -> Option<Node> {
    let mut sum = matches!(op, Op::Int(..)).then(|| rules.terms(node, u32::MAX, &|_, _| true))?;
    let partial = rules.take_partial_sums(&mut sum, lane);
    (!partial.is_empty()).then(|| rules.total(&Sum { terms: [sum.terms, partial].concat(), ..sum }))
}

fn rewrites() -> impl Iterator<Item = (&'static str, Rewrite)> {
    RULES.iter().map(|rule| (rule.name, rule.apply)).chain(ON_DEMAND)
}

#[derive(Clone, Copy, Debug, Default)]
struct Checks {
    sampled: u32,
    exhaustive: u32,
}

/// Compares on all inputs where there are few enough, until a rule has had `quota` such checks.
fn check(seeds: std::ops::Range<u64>, quota: u32) {
    let mut tally = BTreeMap::<&str, Checks>::new();
    for seed in seeds {
        let Expression { body, leaves, constructions, mut rng } = Expression::generate(seed);
        let (g, target) = (&body.graph, TARGETS[rng.usize(..3)]);
        let narrowest = body.memory.streams.iter().map(|stream| stream.lane).min().unwrap();
        let base = if rng.u8(..4) == 0 { narrowest.min(Lane::ALL[rng.usize(..4)]) } else { narrowest };
        let rules = Rules::new(&body, target, base, base.max(Lane::ALL[rng.usize(..4)]));

        let mut sampled = Interpreter::new(g, target, samples(g, &leaves, &mut rng));
        let (mut exhaustive, is_small) = (None, combinations(g, &leaves) <= MOST_COMBINATIONS);
        let mut compare = |name: &'static str, op: Op, kind: Kind, rewritten: Node| {
            let checks = tally.entry(name).or_default();
            let is_exhaustive = is_small && checks.exhaustive < quota;
            let interpreter = match is_exhaustive {
                true => exhaustive.get_or_insert_with(|| Interpreter::new(g, target, everything(g, &leaves))),
                false => &mut sampled,
            };
            let (wanted, got) = (interpreter.operation(op, kind), interpreter.node(rewritten));
            if let Some(at) =
                (0..wanted.len()).find(|&at| wanted[at].is_some() && !agree(kind, wanted[at], got[at]))
            {
                let (before, after) = (text(g, op, kind), text(g, g.op(rewritten), g.kind(rewritten)));
                panic!(
                    "seed {seed}: `{name}` for {target:?} makes\n  {before}\ninto\n  {after}\n\
                     which gives {:?}, not {:?}, at {:?}",
                    got[at],
                    wanted[at],
                    interpreter.leaves_at(at)
                );
            }
            let count = if is_exhaustive { &mut checks.exhaustive } else { &mut checks.sampled };
            *count += u32::from(wanted.iter().any(|value| value.is_some() && *value != wanted[0]));
        };

        // A graph whose ranges have overflowed is never planned.
        for made in constructions.iter().take_while(|_| !g.overflowed()) {
            compare(constructor_name(made.op), made.op, Kind::Int(Range::ALL), made.node);
        }
        let mut pending = Vec::from_iter(constructions.iter().map(|made| made.node));
        pending.extend(constructions.iter().flat_map(|made| made.op.operands()));
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop().filter(|_| seen.len() < MOST_NODES) {
            if !seen.insert(node) {
                continue;
            }
            pending.extend(g.op(node).operands());
            for (name, rewrite) in rewrites().take_while(|_| !g.overflowed()) {
                if let Some(rewritten) = rewrite(&rules, g.op(node), node).filter(|_| !g.overflowed()) {
                    compare(name, g.op(node), g.kind(node), rewritten);
                    pending.insert(0, rewritten);
                }
            }
        }
    }
    tally.iter().for_each(|(name, checks)| println!("{name}: {checks:?}"));
    let is_unchecked = |name: &&str| tally.get(name).is_none_or(|checks| checks.exhaustive == 0);
    assert_eq!(Vec::from_iter(rewrites().map(|(name, _)| name).filter(is_unchecked)), [""; 0]);
}

#[test]
fn each_rewrite_keeps_its_meaning() {
    check(0..12_000, 6);
}

#[test]
#[ignore = "takes minutes even with --release"]
fn each_rewrite_keeps_its_meaning_at_length() {
    check(0..200_000, 200);
}

fn constructor_name(op: Op) -> &'static str {
    match op {
        Op::Int(IntBinary::Min | IntBinary::Max, ..) => "Graph::extreme",
        Op::Int(..) => "Graph::binary",
        Op::Shr(..) => "Graph::shift_down",
        Op::Clamp(..) => "Graph::merged_clamp",
        Op::Less(..) | Op::Equal(..) | Op::Outside { .. } => "Graph's comparisons",
        Op::Select(..) => "Graph::choose",
        _ => "Graph's other constructors",
    }
}

fn agree(kind: Kind, x: Option<i128>, y: Option<i128>) -> bool {
    let is_nan = |bits: Option<i128>| matches!((kind, bits), (Kind::Float(lane), Some(bits)) if float(lane, bits).is_nan());
    x == y || (is_nan(x) && is_nan(y))
}

/// An operation and then each node that it is computed from, once.
fn text(g: &Graph, op: Op, kind: Kind) -> String {
    let nodes = g.live_nodes(op.operands(), |_| Vec::new()).into_iter();
    let lines = nodes.map(|node| format!("\n    {node:?} = {:?} in {:?}", g.op(node), g.kind(node)));
    format!("{op:?} in {kind:?}{}", String::from_iter(lines))
}
