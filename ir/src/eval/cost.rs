//! What evaluation costs, in steps of roughly equal time.
//!
//! Costs follow from types alone, so a program is accepted or refused alike on every machine.

use std::ops::Range;

use num_traits::ToPrimitive;

use crate::typed::{Binary, Function, MathFunction, Node, NodeId, Op, Stmt};
use crate::types::{Scalar, Scale};
use crate::with_stack;

/// The steps that the constants of one file may take together.
pub const STEP_LIMIT: u64 = 25_000_000;

/// Making room for one array element, weighed so that the limit also bounds memory.
pub(super) fn of_element(ty: Scalar) -> u64 {
    4 + ty.storage().bytes() as u64 / 8
}

/// The fewest steps that a block takes, unless it can be left early.
pub(super) fn least_of_block(function: &Function, block: &[Stmt]) -> Option<u64> {
    let inner = |block| with_stack(|| least_of_block(function, block));
    let bound = |id: NodeId| function.nodes[id].known.as_ref()?.as_int()?.to_i64();
    block.iter().try_fold(0u64, |total, stmt| {
        let steps = match stmt {
            &Stmt::Let(id) => of_node(function, &function.nodes[id]),
            Stmt::If { then, otherwise, .. } => inner(then)?.min(inner(otherwise)?),
            Stmt::For { start, end, body, .. } => {
                let (start, end) = bound(*start).zip(bound(*end)).unwrap_or_default();
                of_loop(start..end, inner(body)?)
            }
            Stmt::Scope { .. } | Stmt::Exit(_) => return None,
            _ => 1,
        };
        Some(total.saturating_add(steps))
    })
}

pub(super) fn of_loop(counts: Range<i64>, body: u64) -> u64 {
    counts.end.max(counts.start).abs_diff(counts.start).saturating_mul(body.saturating_add(1))
}

pub(super) fn of_node(function: &Function, node: &Node) -> u64 {
    let operands = node.op.operands();
    let types: Vec<Scalar> = operands.iter().map(|&id| function.nodes[id].ty).chain([node.ty]).collect();
    let words = types.iter().map(|ty| ty.storage().bytes().div_ceil(8) as u64).max().unwrap_or(1);
    let linear = if words > 1 { 3 + words / 4 } else { 1 };
    let quadratic = linear + words * words / 16;
    match node.op {
        Op::Math(MathFunction::Sqrt, _) => 16 * quadratic + rescaling(&types),
        Op::Math(function, _) => {
            use MathFunction::*;
            let is_narrow = types.iter().all(|ty| ty.as_fixed().is_some() && ty.storage().bytes() <= 4);
            let weight = match function {
                Pow | Atan2 => 4,
                Tan | Asin | Acos | Atan | Hypot | Tanh | Sigmoid => 2,
                _ => 1,
            };
            weight * quadratic * if is_narrow { 128 } else { 256 } + rescaling(&types)
        }
        Op::Convert(..) | Op::Quotient(..) => 6 * quadratic + rescaling(&types),
        Op::Binary(Binary::Mul | Binary::Div | Binary::Rem, ..) => 2 * quadratic,
        Op::Binary(Binary::And, ..) => 8 * quadratic + rescaling(&types),
        Op::Binary(..) | Op::Compare(..) | Op::Unary(..) => 2 * linear + rescaling(&types),
        _ => linear,
    }
}

/// The cost of bringing different scales together, which grows with the powers involved.
fn rescaling(types: &[Scalar]) -> u64 {
    let scales = || types.iter().filter_map(|ty| ty.as_fixed()).map(|fixed| fixed.scale);
    let has_float = types.iter().any(|ty| matches!(ty, Scalar::Float(_)));
    let first = scales().next();
    if !has_float && scales().all(|scale| Some(scale) == first) {
        return 0;
    }
    let bits = |scale| match scale {
        Scale::Power { radix, exponent } => u64::from(exponent.unsigned_abs()) * u64::from(radix.ilog2() + 1),
        Scale::Ratio { .. } => 128,
    };
    let words = scales().map(bits).sum::<u64>() / 64;
    let modular_power = if words >= 4 { 200 } else { 0 };
    if first.is_none() { 0 } else { 3 + modular_power + words.saturating_mul(words) / 16 }
}
