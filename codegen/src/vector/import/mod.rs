//! Reads a loop nest of the lowered IR into a [`Body`], or finds why its iterations cannot run side by side.
//!
//! Branches become selects. Whatever a step cannot do itself (a fault, a `break`, a value outside a
//! speculated range) becomes a stop: a condition under which the step is left to the scalar loop.

mod body;
mod bounds;
mod carried;
mod delay;
mod expression;
mod index;
mod inner;
mod levels;
mod memory;
mod quotient;
mod selection;
mod speculate;
mod stops;
mod table;
mod total;
mod update;

use std::collections::BTreeMap;

use fixlift_ir::lir::{self, NodeId, Stmt};
use fixlift_ir::{FaultKind, LabelId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

pub use body::{Body, MAX_ITERATIONS};
pub use bounds::{Guarded, Limit};
pub use carried::{Combine, Reduction};
pub use delay::Delay;
pub use index::{Formula, Motion, Variable};
pub use inner::{Fold, Inner};
pub use levels::{Level, MAX_TRIPS};
pub use memory::{Memory, Stream};
pub use selection::Selection;
pub use speculate::SPECULATED_BITS;
pub use stops::Assumption;
pub use table::Table;

use super::Reason;
use super::graph::{Element, Node};
use super::liveness::{Liveness, assigned_vars};
use super::nest::Schedule;

/// Each remainder of a loop's [`Body::period`] needs a pass of its own.
const MAX_PERIOD: u32 = 12;

impl Body {
    /// If it `speculates`, wide values are taken to be small, and stops check that they are.
    pub fn read(liveness: &Liveness<'_>, schedule: &Schedule<'_>, speculates: bool) -> Result<Body, Reason> {
        let (function, root) = (liveness.function, schedule.chain[0]);
        let live = liveness.between_iterations(schedule.innermost())?;
        if schedule.sunk > 0 && !live.is_empty() {
            return Err(Reason::Recurrence);
        }
        let mut body = Body::new();
        body.assigned = assigned_vars(&root.body)?;
        body.memory.is_map = function.is_map;
        let mut reader = Reader {
            function,
            liveness,
            schedule,
            speculates,
            state: State { path: body.graph.int(1), vars: BTreeMap::new(), stores: BTreeMap::new() },
            body,
            nodes: FxHashMap::default(),
            absorbed: quotient::absorbed_products(function, &root.body),
            checked: FxHashSet::default(),
            scopes: Vec::new(),
            open: Vec::new(),
            formulas: FxHashMap::default(),
            states: 0,
            statements: 0,
            sees_every_path: !speculates,
        };
        reader.reserve_levels();
        reader.for_loop(root)?;
        reader.body.last_values = std::mem::take(&mut reader.state.vars);
        reader.carry(&live)?;
        reader.body.stores = std::mem::take(&mut reader.state.stores);
        reader.drop_private_arrays()?;
        reader.limit_mixed_motions();
        reader.limit_strips()?;
        let mut body = reader.body;
        body.reads_once = body.has_trusted_result(function);
        body.memory.check()?;
        body.check_stops()?;
        if (0..body.levels.len()).any(|level| body.period(level) > MAX_PERIOD) {
            return Err(Reason::Stride);
        }
        if body.graph.overflowed() { Err(Reason::TooWide) } else { Ok(body) }
    }
}

/// Whether a branch looks like the one that decides if an inner loop runs without its index checks.
/// Steps then take its first arm only. That is right for any branch, since the other arm is a stop.
pub fn is_loop_guard(then: &[Stmt], otherwise: &[Stmt]) -> bool {
    matches!(then, [.., Stmt::For(_)])
        && matches!(otherwise, [] | [Stmt::For(lir::Loop { is_fallback: true, .. })])
}

/// What is known at one point of the iteration.
#[derive(Clone)]
struct State {
    /// The condition under which this point is reached.
    path: Node,
    vars: BTreeMap<VarId, Node>,
    stores: BTreeMap<Element, Node>,
}

struct Reader<'a> {
    function: &'a lir::Function,
    liveness: &'a Liveness<'a>,
    schedule: &'a Schedule<'a>,
    speculates: bool,
    body: Body,
    nodes: FxHashMap<NodeId, expression::Reading>,
    /// Products that only [`quotient::quotient`] uses, and that are never read.
    absorbed: FxHashSet<NodeId>,
    /// The conditions that the stops so far rule out.
    checked: FxHashSet<Node>,
    state: State,
    /// The open scopes, each with the states that left it early.
    scopes: Vec<(LabelId, Vec<State>)>,
    /// The levels of the inner loops around this point.
    open: Vec<usize>,
    formulas: FxHashMap<(Node, bool, bool), Option<Formula>>,
    /// How many numbers the inner loops have given their states.
    states: u32,
    /// How many have been read, counting each copy.
    statements: usize,
    /// Whether the iterations that are left to scalar code take only paths that the graph has too.
    sees_every_path: bool,
}

