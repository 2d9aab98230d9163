//! The nest stage: which loop takes the lanes, and what becomes of those around it and inside it.
//!
//! | module | job |
//! |---|---|
//! | `search` | tries the [`Schedule`]s of each loop, and keeps the cheapest |
//! | `survey` | which of them are not worth planning |
//! | `cost` | what scalar code would take |
//! | `tile` | which iteration each lane of a step stands for |
//! | `dependence` | whether a tile's iterations can run side by side |
//! | `forms`, `short` | which loops to split or unroll |
//! | `outcome` | the finished routines, and the report on each loop |

mod cost;
mod dependence;
mod forms;
mod outcome;
mod search;
mod short;
mod survey;
mod tile;

use fixlift_ir::lir::{self, IntBinary, Loop, NodeId, Op};
use num_traits::ToPrimitive;

pub use cost::typical_trips;
pub use dependence::{Hazard, hazards};
pub use forms::{Planned, plan_function};
pub use tile::Tile;

/// The order of a nest's loops. It says nothing of the arithmetic.
#[derive(Clone)]
pub struct Schedule<'a> {
    /// From the outermost loop that the routine owns to the one that has the lanes. Each holds nothing
    /// but the next, and values without effects.
    pub chain: Vec<&'a Loop>,
    /// How many of the loops just around the last one run inside it instead (loop interchange).
    pub sunk: usize,
    /// Whether the last loop is so short that a step takes whole runs of it, from the loop around it.
    pub has_columns: bool,
    pub inner: InnerLoops,
    /// Whether no loop is around the chain.
    pub is_outermost: bool,
}

/// How the loops inside a step run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InnerLoops {
    /// Each lane runs its own. Short ones are unrolled.
    Down,
    /// A reduction fills the lanes by itself, for each lane of the step (unroll and jam).
    Across,
}

impl<'a> Schedule<'a> {
    /// The last loop of the chain.
    pub fn innermost(&self) -> &'a Loop {
        self.chain[self.chain.len() - 1]
    }

    /// The loop that runs outermost.
    pub fn root(&self) -> &'a Loop {
        if self.chain.len() == self.sunk + 1 { self.innermost() } else { self.chain[0] }
    }

    /// `None` for a loop that runs inside the step.
    pub fn level_of(&self, source: &Loop) -> Option<usize> {
        let (last, position) =
            (self.chain.len() - 1, self.chain.iter().position(|each| each.counter == source.counter)?);
        if position == last {
            Some(last - self.sunk)
        } else {
            (position < last - self.sunk).then_some(position)
        }
    }
}

/// How often a loop runs, if its bounds are constants or move together, as in `i..i + 4`.
pub fn constant_trips(function: &lir::Function, source: &Loop) -> Option<i128> {
    /// The node as another, if any, plus a constant.
    fn split(function: &lir::Function, node: NodeId) -> Option<(Option<NodeId>, i128)> {
        match *function.op(node) {
            Op::Const(ref value) => Some((None, value.as_int()?.to_i128()?)),
            Op::Assume(x, _) => split(function, x),
            Op::Int(IntBinary::Add, x, y) if let Some(constant) = function.int_constant(y) => {
                let (rest, more) = split(function, x)?;
                Some((rest, more.checked_add(constant.to_i128()?)?))
            }
            _ => Some((Some(node), 0)),
        }
    }
    let ((from, start), (to, end)) = (split(function, source.start)?, split(function, source.end)?);
    end.checked_sub(start).filter(|_| from == to)
}
