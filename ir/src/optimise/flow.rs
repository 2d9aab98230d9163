//! The forward pass: copies each statement, tracking the value of every variable.
//!
//! Every `Set` is kept, so a variable's memory is always right; reads are replaced by the value
//! last set. Where paths join, a fresh `Get` takes the union of their ranges.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::graph::{Graph, Outer};
use super::unroll::Unrolling;
use crate::lir::{self, Block, Function, Kind, NodeId, Op, Stmt};
use crate::{FaultKind, Id, Interval, LabelId, Shape, VarId};

/// How many of the latest changes an exit always reports. Its scope's result is among them.
const RECENT_CHANGES: usize = 64;

pub(super) fn rebuild(source: &Function, unrolling: Unrolling<'_>) -> Function {
    Flow::run(source, unrolling, None).graph.function
}

pub(super) fn observe(source: &Function) -> Vec<Option<Interval>> {
    let constants =
        source.nodes.iter().map(|(node, _)| source.int_constant(node).cloned().map(Interval::point));
    let mut ranges: Vec<_> = constants.collect();
    for (node, seen) in
        Flow::run(source, Unrolling::Unless(&|_| false), Some(Vec::new())).observations.unwrap_or_default()
    {
        let range = &mut ranges[node.index()];
        *range = Some(range.as_ref().map_or(seen.clone(), |range| range.union(&seen)));
    }
    ranges
}

/// The variables that one path has changed: each one's node and kind, or `None` if unknown.
pub(super) type Changes = BTreeMap<VarId, Option<(NodeId, Kind)>>;

pub(super) struct Flow<'a> {
    pub source: &'a Function,
    pub unrolling: Unrolling<'a>,
    pub graph: Graph,
    nodes: Vec<NodeId>,
    vars: Vec<Option<NodeId>>,
    /// Each variable's value before its first change in each open block.
    var_trail: Vec<Trailed>,
    /// By variable, where it last entered the trail; and where the innermost block's part starts.
    trailed_at: Vec<Option<usize>>,
    block_start: usize,
    /// The places in the trail of the variables that had a known value.
    overwrites: Vec<usize>,
    pub reachable: bool,
    /// Each open scope, with the length of `var_trail` at its start.
    scopes: Vec<(LabelId, usize)>,
    pub exits: Vec<(LabelId, Changes)>,
    /// The counters of the loops around this point.
    pub counters: Vec<NodeId>,
    /// The conditions that are worth a symbolic proof.
    index_checks: FxHashSet<NodeId>,
    pub observations: Option<Vec<(NodeId, Interval)>>,
    pub statements_copied: usize,
}

struct Trailed {
    var: VarId,
    previous: Option<NodeId>,
    /// The place of the variable's entry before this one.
    earlier: Option<usize>,
}

/// What [`Flow::close`] needs to return to the enclosing block.
pub(super) struct Nested {
    outer: Outer,
    vars: usize,
    outer_start: usize,
}

impl<'a> Flow<'a> {
    fn run(
        source: &'a Function,
        unrolling: Unrolling<'a>,
        observations: Option<Vec<(NodeId, Interval)>>,
    ) -> Self {
        let mut index_checks = FxHashSet::default();
        lir::walk(&source.body, &mut |stmt| {
            if let Stmt::FaultIf { condition, site, .. } = stmt
                && matches!(site.kind, FaultKind::IndexOutOfRange | FaultKind::LengthMismatch)
            {
                index_checks.insert(*condition);
            }
        });
        let mut flow = Flow {
            source,
            unrolling,
            graph: Graph::new(source),
            nodes: vec![NodeId(u32::MAX); source.nodes.len()],
            vars: vec![None; source.vars.len()],
            var_trail: Vec::new(),
            trailed_at: vec![None; source.vars.len()],
            block_start: 0,
            overwrites: Vec::new(),
            reachable: true,
            scopes: Vec::new(),
            exits: Vec::new(),
            counters: Vec::new(),
            index_checks,
            observations,
            statements_copied: 0,
        };
        // Lengths come first, so that facts about them are shared by the whole function.
        for (port, _) in source.ports.iter().enumerate().filter(|(_, port)| port.shape == Shape::Slice) {
            flow.graph.make(Op::Length(port));
        }
        flow.block(&source.body);
        flow
    }

