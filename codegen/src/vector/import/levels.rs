//! Gives each loop of the nest the part that the schedule has for it.
//!
//! The outer loops, the one with the lanes and its columns are read just once, as if they were not
//! there: the plan runs them. Every other loop is unrolled into the graph, or becomes an [`Inner`].
//! A call stops unless each loop runs, so that whatever a loop loads can be loaded before it.
//!
//! [`Inner`]: super::Inner

use fixlift_frontend::Span;
use fixlift_ir::lir::{self, Stmt};
use num_traits::ToPrimitive;

use super::{Body, Formula, MAX_ITERATIONS, Reader, Variable};
use crate::vector::graph::{Element, Graph, Kind, Node, Op, Range};
use crate::vector::nest::{InnerLoops, constant_trips, typical_trips};
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

/// Each level has a bit in a word.
const MAX_LEVELS: usize = u32::BITS as usize;
/// A longer loop is left to scalar code.
pub const MAX_TRIPS: i128 = 1 << 48;
/// The longest row that is written in strips.
const MAX_STRIPPED_BYTES: i128 = 256;
const MAX_UNROLLED_TRIPS: i128 = 64;
/// A shorter loop is not worth adding up across lanes.
const MIN_ACROSS_TRIPS: i128 = 4;
/// The most statements that one unrolled loop may come to, and that a whole nest may.
const UNROLLED_SIZE: usize = 2000;
const MAX_STATEMENTS: usize = 8000;

#[derive(Clone, Debug)]
pub struct Level {
    /// How often it runs, which is at least once.
    pub trips: Node,
    /// The same, for scalar code to compute.
    pub count: Formula,
    /// For the outermost loop, that is the most: a call may start part-way.
    pub constant: Option<u32>,
    /// The count that costs assume.
    pub typical: u32,
    pub span: Span,
}

impl Level {
    pub fn unknown(graph: &Graph) -> Level {
        let trips = graph.integer(Op::Input(1), Range::new(1, MAX_TRIPS));
        Level { trips, count: Formula::default(), constant: None, typical: 1, span: Span::default() }
    }
}

impl Body {
    pub fn index(&self, level: usize) -> Node {
        let most = self.graph.range(self.levels[level].trips).hi;
        let most = if level == 0 { most.min(MAX_ITERATIONS.into()) } else { most };
        self.graph.integer(Op::Index(level), Range::new(0, most - 1))
    }

    /// The iterations of a loop after which every stream's pattern repeats.
    pub fn period(&self, level: usize) -> u32 {
        self.memory.streams.iter().map(|stream| stream.motion.period(level)).fold(1, num_integer::lcm)
    }

    /// The level and the count of the short loop that steps take whole.
    pub fn columns(&self) -> Option<(usize, u32)> {
        let level = self.has_columns.then_some(self.lanes + 1)?;
        Some((level, self.levels[level].constant?))
    }

    /// One bit for the level of each loop that a step runs along.
    pub fn lane_loops(&self) -> u32 {
        (if self.has_columns { 3 } else { 1 }) << self.lanes
    }
}

