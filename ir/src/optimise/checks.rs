//! What the checks of a loop's body look at.
//!
//! A check in one iteration can bound a variable in the next, and so be the only reason that an index
//! there is in range. Whatever runs iterations early or side by side has to know of such checks.

use rustc_hash::FxHashMap;

use crate::lir::{self, Function, NodeId, Op, Stmt};

/// What a value is computed from. An element does not count as computed from its index.
#[derive(Clone, Copy, Default)]
pub struct Inputs {
    /// The node that was asked about.
    pub subject: bool,
    /// An element, or some other variable.
    pub data: bool,
}

/// For each condition that decides whether the body faults.
pub fn inputs(function: &Function, body: &[Stmt], is_subject: impl Fn(NodeId) -> bool) -> Vec<Inputs> {
    let (mut known, mut checks) = (FxHashMap::<NodeId, Inputs>::default(), Vec::new());
    lir::walk(body, &mut |stmt| {
        let of =
            |node| known.get(&node).copied().unwrap_or(Inputs { subject: is_subject(node), data: false });
        match *stmt {
            Stmt::Let(node) => {
                let inputs = match function.op(node) {
                    _ if is_subject(node) => of(node),
                    Op::Load(..) | Op::Get(_) => Inputs { subject: false, data: true },
                    op => op.operands().map(of).fold(Inputs::default(), Inputs::union),
                };
                known.insert(node, inputs);
            }
            Stmt::FaultIf { condition, .. } => checks.push(of(condition)),
            Stmt::If { condition, .. } if can_fault(stmt) => checks.push(of(condition)),
            _ => {}
        }
    });
    checks
}

impl Inputs {
    fn union(self, other: Inputs) -> Inputs {
        Inputs { subject: self.subject | other.subject, data: self.data | other.data }
    }
}

fn can_fault(stmt: &Stmt) -> bool {
    let mut found = false;
    lir::walk(std::slice::from_ref(stmt), &mut |part| found |= matches!(part, Stmt::FaultIf { .. }));
    found
}
