//! Turns an early `return` into an `if` with two arms, which can then become a `Select`.

use crate::LabelId;
use crate::lir::{self, Block, Stmt};

/// Each rewrite nests the rest of the block one level deeper.
const MAX_NESTING: u32 = 16;

pub(super) fn absorb(block: &mut Block) {
    lir::edit_blocks(block, &mut |block| {
        for stmt in block {
            if let Stmt::Scope { label, body } = stmt {
                absorb_at_end(body, *label, MAX_NESTING);
            }
        }
    });
}

/// Running off the end of `block` leaves the scope, just as an exit does.
fn absorb_at_end(block: &mut Block, label: LabelId, nesting: u32) {
    if let Some(exit) = block.iter().position(|stmt| matches!(*stmt, Stmt::Exit(target) if target == label)) {
        block.truncate(exit);
    }
    if nesting == 0 {
        return;
    }
    let leaves = |arm: &Block| matches!(arm.last(), Some(&Stmt::Exit(target)) if target == label);
    let is_early_exit =
        |stmt: &Stmt| matches!(stmt, Stmt::If { then, otherwise, .. } if leaves(then) || leaves(otherwise));
    let mut rest =
        block.iter().position(is_early_exit).map_or_else(Vec::new, |early| block.split_off(early + 1));
    if let Some(Stmt::If { then, otherwise, .. }) = block.last_mut() {
        for arm in [then, otherwise] {
            if !leaves(arm) {
                arm.append(&mut rest);
            }
            absorb_at_end(arm, label, nesting - 1);
        }
    }
}