impl Reader<'_> {
    fn block(&mut self, block: &[Stmt]) -> Result<(), Reason> {
        self.statements += block.len();
        for stmt in block {
            if self.body.graph.constant(self.state.path) == Some(0) {
                break;
            }
            super::with_stack(|| self.stmt(stmt))?;
        }
        Ok(())
    }

    fn stmt(&mut self, stmt: &Stmt) -> Result<(), Reason> {
        match *stmt {
            Stmt::Let(id) => self.define(id)?,
            Stmt::Set(var, value) => {
                let value = self.node(value)?;
                self.state.vars.insert(var, value);
            }
            Stmt::Store { array, index, value } => {
                let (index, value) = (self.node(index)?, self.node(value)?);
                self.store(array, index, value)?;
            }
            Stmt::FaultIf { condition, site, .. } => {
                let condition = self.node(condition)?;
                let is_index_check = site.kind == FaultKind::IndexOutOfRange;
                if !(self.is_conditional() && is_index_check && self.rule_out(condition)) {
                    self.stop_if(condition)?;
                }
            }
            Stmt::If { condition, ref then, ref otherwise } => self.branch(condition, then, otherwise)?,
            Stmt::Scope { label, ref body } => self.scope(label, body)?,
            Stmt::Exit(label) => self.exit(label)?,
            Stmt::For(ref each) => self.for_loop(each)?,
            Stmt::SetLength { .. } | Stmt::SetResult { .. } => self.leave_to_scalar()?,
        }
        Ok(())
    }

    /// Whether some iterations that do not stop may skip this point.
    fn is_conditional(&self) -> bool {
        self.body.graph.constant(self.state.path) != Some(1)
    }

    fn exit(&mut self, label: LabelId) -> Result<(), Reason> {
        match self.scopes.iter_mut().rfind(|(open, _)| *open == label) {
            Some(_) if !self.open.is_empty() => return Err(Reason::InnerLoop),
            Some((_, exits)) => exits.push(self.state.clone()),
            None => return self.leave_to_scalar(),
        }
        self.state.path = self.body.graph.int(0);
        Ok(())
    }

    fn pending_exits(&self) -> usize {
        self.scopes.iter().map(|(_, exits)| exits.len()).sum()
    }

    fn branch(&mut self, condition: NodeId, then: &[Stmt], otherwise: &[Stmt]) -> Result<(), Reason> {
        let condition = self.node(condition)?;
        if is_loop_guard(then, otherwise) && !self.body.graph.sources(condition).memory {
            self.sees_every_path &= !otherwise.is_empty() || self.body.graph.constant(condition) == Some(1);
            self.stop_if(self.body.graph.not(condition))?;
            return self.block(then);
        }
        let (before, exits_before) = (self.state.clone(), self.pending_exits());
        self.state.path = self.body.graph.and(before.path, condition);
        self.block(then)?;
        let taken = std::mem::replace(&mut self.state, before.clone());
        self.state.path = self.body.graph.and(before.path, self.body.graph.not(condition));
        self.block(otherwise)?;
        self.join(condition, taken);
        if self.pending_exits() == exits_before {
            self.resume(before.path);
        }
        Ok(())
    }

    fn scope(&mut self, label: LabelId, body: &[Stmt]) -> Result<(), Reason> {
        let (path, exits_before) = (self.state.path, self.pending_exits());
        self.scopes.push((label, Vec::new()));
        self.block(body)?;
        let (_, exits) = self.scopes.pop().expect("the scope is open");
        for exit in exits.into_iter().rev() {
            self.join(exit.path, exit);
        }
        if self.pending_exits() == exits_before {
            self.resume(path);
        }
        Ok(())
    }

    /// After a construct that every iteration either gets through or stops in.
    fn resume(&mut self, path: Node) {
        if self.body.graph.constant(self.state.path) != Some(0) {
            self.state.path = path;
        }
    }

    /// Merges the state that is reached when `condition` holds into the current one.
    fn join(&mut self, condition: Node, mut taken: State) {
        if self.body.graph.constant(self.state.path) == Some(0) {
            std::mem::swap(&mut self.state, &mut taken);
        }
        if self.body.graph.constant(taken.path) == Some(0) {
            return;
        }
        let vars: Vec<VarId> = taken.vars.keys().chain(self.state.vars.keys()).copied().collect();
        let mut merged = self.state.clone();
        for var in vars {
            let [x, y] = [&taken, &self.state].map(|state| state.vars.get(&var).copied());
            let [x, y] = [x, y].map(|value| value.unwrap_or_else(|| self.carried(var)));
            merged.vars.insert(var, self.body.graph.choose(condition, x, y));
        }
        for &element in taken.stores.keys().chain(self.state.stores.keys()) {
            let Body { graph, memory, .. } = &mut self.body;
            let [x, y] = [&taken, &self.state].map(|state| {
                state.stores.get(&element).copied().unwrap_or_else(|| memory.unchanged(graph, element))
            });
            merged.stores.insert(element, graph.choose(condition, x, y));
        }
        merged.path = self.body.graph.or(taken.path, self.state.path);
        self.state = merged;
    }
}
