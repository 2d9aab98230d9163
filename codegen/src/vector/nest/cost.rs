//! What scalar code would take, in roughly its instructions, and how long loops are taken to be.

use fixlift_ir::Rounding;
use fixlift_ir::lir::{self, FloatBinary, FloatUnary, IntBinary, Loop, NodeId, Op, Stmt};
use num_traits::ToPrimitive;

use super::constant_trips;

/// The counts of loops that only a caller knows: one over all its data, a row of that, and a sum within a row.
const OUTERMOST_TRIPS: u32 = 1024;
const ROW_TRIPS: u32 = 64;
const SUM_TRIPS: u32 = 32;

pub fn typical_trips(function: &lir::Function, source: &Loop, is_outermost: bool) -> u32 {
    let mut stores = false;
    lir::walk(&source.body, &mut |stmt| stores |= matches!(stmt, Stmt::Store { .. }));
    let guess = match (is_outermost, stores) {
        (true, _) => OUTERMOST_TRIPS,
        (false, true) => ROW_TRIPS,
        (false, false) => SUM_TRIPS,
    };
    let most = &function.range(source.end).hi - &function.range(source.start).lo;
    let trips = constant_trips(function, source).unwrap_or(most.to_i128().unwrap_or(0).min(guess.into()));
    trips.clamp(1, u32::MAX.into()) as u32
}

/// A statement by itself, without those inside it. A slow operation counts for several.
pub fn scalar_cost(function: &lir::Function, stmt: &Stmt) -> u32 {
    match *stmt {
        Stmt::Let(node) => operation_cost(function, node),
        Stmt::Store { .. } | Stmt::FaultIf { .. } | Stmt::Exit(_) => 1,
        Stmt::If { .. } | Stmt::For(_) => 2,
        Stmt::Set(..) | Stmt::Scope { .. } | Stmt::SetLength { .. } | Stmt::SetResult { .. } => 0,
    }
}

fn operation_cost(function: &lir::Function, id: NodeId) -> u32 {
    let op = function.op(id);
    let limbs = |id: NodeId| match &function.nodes[id].kind {
        lir::Kind::Int(range) => range.bits().div_ceil(64),
        lir::Kind::Float(_) => 1,
    };
    let each = match *op {
        Op::Assume(..) | Op::Get(_) | Op::Const(_) => 0,
        Op::Int(IntBinary::Div | IntBinary::Rem, _, y) if function.int_constant(y).is_none() => 28,
        Op::Float(FloatBinary::Div, ..) | Op::FloatUnary(FloatUnary::Sqrt, _) => 18,
        Op::Int(IntBinary::Div | IntBinary::Rem, ..) | Op::Clamp(..) => 4,
        Op::Shr(_, _, rounding) if rounding != Rounding::Floor => 3,
        Op::Int(IntBinary::Mul | IntBinary::Min | IntBinary::Max, ..) | Op::Float(..) => 2,
        Op::Abs(_) | Op::BitLength(_) | Op::ToFloat(..) | Op::ToInt(..) => 2,
        _ => 1,
    };
    each * op.operands().map(limbs).fold(1, u32::max)
}
