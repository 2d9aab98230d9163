//! Runs the arithmetic of a plan by the meanings of its instructions, for any target on any machine.

use rustc_hash::FxHashMap;

use super::meaning::{self, read};
use crate::vector::plan::{Address, Inst, Op, Plan, Reg};
use crate::vector::target::Lane;

/// What stands for a result that may be anything.
const ARBITRARY: i128 = 0x5A3C_96F0_0F69_C3A5;

/// Runs the steps of these many iterations on each stream's bytes.
pub fn run(plan: &Plan, streams: &mut [Vec<u8>], iterations: usize) {
    let mut machine = Machine { plan, streams, registers: FxHashMap::default(), position: 0 };
    plan.prologue.iter().for_each(|&reg| machine.execute(reg));
    let pass = &plan.root.passes[0];
    for position in (0..iterations).step_by(pass.width as usize) {
        machine.position = position;
        pass.regs().for_each(|reg| machine.execute(reg));
    }
}

pub fn to_bytes(lane: Lane, lanes: impl IntoIterator<Item = i128>) -> Vec<u8> {
    lanes.into_iter().flat_map(|value| value.to_le_bytes().into_iter().take(lane.bytes() as usize)).collect()
}

pub fn to_lanes(lane: Lane, bytes: &[u8]) -> Vec<i128> {
    let value = |bytes: &[u8]| bytes.iter().rfold(0, |value, &byte| value << 8 | i128::from(byte));
    bytes.chunks(lane.bytes() as usize).map(value).collect()
}

struct Machine<'a> {
    plan: &'a Plan,
    streams: &'a mut [Vec<u8>],
    registers: FxHashMap<Reg, Vec<u8>>,
    position: usize,
}

impl Machine<'_> {
    fn memory(&mut self, address: Address, bytes: usize) -> &mut [u8] {
        let step = self.plan.pointer(address).step(0).and_then(|step| step.constant(1)).unwrap_or(0);
        let start = self.position * step as usize + address.offset as usize;
        &mut self.streams[self.plan.rows[address.row].stream][start..][..bytes]
    }

    fn operand(&self, inst: Inst, number: usize, lane: Lane) -> Vec<i128> {
        to_lanes(lane, &self.registers[&inst.arg(number)])
    }

    fn execute(&mut self, reg: Reg) {
        let (inst, size) = (self.plan.inst(reg), self.plan.target.register_bytes() as usize);
        let (lane, count) = (inst.lane, size / inst.lane.bytes() as usize);
        let known =
            |lane, lanes: meaning::Lanes| to_bytes(lane, lanes.into_iter().map(|x| x.unwrap_or(ARBITRARY)));
        let result = match inst.op {
            Op::Const(number) => self.plan.constants[number][..size].to_vec(),
            Op::Load(address) => self.memory(address, size).to_vec(),
            Op::LoadHalves(low, high) => [low, high].map(|at| self.memory(at, 16).to_vec()).concat(),
            Op::LoadExtended { address, from, signed } => {
                let narrow = to_lanes(from, self.memory(address, count * from.bytes() as usize));
                to_bytes(lane, narrow.into_iter().map(|x| read(signed, from, x)))
            }
            Op::LoadSplat(address) => self.memory(address, lane.bytes() as usize).repeat(count),
            Op::Unary(op) => {
                let (from, to) = meaning::unary_lanes(op, lane);
                known(to, meaning::unary(op, lane, self.plan.target, &self.operand(inst, 0, from)))
            }
            Op::Binary(op) => {
                let (from, to) = meaning::binary_lanes(op, lane);
                let [x, y] = [0, 1].map(|number| self.operand(inst, number, from));
                known(to, meaning::binary(op, lane, self.plan.target, &x, &y))
            }
            Op::Select | Op::SelectBySign => {
                let [mask, x, y] = [0, 1, 2].map(|number| self.operand(inst, number, lane));
                let choose = |n: usize| match read(true, lane, mask[n]) {
                    mask if inst.op == Op::Select && mask != 0 && mask != -1 => None,
                    ..0 => Some(x[n]),
                    _ => Some(y[n]),
                };
                known(lane, (0..count).map(choose).collect())
            }
            Op::Store(address) => {
                let value = self.registers[&inst.arg(0)].clone();
                return self.memory(address, size).copy_from_slice(&value);
            }
            Op::StorePart { address, size, from } => {
                let value = self.registers[&inst.arg(0)][from as usize..][..size as usize].to_vec();
                return self.memory(address, value.len()).copy_from_slice(&value);
            }
            op => unreachable!("a plain map has no {op:?}"),
        };
        self.registers.insert(reg, result);
    }
}
