//! The function being rebuilt, with what is known at the current point in it.
//!
//! A *fact* narrows a node's range from some point to the end of the block. Rules see plain nodes
//! and ask [`Graph::range`]. Back ends know nothing of facts, so each use of a narrowed node goes
//! through an `Assume` that only they see.

use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::linear::Linear;
use crate::lir::{
    Access, Block, Function, IntBinary, Kind, Node, NodeId, Op, Place, Stmt, ranges, semantics,
};
use crate::{Id, Interval, Value};

pub(super) struct Graph {
    /// Its `body` is the block under construction.
    pub function: Function,
    /// Each node's operation on plain operands.
    plain: Vec<Op>,
    constants: FxHashMap<Value, NodeId>,
    /// The nodes in scope by operation, and for loads of writable arrays by `writes` as well.
    computed: FxHashMap<(Op, u32), NodeId>,
    writes: u32,
    facts: FxHashMap<NodeId, Interval>,
    /// The sums known not to be negative, under each node that they mention.
    pub relations: FxHashMap<NodeId, Vec<Rc<Linear>>>,
    trail: Vec<Undo>,
}

enum Undo {
    Computed((Op, u32)),
    Fact(NodeId, Option<Interval>),
    Relation(NodeId),
}

/// What [`Graph::close`] needs to return to the enclosing block.
pub(super) struct Outer {
    pub block: Block,
    trail: usize,
}

