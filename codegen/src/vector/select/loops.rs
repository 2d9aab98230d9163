//! The routine's loops: the outer ones, and the passes of the one with the lanes.
//!
//! The widest pass runs first. Narrower ones finish a row, or the last step goes back to overlap the one
//! before. Only a flat loop of unknown length leaves its last few iterations to scalar code.

use super::choice::choose_lanes;
use super::reduce::Accumulated;
use super::{Routine, Selector};
use crate::vector::Reason;
use crate::vector::graph::{Node, Op, Range};
use crate::vector::import::{MAX_ITERATIONS, Variable};
use crate::vector::nest::{Tile, hazards};
use crate::vector::plan::{LARGE_PASS, Loop, Pass, Reg};

/// As [`LARGE_PASS`], for a loop with none around it or in it.
const LARGE_FLAT_LOOP: usize = 100;
/// The fewest lanes of such an optional pass.
const LEAST_LANES: u32 = 4;
const LEAST_FLAT_LANES: u32 = 8;
/// A flat loop that can be no longer than this has no scalar tail.
const SHORT_FLAT: i128 = 64;

/// How a loop's iterations are dealt out to its passes.
pub(super) struct Widths {
    pub level: usize,
    pub widest: u32,
    /// The lanes that each iteration takes.
    pub columns: u32,
    /// The most lanes that do not need more than one register of the narrowest values.
    pub full: u32,
    pub overlaps: bool,
}

impl Routine<'_> {
    pub(super) fn build(&self) {
        let body = self.body;
        let live = body.live_nodes(body.roots(), |fold| fold.state.is_some());
        let tile = self.tile(self.choice.rows);
        let lanes = choose_lanes(body, self.b.target, &tile, &live, self.choice.anchor);
        self.plan.borrow_mut().columns.extend(tile.columns);
        self.with_tile(tile, lanes, &live, |selector| {
            // An invariant stop may read an element that only a limit keeps in bounds.
            let (outside, mut ends) = selector.limits();
            selector.check_invariant_stops(outside);
            let mut totals = Vec::from_iter(body.reductions.iter().map(|_| None));
            let mut lanes = None;
            let mut root = selector.nested(&Vec::from_iter(0..body.lanes), || {
                let each = selector.lanes_loop(&live, &mut totals);
                lanes = Some(selector.most_steps(&each));
                each
            });
            root.accumulators = totals.iter().flatten().flat_map(Accumulated::accumulators).collect();
            let epilogue = self.b.scope(0, || {
                body.reductions
                    .iter()
                    .zip(&totals)
                    .for_each(|(reduction, sums)| selector.finish(reduction, sums));
                body.delays.iter().for_each(|delay| selector.save_delay(delay));
            });
            ends.extend(selector.limit_call(&root, lanes.expect("the loop was planned"), &totals));
            selector.end_before(ends, &root);
            let mut plan = self.plan.borrow_mut();
            (plan.root, plan.epilogue) = (root, Pass { body: epilogue, ..Pass::default() }.regs().collect());
        });
    }

    fn tile(&self, rows: u32) -> Tile {
        Tile { level: self.body.lanes, rows, columns: self.body.columns(), origin: Vec::new() }
    }
}

