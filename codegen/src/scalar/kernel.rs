//! The calls of a loop's vector routine, and the scalar iterations between them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_ir::lir::Loop;

use super::Emitter;
use crate::vector::{Fixed, Kernel, LONGEST_BURST, Short};

/// The most iterations that a kernel runs between two polls for an interrupt.
const POLL_INTERVAL: i64 = 1 << 20;

impl Emitter<'_, '_> {
    /// Alternates the kernel with bursts of the scalar loop, as [`Kernel`] describes.
    pub(super) fn vector_loop(
        &mut self,
        source: &Loop,
        mut kernel: Kernel,
        (start, end): (Value, Value),
        after: Block,
    ) {
        if let Some((first, last)) = kernel.bounds {
            let bounds = (self.word(first), self.word(last));
            return self.all_or_nothing(source, kernel, bounds, (start, end), after);
        }
        if kernel.is_total && !self.convention.is_interruptible() {
            match kernel.short.take() {
                Some(short) => self.run_in_line(&short, &kernel.fixed, start, end),
                None => self.call_kernel(kernel, start, end),
            };
            return self.writer.jump(after, &[]);
        }
        let start = kernel
            .short
            .take()
            .map_or(start, |short| self.short_part(&short, &kernel.fixed, (start, end), after));
        let writer = &mut *self.writer;
        let ((round, [position, burst]), (call, []), (burst_done, [])) =
            (writer.block(), writer.block(), writer.block());
        let (scalar, [scalar_start, scalar_end, next_burst]) = writer.block();
        let one = writer.word(1);
        if kernel.lead_in == 0 {
            writer.jump(round, &[start, one]);
        } else {
            let count = writer.word(kernel.lead_in.into());
            let lead_end = self.advance(start, end, count);
            self.writer.jump(scalar, &[start, lead_end, one]);
        }
        let writer = &mut *self.writer;

        writer.builder.switch_to_block(round);
        let remaining = writer.ins().isub(end, position);
        let is_worth_it =
            writer.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, remaining, i64::from(kernel.step));
        writer.branch(is_worth_it, (call, &[]), (scalar, &[position, end, burst]));

        writer.enter(call);
        let (interval, far) = (writer.word(POLL_INTERVAL), i64::from(kernel.far));
        let limit =
            if self.convention.is_interruptible() { self.advance(position, end, interval) } else { end };
        let reached = self.call_kernel(kernel, position, limit);
        let ((unfinished, [resume]), (stopped, [length])) = (self.writer.block(), self.writer.block());
        self.continue_until(reached, end, unfinished, after);

        // A call that got far has usually met only its own limit. The scalar loop is what polls, though.
        let writer = &mut *self.writer;
        writer.enter(unfinished);
        let progress = writer.ins().isub(resume, position);
        let (got_far, one) =
            (writer.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, progress, far), writer.word(1));
        match self.convention.is_interruptible() {
            true => writer.branch(got_far, (stopped, &[one]), (stopped, &[burst])),
            false => writer.branch(got_far, (round, &[resume, one]), (stopped, &[burst])),
        }

        self.writer.enter(stopped);
        let (limit, writer) = (self.advance(resume, end, length), &mut *self.writer);
        let doubled = writer.ins().iadd(length, length);
        let (longer, longest) = (writer.ins().iadd_imm_s(doubled, 1), writer.word(LONGEST_BURST.into()));
        let longer = writer.ins().umin(longer, longest);
        writer.jump(scalar, &[resume, limit, longer]);
        writer.enter(scalar);
        if self.scalar_loop(source, (scalar_start, scalar_end), 1, burst_done) {
            self.writer.enter(burst_done);
            let more = self.writer.ins().icmp(IntCC::NotEqual, scalar_end, end);
            self.writer.branch(more, (round, &[scalar_end, next_burst]), (after, &[]));
        }
        self.writer.builder.seal_block(round);
    }

    /// Runs what it can of a loop that is short enough, and gives the first iteration that remains.
    fn short_part(
        &mut self,
        short: &Short,
        fixed: &Fixed,
        (start, end): (Value, Value),
        after: Block,
    ) -> Value {
        let ((in_line, []), (rest, [position])) = (self.writer.block(), self.writer.block());
        let count = self.writer.ins().isub(end, start);
        let is_short =
            self.writer.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, count, i64::from(short.most));
        self.writer.branch(is_short, (in_line, &[]), (rest, &[start]));
        self.writer.enter(in_line);
        let reached = self.run_in_line(short, fixed, start, end);
        self.continue_until(reached, end, rest, after);
        self.writer.enter(rest);
        position
    }

    /// Gives the first iteration that it did not run.
    fn run_in_line(&mut self, short: &Short, fixed: &Fixed, start: Value, end: Value) -> Value {
        let words = self.frame(fixed, short.slots(), start, end);
        let words = short.emit(&mut self.writer.builder, &words);
        self.read_back(short.slots(), |_, slot| words[slot])
    }

    /// For a kernel that runs from `first` to `last` of a loop inside this one.
    fn all_or_nothing(
        &mut self,
        source: &Loop,
        kernel: Kernel,
        (first, last): (Value, Value),
        bounds: (Value, Value),
        after: Block,
    ) {
        let ((call, []), (scalar, [])) = (self.writer.block(), self.writer.block());
        let has_work = self.writer.ins().icmp(IntCC::SignedLessThan, first, last);
        self.writer.branch(has_work, (call, &[]), (scalar, &[]));
        self.writer.enter(call);
        let reached = self.call_kernel(kernel, first, last);
        let has_run = self.writer.ins().icmp(IntCC::NotEqual, reached, first);
        self.writer.branch(has_run, (after, &[]), (scalar, &[]));
        self.writer.enter(scalar);
        self.scalar_loop(source, bounds, 1, after);
    }

    /// `position + count`, but no further than `end`.
    fn advance(&mut self, position: Value, end: Value, count: Value) -> Value {
        let remaining = self.writer.ins().isub(end, position);
        let count = self.writer.ins().umin(remaining, count);
        self.writer.ins().iadd(position, count)
    }

    /// Gives the first iteration that the kernel did not run.
    fn call_kernel(&mut self, kernel: Kernel, position: Value, end: Value) -> Value {
        let words = self.frame(&kernel.fixed, &kernel.slots, position, end);
        let frame = self.writer.scratch(&words, words.len());
        self.kernels += 1;
        let routine =
            self.writer.unit.add_kernel(format!("{}.loop{}", self.symbol, self.kernels), kernel.code);
        self.writer.call(routine, &[frame], 0);
        self.read_back(&kernel.slots, |writer, slot| writer.load_word(frame, slot))
    }
}
