//! Where a plan reads and writes, against the elements that the importer has shown to exist.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Verdict, require};
use crate::vector::import::Body;
use crate::vector::plan::{Binary, Block, Inst, Op, Plan, Reg};

pub fn accesses_are_in_bounds(body: &Body, plan: &Plan) -> Verdict {
    // For each stream, the least and greatest offsets that every iteration may access.
    let mut known: FxHashMap<usize, (i32, i32)> = FxHashMap::default();
    // A store comes after all the stops, so it needs no other reason to be in bounds.
    let stored = body.stores.keys().filter(|store| body.memory.loads.binary_search(store).is_err());
    for element in body.memory.in_bounds.iter().chain(stored) {
        let (least, greatest) = known.entry(element.stream).or_insert((element.offset, element.offset));
        (*least, *greatest) = (element.offset.min(*least), element.offset.max(*greatest));
    }
    let invariants = FxHashSet::from_iter(plan.prologue.iter().copied());
    for (block, regs) in plan.blocks() {
        for inst in regs.iter().map(|&reg| plan.inst(reg)) {
            if let Op::Gather(_) = inst.op {
                require(is_clamped(plan, inst, &invariants), || {
                    "the indices of a gather are not clamped".into()
                })?;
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

/// The bytes from the first to the last that the block's iterations access. The lead-in has loaded a
/// delay's earlier elements, and the margin's exist unless a stop could keep those iterations from running.
fn existing(
    body: &Body,
    plan: &Plan,
    block: Block,
    stream: usize,
    (least, greatest): (i32, i32),
) -> Range<i32> {
    let is_delayed = body.delays.iter().any(|delay| delay.element.stream == stream);
    let lead_in = if is_delayed { plan.lead_in } else { 0 };
    let margin = if body.memory.has_counter_check { 0 } else { plan.margin };
    let stream = &body.memory.streams[stream];
    let (size, scale) = (stream.lane.bytes() as i32, stream.scale());
    let (first, last) = (-(lead_in as i32), (plan.iterations(block) + margin) as i32 - 1);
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
fn is_clamped(plan: &Plan, gather: Inst, invariants: &FxHashSet<Reg>) -> bool {
    let index = plan.inst(gather.arg(0));
    index.op == Op::Binary(Binary::Min { signed: false }) && index.args().any(|arg| invariants.contains(&arg))
}

/// A guarded stream's address must decide whether a call starts and where it ends. The addresses of two
/// streams that may meet must decide whether it starts.
pub fn addresses_are_tested(body: &Body, plan: &Plan) -> Verdict {
    let [starts, ends] = [Op::ExitIf, Op::SetSlot(1)].map(|effect| {
        let mut needed = FxHashSet::default();
        for &reg in plan.prologue.iter().rev() {
            if plan.inst(reg).op == effect || needed.contains(&reg) {
                needed.extend(plan.inst(reg).args());
            }
        }
        needed
    });
    let decides = |stream: usize, needed: &FxHashSet<Reg>| {
        plan.pointers[stream].is_none_or(|pointer| needed.contains(&pointer.base))
    };
    let is_limited = |&stream: &usize| {
        decides(stream, &starts) && (body.memory.streams[stream].stride == 0 || decides(stream, &ends))
    };
    let has_end = !ends.is_empty() || body.limits.iter().all(|limit| limit.slope >= 0);
    require(has_end && body.guarded.keys().all(is_limited), || "a limit of the call is not applied".into())?;
    let are_apart =
        body.memory.unrelated.iter().all(|(x, y)| decides(x.stream, &starts) && decides(y.stream, &starts));
    require(are_apart, || "two accesses that may meet are not compared".into())
}

/// Each element must reach all its users from one register, so a stream is loaded in one lane only, and
/// in an inner loop only if it is that loop's.
pub fn elements_are_read_once(body: &Body, plan: &Plan) -> Verdict {
    let mut lanes = FxHashMap::default();
    for (block, regs) in plan.blocks() {
        let loads = regs.iter().map(|&reg| plan.inst(reg)).filter(|inst| !inst.op.is_effect());
        let is_once =
            loads.filter_map(|inst| Some((inst.op.address()?.stream, inst.lane))).all(|(stream, lane)| {
                // The epilogue loads a delay afresh, as the next iteration would.
                block == Block::Epilogue
                    || (*lanes.entry(stream).or_insert(lane) == lane
                        && body.memory.streams[stream].inner.is_some() == matches!(block, Block::Inner(_)))
            });
        require(plan.reads_once && is_once, || {
            format!("the {block} may load an element twice, and leaves a value whose range is trusted")
        })?;
    }
    Ok(())
}
