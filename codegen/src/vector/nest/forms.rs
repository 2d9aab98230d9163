//! Decides which loops are split or unrolled.
//!
//! A function is first planned with its short loops as loops. Those that no routine took are then
//! unrolled, which can make small arrays into variables and let the loop around them be vectorised.
//! The cheaper form is kept. In that, a serial loop is split in two if its inner loops can then take
//! several of its iterations at once.

use std::borrow::Cow;

use fixlift_ir::Distribution;
use fixlift_ir::lir::{self, Loop, NodeId, Stmt};
use rustc_hash::FxHashMap;

use super::outcome::finish;
use super::search::Search;
use super::short::unrolled_forms;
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
    let Some((rolled, cost)) = search(function) else {
        let mut is_short = false;
        lir::walk(&function.body, &mut |stmt| {
            is_short |= matches!(stmt, Stmt::For(each) if fixlift_ir::is_short(function, each))
        });
        if machine.options.optimise && is_short {
            return finish(&fixlift_ir::unroll(function, &|_| false), None, false).into_owned();
        }
        return finish(function, None, false);
    };
    let forms = unrolled_forms(&rolled);
    let searches = forms.iter().map(|form| Search::run(form, rolled.target, can_own_nests));
    let cheapest = searches.reduce(|x, y| if y.1 <= x.1 { y } else { x }).filter(|other| other.1 <= cost);
    match cheapest {
        Some((search, _)) => split_and_finish(search, lists_plans).into_owned(),
        None => split_and_finish(rolled, lists_plans),
    }
}

impl Planned<'_> {
    fn into_owned(self) -> Planned<'static> {
        Planned {
            function: Cow::Owned(self.function.into_owned()),
            routines: self.routines,
            reports: self.reports,
        }
    }
}

/// Splitting a loop gains nothing unless its first half gets a routine.
fn split_and_finish(search: Search<'_>, lists_plans: bool) -> Planned<'_> {
    let (function, mut loops) = (search.liveness.function, Vec::new());
    find_distributions(&function.body, &search, &mut loops);
    while search.owns_nests && !loops.is_empty() {
        let (form, firsts) = fixlift_ir::distribute(function, &loops);
        let (search, _) = Search::run(&form, search.target, true);
        if firsts.iter().all(|&counter| search.has_routine(counter)) {
            let mut planned = finish(&form, Some(search), lists_plans).into_owned();
            for each in loops {
                let first = planned.reports.iter().position(|report| report.span == each.span).unwrap_or(0);
                planned.reports.retain(|report| report.span != each.span || !report.is_scalar());
                planned
                    .reports
                    .insert(first.min(planned.reports.len()), LoopReport::new(each.span, Err(Reason::Split)));
            }
            return planned;
        }
        let mut firsts = firsts.into_iter();
        loops.retain(|_| firsts.next().is_some_and(|counter| search.has_routine(counter)));
    }
    finish(function, Some(search), lists_plans)
}

/// Of the innermost loops that stay scalar and can be split.
fn find_distributions(block: &[Stmt], search: &Search<'_>, found: &mut Vec<Distribution>) {
    for_each_loop(block, &mut |each| {
        if search.has_routine(each.counter) {
            return;
        }
        let (before, liveness) = (found.len(), &search.liveness);
        find_distributions(&each.body, search, found);
        if found.len() == before && each.body.iter().any(|stmt| matches!(stmt, Stmt::For(_))) {
            let carried = liveness.between_iterations(each).ok();
            found.extend(carried.and_then(|carried| Distribution::of(liveness.function, each, &carried)));
        }
    });
}

/// Visits a block's outermost loops, other than fallbacks.
pub(super) fn for_each_loop<'a>(block: &'a [Stmt], visit: &mut dyn FnMut(&'a Loop)) {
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
