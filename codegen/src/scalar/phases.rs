//! What each copy of an unrolled body knows of its counter, as when it unpacks nibbles or channels.
//!
//! A pass over `2^n` copies from a constant start counts by a multiple of `2^n`, and each copy adds a
//! constant to that. So its counter's low `n` bits are constants, and all copies share the others.

use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_ir::Rounding;
use fixlift_ir::lir::{self, IntBinary, Loop, NodeId, Op, Stmt};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::{Emitter, Operand};
use crate::limbs::{Int, Width};

const LONGEST_PERIOD: i64 = 8;

/// For one pass of a loop.
pub struct Phases {
    copies: i64,
    /// What the pass counts by, shifted right by 0, 1 and so on while no bit is lost.
    bases: Vec<Value>,
    /// The nodes of this copy that are the base plus a constant, and those that are constants.
    offsets: FxHashMap<NodeId, i64>,
    constants: FxHashMap<NodeId, fixlift_ir::Value>,
}

/// How many iterations it takes for the counter's low bits that the body looks at to repeat.
pub fn period(function: &lir::Function, source: &Loop) -> i64 {
    let (mut offsets, mut period) = (FxHashMap::from_iter([(source.counter, 0)]), 1);
    lir::walk(&source.body, &mut |stmt| {
        let Stmt::Let(node) = *stmt else { return };
        match Use::of(function, node, &offsets) {
            Some((Use::Moved, offset)) => _ = offsets.insert(node, offset),
            Some((low_bits, _)) => period = period.max(low_bits.period()),
            None => {}
        }
    });
    period
}

/// What an operation does with the counter plus a constant.
#[derive(Clone, Copy)]
enum Use {
    Moved,
    Masked(i64),
    Shifted(u32),
}

impl Use {
    /// With that constant, which for a move is the new one.
    fn of(function: &lir::Function, node: NodeId, offsets: &FxHashMap<NodeId, i64>) -> Option<(Use, i64)> {
        let op = function.op(node);
        let offset = *offsets.get(&op.operands().next()?)?;
        let small = |node| function.int_constant(node)?.to_i16().map(i64::from);
        let found = match *op {
            _ if !function.range(op.operands().next()?).fits(true, 64) => return None,
            Op::Assume(..) => (Use::Moved, offset),
            Op::Int(IntBinary::Add, _, more) => (Use::Moved, offset + small(more)?),
            Op::Int(IntBinary::And, _, mask) => (Use::Masked(small(mask).filter(|&mask| mask >= 0)?), offset),
            Op::Shr(_, count @ ..8, Rounding::Floor) => (Use::Shifted(count), offset),
            _ => return None,
        };
        (found.0.period() <= LONGEST_PERIOD).then_some(found)
    }

    fn period(self) -> i64 {
        match self {
            Use::Moved => 1,
            Use::Masked(mask) => (mask as u64 + 1).next_power_of_two() as i64,
            Use::Shifted(count) => 1 << count,
        }
    }
}

impl Emitter<'_, '_> {
    /// Begins a pass. `base` is a multiple of `copies`.
    pub(super) fn begin_phases(&mut self, base: Value, copies: i64) {
        let shifted = (1..=copies.ilog2()).map(|count| self.writer.ins().sshr_imm_u(base, i64::from(count)));
        let bases = [base].into_iter().chain(shifted).collect();
        self.phases =
            Some(Phases { copies, bases, offsets: FxHashMap::default(), constants: FxHashMap::default() });
    }

    /// Begins a copy, whose counter is the base plus `offset`.
    pub(super) fn begin_phase(&mut self, counter: NodeId, offset: i64) {
        if let Some(phases) = &mut self.phases {
            phases.offsets = FxHashMap::from_iter([(counter, offset)]);
            phases.constants.clear();
        }
    }

    /// The counter, made at each use, since most uses are addresses or lie on the way out of the loop.
    pub(super) fn counter_in_phase(&mut self, counter: NodeId) -> Option<Int> {
        let phases = self.phases.as_ref()?;
        let word = self.writer.plus(phases.bases[0], *phases.offsets.get(&counter)?);
        Some(Int::word(word, Width::of(self.function.range(counter))))
    }

    /// A condition's value, if it is fixed in this copy.
    pub(super) fn decided(&self, condition: NodeId) -> Option<bool> {
        self.phases.as_ref()?.constants.get(&condition).map(fixlift_ir::Value::is_true)
    }

    /// An integer node's value, if this copy has a shorter way to it.
    pub(super) fn in_phase(&mut self, node: NodeId) -> Option<Int> {
        let (function, phases) = (self.function, self.phases.as_mut()?);
        let known = |node| match function.op(node) {
            Op::Const(value) => Some(value),
            _ => phases.constants.get(&node),
        };
        let usage =
            Use::of(function, node, &phases.offsets).filter(|(usage, _)| usage.period() <= phases.copies);
        let constant = match (usage, function.op(node)) {
            (Some((Use::Moved, offset)), _) => {
                phases.offsets.insert(node, offset);
                return None;
            }
            (Some((Use::Shifted(count), offset)), _) => {
                let base = phases.bases[count as usize];
                return Some(Int::word(self.writer.plus(base, offset >> count), Width::I64));
            }
            (Some((Use::Masked(mask), offset)), _) => fixlift_ir::Value::int(offset & mask),
            (_, &Op::Select(condition, x, y)) => {
                let chosen = if known(condition)?.is_true() { x } else { y };
                return Some(self.int(chosen));
            }
            (_, &Op::Int(IntBinary::ShlBy | IntBinary::ShrBy, x, count)) if !known(count)?.is_true() => {
                return Some(self.int(x));
            }
            // These may stand behind a check that this copy always fails.
            (_, Op::Int(IntBinary::Div | IntBinary::Rem | IntBinary::ShlBy | IntBinary::ShrBy, ..)) => {
                return None;
            }
            (_, op) if op.operands().all(|operand| known(operand).is_some()) => {
                lir::apply(op, |operand| known(operand).expect("every operand is known"))?
            }
            _ => return None,
        };
        phases.constants.insert(node, constant.clone());
        match self.constant(node, &constant) {
            Operand::Int(int) => Some(int),
            Operand::Float(_) => panic!("compiler bug: {node} should be an integer"),
        }
    }
}
