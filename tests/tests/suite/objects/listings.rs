//! `emit clif` and `emit asm` show all of an object, and common operations get the right instructions.

use fixlift_codegen::{Cpu, Target, emit, object};
use fixlift_tests::Compiled;

fn asm(source: &str, target: Target, cpu: Cpu) -> String {
    let mut options = object::Options::new(target, "");
    options.options.cpu = cpu;
    emit::asm(&Compiled::expect(source).program.exports, &options).unwrap()
}

/// The mnemonics of `f` on x86-64, without moves and the frame, up to its first return.
fn mnemonics(source: &str) -> String {
    let listing = asm(source, Target::X86_64Elf, Cpu::Baseline);
    let lines =
        listing.lines().skip_while(|&line| line != "f:").filter_map(|line| line.split_whitespace().nth(1));
    let kept = lines.take_while(|&name| name != "ret").filter(|name| !["mov", "push", "pop"].contains(name));
    Vec::from_iter(kept).join(" ")
}

#[test]
fn listings_include_the_vector_kernels() {
    let source = "export fn f(a: q15, b: q15) -> q15 = a + b;";
    for (target, cpu, instruction) in [
        (Target::X86_64Elf, Cpu::Baseline, "paddsw xmm"),
        (Target::X86_64Coff, Cpu::X86_64V3, "vpaddsw ymm"),
        (Target::Aarch64MachO, Cpu::Baseline, "sqadd v"),
    ] {
        let listing = asm(source, target, cpu);
        for expected in ["f:\n", "f_try:\n", "f_map:\n", "f_map.loop1:\n", "<f_map.loop1>", instruction] {
            assert!(listing.contains(expected), "no {expected} in\n{listing}");
        }
    }
    let options = object::Options::new(Target::Aarch64Elf, "");
    let clif = emit::clif(&Compiled::expect(source).program.exports, &options).unwrap();
    assert!(clif.contains("; f_try\nfunction") && clif.contains("sadd_sat"), "{clif}");
}

#[test]
fn a_checked_product_is_one_multiplication() {
    let source = "export fn f(a: checked<i64>, b: checked<i64>) = a * b;";
    assert_eq!(mnemonics(source), "imul seto test jne");
}

#[test]
fn wrapping_arithmetic_is_extended_once() {
    assert_eq!(mnemonics("export fn f(a: i32, b: i32) = (a * b + a) * b - a;"), "imul add imul sub movsxd");
}

#[test]
fn narrow_operands_get_a_narrow_division() {
    let listing = asm("export fn f(a: u32, b: u16) = a / b;", Target::X86_64Elf, Cpu::Baseline);
    assert!(listing.contains("div e") || listing.contains("div r8d"), "{listing}");
}

#[test]
fn a_filter_adds_its_feedback_last_and_branches_to_saturate() {
    let listing = mnemonics(
        "export fn f(mut x: [q15]) {
            var last = q15(0);
            var y = q15(0);
            for i in 0..len(x) {
                y = q15(q15(0.9) * y + q15(0.3) * x[i] + q15(0.3) * last, ties_ceil);
                last = x[i];
                x[i] = y;
            }
        }",
    );
    assert!(listing.contains("imul sub imul add sar movsx cmp jne"), "{listing}");
}

#[test]
fn rounding_money_takes_one_signed_multiplication() {
    assert_eq!(mnemonics("export fn f(x: dec<6>) = dec<2>(x, ties_away);"), "imul lea sar");
    let even = mnemonics("export fn f(x: dec<6>) = dec<2>(x, ties_even);");
    assert!(even.starts_with("imul lea sar imul sub") && even.ends_with("cmp jae"), "{even}");
}
