//! Sound plans pass, and plans that are broken on purpose fail for the right reason.

use fixlift_frontend::{Sources, parse_file};
use fixlift_ir::lir::{self, Form, Stmt};
use fixlift_ir::{elaborate, lower};

use super::verify;
use crate::vector::Vectorised;
use crate::vector::import::Body;
use crate::vector::liveness::Liveness;
use crate::vector::nest::{InnerLoops, Schedule};
use crate::vector::plan::{Inst, Item, Loop, Op, Plan, Reg};
use crate::vector::select::{self, Choice};
use crate::vector::target::{Lane, Target};

const BRANCHES: &str = "export fn f(x: [q32.32; 64], mut a: [q32.32; 64], mut b: [q32.32; 64]) {
    for i in 0..64 { if x[i] < 0 { a[i] = x[i] * q16.16(1.1); } else { b[i] = x[i]; } }
}";
const SEARCH: &str = "export fn f(x: [i32], t: [i32; 256], mut y: [i32]) -> i32 {
    var top = 0;
    for i in 0..min(len(x), len(y)) { if x[i] == 7 { break; } y[i] = t[x[i] & 255]; top = max(top, x[i]); }
    top
}";
const ROWS: &str = "export fn f(x: [i32], mut y: [i32], w: i32, h: i32) {
    for r in 0..h { for c in 0..w { y[r * w + c] += x[r * w + c] + x[c / 2]; } }
}";

/// The verdict on the speculated plan of the first nest, with the lanes on its innermost loop. It must be
/// sound until `spoil` changes it.
#[track_caller]
fn rejects(source: &str, spoil: impl Fn(&mut Body, &mut Plan), complaint: &str) {
    let mut sources = Sources::default();
    let program = elaborate::file(&parse_file(sources.add("test.fix", source)).unwrap().into()).unwrap();
    let function = lower::function(&program.exports[0], &Form::Call, true).unwrap();
    let mut chain = Vec::new();
    lir::walk(&function.body, &mut |stmt| {
        if let Stmt::For(each) = stmt {
            chain.push(each);
        }
    });
    chain.truncate(chain.iter().position(|each| each.is_fallback).unwrap_or(chain.len()));
    let schedule =
        Schedule { chain, sunk: 0, has_columns: false, inner: InnerLoops::Down, is_outermost: true };
    let liveness = Liveness::of(&function);
    let live = liveness.between_iterations(schedule.innermost()).unwrap();
    for target in [Target::Avx2, Target::Sse, Target::Neon] {
        let body = Body::read(&liveness, &schedule, true).unwrap();
        let plan =
            select::plan(&body, target, Choice { has_tails: true, ..Choice::shapes(&body, target)[0] })
                .unwrap();
        let mut vectorised = Vectorised { plan, body, speculates: true, bounds: None, short: None };
        assert_eq!(verify(&function, &live, &vectorised), Ok(()));
        spoil(&mut vectorised.body, &mut vectorised.plan);
        let verdict = verify(&function, &live, &vectorised);
        assert!(verdict.as_ref().is_err_and(|said| said.contains(complaint)), "{verdict:?}\n{vectorised}");
    }
}

fn innermost(each: &mut Loop) -> &mut Loop {
    if each.passes[0].loops().next().is_none() {
        return each;
    }
    let inner = each.passes[0]
        .body
        .iter_mut()
        .find_map(|item| if let Item::Loop(inner) = item { Some(inner) } else { None });
    innermost(inner.unwrap())
}

/// The instructions of the widest step that is not woven, and the position of the first that is wanted.
fn find(plan: &mut Plan, is_wanted: impl Fn(Op) -> bool) -> (&mut Vec<Reg>, usize) {
    let pass = innermost(&mut plan.root).passes.iter_mut().find(|pass| pass.copies == 1).unwrap();
    let Item::Run(step) = &mut pass.body[0] else { unreachable!() };
    let position = step.iter().position(|reg| is_wanted(plan.insts[reg.index()].op)).unwrap();
    (step, position)
}

fn remove(plan: &mut Plan, is_wanted: impl Fn(Op) -> bool) -> Reg {
    let (step, position) = find(plan, is_wanted);
    step.remove(position)
}

fn first(plan: &mut Plan, is_wanted: impl Fn(Op) -> bool) -> &mut Inst {
    let (step, position) = find(plan, is_wanted);
    let reg = step[position];
    &mut plan.insts[reg.index()]
}

#[test]
fn an_assumption_used_beyond_its_stop() {
    let on_other_branch = |body: &mut Body, _: &mut Plan| {
        let product = body.assumptions.last_mut().unwrap();
        product.paths.push(body.graph.not(product.paths[0]));
    };
    rejects(BRANCHES, on_other_branch, "with no stop");
    rejects(BRANCHES, |body, _| _ = body.stops.pop(), "with no stop");
}

