//! Finds the loops that threads might share, and what must be kept from one piece to the next.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fixlift_frontend::Span;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::reductions::{self, Reduction};
use super::state::{Key, Layout};
use super::survey::Questions;
use crate::lir::{self, Function, Kind, Loop, NodeId, Op, Stmt};
use crate::{ArrayId, VarId, with_stack};

/// A piece may repeat the code that follows it, so this bounds how much is compiled.
const MAX_STAGES: usize = 16;
/// What was read before a stage stays alive until then, which register allocation takes long over.
const MAX_KEPT_READS: usize = 2000;

pub(super) struct Stage {
    pub counter: NodeId,
    /// The way to the loop, from the function's body inward.
    pub path: Vec<Turn>,
    pub reductions: Vec<Reduction>,
    pub questions: Questions,
}

/// A statement of a block and, if that is an `If`, one of its arms.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub position: usize,
    pub is_otherwise: bool,
}

pub(super) struct Found {
    pub stages: Vec<Stage>,
    pub kept_vars: Vec<VarId>,
    pub kept_arrays: Vec<ArrayId>,
}

/// Where a thing is first and last mentioned. Outside loops control only moves forward, so these
/// positions bound its life.
type Life = RangeInclusive<usize>;

#[derive(Default)]
struct Lives {
    vars: BTreeMap<VarId, Life>,
    arrays: BTreeMap<ArrayId, Life>,
    loops: FxHashMap<NodeId, usize>,
    /// The union of the values that each variable is given.
    kinds: FxHashMap<VarId, Kind>,
}

impl Lives {
    fn of(function: &Function) -> Lives {
        fn mention<K: Ord>(lives: &mut BTreeMap<K, Life>, key: K, at: usize) {
            lives.entry(key).and_modify(|life| *life = *life.start()..=at).or_insert(at..=at);
        }
        let (mut lives, mut at) = (Lives::default(), 0);
        lir::walk(&function.body, &mut |stmt| {
            at += 1;
            match *stmt {
                Stmt::Let(node) => match *function.op(node) {
                    Op::Get(var) => mention(&mut lives.vars, var, at),
                    Op::Load(array, _) => mention(&mut lives.arrays, array, at),
                    _ => {}
                },
                Stmt::Set(var, value) => {
                    mention(&mut lives.vars, var, at);
                    let kind = &function.nodes[value].kind;
                    lives.kinds.entry(var).and_modify(|all| *all = all.union(kind)).or_insert(kind.clone());
                }
                Stmt::Store { array, .. } => mention(&mut lives.arrays, array, at),
                Stmt::For(ref each) => _ = lives.loops.insert(each.counter, at),
                _ => {}
            }
        });
        lives
    }

    fn of_loop(&self, each: &Loop) -> Life {
        let (first, mut size) = (self.loops[&each.counter], 0);
        lir::walk(&each.body, &mut |_| size += 1);
        first..=first + size
    }

    fn kind(&self, function: &Function, var: VarId) -> Kind {
        self.kinds.get(&var).unwrap_or(&function.vars[var]).clone()
    }
}

fn is_within(life: &Life, outer: &Life) -> bool {
    outer.contains(life.start()) && outer.contains(life.end())
}

