//! Register allocation, one straight-line block at a time, as the block is emitted.
//!
//! Accumulators and the most used invariants are pinned to registers for the whole loop. The others
//! hold a block's results; when they run out, the one needed latest is evicted. Constants, invariants
//! and plain loads have a home in memory, from where many instructions can take them directly.

use std::cmp::Reverse;

use iced_x86::{Code, MemoryOperand, Register};

use super::{Emitter, asm, slot};
use crate::vector::plan::{Address, Inst, Op, Plan, Reg, pressure};
use crate::vector::target::Lane;

const REGISTERS: usize = 16;
/// No instruction needs more registers at once.
const MIN_UNPINNED: usize = 4;
const MAX_PINNED_ACCUMULATORS: usize = 8;

#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    Memory(MemoryOperand),
}

#[derive(Clone, Copy)]
enum Home {
    /// A constant, an invariant or an accumulator.
    Fixed(MemoryOperand),
    /// A stack slot that is free again after the value's last use.
    Spilled(u32),
    Array(Address),
}

#[derive(Clone, Default)]
struct Value {
    register: Option<usize>,
    home: Option<Home>,
    /// The positions in the current block that still use it, the next one last.
    uses: Vec<u32>,
    /// It comes from the prologue and is used after it.
    outlives_prologue: bool,
}

pub struct Allocator {
    values: Vec<Value>,
    /// What each unpinned register holds.
    holders: [Option<Reg>; REGISTERS],
    /// Registers from this one on are pinned.
    unpinned: usize,
    /// One bit for each register that the current instruction needs.
    locked: u16,
    accumulators: Vec<Operand>,
    stack_slots: u32,
    free_slots: Vec<u32>,
}

fn ymm(number: usize) -> Register {
    Register::YMM0 + number as u32
}

pub fn number_of(register: Register) -> usize {
    register as usize - Register::YMM0 as usize
}

fn stack(slot: u32) -> MemoryOperand {
    MemoryOperand::with_base_displ(Register::RSP, (32 * slot).into())
}

fn loop_blocks(plan: &Plan) -> impl Iterator<Item = &[Reg]> {
    plan.inner_loops.iter().map(|inner| &inner.body[..]).chain([&plan.guard[..], &plan.step, &plan.unrolled])
}

/// The slot that a register is a plain copy of.
fn slot_of(inst: Inst) -> Option<usize> {
    match inst.op {
        Op::Slot(number) if inst.lane == Lane::B64 => Some(number),
        _ => None,
    }
}

impl Allocator {
    pub fn new(plan: &Plan, constants: &[MemoryOperand]) -> Allocator {
        let mut values = vec![Value::default(); plan.insts.len()];
        let later =
            loop_blocks(plan).chain([&plan.epilogue[..]]).flatten().flat_map(|&reg| plan.inst(reg).args());
        let firsts = plan.accumulators.iter().map(|accumulator| accumulator.first);
        let mut is_used_later = vec![false; plan.insts.len()];
        for reg in later.chain(firsts).chain(plan.controls().filter(|&reg| slot_of(plan.inst(reg)).is_none()))
        {
            is_used_later[reg.index()] = true;
        }
        for &reg in &plan.prologue {
            values[reg.index()].outlives_prologue = is_used_later[reg.index()];
            if let Op::Const(number) = plan.inst(reg).op {
                values[reg.index()].home = Some(Home::Fixed(constants[number]));
            }
        }
        Allocator {
            values,
            holders: [None; REGISTERS],
            unpinned: REGISTERS,
            locked: 0,
            accumulators: Vec::new(),
            stack_slots: 0,
            free_slots: Vec::new(),
        }
    }

    pub fn stack_bytes(&self) -> u32 {
        32 * self.stack_slots
    }

    fn stack_slot(&mut self) -> u32 {
        self.free_slots.pop().unwrap_or_else(|| {
            self.stack_slots += 1;
            self.stack_slots - 1
        })
    }

    fn pin(&mut self) -> usize {
        self.unpinned -= 1;
        self.unpinned
    }

    /// Forgets a value that the block no longer needs.
    fn release(&mut self, reg: Reg) {
        let value = &mut self.values[reg.index()];
        if let Some(number) = value.register.take_if(|number| *number < self.unpinned) {
            self.holders[number] = None;
            self.locked &= !(1 << number);
        }
        if let Some(Home::Spilled(slot)) = value.home.take_if(|home| !matches!(home, Home::Fixed(_))) {
            self.free_slots.push(slot);
        }
    }

    fn free_register(&self) -> Option<usize> {
        (0..self.unpinned).find(|&number| self.holders[number].is_none() && self.locked & (1 << number) == 0)
    }
}