impl Reader<'_> {
    pub(super) fn reserve_levels(&mut self) {
        let (schedule, body) = (self.schedule, &mut self.body);
        body.levels.resize(schedule.chain.len() - schedule.sunk, Level::unknown(&body.graph));
        (body.has_columns, body.is_interchanged) = (schedule.has_columns, schedule.sunk > 0);
        body.is_outermost = schedule.is_outermost;
        body.lanes = body.levels.len() - 1 - usize::from(body.has_columns);
        body.graph.lane_loops.set(body.lane_loops());
    }

    /// One bit for the level of each loop outside the inner ones.
    pub(super) fn step_loops(&self) -> u32 {
        (2 << (self.body.lanes + usize::from(self.body.has_columns))) - 1
    }

    pub(super) fn for_loop(&mut self, source: &lir::Loop) -> Result<(), Reason> {
        if self.statements > MAX_STATEMENTS {
            return Err(Reason::Unsupported("so large a nest"));
        }
        let level = self.schedule.level_of(source);
        if level == Some(0) && !self.is_conditional() {
            let counter = self.root_counter(source);
            return self.iteration(source, counter);
        }
        let (start, end) = (self.node(source.start)?, self.node(source.end)?);
        let constant =
            constant_trips(self.function, source).and_then(|trips| Formula::from(trips).if_small());
        let count = constant.or_else(|| self.difference(end, start)).ok_or(Reason::InnerLoop)?;
        if let (None, Some(trips)) = (level, count.as_constant())
            && self.unrolls(source, trips)
        {
            self.body.unrolled.push(source.span);
            return (0..trips).try_for_each(|trip| self.iteration(source, self.body.graph.add(start, trip)));
        }
        if self.is_conditional() || (level.is_none() && self.body.levels.len() == MAX_LEVELS) {
            return Err(Reason::InnerLoop);
        }
        let described = self.level(source, count, [start, end]);
        let Some(level) = level else {
            self.body.levels.push(described);
            return self.inner_loop(source, start, self.body.levels.len() - 1);
        };
        self.body.levels[level] = described;
        self.iteration(source, self.body.graph.add(start, self.body.index(level)))
    }

    /// Reads the loop's body once.
    pub(super) fn iteration(&mut self, source: &lir::Loop, counter: Node) -> Result<(), Reason> {
        self.record(source.counter, counter, self.body.assumptions.len());
        self.block(&source.body)
    }

    fn level(&mut self, source: &lir::Loop, count: Formula, [start, end]: [Node; 2]) -> Level {
        let g = &self.body.graph;
        let is_fixed = self.is_fixed(start) && self.is_fixed(end) && count.as_constant().is_none();
        let trips = if is_fixed { g.sub(end, start) } else { self.body.value(&count) };
        let constant = g.constant(trips).and_then(|trips| trips.try_into().ok()).filter(|&trips| trips > 0);
        let trips = self.assume_unless(g.less(trips, 1), g.assume(trips, Range::new(1, i128::MAX)));
        Level {
            trips: self.at_most(trips, MAX_TRIPS),
            count,
            constant,
            typical: self.typical(source),
            span: source.span,
        }
    }

    fn typical(&self, source: &lir::Loop) -> u32 {
        typical_trips(
            self.function,
            source,
            self.schedule.is_outermost && source.counter == self.schedule.chain[0].counter,
        )
    }

    /// A loop's count, where a stop now keeps it to `most`.
    pub(super) fn at_most(&mut self, trips: Node, most: i128) -> Node {
        let g = &self.body.graph;
        self.assume_unless(g.less(most, trips), g.assume(trips, Range::new(1, most)))
    }

    /// With its outermost loop sunk, a nest writes all its output in strips. Caches serve only a few of those.
    pub(super) fn limit_strips(&mut self) -> Result<(), Reason> {
        let (body, sunk) = (&self.body, self.body.lane_loops() << 1);
        let stored = body.memory.stores.iter().map(|store| &body.memory.streams[store.stream]);
        let widest =
            stored.filter(|stream| stream.motion.loops() & sunk != 0).map(|stream| stream.lane.bytes()).max();
        let Some(most) = widest
            .filter(|_| body.is_interchanged && body.lanes == 0)
            .map(|bytes| MAX_STRIPPED_BYTES / i128::from(bytes))
        else {
            return Ok(());
        };
        let Level { trips, constant, .. } = body.levels[body.lanes];
        if constant.is_some_and(|count| i128::from(count) > most) {
            return Err(Reason::Slower);
        }
        self.body.limits_counts |= body.graph.range(trips).hi > most;
        self.on_every_path(|reader| reader.at_most(trips, most));
        Ok(())
    }

    /// The test that two ranges of an array are apart must not wrap, so a stop limits the outermost count too.
    pub(super) fn limit_mixed_motions(&mut self) {
        let memory = &self.body.memory;
        let is_mixed = |store: &Element| {
            let own = &memory.streams[store.stream];
            memory.streams.iter().any(|other| other.array == own.array && other.motion != own.motion)
        };
        if memory.stores.iter().any(is_mixed) {
            let trips = self.body.levels[0].trips;
            self.body.levels[0].trips = self.on_every_path(|reader| reader.at_most(trips, MAX_TRIPS));
        }
    }

    /// The outermost loop runs from the frame's position to its end.
    fn root_counter(&mut self, source: &lir::Loop) -> Node {
        let (function, limit) = (self.function, i128::from(MAX_ITERATIONS));
        let positions = Range::of_interval(function.range(source.counter));
        let mut position = self.body.input(Slot::Position, Kind::Int(positions));
        let end = self.body.input(Slot::End, Kind::Int(Range::of_lane(true, Lane::B64)));
        let g = &self.body.graph;
        let constant = constant_trips(function, source).and_then(|trips| trips.try_into().ok());
        let most = constant.map_or(positions.span() + 1, i128::from).max(1);
        let count = Formula::variable(Variable::Slot(1)) - &Formula::variable(Variable::Slot(0));
        let mut trips = g.assume(g.sub(end, position), Range::new(1, most));
        self.body.first_position = function.int_constant(source.start).and_then(ToPrimitive::to_i128);
        // Scalar code cannot take over part-way through an interchanged nest.
        if self.body.is_interchanged {
            trips = self.at_most(trips, limit);
        }
        self.body.levels[0] =
            Level { trips, count, constant, typical: self.typical(source), span: source.span };
        let g = &self.body.graph;
        let mut counters = positions;
        if self.speculates && !positions.fits(true, Lane::B32) {
            let is_large = g.outside(position, true, limit.ilog2() + 1);
            counters = positions.clamped(Range::new(-limit, 2 * limit - 1));
            position = self.assume_unless(is_large, g.assume(position, Range::new(-limit, limit - 1)));
        }
        let g = &self.body.graph;
        g.share(g.assume(g.add(position, self.body.index(0)), counters))
    }

    fn unrolls(&self, source: &lir::Loop, trips: i128) -> bool {
        let is_in_chain = self.schedule.chain.iter().any(|each| each.counter == source.counter);
        let is_across =
            self.schedule.inner == InnerLoops::Across && has_long_loop(self.function, source, trips);
        let size = || trips.max(0) as usize * unrolled_size(self.function, &source.body);
        !is_in_chain && !is_across && trips <= MAX_UNROLLED_TRIPS && size() <= UNROLLED_SIZE
    }
}

