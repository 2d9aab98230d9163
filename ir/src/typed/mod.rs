//! The typed IR: one function with every call inlined and every value a scalar.
//!
//! Each node is computed by exactly one [`Stmt::Let`] (or is a loop's counter), and is used only
//! later in the same block or in blocks nested there. Values leave a block through variables.
//! Nothing is folded away: a constant expression keeps its operations and notes its value in
//! [`Node::known`], so that types never depend on the optimisation level.

mod op;
mod print;
mod verify;

use std::sync::Arc;

use fixlift_frontend::Span;

pub use op::{Binary, Conversion, MathFunction, Op, Unary};

use crate::arena::define_id;
use crate::types::Scalar;
use crate::{Arena, ArrayId, FaultKind, LabelId, Signature, Value, VarId};

define_id!(
    /// A node of the typed IR.
    NodeId,
    "n"
);

/// No array is longer than this, so that index arithmetic provably stays inside `i64`.
pub const MAX_LENGTH: u64 = 1 << 48;

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub signature: Signature,
    pub nodes: Arena<NodeId, Node>,
    /// Each is set before it is read.
    pub vars: Arena<VarId, Scalar>,
    pub arrays: Arena<ArrayId, Array>,
    pub body: Block,
    /// What the source calls its values, for reports.
    pub names: Vec<NamedValue>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Scalar,
    pub span: Span,
    /// The value, if the operands are known and the evaluator computes it without a fault.
    pub known: Option<Value>,
}

/// A parameter, a `let`, or one value given to a `var`.
#[derive(Clone, Debug)]
pub struct NamedValue {
    pub name: String,
    pub span: Span,
    pub node: NodeId,
}

#[derive(Clone, Debug)]
pub struct Array {
    pub element: Scalar,
    pub place: Place,
}

/// Where an array's elements are. Different arrays never overlap, unless they name the same port.
#[derive(Clone, Debug)]
pub enum Place {
    /// The caller's memory, by port number. Results are written and never read.
    Port(usize),
    /// On the stack, with this length. Each element is written before it is read.
    Local(usize),
    Constant(Arc<[Value]>),
}

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub enum Stmt {
    Let(NodeId),
    /// The value has the variable's type.
    Set(VarId, NodeId),
    /// The index is an integer of any type, and is checked. The value has the element type.
    Store {
        array: ArrayId,
        index: NodeId,
        value: NodeId,
        span: Span,
    },
    /// Gives a slice result its length, a non-negative `i64`, before any store to it.
    SetLength {
        array: ArrayId,
        length: NodeId,
    },
    /// Gives the scalar result with this port number its value.
    SetResult {
        port: usize,
        value: NodeId,
    },
    /// The condition is a `bool`.
    If {
        condition: NodeId,
        then: Block,
        otherwise: Block,
    },
    /// Runs with `counter`, an [`Op::Counter`], at each `i64` of `start..end`.
    For {
        counter: NodeId,
        start: NodeId,
        end: NodeId,
        body: Block,
    },
    /// A block that [`Stmt::Exit`] can leave: the target of a `break` or a `return`.
    Scope {
        label: LabelId,
        body: Block,
    },
    Exit(LabelId),
    /// Faults if the condition, a `bool`, is true.
    FaultIf {
        condition: NodeId,
        kind: FaultKind,
        span: Span,
    },
}

/// Calls `visit` on each statement, outer ones before those nested in them.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        match stmt {
            Stmt::If { then, otherwise, .. } => crate::with_stack(|| {
                walk(then, visit);
                walk(otherwise, visit);
            }),
            Stmt::For { body, .. } | Stmt::Scope { body, .. } => crate::with_stack(|| walk(body, visit)),
            _ => {}
        }
    }
}
