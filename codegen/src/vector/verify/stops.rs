//! From each assumption to a stop, and from each stop to an exit of the plan.

use fixlift_ir::lir::IntBinary::{And, Or};
use rustc_hash::FxHashMap;

use super::{Verdict, require};
use crate::vector::graph::{Graph, Node, Op};
use crate::vector::import::Body;
use crate::vector::plan::{self, Item, Pass, Plan, Reg};

/// For each path that uses an assumption, `path && fails` must imply some stop.
pub fn assumptions_are_checked(body: &Body) -> Verdict {
    let g = &body.graph;
    // For each condition, the paths on which a stop tests it.
    let mut tested: FxHashMap<Node, Vec<Node>> = FxHashMap::default();
    for &stop in body.stops.iter().chain(&body.stops_ruled_out) {
        tested.entry(stop).or_default().push(g.int(1));
        if let Op::Int(And, path, condition) = g.op(stop) {
            tested.entry(condition).or_default().push(path);
        }
    }
    let mut logic = Logic { graph: g, known: FxHashMap::default() };
    for assumption in &body.assumptions {
        let checked = tested.get(&assumption.fails).map_or(&[][..], Vec::as_slice);
        for &path in &assumption.paths {
            require(checked.iter().any(|&checked| logic.implies(path, checked)), || {
                format!("a path relies on the range {} with no stop", g.range(assumption.value))
            })?;
        }
    }
    Ok(())
}

/// One that is fixed must be tested in the prologue, and any other in each pass of the lanes' loop. One that
/// reads no element must come before the loads there: it may be what keeps them in bounds.
pub fn are_tested(body: &Body, plan: &Plan) -> Verdict {
    let g = &body.graph;
    let exits = |pass: &Pass| pass.regs().filter(|&reg| plan.inst(reg).op == plan::Op::ExitIf).count();
    let passes = &plan
        .root
        .loops()
        .into_iter()
        .find(|each| each.level == body.lanes)
        .ok_or("no loop has the lanes")?
        .passes;
    let steps = passes.iter().filter(|pass| pass.copies == 1);
    let tested = |run: &[Reg]| tested_stops(plan, run);
    let steps =
        Vec::from_iter(steps.map(|pass| tested(&Vec::from_iter(pass.body.iter().flat_map(in_order)))));
    let prologue = [tested(&plan.prologue)];
    let mut has_loaded = false;
    for &stop in body.stops.iter().filter(|&&stop| g.constant(stop) != Some(0)) {
        let sources = g.sources(stop);
        // What follows a fixed stop that loads may rely on it, rather than the other way round.
        has_loaded |= !sources.varies && sources.memory;
        let may_follow_loads = sources.memory || (!sources.varies && has_loaded);
        for run in if sources.varies { &steps[..] } else { &prologue } {
            let loads = *run.get(&stop).ok_or("a stop has no exit")?;
            require(may_follow_loads || !loads, || {
                "an element is loaded before a stop that does not need it".into()
            })?;
        }
    }
    let is_woven_whole =
        passes.windows(2).all(|pair| pair[0].copies == 1 || exits(&pair[0]) == exits(&pair[1]));
    require(is_woven_whole, || "the unrolled step lacks an exit".into())
}

/// The stops that have an exit in the run, each with whether any load comes before its first.
fn tested_stops(plan: &Plan, run: &[Reg]) -> FxHashMap<Node, bool> {
    let first_load = run.iter().position(|&reg| plan.inst(reg).op.addresses().next().is_some());
    let follows_load =
        run.iter().enumerate().map(|(position, &reg)| (reg, first_load.is_some_and(|load| load < position)));
    let follows_load = FxHashMap::from_iter(follows_load);
    let mut tested = FxHashMap::default();
    for (stop, exit) in &plan.stops {
        if let Some(&follows) = follows_load.get(exit) {
            *tested.entry(*stop).or_insert(true) &= follows;
        }
    }
    tested
}

fn in_order(item: &Item) -> Vec<Reg> {
    match item {
        Item::Run(run) => run.clone(),
        Item::Loop(each) => each.passes.iter().flat_map(|pass| &pass.body).flat_map(in_order).collect(),
    }
}

/// Proves implications between path conditions from their `And` and `Or` alone.
struct Logic<'a> {
    graph: &'a Graph,
    known: FxHashMap<(Node, Node), bool>,
}

impl Logic<'_> {
    /// A path's condition is built from those of the points that dominate it, so `wider` is among its parts.
    fn implies(&mut self, path: Node, wider: Node) -> bool {
        if path == wider || self.graph.constant(wider) == Some(1) || self.graph.constant(path) == Some(0) {
            return true;
        }
        if let Some(&known) = self.known.get(&(path, wider)) {
            return known;
        }
        let holds = crate::vector::with_stack(|| match self.graph.op(path) {
            // Operands are older than their users.
            _ if path < wider => false,
            Op::Int(And, x, y) => self.implies(x, wider) || self.implies(y, wider),
            Op::Int(Or, x, y) => self.implies(x, wider) && self.implies(y, wider),
            _ => false,
        });
        self.known.insert((path, wider), holds);
        holds
    }
}
