//! Loops, tested at the bottom.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_ir::Id;
use fixlift_ir::lir::Loop;

use super::{Emitter, Operand};
use crate::limbs::{Int, Width};

/// The fewest iterations that are worth unrolling.
const LONG_LOOP: i64 = 32;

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
        match (self.writer.constant_word(start), self.writer.constant_word(end)) {
            (Some(start), Some(end)) if start < end && self.routines.contains_key(&source.counter) => {
                self.writer.jump(first, &[])
            }
            _ => {
                let has_work = self.writer.ins().icmp(IntCC::SignedLessThan, start, end);
                self.writer.branch(has_work, (first, &[]), (after, &[]));
            }
        }
        self.writer.enter(first);

        let outer_role = self.loop_role;
        let kernel = self
            .routines
            .remove(&source.counter)
            .map(|routine| routine.into_kernel(&*self.writer.unit.machine.isa));
        if kernel.is_some() || source.is_fallback {
            self.loop_role = Role::Secondary;
        }
        match kernel {
            Some(kernel) => self.vector_loop(source, kernel, (start, end), after),
            None => {
                let pinned = self.pin_arrays(&source.body);
                if self.writer.unit.machine.options.optimise && self.loop_role == Role::Main {
                    self.rows = self.find_rows(source);
                }
                let start = self.unrolled_part(source, (start, end), after);
                self.scalar_loop(source, (start, end), 1, after);
                self.rows.clear();
                pinned.into_iter().for_each(|(array, home)| self.places[array.index()] = Some(home));
            }
        }
        self.loop_role = outer_role;
        self.writer.enter(after);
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
        self.best_copies(source)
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
        let middle = match (writer.constant_word(start), writer.constant_word(end)) {
            (Some(start), Some(end)) => writer.word(end.wrapping_sub(end.wrapping_sub(start) & (copies - 1))),
            _ => {
                let count = writer.ins().isub(end, start);
                let excess = writer.ins().band_imm_s(count, copies - 1);
                writer.ins().isub(end, excess)
            }
        };
        let has_work = writer.ins().icmp(IntCC::NotEqual, start, middle);
        writer.branch(has_work, (unrolled, &[]), (rest, &[start]));
        writer.enter(unrolled);
        if self.scalar_loop(source, (start, middle), copies, done) {
            self.writer.enter(done);
            self.continue_until(middle, end, rest, after);
        }
        self.writer.enter(rest);
        position
    }

    /// Runs at least one pass of so many copies of the body, and goes to `after` if it reaches `end`,
    /// as the result says it can.
    pub(super) fn scalar_loop(
        &mut self,
        source: &Loop,
        (start, end): (Value, Value),
        copies: i64,
        after: Block,
    ) -> bool {
        // From a constant start, a pass can count by a multiple of its copies.
        let phase = self.writer.constant_word(start).filter(|_| copies > 1).map(|start| start & (copies - 1));
        let [start, end] = [start, end].map(|bound| self.writer.plus(bound, -phase.unwrap_or(0)));
        let (top, [counter]) = self.writer.block();
        self.writer.jump(top, &[start]);
        self.writer.builder.switch_to_block(top);
        self.convention.poll(self.writer);
        let width = Width::of(self.function.range(source.counter));
        let pacing = self.pacing_variables(&source.body);
        let outer_pacing = std::mem::replace(&mut self.pacing, pacing);
        if phase.is_some() {
            self.begin_phases(counter, copies);
        }
        let repeats = (phase.unwrap_or(0)..).take(copies as usize).all(|offset| {
            self.begin_phase(source.counter, offset);
            let index = self.writer.plus(counter, offset);
            let value = self.writer.resize(&Int::word(index, Width::I64), width);
            self.values[source.counter.index()] = Some(Operand::Int(value));
            self.block(&source.body)
        });
        (self.phases, self.pacing) = (None, outer_pacing);
        if repeats {
            let next = self.writer.ins().iadd_imm_s(counter, copies);
            self.continue_until(next, end, top, after);
        }
        self.writer.builder.seal_block(top);
        repeats
    }

    pub(super) fn continue_until(&mut self, position: Value, end: Value, next: Block, after: Block) {
        let more = self.writer.ins().icmp(IntCC::NotEqual, position, end);
        self.writer.branch(more, (next, &[position]), (after, &[]));
    }
}
