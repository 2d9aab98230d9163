//! A graph's plan computes what the graph means, on each target.
//!
//! Values here really do leave their ranges, so this also shows that those which are discarded leave no trace.

use fixlift_ir::ArrayId;

use super::expressions::Expression;
use super::interpret::Interpreter;
use super::meaning::read;
use super::{TARGETS, inputs, simulate};
use crate::vector::graph::{Element, Kind, Op, Range};
use crate::vector::import::Stream;
use crate::vector::select::{self, Choice};
use crate::vector::target::Lane;

/// Gives how many graphs had a plan.
fn check(seeds: std::ops::Range<u64>) -> usize {
    seeds.filter(|&seed| check_one(seed)).count()
}

/// Stores the graph's last node, wrapped to some lane.
fn check_one(seed: u64) -> bool {
    let Expression { mut body, leaves, constructions, mut rng } = Expression::generate(seed);
    let (target, lane) = (TARGETS[rng.usize(..3)], Lane::ALL[rng.usize(..4)]);
    let Some(last) = constructions.last() else { return false };
    let (g, output) = (&body.graph, body.memory.streams.len());
    let root = g.wrap(last.node, true, lane.bits());
    let kind = Kind::Int(Range::of_lane(true, lane));
    body.memory.streams.push(Stream {
        array: ArrayId(output as u32),
        kind,
        lane,
        ..body.memory.streams[0].clone()
    });
    body.stores.insert(Element { stream: output, offset: 0 }, root);
    body.memory.stores.push(Element { stream: output, offset: 0 });
    body.reads_once = rng.u8(..4) == 0;
    // Mostly whole registers, but several or any part of one too, with any anchor.
    let mut choice = Choice::shapes(&body, target)[0];
    if rng.u8(..3) == 0 {
        choice.rows = ((2 * choice.rows) >> rng.u32(..5)).max(2);
        choice.anchor = rng.bool().then(|| Lane::ALL[rng.usize(..3)]);
    }
    let Ok(plan) = select::plan(&body, target, choice) else { return false };

    let mut columns = inputs::samples(g, &leaves, &mut rng);
    let mut streams = Vec::new();
    for (&leaf, stream) in leaves.iter().zip(&body.memory.streams) {
        let column = columns.get_mut(&g.op(leaf)).unwrap();
        if g.is_uniform(leaf) {
            *column = vec![column[0]; column.len()].into();
        }
        streams.push(simulate::to_bytes(stream.lane, column.iter().flatten().copied()));
    }
    let mut interpreter = Interpreter::new(g, target, columns);
    streams.push(vec![0; interpreter.inputs * lane.bytes() as usize]);
    simulate::run(&plan, &mut streams, interpreter.inputs);
    let results = simulate::to_lanes(lane, &streams[output]).into_iter().map(|x| read(true, lane, x));
    for (at, (&wanted, got)) in interpreter.node(root).iter().zip(results).enumerate() {
        let inputs = || interpreter.leaves_at(at);
        assert!(
            wanted.is_none_or(|x| x == got),
            "seed {seed}: {got}, not {wanted:?}, at {:?}\n{body}{plan}",
            inputs()
        );
    }
    !matches!(g.op(root), Op::Const(_))
}

#[test]
fn each_plan_computes_its_graph() {
    assert!(check(0..6000) > 3000);
}

#[test]
#[ignore = "takes minutes even with --release"]
fn each_plan_computes_its_graph_at_length() {
    assert!(check(0..200_000) > 100_000);
}
