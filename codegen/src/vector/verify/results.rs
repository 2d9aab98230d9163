//! A step must leave behind everything that its iterations would have.

use fixlift_ir::{VarId, lir};
use rustc_hash::FxHashSet;

use super::memory::{accessed, footprint};
use super::{Verdict, each_run, require};
use crate::vector::Slot;
use crate::vector::import::Body;
use crate::vector::plan::{Item, Op, Plan};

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

/// A pass's stores must cover the elements that its iterations set. They may cover those between too, which
/// are then given their own values, if no other store of the array can mean them.
pub fn elements_are_stored(body: &Body, plan: &Plan) -> Verdict {
    let inners = body.inners.iter().filter_map(|inner| Some((inner.levels[0], inner.stores.last()?)));
    let wanted = Vec::from_iter(inners.chain([(body.lanes, &body.stores)]));
    let loops = plan.root.loops();
    require(wanted.iter().all(|(level, _)| loops.iter().any(|each| each.level == *level)), || {
        "a loop that stores is not run".into()
    })?;
    each_run(plan, &mut |around, run| {
        let Some(&(each, pass)) = around.last() else { return Ok(()) };
        // Once for each pass.
        if !matches!(pass.body.first(), Some(Item::Run(first)) if std::ptr::eq(&first[..], run)) {
            return Ok(());
        }
        // Each byte as its stream, its row and its offset.
        let mut stored = FxHashSet::default();
        for inst in pass.regs().map(|reg| plan.inst(reg)).filter(|inst| inst.op.is_store()) {
            for address in inst.op.addresses() {
                let row = &plan.rows[address.row];
                stored.extend(
                    accessed(plan, inst, address).map(|byte| (row.stream, &row.start, i128::from(byte))),
                );
            }
        }
        let elements = Vec::from_iter(
            wanted.iter().filter(|wanted| wanted.0 == each.level).flat_map(|wanted| wanted.1.keys()),
        );
        let mut is_covered = true;
        for members in elements.chunk_by(|x, y| x.stream == y.stream) {
            let (stream, rows) = (members[0].stream, footprint(body, plan, around, members[0].stream));
            let (size, mut set) =
                (i128::from(body.memory.streams[stream].lane.bytes()), FxHashSet::default());
            for (row, places) in &rows {
                for first in places.iter().flat_map(|place| {
                    members.iter().map(move |each| (place + i128::from(each.offset)) * size)
                }) {
                    is_covered &= (first..first + size).all(|byte| stored.contains(&(stream, row, byte)));
                    set.insert((row, first));
                }
            }
            let array = |stream: usize| body.memory.streams[stream].array;
            let is_alone = rows.len() == 1
                && body
                    .memory
                    .stores
                    .iter()
                    .all(|store| store.stream == stream || array(store.stream) != array(stream));
            is_covered &= is_alone
                || stored.iter().filter(|byte| byte.0 == stream).count() == set.len() * size as usize;
        }
        is_covered &= stored.iter().all(|byte| elements.iter().any(|element| element.stream == byte.0));
        require(is_covered, || {
            format!("a pass of loop{} does not store just what its iterations set", each.level)
        })
    })
}
