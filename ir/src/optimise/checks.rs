//! What the checks of a loop's body look at.
//!
//! A check in one iteration can bound a variable in the next, and so be the only reason that an index
//! there is in range. Whatever runs iterations early or side by side has to know of such checks.

use rustc_hash::FxHashMap;

use crate::lir::{Function, NodeId, Op, Stmt};
use crate::with_stack;

/// What a value is computed from. An element does not count as computed from its index.
#[derive(Clone, Copy, Default)]
pub struct Inputs {
    /// The node that was asked about.
    pub subject: bool,
    /// An element, or some other variable.
    pub data: bool,
    /// A value from before the loop, other than a constant. It may be a variable's step.
    pub invariant: bool,
}

/// For each check of the body, with the conditions that lead to it.
pub fn inputs(function: &Function, body: &[Stmt], is_subject: &dyn Fn(NodeId) -> bool) -> Vec<Inputs> {
    let mut survey = Survey { function, is_subject, known: FxHashMap::default(), checks: Vec::new() };
    survey.block(body, Inputs::default());
    survey.checks
}

impl Inputs {
    fn union(self, other: Inputs) -> Inputs {
        Inputs {
            subject: self.subject | other.subject,
            data: self.data | other.data,
            invariant: self.invariant | other.invariant,
        }
    }
}

struct Survey<'a> {
    function: &'a Function,
    is_subject: &'a dyn Fn(NodeId) -> bool,
    /// The nodes that the body has defined so far.
    known: FxHashMap<NodeId, Inputs>,
    checks: Vec<Inputs>,
}

impl Survey<'_> {
    fn of(&self, node: NodeId) -> Inputs {
        let none = Inputs::default();
        match self.known.get(&node) {
            _ if (self.is_subject)(node) => Inputs { subject: true, ..none },
            Some(&known) => known,
            None => Inputs { invariant: !matches!(self.function.op(node), Op::Const(_)), ..none },
        }
    }

    /// `path` is what decides whether the block is reached.
    fn block(&mut self, block: &[Stmt], path: Inputs) {
        for stmt in block {
            let operands = stmt.operands().map(|node| self.of(node));
            let decided = match *stmt {
                Stmt::FaultIf { condition, .. } => path.union(self.of(condition)),
                _ => operands.fold(path, Inputs::union),
            };
            with_stack(|| match *stmt {
                Stmt::Let(node) => {
                    let inputs = match self.function.op(node) {
                        Op::Load(..) | Op::Get(_) => Inputs { data: true, ..Inputs::default() },
                        op => op.operands().map(|node| self.of(node)).fold(Inputs::default(), Inputs::union),
                    };
                    self.known.insert(node, inputs);
                }
                Stmt::FaultIf { .. } => self.checks.push(decided),
                Stmt::If { ref then, ref otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(|arm| self.block(arm, decided))
                }
                Stmt::For(ref inner) => self.block(&inner.body, decided),
                Stmt::Scope { ref body, .. } => self.block(body, path),
                _ => {}
            });
        }
    }
}