impl Emitter<'_> {
    /// Runs after the prologue.
    pub(super) fn pin_registers(&mut self) {
        let (plan, registers) = (self.plan, &mut self.registers);
        for number in 0..plan.accumulators.len() {
            let place = match number < MAX_PINNED_ACCUMULATORS {
                true => Operand::Register(ymm(registers.pin())),
                false => Operand::Memory(stack(registers.stack_slot())),
            };
            registers.accumulators.push(place);
        }
        let mut weights = vec![0_u32; plan.insts.len()];
        for (number, block) in loop_blocks(plan).enumerate() {
            let weight = if number < plan.inner_loops.len() { 16 } else { 1 };
            block
                .iter()
                .flat_map(|&reg| plan.inst(reg).args())
                .for_each(|arg| weights[arg.index()] += weight);
        }
        let mut invariants: Vec<Reg> =
            plan.prologue.iter().copied().filter(|reg| weights[reg.index()] > 0).collect();
        invariants.sort_by_key(|reg| Reverse(weights[reg.index()]));
        let needed = loop_blocks(plan).map(|block| pressure(plan, block) + 1).fold(MIN_UNPINNED, usize::max);
        for reg in invariants.into_iter().take(registers.unpinned.saturating_sub(needed)) {
            let (number, home) = (self.registers.pin(), self.place(reg));
            self.copy(ymm(number), home);
            self.registers.values[reg.index()].register = Some(number);
        }
    }

    pub(super) fn start_accumulators(&mut self, inner: Option<usize>) {
        for (number, accumulator) in self.plan.accumulators.iter().enumerate() {
            if accumulator.inner == inner {
                let first = self.place(accumulator.first);
                self.update(number, first);
            }
        }
    }

    /// Any unpinned register is free between blocks, and one is at an update that needs it.
    fn update(&mut self, accumulator: usize, value: Operand) {
        match (self.registers.accumulators[accumulator], value) {
            (Operand::Register(to), Operand::Register(from)) if to == from => {}
            (Operand::Register(to), _) => self.copy(to, value),
            (Operand::Memory(to), Operand::Register(from)) => {
                asm!(self.asm, Code::VEX_Vmovdqu_ymmm256_ymm, to, from)
            }
            (Operand::Memory(_), Operand::Memory(_)) => {
                self.copy(ymm(0), value);
                self.update(accumulator, Operand::Register(ymm(0)));
            }
        }
    }

    pub(super) fn block(&mut self, block: &[Reg]) {
        for (position, &reg) in block.iter().enumerate().rev() {
            self.plan
                .inst(reg)
                .args()
                .for_each(|arg| self.registers.values[arg.index()].uses.push(position as u32));
        }
        let is_store = |&reg: &Reg| matches!(self.plan.inst(reg).op, Op::Store(_));
        let first_store = block.iter().position(is_store).unwrap_or(block.len()) as u32;
        for (position, &reg) in block.iter().enumerate() {
            let (inst, value) = (self.plan.inst(reg), &self.registers.values[reg.index()]);
            let user = |position: &u32| self.plan.inst(block[*position as usize]).op;
            match inst.op {
                Op::Const(_) => {}
                _ if !inst.op.is_effect() && value.uses.is_empty() && !value.outlives_prologue => {
                    self.consume(inst)
                }
                // A load is left to its users, unless a store could overwrite the element before one.
                Op::Load(address)
                    if value.uses.iter().all(|at| *at < first_store && !user(at).is_effect()) =>
                {
                    self.registers.values[reg.index()].home = Some(Home::Array(address));
                }
                Op::Accumulated(number) => self.read_accumulator(reg, number),
                Op::Update(number) => {
                    let value = self.in_register(inst.arg(0));
                    self.update(number, Operand::Register(value));
                    self.consume(inst);
                }
                _ => {
                    // A result that only goes to an accumulator is computed in its register.
                    if let [next] = value.uses[..]
                        && next as usize == position + 1
                        && let Op::Update(number) = user(&next)
                        && let Operand::Register(register) = self.registers.accumulators[number]
                    {
                        self.registers.values[reg.index()].register = Some(number_of(register));
                    }
                    self.instruction(reg, inst);
                    self.keep_if_invariant(reg);
                }
            }
            self.registers.locked = 0;
        }
    }

    fn read_accumulator(&mut self, reg: Reg, number: usize) {
        let value = &mut self.registers.values[reg.index()];
        match self.registers.accumulators[number] {
            Operand::Register(register) => value.register = Some(number_of(register)),
            Operand::Memory(place) => value.home = Some(Home::Fixed(place)),
        }
    }

    fn keep_if_invariant(&mut self, reg: Reg) {
        let Value { outlives_prologue: true, register: Some(number), .. } =
            self.registers.values[reg.index()]
        else {
            return;
        };
        let place = stack(self.registers.stack_slot());
        asm!(self.asm, Code::VEX_Vmovdqu_ymmm256_ymm, place, ymm(number));
        self.registers.values[reg.index()].home = Some(Home::Fixed(place));
        if self.registers.values[reg.index()].uses.is_empty() {
            self.registers.release(reg);
        }
    }

    /// Where a value is now. Its register, if it has one, is kept for the current instruction.
    pub(super) fn place(&mut self, reg: Reg) -> Operand {
        match self.registers.values[reg.index()] {
            Value { register: Some(number), .. } => {
                self.registers.locked |= 1 << number;
                Operand::Register(ymm(number))
            }
            Value { home: Some(Home::Fixed(place)), .. } => Operand::Memory(place),
            Value { home: Some(Home::Spilled(slot)), .. } => Operand::Memory(stack(slot)),
            Value { home: Some(Home::Array(address)), .. } => Operand::Memory(self.address(address)),
            _ => unreachable!("compiler bug: a vector value is used before it is computed"),
        }
    }

    /// The first 64 bits of a value from the prologue.
    pub(super) fn scalar(&mut self, reg: Reg) -> MemoryOperand {
        match (slot_of(self.plan.inst(reg)), self.registers.values[reg.index()].home) {
            (Some(number), _) => slot(number),
            (_, Some(Home::Fixed(place))) => place,
            _ => unreachable!("compiler bug: a pointer or count does not come from the prologue"),
        }
    }

    pub(super) fn load_scalar(&mut self, register: Register, reg: Reg) {
        let place = self.scalar(reg);
        asm!(self.asm, Code::Mov_r64_rm64, register, place);
    }

    pub(super) fn is_in_register(&self, reg: Reg) -> bool {
        self.registers.values[reg.index()].register.is_some()
    }

    pub(super) fn in_register(&mut self, reg: Reg) -> Register {
        if let Some(number) = self.registers.values[reg.index()].register {
            self.registers.locked |= 1 << number;
            return ymm(number);
        }
        let (register, home) = (self.temporary(), self.place(reg));
        self.copy(register, home);
        self.hold(reg, register);
        // From now on it is spilled like any result.
        self.registers.values[reg.index()]
            .home
            .take_if(|home| self.plan.reads_once && matches!(home, Home::Array(_)));
        register
    }

    /// For the operand that may be in memory. It must be the last to be asked for.
    pub(super) fn anywhere(&mut self, reg: Reg) -> Operand {
        let Value { ref uses, home, .. } = self.registers.values[reg.index()];
        let should_keep = self.plan.reads_once || self.registers.free_register().is_some();
        if uses.len() > 1 && matches!(home, Some(Home::Array(_))) && should_keep {
            self.in_register(reg);
        }
        self.place(reg)
    }

    /// A register for the current instruction alone.
    pub(super) fn temporary(&mut self) -> Register {
        let number = self.registers.free_register().unwrap_or_else(|| self.evict());
        self.registers.locked |= 1 << number;
        ymm(number)
    }

    fn evict(&mut self) -> usize {
        let registers = &mut self.registers;
        let held = (0..registers.unpinned).filter(|number| registers.locked & (1 << number) == 0);
        let (number, reg) = (held.filter_map(|number| Some((number, registers.holders[number]?))))
            .max_by_key(|(_, reg)| {
                let value = &registers.values[reg.index()];
                (value.home.is_some(), value.uses.last().copied())
            })
            .expect("compiler bug: an instruction needs too many registers");
        if registers.values[reg.index()].home.is_none() {
            let slot = registers.stack_slot();
            asm!(self.asm, Code::VEX_Vmovdqu_ymmm256_ymm, stack(slot), ymm(number));
            registers.values[reg.index()].home = Some(Home::Spilled(slot));
        }
        registers.values[reg.index()].register = None;
        registers.holders[number] = None;
        number
    }

    pub(super) fn hold(&mut self, reg: Reg, register: Register) {
        self.registers.values[reg.index()].register = Some(number_of(register));
        self.registers.holders[number_of(register)] = Some(reg);
    }

    /// Counts an instruction's operands as used.
    pub(super) fn consume(&mut self, inst: Inst) {
        for arg in inst.args() {
            let uses = &mut self.registers.values[arg.index()].uses;
            uses.pop();
            if uses.is_empty() {
                self.registers.release(arg);
            }
        }
    }

    /// The register for a result, which may be that of an operand that is not used again.
    pub(super) fn result(&mut self, reg: Reg, inst: Inst) -> Register {
        // A spill must not take the stack slot of an operand that is still to be read.
        let reusable = self.registers.free_slots.len();
        self.consume(inst);
        let just_freed = self.registers.free_slots.split_off(reusable);
        let register = self.registers.values[reg.index()].register.map(ymm).unwrap_or_else(|| {
            let register = self.temporary();
            self.hold(reg, register);
            register
        });
        self.registers.free_slots.extend(just_freed);
        register
    }

    fn copy(&mut self, to: Register, from: Operand) {
        match from {
            Operand::Register(from) => asm!(self.asm, Code::VEX_Vmovdqa_ymm_ymmm256, to, from),
            Operand::Memory(from) => asm!(self.asm, Code::VEX_Vmovdqu_ymm_ymmm256, to, from),
        }
    }
}
