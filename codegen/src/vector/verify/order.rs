//! The order of a plan's instructions, which the emitters take on trust.

use rustc_hash::FxHashSet;

use super::{Verdict, require};
use crate::vector::import::Body;
use crate::vector::plan::{Item, Loop, Op, Plan, Reg};

/// An instruction sees earlier results of its own pass and of those around it. It sees an accumulator
/// inside its loop, and in the run that follows that.
pub fn operands_come_first(plan: &Plan) -> Verdict {
    let mut seen = Seen { plan, regs: FxHashSet::default(), accumulators: Vec::new() };
    seen.run(&plan.prologue, &[])?;
    require(plan.controls().iter().all(|reg| seen.regs.contains(reg)), || {
        "a pointer or a count does not come from the prologue".into()
    })?;
    seen.for_loop(&plan.root)?;
    seen.run(&plan.epilogue, &plan.root.accumulators)
}

struct Seen<'a> {
    plan: &'a Plan,
    regs: FxHashSet<Reg>,
    accumulators: Vec<usize>,
}

impl Seen<'_> {
    fn run(&mut self, run: &[Reg], finished: &[usize]) -> Verdict {
        run.iter().try_for_each(|&reg| {
            let inst = self.plan.inst(reg);
            let has_accumulator = match inst.op {
                Op::Accumulated(number) if finished.contains(&number) => true,
                Op::Accumulated(number) | Op::Update(number) => self.accumulators.contains(&number),
                _ => true,
            };
            let is_ready = has_accumulator && inst.args().all(|arg| self.regs.contains(&arg));
            self.regs.insert(reg);
            require(is_ready, || format!("{:?} uses a register before it is computed", inst.op))
        })
    }

    fn for_loop(&mut self, each: &Loop) -> Verdict {
        let has_firsts =
            each.accumulators.iter().all(|&number| self.regs.contains(&self.plan.accumulators[number]));
        require(has_firsts, || "an accumulator starts from a register before it is computed".into())?;
        self.accumulators.extend(&each.accumulators);
        for pass in &each.passes {
            let mut finished = &[][..];
            for item in &pass.body {
                match item {
                    Item::Run(run) => self.run(run, std::mem::take(&mut finished))?,
                    Item::Loop(inner) => finished = self.for_loop(inner).map(|()| &inner.accumulators)?,
                }
            }
            pass.regs().for_each(|reg| _ = self.regs.remove(&reg));
        }
        self.accumulators.truncate(self.accumulators.len() - each.accumulators.len());
        Ok(())
    }
}

/// Whatever can be abandoned has changed nothing yet, or can be run again. A pass reads before it writes.
pub fn effects_come_last(body: &Body, plan: &Plan) -> Verdict {
    let is_allowed = |run: &[Reg], may: fn(Op) -> bool| {
        run.iter().map(|&reg| plan.inst(reg).op).all(|op| !op.is_effect() || may(op))
    };
    let mut after_exits =
        plan.prologue.iter().map(|&reg| plan.inst(reg).op).skip_while(|op| !matches!(op, Op::SetSlot(_)));
    require(after_exits.all(|op| op != Op::ExitIf), || "the prologue has ExitIf out of order".into())?;
    require(is_allowed(&plan.prologue, |op| matches!(op, Op::ExitIf | Op::SetSlot(1))), || {
        "the prologue has an effect".into()
    })?;
    require(is_allowed(&plan.epilogue, |op| matches!(op, Op::SetSlot(_) | Op::AddToSlots(..))), || {
        "the epilogue has an effect".into()
    })?;
    for each in plan.root.loops() {
        for pass in &each.passes {
            let (mut has_changed, mut has_stored) = (false, false);
            for item in &pass.body {
                let Item::Run(run) = item else {
                    has_changed |= stores_in(plan, item);
                    continue;
                };
                for op in run.iter().map(|&reg| plan.inst(reg).op) {
                    let is_allowed = match op {
                        Op::ExitIf => !has_changed && (each.level == 0 || body.is_restartable()),
                        Op::SetSlot(_) | Op::AddToSlots(..) => false,
                        _ => {
                            op.is_store()
                                || !has_stored
                                || (op.addresses().next().is_none() && !matches!(op, Op::Gather(_)))
                        }
                    };
                    require(is_allowed, || format!("loop{} has {op:?} out of order", each.level))?;
                    has_changed |= op.is_effect() && op != Op::ExitIf;
                    has_stored |= op.is_store();
                }
            }
        }
        each.accumulators.iter().try_for_each(|&number| is_updated_once(plan, each, number))?;
    }
    Ok(())
}

fn stores_in(plan: &Plan, item: &Item) -> bool {
    match item {
        Item::Run(run) => run.iter().any(|&reg| plan.inst(reg).op.is_store()),
        Item::Loop(each) => each.passes.iter().flat_map(|pass| &pass.body).any(|item| stores_in(plan, item)),
    }
}

/// By each pass: itself, or else in one loop inside it.
fn is_updated_once(plan: &Plan, each: &Loop, number: usize) -> Verdict {
    each.passes.iter().try_for_each(|pass| {
        let own = pass.regs().filter(|&reg| plan.inst(reg).op == Op::Update(number)).count();
        let updates = own + pass.loops().filter(|inner| is_updated_once(plan, inner, number).is_ok()).count();
        require(updates == 1, || {
            format!("a pass of loop{} updates an accumulator {updates} times", each.level)
        })
    })
}
