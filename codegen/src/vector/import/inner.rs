//! Loops inside a step, such as a filter's loop over its taps or its samples.
//!
//! Each lane runs the loop for its own iteration, in order, so any recurrence is right. The loop's
//! state is the variables that it carries and the elements that it stores without moving them.

use std::collections::BTreeMap;

use fixlift_ir::{VarId, lir};

use super::expression::kind_of;
use super::{Combine, Memory, Reader, Stream};
use crate::vector::Reason;
use crate::vector::graph::{Element, FIRST_STATE, Kind, Node, Sources};
use crate::vector::liveness::assigned_vars;
use crate::vector::target::Lane;

/// The most iterations that are transposed at once, and the largest graph that they are added to.
const MAX_TRANSPOSED: u32 = 8;
const MAX_TRANSPOSED_NODES: usize = 200;

#[derive(Clone, Debug)]
pub struct Inner {
    /// Outermost first. Only a loop that runs across lanes has several.
    pub levels: Vec<usize>,
    /// The level of the loop that it is in.
    pub parent: usize,
    /// Whether its own iterations take the lanes, once for each lane of the step around it.
    pub is_across: bool,
    /// The iterations in each of its passes.
    pub widths: Vec<u32>,
    /// What each pass stores, if the loop stores anything.
    pub stores: Vec<BTreeMap<Element, Node>>,
}

/// A value that an inner loop carries.
#[derive(Clone, Debug)]
pub struct Fold {
    pub inner: usize,
    pub lane: Lane,
    /// Its number as an `Op::Carried`, unless the loop runs across lanes.
    pub state: Option<u32>,
    pub first: Node,
    /// What each pass leaves in it; or across lanes, the one term that is combined.
    pub values: Vec<Node>,
    pub combine: Option<Combine>,
}

/// What holds a part of an inner loop's state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holder {
    Var(VarId),
    Element(Element),
}

/// A part of the state: what it is before the loop, and at the start and the end of an iteration.
#[derive(Clone, Copy)]
pub(super) struct Carry {
    pub holder: Holder,
    pub number: u32,
    pub before: Node,
    pub state: Node,
    pub next: Node,
}

