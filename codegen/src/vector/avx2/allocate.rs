//! Register allocation, one straight-line run at a time, as the run is emitted.
//!
//! The registers that loops have not pinned hold a run's results; when they run out, the one needed
//! latest is evicted. Constants, values that outlive their run and plain loads have a home in memory,
//! from where many instructions can take them directly.

use iced_x86::{Code, MemoryOperand, Register};

use super::{Emitter, asm, slot};
use crate::vector::plan::{Address, Binary, Inst, Op, Plan, Reg};
use crate::vector::target::Lane;

const REGISTERS: usize = 16;

#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    Memory(MemoryOperand),
}

#[derive(Clone, Copy)]
enum Home {
    /// A constant, a value that outlives its run, or an accumulator.
    Fixed(MemoryOperand),
    /// A stack slot that is free again after the value's last use.
    Spilled(u32),
    Array(Address),
    /// Likewise, for later runs of its pass too.
    LastingArray(Address),
}

#[derive(Clone, Default)]
struct Value {
    register: Option<usize>,
    home: Option<Home>,
    /// The positions in the current run that still use it, the next one last.
    uses: Vec<u32>,
    /// It is used after its own run.
    outlives_run: bool,
    /// Something stores it or gives it to an accumulator as it is, perhaps after another store.
    feeds_effect: bool,
}

pub struct Allocator {
    values: Vec<Value>,
    /// What each unpinned register holds.
    holders: [Option<Reg>; REGISTERS],
    /// One bit for each register that a loop keeps.
    pinned: u16,
    /// One bit for each register that the current instruction needs.
    locked: u16,
    /// Where each is, while its loop runs.
    pub accumulators: Vec<Option<Operand>>,
    /// For each, the value that stands for what it holds now.
    readers: Vec<Option<Reg>>,
    stack_slots: u32,
    free_slots: Vec<u32>,
}

pub fn ymm(number: usize) -> Register {
    Register::YMM0 + number as u32
}

pub fn number_of(register: Register) -> usize {
    register as usize - Register::YMM0 as usize
}

