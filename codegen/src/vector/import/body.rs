//! What the importer makes of a nest: one iteration's graph, and all that a step must do with it.

use std::collections::BTreeMap;

use fixlift_frontend::Span;
use fixlift_ir::{VarId, lir};
use rustc_hash::FxHashMap;

use super::{Assumption, Delay, Fold, Guarded, Inner, Level, Limit, Memory, Reduction, Selection};
use crate::vector::graph::{Element, FIRST_STATE, Graph, Kind, Node, Op, Sources};
use crate::vector::{Reason, Slot};

/// A call of a kernel runs at most this many iterations, so that they can be counted in 32 bits.
pub const MAX_ITERATIONS: u32 = 1 << 30;

#[derive(Default)]
pub struct Body {
    pub graph: Graph,
    /// What each [`Op::Input`] reads.
    pub slots: Vec<Slot>,
    slot_numbers: FxHashMap<Slot, usize>,
    /// The first node that read each of them.
    pub(super) inputs: FxHashMap<usize, Node>,
    /// The loops that are left, each after those around it in the plan.
    pub levels: Vec<Level>,
    /// Where the outermost one starts, if that is a constant.
    pub first_position: Option<i128>,
    /// The level of the loop that takes the lanes. Those before it are the outer loops.
    pub lanes: usize,
    /// Whether the next level is a short loop, all of whose iterations are in each step too.
    pub has_columns: bool,
    /// Whether the lanes have been taken outside a loop that the source has around them.
    pub is_interchanged: bool,
    /// Whether no scalar loop is around the nest.
    pub is_outermost: bool,
    /// Whether a stop turns away counts that are merely large. The loops inside then need routines too.
    pub limits_counts: bool,
    pub inners: Vec<Inner>,
    pub folds: Vec<Fold>,
    pub unrolled: Vec<Span>,
    pub memory: Memory,
    /// In the order of the program. One may rely on those before it being 0.
    pub stops: Vec<Node>,
    /// Stops on a sum's overflow that cannot hold, once those on its first value have passed.
    pub stops_ruled_out: Vec<Node>,
    pub assumptions: Vec<Assumption>,
    pub limits: Vec<Limit>,
    /// By stream.
    pub guarded: BTreeMap<usize, Guarded>,
    /// The last value given to each element.
    pub stores: BTreeMap<Element, Node>,
    /// The variables that the loop sets, numbered as [`Op::Carried`] does.
    pub assigned: Vec<VarId>,
    /// What an iteration that does not stop leaves in those that it can change.
    pub last_values: BTreeMap<VarId, Node>,
    pub reductions: Vec<Reduction>,
    /// The one that the first reduction is for, if any, with the slot and the first value of each of its variables.
    pub selection: Option<(Selection, Vec<(usize, Node)>)>,
    pub delays: Vec<Delay>,
    /// The value of each [`Op::Carried`] that does not need the iteration before.
    pub closed_forms: FxHashMap<u32, Node>,
    /// Whether later code trusts a range of something that a step leaves behind, as an unchecked index
    /// may. Another thread can change an element between two loads of it, and so break any range, so
    /// such a step must load each element just once.
    pub reads_once: bool,
    /// Whether there is an input that a speculation could narrow.
    pub has_wide_inputs: bool,
    /// How many iterations of the whole nest one call may run.
    pub max_iterations: u32,
}

impl Body {
    /// A loop that does nothing.
    pub fn new() -> Body {
        let mut body = Body { max_iterations: MAX_ITERATIONS, ..Body::default() };
        body.slot(Slot::Position);
        body.slot(Slot::End);
        body.levels.push(Level::unknown(&body.graph));
        body
    }

    /// Everything that a step computes.
    pub fn roots(&self) -> impl Iterator<Item = Node> {
        let terms = self.reductions.iter().map(|reduction| reduction.term);
        let stored = self
            .stores
            .values()
            .chain(self.inners.iter().flat_map(|inner| &inner.stores).flat_map(BTreeMap::values));
        self.stops
            .iter()
            .chain(stored)
            .copied()
            .chain(terms)
            .chain(self.delays.iter().map(|delay| delay.value))
    }

