//! Loops, tested at the bottom, and the calls of their vector kernels.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_ir::Id;
use fixlift_ir::lir::{self, IntBinary, Kind, Loop, Op, Stmt};

use super::{Emitter, Operand, float_type};
use crate::limbs::{Int, Width};
use crate::unit::Unit;
use crate::vector::{self, Kernel, LoopReport, Reason, SCALAR_BURST, Slot, Vectorised};

/// The most iterations that a kernel runs between two polls for an interrupt.
const POLL_INTERVAL: i64 = 1 << 20;
/// The fewest iterations that are worth unrolling, and the most operations that it may give.
const LONG_LOOP: i64 = 32;
const UNROLLED_WORK: i64 = 48;

/// How much of the work the loops being written will do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Main,
    /// Inside a loop that has a kernel, or one that runs only on the way to a fault.
    Secondary,
}

impl Emitter<'_, '_> {
    pub(super) fn for_loop(&mut self, source: &Loop) {
        let (start, end) = (self.word(source.start), self.word(source.end));
        let ((first, []), (after, [])) = (self.writer.block(), self.writer.block());
        let has_work = self.writer.ins().icmp(IntCC::SignedLessThan, start, end);
        self.writer.branch(has_work, (first, &[]), (after, &[]));
        self.writer.enter(first);

        let outer_role = self.loop_role;
        let kernel = self.kernel(source);
        if kernel.is_some() || source.is_fallback {
            self.loop_role = Role::Secondary;
        }
        match kernel {
            Some(kernel) => self.vector_loop(source, kernel, (start, end), after),
            None => {
                let pinned = self.pin_arrays(&source.body);
                let start = self.unrolled_part(source, (start, end), after);
                self.scalar_loop(source, (start, end), 1, after);
                pinned.into_iter().for_each(|(array, home)| self.places[array.index()] = Some(home));
            }
        }
        self.loop_role = outer_role;
        self.writer.enter(after);
    }

    /// Asks for a kernel, and notes the answer.
    fn kernel(&mut self, source: &Loop) -> Option<Kernel> {
        if source.is_fallback || self.loop_role == Role::Secondary {
            return None;
        }
        let Unit { machine, lists_plans, .. } = &*self.writer.unit;
        let planned = if !(machine.options.optimise && machine.options.vectorise) {
            Err(Reason::Disabled)
        } else if self.convention.is_interruptible() && has_inner_loop(source) {
            Err(Reason::Unsupported("an inner loop that can be interrupted"))
        } else {
            vector::vectorise(self.function, source, &self.liveness, machine)
        };
        self.loops.push(LoopReport {
            span: source.span,
            outcome: planned.as_ref().map(Vectorised::shape).map_err(Reason::clone),
            plan: planned.as_ref().ok().filter(|_| *lists_plans).map(Vectorised::to_string),
        });
        Some(planned.ok()?.into_kernel(&*machine.isa))
    }

    /// How many copies of a body make counting and branching a small part of the work.
    fn copies(&self, source: &Loop) -> i64 {
        let most_iterations = &self.function.range(source.end).hi - &self.function.range(source.start).lo;
        if !self.writer.unit.machine.options.optimise
            || self.loop_role == Role::Secondary
            || most_iterations < LONG_LOOP.into()
        {
            return 1;
        }
        let mut work = 0;
        for stmt in &source.body {
            work += match *stmt {
                Stmt::Let(node) => match self.function.op(node) {
                    _ if self.cycles.is_slow(node) => return 1,
                    Op::Int(IntBinary::Div | IntBinary::Rem, ..) | Op::Float(..) => return 1,
                    Op::Get(_) | Op::Assume(..) => 0,
                    Op::Clamp(..) => 4,
                    _ => 1,
                },
                Stmt::Set(..) => 0,
                Stmt::Store { .. } | Stmt::FaultIf { .. } => 1,
                _ => return 1,
            };
        }
        [8, 4, 2].into_iter().find(|copies| copies * work <= UNROLLED_WORK).unwrap_or(1)
    }

    /// Runs as many iterations as suit an unrolled loop, and gives the first of those that remain.
    fn unrolled_part(&mut self, source: &Loop, (start, end): (Value, Value), after: Block) -> Value {
        let copies = self.copies(source);
        if copies == 1 {
            return start;
        }
        let writer = &mut *self.writer;
        let ((unrolled, []), (done, []), (rest, [position])) =
            (writer.block(), writer.block(), writer.block());
        let count = writer.ins().isub(end, start);
        let excess = writer.ins().band_imm_s(count, copies - 1);
        let middle = writer.ins().isub(end, excess);
        let has_work = writer.ins().icmp(IntCC::NotEqual, start, middle);
        writer.branch(has_work, (unrolled, &[]), (rest, &[start]));
        writer.enter(unrolled);
        self.scalar_loop(source, (start, middle), copies, done);
        self.writer.enter(done);
        self.continue_until(middle, end, rest, after);
        self.writer.enter(rest);
        position
    }

