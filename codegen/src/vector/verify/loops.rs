//! A loop's passes must run each iteration, and side by side only those that are independent.

use super::{Verdict, require};
use crate::vector::import::Body;
use crate::vector::nest::{Tile, hazards};
use crate::vector::plan::{Op, Plan};

/// Only the root can leave iterations to scalar code, and not if it was interchanged.
pub fn iterations_are_covered(body: &Body, plan: &Plan) -> Verdict {
    let has_columns = plan.columns.iter().any(|columns| columns.0 == body.lanes + 1);
    require(has_columns || !body.has_columns, || "the steps leave out their short loop".into())?;
    for each in plan.root.loops() {
        let level = each.level;
        let has_period = |period| each.period % period == 0;
        let is_in_phase =
            body.memory.streams.iter().map(|stream| stream.motion.period(level)).all(has_period)
                && each
                    .passes
                    .iter()
                    .all(|pass| !(pass.repeats || pass.overlaps) || pass.width % each.period == 0);
        require(is_in_phase, || format!("a pass of loop{level} repeats out of phase with an index"))?;
        let widest = each.passes.iter().map(|pass| pass.width).max().unwrap_or(0);
        let mut counts = each.constant.map_or(1..=2 * widest + each.period, |trips| trips..=trips);
        let may_leave = level == 0 && !body.is_interchanged;
        require(may_leave || counts.all(|trips| each.finishes(trips, true)), || {
            format!("loop{level} can leave iterations undone")
        })?;
    }
    Ok(())
}

pub fn steps_are_independent(body: &Body, plan: &Plan) -> Verdict {
    let columns =
        plan.columns.iter().copied().find(|columns| body.has_columns && columns.0 == body.lanes + 1);
    for each in plan.root.loops() {
        let may_overlap = each.level == body.lanes && body.is_repeatable();
        require(may_overlap || each.passes.iter().all(|pass| !pass.overlaps), || {
            "a step that runs twice changes its result".into()
        })?;
        for pass in each.passes.iter().filter(|_| each.level == body.lanes) {
            let tile = Tile { level: each.level, rows: pass.width, columns, origin: Vec::new() };
            let open = hazards(body, &tile).map_err(|_| {
                format!("{} iterations run side by side, though one depends on another", tile.lanes())
            })?;
            let is_tested = |hazard| {
                plan.hazards.iter().any(|(known, test)| {
                    let is_exit = plan.inst(*test).op == Op::ExitIf && plan.prologue.contains(test);
                    known == hazard && (is_exit || pass.barred == Some(*test))
                })
            };
            require(open.iter().all(is_tested), || "two accesses that may meet are not compared".into())?;
        }
    }
    Ok(())
}