#[test]
fn a_stop_that_is_not_tested_or_too_late() {
    rejects(SEARCH, |_, plan| _ = remove(plan, |op| op == Op::ExitIf), "has no exit");
    let to_the_end = |_: &mut Body, plan: &mut Plan| {
        let (step, position) = find(plan, |op| op == Op::ExitIf);
        step[position..].rotate_left(1);
    };
    rejects(SEARCH, to_the_end, "ExitIf out of order");
}

#[test]
fn a_stop_in_a_row_that_cannot_be_started_again() {
    let source = "export fn f(x: [u8], mut y: [u8], w: i32, h: i32) {
        for r in 0..h { for c in 0..w { y[r * w + c] = 255 / x[r * w + c]; } }
    }";
    rejects(source, |_, plan| _ = remove(plan, |op| op == Op::ExitIf), "has no exit");
    rejects(source, |body, _| body.memory.loads.push(body.memory.stores[0]), "ExitIf out of order");
}

#[test]
fn a_variable_that_is_not_written_back() {
    rejects(SEARCH, |_, plan| _ = plan.epilogue.pop(), "not written back");
    rejects(SEARCH, |_, plan| _ = remove(plan, |op| matches!(op, Op::Update(_))), "accumulator 0 times");
}

#[test]
fn an_element_that_is_not_stored_or_needed_too_soon() {
    for source in [BRANCHES, ROWS] {
        rejects(source, |_, plan| _ = remove(plan, Op::is_store), "does not store just");
    }
    let earlier = |body: &mut Body, _: &mut Plan| {
        let store = body.memory.stores[0];
        body.memory.loads.push(crate::vector::graph::Element { offset: store.offset - 1, ..store });
    };
    rejects(ROWS, earlier, "depends on another");
}

#[test]
fn an_access_past_the_known_elements() {
    for bytes in [-1, 1] {
        let moved = |_: &mut Body, plan: &mut Plan| {
            first(plan, |op| matches!(op, Op::Load(_))).op.addresses_mut().for_each(|at| at.offset += bytes);
        };
        [SEARCH, ROWS].into_iter().for_each(|source| rejects(source, moved, "may not exist"));
    }
    let unclamped = |_: &mut Body, plan: &mut Plan| {
        let loaded = find(plan, |_| true).0[0];
        first(plan, |op| matches!(op, Op::Gather(_))).operands[0] = Some(loaded);
    };
    rejects(SEARCH, unclamped, "not clamped");
    let shorter = |body: &mut Body, _: &mut Plan| body.memory.tables[0].length = Some(31);
    rejects("export fn f(x: [u8], t: [u8; 32]) -> [u8] = [t[v & 31] for v in x];", shorter, "may not exist");
}

#[test]
fn a_register_from_another_pass() {
    let moved = |_: &mut Body, plan: &mut Plan| {
        let reg = remove(plan, |_| true);
        plan.epilogue.push(reg);
    };
    rejects(SEARCH, moved, "before it is computed");
}

#[test]
fn a_limit_or_a_distance_that_is_not_tested() {
    let conditional =
        "export fn f(x: [i32], mut y: [i32]) { for i in 0..len(x) { if x[i] > 0 { y[i] = 1; } } }";
    rejects(
        conditional,
        |_, plan| plan.prologue.retain(|reg| plan.insts[reg.index()].op != Op::SetSlot(1)),
        "limit of the call",
    );
    let distant = "export fn f(mut x: [i32; 512], n: u8) { for i in 0..256 { x[i + n] += x[i]; } }";
    rejects(distant, |_, plan| plan.hazards.clear(), "not compared");
}

#[test]
fn a_row_that_is_cut_short_or_run_twice() {
    rejects(ROWS, |_, plan| _ = innermost(&mut plan.root).passes.pop(), "leave iterations undone");
    rejects(ROWS, |_, plan| innermost(&mut plan.root).passes[0].overlaps = true, "runs twice");
    rejects(
        ROWS,
        |_, plan| innermost(&mut plan.root).passes.last_mut().unwrap().repeats = true,
        "out of phase",
    );
}

#[test]
fn a_second_load_under_a_reduction() {
    let narrower = |_: &mut Body, plan: &mut Plan| {
        let address = first(plan, |op| matches!(op, Op::Load(_))).op.addresses().next().unwrap();
        plan.insts.push(Inst { op: Op::LoadSplat(address), lane: Lane::B16, operands: [None; 3] });
        let reg = Reg(plan.insts.len() as u32 - 1);
        find(plan, |_| true).0.insert(0, reg);
    };
    rejects(SEARCH, narrower, "load an element twice");
}
