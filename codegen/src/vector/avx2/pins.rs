//! The vector registers that a loop keeps for as long as it runs: its accumulators, and the values from
//! outside that it uses most.
//!
//! A loop ranks the values that every loop in it wants. Of the best that there is room for, it takes
//! those that exist already, and leaves the room for the others to the inner loop that first sees them.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Emitter;
use super::allocate::{Operand, ymm};
use crate::vector::plan::{Loop, Pass, Plan, Reg, pressure};

/// No instruction needs more registers at once.
const MIN_UNPINNED: usize = 4;
const LOOP_WEIGHT: u64 = 16;

/// What a loop has pinned.
pub struct Pins {
    values: Vec<Reg>,
    accumulators: Vec<usize>,
}

/// The passes that run most: the first, and the one that it is woven from.
fn main_passes(each: &Loop) -> &[Pass] {
    &each.passes[..1 + usize::from(each.passes[0].copies > 1)]
}

/// The most accumulators that the loops in this one hold at once.
fn inner_accumulators(each: &Loop) -> usize {
    let inner = main_passes(each).iter().flat_map(Pass::loops);
    inner.map(|inner| inner.accumulators.len() + inner_accumulators(inner)).max().unwrap_or(0)
}

/// Adds the weight of each use of a value in a pass other than its own. Gives the registers that the loop needs besides.
fn survey(
    plan: &Plan,
    each: &Loop,
    weight: u64,
    weights: &mut FxHashMap<Reg, u64>,
    own: &mut FxHashSet<Reg>,
) -> usize {
    let mut needed = MIN_UNPINNED;
    for pass in main_passes(each) {
        let regs = Vec::from_iter(pass.regs());
        let local = FxHashSet::from_iter(regs.iter().copied());
        let outer = regs.iter().flat_map(|&reg| plan.inst(reg).args()).filter(|arg| !local.contains(arg));
        outer.for_each(|arg| *weights.entry(arg).or_default() += weight);
        needed = needed.max(pressure(plan, &regs) + 1);
        own.extend(regs);
        for inner in pass.loops() {
            let weight = weight.saturating_mul(if inner.is_straight() { 1 } else { LOOP_WEIGHT });
            needed = needed.max(inner.accumulators.len() + survey(plan, inner, weight, weights, own));
        }
    }
    needed
}

impl Emitter<'_> {
    pub(super) fn pin(&mut self, each: &Loop) -> Pins {
        self.free_accumulators();
        let (plan, reserved) = (self.plan, MIN_UNPINNED + inner_accumulators(each));
        for &number in &each.accumulators {
            let place = match self.registers.unpinned() > reserved {
                true => Operand::Register(ymm(self.registers.pin())),
                false => Operand::Memory(self.registers.word()),
            };
            self.registers.accumulators[number] = Some(place);
            let first = self.place(plan.accumulators[number]);
            self.update(number, first);
        }
        let (mut weights, mut own) = Default::default();
        let needed = survey(plan, each, 1, &mut weights, &mut own);
        let mut wanted = Vec::from_iter(weights.iter().filter(|(reg, _)| !self.is_in_register(**reg)));
        wanted.sort_by_key(|(reg, weight)| (Reverse(**weight), reg.index()));
        wanted.truncate(self.registers.unpinned().saturating_sub(needed));
        // A straight run might as well take its operands from memory.
        let values =
            wanted.into_iter().map(|(&reg, _)| reg).filter(|reg| !own.contains(reg) && !each.is_straight());
        let values = Vec::from_iter(values);
        values.iter().for_each(|&reg| self.pin_value(reg));
        self.registers.unlock();
        Pins { values, accumulators: each.accumulators.clone() }
    }

    /// The accumulators stay for the run that follows the loop, which reads them.
    pub(super) fn unpin(&mut self, pins: Pins) {
        pins.values.into_iter().for_each(|reg| self.registers.unpin_value(reg));
        self.finished.extend(pins.accumulators);
    }

    pub(super) fn free_accumulators(&mut self) {
        std::mem::take(&mut self.finished)
            .into_iter()
            .for_each(|number| self.registers.unpin_accumulator(number));
    }
}
