//! Adds the fixed part of an index to its array's address once, before a loop (strength reduction).
//!
//! Addresses wrap at 64 bits, so the terms of an index may be added in any order.

use cranelift_codegen::ir::Value;
use fixlift_ir::lir::{self, IntBinary, Loop, NodeId, Op, Stmt};
use fixlift_ir::{ArrayId, FaultKind};
use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Emitter;

/// More would not stay in registers.
const MOST_ROWS: usize = 6;
const MOST_TERMS: usize = 16;

/// An element as `address + size * (moving + offset)`.
#[derive(Clone, Copy)]
pub struct InRow {
    pub address: Value,
    pub moving: NodeId,
    pub offset: i16,
}

/// By array and index.
pub type Rows = FxHashMap<(ArrayId, NodeId), InRow>;

impl Emitter<'_, '_> {
    /// None for a loop with others in it, or with index checks, which need the whole index anyway.
    pub(super) fn find_rows(&mut self, source: &Loop) -> Rows {
        let (mut inside, mut accesses, mut gains) =
            (FxHashSet::from_iter([source.counter]), Vec::new(), true);
        lir::walk(&source.body, &mut |stmt| match *stmt {
            Stmt::Let(node) => {
                inside.insert(node);
                accesses.extend(if let Op::Load(array, index) = *self.function.op(node) {
                    Some((array, index))
                } else {
                    None
                });
            }
            Stmt::Store { array, index, .. } => accesses.push((array, index)),
            Stmt::For(_) => gains = false,
            Stmt::FaultIf { site, .. } => gains &= site.kind != FaultKind::IndexOutOfRange,
            _ => {}
        });
        let (mut rows, mut addresses) = (Rows::default(), FxHashMap::default());
        for (array, index) in accesses.into_iter().filter(|_| gains) {
            let Some((fixed, moving, offset)) = split(self.function, index, &inside) else { continue };
            let key = (array, fixed);
            if !addresses.contains_key(&key) && addresses.len() < MOST_ROWS {
                let base = self.base_address(array);
                let address = key.1.iter().fold(base, |address, &term| {
                    let elements = self.word(term);
                    self.element_address(array, address, elements)
                });
                addresses.insert(key.clone(), address);
            }
            rows.extend(
                addresses.get(&key).map(|&address| ((array, index), InRow { address, moving, offset })),
            );
        }
        rows
    }
}

/// A sum as some terms from outside the loop, one from `inside` it, and a constant.
fn split(
    function: &lir::Function,
    index: NodeId,
    inside: &FxHashSet<NodeId>,
) -> Option<(Vec<NodeId>, NodeId, i16)> {
    let (mut pending, mut fixed, mut moving, mut offset) = (vec![index], Vec::new(), None, 0_i16);
    for _ in 0..MOST_TERMS {
        let Some(node) = pending.pop() else {
            fixed.sort_unstable();
            return moving.filter(|_| !fixed.is_empty()).map(|moving| (fixed, moving, offset));
        };
        match function.op(node) {
            _ if let Some(constant) = function.int_constant(node) => {
                offset = offset.checked_add(constant.to_i16()?)?
            }
            _ if !inside.contains(&node) => fixed.push(node),
            op @ (Op::Assume(..) | Op::Int(IntBinary::Add, ..)) => pending.extend(op.operands()),
            _ if moving.replace(node).is_some() => return None,
            _ => {}
        }
    }
    None
}
