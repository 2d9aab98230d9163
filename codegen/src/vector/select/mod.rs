//! Instruction selection: from a loop's [`Body`] to a [`Plan`].
//!
//! Selection is driven by demand. A user asks for one part of a node in some lane, right in so many
//! low bits, so arithmetic that wraps stays narrow and nothing is computed that no store needs. The
//! first failure is recorded and selection carries on with a dummy, which keeps the code plain.

mod bounds;
mod float;
mod integer;
mod interleaved;
mod mask;
mod memory;
mod reduce;
mod sum;
mod table;
mod value;

use std::cell::{Cell, OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::Reason;
use super::graph::{Graph, Node, Op};
use super::import::{Body, Stream};
use super::plan::{Accumulator, Builder, InnerLoop, Plan, Pointer, Reg, Stage, Table};
use super::rules::Rules;
use super::target::{Lane, Target};

pub fn plan(body: &Body, target: Target) -> Result<Plan, Reason> {
    let live = body.graph.live_nodes(body.roots());
    let (base, anchor) = choose_lanes(body, &live);
    let selector = Selector::new(body, target, base, anchor);
    let window = selector.window()?;
    // An invariant stop may read an element that only a limit keeps in bounds.
    let ends = selector.check_limits();
    selector.check_invariant_stops();
    let may_repeat = selector.may_repeat();
    selector.check_stops();
    let stores = selector.stores();
    let finishes: Vec<_> = body.reductions.iter().map(|reduction| selector.accumulate(reduction)).collect();
    selector.b.during(Stage::Commit, || selector.commit(&stores));
    selector.b.during(Stage::Epilogue, || {
        body.reductions.iter().zip(&finishes).for_each(|(reduction, sums)| selector.finish(reduction, sums));
        body.delays.iter().for_each(|delay| selector.save_delay(delay));
    });
    selector.end_before(ends);
    selector.into_plan(window, may_repeat)
}

/// The narrowest lane, which is that of the narrowest array, and the lane to keep in the order of
/// memory, which is the one that leaves the fewest registers to rearrange.
fn choose_lanes(body: &Body, live: &[Node]) -> (Lane, Lane) {
    let loads = live.iter().filter_map(|&node| match body.graph.op(node) {
        Op::Load(element) => Some(element),
        _ => None,
    });
    let accesses = loads.map(|load| (load, false)).chain(body.stores.keys().map(|&store| (store, true)));
    let streams: Vec<_> = accesses
        .map(|(element, is_store)| (&body.memory.streams[element.stream], is_store))
        .filter(|(stream, _)| stream.stride != 0)
        .collect();
    let narrowest = streams.iter().map(|(stream, _)| stream.lane).min().unwrap_or(Lane::B32);
    let base = live.iter().filter_map(|&node| body.graph.float_lane(node)).fold(narrowest, Lane::min);
    let shuffles = |&anchor: &Lane| -> u32 {
        let each = |&(stream, is_store): &(&Stream, bool)| match stream.group_lane() {
            lane if lane == anchor => 0,
            // Rearranging holds up all that follows a load, and nothing after a store.
            lane => {
                (stream.lane.bytes() * (5 - u32::from(is_store))) << u32::from(lane.max(anchor) == Lane::B64)
            }
        };
        streams.iter().map(each).sum()
    };
    (base, base.and_wider().min_by_key(shuffles).unwrap_or(base))
}

/// What is asked of a node: its low `bits`, in lanes of this width.
#[derive(Clone, Copy, Debug)]
struct Want {
    lane: Lane,
    bits: u32,
}

impl Want {
    fn whole(lane: Lane) -> Want {
        Want { lane, bits: lane.bits() }
    }

    fn low(lane: Lane, bits: u32) -> Want {
        Want { lane, bits: bits.min(lane.bits()) }
    }
}

/// A node's part in some lane, as computed during some stage.
type Key = (Node, Lane, u32, Stage);

struct Selector<'a> {
    body: &'a Body,
    g: &'a Graph,
    rules: Rules<'a>,
    b: Builder,
    target: Target,
    base: Lane,

    /// With the number of low bits that are right.
    values: RefCell<FxHashMap<Key, (Reg, u32)>>,
    masks: RefCell<FxHashMap<(Key, bool), Reg>>,
    mask_lanes: RefCell<FxHashMap<Node, Option<Lane>>>,
    /// Where each element is loaded once: the lane that a stream was first loaded in, by its number.
    load_lanes: RefCell<FxHashMap<usize, Lane>>,
    failure: OnceCell<Reason>,

    /// The body's slots that the frame has, in its order.
    frame: RefCell<Vec<usize>>,
    pointers: RefCell<Vec<Option<Pointer>>>,
    tables: RefCell<Vec<(usize, Table)>>,
    accumulators: RefCell<Vec<Accumulator>>,
    inner_loops: RefCell<Vec<InnerLoop>>,
    stops: RefCell<Vec<(Node, Reg)>>,
    margin: Cell<u32>,
    max_iterations: Cell<u32>,
}

