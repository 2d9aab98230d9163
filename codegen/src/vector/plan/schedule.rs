//! Sorts a builder's instructions into the plan's blocks, drops the unused ones, and unrolls the step.

use fixlift_ir::lir::{FloatBinary, FloatUnary};
use rustc_hash::FxHashMap;

use super::{Binary, Builder, InnerLoop, Inst, Op, Plan, Reg, Stage, Unary};
use crate::vector::import::TYPICAL_TRIPS;
use crate::vector::target::{Lane, Target};

/// From this many cycles, a processor does not look far enough ahead to overlap steps by itself.
const LONG_CHAIN: u32 = 32;
/// A loop of this many instructions still fits the cache of decoded ones.
const MOST_WOVEN: usize = 1600;

impl Plan {
    /// Fills in the blocks of a plan whose other fields are set. `window` limits the unrolling.
    pub fn schedule(&mut self, builder: Builder, window: u32) {
        let stages: Vec<Stage>;
        (self.insts, stages) = builder.insts.into_inner().into_iter().unzip();
        self.constants = builder.constants.into_inner();
        let is_live = self.liveness();
        let mut commit = Vec::new();
        for (reg, stage) in (0..).map(Reg).zip(stages).filter(|(reg, _)| is_live[reg.index()]) {
            match stage {
                Stage::Prologue => self.prologue.push(reg),
                Stage::Guard => self.guard.push(reg),
                Stage::Inner(number) => self.inner_loop(number).body.push(reg),
                Stage::Compute => self.step.push(reg),
                Stage::Commit => commit.push(reg),
                Stage::Epilogue => self.epilogue.push(reg),
            }
        }
        // Finishing some elements before starting on the next needs the fewest registers.
        let positions = builder.positions.into_inner();
        self.step.sort_by_key(|reg| positions[reg.index()]);
        let compute = self.step.clone();
        self.step.extend(&commit);
        let inner_cost: u32 = self.inner_loops.iter().map(|inner| self.cost_of(&inner.body) + 3).sum();
        self.cost = self.cost_of(&self.guard)
            + self.cost_of(&self.step)
            + inner_cost * TYPICAL_TRIPS / self.inner_loops.len().max(1) as u32;
        self.unroll = self.choose_unroll(window);
        if self.unroll > 1 {
            self.unrolled = self.weave(&compute, &commit);
        }
    }

    fn inner_loop(&mut self, number: usize) -> &mut InnerLoop {
        self.inner_loops.iter_mut().find(|inner| inner.number == number).expect("the inner loop is planned")
    }

    fn liveness(&self) -> Vec<bool> {
        let mut is_live = vec![false; self.insts.len()];
        self.controls().for_each(|reg| is_live[reg.index()] = true);
        for (index, inst) in self.insts.iter().enumerate().rev() {
            is_live[index] |= inst.op.is_effect();
            if is_live[index] {
                inst.args().for_each(|arg| is_live[arg.index()] = true);
            }
        }
        is_live
    }

    fn cost_of(&self, block: &[Reg]) -> u32 {
        let cost = |inst: Inst| match inst.op {
            Op::Binary(Binary::Float(FloatBinary::Div)) | Op::Unary(Unary::Float(FloatUnary::Sqrt)) => 18,
            Op::Gather(_) => 5 * self.target.register_bytes() / inst.lane.bytes(),
            Op::Binary(Binary::MulLow) if inst.lane == Lane::B64 => 7,
            Op::Binary(Binary::MulEven { .. } | Binary::MulWide { .. }) if self.target != Target::Avx2 => 3,
            Op::ExitIf | Op::LoadHalves(..) | Op::Elapsed(_) => 2,
            Op::Accumulated(_) | Op::Update(_) => 0,
            _ => 1,
        };
        block.iter().map(|&reg| cost(self.inst(reg))).sum()
    }

    /// Enough copies to hide the loop's overhead and the latency of long chains, if registers allow.
    fn choose_unroll(&self, window: u32) -> u32 {
        let most_insts = |copies| match (self.target, copies) {
            (Target::Avx2, 2) => 600,
            (Target::Avx2, 4) => 96,
            (Target::Avx2, _) if !self.accumulators.is_empty() => 48,
            (_, 8) => 0,
            // Cranelift takes far longer over each instruction.
            _ => 32,
        };
        let spare = self.target.registers().saturating_sub(self.accumulators.len() + 1);
        let pressure = pressure(self, &self.step);
        // Waiting for a long chain costs more than spilling does, unless the step has much else to do.
        let chain = if self.target == Target::Avx2 { self.longest_chain() } else { 0 };
        let waits = |copies| copies <= 4 && chain >= LONG_CHAIN && 8 * chain > copies * self.cost;
        let is_worthwhile = |&copies: &u32| {
            let (insts, registers) = (self.step.len() * copies as usize, pressure * copies as usize);
            let fits = (insts <= most_insts(copies) && registers <= spare)
                || (waits(copies) && insts <= MOST_WOVEN && registers <= 3 * spare);
            fits && self.guard.is_empty() && self.inner_loops.is_empty() && copies * self.lanes <= window
        };
        [8, 4, 2].into_iter().find(is_worthwhile).unwrap_or(1)
    }

