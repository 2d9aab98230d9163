//! Statements and branches. Each function that writes statements says whether control can reach
//! their end; if not, the current block has been ended.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_ir::lir::{FaultSite, IntBinary, NodeId, Op, Stmt};
use fixlift_ir::{Comparison, Id, LabelId};
use num_traits::Zero;

use super::Emitter;
use crate::limbs::Width;

/// How many levels of `Or` in a fault's condition become branches of their own.
const SPLIT_DEPTH: u32 = 2;

impl Emitter<'_, '_> {
    pub(super) fn block(&mut self, block: &[Stmt]) -> bool {
        let outer_divisions = self.divisions.len();
        let (mut rest, mut completes) = (block, true);
        while completes && let [stmt, after @ ..] = rest {
            rest = self.both_bounds(rest).unwrap_or_else(|| {
                completes = self.statement(stmt);
                after
            });
        }
        self.divisions.truncate(outer_divisions);
        completes
    }

    fn statement(&mut self, stmt: &Stmt) -> bool {
        match *stmt {
            Stmt::Let(node) => self.define(node),
            Stmt::Set(var, value) => self.assign(&self.vars[var.index()].clone(), value),
            Stmt::Store { array, index, value } => self.store(array, index, value),
            Stmt::SetLength { port, length } => {
                let length = self.word(length);
                self.convention.set_length(self.writer, port, length);
            }
            Stmt::SetResult { port, value } => self.assign(&self.results[port].clone(), value),
            Stmt::If { condition, ref then, ref otherwise } => {
                return match self.decided(condition) {
                    Some(holds) => self.block(if holds { then } else { otherwise }),
                    None => self.conditional(condition, then, otherwise),
                };
            }
            Stmt::For(ref source) => self.for_loop(source),
            Stmt::Scope { label, ref body } => return self.scope(label, body),
            Stmt::Exit(label) => {
                let after = *self.exits.entry(label).or_insert_with(|| self.writer.builder.create_block());
                self.writer.jump(after, &[]);
                return false;
            }
            Stmt::FaultIf { condition, .. } if self.decided(condition) == Some(false) => {}
            Stmt::FaultIf { condition, site, index } => {
                self.fault(site, index, |this, fault| this.branch_if_any(condition, fault, SPLIT_DEPTH));
            }
        }
        true
    }

    /// Writes an index's two checks as one, if the block starts with them, and gives what follows. Read as
    /// unsigned, a negative word is above every length, and both checks report the same fault.
    fn both_bounds<'b>(&mut self, block: &'b [Stmt]) -> Option<&'b [Stmt]> {
        let function = self.function;
        let [
            Stmt::FaultIf { condition: below, site, index },
            Stmt::Let(assumed),
            Stmt::Let(above),
            Stmt::FaultIf { condition, site: second_site, index: second_index },
            ref rest @ ..,
        ] = *block
        else {
            return None;
        };
        let (
            &Op::Compare(Comparison::Lt, x, zero),
            &Op::Assume(same, _),
            &Op::Compare(Comparison::Ge, y, length),
        ) = (function.op(below), function.op(assumed), function.op(above))
        else {
            return None;
        };
        let is_pair = (same, y, condition, second_site, second_index) == (x, assumed, above, site, index)
            && function.int_constant(zero).is_some_and(Zero::is_zero)
            && function.range(x).fits(true, 64)
            && function.range(length).fits(false, 63);
        if !is_pair {
            return None;
        }
        self.define(assumed);
        self.define(above);
        let (x, length) = (self.word(x), self.word(length));
        let is_outside = self.writer.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, x, length);
        self.fault(site, index, |this, fault| this.branch_if(is_outside, fault));
        Some(rest)
    }

    fn conditional(&mut self, condition: NodeId, then: &[Stmt], otherwise: &[Stmt]) -> bool {
        let [then_block, other_block, after] = [(); 3].map(|()| self.writer.builder.create_block());
        let condition = self.condition(condition);
        self.writer.branch(condition, (then_block, &[]), (other_block, &[]));
        let mut completes = false;
        for (block, body) in [(then_block, then), (other_block, otherwise)] {
            self.writer.enter(block);
            if self.block(body) {
                self.writer.jump(after, &[]);
                completes = true;
            }
        }
        if completes {
            self.writer.enter(after);
        }
        completes
    }

    fn scope(&mut self, label: LabelId, body: &[Stmt]) -> bool {
        let completes = self.block(body);
        let Some(after) = self.exits.remove(&label) else { return completes };
        if completes {
            self.writer.jump(after, &[]);
        }
        self.writer.enter(after);
        true
    }

    /// `test` branches to the block that it is given, or to the one that it gives.
    fn fault(
        &mut self,
        site: FaultSite,
        index: Option<NodeId>,
        test: impl FnOnce(&mut Self, Block) -> Block,
    ) {
        let fault = self.writer.builder.create_block();
        self.writer.builder.set_cold_block(fault);
        let passed = test(self, fault);
        self.writer.enter(fault);
        let index = index.map(|index| self.word(index));
        self.convention.fail(self.writer, site, index);
        self.writer.enter(passed);
    }

    /// Ends the current block, and gives the one that runs if the condition is 0. A branch for each
    /// comparison of an `Or` is cheaper than gathering their flags.
    fn branch_if_any(&mut self, condition: NodeId, taken: Block, depth: u32) -> Block {
        let is_flag = |node| Width::of(self.function.range(node)) == Width::FLAG;
        if let Op::Int(IntBinary::Or, first, second) = *self.function.op(condition)
            && depth > 0
            && is_flag(first)
            && is_flag(second)
        {
            let next = self.branch_if_any(first, taken, depth - 1);
            self.writer.enter(next);
            return self.branch_if_any(second, taken, depth - 1);
        }
        let condition = self.condition(condition);
        self.branch_if(condition, taken)
    }

    fn branch_if(&mut self, condition: Value, taken: Block) -> Block {
        let passed = self.writer.builder.create_block();
        self.writer.branch(condition, (taken, &[]), (passed, &[]));
        passed
    }
}
