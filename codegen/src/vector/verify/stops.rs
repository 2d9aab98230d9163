//! From each assumption to a stop, and from each stop to an exit of the plan.

use fixlift_ir::lir::IntBinary::{And, Or};
use rustc_hash::FxHashMap;

use super::{Verdict, require};
use crate::vector::graph::{Graph, Node, Op};
use crate::vector::import::Body;
use crate::vector::plan::{self, Block, Plan, Reg};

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

/// One that is the same in all lanes must be tested in the prologue, and one that reads no element
/// before the step's loads: either may be what keeps them in bounds.
pub fn are_tested(body: &Body, plan: &Plan) -> Verdict {
    let g = &body.graph;
    let is_exit = |&&reg: &&Reg| plan.inst(reg).op == plan::Op::ExitIf;
    let mut homes = FxHashMap::default();
    for (block, regs) in plan.blocks() {
        homes.extend(regs.iter().filter(is_exit).map(|&exit| (exit, block)));
    }
    let exits: FxHashMap<Node, Reg> = plan.stops.iter().copied().collect();
    // The prologue is in the order of its registers' numbers.
    let mut first_load = plan.prologue.iter().find(|&&reg| plan.inst(reg).op.address().is_some());
    for &stop in body.stops.iter().filter(|&&stop| g.constant(stop) != Some(0)) {
        let sources = g.sources(stop);
        let block = match (sources.varies, sources.memory) {
            (false, _) => Block::Prologue,
            (true, false) => Block::Guard,
            (true, true) => Block::Step,
        };
        let exit = exits.get(&stop).filter(|exit| homes.get(exit) == Some(&block));
        let exit = exit.ok_or_else(|| format!("a stop has no exit in the {block}"))?;
        if block == Block::Prologue {
            first_load = first_load.filter(|_| !sources.memory);
            require(first_load.is_none_or(|load| exit.index() < load.index()), || {
                "the prologue loads an element before a stop that does not need it".into()
            })?;
        }
    }
    let [single, woven] = [&plan.step, &plan.unrolled].map(|block| block.iter().filter(is_exit).count());
    let is_step_alone = plan.guard.is_empty() && plan.inner_loops.is_empty();
    require(plan.unroll == 1 || (woven == single && is_step_alone), || {
        "the unrolled step lacks an exit".into()
    })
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
