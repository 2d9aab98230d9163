//! Tries each loop as the one with the lanes, in the longest chain of loops that a routine can own.
//!
//! A schedule is costed by selecting its instructions. Each loop then runs as the cheaper of its best
//! routine and a scalar loop around whatever was chosen inside it.

use fixlift_ir::lir::{self, Loop, NodeId, Stmt};
use rustc_hash::FxHashMap;

use super::cost::{scalar_cost, typical_trips};
use super::survey::{
    defines_bounds, has_exit, has_inner_state, has_wide_values, holds_one_loop, is_promising, least_cost,
};
use super::{InnerLoops, Schedule, constant_trips};
use crate::vector::import::Body;
use crate::vector::liveness::Liveness;
use crate::vector::plan::{LARGE_PASS, Plan};
use crate::vector::select::{self, Choice};
use crate::vector::target::Target;
use crate::vector::{Reason, Short, Vectorised, verify, with_stack};

const MAX_CHAIN: usize = 6;
/// The most loops, one inside another, that a step may hold.
const MAX_INNER_DEPTH: usize = 4;
const MAX_COLUMNS: i128 = 64;
const MAX_SUNK: usize = 2;
/// Filling a frame, calling, and leaving the vector registers clean.
const CALL_COST: f64 = 24.0;
/// An interchanged nest walks through memory in strips, which caches like less.
const INTERCHANGE_PENALTY: f64 = 1.2;
/// The part of its iterations that an inner loop with a `break` is taken to run.
const EXIT_SHARE: f64 = 1.0 / 8.0;
/// No other shape of step makes up for the usual one costing this many times too much.
const HOPELESS: f64 = 2.5;

pub struct Search<'a> {
    pub liveness: Liveness<'a>,
    pub target: Target,
    /// Whether a routine may run loops other than one flat one. It cannot be interrupted in those.
    pub owns_nests: bool,
    /// By the counter of the loop that the routine stands for.
    best: FxHashMap<NodeId, Candidate<'a>>,
    /// Why a loop has no routine.
    pub reasons: FxHashMap<NodeId, Reason>,
}

struct Candidate<'a> {
    schedule: Schedule<'a>,
    vectorised: Vectorised,
    choice: Choice,
    cost: f64,
}

/// Where a block is.
#[derive(Clone, Default)]
struct Position<'a> {
    /// The loops around it that a routine for a loop in it could own.
    chain: Vec<&'a Loop>,
    depth: usize,
}

impl<'a> Search<'a> {
    /// Also gives the cost of the whole function.
    pub fn run(function: &'a lir::Function, target: Target, owns_nests: bool) -> (Search<'a>, f64) {
        let (best, reasons) = Default::default();
        let mut search = Search { liveness: Liveness::of(function), target, owns_nests, best, reasons };
        let (cost, _) = search.block(&function.body, &Position::default());
        (search, cost)
    }

    pub fn has_routine(&self, counter: NodeId) -> bool {
        self.best.contains_key(&counter)
    }

    /// Whether the loop's routine fetches elements of a long array one by one.
    pub fn gathers(&self, counter: NodeId) -> bool {
        self.best.get(&counter).is_some_and(|best| best.vectorised.body.memory.gathers_arrays())
    }

    /// Finds a routine for a loop that was searched only as a part of the nest around it.
    pub fn search_alone(&mut self, source: &'a Loop) {
        if !self.has_routine(source.counter) {
            self.for_loop(source, &Position { chain: Vec::new(), depth: 1 });
        }
    }

    /// The loop's routine, whole and verified.
    pub fn finish(&mut self, source: &Loop) -> Option<Vectorised> {
        let Candidate { schedule, mut vectorised, choice, .. } = self.best.remove(&source.counter)?;
        let mut finish = || {
            if !choice.has_tails {
                vectorised.plan =
                    select::plan(&vectorised.body, self.target, Choice { has_tails: true, ..choice })?;
            }
            vectorised.short =
                (!schedule.is_outermost).then(|| short_form(&vectorised.body, self.target)).flatten();
            let live = self.liveness.between_iterations(schedule.innermost())?;
            let verdict = verify::verify(self.liveness.function, &live, &vectorised);
            debug_assert_eq!(verdict, Ok(()), "compiler bug in\n{vectorised}");
            verdict.map_err(Reason::Unverified)
        };
        finish().map_err(|reason| self.reasons.insert(source.counter, reason)).ok().map(|()| vectorised)
    }

