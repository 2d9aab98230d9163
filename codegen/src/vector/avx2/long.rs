//! Long flat loops whose steps may overlap: aligning the output, and storing past the caches.

use iced_x86::Code;

use super::allocate::Operand;
use super::{Emitter, SCRATCH, asm, asm_any};
use crate::vector::plan::{Address, Loop, Op, Pass};

/// A shorter loop, in steps, gains too little from alignment.
const LEAST_ALIGNED_STEPS: u32 = 8;
/// From this many bytes of output on, little of it would still be in a cache when it is next read.
const STREAMING_BYTES: u32 = 8 << 20;
/// Longer steps, for each register that they load or store, wait for arithmetic rather than for memory.
const MAX_STREAMING_COST: f64 = 24.0;
const PREFETCH_BYTES: i32 = 2048;
const LINE_BYTES: i32 = 64;

impl Emitter<'_> {
    /// Runs the first iterations of the root, if it is such a loop.
    pub(super) fn prepare_long_map(&mut self, root: &Loop) {
        let plan = self.plan;
        let is_plain = |pass: &&Pass| {
            let is_whole = pass.regs().all(|reg| !matches!(plan.inst(reg).op, Op::StorePart { .. }));
            pass.overlaps
                && pass.barred.is_none()
                && pass.loops().next().is_none()
                && is_whole
                && root.period == 1
        };
        let Some(pass) = root.passes.iter().find(|pass| pass.copies == 1).filter(is_plain) else { return };
        let [stored, loaded] = [true, false].map(|is_store| self.rows(root, pass, is_store));
        let (Some(stored), Some(loaded)) = (stored, loaded) else { return };
        let traffic: i32 = stored.iter().chain(&loaded).map(|(_, bytes)| bytes.abs()).sum();
        let cost = plan.run_cost(&Vec::from_iter(pass.regs()));
        let is_light = 32.0 * cost <= f64::from(traffic * pass.width as i32) * MAX_STREAMING_COST;
        let is_long = root.constant.is_none_or(|trips| trips >= LEAST_ALIGNED_STEPS * pass.width);
        let Some(&(output, bytes)) = stored.first().filter(|_| is_light && is_long) else { return };
        let done = self.asm.label();
        self.jump_if_left_under(root, LEAST_ALIGNED_STEPS * pass.width, done);
        self.unless_steps_may_overlap(done);
        if matches!(bytes, 1 | 2 | 4 | 8) && bytes * pass.width as i32 % 32 == 0 {
            self.align(root, pass, output, bytes.ilog2());
        }
        let written: u32 = stored.iter().map(|(_, bytes)| bytes.unsigned_abs()).sum();
        self.jump_if_left_under(root, (STREAMING_BYTES / written.max(1)).max(pass.width), done);
        // Every store must be aligned in every step.
        let stores = Vec::from_iter(
            pass.regs().map(|reg| plan.inst(reg).op).filter(|op| op.is_store()).flat_map(Op::addresses),
        );
        let is_aligned = |at: &Address| {
            stored.iter().any(|(first, bytes)| {
                first.row == at.row
                    && (at.offset - first.offset) % 32 == 0
                    && bytes * pass.width as i32 % 32 == 0
            })
        };
        if stores.iter().all(is_aligned) {
            for &(output, _) in &stored {
                self.misalignment(output);
                self.asm.jump(Code::Jne_rel32_64, done);
            }
            self.stream(root, pass, &loaded);
        }
        self.asm.bind(done);
    }

    /// The first address in each row that the pass stores or else loads, with the bytes of an iteration.
    fn rows(&self, root: &Loop, pass: &Pass, is_store: bool) -> Option<Vec<(Address, i32)>> {
        let ops = pass.regs().map(|reg| self.plan.inst(reg).op).filter(|op| op.is_store() == is_store);
        let mut rows: Vec<(Address, i32)> = Vec::new();
        for address in ops.flat_map(Op::addresses) {
            if rows.iter().all(|(first, _)| first.row != address.row) {
                rows.push((address, self.plan.pointer(address).step(root.level)?.constant(1)?));
            }
        }
        Some(rows)
    }

    /// Sets [`SCRATCH`] and the flags to the bytes by which `output` is past alignment.
    fn misalignment(&mut self, output: Address) {
        let address = self.address(output);
        asm!(self.asm, Code::Lea_r64_m, SCRATCH, address);
        asm!(self.asm, Code::And_rm64_imm8, SCRATCH, 31);
    }

    /// Runs one step, and goes back to the aligned element within it. An iteration stores `2^size` bytes.
    fn align(&mut self, root: &Loop, pass: &Pass, output: Address, size: u32) {
        let aligned = self.asm.label();
        self.misalignment(output);
        self.asm.jump(Code::Je_rel32_64, aligned);
        self.body(pass);
        // A step moves on by whole registers, so the next one would be as far past alignment.
        self.misalignment(output);
        asm!(self.asm, Code::Shr_rm64_imm8, SCRATCH, size);
        asm!(self.asm, Code::Sub_rm64_imm32, SCRATCH, pass.width);
        asm_any!(self.asm, Code::Add_rm64_r64,; [self.left(root.level)], SCRATCH);
        self.advance_by(root, |emitter| emitter.index(root.level, 0));
        self.asm.bind(aligned);
    }

    /// Non-temporal stores do not first read the lines they overwrite. They gain nothing where the
    /// output is also an input.
    fn stream(&mut self, root: &Loop, pass: &Pass, loaded: &[(Address, i32)]) {
        let (head, fence) = (self.asm.label(), self.asm.label());
        let exit = std::mem::replace(&mut self.exit, fence);
        self.asm.bind_loop(head);
        // A long step fills the processor's window before it has asked for enough lines by itself.
        for &(first, bytes) in loaded.iter().filter(|(_, bytes)| *bytes <= LINE_BYTES) {
            for line in (0..bytes * pass.width as i32).step_by(LINE_BYTES as usize) {
                let address = self.address(first.plus(PREFETCH_BYTES + line));
                asm!(self.asm, Code::Prefetcht0_m8, address);
            }
        }
        self.is_streaming = true;
        self.step(root, pass);
        self.repeat(root, pass.width, head);
        (self.is_streaming, self.exit) = (false, exit);
        // After a stop, the ordinary loop meets the same one.
        self.asm.bind(fence);
        asm!(self.asm, Code::Sfence);
    }
}
