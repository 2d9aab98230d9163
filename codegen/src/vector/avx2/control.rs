//! A kernel's loops: the unrolled one, its copy for huge outputs, and single steps around them.
//!
//! Where an iteration may run twice, single steps overlap their neighbours. The first one then brings
//! the output to a register's alignment, and the last one leaves no tail.

use iced_x86::{Code, Register};

use super::assembler::Label;
use super::{BOUND, END, Emitter, INDEX, POINTERS, SCRATCH, TRIPS, asm, slot};
use crate::vector::plan::{Address, InnerLoop, Op, Reg};

/// From this many bytes of output on, little of it would still be in a cache when it is next read.
const STREAMING_BYTES: u32 = 8 << 20;
/// Longer steps wait for arithmetic rather than for memory.
const MAX_STREAMING_COST_PER_STORE: u32 = 48;

impl Emitter<'_> {
    pub(super) fn kernel(&mut self) {
        let (plan, leave) = (self.plan, self.exit);
        asm!(self.asm, Code::Mov_r64_rm64, INDEX, slot(0));
        self.block(&plan.prologue);
        self.find_end();
        self.load_pointers();
        self.pin_registers();
        self.start_accumulators(None);
        self.exit = self.asm.label();
        self.loops();
        self.asm.bind(self.exit);
        self.block(&plan.epilogue);
        asm!(self.asm, Code::Mov_rm64_r64, slot(0), INDEX);
        self.asm.bind(leave);
    }

    fn find_end(&mut self) {
        asm!(self.asm, Code::Mov_r64_rm64, END, slot(1));
        asm!(self.asm, Code::Sub_r64_rm64, END, INDEX);
        if self.plan.margin > 0 {
            asm!(self.asm, Code::Sub_rm64_imm32, END, self.plan.margin);
        }
        asm!(self.asm, Code::Mov_rm64_imm32, SCRATCH, self.plan.max_iterations);
        asm!(self.asm, Code::Cmp_r64_rm64, END, SCRATCH);
        asm!(self.asm, Code::Cmova_r64_rm64, END, SCRATCH);
        asm!(self.asm, Code::Add_r64_rm64, END, INDEX);
    }

    /// Streams of inner loops must have registers, and those that only the prologue reads need none.
    fn load_pointers(&mut self) {
        let used =
            self.plan.pointers.iter().enumerate().filter_map(|(stream, pointer)| Some((stream, (*pointer)?)));
        let mut moving: Vec<_> =
            used.filter(|(_, pointer)| pointer.scale > 0 || pointer.inner.is_some()).collect();
        moving.sort_by_key(|(_, pointer)| pointer.inner.is_none());
        for ((stream, pointer), register) in moving.into_iter().zip(POINTERS) {
            self.load_scalar(register, pointer.base);
            self.pointers[stream] = Some(register);
        }
    }

    fn loops(&mut self) {
        let plan = self.plan;
        let [aligned, single, tail] = [(); 3].map(|()| self.asm.label());
        let overlap = plan.may_repeat.zip(plan.written().first().copied());
        if let Some((may_repeat, output)) = overlap {
            asm!(self.asm, Code::Mov_r64_rm64, BOUND, INDEX);
            self.misalignment(output, may_repeat);
            self.asm.jump(Code::Jne_rel32_64, single);
        }
        self.asm.bind(aligned);
        self.streaming_loop();
        if plan.unroll > 1 {
            self.guarded_loop(&plan.unrolled, plan.unroll * plan.lanes);
        }
        self.enter(plan.lanes, if overlap.is_some() { tail } else { self.exit });
        self.repeat(single, &plan.step, plan.lanes);
        let Some((may_repeat, output)) = overlap else { return };

        // Unless too little is left, that was the first step: go back to the aligned element within it.
        self.enter(plan.lanes, tail);
        self.misalignment(output, may_repeat);
        asm!(self.asm, Code::Shr_rm64_imm8, SCRATCH, plan.pointer(output.stream).scale.ilog2());
        asm!(self.asm, Code::Sub_r64_rm64, INDEX, SCRATCH);
        self.asm.jump(Code::Jmp_rel32_64, aligned);

        self.asm.bind(tail);
        asm!(self.asm, Code::Cmp_r64_rm64, INDEX, END);
        self.asm.jump(Code::Je_rel32_64, self.exit);
        self.load_scalar(SCRATCH, may_repeat);
        asm!(self.asm, Code::Test_rm64_r64, SCRATCH, SCRATCH);
        asm!(self.asm, Code::Cmovne_r64_rm64, INDEX, BOUND);
        self.asm.jump(Code::Jne_rel32_64, single);
    }

    /// Sets [`SCRATCH`] and the flags to the bytes by which `output` is past alignment, or to 0 if
    /// steps may not overlap.
    fn misalignment(&mut self, output: Address, may_repeat: Reg) {
        let address = self.address(output);
        asm!(self.asm, Code::Lea_r64_m, SCRATCH, address);
        self.load_scalar(TRIPS, may_repeat);
        asm!(self.asm, Code::And_r64_rm64, SCRATCH, TRIPS);
        asm!(self.asm, Code::And_rm64_imm8, SCRATCH, 31);
    }

    /// Sets [`BOUND`] for passes of `width` iterations, and jumps if not even one is left.
    fn enter(&mut self, width: u32, otherwise: Label) {
        asm!(self.asm, Code::Mov_r64_rm64, BOUND, END);
        asm!(self.asm, Code::Sub_rm64_imm32, BOUND, width);
        asm!(self.asm, Code::Cmp_r64_rm64, BOUND, INDEX);
        self.asm.jump(Code::Js_rel32_64, otherwise);
    }

    fn repeat(&mut self, head: Label, block: &[Reg], width: u32) {
        self.asm.bind_loop(head);
        self.block(&self.plan.guard);
        self.plan.inner_loops.iter().for_each(|inner| self.inner_loop(inner));
        self.block(block);
        asm!(self.asm, Code::Add_rm64_imm32, INDEX, width);
        asm!(self.asm, Code::Cmp_r64_rm64, INDEX, BOUND);
        self.asm.jump(Code::Jle_rel32_64, head);
    }

    fn guarded_loop(&mut self, block: &[Reg], width: u32) {
        let (head, after) = (self.asm.label(), self.asm.label());
        self.enter(width, after);
        self.repeat(head, block, width);
        self.asm.bind(after);
    }

    /// Non-temporal stores do not first read the lines they overwrite. They need aligned outputs, and
    /// gain nothing where the output is also an input.
    fn streaming_loop(&mut self) {
        let (plan, written) = (self.plan, self.plan.written());
        let stores =
            plan.step.iter().filter(|&&reg| matches!(plan.inst(reg).op, Op::Store(_))).count() as u32;
        let bytes: u32 = written.iter().map(|output| plan.pointer(output.stream).scale).sum();
        let is_worthwhile =
            stores * 32 == bytes * plan.lanes && plan.cost <= stores * MAX_STREAMING_COST_PER_STORE;
        let Some(may_repeat) = plan.may_repeat.filter(|_| is_worthwhile) else { return };

        let [skip, head, fence] = [(); 3].map(|()| self.asm.label());
        self.enter(STREAMING_BYTES / bytes, skip);
        self.load_scalar(SCRATCH, may_repeat);
        asm!(self.asm, Code::Test_rm64_r64, SCRATCH, SCRATCH);
        self.asm.jump(Code::Je_rel32_64, skip);
        for output in written {
            self.misalignment(output, may_repeat);
            self.asm.jump(Code::Jne_rel32_64, skip);
        }
        let exit = std::mem::replace(&mut self.exit, fence);
        self.enter(plan.lanes, skip);
        self.is_streaming = true;
        self.repeat(head, &plan.step, plan.lanes);
        (self.is_streaming, self.exit) = (false, exit);
        // After a stop, the ordinary loop meets the same one.
        self.asm.bind(fence);
        asm!(self.asm, Code::Sfence);
        self.asm.bind(skip);
    }

    fn inner_loop(&mut self, inner: &InnerLoop) {
        let (head, after) = (self.asm.label(), self.asm.label());
        self.start_accumulators(Some(inner.number));
        let moving: Vec<(Register, Reg, Reg)> = (self.plan.pointers.iter().zip(&self.pointers))
            .filter_map(|(pointer, register)| {
                let (base, (number, step)) = ((*pointer)?.base, (*pointer)?.inner?);
                (number == inner.number)
                    .then(|| (register.expect("an inner stream has a register"), base, step))
            })
            .collect();
        self.load_scalar(TRIPS, inner.trips);
        asm!(self.asm, Code::Test_rm64_r64, TRIPS, TRIPS);
        self.asm.jump(Code::Je_rel32_64, after);
        moving.iter().for_each(|&(register, base, _)| self.load_scalar(register, base));
        self.asm.bind_loop(head);
        self.block(&inner.body);
        for &(register, _, step) in &moving {
            let step = self.scalar(step);
            asm!(self.asm, Code::Add_r64_rm64, register, step);
        }
        asm!(self.asm, Code::Dec_rm64, TRIPS);
        self.asm.jump(Code::Jne_rel32_64, head);
        self.asm.bind(after);
    }
}
