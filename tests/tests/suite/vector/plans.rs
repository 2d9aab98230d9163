//! The text of some loops' graphs and plans, as `fixlift emit plan` shows it.

use fixlift_codegen::{Cpu, Target, object};
use fixlift_tests::Compiled;

fn plan(source: &str, target: Target, cpu: Cpu) -> String {
    let mut options = object::Options::new(target, "");
    options.options.cpu = cpu;
    let (_, report) = object::plans(&Compiled::expect(source).program.exports, &options).unwrap().remove(0);
    format!("{source}\n\n; {report}\n{}", report.plan.as_ref().unwrap())
}

#[test]
fn a_map_with_a_check() {
    let source = "export fn f(x: q15, g: q15) -> q15 = q15(x * g, ties_ceil, checked);";
    insta::assert_snapshot!(plan(source, Target::Aarch64Elf, Cpu::Baseline));
}

#[test]
fn a_speculated_sum_beside_a_conditional_store() {
    let source = "export fn f(x: [dec<2>], mut refunds: [dec<2>]) -> dec<2> {
    var total = dec<2>(0);
    for i in 0..len(x) { total += x[i]; if x[i] < 0 { refunds[i] = x[i]; } }
    total
}";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::Baseline));
}

#[test]
fn an_inner_loop_and_a_table() {
    let source = "export fn f(x: [f32], h: [f32], at: [u8], t: [f32; 256]) -> [f32] =
    [sum(x[i + k] * h[k] for k in 0..len(h)) * t[at[i]] for i in 0..len(at)];";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::X86_64V3));
}

#[test]
fn a_delay_line() {
    let source = "export fn f(x: [i32]) -> [i32] { var p = 0; [{ let d = v - p; p = v; d } for v in x] }";
    insta::assert_snapshot!(plan(source, Target::Aarch64Elf, Cpu::Baseline));
}