/// Whether the loop, or one inside it, is worth adding up across lanes.
fn has_long_loop(function: &lir::Function, source: &lir::Loop, trips: i128) -> bool {
    let mut found = trips >= MIN_ACROSS_TRIPS;
    lir::walk(&source.body, &mut |stmt| {
        if let Stmt::For(inner) = stmt {
            found |= constant_trips(function, inner).is_none_or(|trips| trips >= MIN_ACROSS_TRIPS);
        }
    });
    found
}

/// The statements of a block, with its short loops unrolled.
fn unrolled_size(function: &lir::Function, block: &[Stmt]) -> usize {
    let nested = |block| crate::vector::with_stack(|| unrolled_size(function, block));
    let size = |stmt| match stmt {
        &Stmt::For(lir::Loop { is_fallback: true, .. }) => 0,
        Stmt::For(inner) => match constant_trips(function, inner) {
            Some(trips @ 0..=MAX_UNROLLED_TRIPS) => nested(&inner.body) * trips as usize,
            // Each copy would be a loop of its own.
            _ => UNROLLED_SIZE,
        },
        Stmt::If { then, otherwise, .. } => nested(then) + nested(otherwise),
        Stmt::Scope { body, .. } => nested(body),
        _ => 1,
    };
    block.iter().map(size).sum::<usize>().min(MAX_STATEMENTS)
}