    /// Gives the block's cost, and how deep its loops go.
    fn block(&mut self, block: &'a [Stmt], position: &Position<'a>) -> (f64, usize) {
        let both = |x: (f64, usize), y: (f64, usize)| (x.0 + y.0, x.1.max(y.1));
        let mut total = (0.0, 0);
        for stmt in block {
            let inside = with_stack(|| match stmt {
                Stmt::For(each) if !each.is_fallback => self.for_loop(each, position),
                Stmt::If { then, otherwise, .. } => {
                    both(self.block(then, position), self.block(otherwise, position))
                }
                Stmt::Scope { body, .. } => self.block(body, position),
                _ => (0.0, 0),
            });
            total = both(both(total, inside), (scalar_cost(self.liveness.function, stmt).into(), 0));
        }
        total
    }

    fn for_loop(&mut self, source: &'a Loop, position: &Position<'a>) -> (f64, usize) {
        let function = self.liveness.function;
        let mut chain = position.chain[position.chain.len().saturating_sub(MAX_CHAIN - 1)..].to_vec();
        chain.push(source);
        let is_owned = self.owns_nests && holds_one_loop(function, source);
        let inside =
            Position { chain: if is_owned { chain.clone() } else { Vec::new() }, depth: position.depth + 1 };
        let (body, depth) = self.block(&source.body, &inside);
        let scalar = (body + 2.0) * f64::from(typical_trips(function, source, position.depth == 0));

        let may_reduce = depth > 0 && has_inner_state(source);
        let policies = &[InnerLoops::Across, InnerLoops::Down][usize::from(!may_reduce)..];
        let mut reason = Reason::InnerLoop;
        for &inner in policies.iter().filter(|_| depth <= MAX_INNER_DEPTH) {
            let is_outermost = chain.len() == position.depth + 1;
            let schedule =
                Schedule { chain: chain.clone(), sunk: 0, has_columns: false, inner, is_outermost };
            let is_short =
                constant_trips(function, source).is_some_and(|trips| (2..=MAX_COLUMNS).contains(&trips));
            let as_columns = is_short
                && self.longest(Schedule { has_columns: true, ..schedule.clone() }, scalar).is_ok()
                && !chain.iter().any(|each| self.gathers(each.counter));
            let outcome = if as_columns { Ok(()) } else { self.longest(schedule.clone(), scalar) };
            reason = outcome.err().unwrap_or(Reason::Slower);
            let may_sink = inner == InnerLoops::Down && !is_final(&reason);
            for sunk in (1..=MAX_SUNK).filter(|_| may_sink) {
                _ = self.longest(Schedule { sunk, ..schedule.clone() }, scalar);
            }
        }
        let routine = self.best.get(&source.counter).map_or(f64::INFINITY, |best| best.cost);
        if routine >= scalar {
            self.best.remove(&source.counter);
        }
        self.reasons.insert(source.counter, reason);
        // A loop around this one would run all its iterations in every lane, and it seldom does by itself.
        let share = if position.depth > 0 && has_exit(source) { EXIT_SHARE } else { 1.0 };
        (share * routine.min(scalar), depth + 1)
    }

    /// Tries the schedule with ever fewer outer loops, until one works. `scalar` is the innermost one's cost.
    fn longest(&mut self, mut schedule: Schedule<'a>, scalar: f64) -> Result<(), Reason> {
        let mut outcome = Err(Reason::InnerLoop);
        while schedule.chain.len() > schedule.sunk + usize::from(schedule.has_columns) {
            outcome = self.consider(&schedule, scalar);
            // An index that had to be gathered may be a plain stream to the loops further in.
            if outcome.as_ref().map_or_else(is_final, |()| !self.gathers(schedule.chain[0].counter)) {
                break;
            }
            schedule.chain.remove(0);
            schedule.is_outermost = false;
        }
        outcome
    }

    fn consider(&mut self, schedule: &Schedule<'a>, scalar: f64) -> Result<(), Reason> {
        let (function, first, last) = (self.liveness.function, schedule.chain[0], schedule.innermost());
        if &function.range(last.end).hi - &function.range(last.start).lo < 2.into() {
            return Err(Reason::Short);
        }
        if schedule.root().counter != first.counter && defines_bounds(first, schedule.root()) {
            return Err(Reason::InnerLoop);
        }
        let to_beat = self.best.get(&first.counter).map_or(f64::INFINITY, |best| best.cost);
        let general = self.attempt(schedule, false, to_beat);
        let may_gain = match &general {
            // A cheap step leaves a speculation little to gain.
            Ok(Some(general)) => has_wide_values(&general.vectorised.body) && 2.0 * general.cost > scalar,
            Ok(None) => false,
            Err(reason) => matches!(reason, Reason::TooWide | Reason::Unsupported(_)),
        };
        let general_cost = general.as_ref().ok().and_then(|general| Some(general.as_ref()?.cost));
        let gains = |speculated: &Candidate<'_>| general_cost.is_none_or(|cost| 1.5 * speculated.cost < cost);
        let speculated =
            may_gain.then(|| self.attempt(schedule, true, to_beat).ok()?).flatten().filter(gains);
        if let Some(mut candidate) = speculated.map_or(general, |speculated| Ok(Some(speculated)))? {
            let root = schedule.root();
            candidate.vectorised.bounds = (root.counter != first.counter).then_some((root.start, root.end));
            if candidate.cost < to_beat {
                self.best.insert(first.counter, candidate);
            }
        }
        Ok(())
    }

