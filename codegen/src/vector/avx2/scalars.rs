//! The general registers: loop counters, pointers and the distances of rows.
//!
//! The most used get a register for the whole routine. The others stay in memory.

use iced_x86::{Code, MemoryOperand, Register};
use rustc_hash::FxHashMap;

use super::allocate::Operand;
use super::{Emitter, SCRATCH, asm, asm_any};
use crate::vector::plan::{Address, Bytes, Loop, Reg, Step};

/// Those that the caller does not expect to keep come first.
const REGISTERS: [Register; 12] = {
    use Register::*;
    [RCX, RDX, R8, R9, R10, R11, RSI, RBX, R12, R13, R14, R15]
};
/// What a use counts for, for each loop around it.
const LOOP_WEIGHT: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// The iterations that the loop at a level has left.
    Left(usize),
    Pointer(usize),
    Distance(Reg),
}

impl Emitter<'_> {
    /// Runs after the prologue. Gives the registers that it took.
    pub(super) fn place_scalars(&mut self) -> Vec<Register> {
        let (plan, mut order, mut weights) = (self.plan, Vec::new(), FxHashMap::<Scalar, u64>::default());
        let mut note = |scalar, weight| {
            order.extend((!weights.contains_key(&scalar)).then_some(scalar));
            *weights.entry(scalar).or_default() += weight;
        };
        plan.root.visit(&mut Vec::new(), &mut |around, run| {
            let loops = around.iter().filter(|(each, _)| !each.is_straight());
            // Narrower passes run seldom.
            let weight = LOOP_WEIGHT
                .pow(loops.filter(|(each, pass)| pass.width == each.passes[0].width).count().min(8) as u32);
            around.last().into_iter().for_each(|(each, _)| note(Scalar::Left(each.level), 8 * weight));
            for address in run.iter().flat_map(|&reg| plan.inst(reg).op.addresses()) {
                note(Scalar::Pointer(plan.rows[address.row].pointer), 2 * weight);
                plan.rows[address.row]
                    .distance
                    .into_iter()
                    .for_each(|distance| note(Scalar::Distance(distance), weight));
            }
        });
        let straight = |scalar: &Scalar| matches!(*scalar, Scalar::Left(level) if plan.root.loops().iter().all(|each| each.level != level || each.is_straight()));
        order.retain(|scalar| !straight(scalar));
        order.sort_by_key(|scalar| std::cmp::Reverse(weights[scalar]));
        // The epilogue may load through a pointer that no pass does.
        let used = plan.used_pointers(&plan.root).into_iter().enumerate().filter(|&(_, is_used)| is_used);
        order.extend(
            used.map(|(pointer, _)| Scalar::Pointer(pointer))
                .filter(|pointer| !weights.contains_key(pointer)),
        );
        for (number, &scalar) in order.iter().enumerate() {
            let first = match scalar {
                Scalar::Left(_) => None,
                Scalar::Pointer(pointer) => Some(plan.pointers[pointer].base),
                Scalar::Distance(distance) => Some(distance),
            };
            let place = match (REGISTERS.get(number), scalar) {
                (Some(&register), _) => Operand::Register(register),
                (None, Scalar::Distance(_)) => continue,
                (None, _) => Operand::Memory(self.registers.word()),
            };
            first.into_iter().for_each(|first| self.set(place, Operand::Memory(self.scalar(first))));
            self.scalars.insert(scalar, place);
        }
        REGISTERS[..order.len().min(REGISTERS.len())].to_vec()
    }

    /// Copies a word, through [`SCRATCH`] if it must.
    pub(super) fn set(&mut self, to: Operand, from: Operand) {
        match (to, from) {
            (Operand::Register(to), _) => asm_any!(self.asm, Code::Mov_r64_rm64, to,; [from]),
            (Operand::Memory(to), Operand::Register(from)) => asm!(self.asm, Code::Mov_rm64_r64, to, from),
            (Operand::Memory(_), Operand::Memory(_)) => {
                self.set(Operand::Register(SCRATCH), from);
                self.set(to, Operand::Register(SCRATCH));
            }
        }
    }

    /// May use [`SCRATCH`], so the operand is good for the next instruction only.
    pub(super) fn address(&mut self, address: Address) -> MemoryOperand {
        let row = &self.plan.rows[address.row];
        let place = |scalar, first| {
            self.scalars.get(&scalar).copied().unwrap_or_else(|| Operand::Memory(self.scalar(first)))
        };
        let pointer = place(Scalar::Pointer(row.pointer), self.plan.pointers[row.pointer].base);
        let (base, index) =
            match (pointer, row.distance.map(|distance| place(Scalar::Distance(distance), distance))) {
                (Operand::Register(base), None) => (base, Register::None),
                (Operand::Register(base), Some(Operand::Register(index))) => (base, index),
                (Operand::Register(other), Some(word)) | (word, Some(Operand::Register(other))) => {
                    self.set(Operand::Register(SCRATCH), word);
                    (other, SCRATCH)
                }
                (word, distance) => {
                    self.set(Operand::Register(SCRATCH), word);
                    distance
                        .into_iter()
                        .for_each(|distance| asm_any!(self.asm, Code::Add_r64_rm64, SCRATCH,; [distance]));
                    (SCRATCH, Register::None)
                }
            };
        MemoryOperand::with_base_index_scale_displ_size(
            base,
            index,
            1,
            address.offset.into(),
            u32::from(address.offset != 0),
        )
    }

    /// Those that the loop uses and moves, each with its step.
    pub(super) fn moving(&self, each: &Loop) -> Vec<(Operand, Step)> {
        let used = self
            .plan
            .pointers
            .iter()
            .zip(self.plan.used_pointers(each))
            .enumerate()
            .filter(|(_, (_, is_used))| *is_used);
        used.filter_map(|(number, (pointer, _))| {
            Some((self.scalars[&Scalar::Pointer(number)], pointer.step(each.level)?))
        })
        .collect()
    }

    /// Moves the loop's pointers by so many iterations.
    pub(super) fn advance(&mut self, each: &Loop, iterations: u32) {
        for (pointer, step) in self.moving(each) {
            let Bytes::In(bytes) = step.bytes else {
                let bytes = step.constant(iterations).expect("it is a constant");
                asm_any!(self.asm, Code::Add_rm64_imm32,; [pointer], bytes);
                continue;
            };
            match (pointer, self.scalar(bytes)) {
                (Operand::Register(pointer), bytes) if iterations == 1 => {
                    asm!(self.asm, Code::Add_r64_rm64, pointer, bytes)
                }
                (_, bytes) => {
                    asm!(self.asm, Code::Imul_r64_rm64_imm32, SCRATCH, bytes, iterations as i32);
                    asm_any!(self.asm, Code::Add_rm64_r64,; [pointer], SCRATCH);
                }
            }
        }
    }

    /// Moves them by the iterations that `count` puts in [`SCRATCH`], a multiple of a period that is a power of two.
    pub(super) fn advance_by(&mut self, each: &Loop, count: impl Fn(&mut Self)) {
        for (pointer, step) in self.moving(each) {
            count(self);
            if step.iterations > 1 {
                asm!(self.asm, Code::Sar_rm64_imm8, SCRATCH, step.iterations.ilog2());
            }
            match step.bytes {
                Bytes::Constant(bytes) => asm!(self.asm, Code::Imul_r64_rm64_imm32, SCRATCH, SCRATCH, bytes),
                Bytes::In(bytes) => {
                    let bytes = self.scalar(bytes);
                    asm!(self.asm, Code::Imul_r64_rm64, SCRATCH, bytes);
                }
            }
            asm_any!(self.asm, Code::Add_rm64_r64,; [pointer], SCRATCH);
        }
    }
}
