//! The text of some loops' graphs and plans, as `fixlift emit plan` shows it.

use fixlift_codegen::{Cpu, Target, object};
use fixlift_tests::Compiled;

pub fn plan(source: &str, target: Target, cpu: Cpu) -> String {
    let mut options = object::Options::new(target, "");
    options.options.cpu = cpu;
    let reports = object::plans(&Compiled::expect(source).program.exports, &options).unwrap();
    let lines =
        reports.iter().map(|(_, report)| format!("\n; {report}\n{}", report.plan.as_deref().unwrap_or("")));
    format!("{source}\n{}", String::from_iter(lines))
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

#[test]
fn short_rows_in_one_register() {
    let source = "export fn f(x: [u8; 256], mut y: [u8; 32]) {
    for r in 0..8 { for c in 0..4 { y[4 * r + c] = x[32 * r + c] >> 1; } }
}";
    insta::assert_snapshot!(plan(source, Target::Aarch64Elf, Cpu::Baseline));
}

#[test]
fn sums_that_are_reduced_together() {
    let source = "export fn f(m: [i16; 256], v: [i16; 64], mut y: [i32; 4]) {
    for r in 0..4 { var s = 0; for k in 0..64 { s += m[64 * r + k] * v[k]; } y[r] = s; }
}";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::X86_64V3));
}

#[test]
fn channels_that_take_a_lane_each() {
    let source = "export fn f(x: [i16], mut s: [i16; 8], mut y: [i16]) {
    for t in 0..len(x) / 8 { for c in 0..8 { s[c] = (s[c] >> 1) + x[8 * t + c]; y[8 * t + c] = s[c]; } }
}";
    insta::assert_snapshot!(plan(source, Target::Aarch64Elf, Cpu::Baseline));
}

#[test]
fn an_image_with_a_halved_index() {
    let source = "export fn f(x: [u8], stride: i32, h: u8, mut y: [u8]) {
    for r in 0..h { for c in 0..48 { y[48 * r + c] = x[r * stride + c / 2]; } }
}";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::X86_64V3));
}

#[test]
fn a_transpose() {
    let source = "export fn f(x: [i32; 64], mut y: [i32; 64]) {
    for r in 0..8 { for c in 0..8 { y[8 * r + c] = x[8 * c + r]; } }
}";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::Baseline));
}

#[test]
fn the_place_of_a_maximum() {
    let source = "export fn f(x: [i16; 512]) -> i64 {
    var (best, at) = (x[0], 0i64);
    for i in 0..512 { if x[i] > best { best = x[i]; at = i; } }
    at
}";
    insta::assert_snapshot!(plan(source, Target::Aarch64Elf, Cpu::Baseline));
}

#[test]
fn a_search_in_batches() {
    let source = "export fn f(x: [i16; 96], h: [i16; 80]) -> i32 {
    var level = 0;
    for lag in 0..16 { var s = 0; for k in 0..80 { s += x[lag + k] * h[k]; } level = max(level - (level >> 3), s); }
    level
}";
    insta::assert_snapshot!(plan(source, Target::X86_64Elf, Cpu::X86_64V3));
}