/// Also gives a slot to each value that a later piece needs.
pub(super) fn find(
    function: &Function,
    least_work: u64,
    is_needed: &dyn Fn(Span) -> bool,
    layout: &mut Layout,
) -> Found {
    let lives = Lives::of(function);
    let mut loops = Vec::new();
    outermost_loops(&function.body, &mut Vec::new(), &mut loops);
    let (mut stages, mut cuts) = (Vec::new(), Vec::new());
    for (each, path) in loops {
        let is_read = |node: &&NodeId| matches!(function.op(**node), Op::Get(_) | Op::Load(..));
        if stages.len() == MAX_STAGES
            || most_work(function, each) < least_work
            || !is_needed(each.span)
            || !runs_to_its_end(each)
            || nodes_before(&function.body, &path).iter().filter(is_read).count() > MAX_KEPT_READS
        {
            continue;
        }
        // What only the loop mentions is declared in it, so each iteration starts it afresh.
        let life = lives.of_loop(each);
        let is_own_var = |var| is_within(&lives.vars[&var], &life);
        let is_own_array = |array| {
            matches!(function.arrays[array].place, lir::Place::Local(_))
                && is_within(&lives.arrays[&array], &life)
        };
        let Some(reductions) = reductions::of(function, each, &is_own_var) else { continue };
        let Some(questions) =
            Questions::about(function, each, &reductions, &is_own_var, &is_own_array, layout)
        else {
            continue;
        };
        for reduction in &reductions {
            layout.add(Key::Var(reduction.var), function.vars[reduction.var].clone());
        }
        cuts.extend([*life.start(), life.end() + 1]);
        stages.push(Stage { counter: each.counter, path, reductions, questions });
    }

    let is_cut = |life: &Life| cuts.iter().any(|cut| life.start() < cut && cut <= life.end());
    let kept_vars: Vec<_> = lives.vars.iter().filter(|(_, life)| is_cut(life)).map(|(&var, _)| var).collect();
    for &var in &kept_vars {
        layout.add(Key::Var(var), lives.kind(function, var));
    }
    // Pieces compute other nodes again, but memory may have changed.
    for node in stages.iter().flat_map(|stage| nodes_before(&function.body, &stage.path)) {
        match *function.op(node) {
            Op::Get(var) => _ = layout.add(Key::Node(node), lives.kind(function, var)),
            Op::Load(..) => _ = layout.add(Key::Node(node), function.nodes[node].kind.clone()),
            _ => {}
        }
    }
    let kept_arrays = lives.arrays.iter().filter(|(_, life)| is_cut(life)).map(|(&array, _)| array).collect();
    Found { stages, kept_vars, kept_arrays }
}

fn outermost_loops<'a>(block: &'a [Stmt], path: &mut Vec<Turn>, found: &mut Vec<(&'a Loop, Vec<Turn>)>) {
    for (position, stmt) in block.iter().enumerate() {
        for is_otherwise in [false, true] {
            let turn = Turn { position, is_otherwise };
            path.push(turn);
            match (stmt, turn.into_block(block)) {
                (Stmt::For(each), _) if !is_otherwise => found.push((each, path.clone())),
                (_, Some(nested)) => with_stack(|| outermost_loops(nested, path, found)),
                _ => {}
            }
            path.pop();
        }
    }
}

impl Turn {
    /// The block that this leads into, unless it is a loop's.
    pub fn into_block(self, block: &[Stmt]) -> Option<&[Stmt]> {
        match (&block[self.position], self.is_otherwise) {
            (Stmt::If { then: nested, .. } | Stmt::Scope { body: nested, .. }, false)
            | (Stmt::If { otherwise: nested, .. }, true) => Some(nested),
            _ => None,
        }
    }
}

/// The nodes that are in scope at the end of a path.
pub(super) fn nodes_before(mut block: &[Stmt], path: &[Turn]) -> Vec<NodeId> {
    let mut nodes = Vec::new();
    for turn in path {
        for stmt in &block[..turn.position] {
            if let Stmt::Let(node) = *stmt {
                nodes.push(node);
            }
        }
        block = turn.into_block(block).unwrap_or_default();
    }
    nodes
}

/// Whether only a fault can cut the loop short, and it gives no result its length.
fn runs_to_its_end(each: &Loop) -> bool {
    let (mut labels, mut does) = (Vec::new(), true);
    lir::walk(&each.body, &mut |stmt| match stmt {
        Stmt::Scope { label, .. } => labels.push(label),
        Stmt::Exit(label) => does &= labels.contains(&label),
        Stmt::SetLength { .. } | Stmt::SetResult { .. } => does = false,
        _ => {}
    });
    does
}

/// A bound on the number of statements that a loop runs.
fn most_work(function: &Function, each: &Loop) -> u64 {
    fn of_block(function: &Function, block: &[Stmt]) -> u64 {
        let of_stmt = |stmt: &Stmt| match stmt {
            Stmt::For(each) => most_work(function, each),
            Stmt::If { then, otherwise, .. } => of_block(function, then).max(of_block(function, otherwise)),
            Stmt::Scope { body, .. } => of_block(function, body),
            _ => 1,
        };
        with_stack(|| block.iter().map(of_stmt).fold(0, u64::saturating_add))
    }
    let trips = (&function.range(each.end).hi - &function.range(each.start).lo).max(0.into());
    of_block(function, &each.body).saturating_mul(trips.to_u64().unwrap_or(u64::MAX))
}
