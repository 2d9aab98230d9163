//! `If`: each arm knows the condition, and cheap arms become `Select`s, which vectorise.

use std::collections::BTreeSet;

use super::flow::{Changes, Flow};
use crate::lir::{Block, IntBinary, Kind, NodeId, Op, Place, Stmt};
use crate::{ArrayId, Comparison, Id, VarId};

/// The most work, in word operations, that both arms may hold and still both be computed.
const LIMIT_IN_LOOP: u32 = 400;
const LIMIT_OUTSIDE_LOOP: u32 = 24;

struct Arm {
    block: Block,
    /// `None` if the arm's end cannot be reached.
    changes: Option<Changes>,
    is_possible: bool,
}

/// A store that ends an arm's effects, on the plain index.
#[derive(Clone, Copy)]
struct FinalStore {
    place: (ArrayId, NodeId),
    value: NodeId,
}

impl Flow<'_> {
    pub fn branch(&mut self, condition: NodeId, then: &[Stmt], otherwise: &[Stmt]) {
        let condition = self.node(condition);
        if let Some(value) = self.graph.int_value(condition) {
            return self.block(if *value == 0.into() { otherwise } else { then });
        }
        let first = self.graph.function.nodes.len();
        let then = self.arm(condition, true, then);
        let Some(then_changes) = &then.changes else {
            // Control gets past this arm only through the other, which therefore needs no nesting.
            if then.is_possible {
                self.graph.emit(Stmt::If { condition, then: then.block, otherwise: Vec::new() });
            }
            self.reachable = self.graph.assume(condition, false);
            return self.block(otherwise);
        };
        let otherwise = self.arm(condition, false, otherwise);
        if self.can_flatten(&then, &otherwise, first) {
            return self.flatten(condition, then, otherwise, first);
        }
        self.graph.emit(Stmt::If { condition, then: then.block, otherwise: otherwise.block });
        self.join(&std::iter::once(then_changes).chain(&otherwise.changes).collect::<Vec<_>>());
        if otherwise.changes.is_none() {
            self.reachable = self.graph.assume(condition, true);
        }
    }

    fn arm(&mut self, condition: NodeId, truth: bool, body: &[Stmt]) -> Arm {
        let nested = self.open();
        let is_possible = self.graph.assume(condition, truth);
        self.reachable = is_possible;
        self.block(body);
        let (block, changes) = self.close(nested);
        Arm { block, changes, is_possible }
    }

    /// `first` is the number of the first node made for the arms.
    fn can_flatten(&mut self, then: &Arm, otherwise: &Arm, first: usize) -> bool {
        let limit = if self.counters.is_empty() { LIMIT_OUTSIDE_LOOP } else { LIMIT_IN_LOOP };
        let mut work = 0;
        for arm in [then, otherwise] {
            let mut has_stored = false;
            for stmt in &arm.block {
                let is_flat = match *stmt {
                    Stmt::Let(node) => {
                        work += self.cost(node);
                        match *self.graph.op(node) {
                            Op::Load(array, index) => !has_stored && self.can_speculate(array, index, first),
                            _ => true,
                        }
                    }
                    Stmt::Set(..) => true,
                    Stmt::FaultIf { .. } => !has_stored,
                    Stmt::Store { .. } => !std::mem::replace(&mut has_stored, true),
                    _ => false,
                };
                if !is_flat || work > limit {
                    return false;
                }
            }
        }
        let stores_merge = match (self.final_store(then), self.final_store(otherwise)) {
            (Some(a), Some(b)) => a.place == b.place && a.place.1.index() < first,
            (Some(only), None) | (None, Some(only)) => self.can_store_back(only.place, first),
            (None, None) => true,
        };
        stores_merge && otherwise.changes.is_some()
    }

    fn cost(&self, node: NodeId) -> u32 {
        let words = match &self.graph.function.nodes[node].kind {
            Kind::Int(range) => range.bits().div_ceil(64),
            Kind::Float(_) => 1,
        };
        match self.graph.op(node) {
            Op::Assume(..) => 0,
            Op::Int(IntBinary::Div | IntBinary::Rem, x, _) => {
                20 * self.graph.range(*x).bits().div_ceil(64).pow(2)
            }
            _ => words * words,
        }
    }

    fn final_store(&self, arm: &Arm) -> Option<FinalStore> {
        arm.block.iter().find_map(|stmt| match *stmt {
            Stmt::Store { array, index, value } => {
                Some(FinalStore { place: (array, self.unassumed(index)), value })
            }
            _ => None,
        })
    }

    fn unassumed(&self, node: NodeId) -> NodeId {
        match *self.graph.op(node) {
            Op::Assume(inner, _) => self.unassumed(inner),
            _ => node,
        }
    }

    /// Whether the arm that stores nothing can instead store what is there already.
    fn can_store_back(&mut self, (array, index): (ArrayId, NodeId), first: usize) -> bool {
        let function = &self.graph.function;
        let is_readable = match function.arrays[array].place {
            Place::Port(port) => function.ports[port].access != crate::lir::Access::Write,
            _ => true,
        };
        is_readable && index.index() < first && self.is_in_bounds(array, index, first)
    }

    fn can_speculate(&mut self, array: ArrayId, index: NodeId, first: usize) -> bool {
        self.graph.function.fixed_length(array).is_some_and(|length| length > 0)
            || self.is_in_bounds(array, index, first)
    }

    /// Whether the index is right, and in bounds, whatever the condition.
    fn is_in_bounds(&mut self, array: ArrayId, index: NodeId, first: usize) -> bool {
        let length = match (self.graph.function.fixed_length(array), &self.graph.function.arrays[array].place)
        {
            (Some(length), _) => self.graph.int(length),
            (None, &Place::Port(port)) => self.graph.make(Op::Length(port)),
            (None, _) => return false,
        };
        let (index, zero) = (self.unassumed(index), self.graph.int(0));
        self.is_unconditional(index, first, 4)
            && self.graph.proves(Comparison::Ge, index, zero)
            && self.graph.proves(Comparison::Lt, index, length)
    }

    /// Whether the node's range owes nothing to the arm's condition.
    fn is_unconditional(&self, node: NodeId, first: usize, depth: u32) -> bool {
        match self.graph.function.op(node) {
            _ if node.index() < first => true,
            Op::Const(_) => true,
            op @ (Op::Int(IntBinary::Add | IntBinary::Sub | IntBinary::Mul, ..) | Op::Shl(..))
                if depth > 0 =>
            {
                op.operands().all(|operand| self.is_unconditional(operand, first, depth - 1))
            }
            _ => false,
        }
    }

    fn flatten(&mut self, condition: NodeId, then: Arm, otherwise: Arm, first: usize) {
        let stores = [self.final_store(&then), self.final_store(&otherwise)];
        let opposite = self.graph.with_constant(IntBinary::Xor, condition, 1);
        let [then, otherwise] = [(then, condition), (otherwise, opposite)].map(|(arm, taken)| {
            arm.block.into_iter().for_each(|stmt| self.speculate(stmt, taken, first));
            arm.changes.unwrap_or_default()
        });
        let changed: BTreeSet<VarId> = then.keys().chain(otherwise.keys()).copied().collect();
        for var in changed {
            let [(x, x_kind), (y, y_kind)] = [&then, &otherwise].map(|changes| {
                changes.get(&var).cloned().flatten().unwrap_or_else(|| {
                    let before = self.get(var);
                    (before, self.graph.kind(before))
                })
            });
            let made_from = self.graph.function.nodes.len();
            let merged = self.graph.make(Op::Select(condition, x, y));
            if let Kind::Int(range) = x_kind.union(&y_kind) {
                self.graph.tighten(merged, made_from, &range);
            }
            self.set(var, merged);
        }
        if let Some(FinalStore { place: (array, index), .. }) = stores[0].or(stores[1]) {
            self.graph.forget_memory();
            let [x, y] = stores
                .map(|store| store.map_or_else(|| self.graph.make(Op::Load(array, index)), |s| s.value));
            let value = self.graph.make(Op::Select(condition, x, y));
            self.graph.emit(Stmt::Store { array, index, value });
            self.graph.forget_memory();
        }
    }

    /// Emits an arm's statement so that it is harmless when `taken` is 0.
    fn speculate(&mut self, stmt: Stmt, taken: NodeId, first: usize) {
        match stmt {
            Stmt::Let(node) => {
                let guarded = match (self.graph.function.op(node).clone(), self.graph.op(node).clone()) {
                    (Op::Load(array, _), Op::Load(_, index)) if self.is_in_bounds(array, index, first) => {
                        Op::Load(array, self.unassumed(index))
                    }
                    (Op::Load(array, index), _) => Op::Load(array, self.only_if(taken, index, 0)),
                    (Op::Int(op @ (IntBinary::Div | IntBinary::Rem), x, y), _) => {
                        Op::Int(op, x, self.only_if(taken, y, 1))
                    }
                    (op, _) => op,
                };
                self.graph.replace(node, guarded);
                self.graph.emit(stmt);
            }
            Stmt::FaultIf { condition, site, index } => {
                let condition = self.graph.binary(IntBinary::And, taken, condition);
                self.graph.emit(Stmt::FaultIf { condition, site, index });
            }
            _ => {}
        }
    }

    fn only_if(&mut self, taken: NodeId, value: NodeId, harmless: u8) -> NodeId {
        let harmless = self.graph.int(harmless);
        self.graph.make(Op::Select(taken, value, harmless))
    }
}