    /// Runs at least one pass of so many copies of the body, and goes to `after` if it reaches `end`,
    /// as the result says it can.
    fn scalar_loop(
        &mut self,
        source: &Loop,
        (start, end): (Value, Value),
        copies: i64,
        after: Block,
    ) -> bool {
        let (top, [counter]) = self.writer.block();
        self.writer.jump(top, &[start]);
        self.writer.builder.switch_to_block(top);
        self.convention.poll(self.writer);
        let width = Width::of(self.function.range(source.counter));
        let repeats = (0..copies).all(|copy| {
            let index = if copy == 0 { counter } else { self.writer.ins().iadd_imm_s(counter, copy) };
            let value = self.writer.resize(&Int::word(index, Width::I64), width);
            self.values[source.counter.index()] = Some(Operand::Int(value));
            self.block(&source.body)
        });
        if repeats {
            let next = self.writer.ins().iadd_imm_s(counter, copies);
            self.continue_until(next, end, top, after);
        }
        self.writer.builder.seal_block(top);
        repeats
    }

    /// Alternates the kernel with bursts of the scalar loop, as [`Kernel`] describes.
    fn vector_loop(&mut self, source: &Loop, kernel: Kernel, (start, end): (Value, Value), after: Block) {
        let writer = &mut *self.writer;
        let ((round, [position]), (call, [])) = (writer.block(), writer.block());
        let ((burst, [burst_start]), (burst_done, [])) = (writer.block(), writer.block());
        let (scalar, [scalar_start, burst_end]) = writer.block();
        if kernel.lead_in == 0 {
            writer.jump(round, &[start]);
        } else {
            let lead_end = self.advance(start, end, kernel.lead_in.into());
            self.writer.jump(scalar, &[start, lead_end]);
        }
        let writer = &mut *self.writer;

        writer.builder.switch_to_block(round);
        let remaining = writer.ins().isub(end, position);
        let step = i64::from(kernel.step);
        let is_worth_it = writer.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, remaining, step);
        writer.branch(is_worth_it, (call, &[]), (burst, &[position]));

        writer.enter(call);
        let limit =
            if self.convention.is_interruptible() { self.advance(position, end, POLL_INTERVAL) } else { end };
        let reached = self.call_kernel(kernel, position, limit);
        let (unfinished, [resume]) = self.writer.block();
        self.continue_until(reached, end, unfinished, after);

        // A call that got far has usually met only its own limit. The scalar loop is what polls, though.
        let writer = &mut *self.writer;
        writer.enter(unfinished);
        if self.convention.is_interruptible() {
            writer.jump(burst, &[resume]);
        } else {
            let progress = writer.ins().isub(resume, position);
            let got_far =
                writer.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, progress, i64::from(SCALAR_BURST));
            writer.branch(got_far, (round, &[resume]), (burst, &[resume]));
        }

        self.writer.enter(burst);
        let limit = self.advance(burst_start, end, SCALAR_BURST.into());
        self.writer.jump(scalar, &[burst_start, limit]);
        self.writer.enter(scalar);
        if self.scalar_loop(source, (scalar_start, burst_end), 1, burst_done) {
            self.writer.enter(burst_done);
            self.continue_until(burst_end, end, round, after);
        }
        self.writer.builder.seal_block(round);
    }

    /// `position + count`, but no further than `end`.
    fn advance(&mut self, position: Value, end: Value, count: i64) -> Value {
        let (remaining, count) = (self.writer.ins().isub(end, position), self.writer.word(count));
        let count = self.writer.ins().umin(remaining, count);
        self.writer.ins().iadd(position, count)
    }

    fn continue_until(&mut self, position: Value, end: Value, next: Block, after: Block) {
        let more = self.writer.ins().icmp(IntCC::NotEqual, position, end);
        self.writer.branch(more, (next, &[position]), (after, &[]));
    }

    /// Gives the first iteration that the kernel did not run.
    fn call_kernel(&mut self, kernel: Kernel, position: Value, end: Value) -> Value {
        let words: Vec<_> = kernel.slots.iter().map(|slot| self.slot_value(slot, position, end)).collect();
        let frame = self.writer.scratch(&words, words.len());
        let name = format!("{}.loop{}", self.symbol, self.loops.len());
        let routine = self.writer.unit.add_kernel(name, kernel.code);
        self.writer.call(routine, &[frame], 0);

        for (position, slot) in kernel.slots.iter().enumerate() {
            let Slot::Var { var, limb, is_set: true } = *slot else { continue };
            let Some(&cell) = self.vars[var.index()].get(limb as usize) else { continue };
            let word = self.writer.load_word(frame, position);
            let value = match self.function.vars[var] {
                Kind::Int(_) => word,
                Kind::Float(float) => self.writer.float_of(float_type(float), word),
            };
            cell.set(self.writer, value);
        }
        self.writer.load_word(frame, 0)
    }

    fn slot_value(&mut self, slot: &Slot, position: Value, end: Value) -> Value {
        let (operand, limb) = match *slot {
            Slot::Position => return position,
            Slot::End => return end,
            Slot::Address(array) => return self.base_address(array),
            Slot::Length(port) => return self.length(port),
            Slot::Node { node, limb } => (self.operand(node), limb),
            Slot::Var { var, limb, .. } => (self.variable(var, u32::MAX), limb),
        };
        match operand {
            Operand::Int(int) => self.writer.limb(&int, limb as usize),
            Operand::Float(float) => self.writer.bits_of(float),
        }
    }
}

fn has_inner_loop(source: &Loop) -> bool {
    let mut found = false;
    lir::walk(&source.body, &mut |stmt| found |= matches!(stmt, Stmt::For(_)));
    found
}
