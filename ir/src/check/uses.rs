//! Where each node's value goes, which tells what its author meant by it.

use crate::Arena;
use crate::typed::{self, Function, NodeId, Stmt};

pub(super) struct Uses {
    users: Arena<NodeId, Vec<NodeId>>,
    /// Whether a statement takes the value.
    escapes: Arena<NodeId, bool>,
}

impl Uses {
    pub fn of(function: &Function) -> Uses {
        let mut users: Arena<NodeId, Vec<NodeId>> = function.nodes.iter().map(|_| Vec::new()).collect();
        let mut escapes: Arena<NodeId, bool> = function.nodes.iter().map(|_| false).collect();
        typed::walk(&function.body, &mut |stmt| match *stmt {
            Stmt::Let(id) => function.nodes[id].op.operands().into_iter().for_each(|x| users[x].push(id)),
            Stmt::Set(_, x) | Stmt::SetLength { length: x, .. } | Stmt::SetResult { value: x, .. } => {
                escapes[x] = true;
            }
            Stmt::Store { index: x, value: y, .. } | Stmt::For { start: x, end: y, .. } => {
                (escapes[x], escapes[y]) = (true, true);
            }
            Stmt::If { .. } | Stmt::FaultIf { .. } | Stmt::Scope { .. } | Stmt::Exit(_) => {}
        });
        Uses { users, escapes }
    }

    pub fn users(&self, id: NodeId) -> &[NodeId] {
        &self.users[id]
    }

    /// Whether the value is used, and only by nodes that pass the test.
    pub fn only_by(&self, id: NodeId, test: impl Fn(NodeId) -> bool) -> bool {
        !self.escapes[id] && !self.users[id].is_empty() && self.users[id].iter().all(|&user| test(user))
    }
}
