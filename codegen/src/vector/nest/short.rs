//! The ways to unroll a function's short loops that are worth a search of their own.

use fixlift_frontend::Span;
use fixlift_ir::lir::{self, Loop, Op, Place, Stmt};
use rustc_hash::FxHashSet;

use super::constant_trips;
use super::forms::for_each_loop;
use super::search::Search;

/// A loop this short may cost less unrolled than the call of its routine does.
const TINY: i128 = 8;

/// With the loops unrolled that `search` leaves scalar, and then with those too that it gives a routine.
pub fn unrolled_forms(search: &Search<'_>) -> Vec<lir::Function> {
    let (function, mut short) = (search.liveness.function, ShortLoops::default());
    short.survey(&function.body, search, Around::Nothing);
    let mut forms = Vec::new();
    if !short.scalar.is_subset(&short.owned) {
        forms.push(fixlift_ir::unroll(function, &|span| {
            short.owned.contains(&span) || short.routines.contains(&span)
        }));
    }
    if short.may_lose_routine {
        forms.push(fixlift_ir::unroll(function, &|span| short.owned.contains(&span)));
    }
    forms
}

/// The loops that could be unrolled, by what they would be otherwise.
#[derive(Default)]
struct ShortLoops {
    scalar: FxHashSet<Span>,
    routines: FxHashSet<Span>,
    /// Inside another loop's routine.
    owned: FxHashSet<Span>,
    /// Whether some loop that has a routine might do better without.
    may_lose_routine: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Around {
    Nothing,
    ScalarLoop,
    Routine,
    /// Unrolled, a loop in this may have offsets that are fixed, as in `x[i + delay[k]]`.
    GatheringRoutine,
}

impl ShortLoops {
    fn survey(&mut self, block: &[Stmt], search: &Search<'_>, around: Around) {
        let function = search.liveness.function;
        for_each_loop(block, &mut |each| {
            let (has_routine, is_short) =
                (search.has_routine(each.counter), fixlift_ir::is_short(function, each));
            let (kind, inside) = match (around, has_routine) {
                (Around::Routine, _) => (&mut self.owned, Around::Routine),
                (Around::GatheringRoutine, _) => (&mut self.routines, around),
                (_, true) if search.gathers(each.counter) => (&mut self.routines, Around::GatheringRoutine),
                (_, true) => (&mut self.routines, Around::Routine),
                (_, false) => (&mut self.scalar, Around::ScalarLoop),
            };
            kind.extend(is_short.then_some(each.span));
            self.may_lose_routine |= is_short && has_routine && gains_from_unrolling(function, each, around);
            self.may_lose_routine |= is_short && around == Around::GatheringRoutine;
            self.survey(&each.body, search, inside);
        });
    }
}

/// Unrolling can make a local array into variables, after which the loop around it may take the lanes.
fn gains_from_unrolling(function: &lir::Function, each: &Loop, around: Around) -> bool {
    let (mut has_local, mut has_loop) = (false, false);
    let is_local = |array| matches!(function.arrays[array].place, Place::Local(_));
    lir::walk(&each.body, &mut |stmt| match *stmt {
        Stmt::Let(node) => has_local |= matches!(*function.op(node), Op::Load(array, _) if is_local(array)),
        Stmt::Store { array, .. } => has_local |= is_local(array),
        Stmt::For(_) => has_loop = true,
        _ => {}
    });
    let is_tiny = constant_trips(function, each).is_some_and(|trips| trips <= TINY) && !has_loop;
    around != Around::Routine && (is_tiny || (has_local && around == Around::ScalarLoop))
}
