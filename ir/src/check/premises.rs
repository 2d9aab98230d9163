//! The comparisons whose outcome a condition settles, seen through `!`, `&&` and `||`.

use rustc_hash::FxHashMap;

use crate::Comparison;
use crate::typed::{Function, NodeId, Op, Stmt, Unary};

/// How many operations a condition is traced back through.
const DEPTH: u32 = 16;

/// `left` and `right` were compared, and this is whether the comparison held.
#[derive(Clone, Copy)]
pub(super) struct Premise {
    pub comparison: Comparison,
    pub left: NodeId,
    pub right: NodeId,
    pub holds: bool,
}

/// An `if` as an expression, which is also the form of `&&` and `||`.
#[derive(Clone, Copy)]
struct Choice {
    condition: NodeId,
    then: NodeId,
    otherwise: NodeId,
}

pub(super) struct Premises<'a> {
    function: &'a Function,
    choices: FxHashMap<NodeId, Choice>,
}

impl<'a> Premises<'a> {
    pub fn new(function: &'a Function) -> Self {
        Premises { function, choices: FxHashMap::default() }
    }

    /// Notes the statement at `position` if it reads what both arms of the one before it have just set.
    pub fn note(&mut self, block: &[Stmt], position: usize) {
        if let [.., Stmt::If { condition, then, otherwise }, Stmt::Let(id)] = &block[..=position]
            && let Op::Get(var) = self.function.nodes[*id].op
            && let [Some(&Stmt::Set(a, then)), Some(&Stmt::Set(b, otherwise))] =
                [then.last(), otherwise.last()]
            && a == var
            && b == var
        {
            self.choices.insert(*id, Choice { condition: *condition, then, otherwise });
        }
    }

    /// In the order of their evaluation.
    pub fn of(&self, condition: NodeId, truth: bool) -> Vec<Premise> {
        let mut found = Vec::new();
        self.trace(condition, truth, DEPTH, &mut found);
        found
    }

    fn trace(&self, id: NodeId, truth: bool, depth: u32, found: &mut Vec<Premise>) {
        let (nodes, Some(depth)) = (&self.function.nodes, depth.checked_sub(1)) else { return };
        match (&nodes[id].op, self.choices.get(&id)) {
            (&Op::Unary(Unary::Not, x), _) => self.trace(x, !truth, depth, found),
            (&Op::Compare(comparison, left, right), _) => {
                found.push(Premise { comparison, left, right, holds: truth });
            }
            (_, Some(&Choice { condition, then, otherwise })) => {
                for (taken, arm, other) in [(true, then, otherwise), (false, otherwise, then)] {
                    if nodes[other].known.as_ref().is_some_and(|known| known.is_true() != truth) {
                        self.trace(condition, taken, depth, found);
                        return self.trace(arm, truth, depth, found);
                    }
                }
            }
            _ => {}
        }
    }
}

/// The value that an `if`'s condition had wherever the statements after it run, if an arm always leaves.
pub(super) fn after(then: &[Stmt], otherwise: &[Stmt]) -> Option<bool> {
    let leaves = |arm: &[Stmt]| matches!(arm.last(), Some(Stmt::Exit(_)));
    leaves(then).then_some(false).or(leaves(otherwise).then_some(true))
}
