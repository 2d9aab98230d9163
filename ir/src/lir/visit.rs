//! Traversals of nested blocks.

use std::collections::BTreeSet;

use super::{Block, Loop, NodeId, Stmt};
use crate::{VarId, with_stack};

/// Calls `visit` on each statement, outer ones before those nested in them.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        match stmt {
            Stmt::If { then, otherwise, .. } => with_stack(|| {
                walk(then, visit);
                walk(otherwise, visit);
            }),
            Stmt::For(Loop { body, .. }) | Stmt::Scope { body, .. } => with_stack(|| walk(body, visit)),
            _ => {}
        }
    }
}

/// The variables that a block sets.
pub fn assigned_vars(block: &[Stmt]) -> BTreeSet<VarId> {
    let mut vars = BTreeSet::new();
    walk(block, &mut |stmt| {
        if let Stmt::Set(var, _) = *stmt {
            vars.insert(var);
        }
    });
    vars
}

/// Like [`walk`], but `visit` may change the statements.
pub(crate) fn walk_mut(block: &mut Block, visit: &mut impl FnMut(&mut Stmt)) {
    for stmt in block {
        visit(stmt);
        stmt.blocks_mut().for_each(|nested| with_stack(|| walk_mut(nested, visit)));
    }
}

/// Calls `edit` on each block, nested ones before those around them.
pub(crate) fn edit_blocks(block: &mut Block, edit: &mut impl FnMut(&mut Block)) {
    for nested in block.iter_mut().flat_map(Stmt::blocks_mut) {
        with_stack(|| edit_blocks(nested, edit));
    }
    edit(block);
}

impl Stmt {
    pub(crate) fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let blocks = match self {
            Stmt::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Stmt::For(Loop { body, .. }) | Stmt::Scope { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }

    /// The nodes that the statement itself uses.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<> {
        let operands = match *self {
            Stmt::Let(_) | Stmt::Scope { .. } | Stmt::Exit(_) => [None; 2],
            Stmt::Set(_, x)
            | Stmt::SetLength { length: x, .. }
            | Stmt::SetResult { value: x, .. }
            | Stmt::If { condition: x, .. } => [Some(x), None],
            Stmt::Store { index: x, value: y, .. } | Stmt::For(Loop { start: x, end: y, .. }) => {
                [Some(x), Some(y)]
            }
            Stmt::FaultIf { condition, index, .. } => [Some(condition), index],
        };
        operands.into_iter().flatten()
    }

    /// Calls `visit` on each node that the statement itself uses, which it may replace.
    pub fn visit_operands(&mut self, mut visit: impl FnMut(&mut NodeId)) {
        match self {
            Stmt::Let(_) | Stmt::Scope { .. } | Stmt::Exit(_) => {}
            Stmt::Set(_, x)
            | Stmt::SetLength { length: x, .. }
            | Stmt::SetResult { value: x, .. }
            | Stmt::If { condition: x, .. } => visit(x),
            Stmt::Store { index: x, value: y, .. } | Stmt::For(Loop { start: x, end: y, .. }) => {
                [x, y].into_iter().for_each(visit);
            }
            Stmt::FaultIf { condition, index, .. } => std::iter::once(condition).chain(index).for_each(visit),
        }
    }
}