    /// `None` if the schedule is no use, or cannot cost less than `to_beat`.
    fn attempt(
        &self,
        schedule: &Schedule<'a>,
        speculates: bool,
        to_beat: f64,
    ) -> Result<Option<Candidate<'a>>, Reason> {
        let body = Body::read(&self.liveness, schedule, speculates)?;
        if !self.owns_nests && !body.is_flat() {
            return Err(Reason::Unsupported("an inner loop that can be interrupted"));
        }
        let is_like_down =
            schedule.inner == InnerLoops::Across && body.inners.iter().all(|inner| !inner.is_across);
        let rival = self.best.get(&schedule.chain[0].counter).map(|best| &best.vectorised.body);
        if is_like_down || !is_promising(&body, rival) || least_cost(&body) >= to_beat {
            return Ok(None);
        }
        let choices = Choice::shapes(&body, self.target);
        let is_plain = choices.len() == 1
            && body.is_flat()
            && body.memory.streams.iter().all(|stream| matches!(stream.motion.along_root(), Some(0 | 1)));
        let with = |choice| select::plan(&body, self.target, choice).map(|plan| (choice, plan));
        let mut best = with(Choice { has_tails: is_plain, ..choices[0] });
        let mut may_widen = true;
        for &choice in &choices[1..] {
            let is_wider = best.as_ref().is_ok_and(|best| choice.rows > best.0.rows);
            match &best {
                Ok((_, plan)) if plan.cost > HOPELESS * to_beat => break,
                Ok((_, plan)) if is_wider && (!may_widen || plan.insts.len() > LARGE_PASS) => continue,
                _ => best = cheaper(best, with(choice)),
            }
            may_widen &= !is_wider || best.as_ref().is_ok_and(|best| best.0.rows == choice.rows);
        }
        let mut best = best?;
        if !is_plain && best.1.cost < 1.5 * to_beat {
            for vary in [Choice::with_other_anchors, Choice::with_other_anchors_across] {
                best = vary(best.0, &body, self.target).into_iter().map(with).fold(Ok(best), cheaper)?;
            }
        }
        let (choice, plan) = best;
        let penalty = if body.is_interchanged { INTERCHANGE_PENALTY } else { 1.0 };
        let cost = penalty * plan.cost + CALL_COST + 2.0 * plan.slots.len() as f64;
        let vectorised = Vectorised { body, plan, speculates, bounds: None, short: None };
        Ok(Some(Candidate { schedule: schedule.clone(), vectorised, choice, cost }))
    }
}

/// For a flat loop that scalar code runs again and again, if a few steps of it cost less than a call.
fn short_form(body: &Body, target: Target) -> Option<Short> {
    /// About twice a call with its frame, since wider steps would do half of this work.
    const MOST_COST: f64 = 140.0;
    if !body.is_flat() || body.lead_in() > 0 {
        return None;
    }
    let target = if target == Target::Avx2 { Target::Sse } else { target };
    let plan = select::plan(body, target, Choice::shapes(body, target)[0]).ok()?;
    let steps = (MOST_COST / plan.pass_cost(&plan.root.passes[0], 0)) as u32;
    let most = steps * plan.root.passes[0].width;
    (steps >= 2 && plan.root.constant.is_none_or(|trips| trips <= most)).then_some(Short { most, plan })
}

/// The first, if neither is a plan.
fn cheaper(
    x: Result<(Choice, Plan), Reason>,
    y: Result<(Choice, Plan), Reason>,
) -> Result<(Choice, Plan), Reason> {
    match (x, y) {
        (Ok(x), Ok(y)) => Ok(if y.1.cost < x.1.cost { y } else { x }),
        (x, y) => x.or_else(|reason| y.or(Err(reason))),
    }
}

/// Whether no other order of the loops around would help.
fn is_final(reason: &Reason) -> bool {
    matches!(reason, Reason::Recurrence | Reason::NearOverflow | Reason::FloatSum | Reason::TooWide)
}
