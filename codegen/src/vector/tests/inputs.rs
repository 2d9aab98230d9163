//! Values for a graph's leaves: all their combinations, or a sample that favours edges.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::interpret::Column;
use crate::vector::graph::{Graph, Node, Op, Range, power};

/// A whole number of steps for any plan.
const SAMPLES: usize = 256;

pub fn combinations(g: &Graph, leaves: &[Node]) -> i128 {
    leaves.iter().fold(1, |count, &leaf| count.saturating_mul(g.range(leaf).span() + 1))
}

pub fn everything(g: &Graph, leaves: &[Node]) -> FxHashMap<Op, Column> {
    let column = |(position, &leaf): (usize, &Node)| {
        let (period, range) = (combinations(g, &leaves[..position]), g.range(leaf));
        (0..combinations(g, leaves))
            .map(|input| Some(range.lo + input / period % (range.span() + 1)))
            .collect()
    };
    leaves.iter().map(|&leaf| g.op(leaf)).zip(leaves.iter().enumerate().map(column)).collect()
}

/// The ends of each range, values around powers of two, ties, and values of every size.
pub fn samples(g: &Graph, leaves: &[Node], rng: &mut Rng) -> FxHashMap<Op, Column> {
    let mut sample = |range: Range| {
        let (unit, sign) = (power(rng.u32(..range.bits())), if rng.bool() { 1 } else { -1 });
        let any = rng.i128(range.lo..=range.hi);
        let value = match rng.u8(..8) {
            0 | 1 => range.lo + rng.i128(0..4) / 3,
            2 => range.hi - rng.i128(0..4) / 3,
            3 => sign * unit + rng.i128(-1..=1),
            4 => any / unit * unit,
            5 => any / unit,
            _ => any,
        };
        Some(if Range::point(value).is_within(range) { value } else { any })
    };
    leaves.iter().map(|&leaf| (g.op(leaf), (0..SAMPLES).map(|_| sample(g.range(leaf))).collect())).collect()
}
