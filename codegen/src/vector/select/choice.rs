//! The shapes of step that are worth trying for a body. The cost model picks among them.

use crate::vector::graph::{Node, Op};
use crate::vector::import::{Body, Combine, Stream};
use crate::vector::nest::Tile;
use crate::vector::target::{Lane, Target};

/// A step of more nodes than this may not fit the caches with a whole register of bytes.
const LARGE_BODY: usize = 300;
/// The most lanes in a step of whole rows.
const MAX_LANES: u32 = 128;

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// The iterations of the lanes' loop in its widest step.
    pub rows: u32,
    /// Where not the usual ones: for the step, and for loops that run across lanes.
    pub anchor: Option<Lane>,
    pub anchor_across: Option<Lane>,
    /// Whether to plan all passes, rather than just those that decide the cost.
    pub has_tails: bool,
}

impl Choice {
    /// The first is the usual one.
    pub fn shapes(body: &Body, target: Target) -> Vec<Choice> {
        let live = body.live_nodes(body.roots(), |fold| fold.state.is_some());
        let full = target.register_bytes() / base_lane(body, &live, body.lane_loops()).bytes();
        let has = |is_across| {
            live.iter().any(|&node| {
                body.fold_of(body.graph.op(node))
                    .is_some_and(|fold| body.inners[body.folds[fold].inner].is_across == is_across)
            })
        };
        let columns = body.columns().map_or(1, |(_, count)| count);
        let mut lanes = match full {
            // Each lane has accumulators of its own.
            _ if has(true) => vec![8, 4],
            // A wider step shares what is the same in all lanes, and hides the latency of its sums.
            _ if has(false) || body.inners.iter().any(|inner| inner.widths[0] > 2) => [2, 4, 8, 16, 1]
                .into_iter()
                .map(|halves| halves * full / 2)
                .filter(|&lanes| lanes <= MAX_LANES)
                .collect(),
            _ if live.len() > LARGE_BODY => vec![full.min(target.register_bytes() / 4)],
            _ => vec![full],
        };
        if body.has_columns {
            lanes.extend(
                [num_integer::lcm(full, columns), full / 2, columns]
                    .into_iter()
                    .filter(|&lanes| lanes <= MAX_LANES),
            );
        }
        let (period, most) = (body.period(body.lanes), body.graph.range(body.levels[body.lanes].trips).hi);
        let mut shapes: Vec<Choice> = Vec::new();
        for lanes in lanes {
            let rows = i128::from((lanes / columns / period).max(1) * period);
            let rows = if body.levels[body.lanes].constant.is_some() { rows.min(most) } else { rows } as u32;
            if shapes.iter().all(|shape| shape.rows != rows) {
                shapes.push(Choice { rows, anchor: None, anchor_across: None, has_tails: false });
            }
        }
        shapes
    }

    pub fn with_other_anchors(self, body: &Body, target: Target) -> Vec<Choice> {
        let live = body.live_nodes(body.roots(), |fold| fold.state.is_some());
        let tile = Tile { level: body.lanes, rows: self.rows, columns: body.columns(), origin: Vec::new() };
        let (base, usual) = choose_lanes(body, target, &tile, &live, None);
        let others =
            base.and_wider().filter(|&lane| target == Target::Avx2 && lane != usual && lane < Lane::B64);
        others
            .take(if live.len() > LARGE_BODY { 0 } else { 2 })
            .map(|lane| Choice { anchor: Some(lane), ..self })
            .collect()
    }

    /// A sum's order does not matter, so its bytes may as well be extended as they are loaded.
    pub fn with_other_anchors_across(self, body: &Body, target: Target) -> Vec<Choice> {
        let has_sum = body.folds.iter().any(|fold| matches!(fold.combine, Some(Combine::Sum(_))));
        let has_bytes = body.memory.streams.iter().any(|stream| stream.lane == Lane::B8);
        Vec::from_iter(
            (has_sum && has_bytes && target == Target::Avx2)
                .then_some(Choice { anchor_across: Some(Lane::B16), ..self }),
        )
    }
}

