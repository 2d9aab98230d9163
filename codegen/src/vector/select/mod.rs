//! Instruction selection: from a nest's [`Body`] to a [`Plan`].
//!
//! Selection is driven by demand. A user asks for one part of a node in some lane, right in so many
//! low bits, so arithmetic that wraps stays narrow and nothing is computed that no store needs. The
//! first failure is recorded and selection carries on with a dummy, which keeps the code plain.
//!
//! A [`Routine`] holds what the whole plan shares, and a [`Selector`] works on one shape of step.

mod across;
mod address;
mod bounds;
mod choice;
mod epilogue;
mod float;
mod inner;
mod integer;
mod interleaved;
mod loops;
mod mask;
mod memory;
mod reduce;
mod sum;
mod table;
mod value;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use choice::Choice;

use super::graph::{Graph, Node};
use super::import::{Body, Formula, Motion};
use super::nest::Tile;
use super::plan::{Builder, Plan, Reg};
use super::rules::Rules;
use super::target::{Lane, Target};
use super::{Reason, Slot};
use address::Layout;

pub fn plan(body: &Body, target: Target, choice: Choice) -> Result<Plan, Reason> {
    let routine = Routine::new(body, target, choice);
    routine.build();
    let Routine { b, plan, failure, .. } = routine;
    if body.graph.overflowed() {
        return Err(Reason::TooWide);
    }
    failure.into_inner().map_or(Ok(()), Err)?;
    let mut plan = plan.into_inner();
    plan.schedule(b, choice.has_tails);
    Ok(plan)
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

/// By its motion in bytes and its level: each pointer's number and its first address.
type Pointers = FxHashMap<(Motion, Option<usize>), (usize, Formula)>;

struct Routine<'a> {
    body: &'a Body,
    choice: Choice,
    b: Builder,
    /// The nodes that the routine computes.
    live: Vec<Node>,
    plan: RefCell<Plan>,
    failure: OnceCell<Reason>,
    /// The number that the body has for each of the plan's tables.
    tables: RefCell<Vec<usize>>,
    pointers: RefCell<Pointers>,
}

impl<'a> Routine<'a> {
    fn new(body: &'a Body, target: Target, choice: Choice) -> Self {
        let set_slots =
            body.reductions.iter().flat_map(|each| each.slot..=each.slot + usize::from(each.is_wide));
        let payloads = body.selection.iter().flat_map(|(_, frame)| &frame[1..]).map(|&(slot, _)| slot);
        let slots = [0, 1]
            .into_iter()
            .chain(set_slots)
            .chain(payloads)
            .chain(body.delays.iter().map(|delay| delay.slot));
        let plan = Plan {
            slots: slots.map(|slot| body.slots[slot].clone()).collect(),
            lead_in: body.lead_in(),
            reads_once: body.reads_once,
            ..Plan::new(target)
        };
        Routine {
            body,
            choice,
            b: Builder::new(target, Lane::B8),
            live: body.live_nodes(body.roots(), |_| true),
            plan: plan.into(),
            failure: OnceCell::new(),
            tables: RefCell::default(),
            pointers: RefCell::default(),
        }
    }

    fn fail(&self, reason: Reason) -> Reg {
        self.failure.get_or_init(|| reason);
        self.b.zero()
    }

    /// Where the frame has a slot.
    fn slot(&self, slot: &Slot) -> usize {
        let frame = &mut self.plan.borrow_mut().slots;
        frame.iter().position(|known| known == slot).unwrap_or_else(|| {
            frame.push(slot.clone());
            frame.len() - 1
        })
    }

