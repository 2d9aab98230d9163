//! A kernel's loops: the unrolled one, its copy for huge outputs, and single steps around them.
//!
//! Where an iteration may run twice, single steps overlap their neighbours. The first one then brings
//! the output to a register's alignment, and the last one leaves no tail.

use iced_x86::{Code, MemoryOperand, Register};

use super::assembler::Label;
use super::{BOUND, END, Emitter, INDEX, POINTERS, SCRATCH, TRIPS, asm, is_addressable, slot};
use crate::vector::plan::{Address, InnerLoop, Pointer, Reg};

/// From this many bytes of output on, little of it would still be in a cache when it is next read.
const STREAMING_BYTES: u32 = 8 << 20;
/// Longer steps, for each register that they load or store, wait for arithmetic rather than for memory.
const MAX_STREAMING_COST: u32 = 24;
const PREFETCH_BYTES: i32 = 2048;

/// Once the end is in a register, its slot holds all ones if steps may overlap, and otherwise zero.
const MAY_REPEAT: usize = 1;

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
            used.filter(|(_, pointer)| pointer.scale != 0 || pointer.inner.is_some()).collect();
        moving.sort_by_key(|(_, pointer)| pointer.inner.is_none());
        for ((stream, pointer), register) in moving.into_iter().zip(POINTERS) {
            self.load_scalar(register, pointer.base);
            self.pointers[stream] = Some(register);
        }
    }

    fn loops(&mut self) {
        let plan = self.plan;
        let [aligned, single, tail, huge, ordinary] = [(); 5].map(|()| self.asm.label());
        let Some(apart) = &plan.may_repeat else { return self.ordinary_loops(single, self.exit) };
        let written = plan.written();
        let to_align =
            written.first().copied().filter(|output| is_addressable(plan.pointer(output.stream).scale));
        self.compare_addresses(apart);
        if let Some(output) = to_align {
            asm!(self.asm, Code::Mov_r64_rm64, BOUND, INDEX);
            self.misalignment(output);
            self.asm.jump(Code::Jne_rel32_64, single);
        }
        self.asm.bind(aligned);
        let streaming_count = self.streaming_count(&written);
        if let Some(count) = streaming_count {
            self.set_bound(count);
            self.asm.jump(Code::Jns_rel32_64, huge);
        }
        self.asm.bind(ordinary);
        self.ordinary_loops(single, tail);

        if let Some(output) = to_align {
            // Unless too little is left, that was the first step: go back to the aligned element within it.
            self.enter(plan.lanes, tail);
            self.misalignment(output);
            asm!(self.asm, Code::Shr_rm64_imm8, SCRATCH, plan.pointer(output.stream).scale.ilog2());
            asm!(self.asm, Code::Sub_r64_rm64, INDEX, SCRATCH);
        }
        self.asm.jump(Code::Jmp_rel32_64, if to_align.is_some() { aligned } else { tail });
        if streaming_count.is_some() {
            self.asm.bind(huge);
            self.streaming_loop(&written, ordinary);
        }

        self.asm.bind(tail);
        asm!(self.asm, Code::Cmp_r64_rm64, INDEX, END);
        self.asm.jump(Code::Je_rel32_64, self.exit);
        asm!(self.asm, Code::Cmp_rm64_imm8, slot(MAY_REPEAT), 0);
        asm!(self.asm, Code::Cmovne_r64_rm64, INDEX, BOUND);
        self.asm.jump(Code::Jne_rel32_64, single);
    }

    /// Goes to `rest` if there is no single step to run.
    fn ordinary_loops(&mut self, single: Label, rest: Label) {
        let plan = self.plan;
        if plan.unroll > 1 {
            self.guarded_loop(&plan.unrolled, plan.unroll * plan.lanes);
        }
        self.enter(plan.lanes, rest);
        self.repeat(single, &plan.step, plan.lanes);
    }

    /// Sets [`MAY_REPEAT`].
    fn compare_addresses(&mut self, apart: &[[Reg; 2]]) {
        asm!(self.asm, Code::Mov_rm64_imm32, TRIPS, -1);
        asm!(self.asm, Code::Xor_r32_rm32, Register::EDX, Register::EDX);
        for &[x, y] in apart {
            self.load_scalar(SCRATCH, x);
            let other = self.scalar(y);
            asm!(self.asm, Code::Cmp_r64_rm64, SCRATCH, other);
            asm!(self.asm, Code::Cmove_r64_rm64, TRIPS, Register::RDX);
        }
        asm!(self.asm, Code::Mov_rm64_r64, slot(MAY_REPEAT), TRIPS);
    }

    /// Sets [`SCRATCH`] and the flags to the bytes by which `output` is past alignment, or to 0 if
    /// steps may not overlap.
    fn misalignment(&mut self, output: Address) {
        let address = self.address(output);
        asm!(self.asm, Code::Lea_r64_m, SCRATCH, address);
        asm!(self.asm, Code::And_r64_rm64, SCRATCH, slot(MAY_REPEAT));
        asm!(self.asm, Code::And_rm64_imm8, SCRATCH, 31);
    }

    /// Sets [`BOUND`] for passes of `width` iterations, and the sign flag if not even one is left.
    fn set_bound(&mut self, width: u32) {
        asm!(self.asm, Code::Lea_r64_m, BOUND, MemoryOperand::with_base_displ(END, -i64::from(width)));
        asm!(self.asm, Code::Cmp_r64_rm64, BOUND, INDEX);
    }

    fn enter(&mut self, width: u32, otherwise: Label) {
        self.set_bound(width);
        self.asm.jump(Code::Js_rel32_64, otherwise);
    }

    fn repeat(&mut self, head: Label, block: &[Reg], width: u32) {
        self.asm.bind_loop(head);
        self.follow_index();
        if self.is_streaming {
            self.prefetch();
        }
        self.block(&self.plan.guard);
        self.plan.inner_loops.iter().for_each(|inner| self.inner_loop(inner));
        self.block(block);
        asm!(self.asm, Code::Add_rm64_imm32, INDEX, width);
        asm!(self.asm, Code::Cmp_r64_rm64, INDEX, BOUND);
        self.asm.jump(Code::Jle_rel32_64, head);
    }

    /// A long step fills the processor's window before it has asked for enough lines by itself.
    fn prefetch(&mut self) {
        let (plan, written) = (self.plan, self.plan.written());
        for (stream, pointer) in plan.pointers.iter().enumerate() {
            let is_input = written.iter().all(|output| output.stream != stream);
            let scale = pointer.filter(|_| is_input).map_or(0, |pointer| pointer.scale);
            for line in (0..scale * plan.lanes as i32).step_by(64) {
                let address = self.address(Address { stream, offset: PREFETCH_BYTES + line });
                asm!(self.asm, Code::Prefetcht0_m8, address);
            }
        }
    }

    fn follow_index(&mut self) {
        for (stream, pointer) in self.plan.pointers.iter().enumerate() {
            if let Some((register, pointer)) = self.pointers[stream].zip(*pointer)
                && !is_addressable(pointer.scale)
            {
                self.aim(register, pointer);
            }
        }
    }

    fn guarded_loop(&mut self, block: &[Reg], width: u32) {
        let (head, after) = (self.asm.label(), self.asm.label());
        self.enter(width, after);
        self.repeat(head, block, width);
        self.asm.bind(after);
    }

    /// From how many iterations on the stores should go past the caches, if they ever should.
    fn streaming_count(&self, written: &[Address]) -> Option<u32> {
        let plan = self.plan;
        let bytes: u32 = written.iter().map(|output| plan.pointer(output.stream).scale.unsigned_abs()).sum();
        let traffic: u32 = plan.pointers.iter().flatten().map(|pointer| pointer.scale.unsigned_abs()).sum();
        let is_worthwhile = 32 * plan.cost <= traffic * plan.lanes * MAX_STREAMING_COST;
        is_worthwhile.then(|| STREAMING_BYTES / bytes)
    }

    /// Non-temporal stores do not first read the lines they overwrite. They need aligned outputs, and
    /// gain nothing where the output is also an input.
    fn streaming_loop(&mut self, written: &[Address], ordinary: Label) {
        let (plan, head, fence) = (self.plan, self.asm.label(), self.asm.label());
        asm!(self.asm, Code::Cmp_rm64_imm8, slot(MAY_REPEAT), 0);
        self.asm.jump(Code::Je_rel32_64, ordinary);
        self.follow_index();
        for &output in written {
            self.misalignment(output);
            self.asm.jump(Code::Jne_rel32_64, ordinary);
        }
        let exit = std::mem::replace(&mut self.exit, fence);
        self.set_bound(plan.lanes);
        self.is_streaming = true;
        self.repeat(head, &plan.step, plan.lanes);
        (self.is_streaming, self.exit) = (false, exit);
        // After a stop, the ordinary loop meets the same one.
        self.asm.bind(fence);
        asm!(self.asm, Code::Sfence);
        self.asm.jump(Code::Jmp_rel32_64, ordinary);
    }

    fn inner_loop(&mut self, inner: &InnerLoop) {
        let (head, after) = (self.asm.label(), self.asm.label());
        self.start_accumulators(Some(inner.number));
        let moving: Vec<(Register, Pointer, Reg)> = (self.plan.pointers.iter().zip(&self.pointers))
            .filter_map(|(pointer, register)| {
                let (pointer, (number, step)) = ((*pointer)?, (*pointer)?.inner?);
                (number == inner.number)
                    .then(|| (register.expect("an inner stream has a register"), pointer, step))
            })
            .collect();
        self.load_scalar(TRIPS, inner.trips);
        asm!(self.asm, Code::Test_rm64_r64, TRIPS, TRIPS);
        self.asm.jump(Code::Je_rel32_64, after);
        moving.iter().for_each(|&(register, pointer, _)| self.aim(register, pointer));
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
