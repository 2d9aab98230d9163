//! Unrolls an innermost loop, by weaving copies of its first pass together.

use rustc_hash::FxHashMap;

use super::{Binary, Inst, Item, Loop, Op, Pass, Plan, Reg, pressure};
use crate::vector::target::{Lane, Target};

/// From this many cycles, a processor does not look far enough ahead to overlap steps by itself.
const LONG_CHAIN: u32 = 32;
/// A loop of this many instructions still fits the cache of decoded ones.
const MOST_WOVEN: usize = 1600;

/// Each register of a pass, as one copy has it.
type Renamed = FxHashMap<Reg, Reg>;

impl Plan {
    /// A wider pass to run before the loop's first, if that is worthwhile.
    pub(super) fn woven(&mut self, each: &Loop) -> Option<Pass> {
        let pass = &each.passes[0];
        let [Item::Run(guard), Item::Run(compute), Item::Run(commit)] = &pass.body[..] else { return None };
        let step = [&compute[..], commit].concat();
        let mut steps = step
            .iter()
            .flat_map(|&reg| self.inst(reg).op.addresses())
            .filter_map(|at| self.pointer(at).step(each.level));
        if !guard.is_empty()
            || !pass.repeats
            || pass.barred.is_some()
            || steps.any(|step| step.constant(1).is_none())
        {
            return None;
        }
        let most = pass.copies.min(each.constant.map_or(u32::MAX, |trips| trips / pass.width));
        let copies = self.choose_copies(&step, pass.terms.len(), most)?;
        let body = vec![Item::Run(self.weave(each, copies, compute, commit))];
        Some(Pass { width: copies * pass.width, body, repeats: true, copies, ..Pass::default() })
    }

    /// Enough copies to hide the loop's overhead and the latency of long chains, if registers allow.
    fn choose_copies(&self, step: &[Reg], accumulators: usize, most: u32) -> Option<u32> {
        let most_insts = |copies| match (self.target, copies) {
            (Target::Avx2, 2) => 600,
            (Target::Avx2, 4) => 96,
            (Target::Avx2, _) if accumulators > 0 => 48,
            (_, 8) => 0,
            // Cranelift takes far longer over each instruction.
            _ => 32,
        };
        let (spare, pressure) =
            (self.target.registers().saturating_sub(accumulators + 1), pressure(self, step));
        // Waiting for a long chain costs more than spilling does, unless the step has much else to do.
        let chain = if self.target == Target::Avx2 { self.longest_chain(step) } else { 0 };
        let waits =
            |copies| copies <= 4 && chain >= LONG_CHAIN && 8 * chain > copies * self.run_cost(step) as u32;
        let is_worthwhile = |&copies: &u32| {
            let (insts, registers) = (step.len() * copies as usize, pressure * copies as usize);
            (insts <= most_insts(copies) && registers <= spare)
                || (waits(copies) && insts <= MOST_WOVEN && registers <= 3 * spare)
        };
        [8, 4, 2].into_iter().filter(|&copies| copies <= most).find(is_worthwhile)
    }

    /// Roughly the cycles from a step's first instruction to its last, however many run at once.
    fn longest_chain(&self, step: &[Reg]) -> u32 {
        use Binary::*;
        let mut ready = vec![0; self.insts.len()];
        for &reg in step {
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
    fn weave(&mut self, each: &Loop, count: u32, compute: &[Reg], commit: &[Reg]) -> Vec<Reg> {
        let (pass, first) = (&each.passes[0], self.insts.len() as u32);
        let (mut copies, moved) =
            (vec![Renamed::default(); count as usize], |copy| (each.level, copy * pass.width));
        for &reg in compute {
            if self.inst(reg).op == Op::ExitIf {
                self.exit_together(self.inst(reg), &copies);
            } else {
                (0..).zip(&mut copies).for_each(|(copy, renamed)| self.copy(reg, moved(copy), renamed));
            }
        }
        pass.terms.iter().for_each(|&term| self.update_once(term, [compute, commit], &copies));
        for (copy, renamed) in (0..).zip(&mut copies) {
            for &reg in commit {
                if self.inst(reg).op.is_store() {
                    self.copy(reg, moved(copy), renamed);
                }
            }
        }
        (first..self.insts.len() as u32).map(Reg).collect()
    }

    /// Combines the copies' terms with each other first, so that a pass hardly waits for the one before.
    fn update_once(
        &mut self,
        (accumulator, term): (usize, Reg),
        [compute, commit]: [&[Reg]; 2],
        copies: &[Renamed],
    ) {
        let position =
            |op| commit.iter().position(|&reg| self.inst(reg).op == op).expect("a step updates it");
        let (read, update) = (position(Op::Accumulated(accumulator)), position(Op::Update(accumulator)));
        let result = self.inst(commit[update]).arg(0);
        // The instructions between the term and the result. Other users may have made some of them first.
        let mut steps = vec![term];
        for &reg in compute {
            steps.extend(self.inst(reg).args().any(|arg| steps.contains(&arg)).then_some(reg));
        }
        steps.extend(&commit[..update]);
        let mut needed = vec![result];
        for &reg in steps[1..].iter().rev() {
            if needed.contains(&reg) {
                needed.extend(self.inst(reg).args());
            }
        }
        steps.retain(|reg| needed.contains(reg) && ![term, commit[read]].contains(reg));
        let combine = |plan: &mut Plan, x, y| {
            let mut renamed = FxHashMap::from_iter([(commit[read], x), (term, y)]);
            steps.iter().for_each(|&reg| plan.copy(reg, (0, 0), &mut renamed));
            renamed[&result]
        };
        let terms = copies.iter().map(|renamed| *renamed.get(&term).unwrap_or(&term));
        let terms = terms.reduce(|x, y| combine(self, x, y)).unwrap_or(term);
        let earlier = self.append(self.inst(commit[read]));
        let later = combine(self, earlier, terms);
        self.append(Inst { operands: [Some(later), None, None], ..self.inst(commit[update]) });
    }

    fn exit_together(&mut self, exit: Inst, copies: &[Renamed]) {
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

    /// The instruction as it is so many iterations further on in the loop at a level.
    fn copy(&mut self, reg: Reg, (level, iterations): (usize, u32), renamed: &mut Renamed) {
        let mut inst = self.inst(reg);
        for operand in inst.operands.iter_mut().flatten() {
            *operand = *renamed.get(operand).unwrap_or(operand);
        }
        if let Op::Index(own, extra) = &mut inst.op {
            *extra += if *own == level { iterations } else { 0 };
        }
        for address in inst.op.addresses_mut() {
            address.offset +=
                self.pointer(*address).step(level).and_then(|step| step.constant(iterations)).unwrap_or(0);
        }
        renamed.insert(reg, self.append(inst));
    }

    fn append(&mut self, inst: Inst) -> Reg {
        self.insts.push(inst);
        Reg(self.insts.len() as u32 - 1)
    }
}