impl<'a> Selector<'a> {
    fn new(body: &'a Body, target: Target, base: Lane, anchor: Lane) -> Self {
        let set_slots =
            body.reductions.iter().flat_map(|each| each.slot..=each.slot + usize::from(each.is_wide));
        let set_slots = set_slots.chain(body.delays.iter().map(|delay| delay.slot));
        Selector {
            body,
            g: &body.graph,
            rules: Rules::new(body, target, base, anchor),
            b: Builder::new(target, anchor),
            target,
            base,
            values: RefCell::default(),
            masks: RefCell::default(),
            mask_lanes: RefCell::default(),
            load_lanes: RefCell::default(),
            failure: OnceCell::new(),
            frame: RefCell::new([0, 1].into_iter().chain(set_slots).collect()),
            pointers: RefCell::new(vec![None; body.memory.streams.len()]),
            tables: RefCell::default(),
            accumulators: RefCell::default(),
            inner_loops: RefCell::default(),
            stops: RefCell::default(),
            margin: Cell::new(body.memory.margin),
            max_iterations: Cell::new(body.max_iterations),
        }
    }

    fn lanes(&self) -> u32 {
        self.target.register_bytes() / self.base.bytes()
    }

    fn parts(&self, lane: Lane) -> std::ops::Range<u32> {
        0..lane.bytes() / self.base.bytes()
    }

    fn fail(&self, reason: Reason) -> Reg {
        self.failure.get_or_init(|| reason);
        self.b.zero()
    }

    /// Where the frame has one of the body's slots.
    fn slot(&self, number: usize) -> usize {
        let mut frame = self.frame.borrow_mut();
        frame.iter().position(|&slot| slot == number).unwrap_or_else(|| {
            frame.push(number);
            frame.len() - 1
        })
    }

    /// A value that is fixed before the loop, in 64-bit lanes.
    fn control(&self, node: Node) -> Reg {
        self.b.during(Stage::Prologue, || self.whole(node, Lane::B64, 0))
    }

    fn into_plan(self, window: u32, may_repeat: Option<Vec<[Reg; 2]>>) -> Result<Plan, Reason> {
        if self.g.overflowed() {
            return Err(Reason::TooWide);
        }
        if let Some(reason) = self.failure.get() {
            return Err(reason.clone());
        }
        let mut plan = Plan {
            slots: self.frame.take().into_iter().map(|slot| self.body.slots[slot].clone()).collect(),
            pointers: self.pointers.take(),
            tables: self.tables.take().into_iter().map(|(_, table)| table).collect(),
            accumulators: self.accumulators.take(),
            inner_loops: self.inner_loops.take(),
            stops: self.stops.take(),
            lead_in: self.body.lead_in(),
            margin: self.margin.get(),
            max_iterations: self.max_iterations.get(),
            reads_once: self.body.reads_once,
            may_repeat,
            ..Plan::new(self.target, self.lanes())
        };
        plan.inner_loops.sort_by_key(|inner| inner.number);
        plan.schedule(self.b, window);
        Ok(plan)
    }
}
