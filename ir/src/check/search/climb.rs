//! Hill climbing towards one hazard: first through the branches that guard it, then to its edge.

use fixlift_frontend::Span;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::{Inputs, RUN_SHARE, Search, elements_mut};
use crate::check::HazardKind;
use crate::eval::{Exact, Operand, Outcome};
use crate::lower::Hazard;
use crate::typed::{Function, NodeId, Op, Stmt};
use crate::types::{Float, Scalar};
use crate::{Datum, FaultKind, Overflow, Rounding, Shape, Value, VarId};

const RESTARTS: usize = 4;
/// A climb is given up after this many moves in a row that gain nothing.
const PATIENCE: usize = 150;
const MOVES: usize = 2_000;

/// Which way a watched value should go.
#[derive(Clone, Copy)]
enum Pull {
    Up,
    Down,
    ToZero,
    /// The operands of a comparison should meet, since that is where it turns.
    Together,
}

/// Nodes to reach in turn, each with the way to get past it.
type Route = Vec<(NodeId, Pull)>;

/// How far along the route a run came, and how near it was to going on.
type Score = (usize, f64);

/// The branches that lead to each node, and to each statement that can fault.
#[derive(Default)]
struct Branches {
    /// The condition of the innermost `if` around a node.
    guards: FxHashMap<NodeId, NodeId>,
    /// The latest value assigned to each variable that is not a constant.
    assigned: FxHashMap<VarId, NodeId>,
    /// For a condition that joins others with `&&` or `||`, the last of those.
    last_operands: FxHashMap<NodeId, NodeId>,
    /// The index of a store, or the condition of a fault, with its guard.
    statements: FxHashMap<Span, (NodeId, Option<NodeId>)>,
}

impl Branches {
    fn record(&mut self, function: &Function, block: &[Stmt], guard: Option<NodeId>) {
        crate::with_stack(|| {
            for stmt in block {
                match *stmt {
                    Stmt::Let(id) => {
                        self.guards.extend(guard.map(|guard| (id, guard)));
                        if let Op::Get(var) = function.nodes[id].op {
                            self.last_operands.extend(self.assigned.get(&var).map(|&value| (id, value)));
                        }
                    }
                    Stmt::Set(var, value) if function.nodes[value].known.is_none() => {
                        self.assigned.insert(var, value);
                    }
                    Stmt::Store { index: id, span, .. } | Stmt::FaultIf { condition: id, span, .. } => {
                        self.statements.insert(span, (id, guard));
                    }
                    Stmt::If { condition, ref then, ref otherwise } => {
                        [then, otherwise]
                            .into_iter()
                            .for_each(|arm| self.record(function, arm, Some(condition)));
                    }
                    Stmt::For { ref body, .. } | Stmt::Scope { ref body, .. } => {
                        self.record(function, body, guard)
                    }
                    _ => {}
                }
            }
        });
    }

    fn route(&self, function: &Function, hazard: &Hazard, outward: Pull) -> Option<Route> {
        let (last, guard) = match (hazard.node, hazard.kind) {
            (Some(id), kind) => (target(function, id, kind, outward)?, self.guards.get(&id).copied()),
            (None, kind) => {
                let &(id, guard) = self.statements.get(&hazard.span)?;
                let is_store = kind == HazardKind::Fault(FaultKind::IndexOutOfRange);
                ((id, if is_store { outward } else { Pull::Together }), guard)
            }
        };
        let before = |guard: &NodeId| self.last_operands.get(guard).or(self.guards.get(guard)).copied();
        let guards =
            std::iter::successors(guard, before).filter(|guard| !self.last_operands.contains_key(guard));
        let mut route: Route =
            [last].into_iter().chain(guards.map(|guard| (guard, Pull::Together))).collect();
        route.reverse();
        Some(route)
    }
}

/// The value that decides whether a node goes wrong.
fn target(function: &Function, id: NodeId, kind: HazardKind, outward: Pull) -> Option<(NodeId, Pull)> {
    let operands = function.nodes[id].op.operands();
    Some(match kind {
        HazardKind::Wrap | HazardKind::Saturate | HazardKind::Fault(FaultKind::Overflow) => (id, outward),
        HazardKind::Fault(FaultKind::DivisionByZero) => (*operands.last()?, Pull::ToZero),
        HazardKind::Fault(FaultKind::NegativeShift) => (*operands.last()?, Pull::Down),
        HazardKind::Fault(_) => (*operands.first()?, outward),
    })
}

