//! Range analysis, and everything that it makes possible.
//!
//! One forward pass ([`flow`]) copies a function node by node, knowing each value's interval at
//! each point: from the types, from branch conditions, from checks that have passed and from loop
//! bounds. What the intervals decide is folded on the way. The other passes tidy up after it.

mod blend;
mod branches;
mod dead;
mod divide;
mod exits;
mod facts;
mod flow;
mod graph;
mod hoist;
mod linear;
mod loops;
mod promote;
mod prove;
mod simplify;

use crate::Interval;
use crate::lir::Function;

pub(crate) fn function(mut literal: Function) -> Function {
    exits::absorb(&mut literal.body);
    let mut function = dead::remove(flow::rebuild(&literal));
    if promote::small_arrays(&mut function) {
        function = dead::remove(flow::rebuild(&function));
    }
    if hoist::out_of_loops(&mut function) { dead::remove(function) } else { function }
}

/// The interval of each integer node over all runs, by node number; `None` where it never runs.
pub(crate) fn observe(literal: &Function) -> Vec<Option<Interval>> {
    flow::observe(literal)
}