    /// Roughly the cycles from a step's first instruction to its last, however many run at once.
    fn longest_chain(&self) -> u32 {
        use Binary::*;
        let mut ready = vec![0; self.insts.len()];
        for &reg in &self.step {
            let inst = self.inst(reg);
            let latency = match inst.op {
                Op::Binary(MulLow | MulHigh { .. } | MulRound | MulEven { .. } | MulAddPairs | Float(_)) => 3,
                _ => 1,
            };
            ready[reg.index()] = inst.args().map(|arg| ready[arg.index()]).max().unwrap_or(0) + latency;
        }
        ready.into_iter().max().unwrap_or(0)
    }

    /// The copies compute in turns, exit together, update the accumulators, and store one after the other.
    fn weave(&mut self, compute: &[Reg], commit: &[Reg]) -> Vec<Reg> {
        let mut copies: Vec<FxHashMap<Reg, Reg>> = vec![FxHashMap::default(); self.unroll as usize];
        let first = self.insts.len() as u32;
        for &reg in compute {
            if self.inst(reg).op == Op::ExitIf {
                self.exit_together(self.inst(reg), &copies);
            } else {
                (0..).zip(&mut copies).for_each(|(copy, renamed)| self.copy(reg, copy, renamed));
            }
        }
        for accumulator in 0..self.accumulators.len() {
            self.update_once(accumulator, commit, &copies);
        }
        for (copy, renamed) in (0..).zip(&mut copies) {
            for &reg in commit {
                if matches!(self.inst(reg).op, Op::Store(_)) {
                    self.copy(reg, copy, renamed);
                }
            }
        }
        (first..self.insts.len() as u32).map(Reg).collect()
    }

    /// Combines the copies' terms with each other first, so that a pass hardly waits for the one before.
    fn update_once(&mut self, accumulator: usize, commit: &[Reg], copies: &[FxHashMap<Reg, Reg>]) {
        let position =
            |op| commit.iter().position(|&reg| self.inst(reg).op == op).expect("a step updates it");
        let (read, update) = (position(Op::Accumulated(accumulator)), position(Op::Update(accumulator)));
        let (term, result) = (self.accumulators[accumulator].term, self.inst(commit[update]).arg(0));
        let combine = |plan: &mut Plan, x, y| {
            let mut renamed = FxHashMap::from_iter([(commit[read], x), (term, y)]);
            // Only what the result needs, of which another accumulator may have made some.
            let mut needed = vec![result];
            for &reg in commit[..update].iter().rev().filter(|&&reg| reg != commit[read]) {
                if needed.contains(&reg) {
                    needed.extend(plan.inst(reg).args());
                }
            }
            let steps = commit[..update].iter().filter(|&reg| *reg != commit[read] && needed.contains(reg));
            steps.for_each(|&reg| plan.copy(reg, 0, &mut renamed));
            renamed[&result]
        };
        let terms = copies.iter().map(|renamed| *renamed.get(&term).unwrap_or(&term));
        let terms = terms.reduce(|x, y| combine(self, x, y)).unwrap_or(term);
        let earlier = self.append(self.inst(commit[read]));
        let later = combine(self, earlier, terms);
        self.append(Inst { operands: [Some(later), None, None], ..self.inst(commit[update]) });
    }

    fn exit_together(&mut self, exit: Inst, copies: &[FxHashMap<Reg, Reg>]) {
        let masks = copies.iter().map(|renamed| *renamed.get(&exit.arg(0)).unwrap_or(&exit.arg(0)));
        let any = masks.reduce(|x, y| {
            self.append(Inst {
                op: Op::Binary(Binary::Or),
                lane: Lane::B8,
                operands: [Some(x), Some(y), None],
            })
        });
        self.append(Inst { operands: [any, None, None], ..exit });
    }

    fn copy(&mut self, reg: Reg, copy: u32, renamed: &mut FxHashMap<Reg, Reg>) {
        let mut inst = self.inst(reg);
        for operand in inst.operands.iter_mut().flatten() {
            *operand = *renamed.get(operand).unwrap_or(operand);
        }
        if let Op::Elapsed(extra) = &mut inst.op {
            *extra += copy * self.lanes;
        } else if let Some(address) = inst.op.address_mut() {
            address.offset += (copy * self.lanes) as i32 * self.pointer(address.stream).scale;
        }
        renamed.insert(reg, self.append(inst));
    }

    fn append(&mut self, inst: Inst) -> Reg {
        self.insts.push(inst);
        Reg(self.insts.len() as u32 - 1)
    }
}

/// The most results of a block that are needed at once. A load counts from its first use.
pub fn pressure(plan: &Plan, block: &[Reg]) -> usize {
    let mut spans: Vec<Option<(Option<usize>, usize)>> = vec![None; plan.insts.len()];
    for (position, &reg) in block.iter().enumerate() {
        let inst = plan.inst(reg);
        for arg in inst.args() {
            if let Some((start, end)) = &mut spans[arg.index()] {
                (*start, *end) = (start.or(Some(position)), position);
            }
        }
        if !matches!(inst.op, Op::Accumulated(_)) {
            spans[reg.index()] = Some(((!matches!(inst.op, Op::Load(_))).then_some(position), position));
        }
    }
    let mut changes = vec![0_isize; block.len()];
    for (start, end) in block.iter().filter_map(|reg| spans[reg.index()]) {
        changes[start.unwrap_or(end)] += 1;
        changes[end] -= 1;
    }
    let live = changes.iter().scan(0, |live, change| {
        *live += change;
        Some(*live as usize)
    });
    live.max().unwrap_or(0)
}
