//! Where a plan reads and writes, against the elements that the importer has shown to exist.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Verdict, require};
use crate::vector::import::Body;
use crate::vector::plan::{Binary, Block, Inst, Op, Plan};

pub fn accesses_are_in_bounds(body: &Body, plan: &Plan) -> Verdict {
    // For each stream, the least and greatest offsets that every iteration may access.
    let mut known: FxHashMap<usize, (i32, i32)> = FxHashMap::default();
    // A store comes after all the stops, so it needs no other reason to be in bounds.
    let stored = body.stores.keys().filter(|store| body.memory.loads.binary_search(store).is_err());
    for element in body.memory.in_bounds.iter().chain(stored) {
        let (least, greatest) = known.entry(element.stream).or_insert((element.offset, element.offset));
        (*least, *greatest) = (element.offset.min(*least), element.offset.max(*greatest));
    }
    for (block, regs) in plan.blocks() {
        for inst in regs.iter().map(|&reg| plan.inst(reg)) {
            if let Op::Gather(_) = inst.op {
                require(is_clamped(plan, inst), || "the indices of a gather are not clamped".into())?;
            }
            let Some(address) = inst.op.address() else { continue };
            let bytes = accessed(plan, inst, address.offset);
            let exist = known
                .get(&address.stream)
                .map(|&offsets| existing(body, plan, block, address.stream, offsets));
            require(exist.is_some_and(|exist| exist.start <= bytes.start && bytes.end <= exist.end), || {
                format!(
                    "the {block} accesses bytes {bytes:?} of stream{}, which may not exist",
                    address.stream
                )
            })?;
        }
    }
    Ok(())
}

/// The bytes from the first to the last that the block's iterations access, or the lead-in before
/// them, or the margin after them. An array has no holes.
fn existing(
    body: &Body,
    plan: &Plan,
    block: Block,
    stream: usize,
    (least, greatest): (i32, i32),
) -> Range<i32> {
    let stream = &body.memory.streams[stream];
    let (size, scale) = (stream.lane.bytes() as i32, stream.scale());
    let (first, last) = (-(plan.lead_in as i32), (plan.iterations(block) + plan.margin) as i32 - 1);
    let (low, high) = if scale < 0 { (last, first) } else { (first, last) };
    least * size + low * scale..(greatest + 1) * size + high * scale
}

/// The bytes from the first to the last that a load or store at `offset` accesses.
fn accessed(plan: &Plan, inst: Inst, offset: i32) -> Range<i32> {
    let register = plan.target.register_bytes();
    let bytes = match inst.op {
        Op::LoadHalves(_, gap) => return offset + gap.min(0)..offset + gap.max(0) + 16,
        Op::LoadSplat(_) => inst.lane.bytes(),
        Op::LoadExtended { from, .. } => register / inst.lane.bytes() * from.bytes(),
        _ => register,
    };
    offset..offset + bytes as i32
}

/// An element can change between two loads of it, so no test of an index can stand in for this.
fn is_clamped(plan: &Plan, gather: Inst) -> bool {
    let index = plan.inst(gather.arg(0));
    index.op == Op::Binary(Binary::Min { signed: false })
        && index.args().any(|arg| plan.prologue.contains(&arg))
}