impl Reader<'_> {
    pub(super) fn inner_loop(&mut self, source: &lir::Loop, start: Node, level: usize) -> Result<(), Reason> {
        // It would run before the stop that its count and its indices may rely on.
        if self.body.memory.has_late_check {
            return Err(Reason::IndexCheck);
        }
        let mut carries = Vec::new();
        for var in self.liveness.between_iterations(source)? {
            let before = self.state.vars.get(&var).copied().unwrap_or_else(|| self.carried(var));
            carries.push(self.begin(Holder::Var(var), before, kind_of(&self.function.vars[var]), level)?);
        }
        let counter = self.body.graph.add(start, self.body.index(level));
        let accesses = (self.body.memory.loads.len(), self.body.memory.stores.len());
        let (nested, mut stores) =
            (self.body.inners.len(), self.pass(source, &[counter], level, &mut carries)?);
        let is_still = |reader: &Self, element: &Element| {
            reader.body.memory.streams[element.stream].motion.loops() & (1 << level) == 0
        };
        let still = Vec::from_iter(stores.keys().copied().filter(|element| is_still(self, element)));
        if !still.is_empty() {
            // Only now are they known, so the loop is read again. Loops of its own would be there twice.
            if self.body.inners.len() > nested {
                return Err(Reason::InnerLoop);
            }
            for element in still {
                if !self.body.memory.in_bounds.contains(&element) {
                    return Err(Reason::ConditionalAccess);
                }
                let (first, kind) = (self.read(element)?, self.body.memory.streams[element.stream].kind);
                carries.push(self.begin(Holder::Element(element), first, kind, level)?);
            }
            stores = self.pass(source, &[counter], level, &mut carries)?;
        }
        let parent = self.open.last().copied().unwrap_or(self.body.lanes);
        let mut inner = Inner {
            levels: vec![level],
            parent,
            is_across: false,
            widths: vec![1],
            stores: Vec::from_iter(Some(stores).filter(|stores| !stores.is_empty())),
        };
        let results = match self.totals(source, counter, &inner, nested, &mut carries)? {
            Some(totals) => totals,
            None => {
                let mut passes = vec![carries.clone()];
                let width =
                    self.transposed_width(level, accesses).filter(|_| self.body.inners.len() == nested);
                let mut wide = carries.clone();
                if let Some(width) = width
                    && let Some(stores) = self.later_pass(source, counter, 0..width, level, &mut wide)?
                {
                    inner.stores.splice(..0, Some(stores).filter(|stores| !stores.is_empty()));
                    inner.widths.insert(0, width);
                    passes.insert(0, wide);
                }
                self.recurrences(inner, &passes)?
            }
        };
        assigned_vars(&source.body)?.iter().for_each(|var| _ = self.state.vars.remove(var));
        carries.iter().zip(results).for_each(|(carry, result)| self.hold(carry.holder, result));
        Ok(())
    }

    /// How many iterations to take at once, if the loop walks along rows that each lane has to itself, so that
    /// their elements can be transposed. Its loads and stores are those after so many.
    fn transposed_width(&self, level: usize, (loads, stores): (usize, usize)) -> Option<u32> {
        let (memory, lanes) = (&self.body.memory, self.body.lane_loops().ilog2() as usize);
        let streams = || {
            memory.loads[loads..]
                .iter()
                .chain(&memory.stores[stores..])
                .map(|element| &memory.streams[element.stream])
        };
        let is_row = |stream: &&Stream| {
            let is_far = stream
                .motion
                .step(lanes)
                .as_constant()
                .is_none_or(|step| step.abs() * i128::from(stream.lane.bytes()) >= 16);
            is_far && stream.motion.step(level).as_constant() == Some(1)
        };
        // One iteration's store must be known to be, or not to be, what a later one accesses.
        let is_plain = |stream: &Stream| {
            let mut others = streams().filter(|other| other.array == stream.array);
            let is_known = stream.motion.step(level).as_constant().is_some()
                && others.all(|other| other.base == stream.base);
            stream.motion.period(level) == 1 && (is_known || !memory.is_written(stream.array))
        };
        let width =
            streams().filter(is_row).map(|stream| 16 / stream.lane.bytes()).max()?.min(MAX_TRANSPOSED);
        let is_long = self.body.graph.range(self.body.levels[level].trips).hi >= width.into();
        (is_long && streams().all(is_plain) && self.body.graph.size() < MAX_TRANSPOSED_NODES).then_some(width)
    }

    fn begin(&mut self, holder: Holder, before: Node, kind: Kind, level: usize) -> Result<Carry, Reason> {
        let (number, state) = self.new_state(kind, level)?;
        Ok(Carry { holder, number, before, state, next: state })
    }

    pub(super) fn new_state(&mut self, kind: Kind, level: usize) -> Result<(u32, Node), Reason> {
        if self.states == FIRST_STATE {
            return Err(Reason::Unsupported("inner loops with over 64 variables"));
        }
        let (number, loops) = (FIRST_STATE + self.states, self.open_loops() | 1 << level);
        self.states += 1;
        Ok((number, self.body.graph.carried(number, kind, loops)))
    }

    /// One bit for the level of each loop around this point.
    fn open_loops(&self) -> u32 {
        self.open.iter().fold(self.step_loops(), |loops, level| loops | 1 << level)
    }

    fn hold(&mut self, holder: Holder, value: Node) {
        match holder {
            Holder::Var(var) => self.state.vars.insert(var, value),
            Holder::Element(element) => self.state.stores.insert(element, value),
        };
    }

    /// Like [`Reader::pass`], for iterations so far `ahead` of the one that has been read, in a pass that
    /// runs only if the loop has that many left. `None` if there can be no such pass.
    pub(super) fn later_pass(
        &mut self,
        source: &lir::Loop,
        counter: Node,
        ahead: std::ops::Range<u32>,
        level: usize,
        carries: &mut [Carry],
    ) -> Result<Option<BTreeMap<Element, Node>>, Reason> {
        let memory = &self.body.memory;
        let moves = |memory: &Memory, element: &Element| {
            memory.streams[element.stream].motion.loops() & 1 << level != 0
        };
        // The later iterations' elements would look as if each iteration had them.
        if memory.loads.iter().any(|load| moves(memory, load) && !memory.in_bounds.contains(load)) {
            return Ok(None);
        }
        let (loads, stores, in_bounds) = (memory.loads.len(), memory.stores.len(), memory.in_bounds.clone());
        let counters = Vec::from_iter(ahead.map(|ahead| self.body.graph.add(counter, i128::from(ahead))));
        let stored = self.pass(source, &counters, level, carries)?;
        // Dependences are between single iterations.
        let memory = &mut self.body.memory;
        let later = [memory.loads.split_off(loads), memory.stores.split_off(stores)].concat();
        // Near the end of its range a counter becomes a constant, and its element would be loaded before the loop.
        let is_known = |element| memory.loads.contains(element) || memory.stores.contains(element);
        if later.iter().all(|element| moves(memory, element) || is_known(element)) {
            return Ok(Some(stored));
        }
        memory.in_bounds = in_bounds;
        Ok(None)
    }

    /// Reads an iteration for each counter, for each carry's next value. Gives what else they store.
    fn pass(
        &mut self,
        source: &lir::Loop,
        counters: &[Node],
        level: usize,
        carries: &mut [Carry],
    ) -> Result<BTreeMap<Element, Node>, Reason> {
        let (before, stores) = (self.state.clone(), self.body.memory.stores.len());
        carries.iter().for_each(|carry| self.hold(carry.holder, carry.state));
        self.open.push(level);
        counters.iter().try_for_each(|&counter| self.iteration(source, counter))?;
        self.open.pop();
        let mut after = std::mem::replace(&mut self.state, before);
        if after.path != self.state.path {
            return Err(Reason::InnerLoop);
        }
        for carry in carries {
            let next = match carry.holder {
                Holder::Var(var) => after.vars.remove(&var),
                Holder::Element(element) => after.stores.remove(&element),
            };
            carry.next = next.ok_or(Reason::InnerLoop)?;
        }
        let stored = &self.body.memory.stores[stores..];
        Ok(stored.iter().filter_map(|element| after.stores.remove_entry(element)).collect())
    }

    /// The value that each carry is left with, given them as each pass has them.
    fn recurrences(&mut self, inner: Inner, passes: &[Vec<Carry>]) -> Result<Vec<Node>, Reason> {
        let (g, carries) = (&self.body.graph, &passes[0]);
        let all = carries.iter().flat_map(|carry| [carry.before, carry.next]).map(|node| g.sources(node));
        let mut sources = all.fold(Sources::default(), Sources::union);
        sources.carried &= carries.iter().fold(u128::MAX, |others, carry| others & !(1 << carry.number));
        self.body.inners.push(inner);
        let fold = |(position, carry): (usize, &Carry)| {
            let lane = self.body.graph.float_lane(carry.state).or(self.body.graph.range(carry.state).lane());
            let (inner, lane) = (self.body.inners.len() - 1, lane.ok_or(Reason::TooWide)?);
            let (state, values) =
                (Some(carry.number), passes.iter().map(|pass| pass[position].next).collect());
            let fold = Fold { inner, lane, state, first: carry.before, values, combine: None };
            Ok(self.add_fold(fold, self.body.graph.kind(carry.state), sources))
        };
        carries.iter().enumerate().map(fold).collect()
    }

    /// Gives the fold's result, which is computed from `sources`.
    pub(super) fn add_fold(&mut self, fold: Fold, kind: Kind, sources: Sources) -> Node {
        self.body.folds.push(fold);
        // It is never taken for the same in all lanes, which keeps it in the step.
        let loops = self.open_loops();
        self.body.graph.folded(self.body.folds.len() - 1, kind, Sources { loops, ..sources })
    }
}