    pub fn block(&mut self, block: &[Stmt]) {
        self.statements_copied += block.len() + 1;
        crate::with_stack(|| {
            for stmt in block {
                if self.reachable {
                    self.stmt(stmt);
                }
            }
        });
    }

    /// The rebuilt node for one of the source's.
    pub fn node(&mut self, node: NodeId) -> NodeId {
        match self.source.op(node) {
            Op::Const(value) => self.graph.constant(value.clone()),
            _ => self.graph.resolve(self.nodes[node.index()]),
        }
    }

    fn used(&mut self, node: NodeId) -> NodeId {
        let node = self.node(node);
        self.graph.for_use(node)
    }

    pub fn bind(&mut self, source: NodeId, node: NodeId) {
        self.nodes[source.index()] = node;
        if let Some(observations) = self.observations.as_mut().filter(|_| !self.graph.is_float(node)) {
            observations.push((source, self.graph.range(node).clone()));
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match *stmt {
            Stmt::Let(node) => {
                let value = self.compute(node);
                self.bind(node, value);
            }
            Stmt::Set(var, value) => {
                let value = self.node(value);
                self.set(var, value);
            }
            Stmt::If { condition, ref then, ref otherwise } => self.branch(condition, then, otherwise),
            Stmt::For(ref each) => self.repeat(each),
            Stmt::Scope { label, ref body } => self.scope(label, body),
            Stmt::Exit(label) => {
                let start = self.scopes.iter().rfind(|scope| scope.0 == label).expect("an open scope").1;
                self.exits.push((label, self.changes_for_exit(start)));
                self.graph.emit(Stmt::Exit(label));
                self.reachable = false;
            }
            Stmt::FaultIf { condition, site, index } => {
                let condition = self.node(condition);
                if self.graph.int_value(condition) != Some(&0.into()) {
                    let index = index.map(|index| self.node(index));
                    self.graph.emit(Stmt::FaultIf { condition, site, index });
                    self.reachable = self.graph.assume(condition, false);
                }
            }
            Stmt::Store { .. } | Stmt::SetLength { .. } | Stmt::SetResult { .. } => {
                let mut copy = stmt.clone();
                copy.visit_operands(|operand| *operand = self.used(*operand));
                self.graph.emit(copy);
                self.graph.forget_memory();
            }
        }
    }

    fn compute(&mut self, source: NodeId) -> NodeId {
        let mut op = self.source.op(source).clone();
        op.visit_operands(|operand| *operand = self.node(*operand));
        match op {
            Op::Get(var) => self.get(var),
            Op::Compare(comparison, x, y)
                if self.index_checks.contains(&source) && self.graph.proves(comparison.negated(), x, y) =>
            {
                self.graph.int(0)
            }
            op => {
                let first = self.graph.function.nodes.len();
                let node = self.graph.make(op);
                // A rewrite can hide from the intervals what they showed before.
                match &self.source.nodes[source].kind {
                    Kind::Int(range) if !self.graph.range(node).is_within(range) => {
                        if node.index() >= first {
                            self.graph.tighten(node, first, range);
                            // The range may rest on a branch that has since become a `Select`.
                            self.graph.stop_sharing(node);
                        }
                        self.graph.make(Op::Assume(node, range.clone()))
                    }
                    _ => node,
                }
            }
        }
    }

    pub fn value_of(&self, var: VarId) -> Option<NodeId> {
        self.vars[var.index()]
    }

    pub fn get(&mut self, var: VarId) -> NodeId {
        self.value_of(var).unwrap_or_else(|| self.reload(var, self.source.vars[var].clone()))
    }

    /// Reads a variable whose value is known only by its kind.
    pub fn reload(&mut self, var: VarId, kind: Kind) -> NodeId {
        let node = match &kind {
            Kind::Int(range) if range.as_point().is_some() => self.graph.int(range.lo.clone()),
            _ => self.graph.fresh(Op::Get(var), kind),
        };
        self.note_value(var, Some(node));
        node
    }

    pub fn set(&mut self, var: VarId, value: NodeId) {
        let used = self.graph.for_use(value);
        self.graph.emit(Stmt::Set(var, used));
        self.note_value(var, Some(value));
    }

    pub fn note_value(&mut self, var: VarId, value: Option<NodeId>) {
        let previous = std::mem::replace(&mut self.vars[var.index()], value);
        let earlier = self.trailed_at[var.index()];
        if earlier.is_none_or(|at| at < self.block_start) {
            self.trailed_at[var.index()] = Some(self.var_trail.len());
            self.overwrites.extend(previous.map(|_| self.var_trail.len()));
            self.var_trail.push(Trailed { var, previous, earlier });
        }
    }

    fn changes_at(&self, places: impl Iterator<Item = usize>) -> Changes {
        let current = |var| self.value_of(var).map(|node| (node, self.graph.kind(node)));
        places.map(|at| self.var_trail[at].var).map(|var| (var, current(var))).collect()
    }

    /// A variable that was unknown at `start` may be left so, which keeps many exits from costing
    /// their square.
    fn changes_for_exit(&self, start: usize) -> Changes {
        let known = &self.overwrites[self.overwrites.partition_point(|&at| at < start)..];
        let recent = start.max(self.var_trail.len().saturating_sub(RECENT_CHANGES))..self.var_trail.len();
        self.changes_at(known.iter().copied().chain(recent))
    }

    pub fn open(&mut self) -> Nested {
        let outer_start = std::mem::replace(&mut self.block_start, self.var_trail.len());
        Nested { outer: self.graph.open(), vars: self.var_trail.len(), outer_start }
    }

    /// Ends a nested block, and gives its changes unless its end cannot be reached.
    pub fn close(&mut self, nested: Nested) -> (Block, Option<Changes>) {
        let changes = self.reachable.then(|| self.changes_at(nested.vars..self.var_trail.len()));
        self.overwrites.truncate(self.overwrites.partition_point(|&at| at < nested.vars));
        for Trailed { var, previous, earlier } in self.var_trail.drain(nested.vars..).rev() {
            (self.vars[var.index()], self.trailed_at[var.index()]) = (previous, earlier);
        }
        self.block_start = nested.outer_start;
        self.reachable = true;
        (self.graph.close(nested.outer), changes)
    }

    /// Continues from where the paths meet.
    pub fn join(&mut self, paths: &[&Changes]) {
        self.reachable = !paths.is_empty();
        let changed: std::collections::BTreeSet<VarId> =
            paths.iter().flat_map(|path| path.keys().copied()).collect();
        for var in changed {
            let before = self.value_of(var).map(|node| self.graph.kind(node));
            let mut kinds = paths.iter().map(|path| match path.get(&var) {
                Some(change) => change.as_ref().map(|(_, kind)| kind.clone()),
                None => before.clone(),
            });
            // Stopping at the first path that knows nothing keeps many exits from costing their square.
            let first = kinds.next().flatten();
            match first.and_then(|first| kinds.try_fold(first, |so_far, kind| Some(so_far.union(&kind?)))) {
                Some(kind) => _ = self.reload(var, kind),
                None => self.note_value(var, None),
            }
        }
    }

    fn scope(&mut self, label: LabelId, body: &[Stmt]) {
        let (nested, first_exit) = (self.open(), self.exits.len());
        self.scopes.push((label, nested.vars));
        self.block(body);
        self.scopes.pop();
        if matches!(self.graph.function.body.last(), Some(&Stmt::Exit(last)) if last == label) {
            self.graph.function.body.pop();
            self.exits.pop();
            self.reachable = true;
        }
        let exits: Vec<_> = self.exits.extract_if(first_exit.., |exit| exit.0 == label).collect();
        if exits.is_empty() {
            self.block_start = nested.outer_start;
            return self.graph.merge(nested.outer);
        }
        let (body, end) = self.close(nested);
        self.graph.emit(Stmt::Scope { label, body });
        self.join(&exits.iter().map(|exit| &exit.1).chain(&end).collect::<Vec<_>>());
    }
}