/// The streams that move with these loops, each with whether it is stored.
fn streams<'a>(body: &'a Body, live: &[Node], loops: u32) -> Vec<(&'a Stream, bool)> {
    let loads = live.iter().filter_map(|&node| {
        if let Op::Load(element) = body.graph.op(node) { Some((element, false)) } else { None }
    });
    let stores = body.memory.stores.iter().filter(|_| loops == body.lane_loops()).map(|&store| (store, true));
    let streams =
        loads.chain(stores).map(|(element, is_store)| (&body.memory.streams[element.stream], is_store));
    streams.filter(|(stream, _)| stream.motion.loops() & loops != 0).collect()
}

/// The narrowest lane, which is that of the narrowest array.
pub fn base_lane(body: &Body, live: &[Node], loops: u32) -> Lane {
    let narrowest =
        streams(body, live, loops).iter().map(|(stream, _)| stream.lane).min().unwrap_or(Lane::B32);
    let across = |&node: &Node| {
        body.fold_of(body.graph.op(node)).map(|fold| &body.folds[fold]).filter(|fold| fold.state.is_none())
    };
    let results = live.iter().filter_map(across).map(|fold| fold.lane);
    live.iter().filter_map(|&node| body.graph.float_lane(node)).chain(results).fold(narrowest, Lane::min)
}

/// The base, and the lane to keep in the order of memory: the one that leaves the fewest registers
/// to rearrange, or if the tile is small, the one that gathers its widest values in the fewest.
pub fn choose_lanes(
    body: &Body,
    target: Target,
    tile: &Tile,
    live: &[Node],
    anchor: Option<Lane>,
) -> (Lane, Lane) {
    let (base, streams) = (base_lane(body, live, tile.loops()), streams(body, live, tile.loops()));
    let innermost = tile.loops().ilog2() as usize;
    let shuffles = |&anchor: &Lane| -> u32 {
        let each = |&(stream, is_store): &(&Stream, bool)| {
            let stride =
                stream.motion.step(innermost).as_constant().filter(|_| stream.motion.quotients.is_empty());
            match group_lane(stream, stride) {
                lane if lane == anchor => 0,
                // Rearranging holds up all that follows a load, and nothing after a store.
                lane => {
                    (stream.lane.bytes() * (5 - u32::from(is_store)))
                        << u32::from(lane.max(anchor) == Lane::B64)
                }
            }
        };
        streams.iter().map(each).sum()
    };
    let usual = anchor.or(base.and_wider().min_by_key(shuffles)).unwrap_or(base).max(base);
    let needs_room = |&&node: &&Node| {
        let is_moving = body.graph.sources(node).loops & tile.loops() != 0 && body.graph.sources(node).memory;
        is_moving && !matches!(body.graph.op(node), Op::Wrap { .. })
    };
    let widest =
        live.iter().filter(needs_room).map(|&node| body.graph.range(node).lane().unwrap_or(Lane::B64)).max();
    let filled = base.and_wider().find(|lane| 2 * tile.lanes() * lane.bytes() > target.register_bytes());
    let partial = filled.unwrap_or(Lane::B32).min(widest.unwrap_or(base)).min(Lane::B32);
    let is_full = tile.lanes() * usual.bytes() >= target.register_bytes();
    (base, if is_full || (anchor.is_some() && tile.lanes() >= 8) { usual } else { partial.max(base) })
}

/// The lane that one iteration's elements fill, if they do, and otherwise their own.
pub fn group_lane(stream: &Stream, stride: Option<i128>) -> Lane {
    let bytes = stride.unwrap_or(0) * i128::from(stream.lane.bytes());
    Lane::ALL.into_iter().find(|lane| i128::from(lane.bytes()) == bytes).unwrap_or(stream.lane)
}
