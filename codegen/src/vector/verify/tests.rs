//! Sound plans pass, and plans that are broken on purpose fail for the right reason.

use fixlift_frontend::{Sources, parse_file};
use fixlift_ir::lir::{self, Form, Stmt};
use fixlift_ir::{elaborate, lower};

use super::verify;
use crate::vector::import::Body;
use crate::vector::plan::{Inst, Op, Plan, Reg};
use crate::vector::target::{Lane, Target};
use crate::vector::{Liveness, Vectorised, select};

const BRANCHES: &str = "export fn f(x: [q32.32; 64], mut a: [q32.32; 64], mut b: [q32.32; 64]) {
    for i in 0..64 { if x[i] < 0 { a[i] = x[i] * q16.16(1.1); } else { b[i] = x[i]; } }
}";
const SEARCH: &str = "export fn f(x: [i32], t: [i32; 256], mut y: [i32]) -> i32 {
    var top = 0;
    for i in 0..min(len(x), len(y)) { if x[i] == 7 { break; } y[i] = t[x[i] & 255]; top = max(top, x[i]); }
    top
}";

/// The verdict on the first loop's speculated plan, which must be sound until `spoil` changes it.
#[track_caller]
fn rejects(source: &str, spoil: impl Fn(&mut Body, &mut Plan), complaint: &str) {
    let mut sources = Sources::default();
    let program = elaborate::file(&parse_file(sources.add("test.fix", source)).unwrap().into()).unwrap();
    let function = lower::function(&program.exports[0], &Form::Call, true).unwrap();
    let mut loops = Vec::new();
    lir::walk(&function.body, &mut |stmt| {
        if let Stmt::For(each) = stmt {
            loops.push(each);
        }
    });
    let live = Liveness::of(&function).between_iterations(loops[0]).unwrap();
    for target in [Target::Avx2, Target::Sse, Target::Neon] {
        let body = Body::read(&function, loops[0], &live, true).unwrap();
        let mut vectorised =
            Vectorised { plan: select::plan(&body, target).unwrap(), body, speculation: None };
        assert_eq!(verify(&function, &live, &vectorised), Ok(()));
        spoil(&mut vectorised.body, &mut vectorised.plan);
        let verdict = verify(&function, &live, &vectorised);
        assert!(verdict.as_ref().is_err_and(|said| said.contains(complaint)), "{verdict:?}\n{vectorised}");
    }
}

fn find(plan: &Plan, block: &[Reg], is_wanted: impl Fn(Op) -> bool) -> usize {
    block.iter().position(|&reg| is_wanted(plan.inst(reg).op)).unwrap()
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
    let exit = |plan: &Plan| find(plan, &plan.step, |op| op == Op::ExitIf);
    rejects(SEARCH, |_, plan| _ = plan.step.remove(exit(plan)), "no exit in the step");
    let to_the_end = |_: &mut Body, plan: &mut Plan| {
        let exit = plan.step.remove(exit(plan));
        plan.step.push(exit);
    };
    rejects(SEARCH, to_the_end, "ExitIf out of order");
}

#[test]
fn a_variable_that_is_not_written_back() {
    rejects(SEARCH, |_, plan| _ = plan.epilogue.pop(), "not written back");
    let update = |plan: &Plan| find(plan, &plan.step, |op| matches!(op, Op::Update(_)));
    rejects(SEARCH, |_, plan| _ = plan.step.remove(update(plan)), "accumulator 0 times");
}

#[test]
fn an_element_that_is_not_stored_or_needed_too_soon() {
    let store = |plan: &Plan| find(plan, &plan.step, |op| matches!(op, Op::Store(_)));
    rejects(BRANCHES, |_, plan| _ = plan.step.remove(store(plan)), "does not store just");
    rejects(BRANCHES, |body, _| body.memory.window = Some(1), "depends on another");
}

#[test]
fn an_access_past_the_known_elements() {
    for bytes in [-1, 1] {
        let moved = |_: &mut Body, plan: &mut Plan| {
            let load = plan.step[find(plan, &plan.step, |op| matches!(op, Op::Load(_)))];
            plan.insts[load.index()].op.address_mut().unwrap().offset += bytes;
        };
        rejects(SEARCH, moved, "may not exist");
    }
    let unclamped = |_: &mut Body, plan: &mut Plan| {
        let gather = plan.step[find(plan, &plan.step, |op| matches!(op, Op::Gather(_)))];
        plan.insts[gather.index()].operands[0] = Some(plan.step[0]);
    };
    rejects(SEARCH, unclamped, "not clamped");
}

#[test]
fn a_register_from_another_block() {
    rejects(SEARCH, |_, plan| plan.epilogue.push(plan.step.remove(0)), "before it is computed");
}

#[test]
fn a_limit_or_a_distance_that_is_not_tested() {
    let conditional =
        "export fn f(x: [i32], mut y: [i32]) { for i in 0..len(x) { if x[i] > 0 { y[i] = 1; } } }";
    let end = |plan: &Plan| find(plan, &plan.prologue, |op| op == Op::SetSlot(1));
    rejects(conditional, |_, plan| _ = plan.prologue.remove(end(plan)), "limit of the call");
    let distant = "export fn f(mut x: [i32; 512], n: u8) { for i in 0..256 { x[i + n] += x[i]; } }";
    let without_exits = |body: &mut Body, plan: &mut Plan| {
        body.stops.clear();
        body.assumptions.clear();
        plan.prologue.retain(|reg| plan.insts[reg.index()].op != Op::ExitIf);
    };
    rejects(distant, without_exits, "not compared");
}

#[test]
fn a_second_load_under_a_reduction() {
    let narrower = |_: &mut Body, plan: &mut Plan| {
        let load = plan.step[find(plan, &plan.step, |op| matches!(op, Op::Load(_)))];
        let address = plan.inst(load).op.address().unwrap();
        plan.insts.push(Inst { op: Op::LoadSplat(address), lane: Lane::B16, operands: [None; 3] });
        plan.step.insert(0, Reg(plan.insts.len() as u32 - 1));
    };
    rejects(SEARCH, narrower, "load an element twice");
}