impl Graph {
    pub fn new(source: &Function) -> Graph {
        let Function { name, ports, vars, arrays, is_map, .. } = source;
        let (name, ports, vars, arrays) = (name.clone(), ports.clone(), vars.clone(), arrays.clone());
        let source_loops = source.source_loops.clone();
        Graph {
            function: Function {
                name,
                ports,
                vars,
                arrays,
                is_map: *is_map,
                source_loops,
                ..Function::default()
            },
            plain: Vec::new(),
            constants: FxHashMap::default(),
            computed: FxHashMap::default(),
            writes: 0,
            facts: FxHashMap::default(),
            relations: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    pub fn op(&self, node: NodeId) -> &Op {
        &self.plain[node.index()]
    }

    pub fn is_float(&self, node: NodeId) -> bool {
        matches!(self.function.nodes[node].kind, Kind::Float(_))
    }

    pub fn range(&self, node: NodeId) -> &Interval {
        self.facts.get(&node).unwrap_or_else(|| self.function.range(node))
    }

    pub fn kind(&self, node: NodeId) -> Kind {
        if self.is_float(node) {
            self.function.nodes[node].kind.clone()
        } else {
            Kind::Int(self.range(node).clone())
        }
    }

    pub fn int_value(&self, node: NodeId) -> Option<&BigInt> {
        if self.is_float(node) { None } else { self.range(node).as_point() }
    }

    pub fn constant(&mut self, value: Value) -> NodeId {
        if let Some(&node) = self.constants.get(&value) {
            return node;
        }
        let op = Op::Const(value.clone());
        let node = self.define(op.clone(), op.clone(), self.kind_of(&op));
        self.constants.insert(value, node);
        node
    }

    pub fn int(&mut self, value: impl Into<BigInt>) -> NodeId {
        self.constant(Value::int(value))
    }

    /// The node, or the constant that it is known to equal here.
    pub fn resolve(&mut self, node: NodeId) -> NodeId {
        match self.facts.get(&node).and_then(Interval::as_point) {
            Some(value) => self.int(value.clone()),
            None => node,
        }
    }

    /// The simplest node with the value of `op`, which is not `Get` or `Counter`.
    pub fn make(&mut self, op: Op) -> NodeId {
        if let Some(value) = self.fold(&op) {
            return self.constant(value);
        }
        let kind = self.kind_of(&op);
        if let Kind::Int(range) = &kind
            && let Some(value) = range.as_point()
        {
            return self.int(value.clone());
        }
        self.simplify(&op).unwrap_or_else(|| self.insert(op, kind))
    }

    pub fn binary(&mut self, op: IntBinary, x: NodeId, y: NodeId) -> NodeId {
        self.make(Op::Int(op, x, y))
    }

    pub fn with_constant(&mut self, op: IntBinary, x: NodeId, y: impl Into<BigInt>) -> NodeId {
        let y = self.int(y);
        self.binary(op, x, y)
    }

    /// A node that is never shared: a `Get`, or a `Counter`, which has no `Let`.
    pub fn fresh(&mut self, op: Op, kind: Kind) -> NodeId {
        self.define(op.clone(), op, kind)
    }

    fn kind_of(&self, op: &Op) -> Kind {
        let mut kind = ranges::kind_of(op, &self.function, |node| self.range(node));
        if let (&Op::Int(IntBinary::Add, x, y), Kind::Int(range)) = (op, &mut kind)
            && let Some(blend) = self.blend_range(x, y)
        {
            *range = range.clamped(&blend);
        }
        kind
    }

    fn fold(&self, op: &Op) -> Option<Value> {
        let value = |node| match self.op(node) {
            Op::Const(value) => Some(value),
            _ => None,
        };
        if !op.operands().all(|node| value(node).is_some()) {
            return None;
        }
        if let Op::Load(array, index) = *op
            && let Place::Constant(values) = &self.function.arrays[array].place
        {
            return values.get(usize::try_from(self.int_value(index)?).ok()?).cloned();
        }
        semantics::apply(op, |node| value(node).expect("every operand is constant"))
    }

    fn insert(&mut self, op: Op, kind: Kind) -> NodeId {
        let key = self.key(op);
        let commuted = || match key.0 {
            Op::Int(op @ (IntBinary::Add | IntBinary::Mul), x, y) => {
                self.computed.get(&(Op::Int(op, y, x), 0))
            }
            _ => None,
        };
        if let Some(&node) = self.computed.get(&key).or_else(commuted) {
            if let Kind::Int(range) = kind {
                self.add_fact(node, &range);
            }
            return node;
        }
        let mut emitted = key.0.clone();
        emitted.visit_operands(|operand| *operand = self.for_use(*operand));
        let node = self.define(emitted, key.0.clone(), kind);
        self.remember(key, node);
        node
    }

    fn key(&self, op: Op) -> (Op, u32) {
        let writes = if self.reads_writable_memory(&op) { self.writes } else { 0 };
        (op, writes)
    }

    /// Makes the next operation like this node's a node of its own.
    pub fn stop_sharing(&mut self, node: NodeId) {
        self.computed.remove(&self.key(self.op(node).clone()));
    }

    fn reads_writable_memory(&self, op: &Op) -> bool {
        let Op::Load(array, _) = *op else { return false };
        match self.function.arrays[array].place {
            Place::Port(port) => self.function.ports[port].access != Access::Read,
            Place::Local(_) => true,
            Place::Constant(_) => false,
        }
    }

    /// Ends the sharing of loads from writable arrays.
    pub fn forget_memory(&mut self) {
        self.writes += 1;
    }

    /// The node as a back end should see it here: with the range that the facts give it.
    pub fn for_use(&mut self, node: NodeId) -> NodeId {
        let node = self.resolve(node);
        let Some(range) = self.facts.get(&node) else { return node };
        // Keyed apart from an explicit `Assume`, which rules may see and these never are.
        let key = (Op::Assume(node, range.clone()), u32::MAX);
        self.computed.get(&key).copied().unwrap_or_else(|| {
            let assumed = self.define(key.0.clone(), key.0.clone(), self.kind(node));
            self.remember(key, assumed);
            assumed
        })
    }

    fn remember(&mut self, key: (Op, u32), node: NodeId) {
        self.computed.insert(key.clone(), node);
        self.trail.push(Undo::Computed(key));
    }

    fn define(&mut self, op: Op, plain: Op, kind: Kind) -> NodeId {
        let has_let = !matches!(op, Op::Const(_) | Op::Counter);
        let node = self.function.nodes.push(Node { op, kind });
        self.plain.push(plain);
        if has_let {
            self.emit(Stmt::Let(node));
        }
        node
    }

    /// Changes what a back end computes for a node, to something equal wherever it is used.
    pub fn replace(&mut self, node: NodeId, op: Op) {
        self.function.nodes[node].op = op;
    }

    pub fn emit(&mut self, stmt: Stmt) {
        self.function.body.push(stmt);
    }

    /// Records that the node lies in `bounds` from here on. False if it cannot.
    pub fn add_fact(&mut self, node: NodeId, bounds: &Interval) -> bool {
        if self.range(node).is_within(bounds) {
            return true;
        }
        let Some(narrower) = self.range(node).intersection(bounds) else { return false };
        let previous = self.facts.insert(node, narrower);
        self.trail.push(Undo::Fact(node, previous));
        true
    }

    /// Like `add_fact`, but a node made just now takes the range as its own.
    pub fn tighten(&mut self, node: NodeId, made_from: usize, bounds: &Interval) {
        if node.index() < made_from || self.facts.contains_key(&node) {
            self.add_fact(node, bounds);
        } else if let Some(narrower) = self.range(node).intersection(bounds) {
            self.function.nodes[node].kind = Kind::Int(narrower);
        }
    }

    pub fn add_relation(&mut self, not_negative: Linear) {
        let relation = Rc::new(not_negative);
        for &(node, _) in &relation.terms {
            self.relations.entry(node).or_default().push(relation.clone());
            self.trail.push(Undo::Relation(node));
        }
    }

    pub fn open(&mut self) -> Outer {
        Outer { block: std::mem::take(&mut self.function.body), trail: self.trail.len() }
    }

    /// Ends a nested block, forgetting its nodes and facts, and returns it.
    pub fn close(&mut self, outer: Outer) -> Block {
        for undo in self.trail.drain(outer.trail..).rev() {
            match undo {
                Undo::Computed(key) => _ = self.computed.remove(&key),
                Undo::Fact(node, Some(previous)) => _ = self.facts.insert(node, previous),
                Undo::Fact(node, None) => _ = self.facts.remove(&node),
                Undo::Relation(node) => _ = self.relations.get_mut(&node).and_then(Vec::pop),
            }
        }
        std::mem::replace(&mut self.function.body, outer.block)
    }

    /// Ends a nested block by making it part of the enclosing one.
    pub fn merge(&mut self, outer: Outer) {
        let nested = std::mem::replace(&mut self.function.body, outer.block);
        self.function.body.extend(nested);
    }
}