impl Selector<'_> {
    /// Loops at these levels, one inside the other, around the one that `innermost` gives.
    pub(super) fn nested(&self, levels: &[usize], innermost: impl FnOnce() -> Loop) -> Loop {
        let Some((&level, rest)) = levels.split_first() else { return innermost() };
        let body = self.b.scope(level, || self.b.add_loop(self.nested(rest, innermost)));
        self.close_loop(level, vec![Pass { width: 1, body, repeats: true, ..Pass::default() }])
    }

    pub(super) fn close_loop(&self, level: usize, passes: Vec<Pass>) -> Loop {
        let (source, period) = (&self.body.levels[level], self.body.period(level));
        if passes.iter().any(|pass| pass.repeats && pass.width % period != 0) {
            self.fail(Reason::Stride);
        }
        let trips = (level > 0).then(|| self.computed(&source.count));
        Loop {
            level,
            trips,
            constant: source.constant,
            typical: source.typical,
            period,
            accumulators: Vec::new(),
            passes,
        }
    }

    /// `build` gives the pass of a width, unless there can be none. It is told whether the loop can do without.
    pub(super) fn passes(&self, widths: Widths, mut build: impl FnMut(u32, bool) -> Option<Pass>) -> Loop {
        let Widths { level, widest, columns, full, overlaps } = widths;
        let (source, period) = (&self.body.levels[level], self.body.period(level));
        let is_complete = !self.body.is_flat() || self.g.range(source.trips).hi <= SHORT_FLAT;
        let has_rows = is_complete || !self.body.is_outermost;
        let (large, least) =
            if has_rows { (LARGE_PASS, LEAST_LANES) } else { (LARGE_FLAT_LOOP, LEAST_FLAT_LANES) };
        let halved = |&width: &u32| {
            Some((width.next_power_of_two() / 2 / period * period).max(period)).filter(|&half| half < width)
        };
        let (mut passes, mut is_large, size) = (Vec::<Pass>::new(), false, self.b.size());
        let mut widths = Vec::from_iter(std::iter::successors(Some(widest), halved));
        // Those that come to a whole register, and then those that fill a part of one.
        widths.retain(|&width| width == widest || width * columns <= full.max(period * columns));
        for (number, &width) in widths.iter().enumerate() {
            let is_last = number == widths.len() - 1;
            let is_wanted = match width * columns {
                _ if passes.is_empty() => true,
                _ if source.constant.is_some() || !self.routine.choice.has_tails => false,
                _ if is_complete && is_last => true,
                // However large, a step of many lanes must not leave all that remain to a step of one.
                lanes if has_rows && is_large => (8..16).contains(&lanes) && widest * columns >= 32,
                lanes if has_rows => lanes >= least,
                lanes => lanes >= least && lanes < 2 * least && !is_large,
            };
            let can_skip =
                !is_last && source.constant.is_none() && (is_complete || width * columns >= 2 * least);
            if let Some(pass) =
                is_wanted.then(|| build(width, can_skip && self.routine.choice.has_tails)).flatten()
            {
                is_large = self.b.size() - size > large;
                let overlaps =
                    overlaps && width > period && width * columns <= full && period.is_power_of_two();
                let repeats = width % period == 0;
                passes.push(Pass { width, repeats, overlaps: overlaps && repeats, ..pass });
            }
        }
        let rest = match (source.constant, passes.last()) {
            (_, None) => return self.close_loop(level, vec![self.no_pass()]),
            (Some(trips), Some(last)) if last.overlaps && trips % period == 0 && is_large => Vec::new(),
            (Some(trips), Some(last)) => Vec::from_iter(Some(trips % last.width).filter(|&rest| rest > 0)),
            (None, Some(last)) if is_complete && self.routine.choice.has_tails => {
                Vec::from_iter((1..period).rev().chain((last.width != period).then_some(0)))
            }
            _ => Vec::new(),
        };
        if source.constant.is_some() && !is_large {
            passes[0].overlaps &= level == 0 && rest.is_empty();
        } else if source.constant.is_some() && !rest.is_empty() {
            passes[0].overlaps = false;
        }
        for width in rest {
            let pass = (width > 0).then(|| build(width, false)).flatten().unwrap_or_else(|| self.no_pass());
            passes.push(Pass { width, ..pass });
        }
        self.close_loop(level, passes)
    }

    fn no_pass(&self) -> Pass {
        self.fail(Reason::Dependence);
        Pass { width: 1, ..Pass::default() }
    }

    fn lanes_loop(&self, live: &[Node], totals: &mut [Option<Accumulated>]) -> Loop {
        let (routine, columns) = (self.routine, self.tile.columns.map_or(1, |(_, count)| count));
        let full = self.count(self.base).max(if self.body.folds.is_empty() { self.lanes() } else { 0 });
        let widths = Widths {
            level: self.tile.level,
            widest: self.tile.rows,
            columns,
            full,
            // A lane with a loop of its own costs as much in any step, so none is worth running twice.
            overlaps: self.body.inners.iter().all(|inner| !inner.is_across) && self.may_repeat(),
        };
        let mut has_pass = false;
        self.passes(widths, |rows, can_skip| {
            let tile = routine.tile(rows);
            // The first pass must be worth having, even where a dependence has ruled out the widest.
            let least = if rows == self.tile.rows { 2 } else { LEAST_LANES };
            let mut open = hazards(self.body, &tile).ok().filter(|_| has_pass || tile.lanes() >= least)?;
            has_pass = true;
            // The limit on a call's steps counts on the widest pass doing nearly all of them.
            let barred = self.check_hazards(&mut open, can_skip && self.body.reductions.is_empty());
            let is_free = |&copies: &u32| {
                hazards(self.body, &routine.tile(rows * copies)).is_ok_and(|open| open.is_empty())
            };
            let is_widest = rows == self.tile.rows && routine.choice.has_tails && self.body.inners.is_empty();
            let copies =
                [8, 4, 2].into_iter().filter(|_| is_widest && tile.lanes() <= 64).find(is_free).unwrap_or(1);
            let lanes = choose_lanes(self.body, self.target, &tile, live, routine.choice.anchor);
            let mut terms = Vec::new();
            let body = routine.with_tile(tile, lanes, live, |step| {
                self.b.scope(self.tile.level, || terms = step.step(totals))
            });
            Some(Pass { body, barred, copies, terms, ..Pass::default() })
        })
    }

    /// Fills a pass of the lanes' loop. Gives each accumulator with its term.
    fn step(&self, totals: &mut [Option<Accumulated>]) -> Vec<(usize, Reg)> {
        self.check_stops();
        self.run_storing_loops(self.body.lanes);
        let stores = self.stores(&self.body.stores);
        let reductions =
            self.body.reductions.iter().zip(totals).filter(|(reduction, _)| !reduction.is_counted);
        let terms = reductions
            .flat_map(|(each, total)| self.terms(each.combine, each.term, self.first_in_lanes(each), total));
        let terms = Vec::from_iter(terms);
        self.b.sort_and_fence();
        terms.iter().for_each(|term| self.update(term));
        self.commit(&stores);
        terms.iter().map(|term| (term.accumulator, term.value)).collect()
    }

    /// The most steps that one run of a loop takes.
    pub(super) fn most_steps(&self, each: &Loop) -> Node {
        let (g, widest) = (self.g, each.passes[0].width);
        let whole = g.floor(self.body.levels[each.level].trips, widest.ilog2());
        g.add(whole, i128::from(if each.constant.is_some() { 1 } else { widest }))
    }

    /// `steps` times the counts of these loops, or if that is more, the greatest `i32`.
    pub(super) fn times_trips(&self, steps: Node, levels: impl Iterator<Item = usize>) -> Node {
        let small = |x| self.g.min(x, i128::from(i32::MAX));
        levels
            .fold(small(steps), |steps, level| small(self.g.mul(steps, small(self.body.levels[level].trips))))
    }

    /// Keeps a call short enough that no sum overflows its lanes or comes near its limits. Gives the
    /// position that it must stay below, where a constant will not do.
    fn limit_call(&self, root: &Loop, steps: Node, totals: &[Option<Accumulated>]) -> Vec<Node> {
        let (g, body) = (self.g, self.body);
        let most_steps = totals.iter().flatten().filter_map(|total| total.most_steps).min();
        let (columns, widest) = (self.tile.columns.map_or(1, |(_, count)| count), root.passes[0].width);
        let iterations = (body.max_iterations < MAX_ITERATIONS).then_some(body.max_iterations / columns);
        let mut limits = Vec::new();
        if body.lanes == 0 {
            limits.extend(
                most_steps.map(|steps| g.int(i128::from(steps.saturating_sub(widest)) * i128::from(widest))),
            );
            limits.extend(iterations.map(|most| g.int(most.into())));
        } else {
            let budgets = [(most_steps, steps), (iterations, body.levels[body.lanes].trips)];
            for (most, each) in budgets.into_iter().filter_map(|(most, each)| Some((i128::from(most?), each)))
            {
                let each = self.times_trips(each, 1..body.lanes);
                limits.push(match g.constant(each) {
                    Some(each) => g.int(most / each),
                    None => g.binary(fixlift_ir::lir::IntBinary::ShrBy, g.int(most), g.bit_length(each)),
                });
            }
        }
        let mut ends = Vec::new();
        for limit in limits {
            match g.constant(limit).map(|limit| limit as u32 / widest * widest) {
                Some(0) => _ = self.fail(Reason::NearOverflow),
                Some(limit) => {
                    let most = &mut self.routine.plan.borrow_mut().max_iterations;
                    *most = limit.min(*most);
                }
                None => ends.push(limit),
            }
        }
        ends
    }

    /// If no iteration changes what any of them reads. The plan is told which addresses must differ for that.
    fn may_repeat(&self) -> bool {
        let memory = &self.body.memory;
        if !self.body.is_repeatable() || memory.stores.is_empty() {
            return false;
        }
        let (g, stores) = (self.g, memory.stores.iter().filter(|_| memory.is_map));
        let address = |element| match self.stream(element).address.variables().next() {
            Some(&Variable::Slot(slot)) => g.integer(Op::Input(slot), Range::of_width(true, 64)),
            _ => unreachable!("an address is a slot"),
        };
        let pairs = stores.flat_map(|&store| memory.loads.iter().map(move |&load| (store, load)));
        let differ = pairs.map(|(store, load)| g.not(g.equal(address(store), address(load))));
        self.routine.plan.borrow_mut().apart = differ.reduce(|x, y| g.and(x, y)).map(|all| self.control(all));
        true
    }
}
