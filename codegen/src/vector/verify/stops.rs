//! From each assumption to a stop, and from each stop to an exit of the plan.

use fixlift_ir::lir::IntBinary::{And, Or};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Verdict, require};
use crate::vector::graph::{Graph, Node, Op};
use crate::vector::import::Body;
use crate::vector::plan::{self, Block, Plan};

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
    let mut exits = FxHashMap::default();
    for (block, regs) in plan.blocks() {
        exits.extend(
            regs.iter().filter(|&&reg| plan.inst(reg).op == plan::Op::ExitIf).map(|&reg| (reg, block)),
        );
    }
    let tested: FxHashSet<_> =
        plan.stops.iter().filter_map(|&(stop, exit)| Some((stop, *exits.get(&exit)?))).collect();
    body.stops.iter().filter(|&&stop| body.graph.constant(stop) != Some(0)).try_for_each(|&stop| {
        let block = match body.graph.sources(stop) {
            sources if !sources.varies => Block::Prologue,
            sources if !sources.memory => Block::Guard,
            _ => Block::Step,
        };
        require(tested.contains(&(stop, block)), || format!("a stop has no exit in the {block}"))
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