    /// Runs `select` for steps of one shape, whose values are those that `live` holds.
    fn with_tile<T>(
        &self,
        tile: Tile,
        (base, anchor): (Lane, Lane),
        live: &[Node],
        select: impl FnOnce(&Selector<'_>) -> T,
    ) -> T {
        let (body, target) = (self.body, self.b.target);
        let outer = (self.b.anchor.replace(anchor), body.graph.lane_loops.replace(tile.loops()));
        let selector = Selector {
            routine: self,
            body,
            g: &body.graph,
            rules: Rules::new(body, target, base, anchor),
            b: &self.b,
            target,
            base,
            tile,
            values: RefCell::default(),
            masks: RefCell::default(),
            mask_lanes: RefCell::default(),
            load_lanes: RefCell::default(),
            loaded: RefCell::default(),
            layouts: RefCell::default(),
            folds: RefCell::default(),
            active: OnceCell::new(),
        };
        selector.note_loads(live, |_| true);
        let result = select(&selector);
        self.b.anchor.set(outer.0);
        body.graph.lane_loops.set(outer.1);
        result
    }
}

/// A node's part in some lane.
type Key = (Node, Lane, u32);
/// A value's lane, and its registers by part.
type Parts = (Lane, FxHashMap<u32, Reg>);

/// What it remembers is good for as long as the register is visible.
struct Selector<'a> {
    routine: &'a Routine<'a>,
    body: &'a Body,
    g: &'a Graph,
    rules: Rules<'a>,
    b: &'a Builder,
    target: Target,
    /// The narrowest lane in use.
    base: Lane,
    tile: Tile,

    /// With the number of low bits that are right.
    values: RefCell<FxHashMap<Key, (Reg, u32)>>,
    masks: RefCell<FxHashMap<(Key, bool), Reg>>,
    mask_lanes: RefCell<FxHashMap<Node, Option<Lane>>>,
    /// Where each element is loaded once: the lane that a stream was first loaded in, by its number.
    load_lanes: RefCell<FxHashMap<usize, Lane>>,
    /// By stream: the offsets that the pass loads, in order.
    loaded: RefCell<FxHashMap<usize, Rc<[i32]>>>,
    layouts: RefCell<FxHashMap<usize, Rc<Layout>>>,
    /// By fold: its value in the current pass of its loop or after that loop.
    folds: RefCell<FxHashMap<usize, Parts>>,
    /// By lane: the parts that hold any of the step's elements.
    active: OnceCell<[Vec<u32>; 4]>,
}

impl Selector<'_> {
    fn lanes(&self) -> u32 {
        self.tile.lanes()
    }

    /// How many lanes of this width a register has.
    fn count(&self, lane: Lane) -> u32 {
        self.target.register_bytes() / lane.bytes()
    }

    /// For each lane of a part, the number of its element if the step has that many.
    fn elements(&self, lane: Lane, part: u32) -> impl Iterator<Item = Option<u32>> {
        (0..self.count(lane))
            .map(move |n| Some(self.b.element_at(lane, part, n)).filter(|&element| element < self.lanes()))
    }

    fn parts(&self, lane: Lane) -> std::iter::Copied<std::slice::Iter<'_, u32>> {
        let of_lane = |lane: Lane| {
            let all = 0..self.lanes().div_ceil(self.count(Lane::B8)) * lane.bytes();
            all.filter(|&part| self.elements(lane, part).any(|element| element.is_some())).collect()
        };
        self.active.get_or_init(|| Lane::ALL.map(of_lane))[lane as usize].iter().copied()
    }

    /// The part to compute for one that is asked for. Any will do for one without elements.
    fn part_for(&self, node: Node, lane: Lane, part: u32) -> u32 {
        if self.g.is_uniform(node) {
            0
        } else {
            self.parts(lane).rfind(|&active| active <= part).unwrap_or(0)
        }
    }

    fn fail(&self, reason: Reason) -> Reg {
        self.routine.fail(reason)
    }

    /// Where the frame has one of the body's slots.
    fn slot(&self, number: usize) -> usize {
        self.routine.slot(&self.body.slots[number])
    }

    /// A value that is fixed before the loop, in 64-bit lanes.
    fn control(&self, node: Node) -> Reg {
        self.whole(node, Lane::B64, 0)
    }
}
