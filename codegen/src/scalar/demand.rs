//! How each value is used, which lets the emitter skip work that no use can see.
//!
//! Plain arithmetic wraps after every step, and extending each result to a word would double the
//! length of a recurrence. So a `Wrap` is skipped when its uses read only the bits that it keeps.
//! The nodes from there on are right in their demanded bits alone.

use fixlift_ir::lir::{self, IntBinary, Kind, NodeId, Op, Stmt};
use fixlift_ir::{Comparison, Id, Interval, Rounding, VarId};
use num_traits::Signed;
use rustc_hash::FxHashSet;

use crate::limbs::Width;

const ALL: u32 = u32::MAX;
/// A wrong guess about a variable that is left standing costs only an extension at each read.
const MOST_RETRIES: usize = 3;

pub struct Demand {
    /// By node: how many low bits its uses read.
    bits: Vec<u32>,
    depths: Vec<u32>,
    uses: Vec<u32>,
    /// By variable: the width that it is wrapped to when it is read, rather than when it is set.
    deferred_wraps: Vec<Option<Width>>,
    overflow_checked: FxHashSet<NodeId>,
}

impl Demand {
    pub fn of(function: &lir::Function) -> Demand {
        let mut demand = Demand {
            bits: vec![0; function.nodes.len()],
            depths: vec![0; function.nodes.len()],
            uses: vec![0; function.nodes.len()],
            deferred_wraps: vec![None; function.vars.len()],
            overflow_checked: FxHashSet::default(),
        };
        demand.survey(function, &function.body, 0);
        // A variable of 32 bits need not be extended either, unless a loop reads more than those.
        let mut guesses = FxHashSet::default();
        for (node, lir::Node { op, .. }) in function.nodes.iter() {
            if let Op::Get(var) = *op
                && let (Kind::Int(range), None) = (&function.vars[var], demand.deferred_wrap(var))
                && demand.depth(node) > 0
                && range.bits() <= 32
            {
                demand.deferred_wraps[var.index()] = Some(Width { bits: 32, ..Width::of(range) });
                guesses.insert(var);
            }
        }
        demand.propagate(function, &function.body, 0);
        for _ in 0..MOST_RETRIES {
            if !demand.withdraw_wrong(function, &mut guesses) {
                break;
            }
            demand.propagate(function, &function.body, 0);
        }
        demand
    }

    /// Returns whether there were any.
    fn withdraw_wrong(&mut self, function: &lir::Function, guesses: &mut FxHashSet<VarId>) -> bool {
        let before = guesses.len();
        for (node, lir::Node { op, .. }) in function.nodes.iter() {
            if let Op::Get(var) = *op
                && self.depth(node) > 0
                && self.bits(node) > 32
                && guesses.remove(&var)
            {
                self.deferred_wraps[var.index()] = None;
            }
        }
        guesses.len() < before
    }

    /// The number of loops around the node.
    pub fn depth(&self, node: NodeId) -> u32 {
        self.depths[node.index()]
    }

    /// How many operations take the node, with a `Set` of it as one.
    pub fn uses(&self, node: NodeId) -> u32 {
        self.uses[node.index()]
    }

    pub fn bits(&self, node: NodeId) -> u32 {
        self.bits[node.index()]
    }

    pub fn deferred_wrap(&self, var: VarId) -> Option<Width> {
        self.deferred_wraps[var.index()]
    }

    /// Whether some comparison asks if the node fits `i64`.
    pub fn is_overflow_checked(&self, node: NodeId) -> bool {
        self.overflow_checked.contains(&node)
    }

    /// Whether a right shift can work on the 32 bits of its operand, which then need no extension.
    pub fn is_narrow_shift(&self, function: &lir::Function, node: NodeId) -> bool {
        matches!(*function.op(node), Op::Shr(x, 1..32, Rounding::Floor)
            if self.bits(node) <= 32 && matches!(function.op(x), Op::Wrap { bits: 32, .. } | Op::Get(_))
                && function.range(x).bits() == 32)
    }

