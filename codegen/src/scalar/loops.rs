//! Loops, tested at the bottom.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_ir::Id;
use fixlift_ir::lir::{IntBinary, Loop, Op, Stmt};

use super::{Emitter, Operand};
use crate::limbs::{Int, Width};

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
                let start = self.unrolled_part(source, (start, end), after);
                self.scalar_loop(source, (start, end), 1, after);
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
    pub(super) fn scalar_loop(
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

    pub(super) fn continue_until(&mut self, position: Value, end: Value, next: Block, after: Block) {
        let more = self.writer.ins().icmp(IntCC::NotEqual, position, end);
        self.writer.branch(more, (next, &[position]), (after, &[]));
    }
}
