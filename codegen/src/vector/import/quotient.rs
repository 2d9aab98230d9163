//! Finds the divisions by a constant that the optimiser turned into multiplications.
//!
//! For a dividend of over 32 bits that product suits only scalar code, and a speculation may show
//! that the dividend is far smaller than the multiplier allows for. Small ones go faster as floats.

use fixlift_ir::Rounding;
use fixlift_ir::lir::{self, Function, IntBinary, NodeId, Op, Stmt};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashSet;

use crate::vector::rules::SINGLE_DIVISION_BITS;

/// The wide value and the positive constant that a node multiplies.
fn wide_scaling(function: &Function, node: NodeId) -> Option<(NodeId, &BigInt)> {
    let Op::Int(IntBinary::Mul, x, y) = *function.op(node) else { return None };
    let multiplier = function.int_constant(y).filter(|multiplier| multiplier.is_positive())?;
    let bits = function.range(x).bits();
    (bits > 32 || (SINGLE_DIVISION_BITS.contains(&bits) && function.range(node).bits() > 32))
        .then_some((x, multiplier))
}

/// `x` and `d` such that the node is `x / d` toward zero, less 1 if `x` is negative.
pub fn quotient(function: &Function, node: NodeId) -> Option<(NodeId, i128)> {
    let Op::Shr(product, count, Rounding::Floor) = *function.op(node) else { return None };
    let (x, multiplier) = wide_scaling(function, product)?;
    let modulus = BigInt::from(1) << count;
    let divisor = modulus.div_ceil(multiplier);
    let excess = multiplier * &divisor - &modulus;
    let is_exact = excess.is_positive() && excess * function.range(x).magnitude() < modulus;
    Some((x, divisor.to_i64().filter(|_| is_exact)?.into()))
}

/// The products in a block that nothing but a [`quotient`] uses. They may be too wide for the graph.
pub fn absorbed_products(function: &Function, block: &[Stmt]) -> FxHashSet<NodeId> {
    let mut products = FxHashSet::default();
    lir::walk(block, &mut |stmt| {
        let used = match *stmt {
            Stmt::Let(node) if quotient(function, node).is_some() => return,
            Stmt::Let(node) => {
                products.extend(wide_scaling(function, node).map(|_| node));
                Vec::from_iter(function.op(node).operands())
            }
            _ => Vec::from_iter(stmt.operands()),
        };
        used.iter().for_each(|node| _ = products.remove(node));
    });
    products
}