fn stack(slot: u32) -> MemoryOperand {
    MemoryOperand::with_base_displ(Register::RSP, (32 * slot).into())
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
        let mut runs = vec![usize::MAX; plan.insts.len()];
        for (number, run) in plan.runs().into_iter().enumerate() {
            for &reg in run {
                runs[reg.index()] = number;
                plan.inst(reg)
                    .args()
                    .for_each(|arg| values[arg.index()].outlives_run |= runs[arg.index()] != number);
                plan.inst(reg)
                    .args()
                    .for_each(|arg| values[arg.index()].feeds_effect |= plan.inst(reg).op.is_effect());
                if let Op::Const(constant) = plan.inst(reg).op {
                    values[reg.index()].home = Some(Home::Fixed(constants[constant]));
                }
            }
        }
        let controls = plan.controls().into_iter().filter(|&reg| slot_of(plan.inst(reg)).is_none());
        controls
            .chain(plan.accumulators.iter().copied())
            .for_each(|reg| values[reg.index()].outlives_run = true);
        Allocator {
            values,
            holders: [None; REGISTERS],
            pinned: 0,
            locked: 0,
            accumulators: vec![None; plan.accumulators.len()],
            readers: vec![None; plan.accumulators.len()],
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

    /// Room on the stack that nothing else ever has, not even between its uses.
    pub fn word(&mut self) -> MemoryOperand {
        self.stack_slots += 1;
        stack(self.stack_slots - 1)
    }

    pub fn unpinned(&self) -> usize {
        self.pinned.count_zeros() as usize
    }

    /// Between runs, when no register holds a result. The lowest stays free for [`Emitter::update`].
    pub fn pin(&mut self) -> usize {
        let number = REGISTERS - 1 - self.pinned.leading_ones() as usize;
        self.pinned |= 1 << number;
        number
    }

    pub fn unpin_value(&mut self, reg: Reg) {
        self.pinned &= !(1 << self.values[reg.index()].register.take().expect("it was pinned"));
    }

    pub fn unpin_accumulator(&mut self, number: usize) {
        if let Some(Operand::Register(register)) = self.accumulators[number].take() {
            self.pinned &= !(1 << number_of(register));
        }
    }

    pub fn unlock(&mut self) {
        self.locked = 0;
    }

    /// Forgets a value that the run no longer needs.
    fn release(&mut self, reg: Reg) {
        let value = &mut self.values[reg.index()];
        if let Some(number) = value.register.take_if(|number| self.holders[*number] == Some(reg)) {
            self.holders[number] = None;
            self.locked &= !(1 << number);
        }
        if let Some(Home::Spilled(slot)) =
            value.home.take_if(|home| !matches!(home, Home::Fixed(_) | Home::LastingArray(_)))
        {
            self.free_slots.push(slot);
        }
    }

    fn free_register(&self) -> Option<usize> {
        (0..REGISTERS).find(|&number| {
            self.holders[number].is_none() && (self.locked | self.pinned) & (1 << number) == 0
        })
    }
}

impl Emitter<'_> {
    pub(super) fn pin_value(&mut self, reg: Reg) {
        let (number, home) = (self.registers.pin(), self.place(reg));
        self.copy(ymm(number), home);
        self.registers.values[reg.index()].register = Some(number);
    }

    /// Any unpinned register is free between runs, and within one the value is in a register.
    pub(super) fn update(&mut self, accumulator: usize, value: Operand) {
        match (self.registers.accumulators[accumulator].expect("its loop runs"), value) {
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

    pub(super) fn run(&mut self, block: &[Reg]) {
        for (position, &reg) in block.iter().enumerate().rev() {
            self.plan
                .inst(reg)
                .args()
                .for_each(|arg| self.registers.values[arg.index()].uses.push(position as u32));
        }
        let is_store = |&reg: &Reg| self.plan.inst(reg).op.is_store();
        let first_store = block.iter().position(is_store).unwrap_or(block.len()) as u32;
        for (position, &reg) in block.iter().enumerate() {
            let (inst, value) = (self.plan.inst(reg), &self.registers.values[reg.index()]);
            let user = |position: &u32| self.plan.inst(block[*position as usize]).op;
            match inst.op {
                Op::Const(_) => {}
                _ if !inst.op.is_effect() && value.uses.is_empty() && !value.outlives_run => {
                    self.consume(inst)
                }
                // A load is left to its users, unless a store could overwrite the element before one.
                Op::Load(address)
                    if !value.outlives_run
                        && value.uses.iter().all(|at| *at < first_store && !user(at).is_effect()) =>
                {
                    self.registers.values[reg.index()].home = Some(Home::Array(address));
                }
                // A pass's stores come last, and those of the loops in it are to other arrays.
                Op::Load(address) if !value.feeds_effect && !self.plan.reads_once => {
                    self.registers.values[reg.index()].home = Some(Home::LastingArray(address));
                }
                Op::Accumulated(number) => self.read_accumulator(reg, number),
                Op::Update(number) => {
                    let value = self.in_register(inst.arg(0));
                    self.save_accumulator(number);
                    self.update(number, Operand::Register(value));
                    self.consume(inst);
                }
                _ => {
                    // A result that only goes to an accumulator is computed in its register.
                    if let [next] = value.uses[..]
                        && next as usize == position + 1
                        && let Op::Update(number) = user(&next)
                        && let Some(Operand::Register(register)) = self.registers.accumulators[number]
                        && !value.outlives_run
                        && matches!(inst.op, Op::Binary(op) if !matches!(op, Binary::Demote { .. }))
                        && self.registers.readers[number].is_none_or(|old| {
                            self.registers.values[old.index()].uses.iter().all(|&at| at as usize == position)
                        })
                    {
                        self.registers.values[reg.index()].register = Some(number_of(register));
                    }
                    self.instruction(reg, inst);
                    self.keep_if_used_later(reg);
                }
            }
            self.registers.locked = 0;
        }
        // Nothing stays in a register by its own right, not even what an accumulator holds.
        block.iter().for_each(|reg| self.registers.values[reg.index()].register = None);
        self.free_accumulators();
    }

    fn read_accumulator(&mut self, reg: Reg, number: usize) {
        self.registers.readers[number] = Some(reg);
        let value = &mut self.registers.values[reg.index()];
        match self.registers.accumulators[number].expect("its loop runs or has just ended") {
            Operand::Register(register) => value.register = Some(number_of(register)),
            Operand::Memory(place) => value.home = Some(Home::Fixed(place)),
        }
        if value.outlives_run {
            self.in_register(reg);
            self.keep_if_used_later(reg);
        }
    }

    /// Copies what an accumulator holds before it is overwritten, if something still needs that.
    fn save_accumulator(&mut self, number: usize) {
        let reader = self.registers.readers[number].take();
        let Some(old) = reader.filter(|old| !self.registers.values[old.index()].uses.is_empty()) else {
            return;
        };
        let (value, place) = (&mut self.registers.values[old.index()], self.registers.accumulators[number]);
        match place.expect("its loop runs") {
            Operand::Register(register) => {
                let copy = self.temporary();
                self.copy(copy, Operand::Register(register));
                self.hold(old, copy);
            }
            Operand::Memory(_) if !value.outlives_run => {
                self.in_register(old);
                self.registers.values[old.index()].home = None;
            }
            Operand::Memory(_) => {}
        }
    }

    fn keep_if_used_later(&mut self, reg: Reg) {
        let Value { outlives_run: true, register: Some(number), .. } = self.registers.values[reg.index()]
        else {
            return;
        };
        let place = self.registers.word();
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
            Value { home: Some(Home::Array(address) | Home::LastingArray(address)), .. } => {
                Operand::Memory(self.address(address))
            }
            _ => unreachable!("compiler bug: a vector value is used before it is computed"),
        }
    }

    /// The first 64 bits of a value from the prologue.
    pub(super) fn scalar(&self, reg: Reg) -> MemoryOperand {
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
        let held = (0..REGISTERS).filter(|number| registers.locked & (1 << number) == 0);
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
            Operand::Memory(from) if Some(from) == self.zero => {
                asm!(self.asm, Code::VEX_Vpxor_ymm_ymm_ymmm256, to, to, to)
            }
            Operand::Memory(from) => asm!(self.asm, Code::VEX_Vmovdqu_ymm_ymmm256, to, from),
        }
    }
}
