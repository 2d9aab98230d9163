//! A rough count of a function's operations, to tell which calls are too small even to time.

use fixlift_ir::typed::{Function, NodeId, Op, Stmt};
use num_traits::ToPrimitive;

/// What a loop of unknown length is taken to run.
const UNKNOWN_TRIPS: usize = 256;
/// A function of the math library against one arithmetic operation.
const MATH_COST: usize = 32;
const SHORT_PRELUDE: usize = 4096;

/// The operations behind one result element: a whole scalar function, or else one trip of its
/// outermost loops. At least 1.
pub fn per_element(function: &Function) -> usize {
    block_cost(function, &function.body, function.signature.is_scalar().then_some(UNKNOWN_TRIPS)).max(1)
}

/// Whether little work precedes the last statement. Every share of a call repeats that work.
pub fn has_short_prelude(function: &Function) -> bool {
    let prelude = function.body.split_last().map_or(&[][..], |(_, prelude)| prelude);
    block_cost(function, prelude, Some(usize::MAX)) <= SHORT_PRELUDE
}

/// `unknown_trips` stands in for a loop's length; with `None` the outermost loops count one trip.
fn block_cost(function: &Function, block: &[Stmt], unknown_trips: Option<usize>) -> usize {
    let nested = |block: &[Stmt]| block_cost(function, block, unknown_trips);
    let stmt_cost = |stmt: &Stmt| match stmt {
        &Stmt::Let(node) if matches!(function.nodes[node].op, Op::Math(..)) => MATH_COST,
        Stmt::If { then, otherwise, .. } => nested(then).max(nested(otherwise)),
        Stmt::Scope { body, .. } => nested(body),
        Stmt::For { start, end, body, .. } => match unknown_trips {
            Some(unknown) => nested(body).saturating_mul(trips(function, *start, *end).unwrap_or(unknown)),
            None => block_cost(function, body, Some(UNKNOWN_TRIPS)),
        },
        _ => 1,
    };
    block.iter().map(stmt_cost).fold(0, usize::saturating_add)
}

fn trips(function: &Function, start: NodeId, end: NodeId) -> Option<usize> {
    let known = |node: NodeId| function.nodes[node].known.as_ref()?.as_int();
    Some((known(end)? - known(start)?).to_usize().unwrap_or(0))
}