fn nearness(pull: Pull, op: &Op, operands: &[Operand<'_>], outcome: &Outcome) -> f64 {
    let stored = match &outcome.result {
        Ok(Value::Int(int)) => int.to_f64().unwrap_or(0.0),
        _ => 0.0,
    };
    match (pull, op, operands) {
        (Pull::Up, ..) => stored,
        (Pull::Down, ..) => -stored,
        (Pull::ToZero, ..) => -stored.abs(),
        (Pull::Together, Op::Compare(..), &[x, y]) => -(approximate(x) - approximate(y)).abs(),
        (Pull::Together, ..) => 0.0,
    }
}

fn approximate((value, ty): Operand<'_>) -> f64 {
    let convert =
        |exact: Exact| exact.convert(Scalar::Float(Float::F64), Rounding::TiesEven, Overflow::Wrap).0;
    Exact::of_value(value, ty).and_then(|exact| convert(exact).result.ok()?.as_f64()).unwrap_or(f64::MAX)
}

impl Search<'_> {
    pub(super) fn climb(&mut self) {
        let mut branches = Branches::default();
        branches.record(self.function, &self.function.body, None);
        for restart in 0..RESTARTS {
            let undecided: Vec<usize> = self.undecided().collect();
            for (position, &site) in undecided.iter().enumerate() {
                let climbs_left = (undecided.len() - position) * (RESTARTS - restart);
                let reserve = self.steps - self.steps / climbs_left as u64;
                let hazards = &self.sites[site].open;
                let hazard = &hazards[hazards.len() - 1 - restart / 2 % hazards.len()];
                let outward = if restart % 2 == 0 { Pull::Up } else { Pull::Down };
                if let Some(route) = branches.route(self.function, hazard, outward) {
                    self.climb_route(site, &route, reserve);
                }
            }
        }
    }

    fn climb_route(&mut self, site: usize, route: &Route, reserve: u64) {
        let mut best = (Inputs::new(), (0, f64::NEG_INFINITY));
        let mut idle = 0;
        for _ in 0..MOVES {
            if idle == PATIENCE || self.steps <= reserve || self.witnesses[site].is_some() {
                return;
            }
            let inputs = if best.1.0 == 0 { self.random_inputs() } else { self.neighbour(&best.0) };
            let score = self.score(&inputs, route);
            idle = if score > best.1 { 0 } else { idle + 1 };
            // Equal scores are taken too, to cross the plateaus that rounding makes.
            if score >= best.1 {
                best = (inputs, score);
            }
        }
    }

    fn score(&mut self, inputs: &Inputs, route: &Route) -> Score {
        let function = self.function;
        let mut reached: Vec<Option<f64>> = vec![None; route.len()];
        self.attempt_watching(inputs, RUN_SHARE, &mut |id, operands, outcome| {
            if let Some(stage) = route.iter().position(|&(node, _)| node == id) {
                let near = nearness(route[stage].1, &function.nodes[id].op, operands, outcome);
                reached[stage] = Some(reached[stage].map_or(near, |before| before.max(near)));
            }
        });
        let furthest = (1..).zip(reached).filter_map(|(stage, near)| Some((stage, near?))).last();
        furthest.unwrap_or((0, f64::NEG_INFINITY))
    }

    /// The inputs with one or two values changed, or with their slices made longer.
    fn neighbour(&mut self, inputs: &Inputs) -> Inputs {
        let (mut inputs, random) = (inputs.clone(), &mut self.random);
        if random.u8(..16) == 0 {
            for (input, domain) in inputs.iter_mut().zip(&self.domains) {
                if let (Datum::Array(values), Shape::Slice) = (input, domain.shape) {
                    values.push(values.last().cloned().unwrap_or_else(|| domain.edge(0)));
                }
            }
        }
        for _ in 0..random.u8(1..=2).min(inputs.len().min(2) as u8) {
            let param = random.u32(..inputs.len() as u32) as usize;
            let (domain, values) = (&self.domains[param], elements_mut(&mut inputs[param]));
            let Some(value) = values.get_mut(random.u32(..values.len().max(1) as u32) as usize) else {
                continue;
            };
            *value = match random.u8(..8) {
                0 => domain.random(random),
                1 | 2 if domain.shape != Shape::Scalar => domain.edge(random.u8(..2).into()),
                _ => domain.nudge(value, random),
            };
        }
        inputs
    }
}