    /// The nodes that `roots` need, through the folds that `follows` accepts.
    pub fn live_nodes(
        &self,
        roots: impl IntoIterator<Item = Node>,
        follows: impl Fn(&Fold) -> bool,
    ) -> Vec<Node> {
        self.graph.live_nodes(roots, |op| {
            let fold = self.fold_of(op).map(|fold| &self.folds[fold]).filter(|fold| follows(fold));
            fold.map_or(Vec::new(), |fold| [&[fold.first], &fold.values[..]].concat())
        })
    }

    /// The number of the fold that an operation reads, inside its loop or after it.
    pub fn fold_of(&self, op: Op) -> Option<usize> {
        match op {
            Op::Folded(fold) => Some(fold),
            Op::Carried(number @ FIRST_STATE..) => {
                self.folds.iter().position(|fold| fold.state == Some(number))
            }
            _ => None,
        }
    }

    /// Whether the outermost loop has the lanes to itself, so that scalar code can take over at any step.
    pub fn is_resumable(&self) -> bool {
        self.lanes == 0 && !self.has_columns && !self.is_interchanged
    }

    /// Whether there is just one loop.
    pub fn is_flat(&self) -> bool {
        self.levels.len() == 1
    }

    /// Whether running an iteration twice does no harm, since none changes what any of them reads.
    pub fn is_repeatable(&self) -> bool {
        let memory = &self.memory;
        self.reductions.iter().all(|reduction| reduction.is_counted)
            && memory.loads.iter().all(|load| !memory.is_written(memory.streams[load.stream].array))
    }

    /// Whether scalar code can start the outermost loop's iteration again, after any of its steps. Those ran
    /// in the source's order without a fault, so it stores the same values on its way to the one that stopped.
    /// No index or count may rest on a check that comes after the step's loads.
    pub fn is_restartable(&self) -> bool {
        let is_plain = !self.is_interchanged && !self.memory.is_map && !self.memory.has_late_check;
        is_plain && self.is_repeatable() && self.reductions.is_empty()
    }

    /// A stop that is not known before the call must be able to abandon a step.
    pub(super) fn check_stops(&self) -> Result<(), Reason> {
        let stores_late = self.inners.iter().all(|inner| inner.stores.is_empty());
        // One that needs no element may be what protects a load that has been moved out of the step.
        let can_abandon =
            |stop: Sources| stores_late && (self.is_resumable() || (stop.memory && self.is_restartable()));
        let mut sources = self.stops.iter().map(|&stop| self.graph.sources(stop));
        match &self.stops {
            stops if stops.iter().any(|&stop| self.graph.constant(stop) == Some(1)) => Err(Reason::Slower),
            _ if sources.any(|stop| stop.varies && !can_abandon(stop)) => Err(Reason::InnerLoop),
            _ => Ok(()),
        }
    }

    /// How many of the loop's first iterations no step may run.
    pub fn lead_in(&self) -> u32 {
        self.delays.iter().map(|delay| delay.depth).max().unwrap_or(0)
    }

    /// Any variable may have a proven range, which may rest on the stops as well as on its terms.
    pub(super) fn has_trusted_result(&self, function: &lir::Function) -> bool {
        let is_trusted =
            |store: &Element| function.arrays[self.memory.streams[store.stream].array].is_trusted;
        !self.reductions.is_empty() || self.memory.stores.iter().any(is_trusted)
    }

    pub(super) fn slot(&mut self, slot: Slot) -> usize {
        *self.slot_numbers.entry(slot).or_insert_with_key(|slot| {
            self.slots.push(slot.clone());
            self.slots.len() - 1
        })
    }

    pub(super) fn input(&mut self, slot: Slot, kind: Kind) -> Node {
        let number = self.slot(slot);
        let node = self.graph.node(Op::Input(number), kind);
        self.inputs.entry(number).or_insert(node);
        node
    }
}
