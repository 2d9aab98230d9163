//! The lowered IR: exact operations on unbounded integers and IEEE floats.
//!
//! No integer operation overflows. Each node carries the interval its value lies in, and a back end
//! picks registers and lanes from that. Scoping is as in the typed IR: a node is computed by one
//! [`Stmt::Let`] and used later in that block or in nested ones. [`Op::Const`] nodes are the
//! exception: they have no `Let` and are usable anywhere.
//!
//! A range may rest on an earlier `FaultIf`, or on the condition of the `Select` that discards the
//! value. Where that premise fails, the value is arbitrary but unused. Divisors and indices are
//! always right once every earlier `FaultIf` has passed.

mod builder;
mod interpret;
mod op;
mod print;
pub(crate) mod ranges;
pub(crate) mod semantics;
mod verify;
mod visit;

use std::collections::BTreeMap;
use std::sync::Arc;

use fixlift_frontend::Span;

pub use builder::{Builder, Operand, exact_log2};
pub use interpret::interpret;
pub use op::{FloatBinary, FloatUnary, IntBinary, Op};
pub use print::integer_name;
pub use semantics::apply;
pub use visit::{assigned_vars, walk};
pub(crate) use visit::{edit_blocks, walk_mut};

use crate::arena::define_id;
use crate::types::{Float, Storage};
use crate::{Arena, ArrayId, FaultKind, Interval, LabelId, Shape, Value, VarId};

define_id!(
    /// A node of the lowered IR.
    NodeId,
    "v"
);

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// Parameters, then results.
    pub ports: Vec<Port>,
    pub nodes: Arena<NodeId, Node>,
    /// Each is set before it is read, and only to values of its kind.
    pub vars: Arena<VarId, Kind>,
    pub arrays: Arena<ArrayId, Array>,
    pub body: Block,
    /// Made by [`Form::Map`]: every array port has the length of the first result, and a result
    /// may be the very same memory as a parameter. Otherwise written arrays overlap nothing.
    pub is_map: bool,
    /// Each loop of the source that the optimiser met, and whether it has unrolled a copy of it.
    pub source_loops: BTreeMap<Span, bool>,
}

/// Which function to make of a typed one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// One call, with the signature's ports.
    Call,
    /// A scalar function over arrays. Each port becomes a slice, except the parameters that are
    /// flagged as broadcast. Results have the length that the caller gives them.
    Map { broadcast: Vec<bool> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub storage: Storage,
    pub shape: Shape,
    pub access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A `mut` parameter.
    ReadWrite,
    /// A result.
    Write,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A condition is an integer within `0..=1`.
    Int(Interval),
    Float(Float),
}

#[derive(Clone, Debug)]
pub struct Array {
    pub storage: Storage,
    pub place: Place,
    /// Whether loads take its elements to be narrower than their storage, on the word of its stores.
    pub is_trusted: bool,
}

#[derive(Clone, Debug)]
pub enum Place {
    Port(usize),
    /// On the stack, with this length.
    Local(usize),
    Constant(Arc<[Value]>),
}

pub type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub enum Stmt {
    Let(NodeId),
    Set(VarId, NodeId),
    /// The index is in bounds, and the value fits the storage.
    Store {
        array: ArrayId,
        index: NodeId,
        value: NodeId,
    },
    /// Tells the caller the length of the slice result with this port number.
    SetLength {
        port: usize,
        length: NodeId,
    },
    SetResult {
        port: usize,
        value: NodeId,
    },
    If {
        condition: NodeId,
        then: Block,
        otherwise: Block,
    },
    For(Loop),
    Scope {
        label: LabelId,
        body: Block,
    },
    Exit(LabelId),
    /// Ends the call with a fault if the condition is 1. `index`, an `i64`, is reported with it.
    FaultIf {
        condition: NodeId,
        site: FaultSite,
        index: Option<NodeId>,
    },
}

/// Runs `body` with `counter` at each value of `start..end`. Both ends fit `i64`.
#[derive(Clone, Debug)]
pub struct Loop {
    pub counter: NodeId,
    pub start: NodeId,
    pub end: NodeId,
    pub body: Block,
    pub span: Span,
    /// The copy of a nest that keeps its index checks, for when the hoisted ones fail.
    pub is_fallback: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FaultSite {
    pub kind: FaultKind,
    pub span: Span,
}

impl Function {
    /// The same value, without what is assumed of its range.
    pub fn unassumed(&self, mut node: NodeId) -> NodeId {
        while let Op::Assume(inner, _) = *self.op(node) {
            node = inner;
        }
        node
    }

    pub fn op(&self, node: NodeId) -> &Op {
        &self.nodes[node].op
    }

    /// The interval of an integer node.
    pub fn range(&self, node: NodeId) -> &Interval {
        match &self.nodes[node].kind {
            Kind::Int(range) => range,
            Kind::Float(_) => panic!("compiler bug: {node} is a float and has no range"),
        }
    }

    /// An array's length, unless it is a slice.
    pub fn fixed_length(&self, array: ArrayId) -> Option<usize> {
        match self.arrays[array].place {
            Place::Local(length) => Some(length),
            Place::Constant(ref values) => Some(values.len()),
            Place::Port(port) => match self.ports[port].shape {
                Shape::Array(length) => Some(length),
                _ => None,
            },
        }
    }

    pub fn int_constant(&self, node: NodeId) -> Option<&num_bigint::BigInt> {
        match self.op(node) {
            Op::Const(value) => value.as_int(),
            _ => None,
        }
    }
}

impl Kind {
    /// The kind that holds the values of both, which are alike but for their ranges.
    pub fn union(&self, other: &Kind) -> Kind {
        match (self, other) {
            (Kind::Int(a), Kind::Int(b)) => Kind::Int(a.union(b)),
            _ => self.clone(),
        }
    }

    /// Every value that the storage can hold.
    pub fn of_storage(storage: Storage) -> Kind {
        match storage {
            Storage::Bool => Kind::Int(Interval::of_width(false, 8)),
            Storage::Int { signed, bytes } => Kind::Int(Interval::of_width(signed, bytes * 8)),
            Storage::Float(float) => Kind::Float(float),
        }
    }
}
