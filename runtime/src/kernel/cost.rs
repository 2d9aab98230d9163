//! A rough count of a function's operations, to tell which calls are too small even to time.

use fixlift_ir::typed::{Binary, Function, NodeId, Op, Stmt};
use num_traits::ToPrimitive;

/// The most that a loop of unknown length is taken to run.
const UNKNOWN_TRIPS: usize = 256;
/// Against one arithmetic operation.
const DIVISION_COST: usize = 16;
const MATH_COST: usize = 32;
const SHORT_PRELUDE: usize = 4096;

/// The operations behind one result element: a whole scalar function, or else one trip of its
/// outermost loops.
#[derive(Clone, Copy)]
pub struct Cost {
    fixed: usize,
    /// What each trip of the loops of unknown length adds.
    per_trip: usize,
}

impl Cost {
    pub fn of(function: &Function) -> Cost {
        let with = |trips| block_cost(function, &function.body, trips, !function.signature.is_scalar());
        let fixed = with(0).max(1);
        Cost { fixed, per_trip: with(UNKNOWN_TRIPS).saturating_sub(fixed).div_ceil(UNKNOWN_TRIPS) }
    }

    /// The operations for `elements`, given a hint at how long the inner loops are.
    #[inline]
    pub fn total(self, elements: usize, trips: Option<usize>) -> usize {
        let trips = trips.map_or(UNKNOWN_TRIPS, |trips| trips.min(UNKNOWN_TRIPS));
        self.per_trip.saturating_mul(trips).saturating_add(self.fixed).saturating_mul(elements)
    }
}

/// Whether little work precedes the last statement. Every share of a call repeats that work.
pub fn has_short_prelude(function: &Function) -> bool {
    let prelude = function.body.split_last().map_or(&[][..], |(_, prelude)| prelude);
    block_cost(function, prelude, usize::MAX, false) <= SHORT_PRELUDE
}

/// With `one_trip`, the block's outermost loops count once.
fn block_cost(function: &Function, block: &[Stmt], unknown_trips: usize, one_trip: bool) -> usize {
    let nested = |block: &[Stmt]| block_cost(function, block, unknown_trips, one_trip);
    let stmt_cost = |stmt: &Stmt| match stmt {
        &Stmt::Let(node) => operation_cost(function, node),
        Stmt::If { then, otherwise, .. } => nested(then).max(nested(otherwise)),
        Stmt::Scope { body, .. } => nested(body),
        Stmt::For { start, end, body, .. } => {
            let trips = if one_trip { 1 } else { trips(function, *start, *end).unwrap_or(unknown_trips) };
            block_cost(function, body, unknown_trips, false).saturating_mul(trips)
        }
        _ => 1,
    };
    block.iter().map(stmt_cost).fold(0, usize::saturating_add)
}

fn operation_cost(function: &Function, node: NodeId) -> usize {
    match function.nodes[node].op {
        _ if function.nodes[node].known.is_some() => 0,
        Op::Math(..) => MATH_COST,
        Op::Quotient(..) | Op::Binary(Binary::Div | Binary::Rem, ..) => DIVISION_COST,
        _ => 1,
    }
}

fn trips(function: &Function, start: NodeId, end: NodeId) -> Option<usize> {
    let known = |node: NodeId| function.nodes[node].known.as_ref()?.as_int();
    Some((known(end)? - known(start)?).to_usize().unwrap_or(0))
}
