//! Range analysis, and everything that it makes possible.
//!
//! One forward pass ([`flow`]) copies a function node by node, knowing each value's interval at
//! each point: from the types, from branch conditions, from checks that have passed and from loop
//! bounds. What the intervals decide is folded on the way. The other passes tidy up after it.

mod blend;
mod branches;
mod checks;
mod copies;
mod dead;
mod distribute;
mod divide;
mod exits;
mod extent;
mod facts;
mod flow;
mod graph;
mod guard;
mod hoist;
mod induction;
mod linear;
mod loops;
mod peel;
mod promote;
mod prove;
mod rows;
mod simplify;
mod unroll;

use fixlift_frontend::Span;

pub use distribute::{Distribution, distribute};
pub use divide::divisor_of_reciprocal;
pub use unroll::is_short;

use crate::Interval;
use crate::lir::{self, Function, Stmt};
use unroll::Unrolling;

/// How many levels of a nest a running index is followed through.
const MAX_INDUCTION_DEPTH: usize = 4;

/// Short loops that walk through arrays stay loops, since a back end may give them its lanes.
pub(crate) fn function(mut literal: Function) -> Function {
    exits::absorb(&mut literal.body);
    lir::walk(&literal.body, &mut |stmt| {
        if let Stmt::For(each) = stmt {
            literal.source_loops.insert(each.span, false);
        }
    });
    rebuild(&literal, Unrolling::UnlessOverArrays)
}

/// An optimised function with its short loops unrolled, but for those that are to be kept.
pub fn unroll(function: &Function, keeps: &dyn Fn(Span) -> bool) -> Function {
    let unrolled = rebuild(function, Unrolling::Unless(keeps));
    debug_assert_eq!(unrolled.verify(), Ok(()), "compiler bug in unrolling:\n{unrolled}");
    unrolled
}

fn rebuild(source: &Function, unrolling: Unrolling<'_>) -> Function {
    let mut function = dead::remove(flow::rebuild(source, unrolling));
    if promote::small_arrays(&mut function) {
        function = dead::remove(flow::rebuild(&function, unrolling));
    }
    let is_first = matches!(unrolling, Unrolling::UnlessOverArrays);
    if is_first && (copies::build_in_place(&mut function) | rows::split_counters(&mut function)) {
        function = dead::remove(flow::rebuild(&dead::remove(function), unrolling));
    }
    for _ in 0..MAX_INDUCTION_DEPTH {
        if !induction::substitute(&mut function) {
            break;
        }
        function = dead::remove(flow::rebuild(&dead::remove(function), unrolling));
    }
    if peel::first_steps(&mut function) {
        function = dead::remove(flow::rebuild(&function, unrolling));
    }
    if hoist::out_of_loops(&mut function) { dead::remove(function) } else { function }
}

/// The interval of each integer node over all runs, by node number; `None` where it never runs.
pub(crate) fn observe(literal: &Function) -> Vec<Option<Interval>> {
    flow::observe(literal)
}
