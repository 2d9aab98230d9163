//! The cost model of vector code: roughly its instructions, a slow one counting for several.

use fixlift_ir::lir::{FloatBinary, FloatUnary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Item, Loop, Op, Pass, Plan, Reg, Unary};
use crate::vector::target::{Lane, Target};

/// Counting, branching and moving pointers, in each pass and on entering a loop.
const PASS_COST: f64 = 2.5;
const ENTRY_COST: f64 = 6.0;
/// After this many instructions, a loop of a nest gets only the passes that it must have.
pub const LARGE_PASS: usize = 1200;
const DISTANCE_REGISTERS: usize = 9;
/// A store and a load.
const SPILL_COST: f64 = 2.0;

impl Plan {
    pub(super) fn call_cost(&self, root: &Loop) -> f64 {
        self.run_cost(&self.prologue) + self.loop_cost(root, 0) + self.run_cost(&self.epilogue)
    }

    /// `held` registers belong to the loops around it.
    fn loop_cost(&self, each: &Loop, held: usize) -> f64 {
        let (held, first) = (held + each.accumulators.len(), &each.passes[0]);
        let Some(mut left) = each.constant else {
            let (cost, width) = (self.pass_cost(first, held), f64::from(first.width));
            // What is left over takes about one more pass, but several where there is no room for narrower ones.
            let rest = (width - 1.0) / width * (self.size(first) as f64 / LARGE_PASS as f64).max(1.0);
            return ENTRY_COST + (f64::from(each.typical) / width + rest) * cost;
        };
        if each.is_straight() {
            return self.pass_cost(first, held) - PASS_COST;
        }
        let passes = each.passes.iter().map(|pass| {
            let count = if pass.overlaps { left.div_ceil(pass.width) } else { left / pass.width };
            left = left.saturating_sub(count * pass.width);
            f64::from(count) * self.pass_cost(pass, held)
        });
        ENTRY_COST + passes.sum::<f64>()
    }

    pub fn pass_cost(&self, pass: &Pass, held: usize) -> f64 {
        let item_cost = |item: &Item| match item {
            Item::Run(run) => self.run_cost(run),
            Item::Loop(inner) => self.loop_cost(inner, held),
        };
        let room = self.target.registers() - 1;
        let spills = (held + pressure(self, &Vec::from_iter(pass.regs()))).saturating_sub(room);
        let overhead = PASS_COST + SPILL_COST * spills as f64 + self.far_rows(pass) as f64;
        overhead + pass.body.iter().map(item_cost).sum::<f64>()
    }

    /// Its instructions, with those of its loops.
    fn size(&self, pass: &Pass) -> usize {
        pass.regs().count()
            + pass.loops().flat_map(|inner| &inner.passes).map(|pass| self.size(pass)).sum::<usize>()
    }

    /// How many of a pass's accesses must first fetch the distance of their row, for lack of registers.
    fn far_rows(&self, pass: &Pass) -> usize {
        let addresses = pass.regs().flat_map(|reg| self.inst(reg).op.addresses());
        let distances = Vec::from_iter(addresses.filter_map(|address| self.rows[address.row].distance));
        let different = FxHashSet::from_iter(&distances).len();
        distances.len() * different.saturating_sub(DISTANCE_REGISTERS) / different.max(1)
    }

    pub fn run_cost(&self, run: &[Reg]) -> f64 {
        let cost = |&reg: &Reg| {
            let lane = self.inst(reg).lane;
            match self.inst(reg).op {
                Op::Binary(Binary::Float(FloatBinary::Div)) | Op::Unary(Unary::Float(FloatUnary::Sqrt)) => {
                    18.0
                }
                Op::Gather(_) => f64::from(5 * self.target.register_bytes() / lane.bytes()),
                Op::Binary(Binary::MulLow) if lane == Lane::B64 => 7.0,
                Op::Binary(Binary::MulEven { .. } | Binary::MulWide { .. })
                    if self.target != Target::Avx2 =>
                {
                    3.0
                }
                Op::ExitIf | Op::Index(..) => 2.0,
                Op::LoadHalves(low, high) if low != high => 2.0,
                Op::StorePart { .. } | Op::Binary(Binary::Permute) | Op::Unary(Unary::SwapMiddle) => 1.5,
                // Mostly an operand of its user.
                Op::Load(_) => 0.5,
                Op::Accumulated(_) | Op::Update(_) | Op::Const(_) => 0.0,
                _ => 1.0,
            }
        };
        run.iter().map(cost).sum()
    }
}

/// The most results of a run that are needed at once. A load counts from its first use.
pub fn pressure(plan: &Plan, run: &[Reg]) -> usize {
    let mut spans: FxHashMap<Reg, (Option<usize>, usize)> = FxHashMap::default();
    for (position, &reg) in run.iter().enumerate() {
        let inst = plan.inst(reg);
        for arg in inst.args() {
            if let Some((start, end)) = spans.get_mut(&arg) {
                (*start, *end) = (start.or(Some(position)), position);
            }
        }
        if !matches!(inst.op, Op::Accumulated(_)) {
            spans.insert(reg, ((!matches!(inst.op, Op::Load(_))).then_some(position), position));
        }
    }
    let mut changes = vec![0_isize; run.len()];
    for &(start, end) in spans.values() {
        changes[start.unwrap_or(end)] += 1;
        changes[end] -= 1;
    }
    let live = changes.iter().scan(0, |live, change| {
        *live += change;
        Some(*live as usize)
    });
    live.max().unwrap_or(0)
}
