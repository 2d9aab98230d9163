//! Finishes a plan: drops unused instructions, finds its cost, and unrolls its innermost loops.

use super::{Builder, Item, Loop, Op, Plan, Reg};
use crate::vector::Slot;

impl Plan {
    /// Takes the instructions from the builder of a plan whose other fields are set.
    pub fn schedule(&mut self, builder: Builder, unrolls: bool) {
        self.insts = builder.insts.into_inner().into_iter().map(|(inst, _)| inst).collect();
        self.constants = builder.constants.into_inner();
        (self.pointers, self.rows) = (builder.pointers.into_inner(), builder.rows.into_inner());
        if let Some(Item::Run(run)) = builder.scopes.into_inner().swap_remove(0).items.pop() {
            self.prologue = run;
        }
        let is_live = self.liveness();
        [&mut self.prologue, &mut self.epilogue]
            .into_iter()
            .for_each(|run| run.retain(|reg| is_live[reg.index()]));
        let mut root = std::mem::take(&mut self.root);
        edit_runs(&mut root, &mut |run| run.retain(|reg| is_live[reg.index()]));
        self.drop_unused_slots(&is_live);
        self.cost = self.call_cost(&root);
        self.unroll(&mut root, unrolls);
        self.root = root;
    }

    fn liveness(&self) -> Vec<bool> {
        let mut is_live = vec![false; self.insts.len()];
        self.loop_controls().iter().chain(&self.accumulators).for_each(|reg| is_live[reg.index()] = true);
        self.runs()
            .into_iter()
            .flatten()
            .for_each(|reg| is_live[reg.index()] |= self.inst(*reg).op.is_effect());
        for (index, inst) in self.insts.iter().enumerate().rev() {
            if is_live[index] {
                inst.args().chain(self.address_controls(inst.op)).for_each(|arg| is_live[arg.index()] = true);
            }
        }
        is_live
    }

    /// Of those that would cost the caller some work.
    fn drop_unused_slots(&mut self, is_live: &[bool]) {
        let mut is_used =
            Vec::from_iter(self.slots.iter().map(|slot| !matches!(slot, Slot::Fixed(_) | Slot::Computed(_))));
        for (inst, _) in self.insts.iter().zip(is_live).filter(|(_, is_live)| **is_live) {
            if let Op::Slot(slot) = inst.op {
                is_used[slot] = true;
            }
        }
        for inst in &mut self.insts {
            if let Op::Slot(slot) | Op::SetSlot(slot) | Op::AddToSlots(slot, _) = &mut inst.op {
                *slot = is_used[..*slot].iter().filter(|&&is_used| is_used).count();
            }
        }
        let mut is_used = is_used.into_iter();
        self.slots.retain(|_| is_used.next() == Some(true));
    }

    /// Also joins each pass's neighbouring runs, which were apart only to keep their order.
    fn unroll(&mut self, each: &mut Loop, unrolls: bool) {
        let woven = unrolls.then(|| self.woven(each)).flatten();
        each.passes.iter_mut().for_each(|pass| pass.copies = 1);
        each.passes.splice(..0, woven);
        for pass in &mut each.passes {
            for item in std::mem::take(&mut pass.body) {
                match (pass.body.last_mut(), item) {
                    (Some(Item::Run(run)), Item::Run(more)) => run.extend(more),
                    (_, Item::Loop(mut inner)) => {
                        self.unroll(&mut inner, unrolls);
                        pass.body.push(Item::Loop(inner));
                    }
                    (_, run) => pass.body.push(run),
                }
            }
        }
    }
}

fn edit_runs(each: &mut Loop, edit: &mut impl FnMut(&mut Vec<Reg>)) {
    for item in each.passes.iter_mut().flat_map(|pass| &mut pass.body) {
        match item {
            Item::Run(run) => edit(run),
            Item::Loop(inner) => edit_runs(inner, edit),
        }
    }
}
