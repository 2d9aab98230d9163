//! Finishes the routines that a search chose, and says what became of each loop.

use std::borrow::Cow;

use fixlift_ir::lir::{self, Loop, NodeId, Stmt};
use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::{Planned, for_each_loop};
use super::search::Search;
use super::survey::has_exit;
use crate::vector::{LoopReport, Reason, Vectorised};

struct Outcome<'a> {
    search: Option<Search<'a>>,
    lists_plans: bool,
    routines: FxHashMap<NodeId, Vectorised>,
    reports: Vec<LoopReport>,
}

pub fn finish<'a>(function: &'a lir::Function, search: Option<Search<'a>>, lists_plans: bool) -> Planned<'a> {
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
    Planned { function: Cow::Borrowed(function), routines: outcome.routines, reports: outcome.reports }
}

impl<'a> Outcome<'a> {
    fn add(&mut self, each: &'a Loop) {
        if let Some(routine) = self.search.as_mut().and_then(|search| search.finish(each)) {
            let plan = |report: &LoopReport| {
                (self.lists_plans && report.outcome.is_ok()).then(|| routine.to_string())
            };
            self.reports.extend(
                routine.reports(each).into_iter().map(|report| LoopReport { plan: plan(&report), ..report }),
            );
            let restarts_rows = routine.body.lanes > 0 && (routine.speculates || has_exit(each));
            if routine.body.limits_counts || restarts_rows {
                // For the scalar copy of the nest, which runs the counts and the rows that its routine turns away.
                let reports = self.reports.len();
                for_each_loop(&each.body, &mut |inner| {
                    self.search.iter_mut().for_each(|search| search.search_alone(inner));
                    self.add(inner);
                });
                self.reports.truncate(reports);
            }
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
