//! The instructions that kernels are made of, on targets that need not be this machine's.

use fixlift_codegen::{Cpu, emit, object};
use fixlift_tests::Compiled;

/// The mnemonics of the vector kernels for `fn f` with these parameters and this body.
fn mnemonics(target: &str, cpu: Cpu, function: &str) -> Vec<String> {
    let compiled = Compiled::expect(&format!("export fn f{function};"));
    let mut options = object::Options::new(target.parse().expect("a known target"), "");
    options.options.cpu = cpu;
    let listing = emit::asm(&compiled.program.exports, &options).expect("the function compiles");
    let kernels = listing
        .split("\n\n")
        .filter(|routine| routine.lines().next().is_some_and(|name| name.contains(".loop")));
    kernels.flat_map(str::split_whitespace).map(str::to_string).collect()
}

/// Each word of `expected` must occur, or with a `!` before it must not.
#[track_caller]
fn check(target: &str, cpu: Cpu, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (function, expected) in cases {
        let found = mnemonics(target, cpu, function);
        let has = |word: &str| found.iter().any(|mnemonic| mnemonic == word);
        let unmet = expected.split(' ').filter(|word| word.strip_prefix('!').map_or(!has(word), has));
        wrong.extend(unmet.map(|word| format!("{word} in {function}")));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

const ADD: &str = "(a: q15, b: q15) = q15(a + b)";
const MULTIPLY: &str = "(a: q15, b: q15) = q15(a * b, ties_ceil)";
const MULTIPLY_Q31: &str = "(a: q31, b: q31) = q31(a * b, ties_ceil)";
const MIX: &str = "(a: q15, b: q15) = q15(a * q15(0.6) + b * q15(0.4), ties_ceil)";
const AVERAGE: &str = "(a: uq8, b: uq8) = uq8((a + b) >> constant<1>, ties_ceil)";
const NARROW: &str = "(a: i32) = i16(a, saturate)";
const DOT: &str = "(x: [q15], y: [q15]) = sum(a * b for (a, b) in zip(x, y))";

#[test]
fn avx2() {
    check(
        "x86_64-unknown-linux-gnu",
        Cpu::X86_64V3,
        &[
            (ADD, "vpaddsw vmovntdq vzeroupper !vpackssdw"),
            (MULTIPLY, "vpmulhrsw vpcmpeqw !vpackssdw"),
            ("(a: q15) = q15(a * q15(0.3), ties_ceil)", "vpmulhrsw !vpcmpeqw"),
            ("(a: q15, b: q15) = q15(a * b, ties_even)", "vpmulhrsw !vpackssdw"),
            ("(a: q15) = q15(a * q15(0.3), floor)", "vpmulhw !vpmullw"),
            ("(a: uq16, b: uq16) = uq16(a * b)", "vpmulhuw !vpmullw"),
            ("(x: [u8], t: [u8; 256]) = [t[v] for v in x]", "vbroadcasti128 vpshufb"),
            ("(a: uq8, c: uq8) = uq8(c + a * a, ties_even)", "vpaddusb !vpaddd"),
            ("(p: u8, q: u8, w: u8) = u8((p * (256 - w) + q * w + 128) >> 8)", "vpmulhrsw !vpmullw"),
            ("(a: u16, n: u16) = a >> (n & 7)", "vpmulhuw !vpsrlvd"),
            ("(x: f32) = i32(x, ties_even)", "vcvtps2dq !vroundps !vmaxps"),
            (MULTIPLY_Q31, "vpmuldq vpblendd !vpcmpgtq"),
            (MIX, "vpmaddwd vpackssdw !vpmulld"),
            ("(a: u8, b: u8) = u8((a * 100 + b * 27) >> 7)", "vpmaddubsw"),
            (AVERAGE, "vpavgb"),
            (NARROW, "vpackssdw !vpminsd"),
            ("(a: dec<2>, b: dec<4>) = dec<2>(a * b, ties_even)", "vdivpd !vpcmpeqq !vpmuludq"),
            ("(a: q24.8) = u8(a, ties_away, saturate)", "vpackuswb !vpand !vpcmpgtd"),
            ("(a: q31, b: q31, t: q31) = q31((b - a) * t, floor, wrap)", "vpmuldq !vpmuludq"),
            ("(a: u8, b: u8) = u8(abs(a - b))", "vpmaxub vpminub !vpunpcklbw"),
            ("(a: u8, b: u8) = u8(a * b + 3)", "vpmullw !vpmulld"),
            ("(a: q31, b: q31) = q31(a + b)", "vblendvps !vpaddq"),
            ("(a: u16) = u16(a / 7)", "vpmulhuw !vpmuludq"),
            ("(a: i16, b: i16) = i16(a / b)", "vdivps vptest"),
            ("(a: dec<2>, b: dec<4>) = dec<2>(a * b, ties_away)", "vmulpd vptest !vpmuludq"),
            ("(a: f32, b: f32) = a * b + a", "vmulps vaddps"),
            (DOT, "vpmaddwd !vpmulld"),
            ("(a: q15, b: q15, c: q15) = q15(a * b + c, ties_ceil)", "vpmulhrsw vpsubsw !vpackssdw"),
            ("(a: q15, b: uq16) = q15(a * b, ties_ceil)", "vpmulhw !vpmulld"),
            ("(a: q31, b: q31) = q31(fraction(a, b))", "vdivpd"),
            (
                "(a: q31, b: q31, c: q31) = (a - b) * (a - b) + c * c <= (a + c) * (a + c)",
                "vpmuludq !vpmulld",
            ),
            ("(x: f32) = q31(x)", "vcvttps2dq !vcvtps2pd"),
            ("(x: q31) = f64(x)", "vcvtdq2pd !vpermd"),
            ("(x: [uq8], y: [uq8]) = sum(abs(a - b) for (a, b) in zip(x, y))", "vpsadbw !vpmaxub"),
            (
                "(x: [u8], y: [u8]) = sum({ let d = a - b; if d < 0 { -d } else { d } } for (a, b) in zip(x, y))",
                "vpsadbw",
            ),
        ],
    );
}

#[test]
fn windows_keeps_the_registers_that_its_callers_rely_on() {
    check("x86_64-pc-windows-msvc", Cpu::X86_64V3, &[(ADD, "vpaddsw vmovdqa xmm6, xmm15,")]);
}

#[test]
fn sse() {
    let cases =
        [(ADD, "paddsw"), (MULTIPLY, "pmulhrsw"), (MULTIPLY_Q31, "pmuldq"), (MIX, "pmaddwd packssdw")];
    check("x86_64-unknown-linux-gnu", Cpu::Baseline, &cases);
    check(
        "x86_64-unknown-linux-gnu",
        Cpu::Baseline,
        &[
            (AVERAGE, "pavgb"),
            (NARROW, "packssdw"),
            ("(a: q15, b: q15) = q15(a * b, floor)", "pmulhrsw !packssdw"),
            ("(x: f32) = q15(x)", "minps !maxps"),
            (DOT, "pmaddwd"),
        ],
    );
}

#[test]
fn neon() {
    check(
        "aarch64-unknown-linux-gnu",
        Cpu::Baseline,
        &[
            (ADD, "sqadd"),
            ("(a: q31, b: q31) = q31(a - b)", "sqsub"),
            (MULTIPLY, "sqrdmulh !cmeq"),
            (MULTIPLY_Q31, "sqrdmulh !smull"),
            (MIX, "smull smull2"),
            (AVERAGE, "urhadd"),
            (NARROW, "sqxtn sqxtn2"),
            ("(a: i64) = i32(a, saturate)", "sqxtn"),
            (DOT, "smull"),
            ("(x: [u8]) = sum(a for a in x)", "uaddlp"),
        ],
    );
}
