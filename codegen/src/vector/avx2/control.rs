//! A routine's loops. Each counts down the iterations that it has left, and moves its pointers.

use iced_x86::{Code, Register};

use super::allocate::Operand;
use super::assembler::Label;
use super::scalars::Scalar;
use super::{Emitter, SCRATCH, asm, asm_any, slot};
use crate::vector::plan::{Item, Loop, Pass};

/// Once the root has begun, the end's slot holds its count.
const ROOT_TRIPS: usize = 1;

impl Emitter<'_> {
    /// Gives the general registers that it uses.
    pub(super) fn kernel(&mut self) -> Vec<Register> {
        let (plan, leave) = (self.plan, self.exit);
        self.run(&plan.prologue);
        let registers = self.place_scalars();
        self.count_root();
        self.exit = self.asm.label();
        let pins = self.pin(&plan.root);
        self.passes(&plan.root);
        self.asm.bind(self.exit);
        self.unpin(pins);
        self.run(&plan.epilogue);
        self.index(0, 0);
        asm!(self.asm, Code::Add_rm64_r64, slot(0), SCRATCH);
        self.asm.bind(leave);
        registers
    }

    fn count_root(&mut self) {
        let is_short = self.asm.label();
        asm!(self.asm, Code::Mov_r64_rm64, SCRATCH, slot(1));
        asm!(self.asm, Code::Sub_r64_rm64, SCRATCH, slot(0));
        asm!(self.asm, Code::Cmp_rm64_imm32, SCRATCH, self.plan.max_iterations);
        self.asm.jump(Code::Jbe_rel32_64, is_short);
        asm!(self.asm, Code::Mov_rm64_imm32, SCRATCH, self.plan.max_iterations);
        self.asm.bind(is_short);
        asm!(self.asm, Code::Mov_rm64_r64, slot(ROOT_TRIPS), SCRATCH);
        self.set(self.left(0), Operand::Register(SCRATCH));
        self.trips.insert(0, Some(slot(ROOT_TRIPS)));
    }

    pub(super) fn unless_steps_may_overlap(&mut self, label: Label) {
        if let Some(apart) = self.plan.apart {
            let flag = self.scalar(apart);
            asm!(self.asm, Code::Cmp_rm64_imm8, flag, 0);
            self.asm.jump(Code::Je_rel32_64, label);
        }
    }

    pub(super) fn left(&self, level: usize) -> Operand {
        self.scalars[&Scalar::Left(level)]
    }

    /// Puts in [`SCRATCH`] the iterations that a loop has run, plus `extra`.
    pub(super) fn index(&mut self, level: usize, extra: u32) {
        let Some(trips) = self.trips[&level] else {
            return asm!(self.asm, Code::Mov_rm64_imm32, SCRATCH, extra);
        };
        asm!(self.asm, Code::Mov_r64_rm64, SCRATCH, trips);
        asm_any!(self.asm, Code::Sub_r64_rm64, SCRATCH,; [self.left(level)]);
        if extra > 0 {
            asm!(self.asm, Code::Add_rm64_imm32, SCRATCH, extra);
        }
    }

    /// Leaves its pointers where they were.
    fn inner_loop(&mut self, each: &Loop) {
        let pins = self.pin(each);
        if each.is_straight() {
            self.trips.insert(each.level, None);
            self.body(&each.passes[0]);
        } else {
            let trips = self.scalar(each.trips.expect("only the root has none"));
            self.trips.insert(each.level, Some(trips));
            self.set(self.left(each.level), Operand::Memory(trips));
            let saved = Vec::from_iter(
                self.moving(each)
                    .into_iter()
                    .map(|(pointer, _)| (pointer, Operand::Memory(self.registers.word()))),
            );
            saved.iter().for_each(|&(pointer, word)| self.set(word, pointer));
            self.passes(each);
            saved.iter().for_each(|&(pointer, word)| self.set(pointer, word));
        }
        self.unpin(pins);
    }

    fn passes(&mut self, each: &Loop) {
        let done = self.asm.label();
        if each.trips.is_none() {
            self.prepare_long_map(each);
        }
        for (number, pass) in each.passes.iter().enumerate() {
            let [head, short, next] = [(); 3].map(|()| self.asm.label());
            if let Some(barred) = pass.barred {
                let barred = self.scalar(barred);
                asm!(self.asm, Code::Cmp_rm64_imm8, barred, 0);
                self.asm.jump(Code::Jne_rel32_64, next);
            }
            // An inner loop runs at least once.
            let least = each.trips.filter(|_| number == 0).map_or(0, |_| each.constant.unwrap_or(1));
            if least < pass.width {
                self.jump_if_left_under(each, pass.width, short);
            }
            // Padding is not worth running through for a pass that runs seldom.
            if pass.repeats
                && pass.loops().next().is_none()
                && number <= usize::from(each.passes[0].copies > 1 && each.trips.is_none())
            {
                self.asm.bind_loop(head)
            } else {
                self.asm.bind(head)
            }
            self.step(each, pass);
            if pass.repeats {
                self.repeat(each, pass.width, head);
            }
            self.asm.bind(short);
            if pass.overlaps || number + 2 < each.passes.len() {
                self.jump_if_left_under(each, 1, done);
            }
            if pass.overlaps {
                self.overlap(each, pass.width, head, next);
            }
            self.asm.bind(next);
        }
        self.asm.bind(done);
    }

    pub(super) fn jump_if_left_under(&mut self, each: &Loop, count: u32, label: Label) {
        asm_any!(self.asm, Code::Cmp_rm64_imm32,; [self.left(each.level)], count);
        self.asm.jump(Code::Jb_rel32_64, label);
    }

    /// Ends with the flags of the subtraction from what is left.
    pub(super) fn step(&mut self, each: &Loop, pass: &Pass) {
        self.body(pass);
        self.advance(each, pass.width);
        asm_any!(self.asm, Code::Sub_rm64_imm32,; [self.left(each.level)], pass.width);
    }

    pub(super) fn repeat(&mut self, each: &Loop, width: u32, head: Label) {
        if width > 1 {
            asm_any!(self.asm, Code::Cmp_rm64_imm32,; [self.left(each.level)], width);
        }
        self.asm.jump(if width > 1 { Code::Jae_rel32_64 } else { Code::Jne_rel32_64 }, head);
    }

    pub(super) fn body(&mut self, pass: &Pass) {
        for item in &pass.body {
            match item {
                Item::Run(run) => self.run(run),
                Item::Loop(inner) => self.inner_loop(inner),
            }
        }
        self.free_accumulators();
    }

    /// Goes back so that just one more step is left, and runs it, if the loop is that long.
    fn overlap(&mut self, each: &Loop, width: u32, head: Label, otherwise: Label) {
        let (left, trips) = (self.left(each.level), self.trips[&each.level].expect("the loop counts"));
        asm!(self.asm, Code::Cmp_rm64_imm32, trips, width);
        self.asm.jump(Code::Jb_rel32_64, otherwise);
        if each.period > 1 {
            asm_any!(self.asm, Code::Test_rm64_imm32,; [left], each.period - 1);
            self.asm.jump(Code::Jne_rel32_64, otherwise);
        }
        self.unless_steps_may_overlap(otherwise);
        self.advance_by(each, |emitter| {
            emitter.set(Operand::Register(SCRATCH), left);
            asm!(emitter.asm, Code::Sub_rm64_imm32, SCRATCH, width);
        });
        asm_any!(self.asm, Code::Mov_rm64_imm32,; [left], width);
        self.asm.jump(Code::Jmp_rel32_64, head);
    }
}
