//! Decides which short loops are unrolled, and says what became of each loop.
//!
//! A function is first planned with its short loops as loops. Those that no routine took are then
//! unrolled, which can make small arrays into variables and let the loop around them be vectorised.
//! The cheaper form is kept.

use std::borrow::Cow;

use fixlift_frontend::Span;
use fixlift_ir::lir::{self, Loop, NodeId, Stmt};
use rustc_hash::{FxHashMap, FxHashSet};

use super::search::Search;
use crate::machine::Machine;
use crate::vector::target::Target;
use crate::vector::{LoopReport, Reason, Vectorised, with_stack};

/// A function in the form to compile.
pub struct Planned<'a> {
    pub function: Cow<'a, lir::Function>,
    /// By the counter of the loop that each stands for.
    pub routines: FxHashMap<NodeId, Vectorised>,
    pub reports: Vec<LoopReport>,
}

/// If it `lists_plans`, the report on each loop with lanes holds its routine as text.
pub fn plan_function<'a>(
    function: &'a lir::Function,
    machine: &Machine,
    can_own_nests: bool,
    lists_plans: bool,
) -> Planned<'a> {
    let target = machine.options.vectorise.then(|| Target::of(machine));
    let search = |function| {
        target.filter(|_| machine.options.optimise).map(|target| Search::run(function, target, can_own_nests))
    };
    let Some((rolled, mut least)) = search(function) else {
        let mut is_short = false;
        lir::walk(&function.body, &mut |stmt| {
            is_short |= matches!(stmt, Stmt::For(each) if fixlift_ir::is_short(function, each))
        });
        let unrolled =
            (machine.options.optimise && is_short).then(|| fixlift_ir::unroll(function, &|_| false));
        let function = unrolled.map_or(Cow::Borrowed(function), Cow::Owned);
        let (routines, reports) = finish(&function, None, false);
        return Planned { function, routines, reports };
    };
    let mut short = ShortLoops::default();
    short.survey(function, &function.body, &rolled, false);
    let mut best = None;
    for keeps_routines in [true, false] {
        let unrolled = if keeps_routines { &short.scalar } else { &short.routines };
        if unrolled.is_subset(&short.owned) {
            continue;
        }
        let keeps = |span| short.owned.contains(&span) || (keeps_routines && short.routines.contains(&span));
        let form = fixlift_ir::unroll(function, &keeps);
        let (search, cost) = Search::run(&form, Target::of(machine), can_own_nests);
        if cost <= least {
            let (routines, reports) = finish(&form, Some(search), lists_plans);
            (best, least) = (Some(Planned { function: Cow::Owned(form), routines, reports }), cost);
        }
    }
    best.unwrap_or_else(|| {
        let (routines, reports) = finish(function, Some(rolled), lists_plans);
        Planned { function: Cow::Borrowed(function), routines, reports }
    })
}

/// The loops that could be unrolled, by what they would be otherwise.
#[derive(Default)]
struct ShortLoops {
    scalar: FxHashSet<Span>,
    routines: FxHashSet<Span>,
    /// Inside another loop's routine.
    owned: FxHashSet<Span>,
}

impl ShortLoops {
    fn survey(&mut self, function: &lir::Function, block: &[Stmt], search: &Search<'_>, is_owned: bool) {
        for_each_loop(block, &mut |each| {
            let has_routine = search.has_routine(each);
            let kind = match (is_owned, has_routine) {
                (true, _) => &mut self.owned,
                (false, true) => &mut self.routines,
                (false, false) => &mut self.scalar,
            };
            kind.extend(fixlift_ir::is_short(function, each).then_some(each.span));
            self.survey(function, &each.body, search, is_owned || has_routine);
        });
    }
}

/// Visits a block's outermost loops, other than fallbacks.
fn for_each_loop(block: &[Stmt], visit: &mut dyn FnMut(&Loop)) {
    for stmt in block {
        with_stack(|| match stmt {
            Stmt::For(each) if !each.is_fallback => visit(each),
            Stmt::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|arm| for_each_loop(arm, visit))
            }
            Stmt::Scope { body, .. } => for_each_loop(body, visit),
            _ => {}
        });
    }
}

struct Outcome<'a> {
    search: Option<Search<'a>>,
    lists_plans: bool,
    routines: FxHashMap<NodeId, Vectorised>,
    reports: Vec<LoopReport>,
}

fn finish(
    function: &lir::Function,
    search: Option<Search<'_>>,
    lists_plans: bool,
) -> (FxHashMap<NodeId, Vectorised>, Vec<LoopReport>) {
    let mut outcome = Outcome { search, lists_plans, routines: FxHashMap::default(), reports: Vec::new() };
    for_each_loop(&function.body, &mut |each| outcome.add(each));
    let reported = FxHashSet::from_iter(outcome.reports.iter().map(|report| report.span));
    let mut remaining = FxHashSet::default();
    lir::walk(&function.body, &mut |stmt| {
        if let Stmt::For(each) = stmt {
            remaining.insert(each.span);
        }
    });
    for (&span, &is_unrolled) in function.source_loops.iter().filter(|(span, _)| !reported.contains(span)) {
        let reason = match (is_unrolled, remaining.contains(&span)) {
            (true, _) => Reason::Unrolled,
            // Only its fallback is left, since the test before it always fails.
            (false, true) => Reason::IndexCheck,
            (false, false) => Reason::Removed,
        };
        outcome.reports.push(LoopReport::new(span, Err(reason)));
    }
    (outcome.routines, outcome.reports)
}

impl Outcome<'_> {
    fn add(&mut self, each: &Loop) {
        if let Some(routine) = self.search.as_mut().and_then(|search| search.finish(each)) {
            let plan = |report: &LoopReport| {
                (self.lists_plans && report.outcome.is_ok()).then(|| routine.to_string())
            };
            self.reports.extend(
                routine.reports(each).into_iter().map(|report| LoopReport { plan: plan(&report), ..report }),
            );
            self.routines.insert(each.counter, routine);
            return;
        }
        let reason =
            self.search.as_ref().map_or(Reason::Disabled, |search| search.reasons[&each.counter].clone());
        let (number, routines) = (self.reports.len(), self.routines.len());
        self.reports.push(LoopReport::new(each.span, Err(reason.clone())));
        for_each_loop(&each.body, &mut |inner| self.add(inner));
        if self.routines.len() > routines && !matches!(reason, Reason::Unverified(_)) {
            self.reports[number].outcome = Err(Reason::CallsInner(reason.into()));
        }
    }
}