    fn survey(&mut self, function: &lir::Function, block: &[Stmt], depth: u32) {
        for stmt in block {
            match *stmt {
                Stmt::Let(node) => {
                    self.depths[node.index()] = depth;
                    function.op(node).operands().for_each(|operand| self.uses[operand.index()] += 1);
                    self.overflow_checked.extend(overflow_test(function, node));
                }
                Stmt::Set(var, value) => {
                    self.uses[value.index()] += 1;
                    if let Op::Wrap { signed, bits: bits @ (8 | 16 | 32), .. } = *function.op(value)
                        && depth > 0
                        && function.vars[var] == Kind::Int(Interval::of_width(signed, bits))
                    {
                        self.deferred_wraps[var.index()] = Some(Width { signed, bits });
                    }
                }
                Stmt::If { ref then, ref otherwise, .. } => {
                    self.survey(function, then, depth);
                    self.survey(function, otherwise, depth);
                }
                Stmt::For(ref source) => self.survey(function, &source.body, depth + 1),
                Stmt::Scope { ref body, .. } => self.survey(function, body, depth),
                _ => {}
            }
        }
    }

    /// Goes backwards, so that all uses of a node come before it.
    fn propagate(&mut self, function: &lir::Function, block: &[Stmt], depth: u32) {
        for stmt in block.iter().rev() {
            match *stmt {
                Stmt::Let(node) => self.propagate_node(function, node, depth),
                Stmt::Set(var, value) => {
                    self.need(value, self.deferred_wrap(var).map_or(ALL, |width| width.bits), depth)
                }
                Stmt::Store { array, index, value } => {
                    self.need(index, ALL, depth);
                    self.need(value, 8 * function.arrays[array].storage.bytes() as u32, depth);
                }
                Stmt::SetLength { length: value, .. } | Stmt::SetResult { value, .. } => {
                    self.need(value, ALL, depth)
                }
                Stmt::If { condition, ref then, ref otherwise } => {
                    self.need(condition, ALL, depth);
                    self.propagate(function, then, depth);
                    self.propagate(function, otherwise, depth);
                }
                Stmt::For(ref source) => {
                    self.need(source.start, ALL, depth);
                    self.need(source.end, ALL, depth);
                    self.propagate(function, &source.body, depth + 1);
                }
                Stmt::Scope { ref body, .. } => self.propagate(function, body, depth),
                Stmt::Exit(_) => {}
                Stmt::FaultIf { condition, index, .. } => {
                    index.into_iter().chain([condition]).for_each(|node| self.need(node, ALL, depth));
                }
            }
        }
    }

    fn propagate_node(&mut self, function: &lir::Function, node: NodeId, depth: u32) {
        use IntBinary::*;
        let (op, mut bits) = (function.op(node), self.bits(node));
        // A value of one limb is known from its low 64 bits, however wide its operands are.
        if bits > 64
            && !matches!(op, Op::Wrap { .. })
            && matches!(&function.nodes[node].kind, Kind::Int(range) if range.bits() <= 64)
        {
            bits = 64;
        }
        for (position, operand) in op.operands().enumerate() {
            let needed = match *op {
                Op::Int(And, _, mask) => match function.int_constant(mask) {
                    Some(mask) if !mask.is_negative() => bits.min(mask.bits() as u32),
                    _ => bits,
                },
                Op::Int(Add | Sub | Mul | Or | Xor, ..) | Op::Negate(_) | Op::Assume(..) | Op::Shl(..) => {
                    bits
                }
                Op::Int(ShlBy, ..) if position == 0 => bits,
                Op::Select(..) if position > 0 => bits,
                Op::Wrap { bits: kept, .. } => bits.min(kept),
                Op::Shr(..) if self.is_narrow_shift(function, node) => 32,
                Op::Shr(_, count, Rounding::Floor) => bits.saturating_add(count),
                _ => ALL,
            };
            self.need(operand, needed, depth);
        }
    }

    fn need(&mut self, node: NodeId, bits: u32, depth: u32) {
        // A vector kernel takes the whole value of whatever is computed before its loop.
        let bits = if bits > 64 || self.depths[node.index()] < depth { ALL } else { bits };
        self.bits[node.index()] = self.bits(node).max(bits);
    }
}

/// The node that this one tests for leaving `i64`, if that is what it does.
pub fn overflow_test(function: &lir::Function, node: NodeId) -> Option<NodeId> {
    let Op::Compare(Comparison::Ne, wrapped, exact) = *function.op(node) else { return None };
    let wraps = |wrapped, value| *function.op(wrapped) == Op::Wrap { value, signed: true, bits: 64 };
    [(wrapped, exact), (exact, wrapped)].into_iter().find(|&(x, y)| wraps(x, y)).map(|(_, exact)| exact)
}
