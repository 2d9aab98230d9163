//! A step must leave behind everything that its iterations would have.

use fixlift_ir::{VarId, lir};

use super::{Verdict, require};
use crate::vector::Slot;
use crate::vector::import::Body;
use crate::vector::plan::{Address, Block, Op, Plan};

/// A variable needs no writing back if only iterations that stop can set it.
pub fn variables_are_written_back(
    function: &lir::Function,
    live: &[VarId],
    body: &Body,
    plan: &Plan,
) -> Verdict {
    let written = plan.epilogue.iter().flat_map(|&reg| match plan.inst(reg).op {
        Op::SetSlot(slot) => &plan.slots[slot..=slot],
        Op::AddToSlots(slot, _) => &plan.slots[slot..=slot + 1],
        _ => &[],
    });
    let written = Vec::from_iter(written);
    for &var in live.iter().filter(|var| body.last_values.contains_key(var)) {
        let limbs = match &function.vars[var] {
            lir::Kind::Int(range) => range.bits().div_ceil(64),
            lir::Kind::Float(_) => 1,
        };
        require((0..limbs).all(|limb| written.contains(&&Slot::Var { var, limb, is_set: true })), || {
            format!("scalar code can read {var}, which is not written back whole")
        })?;
    }
    Ok(())
}

/// A step's stores must cover exactly the elements that its iterations set, and none of those
/// iterations may depend on another.
pub fn elements_are_stored(body: &Body, plan: &Plan) -> Verdict {
    let streams = &body.memory.streams;
    for (block, regs) in plan.blocks().filter(|(block, _)| matches!(block, Block::Step | Block::Unrolled)) {
        let iterations = plan.iterations(block);
        require(body.memory.window.is_none_or(|window| iterations <= window), || {
            format!("the {block} runs {iterations} iterations side by side, though one depends on another")
        })?;
        // Each element as its stream and the offset of its first byte.
        let (mut wanted, mut stored) = (Vec::new(), Vec::new());
        for element in body.stores.keys() {
            let stream = &streams[element.stream];
            let first = element.offset * stream.lane.bytes() as i32;
            wanted.extend(
                (0..iterations as i32).map(|number| (element.stream, first + number * stream.scale())),
            );
        }
        for &reg in regs {
            if let Op::Store(Address { stream, offset }) = plan.inst(reg).op {
                let bytes = offset..offset + plan.target.register_bytes() as i32;
                stored
                    .extend(bytes.step_by(streams[stream].lane.bytes() as usize).map(|byte| (stream, byte)));
            }
        }
        wanted.sort_unstable();
        stored.sort_unstable();
        require(stored == wanted, || format!("the {block} does not store just what its iterations set"))?;
    }
    Ok(())
}
