//! The order of a plan's instructions, which the emitters take on trust.

use super::{Verdict, require};
use crate::vector::plan::{Block, Op, Plan};

/// An instruction sees the prologue's results, and earlier ones of its own block.
pub fn operands_come_first(plan: &Plan) -> Verdict {
    let mut homes = vec![None; plan.insts.len()];
    for (block, regs) in plan.blocks() {
        for &reg in regs {
            let is_seen = |home| home == Some(block) || home == Some(Block::Prologue);
            require(plan.inst(reg).args().all(|arg| is_seen(homes[arg.index()])), || {
                format!("the {block} uses a register before it is computed")
            })?;
            homes[reg.index()] = Some(block);
        }
    }
    require(plan.controls().all(|reg| homes[reg.index()] == Some(Block::Prologue)), || {
        "a pointer or a count does not come from the prologue".into()
    })
}

/// Whatever can be abandoned has changed nothing yet, and a step reads before it writes.
pub fn effects_come_last(plan: &Plan) -> Verdict {
    for (block, regs) in plan.blocks() {
        let is_step = matches!(block, Block::Step | Block::Unrolled);
        let (mut has_changed, mut has_stored) = (false, false);
        let mut updates = vec![0; plan.accumulators.len()];
        for &reg in regs {
            let op = plan.inst(reg).op;
            let is_allowed = match op {
                Op::ExitIf => !has_changed && !matches!(block, Block::Inner(_) | Block::Epilogue),
                Op::Store(_) => is_step,
                Op::SetSlot(_) | Op::AddToSlots(..) => matches!(block, Block::Prologue | Block::Epilogue),
                Op::Gather(_) => !has_stored,
                _ => op.address().is_none() || !has_stored,
            };
            require(is_allowed, || format!("the {block} has {op:?} out of order"))?;
            has_changed |= op.is_effect() && op != Op::ExitIf;
            has_stored |= matches!(op, Op::Store(_));
            if let Op::Update(number) = op {
                updates[number] += 1;
            }
        }
        for (accumulator, updates) in plan.accumulators.iter().zip(updates) {
            let is_home = accumulator.inner.map_or(is_step, |inner| block == Block::Inner(inner));
            require(updates == u32::from(is_home), || {
                format!("the {block} updates an accumulator {updates} times")
            })?;
        }
    }
    Ok(())
}
